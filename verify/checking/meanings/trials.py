"""Tries a relation in several worlds, and tells whether it held in all, in some or in none."""

from __future__ import annotations

import contextlib
import itertools
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import sympy as sp
from flint import acb, arb, fmpq

from derive.reading.nodes import over
from derive.symbolic.errors import Error
from derive.symbolic.trees import free_in, transform
from derive.symbolic.unknowns import Chance, Grid, Operation, Unknown, letters
from derive.writing.order import split_sign
from verify.checking.comparing import shown
from verify.checking.meanings import analysis, chance, combining, operations, orders, values
from verify.checking.meanings.agreeing import NOISE, agreement, differ, pairs
from verify.checking.meanings.cast import Cast, casts, named, parts_of, role
from verify.checking.meanings.setting import Budget, Rule, Setting, Suppose
from verify.checking.meanings.solving import solve
from verify.checking.meanings.undefined import undefined
from verify.checking.meanings.values import Matrix, Misfit, minus
from verify.checking.meanings.variants import expressions_of, integrating_factor, is_analytic, is_constant
from verify.checking.meanings.world import Branch, Frame, Meanings, World
from verify.numerics import balls
from verify.numerics.balls import Divergent, Intractable, NoValue, Undefined
from verify.numerics.evaluate import precision
from verify.numerics.program import COMPARISONS

BITS = 256
DIVERGENT, UNREAL, UNDEFINED = "divergent", "not real", "undefined"
_MOST_SEEDS, _MOST_CASTS = 60, 40
_FAULTS = (Error, Branch, ArithmeticError, RecursionError, TypeError, ValueError, NotImplementedError, LookupError)
Status = Literal["holds", "fails", "partly", "unusable"]


class _Unreal(Undefined):
    """A side that has no letters is not real."""


class _Outside(Undefined):
    """The sides differ where one is not real, which may only be outside their domain."""


def _operation(world: World, expr: Operation, frame: Frame) -> Any:
    if expr.name in ("O", "o"):
        return orders.value(world, expr, frame)
    if expr.name in ("moments", "law"):
        return chance.moments(world, expr, frame)
    return (chance.event if expr.name in chance.EVENTS else operations.HANDLERS[Operation])(world, expr, frame)


_MEANINGS = Meanings(
    analysis.HANDLERS | operations.HANDLERS | {Chance: chance.chance, Operation: _operation}, undefined
)


