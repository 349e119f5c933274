"""A step in solving an inequality: it should hold wherever the one before it does, right up to that one's edges."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from derive.manuscripts.sheets import Said
from derive.reading.choices import Choices
from derive.symbolic.errors import Error
from derive.symbolic.trees import BINDERS
from derive.symbolic.unknowns import SIGN, Chance, Grid, Operation, Over, Unknown, letters
from verify.auditing.manuscripts import bounds
from verify.auditing.manuscripts.cases import Attempt, Case
from verify.auditing.manuscripts.evidence import Finding, Sign, Weight
from verify.auditing.manuscripts.facts import Ground
from verify.auditing.manuscripts.slips import Kind, candidates, mended
from verify.checking.meanings.cast import casts
from verify.checking.meanings.setting import Budget, Setting
from verify.checking.meanings.trials import BITS, Trial
from verify.checking.meanings.values import Misfit
from verify.checking.meanings.world import Frame, World
from verify.numerics.balls import NoValue, OutOfWork
from verify.numerics.evaluate import precision

_WORLDS, _HALVINGS, _MOST_EDITS = 6, 40, 60
_SIZES = sorted(
    {*(fmpq(997 * j, 4000) for j in range(1, 42)), *(fmpq(101, 100) * fmpq(2) ** j for j in range(-12, 32))}
)
"""The values of the letter that are looked at, with both signs. None is round, as an author's edges are."""
_BACKWARDS = re.compile(r"\\(Leftarrow|Longleftarrow|impliedby)")


class _Point(NamedTuple):
    world: World
    at: fmpq
    beyond: fmpq | None = None
    """At an edge, a value next to it at which the premise fails."""


@dataclass
class Step:
    """A link, the inequalities just before it, and the values of one letter at which those hold."""

    case: Case
    said: Said
    premises: list[sp.Rel]
    letter: sp.Symbol
    found: Trial

    def _frame(self, world: World, at: fmpq) -> Frame:
        return world.root.given(world.key_of(self.letter, world.root), at)

    def _is_true(self, tests: list[sp.Rel], world: World, at: fmpq) -> bool | None:
        try:
            return all(world.condition(test, self._frame(world, at)) is True for test in tests)
        except OutOfWork:
            raise
        except (NoValue, ArithmeticError):
            return None

    def _edge(self, world: World, inside: fmpq, outside: fmpq, whole: bool) -> _Point:
        for _ in range(_HALVINGS):
            middle = (inside * 500 + outside * 503) / 1003
            middle = fmpq(((inside + outside) / 2).floor()) if whole else middle
            inside, outside = (middle, outside) if self._is_true(self.premises, world, middle) else (inside, middle)
        return _Point(world, inside, outside)

    def points(self, whole: bool) -> list[_Point]:
        """Where the premises hold, the plainest values first."""
        sizes = sorted({fmpq(x.ceil()) for x in _SIZES}) if whole else _SIZES
        line, found = [*(-x for x in sizes[::-1]), *sizes], []
        for world in filter(None, map(self.found.world, range(_WORLDS if len(self.case.facts.names) > 1 else 1))):
            truths = [(x, bool(self._is_true(self.premises, world, x))) for x in line]
            found += [_Point(world, x) for x, holds in truths if holds]
            crossings = [(a, b) if holds else (b, a) for (a, holds), (b, then) in pairwise(truths) if holds != then]
            if len(crossings) > 4:
                return []  # It may have more edges between the values that are looked at.
            found += [self._edge(world, *pair, whole) for pair in crossings]
        return sorted(found, key=lambda point: (point.beyond is not None, point.at < 0, abs(abs(point.at) - 1)))

    def misses(self, relation: sp.Rel, points: list[_Point]) -> list[_Point]:
        return [point for point in points if self._is_true([relation], point.world, point.at) is False]

    def ends(self, relation: sp.Rel, points: list[_Point]) -> bool:
        """Whether it holds at one of the edges, and not beyond it."""
        edges = ((point.world, (point.at, point.beyond)) for point in points if point.beyond is not None)
        return any([self._is_true([relation], world, x) for x in pair] == [True, False] for world, pair in edges)

    def is_tight(self, relation: sp.Rel, points: list[_Point]) -> bool:
        """Whether it holds at them all, and ends where the premises do."""
        return self.ends(relation, points) and all(self._is_true([relation], p.world, p.at) for p in points)

    def attempt(self, held: int, missed: _Point | None = None) -> Attempt:
        found = replace(self.found, status="holds", held=held)
        if missed is not None:
            world, frame = missed.world, self._frame(missed.world, missed.at)
            left, right = (world.value(side, frame) for side in found.relation.args)
            found = replace(
                found, status="fails", failures=[(world, left, right)], point={**world.drawn, **frame.bound}
            )
        return Attempt(found, Ground(found.setting, (self.said,)), self.case.readings[0])


