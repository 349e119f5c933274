"""Section 2 and Appendix B against one queue's chains. Closed forms meet them to 30 digits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from verify.auditing.plan import Against
from verify.auditing.planning import Point, against, crossed, table
from verify.chains.chain import Chain
from verify.checking.oracles import Oracle
from verify.papers.harrison_bor.oracles.batch_queue import BatchQueue, served
from verify.papers.harrison_bor.solvers.geometric_queue import Queue, guarded, queue, rates, task_rate
from verify.papers.harrison_bor.solvers.kernel_method import h_vector, pgf

DIGITS = 34
QUEUES = ({"a": (1, 0, 1), "d": (20, 15)}, {"a": (2, 1), "d": (3, 0, 5, 4)}, {"a": (1,), "d": (3,)})
PAIRS = table("a_1 a_2 d_1 d_2", (2, 3, 2, 5), (1, 0, 3, 2), (0, 1, 7, 0), ("1/1000", "1/3", 0, 40))
THETAS = ({"theta": 0}, {"theta": "3/2"})
INSIDE = ({"x": "1/3", "theta": 0}, {"x": "1/2", "theta": 2})
STAY, LENGTH = "the tagged task's chain", "the queue length's chain"


@lru_cache(maxsize=32)
def _model(a: tuple[Any, ...], d: tuple[Any, ...], digits: int | None = DIGITS) -> BatchQueue:
    return BatchQueue(a, d, digits=digits)


@lru_cache(maxsize=8)
def _node(a: tuple[Any, ...], d: tuple[Any, ...]) -> Queue:
    context = guarded()
    return queue(context, rates(context, "a", a), rates(context, "d", d)).cast(float)


def _powers(x: Any, behind: int, digits: int = DIGITS) -> dict[tuple[int, int], Any]:
    """Starting weights that make a stay's transform the generating function over the number ahead."""
    return {(k, behind): x**k for k in range(1 + (math.ceil(-digits / math.log10(x)) if x else 0))}


def _h(a: Any, d: Any, j: int, x: Any, theta: Any, digits: int | None = None) -> Any:
    return _model(a, d, digits).stay(_powers(x, j, digits or 16)).transform(theta, served).value


def _gamma(a: Any, d: Any, k: int, j: int, theta: Any) -> float:
    return _model(a, d, None).stay({(k, j): 1}).transform(theta, served).value


def _sojourn(theta: Any, a: Any, d: Any, first: bool = False, full: bool = True, digits: int | None = DIGITS) -> Any:
    model = _model(a, d, digits)
    return model.stay(model.on_arrival(first)).transform(theta, served if full else None).value


def _special_pgf(z: Any, a: Any, d: Any) -> Any:
    model = _model(a, d)
    return pgf(tuple(model.special), model.number(z))


def _special_rate(n: int, a: Any, d: Any) -> Any:
    """What the balance of the chain's solved law at length n leaves for special batches to bring."""
    law = _model(a, d).law
    inflow = sum(rate * law[n - size] for size, rate in enumerate(a[:n], 1))
    inflow += sum(rate * law[n + size] for size, rate in enumerate(d, 1))
    return ((sum(a) + sum(d)) * law[n] - inflow) / law[0]


def _reversed_rates(a: Any, d: Any) -> list[float]:
    model = _model(a, d, None)
    arrivals, services = model.reversed_rates(len(a))
    partial_batches = [model.reversed_rates(k)[1][-1] for k in range(1, len(a))]
    return [rate for _, rate in (*arrivals, *services, *partial_batches)]


def _printed_reversed_rates(a: Any, d: Any) -> list[float]:
    rho = _node(a, d).rho
    arrivals, services = ([rate * rho ** (sign * k) for k, rate in enumerate(v, 1)] for v, sign in ((d, 1), (a, -1)))
    return [rate for rate in (*arrivals, *services, *(sum(services[k:]) for k in range(1, len(a)))) if rate]


def _printed_random_task(theta: Any, a: Any, d: Any) -> float:
    node, terms = _node(a, d), 80
    b = [sum(node.a[n:]) / task_rate(node.a) for n in range(len(a))]
    remaining: list[float] = []
    for k in range(terms):
        earlier = sum(rate * remaining[k - size] for size, rate in enumerate(node.d[:k], 1))
        remaining.append((sum(node.d[k:]) + earlier) / (theta + sum(node.d)))
    return node.idle * float(np.convolve(b, node.rho ** np.arange(terms))[:terms] @ remaining)


