"""Whether we can stand behind a result: each step of its derivation holds, and its value agrees with the model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from derive.derivation import Step
from derive.domain import Domain
from derive.functions import parameters
from derive.records import Result
from verify.checking.deciding import decide, weakest
from verify.checking.evaluate import Point, broken, is_evaluable
from verify.checking.meeting import Side, formula, keywords, meet, points_of
from verify.checking.sampling import Sampler
from verify.checking.searching import Effort
from verify.checking.verdict import Verdict
from verify.plan import Oracle, algorithm_of, checks_of
from verify.values import in_floats, value_of

_EFFORT = Effort(points=40, work=1.5e5)
Sides = Callable[[Result, Oracle], Iterator[tuple[Side, Oracle]]]


def soundness(result: Result) -> Verdict:
    steps, model = derivation(result), against_model(result)
    if steps is None and not model:
        return Verdict("undecided", "it has neither a checked step nor an oracle")
    whole = weakest([steps, *model] if steps else model)
    exact = steps is not None and steps.verdict == "proved" and (algorithm_of(result) is None or is_closed(result))
    return replace(whole, verdict="proved") if whole.holds and exact else whole


def is_closed(result: Result) -> bool:
    """Whether its expression can be evaluated as it stands."""
    algorithm = algorithm_of(result)
    own = is_evaluable(result.expr) and set(parameters(result.expr)) <= set(result.names)
    return own and (algorithm is None or algorithm.closed)


@cache
def decided(relation: sp.Rel, domain: Domain) -> Verdict:
    return decide(relation, domain, _EFFORT)


def _checked_steps(result: Result) -> Iterator[Step]:
    for step in result.steps:
        if step.cites is not None:
            yield from _checked_steps(step.cites)
        elif step.checks:
            yield step


def derivation(result: Result) -> Verdict | None:
    """The verdict on its steps, each checked on its own. Those of the results that it cites count too."""
    steps = list(dict.fromkeys(_checked_steps(result)))
    verdicts = [weakest([decided(check, step.domain) for check in step.checks]) for step in steps]
    for step, verdict in zip(steps, verdicts, strict=True):
        if not verdict.holds:
            failed = replace(verdict, reason=f"in our derivation, the step “{step.title}”: {verdict.reason}")
            return replace(failed, verdict="undecided") if verdict.verdict == "skipped" else failed
    if not steps:
        return None
    whole, proved = weakest(verdicts), sum(verdict.verdict == "proved" for verdict in verdicts)
    scopes = " or ".join(dict.fromkeys(f"for {step.scope}" for step in steps if step.scope))
    count = f"{len(steps)} checked step{'s' * (len(steps) > 1)}"
    reason = f"derived in {count}, {'all' if proved == len(steps) else proved} proved"
    if scopes:
        return replace(whole, verdict="verified", reason=f"{reason} (some only {scopes})")
    return replace(whole, reason=reason)


def digits_for(oracle: Oracle) -> int:
    return 36 if oracle.rtol < 1e-15 else 18


def computed_sides(result: Result, oracle: Oracle) -> Iterator[tuple[Side, Oracle]]:
    """Each way in which users get the result's value, with the oracle at the tolerance that this way promises."""
    algorithm, digits = algorithm_of(result), digits_for(oracle)

    def ordered(point: Point) -> Point:
        return {name: point[name] for name in result.names}

    if algorithm is None or algorithm.closed:
        yield formula(result.expr, result.domain, digits), oracle
    if algorithm is not None and algorithm.precise is not None and oracle.rtol < 1e-15:
        yield (lambda point: value_of(result, ordered(point), digits)), oracle
    if algorithm is not None:
        yield (lambda point: in_floats(algorithm, ordered(point))), replace(oracle, rtol=max(oracle.rtol, 1e-9))


def against_model(result: Result, sides: Sides = computed_sides) -> list[Verdict]:
    verdicts = []
    for check in checks_of(result.paper, result.name):
        oracle = check.corrected_oracle or check.oracle
        op = check.corrected_relation or check.relation or "=="
        ways = [met(op, side, fitted, result.domain, result.params) for side, fitted in sides(result, oracle)]
        # The fast algorithm may decline a point, which its fallback then takes; it may never be wrong at one.
        verdicts += [ways[0], *(way for way in ways[1:] if way.verdict == "refuted")]
    return verdicts


@cache
def _remembered(function: Callable[..., Any], point: tuple[tuple[str, Any], ...]) -> Any:
    return function(**keywords(dict(point)))


def met(op: str, claimed: Side, oracle: Oracle, domain: Domain, symbols: Sequence[sp.Basic]) -> Verdict:
    """The verdict on ``oracle op claimed``, at the oracle's points in the domain."""
    affordable = domain & Domain.of(oracle.where)
    known = parameters(*symbols, *(condition.relation for condition in affordable.conditions))
    scalars = [sp.Symbol(name) for name in affordable.names if not isinstance(known.get(name), sp.IndexedBase)]
    planned = points_of(oracle, Sampler(affordable, *symbols, *scalars), affordable)
    points = [point for point in planned if broken(domain, point) is None]

    def model(point: Point) -> Any:
        return _remembered(oracle.function, tuple(point.items()))

    return meet(op, model, claimed, oracle, points, lambda point: broken(affordable, point) is None)
