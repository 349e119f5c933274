"""Limits on the planes where a denominator vanishes, such as equal rates, so that whole arrays there stay compiled."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.functions import Root

_ANALYTIC = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc, sp.gamma)
_LARGEST, _HIGHEST_ORDER = 150, 4


def limits(expr: sp.Expr, fixed: frozenset[str]) -> sp.Expr | None:
    """A ``Piecewise`` that applies only on those planes, or None. The ``fixed`` parameters can't be moved off them."""
    if sp.count_ops(expr) > _LARGEST or expr.has(sp.Sum, sp.Product, sp.Integral, sp.Piecewise, sp.Max, sp.Min, Root):
        return None
    if any(abs(p.exp) > 8 for p in expr.atoms(sp.Pow) if p.base.is_Add and p.exp.is_Rational):
        return None
    # A symbol's assumptions must not simplify anything on a plane that they exclude.
    expr = expr.xreplace({s: sp.Symbol(s.name) for s in expr.free_symbols if s.is_Symbol})
    above, below = sp.fraction(sp.together(expr))
    planes = {p.base for p in expr.atoms(sp.Pow) if p.exp.is_Integer and p.exp < 0}
    planes |= {factor for p in planes.copy() for factor in sp.Mul.make_args(p)}
    planes |= {s for p in planes for s in p.free_symbols if s.is_Symbol}
    pieces = []
    for plane in sorted(planes, key=sp.default_sort_key):
        for x in sorted((s for s in plane.free_symbols if s.is_Symbol and s.name not in fixed), key=str):
            slope = plane.diff(x)
            if slope.is_Rational and slope != 0 and _is_analytic(expr, x):
                if (value := _limit(above, below, x, sp.expand(x - plane / slope))) is not None:
                    pieces.append((value, sp.Eq(plane, 0)))
                break
    return sp.Piecewise(*pieces, evaluate=False) if pieces else None


def _is_analytic(expr: sp.Expr, x: sp.Symbol) -> bool:
    return all(isinstance(f, _ANALYTIC) for f in expr.atoms(sp.Function) if f.has(x))


def _limit(above: sp.Expr, below: sp.Expr, x: sp.Symbol, place: sp.Expr) -> sp.Expr | None:
    """By l'Hôpital's rule, where both vanish on the whole plane: a common power of x - place then divides out."""
    for order in range(_HIGHEST_ORDER + 1):
        top, bottom = above.xreplace({x: place}), below.xreplace({x: place})
        if any(part.has(sp.nan, sp.zoo, sp.oo, -sp.oo) for part in (top, bottom)) or sp.count_ops(top) > 4 * _LARGEST:
            return None
        if sp.expand(bottom) != 0:
            # Unevaluated, so that no factor cancels which could itself be zero.
            return sp.Mul(top, sp.Pow(bottom, -1, evaluate=False), evaluate=False) if order else None
        if sp.expand(top) != 0:
            return None
        above, below = above.diff(x), below.diff(x)
    return None
