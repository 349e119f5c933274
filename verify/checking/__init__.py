"""Evaluating, sampling, proving and mending claims."""
