"""The incomplete gamma functions, and the generalised exponential integral, which is one."""

from __future__ import annotations

from collections.abc import Sequence

from verify.lowering.numerics.arithmetic import Number, Truth
from verify.lowering.numerics.branches import either, when
from verify.lowering.numerics.composite import Logged, power, vanishing_exp
from verify.lowering.numerics.ratios import by_ratio
from verify.lowering.special.exponential_integrals import e1
from verify.lowering.special.gamma import gamma
from verify.lowering.special.hypergeometric import MOST_TERMS, series
from verify.lowering.tape import Value, apply, divide, invert, where

_FAR = 4.0
"""From here on, the continued fraction is short."""


def _fraction(a: Number, x: Number, wanted: Value) -> Number:
    """Γ(a, x) e^x x^(1-a), for a ≤ 1: a Stieltjes fraction, whose tail is put at each of its two extremes."""
    m, y, gap = a.arithmetic, 1 / x, abs(2 - a)
    depth = apply("floor", divide(m.bits**2 / 30, apply("max", _FAR, x.rough)) + m.bits / 7)

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        first, second, found = m.lift(depth - j + 1.0, 1) * y, (m.lift(depth - j - 1.0, 1) + gap) * y, []
        for top, bottom in (state[:2], state[2:]):
            bottom = top + first * bottom
            found += [bottom + second * top, bottom]
        return found, False

    ends = m.repeat(where(wanted, depth, 0.0), (1, 1, 1 + (m.lift(depth, 1) + gap) * y, 1), step)
    tail = ends[1] / ends[0]
    return 1 / (1 + (1 - a) / (x + tail.widened(ends[3] / ends[2] - tail))).guarded(a.rough < 1.5)


def _upper_ratio(a: Number, x: Number, wanted: Value) -> Number:
    """Γ(a, x) e^x x^-a for x > a, with a brought down to 1 or less by Γ(a, x) = x^(a-1) e^-x + (a-1) Γ(a-1, x)."""
    m, y = a.arithmetic, 1 / x
    steps = apply("max", 0.0, -apply("floor", 1.0 - a.rough))
    # At a whole order the last term is all that is left. At a large one, what is left is below 2^-110 of the first.
    ends = (m.whole(a)[1].certain & (a.rough > 0.5)) | (a.rough > 100.0)
    limit, needed = where(wanted & ends, MOST_TERMS, 0.0), wanted & invert(ends)
    ended = by_ratio(
        m, lambda n: abs(a - m.lift(n + 1.0, 1, True)) * y, lambda n: (a.rough - n) * y.rough, steps, limit
    )

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        return (state[0] + state[1], state[1] * ((a - m.lift(j + 1.0, 1, True)) * y)), False

    total, weight = m.repeat(where(needed, steps, 0.0), (0, 1), step)
    rest = when(needed, lambda a, x: _fraction(a - m.lift(steps, 1, True), x, needed), a, x)
    sure = (a.slack < 2.0**22 * a.rough) & (x.slack < 2.0**22 * x.rough)
    return m.select(ends, ended.loosened(relative=2.0**-57).guarded(sure), total + weight * rest) * y


def _by_recurrence(n: Number, x: Number, wanted: Value) -> Number:
    """E_n(x) e^x for a whole n ≥ 1 and a small x, upwards from E_1."""
    m, first = x.arithmetic, e1(x)

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        return ((1 - x * state[0]) / m.lift(j + 1.0, 1, True),), False

    count = where(wanted, apply("min", MOST_TERMS, n.rough - 1.0), 0.0)
    return m.repeat(count, (Logged(first.log + x, first.factor).value,), step)[0].guarded(n.rough <= MOST_TERMS)


def incomplete_gamma(a: Number, x: Number, upper: bool) -> Logged:
    m = a.arithmetic
    x = x if x.sign > 0 else abs(x).given(x >= 0)
    far = (x.rough > a.rough + 1.0) & (x.rough > _FAR)
    # At the poles of Γ(a), only the upper function has a value.
    pole = upper and ((a <= 0) & m.whole(a)[1]).certain
    ratio = either(
        far, lambda a, x: _upper_ratio(a, x, far), lambda a, x: series([], [a + 1], x, invert(far | pole)) / a, a, x
    )
    if upper:
        near_pole = pole & invert(far)
        ratio = m.select(near_pole, when(near_pole, lambda a, x: _by_recurrence(1 - a, x, near_pole), a, x), ratio)
    weight, whole = power(x, a), gamma(a)
    log, ratio = weight.log.sharp - x, weight.factor * ratio
    rest = (whole.factor - vanishing_exp(log - whole.log) * ratio).given(Truth(abs(ratio.rough) < 1e60))
    direct = far | pole if upper else invert(far)
    return Logged(m.select(direct, log, whole.log), m.select(direct, ratio, rest))


def expint(order: Number, x: Number) -> Logged:
    if order.known == 1:
        return e1(x)
    x = x.positive()
    found = incomplete_gamma(1 - order, x, upper=True)
    return Logged(found.log + (order - 1) * x.call("log"), found.factor)
