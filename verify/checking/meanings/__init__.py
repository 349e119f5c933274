"""Tries a relation under random concrete meanings of all that its text leaves unspecified."""
