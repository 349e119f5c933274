"""Equations with O(…) or o(…), which are judged by how the gap between their sides behaves near a limit."""

from __future__ import annotations

import math
from typing import Any

import sympy as sp
from flint import fmpq

from derive.symbolic.trees import evaluated, transform
from derive.symbolic.unknowns import Operation, letters, remainders
from verify.checking.meanings import draws
from verify.checking.meanings.values import minus, plus, scalar, times
from verify.checking.meanings.world import Frame, World
from verify.numerics import balls
from verify.numerics.balls import ONE, ZERO, NoValue

_SMALL = ("h", "epsilon", "varepsilon", "delta", "Deltax", "Deltat", "x", "t", "z", "s")
_COUNTS = ("n", "N", "k", "m")
_NEAR, _FAR, _SUMMED = (-6, -9, -16), (8, 11, 38), (7, 9, 16)
"""The powers of 2 at which a gap is measured."""
_DRIFT = 0.2
"""In bits, how much a bounded ratio may still grow there."""
_CLEAR = 1.3
"""And by how much more it must grow to be unbounded. A ratio to a logarithm settles slowly."""
_ON = ("remainders",)


def value(world: World, expr: Operation, frame: Frame) -> Any:
    """One function of that order. Under a limit, what holds for it is taken to hold for all."""
    gauge, place = world.value(expr.args[1], frame), expr.args[2].name
    weight = draws.hundredths(draws.numbers(world.seed, "remainder", place)[0], 0.5, 2)
    if _ON in frame.bound:
        return times(frame.bound[_ON] * weight, gauge)
    return times(weight, gauge if expr.name == "O" else times(gauge, gauge))


def is_asymptotic(relation: sp.Rel) -> bool:
    """Whether it has a remainder that no limit in it takes away."""
    return any(letters(part.args[1]) <= letters(relation) for part in remainders(relation))


def outcome(world: World, relation: sp.Rel) -> tuple[bool, Any, Any]:
    """Whether the gap is of the order stated, with the sides at the last point, without their remainders."""
    sides = relation.args if remainders(relation.rhs) else relation.args[::-1]
    stated = remainders(sides[1])
    gauge = stated[-1].args[1]
    names = sorted(symbol.name for symbol in gauge.free_symbols if symbol.is_Symbol)
    bases = letters(transform(gauge, lambda part: part.base if part.is_Pow else None))
    names = [name for name in names if name in bases] or names  # The s of O(n^s) stays as it is.
    names = names or sorted(letters(relation).intersection(_COUNTS))
    name = next((x for x in (*_SMALL, *_COUNTS) if x in names), names[0] if len(names) == 1 else None)
    if name is None or relation.rel_op != "==" or name in world.definitions:
        raise NoValue("it is not clear what tends to a limit here")
    x = sp.Symbol(name)
    shifts = (evaluated(x - part) for part in sp.preorder_traversal(gauge) if part.is_Add)
    centre = scalar(world.value(next((shift for shift in shifts if not shift.has(x)), sp.S.Zero), world.root))
    near = [plus(centre, fmpq(2) ** bits) for bits in _NEAR]
    far = [fmpq(2) ** bits for bits in (_SUMMED if relation.has(sp.Sum, sp.Product) else _FAR)]
    sizes = [_bits(world.value(gauge, world.root.given((name,), at))) for at in near]
    series = stated[-1].args[2].name.startswith("…")
    ways = [near] * ((series or name not in _COUNTS) and sizes[-1] < sizes[0])
    # Any other letter, and any unknown function, may grow with the variable.
    ways += [far] * (letters(relation) == {name} and not series and (not ways or stated[-1].name == "O"))
    if not ways:
        raise NoValue("it is not clear what stays fixed as its variable grows")
    found = _compared(world, sides, name, ways[0], all(part.name == "o" for part in stated))
    if not found[0] and ways[1:] and sides[1] == stated[0]:
        found = max(found, _compared(world, sides, name, far, False), key=lambda each: each[0])
    return found if sides == relation.args else (found[0], found[2], found[1])


def _bits(number: Any) -> float:
    size = abs(balls.ball(scalar(number)).mid())
    return float(size.log()) / math.log(2) if size > 0 else -math.inf


def _compared(world: World, sides: Any, name: str, points: list[Any], strict: bool) -> tuple[bool, Any, Any]:
    gaps, spares = [], []
    for at in points:
        bare, whole = (
            [scalar(world.value(side, world.root.given((name,), at).given(_ON, on))) for side in sides]
            for on in (ZERO, ONE)
        )
        spare, room = (_bits(minus(*pair)) for pair in zip(whole, bare, strict=True))
        gap = minus(*bare)
        if not math.isfinite(room) or (type(gap) is not fmpq and balls.error(gap) > room - 8):
            raise NoValue("its remainder is too small to be measured")
        gaps.append(_bits(gap) - room)
        spares.append(spare - room)
    world.drawn[name,] = points[-1]  # For the counterexample.
    if spares[-1] > max(spares[:-1]) + _DRIFT:
        raise NoValue("one side leaves out more than the other allows")
    excess = -math.inf if gaps[-1] < -30 else gaps[-1] - max(gaps[:-1]) - (-2 if strict else _DRIFT)
    if 0 < excess < (2 - _DRIFT if strict else _CLEAR):
        raise NoValue("its gap changes too slowly to tell its order")
    return excess <= 0, bare[0], bare[1]
