"""Inequalities with one exponential or one square root, which reduce to rational ones."""

from __future__ import annotations

import sympy as sp

from verify.checking.proving.algebra import has_sign
from verify.checking.proving.regions import Fact


def by_tangent(goal: Fact) -> bool:
    """An exponential lies above its tangent at 0, and strictly so elsewhere."""
    powers, mark = goal.value.atoms(sp.exp), sp.Dummy(positive=True)
    if goal.op == "==" or len(powers) != 1 or not (w := next(iter(powers)).args[0]).is_real:
        return False
    marked = goal.value.xreplace({sp.exp(w): mark})
    slope, rest = marked.diff(mark), marked.subs(mark, 0)
    strict = goal.op == ">" and not (has_sign(w, strict=True) or has_sign(-w, strict=True))
    for weight, least in ((slope, rest + slope * (1 + w)), (rest, slope + rest * (1 - w))):
        if not slope.has(mark) and has_sign(weight, strict=True) and has_sign(least, strict):
            return True
    return False


def by_squaring(goal: Fact) -> bool:
    """a > b√c if a > 0 and a² > b²c."""
    roots, mark = {p for p in goal.value.atoms(sp.Pow) if p.exp == sp.S.Half}, sp.Dummy(real=True)
    if goal.op == "==" or len(roots) != 1 or not has_sign(square := next(iter(roots)).base):
        return False
    marked = goal.value.xreplace({sp.sqrt(square): mark})
    slope, rest = marked.diff(mark), marked.subs(mark, 0)
    return not slope.has(mark) and all(has_sign(v, goal.op == ">") for v in (rest, rest**2 - slope**2 * square))
