"""An equation follows from another if its gap is a multiple of that one's. So nothing has to be solved."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq

from verify.checking.meanings.agreeing import NOISE, agreement
from verify.checking.meanings.cast import parts_of
from verify.checking.meanings.setting import Rule
from verify.checking.meanings.values import Matrix, Open, minus, reciprocal, times
from verify.checking.meanings.world import World
from verify.numerics import balls
from verify.numerics.balls import ONE, NoValue

_MOST_FACTORS, _SIMPLEST = 40, 12


class Multiple(NamedTuple):
    """What the gap is multiplied and divided by."""

    above: sp.Expr | None = None
    below: sp.Expr | None = None
    behind: bool = False
    """Whether they stand after it, which matters for matrices."""
    share: fmpq = ONE

    def of(self, world: World, rule: Rule) -> Any:
        factor = self.share if self.above is None else times(self.share, world.value(self.above, world.root))
        if self.below is not None:
            factor = times(factor, reciprocal(world.value(self.below, world.root)))
        return times(*(factor, _gap(world, rule))[:: -1 if self.behind else 1])


def _gap(world: World, rule: Rule) -> Any:
    if (found := world.root.memo.get(rule)) is None:
        found = world.root.memo[rule] = minus(*(world.value(side, world.root) for side in (rule.left, rule.right)))
    return found


def is_condition(rule: Rule, worlds: list[World]) -> bool:
    """Whether its gap varies. Otherwise it says nothing, or is false, and anything would follow from it."""
    return not all(_is_zero(minus(_gap(world, rule), _gap(worlds[0], rule))) for world in worlds)


def fitting(world: World, rule: Rule, relation: sp.Rel, gap: Any, among: list[Multiple] | None) -> list[Multiple]:
    """The multiples of the rule's gap that are the relation's own ``gap`` here. With None, any may be."""
    candidates = _multiples(world, rule, relation, gap) if among is None else among
    return [multiple for multiple in candidates if agreement(gap, multiple.of(world, rule))]


def _multiples(world: World, rule: Rule, relation: sp.Rel, wanted: Any) -> Iterator[Multiple]:
    for multiple in _candidates(world, rule, relation):
        with contextlib.suppress(NoValue):
            if (share := _simple_ratio(wanted, multiple.of(world, rule))) is not None:
                yield multiple._replace(share=share)


def _candidates(world: World, rule: Rule, relation: sp.Rel) -> Iterator[Multiple]:
    """Both sides may have been multiplied or divided by a term of either equation, or may keep their ratio."""
    gap, memo, old = _gap(world, rule), world.root.memo, (rule.left, rule.right)
    yield Multiple()
    parts = dict.fromkeys(part for side in (*relation.args, *old) for part in parts_of(side))
    terms = (p for p in parts if p in memo and type(memo[p]) is not Open and not (p.is_Integer and abs(p) <= _SIMPLEST))
    for term in itertools.islice(terms, _MOST_FACTORS):
        for behind in (False, True)[: 1 + (type(memo[term]) is Matrix)]:
            yield Multiple(above=term, behind=behind)
            # Nobody divides by what the equation says to be zero.
            if _simple_ratio(memo[term], gap) is None:
                yield Multiple(below=term, behind=behind)
    if not any(type(memo[side]) is Matrix or _is_zero(memo[side]) for side in old):
        yield from itertools.starmap(Multiple, itertools.product(relation.args, old))


def _is_zero(value: Any) -> bool:
    entries = value.entries if type(value) is Matrix else [value]
    return all(balls.is_finite(x) and balls.magnitude(x) < NOISE for x in entries)


def _simple_ratio(value: Any, other: Any) -> fmpq | None:
    """The small fraction by which the other is multiplied to give the value, as far as their largest entries tell."""
    if type(value) is Matrix and type(other) is Matrix and len(value.entries) == len(other.entries):
        value, other = max(zip(value.entries, other.entries, strict=True), key=lambda pair: balls.magnitude(pair[1]))
    if Matrix in (type(value), type(other)) or _is_zero(other):
        return None
    exact = value / other
    ratio = float(exact if type(exact) in (fmpq, arb) else exact.real)
    if not 1 / (_SIMPLEST + 1) < abs(ratio) < _SIMPLEST + 1:
        return None
    near = Fraction(ratio).limit_denominator(_SIMPLEST)
    return fmpq(near.numerator, near.denominator) if abs(ratio - near) < 1e-9 else None
