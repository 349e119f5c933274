"""Numbers that carry their own error, and the functions on them. ``arithmetic`` is the place to start."""
