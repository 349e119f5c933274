"""From a formula to a tape: the program of one tier, which any back end can print."""
