"""Section 6 against the raw network's chains, on its exact equilibrium."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from derive.papers.harrison_bor.tandem_claims import TEST_NETWORKS
from verify.auditing.plan import Against
from verify.auditing.planning import crossed
from verify.chains.chain import Chain
from verify.checking.oracles import Oracle
from verify.papers.harrison_bor.joint_stays import first_stay, joint_with_place
from verify.papers.harrison_bor.networks import BATCHED, LONG_ARRIVALS, LONG_SERVICES, Network, compare, model, network
from verify.papers.harrison_bor.oracles.batch_queue import SERVED, BatchQueue, served
from verify.papers.harrison_bor.raw_formulas import ReversedRawQueue, SemiProduct
from verify.papers.harrison_bor.response_time import FORWARD, measure
from verify.papers.harrison_bor.second_node import FLOWS, powers
from verify.papers.harrison_bor.solvers.raw_tandem import RawTandem, raw_tandem
from verify.papers.harrison_bor.solvers.stay_transform import stay_values
from verify.papers.harrison_bor.solvers.tandem import forward_feed

REVERSED = "the reversed queue's chain"
QUICK_TO_SETTLE = (network((6, 2, 1), (0,), (40, 30), (90,)), network((4, 1), (0,), (10, 10, 20), (90,)))
"""Node 1's length is geometric to rounding error well before the threshold."""
SIMULATED = {5: (0.8151, 0.0036), 6: (1.1009, 0.0055)}
"""By test network, Section 6.3's simulated mean and the half-width of its confidence interval."""


@lru_cache(maxsize=8)
def _solved(rates: Network) -> tuple[RawTandem, np.ndarray, ReversedRawQueue]:
    raw = raw_tandem(*rates)
    return raw, raw.equilibrium(1e-14), ReversedRawQueue(raw.first)


@lru_cache(maxsize=32)
def _h(rates: Network, j: int, x: float, theta: float = 0, p: int = 0) -> float:
    rule = BatchQueue(rates[0], rates[2], geometric=False, tail=1e-30).reversed_rule()
    stay = Chain(rule, {(k, j): weight for k, weight in powers(x).items()})
    return (-1) ** p * stay.moment(p, served).value if p else stay.transform(theta, served).value


def _printed_h(slip: dict[str, int], rates: Network, j: int, x: float, theta: float = 0, p: int = 0) -> float:
    """``slip`` maps a misprinted limit to the place, in the network, of the list whose length is printed."""
    return _solved(rates)[2].h(x, theta, p, **{name: len(rates[place]) for name, place in slip.items()})[j]


def _gamma_derivative(rates: Network, k: int, j: int, p: int) -> float:
    rule = model(rates, False).first.reversed_rule()
    return (-1) ** p * Chain(rule, {(k, j): 1}).moment(p, served).value


def _eta(corrected: bool, rates: Network, m: int, s: int) -> float:
    raw, _, back = _solved(rates)
    short = [(n, rate, back.psi[:n].sum()) for n, rate in enumerate(raw.first.d, 1)]
    return raw.first.d[m + s] / sum(n * d * (1 - psi) if corrected else 1 - d * psi for n, d, psi in short)


def _model_eta(rates: Network, m: int, s: int) -> float:
    return model(rates, False).middle()[0, 0, m, s] / model(rates, False).law[m + s + 1, 0]


def _weights(rates: Network, m: int, s: int, theta_2: float) -> dict[tuple[int, int], float]:
    """eta pi tau, by middle state."""
    raw, law, _ = _solved(rates)
    feed = forward_feed(raw.first.a, (), raw.first.d, raw.external, raw.second.d)
    tau, eta = stay_values(raw.second.d, feed, theta_2, law.shape[1] + s), _eta(True, rates, m, s)
    return {(j, k): eta * pi * tau(j, m, s + k) for (j, k), pi in np.ndenumerate(law[m + s + 1 :]) if pi > 1e-17}


def _printed_joint(rates: Network, m: int, s: int, theta_1: float, theta_2: float) -> float:
    gamma = _solved(rates)[2].gamma(theta_1)
    return sum(weight * gamma[j + m, s] for (j, _), weight in _weights(rates, m, s, theta_2).items())


def _reversed_network(rates: Network) -> Callable[[Any], Iterator[tuple[Any, float]]]:
    """A tagged task's (ahead, behind, node 2's length) when the whole network runs backwards."""
    raw, law, _ = _solved(rates)
    pi = {state: probability for state, probability in np.ndenumerate(law) if probability > 1e-22}

    def rule(state: Any) -> Iterator[tuple[Any, float]]:
        if state == SERVED:
            return
        k, j, l = state
        n = k + j + 1
        undone = [((n - s, l), (k - s, j, l) if s <= k else SERVED, rate) for s, rate in enumerate(raw.first.a, 1)]
        undone += [((n + s, l - s), (k, j + s, l - s), rate) for s, rate in enumerate(raw.first.d, 1)]
        undone += [((n, l - s), (k, j, l - s), rate) for s, rate in enumerate(raw.external, 1)]
        for s, rate in enumerate(raw.second.d, 1):
            undone.append(((n, l + s), (k, j, l + s), rate if l else sum(raw.second.d[s - 1 :])))
        yield from ((to, rate * pi[before] / pi[n, l]) for before, to, rate in undone if before in pi)

    return rule


