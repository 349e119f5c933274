"""Tables, results and derivations as text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

from derive.records.results import Result
from derive.writing.unicode import unicode
from verify.auditing.report import Report, columns
from verify.checking.verdict import INDENT, Verdict, describe, title
from verify.reports import outline

_WIDTH = 120


def findings(report: Report, everything: bool = False) -> Iterator[str]:
    """What an audit prints above its summary. Of a paper, only what failed, unless asked for ``everything``."""
    errata = []
    for claim in report:
        named = claim.id in report.targets or _is_named_in_a_file(claim, report)
        if claim.paper and not (named or everything):
            errata += [claim] * claim.is_erratum
            if claim.is_erratum or claim.verdict not in ("refuted", "undecided"):
                continue
        yield describe(claim, brief=bool(claim.paper) and not named)
        if claim.table and (named or claim.paper in report.targets):
            yield table(claim)
    for severity, heading in outline.SEVERITIES.items():
        groups = [group for group in outline.by_cause(errata) if group[0].severity == severity]
        yield from [f"\n{heading} ({len(groups)})\n"] * bool(groups)
        yield from (_erratum(*group) for group in groups)
    if not everything and any(claim.paper in report.targets for claim in report):
        yield "\nWhat holds or is skipped is listed by --all, and `rederive audit ID` gives one claim in full."


def _is_named_in_a_file(claim: Verdict, report: Report) -> bool:
    name = (claim.id or "").partition("/")[2]
    return any(target.endswith(f".py:{name}") for target in report.targets)


def _erratum(claim: Verdict, *consequences: Verdict) -> str:
    assert claim.correction
    lines = [f"correction: {claim.correction['note']}"]
    if claim.severity == "substantive":
        lines = [*filter(None, [claim.note]), *lines]
    if consequences:
        lines.append(f"also in: {', '.join((other.id or '').partition('/')[2] for other in consequences)}")
    body = (textwrap.fill(line, _WIDTH, initial_indent=INDENT, subsequent_indent=INDENT) for line in lines)
    return "\n".join(["erratum".ljust(len(INDENT)) + title(claim), *body])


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
    meaning, where, formula, named, rows = result.proposition
    head = f"{result.id}({', '.join(listing(result)['parameters'])})"
    domain = f" For {', '.join(map(unicode, where))}," if where else ""
    lines = [head, "", textwrap.fill(f"{meaning}.{domain}", _WIDTH), *_display(formula)]
    lines += ["where", *(line for value in named for line in _display(value))] if named else []
    lines += ["", "Proof."]
    for number, row in enumerate(rows, start=1):
        lines.append(
            textwrap.fill(row.sentence, _WIDTH, initial_indent=f"({number})".rjust(4) + " ", subsequent_indent=" " * 5)
        )
        lines += _display(row.formula)
    return "\n".join(lines)


def _display(formula: str) -> list[str]:
    """On one line, or else on one for each of its statements."""
    whole = unicode(formula)
    parts = [whole] if len(whole) <= _WIDTH - 8 else [unicode(part) for part in formula.split(r"\qquad")]
    return [" " * 8 + part for part in parts]
