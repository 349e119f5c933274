"""How the results that are not closed forms are computed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from derive.symbolic.errors import LimitError
from verify.papers.harrison_bor.solvers import precise_response, response_time
from verify.papers.harrison_bor.solvers.geometric_queue import Queue, guarded, queue, rates
from verify.papers.harrison_bor.solvers.raw_tandem import raw_tandem
from verify.papers.harrison_bor.solvers.tandem import queue_transform
from verify.papers.harrison_bor.solvers.two_stage import EPS, MOST_STEPS, UNDERFLOW, TwoStage
from verify.solvers.algorithm import Algorithm

Answer = tuple[Any, Any]
METHODS = {
    "theorem1": "Theorem 1's sums in finite form",
    "tandem": "the forward and reversed stays from the middle state",
    "raw": "the equilibrium on a grid, and the two stays in turn",
}


def _one_queue(context: Any, a: Any, d: Any) -> Queue:
    response_time.require_batches(a=a, d=d)
    return queue(context, rates(context, "a", a, some=True), rates(context, "d", d, some=True))


def _queue_floats(theta: np.ndarray, a: Any, d: Any) -> Answer:
    node = _one_queue(guarded(), a, d).cast(float)
    value = queue_transform(node, theta)
    # Nothing is subtracted, so the error grows only with the longest chain of operations.
    error = value * EPS * 8 * (len(node.a) + len(node.d) + 2) ** 2 + UNDERFLOW
    return value, error if min(filter(None, node.a + node.d)) > 1e-200 else np.full_like(error, np.inf)


def _queue_precise(context: Any, theta: Any, a: Any, d: Any) -> Answer:
    work = guarded(context.prec)
    value = +context.convert(queue_transform(_one_queue(work, a, d), work.convert(theta)))
    return value, 4 * abs(value) * context.eps


def _floats(kind: str, measure: Callable[..., Answer], *arguments: Any) -> Answer:
    """The last four arguments are the network, and the others the measure's."""
    return response_time.in_floats(kind, arguments[-4:], lambda stages: measure(stages, *arguments[:-4]))


def _moment(kind: str, p: int, *network: Any) -> Answer:
    response_time.require_order(p)
    return _floats(kind, TwoStage.moment, p, *network)


def _in_reach(kind: str, measure: Callable[..., Answer], *arguments: Any) -> Answer:
    """For a measure that has no other method to fall back on."""
    value, error = _floats(kind, measure, *arguments)
    if np.isnan(value).any():
        raise LimitError(
            f"the time is too long beside this network's fastest rates: it spans over {MOST_STEPS:,} events, or fewer "
            "in a large network, the limit. Use a lighter load, or rates that are closer together."
        )
    return value, error


def _raw_at_zero(context: Any, t: Any, *network: Any) -> Answer:
    """Floats can't tell an exact 0 from an underflow. Elsewhere they are all that a raw network has."""
    if t:
        raise LimitError("a raw network is solved in floats only.")
    raw_tandem(*network)  # Refuses an unstable node.
    return context.zero, context.zero


def _family(kind: str) -> dict[str, Algorithm]:
    solves, series = f"{METHODS[kind]}, by linear solves", f"{METHODS[kind]}, by uniformisation"
    precise: dict[str, Callable[..., Answer]] = {
        "lst": partial(precise_response.transform, kind),
        "moment": partial(precise_response.moment, kind),
        "pdf": partial(precise_response.distribution, False, kind),
        "cdf": partial(precise_response.distribution, True, kind),
        "no-discard": partial(precise_response.no_discard, kind),
    }
    if kind == "raw":
        precise = dict.fromkeys(("pdf", "cdf"), _raw_at_zero)
    in_time = _in_reach if kind == "raw" else _floats
    floats: dict[str, tuple[str, Callable[..., Answer]]] = {
        "lst": (solves, partial(_floats, kind, TwoStage.transform)),
        "moment": (solves, partial(_moment, kind)),
        "pdf": (series, partial(in_time, kind, TwoStage.pdf)),
        "cdf": (series, partial(in_time, kind, TwoStage.cdf)),
        "quantile": (f"{series} and Brent's method", partial(_in_reach, kind, TwoStage.quantile)),
        "no-discard": (solves, partial(_floats, kind, TwoStage.mass)),
    }
    return {
        f"{kind}-{name}": Algorithm(method, function, precise.get(name), ("t",) if name in ("pdf", "cdf") else ())
        for name, (method, function) in floats.items()
    }


def algorithms() -> dict[str, Algorithm]:
    one = Algorithm("the first-step equations, with a geometric top level", _queue_floats, _queue_precise, ("theta",))
    return {"queue-lst": one} | {name: found for kind in METHODS for name, found in _family(kind).items()}
