"""Towsley and Yu against the Markov chains of their two systems."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from verify.auditing.plan import Plan
from verify.auditing.planning import checks_in
from verify.papers.towsley_yu.solvers import common_queue, distributed_queues
from verify.solvers.algorithm import Algorithm
from verify.solvers.matrix_geometric import in_doubles
from verify.solvers.precisions import Method, in_balls

REDUCTION = "logarithmic reduction"
SQUARING = "logarithmic reduction and repeated squaring"


def plan() -> Plan:
    return Plan(
        checks_in(__name__, "results", "distributed", "common", "tables"),
        dict(_algorithms()),
    )


def _algorithm(name: str, method: Method, *batched: str) -> Algorithm:
    return Algorithm(name, in_doubles(method), in_balls(method), batched)


def _algorithms() -> Iterator[tuple[str, Algorithm]]:
    yield "dsp-cap", _algorithm("bisection on the gap's closed form", distributed_queues.least_cap)
    yield "csp-cap", _algorithm("a search on the two bounds", common_queue.least_cap)
    for side, upper in (("lower", False), ("upper", True)):
        yield f"dsp-{side}", _algorithm(REDUCTION, partial(distributed_queues.mean, upper))
        yield f"dsp-{side}-within", _algorithm(REDUCTION, partial(distributed_queues.mean_within, upper))
        yield f"dsp-cdf-{side}", _algorithm(SQUARING, partial(distributed_queues.cdf, upper), "t")
        yield f"dsp-longer-queue-{side}", _algorithm(SQUARING, partial(distributed_queues.longer_queue, upper))
        yield f"csp-{side}-within", _algorithm(REDUCTION, partial(common_queue.mean_within, upper))
        for prefix, fork_join in (("csp", True), ("csp-regular", False)):
            yield f"{prefix}-{side}", _algorithm(REDUCTION, partial(common_queue.mean, upper, fork_join))
            yield f"{prefix}-cdf-{side}", _algorithm(SQUARING, partial(common_queue.cdf, upper, fork_join), "t")
