"""Differentiates an equation whose letters depend on each other, as in implicit differentiation and related rates."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.symbolic.trees import BINDERS, evaluated, size
from derive.symbolic.unknowns import Operation, Unspecified
from verify.checking.meanings.cast import parts_of
from verify.checking.meanings.setting import Rule


def _rates(relation: sp.Rel) -> dict[sp.Symbol, tuple[sp.Expr, sp.Symbol | None]]:
    """The letters whose first derivatives it has, each with that term and its variable."""
    found: dict[sp.Symbol, tuple[sp.Expr, sp.Symbol | None]] = {}
    for part in parts_of(relation):
        if isinstance(part, sp.Derivative) and part.expr.is_Symbol and part.derivative_count == 1:
            found[part.expr] = part, part.variables[0]
        elif isinstance(part, Operation) and part.name == "prime" and part.args[1].is_Symbol and part.args[2] == 1:
            found[part.args[1]] = part, None
    return found


def differentiated(relation: sp.Rel, left: sp.Expr, right: sp.Expr) -> Iterator[Rule]:
    """What the equation of these sides says about one of the relation's derivatives."""
    sides = sp.Tuple(left, right)
    if sides.has(Unspecified, sp.Derivative, sp.Piecewise, *BINDERS) or size(sides, 60) == 60:
        return
    rates = {y: rate for y, rate in _rates(relation).items() if y in sides.free_symbols}
    unmoved = (x for x in sp.symbols("x t") if x in sides.free_symbols - set(rates))
    variables = {x for _, x in rates.values() if x is not None} or {next(unmoved, sp.Symbol("t"))}
    if not rates or len(variables) > 1:
        return
    (x,) = variables

    def total(side: sp.Expr) -> sp.Expr:
        whole = evaluated(side)
        return whole.diff(x) + sum(whole.diff(y) * term for y, (term, _) in rates.items())

    term = next(iter(rates.values()))[0]
    slopes = total(left), total(right)
    if term not in slopes:
        yield Rule(term, *slopes)
