"""Numbers from the model alone."""
