"""Algebra on an integrand's or a summand's formula, for what it says of the shape."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy as sp
from sympy.simplify.fu import TR8

from derive.symbolic.trees import evaluated

_MOST_DEGREE = 8
_MOST_CURVES = 12


def vanishing(expr: sp.Expr) -> list[sp.Expr]:
    """The factors that can be zero."""
    if expr.is_Mul:
        return [factor for arg in expr.args for factor in vanishing(arg)]
    if expr.is_Pow or isinstance(expr, sp.Abs):
        return vanishing(expr.args[0])
    return [] if isinstance(expr, sp.exp | sp.factorial | sp.gamma | sp.cosh) else [expr]


def _is_short_polynomial(expr: sp.Expr, *variables: sp.Symbol) -> bool:
    powers = (p.exp for p in expr.atoms(sp.Pow) if p.exp.is_Integer and p.base.has(*variables))
    return bool(expr.is_polynomial(*variables)) and all(n <= _MOST_DEGREE for n in powers)


def linearised(expr: sp.Expr, waves: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """As terms with at most one of the sines and cosines each, if it is a polynomial in them."""
    names = {evaluated(wave): sp.Dummy() for wave in waves}
    plain = evaluated(expr).xreplace(names)
    if not names or not _is_short_polynomial(plain, *names.values()):
        return None
    terms = []
    for powers, weight in sp.Poly(plain, *names.values()).terms():
        product = sp.Mul(*(wave**n for wave, n in zip(names, powers, strict=True)))
        for _ in range(3):
            product = sp.expand_mul(TR8(product))
        terms += [weight * term for term in sp.Add.make_args(product)]
    return terms


def _formulas(expr: sp.Expr, inner: sp.Symbol) -> list[sp.Expr]:
    """Each formula that it can take, where it has kinks of its own."""
    for kink in sp.ordered(expr.atoms(sp.Abs, sp.Min, sp.Max)):
        if kink.has(inner):
            choices = (kink.args[0], -kink.args[0]) if isinstance(kink, sp.Abs) else kink.args
            return [found for choice in choices for found in _formulas(expr.xreplace({kink: choice}), inner)]
    return [expr]


def projected(gaps: Sequence[sp.Expr], inner: sp.Symbol, ends: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """Expressions that vanish where the curves ``gap = 0`` turn back, meet, or cross an end of the inner variable.

    Elsewhere, what is summed or integrated across those curves is smooth. None if a curve is not algebraic.
    """
    curves = [sp.together(g).as_numer_denom()[0] for gap in gaps for g in _formulas(evaluated(gap), inner)]
    curves = [g for g in dict.fromkeys(curves) if g.has(inner)]
    if len(curves) > _MOST_CURVES or not all(_is_short_polynomial(g, inner) for g in curves):
        return None
    found = [g.subs(inner, evaluated(end)) for g in curves for end in ends if not end.has(sp.oo, -sp.oo)]
    polynomials = [sp.Poly(g, inner) for g in curves]
    found += [p.discriminant() for p in polynomials if p.degree() > 1] + [p.LC() for p in polynomials]
    return [g.as_expr() for g in (*found, *(p.resultant(q) for p, q in itertools.combinations(polynomials, 2)))]
