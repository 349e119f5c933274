"""Audits a manuscript as it stands: one task for each formula, which is followed from what came before it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from derive.manuscripts.contexts import Context, contexts
from derive.manuscripts.passages import Formula, Passage, tidy
from derive.manuscripts.projects import documents
from derive.reading.names import Definition
from verify.auditing.manuscripts import annotated
from verify.auditing.manuscripts.referee import SECONDS, Ruling, rulings
from verify.checking.counterexamples import Effort
from verify.checking.deciding import faulted, with_proof
from verify.checking.reasons import Cause, Reason
from verify.checking.verdict import Verdict
from verify.runtime import worker

_PROOF = Effort(proof_seconds=0.25)


def read(path: Path) -> tuple[list[Passage], list[Callable[[], list[Verdict]]]]:
    """The passages, and the tasks. Reading is done now and in order, since a formula may use those before it."""
    passages: list[Passage] = []
    tasks: list[Callable[[], list[Verdict]]] = []
    for document in documents(path):
        passages += document
        definitions: dict[str, Definition] = {}
        for context in contexts(document):
            if not context.formula.inline or any(_is_claim(context, number) for number in range(len(context.own))):
                tasks.append(partial(_verdicts, context, annotated.prepared(context.formula, definitions)))
    return passages, tasks


def _is_claim(context: Context, number: int) -> bool:
    """Most inline relations only bound a letter, or give it a value."""
    said = context.own[number]
    members, signs = said.sheet.statements[said.number].members()
    brief = [len(member) == 1 and member[0].kind == "NAME" for member in members]
    if not any(sign.text in ("==", "about", "<", "<=", ">", ">=", "!=") for sign in signs):
        return False
    if said.kind == "condition":
        return sum(len(member) > 2 for member in members) > 1 or not said.names
    return len(signs) > 1 or not brief[0] or (context.tone.follows and not context.tone.given)


def _verdicts(context: Context, job: Verdict | annotated.Job | None) -> list[Verdict]:
    formula = context.formula
    first = len(formula.text) - len(formula.text.lstrip("$ \t\n"))
    if isinstance(job, Verdict):
        return [_placed(replace(job, latex=job.latex or tidy(formula.source) or None), formula, first)]
    stated = {} if job is None else job.run()
    decided = {at: verdict for at, verdict in stated.items() if verdict.verdict != "skipped"}
    found = {} if stated and len(decided) == len(stated) else {r.position: r for r in _refereed(context, first)}
    for at, verdict in stated.items():
        inferred = found[at].verdict if at in found else verdict
        if at in decided or not (inferred.holds or inferred.counterexample or (job and job.is_unread(at))):
            found[at] = Ruling(at, verdict)
    kept = [r for _, r in sorted(found.items()) if not (formula.inline and r.plain)]
    if not kept and not formula.inline:
        kept = [Ruling(first, Verdict("skipped", reasons=(Reason(Cause.NO_RELATION, ()),), latex=tidy(formula.source)))]
    return [
        _placed(with_proof(r.verdict, *r.provable, _PROOF) if r.provable else r.verdict, formula, r.position)
        for r in kept
    ]


def _refereed(context: Context, first: int) -> list[Ruling]:
    links = sum(len(said.sheet.statements[said.number].members()[1]) for said in context.own)
    try:
        return worker.call(rulings, context, seconds=SECONDS * links + 1) if links else []
    except worker.Stopped as problem:
        return [Ruling(first, Verdict("undecided", str(problem)))]
    except Exception as fault:
        return [Ruling(first, faulted(fault))]


def _placed(verdict: Verdict, formula: Formula, position: int) -> Verdict:
    place = formula.place_of(position)
    label = formula.label_of(position)
    return replace(
        verdict,
        id=str(place),
        label=label,
        file=place.file,
        line=place.line,
        cell=place.cell,
        inline=formula.inline,
        spot=(formula.key, position),
    )
