"""A report as a LaTeX document, in ASCII, for pdflatex."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from derive.writing import spelling
from derive.writing.boxes import Unknown
from derive.writing.breaking import Line, lines
from derive.writing.prose import prose
from verify.reports import outline

if TYPE_CHECKING:
    from verify.auditing.report import Report

_WIDTH, _TALLEST = 43, 40
"""Of a line of mathematics, in ems."""
_LEAST_SCALE = 0.6
_LONGEST_TEXT = 4000
_TABLE_LETTERS, _TABLE_LINES = 96, 40


class _Source(str):
    """LaTeX that we made. Anything else that a template prints is escaped."""


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]} … (cut short)"


def _escaped(value: Any) -> str:
    return value if isinstance(value, _Source) else spelling.verbatim(_shortened(str(value)))


def _tail(name: str, width: float) -> str:
    """As much of a file's name as fits in so many ems."""
    start = next(j for j in range(len(name) + 1) if len(name) - j < 4 * width and spelling.width(name[j:]) < width)
    return "…" * bool(start) + name[start:]


def _prose(text: str, ours: Any = True) -> str:
    return _Source(prose(_shortened(text))) if ours else text


def _display(formula: str, number: int | None = None) -> _Source:
    """Broken into lines; a line that can't be broken is scaled; and what can't be typeset appears as its source."""

    def fitted(line: Line) -> str:
        return str(line) if line.width <= _WIDTH else rf"\fitted{{{line}}}"

    try:
        found = lines(formula, _WIDTH - 3 * bool(number))
    except Unknown:
        found = []
    if not found or any(line.width * _LEAST_SCALE > _WIDTH or line.height > _TALLEST for line in found):
        return _Source(rf"\source{{{_escaped(formula)}}}")
    rows = " \\\\\n".join(f"  & {fitted(line)}" for line in found) + (rf" \tag{{{number}}}" if number else "")
    return _Source(f"\\begin{{align*}}\n{rows}\n\\end{{align*}}")


def _parts(table: dict[str, Any]) -> Iterator[outline.Grid]:
    """A table in parts that each fit on a page."""
    whole = outline.grid(table)
    room = _TABLE_LETTERS - max(len(row) + len(source) for row, found in whole.rows for source, _ in found)
    groups: list[dict[str, int]] = [{}]
    for j, column in enumerate(whole.columns):
        texts = [*column.split(", "), *(entries[j].text for _, found in whole.rows for _, entries in found)]
        width = max(map(len, texts)) + 3
        if groups[-1] and sum(groups[-1].values()) + width > room:
            groups.append({})
        groups[-1][column] = width
    most = max(1, _TABLE_LINES // (len(table["headings"]) + 1))
    for part in (outline.grid(table, list(columns)) for columns in groups):
        yield from (part._replace(rows=part.rows[j : j + most]) for j in range(0, len(part.rows), most))


def render(report: Report) -> str:
    template = outline.template(
        "document.tex",
        {"prose": _prose, "display": _display, "parts": _parts, "tail": _tail, "made": _Source},
        finalize=_escaped,
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
    )
    return template.render(outline.context(report.claims))
