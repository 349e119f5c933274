"""Turns "this step follows from those" into closed relations, which the audit then decides."""
