"""Double-double balls with an exponent of their own, so that nothing overflows or underflows on the way.

A ball is four doubles: its value lies in (high + low ± radius) 2^scale, and |high| + radius is in [1, 2), or 0. The
radius is zero where every operation was exact, which decides ties, and NaN where the value is not known.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from verify.lowering.numerics import elementary, pairs
from verify.lowering.numerics.constants import LOG_2, PI, magnitude, pieces
from verify.lowering.numerics.pairs import ordered_sum, two_product, two_sum
from verify.lowering.tape import Value, apply, clamp, divide, subroutine, where

Ball = tuple[Value, ...]

FUNCTION_ERROR = 2.0**-100
"""The relative error of the polynomials for exp, expm1, sin and cos. A test measures the balls against Arb."""
_UNIT = 2.0**-53
_SHORT = 1 - 2.0**-50
_ZERO = -(2.0**60)
_FAR = -300.0
"""What is this many binades below another term is only noise in their sum."""


def constant(value: Fraction) -> Ball:
    scale = magnitude(value)
    unit = value / Fraction(2) ** scale
    high, low = pieces(unit, 2)
    exact = unit == Fraction(high) + Fraction(low) and (low == 0 or abs(low) > 2.0**-200)
    return high, low, 0.0 if exact else 2.0**-105, float(scale) if value else _ZERO


def normalised(high: Value, low: Value, radius: Value, scale: Value, known: Value = True) -> Ball:
    size = abs(high) + radius
    shift = apply("max", -1000.0, apply("exponent", size))
    factor = apply("pow2", -apply("min", 1000.0, shift))
    zero = apply("eq", size, 0.0)
    known = known & (size < 2.0**1000) & (zero | (abs(scale) < 2.0**50))
    # Rounded up, and kept from underflowing to a claim of exactness.
    radius = where(radius > 0.0, radius * factor * (1 + 2.0**-45) + 2.0**-400, 0.0)
    return high * factor, low * factor, where(known, radius, math.nan), where(zero, _ZERO, scale + shift)


@subroutine
def ball_of(x: Value) -> Ball:
    shift = where(abs(x) < 1.0, 100.0, -100.0)
    return normalised(x * apply("pow2", shift), 0.0, 0.0, -shift)


def nearest(high: Value, low: Value, radius: Value, scale: Value) -> Value:
    """The midpoint as a double, which may be subnormal or infinite."""
    scale = clamp(scale, -1500.0, 1500.0)
    half = apply("floor", scale * 0.5)
    return high * apply("pow2", half) * apply("pow2", scale - half)


def negated(a: Sequence[Value]) -> Ball:
    return -a[0], -a[1], a[2], a[3]


def chosen(mask: Value, a: Sequence[Value], b: Sequence[Value]) -> Ball:
    return tuple(where(mask, x, y) for x, y in zip(a, b, strict=True))


def decided(a: Sequence[Value]) -> Value:
    """Where the value has the sign of ``high``."""
    return (a[2] < abs(a[0]) * _SHORT) | apply("eq", a[2], 0.0)


def at_scale(a: Sequence[Value], scale: Value) -> tuple[Value, Value, Value]:
    shift = a[3] - scale
    factor = apply("pow2", clamp(shift, _FAR, -_FAR))
    return a[0] * factor, a[1] * factor, (a[2] + where(shift < _FAR, abs(a[0]) * 2.0, 0.0)) * factor


def _rounding(term: Value, total: Value) -> Value:
    """The error of having added ``term``."""
    return apply("min", abs(term), abs(total) * _UNIT)


@subroutine
def ball_add(*both: Value) -> Ball:
    scale = apply("max", both[3], both[7])
    a, b = at_scale(both[:4], scale), at_scale(both[4:], scale)
    high, error = two_sum(a[0], b[0])
    lows = a[1] + b[1]
    low = error + lows
    return normalised(*two_sum(high, low), a[2] + b[2] + abs(lows) * _UNIT + _rounding(lows, low), scale)


@subroutine
def ball_multiply(*both: Value) -> Ball:
    a, b = both[:4], both[4:]
    high, error = two_product(a[0], b[0])
    first, second = a[0] * b[1], a[1] * b[0]
    low = error + (first + second)
    own = (abs(first) + abs(second)) * (3 * _UNIT) + _rounding(first + second, low)
    return normalised(*ordered_sum(high, low), a[2] * (abs(b[0]) + b[2]) + b[2] * abs(a[0]) + own, a[3] + b[3])


@subroutine
def ball_divide(*both: Value) -> Ball:
    a, b = both[:4], both[4:]
    high = divide(a[0], b[0])
    product, error = two_product(high, b[0])
    rest = (a[0] - product) - error
    low = divide(rest + (a[1] - high * b[1]), b[0])
    least = abs(b[0]) * _SHORT - b[2]
    own = (abs(rest) + abs(a[1]) + abs(high * b[1])) * (8 * _UNIT)
    radius = divide(a[2] + abs(high) * b[2] + own, least)
    return normalised(*ordered_sum(high, low), radius, a[3] - b[3], least > 0.0)


@subroutine
def ball_widen(*both: Value) -> Ball:
    return ball_add(*both[:4], 0.0, 0.0, abs(both[4]) + both[6], both[7])


@subroutine
def ball_sqrt(*a: Value) -> Ball:
    half = apply("floor", a[3] * 0.5)
    x = at_scale(a, half * 2.0)
    zero = apply("eq", abs(a[0]) + a[2], 0.0)
    high = apply("sqrt", x[0])
    product, error = two_product(high, high)
    rest = (x[0] - product) - error
    inverse = divide(1.0, where(zero, 1.0, high))
    radius = (x[2] + (abs(rest) + abs(x[1])) * (4 * _UNIT)) * inverse
    return normalised(*ordered_sum(high, (rest + x[1]) * inverse * 0.5), radius, half, zero | (x[2] < x[0] * _SHORT))


def _exponential(a: Sequence[Value]) -> tuple[Ball, Value, Ball]:
    """exp(a); and where a is small, expm1(a)."""
    high, low, radius = at_scale(a, 0.0)
    n, *p = pairs.reduced_exponential(high, low)
    known = (a[3] < 40.0) & (radius < 2.0**-10)
    whole = pairs.plus((1.0, 0.0), p)
    own = where(apply("eq", high, 0.0), 0.0, FUNCTION_ERROR * (abs(high) * 0.125 + 1.0))
    value = normalised(*whole, whole[0] * (radius * 1.01 + own), n, known)
    vanishes = (a[3] >= 40.0) & (a[0] < a[2] * -2.0)
    small = normalised(*p, abs(p[0]) * FUNCTION_ERROR + radius * 1.5, 0.0, known)  # type: ignore[call-arg]
    return chosen(vanishes, (0.0, 0.0, 1.0, -(2.0**39)), value), apply("eq", n, 0.0), small


def _nearly(a: Sequence[Value]) -> Ball:
    """f(a) = a + O(a²), for a ball that is far below 1."""
    return a[0], a[1], a[2] + (abs(a[0]) + a[2]) * 2.0**-190, a[3]


@subroutine
def ball_exp(*a: Value) -> Ball:
    return _exponential(a)[0]


@subroutine
def ball_expm1(*a: Value) -> Ball:
    value, is_small, small = _exponential(a)
    return chosen(a[3] < -200.0, _nearly(a), chosen(is_small, small, ball_add(*value, *constant(Fraction(-1)))))


@subroutine
def ball_log_near_one(*y: Value) -> Ball:
    """log(1 + y) for |y| < 0.6, by one Newton step from the double."""
    first = ball_of(elementary.call("log1p", nearest(*y))[0])
    back = ball_expm1(*first)
    step = ball_divide(*ball_add(*y, *negated(back)), *ball_add(*back, *constant(Fraction(1))))
    value = ball_widen(*ball_add(*first, *step), *ball_multiply(*step, *step))
    return value[0], value[1], where(step[3] < -2.0, value[2], math.nan), value[3]


def _logarithm(a: Sequence[Value], direct: Value, excess: Sequence[Value]) -> Ball:
    """log(a), with a - 1 taken from ``excess`` where ``direct`` holds."""
    up = where(a[0] < 1.5, 0.0, 1.0)
    y = ball_add(a[0], a[1], a[2], -up, *constant(Fraction(-1)))
    turns = ball_multiply(*ball_of(where(direct, 0.0, a[3] + up)), *constant(LOG_2))
    value = ball_add(*turns, *ball_log_near_one(*chosen(direct, excess, y)))
    return value[0], value[1], where(a[2] * 8.0 < a[0], value[2], math.nan), value[3]


@subroutine
def ball_log(*a: Value) -> Ball:
    return _logarithm(a, False, a)


@subroutine
def ball_log1p(*a: Value) -> Ball:
    return _logarithm(ball_add(*a, *constant(Fraction(1))), a[3] < -1.0, a)


@subroutine
def ball_sin_cos(*a: Value) -> tuple[Value, ...]:
    n = apply("rint", nearest(*a) * float(2 / PI))
    turns, r = ball_of(-n), a
    leading = [Fraction(piece) for piece in pieces(PI / 2, 2)]
    for piece in (*leading, PI / 2 - sum(leading)):
        r = ball_add(*r, *ball_multiply(*turns, *constant(piece)))
    high, low, radius = at_scale(r, 0.0)
    values = pairs.sine_and_cosine(high, low)
    known = (a[3] < 45.0) & (abs(high) + radius < 0.8)
    radius = radius + where(apply("eq", high, 0.0), 0.0, FUNCTION_ERROR)
    sine = ball_multiply(*r, *normalised(values[0], values[1], radius, 0.0, known))
    cosine = normalised(values[2], values[3], radius, 0.0, known)
    quarter = n - apply("floor", n * 0.25) * 4.0
    odd = apply("eq", abs(quarter - 2.0), 1.0)
    sine, cosine = chosen(odd, cosine, sine), chosen(odd, negated(sine), cosine)
    return *chosen(quarter < 2.0, sine, negated(sine)), *chosen(quarter < 2.0, cosine, negated(cosine))


@subroutine
def ball_atan(*a: Value) -> Ball:
    """By tan(atan a - y) = (a cos y - sin y) / (cos y + a sin y), with y the answer in doubles."""
    first = ball_of(elementary.call("atan", clamp(nearest(*a), -1e300, 1e300))[0])
    both = ball_sin_cos(*first)
    sine, cosine = both[:4], both[4:]
    above = ball_add(*ball_multiply(*a, *cosine), *negated(sine))
    step = ball_divide(*above, *ball_add(*cosine, *ball_multiply(*a, *sine)))
    return ball_widen(*ball_add(*first, *step), *ball_multiply(*step, *step))


@subroutine
def ball_floor(*a: Value) -> Ball:
    high, low, _ = at_scale(a, 0.0)
    first = apply("floor", high)
    whole = normalised(*two_sum(first, where(apply("eq", first, high), apply("floor", low), 0.0)), 0.0, 0.0)
    above = ball_add(*a, *negated(whole))
    below = ball_add(*a, *negated(ball_add(*whole, *constant(Fraction(1)))))
    known = decided(above) & (above[0] >= 0.0) & decided(below) & (below[0] < 0.0)
    value = whole[0], whole[1], where(known, 0.0, math.nan), whole[3]
    # Of a number this large, the floor is only a little more error.
    value = chosen(a[3] >= 90.0, (a[0], a[1], a[2] + 2.0**-89, a[3]), value)
    return chosen((a[3] >= 52.0) & apply("eq", abs(a[1]) + a[2], 0.0), a, value)
