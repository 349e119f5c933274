"""What an equation gives when it is differentiated, when its value is at an extremum, or in its steady state."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from derive.manuscripts.prose import Tone
from derive.manuscripts.sheets import Said
from derive.symbolic.trees import BINDERS, build, evaluated, size, transform
from derive.symbolic.unknowns import Chance, Grid, Unknown, Unspecified, as_element, letters
from verify.checking.meanings.cast import named, parts_of, role

_MOST_NODES, _MOST_VARIABLES = 80, 5
_TIMES = frozenset("tnk")


class Equation(NamedTuple):
    said: Said
    left: sp.Expr
    right: sp.Expr
    note: str = ""
    """How it comes from what is said, if that is another equation."""


def of(equation: Equation, relation: sp.Rel, tone: Tone) -> Iterator[Equation]:
    """Those that the relation could rest on."""
    both = sp.Tuple(equation.left, equation.right)
    if size(both, _MOST_NODES) < _MOST_NODES and not both.has(Grid):
        yield from _differentiated(equation, relation)
        yield from _at_an_extremum(equation, relation) if tone.extremal else ()
        yield from _steady(equation, relation) if tone.steady else ()


def _slope(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    plain = not expr.has(Unspecified, sp.Derivative, sp.Piecewise, sp.Abs, sp.Max, sp.Min, sp.floor, *BINDERS)
    return evaluated(expr).diff(x) if plain else build(sp.Derivative, (expr, (x, 1)))


def _differentiated(equation: Equation, relation: sp.Rel) -> Iterator[Equation]:
    """Where the relation has the derivative of a function that the equation ties to its variable."""
    parts = list(parts_of(relation))
    slopes = [*(p.args[1] for p in named(parts, "prime")), *(p.expr for p in parts if isinstance(p, sp.Derivative))]
    roles = {role(slope) for slope in slopes if isinstance(slope, Unknown)}
    calls = (part for side in equation[1:3] for part in parts_of(side) if role(part) in roles)
    moving = {x for call in calls for slot in as_element(call).args[2] for x in slot.free_symbols}
    # A value at one place, such as f(c) = 1, says nothing of a derivative.
    free = letters(relation) & letters(equation.right) if role(equation.left) else letters(relation)
    for x in sorted((x for x in moving if x.name in free), key=str)[:2]:
        left, right = (_slope(side, x) for side in equation[1:3])
        yield Equation(equation.said, left, right, "an earlier equation is differentiated")


def _at_an_extremum(equation: Equation, relation: sp.Rel) -> Iterator[Equation]:
    said, name, value, _ = equation
    if not role(name) or value.has(Chance, *BINDERS):
        return
    arguments = [x for x in as_element(name).args[2] if x.is_Symbol]
    for x in (arguments or sorted(filter(role, value.free_symbols), key=str))[:_MOST_VARIABLES]:
        slope = _slope(value, x)
        if letters(slope) and letters(relation) <= letters(value):
            yield Equation(said, slope, sp.S.Zero, "the derivative of an earlier formula is set to zero")


def _steady(equation: Equation, relation: sp.Rel) -> Iterator[Equation]:
    """Each sequence gives way to the relation's letter of that name, such as x^* for x_t."""
    plain = {x.name.partition("_")[0]: x for x in relation.free_symbols if role(x) and not as_element(x).slots}

    def settled(part: sp.Basic) -> sp.Basic | None:
        whole = as_element(part)
        timed = isinstance(whole, Unknown) and len(whole.args[1]) == 1 and letters(whole.args[1]) & _TIMES
        return plain.get(whole.name) if timed and not whole.args[2] else None

    left, right = (transform(side, settled) for side in equation[1:3])
    if left != equation.left and right != equation.right and letters(sp.Tuple(left, right)) <= letters(relation):
        yield Equation(equation.said, left, right, "an earlier recurrence is taken in its steady state")
