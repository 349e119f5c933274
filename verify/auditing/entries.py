"""Decides one entry of a paper's audit: a claim, a result, or the two that share a name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.records.results import Claim, Correction, Paper, Result, Table
from derive.writing.latex import latex
from verify.auditing.plan import Against, Plan
from verify.auditing.proofs import decided, derivation
from verify.auditing.soundness import digits_for, is_closed, met, soundness
from verify.auditing.tables import recomputed
from verify.checking.deciding import weakest
from verify.checking.oracles import formula, keywords
from verify.checking.reasons import Cause
from verify.checking.verdict import Verdict
from verify.numerics.evaluate import is_evaluable


def names(paper: Paper) -> list[str]:
    return list(dict.fromkeys([*(claim.name for claim in paper.claims), *(result.name for result in paper.results)]))


def entry(paper: Paper, plan: Plan, name: str) -> Verdict:
    claim = next((c for c in paper.claims if c.name == name), None)
    result = next((r for r in paper.results if r.name == name), None)
    if claim is None:
        assert result
        verdict = replace(
            soundness(result, plan), latex=result.latex(), where=result.domain.texts(), note=result.meaning
        )
        return replace(verdict, id=result.id, paper=paper.id, label=result.label)
    verdict = recomputed(claim, plan) if isinstance(claim, Table) else _claim(paper, plan, claim, result)
    verdict = replace(verdict, id=f"{paper.id}/{name}", paper=paper.id, label=claim.label)
    return _weighed(verdict, paper, claim) if verdict.is_erratum else verdict


def _weighed(erratum: Verdict, paper: Paper, claim: Claim | Table) -> Verdict:
    """With how much it matters. One that follows from another is as severe as that."""
    mend = claim.correction or Correction("")
    cause = next((other.correction for other in paper.claims if other.name == mend.cause), None) or mend
    correction = {**(erratum.correction or {}), "cause": mend.cause and f"{paper.id}/{mend.cause}"}
    return replace(erratum, severity=cause.severity, correction=correction)


def _claim(paper: Paper, plan: Plan, claim: Claim, own: Result | None) -> Verdict:
    def typeset(given: str | None, statement: Any) -> str | None:
        return given or (None if statement is None else latex(statement, paper.notation))

    shown, note = typeset(claim.latex, claim.statement), claim.note or (own.meaning if own else None)
    if claim.skip:
        return Verdict("skipped", claim.skip, latex=shown, note=note)
    result, checks = claim.result or own, plan.checks_of(claim.name)
    backing = soundness(own, plan) if own else derivation(result) if result else None
    provable = not claim.scope and (backing is None or backing.verdict == "proved")
    printed = _Version(claim.statement, claim.where, checks, result, plan, provable)
    only_names_its_result = own is not None and not printed.has_right_side
    verdict = _backed(None if only_names_its_result else printed.verdict(), backing, claim.scope)
    if verdict.verdict == "refuted" and (mend := claim.correction):
        corrected = _Version(
            claim.statement if mend.statement is None else mend.statement,
            claim.where if mend.where is None else mend.where,
            [_corrected(check, restated=mend.statement is not None) for check in checks],
            result,
            plan,
            provable,
        )
        mended = _backed(corrected.verdict(), backing, claim.scope)
        correction = {
            "latex": typeset(mend.latex, mend.statement) or shown,
            "verdict": mended.verdict,
            "note": mend.note,
            "where": corrected.domain.texts(),
            "reason": mended.reason,
        }
        verdict = replace(verdict.because(Cause.TRANSCRIBED, verdict.reasons), correction=correction)
    return replace(verdict, latex=shown, where=printed.domain.texts(), note=note)


def _corrected(check: Against, restated: bool) -> Against:
    return Against(
        check.name,
        check.corrected_oracle or check.oracle,
        printed=check.corrected or (None if restated else check.printed),
        relation=check.corrected_relation or check.relation,
    )


def _backed(verdict: Verdict | None, backing: Verdict | None, scope: str | None) -> Verdict:
    """A claim that rests on one of our results holds no better than that does."""
    whole = weakest([part for part in (verdict, backing) if part]) if not verdict or verdict.holds else verdict
    return (
        replace(whole.because(Cause.SOME_SIZES, scope, whole.reasons), verdict="verified")
        if whole.holds and scope
        else whole
    )


@dataclass(frozen=True)
class _Version:
    """A claim as it is printed, or as it is corrected."""

    statement: Any
    where: Any
    checks: list[Against]
    result: Result | None
    plan: Plan
    provable: bool

    @property
    def relations(self) -> list[sp.Rel]:
        if self.statement is None:
            return []
        return list(self.statement) if isinstance(self.statement, sp.Tuple) else [self.statement]

    @property
    def domain(self) -> Domain:
        stated = Domain.of(self.where, *self.relations)
        return stated if self.result is None else self.result.domain & stated

    @property
    def has_right_side(self) -> bool:
        return any(check.printed for check in self.checks) or self._is_formula

    @property
    def _is_formula(self) -> bool:
        return bool(self.relations) and isinstance(self.relations[0], sp.Rel) and is_evaluable(self.relations[0].rhs)

    def verdict(self) -> Verdict:
        parts = [part for check in self.checks if (part := self._against_oracle(check))]
        if not all(part.holds for part in parts):
            return weakest(parts)
        if (
            self.result is not None
            and is_closed(self.result, self.plan)
            and len(self.relations) == 1
            and self._is_formula
        ):
            same = self._against_result(self.result)
            whole = weakest([same, *parts])
            return replace(whole, verdict=same.verdict) if whole.holds else whole
        if parts:
            return weakest(parts)
        if self.result is not None or not self.relations:
            return Verdict("undecided", "nothing is planned to check it against")
        whole = weakest([decided(relation, self.domain, self.provable) for relation in self.relations])
        return replace(whole, verdict="undecided") if whole.verdict == "skipped" else whole

    def _against_oracle(self, check: Against) -> Verdict | None:
        op = check.relation or getattr(self.statement, "rel_op", "==")
        function: Callable[..., Any] | None = check.printed
        if function is not None:
            return met(op, lambda point: function(**keywords(point)), check.oracle, self.domain, [], self.plan)
        if not self.relations or (self.result is not None and not self._is_formula):
            return None
        right = self.relations[0].rhs if len(self.relations) == 1 else sp.Tuple(*(r.rhs for r in self.relations))
        return met(
            op, formula(right, self.domain, digits_for(check.oracle)), check.oracle, self.domain, [right], self.plan
        )

    def _against_result(self, result: Result) -> Verdict:
        (printed,) = self.relations
        same = decided(sp.Rel(result.expr, printed.rhs, printed.rel_op, evaluate=False), self.domain, self.provable)
        how = "is proved equal to" if same.verdict == "proved" else "matches"
        return same.because(Cause.STATED, f"it {how} the derived result") if same.holds else same
