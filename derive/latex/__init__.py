"""A released import path, which generated notebooks use."""
