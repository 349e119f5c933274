"""Bounds on the mean fork-join sojourn to a requested gap, with B chosen to give it."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.papers.towsley_yu import distributed
from derive.papers.towsley_yu.common import OPTIMISTIC, PESSIMISTIC
from derive.papers.towsley_yu.notation import CSP, CSP_STABLE, DSP, DSP_STABLE, B, B_star, gap, named
from derive.records.derivation import Derivation
from derive.records.results import Result, result
from derive.symbolic.functions import equal

width = named("width", r"\Delta(%s)")


def _least(d: Derivation) -> sp.Expr:
    cap = B_star(gap)
    d.define("The first B that gives the gap", sp.Tuple(width(cap) <= gap, width(cap - 1) > gap))
    return cap


@result("towsley-yu/dsp-cap", "The least B that brings the distributed bounds within a gap", B, [*DSP, gap], DSP_STABLE)
def distributed_cap(d: Derivation) -> sp.Expr:
    d.cite(distributed.upper)
    closed = d.define("The upper bound less the lower", equal(width(B), distributed.width())).rhs
    d.anywhere().step(
        "It falls as B grows", width(B + 1) < width(B), check=closed.subs(B, B + 1) < closed, where=distributed.u < 1
    )
    return _least(d)


@result(
    "towsley-yu/csp-cap", "The least B that brings the common-queue bounds within a gap", B, [*CSP, gap], CSP_STABLE
)
def common_cap(d: Derivation) -> sp.Expr:
    d.cite(OPTIMISTIC.mean)
    d.cite(PESSIMISTIC.mean)
    difference = PESSIMISTIC.mean.quantity - OPTIMISTIC.mean.quantity
    d.define("The upper bound less the lower, infinite where a chain is unstable", equal(width(B), difference))
    return _least(d)


def _within(cap: Result, bound: Result) -> Result:
    def derive(d: Derivation) -> sp.Expr:
        chosen = d.cite(cap)
        d.shown = sp.Subs(bound.quantity, B, chosen)
        return d.cite(bound).xreplace({B: chosen})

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
