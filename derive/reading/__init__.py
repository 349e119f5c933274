"""One formula or condition, from text to SymPy."""
