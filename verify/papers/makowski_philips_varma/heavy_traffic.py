"""The heavy-traffic formulas against queues at the edge of saturation."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from verify.auditing.plan import Against
from verify.auditing.planning import Points, against, grid
from verify.checking.oracles import Oracle
from verify.papers.makowski_philips_varma.oracles import saturation
from verify.papers.makowski_philips_varma.oracles.parallel_queues import Law, routed_work

_NAME = "the queues at the edge of saturation"
_SYSTEMS: Points = [
    {"K": 2, "m": 1, "var_B": 4, "var_A": 0},
    {"K": 3, "m": 1, "var_B": 1, "var_A": 1},
    {"K": 1, "m": "2/3", "var_B": "1/5", "var_A": 3},
    {"K": 7, "m": "5/2", "var_B": 0, "var_A": "7/3"},
    {"K": 40, "m": "1/100", "var_B": "1/7", "var_A": "1/1000"},
]
_SOLVABLE: Points = [
    *grid([{"m": "1", "var_B": "0", "var_A": "1"}], K=(2, 5)),
    *grid([{"m": "1", "var_B": "4", "var_A": "0"}, {"m": "3/2", "var_B": "1/3", "var_A": 0}], K=(2, 3, 12)),
    *grid([{"m": 2, "var_B": 0, "var_A": 5}, {"m": 1, "var_B": 2, "var_A": 0}], K=(2, 5)),
    {"K": 1, "m": "2/3", "var_B": "1/5", "var_A": "1/2"},
    *grid([{"m": 1, "var_B": 1, "var_A": 1}, {"m": 3, "var_B": 9, "var_A": 9}], K=[2]),
]
_two_markov_queues = cache(saturation.two_markov_queues)


@cache
def _work(K: int, m: Any, var_B: Any) -> Law:
    return routed_work(saturation.two_valued(m, var_B), int(K))


@cache
def _routed(K: int, m: Any, var_B: Any, var_A: Any, gamma: Any = 1) -> Any:
    return saturation.mean_wait(_work(K, m, var_B), saturation.interarrival(m, var_A, gamma))


def _independent(K: int, var_B: Any, var_A: Any = 0, gamma: Any = 1, m: Any = Fraction(3, 4)) -> Any:
    """The last task's response if each queue has arrivals of its own."""
    return saturation.last_of(int(K), _routed(1, m, var_B, var_A, gamma))


def _forked(K: int, m: Any, var_B: Any, var_A: Any, gamma: Any = 1) -> Any:
    """Constant tasks make the queues alike, and constant arrivals make them independent."""
    if K == 1 or not var_B or not var_A:
        return _independent(K if var_B else 1, var_B, var_A, gamma, m)
    if (K, var_B, var_A) != (2, m**2, m**2):
        raise LookupError("the fork-join limit is not known here")
    return _two_markov_queues() * float(m**2 / gamma)


def _lower(K: int, m: Any, var_B: Any, var_A: Any) -> Any:
    return _independent(K, var_B, m=m) / _routed(K, m, var_B, var_A)


def _upper(K: int, m: Any, var_B: Any, var_A: Any) -> Any:
    return _independent(K, var_B, var_A, m=m) / _routed(K, m, var_B, var_A)


def _variance(K: int, m: Any, var_B: Any) -> Any:
    work = _work(K, m, var_B)
    mean = work.mean()
    return work.mean(lambda x: (x - mean) ** 2)


def _drift(K: int, m: Any, var_B: Any, var_A: Any, gamma: Any) -> Any:
    return saturation.SCALE * (saturation.interarrival(m, var_A, gamma).mean() - _work(K, m, var_B).mean())


def _against(name: str, model: Callable[..., Any], names: str) -> Against:
    at = {"gamma": "3/7", "t": "5/4"}
    points = [{key: {**system, **at}[key] for key in names.split()} for system in _SYSTEMS]
    return against(name, _NAME, model, points)


