"""One folder a paper: its premises, derivations, printed claims and printed tables."""
