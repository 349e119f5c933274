"""Running a tape: as machine code, as NumPy on blocks of points, or in plain floats."""
