"""Whether we can stand behind a result: each step of its derivation holds, and its value agrees with the model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.records.results import Result
from derive.symbolic.functions import parameters
from verify.auditing.plan import Plan
from verify.auditing.proofs import derivation
from verify.checking.deciding import weakest
from verify.checking.oracles import Oracle, Side, formula, keywords, meet, points_of
from verify.checking.sampling import Sampler
from verify.checking.verdict import Verdict
from verify.numerics.evaluate import Point, broken, is_evaluable
from verify.solvers.algorithm import in_floats, value_of

Sides = Callable[[Result, Plan, Oracle], Iterator[tuple[Side, Oracle]]]


def soundness(result: Result, plan: Plan) -> Verdict:
    steps, model = derivation(result), against_model(result, plan)
    if steps is None and not model:
        return Verdict("undecided", "it has neither a checked step nor an oracle")
    whole = weakest([steps, *model] if steps else model)
    return replace(whole, verdict="proved") if whole.holds and steps and steps.verdict == "proved" else whole


def is_closed(result: Result, plan: Plan) -> bool:
    """Whether its expression can be evaluated as it stands."""
    algorithm = plan.algorithms.get(result.name)
    own = is_evaluable(result.expr) and set(parameters(result.expr)) <= set(result.names)
    return own and (algorithm is None or algorithm.closed)


def digits_for(oracle: Oracle) -> int:
    return 36 if oracle.rtol < 1e-15 else 18


def computed_sides(result: Result, plan: Plan, oracle: Oracle) -> Iterator[tuple[Side, Oracle]]:
    """Each way in which users get the result's value, with the oracle at the tolerance that this way promises."""
    algorithm, digits = plan.algorithms.get(result.name), digits_for(oracle)

    def ordered(point: Point) -> Point:
        return {name: point[name] for name in result.names}

    if algorithm is None or algorithm.closed:
        yield formula(result.expr, result.domain, digits), oracle
    if algorithm is not None and algorithm.precise is not None and oracle.rtol < 1e-15:
        yield (lambda point: value_of(result, algorithm, ordered(point), digits)), oracle
    if algorithm is not None:
        yield (lambda point: in_floats(algorithm, ordered(point))), replace(oracle, rtol=max(oracle.rtol, 1e-9))


def against_model(result: Result, plan: Plan, sides: Sides = computed_sides) -> list[Verdict]:
    verdicts = []
    for check in plan.checks_of(result.name):
        oracle = check.corrected_oracle or check.oracle
        op = check.corrected_relation or check.relation or "=="
        ways = [
            met(op, side, fitted, result.domain, result.params, plan) for side, fitted in sides(result, plan, oracle)
        ]
        # The fast algorithm may decline a point, which its fallback then takes; it may never be wrong at one.
        verdicts += [ways[0], *(way for way in ways[1:] if way.verdict == "refuted")]
    return verdicts


@cache
def _remembered(function: Callable[..., Any], point: tuple[tuple[str, Any], ...]) -> Any:
    return function(**keywords(dict(point)))


def met(op: str, claimed: Side, oracle: Oracle, domain: Domain, symbols: Sequence[sp.Basic], plan: Plan) -> Verdict:
    """The verdict on ``oracle op claimed``, at the oracle's points in the domain."""
    affordable = domain & Domain.of(oracle.where)
    known = parameters(*symbols, *(condition.relation for condition in affordable.conditions))
    scalars = [sp.Symbol(name) for name in affordable.names if not isinstance(known.get(name), sp.IndexedBase)]
    planned = points_of(oracle, Sampler(affordable, *symbols, *scalars), affordable)
    points = [point for point in planned if broken(domain, point) is None]

    def model(point: Point) -> Any:
        return _remembered(oracle.function, tuple(point.items()))

    def inside(point: Point) -> bool:
        return bool(plan.plots or oracle.count) and broken(affordable, point) is None

    return meet(op, model, claimed, oracle, points, inside)