def _corrected_joint(rates: Network, places: list[tuple[int, int]], theta_1: float, theta_2: float) -> float:
    start: dict[Any, float] = {}
    for m, s in places:
        for (j, k), weight in _weights(rates, m, s, theta_2).items():
            start[j + m, s, k] = start.get((j + m, s, k), 0) + weight
    return Chain(_reversed_network(rates), start).transform(theta_1).value


def _total(rates: Network, theta: float) -> float:
    """(18), normalised, with the model's terms."""
    places = [(m, s) for s in range(len(rates[2])) for m in range(len(rates[2]) - s)]
    total = sum(joint_with_place(rates, False, *place, theta, theta) for place in places)
    return total * model(rates, False).passing_per_normal_task() / measure("raw", "no-discard", rates)


def _distance_from_simulation(case: int) -> float:
    rates = tuple(TEST_NETWORKS[case].values())
    # The interval is wider than 1e-3, so a grid that leaves out 1e-7 is fine enough.
    mean, _ = raw_tandem(*rates).passage(1e-7).moment(1)
    return abs(mean - SIMULATED[case][0])


def checks() -> list[Against]:
    inside = crossed(QUICK_TO_SETTLE, {"j": 0, "x": "1/4", "theta": "2"}, {"j": 2, "x": "1/5", "theta": 0})
    derivatives = crossed(QUICK_TO_SETTLE, {"j": 0, "x": "1/4", "p": 1}, {"j": 1, "x": "1/5", "p": 3})
    placed = [{"m": 1, "s": 0, **LONG_ARRIVALS}, {"m": 0, "s": 1, **LONG_SERVICES}]
    simplest = {"m": 0, "s": 0, **network((0, 1), (0,), (12,), (12,))}
    arrays = crossed(
        [{"J": 5, "K": 4, "seed": 1}, {"J": 4, "K": 7, "seed": 2}], {"m": 0, "s": 0}, {"m": 1, "s": 2}, {"m": 2, "s": 0}
    )
    mended = partial(_printed_h, {})
    return [
        compare("raw-recurrence", REVERSED, _h, inside, partial(_printed_h, {"leaving": 2}), mended),
        compare("raw-last-column", REVERSED, _h, inside, partial(_printed_h, {"gathered_from": 2}), mended),
        compare("raw-w", REVERSED, _h, inside, partial(_printed_h, {"arrivals": 0}), mended),
        compare("raw-w-derivative", REVERSED, _h, derivatives, partial(_printed_h, {"services": 2}), mended),
        compare(
            "raw-first-step",
            FORWARD,
            lambda rates, **point: first_stay(rates, False, **point),
            crossed(placed, {"i": 1, "theta": 4}),
            lambda rates, i, m, s, theta: _solved(rates)[2].gamma(theta)[i + m, s],
        ),
        compare(
            "raw-moment-step",
            REVERSED,
            _gamma_derivative,
            crossed(BATCHED, {"k": 0, "j": 0, "p": 1}, {"k": 3, "j": 1, "p": 3}),
            lambda rates, k, j, p: _solved(rates)[2].gamma(0, p)[k, j],
        ),
        compare(
            "raw-middle",
            FLOWS,
            lambda rates, j, k, m, s: model(rates, False).middle()[j, k, m, s],
            crossed(placed, {"j": 0, "k": 0}, {"j": 2, "k": 3}),
            lambda rates, j, k, m, s: _solved(rates)[1][j + m + s + 1, k] * _eta(True, rates, m, s),
        ),
        compare("raw-eta", FLOWS, _model_eta, [simplest, *placed], partial(_eta, False), partial(_eta, True)),
        Against(
            "raw-expansion",
            Oracle(
                "the double sum",
                lambda J, K, seed, m, s: SemiProduct(J, K, seed).direct(m, s),
                rtol=1e-10,
                points=arrays,
            ),
            lambda J, K, seed, m, s: SemiProduct(J, K, seed).expanded(m, s),
        ),
        compare(
            "theorem3",
            FORWARD,
            lambda rates, **point: joint_with_place(rates, False, **point),
            crossed([simplest, *placed], {"theta_1": "5", "theta_2": "5"}),
            _printed_joint,
            lambda rates, m, s, **thetas: _corrected_joint(rates, [(m, s)], **thetas),
        ),
        compare(
            "raw-total",
            FORWARD,
            lambda rates, theta: measure("raw", "lst", rates, theta_1=theta, theta_2=theta),
            crossed(BATCHED, {"theta": 5}),
            _total,
        ),
        Against(
            "raw-simulated",
            Oracle(
                "the raw model's mean",
                _distance_from_simulation,
                rtol=1e-9,
                atol=1e-9,
                points=[{"case": 5}, {"case": 6}],
            ),
            lambda case: SIMULATED[case][1],
            relation="<=",
        ),
    ]
