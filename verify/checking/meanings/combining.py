"""An equation follows from another if its gap is a multiple of that one's. So nothing has to be solved."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq

from derive.symbolic.unknowns import letters
from derive.writing.order import split_sign
from verify.checking.meanings.agreeing import NOISE, agreement
from verify.checking.meanings.cast import parts_of
from verify.checking.meanings.setting import Rule
from verify.checking.meanings.values import Matrix, Open, minus, reciprocal, times
from verify.checking.meanings.world import World
from verify.numerics import balls
from verify.numerics.balls import ONE, NoValue

_MOST_FACTORS, _SIMPLEST = 40, 12
_MOST_APART = 30
"""In bits. Beyond it the gap is all but one side, whatever the other says."""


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
    """Whether its gap varies, and its sides keep no ratio, as 1/x and 2/x do.

    Otherwise it says nothing, or is false, and anything would follow from it. Only a = -a is one.
    """
    ratios = {
        _simple_ratio(world.value(rule.left, world.root), world.value(rule.right, world.root)) for world in worlds
    }
    if len(worlds) > 1 and len(ratios) == 1 and ratios.isdisjoint((None, fmpq(-1))):
        return False
    return not all(_is_zero(minus(_gap(world, rule), _gap(worlds[0], rule))) for world in worlds)


def fitting(world: World, rule: Rule, relation: sp.Rel, gap: Any, among: list[Multiple] | None) -> list[Multiple]:
    """The multiples of the rule's gap that are the relation's own ``gap`` here. With None, any may be."""
    for sides in (relation.args, (rule.left, rule.right)):
        sizes = [_size(value) for side in sides if not _is_nought(value := world.value(side, world.root))]
        if sizes and max(sizes) - min(sizes) > _MOST_APART:
            raise NoValue("one side is too small beside the other to be compared")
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
            if _simple_ratio(memo[term], gap) is None and not _drops_a_root(term, rule):
                yield Multiple(below=term, behind=behind)
    if not any(type(memo[side]) is Matrix or _is_zero(memo[side]) for side in old):
        divisors = [side for side in old if _simple_ratio(memo[side], gap) is None]
        yield from itertools.starmap(Multiple, itertools.product(relation.args, divisors))


def _drops_a_root(divisor: sp.Expr, rule: Rule) -> bool:
    """Whether it may be zero for a positive value of the equation's only letter."""
    signed = (part for part in parts_of(divisor) if letters(part))
    changes = any(
        isinstance(part, sp.sin | sp.cos | sp.tan | sp.log)
        or (part.is_Add and any(split_sign(t)[0] for t in part.args))
        for part in signed
    )
    return changes and len(rule.needs) == 1 and not isinstance(divisor, sp.exp)


def _size(value: Any) -> float:
    entries = value.entries if type(value) is Matrix else [value]
    return max(balls.magnitude(x) if type(x) is not Open and balls.is_finite(x) else math.inf for x in entries)


def _is_nought(value: Any) -> bool:
    return _size(value) == -math.inf


def _is_zero(value: Any) -> bool:
    return _size(value) < NOISE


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
