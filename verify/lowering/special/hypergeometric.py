"""Hypergeometric series, and the incomplete beta function, which is one."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Sequence

from verify.lowering.numerics.arithmetic import Number, Unsupported
from verify.lowering.numerics.branches import when
from verify.lowering.numerics.composite import Logged, power, vanishing_exp
from verify.lowering.numerics.ratios import by_ratio
from verify.lowering.special.gamma import log_gamma
from verify.lowering.tape import Value, apply, divide, where

MOST_TERMS = 40_000.0


def series(above: Sequence[Number], below: Sequence[Number], x: Number, wanted: Value = True) -> Number:
    """Σ x^n Π (a)_n / Π (b)_n, with no n! of its own. There are no more a's than b's."""
    m = x.arithmetic

    def ratio(n: Value) -> Number:
        index = m.lift(n, 1, True)
        return functools.reduce(operator.mul, (a + index for a in above), x) / functools.reduce(
            operator.mul, (b + index for b in below)
        )

    def bound(n: Value) -> Value:
        """|a + n| / (b + n) stays below the larger of itself and 1, once b + n is positive."""
        top, bottom, usable = abs(x.rough), 1.0, True
        for a, b in itertools.zip_longest(above, below):
            bottom, usable = bottom * (b.rough + n), usable & (b.sign > 0 or b.rough + n > 0.5)
            top = top if a is None else top * apply("max", abs(a.rough + n), b.rough + n)
        return where(usable, divide(top, bottom), 2.0)

    count: Value = math.inf
    for a in above:
        if a.sign < 1:
            nearest, whole = m.whole(a)
            count = where(whole.certain & (nearest <= 0.0), apply("min", count, -nearest), count)
    # Only an error that is small beside the parameters leaves the bound on the ratio true.
    sure = [p.slack < 2.0**22 * (abs(p.rough) + float(p.sign < 1)) + 2.0**-800 for p in (*above, *below, x)]
    return by_ratio(m, ratio, bound, count, where(wanted, MOST_TERMS, 0.0)).guarded(*sure)


def hyper(above: Sequence[Number], below: Sequence[Number], x: Number) -> Logged:
    """pFq. Kummer's and Pfaff's transformations take a negative x to a series that does not alternate."""
    m, one = x.arithmetic, x.arithmetic.number(1)
    if len(above) > len(below) + 1:
        raise Unsupported("a hypergeometric series that diverges")
    if len(below) != 1 or not above or x.sign > 0:
        return Logged(m.number(0), series(above, [*below, one], x))
    # With a negative parameter the series may end, and then the identities need not hold.
    turned = functools.reduce(operator.and_, (p.rough > 0.0 for p in (*above, *below)), x.rough < 0.0)
    last = m.select(turned, below[0] - above[-1], above[-1])
    if len(above) == 1:
        return Logged(m.select(turned, x, 0), series([last], [*below, one], m.select(turned, -x, x)))
    log = m.select(turned, when(turned, lambda a, x: -a * (-x).call("log1p"), above[0], x), 0)
    return Logged(log, series([above[0], last], [*below, one], m.select(turned, x / (x - 1), x)))


def incomplete_beta(a: Number, b: Number, low: Number, high: Number) -> Number:
    """Regularised, for positive a and b."""
    if low.known != 0:
        return incomplete_beta(a, b, a.arithmetic.number(0), high) - incomplete_beta(a, b, a.arithmetic.number(0), low)
    m, a, b, x, y = a.arithmetic, a.positive(), b.positive(), high, 1 - high
    first, second = power(x, a), power(y, b)
    log = log_gamma(a + b) - log_gamma(a) - log_gamma(b) + first.log + second.log
    # Each series converges everywhere. The one for 1 - x is the shorter past the mean, and cancels little there.
    turned = x.rough * (a.rough + b.rough + 2.0) > a.rough + 1.0
    own, z = m.select(turned, b, a), m.select(turned, y, x)
    factor = first.factor * second.factor * series([a + b], [own + 1], abs(z).given(z >= 0)) / own
    value = vanishing_exp(log, turned) * factor
    return m.select(turned, 1 - value.guarded(factor.rough < 1e60), value)
