"""Decides a closed relation on a domain."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import acb

from derive.records.domain import Domain
from derive.symbolic.errors import DomainError, Error
from derive.symbolic.trees import substitute
from verify.checking.comparing import DIGITS, Outcome, compare, counterexample, is_tame
from verify.checking.counterexamples import Effort, Evidence, search, shrink
from verify.checking.intervals import subdivide
from verify.checking.reasons import Cause, Reason
from verify.checking.sampling import Sampler
from verify.checking.verdict import Verdict
from verify.numerics.balls import Run
from verify.numerics.evaluate import (
    Enclosure,
    NoValue,
    Point,
    Unsupported,
    enclose,
    may_be_estimated,
    require_evaluable,
)
from verify.numerics.points import point_text
from verify.runtime import worker

_FEWEST_POINTS = 6


def decide(relation: sp.Rel, domain: Domain, effort: Effort | None = None) -> Verdict:
    """Samples in this process, and then tries a proof in another, which is stopped at its time limit."""
    effort = effort or Effort()
    return with_proof(sample(relation, domain, effort), relation, domain, effort)


def with_proof(verdict: Verdict, relation: sp.Rel, domain: Domain, effort: Effort) -> Verdict:
    if verdict.verdict != "verified" or not effort.proof_seconds:
        return verdict
    from verify.checking.proving import prove

    try:
        method = worker.call(
            prove, *without_equations(relation, domain), effort.proof_seconds, seconds=effort.proof_seconds * 3
        )
    except Exception:  # The time ran out, or the prover failed. What sampling found still stands.
        return verdict
    return _proved(verdict, method)


def _proved(verdict: Verdict, method: str | None) -> Verdict:
    """An argument does not cover the whole domain if a side has no value in part of it."""
    if method is None:
        return verdict
    if verdict.has(Cause.HOLE):
        return replace(verdict, reasons=(Reason(Cause.PROOF_WHERE_DEFINED, (method,)), *verdict.reasons))
    return replace(verdict, verdict="proved", reasons=(Reason(Cause.STATED, (method,)), *verdict.reasons))


def without_equations(relation: sp.Rel, domain: Domain) -> tuple[sp.Rel, Domain]:
    """Puts in what a condition such as ``rho = lambda/mu`` defines, since no sample would meet it by chance."""
    for condition in domain.conditions:
        if isinstance(condition.relation, sp.Eq) and not condition.relation.has(sp.IndexedBase):
            for name, value in (condition.relation.args, condition.relation.args[::-1]):
                if (
                    name.is_Symbol
                    and not value.has(name)
                    and name.name not in domain.integers
                    and not value.is_Rational
                ):
                    named = {s: value for s in relation.free_symbols if s.is_Symbol and s.name == name.name}
                    others = (c for c in domain.conditions if c is not condition)
                    kept = tuple(replace(c, relation=substitute(c.relation, {name: value})) for c in others)
                    return without_equations(substitute(relation, named), replace(domain, conditions=kept))
    return relation, domain


def sample(relation: sp.Rel, domain: Domain, effort: Effort) -> Verdict:
    """All that numbers alone can tell. A fault of ours leaves this one claim undecided."""
    try:
        return _sampled(relation, domain, effort)
    except Unsupported as problem:
        return Verdict("skipped", str(problem))
    except NoValue as problem:
        return Verdict("undecided", str(problem))
    except Error:
        raise
    except Exception as fault:
        return faulted(fault)


def faulted(fault: Exception) -> Verdict:
    return Verdict("undecided", reasons=(Reason(Cause.FAULT, (f"{type(fault).__name__}: {fault}"[:120],)),))


def _sampled(relation: sp.Rel, domain: Domain, effort: Effort) -> Verdict:
    require_evaluable(relation)
    relation, domain = without_equations(relation, domain)
    sampler = Sampler(domain, relation, seed=effort.seed, complex_points=True)
    evidence = search(relation, sampler, effort)
    if not (evidence.held or evidence.others or evidence.failure):
        raise empty(sampler.domain)
    method = None
    if not evidence.failure and evidence.held and effort.proof_seconds:
        method = subdivide(relation, sampler, evidence)
    if evidence.failure:

        def attempt(point: Point) -> Outcome | None:
            return compare(relation, point) if point in sampler else None

        point, outcome = shrink(*evidence.failure, attempt, tries=80)
        run = Run(work=effort.work / 2)
        certain = "certified in ball arithmetic" if outcome.rigorous else "by far more than the estimated error"
        return Verdict(
            "refuted",
            f"a counterexample was found: {outcome.why}" if outcome.why else f"a counterexample was found, {certain}",
            points=len(evidence.held) + 1,
            counterexample=counterexample(point, outcome),
            curve=curve(point, lambda p: _both_sides(relation, p, run) if p in sampler else None),
        )
    return _upheld(relation, evidence, method)


def empty(domain: Domain) -> DomainError:
    return DomainError(f"no point was found that meets all of: {domain}. The domain seems empty; loosen a condition.")


def _upheld(relation: sp.Rel, evidence: Evidence, method: str | None) -> Verdict:
    count = len(evidence.held)
    firsts = {outcome.status: (point, outcome) for point, outcome in reversed(evidence.others)}
    ties = [point for point, outcome in evidence.others if outcome.status == "tie" and is_tame(point)]
    if ties or (evidence.touch and not method):
        near = ", ".join(f"{name} = {float(value):.9g}" for name, value in (evidence.touch or {}).items())
        place = f" near {near}" if not ties else f" at {point_text(ties[0])}" if ties[0] else ""
        return Verdict("undecided", f"the relation is strict, but its sides can't be told apart{place}", points=count)
    if evidence.others and (count < _FEWEST_POINTS and count <= 2 * len(evidence.others)):
        point, outcome = evidence.others[0]
        place = f"at {point_text(point)}, " if point else ""
        return Verdict(
            "undecided", f"too few points could be used: {place}{outcome.why or 'the sides tie'}", points=count
        )
    digits = int(min(evidence.digits, 2 * DIGITS)) if relation.rel_op == "==" else None
    where = f" at {count} points" if count > 1 else ""
    reason = f"the sides agree to {digits} digits{where}" if digits else f"it holds{where or ' numerically'}"
    reasons = [Reason(Cause.STATED, (reason + ("" if evidence.rigorous else ", with errors estimated"),))]
    if "undefined" in firsts:
        point, outcome = firsts["undefined"]
        reasons.append(Reason(Cause.HOLE, (point_text(point), outcome.why)))
    if "unusable" in firsts:
        reasons.append(Reason(Cause.UNUSABLE, (sum(o.status == "unusable" for _, o in evidence.others),)))
    return _proved(Verdict("verified", reasons=tuple(reasons), points=count, digits=digits), method)


def _both_sides(relation: sp.Rel, point: Point, run: Run) -> tuple[float, float] | None:
    try:
        sides: list[Enclosure] = [
            enclose(side, point, 64 if may_be_estimated(relation) else 100, run) for side in relation.args
        ]
    except NoValue:
        return None
    if any(type(side.value) is acb or (side.bits < 12 and not side.value.abs_upper() < 1e-20) for side in sides):
        return None
    return float(sides[0].number()), float(sides[1].number())


def curve(point: Point, sides: Callable[[Point], tuple[float, float] | None], count: int = 32) -> dict[str, Any] | None:
    """Both sides along the parameter that shows most of them, through the point."""
    best: dict[str, Any] | None = None
    for name, value in sorted(point.items(), key=lambda item: isinstance(item[1], int)):
        if isinstance(value, int):
            places: Sequence[Any] = range(value - min(4, count // 4), value + min(9, count // 2 + 1))
        elif isinstance(value, Fraction):
            reach = abs(value) * Fraction(4, 5) or 1
            places = [value + reach * Fraction(2 * j, count) for j in range(-count // 2, count // 2 + 1)]
        else:
            continue
        rows = [(float(x), *both) for x in places if (both := sides({**point, name: x}))]
        rows = [row for row in rows if all(map(math.isfinite, row))]
        moves = len({row[1:] for row in rows}) > 1
        if rows and (best is None or (moves and len(rows) > 2)):
            best = {"name": name, "at": float(value), "whole": isinstance(value, int), "rows": rows}
            if moves and len(rows) > 2:
                break
    return best


def weakest(parts: Sequence[Verdict]) -> Verdict:
    """The verdict on several things that must all hold."""
    for kind in ("refuted", "undecided", "skipped"):
        for part in parts:
            if part.verdict == kind:
                return part
    if len(parts) == 1:
        return parts[0]
    return Verdict(
        "proved" if all(part.verdict == "proved" for part in parts) else "verified",
        reasons=tuple(dict.fromkeys(reason for part in parts for reason in part.reasons)),
        points=sum(part.points or 0 for part in parts),
        digits=min((part.digits for part in parts if part.digits), default=None),
    )
