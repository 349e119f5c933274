"""Solves the small linear systems that lead to a closed form, by elimination without fractions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from derive.markov.forms import marked
from derive.markov.regions import NoClosedForm
from derive.markov.samples import Point
from derive.symbolic.exact import exactly

_MOST_TERMS, _MOST_SHOWN = 5000, 400


class _Rows:
    """Rows of rational functions as polynomials, in reduced echelon form."""

    def __init__(self, gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]) -> None:
        marks = {unknown: sp.Dummy() for unknown in unknowns}
        plain, self.back = marked(sp.Tuple(*(gap.xreplace(marks) for gap in gaps)))
        self.symbols = list(sp.ordered(plain.free_symbols - set(marks.values()))) or [sp.Dummy()]
        self.ring = fmpq_mpoly_ctx.get(("x", len(self.symbols)), "lex")
        waiting = [self._row(gap, list(marks.values())) for gap in plain]
        self.pivots: dict[int, list[Any]] = {}
        for column in range(len(unknowns)):
            if options := [row for row in waiting if row[column] != 0]:
                pivot = min(options, key=lambda row: sum(map(len, row)))
                waiting = [self._less(row, pivot, column) for row in waiting if row is not pivot]
                self.pivots = {j: self._less(row, pivot, column) for j, row in self.pivots.items()} | {column: pivot}

    def _row(self, gap: sp.Expr, unknowns: list[sp.Expr]) -> list[Any]:
        count = len(unknowns)
        row: list[dict[Any, Any]] = [{} for _ in range(count + 1)]
        for powers, c in sp.Poly(sp.numer(sp.together(gap)), *unknowns, *self.symbols).terms():
            row[powers.index(1) if any(powers[:count]) else count][powers[count:]] = fmpq(int(c.p), int(c.q))
        return self._primitive([self.ring.from_dict(entry) for entry in row])

    def _less(self, row: list[Any], pivot: list[Any], column: int) -> list[Any]:
        if row[column] == 0:
            return row
        return self._primitive([a * pivot[column] - b * row[column] for a, b in zip(row, pivot, strict=True)])

    def _primitive(self, row: list[Any]) -> list[Any]:
        if max(map(len, row)) > _MOST_TERMS:
            raise NoClosedForm
        common = self.ring.constant(0)
        for entry in sorted(row, key=len):
            common = common.gcd(entry)
        return row if common == 0 else [entry / common for entry in row]

    def expression(self, polynomial: Any) -> sp.Expr:
        constant, factors = polynomial.factor()
        if sum(len(factor) for factor, _ in factors) > _MOST_SHOWN:
            raise NoClosedForm
        found = sp.Rational(int(constant.p), int(constant.q))
        for factor, count in factors:
            terms = {powers: sp.Rational(int(c.p), int(c.q)) for powers, c in factor.terms()}
            found *= sp.Add(*(c * sp.prod(map(pow, self.symbols, map(int, m))) for m, c in terms.items())) ** int(count)
        return found.xreplace(self.back)

    def quotient(self, top: Any, bottom: Any) -> sp.Expr:
        common = top.gcd(bottom)
        return self.expression(top / common) / self.expression(bottom / common)


def null_vector(gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The polynomials without a common factor that solve a homogeneous system with one degree of freedom."""
    rows = _Rows(gaps, unknowns)
    free = [j for j in range(len(unknowns)) if j not in rows.pivots]
    if len(free) != 1:
        raise NoClosedForm
    common = rows.ring.constant(1)
    for j, row in rows.pivots.items():
        common *= row[j] / common.gcd(row[j])
    vector = [
        -rows.pivots[j][free[0]] * common / rows.pivots[j][j] if j in rows.pivots else common
        for j in range(len(unknowns))
    ]
    return list(map(rows.expression, vector))


def solved(gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr], point: Point | None = None) -> dict[sp.Expr, sp.Expr]:
    """Values that make linear gaps 0, in terms of the unknowns that stay free.

    Gaps that follow from earlier ones at ``point`` are left out: a system may be dependent by way of a root's own
    equation, which elimination would not see.
    """
    if point is not None:
        gaps = _independent(gaps, unknowns, point)
    rows = _Rows(gaps, unknowns)
    return {
        unknowns[j]: -sp.Add(
            *(
                rows.quotient(c, row[j]) * x
                for c, x in zip(row, [*unknowns, 1], strict=True)
                if c != 0 and x is not unknowns[j]
            )
        )
        for j, row in rows.pivots.items()
    }


def _independent(gaps: Sequence[sp.Expr], unknowns: Sequence[sp.Expr], point: Point) -> list[sp.Expr]:
    marks = {unknown: sp.Dummy() for unknown in unknowns}
    rows, chosen = list[Any](), []
    for gap in gaps:
        row = np.array([float(exactly(gap.xreplace(marks).diff(mark))(point)) for mark in marks.values()])
        if row.any() and np.linalg.matrix_rank([*rows, row / abs(row).max()], tol=1e-11) > len(rows):
            rows.append(row / abs(row).max())
            chosen.append(gap)
    return chosen
