"""Elementary functions on doubles. For the compiler they are branch-free polynomials, which libm's are not."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from verify.lowering.numerics.constants import LOG_2, PI, pieces
from verify.lowering.tape import Value, Var, apply, clamp, where

INLINED_ERROR = {"exp": 2.5, "expm1": 5.0, "log": 3.0, "log1p": 4.0, "sin": 5.0, "cos": 5.0, "atan": 5.0}
"""Relative errors, in units of 2^-53. A test measures each against Arb."""
LIBRARY_ERROR = {"exp": 4.0, "expm1": 8.0, "log": 4.0, "log1p": 8.0, "sin": 8.0, "cos": 8.0, "atan": 8.0}
"""What is assumed of NumPy and of ``math``, in the same units."""
LARGEST_ANGLE = 2.0**20
REDUCTION_ERROR = 2.0**-60
"""The further absolute error of sin(x) and cos(x), in units of 2^-53 |x|."""


def call(name: str, x: Value) -> tuple[Value, float]:
    """The function's value, and its relative error."""
    if isinstance(x, Var) and x.tape.native:
        return INLINED[name](x), INLINED_ERROR[name]
    return apply(name, x), LIBRARY_ERROR[name]


def polynomial(coefficients: Sequence[float], x: Value) -> Value:
    """Horner's rule on the even and the odd terms, whose two chains the processor overlaps."""
    square = x * x
    halves = []
    for part in (coefficients[0::2], coefficients[1::2]):
        total: Value = part[-1]
        for coefficient in reversed(part[:-1]):
            total = total * square + coefficient
        halves.append(total)
    return halves[1] * x + halves[0]


@functools.cache
def economised(term: Callable[[int], Fraction], low: float, high: float, count: int) -> tuple[float, ...]:
    """That many coefficients, nearly the best there are for the power series between ``low`` and ``high``."""
    series, basis = [term(n) for n in range(2 * count + 8)], chebyshev(2 * count + 8, Fraction(low), Fraction(high))
    while len(series) > count:
        share = series[-1] / basis[len(series) - 1][-1]
        series = [c - share * t for c, t in zip(series[:-1], basis[len(series) - 1], strict=False)]
    return tuple(map(float, series))


def chebyshev(count: int, low: Fraction, high: Fraction) -> list[list[Fraction]]:
    """The coefficients of the first Chebyshev polynomials on an interval."""
    slope, shift = 2 / (high - low), -(high + low) / (high - low)
    found = [[Fraction(1)], [shift, slope]]
    while len(found) < count:
        terms: Any = zip([*found[-1], 0], [0, *found[-1]], [*found[-2], 0, 0], strict=True)
        found.append([2 * (shift * same + slope * lower) - before for same, lower, before in terms])
    return found


def _exp_term(n: int) -> Fraction:
    return Fraction(1, math.factorial(n + 2))


def _atanh_term(n: int) -> Fraction:
    return Fraction(2, 2 * n + 3)


def _sin_term(n: int) -> Fraction:
    return Fraction((-1) ** (n + 1), math.factorial(2 * n + 3))


def _atan_term(n: int) -> Fraction:
    return Fraction((-1) ** (n + 1), 2 * n + 3)


def _reduced_exponential(x: Value, count: int) -> tuple[Value, Value, Value]:
    """s, r and p with exp(x) = s (1 + r + r² p). Below -700 that is 1e-304, and s is infinite from 709.4 on."""
    x = clamp(x, -700.0, 710.0)
    high, low = pieces(LOG_2, 2, 40)
    moved = x * float(1 / LOG_2) + (2.0**52 + 1023)
    k = moved - (2.0**52 + 1023)
    r = (x - k * high) - k * low
    return apply("shifted", moved), r, polynomial(economised(_exp_term, -355 / 1024, 355 / 1024, count), r)


def _exp(x: Value) -> Value:
    scale, r, p = _reduced_exponential(x, 10)
    return ((r * r * p + r) + 1.0) * scale


def _expm1(x: Value) -> Value:
    scale, r, p = _reduced_exponential(x, 11)
    return scale * (r * r * p + r) + (scale - 1.0)


def atanh_tail(z: Value, count: int) -> Value:
    """2 atanh(s) / s - 2 at z = s², for |s| up to 3 - √8."""
    return z * polynomial(economised(_atanh_term, 0.0, 121 / 4096, count), z)


def _log(x: Value, correction: Value = 0.0) -> Value:
    """For x from TINY to HUGE, by log(1 + f) = 2 atanh(f / (2 + f))."""
    high, low = pieces(LOG_2, 2, 40)
    k, f = apply("binade", x), apply("significand", x) - 1.0
    s = f / (f + 2.0)
    return k * high + (f - (s * (f - atanh_tail(s * s, 7)) - (k * low + correction)))


def _log1p(x: Value) -> Value:
    whole = x + 1.0
    return _log(whole, (x - (whole - 1.0)) / whole)


def _half_turns(x: Value, more: float) -> Value:
    """sin(x + more π), from the sine of what is left over n - more half turns."""
    moved = (x * float(1 / PI) + more) + 1.5 * 2.0**52
    n = (moved - 1.5 * 2.0**52) - more
    r = x
    for piece in pieces(PI, 3, 33):
        r = r - n * piece
    z = r * r
    sine = r * z * polynomial(economised(_sin_term, 0.0, 633 / 256, 8), z) + r
    return apply("flipped", sine, moved)


def _atan(x: Value) -> Value:
    a = abs(x)
    large, middling = a > 1 + math.sqrt(2), a > math.sqrt(2) - 1
    t = where(large, -1.0, where(middling, a - 1.0, a)) / where(large, a, where(middling, a + 1.0, 1.0))
    turns = where(large, 2.0, where(middling, 1.0, 0.0))
    high, low = pieces(PI / 4, 2)
    z = t * t
    value = turns * high + (t + (t * z * polynomial(economised(_atan_term, 0.0, 11 / 64, 11), z) + turns * low))
    return where(x < 0.0, -value, value)


INLINED: dict[str, Callable[[Value], Value]] = {
    "exp": _exp,
    "expm1": _expm1,
    "log": _log,
    "log1p": _log1p,
    "sin": lambda x: _half_turns(x, 0.0),
    "cos": lambda x: _half_turns(x, 0.5),
    "atan": _atan,
}
