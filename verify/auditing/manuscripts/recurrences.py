"""A recurrence as the definition of its sequence, from first terms that it leaves free."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from derive.symbolic.trees import BINDERS, evaluated, size, transform
from derive.symbolic.unknowns import Chance, Operation, Over, Unknown, as_element, letters
from verify.checking.meanings.cast import parts_of
from verify.checking.meanings.setting import Rule

_COUNTERS = frozenset("ijkmnt")
_MOST_ORDER = 3


def _is_linear(expr: sp.Basic, term: sp.Basic) -> bool:
    holding = [part for part in expr.args if term in parts_of(part)]
    fits = expr.is_Add or (expr.is_Mul and len(holding) == 1)
    return expr == term or not holding or (fits and all(_is_linear(part, term) for part in holding))


def _isolated(left: sp.Expr, right: sp.Expr, term: sp.Expr) -> sp.Expr | None:
    """What the equation makes of a term in which it is linear."""
    if left == term and term not in parts_of(right):
        return right
    if not (_is_linear(left, term) and _is_linear(right, term)):
        return None
    gap = sp.Add(left, sp.Mul(-1, right, evaluate=False), evaluate=False)
    at_zero, at_one = (evaluated(transform(gap, {term: value}.get)) for value in (sp.S.Zero, sp.S.One))
    slope = sp.expand_mul(at_zero - at_one)
    return at_zero / slope if slope != 0 else None


@lru_cache(maxsize=4096)
def recurrence(left: sp.Expr, right: sp.Expr) -> Rule | None:
    """The rule that gives a term from those before it, where the equation ties terms of one sequence together."""
    both = sp.Tuple(left, right)
    if both.has(*BINDERS, sp.Derivative, Chance, Over) or size(both, 80) == 80:
        return None
    terms = [
        part for part in parts_of(both) if isinstance(whole := as_element(part), Unknown) and len(whole.slots) == 1
    ]
    for name in dict.fromkeys(as_element(term).name for term in terms):
        places = {
            term: evaluated(as_element(term).slots[0]).as_coeff_Add() for term in terms if as_element(term).name == name
        }
        shifts, counters = (set(column) for column in zip(*places.values(), strict=True))
        k = counters.pop()
        if counters or str(k) not in _COUNTERS or not all(shift.is_Integer for shift in shifts):
            continue
        top = max(places, key=lambda term: places[term][0])
        order, whole = max(shifts) - min(shifts), as_element(top)
        # A function of t is defined between the integers too.
        if not 0 < order <= _MOST_ORDER or (whole.args[2] and k.name == "t"):
            continue
        if (value := _isolated(left, right, top)) is not None and name in letters(value):
            term = Unknown(name, [k] * len(whole.args[1]), [k] * len(whole.args[2]))
            return Rule(term, term, Operation("at", value, k, k - max(shifts)), start=int(order))
    return None