@dataclass
class Trial:
    """A relation under one setting."""

    relation: sp.Rel
    setting: Setting
    budget: Budget
    status: Status = "unusable"
    why: str = "no values meet its conditions"
    undefined: bool = False
    """Whether the last point that could not be used gave a side no value at all."""
    intractable: bool = False
    """Or whether it may have one that we could not find."""
    held: int = 0
    cast: Cast | None = None
    failures: list[tuple[World, Any, Any]] = field(default_factory=list)
    point: dict[Any, Any] = field(default_factory=dict)
    """The values that the first failure needed."""
    worlds: dict[int, World | None] = field(default_factory=dict)
    wide: bool = False
    """Whether ordinary values gave a side no real value, as they do to log(x - 4), so that large ones are drawn too."""
    multiples: dict[sp.Rel, list[combining.Multiple]] = field(default_factory=dict)
    """Those of an earlier equation's gap that have been a relation's own in every world so far."""

    @property
    def is_equation(self) -> bool:
        return self.relation.rel_op == "=="

    @cached_property
    def has_remainder(self) -> bool:
        return bool(named(list(parts_of(self.relation)), "O", "o"))

    @cached_property
    def has_cases(self) -> bool:
        """Whether a side is given by cases, of which ordinary values may reach only one."""
        return any(isinstance(side, sp.Piecewise) for side in self.relation.args)

    @cached_property
    def turns_on_size(self) -> bool:
        """Whether it has a determinant, as det(-A) = det(A) has, of matrices that may have any size."""
        parts = [part for expr in expressions_of(self.relation, self.setting) for part in parts_of(expr)]
        return bool(named(parts, "det")) and not any(isinstance(part, Grid) for part in parts)

    @cached_property
    def has_a_far_kink(self) -> bool:
        """Whether it takes the mean of something like min(X, 10), whose corner ordinary values would not reach."""
        kinks = (kink for mean in self.relation.atoms(Chance) for kink in mean.atoms(sp.Min, sp.Max, sp.Abs))
        return any(abs(number) > 2 for kink in kinks for number in kink.atoms(sp.Rational))

    @cached_property
    def divides_by_nothing(self) -> bool:
        """Whether a denominator cancels at sight, as b - b does."""
        below = (part.base for part in parts_of(self.relation) if part.is_Pow and part.exp == -1)
        sums = (part for base in below for part in sp.Mul.make_args(base) if part.is_Add and len(part.args) == 2)
        return any(letters(part) and split_sign(part.args[1]) == (True, part.args[0]) for part in sums)

    @property
    def is_scalar(self) -> bool:
        """Whether each of its letters is a plain number."""
        return self.cast is not None and not (self.cast.shapes or self.cast.dependents)

    @property
    def estimated(self) -> bool:
        return any(world.estimated for world in self.worlds.values() if world)

    def world(self, seed: int) -> World | None:
        """None if its values do not meet the conditions."""
        if seed not in self.worlds:
            assert self.cast is not None
            wild = self.wide or self.has_a_far_kink or not self.is_equation or (self.has_cases and not self.cast.random)
            cast = replace(self.cast, size=3) if seed % 4 == 1 and self.turns_on_size else self.cast
            world = World(seed, self.setting, cast, self.budget, _MEANINGS, wild)
            self.worlds[seed] = None
            rules = [rule for rule in self.setting.rules if not (rule.is_explicit or rule.combined)]
            solve(world, rules)
            solved = (agreement(*sides(world, rule.left, rule.right)) for rule in rules)
            if all(solved) and all(world.condition(test, world.root) is True for test in self.setting.conditions):
                self.worlds[seed] = world
        return self.worlds[seed]

    def sides(self, world: World, relation: sp.Rel) -> tuple[Any, Any]:
        if self.setting.moving:
            return _scaled(world, relation, self.setting.moving)
        if Suppose.UP_TO_CONSTANT not in self.setting.supposed:
            return sides(world, *relation.args)
        present = [x for x in ("x", "t", "u", "theta", "y") if x in letters(relation)]
        # After x = tan θ, it is θ that moves.
        bases = {name for x in world.cast.variables for rule in world.definitions.get(x, ()) for name in rule.needs}
        moving = [*(x for x in world.cast.variables if x not in world.definitions), *(x for x in present if x in bases)]
        moving += [*world.cast.variables, *present]
        if type(world.value(sp.Symbol(moving[0]), world.root)) is Matrix:
            raise NoValue("an integral along a path is no antiderivative")
        factor = integrating_factor(relation) if not world.cast.shapes else None
        bare = relation.args if factor is None else [over(side, factor) for side in relation.args]
        left, right = (operations.along(world, side, sp.Symbol(moving[0]), 1, world.root) for side in bare)
        # After a substitution in one term, the others are still no constants.
        integrals = named(list(parts_of(relation)), "antiderivative")
        rest = letters(relation).difference(moving[:1], *map(letters, integrals)) & {"x", "t"}
        for x in sorted(rest) if integrals and not (self.setting.rules or relation.has(Unknown)) else ():
            outer = (transform(side, dict.fromkeys(integrals, sp.S.Zero).get) for side in relation.args)
            more = (values.times(fmpq(3, 7), operations.along(world, s, sp.Symbol(x), 1, world.root)) for s in outer)
            left, right = map(values.plus, (left, right), more)
        return left, right

    def outcome(self, world: World, relation: sp.Rel) -> tuple[bool, Any, Any]:
        """Whether it holds there, with its sides. Raises ``NoValue`` where that can't be told."""
        world.trivial = False
        if self.has_remainder and orders.is_asymptotic(relation):
            return orders.outcome(world, relation)
        left, right = self.sides(world, relation)
        if rule := self.setting.combined:
            slopes = (slope for slope, side in zip((left, right), relation.args, strict=True) if not is_constant(side))
            if Suppose.UP_TO_CONSTANT in self.setting.supposed and any(agreement(slope, fmpq(0)) for slope in slopes):
                raise NoValue("a side does not move with the variable")
            self.multiples[relation] = combining.fitting(
                world, rule, relation, minus(left, right), self.multiples.get(relation)
            )
            left = right if self.multiples[relation] else left
        unreal = [type(side) is acb and balls.least_magnitude(side.imag) > NOISE for side in (left, right)]
        complex_plane = world.setting.having("complex") or any(
            e.has(sp.I) for e in expressions_of(relation, world.setting)
        )
        same = agreement(left, right, False)
        if same and type(left) is Matrix and 0 not in relation.args and agreement(left, fmpq(0)):
            same = None
        if same and differ(left, right) and self._is_exact(world, relation):
            raise NoValue("its sides differ only in a term that is very small there")
        tiny = any(type(side) is fmpq and side != 0 for side in (left, right))  # As 1/40! is, which is not zero.
        if same is None and not (world.faint or tiny) and _is_true_zero(world, relation):
            same = agreement(left, right)
        if same is None and not (letters(relation) or world.estimated or relation.has(sp.Derivative, Operation)):
            same = False if differ(left, right) else None
        if same and world.trivial and relation is self.relation:
            world.root = Frame({})  # Values that are remembered would not show it again.
        if same is None or (same and world.trivial):
            raise NoValue("its sides are too small to be compared")
        if any(unreal) and not (self.is_equation and (complex_plane or same)):
            raise (_Outside if letters(relation) else _Unreal)(f"a side is {UNREAL}")
        if relation.rel_op in ("==", "!="):
            return same == (relation.rel_op == "=="), left, right
        gap = values.scalar(minus(left, right))
        return (
            COMPARISONS[relation.rel_op](0 if same else balls.sign(gap.real if type(gap) is acb else gap), 0),
            left,
            right,
        )

    def _is_exact(self, world: World, relation: sp.Rel) -> bool:
        """Whether it has letters, and balls bound all the errors of its sides."""
        rough = sp.Derivative, sp.Limit, Operation, Chance
        plain = all(rule.is_explicit for rule in self.setting.rules) and not (world.estimated or world.faint)
        return (
            plain and bool(letters(relation)) and not any(e.has(*rough) for e in expressions_of(relation, self.setting))
        )

    def run(self, enough: int, patience: int = 1) -> Trial:
        """Until it has held in ``enough`` worlds, or failed in ``patience``."""
        self.held, self.failures, unusable = 0, [], 0
        diverging: list[World] = []
        kept: list[World] = []
        lost: list[World] = []
        unreal, outside = 0, False
        with precision(BITS):
            for seed in range(_MOST_SEEDS + 3 * enough * (not self.is_equation)):
                world = None
                try:
                    if (world := self.world(seed)) is None:
                        continue
                    holds, left, right = self.outcome(world, self.relation)
                except Misfit:
                    raise
                except _FAULTS as problem:
                    self.why, unusable = str(problem) if isinstance(problem, Error) else "it has no value", unusable + 1
                    self.undefined, self.intractable = isinstance(problem, Undefined), isinstance(problem, Intractable)
                    void = isinstance(problem, Divergent | _Unreal) or (self.undefined and self.divides_by_nothing)
                    diverging += [world] if world and void else []
                    outside |= isinstance(problem, _Outside)
                    self.wide |= outside and not self.failures
                    hard = not self.undefined and not (world and world.trivial)
                    lost += [world] if world and hard else []
                    if (
                        self.budget.spent
                        or unusable > (12 if self.held or not hard else 1) + 3 * self.held + 12 * self.wide
                    ):
                        break
                    continue
                self.held, unreal = self.held + holds, unreal + (holds and type(left) is acb)
                kept.append(world)
                self.point = self.point if holds or self.failures else {**world.drawn, **world.fixed}
                self.failures += [] if holds else [(world, left, right)]
                if len(self.failures) >= patience or self.held + len(self.failures) >= max(enough, patience):
                    break
            if not self.held and not self.failures and self.is_equation and diverging and len(diverging) == unusable:
                self._fail_by_divergence(diverging[:patience])
            if (rule := self.setting.combined) and (self.held or self.failures) and not self._can_use(rule):
                self.held, self.failures, self.why = 0, [], "the earlier equation is no condition on its letters"
        # Sides that agree where they are not real show nothing, if they differ at other such points.
        sure = self.held - unreal * outside >= min(enough, 3 if self.is_equation else 12)
        sure = sure and not self.divides_by_nothing  # It held only where that case was not reached.
        sure = sure and not _is_one_count(kept, lost)
        self.status = ("partly" if self.held else "fails") if self.failures else "holds" if sure else "unusable"
        return self

    def _can_use(self, rule: Rule) -> bool:
        try:
            return combining.is_condition(rule, list(itertools.islice(filter(None, map(self.world, range(9))), 3)))
        except _FAULTS:
            return False

    def _fail_by_divergence(self, worlds: list[World]) -> None:
        """A side that has no real value, wherever it was tried, is not the number on the other side."""
        for world in worlds:
            found: list[Any] = []
            for side in self.relation.args:
                try:
                    value = world.value(side, world.root)
                    found.append(UNREAL if type(value) is acb else value)
                except _FAULTS as problem:
                    found.append(UNDEFINED if type(problem) is Undefined and self.divides_by_nothing else DIVERGENT)
            # What diverges may well be infinite, if the other side only comes out so.
            worked = any(is_infinite(x) and side.args for x, side in zip(found, self.relation.args, strict=True))
            if sum(type(side) is str for side in found) == 1 and not worked and Matrix not in map(type, found):
                self.point = self.point if self.failures else {**world.drawn, **world.fixed}
                self.failures.append((world, found[0], found[1]))

    @property
    def diverges(self) -> bool:
        return any(type(side) is str for _, *both in self.failures for side in both)

    @property
    def misses_evenly(self) -> bool:
        """Whether the sides differ by the same amount, or the same factor, wherever it was tried."""
        numbers = [(a, b) for _, a, b in self.failures if {type(a), type(b)} <= {fmpq, arb}]
        if self.held or len(numbers) < 3:
            return False
        (a, b), *others = numbers
        with precision(BITS):
            even = all(agreement(a - b, c - d) for c, d in others)
            return even or all(agreement(a * d, b * c, zero=False) for c, d in others)

    def pay_from(self, budget: Budget) -> None:
        self.budget = budget
        for world in filter(None, self.worlds.values()):
            world.budget = budget

    def vanishes(self, edited: sp.Rel, side: int) -> bool:
        """Whether an edit only holds because it makes its side zero, where the other is not written as zero."""
        with precision(BITS):
            try:
                nought = all(agreement(self.sides(w, edited)[side], fmpq(0)) for w, _, _ in self.failures[:4])
            except _FAULTS:
                return False
            other = edited.args[1 - side]
            return nought and (other != 0 or bool(self.setting.rules) or edited.has(Unknown))

    def allows(self, relation: sp.Rel) -> bool:
        """Whether another relation holds too, in the first worlds that were tried."""
        with precision(BITS):
            try:
                return all(self.outcome(w, relation)[0] for w in list(filter(None, self.worlds.values()))[:2])
            except _FAULTS:
                return False

    def mends(self, relation: sp.Rel) -> bool:
        """Whether another relation holds in the worlds where this one failed. In a few it may have no value."""
        undefined = 0
        with precision(BITS):
            for world, _, _ in self.failures:
                try:
                    if not self.outcome(world, relation)[0]:
                        return False
                except _FAULTS as problem:
                    undefined += 1
                    excusable = type(problem) in (Undefined, _Unreal, _Outside, NoValue)
                    if not excusable or 2 * undefined > len(self.failures):
                        return False
        return True

    @property
    def varies(self) -> bool:
        """Whether each side had another value in each of several worlds where it failed."""
        sides = ({str(failure[j]) for failure in self.failures} for j in (1, 2))
        return not (self.held or self.diverges) and all(len(values) == len(self.failures) > 2 for values in sides)

    def change_to(self, relation: sp.Rel) -> float | None:
        """How much wider another relation's gap is where this one first failed, as a share of its own gap."""
        world, left, right = self.failures[0]
        with precision(BITS), contextlib.suppress(*_FAULTS):
            return float(values.scalar(minus(*self.sides(world, relation))) / minus(left, right) - 1)
        return None

    def would_hold(self, relation: sp.Rel | None = None, setting: Setting | None = None) -> bool:
        """Whether a quick trial upholds another relation under its setting, or its own under another."""
        relation = self.relation if relation is None else relation
        return trial(relation, setting or self.setting, Budget.quick()).status == "holds"

    def counterexample(self) -> dict[str, Any]:
        _, left, right = self.failures[0]
        names = frozenset().union(*map(letters, expressions_of(self.relation, self.setting)))
        with precision(BITS):
            if type(left) is Matrix or type(right) is Matrix:
                left, right = next(pair for pair in pairs(left, right) if not agreement(*pair, True))
            drawn = {key: value for key, value in self.point.items() if isinstance(key, tuple)}
            at = {"_".join(map(str, key)): _text(x) for key, x in drawn.items() if key[0] in names and len(key) < 3}
            lhs, rhs = shown(*(_rounded(side) for side in (left, right)))
        return {"at": dict(sorted(at.items())[:16]), "lhs": lhs, "rhs": rhs}


