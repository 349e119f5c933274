"""Verdicts, reports and derivations as text for a terminal."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from verify.checking.verdict import KINDS, Verdict

if TYPE_CHECKING:
    from derive.records import Result
    from verify.report import Report

_INDENT = " " * 11


def printable(text: str) -> str:
    """Users' text without the control characters that could rewrite a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def failure(counterexample: dict[str, Any]) -> str:
    place = ", ".join(f"{name} = {value}" for name, value in counterexample["at"].items())
    sides = f"the left side is {counterexample['lhs']} and the right side is {counterexample['rhs']}"
    return f"at {place} {sides}" if place else sides


def title(verdict: Verdict) -> str:
    """Where a claim stands, and what it is called there."""
    return "  ".join(part for part in (verdict.id, verdict.label) if part)


def _lines(verdict: Verdict, brief: bool) -> Iterator[str]:
    if title(verdict):
        yield title(verdict)
    if verdict.latex and not brief:
        yield verdict.latex + (f"   for {', '.join(verdict.where)}" if verdict.where else "")
    if verdict.counterexample:
        yield failure(verdict.counterexample)
    if verdict.reason:
        yield verdict.reason
    if verdict.note and not verdict.paper:
        yield verdict.note
    if verdict.correction:
        yield f"correction ({verdict.correction['verdict']}): {verdict.correction['note']}"
    for repair in verdict.repairs or ():
        yield f"it holds if {repair['note']}:  {repair['latex']}"


def describe(verdict: Verdict, brief: bool = False) -> str:
    kind = "erratum" if verdict.is_erratum else verdict.verdict
    return printable(kind.ljust(len(_INDENT)) + "\n".join(_lines(verdict, brief)).replace("\n", f"\n{_INDENT}"))


def table(verdict: Verdict) -> str:
    """A printed table beside its recomputed values; a star marks each that does not round to the printed one."""
    assert verdict.table
    rows = [["row", "column", "printed", *verdict.table["headings"]]]
    for cell in verdict.table["cells"]:
        marked = [f"{v or '-'}{'*' * (ok is False)}" for v, ok in zip(cell["values"], cell["agrees"], strict=True)]
        rows.append([cell["row"], cell["column"], cell["printed"] or "illegible", *marked])
    return _columns(rows, _INDENT, left=len(rows[0]))


def _columns(rows: list[list[str]], indent: str = "", left: int = 1) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([(x.ljust if j < left else x.rjust)(widths[j]) for j, x in enumerate(row)] for row in rows)
    return "\n".join((indent + "  ".join(line)).rstrip() for line in lines)


def summary(report: Report) -> str:
    """One row a paper or a manuscript."""
    groups: dict[str, list[Verdict]] = {}
    for claim in report.claims:
        groups.setdefault(claim.paper or claim.file or "formula", []).append(claim)
    if not groups:
        return "No displayed formula was found, so nothing was checked."
    if len(groups) > 12:
        groups = {}
    if len(groups) != 1:
        groups["total"] = list(report.claims)
    kinds = [*KINDS[:2], "errata", *KINDS[2:]]
    rows = [["", *kinds]]
    for name, claims in groups.items():
        found = ["errata" if claim.is_erratum else claim.verdict for claim in claims]
        rows.append([name, *(str(found.count(kind)) for kind in kinds)])
    errata = any(claim.is_erratum for claim in report.claims)
    return (
        printable(_columns(rows)) + "\n\nErrata are refuted as transcribed, and have a correction that holds." * errata
    )


def listing(result: Result) -> dict[str, Any]:
    names = [f"{name}[]" if name in result.vectors else name for name in result.names]
    return {"id": result.id, "meaning": result.meaning, "parameters": names, "domain": result.domain.texts()}


def derivation(result: Result) -> str:
    from derive.plain import plain

    lines = [f"{result.id}({', '.join(listing(result)['parameters'])}): {result.meaning}", f"for {result.domain}", ""]
    for number, step in enumerate(result.steps, start=1):
        remark = f"see {step.cites.id}" if step.cites else f"checked for {step.scope}" if step.scope else step.kind
        lines.append(f"{number:>3}. {step.title}{'' if remark == 'step' else f' ({remark})'}")
        lines += [f"     {line}" for line in plain(step.statement).splitlines()]
    return "\n".join([*lines, "", f"Result: {plain(result.statement)}"])
