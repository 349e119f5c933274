"""A derivation, step by step: as an ``align`` block, and as Markdown."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

from derive.latex.boxes import Unknown
from derive.latex.breaking import lines
from derive.latex.prose import pieces, prose
from derive.latex.writing import latex

if TYPE_CHECKING:
    from derive.derivation import Step
    from derive.records import Result

_ARTICLE_WIDTH, _NOTEBOOK_WIDTH = 32, 40
"""In ems. The first is the narrowest line of the article class."""


class Row(NamedTuple):
    title: str
    remark: str | None
    """What kind of step it is, unless it is a deduction that was checked in full."""
    formula: str


def _remark(step: Step) -> str | None:
    if step.cites is not None:
        return f"see {step.cites.id}"
    return f"checked for {step.scope}" if step.scope else None if step.kind == "step" else step.kind


def rows(result: Result) -> list[Row]:
    """The steps, and then the result, unless the last step says the same."""
    found = [Row(step.title, _remark(step), latex(step.statement, result.paper)) for step in result.steps]
    conclusion = Row("The result", None, result.latex())
    return found if found and found[-1].formula == conclusion.formula else [*found, conclusion]


def aligned(formula: str, width: float) -> str:
    """The rows of an alignment, flush left."""
    try:
        return " \\\\\n".join(f"  & {line}" for line in lines(formula, width))
    except Unknown:
        return f"  & {formula}"


def _sentence(row: Row) -> str:
    return f"{row.title} ({row.remark}):" if row.remark else f"{row.title}:"


def align(result: Result) -> str:
    """It needs amsmath and amssymb."""
    steps = (
        f"\\intertext{{\\sloppy {prose(_sentence(row))}}}\n{aligned(row.formula, _ARTICLE_WIDTH)}"
        for row in rows(result)
    )
    return "\\begin{align*}\n" + " \\\\\n".join(steps) + "\n\\end{align*}"


def paragraph(text: str) -> str:
    """Text of ours as Markdown, with its mathematics typeset."""
    return "".join(
        f"${formula}$" if formula else re.sub(r"[\\`*_\[\]<$]", r"\\\g<0>", words) for words, formula in pieces(text)
    )


def markdown(result: Result, skip: int = 0) -> str:
    """For Jupyter, without the first ``skip`` steps."""
    return "\n\n".join(
        f"**{number}.** {paragraph(_sentence(row))}\n\n"
        f"$$\\begin{{aligned}}\n{aligned(row.formula, _NOTEBOOK_WIDTH)}\n\\end{{aligned}}$$"
        for number, row in enumerate(rows(result)[skip:], start=skip + 1)
    )