def _is_one_count(kept: list[World], lost: list[World]) -> bool:
    """Whether a whole number, such as the length of a sum, had one value wherever the sides could be worked out."""
    counts = [(name,) for name in kept[0].cast.integers if (name,) in kept[0].drawn] if kept and lost else []
    seen = (({w.drawn.get(key) for w in kept}, {w.drawn[key] for w in lost if key in w.drawn}) for key in counts)
    return any(len(usable) == 1 and others - usable for usable, others in seen)


def _is_true_zero(world: World, relation: sp.Rel) -> bool:
    """Two zeros agree if that is what is claimed, or if terms cancel; but not if an equation made everything vanish."""
    rules = world.setting.rules
    if world.setting.combined:
        return not agreement(*sides(world, *relation.args))
    # An indicator of an equation is 0 at nearly all of our points.
    if Suppose.UP_TO_CONSTANT in world.setting.supposed or any(
        cases.has(sp.Eq) for expr in expressions_of(relation, world.setting) for cases in expr.atoms(sp.Piecewise)
    ):
        return False
    solved = [rule.target for rule in rules if not rule.is_explicit]
    if len(solved) > 1 and relation.lhs in solved and relation.rhs == 0:
        return True
    # A function that is 0 everywhere was an equation to solve, and an exponential is small but never zero.
    if 0 not in relation.args and (any(r.parameters and r.right == 0 for r in rules) or _is_unmoved(world, relation)):
        return False
    worked = rules and not relation.has(sp.exp, sp.E, Chance)
    defined = {rule.pattern.name for rule in rules if rule.pattern is not None and rule.parameters}
    if all(side.is_Mul and letters(side) & defined and letters(side) - defined for side in relation.args):
        return False  # With any factor on one side it would hold as well.
    claimed = 0 in relation.args or worked or (rules and not all(map(letters, relation.args)))
    if claimed and all(rule.parameters or rule.target in relation.args for rule in rules):
        return True
    sums = [part for side in relation.args for part in parts_of(side) if part.is_Add and part in world.root.memo]
    nought = [[agreement(world.root.memo.get(p, fmpq(0)), fmpq(0)) for p in (part, *part.args)] for part in sums]
    return not letters(relation) or any(whole and not all(terms) for whole, *terms in nought)


