"""Makowski, Philips and Varma against exact enumeration, and against queues at the edge of saturation."""

from __future__ import annotations

from verify.auditing.plan import Plan
from verify.auditing.planning import checks_in
from verify.papers.makowski_philips_varma.solvers import crossover
from verify.solvers.algorithm import Algorithm


def plan() -> Plan:
    return Plan(
        checks=checks_in(__name__, "orderings", "heavy_traffic"),
        algorithms={"crossover": Algorithm("bisection", crossover.in_floats, crossover.precisely)},
    )
