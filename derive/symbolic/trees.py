"""Editing expressions as they were written, without the simplifications that SymPy makes on the way."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy.core.function import Application
from sympy.core.relational import Relational

from derive.symbolic.errors import LimitError
from derive.symbolic.functions import Extremum, Root

MOST_DIGITS = 100_000
"""The size of the largest constant, such as 9**99999, that a formula may spell."""

BINDERS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, Root, Extremum)
_GROWING = (sp.factorial, sp.factorial2, sp.gamma, sp.exp, sp.sinh, sp.cosh, sp.fibonacci, sp.catalan, sp.erfi)


def build(kind: type, args: Sequence[sp.Basic]) -> sp.Basic:
    """A node of this class with exactly these arguments."""
    if issubclass(kind, sp.Sum | sp.Product | sp.Integral):
        node = sp.Expr.__new__(kind, *args)
        node.is_commutative = True
        return node
    if issubclass(kind, sp.Add | sp.Mul | sp.Pow | Relational | sp.Derivative):
        return kind(*args, evaluate=False)
    if kind is sp.betainc_regularized:
        return kind(*args)
    if issubclass(kind, Application) and issubclass(kind, sp.Expr):
        return kind(*args, evaluate=False)
    return kind(*args)


def rebuild(node: sp.Basic, args: Sequence[sp.Basic]) -> sp.Basic:
    return node if tuple(args) == node.args else build(node.func, args)


def transform(expr: sp.Basic, change: Callable[[sp.Basic], sp.Basic | None]) -> sp.Basic:
    """Replaces, from the top down, each part for which ``change`` gives something."""
    changed = change(expr)
    return rebuild(expr, [transform(arg, change) for arg in expr.args]) if changed is None else changed


def bound_by(node: sp.Basic) -> list[sp.Symbol]:
    if isinstance(node, sp.Limit | Root | Extremum):
        return [node.args[1]]
    return list(node.variables) if isinstance(node, BINDERS) else []


@lru_cache(maxsize=20_000)
def free_in(expr: sp.Basic) -> frozenset[sp.Basic]:
    """Its free symbols. To find those of a sum, SymPy works out the terms, which takes for ever for 1.01**1.01**900."""
    if isinstance(expr, sp.Sum | sp.Product | sp.Integral) and all(len(limit) == 3 for limit in expr.limits):
        found = free_in(expr.args[0])
        for variable, *ends in expr.limits:
            found = (found - {variable}).union(*map(free_in, ends))
        return found
    if isinstance(expr, sp.Limit):
        return free_in(expr.args[0]) - {expr.args[1]} | free_in(expr.args[2])
    if expr.args and type(expr).free_symbols is sp.Basic.free_symbols:
        return frozenset().union(*map(free_in, expr.args))
    return frozenset(expr.free_symbols)


def substitute(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Puts values for free symbols. A bound symbol that would capture part of a value is renamed first."""
    values = {s: v for s, v in values.items() if s in free_in(expr)}
    if not values or expr in values:
        return values.get(expr, expr)
    if isinstance(expr, sp.Derivative) and (moved := [v for v in dict(expr.variable_count) if v in values]):
        inner = substitute(expr, {s: v for s, v in values.items() if s not in moved})
        return sp.Subs(inner, moved, [values[v] for v in moved])
    if isinstance(expr, sp.Subs):
        inner = substitute(expr.expr, {s: v for s, v in values.items() if s not in expr.variables})
        return sp.Subs(inner, expr.variables, [substitute(p, values) for p in expr.point])
    if isinstance(expr, sp.Sum | sp.Product | sp.Integral) and len(expr.limits) > 1:
        expr = build(expr.func, (build(expr.func, expr.args[:-1]), expr.args[-1]))
    for old in bound_by(expr):
        taken = {s.name for part in (*values, *values.values()) for s in part.free_symbols if s.is_Symbol}
        new = old
        while new.name in taken or (new != old and expr.has(new)):
            new = sp.Symbol(f"{new.name}_prime", **old.assumptions0)
        body = substitute(substitute(expr.args[0], {old: new}), values)
        if isinstance(expr, sp.Limit | Root | Extremum):
            return build(expr.func, (body, new, *(substitute(a, values) for a in expr.args[2:])))
        return build(expr.func, (body, sp.Tuple(new, *(substitute(a, values) for a in expr.limits[0][1:]))))
    return rebuild(expr, [substitute(arg, values) for arg in expr.args])


def with_decimals(expr: sp.Basic) -> sp.Basic:
    """Whoever writes 0.1 in a formula means a tenth."""
    return transform(
        expr, lambda p: sp.Rational(Fraction(repr(float(p)) if p._prec <= 53 else str(p))) if p.is_Float else None
    )


def size(expr: sp.Basic, most: int) -> int:
    """The number of nodes, counted no further than ``most``."""
    return sum(1 for _ in zip(range(most), sp.preorder_traversal(expr), strict=False))


def evaluated(expr: sp.Basic) -> sp.Basic:
    """The expression in SymPy's usual form. Relations stay undecided, and a constant that is too large is refused."""
    if not expr.args or isinstance(expr, sp.IndexedBase):
        return expr
    args = [evaluated(arg) for arg in expr.args]
    if isinstance(expr, Relational | sp.Derivative):
        return build(expr.func, args)
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | Application) or not isinstance(expr, sp.Expr):
        return expr.func(*args)
    # SymPy would decide some of these by its own numerics, which are slow and not to be trusted.
    if any(arg.has(*BINDERS) for arg in args) and not isinstance(expr, sp.Add | sp.Mul | sp.Pow):
        return build(expr.func, args)
    if expr.is_Pow:
        _limit(_modulus(args[1].as_coeff_Add()[0] if not args[1].is_number else args[1]) * _digits(args[0]))
        if not args[1].is_Integer and _digits(args[0]) > 300:
            return build(sp.Pow, args)
    elif not isinstance(expr, sp.Add | sp.Mul):
        largest = max(_modulus(arg) for arg in args)
        if isinstance(expr, _GROWING):
            _limit(largest * (0.43 if isinstance(expr, sp.exp) else math.log10(largest + 1)))
        if largest > 1000 and not isinstance(expr, sp.Abs | sp.Min | sp.Max | sp.sign | sp.Piecewise):
            return build(expr.func, args)
    try:
        value = expr.func(*args)
    except (ValueError, TypeError, ZeroDivisionError):
        return build(expr.func, args)
    if value.is_Rational:
        _limit(_digits(value))
    return value


def _modulus(expr: sp.Basic) -> float:
    if not isinstance(expr, sp.Expr) or expr.free_symbols or expr.has(*BINDERS, sp.oo, -sp.oo, sp.zoo, sp.nan):
        return 0.0
    rough = abs(expr.evalf(5))
    return min(float(rough), 1e300) if rough.is_Number and rough.is_finite else 0.0


def _digits(expr: sp.Expr) -> float:
    """About how many digits each unit of an exponent adds."""
    if expr.is_Rational:
        return math.log10(max(abs(expr.p), expr.q))
    if expr.is_Mul:
        return sum(map(_digits, expr.args))
    if expr.is_Pow and expr.exp.is_Rational:
        return _digits(expr.base) * _modulus(expr.exp)
    return max(0.43, math.log10(_modulus(expr) + 1)) if _modulus(expr) else 0.0


def _limit(digits: float) -> None:
    if digits > MOST_DIGITS:
        raise LimitError(f"a constant in the formula has more than {MOST_DIGITS:,} digits. Use a symbol in its place.")