def _premises(case: Case) -> tuple[Said, list[sp.Rel]] | None:
    """The statement before the link's own, if it is nothing but inequalities in the same letters."""
    own = case.context.own
    before = [said for said in own[: own.index(case.said)] if not said.is_aside][::-1]
    earlier = (said for said in case.context.earlier if said in case.context.unbroken)
    said = next(iter([*before, *(s for s in earlier if s.place.line <= case.said.place.line)]), None)
    if said is None or said.kind == "other" or said not in bounds.stating([said]) or case.statement.follows("OR"):
        return None
    members, signs = said.sheet.statements[said.number].members()
    if any(sign.text not in ("<", "<=", ">", ">=") for sign in signs):
        return None
    sides = [said.sheet.member(said.number, j, Choices(case.facts.picked)) for j in range(len(members))]
    found = [sp.Rel(a, b, sign.text, evaluate=False) for (a, b), sign in zip(pairwise(sides), signs, strict=True)]
    repeats = any(set(test.args) == set(case.relation.args) for test in found)
    return (said, found) if letters(sp.Tuple(*sides)) == letters(case.relation) and not repeats else None


def _step(case: Case) -> Step | None:
    if case.relation.rel_op in ("==", "!=") or (premises := _premises(case)) is None:
        return None
    whole = sp.Tuple(case.relation, *premises[1])
    if whole.has(Operation, Over, Grid, SIGN, sp.I, sp.oo, -sp.oo, sp.Derivative, *BINDERS):
        return None
    hidden = frozenset().union(*map(letters, whole.atoms(Unknown, Chance)))
    free = (x for x in case.relation.free_symbols if x.is_Symbol and hidden.isdisjoint(letters(x)))
    letter = min(free, key=lambda x: (x not in case.relation.args, x.name not in "xnt", x.name), default=None)
    if letter is None:
        return None
    stated = case.facts.ground().setting
    setting = Setting(conditions=tuple(t for t in stated.conditions if not t.has(letter)), kinds=stated.kinds)
    cast = next(casts([side for test in whole for side in test.args], setting))
    if cast.shapes or setting.having("complex"):
        return None
    return Step(case, *premises, letter, Trial(case.relation, setting, Budget(6e4, 2), cast=cast))


def _mends(step: Step, points: list[_Point]) -> Iterator[Finding]:
    case, shown = step.case, step.attempt(0, step.misses(step.case.relation, points)[0])
    arrows = [token for token in case.statement.lead if token.kind == "HENCE"]
    if any(_BACKWARDS.match(case.sheet.text, token.position) for token in arrows) or case.context.tone.is_wary:
        return
    drawn = case.context.tone.concluded and not (case.context.tone.given or case.said.number)
    several = case.context.tone.alternative or any(each.follows("OR") for each in case.sheet.statements)
    if not (arrows or drawn) or several or case.doubts(shown):
        return
    # Another letter may be negative, or below 1, where the text says so only in words.
    bounded = frozenset().union(letters(step.letter), *map(letters, step.found.setting.conditions))
    turned = sp.Rel(*case.relation.args, case.relation.reversed.rel_op, evaluate=False)
    if step.is_tight(turned, points):
        yield from [Finding(Weight.SLIP, Sign.REVERSED, shown)] * (case.facts.names <= bounded)
        return
    kinds = (Kind.SIGN,) if case.decimals else (Kind.SIGN, Kind.NUMBER)  # A bound may be rounded to the safe side.
    edits = (slip for slip in candidates(step.found) if slip.kind in kinds)
    for slip in islice(edits, _MOST_EDITS):
        if step.is_tight(mended(case.relation, slip), points):
            sure = slip.kind is Kind.SIGN or arrows  # After words, it may be a simpler bound that is enough.
            yield Finding(Weight.SLIP if sure else Weight.SUSPECT, Sign.UNFOLLOWED, shown, slip)


def _followed(step: Step) -> Attempt | Finding | None:
    relation, cast = step.case.relation, step.found.cast
    every = points = step.points(whole := cast is not None and step.letter.name in cast.integers)
    # With no condition a letter is positive, unless the premises turn only at negative values.
    if step.misses(relation, points) and any(point.beyond is not None and point.at > 0 for point in points):
        points = [point for point in points if point.at > 0]
    if not any(point.beyond is not None for point in points):
        return None
    if step.misses(relation, points):
        counted = step.points(True) if not whole and step.case.facts.names.isdisjoint("xyzt") else []
        excused = counted and not step.misses(relation, [point for point in counted if point.at > 0] or counted)
        # It may be one of several cases, as x < -1 is of x² > 1.
        return None if excused or step.ends(relation, every) else next(_mends(step, points), None)
    sharpened = not whole and "=" not in relation.rel_op and any("=" in test.rel_op for test in step.premises)
    return step.attempt(len(points)) if step.is_tight(relation, points) and not sharpened else None


def followed(case: Case) -> Attempt | Finding | None:
    """What upholds the link as the inequality before it in another form, or the evidence that it fails to be that."""
    with contextlib.suppress(Error, Misfit, TypeError), precision(BITS):
        if (step := _step(case)) is not None:
            return _followed(step)
    return None
