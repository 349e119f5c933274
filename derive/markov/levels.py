"""A model with one unbounded level and a few phases, whose moves are the same on all high levels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derive.markov.balance import Space, State, Unknown
from derive.markov.faults import require_implied
from derive.markov.forms import below_one
from derive.markov.linear import null_vector
from derive.markov.regions import NoClosedForm, cases, limits, placeholders
from derive.markov.samples import samples
from derive.markov.series import Summer, apart, terms
from derive.records.inference.scopes import compared
from derive.symbolic.exact import exactly

MOST_PHASES, MOST_LEVELS = 8, 10


@dataclass(frozen=True)
class Levels:
    space: Space
    level: sp.Symbol
    phases: tuple[State, ...]

    @classmethod
    def of(cls, space: Space) -> Levels:
        for n in space.variables:
            if not limits(space.model.states, n, space.outer)[1] and space.scope.tells(compared(n, ">=", 0)):
                try:
                    return cls(space, n, tuple(space.listed([x for x in space.variables if x != n], MOST_PHASES)))
                except NoClosedForm:
                    continue
        raise NoClosedForm

    def state(self, level: sp.Expr | int, phase: State) -> State:
        place = self.space.variables.index(self.level)
        return (*phase[:place], sp.S(level), *phase[place:])

    def is_in(self, phase: State) -> sp.Basic:
        return sp.And(*map(sp.Eq, (x for x in self.space.variables if x != self.level), phase))

    def exists(self, level: int, phase: State) -> bool:
        known = self.space.outer.tells(sp.And(*self.space.holding(self.state(level, phase))))
        if known is None:
            raise NoClosedForm
        return known

    def states_below(self, level: int) -> Iterator[State]:
        return (self.state(n, u) for n in range(level) for u in self.phases if self.exists(n, u))

    @cached_property
    def lasting(self) -> list[State]:
        """The phases that high levels have."""
        return [phase for phase in self.phases if self.exists(10**6, phase)]

    def high(self, expr: sp.Basic) -> tuple[sp.Basic, sp.Expr]:
        """The expression on all high levels, and the level at which those start."""
        n = self.level
        for case, scope in cases(expr, self.space.outer.given(compared(n, ">=", 0))):
            lows, highs, _ = limits((c.relation for c in scope.domain.conditions), n, scope)
            if not highs:
                return case, sp.Max(*lows)
        raise NoClosedForm

    def change(self, state: State, z: sp.Symbol) -> sp.Tuple:
        """For each phase, the rate at which the moves from a state change z to the level, counted in that phase."""
        place = self.space.variables.index(self.level)

        def term(phase: State) -> Unknown:
            def counted(to: State) -> sp.Expr:
                same = sp.And(*map(sp.Eq, to[:place] + to[place + 1 :], phase))
                return sp.Piecewise((z ** to[place], same), (0, True))

            return lambda to: counted(to) - counted(state)

        moves = self.space.moves
        return sp.Tuple(*(sp.Add(*(self.space.leaving(move, state, term(v)) for move in moves)) for v in self.phases))

    def rows(self, z: sp.Symbol) -> tuple[dict[State, list[tuple[sp.Expr, sp.Expr]]], sp.Expr]:
        """``change`` on high levels, as a(z) zⁿ + b(z), where b comes from resets; and the first such level."""
        n = self.level
        table, start = self.high(sp.Tuple(*(self.change(self.state(n, u), z) for u in self.lasting)))
        return {u: [split(entry, n, z) for entry in row] for u, row in zip(self.lasting, table, strict=True)}, start

    def require_stable(self) -> None:
        """That the level falls on average, in the long run of the phases."""
        (z,) = placeholders("mark", 1)
        rows, _ = self.rows(z)
        if any(reset != 0 for row in rows.values() for _, reset in row):
            return
        summer, shares = Summer(self.space.outer), dict(zip(rows, placeholders("share", len(rows)), strict=True))
        flows = [
            summer.fully(sp.Add(*(shares[u] * row[j][0] for u, row in rows.items()))) for j in range(len(self.phases))
        ]
        law = null_vector([flow.subs(z, 1) for flow in flows], list(shares.values()))
        drift = sp.Add(*flows).diff(z).subs(z, 1).xreplace(dict(zip(shares.values(), law, strict=True))) / sp.Add(*law)
        model, point = self.space.model, samples(self.space.model.domain, 1)[0]
        top, bottom = sp.fraction(sp.factor(drift))
        terms = sp.Add.make_args(sp.expand(top * (1 if exactly(bottom)(point) > 0 else -1)))
        up, down = (sp.Add(*(t for t in terms if t.could_extract_minus_sign() == minus)) for minus in (False, True))
        is_plain = up and down and exactly(down)(point) < 0
        require_implied(model, below_one(-up / down, point) if is_plain else compared(up, "<", -down))


def split(entry: sp.Expr, n: sp.Symbol, z: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    def taken_out(node: sp.Sum) -> sp.Expr:
        parts = (apart(term, node.limits[0][0]) for term in terms(node.function, node.limits[0][0]))
        return sp.Add(*(constant * sp.Sum(moving, *node.limits) for constant, moving in parts))

    entry = entry.replace(lambda part: isinstance(part, sp.Sum), taken_out)
    slope, reset = sp.S.Zero, sp.S.Zero
    for constant, moving in (apart(term, n) for term in terms(entry, n)):
        if moving not in (1, z**n):
            raise NoClosedForm
        slope, reset = (slope, reset + constant) if moving == 1 else (slope + constant, reset)
    return slope, reset
