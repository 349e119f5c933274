"""Makowski, Philips and Varma against exact enumeration, and against queues at the edge of saturation."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from derive.deferred import Deferred
from verify.plan import Algorithm, Plan
from verify.solvers import crossover


def plan() -> Plan:
    return Plan(
        checks=Deferred(_checks),
        algorithms={"crossover": Algorithm("bisection", crossover.in_floats, crossover.precisely)},
        figures=_figures,
    )


def _checks() -> list[Any]:
    return [check for part in ("orderings", "heavy_traffic") for check in import_module(f"{__name__}.{part}").checks()]


def _figures() -> list[Any]:
    figures = import_module(f"{__name__}.figures")
    return [figures.ratio_bounds, figures.crossover_against_variation]
