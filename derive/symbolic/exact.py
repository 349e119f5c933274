"""An expression or a condition as a quick function of rational numbers. No source code is generated."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

Function = Callable[[Mapping[str, Any]], Any]
_DIGITS = 80
_MOST_POWER = 100_000
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_GATHERED: dict[type, Callable[..., Any]] = {
    sp.Add: sum,
    sp.Mul: math.prod,
    sp.Min: min,
    sp.Max: max,
    sp.And: all,
    sp.Or: any,
}


@lru_cache(maxsize=4096)
def exactly(expr: sp.Basic) -> Function:
    """It takes ints and ``Fraction``s by name, gives irrationals to 80 digits, and may raise ``ArithmeticError``."""
    if expr.is_Symbol:
        return operator.itemgetter(expr.name)
    if expr.is_Rational or expr in (sp.true, sp.false):
        constant = _number(expr) if expr.is_Rational else bool(expr)
        return lambda _: constant
    if isinstance(expr, sp.Piecewise):
        return _branching([(exactly(value), exactly(test)) for value, test in expr.args])
    if type(expr) in _GATHERED:
        gather, parts = _GATHERED[type(expr)], [exactly(arg) for arg in expr.args]
        return lambda values: gather(part(values) for part in parts)
    if isinstance(expr, sp.Rel):
        compare, left, right = _RELATIONS[expr.rel_op], exactly(expr.lhs), exactly(expr.rhs)
        return lambda values: compare(left(values), right(values))
    if expr.is_Pow:
        base, exponent = map(exactly, expr.args)
        return lambda values: _power(base(values), exponent(values))
    symbols = list(expr.free_symbols)
    return lambda values: _by_sympy(expr, tuple((s, values[s.name]) for s in symbols))


def _branching(branches: list[tuple[Function, Function]]) -> Function:
    def value(values: Mapping[str, Any]) -> Any:
        for branch, test in branches:
            if test(values):
                return branch(values)
        raise ArithmeticError("no case applies")

    return value


@lru_cache(maxsize=4096)
def _power(base: Any, exponent: Any) -> Any:
    if abs(exponent) > _MOST_POWER:
        raise OverflowError("a power is too large")
    if exponent == int(exponent):
        return Fraction(base) ** int(exponent)
    if base < 0:
        raise ArithmeticError("a negative number has no real root")
    return _number(sp.Rational(sp.Float(sp.Rational(base), _DIGITS) ** sp.Rational(exponent)))


@lru_cache(maxsize=4096)
def _by_sympy(expr: sp.Basic, values: tuple[tuple[sp.Symbol, Any], ...]) -> Any:
    try:
        found = expr.xreplace({symbol: sp.Rational(value) for symbol, value in values})
    except (TypeError, ValueError) as problem:
        raise ArithmeticError(str(problem)) from None
    if found in (sp.true, sp.false):
        return bool(found)
    found = found if found.is_Rational or not isinstance(found, sp.Expr) else found.evalf(_DIGITS)
    if not (found.is_Rational or found.is_Float):
        raise ArithmeticError(f"{expr} has no real value")
    return _number(sp.Rational(found))


def _number(value: sp.Rational) -> int | Fraction:
    return int(value.p) if value.q == 1 else Fraction(int(value.p), int(value.q))
