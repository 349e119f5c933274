"""Gives a term of an equation the value that makes it hold in a world."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpz_poly

from derive.reading.nodes import add, multiply, negate, over, power
from derive.symbolic.trees import build, evaluated, size
from verify.checking.meanings import operations
from verify.checking.meanings.cast import parts_of
from verify.checking.meanings.setting import Rule
from verify.checking.meanings.values import minus, scalar
from verify.checking.meanings.world import Frame, World
from verify.numerics import balls
from verify.numerics.balls import ONE, ZERO, NoValue

_LONG = 24
"""An equation of this size is not meant to say that two of its letters are equal."""


def solve(world: World, rules: list[Rule], alone: bool = True) -> None:
    """Fixes the rules' targets at values that make their equations hold. Each try for the last solves the others."""
    if not rules:
        return
    *others, rule = rules
    key: Any = world.key_of(rule.target, world.root) if rule.target.is_Symbol else rule.target
    start = scalar(world.value(rule.target, world.root))

    def gap(value: Any) -> Any:
        world.fixed[key], world.root = value, Frame({})
        solve(world, others, alone=False)
        return minus(world.value(rule.left, world.root), world.value(rule.right, world.root))

    scale = (1, 1, -1, 7)[world.seed % 4 * (len(rule.needs) < 2)]
    roots = _real_roots(rule)
    start = roots[world.seed % len(roots)] if roots[1:] else (fmpq(1) if balls.is_zero(start) else start) * scale
    try:
        found = operations.root(gap, start)
    except NoValue:
        if others or (formula := _isolated(rule.target, rule.left, rule.right)) is None:
            raise
        found = scalar(world.value(formula, world.root))
    gap(found)
    plain = [ZERO, ONE]
    if size(sp.Tuple(rule.left, rule.right), _LONG) == _LONG:
        plain += [value for other, value in world.drawn.items() if other != key and other[0] in rule.needs]
    if alone and not others and len(rule.needs) > 1 and min(balls.magnitude(found - x) for x in plain) < -20:
        raise NoValue("an equation has only a trivial solution")


@lru_cache(maxsize=1024)
def _real_roots(rule: Rule) -> tuple[fmpq, ...]:
    """Roughly, for a rational equation in one letter. What follows from it must hold at each of them."""
    x, parts = rule.target, parts_of(sp.Tuple(rule.left, rule.right))[1:]
    powers = [part.exp for part in parts if part.is_Pow]
    plain = all(part == x or part.is_Rational or part.is_Add or part.is_Mul or part.is_Pow for part in parts)
    if not (plain and x.is_Symbol and len(parts) < 2 * _LONG and all(n.is_Integer and abs(n) < 7 for n in powers)):
        return ()
    above = sp.cancel(evaluated(rule.left) - evaluated(rule.right)).as_numer_denom()[0].as_poly(x)
    if above is None or not above.domain.is_ZZ:
        return ()
    roots = fmpz_poly([int(c) for c in reversed(above.all_coeffs())]).complex_roots()
    return tuple(balls.rational(root.real.mid()) for root, _ in roots if root.imag.is_zero())


def _isolated(target: sp.Expr, side: Any, other: sp.Expr) -> sp.Expr | None:
    """What the target is, if it stands once, and the operations around it can be undone."""
    if target in parts_of(other):
        return None if target in parts_of(side) else _isolated(target, other, side)
    if side == target:
        return other
    holding = [part for part in side.args if target in parts_of(part)]
    rest = [part for part in side.args if part not in holding]
    if len(holding) != 1:
        return None
    if side.is_Add or side.is_Mul:
        undone = add([other, negate(add(rest))]) if side.is_Add else over(other, multiply(rest))
    elif side.is_Pow and holding[0] == side.base:
        undone = power(other, over(sp.S.One, side.exp))
    elif side.is_Pow or isinstance(side, sp.exp):
        undone = build(sp.log, (other, *rest))
    elif isinstance(side, sp.log) and holding[0] == side.args[0]:
        undone = power(rest[0] if rest else sp.E, other)
    else:
        return None
    return _isolated(target, holding[0], undone)
