"""Equations that may each be true, and yet can't be meant where a link stands."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from derive.symbolic.unknowns import Chance, Unknown, letters
from verify.auditing.manuscripts.rules import Use
from verify.checking.meanings.cast import parts_of


def _slopes(expressions: Sequence[sp.Basic]) -> list[sp.Derivative]:
    return [part for expr in expressions for part in parts_of(expr) if isinstance(part, sp.Derivative)]


def ties_its_variables(relation: sp.Rel, uses: Sequence[Use]) -> bool:
    """Whether they make one of the variables of its partial derivatives a function of another."""
    own = _slopes([relation])
    variables = {x for slope in own for x, _ in slope.variable_count}
    tied = [{slope.expr for slope in slopes} & variables for slopes in (own, _slopes([u.rule.right for u in uses]))]
    return len(variables) > 1 and tied[0] < tied[1]


def turns_a_partial_round(relation: sp.Rel, uses: Sequence[Use]) -> bool:
    """Whether it has ∂θ/∂x, and they give x by θ and r. That does not say what is held fixed."""
    slopes = {(slope.expr.name, slope.args[1][0].name) for slope in _slopes([relation]) if slope.expr.is_Symbol}
    lone = (use.said for use in uses if len(use.said.sheet.statements[use.said.number].members()[0][0]) == 1)
    formulas = [said for said in lone if len(said.names) > 2]
    return any(said.head == x and body in said.names for body, x in slopes for said in formulas)


def fixes_a_random_quantity(uses: Sequence[Use]) -> bool:
    """Whether one has a letter's mean, or the chance of X ≤ x, and another was only an outcome: X = 2, or X = x."""
    terms = [term for use in uses for term in use.rule.right.atoms(Chance)]
    averaged = {operand for term in terms for operand in term.args[1]}
    compared = [set(test.args) for term in terms for test in term.atoms(sp.Rel)]
    values = ((use.rule.target, use.rule.right) for use in uses)
    return any((name in averaged and value.is_number) or {name, value} in compared for name, value in values)


def stops_a_motion(differentiated: set[str], uses: Sequence[Use]) -> bool:
    """Whether they take for a constant what a differentiated name rests on. That was its value at one moment."""
    defined = [(use.rule.pattern.name, use.rule) for use in uses if use.rule.pattern is not None]
    moving = differentiated.union(*(use.rule.needs for use in uses if differentiated & letters(use.rule.left)))
    return any(name in moving and "t" in rule.parameters and rule.right.is_number for name, rule in defined)


def is_a_line(relation: sp.Rel) -> bool:
    """Whether it draws a line through a point, as y - 3 = 2(x - 1) does."""
    left, right = relation.args
    return left.is_Add and [term for term in left.args if letters(term)] == [sp.Symbol("y")] and letters(right) == {"x"}


def pins_a_line(relation: sp.Rel, uses: Sequence[Use]) -> bool:
    """Whether they put x at one point, where any slope would do."""
    formulas = {use.rule.pattern.name: letters(use.rule.right) for use in uses if use.rule.pattern is not None}
    graph = relation.lhs == sp.Symbol("y") and letters(relation.rhs) == {"x"}
    return (graph or is_a_line(relation)) and "x" in formulas and formulas["x"] <= formulas.keys()


def pins_a_formula(relation: sp.Rel, uses: Sequence[Use]) -> bool:
    """Whether it gives f(x) a formula in x, and they fix x. That shows it at one point only."""
    left, right = relation.args
    arguments = left.args[2] if isinstance(left, Unknown) else ()
    variables = {x for x in arguments if x.is_Symbol and x.name in letters(right)}
    return any(use.rule.target in variables and (use.rule.right.is_number or not use.defines) for use in uses)
