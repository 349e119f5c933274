"""Decides one entry of a paper's audit: a claim, a result, or the two that share a name."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from derive import catalogue
from derive.domain import Domain
from derive.functions import parameters
from derive.latex.writing import latex
from derive.records import Claim, Paper, Result, Table
from verify.checking.deciding import decide, weakest
from verify.checking.evaluate import Point, Unsupported, broken, require_evaluable
from verify.checking.meeting import Side, formula, keywords, meet, points_of
from verify.checking.sampling import Sampler
from verify.checking.searching import Effort
from verify.checking.verdict import Verdict
from verify.plan import Against, Oracle, algorithm_of, plan_of
from verify.tables import recomputed
from verify.values import in_floats, value_of

_EFFORT = Effort(points=40, work=1.5e5, proof_seconds=1.5)


def names(paper: Paper) -> list[str]:
    return list(dict.fromkeys([*(claim.name for claim in paper.claims), *(result.name for result in paper.results)]))


def entry(paper_id: str, name: str) -> Verdict:
    paper = catalogue.paper(paper_id)
    claim = next((c for c in paper.claims if c.name == name), None)
    result = next((r for r in paper.results if r.name == name), None)
    if isinstance(claim, Table):
        verdict = recomputed(claim, plan_of(paper_id))
    elif claim is not None:
        verdict = _claim(paper_id, claim, result)
    else:
        assert result
        verdict = replace(soundness(result), latex=result.latex(), where=result.domain.texts(), note=result.meaning)
    return replace(verdict, id=f"{paper_id}/{name}", paper=paper_id, label=(claim or result).label)  # type: ignore[union-attr]


def _oracles(paper: str, name: str) -> list[Against]:
    return [check for check in plan_of(paper).checks if isinstance(check, Against) and check.name == name]


@cache
def _decided(relation: sp.Rel, domain: Domain) -> Verdict:
    return decide(relation, domain, _EFFORT)


def _steps(result: Result) -> Iterator[tuple[str, str | None, Verdict]]:
    for step in result.steps:
        if step.cites is not None:
            yield from _steps(step.cites)
        elif step.checks:
            yield step.title, step.scope, weakest([_decided(check, step.domain) for check in step.checks])


def derivation(result: Result) -> Verdict | None:
    """The verdict on its steps, each checked on its own."""
    steps = list(dict((title, (scope, verdict)) for title, scope, verdict in _steps(result)).items())  # noqa: C402
    every = [(title, verdict) for title, _, verdict in _steps(result)]
    for title, verdict in every:
        if not verdict.holds:
            kind = "refuted" if verdict.verdict == "refuted" else "undecided"
            return replace(verdict, verdict=kind, reason=f"in our derivation, the step “{title}”: {verdict.reason}")  # type: ignore[arg-type]
    if not steps:
        return None
    whole = weakest([verdict for _, verdict in every])
    proved = sum(verdict.verdict == "proved" for _, verdict in every)
    scopes = list(dict.fromkeys(scope for _, (scope, _) in steps if scope))
    reason = f"derived in {len(every)} checked step{'s' * (len(every) > 1)}, {'all' if proved == len(every) else proved} proved"
    reason += f" (some only for {', or for '.join(scopes)})" if scopes else ""
    return replace(whole, verdict="verified" if scopes else whole.verdict, reason=reason)


def computed_sides(result: Result, oracle: Oracle) -> Iterator[tuple[Side, Oracle]]:
    """Each way in which users get the result's value, with the oracle at the tolerance that this way promises."""
    algorithm = algorithm_of(result)
    digits = 36 if oracle.rtol < 1e-15 else 18

    def ordered(point: Point) -> Point:
        return {name: point[name] for name in result.names}

    if algorithm is None or algorithm.closed:
        yield formula(result.expr, result.domain, digits), oracle
    if algorithm is not None and algorithm.precise is not None and oracle.rtol < 1e-15:
        yield (lambda point: value_of(result, ordered(point), digits)), oracle
    if algorithm is not None:
        yield (lambda point: in_floats(algorithm, ordered(point))), replace(oracle, rtol=max(oracle.rtol, 1e-9))


def against_model(
    result: Result, sides: Callable[[Result, Oracle], Iterator[tuple[Side, Oracle]]] = computed_sides
) -> list[Verdict]:
    verdicts = []
    for check in _oracles(result.paper, result.name):
        oracle = check.corrected_oracle or check.oracle
        op = check.corrected_relation or check.relation or "=="
        ways = [_met(op, side, fitted, result.domain, result.params) for side, fitted in sides(result, oracle)]
        # The fast algorithm may decline a point, which its fallback then takes; it may never be wrong at one.
        verdicts += [ways[0], *(way for way in ways[1:] if way.verdict == "refuted")]
    return verdicts


def soundness(result: Result) -> Verdict:
    """Whether we can stand behind a result: its steps hold, and its value agrees with the model."""
    steps, model = derivation(result), against_model(result)
    if steps is None and not model:
        return Verdict("undecided", "it has neither a checked step nor an oracle")
    whole = weakest([*([steps] if steps else []), *model])
    exact = steps is not None and steps.verdict == "proved" and (algorithm_of(result) is None or _is_closed(result))
    return replace(whole, verdict="proved") if whole.holds and exact else whole


def _is_closed(result: Result) -> bool:
    try:
        require_evaluable(result.expr)
    except Unsupported:
        return False
    return set(parameters(result.expr)) <= set(result.names) and getattr(algorithm_of(result), "closed", True)


