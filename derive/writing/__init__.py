"""From SymPy to LaTeX and to plain text."""
