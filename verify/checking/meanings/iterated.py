"""The inner ones of iterated integrals in closed form, where they are of powers and exponentials.

Quadrature within quadrature takes the product of their costs, and seldom ends within a link's budget.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive.symbolic.trees import build, evaluated, size, substitute
from verify.checking.meanings.values import lifted

_MOST_NODES, _MOST_POWER = 150, 12


def flattened(expr: Any, point: tuple[tuple[str, Any], ...] = ()) -> Any:
    """An integral with the same value at the point, and none within it; or else the expression as it is."""
    if not (isinstance(expr, sp.Integral) and expr.function.has(sp.Integral)):
        return expr
    concrete: Any = substitute(expr, {sp.Symbol(name): lifted(x) for name, x in point})
    body = _worked(concrete.function) if size(concrete, _MOST_NODES) < _MOST_NODES else None
    return expr if body is None else build(sp.Integral, (body, *concrete.limits))


def _worked(expr: Any) -> Any:
    """None if an integral in it has no such form."""
    if not expr.has(sp.Integral):
        return expr
    if not (isinstance(expr, sp.Integral) or expr.is_Add or expr.is_Mul):
        return None
    parts = [_worked(part) for part in (expr.args[:1] if isinstance(expr, sp.Integral) else expr.args)]
    if any(part is None for part in parts):
        return None
    if not isinstance(expr, sp.Integral):
        return expr.func(*parts, evaluate=False)
    body = parts[0]
    for x, low, high in expr.limits:
        if (body := integrated(evaluated(body), x, evaluated(low), evaluated(high))) is None:
            return None
    return body


def is_expandable(body: sp.Expr) -> bool:
    powers = [abs(power.exp) for power in body.atoms(sp.Pow) if power.exp.is_Rational and power.base.is_Add]
    return bool(sum(powers) <= _MOST_POWER)


def integrated(body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """None unless it is a sum of whole powers of x times exponentials."""
    if not is_expandable(body):
        return None
    terms = []
    for term in filter(None, sp.Add.make_args(sp.expand(body, power_base=False, log=False))):
        factor, moving = term.as_independent(x, as_Add=False)
        rate = sum((part.exp / x for part in sp.Mul.make_args(moving) if isinstance(part, sp.exp)), sp.S.Zero)
        power = sp.Mul(*(part for part in sp.Mul.make_args(moving) if not isinstance(part, sp.exp)))
        base, degree = (x, sp.S.Zero) if power == 1 else power.as_base_exp()
        if base != x or not (rate.is_Rational and degree.is_Integer and 0 <= degree <= _MOST_POWER):
            return None
        if any(end.is_infinite and not (end * rate).is_extended_negative for end in (low, high)):
            return None
        terms.append(factor * (_antiderivative(high, int(degree), rate) - _antiderivative(low, int(degree), rate)))
    return sp.Add(*terms)


def _antiderivative(x: sp.Expr, n: int, rate: sp.Rational) -> sp.Expr:
    """Of xⁿ exp(rate x). It vanishes where that decays."""
    if x.is_infinite:
        return sp.S.Zero
    if rate == 0:
        return x ** (n + 1) / (n + 1)
    return sp.exp(rate * x) * sp.Add(*((-1) ** j * sp.ff(n, j) * x ** (n - j) / rate ** (j + 1) for j in range(n + 1)))
