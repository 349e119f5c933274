"""Seeded points of a domain, at which guesses are tried and faults are sought. Nothing is proved by them."""

from __future__ import annotations

import random
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.symbolic.exact import exactly

Point = dict[str, Any]


@lru_cache(maxsize=256)
def samples(domain: Domain, count: int, more: frozenset[str] = frozenset()) -> list[Point]:
    """Up to ``count`` points, with values for the names in ``more`` too. Integers are small."""
    draw = random.Random(0)
    order = sorted(domain.names | more, key=lambda name: (name not in domain.integers, name))
    numbers = sorted({Fraction(x.p, x.q) for c in domain.conditions for x in c.relation.atoms(sp.Rational)} | {1})
    found: list[Point] = []
    for attempt in range(8 * count + 200):
        point: Point = {}
        for name in order if attempt % 2 else draw.sample(order, len(order)):
            due = [c.relation for c in domain.conditions if name in c.names and c.names <= {name, *point}]
            for _ in range(12):
                point[name] = _solved(name, due, point) or _drawn(draw, name in domain.integers, numbers)
                if (name not in domain.integers or point[name].denominator == 1) and all(holds(c, point) for c in due):
                    break
            else:
                break
        else:
            found.append(point)
        if len(found) == count:
            break
    return found


def _drawn(draw: random.Random, whole: bool, numbers: list[Any]) -> Any:
    size = draw.choice(numbers) if draw.random() < 0.25 else 1
    if whole:
        return int(size) + draw.randint(-2, 5)
    if size != 1 and size:
        return size * Fraction(draw.randint(50, 150), 101)
    return Fraction(draw.randint(1, 96), draw.choice((97, 97, 97, 29, 11, 503, -53)))


def _solved(name: str, conditions: list[sp.Basic], point: Point) -> Any:
    """What an equation that is linear in it leaves for a name."""
    for gap in (exactly(c.lhs - c.rhs) for c in conditions if isinstance(c, sp.Eq)):
        try:
            one, two = gap(point | {name: 1}), gap(point | {name: 2})
            return 1 - Fraction(one) / (two - one)
        except ArithmeticError:
            continue
    return None


def holds(condition: sp.Basic, point: Point) -> bool:
    try:
        return bool(exactly(condition)(point))
    except ArithmeticError:
        return False


def root_at(function: sp.Expr, x: sp.Symbol, point: Point) -> Fraction:
    """Where a function falls through 0 between 0 and 1, to 30 digits."""
    low, high, f = Fraction(0), Fraction(1), exactly(function)
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if f(point | {x.name: middle}) > 0 else (low, middle)
    return low
