"""Ball arithmetic on SymPy expressions. ``verify.checking.evaluate`` is the way in."""
