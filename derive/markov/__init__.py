"""``Model``: from a chain's moves to its balance equations, and from those to closed forms."""
