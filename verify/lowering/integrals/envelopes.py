"""Power laws that enclose an integrand all the way from some point to 0, or to infinity."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from verify.lowering.integrals.discs import FLOOR, Disc, Discs, Scope, constant, decided, disc, exp, log, real
from verify.lowering.integrals.integrands import Scaled, trend
from verify.lowering.numerics.arithmetic import Unsupported
from verify.lowering.tape import HUGE, TINY, Value, apply, divide, every, invert, where

_BOUNDED = {sp.sin: 1.0, sp.cos: 1.0, sp.erf: 1.0, sp.erfc: 2.0, sp.atan: 1.6, sp.besselj: 1.0}
_THROUGH_ZERO = (sp.sin, expm1, log1p, sp.atan, sp.asin, sp.asinh, sp.atanh, sp.erf, sp.erfi)


class Envelope(NamedTuple):
    """Where ``valid``, the function is in [low, high] σ^power λ^logs for all σ ≥ 1.

    The variable is the edge times or over σ, and λ = 1 + log(σ) / K, for the K of ``Envelopes``.
    """

    low: Value
    high: Value
    power: Value = 0.0
    logs: Value = 0.0
    valid: Value = True


def _outward(low: Value, high: Value, power: Value, logs: Value, valid: Value, room: Value = 2.0**-51) -> Envelope:
    low = where(low >= 0.0, apply("max", 0.0, low - low * room - FLOOR), low + low * room - FLOOR)
    high = high + abs(high) * room + FLOOR
    return Envelope(low, high, power, logs, valid & (abs(low) + abs(high) < HUGE))


def _with_zero(a: Envelope, mask: Value) -> Envelope:
    return a._replace(
        low=where(mask, apply("min", a.low, 0.0), a.low), high=where(mask, apply("max", a.high, 0.0), a.high)
    )


def _extremes(*values: Value) -> list[Value]:
    return [functools.reduce(functools.partial(apply, op), values) for op in ("min", "max")]


def _product(a: Envelope, b: Envelope) -> Envelope:
    low, high = _extremes(*(x * y for x in a[:2] for y in b[:2]))
    return _outward(low, high, a.power + b.power, a.logs + b.logs, a.valid & b.valid)


def _absolute(a: Envelope) -> Envelope:
    return a._replace(low=_extremes(a.low, -a.high, 0.0)[1], high=apply("max", a.high, -a.low))


def _of_disc(z: Disc) -> Envelope:
    return _outward(z.centre - z.radius, z.centre + z.radius, 0.0, 0.0, z.valid)


@dataclass
class Envelopes:
    scope: Scope
    u: sp.Symbol
    edge: Value
    upwards: bool
    _known: dict[sp.Expr, Envelope] = field(default_factory=dict)

    @functools.cached_property
    def _scale(self) -> Value:
        """K, which makes log u about a multiple of λ."""
        return apply("max", 1.0, abs(log(self.edge)))

    def _steepest(self, power: Value, logs: Value) -> Value:
        """An exponent of σ that bounds σ^power λ^logs."""
        return power + divide(apply("max", 0.0, logs), self._scale)

    def remainder(self, expr: sp.Expr) -> tuple[Value, Value]:
        """The integral over the whole range, and a bound on its error, which may be infinite."""
        a = self.of(expr)
        a = _with_zero(a, invert(apply("eq", a.logs, 0.0)))
        fall = (-1.0 if self.upwards else 1.0) - self._steepest(a.power, a.logs)
        length = divide(self.edge, fall)
        middle, spread = (a.high + a.low) * 0.5 * length, (a.high - a.low) * 0.51 * length
        # The exponent has been rounded, too.
        doubt = (abs(middle) + spread) * 2.0**-48 * (divide(abs(a.power) + 1.0, fall) + 1.0)
        valid = a.valid & (fall > 2.0**-20)
        return where(valid, middle, 0.0), where(valid, spread + doubt + FLOOR, math.inf)

    def of(self, expr: sp.Expr) -> Envelope:
        if expr == 0:
            return Envelope(0.0, 0.0, -1000.0)  # Any power will do.
        if expr not in self._known:
            self._known[expr] = self._bound(expr) if expr.has(self.u) else _of_disc(constant(real(self.scope, expr)))
        return self._known[expr]

    def _bound(self, expr: sp.Expr) -> Envelope:
        if expr == self.u:
            return Envelope(self.edge, self.edge, 1.0 if self.upwards else -1.0)
        if expr.is_Add or expr.is_Mul:
            fixed, rest = expr.as_independent(self.u, as_Add=expr.is_Add)
            parts = [*map(self.of, expr.func.make_args(rest)), *[self.of(fixed)] * (fixed != expr.identity)]
            return self._sum(parts) if expr.is_Add else functools.reduce(_product, parts)
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sp.Piecewise):
            found = Envelope(0.0, 0.0, valid=False)
            for piece in reversed(expr.args):
                yes, no = decided(self.scope, piece.cond, [self.u], self._signs)
                found = Envelope(*(where(yes, a, b) for a, b in zip(self.of(piece.expr), found, strict=True)))
                found = found._replace(valid=found.valid & (yes | no))
            return found
        if not isinstance(expr, sp.Function) or any(a.has(self.u) for a in expr.args[:-1]):
            raise Unsupported(f"{type(expr).__name__} in an integrand")
        return self._call(expr, self.of(expr.args[-1]))

    def _signs(self, gap: sp.Expr) -> tuple[Value, Value]:
        a = self.of(gap)
        return a.valid & (a.low > 0.0), a.valid & (a.high < 0.0)

    def _sum(self, terms: list[Envelope]) -> Envelope:
        """In the form of the largest term. Against that, each lesser one falls towards 0."""
        power, logs = terms[0].power, terms[0].logs
        for a in terms[1:]:
            larger = (a.power > power) | (apply("eq", a.power, power) & (a.logs > logs))
            power, logs = where(larger, a.power, power), where(larger, a.logs, logs)
        lesser = [_with_zero(a, invert(apply("eq", a.power, power) & apply("eq", a.logs, logs))) for a in terms]
        valid = every(a.valid & (self._steepest(a.power - power, a.logs - logs) <= 0.0) for a in terms)
        room = len(terms) * 2.0**-52
        low, high = (sum(a[n] + abs(a[n]) * way * room for a in lesser) for n, way in enumerate((-1.0, 1.0)))
        return _outward(low, high, power, logs, valid)

    def _bounded(self, a: Envelope) -> Envelope:
        """As a plain interval."""
        a = _with_zero(a, invert(apply("eq", a.power, 0.0) & apply("eq", a.logs, 0.0)))
        return Envelope(a.low, a.high, valid=a.valid & (self._steepest(a.power, a.logs) <= 0.0))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Envelope:
        if exponent.has(self.u):
            return self.of(sp.exp(exponent * sp.log(base), evaluate=False))
        a = self.of(base)
        if exponent.is_Integer and abs(exponent) <= 64:
            if exponent < 0:
                apart = a.valid & ((a.low > TINY) | (a.high < -TINY))
                a = _outward(divide(1.0, a.high), divide(1.0, a.low), -a.power, -a.logs, apart)
            return functools.reduce(_product, [a if exponent % 2 else _absolute(a)] * abs(exponent))
        y = real(self.scope, exponent)
        ends = [log(apply("max", x, TINY)) * y.rough for x in (a.low, a.high)]
        low, high = _extremes(*map(exp, ends))
        valid = a.valid & every(y.guards) & (y.slack <= (abs(y.rough) + 1.0) * 4.0)
        valid = valid & ((a.low > TINY) | ((a.low >= 0.0) & (y.rough > 0.0)))
        room = (abs(ends[0]) + abs(ends[1]) + abs(log(apply("max", a.high, TINY))) + 1.0) * 2.0**-49
        return _outward(where(a.low > TINY, low, 0.0), high, a.power * y.rough, a.logs * y.rough, valid, room)

    def _exp(self, a: Envelope) -> Envelope:
        """A negative argument that grows is at most its tangent in log σ."""
        flat = self._bounded(a)
        falls = (a.high < 0.0) & (a.power >= 0.0) & (a.logs >= 0.0) & ((a.logs >= 1.0) | (a.logs <= 0.0))
        falls = a.valid & (falls | (apply("eq", a.power, 0.0) & apply("eq", a.logs, 1.0)))
        power = where(flat.valid, 0.0, a.high * self._steepest(a.power, a.logs))
        low, high = where(flat.valid, exp(flat.low), 0.0), exp(where(flat.valid, flat.high, a.high))
        return _outward(low, high, power, 0.0, flat.valid | falls, 2.0**-50)

    def _log(self, a: Envelope) -> Envelope:
        flat = apply("eq", a.power, 0.0) & apply("eq", a.logs, 0.0)
        low, high, far = log(a.low), log(a.high), a.power * self._scale
        low = where(flat, low, apply("min", low, far) + apply("min", 0.0, a.logs))
        high = where(flat, high, apply("max", high, far) + apply("max", 0.0, a.logs))
        return _outward(low, high, 0.0, where(flat, 0.0, 1.0), a.valid & (a.low > TINY), 2.0**-49)

    def _call(self, call: sp.Expr, a: Envelope) -> Envelope:
        size = abs(trend(call.args[-1], self.u, self.upwards))
        ordered = len(call.args) == 1 or (real(self.scope, call.args[0]) >= 0).certain
        if call.func in (sp.exp, sp.log, sp.Abs):
            return self._exp(a) if call.func is sp.exp else self._log(a) if call.func is sp.log else _absolute(a)
        if call.func is Scaled:
            return Envelope(0.0, 1.0, valid=a.valid & (a.low >= 0.0) & ordered)
        if size > 10 and call.func is log1p:
            return self._log(self.of(1 + call.args[0]))
        if (size > 10 and call.func in _BOUNDED) or call.func is sp.besselj:
            valid = a.valid & ordered & (len(call.args) == 1 or a.low >= 0.0)
            return Envelope(-_BOUNDED[call.func], _BOUNDED[call.func], valid=valid)
        # By the mean value theorem, f(g) is g times a slope of f.
        by_slope = size < 1e-3 and call.func in _THROUGH_ZERO
        flat, x = _with_zero(self._bounded(a), by_slope), sp.Symbol("in the envelope")
        span, function = disc((flat.high + flat.low) * 0.5, (flat.high - flat.low) * 0.5), call.func(*call.args[:-1], x)
        found = _of_disc(
            Discs(self.scope, {x: span.needing(flat.valid)}).of(function.diff(x) if by_slope else function)
        )
        return _product(a, found) if by_slope else found
