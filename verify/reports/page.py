"""A report as one HTML page with no script and nothing to fetch; and verdicts as HTML for Jupyter."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup
from math_core import LatexError, LatexToMathML

from derive.writing.boxes import Unknown
from derive.writing.breaking import Line, lines
from derive.writing.prose import pieces
from verify.checking.verdict import Verdict
from verify.reports import findings, manuscript, outline, plots

if TYPE_CHECKING:
    from verify.auditing.report import Report

_WIDE, _NARROW = 40, 20
"""The lines of a formula on a desk or on paper, and on a phone, in ems."""


def _legible(value: Any) -> Any:
    """Without control characters, nor what a file's name may hold that is not Unicode."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", "\ufffd", value)


@cache
def _converter() -> LatexToMathML:
    return LatexToMathML(allow_unreliable_rendering=True, fancy_error=False)


def _mathml(formula: str) -> Markup:
    found = _converter().convert_with_local_state(formula, displaystyle=False)
    # Chromium sets a combining arrow beside its letter.
    return Markup(found.replace(">\u20d7</mo>", ' mathsize="70%">→</mo>'))


def _prose(text: str, ours: Any = True) -> Markup | str:
    if not ours:
        return text
    return Markup().join(_mathml(formula) if formula else _legible(words) for words, formula in pieces(text))


def _rows(found: list[Line], name: str) -> Markup:
    row = Markup('<div class="indent-{}">{}</div>')
    rows = (
        row.format(line.indent, _mathml(r"\displaystyle " + "{}" * bool(line.indent) + line.formula)) for line in found
    )
    return Markup('<div class="{}">{}</div>').format(name, Markup().join(rows))


def _display(formula: str, least: float) -> Markup:
    """Browsers do not break formulas, so a long one is set twice, and the style sheet shows the one that fits."""
    try:
        wide, narrow = lines(formula, _WIDE), lines(formula, least)
        if wide == narrow:
            return _rows(wide, "formula")
        return _rows(wide, "formula wide") + _rows(narrow, "formula narrow")
    except (Unknown, LatexError):
        return Markup("<pre>{}</pre>").format(_legible(formula))


@cache
def _template(name: str, least: float) -> jinja2.Template:
    filters = {"prose": _prose, "display": partial(_display, least=least), "plot": plots.plot}
    filters["details"] = findings.details
    return outline.template(name, filters, autoescape=True, finalize=_legible)


def render(report: Report) -> str:
    found = [number for number, link in enumerate(report.claims) if link.spot and findings.is_finding(link)]
    numbers = {id(verdict): number for number, verdict in enumerate(report.claims)}
    texts = manuscript.blocks(report.passages, report.claims)
    context = {"texts": texts, "found": found, "number_of": lambda verdict: numbers[id(verdict)]}
    page = _template("page.html", _NARROW).render(outline.context(report.claims) | context)
    page = _legible(page)
    # Else a line may begin with the comma that follows a formula.
    return re.sub("</math>(?=[-,.;:)])", "</math>&NoBreak;", page)


def fragment(verdicts: Sequence[Verdict]) -> str:
    """A few verdicts in full. Of many, a summary; those that do not hold, folded; and a list of the rest."""
    return _template("fragment.html", _WIDE).render(outline.context(verdicts))
