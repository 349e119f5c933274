"""Sums, products and logarithms with their rounding errors kept in a second double.

The logarithm of a term such as m^k e^-m / k! is a small difference of large parts. The first tier computes those parts
this way, which keeps such terms in doubles for parameters up to about 10^5. Errors are in units of 2^-53.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from verify.lowering.numerics.constants import LOG_2, pieces
from verify.lowering.numerics.elementary import atanh_tail
from verify.lowering.numerics.pairs import ordered_sum, two_product, two_sum
from verify.lowering.tape import HUGE, TINY, Value, Var, apply, divide, is_zero, where

LOG_ERROR = 0.04
"""Absolute. A test measures it against Arb."""
_NOISE = 2.0**-32
"""Each result's error gets this share of it. That is a million times its low part, and so covers all rounding there."""


class Long(NamedTuple):
    high: Value
    low: Value = 0.0
    error: Value = 0.0
    tidy: bool = True
    """Whether ``low`` is within a few ulps of ``high``, as it is not after cancellation."""
    exact: Value = False
    """Where no step has rounded, as in n - 1 at a whole n. The plain double is then exact too."""


Recipe = Callable[[], Long]


def _times(a: Value, b: Value) -> Value:
    return 0.0 if is_zero(a) or is_zero(b) else a * b


def _tidied(a: Long) -> Long:
    return a if a.tidy else Long(*two_sum(a.high, a.low), a.error, True, a.exact)


def negated(a: Long) -> Long:
    return Long(-a.high, -a.low, a.error, a.tidy, a.exact)


def chosen(mask: Value, a: Long, b: Long) -> Long:
    high, low, error = (where(mask, x, y) for x, y in zip(a[:3], b[:3], strict=True))
    return Long(high, low, error, a.tidy and b.tidy, where(mask, a.exact, b.exact))


def absolute(a: Long) -> Long:
    a = _tidied(a)
    return a._replace(high=abs(a.high), low=0.0 if is_zero(a.low) else where(a.high < 0.0, -a.low, a.low))


def add(a: Long, b: Long) -> Long:
    high, low = two_sum(a.high, b.high)
    error, exact = abs(high) * _NOISE + (a.error + b.error), a.exact & b.exact & apply("eq", low, 0.0)
    return Long(high, low + (a.low + b.low), error, is_zero(a.low) and is_zero(b.low), exact)


def multiply(a: Long, b: Long) -> Long:
    if not isinstance(b.high, Var) and abs(math.frexp(b.high)[0]) == 0.5 and b.exact is True:
        high, error = apply("product", a.high, b.high), a.error * abs(b.high) + TINY
        return Long(high, _times(a.low, b.high), error, a.tidy, a.exact & _is_kept(high, a, b))
    a, b = _tidied(a), _tidied(b)
    high, low = two_product(a.high, b.high)
    error = _times(a.error, abs(b.high) + b.error * 2.0**-53) + (_times(b.error, abs(a.high)) + TINY)
    exact = a.exact & b.exact & apply("eq", low, 0.0) & _is_kept(high, a, b)
    return Long(high, _times(a.high, b.low) + (_times(a.low, b.high) + low), abs(high) * _NOISE + error, True, exact)


def _is_kept(product: Value, a: Long, b: Long) -> Value:
    """Where it has not underflowed or overflowed."""
    return ((abs(product) > TINY) | apply("eq", a.high, 0.0) | apply("eq", b.high, 0.0)) & (abs(product) < HUGE)


def quotient(a: Long, b: Long) -> Long:
    """The divisor must be guarded to be normal, and to have a small relative error."""
    a, b = _tidied(a), _tidied(b)
    high = divide(a.high, b.high)
    back, rest = two_product(high, b.high)
    low = divide(((a.high - back) - rest) + (a.low - _times(high, b.low)), b.high)
    error = (_times(b.error, abs(high)) + (a.error + TINY)) * apply("inverse", abs(b.high))
    return Long(high, low, abs(high) * _NOISE + (error + TINY))


def log(x: Long) -> Long:
    """By 2 atanh(s), with s = f / (2 + f) in two parts. The same guards are needed as for a divisor."""
    x, (first, second) = _tidied(x), pieces(LOG_2, 2, 40)
    k, f = apply("binade", x.high), apply("significand", x.high) - 1.0
    below, lost = ordered_sum(2.0, f)
    s = divide(f, below)
    back, rest = two_product(s, below)
    z = s * s
    small = (((f - back) - rest) - s * lost) * ((1.0 - s) * (z + 1.0))
    small = small + (k * second + (0.0 if is_zero(x.low) else divide(x.low, x.high)))
    high, low = ordered_sum(k * first, s + s)
    high, more = ordered_sum(high, s * atanh_tail(z, 8) + small)
    return Long(high, low + more, _times(x.error, apply("inverse", x.high)) + LOG_ERROR)
