"""The blocks of each bounding chain's generator, from its moves, for a symbolic B."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy as sp

from derive.papers.towsley_yu.notation import B, alpha_1, alpha_2, delta, gamma, i, j, lam, mu, mu_1, mu_2, q_f, q_r
from derive.symbolic.functions import equal

Move = tuple[int, sp.Expr, sp.Expr]
"""From phase i: the change of level, the next phase and the rate."""

SIZES = (2, 3, 4)
SCOPE = "B = 2, 3, 4"
_LONGER = sp.Min(i + 1, B)


def distributed_moves() -> list[Move]:
    """The level is the length of queue 1, and the phase that of queue 2, from 0 to B."""
    arrivals = [(1, i, alpha_1 * lam), (0, _LONGER, alpha_2 * lam), (1, _LONGER, gamma)]
    return [*arrivals, (-1, i, mu_1), (0, sp.Max(i - 1, 0), mu_2)]


def starts(pessimistic: bool) -> sp.Expr:
    """The rate at which a server comes free for the head of the common queue. In phase 1 either server may."""
    return mu * (1 + delta(i, 1) - int(pessimistic) * delta(i, B))


def common_moves(free: sp.Expr) -> list[Move]:
    """The level is the number waiting, and the phase the number of tasks at the server that lags, from 1 to B."""
    return [(1, i, lam + gamma), (0, sp.Max(i - 1, 1), mu), (-1, i, q_r * free), (-1, _LONGER, q_f * free)]


def block(moves: Sequence[Move], change: int) -> sp.Expr:
    """Entry (i, j) of the block that changes the level by this much."""
    inflow = sp.Add(*(rate * delta(j, phase) for step, phase, rate in moves if step == change))
    return inflow if change else inflow - sp.cancel(sum(rate for _, _, rate in moves)) * delta(i, j)


def matrix(formula: sp.Expr, first: int, size: int) -> sp.Matrix:
    """A block for one B, with phases from ``first``."""
    phases, formula = range(first, size + 1), formula.replace(delta, sp.KroneckerDelta)
    return sp.Matrix([[formula.xreplace({i: row, j: column, B: size}) for column in phases] for row in phases])


def for_small_sizes(sides: Callable[[int], tuple[sp.Matrix, sp.Matrix]]) -> sp.Eq:
    """That two vectors agree for each B in ``SIZES``, as one identity between polynomials with those coefficients."""
    z, pairs = sp.Symbol("z", positive=True), [sides(size) for size in SIZES]
    lists = ([element for pair in pairs for element in pair[side]] for side in (0, 1))
    return equal(*(sp.Add(*(element * z**place for place, element in enumerate(elements))) for elements in lists))