def _is_unmoved(world: World, relation: sp.Rel) -> bool:
    """Whether a side is the derivative of letters that this world holds fixed, though the author may not."""
    moving = world.cast.dependents.union(world.cast.variables, world.definitions)
    # After f(u, v) = u + v, a bare f moves only if u or v does.
    formulas = ((name, rules[0]) for name, rules in world.definitions.items() if rules[0].parameters)
    bare = {sp.Symbol(name) for name, rule in formulas if moving.isdisjoint(letters(rule.right))}
    if any(isinstance(side, sp.Derivative) and side.expr in bare for side in relation.args):
        return True
    return any(
        isinstance(x, sp.Derivative) and letters(x.expr) and moving.isdisjoint(letters(x.expr)) for x in relation.args
    )


def _rounded(value: Any) -> Any:
    return fmpq(0) if type(value) is not str and balls.is_finite(value) and balls.magnitude(value) < NOISE else value


def _text(value: Any) -> str:
    if type(value) is acb:
        return f"{float(value.real):.6g}{float(value.imag):+.6g}i"
    return f"{float(value):.9g}"


def sides(world: World, left: Any, right: Any) -> tuple[Any, Any]:
    try:
        return world.value(left, world.root), world.value(right, world.root)
    except Divergent as problem:
        lone = isinstance(left, sp.Sum | sp.Integral) and not any(map(is_analytic, parts_of(left)[1:]))
        if not (lone and problem.certain and problem.side) or isinstance(right, sp.Piecewise):
            raise
        if not is_infinite(other := world.value(right, world.root)):
            raise
        return world.value(sp.oo * problem.side, world.root), other


