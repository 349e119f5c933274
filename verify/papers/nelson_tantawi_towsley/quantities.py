"""Gives the paper's named quantities their values in the model, and reads formulas that are written in them.

Each printed formula is so tested on its own: what it takes from earlier formulas is right, whatever they say.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import gammainc, gammaln, poch, xlogy

from verify.auditing.statements import Scope
from verify.papers.nelson_tantawi_towsley.oracles.batch_arrivals import Servers, number_in_system
from verify.papers.nelson_tantawi_towsley.solvers.order_statistics import stages_law
from verify.solvers.delays import Steps
from verify.solvers.poisson_mixture import reach
from verify.solvers.precisions import DOUBLE

NODES = 40


@dataclass(frozen=True)
class Model:
    """Methods are named as the functions of the paper's notation. Those that a series runs over take arrays."""

    servers: Servers
    lam: Any
    beta: tuple[Any, ...]

    @property
    def found(self) -> dict[int, Any]:
        return number_in_system(self.servers.c, self.lam, self.servers.mu, self.beta)

    def _holding(self, i: int) -> dict[int, int]:
        return {self.servers.c - i: 1}

    def rho(self) -> float:
        return float(self.lam * sum(j * p for j, p in enumerate(self.beta, 1)) / (self.servers.c * self.servers.mu))

    def pi(self, k: Any) -> Any:
        return np.vectorize(lambda count, law=self.found: law.get(count, 0.0), otypes=[float])(k)

    def beta_prime(self, j: Any) -> Any:
        tails = np.cumsum([0.0, *map(float, self.beta[::-1])])[::-1]
        return tails[np.minimum(j, len(tails)) - 1] / tails.sum()

    def K_bar(self) -> float:
        return math.fsum(k * p for k, p in self.found.items())

    def W_bar(self) -> float:
        return _mean_wait(self)

    def g(self, t: Any, k: Any) -> Any:
        if np.ndim(k) == 0:
            return self.servers.race(k, 0, 0).pdf(t).value
        rate = float(self.servers.c * self.servers.mu)
        return rate * np.exp(xlogy(k - 1, rate * t) - rate * t - gammaln(k))

    def G(self, t: float, k: Any) -> Any:
        return gammainc(k, float(self.servers.c * self.servers.mu) * t)

    def h(self, t: Any, *stages: int) -> Any:
        return self.servers.race(*(0, *stages)[-3:]).pdf(t).value

    def H(self, t: float, k: Any, m: int, n: int) -> Any:
        by_delay = _delayed_cdfs(self.servers, t, m, n)
        return by_delay[np.minimum(k, len(by_delay) - 1)]

    def E_bar(self, k: int) -> Any:
        return self.servers.race(k, 0, 0).moment().value

    def H_bar(self, *stages: int) -> Any:
        return self.servers.race(*(0, *stages)[-3:]).moment().value

    def F_Z(self, t: float, a: int, b: int) -> Any:
        return self.servers.race(0, a, b).cdf(t).value

    def Z_bar(self, k: int, a: int, b: int) -> Any:
        return self.servers.until({0: 1}, b - a + k, b - a).moment().value

    def p(self, j: int, i: int, r: int) -> Any:
        others = self.servers.c - j
        if r == 0:
            return int(i == j)
        return self.servers.after_departures(i, r).probability(lambda state: state[2] == others).value

    def P_own(self, n: int) -> Any:
        return self.p(n, n, 1)

    def P_gain(self, n: int) -> Any:
        return self.p(n + 1, n, 1)

    def D_bar(self, r: int, i: int, j: int) -> Any:
        chain, others = self.servers.after_departures(i, r), self.servers.c - j
        ends = [state for state in chain.states if state[0] == r and state[2] == others]
        return sum(end[1] * chain.probability(end.__eq__).value for end in ends) / self.p(j, i, r)

    def hitting(self, i: int, b: int, left: int) -> float:
        return _mean_hitting_time(b - i, i, left, self.servers.c) / self.servers.mu

    def beta_inc(self, a: int, r: int, i: int) -> Any:
        return _at_step(self.servers, a, r, i, self.servers.c + a + r) if r > 0 else 0

    def beta_dec(self, a: int, r: int, i: int, b: int) -> Any:
        return _at_step(self.servers, a, r, i, b)

    def f_W(self, t: Any, k: int) -> Any:
        return self.servers.wait({k: 1}).pdf(t).value

    def f_S(self, t: Any, i: int, *order: int) -> Any:
        return self.f_Tk(t, self.servers.c - i, *order)

    def f_Tk(self, t: Any, k: Any, *order: int) -> Any:
        if np.ndim(k):
            # A term that is rarer than this moves no sum in its tenth digit.
            return np.array([self.f_Tk(t, int(count), *order) if self.pi(count) > 1e-16 else 0 for count in k])
        return self._density({k: 1}, t, *order)

    def f_T(self, t: Any, *order: int) -> Any:
        return self._density(self.found, t, *order)

    def _density(self, found: Mapping[int, Any], t: Any, *order: int) -> Any:
        if order:
            a, b = order
            return self.servers.until(found, b, b - a).pdf(t).value
        return np.vectorize(lambda *times: self.servers.joint_density(found, times))(*t)

    def f_N(self, t: Any, i: int, j: int) -> Any:
        chance = self.p(j, i, len(t) - i)
        return self.servers.joint_density(self._holding(i), t, emptied_with=j) / chance if chance else 0

    def earlier(self, t: Any, x: Any) -> tuple[Any, ...]:
        return tuple(time - x for time in t)

    def F_T(self, t: float, a: int, b: int) -> Any:
        return _sojourn(self, a, b).cdf(t).value

    def F_ES(self, t: float, k: int, i: int, a: int, b: int) -> Any:
        return self.servers.delayed(k, self.servers.c - i, b, b - a).cdf(t).value

    def M_T(self, order: int, a: int, b: int) -> Any:
        return _sojourn(self, a, b).moment(order).value

    def M_S(self, order: int, i: int, a: int, b: int) -> Any:
        return self.servers.until(self._holding(i), b, b - a).moment(order).value

    def S_bar(self, i: int, a: int, b: int) -> Any:
        return self.M_S(1, i, a, b)

    def f_Ri(self, t: float, i: int, b: int) -> Any:
        return self.servers.range(self._holding(i), b).pdf(t).value

    def f_R(self, t: float, b: int) -> Any:
        return self.servers.range(self.found, b).pdf(t).value

    def R_bar(self, b: int) -> Any:
        return self.servers.range(self.found, b).moment().value


