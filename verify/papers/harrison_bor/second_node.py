"""The middle state and the stay at node 2 (Propositions 4 to 6, 10 and 11) against the tandem's chains."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from verify.auditing.plan import Against
from verify.auditing.planning import Point, crossed
from verify.papers.harrison_bor.networks import BATCHED, SINGLE_ARRIVALS, Network, compare, method, model, network
from verify.papers.harrison_bor.oracles.batch_queue import served
from verify.papers.harrison_bor.solvers.kernel_method import pgf

STAY, FLOWS = "the tagged task's chain at node 2", "the flows in the network's chain"


def powers(x: float) -> dict[int, float]:
    """The weights that sum a generating function at x."""
    return {n: x**n for n in range(1 + (math.ceil(-19 / math.log10(x)) if x else 0))}


def z_weights(z: float, n: int) -> dict[int, float]:
    """The weights that give its value at z, or for n > 0 its n-th derivative at 0."""
    return {n: math.factorial(n)} if n else powers(z)


@lru_cache(maxsize=512)
def _tau_sums(rates: Network, x: float, i: int | None, z: float, theta: float, n: int, p: int) -> np.ndarray:
    """By j, the model's G_j at x, or its coefficient g_ij, differentiated n times in z and p times in theta."""
    first = powers(x) if i is None else {i: 1}
    found = []
    for j in range(len(rates[3])):
        start = {(one, j, k): u * v for one, u in first.items() for k, v in z_weights(z, n).items()}
        stay = model(rates).second_stay(start)
        found.append((-1) ** p * stay.moment(p, served).value if p else stay.transform(theta, served).value)
    return np.array(found)


def _g(rates: Network, x: float, z: float = 0, theta: float = 0, n: int = 0, p: int = 0) -> list[float]:
    return _tau_sums(rates, x, None, z, theta, n, p).tolist()


def _printed_g(rates: Network, x: float, z: float = 0, theta: float = 0, n: int = 0, p: int = 0) -> list[float]:
    return method(rates).inside(method(rates).g(z, theta, n, p), x).real.tolist()


def _left(form: str, rates: Network, x: float, z: float = 0, theta: float = 0, n: int = 0, p: int = 0) -> list[float]:
    """The left side of (6), (12) or (14), with the model's G."""
    kernel, identity = method(rates), np.eye(len(rates[3]))
    matrix = {
        "whole": kernel.big_j(x, z, theta),
        "cut short": kernel.big_j(x, z, theta) + sum(kernel.external[len(identity) :]) * identity[-1],
        "z apart": kernel.big_j(x, 0, theta) - pgf(kernel.second.d, z) * identity,
        "theta apart": kernel.big_j(x, z, 0) + theta * identity,
    }[form]
    return (matrix @ _g(rates, x, z, theta, n, p)).tolist()


def _right(rates: Network, x: float, z: float = 0, theta: float = 0, n: int = 0, p: int = 0) -> list[float]:
    """The right side, with the model's g; differentiated, that of the equation in Proposition 11's proof."""
    kernel = method(rates)
    total = kernel.boundary(x) @ [_tau_sums(rates, 0, i, z, theta, n, p) for i in range(len(rates[0]))]
    total += -p * np.array(_g(rates, x, z, theta, n, p - 1)) if p else kernel.free_term(x, z, n)
    for i, rate in enumerate(kernel.second.d[:n], 1):
        total += math.perm(n, i) * rate * np.array(_g(rates, x, z, theta, n - i, p))
    return total.tolist()


def _tau(rates: Network, i: int, j: int, k: int, theta: float) -> float:
    return model(rates).second_stay({(i, j, k): 1}).transform(theta, served).value


def _printed_tau(rates: Network, i: int, j: int, k: int, theta: float) -> float:
    """tau by Appendix D's equation, with the model's tau on its right side."""
    a1, a2, d1, d2 = rates
    special = () if i else method(rates).first.special
    moves = [
        *((rate, i + l, j, k) for arrivals in (a1, special) for l, rate in enumerate(arrivals, 1)),
        *((rate, i, j + l, k) for l, rate in enumerate(a2, 1)),
        *((rate, i - l, j + l, k) for l, rate in enumerate(d1[:i], 1)),
        (sum(d1[i:]), 0, j, k),
        *((rate, i, j, k - l) for l, rate in enumerate(d2[:k], 1)),
    ]
    onward = sum(rate * _tau(rates, one, behind, ahead, theta) for rate, one, behind, ahead in moves)
    return (onward + sum(d2[k : j + k + 1])) / (theta + sum(special) + sum(map(sum, rates)))


def _winding_numbers(rates: Network, z: float, theta: float) -> list[int]:
    """The roots of each kernel in the unit disk, by the argument principle: its turns, plus its pole's order."""
    matrices = method(rates).big_j(np.exp(2j * np.pi * np.linspace(0, 1, 4097)), z, theta)
    turns = (np.unwrap(np.angle(matrices[:, j, j]))[-1] / (2 * np.pi) for j in (0, -1))
    return [round(turn) + len(rates[0]) for turn in turns]


def _middle(rates: Network, *kept: int) -> dict[tuple[int, ...], float]:
    """The marginal law of these places in (i, l, m, s)."""
    found: dict[tuple[int, ...], float] = defaultdict(float)
    for state, probability in model(rates).middle().items():
        found[tuple(state[place] for place in kept)] += probability
    return found


