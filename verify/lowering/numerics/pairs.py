"""Unevaluated sums of two doubles, with no error bound and no care for range. ``balls`` adds both."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

from verify.lowering.numerics.constants import LOG_2, pieces, precise
from verify.lowering.tape import Table, Value, apply, subroutine, take

Pair = tuple[Value, Value]


def two_sum(a: Value, b: Value) -> Pair:
    """a + b exactly (Knuth)."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def ordered_sum(a: Value, b: Value) -> Pair:
    """a + b exactly, where a is the larger or zero (Dekker)."""
    total = a + b
    return total, b - (total - a)


def two_product(a: Value, b: Value) -> Pair:
    product = apply("product", a, b)
    return product, apply("product_error", a, b, product)


def plus(a: Sequence[Value], b: Sequence[Value]) -> Pair:
    high, low = two_sum(a[0], b[0])
    return ordered_sum(high, low + (a[1] + b[1]))


def times(a: Sequence[Value], b: Sequence[Value]) -> Pair:
    high, low = two_product(a[0], b[0])
    return ordered_sum(high, low + (a[0] * b[1] + a[1] * b[0]))


def series(coefficients: Sequence[Fraction], x: Pair, leading: int) -> Pair:
    """A polynomial whose terms fall so fast that only the ``leading`` ones need two doubles."""
    tail: Value = float(coefficients[-1])
    for coefficient in reversed(coefficients[leading:-1]):
        tail = tail * x[0] + float(coefficient)
    total: Pair = (tail, 0.0)
    for coefficient in reversed(coefficients[:leading]):
        high, low = two_product(total[0], x[0])
        first, second = pieces(coefficient, 2)
        low = low + (total[0] * x[1] + total[1] * x[0])
        high, rest = ordered_sum(first, high)
        total = ordered_sum(high, rest + (low + second))
    return total


@functools.cache
def _steps() -> tuple[Table, Table]:
    values = [pieces(precise(lambda mp, j=j: mp.expm1(mp.mpf(j) / 256)), 2) for j in range(-90, 91)]  # type: ignore[misc]
    return Table("EXPM1_HIGH", tuple(v[0] for v in values)), Table("EXPM1_LOW", tuple(v[1] for v in values))


@subroutine
def reduced_exponential(high: Value, low: Value) -> tuple[Value, Value, Value]:
    """n and a pair p, with exp(x) = 2^n (1 + p) and |p| < 0.42, for |x| < 2^41."""
    n = apply("rint", high * float(1 / LOG_2))
    first, second = pieces(LOG_2, 2)
    product, error = two_product(n, first)
    r = plus(two_sum(high - product, low), two_sum(-error, -(n * second)))
    j = apply("rint", r[0] * 256.0)
    r = two_sum(r[0] - j * (1 / 256), r[1])
    small = times(r, series([Fraction(1, math.factorial(k)) for k in range(1, 11)], r, 5))
    step = tuple(take(table, j + 90.0) for table in _steps())
    return n, *plus(plus(step, small), times(step, small))


@subroutine
def sine_and_cosine(high: Value, low: Value) -> tuple[Value, ...]:
    """sin(r) / r and cos(r), as pairs, for |r| < 0.8."""
    square = times((high, low), (high, low))
    sine, cosine = ([Fraction((-1) ** k, math.factorial(2 * k + odd)) for k in range(15)] for odd in (1, 0))
    return *series(sine, square, 9), *series(cosine, square, 9)
