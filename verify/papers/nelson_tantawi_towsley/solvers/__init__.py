"""The results that are algorithms."""
