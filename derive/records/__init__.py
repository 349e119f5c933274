"""Domains, derivations, results, claims and papers."""
