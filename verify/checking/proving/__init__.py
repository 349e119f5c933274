"""Exact arguments, each of which covers the whole domain wherever both sides are defined.

SymPy proposes closed forms, and what it proposes is verified by exact polynomial arithmetic before it counts. Its
``simplify``, ``equals`` and ``summation`` are never asked.
"""

from verify.checking.proving.strategy import prove

__all__ = ["prove"]
