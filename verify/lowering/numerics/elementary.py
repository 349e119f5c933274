"""Elementary functions on doubles. For the compiler they are branch-free polynomials, which libm's are not."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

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


def _reduced_exponential(x: Value) -> tuple[Value, Value]:
    """s and p with exp(x) = s (1 + p). Below -700 that is 1e-304, and s is infinite from 709.4 on."""
    x = clamp(x, -700.0, 710.0)
    high, low = pieces(LOG_2, 2, 40)
    k = apply("rint", x * float(1 / LOG_2))
    r = (x - k * high) - k * low
    return apply("pow2", k), r * r * polynomial([1 / math.factorial(n) for n in range(2, 14)], r) + r


def _exp(x: Value) -> Value:
    scale, p = _reduced_exponential(x)
    return (p + 1.0) * scale


def _expm1(x: Value) -> Value:
    scale, p = _reduced_exponential(x)
    return scale * p + (scale - 1.0)


def _log(x: Value, correction: Value = 0.0) -> Value:
    """For x from TINY to HUGE, by log(1 + f) = 2 atanh(f / (2 + f))."""
    high, low = pieces(LOG_2, 2, 40)
    k = apply("exponent", x * math.sqrt(2))
    f = x * apply("pow2", -k) - 1.0
    s = f / (f + 2.0)
    z = s * s
    rest = z * polynomial([2 / n for n in range(3, 23, 2)], z)
    return k * high + (f - (s * (f - rest) - (k * low + correction)))


def _log1p(x: Value) -> Value:
    whole = x + 1.0
    return where(abs(x) < 2.0**-20, x * x * (x * (1 / 3) - 0.5) + x, _log(whole, (x - (whole - 1.0)) / whole))


def _quarter_turns(x: Value, more: float) -> Value:
    """sin(x + more π/2)."""
    n = apply("rint", x * float(2 / PI))
    r = x
    for piece in pieces(PI / 2, 3, 33):
        r = r - n * piece
    z = r * r
    sine = r * z * polynomial([(-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9)], z) + r
    cosine = z * polynomial([(-1) ** k / math.factorial(2 * k) for k in range(1, 9)], z) + 1.0
    half = (n + more) * 0.5
    value = where(apply("floor", half) < half, cosine, sine)
    return where(half * 0.5 - apply("floor", half * 0.5) < 0.5, value, -value)


def _atan(x: Value) -> Value:
    a = abs(x)
    large, middling = a > 1 + math.sqrt(2), a > math.sqrt(2) - 1
    t = where(large, -1.0, where(middling, a - 1.0, a)) / where(large, a, where(middling, a + 1.0, 1.0))
    turns = where(large, 2.0, where(middling, 1.0, 0.0))
    high, low = pieces(PI / 4, 2)
    z = t * t
    value = turns * high + (t + (t * z * polynomial([(-1) ** k / (2 * k + 1) for k in range(1, 22)], z) + turns * low))
    return where(x < 0.0, -value, value)


INLINED: dict[str, Callable[[Value], Value]] = {
    "exp": _exp,
    "expm1": _expm1,
    "log": _log,
    "log1p": _log1p,
    "sin": lambda x: _quarter_turns(x, 0.0),
    "cos": lambda x: _quarter_turns(x, 1.0),
    "atan": _atan,
}
