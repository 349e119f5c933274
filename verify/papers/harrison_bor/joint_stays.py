"""The two stays together: Lemmas 1 and 2, Propositions 7 and 8, and Theorems 1 and 2.

What the paper says of F and of its own sums meets chains in which the two stays are separate, as it takes them to be.
What it says of the network meets a task followed forwards through the network.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import mpmath
import numpy as np

from verify.auditing.plan import Against
from verify.auditing.planning import against, crossed
from verify.chains.chain import Chain
from verify.papers.harrison_bor.networks import (
    BATCHED,
    LONG_SERVICES,
    PAIRS,
    SINGLE_ARRIVALS,
    Network,
    compare,
    method,
    model,
)
from verify.papers.harrison_bor.oracles.batch_queue import DISCARDED, SERVED, served
from verify.papers.harrison_bor.response_time import FORWARD, SEPARATE, measure
from verify.papers.harrison_bor.second_node import powers, z_weights
from verify.papers.harrison_bor.solvers.stay_transform import stay_values
from verify.papers.harrison_bor.solvers.tandem import Tandem, forward_feed

TERMS = 130
"""Where the corrected sums stop. The heaviest load here is 3/4."""


def _on_circle(integrand: Callable[[Any, Any], Any]) -> Any:
    """The mean over a turn. The trapezoidal rule is exact for these trigonometric polynomials."""
    context = mpmath.mp.clone()
    context.dps = 45
    return context.fsum(integrand(context, 2 * context.pi * k / 32) for k in range(32)) / 32


def _printed_cauchy(h: tuple[int, ...], n: int, r: Fraction) -> Any:
    """h lists the coefficients from z**-2 up."""
    return _on_circle(lambda c, t: (c.polyval(h[::-1], r * c.expj(t)) * (r * c.expj(t)) ** (-2 - n)).real)


def _hadamard(f: tuple[int, ...], g: tuple[int, ...], m: int, r: Fraction, phi: Fraction) -> list[Any]:
    context = mpmath.mp.clone()
    context.dps = 45
    point = (r * context.expj(context.convert(phi))) ** 2
    total = sum(u * v * point**j for j, (u, v) in enumerate(zip(f, g[m:], strict=False)))
    return [total.real, total.imag]


def _printed_hadamard(f: tuple[int, ...], g: tuple[int, ...], m: int, r: Fraction, phi: Fraction) -> list[Any]:
    def integrand(c: Any, t: Any) -> Any:
        angle = 2 * c.convert(phi) - t
        return c.polyval(f[::-1], r * c.expj(t)) * c.polyval(g[::-1], r * c.expj(angle)) * c.expj(-m * angle) / r**m

    total = _on_circle(integrand)
    return [total.real, total.imag]


def _separate(
    rates: Network, m: int, s: int, first: dict[int, float], ahead: dict[int, float], *at: float, p: int = 0
) -> float:
    """The sum of gamma~(i + m, s) tau(i, m, k) with these weights of i and of k, or its p-th derivative."""
    total = sum(ahead.values())
    start, found = {(i, m, s): u * total for i, u in first.items()}, {k - s: v / total for k, v in ahead.items()}
    return (-1) ** p * model(rates).separate_stays(start, found, *at).moment(p, served).value


def _f(rates: Network, m: int, s: int, z: float = 0, n: int = 0, p: int = 0, r: float = 0, **thetas: float) -> float:
    at = thetas.get("theta_1", 0), thetas.get("theta_2", 0)
    return _separate(rates, m, s, powers(r**2 or 1 - model(rates).first.law[0]), z_weights(z, n), *at, p=p)


def _printed_f(rates: Network, m: int, s: int, z: float = 0, n: int = 0, p: int = 0, **thetas: float) -> float:
    at = thetas.get("theta_1", 0), thetas.get("theta_2", 0)
    return method(rates).f(m, s, method(rates).first.rho, z, at, n, p).real


def _f_complex(
    rates: Network, m: int, s: int, r: float, phi: float, z: float, theta_1: float, theta_2: float
) -> list[float]:
    x = cmath.rect(r, phi)
    total = sum(x**i * _separate(rates, m, s, {i: 1}, powers(z), theta_1, theta_2) for i in range(12))
    return [total.real, total.imag]


def _printed_contour(
    rates: Network, m: int, s: int, r: float, phi: float, z: float, theta_1: float, theta_2: float
) -> list[float]:
    """(17), on its own circle."""
    kernel, t = method(rates), 2 * np.pi * np.arange(64) / 64
    g = kernel.inside(kernel.g_m(m, z, theta_2), math.sqrt(r) * np.exp(1j * t))
    h = kernel.h_tilde(s, math.sqrt(r) * np.exp(1j * (phi - t)), theta_1)
    total = np.exp(-1j * m * phi) / r ** (m / 2) * np.mean(h * g * np.exp(1j * m * t))
    return [total.real, total.imag]


def _f_at_zero(
    rates: Network, m: int, s: int, q: int, theta_1: float, theta_2: float, z: float = 0, n: int = 0
) -> float:
    return _separate(rates, m, s, {q: math.factorial(q)}, z_weights(z, n), theta_1, theta_2)


def _printed_f_at_zero(
    rates: Network, m: int, s: int, q: int, theta_1: float, theta_2: float, z: float = 0, n: int = 0
) -> float:
    kernel = method(rates)
    h = kernel.coefficient(kernel.h_tilde(s, kernel.circle, theta_1), q + m)
    return (h * math.factorial(q) * kernel.coefficient(kernel.g_m(m, z, theta_2, n), q)).real


def _joint_sum(rates: Network, m: int, s: int, theta_1: float, theta_2: float) -> float:
    found = {l + s: probability for l, probability in enumerate(model(rates).second.law)}
    return _separate(rates, m, s, dict(enumerate(model(rates).first.law)), found, theta_1, theta_2)


def _printed_joint(rates: Network, m: int, s: int, theta_1: float, theta_2: float) -> float:
    return method(rates).t_ms(m, s, (theta_1, theta_2))


def _through(rates: Network, geometric: bool, m: int, s: int, theta_1: float = 0, theta_2: float = 0) -> Chain:
    """The passage of a task that is lost unless it is at place (m, s) between the nodes."""
    return model(rates, geometric).passage(
        theta_1, theta_2, lambda i, l, *place: None if place == (m, s) else DISCARDED
    )


def _moment_given_place(rates: Network, m: int, s: int, p: int) -> float:
    chain = _through(rates, True, m, s)
    return chain.moment(p, served).value / chain.probability(served).value


def _printed_moment(rates: Network, m: int, s: int, p: int) -> float:
    return method(rates).t_ms(m, s, (0, 0), p)


def joint_with_place(rates: Network, geometric: bool, m: int, s: int, theta_1: float, theta_2: float) -> float:
    """E[exp(-theta . S); normal, not discarded, and at place (m, s)], for a task drawn from all that pass."""
    chain = _through(rates, geometric, m, s, theta_1, theta_2)
    return chain.probability(served).value / model(rates, geometric).passing_per_normal_task()


def _joint(rates: Network, m: int, s: int, theta_1: float, theta_2: float) -> float:
    share = sum(p for state, p in model(rates).middle().items() if state[2:] == (m, s))
    return joint_with_place(rates, True, m, s, theta_1, theta_2) / share


def first_stay(rates: Network, geometric: bool, i: int, m: int, s: int, theta: float, l: int | None = None) -> float:
    """E[exp(-theta S_1); normal], given the middle state, found forwards in time. With no l, given the rest of it."""
    network = model(rates, geometric, spare=i + m + 1)

    def wanted(*state: int) -> bool:
        return state == (i, state[1] if l is None else l, m, s)

    chain = network.passage(theta, 0, lambda *state: SERVED if wanted(*state) else DISCARDED)
    share = sum(p for state, p in network.middle().items() if wanted(*state))
    return chain.probability(served).value / network.passing_per_normal_task() / share


def _printed_first_stay(rates: Network, i: int, l: int, m: int, s: int, theta: float) -> float:
    kernel = method(rates)
    return kernel.coefficient(kernel.h_tilde(s, kernel.circle, theta), i + m).real


@lru_cache(maxsize=8)
def _reversed_network(rates: Network, theta: float) -> Callable[[int, int, int], float]:
    """gamma~ in the reversed network, by node 2's length, the tasks behind and the tasks ahead."""
    tandem = Tandem.in_floats(*rates)
    return stay_values(tandem.first.reversed().d, tandem.backward_feed(40), theta, TERMS + len(rates[2]))


