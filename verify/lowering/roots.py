"""Implicit roots: found by Newton's method, which is not trusted, then enclosed by an interval Newton step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from verify.lowering.arithmetic import Number
from verify.lowering.constants import precise
from verify.lowering.tape import Value, invert

Curve = Callable[[Number], Number]
_E = precise(lambda mp: mp.e)


def _settled(step: Number, x: Number) -> Value:
    """Where the step was so short that the next would be within the interval of ``enclosed``."""
    return abs((step / x).rough) <= 2.0 ** (-x.arithmetic.bits * 3 // 7)


def enclosed(f: Curve, slope: Curve, x: Number) -> Number:
    """A root near x. Good only where the step stays in the interval over which the slope is bounded."""
    x = x.midpoint
    reach = (abs(x) * Fraction(1, 2 ** (x.arithmetic.bits * 3 // 5 + 1))).midpoint
    step = f(x) / slope(x.widened(reach))
    return (x - step).given(abs(step) <= abs(reach))


def solve(f: Curve, slope: Curve, low: Number | None, high: Number | None, guess: Number | None) -> Number:
    """The only root between the ends, of which one that is None is infinite."""
    m = next(n for n in (low, high, guess) if n is not None).arithmetic
    left, right = (m.number(far) if end is None else end for end, far in ((low, -(2**200)), (high, 2**200)))

    def middle(a: Number, b: Number) -> Number:
        """Bisects, but moves out to an infinite end by doubling."""
        value = (a + b) / 2
        if high is None:
            value = m.select(b.rough < 2.0**200, value, a + abs(a) + 1)
        if low is None:
            value = m.select(a.rough > -(2.0**200), value, b - abs(b) - 1)
        return value.midpoint

    start = middle(left, right) if low is not None or high is not None else m.number(0)
    if guess is not None:
        start = m.select((left.rough < guess.rough) & (guess.rough < right.rough), guess.midpoint, start)
    rising = _rising(f, slope, low, high, start)

    def step(_: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        x, a, b = state
        value = f(x)
        below = value.rough < 0.0
        before = (below & rising) | invert(below | rising)
        a, b = m.select(before, x, a), m.select(before, b, x)
        change = (value / slope(x)).midpoint
        newton = (x - change).midpoint
        inside = ((newton - a).rough >= 0.0) & ((b - newton).rough >= 0.0) & _moved_off(newton, low, high)
        return (m.select(inside, newton, middle(a, b)), a, b), inside & _settled(change, x)

    found = m.repeat(float(m.bits + 20), (start.midpoint, left.midpoint, right.midpoint), step)[0]
    root = enclosed(f, slope, found)
    for end, inside in ((low, root > left), (high, root < right)):
        root = root if end is None else root.given(inside)
    return replace(root, sign=1 if left.sign > 0 else -1 if right.sign < 0 else 0)


def _moved_off(x: Number, low: Number | None, high: Number | None) -> Value:
    """f may vanish at an end, where Newton's method would stay."""
    return (low is None or (x - low).rough > 0.0) & (high is None or (high - x).rough > 0.0)


def _rising(f: Curve, slope: Curve, low: Number | None, high: Number | None, start: Number) -> Value:
    """Whether f is negative before its root: from an end at which it is plainly not zero, else from a slope."""
    m = start.arithmetic
    rising = slope(start).rough > 0.0
    if low is not None and high is not None:
        rising = f(low + (high - low) / 1024).rough < 0.0
    for end, truth in ((high, lambda v: v > 0), (low, lambda v: v < 0)):
        if end is not None:
            known = truth(f(end))
            usable = (known.certain | (~known).certain) & (~f(end).equals(0)).mask & m.finite(f(end).rough)
            rising = (usable & known.mask) | (invert(usable) & rising)
    return rising


def lambert_w(x: Number, lower: bool) -> Number:
    """The principal branch, or the one below -1."""
    m = x.arithmetic
    p = abs(2 * (_E * x + 1)).midpoint.call("sqrt") * (-1 if lower else 1)
    near_branch = ((p * Fraction(11, 72) - Fraction(1, 3)) * p + 1) * p - 1
    if lower:
        log = (-x).call("log")
        far = log - (-log).call("log") * (1 - 1 / log)
    else:
        log = x.call("log1p")
        far = log * (1 - log.call("log1p") / (2 + log))

    def step(_: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        (w,) = state
        excess, next_to = w - x * (-w).call("exp"), w + 1
        change = (excess / (next_to - (w + 2) * excess / (2 * next_to))).midpoint  # Halley's method
        return ((w - change).midpoint,), abs((change / w).rough) <= 2.0 ** (-m.bits // 3)

    found = m.repeat(12.0, (m.select(x.rough < -0.25, near_branch, far).midpoint,), step)[0]
    root = enclosed(lambda w: w - x * (-w).call("exp"), lambda w: 1 + x * (-w).call("exp"), found)
    if lower:
        return root.given(root < -1)
    return m.select(x.equals(0), 0, root.given(root > -1))
