"""Frees an inner series or integral from the variable around it, so that it is computed once and not at every turn."""

from __future__ import annotations

import sympy as sp

from derive.symbolic.trees import build, evaluated, free_in

_MOST_DEGREE = 6


def separated(node: sp.Basic, outer: sp.Symbol) -> sp.Expr | None:
    """The node as a polynomial in ``outer`` times a factor, if its body is such a product and its limits are fixed."""
    if not isinstance(node, sp.Sum | sp.Integral) or len(node.limits) > 1 or outer not in free_in(node):
        return None
    (limits,) = node.limits
    if len(limits) < 3 or limits.has(outer) or (isinstance(node, sp.Sum) and not limits.has(sp.oo)):
        return None
    factors = [part for factor in sp.Mul.make_args(evaluated(node.function)) for part in _split(factor)]
    mixed = sp.Mul(*(f for f in factors if f.has(outer) and f.has(limits[0])))
    if not mixed.is_polynomial(outer, limits[0]) or any(p.exp > _MOST_DEGREE for p in _powers(mixed)):
        return None
    inside = [f for f in factors if not f.has(outer)]
    terms = [
        build(sp.Mul, (outer**power, build(node.func, (build(sp.Mul, (weight, *inside)), limits))))
        for (power,), weight in sp.Poly(mixed, outer).terms()
    ]
    return build(sp.Mul, (build(sp.Add, terms), *(f for f in factors if f.has(outer) and not f.has(limits[0]))))


def _split(factor: sp.Expr) -> list[sp.Expr]:
    base, exponent = factor.as_base_exp()
    if not exponent.free_symbols:
        return [factor]
    return [build(sp.Pow, (base, term)) if term != 1 else base for term in sp.Add.make_args(sp.expand_mul(exponent))]


def _powers(expr: sp.Expr) -> list[sp.Pow]:
    return [power for power in expr.atoms(sp.Pow) if power.exp.is_Integer]
