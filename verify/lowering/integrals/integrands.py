"""The forms of an integrand that its bounds are taken of."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1

from derive.symbolic.functions import Root
from verify.lowering.numerics.arithmetic import Unsupported
from verify.lowering.symbolic.rewriting import rewrite

_LARGE = 30.0
Terms = list[tuple[sp.Expr, sp.Expr]]
"""The sum of r exp(E) over the pairs E, r."""


class Scaled(sp.Function):
    """A factor from 0 to 1, wherever its arguments are not negative."""


class Ray(NamedTuple):
    """The integral of ``function`` over u from ``start`` down to 0, or up to infinity."""

    function: sp.Expr
    start: float
    upwards: bool


def _sinh(x: sp.Expr) -> sp.Expr:
    return (expm1(x) - expm1(-x)) / 2


def _cosh(x: sp.Expr) -> sp.Expr:
    return (sp.exp(x) + sp.exp(-x)) / 2


def _larger(sign: int, *values: sp.Expr) -> sp.Expr:
    return functools.reduce(lambda a, b: sp.Piecewise((a, sp.Gt(sign * a, sign * b)), (b, True)), values)


_PLAINER: dict[type, Callable[..., sp.Expr]] = {
    sp.sinh: _sinh,
    sp.cosh: _cosh,
    sp.tanh: lambda x: _sinh(x) / _cosh(x),
    sp.coth: lambda x: _cosh(x) / _sinh(x),
    sp.sech: lambda x: 1 / _cosh(x),
    sp.csch: lambda x: 1 / _sinh(x),
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.sinc: lambda x: sp.sin(x) / x,
    sp.Max: functools.partial(_larger, 1),
    sp.Min: functools.partial(_larger, -1),
    sp.Heaviside: lambda x, at_zero: sp.Piecewise((1, x > 0), (0, x < 0), (at_zero, True)),
    sp.sign: lambda x: sp.Piecewise((1, x > 0), (-1, x < 0), (0, True)),
}


def plainer(expr: sp.Expr, u: sp.Symbol) -> sp.Expr:
    """In the few functions that discs and envelopes have."""
    try:
        return expr.replace(lambda e: e.func in _PLAINER and e.has(u), lambda e: _PLAINER[e.func](*e.args))
    except TypeError:
        raise Unsupported("a comparison of complex numbers in an integrand") from None


def rays(integral: sp.Integral, u: sp.Symbol) -> tuple[sp.Expr, list[Ray]]:
    """A factor, and the integrals that it multiplies. u is the distance from an end, so nothing cancels next to one."""
    if len(integral.limits) > 1 or len(integral.limits[0]) != 3:
        raise Unsupported("a multiple integral")
    (t, low, high), function = integral.limits[0], integral.function
    own = {s for s in function.atoms(sp.Symbol) if s.name == t.name}
    if any(part.has(*own) for part in function.atoms(sp.Sum, sp.Product, sp.Integral, sp.Derivative, sp.Limit, Root)):
        raise Unsupported("a sum, integral or root in an integrand")

    def along(place: sp.Expr) -> sp.Expr:
        return rewrite(function.xreplace(dict.fromkeys(own, place)).replace(lambda e: _cancels(e, u), sp.expand))[0]

    sign = -1 if low == sp.oo or high == -sp.oo else 1
    low, high = (low, high)[::sign]
    if (low != -sp.oo and low.has(sp.oo, -sp.oo)) or (high != sp.oo and high.has(sp.oo, -sp.oo)):
        raise Unsupported("an integral with such limits")
    if low != -sp.oo and high != sp.oo:
        return high - low, [
            Ray(along(end + (other - end) * u), 0.5, False) for end, other in ((high, low), (low, high))
        ]
    places = [u, -u] if (low, high) == (-sp.oo, sp.oo) else [low + u] if high == sp.oo else [high - u]
    return sp.Integer(sign), [Ray(along(place), 1.0, upwards) for upwards in (False, True) for place in places]


def _cancels(expr: sp.Basic, u: sp.Symbol) -> bool:
    """Whether it is a small polynomial whose terms add up to zero at the end, as 1 - (1 - u)² does."""
    if not (expr.is_Add and expr.has(u) and expr.is_polynomial(u)) or any(
        p.exp.is_Integer and p.exp > 6 for p in expr.atoms(sp.Pow)
    ):
        return False
    return sp.count_ops(expr) < 30 and sp.expand(expr.subs(u, 0)) == 0


def trend(expr: sp.Expr, u: sp.Symbol, upwards: bool) -> float:
    """A value far along, at ordinary parameters. It chooses among forms that are all true, so it may be wrong."""
    names = sorted(expr.atoms(sp.Indexed) | {s for s in expr.free_symbols if s.is_Symbol}, key=str)
    sample = {s: sp.Float(0.6 + 0.03 * n) for n, s in enumerate(names)} | {u: sp.Float(1e6 if upwards else 1e-12)}
    if expr.has(sp.Sum, sp.Product, sp.Integral, Root) or any(e.args[0].has(sp.exp) for e in expr.atoms(sp.exp)):
        return 1.0
    try:
        return float(sp.re(expr.xreplace(sample).evalf(5)))
    except (TypeError, ValueError, OverflowError):
        return 1.0


def with_one_exponential(expr: sp.Expr, u: sp.Symbol, upwards: bool) -> sp.Expr:
    """Exponentials that grow are joined with those that fall, since no power law bounds one alone."""

    def far(part: sp.Expr) -> float:
        return trend(part, u, upwards)

    def joined(exponent: sp.Expr, rest: sp.Expr) -> sp.Expr:
        small = all(not p.exp.is_Integer or p.exp < 7 for p in exponent.atoms(sp.Pow))
        exponent = sp.expand(exponent) if upwards and small and exponent.is_polynomial(u) else exponent
        return rest if exponent == 0 else sp.Mul(sp.exp(exponent, evaluate=False), rest, evaluate=False)

    def largest(terms: Terms) -> tuple[sp.Expr, sp.Expr]:
        """The terms as one."""
        top = max((exponent for exponent, _ in terms), key=far)
        top = top if len(terms) == 1 or abs(far(top)) > _LARGE else sp.S.Zero
        return top, sp.Add(*(joined(exponent - top, rest) for exponent, rest in terms))

    def whole(part: sp.Expr) -> sp.Expr:
        return sp.Add(*itertools.starmap(joined, split(part)))

    def split(part: sp.Expr) -> Terms:
        if not part.has(u):
            return [(sp.S.Zero, part)]
        if part.func is sp.exp or (part.is_Pow and part.exp.has(u)):
            base, exponent = part.as_base_exp()
            return [(exponent * sp.log(base), sp.S.One)]
        if part.is_Mul:
            factors = list(map(split, part.args))
            factors = factors if math.prod(map(len, factors)) <= 8 else [[largest(terms)] for terms in factors]
            return [
                (sp.Add(*(e for e, _ in each)), sp.Mul(*(r for _, r in each))) for each in itertools.product(*factors)
            ]
        if part.is_Pow:
            exponent, rest = largest(split(part.base))
            return [(exponent * part.exp, rest**part.exp)]
        if part.func is expm1 and abs(far(part.args[0])) > _LARGE:
            return split(sp.exp(part.args[0]) - 1)
        if part.is_Add:
            terms = [term for arg in part.args for term in split(arg)]
            return terms if any(abs(far(exponent)) > _LARGE for exponent, _ in terms) else [largest(terms)]
        if part.func is sp.besseli and (upwards or part.args[0] != 0):
            return [(part.args[1], Scaled(*part.args))]
        if part.func is sp.erfc and far(part.args[0]) > _LARGE:
            return [(-(part.args[0] ** 2), Scaled(*part.args))]
        if isinstance(part, sp.Piecewise):
            part = sp.Piecewise(*((whole(piece.expr), piece.cond) for piece in part.args), evaluate=False)
        return [(sp.S.Zero, part)]

    return whole(expr)
