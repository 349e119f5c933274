"""Laplace transforms of a tagged task's stay in any arithmetic: mpmath, fractions, or arrays of floats."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from verify.papers.harrison_bor.solvers.geometric_queue import Queue, Rates
from verify.papers.harrison_bor.solvers.tagged_stay import Feed, Row, Stay, stay

__all__ = ["resolvent", "stay_values"]

Solve = Callable[[Sequence[Any]], list[Any]]


def resolvent(chain: Stay, theta: Any) -> Solve:
    """The map from b to the x with (theta - S) x = b, where S is the stay's generator. Levels go from the bottom up."""
    width, top = len(chain.phases), len(chain.clocks) - 1
    lower, highest = (_eliminate(chain.phase_moves, theta + chain.clocks[level]) for level in (0, top))

    def solve(b: Sequence[Any]) -> list[Any]:
        x: list[Any] = []
        for level, moves in enumerate(chain.level_moves):
            known = [
                b[level * width + p] + sum(rate * x[to * width + p] for to, rate in moves.items()) for p in range(width)
            ]
            x += (highest if level == top else lower)(known)
        return x

    return solve


def stay_values(services: Rates, feed: Feed, theta: Any, most_ahead: int) -> Callable[[int, int, int], Any]:
    """E[exp(-theta S); full batch], as a function of the tasks upstream, behind and ahead."""
    chain = stay(Queue((), services, 0, 1), feed, most_ahead)
    values = resolvent(chain, theta)(chain.exits())
    return lambda upstream, behind, ahead: values[chain.state(ahead, feed.phase(upstream, behind))]


def _eliminate(moves: list[Row], killing: Any) -> Solve:
    """Factors killing - Q with no subtraction, as Grassmann, Taksar and Heyman do: a pivot is the sum of its row."""
    upper: list[Row] = []
    lower: list[Row] = []
    killed: list[Any] = []
    pivots: list[Any] = []
    for state, original in enumerate(moves):
        row, shares, loss = dict(original), {}, killing
        while row and (first := min(row)) < state:
            share = shares[first] = row.pop(first) / pivots[first]
            loss = loss + share * killed[first]
            for to, rate in upper[first].items():
                if to != state:
                    row[to] = row.get(to, 0) + share * rate
        upper.append(row)
        lower.append(shares)
        killed.append(loss)
        pivots.append(loss + sum(row.values()))

    def solve(b: Sequence[Any]) -> list[Any]:
        x: list[Any] = []
        for value, shares in zip(b, lower, strict=True):
            x.append(value + sum(share * x[k] for k, share in shares.items()))
        for state in reversed(range(len(x))):
            x[state] = (x[state] + sum(rate * x[k] for k, rate in upper[state].items())) / pivots[state]
        return x

    return solve
