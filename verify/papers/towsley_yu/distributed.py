"""Section 2's claims against the chains of the distributed queues."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import factorial

from verify.auditing.plan import Against
from verify.auditing.planning import Points, grid
from verify.checking.oracles import Oracle
from verify.papers.towsley_yu.matrices import Matrices, fixed_point, rate_between
from verify.papers.towsley_yu.oracles.fork_join import Distributed
from verify.papers.towsley_yu.systems import DSP, distributed

_RATES = ("lambda_", "gamma", "mu_1", "mu_2", "alpha_1")
_LEVELS = {"A_0": (1, 2), "A_1": (1, 1), "A_2": (2, 1), "B_1": (0, 0), "B_2": (1, 0)}
"""From what level to what level each block leads."""


def _at_most(law: np.ndarray, k: int, extreme: Any) -> float:
    return law[extreme(*np.indices(law.shape)) <= k].sum()


class Meanings(Matrices):
    """Probabilities come from the chains. R, π and the blocks are what the paper says that they are."""

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in _LEVELS:
            raise AttributeError(name)
        phases = range(len(self.e))
        return self.__dict__.setdefault(name, self.block(f"dsp-{name.lower().replace('_', '')}", phases, phases))

    @property
    def true(self) -> Distributed:
        return distributed(tuple(self.point[rate] for rate in _RATES))

    @property
    def capped(self) -> Distributed:
        return distributed(tuple(self.point[rate] for rate in _RATES), self.point["B"])

    def F_task(self, server: int, t: float) -> float:
        return self.true.finished(*((t, np.inf) if server == 1 else (np.inf, t)))

    def T_mean(self, server: int) -> float:
        return self.true.task(2 - server).moment().value

    def F_T(self, t: float) -> float:
        return self.true.task(0.5).cdf(t).value

    def F_min(self, t: float) -> float:
        return self.true.earlier_task.cdf(t).value

    def F_max(self, t: float) -> float:
        return self.true.finished(t, t)

    def T(self, *times: float) -> float:
        return self.true.finished(*times)

    def T_lb(self, *times: float) -> float:
        return self.capped.finished(*times)

    def q(self, i: int, j: int) -> float:
        return self.true.law[i, j]

    def q_lb(self, i: int, j: int) -> float:
        return self.capped.law[i, j]

    def N(self, i: int, j: int) -> float:
        return self.true.grid[: i + 1, : j + 1].sum()

    def N_lb(self, i: int, j: int) -> float:
        return self.capped.grid[: i + 1, : j + 1].sum()

    def G_max(self, k: int) -> float:
        return _at_most(self.true.grid, k, np.maximum)

    def G_min(self, k: int) -> float:
        return _at_most(self.true.grid, k, np.minimum)

    def G_max_lb(self, k: int) -> float:
        return _at_most(self.capped.grid, k, np.maximum)

    def G_min_lb(self, k: int) -> float:
        return _at_most(self.capped.grid, k, np.minimum)

    def y(self, level: int) -> np.ndarray:
        return self.capped.grid[level]

    def pi_at(self, phase: int) -> float:
        return self.capped.grid[:, phase].sum()

    def _drift(self, level: int) -> float:
        moves = ((phase, move) for phase in range(len(self.e)) for move in self.capped.moves((1, phase)))
        return sum(self.pi_at(phase) * rate for phase, (state, rate) in moves if state[0] == level)

    @property
    def rises(self) -> float:
        return self._drift(2)

    @property
    def falls(self) -> float:
        return self._drift(0)

    def flow(self, _: int) -> np.ndarray:
        return 0 * self.e

    @property
    def e(self) -> np.ndarray:
        return np.ones(self.point["B"] + 1)

    @property
    def I(self) -> np.ndarray:  # noqa: E743
        return np.diag(self.e)

    def unit(self, phase: int) -> np.ndarray:
        return self.I[phase]

    @property
    def pi(self) -> np.ndarray:
        weights = (self.capped.arrivals[1] / self.capped.mu_2) ** np.arange(len(self.e))
        return weights / weights.sum()

    @cached_property
    def R(self) -> np.ndarray:
        return fixed_point(lambda R: -self.A_0 @ np.linalg.inv(self.A_1 + R @ self.A_2), len(self.e))

    @property
    def R_limit(self) -> np.ndarray:
        inverse = np.linalg.inv(self.A_1)
        return fixed_point(lambda R: -self.A_0 @ inverse - R @ R @ self.A_2 @ inverse, len(self.e))

    def C_of(self, w: float) -> np.ndarray:
        counts = np.arange(len(self.e))
        return np.cumsum((self.capped.mu_2 * w) ** counts / factorial(counts))

    def B_of(self, w: float) -> np.ndarray:
        return 1 - self.C_of(w) * np.exp(-self.capped.mu_2 * w)


def _entry(levels: tuple[int, int], i: int, j: int, B: int, **rates: Any) -> Any:
    system = Distributed(*(rates[name] for name in _RATES), cap=B)  # type: ignore[misc]
    return rate_between(system.moves, (levels[0], i), (levels[1], j))


def _after_one_arrival(system: Distributed) -> np.ndarray:
    """The law that (14) and (16) give at the next arrival, if this one finds the stationary law."""

    def moved(law: np.ndarray, axis: int, by: int) -> np.ndarray:
        result, places = np.zeros_like(law), np.clip(np.arange(law.shape[axis]) + by, 0, law.shape[axis] - 1)
        np.add.at(result.swapaxes(0, axis), places, law.swapaxes(0, axis))
        return result

    law, arrivals = system.grid, system.lam + system.gamma
    first, second = moved(law, 0, 1), moved(law, 1, 1)
    law = system.lam * (system.alpha_1 * first + (1 - system.alpha_1) * second) + system.gamma * moved(first, 1, 1)
    events, found = arrivals + system.mu_1 + system.mu_2, 0 * law
    while law.sum() > 1e-16:
        found += law / events
        law = (system.mu_1 * moved(law, 0, -1) + system.mu_2 * moved(law, 1, -1)) / events
    return found


def _recurrences() -> Iterator[Against]:
    def corner(which: str, step: Any, **point: Any) -> np.ndarray:
        return step(getattr(Meanings(**point), which))[:6, :6]

    def first_queue(which: str, **point: Any) -> np.ndarray:
        return getattr(Meanings(**point), which).grid.sum(axis=1)[:12]

    capped = grid(DSP, B=(1, 2, 7))
    for name, which, points in (("at-arrivals", "true", DSP), ("capped-at-arrivals", "capped", capped)):
        law = Oracle("the chain", partial(corner, which, lambda system: system.grid), 1e-9, 1e-13, points)
        yield Against(name, law, partial(corner, which, _after_one_arrival))
    law = Oracle("the capped chain", partial(first_queue, "capped"), 1e-9, 1e-13, capped)
    yield Against("first-queue", law, partial(first_queue, "true"))


def _property_1() -> Iterator[Against]:
    """Over pairs of laws that are each uniform on two points of {0, 1, 2}²."""
    places = list(itertools.product(range(3), repeat=2))
    laws = sorted(itertools.combinations_with_replacement(places, 2), key=lambda law: np.max(law))

    def is_below(x: Any, y: Any) -> bool:
        return x[0] <= y[0] and x[1] <= y[1]

    cdfs = {law: np.array([sum(is_below(point, x) for point in law) for x in places]) for law in laws}
    ordered = [(X, Y) for X in laws for Y in laws if X != Y and (cdfs[X] <= cdfs[Y]).all()]
    coupled = [(X, Y) for X, Y in ordered if all(map(is_below, Y, X)) or all(map(is_below, Y[::-1], X))]

    def cdf(extreme: Any, name: str, **point: Any) -> list[Fraction]:
        values = list(map(extreme, point[f"{name}_1"], point[f"{name}_2"]))
        return [Fraction(sum(value <= x for value in values), len(values)) for x in range(2)]

    def oracle(extreme: Any, pairs: list[Any]) -> Oracle:
        names = ("X_1", "X_2", "Y_1", "Y_2")
        points = [
            dict(zip(names, map(list, (*zip(*X, strict=True), *zip(*Y, strict=True))), strict=True)) for X, Y in pairs
        ]
        return Oracle("an enumeration", partial(cdf, extreme, "X"), points=points)

    yield Against("property-1-max", oracle(max, ordered), partial(cdf, max, "Y"), relation="<=")
    yield Against(
        "property-1-min",
        oracle(min, ordered),
        partial(cdf, min, "Y"),
        relation="<=",
        corrected_oracle=oracle(min, coupled),
    )


def checks() -> Iterator[Against]:
    capped, times = grid(DSP, B=(1, 2, 7)), (1, "1/10", 6)
    fork_join_only = grid([DSP[0], {**DSP[1], "lambda": 0}], B=(1, 2, 7), k=(0, 1, 2, 5, 9))
    points: dict[str, Points] = {
        "task-cdf random-task extremes": grid(DSP, t=times),
        "task-mean": DSP,
        "dsp-balance": grid(DSP, i=(1, 2, 5), j=(1, 4)),
        "theorem-1-lengths": grid(capped, i=(0, 1, 6), j=(0, 1, 2, 8)),
        "theorem-1-sojourns joint-cdf": grid(capped, w_1=times[:2], w_2=times[1:]),
        "dsp-generator dsp-phase-law dsp-geometric": grid(capped, i=(1, 2, 5)),
        "dsp-drift dsp-iteration dsp-first-level": capped,
        "later-task earlier-task later-task-from-earlier": grid(capped, w=times),
        "queue-orders shorter-queue longer-queue-from-shorter": fork_join_only,
        "longer-queue-to-cap longer-queue-past-cap": fork_join_only,
    }
    yield from Meanings.checks(points)
    entries = [p for B in (1, 3) for p in grid(DSP[1:2], B=[B], i=range(B + 1), j=range(B + 1))]
    for name, levels in _LEVELS.items():
        moves = Oracle("the chain's moves", partial(_entry, levels), points=entries)
        yield Against(f"dsp-{name.lower().replace('_', '')}", moves)
    yield from _recurrences()
    yield from _property_1()
