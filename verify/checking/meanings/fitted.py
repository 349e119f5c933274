"""Moves and scales a random quantity, so that it has the mean and the variance that a text gives it."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import fmpq

from verify.checking.meanings.cast import role
from verify.checking.meanings.setting import Suppose
from verify.checking.meanings.values import Open, minus, plus, reciprocal, scalar, times, total
from verify.checking.meanings.world import Key, World
from verify.numerics.balls import NoValue, Undefined


def moments(world: World, name: str, indices: Key) -> dict[str, sp.Expr]:
    """Those that the world's equations give this element. E[X_1] speaks of X_2 only if they have one law."""
    found: dict[str, sp.Expr] = {}
    for rule in world.setting.rules:
        if rule.moment is not None and (whole := rule.moment[1]).name == name and role(whole) not in world.shapes:
            pairs = zip(whole.slots, indices, strict=False)
            fits = len(whole.slots) == len(indices) and all(x.is_Symbol or str(x) == index for x, index in pairs)
            if fits or world.supposes(Suppose.ALIKE):
                found.setdefault(rule.moment[0], rule.right)
    return found


def value(world: World, drawn: Any, spread: list[tuple[Any, Any]], stated: dict[str, sp.Expr]) -> Any:
    """``spread`` has all the values that could have been drawn, with their masses."""
    given = {kind: scalar(world.value(expr, world.root)) for kind, expr in stated.items()}
    if any(type(number) is Open for number in given.values()):
        raise NoValue("a moment has no value")
    mean, square = (total(times(share, x**n) for x, share in spread) for n in (1, 2))
    variance = times(given["sd"], given["sd"]) if "sd" in given else given.get("Var")
    if "E2" in given and "E" in given and variance is None:
        variance = minus(given["E2"], times(given["E"], given["E"]))
    if variance is not None:
        scale = _root(world, variance, square - mean**2)
    elif "E2" in given:
        return times(_root(world, given["E2"], square), drawn)
    else:
        # A positive quantity stays so.
        scale = times(given["E"], reciprocal(mean)) if given["E"] > 0 and mean > 0 else fmpq(1)
    return plus(given.get("E", times(scale, mean)), times(scale, drawn - mean))


def _root(world: World, wanted: Any, present: fmpq) -> Any:
    if not (wanted > 0 and present > 0):
        raise Undefined("a variance is not positive")
    return world.apply(sp.Pow, [times(wanted, 1 / present), fmpq(1, 2)], world.root)
