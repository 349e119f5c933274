"""Equations that may each be true, and yet can't be meant where a link stands."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from derive.symbolic.unknowns import Chance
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


def fixes_a_random_quantity(uses: Sequence[Use]) -> bool:
    """Whether one takes the mean of a letter that another gives a number, which was only an outcome."""
    terms = (term for use in uses for term in use.rule.right.atoms(Chance))
    averaged = {operand for term in terms for operand in term.args[1]}
    return any(use.rule.target in averaged and use.rule.right.is_number for use in uses)
