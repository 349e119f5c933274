"""What an equation gives when it is differentiated, at other indices, at an extremum, or in its steady state."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

import sympy as sp

from derive.manuscripts.prose import Tone
from derive.manuscripts.sheets import Said
from derive.symbolic.functions import Extremum
from derive.symbolic.trees import BINDERS, build, evaluated, size, transform
from derive.symbolic.unknowns import Chance, Grid, Operation, Over, Unknown, Unspecified, as_element, letters
from derive.writing.latex import latex
from verify.checking.meanings.cast import contents, named, parts_of, role

_MOST_NODES, _MOST_VARIABLES = 80, 5
_OPAQUE = (Chance, Operation, Over, sp.Derivative, *BINDERS)
_TIMES = frozenset("tnk")
AT_A_POINT = "an earlier equation is taken where"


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
        yield from () if both.has(*_OPAQUE) else _at_other_places(equation, relation)
        yield from _at_an_extremum(equation, relation) if tone.extremal else ()
        yield from _marked(equation, relation)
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
    # In z = F(x, y), z moves too.
    named_value = any(side.is_Symbol and side.name in "uwyz" and side not in moving for side in equation[1:3])
    for x in sorted((x for x in moving if x.name in free), key=str)[: 2 * (not named_value)]:
        left, right = (_slope(side, x) for side in equation[1:3])
        yield Equation(equation.said, left, right, "an earlier equation is differentiated")


def _terms(expr: sp.Basic, counter: sp.Symbol) -> dict[sp.Basic, sp.Basic]:
    """Its elements and values that move with the counter, each under one spelling."""
    moving = (part for part in parts_of(expr) if role(part) and counter.name in letters(part) and part != counter)
    return {evaluated(as_element(part)): part for part in moving}


def _moved(expr: sp.Expr, counter: sp.Symbol, place: sp.Expr) -> sp.Expr:
    def moved(part: sp.Basic) -> sp.Basic | None:
        if part == counter:
            return place
        return transform(as_element(part), moved) if part.is_Symbol and counter.name in letters(part) else None

    return transform(expr, moved)


def _at_other_places(equation: Equation, relation: sp.Rel) -> Iterator[Equation]:
    """An equation about all t, one step earlier or later; or T(n) = 2T(n/2) + n, put into itself."""
    said, left, right, _ = equation
    both = sp.Tuple(left, right)
    for counter in map(sp.Symbol, sorted(_TIMES & letters(both) & letters(relation))):
        own, wanted = _terms(both, counter), _terms(relation, counter)
        if len(own) < 2 or len(wanted) < 2 or own.keys() >= wanted.keys():
            continue
        shifted = ([_moved(side, counter, counter + step) for side in both] for step in (1, -1, 2, -2))
        for sides in (*shifted, *((left, value) for value in _unfolded(left, right, counter, wanted))):
            if (found := _terms(sp.Tuple(*sides), counter)).keys() == wanted.keys():
                spelt = {term: wanted[key] for key, term in found.items()}
                new_left, new_right = (transform(side, spelt.get) for side in sides)
                yield Equation(said, new_left, new_right, f"an earlier equation is taken at other values of {counter}")


def opened(equation: Equation, relation: sp.Rel) -> Iterator[Equation]:
    """A chain's first link, such as T(n) = 2T(n/2) + n, at the term that a later link opens."""
    said, left, right, _ = equation
    counter, *others = (role(left) and as_element(left).slots) or (sp.S.Zero,)
    if others or str(counter) not in _TIMES or right.has(*_OPAQUE) or role(left) not in contents(right):
        return
    gone = [part for part in parts_of(relation.lhs) if role(part) == role(left) and part not in parts_of(relation.rhs)]
    wanted = _terms(relation.rhs, counter)
    for term in gone[:1]:
        value = _moved(right, counter, evaluated(as_element(term).slots[0]))
        spelt = {own: wanted.get(key) for key, own in _terms(value, counter).items()}
        yield Equation(said, term, transform(value, spelt.get), "its first link is put into itself")


def _unfolded(left: sp.Expr, right: sp.Expr, counter: sp.Symbol, kept: Container[sp.Basic]) -> Iterator[sp.Expr]:
    def put_in(part: sp.Basic) -> sp.Basic | None:
        if role(part) != role(left) or evaluated(as_element(part)) in kept:
            return None
        return _moved(right, counter, evaluated(as_element(part).slots[0]))

    value = right
    for _ in range(3 if role(left) and as_element(left).slots == (counter,) else 0):
        yield (value := transform(value, put_in))


