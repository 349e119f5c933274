"""A derivation, step by step: as an ``align`` block, and as Markdown."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.writing.boxes import Unknown
from derive.writing.breaking import lines
from derive.writing.prose import pieces, prose

_ARTICLE_WIDTH, _NOTEBOOK_WIDTH = 32, 40
"""In ems. The first is the narrowest line of the article class."""


class Row(NamedTuple):
    title: str
    remark: str | None
    """What kind of step it is, unless it is a deduction that was checked in full."""
    formula: str


def aligned(formula: str, width: float) -> str:
    """The rows of an alignment, flush left."""
    try:
        return " \\\\\n".join(f"  & {line}" for line in lines(formula, width))
    except Unknown:
        return f"  & {formula}"


def _sentence(row: Row) -> str:
    return f"{row.title} ({row.remark}):" if row.remark else f"{row.title}:"


def align(rows: list[Row]) -> str:
    """It needs amsmath and amssymb."""
    steps = (f"\\intertext{{\\sloppy {prose(_sentence(row))}}}\n{aligned(row.formula, _ARTICLE_WIDTH)}" for row in rows)
    return "\\begin{align*}\n" + " \\\\\n".join(steps) + "\n\\end{align*}"


def paragraph(text: str) -> str:
    """Text of ours as Markdown, with its mathematics typeset."""
    return "".join(
        f"${formula}$" if formula else re.sub(r"[\\`*_\[\]<$]", r"\\\g<0>", words) for words, formula in pieces(text)
    )


def markdown(rows: list[Row], skip: int = 0) -> str:
    """For Jupyter, without the first ``skip`` steps."""
    return "\n\n".join(
        f"**{number}.** {paragraph(_sentence(row))}\n\n"
        f"$$\\begin{{aligned}}\n{aligned(row.formula, _NOTEBOOK_WIDTH)}\n\\end{{aligned}}$$"
        for number, row in enumerate(rows[skip:], start=skip + 1)
    )
