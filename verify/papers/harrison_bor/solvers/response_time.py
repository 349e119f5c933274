"""The response time in Harrison and Bor's tandems, in floats: each measure is refined until it settles.

A ``kind`` is ``"theorem1"``, ``"tandem"`` (the model with special arrivals) or ``"raw"`` (the model without).
A network is the four lists a1, a2, d1, d2.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from derive.symbolic.errors import LimitError
from verify.papers.harrison_bor.solvers.geometric_queue import task_rate
from verify.papers.harrison_bor.solvers.raw_tandem import raw_tandem
from verify.papers.harrison_bor.solvers.tandem import Tandem
from verify.papers.harrison_bor.solvers.two_stage import TwoStage

__all__ = ["NAMES", "in_floats", "require_batches", "require_order"]

Network = Sequence[Sequence[Any]]
NAMES = ("a1", "a2", "d1", "d2")
LARGEST_BATCH = 64
HIGHEST_ORDER = 100
WIDEST_RATIO = 1e100
SETTLED = 1e-10
RAW_TAILS = (1e-13, 1e-15, 1e-19, 1e-26, 1e-36, 1e-50, 1e-75)


def in_floats(kind: str, network: Network, measure: Callable[[TwoStage], tuple[Any, Any]]) -> tuple[Any, Any]:
    """The measure and its error. Where the chain is cut off, the last refinement's change counts as error."""
    key = tuple(tuple(rates) for rates in network)
    require_batches(**dict(zip(NAMES, key, strict=True)))
    if kind == "raw" and not any(any(rates[1:]) for rates in key[:3]):
        kind = "tandem"  # Where tasks reach both nodes singly, the product form needs no special arrivals.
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
    sizes = [abs(rate) for rates in network for rate in rates if rate] or [1]
    if min(sizes) < max(sizes) / WIDEST_RATIO:
        raise LimitError(f"the rates differ by a factor of over {WIDEST_RATIO:g}, the limit. Set the smallest to 0.")
    unit = 2.0 ** -min(max(math.frexp(max(sizes))[1], -1000), 1000)
    scaled = [[rate * unit if rate > 0 else rate for rate in rates] for rates in network]
    if kind == "raw":
        stages, exact = raw_tandem(*scaled).passage(RAW_TAILS[refinement]), False
    else:
        tandem = Tandem.in_floats(*scaled)
        _require_likely(task_rate(tandem.first.passed) / task_rate(tandem.first.a))
        exact = kind == "theorem1" or tandem.finite
        depth = 0 if exact else math.ceil(tandem.depth(38) * 1.5**refinement)
        stages = (tandem.by_theorem() if kind == "theorem1" else tandem.by_model(depth)).in_floats()
    stages = replace(stages, unit=unit)
    _require_likely(stages.chance)
    return stages, exact


def _require_likely(chance: float) -> None:
    if not chance * WIDEST_RATIO > 1:
        raise LimitError(
            f"a task escapes being discarded with probability under {1 / WIDEST_RATIO:g}, the limit. "
            "Raise the arrival rates, or use smaller service batches."
        )
