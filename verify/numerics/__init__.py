"""The one high-precision evaluator: SymPy expressions in ball arithmetic. ``evaluate`` is the way in."""
