"""The networks that the checks use, and their models.

The loads are light, so that the chains are small. The shapes are what hides errors: each largest batch is above the
others in one network and below in another, and one of node 2's is 3, where the solved G_j are 0/0 at the next roots.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, wraps
from typing import Any

from verify.auditing.plan import Against
from verify.auditing.planning import Point, against
from verify.papers.harrison_bor.oracles.batch_tandem import BatchTandem
from verify.papers.harrison_bor.solvers.kernel_method import KernelMethod
from verify.papers.harrison_bor.solvers.response_time import NAMES

Network = tuple[tuple[Any, ...], ...]


def network(*rates: tuple[int, ...]) -> Point:
    return dict(zip(NAMES, rates, strict=True))


PAIRS = network((0, 1), (0,), (6,), (4,))
LONG_ARRIVALS = network((1, 0, 1), (0, 1), (30, 20), (20, 20, 30))
LONG_SERVICES = network((1, 1), (2,), (10, 10, 20), (40, 20))
SINGLE_ARRIVALS = network((3,), (1, 1), (4, 6), (15, 10, 10))
BATCHED = (LONG_ARRIVALS, LONG_SERVICES)


def on_network(function: Callable[..., Any]) -> Callable[..., Any]:
    """Gathers a point's four lists into the first argument, and turns its fractions into floats."""

    @wraps(function)
    def call(**point: Any) -> Any:
        rates = tuple(tuple(point.pop(name)) for name in NAMES)
        return function(rates, **{name: v if isinstance(v, int) else float(v) for name, v in point.items()})

    return call


def compare(
    name: str,
    source: str,
    oracle: Callable[..., Any],
    points: Iterable[Point],
    printed: Callable[..., Any] | None = None,
    corrected: Callable[..., Any] | None = None,
) -> Against:
    """A check in floats, whose callables take the network first."""
    sides = (side and on_network(side) for side in (printed, corrected))
    return against(name, source, on_network(oracle), points, *sides, rtol=1e-9)


@lru_cache(maxsize=32)
def model(rates: Network, geometric: bool = True, spare: int = 0) -> BatchTandem:
    a1, a2, d1, d2 = rates
    return BatchTandem(a1, a2, d1, d2, geometric, spare=spare)


@lru_cache(maxsize=16)
def method(rates: Network) -> KernelMethod:
    return KernelMethod.of(*rates)
