"""What the clues share: how large a link is, how it is built, and what its neighbours tell."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

import sympy as sp

from derive.manuscripts.sheets import Said
from verify.auditing.manuscripts.misses import is_computed
from verify.checking.meanings.cast import parts_of

Clues = dict[str, float]
"""Most are true or false. ``points.py`` tells what each is worth."""
RICH = 14


class Standing(NamedTuple):
    """What the neighbours of a link in its chain tell."""

    bridged: bool = False
    """The member after its right side agrees with its left side, and not with its right."""
    after_identity: bool = False
    before_identity: bool = False
    chained: bool = False
    confirmed: frozenset[Said] = frozenset()
    """The equations that have upheld other links of the chain."""
    convicted: bool = False
    """It is bridged, and the next link shows by itself that their common member is wrong."""


def richness(expr: sp.Basic) -> int:
    nodes = sum(isinstance(part, sp.Expr) for part in islice(sp.preorder_traversal(expr), 300))
    return nodes + 3 * sum(is_computed(part) or isinstance(part, sp.Function) for part in parts_of(expr))


def outline(side: sp.Expr) -> list[object]:
    """What it is made of, apart from its signs, its numbers, and which of sine and cosine it has."""
    inner = [part for arg in side.args for part in outline(arg)]
    if side.is_Mul or side.is_Number or side is sp.pi:
        return inner
    return [(sp.cos if side.func is sp.sin else side.func, inner) if side.args else side]


def are_parallel(left: sp.Expr, right: sp.Expr) -> bool:
    return outline(left) == outline(right)