def is_infinite(value: Any) -> bool:
    return type(value) is arb and bool(balls.infinity(value))


def _scaled(world: World, relation: sp.Rel, moving: tuple[str, ...]) -> tuple[Any, Any]:
    """Its sides, the right one with the factor that makes them equal at other values of these letters."""
    frame = world.root
    for j, x in enumerate(map(sp.Symbol, moving)):
        value = world.value(x, world.root)
        moved = values.plus(value, fmpq(1)) if x.name in world.cast.integers else values.times(fmpq(5, 7 + j), value)
        frame = frame.given(world.key_of(x, world.root), moved)
    left, right, *there = (values.scalar(world.value(side, at)) for at in (world.root, frame) for side in relation.args)
    if agreement(left, there[0], False) and agreement(right, there[1], False):
        raise NoValue("neither side moves with its variable")
    return left, values.times(right, values.times(there[0], values.reciprocal(there[1])))


def trial(relation: sp.Rel, setting: Setting, budget: Budget, enough: int | None = None, patience: int = 1) -> Trial:
    """Under the first assignment of shapes that fits."""
    expressions = expressions_of(relation, setting)
    if enough is None:
        stepped = Suppose.BINARY in setting.supposed or any(
            isinstance(p, sp.Rel | sp.floor | sp.Max | sp.Min | sp.Abs | sp.Mod)
            for e in expressions
            for p in parts_of(e)
        )
        constant = not any(
            role(part) for expr in expressions for part in parts_of(expr) if part in free_in(expr) or part.args
        )
        dear = any(is_analytic(part) for part in parts_of(relation))
        enough = 1 if constant else (16 if dear else 48) if relation.rel_op != "==" else 12 if stepped else 4
    found = Trial(relation, setting, budget)
    for cast in itertools.islice(casts(expressions, setting), _MOST_CASTS):
        try:
            return Trial(relation, setting, budget, cast=cast).run(enough, patience)
        except Misfit as problem:
            found.why = str(problem)
    # A letter that an earlier passage called a vector may be a number here.
    plain = frozenset(kind for kind in setting.kinds if kind[1] not in ("matrix", "vector"))
    stale = plain != setting.kinds and not next(casts(expressions, replace(setting, kinds=plain))).shapes
    return trial(relation, replace(setting, kinds=plain), budget, enough, patience) if stale else found


def is_possible(setting: Setting, budget: Budget) -> bool:
    """Whether values that meet its conditions turn up often enough to sample them."""
    names = [side for test in setting.conditions for side in test.args if isinstance(side, sp.Expr)]
    found = Trial(sp.Eq(0, 0, evaluate=False), setting, budget, cast=next(casts(names or [sp.S.Zero], setting)))
    with precision(BITS):
        for seed in range(16):
            with contextlib.suppress(*_FAULTS):
                if found.world(seed) is not None:
                    return True
    return False
