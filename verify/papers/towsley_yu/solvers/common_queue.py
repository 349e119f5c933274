"""Towsley and Yu's bounds for two servers with one queue, from their optimistic and pessimistic chains.

A phase is the number of tasks at the server that lags, from 1 to B. Time is in units of 1/μ. In place of R we use
T = (λ + γ)(I - R⁻¹), which needs no inverse: the density of the wait and the phase at its end goes as exp(Tx).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from derive.symbolic.errors import LimitError
from verify.solvers.matrix_geometric import (
    MOST_PRECISE_PHASES,
    at_most_one,
    diagonal,
    first_passage,
    inverse,
    require_affordable,
    size_of,
    stationary,
    time_spent,
)
from verify.solvers.precisions import DOUBLE, Kind

MOST_CHOSEN = 512
"""The largest B that a search tries."""


class Solution(NamedTuple):
    idle: np.ndarray
    """The probability that a server is idle while the other has 0, 1, ..., B tasks."""
    busy: np.ndarray
    """The probability of each phase with both servers busy and nobody waiting."""
    starts: np.ndarray
    """The rate at which each phase takes a waiting customer into service."""
    T: np.ndarray
    heads: np.ndarray
    """The probability of each phase with somebody waiting, over the arrival rate."""
    wait: Any
    error: Any


def _solve(kind: Kind, pessimistic: bool, lam: Any, gamma: Any, mu: Any, cap: int) -> Solution:
    require_affordable(kind, cap)
    regular, joined = Fraction(lam) / Fraction(mu), Fraction(gamma) / Fraction(mu)
    share = joined / (regular + joined) if joined else Fraction(0)
    arrivals = kind.number(regular + joined)
    starts = kind.array([2] + [1] * (cap - 1))
    if pessimistic:
        starts[-1] = kind.number(0)
    entry = diagonal(kind, [1 - share] * (cap - 1) + [1]) + diagonal(kind, [share] * (cap - 1), 1)
    across = diagonal(kind, [1] * (cap - 1), -1)
    passage, error = first_passage(kind, diagonal(kind, [regular + joined] * cap), across, starts[:, None] * entry)
    returns = across + passage * arrivals

    # The chain, watched only while nobody waits: first the states with an idle server, then the others.
    rates, idle, busy = kind.zeros((2 * cap + 1, 2 * cap + 1)), slice(1, cap + 1), slice(cap + 1, None)
    rates[: cap + 1, : cap + 1] = diagonal(kind, [1] * cap, -1)
    rates[0, 1], rates[0, cap + 1] = kind.number(regular), kind.number(joined)
    rates[idle, busy], rates[busy, idle], rates[busy, busy] = entry * arrivals, diagonal(kind, starts), returns
    law = stationary(kind, rates)

    T = returns - diagonal(kind, starts + across.sum(axis=1))
    ages = inverse(kind, -T)
    heads, lives = law[busy] @ ages, ages.sum(axis=1)
    total = 1 + arrivals * heads.sum()
    wait = heads @ (1 + lives * arrivals) / total
    error = error * (cap + 8 + size_of(lives))
    return Solution(law[: cap + 1] / total, law[busy] / total, starts, T, heads / total, wait, error)


def means(kind: Kind, pessimistic: bool, lam: Any, gamma: Any, mu: Any, cap: int) -> tuple[Any, Any, Any]:
    """One chain's bounds on the mean sojourn of a regular and of a fork-join customer, and their relative error."""
    chain = _solve(kind, pessimistic, lam, gamma, mu, cap)
    h = kind.array([i + Fraction(1, 2**i) for i in range(1, cap + 2)])
    # The weights V₃ of the optimistic chain serve the pessimistic one too, as in Table 4.
    weights = chain.heads * kind.array([2] + [1] * (cap - 1))
    delay = chain.idle @ h
    if weights.sum() > kind.tiny:
        delay += (chain.heads @ chain.starts) * (weights @ h[1:] / weights.sum())
    return (chain.wait + 1) / kind.number(mu), (chain.wait + delay) / kind.number(mu), chain.error


def mean(upper: bool, fork_join: bool, kind: Kind, *parameters: Any) -> tuple[Any, Any]:
    *values, error = means(kind, upper, *parameters)
    return values[fork_join], abs(values[fork_join]) * error + kind.tiny


