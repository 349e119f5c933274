"""The response-time results and Table 2 against the tandem's chains."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from scipy.optimize import newton

from verify.auditing.plan import Against, Cells
from verify.auditing.planning import Point, against, crossed
from verify.chains.chain import Chain
from verify.checking.oracles import Oracle
from verify.papers.harrison_bor.networks import (
    BATCHED,
    LONG_SERVICES,
    PAIRS,
    SINGLE_ARRIVALS,
    Network,
    compare,
    method,
    model,
    on_network,
)
from verify.papers.harrison_bor.oracles.batch_queue import served
from verify.papers.harrison_bor.oracles.batch_tandem import BatchTandem
from verify.papers.harrison_bor.solvers.response_time import in_floats

FORWARD, SEPARATE = "a task followed forwards through the network", "the chain of two separate stays"


@lru_cache(maxsize=16)
def _chain(kind: str, rates: Network, theta_1: float = 0, theta_2: float = 0) -> Chain:
    """A normal task's passage. For Theorem 1 it is the process that the theorem takes that passage to be."""
    network = model(rates, kind != "raw")
    if kind != "theorem1":
        return network.passage(theta_1, theta_2)
    start: dict[tuple[int, int, int], float] = defaultdict(float)
    passing = network.passing_per_normal_task()
    for (i, _, m, s), probability in network.middle().items():
        start[i, m, s] += probability * passing
    return network.separate_stays(start, dict(enumerate(network.second.law)), theta_1, theta_2)


def measure(kind: str, name: str, rates: Network, **at: Any) -> float:
    """The result ``kind-name``, by its chain."""
    chain = _chain(kind, rates)
    mass = chain.probability(served).value

    def quantile(q: float) -> float:
        mean = chain.moment(1, served).value / mass
        return newton(
            lambda t: chain.cdf(t, served).value - q * mass, mean, lambda t: chain.pdf(t, served).value, tol=1e-13
        )

    measures: dict[str, Callable[..., float]] = {
        "lst": lambda theta_1, theta_2: _chain(kind, rates, theta_1, theta_2).probability(served).value / mass,
        "moment": lambda p: chain.moment(p, served).value / mass,
        "pdf": lambda t: chain.pdf(t, served).value / mass,
        "cdf": lambda t: chain.cdf(t, served).value / mass,
        "quantile": quantile,
        "no-discard": lambda: mass,
    }
    return measures[name](**at)


def _statistic(moment: Callable[[int], float], p: int) -> float:
    """The mean, standard deviation, skewness or kurtosis, for p = 1 to 4."""
    raw = [1.0, *map(moment, range(1, p + 1))]
    central = [sum(math.comb(n, k) * raw[k] * (-raw[1]) ** (n - k) for k in range(n + 1)) for n in range(p + 1)]
    if p <= 2:
        return raw[1] if p == 1 else math.sqrt(central[2])
    return central[p] / central[2] ** (p / 2)


def _solved(kind: str, rates: Network, p: int) -> float:
    return _statistic(lambda order: in_floats(kind, rates, lambda stages: stages.moment(order))[0], p)


@lru_cache(maxsize=8)
def _precise_passage(*rates: tuple[Any, ...]) -> tuple[Chain, Any]:
    a1, a2, d1, d2 = rates
    chain = BatchTandem(a1, a2, d1, d2, digits=32).passage()
    return chain, chain.probability(served).value


def _single_tasks(theta: Any, lambda_1: Any, lambda_2: Any, mu_1: Any, mu_2: Any) -> Any:
    return _precise_passage((lambda_1,), (lambda_2,), (mu_1,), (mu_2,))[0].transform(theta, served).value


def _pairs_by_model(lambda_: Any, mu_1: Any, mu_2: Any) -> Any:
    chain, mass = _precise_passage((0, lambda_), (0,), (mu_1,), (mu_2,))
    return chain.moment(1, served).value / mass


def _pairs(kind: str, lambda_: Any, mu_1: Any, mu_2: Any) -> float:
    return measure(kind, "moment", ((0, lambda_), (0,), (mu_1,), (mu_2,)), p=1)


def _single_density(t: Any, lambda_1: Any, lambda_2: Any, mu_1: Any, mu_2: Any) -> float:
    return measure("tandem", "pdf", ((lambda_1,), (lambda_2,), (mu_1,), (mu_2,)), t=float(t))


def _family(kind: str) -> list[Against]:
    networks = (*BATCHED, SINGLE_ARRIVALS)
    times = [*crossed(networks, {"t": "1/20"}, {"t": "1/4"}), {"t": 2, **PAIRS}]
    points = {
        "lst": crossed(BATCHED, {"theta_1": 3, "theta_2": 11}),
        "moment": crossed([PAIRS, *networks], {"p": 1}, {"p": 2}, {"p": 4}),
        "pdf": times,
        "cdf": times,
        "quantile": crossed([LONG_SERVICES], {"q": "1/2"}, {"q": "9/10"}),
        "no-discard": crossed(networks),
    }
    source = SEPARATE if kind == "theorem1" else FORWARD
    return [compare(f"{kind}-{name}", source, partial(measure, kind, name), at) for name, at in points.items()]


def checks() -> list[Against | Cells]:
    singles: list[Point] = [
        {"lambda_1": 1, "lambda_2": 2, "mu_1": 90, "mu_2": 140},
        {"lambda_1": "1/50", "lambda_2": 0, "mu_1": 7, "mu_2": 7},
    ]
    busy = [{"lambda_1": 2, "lambda_2": 1, "mu_1": 5, "mu_2": mu_2} for mu_2 in (6, 9)]
    pairs = [{"lambda": 1, "mu_1": 6, "mu_2": 4}, {"lambda": 2, "mu_1": 15, "mu_2": 30}]
    light_pairs = [{"lambda": "1/5000", "mu_1": 5, "mu_2": 7}]
    in_mpmath = f"{FORWARD}, in mpmath"
    return [
        *(check for kind in ("tandem", "theorem1", "raw") for check in _family(kind)),
        against("mm1-tandem", in_mpmath, _single_tasks, crossed(singles, {"theta": 1}, {"theta": 200})),
        against("mm1-density", FORWARD, _single_density, crossed(busy, {"t": "1/3"}, {"t": 2}), rtol=1e-9),
        against("pairs-mean", FORWARD, partial(_pairs, "tandem"), pairs, rtol=1e-9),
        against("pairs-mean", in_mpmath, _pairs_by_model, light_pairs),
        against("pairs-theorem1-mean", SEPARATE, partial(_pairs, "theorem1"), pairs, rtol=1e-9),
        Cells(
            "table2",
            on_network(partial(_solved, "theorem1")),
            Oracle(
                "the paper's kernel roots and contour integral",
                on_network(lambda rates, p: _statistic(method(rates).moment, p)),
                rtol=1e-9,
            ),
            heading="Theorem 1",
            beside={"model": on_network(partial(_solved, "tandem"))},
        ),
    ]
