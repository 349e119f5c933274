"""Writes a solved expression as an author would: in factors that are positive on the domain."""

from __future__ import annotations

import sympy as sp

from derive.records.domain import Domain
from derive.records.inference.scopes import Scope, bare, compared


def readable(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """Such as μ/(θ + μ(1 - z)) for -μ/(μz - μ - θ), where z < 1."""
    scope, factors = Scope(domain), []
    powers = {p: sp.Dummy() for p in expr.atoms(sp.Sum, sp.Integral, sp.Product, sp.exp, sp.Piecewise)}
    for factor in sp.Mul.make_args(sp.factor(expr.xreplace(powers))):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer:
            sign = -1 if _is_backwards(base, scope) else 1
            factors += [sign**power, _grouped(sign * base, scope) ** power]
        else:
            factors.append(factor)
    whole = sp.Mul(*factors) if len(factors) > 2 or not factors[0].is_Number else sp.Mul(*factors[::-1])
    return whole.xreplace({mark: part for part, mark in powers.items()})


def _fractions(expr: sp.Expr, scope: Scope) -> list[sp.Symbol]:
    """Its symbols that are at most 1."""
    symbols = (s for s in sp.ordered(expr.free_symbols) if s.is_Symbol and not isinstance(s, sp.Dummy))
    return [s for s in symbols if expr.is_polynomial(s) and scope.tells(compared(bare(s), "<=", 1))]


def _is_backwards(total: sp.Expr, scope: Scope) -> bool:
    if (known := scope.tells(compared(bare(total), "<", 0))) is not None:
        return known
    terms = sp.Add.make_args(total.xreplace(dict.fromkeys(_fractions(total, scope), sp.S.Zero)))
    minus = sum(term.could_extract_minus_sign() for term in terms)
    return 2 * minus > len(terms) or (2 * minus == len(terms) and total.as_coeff_Add()[0] < 0)


def _grouped(total: sp.Expr, scope: Scope) -> sp.Expr:
    """As its value at z = 1 and a multiple of 1 - z, if that leaves no other minus sign."""
    for z in _fractions(total, scope) if len(total.args) > 2 else ():
        at_one = sp.expand(total.subs(z, 1))
        slope = sp.cancel((total - at_one) / (1 - z))
        if not any(t.could_extract_minus_sign() for part in (at_one, slope) for t in sp.Add.make_args(part)):
            return at_one + sp.Mul(1 - z, sp.collect(slope, sorted(slope.free_symbols - {z}, key=str)))
    return total
