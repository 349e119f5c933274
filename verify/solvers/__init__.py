"""Algorithms that belong to no paper."""
