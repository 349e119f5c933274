"""A derivation, step by step: as a proposition with its proof in LaTeX, and as Markdown."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.writing.boxes import Unknown
from derive.writing.breaking import lines
from derive.writing.prose import pieces, prose

_ARTICLE_WIDTH, _NOTEBOOK_WIDTH = 30, 40
"""In ems. The first is the narrowest line of the article class."""


class Row(NamedTuple):
    title: str
    remark: str | None
    """What it follows from, and how far it is checked unless it is in full."""
    formula: str

    @property
    def sentence(self) -> str:
        return f"{self.title}, {self.remark}:" if self.remark else f"{self.title}:"


class Proposition(NamedTuple):
    """Its formulas and conditions are LaTeX."""

    meaning: str
    where: list[str]
    formula: str
    named: list[str]
    """What the names in the formula stand for."""
    rows: list[Row]


def aligned(formula: str, width: float) -> str:
    """The rows of an alignment, flush left."""
    try:
        return " \\\\\n".join(f"  & {line}" for line in lines(formula, width))
    except Unknown:
        return f"  & {formula}"


def _display(formula: str, tag: str = "") -> str:
    return f"\\begin{{align*}}\n{aligned(formula, _ARTICLE_WIDTH)}{tag}\n\\end{{align*}}"


def as_latex(proposition: Proposition) -> str:
    """It needs amsmath and amssymb."""
    meaning, where, formula, named, rows = proposition
    domain = f" For {', '.join(f'${condition}$' for condition in where)}," if where else ""
    parts = [rf"\begingroup\sloppy\noindent\textbf{{Proposition.}} {prose(meaning)}.{domain}", _display(formula)]
    parts += ["where", *map(_display, named)] if named else []
    parts.append("\n" + r"\noindent\emph{Proof.}")
    for number, row in enumerate(rows, start=1):
        parts += [prose(row.sentence), _display(row.formula, rf" \tag{{{number}}}")]
    parts.insert(-1, r"\postdisplaypenalty=10000")
    return "\n".join([*parts, r"\nopagebreak\hspace*{\fill}$\square$\par\endgroup"])


def paragraph(text: str) -> str:
    """Text of ours as Markdown, with its mathematics typeset."""
    return "".join(
        f"${formula}$" if formula else re.sub(r"[\\`*_\[\]<$]", r"\\\g<0>", words) for words, formula in pieces(text)
    )


def markdown(rows: list[Row], skip: int = 0) -> str:
    """For Jupyter, without the first ``skip`` steps."""
    return "\n\n".join(
        f"**({number})** {paragraph(row.sentence)}\n\n"
        f"$$\\begin{{aligned}}\n{aligned(row.formula, _NOTEBOOK_WIDTH)}\n\\end{{aligned}}$$"
        for number, row in enumerate(rows[skip:], start=skip + 1)
    )
