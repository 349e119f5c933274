"""Sums whose terms come from the ratio of each to the one before."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from verify.lowering.numerics.arithmetic import Arithmetic, Number
from verify.lowering.tape import Value, Var, apply, divide, invert, where

_AT_ONCE = 4
"""Terms in a turn of the loop. Within a turn, the first tier's relative errors cost nothing."""


def by_ratio(
    m: Arithmetic, ratio: Callable[[Value], Number], bound: Callable[[Value], Value], count: Value, limit: Value
) -> Number:
    """1 + r(0) + r(0) r(1) + ..., up to ``count`` ratios, which may be infinite. It tries at most ``limit``.

    No |r(j)| from j = n on is over ``bound(n)`` by more than a part in 2^24. The sum stops where the rest can't matter.
    """
    ends, width = isinstance(count, Var) or count < float("inf"), 1 if m.thorough else _AT_ONCE

    def step(turn: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        total, term, _ = state
        first, terms = turn * float(width), []
        for n in (first + float(j) for j in range(width)):
            # Past the end the first ratio stands in, since the true one may be zero or have no value.
            inside = not ends or n is first or width == 1 or n < count
            term = term * ratio(where(inside, n, first))
            terms.append(m.select(inside, term, 0))
        total, reached = total + sum(terms[1:], terms[0]), first + float(width)
        rest = bound(reached)
        size, whole = ((term / total).rough, 1.0) if m.thorough else (term.rough, total.rough)
        # NaN does not matter, and so ends the loop.
        matters = abs(size) * rest > abs(whole) * 2.0 ** (-m.bits - 1) * (1.0 - rest)
        return (total, term, m.lift(reached, 1, True)), invert(matters)

    total, term, reached = m.repeat(apply("min", count, limit) * (1 / width), (1, 1, 0), step)
    rest = where(reached.rough >= count, 0.0, bound(reached.rough))
    return total.widened(term * m.lift(divide(rest * 1.1, 1.0 - rest), 1)).guarded(rest < 1 - 2.0**-20)
