"""Bounds on an integrand over a disc of the complex plane whose centre is real. They are plain doubles in any tier."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from verify.lowering.numerics import elementary
from verify.lowering.numerics.arithmetic import Number, Unsupported
from verify.lowering.numerics.composite import whole_power
from verify.lowering.tape import HUGE, TINY, Value, apply, divide, every, invert, where

Scope = Any
"""The translator, which passes itself in."""
FLOOR = 2.0**-990
"""Covers whatever underflows."""
BY_SLOPE = (log1p, sp.atan, sp.asin, sp.acos, sp.asinh, sp.atanh, sp.erf, sp.erfc, sp.erfi)
"""Those that are bounded through their derivatives."""
_UP = 1 + 2.0**-47


class Disc(NamedTuple):
    """Where ``valid``, the values are within ``radius`` of ``centre``, and their moduli from ``low`` to ``high``.

    Where also ``smooth``, the function is analytic on the disc. Elsewhere the bounds hold on the real axis only.
    """

    centre: Value
    radius: Value
    low: Value
    high: Value
    valid: Value
    smooth: Value

    def __add__(self, other: Any) -> Disc:
        low = apply("max", self.low - other.high * _UP, other.low - self.high * _UP)
        return disc(
            self.centre + other.centre, self.radius + other.radius, self, other, low=low, high=self.high + other.high
        )

    def __mul__(self, other: Any) -> Disc:
        radius = abs(self.centre) * other.radius + self.radius * other.high
        return disc(
            self.centre * other.centre, radius, self, other, low=self.low * other.low, high=self.high * other.high
        )

    def needing(self, mask: Value) -> Disc:
        return self._replace(valid=self.valid & mask)


def disc(centre: Value, radius: Value, *sources: Disc, low: Value = 0.0, high: Value = math.inf) -> Disc:
    """With room for the roundings of the operation that made it."""
    size = abs(centre)
    radius = apply("min", radius, high + size) * _UP + (size * 2.0**-49 + FLOOR)
    low = apply("max", 0.0, apply("max", low * (2 - _UP), size - radius))
    high = apply("min", high * _UP + FLOOR, size + radius)
    valid = every(s.valid for s in sources) & (size + radius < HUGE)
    return Disc(centre, radius, low, high, valid, every(s.smooth for s in sources))


def exp(x: Value) -> Value:
    return elementary.call("exp", x)[0]


def log(x: Value) -> Value:
    """For x from TINY to HUGE."""
    return elementary.call("log", x)[0]


def _exp(z: Disc, name: str = "exp") -> Disc:
    least, centre, most = (elementary.call(name, x)[0] for x in (z.centre - z.radius, z.centre, z.centre + z.radius))
    radius = (most - centre) + abs(most) * 2.0**-49
    if name == "exp":
        return disc(centre, radius, z, low=least - FLOOR, high=most)
    return disc(centre, radius, z, low=apply("max", least, -most))


def _log(z: Disc) -> Disc:
    centre = log(z.centre)
    radius = (centre - log(z.centre - z.radius)) + (abs(centre) + 1.0) * 2.0**-48
    return disc(centre, radius, z).needing(z.centre - z.radius > TINY)


def _sqrt(z: Disc) -> Disc:
    centre = apply("sqrt", z.centre)
    found = disc(centre, centre - apply("sqrt", z.centre - z.radius), z, high=apply("sqrt", z.high))
    return found.needing(z.centre - z.radius > TINY)


def _reciprocal(z: Disc) -> Disc:
    centre, high = divide(1.0, z.centre), divide(1.0, z.low)
    return disc(centre, z.radius * high * abs(centre), z, low=divide(1.0, z.high), high=high).needing(z.low > TINY)


def _wave(name: str, z: Disc) -> Disc:
    growth = elementary.call("expm1", z.radius)[0]
    found = disc(elementary.call(name, z.centre)[0], growth + abs(z.centre) * 2.0**-100, z, high=growth + 1.0)
    return found.needing(abs(z.centre) < elementary.LARGEST_ANGLE)


def _chosen(yes: Value, no: Value, a: Disc, b: Disc) -> Disc:
    """Where neither is certain, the union."""
    radius = apply("max", a.radius, abs(a.centre - b.centre) + b.radius)
    both = disc(a.centre, radius, a, b, low=apply("min", a.low, b.low), high=apply("max", a.high, b.high))
    both = both._replace(smooth=False)
    return Disc(*(where(yes, x, where(no, y, z)) for x, y, z in zip(a, b, both, strict=True)))


def constant(value: Number) -> Disc:
    return disc(value.rough, value.slack * 2.0**-52).needing(every(value.guards))


def decided(
    scope: Scope, relation: sp.Basic, moving: Any, signs: Callable[[sp.Expr], tuple[Value, Value]]
) -> tuple[Value, Value]:
    """Where a condition certainly holds all over, and where nowhere. ``signs`` says so of a difference being > 0."""
    if not relation.has(*moving):
        truth = scope.truth(relation)
        return truth.certain, (~truth).certain
    if isinstance(relation, sp.And | sp.Or):
        parts = [decided(scope, part, moving, signs)[:: 1 if relation.func is sp.And else -1] for part in relation.args]
        found = every(p[0] for p in parts), invert(every(invert(p[1]) for p in parts))
        return found if relation.func is sp.And else (found[1], found[0])
    if not relation.is_Relational:
        raise Unsupported(f"{type(relation).__name__} in an integrand")
    above, below = signs(relation.lhs - relation.rhs)
    if relation.rel_op in ("==", "!="):
        return (False, above | below) if relation.rel_op == "==" else (above | below, False)
    return (above, below) if relation.rel_op[0] == ">" else (below, above)


@dataclass
class Discs:
    """``moving`` has the discs of the symbols that ``scope`` lacks."""

    scope: Scope
    moving: Mapping[sp.Symbol, Disc]
    _known: dict[sp.Expr, Disc] = field(default_factory=dict)

    def of(self, expr: sp.Expr) -> Disc:
        if expr not in self._known:
            self._known[expr] = self._bound(expr) if expr.has(*self.moving) else constant(real(self.scope, expr))
        return self._known[expr]

    def _bound(self, expr: sp.Expr) -> Disc:
        if expr.is_Symbol:
            return self.moving[expr]
        if expr.is_Add or expr.is_Mul:
            fixed, rest = expr.as_independent(*self.moving, as_Add=expr.is_Add)
            parts = [*expr.func.make_args(rest), *[fixed] * (fixed != expr.identity)]
            return functools.reduce(Disc.__add__ if expr.is_Add else Disc.__mul__, map(self.of, parts))
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sp.Piecewise):
            found = self.of(expr.args[-1].expr).needing(self._decided(expr.args[-1].cond)[0])
            for piece in reversed(expr.args[:-1]):
                found = _chosen(*self._decided(piece.cond), self.of(piece.expr), found)
            return found
        if not isinstance(expr, sp.Function) or any(a.has(*self.moving) for a in expr.args[:-1]):
            raise Unsupported(f"{type(expr).__name__} in an integrand")
        return self.applied(expr, self.of(expr.args[-1]))

    def _decided(self, relation: sp.Basic) -> tuple[Value, Value]:
        def signs(gap: sp.Expr) -> tuple[Value, Value]:
            z = self.of(gap)
            return z.valid & (z.centre > z.radius), z.valid & (-z.centre > z.radius)

        return decided(self.scope, relation, self.moving, signs)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Disc:
        if exponent.is_Rational and exponent.q <= 2 and abs(exponent.p) <= 64:
            found = whole_power(_sqrt(self.of(base)) if exponent.q == 2 else self.of(base), abs(exponent.p))
            return found if exponent > 0 else _reciprocal(found)
        return _exp(self.of(exponent) * _log(self.of(base)))

    def applied(self, call: sp.Expr, z: Disc) -> Disc:
        """The function, with its last argument in the disc."""
        if call.func in (sp.exp, expm1):
            return _exp(z, call.func.__name__)
        if call.func in (sp.sin, sp.cos):
            return _wave(call.func.__name__, z)
        if call.func is sp.log and len(call.args) == 1:
            return _log(z)
        if call.func is sp.Abs:
            return z._replace(centre=abs(z.centre), smooth=z.smooth & (abs(z.centre) > z.radius))
        x = sp.Symbol("on the disc")
        if call.func not in (*BY_SLOPE, sp.besseli, sp.besselj):
            raise Unsupported(f"{type(call).__name__} in an integrand")
        here = self.scope.bind(x, self.scope.arithmetic.lift(z.centre))
        centre = constant(here.real(call.func(*call.args[:-1], x)))
        if call.func in BY_SLOPE:
            slope = Discs(self.scope, {x: disc(z.centre, z.radius)}).of(call.func(x).diff(x))
            return disc(centre.centre, centre.radius + z.radius * slope.high, z, centre, slope)
        # From order 0 up, |J(z)| ≤ exp |Im z| and |I(z)| ≤ exp |Re z|. Only a whole order has no branch point at 0.
        m, order = self.scope.arithmetic, real(self.scope, call.args[0])
        high = exp(z.radius + abs(z.centre) if call.func is sp.besseli else z.radius)
        found = disc(where(centre.valid, centre.centre, 0.0), math.inf, z, high=high)
        return found.needing((order >= 0).certain & (m.whole(order)[1].certain | (z.centre > z.radius)))


def real(scope: Scope, expr: sp.Expr) -> Number:
    if not isinstance(value := scope.value(expr), Number):
        raise Unsupported("a complex integrand")
    return value
