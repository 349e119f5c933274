"""Whether a derivation is a proof: each step follows from those that it names, and the result is its conclusion."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import sympy as sp

from derive.records.domain import Domain
from derive.records.inference.scopes import Unjustified, names
from derive.records.results import Result
from derive.records.steps import Step
from derive.symbolic.errors import DomainError
from derive.symbolic.trees import BINDERS
from verify.checking.counterexamples import Effort
from verify.checking.deciding import decide, sample, weakest, with_proof
from verify.checking.reasons import Cause
from verify.checking.verdict import Verdict

_FULL = Effort(points=40, work=1.5e5)
_CROSS_CHECK = Effort(points=20, work=5e3, proof_seconds=0)
_STEP_SECONDS = 10


@cache
def decided(relation: sp.Rel, domain: Domain, provable: bool = True) -> Verdict:
    """A closed claim. No proof is sought where the verdict could not be ``proved`` anyway."""
    return decide(relation, domain, _FULL) if provable else sample(relation, domain, _FULL)


@cache
def _obligation(relation: sp.Rel, domain: Domain) -> Verdict:
    """A step is expected to hold, so a few samples, which test the prover and look for holes, go before a proof.

    Conditions that tie in other symbols are left out at first. They are seldom needed, and steps then share checks.
    """
    own = replace(domain, conditions=tuple(c for c in domain.conditions if c.names <= names(relation)))
    verdict = _by_proof(relation, own.about(names(relation)))
    verdict = verdict if verdict.verdict == "proved" else _by_proof(relation, domain)
    return verdict if verdict.verdict in ("proved", "refuted") else decide(relation, domain, _FULL)


@cache
def _by_proof(relation: sp.Rel, domain: Domain) -> Verdict:
    points = sample(
        relation, domain, replace(_CROSS_CHECK, work=_FULL.work) if relation.has(*BINDERS) else _CROSS_CHECK
    )
    return with_proof(points, relation, domain, replace(_FULL, proof_seconds=_STEP_SECONDS))


def followed(step: Step) -> Verdict:
    """The verdict on one step, taking those that it uses as true."""
    parts = []
    try:
        for check in step.obligations:
            parts.append(decided(*check, False) if step.is_argued else _obligation(*check))
            if not parts[-1].holds:
                break
    except (Unjustified, DomainError) as problem:
        return Verdict("undecided", str(problem))
    whole = weakest(parts) if parts else Verdict("proved", "its sides are the same")
    if whole.verdict == "skipped":
        return replace(whole, verdict="undecided")
    return replace(whole, verdict="verified") if whole.holds and step.is_argued else whole


@cache
def _verdicts(result: Result) -> dict[Step, Verdict]:
    """Those of the results that it cites count too. It stops at a step that fails."""
    found: dict[Step, Verdict] = {}
    for step in (*result.steps, *result.closing):
        if step.cites is not None:
            found |= _verdicts(step.cites)
        if step.kind != "premise":
            verdict = followed(step)
            is_counted = step.kind == "step" and step not in result.closing
            found |= {step: verdict} if is_counted or verdict.verdict != "proved" else {}
        if not all(verdict.holds for verdict in found.values()):
            break
    return found


def derivation(result: Result) -> Verdict | None:
    """The verdict on its steps; None if it deduces nothing."""
    verdicts = _verdicts(result)
    for step, verdict in verdicts.items():
        if not verdict.holds:
            return verdict.because(Cause.STEP, step.title, verdict.reasons)
    if not verdicts:
        return None
    unproved = list(dict.fromkeys(_shortfall(step) for step, v in verdicts.items() if v.verdict != "proved"))
    count = f"derived in {len(verdicts)} step{'s' * (len(verdicts) > 1)}"
    more = [f"{len(unproved) - 2} more"] * (len(unproved) > 2)
    reason = f"{count}, all proved" + (f" but {' and '.join(unproved[:2] + more)}" if unproved else "")
    return weakest(list(verdicts.values())).because(Cause.STATED, reason)


def _shortfall(step: Step) -> str:
    how = f"checked only for {step.scope}" if step.scope else "argued" if step.is_argued else "checked numerically"
    return f"“{step.title}” ({how})"
