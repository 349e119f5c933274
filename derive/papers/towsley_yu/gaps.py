"""Bounds on the mean fork-join sojourn to a requested gap, with B chosen to give it."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.papers.towsley_yu import distributed
from derive.papers.towsley_yu.common import OPTIMISTIC, PESSIMISTIC
from derive.papers.towsley_yu.notation import CSP, CSP_STABLE, DSP, DSP_STABLE, B, B_star, gap, named
from derive.records.derivation import Derivation
from derive.records.results import Result, result
from derive.records.steps import Step
from derive.symbolic.functions import equal

width = named("width", r"\Delta(%s)")


def _least(d: Derivation, *uses: Step) -> Step:
    cap = B_star(gap)
    first = d.argue("Some B is the first to give the gap", [width(cap) <= gap, width(cap - 1) > gap], uses)
    return d.argue("Take that one", equal(B, cap), first)


@result("towsley-yu/dsp-cap", "The least B that brings the distributed bounds within a gap", B, [*DSP, gap], DSP_STABLE)
def distributed_cap(d: Derivation) -> Step:
    bounds, cap = d.cite(distributed.upper), sp.Symbol("b", integer=True, positive=True)
    closed = d.define(
        "The upper bound less the lower, with the cap b", equal(width(cap), distributed.width().subs(B, cap))
    )
    falling = d.argue(
        "It falls as the cap grows",
        width(cap + 1) < width(cap),
        closed,
        where=[distributed.u > 0, distributed.u < 1],
        instances=lambda said: [said.replace(width, sp.Lambda(cap, closed.rhs))],
        scope="random caps and loads",
    )
    return _least(d, bounds, falling)


@result(
    "towsley-yu/csp-cap", "The least B that brings the common-queue bounds within a gap", B, [*CSP, gap], CSP_STABLE
)
def common_cap(d: Derivation) -> Step:
    lower, upper = d.cite(OPTIMISTIC.mean), d.cite(PESSIMISTIC.mean)
    title = "The upper bound less the lower, infinite where a chain is unstable"
    return _least(d, d.define(title, equal(width(B), upper.lhs - lower.lhs)))


def _within(cap: Result, bound: Result) -> Result:
    def derive(d: Derivation) -> Step:
        chosen, value = d.cite(cap), d.cite(bound)
        return d.argue(
            "Take the bound at that cap", equal(value.lhs, value.rhs.xreplace({B: chosen.rhs})), chosen, value
        )

    meaning = f"{bound.meaning}, within a gap of the other bound"
    return Result(f"{bound.id}-within", meaning, bound.quantity, cap.params, derive, cap.where)


def _results() -> Iterator[Result]:
    for cap, *bounds in (
        (distributed_cap, distributed.lower, distributed.upper),
        (common_cap, OPTIMISTIC.mean, PESSIMISTIC.mean),
    ):
        yield cap
        yield from (_within(cap, bound) for bound in bounds)


RESULTS = tuple(_results())
