"""A model's state space, and its balance and first-step equations in each region of that."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from derive.markov.regions import NoClosedForm, Range, cases, limits, news, only_if, pinned, settled, summed
from derive.records.domain import Domain
from derive.records.inference.scopes import Scope, compared, names, put
from derive.records.transitions import Move, Transitions
from derive.symbolic.functions import equal

State = tuple[sp.Expr, ...]
Unknown = Callable[..., sp.Expr]
MOST_REGIONS = 70


@dataclass(frozen=True)
class Space:
    model: Transitions
    taken: frozenset[str] = frozenset()
    """Further names, which a question has brought in."""
    chosen: dict[str, str] = field(default_factory=dict, compare=False)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.model.variables

    @cached_property
    def whole(self) -> Domain:
        return Domain(integers=names(*self.variables))

    @cached_property
    def outer(self) -> Scope:
        """What is known of the parameters."""
        return Scope(self.model.domain & self.whole)

    @cached_property
    def scope(self) -> Scope:
        return self.outer.given(*self.model.states)

    def name(self, *wishes: str) -> str:
        """The first of them that the model does not use. The same wish always gets the same name."""
        if wishes[0] not in self.chosen:
            sizes = names(*(move.size for move in self.model.moves if move.size))
            used = self.scope.domain.names | self.taken | sizes | set(self.chosen.values())
            spare = (f"{wishes[0].partition('_')[0]}_{j}" for j in itertools.count())
            self.chosen[wishes[0]] = next(name for name in itertools.chain(wishes, spare) if name not in used)
        return self.chosen[wishes[0]]

    def at(self, expr: sp.Basic, state: Sequence[Any]) -> sp.Basic:
        return put(expr, {x: sp.S(value) for x, value in zip(self.variables, state, strict=True) if x != value})

    def holding(self, state: State) -> list[sp.Basic]:
        return [self.at(condition, state) for condition in self.model.states]

    @cached_property
    def moves(self) -> list[Move]:
        """With a move such as that to max(n - b, 0) taken apart, and without those that change nothing."""
        found = []
        for move in self.model.moves:
            outer = self.ranging(move).given(*move.when)
            for to, scope in cases(sp.Tuple(*move.to), outer):
                if tuple(to) != self.variables:
                    when = (*move.when, *news(scope, outer), *self._elsewhere(to, scope))
                    found.append(Move(tuple(to), move.rate, when, move.size))
        return found

    def _elsewhere(self, to: State, scope: Scope) -> list[sp.Basic]:
        """A move that sets one variable to its least or greatest value need not count where it has that value."""
        changed = [(x, value) for x, value in zip(self.variables, to, strict=True) if x != value]
        if len(changed) > 1 or not changed[0][1].is_Integer:
            return []
        ((x, value),) = changed
        return [compared(x, op, value) for op in "<>" if scope.tells(compared(x, f"{op}=", value))][:1]

    def ranging(self, move: Move) -> Scope:
        return Scope(self.scope.domain & Domain(integers=names(move.size or sp.S.One)))

    @cached_property
    def spans(self) -> tuple[list[Range], list[sp.Basic]]:
        """Ranges for nested sums over the states, and the conditions that the ranges leave to the term."""
        conditions, spans, left = list(self.model.states), list[Range](), list[sp.Basic]()
        for x in reversed(self.variables):
            lows, highs, rest = limits(conditions, x, self.outer)
            left += [c for c in rest if c.has(x)]
            conditions = [c for c in rest if not c.has(x)]
            conditions += [compared(low, "<=", high) for low in lows for high in highs]
            if not lows:
                raise NoClosedForm
            for condition in (c for c in rest if c.has(x)):
                highs += self._loosely(condition, x, lows[0], conditions)
            scope = self.outer.given(*conditions)
            spans.insert(0, (x, settled(sp.Max(*lows), scope), settled(sp.Min(*highs), scope) if highs else sp.oo))
        return spans, left

    def _loosely(self, condition: sp.Basic, x: sp.Symbol, low: sp.Expr, outer: list[sp.Basic]) -> list[sp.Expr]:
        """Since i + 2j <= C and j >= 0, j <= C - i; and i <= C, which is added to ``outer``."""
        if not isinstance(condition, sp.Rel) or condition.rel_op[0] not in "<>":
            return []
        room = sp.expand((condition.rhs - condition.lhs) * (1 if condition.rel_op[0] == "<" else -1))
        least = put(room, {x: low})
        if not self.outer.is_integer(room) or not self.outer.tells(compared(room.diff(x), "<=", -1)):
            return []
        outer.append(compared(least, ">=", 0))
        return [low + least]

    def listed(self, variables: Sequence[sp.Symbol], most: int) -> list[State]:
        """All values of the variables, if they are few whatever the others are."""
        ends = {}
        for x in variables:
            near = [n for n in range(-most, most + 1) if self.scope.tells(compared(x, "==", n)) is not False]
            if not near or -most in near or most in near:
                raise NoClosedForm
            ends[x] = near
        if sp.prod(map(len, ends.values())) > 40 * most:
            raise NoClosedForm
        points = (
            dict(zip(variables, map(sp.Integer, point), strict=True)) for point in itertools.product(*ends.values())
        )
        found = [
            tuple(point.values())
            for point in points
            if all(self.outer.tells(put(c, point)) is not False for c in self.model.states)
        ]
        if len(found) > most:
            raise NoClosedForm
        return found

    def leaving(self, move: Move, state: State, weight: Callable[[State], sp.Expr]) -> sp.Expr:
        """The move's rate from a state, times a weight of where it leads."""
        to = tuple(self.at(part, state) for part in move.to)
        conditions = [*(self.at(c, state) for c in move.when), *self.holding(to)]
        term = self.at(move.rate, state) * weight(to)
        return self._over(term, [move.size] if move.size else [], conditions, state)

    def entering(self, move: Move, state: State, law: Unknown) -> sp.Expr:
        """The flow into a state by one move."""
        source = tuple(sp.Symbol(self.name(f"{x}_source", "m", "l", "h")) for x in self.variables)
        ties = [compared(self.at(part, source), "==", x) for part, x in zip(move.to, state, strict=True)]
        conditions = [*ties, *(self.at(c, source) for c in move.when), *self.holding(source)]
        unknowns = [*source, *([move.size] if move.size else [])]
        return self._over(self.at(move.rate, source) * law(*source), unknowns, conditions, state)

    def _over(self, term: sp.Expr, unknowns: list[sp.Symbol], conditions: list[sp.Basic], state: State) -> sp.Expr:
        """The sum of the term over the integer values of the unknowns that meet the conditions."""
        scope = Scope(self.outer.domain & Domain(integers=names(*unknowns))).given(
            *(c for c in self.holding(state) if c.free_symbols)
        )
        conditions = [c for c in conditions if not scope.tells(c)]
        if any(scope.tells(c) is False for c in conditions):
            return sp.S.Zero
        if not unknowns:
            return only_if(term, conditions)
        for x in unknowns:
            for value in limits([c for c in conditions if isinstance(c, sp.Eq)], x, scope)[0]:
                rest = [y for y in unknowns if y != x]
                return self._over(put(term, {x: value}), rest, [put(c, {x: value}) for c in conditions], state)
        *outer, x = unknowns
        lows, highs, rest = limits(conditions, x, scope)
        if not lows:
            raise NoClosedForm
        low, high = settled(sp.Max(*lows), scope), settled(sp.Min(*highs), scope) if highs else sp.oo
        if (high - low).is_Integer and high - low < MOST_REGIONS:
            each = ({x: low + j} for j in range(high - low + 1))
            return sp.Add(*(self._over(put(term, v), outer, [put(c, v) for c in rest], state) for v in each))
        constant, term = only_if(term, [c for c in rest if c.has(x)]).as_independent(x, as_Add=False)
        rest = [c for c in rest if not c.has(x)] + [compared(a, "<=", b) for a in lows for b in highs]
        return self._over(constant * summed(term, (x, low, high)), outer, rest, state)

    def balance(self, state: State, law: Unknown) -> sp.Tuple:
        """The rate out of a state, and the flow into it."""
        out = sp.Add(*(self.leaving(move, state, lambda _: sp.S.One) for move in self.moves))
        return sp.Tuple(out, sp.Add(*(self.entering(move, state, law) for move in self.moves)))

    def equation(self, state: State, law: Unknown) -> sp.Eq:
        """The balance equation of one state, whose neighbours must not depend on the parameters."""
        (sides, _), *more = cases(self.balance(state, law), self.outer, (sp.Piecewise,))
        if more:
            raise NoClosedForm
        return equal(sides[0] * law(*state), sides[1])

    def equations(self, law: Unknown, state: State | None = None) -> list[tuple[sp.Eq, list[sp.Basic]]]:
        """The balance equations, each with its region; with ``state``, for the states of that form."""
        state = state or self.variables
        scope = self.outer.given(*(c for c in self.holding(state) if c.free_symbols))
        return [
            (equal(sides[0] * law(*sides[2:]), sides[1]), region)
            for sides, region in self.regions(sp.Tuple(*self.balance(state, law), *state), scope)
            if sides[:2] != (0, 0)
        ]

    def regions(self, expr: sp.Basic, scope: Scope) -> list[tuple[sp.Basic, list[sp.Basic]]]:
        """The expression in each region, with that region's conditions, from the lowest states up."""
        found: list[tuple[list[int], sp.Basic, list[sp.Basic]]] = []
        for case, region in cases(expr, scope, (sp.Piecewise,)):
            if len(found) > MOST_REGIONS:
                raise NoClosedForm
            values, region = pinned(region, self.variables)
            place = [1 if x not in values else 0 if values[x].is_number else 2 for x in self.variables]
            found.append((place, settled(put(case, values), region), news(region, self.outer)))
        return [(case, region) for _, case, region in sorted(found, key=lambda row: row[0])]
