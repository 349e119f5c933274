"""Errors, our own SymPy functions, and walks over expressions."""
