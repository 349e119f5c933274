"""A time made of two phase-type stages, in floats: its joint transform, moments, density and quantiles.

The transform is ``start (theta_1 - S_1)^-1 link (theta_2 - S_2)^-1 finish``. Nothing in it is negative but the
generators' diagonals, so relative errors stay small. Each value comes with an estimate of its rounding error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, sparse, stats
from scipy.sparse.linalg import splu

from verify.papers.harrison_bor.solvers.tagged_stay import Row, Stay

__all__ = ["EPS", "UNDERFLOW", "Stage", "TwoStage", "factor"]

EPS = float(np.finfo(float).eps)
UNDERFLOW = 1e-300
MOST_STEPS = 300_000
MOST_WORK = 5e9
# Uniformisation carries this factor, so that its terms outlast the smallest double.
LIFT = 2.0**600


def factor(matrix: Any) -> Any:
    """The LU factors of an M-matrix, with pivots kept on the diagonal so that no signs mix."""
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


@dataclass(frozen=True)
class Stage:
    """A generator that is block lower triangular. All its diagonal blocks are alike, but for the first and last."""

    generator: Any
    width: int

    @classmethod
    def of(cls, stay: Stay) -> Stage:
        phases = _matrix(stay.phase_moves)
        phases -= sparse.diags(np.ravel(phases.sum(axis=1)))
        levels = _matrix(stay.level_moves) - sparse.diags(np.array(stay.clocks, dtype=float))
        return cls(sparse.kronsum(phases, levels, format="csr"), len(stay.phases))

    def backwards(self) -> Stage:
        """The transposed generator, with the states numbered from the other end."""
        return Stage(self.generator.T.tocsr()[::-1][:, ::-1], self.width)

    def resolvent(self, theta: float) -> Callable[[np.ndarray], np.ndarray]:
        """The map from b to the x with (theta - S) x = b."""
        last = len(self._bands) - 1
        shift = theta * sparse.identity(self.width)
        blocks = {k: factor(shift - self._bands[k][:, self._span(k)]) for k in {0, min(1, last), last}}

        def solve(b: np.ndarray) -> np.ndarray:
            x = np.zeros_like(b)
            for k, band in enumerate(self._bands):
                x[self._span(k)] = blocks.get(k, blocks[min(1, last)]).solve(b[self._span(k)] + band @ x)
            return x

        return solve

    def _span(self, block: int) -> slice:
        return slice(block * self.width, (block + 1) * self.width)

    @cached_property
    def _bands(self) -> list[Any]:
        return [self.generator[self._span(k)] for k in range(self.generator.shape[0] // self.width)]


@dataclass(frozen=True)
class TwoStage:
    """The time is conditioned on its ending in ``finish``, which has probability ``chance``."""

    start: np.ndarray
    first: Stage
    link: Any
    second: Stage
    finish: np.ndarray
    unit: float = 1.0
    """The time that the rates are per. With rates near 1, nothing overflows or underflows before the answer does."""
    _series: dict[int, np.ndarray] = field(default_factory=dict, repr=False)

    @cached_property
    def chance(self) -> float:
        return self._coefficients(0, 0, 0)[0]

    def mass(self) -> tuple[float, float]:
        return min(self.chance, 1), self.chance * self._rounding

    def transform(self, theta_1: float, theta_2: float) -> tuple[float, float]:
        value = self._coefficients(theta_1 * self.unit, theta_2 * self.unit, 0)[0] / self.chance
        return value, 2 * value * self._rounding + UNDERFLOW / self.chance

    def moment(self, order: int) -> tuple[float, float]:
        value = self._coefficients(0, 0, order)[-1] / self.chance
        return value, (order + 2) * value * self._rounding + UNDERFLOW / self.chance

    def pdf(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._uniformise(times, "pdf")

    def cdf(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, errors = self._uniformise(times, "cdf")
        return np.minimum(values, 1), errors

    def quantile(self, probability: float) -> tuple[float, float]:
        """Solved on the nearer tail, which keeps its relative accuracy."""
        tail, target, sign = ("cdf", probability, 1) if probability < 0.5 else ("survival", 1 - probability, -1)

        def excess(log_time: float) -> float:
            return sign * (float(self._uniformise(mean * np.exp([log_time]), tail)[0][0]) - target)

        mean, low, high = self.moment(1)[0], 0.0, 0.0
        while low > -745 and excess(low) >= 0:
            low -= 2
        while (gap := excess(high)) < 0:
            high += 0.5
        if not gap >= 0 > excess(low):
            return math.nan, math.inf
        time = mean * np.exp([optimize.brentq(excess, low, high, xtol=1e-14)])
        return float(time[0]), float(self._uniformise(time, tail)[1][0] / self.pdf(time)[0][0] + 1e-12 * time[0])

    def _coefficients(self, theta_1: float, theta_2: float, order: int) -> list[float]:
        """E[T**p exp(-theta_1 T_1 - theta_2 T_2)] for p up to ``order``, not normalised."""
        first, second = self._resolvents(theta_1, theta_2)
        later = second(self.finish)
        both = first(self.link @ later)
        found = [float(self.start @ both)]
        with np.errstate(over="ignore", invalid="ignore"):
            for p in range(1, order + 1):
                later = second(p * self.unit * later)
                both = first(p * self.unit * both + self.link @ later)
                found.append(float(self.start @ both))
        return found

    def _resolvents(self, theta_1: float, theta_2: float) -> tuple[Any, Any]:
        if theta_1 or theta_2:
            return self.first.resolvent(theta_1), self.second.resolvent(theta_2)
        return self._at_zero

    @cached_property
    def _at_zero(self) -> tuple[Any, Any]:
        return self.first.resolvent(0), self.second.resolvent(0)

    @cached_property
    def _prospects(self) -> tuple[np.ndarray, np.ndarray]:
        """From each state of each stage, the weight of ending in ``finish``."""
        first, second = self._at_zero
        later = second(self.finish)
        return first(self.link @ later), later

    @cached_property
    def _rounding(self) -> float:
        """The relative error of one pass: each jump that the chain makes, on average, costs a few roundings."""
        (first, second), (both, later) = self._at_zero, self._prospects
        jumps = second(-self.second.generator.diagonal() * later)
        jumps = first(-self.first.generator.diagonal() * both + self.link @ jumps)
        return 8 * EPS * (8 + abs(float(self.start @ jumps / (self.start @ both))))

    @cached_property
    def _jump_chain(self) -> tuple[float, Any]:
        whole = sparse.bmat([[self.first.generator, self.link], [None, self.second.generator]], format="csr")
        # A little above the fastest rate, so that no diagonal entry cancels to rounding noise.
        rate = -1.02 * float(whole.diagonal().min())
        return rate, (sparse.identity(whole.shape[0]) + whole / rate).T.tocsr()

    def _flows(self, steps: int) -> np.ndarray:
        """After each number of jumps, LIFT times the rate of finishing and the weight still to finish.

        It stops early where the rest underflows.
        """
        known = next((flows for asked, flows in self._series.items() if asked >= steps), None)
        if known is not None:
            return known
        move, cut = self._jump_chain[1], len(self.start)
        mass, flows = np.concatenate([self.start * LIFT, np.zeros(len(self.finish))]), []
        prospects = np.concatenate(self._prospects)
        for step in range(steps):
            flows.append((mass[cut:] @ self.finish, mass @ prospects))
            mass = move @ mass
            if step % 64 == 0 and mass.max() < 1e-200:
                break
        return self._series.setdefault(steps, np.array(flows))

    def _uniformise(self, times: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Averages the jump chain over a Poisson number of steps. A time past the limit has infinite error."""
        rate, move = self._jump_chain
        with np.errstate(over="ignore"):
            means = np.minimum(rate * (times / self.unit), 1e18)
        needed = means + 12 * np.sqrt(means) + 40
        most = min(MOST_STEPS, MOST_WORK / move.nnz)
        # A time past the limit is worth the steps only if the chain may die out first, which takes many mean times.
        hopeless = needed.max(initial=0) > most and 20 * rate * self.moment(1)[0] / self.unit > most
        steps = int(min(needed[needed <= most].max(initial=1) if hopeless else needed.max(initial=0), most)) + 1
        flows, remaining = self._flows(steps).T
        died_out = len(flows) < steps
        terms = {"pdf": flows, "cdf": np.concatenate([[0], np.cumsum(flows)[:-1]]) / rate, "survival": remaining}[kind]
        jumps, values = np.arange(len(terms)), np.empty(len(times))
        for k, mean in enumerate(means):
            with np.errstate(divide="ignore"):
                logs = stats.poisson.logpmf(jumps, mean) + np.log(terms) - math.log(LIFT)
            values[k] = np.exp(logs - math.log(self.chance) - (math.log(self.unit) if kind == "pdf" else 0)).sum()
        if kind == "cdf" and died_out:
            values += stats.poisson.sf(jumps[-1], means)
        used = np.minimum(needed, len(terms))
        errors = values * (self._rounding + EPS * (2000 + used * (4 + np.log(used))))
        # The terms that underflowed may still count, if the unit of time is tiny.
        errors += np.where(died_out & (needed > len(terms)), 1e-200 / self.chance / self.unit / LIFT, 0)
        reached = died_out | (needed <= len(terms))
        return np.where(reached, values, np.nan), np.where(reached, errors, np.inf)


def _matrix(rows: list[Row]) -> Any:
    sources = [source for source, row in enumerate(rows) for _ in row]
    targets = [target for row in rows for target in row]
    rates = [rate for row in rows for rate in row.values()]
    return sparse.csr_matrix((rates, (sources, targets)), shape=(len(rows), len(rows)), dtype=float)
