"""Parallel queues so near saturation that their scaled waits are the heavy-traffic limits to over 30 digits.

Tasks and interarrival times each take two values. A wait is the maximum of a random walk with bounded steps, so its
tail lies between exp(-θ(t + the longest step)) and exp(-θt), where θ > 0 solves E[exp(θ·step)] = 1 (Kingman).
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
import numpy as np

from verify.chains.chain import Chain
from verify.papers.makowski_philips_varma.oracles.parallel_queues import Law, forked_response

SCALE = 10**45
"""The square root of the paper's r."""


def two_valued(mean: Any, variance: Any) -> Law:
    return Law([(0, Fraction(variance)), (mean + Fraction(variance) / mean, Fraction(mean) ** 2)])


def interarrival(mean_work: Any, variance: Any, gamma: Any) -> Law:
    return two_valued(mean_work + Fraction(gamma) / SCALE, variance)


def _context() -> Any:
    context = mpmath.mp.clone()
    context.dps = 150
    return context


def mean_wait(work: Law, gap: Law) -> Any:
    """The mean of the scaled wait, which is exponential."""
    context, step = _context(), work.join(gap, lambda brought, served: brought - served)
    moves = [(context.convert(x), context.convert(p / step.weights.total())) for x, p in step.weights.items() if p]
    if max(x for x, _ in moves) <= 0:
        return context.zero

    def excess(rate: Any) -> Any:
        return sum(p * context.expm1(rate * x / SCALE) for x, p in moves) * SCALE**2 / rate

    return 1 / context.findroot(excess, (1, 2), tol=1e-80)


def tail(mean: Any, t: Any) -> Any:
    return mean.context.exp(-mean.context.convert(t) / mean)


def last_of(count: int, mean: Any) -> Any:
    """The mean of the largest of independent exponential times."""
    return mean * mean.context.convert(Chain(lambda left: {left - 1: left}, count, digits=40).moment().value)


@cache
def mean_fall(gamma: Any) -> float:
    """The limit of E[(W_r - W_2r)⁺]/√r from an empty queue, for tasks of length 1 and interarrival times of 0 or 2."""

    def fall(root: int) -> float:
        up, waits = (1 - float(gamma) / root) / 2, np.arange(8 * root)
        step = np.diag(np.full(len(waits) - 1, up), 1) + np.diag(np.full(len(waits) - 1, 1 - up), -1)
        step[0, 0] = 1 - up
        later = np.linalg.matrix_power(step, root**2)
        return later[0] @ (later * np.maximum(waits[:, None] - waits, 0)).sum(axis=1) / root

    roots = (8, 12, 16, 24, 32)
    return float(np.polyfit([1 / root for root in roots], [fall(root) for root in roots], 4)[-1])


def two_markov_queues() -> float:
    """The limit of (1 - ρ) times the mean fork-join response, for two M/M/1 queues with tasks of mean 1.

    It is extrapolated along a line, which a third load must confirm.
    """
    first, second, third = ((1 - load) * forked_response(load, 2) for load in (0.125, 0.25, 0.375))
    if abs(first + third - 2 * second) > 1e-11:
        raise ArithmeticError("the scaled mean is not linear in the load")
    return third + (third - first) * 2.5
