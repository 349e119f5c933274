"""A link that fails only against a line which is itself refuted may be the one that is right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from verify.checking.reasons import Cause, Reason
from verify.checking.verdict import Verdict


def reconsidered(verdicts: Sequence[Verdict]) -> Iterator[Verdict]:
    """Such a link is only suspect. They come in the order of the text."""
    wrong: list[Verdict] = []
    for verdict in verdicts:
        if verdict.verdict != "refuted" or not verdict.has(Cause.EVIDENCE):
            yield verdict
            continue
        others = [use for use in verdict.uses or () if not _holds(use, verdict)]
        if (slip := next((link for link in wrong for use in others if _holds(use, link)), None)) is None:
            wrong.append(verdict)
            yield verdict
        else:
            why = f"it disagrees with line {slip.line}, which is itself refuted"
            yield replace(verdict, verdict="undecided", suspect=True, reasons=(Reason(Cause.SUSPECT, (why,)),))


def _holds(use: dict[str, Any], link: Verdict) -> bool:
    """Whether the statement that is used has the link among its own."""
    here = (use["file"], use["cell"]) == (link.file, link.cell) and use["line"] <= (link.line or 0)
    return here and bool(link.latex) and link.latex in use["latex"]