def is_stable(lam: Any, gamma: Any, mu: Any, cap: int) -> bool:
    """Whether the pessimistic chain is, given that the system is."""
    lam, gamma, mu = map(Fraction, (lam, gamma, mu))
    if not lam:
        return gamma * (2 * cap - 1) < mu * (2 * cap - 2)
    return 2 * (mu - gamma) * (gamma / (lam + gamma)) ** (cap - 1) < 2 * mu - lam - 2 * gamma


def least_cap(kind: Kind, lam: Any, gamma: Any, mu: Any, gap: Any) -> tuple[int, float]:
    """The least B at which the fork-join bounds differ by no more than ``gap``."""
    if Fraction(gap) * Fraction(mu) < Fraction(1, 10**12):
        raise LimitError("gap is below the limit of 1e-12/mu. Allow a wider gap.")

    def log_excess(cap: int) -> float:
        """The logarithm of the bounds' difference over ``gap``. Only its sign is sure."""
        if not is_stable(lam, gamma, mu, cap):
            return math.inf
        for arithmetic in (DOUBLE, kind)[: 1 + kind.is_balls]:
            (low, slip), (high, more) = (mean(side, True, arithmetic, lam, gamma, mu, cap) for side in (False, True))
            excess = high - low - arithmetic.number(gap)
            if abs(excess) > slip + more:
                return math.log1p(max(float(excess / arithmetic.number(gap)), -1 + 1e-15))
            if cap > MOST_PRECISE_PHASES:
                raise LimitError(f"rounding hides whether B = {cap} gives this gap. Allow a wider gap.")
        raise FloatingPointError

    try:
        return _first_negative(log_excess), 0
    except FloatingPointError:
        return 2, math.inf


def _first_negative(falling: Callable[[int], float]) -> int:
    """The least B from 2 on, by doubling and then interpolation, since the function is nearly linear."""
    low, above, high = 1, math.inf, 2
    while (below := falling(high)) >= 0:
        # The gap closes ever more slowly, so where a straight line is far from enough, larger chains are not solved.
        hopeless = (
            high >= 64 and above < math.inf and below * (high - low) > (above - below) * (1.5 * MOST_CHOSEN - high)
        )
        if high >= MOST_CHOSEN or hopeless:
            raise LimitError(f"this gap needs a B above the limit of {MOST_CHOSEN}. Allow a wider gap.")
        low, above, high = high, below, 2 * high
    while high - low > 1:
        share = above / (above - below) if above < math.inf else 0.5
        trial = min(low + max(math.ceil(share * (high - low)), 1), high - 1)
        if (found := falling(trial)) < 0:
            high, below = trial, found
        else:
            low, above = trial, found
    return high


def mean_within(upper: bool, kind: Kind, lam: Any, gamma: Any, mu: Any, gap: Any) -> tuple[Any, Any]:
    cap, doubt = least_cap(kind, lam, gamma, mu, gap)
    return (math.nan, doubt) if doubt else mean(upper, True, kind, lam, gamma, mu, cap)


def cdf(upper: bool, fork_join: bool, kind: Kind, t: Any, lam: Any, gamma: Any, mu: Any, cap: int) -> tuple[Any, Any]:
    """A bound on the probability that a sojourn is at most t. The optimistic chain gives the upper one."""
    require_affordable(kind, cap, phases_each=3 if fork_join else 1)
    chain = _solve(kind, not upper, lam, gamma, mu, cap)
    # After the wait come the stages of service: i tasks left at one server, or those and a task at the other.
    if fork_join:
        shorter, same = diagonal(kind, [1] * cap, -1), diagonal(kind, [1] * (cap + 1))
        last = diagonal(kind, [1] + [0] * cap)
        service = np.block([[shorter - same, same * 0], [same + last, shorter - same * 2]])
        entry = np.hstack([same * 0, same])
    else:
        service, entry = kind.array([[-1]]), kind.array([[1]] * (cap + 1))
    rates = np.block([[chain.T, chain.starts[:, None] * entry[1:]], [kind.zeros((len(service), cap)), service]])
    step = rates / 2 + diagonal(kind, [1] * len(rates))
    spent, slip = time_spent(kind, np.concatenate([chain.busy, chain.idle @ entry]), step, 2 * Fraction(mu), t)
    value = spent[:, cap] / 2
    return at_most_one(kind, value), abs(value) * (chain.error + slip) + np.where(t > 0, kind.tiny, 0)
