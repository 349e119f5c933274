"""Sums, integrals, limits, derivatives and matrix operations in a world."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from derive.symbolic.functions import Infimum, Supremum
from derive.symbolic.trees import BINDERS, build, evaluated, substitute
from derive.symbolic.unknowns import Chance, Grid, Operation, Over, Unknown, element, is_open, letters
from verify.checking.meanings import draws, values
from verify.checking.meanings.cast import contents
from verify.checking.meanings.setting import Suppose
from verify.checking.meanings.values import Matrix, Misfit, Open, lifted, minus, plus, scalar, times, total
from verify.checking.meanings.world import Frame, Handler, World
from verify.numerics import balls
from verify.numerics.balls import ONE, ZERO, Intractable, NoValue, Run, Undefined
from verify.numerics.evaluate import enclose

STEP = fmpq(1, 2**36)
_MOST_TERMS = 400
_MOST_WORK = 2.5e5
_EVALUATOR_SHARE = 0.06
"""What one of the evaluator's operations costs, in ours."""


def closed(world: World, value: Any, frame: Frame, point: tuple[tuple[str, Any], ...] = ()) -> Any:
    """The number that the evaluator gives for an expression, unless it is still inside another that is open."""
    if type(value) is Matrix:
        return value.map(lambda entry: closed(world, entry, frame))
    waiting = [s for x in frame.bound.values() if type(x) is Open for s in x.expr.atoms(sp.Symbol)]
    if type(value) is not Open or not contents(value.expr).isdisjoint(waiting):
        return value
    key = value.expr, point, 80 + 40 * frame.sharp
    if key not in _KNOWN:
        run = Run(work=_MOST_WORK, deadline=world.budget.deadline, complex_plane=value.expr.has(sp.I))
        try:
            found: Any = enclose(value.expr, dict(point), key[2], run)
        except NoValue as problem:
            found = problem.with_traceback(None)
        if len(_KNOWN) > 5000:
            _KNOWN.clear()
        _KNOWN[key] = found, 100 + (_MOST_WORK - run.work) * _EVALUATOR_SHARE
        if world.budget.spent:
            del _KNOWN[key]
            world.budget.spend(0)
    found, work = _KNOWN[key]
    # A value that is known costs a new budget the same, so that a verdict does not depend on what came before it.
    if key not in world.budget.paid:
        world.budget.paid.add(key)
        world.budget.spend(work)
    if isinstance(found, NoValue):
        raise type(found)(*found.args)
    world.estimated |= not found.rigorous
    return found.value


_KNOWN: dict[Any, tuple[Any, float]] = {}


def _direct(world: World, expr: Any, frame: Frame) -> Any:
    """The value of a term in plain symbols, for which the evaluator needs nothing from us. Otherwise None."""
    inner = {part.name for part in expr.atoms(sp.Symbol)}
    special = {*world.definitions, *world.cast.dependents, *world.cast.random, *(r[0] for r in world.shapes)}
    indexed = any(element(name).args[1].free_symbols for name in inner)
    if frame.is_open or indexed or is_open(expr) or world.replaced or not special.isdisjoint(letters(expr)):
        return None
    point = tuple((s.name, world.value(s, frame)) for s in sorted(expr.free_symbols, key=str))
    return closed(world, Open(expr), frame, point) if all(type(x) is fmpq for _, x in point) else None


def opened(world: World, frame: Frame, variable: sp.Symbol, body: Any, wrap: Callable[[Any, sp.Symbol], Any]) -> Any:
    """Hands a binder to the evaluator, with all but its variable made concrete."""
    x = sp.Symbol(f"v{len(frame.bound)}")
    inside = world.value(body, frame.given(world.key_of(variable, frame), Open(x)))
    around = inside.map(lambda e: Open(wrap(lifted(e), x))) if type(inside) is Matrix else Open(wrap(lifted(inside), x))
    return closed(world, around, frame)


def _end(world: World, expr: Any, frame: Frame) -> Any:
    """A limit of integration, exactly."""
    return lifted(world.value(expr, frame.given(("exactly",), Open(sp.S.Zero))))


def _whole(value: Any) -> int:
    found = None if type(scalar(value)) is Open else balls.as_integer(value)
    if found is None:
        raise Undefined("a limit of a sum is not an integer")
    return found


def _infinite(value: Any) -> int:
    return balls.infinity(value) if type(value) is arb else 0


