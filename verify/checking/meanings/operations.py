"""Derivatives, antiderivatives, inverse functions and matrix operations in a world."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, fmpq

from derive.symbolic.trees import BINDERS, build, evaluated, substitute
from derive.symbolic.unknowns import Grid, Operation, Over, Unknown, element, is_open, letters
from verify.checking.meanings import draws, values
from verify.checking.meanings.analysis import closed, integer, stand_ins, weighted
from verify.checking.meanings.values import Matrix, Misfit, Open, lifted, minus, plus, scalar, times, total
from verify.checking.meanings.world import Frame, Handler, World
from verify.numerics import balls
from verify.numerics.balls import ONE, ZERO, Intractable, NoValue, Undefined

STEP = fmpq(1, 2**36)
_MOST_POLES = 12


def slope(world: World, function: Callable[[Any, int], Any], at: Any, order: int, frame: Frame) -> Any:
    """A derivative. ``function`` gets a point, and the order of the difference quotient that it is for."""
    if type(at) is Matrix:
        if order != 1:
            raise NoValue("it takes a higher derivative with respect to a vector")
        height, width = at.shape

        def along(i: int, j: int) -> Any:
            unit = values.table(height, width, lambda p, q: fmpq(int((p, q) == (i, j))))
            return scalar(slope(world, lambda h, n: function(plus(at, times(h, unit)), n), ZERO, 1, frame))

        return Matrix(values.table(height, width, along).rows, loose=width == 1)
    if not frame.is_open and order + frame.sharp <= 4:
        points = (plus(at, STEP * fmpq(order - 2 * j, 2)) for j in range(order + 1))
        terms = (times(fmpq((-1) ** j * math.comb(order, j)), function(x, order)) for j, x in enumerate(points))
        found = times(STEP**-order, total(terms))
        # Where the derivative is 0, the quotient's own error must not pass for an exact value.
        return balls.ball(found) if type(found) is fmpq and not frame.sharp and 0 < abs(found) < STEP else found
    x = sp.Symbol(f"d{len(frame.bound)}")

    def derived(entry: Any) -> Open:
        return Open(substitute(_derived(lifted(entry), x, order), {x: lifted(at)}))

    inside = function(Open(x), 0)
    world.budget.spend(400)
    return closed(world, inside.map(derived) if type(inside) is Matrix else derived(inside), frame)


@lru_cache(maxsize=512)
def _derived(body: sp.Expr, x: sp.Symbol, order: int) -> sp.Expr:
    smooth = order < 3 and not body.has(
        *BINDERS, sp.Piecewise, sp.Abs, sp.Max, sp.Min, sp.floor, sp.Subs, sp.Derivative
    )
    return evaluated(body).diff(x, order) if smooth else build(sp.Derivative, (body, (x, order)))


def along(world: World, body: Any, x: sp.Symbol, order: int, frame: Frame) -> Any:
    key = world.key_of(x, frame)
    return slope(world, lambda at, n: world.value(body, frame.given(key, at, n)), world.value(x, frame), order, frame)


def _derivative(world: World, expr: sp.Derivative, frame: Frame) -> Any:
    *inner, (x, count) = expr.variable_count
    body = build(sp.Derivative, (expr.expr, *inner)) if inner else expr.expr
    found = along(world, body, x, order := _order(world, count, frame), frame)
    # In df(a)/dx the derivative is meant to be taken before a is put in.
    hidden = isinstance(body, Unknown | sp.lucas | sp.fibonacci) or body.has(Over)
    world.trivial |= hidden and x.name not in letters(body) and _is_still(found)
    if not (body.is_Symbol and _is_still(found)):
        return found
    # Two quantities that move with a third, as in the chain rule, change at the ratio of their rates.
    base, *others = map(sp.Symbol, world.cast.variables)
    if base == x:  # A curve may give both by its parameter.
        rules = (world.definitions.get(y.name, ()) for y in (x, body))
        needs = [{name for rule in own for name in rule.needs | rule.parameters} for own in rules]
        base = next((sp.Symbol(name) for name in ("t", "theta", "s", "u", "x") if name in needs[0] & needs[1]), x)
    if base != x and not others and order and not _is_still(rate := along(world, x, base, 1, frame)):
        lower = build(sp.Derivative, (body, (x, order - 1))) if order > 1 else body
        return times(along(world, lower, base, 1, frame), values.reciprocal(scalar(rate)))
    world.trivial |= not others and body.name in world.cast.dependents and body.name not in world.definitions
    return found


def _is_still(rate: Any) -> bool:
    entries = rate.entries if type(rate) is Matrix else [rate]
    return all(type(entry) is not Open and balls.magnitude(entry) < -150 for entry in entries)


def _order(world: World, count: Any, frame: Frame) -> int:
    if not 0 <= (order := integer(world.value(count, frame))) <= 12:
        raise Intractable("the order of a derivative is out of range")
    return order


def _substitution(world: World, expr: sp.Subs, frame: Frame) -> Any:
    inner = frame
    for x, at in zip(expr.variables, expr.point, strict=True):
        inner = inner.given(world.key_of(x, frame), world.value(at, frame))
    return world.value(expr.expr, inner)


def _moving(world: World, body: Any, order: int, frame: Frame) -> Any:
    """A derivative in a variable that is not named. If nothing in the term moves with ours, that was the wrong one."""
    found = along(world, body, sp.Symbol(world.cast.variables[0]), order, frame)
    names = letters(body) - {*"abcCK", *world.setting.having("constant")}
    unmoved = bool(names) and names.isdisjoint([world.cast.variables[0], *world.definitions])
    world.trivial |= unmoved and _is_still(found)
    return found


def _prime(world: World, body: Any, count: Any, frame: Frame) -> Any:
    order = _order(world, count, frame)
    if not (isinstance(body, Unknown) and body.args[2]):
        return _moving(world, body, order, frame)
    slots, first = [world.value(slot, frame) for slot in body.slots], len(body.args[1])

    def moved(at: Any, n: int) -> Any:
        return world.called(body, [*slots[:first], at, *slots[first + 1 :]], frame.given(("moved",), at, n))

    return slope(world, moved, slots[first], order, frame)


def _antiderivative(world: World, body: Any, x: sp.Symbol, frame: Frame) -> Any:
    """Right near the present value of x, with a constant that is linear in the integrand and otherwise arbitrary."""
    bases = {name for rule in world.definitions.get(x.name, ()) for name in rule.needs} & letters(body)
    bases |= {"ξ"} if x.name in world.cast.dependents else set()
    bases = bases & set(world.cast.variables) or bases & {"x", "t"}
    if len(bases) == 1 and x.name not in bases and (x.name,) not in frame.bound:
        base = sp.Symbol(min(bases))  # Halfway through a substitution, both variables stand in the integrand.
        return _antiderivative(world, sp.Mul(body, build(sp.Derivative, (x, (base, 1))), evaluate=False), base, frame)
    at = world.value(x, frame)
    if type(at) in (Open, Matrix, acb):
        return weighted(world, body, x, stand_ins(world, "", fmpq(1, 5), fmpq(2)), frame)
    start = fmpq((balls.rational(at) * 2**20 + fmpq(1, 2)).floor(), 2**20)
    sixth = (at - start) / 6
    nodes = [(start, sixth), ((start + at) / 2, 4 * sixth), (at, sixth)]
    nodes += [(start + fmpq(j, 97), share) for j, share in enumerate(draws.weights(world.seed, "constant", 2), 1)]
    return weighted(world, body, x, nodes, frame)


def _at(world: World, body: Any, x: sp.Symbol, place: Any, frame: Frame) -> Any:
    """At 0, the x ln x of an antiderivative stands for its limit."""
    try:
        return world.value(body, frame.given(world.key_of(x, frame), world.value(place, frame)))
    except Undefined:
        if place != 0 or not body.has(sp.log) or is_open(body):
            raise
    return world.value(sp.Limit(body, x, place, "+"), frame)


def _inverse(world: World, body: Any, x: sp.Symbol, image: Any, frame: Frame) -> Any:
    y = scalar(world.value(image, frame))
    if isinstance(body, Unknown) and body.name not in world.definitions:
        a, b, c = draws.increasing(world.seed, f"{body.name}{[world.value(index, frame) for index in body.args[1]]}")
        return times(1 / c, world.apply(sp.asinh, [times(1 / b, minus(y, a))], frame))
    if type(y) is Open:
        raise NoValue("an inverse function can't be integrated")
    return root(lambda at: minus(world.value(body, frame.given((x.name,), at)), y), fmpq(1, 2))


def _original(world: World, image: Any, frame: Frame) -> Any:
    """The function with this rational Laplace transform in s, at the time that s holds. It solves a linear system."""
    s, x = sp.Symbol("s"), sp.Symbol(f"z{len(frame.bound)}")
    world.budget.spend(300)
    fraction = evaluated(lifted(scalar(world.value(image, frame.given((s.name,), Open(x))))))
    if not fraction.is_rational_function(x) or any(
        abs(p.exp) > _MOST_POLES for p in fraction.atoms(sp.Pow) if p.has(x)
    ):
        raise NoValue("an inverse transform is evaluated only for a simple rational function")
    polynomials = (sp.Poly(part, x).all_coeffs()[::-1] for part in fraction.as_numer_denom())
    above, (*below, lead) = ([closed(world, Open(c), world.root) for c in each] for each in polynomials)
    if not len(above) <= (order := len(below)) <= _MOST_POLES:
        raise NoValue("a transform is that of no ordinary function, or has too many poles")
    system = values.table(order, order, lambda i, j: fmpq(int(j == i + 1)) if i < order - 1 else -below[j] / lead)
    flow = values.exponential(times(world.value(s, frame), system))
    return total(times(c / lead, row[-1]) for c, row in zip(above, flow.rows, strict=False))


def root(function: Callable[[Any], Any], start: Any) -> Any:
    """By the secant method, which is exact at once for a linear function."""
    before, now = start, start * fmpq(17, 16)
    last = scalar(function(before))
    if type(last) is not Open and balls.magnitude(last) < -190:
        return start
    for _ in range(24):
        if type(gap := scalar(function(now))) is Open:
            break
        if balls.magnitude(gap) < -190:
            return now
        if (gap - last == 0) or not balls.is_finite(gap) or balls.least_magnitude(gap - last) < -230:
            break
        following = now - gap * (now - before) / (gap - last)
        short = type(following) is fmpq and following.height_bits() < 400
        before, last, now = now, gap, following if short else balls.ball(following).mid()
    raise NoValue("an equation could not be solved")


def _operation(world: World, expr: Operation, frame: Frame) -> Any:
    name, operands = expr.name, expr.args[1:]
    special: dict[str, Any] = {"prime": _prime, "antiderivative": _antiderivative, "inverse": _inverse, "at": _at}
    if name in special:
        return special[name](world, *operands, frame)
    if name == "original":
        return _original(world, operands[0], frame)
    if name == "differential":
        return _moving(world, operands[0], 1, frame)
    if name == "ones":
        return values.table(world.cast.size, 1, lambda *_: ONE)
    if name == "det" and isinstance(operands[0], Grid):
        rows = tuple(tuple(world.value(entry, frame) for entry in row) for row in operands[0].args[1:])
        if all((type(x) is Matrix and 1 in x.shape) == (i == 0) for i, row in enumerate(rows) for x in row):
            return values.determinant(Matrix(rows))  # A row of vectors, as in a cross product.
    first, *others = (world.value(operand, frame) for operand in operands)
    if name == "norm":
        return world.norm(first, others[0], frame)
    if name == "transpose" and type(first) is not Matrix:
        if not any(
            (part := element(s.name)) and any(r[0] == part.name for r in world.shapes) for s in expr.atoms(sp.Symbol)
        ):
            raise Misfit("a number is transposed")
        return first
    if name == "diag":
        if type(first) is not Matrix or 1 not in first.shape:
            raise Misfit("diag needs a vector")
        return values.table(max(first.shape), max(first.shape), lambda i, j: first.entries[i] if i == j else ZERO)
    return _MATRIX_OPERATIONS[name](first, *others)


_MATRIX_OPERATIONS: dict[str, Callable[..., Any]] = {
    "transpose": lambda matrix: Matrix(matrix.transposed.rows),
    "trace": values.trace,
    "det": values.determinant,
    "inner": values.dot,
    "times": values.cross,
    "otimes": values.kronecker,
    "odot": values.entrywise,
    "vec": values.stacked,
}


def _grid(world: World, expr: Grid, frame: Frame) -> Any:
    found = values.joined([[world.value(entry, frame) for entry in row] for row in expr.args[1:]], expr.name == "tuple")
    return found.rows[0][0] if found.shape == (1, 1) else found


HANDLERS: dict[type, Handler] = {sp.Derivative: _derivative, sp.Subs: _substitution, Operation: _operation, Grid: _grid}
