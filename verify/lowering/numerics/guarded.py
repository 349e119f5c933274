"""The first tier: doubles with a running error bound.

The part of the bound that is relative, and the same at every point, is worked out while tracing. So products,
quotients and sums of one sign cost nothing more than they would unguarded. Terms of second order are left out; guards
keep each relative error under 2^-22, and ``finish`` allows for them.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from verify.lowering.numerics import compensated, elementary
from verify.lowering.numerics.arithmetic import Arithmetic, Number, Outcome
from verify.lowering.numerics.compensated import Long
from verify.lowering.numerics.constants import pieces
from verify.lowering.numerics.estimates import LOSS, UNIT, Estimate
from verify.lowering.numerics.fits import Fit
from verify.lowering.tape import HUGE, TINY, Value, Var, apply, divide, is_zero, where

_SMALL = 2.0**31


def _times(a: Value, b: Value) -> Value:
    return 0.0 if is_zero(a) or is_zero(b) else a * b


def _size(a: Number) -> Value:
    return a.parts.value * a.sign if a.sign else abs(a.parts.value)


def _error(a: Number, with_loss: bool = False) -> Value:
    """All of the error as an absolute one."""
    return _times(_size(a), a.parts.relative) + a.parts.absolute + (a.parts.lost * LOSS if with_loss else 0.0)


def _over(error: Value, size: Value) -> Value:
    """At least error / size, for a size that is guarded to be normal and bounded. It costs no division."""
    return 0.0 if is_zero(error) else error * apply("inverse", size)


def _kept(a: Number) -> list[Value]:
    """Guards that what underflow lost is too little to matter, so that it may be magnified."""
    return [apply("normal", _size(a))] if a.parts.lost else []


def _may_vanish(a: Number) -> Number:
    """What has cancelled may well be exactly zero, which a guard would take for underflow. Its bound takes the loss."""
    return _counted(a) if a.parts.lost and not a.sign and isinstance(a.parts.absolute, Var) else a


def _counted(a: Number) -> Number:
    return replace(a, parts=a.parts._replace(absolute=a.parts.absolute + a.parts.lost * LOSS, lost=0.0))


def _settled(x: Estimate, guards: list[Value]) -> Outcome:
    if not isinstance(x.value, Var) and x.lost:
        # No back end would see this constant leave the range.
        return x._replace(lost=0.0), [*guards, TINY <= abs(x.value) <= HUGE]
    if x.relative > _SMALL or x.lost > 2.0**40:
        return x._replace(relative=0.0, lost=0.0), [False]
    return x, guards


def _made(outcome: Outcome, operation: Callable[..., Long], *operands: Number) -> Outcome:
    return outcome[0].made(operation, *(a.parts for a in operands)), outcome[1]


class Guarded(Arithmetic):
    bits = 53
    thorough = False

    def constant(self, value: Fraction) -> Outcome:
        if value and not TINY <= abs(value) <= HUGE:
            return Estimate(1.0 if value > 0 else -1.0), [False]
        return self.exact(*pieces(value, 1 + (Fraction(float(value)) != value))), []

    def exact(self, high: Value, low: Value | None = None) -> Estimate:
        return (
            Estimate(high) if low is None else Estimate(high, 1.0, recipe=lambda: Long(high, low, abs(high) * 2.0**-32))
        )

    def negated(self, parts: Estimate) -> Estimate:
        return parts._replace(value=-parts.value, recipe=lambda: compensated.negated(parts.long))

    def absolute(self, parts: Estimate) -> Estimate:
        return parts._replace(value=abs(parts.value), recipe=lambda: compensated.absolute(parts.long))

    def rough(self, parts: Estimate) -> Value:
        return parts.value

    def midpoint(self, parts: Estimate) -> Estimate:
        return Estimate(parts.value)

    def widened(self, a: Number, radius: Number) -> Estimate:
        return self.loosened(a.parts, _size(radius) * (1 / UNIT) + _error(radius, True), 0.0)[0]

    def slack(self, parts: Estimate) -> Value:
        return _times(abs(parts.value), parts.relative) + parts.absolute + parts.lost * LOSS

    def loosened(self, parts: Estimate, absolute: Value, relative: Value) -> Outcome:
        if not isinstance(relative, Var):
            return _settled(
                Estimate(parts.value, parts.relative + relative, parts.absolute + absolute, parts.lost),
                [relative <= _SMALL],
            )
        absolute = abs(parts.value) * relative + (parts.absolute + absolute)
        return Estimate(parts.value, parts.relative, absolute, parts.lost), [relative <= _SMALL]

    def mapped(self, parts: Estimate, change: Callable[[Value], Value], keep: bool) -> Estimate:
        if keep and parts.sharp:
            long = parts.long
            return Estimate.of(Long(change(long.high), change(long.low), change(long.error), long.tidy))
        return Estimate(change(parts.value), parts.relative, change(parts.absolute), parts.lost)

    def sharpened(self, parts: Estimate) -> Estimate:
        return Estimate.of(parts.long)

    def polynomial(self, fit: Fit, u: Number) -> Outcome:
        x, form = u.parts, fit.in_doubles
        value = elementary.polynomial(form.coefficients, x.value * form.slope + form.shift)
        own, passed = form.error + form.condition * x.relative, _times(x.absolute, form.steepest)
        return Estimate(value, 0.0, passed + own) if fit.vanishes else Estimate(value, own, passed), [
            x.absolute <= _SMALL
        ]

    def signed(self, a: Number, sign: int) -> Number:
        # With an absolute error, the computed value could have the other sign.
        return replace(a, sign=sign) if is_zero(a.parts.absolute) else a

    def sum(self, a: Number, b: Number) -> Outcome:
        return _made(self._sum(a, b), compensated.add, a, b)

    def product(self, a: Number, b: Number) -> Outcome:
        a, b = (a, b) if a.known is None else (b, a)
        return _made(self._product(a, b), compensated.multiply, a, b)

    def _sum(self, a: Number, b: Number) -> Outcome:
        x, y = a.parts, b.parts
        value = x.value + y.value
        if x.exact and y.exact and a.integer and b.integer:
            return Estimate(value), [(value if a.sign == b.sign == 1 else abs(value)) < 2.0**53]
        # Beside a constant of ordinary size, a loss is far below the rounding error.
        lost = 0.0 if any(n.known and abs(n.known) > 2.0**-500 for n in (a, b)) else x.lost + y.lost
        if a.sign == b.sign != 0 and is_zero(x.absolute) and is_zero(y.absolute):
            return _settled(Estimate(value, max(x.relative, y.relative) + 1, 0.0, lost), [])
        return _settled(Estimate(value, 1.0, _error(a) + _error(b), lost), [])

    def _product(self, a: Number, b: Number) -> Outcome:
        if b.known is None:
            a, b = _may_vanish(a), _may_vanish(b)
        x, y = a.parts, b.parts
        value = x.value * y.value
        if b.known and y.exact and b.integer and x.exact and a.integer and abs(b.known) < 1024:
            return Estimate(value), [abs(value) < 2.0**53]
        absolute = _times(x.absolute, _size(b)) + _times(y.absolute, _size(a))
        absolute = absolute + _times(_times(x.absolute, y.absolute), UNIT)
        rounding = 0.0 if b.known and y.exact and abs(math.frexp(y.value)[0]) == 0.5 else 1.0
        relative = x.relative + y.relative + rounding
        if b.known and abs(b.known) <= 1024 and x.lost < 1024:
            shrinks = abs(b.known) < 1 and not (a.integer and x.exact and abs(b.known) > 2.0**-500)
            lost = x.lost * max(1.0, abs(y.value)) + (shrinks or (bool(rounding) and not a.integer))
            return _settled(Estimate(value, relative or float(not a.integer), absolute, lost), [])
        lost = float(not (a.integer and b.integer))
        return _settled(Estimate(value, relative or 1.0, absolute, lost), _kept(a) + _kept(b))

    def quotient(self, a: Number, b: Number) -> Outcome:
        if b.known:
            return self.product(a, self.number(1 / b.known)) if self._fits(b.known) else (a.parts, [False])
        a = _may_vanish(a)
        x, y = a.parts, b.parts
        value = divide(x.value, y.value)
        guards = [*_kept(a), *_kept(b), apply("bounded", _size(b))]
        absolute = _over(x.absolute, _size(b))
        guards.append((is_zero(x.absolute) and is_zero(y.absolute)) or apply("normal", _size(b)))
        if not is_zero(y.absolute):
            share = _over(y.absolute, _size(b))
            absolute = absolute + share * (value * (a.sign * b.sign) if a.sign and b.sign else abs(value))
            guards.append(share <= _SMALL)
        found = Estimate(value, x.relative + y.relative + 1, absolute, 1.0)
        return _made(_settled(found, guards), compensated.quotient, a, b)

    @staticmethod
    def _fits(value: Fraction) -> bool:
        return TINY <= abs(value) <= 1 / TINY

    def function(self, name: str, a: Number) -> Outcome:
        if name in ("sqrt", "floor"):
            return self._sqrt(a) if name == "sqrt" else self._floor(a)
        x = a.parts
        value, own = elementary.call(name, x.value)
        error, bounded = _error(a), apply("bounded", _size(a))
        if name in ("sin", "cos"):
            error = _size(a) * (x.relative + elementary.REDUCTION_ERROR) + x.absolute
            return _settled(Estimate(value, own, error, x.lost), [_size(a) <= elementary.LARGEST_ANGLE])
        if name in ("exp", "expm1"):
            # With a relative error alone, an argument is either small or far beyond the range of the result.
            guards = [bounded if is_zero(x.absolute) else error <= _SMALL]
            if name == "exp":
                return _settled(Estimate(value, own, _times(value, error), 1.0), guards)
            if a.sign < 0:
                return _settled(Estimate(value, own + x.relative, x.absolute, x.lost), guards)
            return _settled(Estimate(value, own, _times(value + 1.0, error), x.lost), guards)
        # The slope of the others is at most 1 / scale.
        scale = x.value if name == "log" else x.value + 1.0 if name == "log1p" else _size(a) * 0.8 + 0.6
        passes = name == "atan" or (name == "log1p" and a.sign > 0)
        spread = x.absolute if passes or name == "log" else error
        share = _over(spread, scale)
        guards = [bounded, share <= _SMALL, passes or apply("normal", scale)]
        if name == "log":
            return Estimate(value, own, share + x.relative).made(compensated.log, x._replace(sharp=False)), guards
        if name == "atan":
            share = _over(share, scale)
        return _settled(Estimate(value, own + passes * x.relative, share, x.lost), guards)

    def _sqrt(self, a: Number) -> Outcome:
        x = a.parts
        value = apply("sqrt", x.value)
        if is_zero(x.absolute):
            return Estimate(value, x.relative / 2 + 1), _kept(a)
        guards = [apply("normal", _size(a)), apply("bounded", _size(a)), x.absolute <= x.value * _SMALL]
        return Estimate(value, x.relative / 2 + 1, _over(x.absolute * 0.5, value)), guards

    def _floor(self, a: Number) -> Outcome:
        x = a.parts
        value = apply("floor", x.value)
        if x.exact:
            return Estimate(value), []
        # The distance to the nearest integer is computed exactly.
        clear = abs(x.value - apply("rint", x.value)) > _error(a, True) * (2 * UNIT) + TINY
        return Estimate(value), [clear | x.long.exact]

    def comparison(self, op: str, a: Number, b: Number) -> Outcome:
        x, y = a.parts, b.parts
        mask = apply("eq", x.value, y.value) if op == "eq" else x.value < y.value if op == "lt" else x.value <= y.value
        if x.exact and y.exact:
            return mask, []
        if 0 in (a.known, b.known):
            other = b if a.known == 0 else a
            if is_zero(other.parts.absolute):
                return mask, [*_kept(other), self.finite(other.parts.value)]
        gap = abs(x.value - y.value)
        clear = (_error(a) + _error(b)) * (1.01 * UNIT) + TINY < gap
        return mask, [clear | (op == "eq" and x.long.exact & y.long.exact), gap < math.inf]

    def chosen(self, mask: Value, a: Number, b: Number) -> Estimate:
        x, y = a.parts, b.parts
        value = where(mask, x.value, y.value)
        # A branch that is exactly zero must not be taken for one that underflowed.
        if 0 in (a.known, b.known) and (x.lost or y.lost):
            x, y = _counted(a).parts, _counted(b).parts
        found = Estimate(value, max(x.relative, y.relative), where(mask, x.absolute, y.absolute), max(x.lost, y.lost))
        return found.made(functools.partial(compensated.chosen, mask), x, y)

    def packed(self, a: Number) -> tuple[Value, ...]:
        return a.parts.value, _error(a, True)

    def unpacked(self, values: Sequence[Value]) -> Estimate:
        return Estimate(values[0], 0.0, values[1])

    def finish(self, components: Sequence[Number], rtol: float) -> tuple[list[Value], list[Value]]:
        budget = rtol / UNIT / 1.02 - max(a.parts.relative for a in components)
        size = _size(components[0]) if len(components) == 1 else apply("max", *map(_size, components))
        guards = [budget > 0, *(apply("bounded", _size(a)) for a in components)]
        absolute = sum(a.parts.absolute for a in components)
        if budget > 0 and not is_zero(absolute):
            guards.append(absolute * (1 / budget) <= size)
        if any(a.parts.lost for a in components):
            guards.append(apply("normal", size))
        return [a.parts.value for a in components], guards