def _printed_first_step(k: int, j: int, theta: Any, a: Any, d: Any) -> float:
    moves = sum(rate * _gamma(a, d, k, j + s, theta) for s, rate in enumerate(a, 1))
    moves += sum(rate * _gamma(a, d, k - s, j, theta) for s, rate in enumerate(d[:k], 1))
    return (moves + sum(d[k : k + j + 1])) / (theta + sum(a) + sum(d))


def _printed_recurrence(limit: str, j: int, x: Any, theta: Any, a: Any, d: Any) -> float:
    """H_j by (3), with the model's H on its right side. ``limit`` names the list whose length ends the first sum."""
    joining = sum(rate * _h(a, d, j + s, x, theta) for s, rate in enumerate(a[: len({"a": a, "d": d}[limit])], 1))
    leaving = sum(sum(d[i : i + j + 1]) * x**i for i in range(len(d)))
    return (joining + leaving) / (sum(a) + sum(d) - pgf(d, x) + theta)


def _printed_h(x: Any, a: Any, d: Any, theta: Any = 0, p: int = 0) -> list[float]:
    node = _node(a, d)
    return h_vector(node.a, node.d, float(x), float(theta), p).tolist()


def _h_derivative(p: int, x: Any, a: Any, d: Any) -> list[float]:
    stays = (_model(a, d, None).stay(_powers(x, j, 22)) for j in range(len(d)))
    return [(-1) ** p * stay.moment(p, served).value for stay in stays]


def _printed_sojourn(whole: bool, theta: Any, a: Any, d: Any) -> float:
    """(5), or with ``whole`` the series in its proof. The Taylor coefficients of H come from Cauchy's formula."""
    node, points = _node(a, d), 256
    radius = math.sqrt(node.rho)
    values = h_vector(node.a, node.d, radius * np.exp(2j * np.pi * np.arange(points) / points), float(theta))
    terms = np.fft.fft(values, axis=0).real / points * (node.rho / radius) ** np.arange(points)[:, None]
    at_rho = h_vector(node.a, node.d, node.rho, float(theta))
    total = 0.0
    for j in range(len(a)):
        for s, rate in enumerate(node.a[j:]):
            column = min(j, len(d) - 1)
            tail = terms[s:, column].sum() if whole else at_rho[column] - terms[:s, column].sum()
            total += rate / task_rate(node.a) * node.rho**-s * tail
    return node.idle * total