@lru_cache(128)
def _sojourn(model: Model, a: int, b: int) -> Any:
    return model.servers.until(model.found, b, b - a)


@lru_cache(128)
def _mean_wait(model: Model) -> float:
    return model.servers.wait(model.found).moment().value


@cache
def _at_step(servers: Servers, a: int, r: int, i: int, b: int) -> Any:
    return servers.counting_steps(i, b, b - a).probability(lambda state: state[0] == r).value


@cache
def _mean_hitting_time(queued: int, held: int, left: int, c: int) -> float:
    """In mean services, until the service path of (8) and (9) has only ``left`` customers."""
    if queued + held == left:
        return 0
    if not queued:
        return 1 / held + _mean_hitting_time(0, held - 1, left, c)
    kept, gained = (_mean_hitting_time(queued - 1, min(now, c), left, c) for now in (held, held + 1))
    return (1 + held * kept + (c - held) * gained) / c


@lru_cache(256)
def _delayed_cdfs(servers: Servers, t: float, m: int, n: int) -> np.ndarray:
    """H(t;k,m,n) for every k until it vanishes, for n <= c."""
    mean = float(servers.c * servers.mu) * t
    length = int(mean + reach(mean, 60)) + m
    steps = stages_law(0, m, n, servers.c)(Steps(DOUBLE, length))
    return np.correlate(np.concatenate([[1], gammainc(np.arange(1, 2 * length), mean)]), steps)


def model_at(point: Mapping[str, Any], digits: int | None = None) -> Model:
    return Model(
        Servers(point.get("c", 1), point.get("mu", 1), digits), point.get("lambda_", 0), point.get("beta", (1,))
    )


def read(expr: sp.Basic, point: Mapping[str, Any], digits: int | None = None) -> Any:
    """The formula's value in floats, or a lone quantity's to ``digits``."""

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(float, value))
        return value if digits else int(value) if value == int(value) else float(value)

    value = _Quantities(model_at(point, digits), {name: plain(v) for name, v in point.items()}).value(expr)
    return value if digits else float(value)


class _Quantities(Scope):
    RisingFactorial = staticmethod(poch)

    def __init__(self, model: Model, point: dict[str, Any]) -> None:
        self.model, self.point, self.number = model, point, Fraction if model.servers.digits else float

    def __getattr__(self, name: str) -> Any:
        method = getattr(self.model, name)
        return method() if name in ("rho", "K_bar", "W_bar") else method

    def beta_dec(self, *arguments: int) -> Any:
        return self.model.beta_dec(*arguments, self.point["b"])  # type: ignore[call-arg]

    def over(self, expr: Any, term: Callable[[Any], Any], low: Any, high: Any, bound: Mapping[str, Any]) -> Any:
        """A series or an integral runs along an axis of its own."""
        axis = (-1,) + (1,) * max((v.ndim for v in bound.values() if isinstance(v, np.ndarray)), default=0)
        start = self.value(low, bound)
        if isinstance(expr, sp.Integral):
            nodes, weights = (column.reshape(axis) for column in np.polynomial.legendre.leggauss(NODES))
            half = (self.value(high, bound) - start) / 2
            return (term(start + half * (nodes + 1)) * weights * half).sum(axis=0)
        if high is sp.oo:
            return term(np.arange(start, len(self.model.found)).reshape(axis)).sum(axis=0)
        return super().over(expr, term, low, high, bound)