@cache
def _remembered(function: Callable[..., Any], point: tuple[tuple[str, Any], ...]) -> Any:
    return function(**keywords(dict(point)))


def _met(op: str, claimed: Side, oracle: Oracle, domain: Domain, symbols: Sequence[sp.Basic]) -> Verdict:
    affordable = domain & Domain.of(oracle.where)
    sampler = Sampler(
        affordable, *symbols, *(sp.Symbol(n) for n in affordable.names if _is_scalar(n, affordable, symbols))
    )
    points = [point for point in points_of(oracle, sampler, affordable) if broken(domain, point) is None]

    def model(point: Point) -> Any:
        return _remembered(oracle.function, tuple(point.items()))

    return meet(op, model, claimed, oracle, points, lambda point: broken(affordable, point) is None)


def _is_scalar(name: str, domain: Domain, symbols: Sequence[sp.Basic]) -> bool:
    known = parameters(*symbols, *(c.relation for c in domain.conditions))
    return not isinstance(known.get(name), sp.IndexedBase)


def _statement(
    claim: Claim, statement: Any, domain: Domain, checks: list[Against], result: Result | None, mended: bool
) -> Verdict:
    relations = [] if statement is None else list(statement) if isinstance(statement, sp.Tuple) else [statement]
    parts = []
    for check in checks:
        oracle = (mended and check.corrected_oracle) or check.oracle
        function = (
            (check.corrected or check.printed)
            if mended and (check.corrected or statement is claim.statement)
            else None
            if mended
            else check.printed
        )
        op = (mended and check.corrected_relation) or check.relation or getattr(statement, "rel_op", "==")
        if function is not None:
            side: Side = lambda point, f=function: f(**keywords(point))  # type: ignore[misc] # noqa: E731
            parts.append(_met(op, side, oracle, domain, []))
        elif relations and (result is None or _evaluable(relations[0].rhs)):
            right = relations[0].rhs if len(relations) == 1 else sp.Tuple(*(r.rhs for r in relations))
            side = formula(right, domain, 36 if oracle.rtol < 1e-15 else 18)
            parts.append(_met(op, side, oracle, domain, [right]))
    if parts and not all(part.holds for part in parts):
        return weakest(parts)
    if result is not None and _is_closed(result) and len(relations) == 1 and _evaluable(relations[0].rhs):
        same = _decided(sp.Rel(result.expr, relations[0].rhs, relations[0].rel_op, evaluate=False), domain)
        how = "proved equal to" if same.verdict == "proved" else "matches"
        same = (
            replace(same, reason=f"as printed it {'is ' * (same.verdict == 'proved')}{how} the derived result")
            if same.holds
            else same
        )
        whole = weakest([same, *parts])
        return replace(whole, verdict=same.verdict) if whole.holds else whole
    if parts:
        return weakest(parts)
    if result is not None or not relations:
        return Verdict("undecided", "nothing is planned to check it against")
    whole = weakest([_decided(relation, domain) for relation in relations])
    return replace(whole, verdict="undecided") if whole.verdict == "skipped" else whole


def _evaluable(expr: sp.Basic) -> bool:
    try:
        require_evaluable(expr)
    except Unsupported:
        return False
    return True


def _claim(paper: str, claim: Claim, own: Result | None) -> Verdict:
    def typeset(given: str | None, statement: Any) -> str | None:
        return given or (None if statement is None else latex(statement, paper))

    def domain_of(where: Any, statement: Any) -> Domain:
        stated = Domain.of(where, *([] if statement is None else [statement]))
        return stated if result is None else result.domain & stated

    def decided(statement: Any, domain: Domain, mended: bool) -> Verdict:
        verdict = _statement(claim, statement, domain, checks, result, mended)
        if verdict.verdict == "undecided" and own is not None and not mended and not _any_side(claim, checks):
            return backing  # type: ignore[return-value]
        if verdict.holds and backing is not None:
            verdict = weakest([verdict, backing])
        if verdict.holds and claim.scope:
            return replace(verdict, verdict="verified", reason=f"for {claim.scope}: {verdict.reason}")
        return verdict

    result, checks = claim.result or own, _oracles(paper, claim.name)
    shown = {"latex": typeset(claim.latex, claim.statement), "note": claim.note or (own and own.meaning)}
    if claim.skip:
        return Verdict("skipped", claim.skip, **shown)  # type: ignore[arg-type]
    backing = soundness(own) if own is not None else derivation(result) if result is not None else None
    domain = domain_of(claim.where, claim.statement)
    verdict = decided(claim.statement, domain, mended=False)
    if verdict.verdict == "refuted" and (mend := claim.correction) is not None:
        statement = claim.statement if mend.statement is None else mend.statement
        narrowed = domain_of(claim.where if mend.where is None else mend.where, statement)
        mended = decided(statement, narrowed, mended=True)
        correction = {"latex": typeset(mend.latex, mend.statement) or shown["latex"], "verdict": mended.verdict}
        correction |= {"note": mend.note, "where": narrowed.texts(), "reason": mended.reason}
        verdict = replace(verdict, reason=f"as transcribed, {verdict.reason}", correction=correction)
    return replace(verdict, where=domain.texts(), **shown)  # type: ignore[arg-type]


def _any_side(claim: Claim, checks: list[Against]) -> bool:
    """Whether the claim has a right side of its own, or just names the result that shares its name."""
    return any(check.printed for check in checks) or (
        isinstance(claim.statement, sp.Rel) and _evaluable(claim.statement.rhs)
    )
