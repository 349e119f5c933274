"""A Markov model as it was stated: its states and moves, and those of one state at numbers for its parameters."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.symbolic.conditions import describe
from derive.symbolic.errors import DomainError, Error
from derive.symbolic.exact import exactly

State = tuple[int, ...]
_MOST_SIZES = 20_000


@dataclass(frozen=True)
class Move:
    to: tuple[sp.Expr, ...]
    rate: sp.Expr
    when: tuple[sp.Basic, ...] = ()
    size: sp.Symbol | None = None
    """The integer that it ranges over, as a batch does."""

    def __str__(self) -> str:
        when = f" when {' and '.join(map(describe, self.when))}" if self.when else ""
        return f"the move to {', '.join(map(str, self.to))} at rate {self.rate}{when}"


@dataclass(frozen=True)
class Transitions:
    """Its symbols have no assumptions: ``domain`` holds all that is known of the parameters."""

    variables: tuple[sp.Symbol, ...]
    states: tuple[sp.Basic, ...]
    moves: tuple[Move, ...]
    domain: Domain

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(sorted(self.domain.names))

    def named(self, state: tuple[Any, ...]) -> str:
        return ", ".join(f"{x} = {value}" for x, value in zip(self.variables, state, strict=True))


@dataclass(frozen=True)
class Question:
    """The stationary mean of ``value``; or, with ``state``, the probability of the state that those symbols give; or,
    with ``start``, the transform in s of the time until ``value`` holds."""

    value: sp.Basic
    state: tuple[sp.Symbol, ...] | None = None
    start: tuple[sp.Expr, ...] | None = None


@dataclass(frozen=True)
class Instance:
    """A model at ints and ``Fraction``s for its parameters."""

    model: Transitions
    values: Mapping[str, Any]
    negligible: float = 1e-18
    """An endless batch is cut off where its rates have fallen to this share of their sum."""

    @cached_property
    def _names(self) -> list[str]:
        return [x.name for x in self.model.variables]

    @cached_property
    def _tests(self) -> list[Any]:
        return [exactly(condition) for condition in self.model.states]

    @cached_property
    def _moves(self) -> list[tuple[Move, Any, Any, Any]]:
        return [(m, [*map(exactly, m.when)], [*map(exactly, m.to)], self._remembered(m.rate)) for m in self.model.moves]

    def _remembered(self, rate: sp.Expr) -> Any:
        """A rate depends on few of the variables, and rational arithmetic is slow."""
        own = [s.name for s in rate.free_symbols if s.name not in self.model.parameters]
        value = cache(lambda *key: exactly(rate)({**self.values, **dict(zip(own, key, strict=True))}))
        return lambda at: value(*map(at.get, own))

    def at(self, state: State) -> dict[str, Any]:
        return {**self.values, **dict(zip(self._names, state, strict=True))}

    def __contains__(self, state: State) -> bool:
        at = self.at(state)
        return all(test(at) for test in self._tests)

    @cached_property
    def first(self) -> State:
        """A state near the origin, or else at a corner of the conditions."""
        zero = self.at((0,) * len(self._names))
        edges = {0, 1, -1, 2}
        for relation in (r for condition in self.model.states for r in condition.atoms(sp.Rel)):
            gap = exactly(relation.lhs - relation.rhs)
            for name in self._names:
                if slope := gap(zero | {name: 1}) - gap(zero):
                    edges |= {math.floor(Fraction(-gap(zero), slope)) + step for step in (-1, 0, 1)}
        tried = itertools.product(sorted(edges, key=lambda x: (abs(x), x < 0)), repeat=len(self._names))
        for state in itertools.islice(tried, 100_000):
            if state in self:
                return state
        raise DomainError(f"no state meets all of `states`{self.place()}. Loosen them, or add a condition to `where`.")

    def place(self) -> str:
        return " with " + ", ".join(f"{name} = {value}" for name, value in self.values.items()) if self.values else ""

    def moves(self, state: State) -> Iterator[tuple[State, Any]]:
        """The other states that it leads to, with positive rates."""
        at = self.at(state)
        for move, when, to, rate in self._moves:
            try:
                total, faint = 0.0, 0
                for size in self._sizes(move, at):
                    at |= size
                    if not all(test(at) for test in when):
                        continue
                    target = tuple(part(at) for part in to)
                    if any(x.denominator != 1 for x in target):
                        raise Error(f"{move} leads from {self.model.named(state)} to a state that is not whole.")
                    target = tuple(map(int, target))
                    value = rate(at) if target in self else 0
                    if value < 0:
                        raise Error(
                            f"a rate can be negative: {move} has rate {value} at {self.model.named(state)}"
                            f"{self.place()}. Add a condition to `where`, `states` or the move."
                        )
                    if value and target != state:
                        yield target, value
                    if size:
                        total += float(value)
                        faint = faint + 1 if float(value) <= self.negligible * total else 0
                        if faint > (8 if total else 200) and not self._ends(move, at)[1]:
                            break
            except ArithmeticError:
                raise Error(
                    f"{move} has no value at {self.model.named(state)}{self.place()}. "
                    "Add a condition to `where`, `states` or the move."
                ) from None

    def _ends(self, move: Move, at: dict[str, Any]) -> tuple[list[int], list[int]]:
        lows, highs = list[int](), list[int]()
        for slope, rest in _limits(move, self.model):
            (lows if slope > 0 else highs).append((math.ceil if slope > 0 else math.floor)(-rest(at) / slope))
        return lows, highs

    def _sizes(self, move: Move, at: dict[str, Any]) -> Iterator[dict[str, int]]:
        if move.size is None:
            yield {}
            return
        lows, highs = self._ends(move, at)
        if not lows:
            raise Error(f"{move.size} has no least value in {move}. Give it one, such as '{move.size} >= 1'.")
        for size in range(max(lows), min(highs) + 1 if highs else max(lows) + _MOST_SIZES):
            yield {move.size.name: size}
        if not highs:
            raise Error(f"the rates of {move} fall too slowly to be added up{self.place()}. Bound {move.size}.")


@cache
def _limits(move: Move, model: Transitions) -> list[tuple[Fraction, Any]]:
    """The conditions that are linear in a move's size k, each as ``slope * k + rest >= 0`` or a little wider."""
    found = []
    arrival = dict(zip(model.variables, move.to, strict=True))
    for relation in (*move.when, *(state.xreplace(arrival) for state in model.states)):
        if isinstance(relation, sp.Rel) and relation.rel_op != "!=":
            gap = relation.lhs - relation.rhs
            if gap.is_polynomial(move.size) and (slope := gap.diff(move.size)).is_Rational and slope:
                for sign in {"<": [-1], ">": [1], "=": [1, -1]}[relation.rel_op[0]]:
                    found.append((Fraction(sign * slope.p, slope.q), exactly(sign * gap.subs(move.size, 0))))
    return found
