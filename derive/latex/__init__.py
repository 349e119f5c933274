"""Reading and writing LaTeX, and reading manuscripts."""