def _sum(world: World, expr: Any, frame: Frame) -> Any:
    k, first, last = expr.limits[0]
    low, high, key = world.value(first, frame), world.value(last, frame), world.key_of(k, frame)

    def terms(indices: Any) -> list[Any]:
        return [world.value(expr.function, frame.given(key, fmpq(j))) for j in indices]

    join = total if isinstance(expr, sp.Sum) else lambda parts: reduce(times, parts, ONE)
    endless = _infinite(low) or _infinite(high)
    if not endless and Open not in (type(low), type(high)) and _whole(high) - _whole(low) < _MOST_TERMS:
        return join(terms(range(_whole(low), _whole(high) + 1)))
    if endless and isinstance(expr, sp.Sum) and Open not in (type(low), type(high)):
        start = -3 if _infinite(low) else _whole(low)
        if world.supposes(Suppose.TERMWISE):
            shares = draws.weights(world.seed, (start, str(high)), 4)
            return total(map(times, shares, terms(range(start, start + 4))))
        if expr.has(Chance) and not world.setting.laws and all(map(values.is_nought, terms(range(12, 15)))):
            return total(terms(range(start, 12)))
    if (found := _direct(world, expr, frame)) is not None:
        return found
    return opened(
        world, frame, k, expr.function, lambda f, j: build(expr.func, (f, sp.Tuple(j, lifted(low), lifted(high))))
    )


def _nodes(world: World, label: Any, low: Any, high: Any) -> list[tuple[Any, Any]]:
    """Points and weights that stand in for an integral, and keep only its linearity."""
    shares = [draws.hundredths(u, 0.03, 0.97) for u in draws.numbers(world.seed, "nodes", label)[:3]]
    weights = draws.weights(world.seed, label, 3)
    if _infinite(low) and _infinite(high):
        return [(4 * share - 2, weight * _infinite(high)) for share, weight in zip(shares, weights, strict=True)]
    if way := _infinite(high) or _infinite(low):
        start, sense = (low, way) if _infinite(high) else (high, -way)
        return [(plus(start, 3 * way * share), weight * sense) for share, weight in zip(shares, weights, strict=True)]
    length = minus(high, low)
    return [(plus(low, times(length, x)), times(length, weight)) for x, weight in zip(shares, weights, strict=True)]


def _weighted(world: World, body: Any, x: sp.Symbol, nodes: list[tuple[Any, Any]], frame: Frame) -> Any:
    key = world.key_of(x, frame)
    if (key[0], len(key) - 1, 0) in world.shapes:
        nodes = [(times(at, world.value(x, world.root)), weight) for at, weight in nodes]
    return total(times(weight, world.value(body, frame.given(key, at))) for at, weight in nodes)


def _integral(world: World, expr: Any, frame: Frame) -> Any:
    x, first, last = expr.limits[0]
    if world.supposes(Suppose.TERMWISE):
        nodes = _nodes(
            world,
            x.name if expr.function.has(sp.Integral) else "",
            *(scalar(world.value(e, frame)) for e in (first, last)),
        )
        return _weighted(world, expr.function, x, nodes, frame)
    if (found := _direct(world, expr, frame)) is not None:
        return found
    ends = _end(world, first, frame), _end(world, last, frame)
    return opened(world, frame, x, expr.function, lambda f, u: build(sp.Integral, (f, sp.Tuple(u, *ends))))


def _limit(world: World, expr: Any, frame: Frame) -> Any:
    body, x, target, way = expr.args
    there = scalar(world.value(target, frame))
    if world.supposes(Suppose.TERMWISE):
        u = draws.numbers(world.seed, "limit", str(way))[0]
        sense = {"+": 1, "-": -1}.get(str(way), 1 - 2 * (world.seed % 2))
        near = (
            fmpq(_infinite(there) * (4 + int(5 * u)))
            if _infinite(there)
            else plus(there, sense * draws.hundredths(u, 0.02, 0.2))
        )
        return world.value(body, frame.given(world.key_of(x, frame), near))
    if (found := _direct(world, expr, frame)) is not None:
        return found
    free = {part.name for part in body.atoms(Unknown) if x.name in letters(part)} | {
        whole.name for s in body.free_symbols if s.is_Symbol and x in (whole := element(s.name)).slots
    }
    if _infinite(there) and (free - set(world.definitions) or body.has(Chance)):
        raise NoValue("the limit of an unknown sequence or function at infinity could be anything")
    exact = _end(world, target, frame)
    return opened(world, frame, x, body, lambda f, u: sp.Limit(f, u, exact, dir=str(way)))


def _extremum(world: World, expr: Any, frame: Frame) -> Any:
    body, x, first, last, *whole = expr.args
    if whole and last.is_finite is not False:
        indices = range(_whole(world.value(first, frame)), _whole(world.value(last, frame)) + 1)[:_MOST_TERMS]
        terms = [world.value(body, frame.given(world.key_of(x, frame), fmpq(j))) for j in indices]
        if terms:
            return world.apply(sp.Max if isinstance(expr, Supremum) else sp.Min, [terms[0], *terms], frame)
    if (found := _direct(world, expr, frame)) is not None:
        return found
    ends = _end(world, first, frame), _end(world, last, frame)
    return opened(world, frame, x, body, lambda f, u: expr.func(f, u, *ends, *whole))


