"""Recomputes a printed table, cell by cell."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import Any

from derive.records.results import Cell, Table
from verify.auditing.plan import Cells, Plan
from verify.checking.oracles import judge, keywords
from verify.checking.verdict import Verdict
from verify.numerics.points import exact_value, point_text, value_text
from verify.numerics.values import as_fraction


def _point(cell: Cell) -> dict[str, Any]:
    def exact(name: str, value: Any) -> Any:
        is_word = isinstance(value, str) and value[:1].isalpha()
        return value if is_word or isinstance(value, bool) else exact_value(name, value)

    return {name: exact(name, value) for name, value in cell.at.items()}


def _places(cell: Cell) -> int:
    return -int(Decimal(cell.printed).as_tuple().exponent) if cell.printed else 3


def _rounds_to(value: Fraction | None, cell: Cell) -> bool:
    return value is not None and abs(value - Fraction(cell.printed or 0)) <= Fraction(10) ** -_places(cell) / 2


def recomputed(table: Table, plan: Plan) -> Verdict:
    (recipe,) = [check for check in plan.checks if isinstance(check, Cells) and check.name == table.name]
    rows = []
    misses: list[tuple[Cell, Any]] = []
    doubts: list[tuple[Cell, Any]] = []
    for cell in table.cells:
        arguments = keywords(_point(cell))
        found = [function(**arguments) for function in (recipe.compute, *recipe.beside.values())]
        values = [None if value is None else as_fraction(value) for value in found]
        agrees = [_rounds_to(value, cell) if cell.printed else None for value in values]
        texts = [None if value is None else f"{float(value):.{max(0, _places(cell))}f}" for value in values]
        rows.append(
            {"row": cell.row, "column": cell.column, "printed": cell.printed, "values": texts, "agrees": agrees}
        )
        if agrees[0] is False:
            model = None if found[0] is None else recipe.confirm.function(**arguments)
            confirmed = model is not None and judge("==", model, found[0], recipe.confirm).status == "holds"
            (misses if confirmed else doubts).append((cell, values[0]))
    detail = {"caption": table.caption, "headings": [recipe.heading, *recipe.beside], "cells": rows}
    legible = sum(cell.printed is not None for cell in table.cells)
    common: dict[str, Any] = {"table": detail, "note": table.note, "points": legible}
    tally = f"{legible - len(misses) - len(doubts)} of {legible} legible cells round correctly"
    if doubts:
        return Verdict(
            "undecided", f"{recipe.confirm.name} does not confirm us at {point_text(_point(doubts[0][0]))}", **common
        )
    if all(0 < value - Fraction(cell.printed or 0) < Fraction(10) ** -_places(cell) for cell, value in misses):
        cut = f", and the other {len(misses)} are the value cut off at its last digit" * bool(misses)
        return Verdict("verified", tally + cut, **common)
    cell, value = max(misses, key=lambda miss: abs(miss[1] - Fraction(miss[0].printed or 0)))
    at = {name: value_text(x) for name, x in _point(cell).items()}
    confirmed_by = f"each one that differs is confirmed by {recipe.confirm.name}"
    return Verdict(
        "refuted",
        f"as transcribed, {tally}; the left side is the recomputed value of the cell that is furthest out",
        counterexample={"at": at, "lhs": f"{float(value):.9g}", "rhs": cell.printed},
        correction={
            "latex": None,
            "verdict": "verified",
            "note": "use the recomputed cells" + (f"; {table.correction.note}" if table.correction else ""),
            "where": None,
            "reason": confirmed_by,
        },
        **common,
    )
