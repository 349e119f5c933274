"""One package a paper: which claim meets which oracle, and which result runs which algorithm."""
