"""Makowski, Philips and Varma against exact enumeration, and against queues at the edge of saturation."""

from __future__ import annotations

from verify.audits.planning import checks_in, figures_in
from verify.plan import Algorithm, Plan
from verify.solvers import crossover


def plan() -> Plan:
    return Plan(
        checks=checks_in(__name__, "orderings", "heavy_traffic"),
        algorithms={"crossover": Algorithm("bisection", crossover.in_floats, crossover.precisely)},
        figures=figures_in(__name__, "ratio_bounds", "crossover_against_variation"),
    )
