"""Nelson, Tantawi and Towsley against the model of the batch-arrival queue."""

from __future__ import annotations

from typing import Any

from derive.papers.nelson_tantawi_towsley.stages import delayed_order_statistic as h
from verify.auditing.plan import Plan
from verify.auditing.planning import checks_in
from verify.numerics.evaluate import settle
from verify.papers.nelson_tantawi_towsley.solvers import batch_queue, order_statistics, service_path
from verify.solvers.algorithm import Algorithm
from verify.solvers.precisions import Method, in_balls, in_floats, in_long_doubles

RECURSION = "the balance equations (5) as a positive recursion"
SERIES = "positive recursions on the series of the moment generating function"
UNIFORMISATION = "uniformisation"
MOST_CLOSED_STAGES = 300


def plan() -> Plan:
    return Plan(
        checks=checks_in(__name__, "checks"),
        algorithms={
            "p": Algorithm(
                "the one-step recursion, which is positive",
                in_floats(service_path.held_servers, 1e-12),
                batched=("j", "i", "r", "c"),
                closed=True,
                rtol=1e-12,
            ),
            "h": Algorithm(
                UNIFORMISATION,
                in_long_doubles(order_statistics.stages_pdf),
                _precise_h,
                ("t",),
                closed=True,
                rtol=1e-12,
            ),
            "pi": _algorithm(RECURSION, batch_queue.stationary, "k"),
            "mean-number": _algorithm(RECURSION, batch_queue.mean_number),
            "mean-wait": _algorithm(RECURSION, batch_queue.mean_wait),
            "sojourn-moment": _algorithm(SERIES, order_statistics.sojourn_moment),
            "sojourn-pdf": _algorithm(UNIFORMISATION, order_statistics.sojourn_pdf, "t"),
            "sojourn-cdf": _algorithm(UNIFORMISATION, order_statistics.sojourn_cdf, "t"),
            "range-mean": _algorithm(SERIES, order_statistics.range_mean),
            "range-pdf": _algorithm(UNIFORMISATION, order_statistics.range_pdf, "t"),
            "joint-pdf": _algorithm(UNIFORMISATION, order_statistics.joint_pdf),
        },
    )


def _algorithm(name: str, method: Method, *batched: str) -> Algorithm:
    return Algorithm(name, in_long_doubles(method), in_balls(method), batched)


def _precise_h(context: Any, *parameters: Any) -> tuple[Any, Any]:
    """The closed form reaches any t, but has k terms that cancel. Uniformisation takes many, if it is cheap."""
    point = dict(zip(h.names, parameters, strict=True))
    if point["k"] > MOST_CLOSED_STAGES and point["n"] <= point["c"]:
        return in_balls(order_statistics.stages_pdf)(context, *parameters)
    value = settle(h.expr, point, context.prec + 8, domain=h.domain).number(context)
    return value, 2 * abs(value) * context.eps
