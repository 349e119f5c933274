"""Whether the formulas around a link spell its edited part as it is written, or as it is mended.

Authors copy from line to line. A slip of the pen stands once, and what was meant stands before or after it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import lru_cache

import sympy as sp

from derive.symbolic.trees import size
from derive.writing.order import split_sign
from verify.auditing.manuscripts.cases import Case
from verify.auditing.manuscripts.facts import members
from verify.auditing.manuscripts.slips import Slip
from verify.checking.meanings.cast import parts_of

_LEAST_SIZE, _MOST_EARLIER = 4, 8


@lru_cache(maxsize=20_000)
def spelling(expr: sp.Basic) -> Hashable:
    """The same for terms that differ only in the order of their parts, or in where a minus sign stands."""
    minus, bare = split_sign(expr) if isinstance(expr, sp.Expr) else (False, expr)
    if minus:
        return "-", spelling(bare)
    parts = tuple(map(spelling, expr.args))
    return (expr.func, frozenset(Counter(parts).items()) if expr.is_Add or expr.is_Mul else parts) if parts else expr


def _spellings(expressions: Iterable[sp.Basic]) -> set[Hashable]:
    return {spelling(part) for expr in expressions for part in parts_of(expr)}


def _own(expr: sp.Basic, other: sp.Basic) -> Iterator[Hashable]:
    """The parts of an expression that are large enough to tell, and that the other does not have."""
    common = _spellings([other])
    large = (part for part in parts_of(expr) if size(part, _LEAST_SIZE) == _LEAST_SIZE)
    return (own for own in map(spelling, large) if own not in common)


def echoes(case: Case, relation: sp.Rel, slip: Slip) -> dict[str, float]:
    picked, own, side = case.facts.picked, case.context.own, relation.args[slip.side]
    chain, at = members(case.said, picked), own.index(case.said)
    place = chain.index(side) if side in chain else (case.left, case.right)[slip.side]
    earlier = [s for s in case.facts.statements if s not in own[at:] and s.kind == "equation"][:_MOST_EARLIER]
    later = [said for said in (*own[at + 1 :], *case.context.following) if said.kind == "equation"]
    before = _spellings([*chain[:place], *(member for said in earlier for member in members(said, picked))])
    after = _spellings([*chain[place + 1 :], *(member for said in later for member in members(said, picked))])
    written, meant = set(_own(side, slip.mended)), set(_own(slip.mended, side))
    return {
        "copied": bool(written & before),
        "mend recurs": bool(meant & after) and not written & after,
        "mend is copied": bool(meant & before) and not written & before,
    }
