"""The response time in Harrison and Bor's tandems, to a stated error: each measure is refined until it settles.

A ``kind`` is ``"theorem1"``, ``"tandem"`` (the model with special arrivals) or ``"raw"`` (the model without).
A network is the four lists a1, a2, d1, d2.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from derive.errors import LimitError
from verify.solvers.geometric_queue import guarded, tandem_queues
from verify.solvers.laplace import invert
from verify.solvers.raw_tandem import raw_tandem
from verify.solvers.tandem import Passage, Tandem
from verify.solvers.two_stage import TwoStage

__all__ = ["in_digits", "in_floats", "precise_distribution", "precise_moment", "require_batches", "require_order"]

Network = Sequence[Sequence[Any]]
NAMES = ("a1", "a2", "d1", "d2")
LARGEST_BATCH = 64
HIGHEST_ORDER = 100
MOST_PRECISE_WORK = 4e6
SETTLED = 1e-10
RAW_TAILS = (1e-13, 1e-15, 1e-19, 1e-26, 1e-36, 1e-50, 1e-75)


def in_floats(kind: str, network: Network, measure: Callable[[TwoStage], tuple[Any, Any]]) -> tuple[Any, Any]:
    """The measure and its error. Where the chain is cut off, the last refinement's change counts as error."""
    key = tuple(tuple(rates) for rates in network)
    require_batches(**dict(zip(NAMES, key, strict=True)))
    stages, exact = _stages(kind, key, 0)
    value, error = measure(stages)
    if exact:
        return value, error
    for refinement in range(1, len(RAW_TAILS) if kind == "raw" else 20):
        before = value
        value, error = measure(_stages(kind, key, refinement)[0])
        with np.errstate(invalid="ignore"):
            change = np.nan_to_num(np.abs(value - before), nan=np.inf)
        if np.all((change <= np.maximum(SETTLED * np.abs(value), 2 * error)) | ~np.isfinite(value)):
            break
    return value, error + change


def in_digits(
    context: Any, kind: str, network: Network, measure: Callable[[Passage], Any], passes: int = 1
) -> tuple[Any, Any]:
    """The measure, which solves the chain ``passes`` times, to the context's precision. Not for raw networks."""
    require_batches(**dict(zip(NAMES, network, strict=True)))
    work = guarded(context.prec)
    tandem = Tandem(*tandem_queues(work, *network))

    def at(depth: int) -> Any:
        passage = tandem.by_theorem() if kind == "theorem1" else tandem.by_model(depth)
        if (passage.backward.size + passage.forward.size) * passes * (1 + context.dps / 200) > MOST_PRECISE_WORK:
            raise LimitError(f"{context.dps} digits take too long for this network. Ask for fewer; nine are quick.")
        return measure(passage)

    if kind == "theorem1" or tandem.finite:
        value = context.convert(at(0))
        return +value, 4 * abs(value) * context.eps
    depth = _depth(tandem, context.prec)
    value = at(depth)
    while True:
        depth += depth // 4 + len(tandem.second.a)
        before, value = value, at(depth)
        if abs(value - before) <= abs(value) * context.eps * 2**10:
            return +context.convert(value), context.convert(abs(value - before) + 4 * abs(value) * context.eps)


def precise_moment(context: Any, kind: str, order: int, network: Network) -> tuple[Any, Any]:
    require_order(order)

    def moment(passage: Passage) -> Any:
        coefficients = passage.coefficients(0, 0, order)
        return coefficients[-1] * math.factorial(order) / coefficients[0]

    return in_digits(context, kind, network, moment, order + 1)


def precise_distribution(context: Any, kind: str, t: Any, network: Network, cumulative: bool) -> tuple[Any, Any]:
    """The density or the distribution function, by Laplace inversion."""
    work = guarded(2 * context.prec)
    errors = []

    def inverse(passage: Passage) -> Any:
        if not t:
            return work.zero  # Two services must end first.
        mass = passage.coefficients(0, 0)[0]

        def transform(theta: Any) -> Any:
            return passage.coefficients(theta, theta)[0] / (mass * theta if cumulative else mass)

        value, error = invert(work, transform, t, context.dps)
        errors.append(error)
        return value

    value, error = in_digits(context, kind, network, inverse, passes=16 * context.dps)
    return value, error + context.convert(errors[-1] if errors else 0)


def require_order(order: int) -> None:
    if order > HIGHEST_ORDER:
        raise LimitError(f"p = {order}, but moments are computed up to order {HIGHEST_ORDER}. Ask for a lower one.")


def require_batches(**lists: Sequence[Any]) -> None:
    for name, rates in lists.items():
        if any(rates[LARGEST_BATCH:]):
            raise LimitError(f"{name} has batches of more than {LARGEST_BATCH} tasks, the limit. Use smaller ones.")


@lru_cache(maxsize=6)
def _stages(kind: str, network: Network, refinement: int) -> tuple[TwoStage, bool]:
    """The chain, and whether nothing of it is cut off."""
    if kind == "raw":
        return raw_tandem(*network).passage(RAW_TAILS[refinement]), False
    tandem = Tandem.in_floats(*network)
    if kind == "theorem1":
        return tandem.by_theorem().in_floats(), True
    depth = 0 if tandem.finite else math.ceil(_depth(tandem, 38) * 1.5**refinement)
    return tandem.by_model(depth).in_floats(), tandem.finite


def _depth(tandem: Tandem, bits: int) -> int:
    """A first guess at how far node 2 must be followed in reversed time for an error of 2**-bits.

    Its length l has weight rho**l, and matters only if it drains away before the task leaves node 1. The chance of that
    falls as z**l, where z solves the kernel equation of its walk, stopped at the slowest rate of leaving node 1.
    """
    first, second = tandem.first.cast(float), tandem.second.cast(float)
    stop = sum(rate * (1 - first.rho**size) for size, rate in enumerate(first.reversed().d, 1))
    walk = second.reversed()
    z = np.linspace(0.02, 1, 491)[:, None]
    up, down = (np.arange(1, len(rates) + 1) for rates in (walk.a, walk.d))
    drift = (z**up - 1) @ walk.a + (z**-down - 1) @ walk.d
    decay = min(float(z[drift <= max(stop, 0), 0].min()) * second.rho, 0.98)
    return math.ceil(bits / -math.log2(max(decay, 1e-3))) + len(second.a)