def _share_from(first: int, rates: Network) -> float:
    """That of the tasks with at least so many before and behind them in their batch."""
    return sum(probability for place, probability in _middle(rates, 2, 3).items() if min(place) >= first)


def _covers(name: str, networks: Sequence[Point]) -> Against:
    printed, corrected = (compare(name, FLOWS, partial(_share_from, m), networks, lambda rates: 1) for m in (1, 0))
    return replace(printed, corrected_oracle=corrected.oracle)


def _batch_pgf(rates: Network, i: int, l: int, z: float) -> float:
    middle = model(rates).middle()
    flows = [middle.get((i, l, m, 0), 0) for m in range(len(rates[2]))]
    return pgf(tuple(flows), z) / sum(flows)


def _printed_middle(rates: Network, i: int, l: int) -> float:
    return math.prod(node.idle * node.rho**n for node, n in ((method(rates).first, i), (method(rates).second, l)))


def _printed_batch_pgf(rates: Network, i: int, l: int, z: float) -> float:
    first = method(rates).first
    return pgf(first.d, first.rho * z) / pgf(first.d, first.rho)


def _second_stay(rates: Network, m: int, s: int, theta: float) -> float:
    start = {(i, m, l + s): p for (i, l, *place), p in model(rates).middle().items() if place == [m, s]}
    return model(rates).second_stay(start).transform(theta, served).value / sum(start.values())


def _printed_second_stay(rates: Network, m: int, s: int, theta: float) -> float:
    kernel = method(rates)
    rho_1, rho_2 = kernel.first.rho, kernel.second.rho

    def at_rho(z: float, n: int) -> Any:
        return kernel.inside(kernel.g_m(m, z, theta, n), rho_1).real

    head = sum(rho_2**l / math.factorial(l) * at_rho(0, l) for l in range(s))
    return _printed_middle(rates, 0, 0) * rho_2**-s * (at_rho(rho_2, 0) - head)


def checks() -> list[Against]:
    networks = (*BATCHED, SINGLE_ARRIVALS)
    inside = crossed(networks, {"x": "1/4", "z": "1/3", "theta": 0}, {"x": "1/10", "z": "1/5", "theta": 7})
    outrun = crossed([network((1,), (1, 0, 1), (20,), (30, 20))], {"x": "1/4", "z": "1/3", "theta": 1})
    mixed = crossed(BATCHED, {"x": "1/4", "n": 1, "p": 1}, {"x": "1/5", "n": 3, "p": 2})
    lengths = ({"i": 0, "l": 0}, {"i": 1, "l": 3}, {"i": 4, "l": 1})
    places = ({"m": 0, "s": 0}, {"m": 1, "s": 0}, {"m": 0, "s": 1})
    return [
        compare(
            "middle-state",
            FLOWS,
            lambda rates, i, l: _middle(rates, 0, 1)[i, l],
            crossed(networks, *lengths),
            _printed_middle,
        ),
        compare(
            "middle-batch", FLOWS, _batch_pgf, crossed(crossed(networks, *lengths), {"z": "1/3"}), _printed_batch_pgf
        ),
        compare(
            "middle-place",
            FLOWS,
            lambda rates, m, s: _middle(rates, 2, 3)[m, s],
            crossed(networks, *places),
            lambda rates, m, s: method(rates).places()[m, s],
        ),
        compare(
            "tau-first-step",
            STAY,
            _tau,
            crossed(BATCHED, {"i": 0, "j": 0, "k": 0, "theta": 0}, {"i": 1, "j": 0, "k": 3, "theta": 4}),
            _printed_tau,
        ),
        compare("g-functions", STAY, _g, inside, _printed_g),
        compare("g-system", STAY, partial(_left, "whole"), inside, _right),
        compare("g-system-appendix", STAY, _right, outrun, partial(_left, "cut short"), partial(_left, "whole")),
        *(_covers(name, networks[1:]) for name in ("joint-places", "raw-places")),
        compare("g-system-z", STAY, partial(_left, "z apart"), inside, _right),
        compare("g-system-theta", STAY, partial(_left, "theta apart"), inside, _right),
        compare(
            "kernel-roots",
            "the argument principle",
            _winding_numbers,
            crossed(networks, {"z": 0, "theta": 0}, {"z": "9/10", "theta": 0}, {"z": 1, "theta": 1}),
            lambda rates, z, theta: [len(rates[0])] * 2,
        ),
        compare(
            "second-stay", STAY, _second_stay, crossed(crossed(BATCHED, *places), {"theta": 5}), _printed_second_stay
        ),
        compare(
            "g-z-derivative",
            STAY,
            _g,
            crossed(BATCHED, {"x": "1/4", "n": 1, "theta": 0}, {"x": "1/5", "n": 4, "theta": 3}),
            _printed_g,
        ),
        compare(
            "g-derivative",
            STAY,
            _g,
            crossed(BATCHED, {"x": "1/4", "z": "1/3", "p": 1}, {"x": "1/5", "z": "1/5", "p": 4}),
            _printed_g,
        ),
        compare("g-system-mixed", STAY, partial(_left, "whole"), mixed, _right),
        compare("g-mixed-derivative", STAY, _g, mixed, _printed_g),
    ]