def _corrected_joint(rates: Network, m: int, s: int, theta_1: float, theta_2: float) -> float:
    kernel = method(rates)
    first, second, gamma = kernel.first, kernel.second, _reversed_network(rates, theta_1)
    feed = forward_feed(first.a, first.special, first.d, kernel.external, second.d)
    tau = stay_values(second.d, feed, theta_2, TERMS + s)
    terms = (
        gamma(l, s, i + m) * tau(i, m, s + l) * first.rho**i * second.rho**l for i in range(TERMS) for l in range(TERMS)
    )
    return first.idle * second.idle * sum(terms)


def _theorem_1(joint: Callable[..., float], rates: Network, theta: float) -> float:
    places = method(rates).places().items()
    top, bottom = (sum(share * joint(rates, *place, at, at) for place, share in places) for at in (theta, 0))
    return top / bottom


def _response(rates: Network, theta: float) -> float:
    return measure("tandem", "lst", rates, theta_1=theta, theta_2=theta)


def checks() -> list[Against]:
    thetas = {"theta_1": 3, "theta_2": 5}
    placed = [
        *crossed(BATCHED, {"m": 0, "s": 1}, {"m": 1, "s": 0}),
        {"m": 0, "s": 2, **LONG_SERVICES},
        {"m": 2, "s": 0, **LONG_SERVICES},
    ]
    joint = crossed(placed, thetas)
    simplest = {"m": 0, "s": 0, **PAIRS}
    laurent = crossed([{"h": (3, -1, 4, 1, -5, 9), "r": "2/3"}], {"n": -2}, {"n": 0}, {"n": 3})
    pairs = crossed(
        [{"f": (2, 7, -1, 8), "g": (1, 4, 1, -4, 2, 1, 3), "r": "3/5"}], {"m": 0, "phi": 1}, {"m": 2, "phi": "1/3"}
    )
    return [
        against("cauchy", "the coefficient itself", lambda h, n, r: h[n + 2], laurent, _printed_cauchy),
        against("hadamard", "the sum itself", _hadamard, pairs, _printed_hadamard),
        compare(
            "joint-stays",
            FORWARD,
            _joint,
            [{"theta_1": "0", "theta_2": "1", **simplest}, *joint],
            _printed_joint,
            _corrected_joint,
        ),
        compare("joint-sum", SEPARATE, _joint_sum, joint, _printed_joint),
        compare("f-integral", SEPARATE, _f, crossed(joint, {"z": "1/3"}), _printed_f),
        compare(
            "f-integral-squared",
            SEPARATE,
            _f,
            crossed(joint, {"r": "1/3", "z": "1/4"}),
            lambda rates, r, **rest: _printed_contour(rates, r=r**2, phi=0, **rest)[0],
        ),
        compare(
            "f-complex",
            SEPARATE,
            _f_complex,
            crossed(joint[1:3], {"r": "1/16", "phi": 2, "z": "1/10"}),
            _printed_contour,
        ),
        compare("f-z-derivative", SEPARATE, _f, crossed(joint[1:4], {"n": 1}, {"n": 3}), _printed_f),
        compare("f-derivative", SEPARATE, _f, crossed(placed[1:4], {"z": "1/4", "p": 3}, {"n": 2, "p": 2}), _printed_f),
        compare(
            "f-x-derivative",
            SEPARATE,
            _f_at_zero,
            crossed(joint[1:4], {"q": 0, "z": "1/4"}, {"q": 3, "z": "1/4"}),
            _printed_f_at_zero,
        ),
        compare(
            "f-xz-derivative",
            SEPARATE,
            _f_at_zero,
            crossed(joint[1:4], {"q": 1, "n": 2}, {"q": 3, "n": 1}),
            _printed_f_at_zero,
        ),
        compare(
            "theorem1",
            FORWARD,
            _response,
            crossed([PAIRS, *BATCHED], {"theta": "1"}),
            partial(_theorem_1, _printed_joint),
            partial(_theorem_1, _corrected_joint),
        ),
        compare(
            "theorem1-single",
            FORWARD,
            _response,
            crossed([SINGLE_ARRIVALS], {"theta": 1}, {"theta": 20}),
            partial(_theorem_1, _printed_joint),
        ),
        compare(
            "moment-given-place",
            FORWARD,
            _moment_given_place,
            crossed([SINGLE_ARRIVALS], {"m": 0, "s": 0, "p": 1}, {"m": 1, "s": 0, "p": 2}, {"m": 0, "s": 1, "p": 3}),
            _printed_moment,
            lambda rates, m, s, p: (-1) ** p * _printed_moment(rates, m, s, p) / _printed_moment(rates, m, s, 0),
        ),
        compare(
            "moment-formula",
            FORWARD,
            partial(measure, "tandem", "moment"),
            crossed([SINGLE_ARRIVALS], {"p": 1}, {"p": 2}, {"p": 4}),
            lambda rates, p: method(rates).transform(0, p),
            lambda rates, p: method(rates).moment(p),
        ),
        compare(
            "independence",
            FORWARD,
            lambda rates, **point: first_stay(rates, True, **point),
            [{"i": 0, "l": 0, "theta": "0", **simplest}, *crossed(placed[1:3], {"i": 0, "l": 2, "theta": 3})],
            _printed_first_stay,
            lambda rates, i, l, m, s, theta: _reversed_network(rates, theta)(l, s, i + m),
        ),
    ]