def _crossover() -> Iterator[Against]:
    def searched(C2: Any) -> int:
        for K in range(2, 11):
            if _upper(K, 1, C2, 1) - 1 < 1e-35:
                return K
        raise LookupError("the search stops at K = 10")

    def printed(first: int, C2: Any) -> int:
        numbers = enumerate(itertools.accumulate(Fraction(1, k) for k in itertools.count(1)), start=1)
        return next(K for K, H in numbers if first <= K and (1 + C2) / (K + C2) * H <= 1)

    search = Oracle(f"a search over {_NAME}", searched, points=grid([{}], C2=("2", "0", "1", "7/5", "141/100", "3")))
    yield Against("crossover", search, lambda C2: printed(1, C2), lambda C2: printed(2, C2))
    before = [{"C2": C2, "K": K} for C2 in ("6", "2") for K in (2, 3, 4)]
    after = [{"C2": C2, "K": printed(2, Fraction(C2)) + more} for C2 in (6, 2, 1) for more in (0, 1, 5)]
    yield Against(
        "crossover-side",
        Oracle(_NAME, lambda C2, K: _lower(K, 1, C2, 1), points=before),
        lambda **_: 1,
        relation="<=",
        corrected_oracle=Oracle(_NAME, lambda C2, K: _upper(K, 1, C2, 1), points=after),
    )


def _reflected_fall(gamma: Any) -> float:
    """E[(R_1 - R_2)⁺] for a reflected Brownian motion from 0, of drift -γ and variance 1."""
    drift, (nodes, weights) = float(gamma), np.polynomial.legendre.leggauss(60)

    def below(y: Any, start: Any) -> Any:
        return ndtr(y - start + drift) - np.exp(-2 * drift * y) * ndtr(-y - start + drift)

    x = 5 * (nodes + 1)
    density = (below(x + 1e-6, 0) - below(x - 1e-6, 0)) / 2e-6
    falls = x / 2 * (below(np.outer(x, nodes + 1) / 2, x[:, None]) @ weights)
    return float(5 * weights @ (density * falls))


def checks() -> Iterator[Against]:
    system = "K m var_B var_A"
    yield _against("task-tail", lambda t, **at: saturation.tail(_independent(1, **at), t), "t var_B var_A gamma")
    yield _against("routed-mean", lambda **at: _work(**at).mean(), "K m var_B")
    yield _against("routed-variance", _variance, "K m var_B")
    yield _against("routed-drift", _drift, f"{system} gamma")
    yield _against("bernoulli-tail", lambda t, **at: saturation.tail(_routed(**at), t), f"t {system} gamma")
    yield _against("bernoulli-mean", _routed, f"{system} gamma")
    yield _against("fork-join-lower", _independent, "K var_B gamma")
    yield _against("fork-join-upper", _independent, "K var_B var_A gamma")
    yield _against("lower-ratio", _lower, system)
    yield _against("upper-ratio", _upper, system)
    scaled = grid(_SOLVABLE, gamma=("1", "2/5"))
    for name in ("mean-from-below", "mean-from-above"):
        forked = Oracle(_NAME, _forked, 1e-9, points=scaled)
        yield Against(name, Oracle(_NAME, _routed, points=scaled), corrected_oracle=forked)
    ratio = Oracle(_NAME, lambda **at: _forked(**at) / _routed(**at), 1e-9, points=_SOLVABLE)
    yield from (Against(name, ratio) for name in ("ratio-from-below", "ratio-from-above", "theorem-7-1"))
    markov = [{"K": K, "m": m, "var_B": m * m, "var_A": m * m} for K in (1, 2) for m in (1, 3)]
    yield Against("markov", replace(ratio, points=markov))
    pair = replace(ratio, function=lambda gamma, **at: ratio.function(**at), points=grid(markov[2:], gamma=["2/5"]))
    yield Against("ratio-limit", pair)
    yield _against("stationary-job-limit", lambda **at: _forked(var_A=0, **at), "K m var_B gamma")
    fall = Oracle("the queue's random walk, extrapolated", saturation.mean_fall, 1e-4, points=grid([{}], gamma=["1/2"]))
    for name in ("task-limit", "job-limit", "routed-limit"):
        yield Against(name, fall, lambda gamma: 0, _reflected_fall)
    yield from _crossover()
