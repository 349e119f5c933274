"""What is done in SymPy before any tracing: stable forms, limits, and bounds on a series' tail."""
