"""Differential operators that stand without their operand, as in (∂/∂x + ∂/∂y) f, until they are given one."""

from __future__ import annotations

import sympy as sp

from derive.reading.nodes import add, multiply, negate
from derive.symbolic.trees import build, transform
from derive.symbolic.unknowns import Grid, Operation

OPERAND = sp.Symbol("□")
_MOST_REPEATS = 4


def applied(operator: sp.Expr, operand: sp.Expr) -> sp.Expr:
    """Where the operator has a form that is not known, the result still lacks an ``OPERAND``."""
    if not operator.has(OPERAND):
        return multiply([operator, operand])
    operand = as_coordinate(operand)
    if operator.is_Add:
        return add([applied(term, operand) for term in operator.args])
    repeats = operator.is_Pow and operator.exp in range(1, _MOST_REPEATS + 1)
    if operator.is_Mul or repeats:
        for factor in [operator.base] * int(operator.exp) if repeats else reversed(operator.args):
            operand = applied(factor, operand)
        return operand
    if operator.is_Pow and isinstance(slope := operator.base, sp.Derivative) and slope.args[1:] == (slope.args[1],):
        x, order = slope.args[1]
        return build(sp.Derivative, (operand, (x, multiply([order, operator.exp]))))
    known = isinstance(operator, sp.Derivative) or (isinstance(operator, Operation) and operator.name == "at")
    return transform(operator, {OPERAND: operand}.get) if known else multiply([operator, operand])


def as_coordinate(operand: sp.Expr) -> sp.Expr:
    """A lone x, y or z under a derivative would be taken for a function. A factor of 1 keeps it a variable."""
    return sp.Mul(1, operand, evaluate=False) if operand in sp.symbols("x y z") else operand


def curl(part: sp.Basic) -> sp.Expr | None:
    """A determinant whose middle row of operators acts on its last row."""
    grid = part.args[1] if isinstance(part, Operation) and part.name == "det" else None
    if not isinstance(grid, Grid) or [len(row) for row in grid.args[1:]] != [3] * 3 or not grid.args[2].has(OPERAND):
        return None
    units, slopes, field = grid.args[1:]
    minors = ([applied(slopes[j - 2], field[j - 1]), negate(applied(slopes[j - 1], field[j - 2]))] for j in range(3))
    return add([multiply([add(minor), unit]) for minor, unit in zip(minors, units, strict=True)])
