"""Tables 1 to 5 by logarithmic reduction, confirmed by the chains, and what the text says of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from typing import Any

from verify.auditing.plan import Against, Cells
from verify.auditing.planning import grid
from verify.checking.oracles import Oracle
from verify.papers.towsley_yu import systems
from verify.papers.towsley_yu.solvers import common_queue, distributed_queues
from verify.papers.towsley_yu.systems import common, distributed
from verify.solvers.precisions import DOUBLE

_HALF = Fraction(1, 2)


def _arrivals(rho: Any, q_r: Any) -> tuple[Any, Any]:
    total = rho / (1 - q_r * _HALF)
    return q_r * total, (1 - q_r) * total


@cache
def _by_reduction(rates: tuple[Any, ...], cap: int) -> tuple[float, ...]:
    return distributed_queues.means(DOUBLE, distributed_queues.Rates.of(*rates), cap)[:2]


@cache
def _by_chain(rates: tuple[Any, ...], cap: int) -> tuple[float, ...]:
    system = distributed.__wrapped__(rates, cap)
    return systems.distributed_mean(system, False), systems.distributed_mean(system, True)


def _distributed(bounds: Callable[..., Any], value: str, rho: Any, B: int = 32, ratio: Any = 1, q_r: Any = 0) -> Any:
    if value == "exact":
        return 3 * _HALF / (1 - rho)  # The later of two independent exponential sojourns.
    lower, upper = bounds((*_arrivals(rho, q_r), 1, 1 / Fraction(ratio), _HALF), B)
    spread = (upper - lower) / 2
    return {"lower": lower, "upper": upper, "midpoint": lower + spread, "spread": spread, "error": spread / lower}[
        value
    ]


def _common_by_reduction(rho: Any, q_r: Any, customer: str, value: str) -> float:
    return common_queue.mean(value == "upper", customer == "fork-join", DOUBLE, *_arrivals(rho, q_r), 1, 16)[0]


def _common_by_chain(rho: Any, q_r: Any, customer: str, value: str) -> float:
    return systems.common_mean(common((*_arrivals(rho, q_r), 1), 16, value == "upper"), customer == "fork-join")


def _common_gaps(**point: Any) -> list[float]:
    bound = partial(_common_by_reduction, **point)
    return [bound(customer=c, value="upper") - bound(customer=c, value="lower") for c in ("regular", "fork-join")]


def _true_mean(rho: Any, q_r: Any = 0, mu_2: Any = 1) -> float:
    return systems.distributed_mean(distributed((*_arrivals(rho, q_r), 1, mu_2, _HALF)), upper=False)


def _remarks() -> Iterator[Against]:
    def below(name: str, function: Callable[..., Any], limit: float, tenths: int, **axes: Any) -> Against:
        points = grid([{}], rho=[Fraction(n + 1, 10) for n in range(tenths)], **axes)
        oracle = Oracle("the recomputed bounds", function, 1e-9, points=points)
        return Against(name, oracle, lambda **_: limit, relation="<")

    cell = partial(_distributed, _by_reduction)
    yield below("error-at-16", partial(cell, "error"), 0.03, 8, B=[16])
    yield below("error-at-32", partial(cell, "error"), 0.05, 9, B=[32])
    yield below("unequal-servers", lambda **point: 2 * cell("spread", **point), 0.0005, 9, ratio=("2/3", "1/2", "1/3"))
    yield below("bounds-meet", _common_gaps, 0.005, 9, q_r=("1/2", "3/4"))
    loads = [{"rho": "1/10"}, {"rho": "3/10"}]
    speeds = Oracle("the chain", _true_mean, 1e-9, points=grid(loads, mu_2=(1, "3/2", 2)))
    yield Against("faster-server", speeds, lambda rho, mu_2: _true_mean(rho, 0, mu_2 + _HALF), relation=">")
    mixes = Oracle("the chain", _true_mean, 1e-9, points=grid(loads, q_r=(0, "1/2")))
    yield Against("more-regular", mixes, lambda rho, q_r: _true_mean(rho, q_r + _HALF), relation="<")


def checks() -> Iterator[Against | Cells]:
    for number in (1, 2, 3):
        confirm = Oracle("the chain", partial(_distributed, _by_chain), 1e-9, 1e-11)
        yield Cells(f"table-{number}", partial(_distributed, _by_reduction), confirm)
    confirm = Oracle("the chain", _common_by_chain, 1e-9)
    yield Cells("table-4", _common_by_reduction, confirm)
    upper = {"upper bound": lambda **cell: _common_by_reduction(**cell | {"value": "upper"})}
    yield Cells("table-5", _common_by_reduction, confirm, "lower bound", upper)
    yield from _remarks()
