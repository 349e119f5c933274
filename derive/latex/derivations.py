"""A derivation as an ``align`` block."""

from __future__ import annotations

from typing import TYPE_CHECKING

from derive.latex.writing import escape, latex

if TYPE_CHECKING:
    from derive.records import Result


def align(result: Result) -> str:
    rows = [rf"\intertext{{{escape(s.title)}}} & {latex(s.statement, result.paper)}" for s in result.steps]
    return "\\begin{align*}\n" + " \\\\\n".join([*rows, f"& {result.latex()}"]) + "\n\\end{align*}"
