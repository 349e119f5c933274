"""Which of the equations before a link are worth trying together, and in what order."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Container, Iterator
from functools import cached_property
from typing import Literal

import sympy as sp

from derive.manuscripts.sheets import Said
from derive.reading.nodes import add, negate
from derive.symbolic.unknowns import letters
from verify.auditing.manuscripts import balancing, bounds, clashes, consequences, systems
from verify.auditing.manuscripts.consequences import Equation
from verify.auditing.manuscripts.facts import Facts, members
from verify.auditing.manuscripts.implicit import differentiated
from verify.auditing.manuscripts.increments import in_the_limit
from verify.auditing.manuscripts.recurrences import recurrence
from verify.auditing.manuscripts.rules import Use, applies, circles, key_of, pinned, unknowns_of
from verify.checking.meanings.cast import contents, parts_of, role
from verify.checking.meanings.setting import Rule

_MOST_SETS = 14


def _is_plain(use: Use) -> bool:
    """Whether it defines a name, or gives a term nearby its value, as x'(0) = 1 does."""
    return use.rule.pattern is not None or (use.near and not use.rule.needs)


class Selections(Facts):
    """Each set of equations is offered once."""

    @cached_property
    def tried(self) -> set[frozenset[Rule]]:
        return {frozenset()}

    def sets(self, kind: Literal["definitions", "near", "others"]) -> Iterator[tuple[Use, ...]]:
        """The sets of equations that are worth a try, the likeliest first.

        A constraint, or a claim that the link merely repeats, can make a wrong link hold, and so is tried later.
        """
        explicit = self.explicit([*self.statements, *(self.context.distant if kind == "others" else ())])
        sides = set(self.relation.args)
        defining = [use for use in explicit if use.defines and not use.rule.states(self.relation)]
        near = [*(use for use in explicit if use.near), *defining]
        if kind == "definitions":
            candidates = self._explicit_sets(
                [u for u in defining if u.rule.pattern is not None or u.rule.target not in sides]
            )
        elif kind == "near":
            candidates = itertools.chain(
                self._explicit_sets(near),
                self._even_sets(near, [said for said in self.statements if said in self.near]),
                self._pinned_sets(defining),
                self._recurrent_sets(defining),
                self._differentiated_sets(),
                self._limit_sets(),
                self._solved_sets(defining, self._among(self.near - self.latest if self.chain else self.near, 4)),
                self._combined_sets(defining, self._among(self.near, 8)),
                self._unfolded_sets(),
                self._combined_sets(defining, worked := self._consequences()),
                self._solved_sets(defining, worked),
            )
        else:
            far = [use for use in explicit if use.said in self.context.distant and applies(use.rule, [*sides], [])]
            recent = self._recent(0 if self.chain else 3)
            candidates = itertools.chain(
                self.proved_later(),
                self._explicit_sets(
                    [use for use in explicit if use.defines or use.rule.target in sides or use.said in recent]
                ),
                self._even_sets(explicit, [*self.statements, *self.context.distant]),
                self._solved_sets(defining, self._among(recent, 4)),
                self._combined_sets(defining, self._among(self._recent(6), 8)),
                *(((use,), self.closure((use,), defining)) for use in far[:3] if use.defines),
            )
        for uses in candidates:
            repeated = [use.said for use in uses if use.rule.states(self.relation) and not use.derived]
            # A remark is not audited, and so is no ground for the very link that it repeats.
            if any(kind != "others" or (said.is_aside and said in self.context.own) for said in repeated):
                continue
            if any(self.is_an_old_case(use.said, use.rule.left, use.rule.right) for use in uses):
                continue
            if self._clashes(uses):
                continue
            if (mark := frozenset(use.rule for use in uses)) not in self.tried and not circles(list(uses)):
                self.tried.add(mark)
                yield uses

    def _clashes(self, uses: tuple[Use, ...]) -> bool:
        return (
            clashes.fixes_a_random_quantity(uses)
            or clashes.stops_a_motion(self.differentiated, uses)
            or clashes.pins_a_formula(self.relation, uses)
            or clashes.pins_a_line(self.relation, uses)
            or (self.partial and clashes.ties_its_variables(self.relation, uses))
            or (self.partial and clashes.turns_a_partial_round(self.relation, uses))
        )

    def systems(self) -> Iterator[tuple[Use, ...]]:
        before = [s for s in self.statements if s.kind == "equation" and not s.is_aside and "approx" not in s.written]
        chains = ((said, members(said, self.picked)) for said in before[:8])
        recent = [(said, found[0], found[-1]) for said, found in chains if found[1:]]
        recent = [equation for equation in recent if not self.is_an_old_case(*equation)]
        for uses in systems.sets(self.relation, recent):
            if (mark := frozenset(use.rule for use in uses)) not in self.tried:
                self.tried.add(mark)
                yield uses

    def bounded(self) -> Iterator[tuple[Use, ...]]:
        """For an inequality: the bounds on its terms, alone and with the definitions that they need."""
        defining = [use for use in self.explicit(self.statements) if use.defines and not use.is_special]
        for uses in bounds.sets(self.relation, self.statements, self.near, self.picked):
            for each in dict.fromkeys([uses, self.closure(uses, defining)]):
                yield from [each] * (not circles(list(each)))

    def proved_later(self) -> Iterator[tuple[Use, ...]]:
        """The ends of the chains by which the text goes on to prove a theorem."""
        for said in reversed(self.context.later if not self.chain else ()):
            found = members(said, self.picked)
            if len(found) > 2 and found[0] == self.relation.lhs and found[0] not in contents(found[-1]):
                yield (Use(Rule(found[0], found[0], found[-1]), said, True),)

    def _explicit_sets(self, explicit: list[Use]) -> Iterator[tuple[Use, ...]]:
        whole = self.closure((), explicit)
        even = (uses for uses in balancing.sets(self.relation, explicit) if len(uses) > 1)
        direct = [use for use in explicit if applies(use.rule, [*self.relation.args], [])][:8]
        pairs = (pair for pair in itertools.combinations(direct[:5], 2) if key_of(pair[0].rule) != key_of(pair[1].rule))
        candidates = itertools.chain(
            itertools.islice(even, 1),
            [whole],
            ((use,) for use in direct),
            (self.closure((use,), explicit) for use in direct[1:5]),
            (tuple(use for use in whole if use is not left_out) for left_out in whole if len(whole) > 2),
            pairs,
        )
        return itertools.islice(candidates, _MOST_SETS)

    def _even_sets(self, explicit: list[Use], statements: list[Said]) -> Iterator[tuple[Use, ...]]:
        """Those that leave the sides with the same names, where an equation may first be solved for its own."""
        solved = [
            Use(rule, said, said in self.near, derived=True)
            for said, left, right in self.equations(statements)
            for rule in balancing.isolated(left, right)
        ]
        return itertools.islice(balancing.sets(self.relation, [*explicit, *solved]), 3)

    def _pinned_sets(self, defining: list[Use]) -> Iterator[tuple[Use, ...]]:
        """Equations of one period, such as Y_t = C_t + I_t and C_t = a Y_{t-1}, would go round in a circle over all."""
        timed = [use for use in defining if use.rule.parameters and use.rule.parameters <= self.names & set("tnk")]
        if circles(timed[:8]):
            at_present = [use._replace(rule=pinned(use.rule)) if use in timed else use for use in defining]
            yield self.closure((), at_present)

    def _recurrent_sets(self, defining: list[Use]) -> Iterator[tuple[Use, ...]]:
        """The latest recurrence for a sequence of the link's, with the first terms and the names that it needs."""
        own = [(self.said, *self.chain[:2])] if self.chain[1:] else []  # A chain may put its first link into itself.
        for said, left, right in (*own, *self.equations(self._recent(8))):
            if (rule := recurrence(left, right)) is not None and applies(rule, [*self.relation.args], []):
                use = Use(rule, said, said in self.near, derived=True)
                others = [
                    u for u in defining if not (u.rule.parameters and letters(u.rule.target) >= letters(rule.target))
                ]
                yield (use,)
                yield self.closure((use,), [u for u in others if u.said != said])[::-1]
                return

    def _unfolded_sets(self) -> Iterator[tuple[Use, ...]]:
        first = [Equation(self.said, *self.chain[:2])] if self.chain[1:] else []
        for said, term, value, note in (new for each in first for new in consequences.opened(each, self.relation)):
            yield (Use(pinned(Rule(term, term, value)), said, True, True, note=note),)

    def _differentiated_sets(self) -> Iterator[tuple[Use, ...]]:
        for said, left, right, _ in self._among(self._recent(4), 4) if self.differentiated else ():
            for rule in differentiated(self.relation, left, right):
                yield (Use(rule, said, said in self.near, derived=True),)

    def _limit_sets(self) -> Iterator[tuple[Use, ...]]:
        for said in self._recent(4) if self.differentiated else ():
            found = members(said, self.picked)
            for rule in in_the_limit(self.relation, found[0], found[-1]) if found[1:] else ():
                yield (Use(rule, said, said in self.near, True, note="the step of that equation tends to 0"),)

    def _recent(self, count: int) -> list[Said]:
        return [said for said in self.statements if said.kind == "equation"][:count]

    def _among(self, chosen: Container[Said], most: int) -> list[Equation]:
        found = self.equations([said for said in self.statements if said in chosen])
        return [Equation(*equation) for equation in itertools.islice(found, most)]

    def _consequences(self) -> list[Equation]:
        equations = self._among(self._recent(0 if self.chain else 5), 6)
        found = [new for each in equations for new in consequences.of(each, self.relation, self.context.tone)]
        if self.differentiated and not self.chain:
            given = list(self.equations(self._recent(12)))
            values = {a: b for _, a, b in reversed(given) if b.is_number and not (a.is_Add or a.is_Mul or a.is_Pow)}
            rates = [Equation(*each) for each in given if each[1] not in values][:3]
            found += [new for each in rates for new in consequences.at_a_moment(each, self.relation, values)]
        for equation, point in itertools.permutations(equations, 2):
            found += consequences.through_a_point(equation, point, self.relation)
        return found[:6]

    def _combined_sets(self, defining: list[Use], equations: list[Equation]) -> Iterator[tuple[Use, ...]]:
        for said, left, right, note in equations if self.relation.rel_op == "==" else ():
            rule = Rule(sp.Add(left, right, evaluate=False), left, right, combined=True)
            if role(left) and left in parts_of(self.relation) and left not in parts_of(right):
                continue
            first = (Use(rule, said, said in self.near, bool(note), note=note),)
            others = [u for u in defining if u.said not in (said, self.said) and _is_plain(u)]
            for definitions in ([], [u for u in others if u.near or u.rule.needs], others):
                uses = self.closure(first, definitions)
                if any(self.names & use.rule.needs for use in uses):
                    yield uses

    def _solved_sets(self, defining: list[Use], equations: list[Equation]) -> Iterator[tuple[Use, ...]]:
        """An equation follows from another if it holds wherever that one is solved for one of its terms."""
        present = set(parts_of(self.relation))
        whole = {name for name, kind in self.context.kinds if kind == "integer"} | set("ijkmnN")
        for said, left, right, note in equations:
            if left.is_Symbol and left in parts_of(right):
                left, right = add([left, negate(right)]), sp.S.Zero  # A fixed point has to be solved for.
            counts = Counter(term for side in (left, right) for term in unknowns_of(side) if term in present)
            ends = [
                end
                for part in (*present, *parts_of(left), *parts_of(right))
                if isinstance(part, sp.Sum)
                for end in part.limits[0]
            ]
            dear = [
                part
                for side in (left, right)
                for part in parts_of(side)
                if isinstance(part, sp.Integral | sp.Limit) or (part.has(sp.oo) and isinstance(part, sp.Sum))
            ]
            inside = {inner for part in dear for inner in parts_of(part)[1:]}
            moving = [term for term in counts if self.differentiated and term.is_Symbol]
            targets = [term for term in counts if term not in (left, right, *ends, *moving) and term not in inside]
            for target in sorted(targets, key=lambda p: (letters(p) <= whole, p != self.relation.lhs, counts[p]))[:2]:
                use = Use(Rule(target, left, right), said, said in self.near, bool(note), note=note)
                yield (use,)
                others = [
                    u for u in defining if u.said not in (said, self.said) and u.rule.target != target and _is_plain(u)
                ]
                yield self.closure((use,), [u for u in others if u.near or u.rule.needs])