def at_a_moment(equation: Equation, relation: sp.Rel, values: dict[sp.Basic, sp.Expr]) -> Iterator[Equation]:
    """An equation between rates, with the values of one moment. A letter that has a value there still has a rate."""
    own, used = parts_of(relation), {}

    def valued(part: sp.Basic) -> sp.Basic | None:
        rate = isinstance(part, sp.Derivative) or named([part], "prime")
        if part in values and not (rate and part in own):
            used[part] = values[part]
        return used.get(part, part if rate or isinstance(part, _OPAQUE) else None)

    if transform(relation, valued) != relation:
        return  # It still has a letter that has a value at that moment, and so is about others too.
    left, right = (transform(side, valued) for side in equation[1:3])
    if used and letters(sp.Tuple(left, right)) == letters(relation):
        given = ", ".join(f"{latex(term)} = {latex(value)}" for term, value in used.items())
        yield Equation(equation.said, left, right, f"{AT_A_POINT} {given}")


def through_a_point(equation: Equation, point: Equation, relation: sp.Rel) -> Iterator[Equation]:
    """An equation between y and x, where y(0) = 1. That fixes the constant that the relation gives a value."""
    _, call, value, _ = point
    if not (relation.lhs.is_Symbol and isinstance(call, Unknown) and len(call.slots) == len(call.args[2]) == 1):
        return
    both, (place,) = sp.Tuple(*equation[1:3]), call.slots
    variables = [x for x in sp.symbols("x t") if x in parts_of(both) and x.name != call.name]
    if letters(place) or len(variables) != 1 or call.name not in letters(both) or both.has(*_OPAQUE):
        return
    values = {sp.Symbol(call.name): value, Unknown(call.name, (), variables): value, variables[0]: place}
    left, right = (transform(side, values.get) for side in both)
    found = sp.Tuple(left, right)
    if relation.lhs in parts_of(found) and not found.has(Unknown):
        yield Equation(equation.said, left, right, f"{AT_A_POINT} {latex(call)} = {latex(value)}")


def _at_an_extremum(equation: Equation, relation: sp.Rel) -> Iterator[Equation]:
    said, name, value, _ = equation
    arguments = [x for x in as_element(name).args[2] if x.is_Symbol] if role(name) else []
    if isinstance(value, Over) and value.name in ("max", "min"):
        value, arguments = value.args[1], [value.args[2]]
    elif isinstance(value, Extremum):
        value, arguments = value.args[0], [value.args[1]]
    if not (role(name) or name is sp.pi) or value.has(Chance, *BINDERS):
        return
    for x in (arguments or sorted(filter(role, value.free_symbols), key=str))[:_MOST_VARIABLES]:
        slope = _slope(value, x)
        # Were a product of letters zero, anything with one of them for a factor would follow.
        if letters(slope) and slope.has(sp.Add, sp.Derivative, sp.Function):
            found = Equation(said, slope, sp.S.Zero, "the derivative of an earlier formula is set to zero")
            yield from [found] if letters(relation) <= letters(value) else _marked(found, relation, letters(value))


def _marked(equation: Equation, relation: sp.Rel, known: frozenset[str] = frozenset()) -> Iterator[Equation]:
    """The k of an equation is the k^* that the relation gives as its solution."""
    solution, names = relation.lhs, letters(sp.Tuple(*equation[1:3]))
    plain = sp.Symbol(re.sub("_(star|hat|bar)", "", solution.name, count=1)) if solution.is_Symbol else solution
    new = plain not in parts_of(relation) and solution not in parts_of(sp.Tuple(*equation[1:3]))
    related = not letters(relation.rhs).isdisjoint(names | known) or equation.right.has(Unknown)
    if not (new and related and letters(relation.rhs)):
        return
    left, right = (transform(side, {plain: solution}.get) for side in equation[1:3])
    solvable = solution in parts_of(right) if role(left) else solution in parts_of(sp.Tuple(left, right))
    if solvable and (left == solution or not role(left)):
        note = f"{latex(solution)} is taken for the {latex(plain)} of an earlier equation"
        yield Equation(equation.said, left, right, "; ".join(filter(None, [equation.note, note])))


def _steady(equation: Equation, relation: sp.Rel) -> Iterator[Equation]:
    """Each sequence gives way to the relation's letter of that name, such as x^* for x_t."""
    plain = {x.name.partition("_")[0]: x for x in relation.free_symbols if role(x) and not as_element(x).slots}

    new = [x for x in plain.values() if x.name not in letters(sp.Tuple(*equation[1:3]))]

    def settled(part: sp.Basic) -> sp.Basic | None:
        whole = as_element(part)
        timed = isinstance(whole, Unknown) and len(whole.args[1]) == 1 and letters(whole.args[1]) & _TIMES
        return (
            plain.get(whole.name, new[0] if len(new) == len(plain) == 1 else None)
            if timed and not whole.args[2]
            else None
        )

    left, right = (transform(side, settled) for side in equation[1:3])
    if left != equation.left and right != equation.right and letters(sp.Tuple(left, right)) <= letters(relation):
        yield Equation(equation.said, left, right, "an earlier recurrence is taken in its steady state")