def _for_pairs(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda a_1, a_2, d_1, d_2, **rest: function(a=(a_1, a_2), d=(d_1, d_2), **rest)


def _precise(name: str, source: str, function: Callable[..., Any], points: list[Point]) -> Against:
    return against(name, f"{source}, in mpmath", function, points)


def _floats(name: str, function: Callable[..., Any], points: list[Point], *printed: Callable[..., Any]) -> Against:
    return against(name, STAY, function, points, *printed, rtol=1e-10)


def _flow_at_ratio(a: Any, d: Any, r: Any) -> float:
    """A(1/ρ) + D(ρ), for the ratio ρ that the queue has with the special arrivals that (1) gives for r."""
    a, d, r, most = [*map(float, a)], [*map(float, d)], float(r), 80
    special, rate = [], sum(a) + sum(d) - pgf(d, r)
    for size in range(most):
        rate = rate * r - (a[size] if size < len(a) else 0)
        special.append(max(rate, 0))

    def rule(n: int) -> list[tuple[int, float]]:
        arrivals = [(n + size, rate) for rates in (a, [] if n else special) for size, rate in enumerate(rates, 1)]
        return arrivals + [(max(n - size, 0), rate) for size, rate in enumerate(d, 1)]

    law = Chain(rule, 0, keep=lambda n: n <= most).stationary()
    ratio = law[1] / law[0]
    if any(abs(law[n + 1] / law[n] - ratio) > 1e-10 for n in range(9)):
        raise ArithmeticError("the queue's length is not geometric")
    return pgf(a, 1 / ratio) + pgf(d, ratio)


def _rate_equation() -> Against:
    """At the ratios of the correction, (1) is a polynomial."""
    unbounded = Oracle(LENGTH, _flow_at_ratio, 1e-9, points=table("a d r", ((1,), (4,), "1/2")))
    finite = replace(unbounded, points=table("a d r", ((1,), (4,), "1/4"), ((0, 1), (6,), "1/2")))
    return Against("rate-equation", unbounded, lambda a, d, r: sum(a) + sum(d), corrected_oracle=finite)


def checks() -> list[Against]:
    places = crossed(QUEUES[:2], {"j": 0, "s": 0}, {"j": 1, "s": 0}, {"j": 0, "s": 1})
    in_disk = crossed(QUEUES[:2], {"z": "1/2"}, {"z": 1})
    h_points = crossed(PAIRS, {"x": 0, "theta": 1}, {"x": "1/2", "theta": 0}, {"x": "1/5", "theta": 30})
    sojourns = crossed(QUEUES, *THETAS)
    in_floats = partial(_sojourn, digits=None)
    return [
        _precise(
            "geometric", LENGTH, lambda n, a, d: _model(a, d).law[n], crossed(QUEUES, {"n": 0}, {"n": 1}, {"n": 4})
        ),
        _precise("rho", LENGTH, lambda a, d: 1 - _model(a, d).law[0], crossed([*QUEUES, {"a": (2, 3), "d": (2, 5)}])),
        _rate_equation(),
        _precise("special-rate", LENGTH, _special_rate, [*crossed(QUEUES[:2], {"n": 1}), {"n": 2, **QUEUES[0]}]),
        _precise("special-pgf", "the balance at short lengths", _special_pgf, in_disk),
        _precise("special-pgf-minimal", "the balance at short lengths", _special_pgf, in_disk),
        _precise("first-task", STAY, partial(_sojourn, first=True, full=False), crossed(QUEUES, THETAS[1])),
        _precise(
            "remaining",
            STAY,
            lambda x, theta, d: _model((0,), d).stay(_powers(x, 0)).transform(theta).value,
            crossed([{"d": point["d"]} for point in QUEUES], *INSIDE),
        ),
        _floats("random-task", partial(in_floats, full=False), crossed(QUEUES, THETAS[1]), _printed_random_task),
        against("reversed-rates", LENGTH, _reversed_rates, QUEUES, _printed_reversed_rates, rtol=1e-10),
        _floats(
            "first-step",
            _gamma,
            crossed(QUEUES, {"k": 0, "j": 0, "theta": 0}, {"k": 2, "j": 1, "theta": 1}, {"k": 5, "j": 0, "theta": 2}),
            _printed_first_step,
        ),
        _floats(
            "h-recurrence",
            _h,
            crossed([{"a": (0, 1), "d": (3,)}, *QUEUES], {"j": 0, "x": "0", "theta": "1"}, {"j": 1, **INSIDE[0]}),
            partial(_printed_recurrence, "d"),
            partial(_printed_recurrence, "a"),
        ),
        _floats(
            "h-matrix",
            lambda x, theta, a, d: [_h(a, d, j, x, theta) for j in range(len(d))],
            crossed(QUEUES, *INSIDE),
            _printed_h,
        ),
        _floats("h-derivative", _h_derivative, crossed(QUEUES, {"p": 1, "x": "1/3"}, {"p": 4, "x": "1/5"}), _printed_h),
        _precise(
            "place-first", "a count of batches", lambda j, s, a, d: _model(a, d).positions(True).get((s, j), 0), places
        ),
        _precise(
            "place-random", "a count of tasks", lambda j, s, a, d: _model(a, d).positions().get((s, j), 0), places
        ),
        _floats("queue-series", in_floats, sojourns, partial(_printed_sojourn, True)),
        _floats("queue-formula", in_floats, sojourns, partial(_printed_sojourn, False)),
        _precise("queue-lst", STAY, _sojourn, sojourns),
        _precise("prop14-h0", STAY, _for_pairs(partial(_h, j=0, digits=DIGITS)), h_points),
        _precise("prop14-h1", STAY, _for_pairs(partial(_h, j=1, digits=DIGITS)), h_points),
        _precise("prop14", STAY, _for_pairs(_sojourn), crossed(PAIRS, *THETAS)),
    ]
