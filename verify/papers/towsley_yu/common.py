"""The claims of Sections 3 and 4 against the chains of the common queue."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import scipy.linalg

from verify.auditing.plan import Against
from verify.auditing.planning import Points, grid
from verify.chains.chain import Chain
from verify.checking.oracles import Oracle
from verify.papers.towsley_yu import systems
from verify.papers.towsley_yu.matrices import Matrices, fixed_point, rate_between
from verify.papers.towsley_yu.oracles.fork_join import Common, emptying
from verify.papers.towsley_yu.systems import CSP, common, distributed

_RATES = ("lambda_", "gamma", "mu")
_LEVELS = {"D_2": (-1, -1), "D_3": (0, -1), "B_0": (-1, 1), "C_1": (-1, 0), "C_2": (0, 0), "C_3": (1, 0)}
_LEVELS |= {"B_1": (0, 1), "A_1": (2, 3), "A_2": (2, 2), "A_3": (2, 1)}
"""From what y(i) to what y(i) each block leads. The empty state, x, is level -1."""


def _state(level: int, phase: int) -> tuple[int, int, int]:
    return (0, 0, 0) if level < 0 else (0, phase, 0) if level == 0 else (level - 1, phase, 1)


def _phases(level: int, cap: int) -> range:
    return range(1, 2 if level < 0 else cap + 1)


@cache
def _sojourn(rates: tuple[Any, ...], cap: int | None, hold: bool, fork_join: bool, t: float | None) -> float:
    """Its distribution function at t, or its mean."""
    chain = common(rates, cap, hold).sojourn(fork_join, serve_dropped=hold)
    return (chain.moment() if t is None else chain.cdf(t)).value


def _at_most(system: Common, *bounds: int) -> float:
    return sum(p for state, p in system.law.items() if all(map(int.__le__, state, bounds)))


class Meanings(Matrices):
    """Probabilities and means come from the chains. R, π, the V and the blocks are as the paper defines them."""

    def __init__(self, **point: Any) -> None:
        super().__init__(**point)
        self.rates, self.cap = tuple(point.get(rate, 0) for rate in _RATES), point.get("B", 0)
        self.true, self.optimistic = common(self.rates), common(self.rates, self.cap)
        self.pessimistic = common(self.rates, self.cap, True)
        self.e, self.I, self.total = np.ones(self.cap), np.eye(self.cap), 1
        self.V_3 = np.array([2] + [1] * (self.cap - 1))
        self.N, self.N_lb, self.N_ub = (partial(_at_most, s) for s in (self.true, self.optimistic, self.pessimistic))
        self.N_1, self.N_1_cdf_ub = self.N, self.N_ub
        chains = ((None, False), (self.cap, False), (self.cap, True))
        self.F_r, self.F_r_lb, self.F_r_ub = (partial(_sojourn, self.rates, *chain, False) for chain in chains)
        self.F_f, self.F_f_lb, self.F_f_ub = (partial(_sojourn, self.rates, *chain, True) for chain in chains)

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in _LEVELS:
            raise AttributeError(name)
        rows, columns = (_phases(level, self.cap) for level in _LEVELS[name])
        return self.__dict__.setdefault(name, self.block(f"csp-{name.lower().replace('_', '')}", rows, columns))

    def p(self, *state: Any) -> float:
        return self.true.law[state]

    def y(self, level: int) -> np.ndarray:
        return np.array([self.optimistic.law[_state(level, phase)] for phase in _phases(level, self.cap)])

    def flow(self, level: int) -> np.ndarray:
        return 0 * self.y(level)

    def h(self, i: int) -> float:
        return emptying((i, 1), (self.true.mu,) * 2).moment().value

    def edited(self, first: int) -> float:
        """E[N₁] in the optimistic chain with the two printed changes, the second from i = ``first``."""

        def rule(state: tuple[int, int, int]) -> list[Any]:
            removed = {(0, self.cap, 0)} | ({(state[0] - 1, self.cap, 1)} if state[0] >= first else set())
            return [move for move in self.optimistic.moves(state) if state[1] < self.cap or move[0] not in removed]

        depth = max(self.pessimistic.law)[0]
        return Chain(rule, (0, 0, 0), keep=lambda state: state[0] <= depth).expect(lambda state: state[0]).value

    x = property(lambda self: self.y(-1))
    V_1 = property(lambda self: np.array([self.h(i + 2) for i in range(self.cap)]))
    V_2 = property(lambda self: self.V_1 * self.V_3)
    W_r = property(lambda self: self.F_r(None))
    W_f = property(lambda self: self.F_f(None))
    N_r = property(lambda self: self.true.lam * self.W_r)
    N_f = property(lambda self: self.true.gamma * self.W_f)
    N_1_lb = property(lambda self: systems.number_waiting(self.optimistic))
    N_1_ub = property(lambda self: systems.number_waiting(self.pessimistic))
    d_1_ub = property(lambda self: systems.service_delay(self.pessimistic))
    waiting = property(lambda self: self.true.gamma * self._wait)
    d_1_lb = property(lambda self: systems.common_mean(self.optimistic, True) - self._wait)
    rises = property(lambda self: sum(rate for state, rate in self.optimistic.moves((1, 1, 1)) if state[0] == 2))
    falls = property(lambda self: self.optimistic.capacity)
    R_linear = property(lambda self: -self.A_1 @ np.linalg.inv(self.A_2 + self.A_3))
    W_r_DSP = property(lambda self: self._distributed.task(0.5).moment().value)
    W_f_DSP = property(lambda self: systems.distributed_mean(self._distributed, upper=False))

    @property
    def _wait(self) -> float:
        return self.F_r_lb(None) - 1 / self.true.mu

    @property
    def _distributed(self) -> Any:
        return distributed((*self.rates, self.rates[-1], 0.5))

    @property
    def pi(self) -> np.ndarray:
        weights = scipy.linalg.null_space((self.A_1 + self.A_2 + self.A_3).T, rcond=1e-12)[:, 0]
        return weights / weights.sum()

    @cached_property
    def R(self) -> np.ndarray:
        return fixed_point(lambda R: -self.A_1 @ np.linalg.inv(self.A_2 + R @ self.A_3), self.cap)


def _entry(levels: tuple[int, int], i: int, j: int, B: int, lambda_: Any, gamma: Any, mu: Any) -> Any:
    return rate_between(Common(lambda_, gamma, mu, B).moves, _state(levels[0], i), _state(levels[1], j))


def checks() -> Iterator[Against]:
    capped = grid(CSP, B=(2, 3, 7))
    points: dict[str, Points] = {
        "csp-balance-idle csp-balance-busy": grid(CSP, n=(2, 3, 6)),
        "csp-balance-second-phase comparison": CSP,
        "csp-balance-waiting": grid(CSP, i=(1, 4), n=(3, 5)),
        "theorem-2-state theorem-3-state": grid(capped, m=(0, 1, 5), n=(0, 1, 2, 7), l=(0, 1)),
        "theorem-2-fork-join theorem-2-regular theorem-3-fork-join theorem-3-regular": grid(capped, t=(1, "1/10", 6)),
        "csp-generator csp-geometric": grid(capped, i=(2, 5)),
        "csp-drift csp-boundary csp-normalisation queue-length regular-number regular-sojourn": capped,
        "fork-join-waiting service-delay fork-join-number fork-join-sojourn pessimistic-chain upper-bounds": capped,
        "h-first": [{"mu": 1}, {"mu": "2/7"}],
        "h-recurrence": grid([{"mu": 1}, {"mu": "2/7"}], i=(2, 3, 4, 25)),
        "regular-only": [{"lambda": "1", "gamma": "0", "mu": "1"}, {"lambda": "1/3", "gamma": 0, "mu": "3/4"}],
    }
    yield from Meanings.checks(points)
    for name, levels in _LEVELS.items():
        entries = [p for B in (2, 4) for p in grid(CSP[1:], B=[B], i=_phases(levels[0], B), j=_phases(levels[1], B))]
        moves = Oracle("the chain's moves", partial(_entry, levels), points=entries)
        yield Against(f"csp-{name.lower().replace('_', '')}", moves)
