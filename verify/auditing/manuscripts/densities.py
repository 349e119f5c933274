"""The law that a text gives by writing out its density or its mass function."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.trees import BINDERS, build, substitute
from derive.symbolic.unknowns import Chance, Operation, Unknown, letters
from verify.checking.meanings import customs, laws


def _subject(left: sp.Expr) -> tuple[str, sp.Expr, bool] | None:
    """The random quantity of f_X(x), p(x) or P(X = x), with the point, and whether its values are integers."""
    if isinstance(left, Unknown) and len(left.slots) == len(left.args[2]) == 1 and customs.is_mass(left):
        name = customs.quantity(left) or (str(left.slots[0]).upper() if left.name in ("f", "p") else None)
        return (name, left.slots[0], left.name[0] == "p") if name else None
    events = left.args[1] if isinstance(left, Chance) and left.name == "P" and not left.args[2] else []
    test = events[0].args[1] if len(events) == 1 and isinstance(events[0], Operation) else None
    return (test.lhs.name, test.rhs, True) if isinstance(test, sp.Eq) and test.lhs.is_Symbol else None


def law_of(left: sp.Expr, right: sp.Expr, tests: list[sp.Basic]) -> tuple[sp.Symbol, Unknown] | None:
    """``tests`` stand beside the equation."""
    found = _subject(left)
    if found is None or not found[1].is_Symbol or right.has(Unknown, Chance, *BINDERS):
        return None
    name, x, discrete = found
    if own := [test for test in tests if x.name in letters(test)]:
        right = build(sp.Piecewise, [(right, sp.And(*own)), (sp.S.Zero, sp.true)])
    body = substitute(right, {x: customs.POINT})
    return (sp.Symbol(name), Unknown(laws.WRITTEN[discrete], (), [body])) if body != right else None
