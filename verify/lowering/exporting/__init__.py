"""Writing an evaluator as a module that needs only NumPy, SciPy and mpmath."""