def _over(world: World, expr: Over, frame: Frame) -> Any:
    _, body, x, label = expr.args
    if expr.name == "int":
        return _weighted(world, body, x, _nodes(world, label.name, fmpq(1, 5), fmpq(2)), frame)
    ends = dict(world.cast.ranges).get(x.name) if not label.name else None
    if ends is None and world.cast.discrete:
        indices: Any = range(4)
    elif ends is None and label.name:
        indices = [
            j for j, u in enumerate(draws.numbers(world.seed, label.name)[:6], 1) if u < 0.5 or j == 1 + world.seed % 5
        ]
    else:
        low, high = ends or (sp.S.One, sp.Symbol("n"))
        indices = range(_whole(world.value(low, frame)), _whole(world.value(high, frame)) + 1)[:_MOST_TERMS]
    terms = [world.value(body, frame.given(world.key_of(x, frame), fmpq(j))) for j in indices]
    if expr.name in ("max", "min"):
        return world.apply(sp.Max if expr.name == "max" else sp.Min, [terms[0], *terms], frame)
    return total(terms) if expr.name == "sum" else reduce(times, terms, ONE)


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
        return times(STEP**-order, total(terms))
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
    return along(world, body, x, _order(world, count, frame), frame)


def _order(world: World, count: Any, frame: Frame) -> int:
    if not 0 <= (order := _whole(world.value(count, frame))) <= 12:
        raise Intractable("the order of a derivative is out of range")
    return order


def _substitution(world: World, expr: sp.Subs, frame: Frame) -> Any:
    inner = frame
    for x, at in zip(expr.variables, expr.point, strict=True):
        inner = inner.given(world.key_of(x, frame), world.value(at, frame))
    return world.value(expr.expr, inner)


def _prime(world: World, body: Any, count: Any, frame: Frame) -> Any:
    order = _order(world, count, frame)
    if not (isinstance(body, Unknown) and body.args[2]):
        return along(world, body, sp.Symbol(world.cast.variables[0]), order, frame)
    slots, first = [world.value(slot, frame) for slot in body.slots], len(body.args[1])

    def moved(at: Any, n: int) -> Any:
        return world.called(body, [*slots[:first], at, *slots[first + 1 :]], frame.given(("moved",), at, n))

    return slope(world, moved, slots[first], order, frame)


def _antiderivative(world: World, body: Any, x: sp.Symbol, frame: Frame) -> Any:
    """Right near the present value of x, with a constant that is linear in the integrand and otherwise arbitrary."""
    at = world.value(x, frame)
    if type(at) in (Open, Matrix, acb):
        return _weighted(world, body, x, _nodes(world, "", fmpq(1, 5), fmpq(2)), frame)
    start = fmpq(((at if type(at) is fmpq else at.mid().fmpq()) * 2**20 + fmpq(1, 2)).floor(), 2**20)
    sixth = (at - start) / 6
    nodes = [(start, sixth), ((start + at) / 2, 4 * sixth), (at, sixth)]
    nodes += [(start + fmpq(j, 97), share) for j, share in enumerate(draws.weights(world.seed, "constant", 2), 1)]
    return _weighted(world, body, x, nodes, frame)


def _inverse(world: World, body: Any, x: sp.Symbol, image: Any, frame: Frame) -> Any:
    y = scalar(world.value(image, frame))
    if isinstance(body, Unknown) and body.name not in world.definitions:
        a, b, c = draws.increasing(world.seed, f"{body.name}{[world.value(index, frame) for index in body.args[1]]}")
        return times(1 / c, world.apply(sp.asinh, [times(1 / b, minus(y, a))], frame))
    if type(y) is Open:
        raise NoValue("an inverse function can't be integrated")
    return root(lambda at: minus(world.value(body, frame.given((x.name,), at)), y), fmpq(1, 2))


def root(function: Callable[[Any], Any], start: Any) -> Any:
    """By the secant method, which is exact at once for a linear function."""
    before, now = start, start * fmpq(17, 16)
    last = scalar(function(before))
    for _ in range(24):
        gap = scalar(function(now))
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
    special: dict[str, Any] = {"prime": _prime, "antiderivative": _antiderivative, "inverse": _inverse}
    if name in special:
        return special[name](world, *operands, frame)
    if name == "at":
        return world.value(operands[0], frame.given(world.key_of(operands[1], frame), world.value(operands[2], frame)))
    if name == "differential":
        return along(world, operands[0], sp.Symbol(world.cast.variables[0]), 1, frame)
    if name == "ones":
        return values.table(world.cast.size, 1, lambda *_: ONE)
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
}


def _grid(world: World, expr: Grid, frame: Frame) -> Any:
    found = values.joined([[world.value(entry, frame) for entry in row] for row in expr.args[1:]], expr.name == "tuple")
    return found.rows[0][0] if found.shape == (1, 1) else found


HANDLERS: dict[type, Handler] = {
    sp.Sum: _sum,
    sp.Product: _sum,
    sp.Integral: _integral,
    sp.Limit: _limit,
    Supremum: _extremum,
    Infimum: _extremum,
    sp.Derivative: _derivative,
    sp.Subs: _substitution,
    Over: _over,
    Operation: _operation,
    Grid: _grid,
}
