"""Towsley and Yu's bounds for two queues that share fork-join customers, with queue 2 capped at B tasks."""

from __future__ import annotations

import bisect
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from derive.symbolic.errors import LimitError
from verify.solvers.matrix_geometric import (
    MOST_PHASES,
    at_most_one,
    diagonal,
    first_passage,
    first_powers,
    require_affordable,
    sojourns,
    stationary,
    time_spent,
)
from verify.solvers.precisions import Kind

_MOST_RATIO = 1e100
"""Servers whose speeds differ by more than this are beyond doubles."""


class Rates(NamedTuple):
    """Exact, so that a queue's spare rate keeps its digits in heavy traffic."""

    only_1: Fraction
    only_2: Fraction
    both: Fraction
    mu_1: Fraction
    mu_2: Fraction

    @classmethod
    def of(cls, *given: Any) -> Rates:
        lam, gamma, mu_1, mu_2, alpha_1 = map(Fraction, given)
        return cls(alpha_1 * lam, (1 - alpha_1) * lam, gamma, mu_1, mu_2)

    @property
    def load_1(self) -> Fraction:
        return (self.only_1 + self.both) / self.mu_1

    @property
    def load_2(self) -> Fraction:
        return (self.only_2 + self.both) / self.mu_2

    def fit(self, kind: Kind) -> bool:
        in_range = 1 / _MOST_RATIO < self.mu_2 / self.mu_1 < _MOST_RATIO
        return kind.is_balls or (in_range and min(1 - self.load_1, 1 - self.load_2) > 1 / _MOST_RATIO)


def _chain(kind: Kind, rates: Rates, cap: int) -> tuple[np.ndarray, np.ndarray, Any]:
    """R, the rates within a level, and the relative error of what is built on them. Time is in units of 1/μ₁."""
    require_affordable(kind, cap)
    only_1, only_2, both, _, mu_2 = (rate / rates.mu_1 for rate in rates)
    up = diagonal(kind, [only_1] * cap + [only_1 + both]) + diagonal(kind, [both] * cap, 1)
    across = diagonal(kind, [only_2] * cap, 1) + diagonal(kind, [mu_2] * cap, -1)
    passage, error = first_passage(kind, up, across, diagonal(kind, [1] * (cap + 1)))
    # The level falls at one rate in every phase, so R = A₀G, and A₀ has two diagonals.
    lifted = np.vstack([passage[1:], passage[-1:]])
    return passage * kind.number(only_1) + lifted * kind.number(both), across, error * (cap + 8)


def _weights(kind: Kind, rates: Rates, cap: int) -> np.ndarray:
    """The powers of queue 2's load, up to B + 1."""
    return np.cumprod(kind.array([1, *[rates.load_2] * (cap + 1)]))


def means(kind: Kind, rates: Rates, cap: int) -> tuple[Any, Any, Any]:
    """Both bounds on the mean fork-join sojourn, and their relative error."""
    if not rates.fit(kind):
        return math.nan, math.nan, math.inf
    R, _, error = _chain(kind, rates, cap)
    spare_1, mu_2 = kind.number(1 - rates.load_1), kind.number(rates.mu_2 / rates.mu_1)
    weights = _weights(kind, rates, cap)
    law = weights[:-1] / weights[:-1].sum()
    # From one completion at server 2 to the next, with the task at server 1 still there.
    step = sojourns(kind, R, kind.zeros(cap + 1) + mu_2 + spare_1) * mu_2
    earlier, running = kind.number(0), law
    for done in range(cap + 1):
        running = running @ step
        earlier += running[done:].sum()
    lower = 1 / spare_1 + (law @ np.arange(1, cap + 2) - earlier) / mu_2
    gap = (cap + 1) * weights[-1] / weights[:-1].sum() / kind.number(1 - rates.load_2) / mu_2
    return lower / kind.number(rates.mu_1), (lower + gap) / kind.number(rates.mu_1), error


def mean(upper: bool, kind: Kind, *parameters: Any) -> tuple[Any, Any]:
    *bounds, error = means(kind, Rates.of(*parameters[:-1]), parameters[-1])
    return bounds[upper], bounds[upper] * error + kind.tiny


def least_cap(_: Kind, *parameters: Any) -> tuple[int, int]:
    """The least B at which the bounds differ by no more than the last parameter. Their gap has a closed form."""
    rates = Rates.of(*parameters[:-1])
    wanted = Fraction(parameters[-1]) * rates.mu_2

    def suffices(cap: int) -> bool:
        return (cap + 1 + wanted) * rates.load_2 ** (cap + 1) <= wanted

    cap = bisect.bisect_left(range(MOST_PHASES + 1), True, lo=1, key=suffices)
    if cap > MOST_PHASES:
        raise LimitError(f"this gap needs a B above the limit of {MOST_PHASES}. Allow a wider gap.")
    return cap, 0


def mean_within(upper: bool, kind: Kind, *parameters: Any) -> tuple[Any, Any]:
    return mean(upper, kind, *parameters[:-1], least_cap(kind, *parameters)[0])


def _first_level(kind: Kind, rates: Rates, cap: int) -> tuple[np.ndarray, np.ndarray, Any]:
    """y(0), R and their error. Watched only at level 0, the chain has the rates across, plus R."""
    R, across, error = _chain(kind, rates, cap)
    return stationary(kind, across + R) * kind.number(1 - rates.load_1), R, error


def cdf(upper: bool, kind: Kind, t: Any, *parameters: Any) -> tuple[Any, Any]:
    """A bound on the probability that a fork-join sojourn is at most t: (19) from above, or (21) from below."""
    rates, cap = Rates.of(*parameters[:-1]), parameters[-1]
    if not rates.fit(kind):
        return t * math.nan, t * math.nan
    start, R, error = _first_level(kind, rates, cap)
    first, slip_1 = time_spent(kind, start, R, rates.mu_1, t)
    second, slip_2 = time_spent(kind, kind.array([1] + [0] * cap), diagonal(kind, [1] * cap, 1), rates.mu_2, t)
    value = size = (first * second).sum(axis=1)
    if not upper:
        weights = _weights(kind, rates, cap)[:-1]
        capped = second @ weights / weights.sum()
        uncapped = -np.expm1(-kind.array(np.ravel(t)) * kind.number(rates.mu_2 * (1 - rates.load_2)))
        value, size = value - (capped - uncapped), size + capped
    return at_most_one(kind, value), size * (error + slip_1 + slip_2) + np.where(t > 0, kind.tiny, 0)


def longer_queue(upper: bool, kind: Kind, k: int, *parameters: Any) -> tuple[Any, Any]:
    """A bound on the probability that neither queue holds more than k tasks: (22) from above, or (24) from below."""
    rates, cap = Rates.of(*parameters[:-1]), parameters[-1]
    if not rates.fit(kind):
        return math.nan, math.inf
    start, R, error = _first_level(kind, rates, cap)
    levels, slip = first_powers(kind, start, R, k + 1)
    value = size = levels[: k + 1].sum()
    if not upper:
        # Under the cap, queue 2 is at most k more often, by this much.
        weights = _weights(kind, rates, cap)
        share = weights[: k + 1].sum() / weights[:-1].sum()
        excess = weights[-1] * share if k < cap else kind.number(rates.load_2) ** (k + 1)
        value, size = value - excess, size + excess
    return at_most_one(kind, value), size * (error + slip) + kind.tiny
