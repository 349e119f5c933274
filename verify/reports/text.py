"""Tables, results and derivations as text for a terminal."""

from __future__ import annotations

from typing import Any

from derive.records.results import Result
from derive.writing.plain import plain
from verify.auditing.report import columns
from verify.checking.verdict import INDENT, Verdict


def table(verdict: Verdict) -> str:
    """A printed table beside its recomputed values; a star marks each that does not round to the printed one."""
    assert verdict.table
    rows = [["row", "column", "printed", *verdict.table["headings"]]]
    for cell in verdict.table["cells"]:
        marked = [f"{v or '-'}{'*' * (ok is False)}" for v, ok in zip(cell["values"], cell["agrees"], strict=True)]
        rows.append([cell["row"], cell["column"], cell["printed"] or "illegible", *marked])
    return columns(rows, INDENT, left=len(rows[0]))


def listing(result: Result) -> dict[str, Any]:
    names = [f"{name}[]" if name in result.vectors else name for name in result.names]
    return {"id": result.id, "meaning": result.meaning, "parameters": names, "domain": result.domain.texts()}


def derivation(result: Result) -> str:
    lines = [f"{result.id}({', '.join(listing(result)['parameters'])}): {result.meaning}", f"for {result.domain}", ""]
    for number, step in enumerate(result.steps, start=1):
        lines.append(f"{number:>3}. {step.title}{f' ({step.remark})' if step.remark else ''}")
        lines += [f"     {line}" for line in plain(step.statement).splitlines()]
    return "\n".join([*lines, "", f"Result: {plain(result.statement)}"])
