"""The values that a world gives to the names which nothing defines."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from derive.symbolic.errors import Error
from derive.symbolic.trees import build
from derive.symbolic.unknowns import Chance, Unknown, as_element, letters
from verify.checking.meanings import chance, customs, draws, laws, values
from verify.checking.meanings.setting import Suppose
from verify.checking.meanings.values import Matrix, Open, lifted, plus, scalar, times
from verify.checking.meanings.world import Frame, World, keyed
from verify.numerics import balls
from verify.numerics.balls import ONE, ZERO, NoValue

_AXES = {"i": 0, "imath": 0, "j": 1, "jmath": 1, "k": 2}
LAST = 6
"""Of a sequence that ends."""


def undefined(world: World, whole: Unknown, slots: list[Any], frame: Frame) -> Any:
    """What custom makes of the name, where that is supposed; and otherwise something random."""
    name, count = whole.name, len(whole.args[1])
    name = "p" if name == "pi" and whole.args[2] and world.supposes(Suppose.ONE_LAW) else name
    if name.endswith("_bar") and not slots and world.supposes(Suppose.MEANS):
        (index, (low, high)), *_ = world.cast.ranges
        terms = build(sp.Sum, (Unknown(name[:-4], [sp.Symbol(index)]), sp.Tuple(sp.Symbol(index), low, high)))
        return world.value(sp.Mul(terms, 1 / (high - low + 1), evaluate=False), frame)
    # Only at a point that it leaves free is a text taken to speak of a law's support.
    everywhere = frame is not world.root or any(slot.is_number for slot in whole.slots[:1])
    if len(slots) > 1 and not count and world.supposes(Suppose.DENSITIES) and laws.is_density(name):
        for j, slot in enumerate(slots):
            frame = frame.given((f"slot{j}",), slot)
        size = len(slots[0].entries) if type(slots[0]) is Matrix else 0
        other = world.supposes(Suppose.OTHER_LAW)
        return world.value(laws.density(name, len(slots), size, everywhere, other), frame)
    if world.supposes(Suppose.CUSTOMS) and customs.quantities(whole):
        return _customary(world, whole, list(map(scalar, slots)), everywhere, frame)
    if name == "q" and not slots and world.supposes(Suppose.COMPLEMENT):
        return values.minus(ONE, world.value(sp.Symbol("p"), frame))
    if world.supposes(Suppose.LAG) and count == len(slots) == 1 and "t" in letters(whole.args[1]):
        # On a geometric sequence the operator acts as a number.
        back = world.apply(sp.Pow, [world.value(sp.Symbol("L"), frame), times(-ONE, slots[0])], frame)
        return times(_drawn(world, name, ()), back)
    letter, _, of = name.partition("_")
    quantity = (of or "".join(world.cast.random)) if world.supposes(Suppose.MOMENTS) and not slots else None
    if letter in ("mu", "sigma") and quantity in world.cast.random:
        return world.value(Chance("E" if letter == "mu" else "sd", [sp.Symbol(quantity)], (), ()), world.root)
    if shape := world.shapes.get((name, count, len(slots) - count)):
        return matrix(world, whole, shape, slots, frame)
    found = number(world, name, count, slots, len(whole.args[3]), frame)
    if (sign := _parity(world, name)) and len(slots) == 1 > count:
        return plus(found, times(fmpq(sign), number(world, name, count, [times(-ONE, slots[0])], 0, frame)))
    return found


def _parity(world: World, name: str) -> int:
    """1 for what is supposed even, -1 for odd, and otherwise 0."""
    even, odd = (name in world.setting.having(kind) for kind in ("even", "odd"))
    return even - odd if world.supposes(Suppose.PARITY) else 0


def _customary(world: World, whole: Unknown, slots: list[Any], everywhere: bool, frame: Frame) -> Any:
    if customs.is_mass(whole):
        about = customs.quantity(whole)
        if about and (density := chance.density(world, about, slots[0], everywhere, frame)) is not None:
            return density
        if any(type(slot) is Open or balls.as_integer(slot) is None for slot in slots):
            raise NoValue("a mass function says nothing between the integers")
    for point, slot in zip(customs.points(whole), slots, strict=True):
        frame = frame.given((point.name,), slot)
    return world.value(customs.meaning(whole), frame)


def matrix(world: World, whole: Unknown, shape: str, slots: list[Any], frame: Frame) -> Matrix:
    name, count, size = re.sub("_(bf|vec)", "", whole.name), len(whole.args[1]), world.cast.size
    height, width = (size + (((whole.name, count, len(slots) - count), j) in world.cast.longer) for j in (0, 1))
    if re.fullmatch("I(_[a-z])?", name):
        return values.identity(max(height, width))
    if whole.name not in _AXES and not slots and (axis := _AXES.get(name.removesuffix("_hat"))) is not None:
        return Matrix(tuple((fmpq(int(j == axis)),) for j in range(size)), loose=True)

    def entry(*place: int) -> Any:
        indices = [*slots[:count], *(fmpq(j + 1) for j in place)]
        if not slots and (key := keyed(name, indices)) in frame.bound:
            return frame.bound[key]
        return number(world, name, len(indices), [*indices, *slots[count:]], 0, frame, whole.name)

    if shape != "matrix":
        column = values.table(height, 1, lambda i, _: entry(i))
        return column.transposed if shape == "row" else column
    symmetric = whole.name in world.setting.having("symmetric") or name.startswith("Sigma")
    spot = (lambda i, j: (min(i, j), max(i, j))) if symmetric else (lambda i, j: (i, j))
    found = values.table(height, width, lambda i, j: plus(entry(*spot(i, j)), fmpq(2 * size * (i == j))))
    return times(fmpq(1, 100), found) if whole.name in world.cast.geometric else found


def number(world: World, name: str, count: int, slots: list[Any], given: int, frame: Frame, spelt: str = "") -> Any:
    flat = [entry for slot in slots for entry in (slot.entries if type(slot) is Matrix else [slot])]
    if (spelt or name) in world.cast.random:
        if any(type(index) is Open for index in flat[:count]):
            raise NoValue("it has too many random quantities")
        if world.supposes(Suppose.FINITE) and any(type(x) is fmpq and x > LAST for x in flat[:count]):
            return ZERO
        return chance.outcome(world, name, tuple(map(str, flat)), frame)
    initial = count == 1 and values.is_nought(flat[0]) and (spelt or name) not in world.cast.indexed
    if (spelt or name) in world.cast.dependents and len(slots) == count and not initial:
        flat += [scalar(world.value(sp.Symbol(x), frame)) for x in world.cast.variables]
    if world.supposes(Suppose.FINITE) and any(type(x) is fmpq and x.q == 1 and x > LAST for x in flat):
        return ZERO
    if name in world.cast.counts and len(flat) > count:
        return _count(world, name, flat)
    tabled = len(flat) == count and all(type(index) is fmpq for index in flat)
    if not flat or (tabled and (not world.cast.smooth or spelt or name in world.cast.integers)):
        return _drawn(world, name, tuple(flat))
    if any(type(x) is arb and balls.infinity(x) for x in flat):
        raise NoValue("the limit of an unknown sequence or function at infinity could be anything")
    if name in world.cast.inverted:
        a, b, c = draws.increasing(world.seed, f"{name}{flat[:count]}")
        return plus(a, times(b, world.apply(sp.sinh, [times(c, flat[count])], frame)))

    def density(at: list[Any]) -> Any:
        unordered = name == "p" and world.cast.joint
        at = at if world.cast.decaying else list(map(draws.drawn_in, at))
        shape = draws.tails if world.cast.iterated and not world.supposes(Suppose.TERMWISE) else draws.bumps
        return shape(world.seed, (name, len(at)), at, lambda x: world.apply(sp.exp, [x], frame), unordered)

    if given and name == "p":
        known = sum(len(slot.entries) if type(slot) is Matrix else 1 for slot in slots[-given:])
        return times(density(flat), values.reciprocal(density(flat[-known:])))
    low, high = _bounds(world, name, None) if count else (None, None)
    if low is not None and high is not None:
        return plus(low, times(high - low, density(flat)))
    u = draws.numbers(world.seed, name)
    found = times(draws.hundredths(u[0], 1, 3) * draws.scale(world.seed, name, world.wild), density(flat))
    world.faint |= type(found) is arb and balls.magnitude(found) < -48
    if world.cast.signed and low is None and name not in draws.SHARES:
        found = times(found, world.apply(sp.cos, [plus(fmpq(int(6 * u[1])), values.total(flat))], frame))
    if world.supposes(Suppose.ADVERSE) and low is None:
        return times(-ONE, found)
    return found if low is None else plus(low, found)


def _count(world: World, name: str, places: list[Any]) -> fmpq:
    """A whole number that grows with its arguments, at a pace of its own."""
    if any(type(x) is not fmpq for x in places):
        raise NoValue("a count is taken at a time that is not fixed")
    start, pace, *_ = (draws.hundredths(u, 0.6, 1.9) for u in draws.numbers(world.seed, name, "count"))
    return fmpq((pace**3 * sum(places) / 3 if world.wild else 1 + start + pace * sum(places)).floor())


def _bounds(world: World, name: str, indices: tuple[Any, ...] | None, whole: bool = False) -> tuple[Any, Any]:
    """The tightest that the conditions put on a name, or with None on all of its elements."""
    lows: list[Any] = []
    highs: list[Any] = []
    for subject, op, bound in _bounds_in(world.setting.conditions).get(name, ()):
        general = all(slot.is_Symbol for slot in subject.slots)
        if subject.args[2] or (len(subject.slots) != len(indices) if indices is not None else not general):
            continue
        if not general and tuple(map(lifted, indices or ())) != subject.slots:
            continue
        if not (bound.is_number or (name, *(indices or ())) in world.drawing):
            continue
        try:
            # In a_n < b_n the bound moves with the index, and b_n says nothing of a_{n+1}.
            moving = not letters(bound).isdisjoint(letters(sp.Tuple(*subject.slots)))
            if moving and indices != tuple(world.value(slot, world.root) for slot in subject.slots):
                continue
            found = scalar(world.value(bound, world.root))
            end = balls.rational(found)
        except (Error, AttributeError, ValueError):
            continue
        if whole:
            end = {">": end.floor() + 1, ">=": end.ceil(), "<": end.ceil() - 1, "<=": end.floor()}[op]
        (lows if op[0] == ">" else highs).append(end)
    return max(lows, default=None), min(highs, default=None)


def _drawn(world: World, name: str, indices: tuple[Any, ...]) -> Any:
    key = keyed(name, indices)
    if (known := world.drawn.get(key)) is not None:
        return known
    if key in world.drawing:
        raise NoValue("its bounds go round in a circle")
    world.drawing.add(key)
    try:
        whole = name in world.cast.integers
        low, high = _bounds(world, name, indices, whole)
    finally:
        world.drawing.discard(key)
    u, signed = draws.numbers(world.seed, *map(str, key)), world.cast.signed and name not in draws.SHARES
    if name in world.cast.sized and not indices:
        found: Any = fmpq(world.cast.size + (name in "nN" and bool(world.cast.longer)))
    elif world.supposes(Suppose.BINARY) and name in world.setting.having("binary"):
        found = fmpq(int(u[0] < 0.5))
    elif whole:
        few = name in world.cast.outcomes and not world.setting.laws
        least, most = (1, 3) if few else (1, 4) if name in "ijk" else (3, 6)
        least, most = (1, most * (1 + world.seed % 3)) if world.wild and not world.cast.random else (least, most)
        low, high = (None if end is None else int(end) for end in (low, high))
        found = draws.integer(u, low, high, least, most - bool(world.cast.random))
        found += bool(sign := _parity(world, name)) and (int(found) % 2 == 0) != (sign > 0)
    elif world.supposes(Suppose.ADVERSE) and low is None:
        found = -draws.real(u, None, None, world.seed % 2 == 0, False, 1)
    else:
        share = name in draws.SHARES and (low is None or low < 1)
        spread = ONE if share else draws.scale(world.seed, str(key), world.wild)
        found = draws.real(u, low, high, share or world.seed % 2 == 0 or world.supposes(Suppose.SMALL), signed, spread)
    if name in world.setting.having("complex"):
        found = acb(found, draws.hundredths(u[4], -2, 2) / (3 if world.seed % 2 == 0 else 1))
    return world.drawn.setdefault(key, found)


@lru_cache(maxsize=1024)
def _bounds_in(conditions: tuple[sp.Basic, ...]) -> dict[str, list[tuple[Unknown, str, sp.Expr]]]:
    found: dict[str, list[tuple[Unknown, str, sp.Expr]]] = {}
    for condition in conditions:
        if not isinstance(condition, sp.Rel) or condition.rel_op in ("==", "!="):
            continue
        for (side, other), op in zip(
            (condition.args, condition.args[::-1]), (condition.rel_op, condition.reversed.rel_op), strict=True
        ):
            limits = [(op, other)]
            if isinstance(side, sp.Abs) and op[0] == "<":
                side, limits = side.args[0], [(op, other), (op.replace("<", ">"), -other)]
            subject = as_element(side)
            if isinstance(subject, Unknown):
                found.setdefault(subject.name, []).extend((subject, *limit) for limit in limits)
    return found
