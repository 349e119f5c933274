"""Results that are algorithms."""
