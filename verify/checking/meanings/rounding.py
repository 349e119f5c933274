"""Decimals that stand for a value rounded or cut to their digits."""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive.reading.formulas import Decimals
from derive.symbolic.errors import Error
from derive.symbolic.trees import transform
from verify.checking.meanings.trials import BITS, Trial
from verify.checking.meanings.values import Matrix
from verify.numerics.evaluate import precision

ROUNDED = "the decimal is the value rounded or cut to its digits"


def _number(found: Trial, expr: Any) -> float:
    """A matrix counts as a sum of its entries with unequal weights."""
    world = found.failures[0][0]
    with precision(BITS):
        value = world.value(expr, world.root)
        entries = value.entries if isinstance(value, Matrix) else [value]
        return sum(float(entry) * (1 + j / 7) for j, entry in enumerate(entries))


def _nudged(side: Any, decimal: Any, unit: Any) -> Any:
    return transform(side, lambda part: part + unit * (-1 if part < 0 else 1) if part in (decimal, -decimal) else None)


def last_digits(found: Trial, decimals: Decimals) -> float | None:
    """Where a side is one decimal, perhaps scaled: how many units of its last digit the other side lies beyond it."""
    for side, other in (found.relation.args[::-1], found.relation.args):
        units = dict(decimals)
        written = [part for part in side.atoms(sp.Rational) if abs(part) in units]
        plain = all(
            part.is_Rational or part.is_Mul or part.is_Pow or part is sp.pi for part in sp.preorder_traversal(side)
        )
        if len(written) == 1 and plain:
            try:
                shown = _number(found, side)
                step = _number(found, _nudged(side, abs(written[0]), units[abs(written[0])])) - shown
                world = found.failures[0][0]
                with precision(BITS):
                    return float(world.value(other, world.root) - world.value(side, world.root)) / step
            except (Error, TypeError, ZeroDivisionError):
                return None
    return None


def is_rounded(found: Trial, decimals: Decimals) -> bool:
    beyond = last_digits(found, decimals)
    return beyond is not None and -0.5 - 1e-9 <= beyond < 1


def is_whole_part(found: Trial) -> bool:
    """Whether a side is a large integer to which the other, a fraction, is rounded or cut."""
    try:
        other, whole = (_number(found, side) for side in found.relation.args)
    except (Error, TypeError):
        return False
    return bool(found.relation.rhs.is_Integer and whole >= 20 and -0.5 <= other - whole < 1)


def could_be_rounding(found: Trial, decimals: Decimals) -> bool:
    """Whether errors in the last digits of all its decimals could make up the gap."""
    try:
        sides = [_number(found, side) for side in found.relation.args]
        slack = sum(
            abs(_number(found, _nudged(side, decimal, unit)) - value)
            for side, value in zip(found.relation.args, sides, strict=True)
            for decimal, unit in decimals
            if abs(decimal) > 10 * unit or side.is_Rational
        )
    except (Error, TypeError):
        return bool(decimals)
    return abs(sides[0] - sides[1]) <= slack
