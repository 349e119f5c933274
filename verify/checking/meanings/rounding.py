"""Decimals that stand for a value rounded or cut to their digits."""

from __future__ import annotations

import math
from typing import Any

import sympy as sp

from derive.reading.formulas import Decimals
from derive.symbolic.errors import Error
from derive.symbolic.trees import transform
from derive.symbolic.unknowns import Grid, letters
from verify.checking.meanings.trials import BITS, Trial
from verify.checking.meanings.values import Matrix
from verify.numerics.evaluate import precision

ROUNDED = "the decimal is the value rounded or cut to its digits"
_WITHIN = 1 - 1e-6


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
        # A decimal times a number is what is worked out, and not what was rounded, if it is on the left or is short.
        short = not _inexact(tuple((abs(part), units[abs(part)]) for part in written), side)
        scaled = not (side.is_Rational or side.has(sp.pi) or _is_scientific(side))
        worked = scaled and (side is found.relation.lhs or short)
        if len(written) == 1 and plain and not worked:
            try:
                shown = _number(found, side)
                step = _number(found, _nudged(side, abs(written[0]), units[abs(written[0])])) - shown
                world = found.failures[0][0]
                with precision(BITS):
                    return float(world.value(other, world.root) - world.value(side, world.root)) / step
            except (Error, TypeError, ZeroDivisionError):
                return None
    return None


def _is_scientific(side: sp.Expr) -> bool:
    return any(part.base == 10 and part.exp != -1 for part in side.atoms(sp.Pow))


def is_rounded(found: Trial, decimals: Decimals) -> bool:
    beyond = last_digits(found, decimals)
    return beyond is not None and -0.5 - 1e-9 <= beyond < _WITHIN


def _moves(found: Trial, side: Any, decimals: Decimals) -> list[float]:
    """How far a side moves as the last digit of each decimal goes up by one."""
    value = _number(found, side)
    return [_number(found, _nudged(side, decimal, unit)) - value for decimal, unit in decimals]


def _roots(side: Any) -> set[Any]:
    """Its numbers that no decimal is equal to."""
    parts = (part for part in sp.preorder_traversal(side) if isinstance(part, sp.Pow | sp.Function | sp.NumberSymbol))
    found = {part for part in parts if not (letters(part) or (part.is_Pow and part.exp.is_Integer))}
    below = {part.base for part in side.atoms(sp.Pow) if part.exp == -1 and part.base.is_Integer}
    return found | {n for n in (*below, *(x.q for x in side.atoms(sp.Rational))) if n > 100 and 10**12 % n}


def _inexact(decimals: Decimals, side: Any, before: Any = None) -> Decimals:
    """Those that may have been rounded. Within a formula, 0.3 and 0.25 are exact unless they take a root's place."""
    if before is not None and _roots(before) - _roots(side):
        return tuple(dict.fromkeys(decimals))
    short = (d for d in decimals if d[0] <= 10 * d[1] or (d[0] < 100 * d[1] and d[0] / d[1] % 5 == 0))
    exact = set() if side.is_Rational else set(short)
    return tuple(decimal for decimal in dict.fromkeys(decimals) if decimal not in exact)


def _rounds_its_entries(found: Trial, entries: list[Any], units: dict[Any, Any]) -> bool:
    _, left, right = found.failures[0]
    if not (type(left) is type(right) is Matrix and len(left.entries) == len(right.entries) == len(entries)):
        return False
    try:
        pairs = [(float(a), float(b)) for a, b in zip(left.entries, right.entries, strict=True)]
    except TypeError:
        return False
    finest = min(units.values(), default=0)
    for (true, shown), entry in zip(pairs, entries, strict=True):
        unit = float(units.get(abs(entry), finest if entry.is_Integer else 0)) + 1e-12
        if not -unit / 2 - 1e-12 <= (true - shown) * (-1 if shown < 0 else 1) < unit * _WITHIN:
            return False
    return True


def rounds_its_terms(found: Trial, new: Decimals) -> bool:
    """Whether the right side is the left one with some of its terms rounded or cut to these decimals."""
    if isinstance(grid := found.relation.rhs, Grid):
        return _rounds_its_entries(found, [entry for row in grid.args[1:] for entry in row], dict(new))
    try:
        left, right = (_number(found, side) for side in found.relation.args)
        moves = _moves(found, found.relation.rhs, _inexact(new, found.relation.rhs, found.relation.lhs))
    except (Error, TypeError):
        return False
    low, high = (sum(end(move, -move / 2) for move in moves) for end in (min, max))
    return low * _WITHIN < left - right < high * _WITHIN and high - low < abs(right) / 20


def is_a_round_number(found: Trial) -> bool:
    """Whether its right side has no decimals, and yet is the left one rounded, as in 52! = 8·10⁶⁷ or Φ(6) = 1."""
    left, right = found.relation.args
    if isinstance(right, Grid):
        entries = [entry for row in right.args[1:] for entry in row]
        large = {abs(entry): 1 for entry in entries if entry.is_Integer and abs(entry) >= 20}
        return len(large) == len(set(entries)) and _rounds_its_entries(found, entries, large)
    try:
        other, whole = _number(found, left), _number(found, right)
    except (Error, TypeError):
        return False
    if right.is_Integer:
        return abs(other - whole) < (_WITHIN if whole >= 20 else 5e-5 * bool(_roots(left)))
    digits = [factor for factor in right.args if factor.is_Integer] if right.is_Mul and _is_scientific(right) else []
    return len(digits) == 1 and abs(other - whole) * abs(digits[0]) < abs(whole) / 2


def is_spelt_out(relation: sp.Rel) -> bool:
    """Whether it adds or multiplies whole numbers, to a result that nobody rounds to: 137, and not 140."""
    left, right = relation.args
    whole = all(x.is_Integer or x.is_Add or x.is_Mul for x in sp.preorder_traversal(left))
    return whole and right.is_Integer and right % 5 != 0


def is_scaled(found: Trial) -> bool:
    """Whether one side is about the other times a power of ten."""
    try:
        left, right = (_number(found, side) for side in found.relation.args)
        digits = math.log10(left / right)
    except (Error, TypeError, ValueError, ZeroDivisionError):
        return False
    return abs(digits) > 1.5 and abs(digits - round(digits)) < 0.02


def could_be_rounding(found: Trial, decimals: Decimals) -> bool:
    """Whether errors in the last digits of these decimals, or those of a double, could make up the gap."""
    beyond = last_digits(found, decimals) if found.relation.rhs.is_Rational else None
    first, second = found.relation.args
    try:
        left, right = _number(found, first), _number(found, second)
        moves = [abs(move) for move in _moves(found, first, _inexact(decimals, first))]
        own = [abs(move) for move in _moves(found, second, _inexact(decimals, second, first))]
    except (Error, TypeError):
        return bool(decimals)
    # A lone decimal may be cut by a whole unit, but rounded up by only half of one.
    share = 0.5 if beyond is not None and beyond < 0 else 1
    return abs(left - right) < _WITHIN * (sum(moves) + share * sum(own)) + abs(right) * 1e-12


def is_close(found: Trial, share: float = 1 / 50) -> bool:
    """Whether the sides agree to that share, as by default they would after a few steps in two or three digits."""
    try:
        left, right = (_number(found, side) for side in found.relation.args)
    except (Error, TypeError):
        return True
    return abs(left - right) < abs(right) * share
