"""Three-term recurrences, with an error bound that does not grow where the solutions only oscillate.

The error at the end is Σ δ_k G_k, for the error δ_k of each step and the recurrence's Green's function G. By Cauchy and
Schwarz, its square is at most the number of steps times Σ δ_k² G_k², and that sum goes forward as a covariance does.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from verify.lowering.numerics.arithmetic import Number
from verify.lowering.tape import Value, apply

MOST_STEPS = 20_000.0
_FLOOR = 2.0**-900
"""For squares that underflow."""


def recurred(
    count: Value, before: Number, latest: Number, weights: Callable[[Number], tuple[Number, Number]]
) -> tuple[Number, Number]:
    """The last two after ``count`` steps y ← A y - B y', where A and B are the ``weights`` of the step's number."""
    m = latest.arithmetic

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        (older, newer), (old, mixed, new) = state[:2], (s.rough for s in state[2:])
        first, second = weights(m.lift(j, 1, True))
        value, a, b = first * newer - second * older, first.rough, second.rough
        following = a * new - b * mixed
        variance = a * following - b * (a * mixed - b * old) + (value.slack * value.slack + _FLOOR)
        return (newer, value.midpoint.guarded(*value.guards), *map(m.lift, (new, following, variance))), False

    starts = [y.midpoint.guarded(*y.guards) for y in (before, latest)]
    old, new = (m.lift(y.slack * y.slack + _FLOOR) for y in (before, latest))
    *values, old, _, new = m.repeat(apply("min", count, MOST_STEPS), (*starts, old, 0, new), step)
    steps = (apply("max", 0.0, count) + 2.0) * 1.1
    before, latest = (
        y.loosened(apply("sqrt", variance.rough * steps)).guarded(count <= MOST_STEPS)
        for y, variance in zip(values, (old, new), strict=True)
    )
    return before, latest
