"""Sums, integrals, limits and suprema in a world: by the evaluator, or term by term."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy as sp
from flint import arb, fmpq

from derive.symbolic.functions import Infimum, Supremum
from derive.symbolic.trees import build, free_in, substitute
from derive.symbolic.unknowns import Chance, Operation, Over, Unknown, element, is_open, letters
from verify.checking.meanings import customs, draws, iterated, values
from verify.checking.meanings.cast import contents, raised_in, role
from verify.checking.meanings.setting import Rule, Suppose
from verify.checking.meanings.values import Matrix, Open, is_nought, lifted, minus, plus, scalar, times, total
from verify.checking.meanings.world import Frame, Handler, World
from verify.numerics import balls
from verify.numerics.balls import ONE, NoValue, Run, Undefined
from verify.numerics.evaluate import enclose

_MOST_TERMS, _MATRIX_TERMS = 400, 32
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
            found: Any = enclose(iterated.flattened(value.expr, point), dict(point), key[2], run)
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
        raise copy.copy(found)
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
    point = tuple((s.name, world.value(s, frame)) for s in sorted(free_in(expr), key=str))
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


def integer(value: Any) -> int:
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
    if not endless and Open not in (type(low), type(high)) and integer(high) - integer(low) < _MOST_TERMS:
        found = join(each := terms(range(integer(low), integer(high) + 1)))
        # That a few numbers exhaust our outcomes says nothing of the author's.
        if frame is world.root and last.is_number and type(found) is fmpq and not world.setting.laws:
            world.trivial |= expr.has(Chance) and (found == 1 or (len(each) > 3 and values.is_nought(each[-1])))
        return found
    if endless and isinstance(expr, sp.Sum) and Open not in (type(low), type(high)):
        start = -3 if _infinite(low) else integer(low)
        if world.setting.is_termwise(expr):
            shares = draws.weights(world.seed, (start, str(high)), 4)
            # A high derivative leaves nothing of a power series' first terms.
            places = (0, 1, 2, 9) if frame.is_open or frame.sharp > 1 else range(4)
            return total(map(times, shares, terms(start + j for j in places)))
        matrices = {name for (name, *_), _ in world.cast.shapes}
        if matrices and not _infinite(low) and matrices & raised_in(expr):
            return _settled(terms(range(start, start + _MATRIX_TERMS)))
        chancy = expr.has(Chance) or frame.depth > 0 or world.supposes(Suppose.CUSTOMS)
        ending = (chancy and not world.setting.laws) or world.supposes(Suppose.FINITE)
        if ending and all(map(values.is_nought, terms(range(12, 15)))):
            return total(terms(range(start, 12)))
    if (found := _direct(world, expr, frame)) is not None:
        return found
    return opened(
        world, frame, k, expr.function, lambda f, j: build(expr.func, (f, sp.Tuple(j, lifted(low), lifted(high))))
    )


def _settled(terms: list[Any]) -> Any:
    """The sum of a series in the powers of a matrix, if its last terms have died away."""
    sizes = [[x for x in (term.entries if type(term) is Matrix else [term]) if not is_nought(x)] for term in terms]
    if any(type(x) is Open for term in sizes for x in term):
        raise NoValue("a series of matrices can't be integrated")
    first, last = ([balls.magnitude(x) for term in part for x in term] for part in (sizes[:4], sizes[-4:]))
    if last and not (first and max(last) < max(first) - 64):
        raise NoValue("a series of matrices does not settle in its first terms")
    return total(terms)


def stand_ins(world: World, label: Any, low: Any, high: Any) -> list[tuple[Any, Any]]:
    """Points and weights that stand in for an integral, and keep only its linearity."""
    shares = [draws.hundredths(u, 0.03, 0.97) for u in draws.numbers(world.seed, "nodes", label)[:3]]
    weights = draws.weights(world.seed, label, 3)
    if _infinite(low) and _infinite(high):
        sense = (_infinite(high) - _infinite(low)) // 2
        return [(4 * share - 2, weight * sense) for share, weight in zip(shares, weights, strict=True)]
    if way := _infinite(high) or _infinite(low):
        start, sense = (low, way) if _infinite(high) else (high, -way)
        return [(plus(start, 3 * way * share), weight * sense) for share, weight in zip(shares, weights, strict=True)]
    length = minus(high, low)
    return [(plus(low, times(length, x)), times(length, weight)) for x, weight in zip(shares, weights, strict=True)]


def weighted(world: World, body: Any, x: sp.Symbol, nodes: list[tuple[Any, Any]], frame: Frame) -> Any:
    key = world.key_of(x, frame)
    if (key[0], len(key) - 1, 0) in world.shapes:
        nodes = [(times(at, world.value(x, world.root)), weight) for at, weight in nodes]
    return total(times(weight, world.value(body, frame.given(key, at))) for at, weight in nodes)


def _averaged(world: World, body: Any, x: sp.Symbol, frame: Frame, low: Any = -sp.oo, high: Any = sp.oo) -> Any:
    """The mean that a sum or an integral over the values of a random quantity stands for, if it has its density."""
    body = customs.with_densities(body) if world.supposes(Suppose.CUSTOMS) else body
    if world.supposes(Suppose.CUSTOMS) and not world.setting.laws and customs.weighs(body, x):
        if any(end.is_number and end.is_finite and end != 0 for end in (low, high)):
            raise NoValue("our few outcomes say nothing of a range between numbers")
        ends = [scalar(world.value(end, frame)) for end in (low, high)]
        within = [j for j in map(fmpq, range(4)) if ends[0] <= j <= ends[1]]
        return total(world.value(body, frame.given(world.key_of(x, frame), j)) for j in within)
    if not world.supposes(Suppose.CUSTOMS) or len(about := customs.masses(body, x)) != 1:
        return None
    factors = sp.Mul.make_args(body)
    rest = [factor for factor in factors if not (customs.quantity(factor) and customs.masses(factor, x))]
    if len(rest) != len(factors) - 1:
        return None
    quantity = sp.Symbol(about[0])
    term = Operation("at", sp.Mul(*rest, evaluate=False), x, quantity)
    if (low, high) != (-sp.oo, sp.oo):
        if world.setting.laws:
            return None
        upper, lower = (Operation("is", sp.Rel(quantity, *end, evaluate=False)) for end in ((high, "<="), (low, "<")))
        term = sp.Mul(term, upper - lower, evaluate=False)
    return world.value(Chance("E", [term], (), ()), frame)


def _integral(world: World, expr: Any, frame: Frame) -> Any:
    x, first, last = expr.limits[0]
    if (found := _averaged(world, expr.function, x, frame, first, last)) is not None:
        return found
    if world.setting.is_termwise(expr):
        nodes = stand_ins(
            world,
            x.name if world.setting.exact or expr.function.has(sp.Integral) else "",
            *(scalar(world.value(e, frame)) for e in (first, last)),
        )
        return weighted(world, expr.function, x, nodes, frame)
    if (found := _direct(world, expr, frame)) is not None:
        return found
    ends = _end(world, first, frame), _end(world, last, frame)
    return opened(world, frame, x, expr.function, lambda f, u: build(sp.Integral, (f, sp.Tuple(u, *ends))))


def _limit(world: World, expr: Any, frame: Frame) -> Any:
    body, x, target, way = expr.args
    there = scalar(world.value(target, frame))
    if world.setting.is_termwise(expr):
        u = draws.numbers(world.seed, "limit", str(way))[0]
        sense = {"+": 1, "-": -1}.get(str(way), 1 - 2 * (world.seed % 2))
        near = (
            fmpq(_infinite(there) * (4 + int(5 * u)))
            if _infinite(there)
            else plus(there, sense * draws.hundredths(u, 0.02, 0.2))
        )
        return world.value(body, frame.given(world.key_of(x, frame), near))
    if isinstance(body, sp.Integral | sp.Sum) and x.name not in letters(body.function) and x in body.limits[0][1:]:
        variable, *ends = body.limits[0]
        limits = sp.Tuple(variable, *(substitute(end, {x: target}) for end in ends))
        return world.value(build(body.func, (body.function, limits)), frame)
    if (found := _direct(world, expr, frame)) is not None:
        return found
    free = {part.name for part in body.atoms(Unknown) if x.name in letters(part)} | {
        whole.name for s in free_in(body) if s.is_Symbol and x in (whole := element(s.name)).slots
    }
    # A step of a recurrence is no formula for its terms.
    formulas = [rule for name, rules in world.definitions.items() for rule in rules if _is_a_formula(rule, name)]
    given = {role(rule.pattern) for rule in formulas}
    unknown = any(x.name in letters(part) and part.args[1] and role(part) not in given for part in body.atoms(Unknown))
    if _infinite(there) and (unknown or free - {found[0] for found in given if found} or body.has(Chance)):
        raise NoValue("the limit of an unknown sequence or function at infinity could be anything")
    exact = _end(world, target, frame)
    return opened(world, frame, x, body, lambda f, u: sp.Limit(f, u, exact, dir=str(way)))


def _is_a_formula(rule: Rule, name: str) -> bool:
    return rule.is_anchored or (bool(rule.parameters) and name not in letters(rule.right))


def _extremum(world: World, expr: Any, frame: Frame) -> Any:
    body, x, first, last, *whole = expr.args
    if whole and last.is_finite is not False:
        indices = range(integer(world.value(first, frame)), integer(world.value(last, frame)) + 1)[:_MOST_TERMS]
        terms = [world.value(body, frame.given(world.key_of(x, frame), fmpq(j))) for j in indices]
        if terms:
            return world.apply(sp.Max if isinstance(expr, Supremum) else sp.Min, [terms[0], *terms], frame)
    if (found := _direct(world, expr, frame)) is not None:
        return found
    ends = _end(world, first, frame), _end(world, last, frame)
    return opened(world, frame, x, body, lambda f, u: expr.func(f, u, *ends, *whole))


def _over(world: World, expr: Over, frame: Frame) -> Any:
    _, body, x, label = expr.args
    everywhere = label.name in ("", *(f"{name}_cal" for name in customs.masses(body, x)))
    if expr.name in ("int", "sum") and everywhere and (found := _averaged(world, body, x, frame)) is not None:
        return found
    if expr.name == "lim":
        near = draws.hundredths(draws.numbers(world.seed, label.name)[0], 0.2, 2)
        return world.value(body, frame.given(world.key_of(x, frame), near))
    if expr.name == "int":
        high = draws.hundredths(draws.numbers(world.seed, label.name, "extent")[0], 1.5, 2.5)
        return weighted(world, body, x, stand_ins(world, label.name, fmpq(1, 5), high), frame)
    ends = dict(world.cast.ranges).get(x.name) if not label.name else None
    # A to D are taken for events, and any other name, such as S or Ω, for the set of all outcomes.
    # A set such as that of the i with y_i = k is another for each k.
    moving = sorted(f"{key[0]}{at}" for key, at in frame.bound.items() if key[0] in label.name[6:] and len(key) == 1)
    spelt = "".join([label.name, *moving]) if label.name.startswith("where ") else label.name
    if halved := world.cast.halved:
        rest = spelt.removesuffix("c") in halved and spelt not in halved
        part = spelt[:-1] if rest else spelt if spelt in halved or spelt.startswith((*"ABCD", "where ")) else ""
        everything = range(1, 5 + world.seed % 4)
        indices: Any = [j for j in everything if not part or draws.is_member(world.seed, part, str(j)) != rest]
    elif ends is None and world.cast.discrete and not label.name.startswith(("A", "B", "C", "D")):
        indices = range(4)
    elif ends is None and label.name:
        indices = [
            j for j, u in enumerate(draws.numbers(world.seed, spelt)[:6], 1) if u < 0.5 or j == 1 + world.seed % 5
        ]
    else:
        low, high = ends or (sp.S.One, sp.Symbol("n"))
        indices = range(integer(world.value(low, frame)), integer(world.value(high, frame)) + 1)[:_MOST_TERMS]
    terms = [world.value(body, frame.given(world.key_of(x, frame), fmpq(j))) for j in indices]
    if expr.name in ("max", "min"):
        return world.apply(sp.Max if expr.name == "max" else sp.Min, [terms[0], *terms], frame)
    return total(terms) if expr.name == "sum" else reduce(times, terms, ONE)


HANDLERS: dict[type, Handler] = {
    sp.Sum: _sum,
    sp.Product: _sum,
    sp.Integral: _integral,
    sp.Limit: _limit,
    Supremum: _extremum,
    Infimum: _extremum,
    Over: _over,
}
