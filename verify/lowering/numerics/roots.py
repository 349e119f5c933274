"""Implicit roots: found by Newton's method, which is not trusted, then enclosed by an interval Newton step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from verify.lowering.numerics.arithmetic import Arithmetic, Number
from verify.lowering.numerics.constants import precise
from verify.lowering.tape import Value, apply, invert, where

Curve = Callable[[Number], Number]
_FAR = 2.0**200
_E = precise(lambda mp: mp.e)


def _settled(step: Number, x: Number) -> Value:
    """Where the step was so short that the next would be within the interval of ``enclosed``."""
    return abs(step.rough) <= abs(x.rough) * 2.0 ** (-x.arithmetic.bits * 2 // 5)


def enclosed(f: Curve, slope: Curve, x: Number) -> Number:
    """A root near x. Good only where the step stays in the interval over which the slope is bounded."""
    x = x.midpoint
    reach = (abs(x) * Fraction(1, 2 ** (x.arithmetic.bits * 2 // 3))).midpoint
    step = f(x) / slope(x.widened(reach))
    return (x - step).given(abs(step) <= abs(reach))


@dataclass(frozen=True)
class Search:
    """For the only root of f between two ends. One that is None is infinite."""

    arithmetic: Arithmetic
    f: Curve
    slope: Curve
    low: Number | None
    high: Number | None

    def root(self, guess: Number | None) -> Number:
        m = self.arithmetic
        left, right = (m.number(far) if end is None else end for end, far in ((self.low, -_FAR), (self.high, _FAR)))
        if guess is None:
            found = self._bracketed(left.midpoint, right.midpoint)
        else:
            found, settled = m.repeat(8.0, (guess.midpoint, 0), self._newton)
            missed = invert((settled.rough > 0.0) & self._within(found))
            # As a loop of at most one turn, this costs nothing where the guess was good.
            state = (found, left.midpoint, right.midpoint)
            found = m.repeat(where(missed, 1.0, 0.0), state, lambda _, s: ((self._bracketed(*s[1:]), *s[1:]), True))[0]
        root = enclosed(self.f, self.slope, found)
        root = root if self.low is None else root.given(root > left)
        root = root if self.high is None else root.given(root < right)
        return replace(root, sign=1 if left.sign > 0 else -1 if right.sign < 0 else 0)

    def _newton(self, _: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        x = state[0]
        change = (self.f(x) / self.slope(x)).midpoint
        settled = _settled(change, x)
        return ((x - change).midpoint, self.arithmetic.lift(where(settled, 1.0, 0.0))), settled

    def _within(self, x: Number) -> Value:
        """f may vanish at an end, where Newton's method would stay. A root that near one still passes."""
        margin = abs(x.rough) * 2.0**-40
        above = self.low is None or (x - self.low).rough > margin
        return above & (self.high is None or (self.high - x).rough > margin)

    def _middle(self, a: Number, b: Number) -> Number:
        """Bisects, but moves out to an infinite end by doubling."""
        m, value = self.arithmetic, (a + b) / 2
        open_above, open_below = self.high is None and b.rough >= _FAR, self.low is None and a.rough <= -_FAR
        value = m.select(open_above, a + abs(a) + 1, m.select(open_below, b - abs(b) - 1, value))
        return m.select(open_above & open_below, 0, value).midpoint

    def _bracketed(self, left: Number, right: Number) -> Number:
        """Newton's method, which bisects instead where a step would leave the bracket or gain too little."""
        m, start = self.arithmetic, self._middle(left, right)
        rising = self._rising(left, right, start)

        def step(turn: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
            x, a, b = state
            value = self.f(x)
            before = where(value.rough < 0.0, rising, invert(rising))
            a, b = m.select(before, x, a), m.select(before, b, x)
            change = (value / self.slope(x)).midpoint
            newton, settled = (x - change).midpoint, _settled(change, x)
            inside = ((newton - a).rough >= 0.0) & ((b - newton).rough >= 0.0) & self._within(newton)
            slow = (turn > 10.0) & (apply("floor", turn * 0.25) * 4.0 >= turn) & invert(settled)
            return (m.select(inside & invert(slow), newton, self._middle(a, b)), a, b), inside & settled

        return m.repeat(m.bits + 30.0, (start, left, right), step)[0]

    def _rising(self, left: Number, right: Number, start: Number) -> Value:
        """Whether f is negative before its root: from an end at which it is plainly not zero, or else from near one."""
        if self.low is None and self.high is None:
            return self.slope(start).rough > 0.0
        if self.low is None:
            rising = self.f(right + (start - right) / 1024).rough > 0.0
        else:
            rising = self.f(left + (start - left) / 1024).rough < 0.0
        for end, given, way in ((right, self.high, 1), (left, self.low, -1)):
            if given is not None:
                value = self.f(end) * way
                rising = (value > 0).certain | (invert((value < 0).certain) & rising)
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
        return ((w - change).midpoint,), abs(change.rough) <= abs(w.rough) * 2.0 ** (-m.bits // 3)

    found = m.repeat(12.0, (m.select(x.rough < -0.25, near_branch, far).midpoint,), step)[0]
    root = enclosed(lambda w: w - x * (-w).call("exp"), lambda w: 1 + x * (-w).call("exp"), found)
    if lower:
        return root.given(root < -1)
    return m.select(x.equals(0), 0, root.given(root > -1))
