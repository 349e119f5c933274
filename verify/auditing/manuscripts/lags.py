"""Where a lag operator may be tried as a number, which it is on geometric sequences."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.unknowns import Chance, as_element, letters
from verify.checking.meanings.cast import parts_of, role

_LAG = sp.Symbol("L")


def _moves(expr: sp.Basic) -> bool:
    return any(role(part) and "t" in letters(as_element(part).args[1]) for part in parts_of(expr))


def _is_linear(expr: sp.Basic) -> bool:
    """Whether each of its terms is one sequence with a fixed factor."""
    moving = [part for part in expr.args if _moves(part)]
    fits = len(moving) == (len(expr.args) if expr.is_Add else 1) and isinstance(expr, sp.Add | sp.Mul | sp.Sum)
    return _moves(expr) if role(expr) else fits and all(map(_is_linear, moving))


def acts_linearly(relation: sp.Rel) -> bool:
    """Whether it has an L that acts on no constant, and no term that multiplies sequences."""
    terms = [term for side in relation.args for term in sp.Add.make_args(side)]
    acted_on = [term for term in terms if _LAG in parts_of(term)]
    linear = all(_is_linear(term) for term in terms if term in acted_on or _moves(term))
    return bool(acted_on) and linear and not relation.has(Chance)
