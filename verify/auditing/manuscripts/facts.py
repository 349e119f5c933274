"""Turns what the text has said into settings under which a link may hold."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from derive.manuscripts.contexts import Context
from derive.manuscripts.passages import Place
from derive.manuscripts.sheets import EQUALS, Said
from derive.reading.choices import Choices, Picked
from derive.symbolic.conditions import Conditions
from derive.symbolic.errors import Error
from derive.symbolic.trees import BINDERS, bound_by, evaluated, size
from derive.symbolic.unknowns import Chance, Operation, Over, Unknown, as_element, element, letters, remainders
from verify.auditing.manuscripts import densities, lags
from verify.auditing.manuscripts.rules import Use, applies, circles, key_of, rules_of
from verify.checking.meanings import customs
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Budget, Rule, Setting, Suppose
from verify.checking.meanings.trials import is_possible

_MOST_LINES, _SHORT = 20, 24
_HEIGHTS = ("u", "v", "w", "y", "z")
_MASSES = ("f", "p", "P", "P_bb", "Pr")


class Ground(NamedTuple):
    """A setting, with the statements that it comes from."""

    setting: Setting
    stated: tuple[Said, ...] = ()
    uses: tuple[Use, ...] = ()

    def using(self, uses: tuple[Use, ...]) -> Ground:
        return self._replace(setting=replace(self.setting, rules=tuple(use.rule for use in uses)), uses=uses)


def members(said: Said, picked: Picked, last: int | None = None) -> list[sp.Expr]:
    """Those that can be read, of the members that a statement starts by setting equal."""
    written, signs = said.sheet.statements[said.number].members()
    count = sum(1 for _ in itertools.takewhile(lambda sign: sign.text in (*EQUALS, "about"), signs))
    found = []
    for index in range(min(count, count if last is None else last) + 1):
        if [token.kind for token in written[index]] != ["DOTS"]:
            with contextlib.suppress(Error):
                found.append(said.sheet.member(said.number, index, Choices(picked)))
    return found


def conditions_beside(said: Said) -> list[sp.Basic]:
    beside = itertools.takewhile(said.sheet.is_aside, range(said.number + 1, len(said.sheet.statements)))
    return [c.relation for number in beside for c in said.sheet.conditions(number).conditions]


def _owner(aside: Said, context: Context) -> Said | None:
    """The statement that a condition or a remark follows."""
    return next((s for s in reversed(context.own[: context.own.index(aside)]) if not s.is_aside), None)


def _is_concluded_from(premise: Said, said: Said) -> bool:
    since = said.sheet.statements[premise.number + 1 : said.number + 1] if said.text == premise.text else ()
    drawn = said.kind == "equation" or (premise.kind != "equation" and not said.is_aside)
    return drawn and any(statement.follows("HENCE") for statement in since)


def _is_put_in_later(remark: Said, said: Said) -> bool:
    """Whether the words of a later statement give a letter a number, as "now set x = 0" does."""
    return remark.text != said.text and remark.row > said.row and remark.kind == "equation" and len(remark.names) == 1


@lru_cache(maxsize=4096)
def _conditions(said: Said) -> Conditions:
    found = said.sheet.conditions(said.number)
    plain = [
        c
        for c in found.conditions
        if size(c.relation, 25) < 25 and not c.relation.has(*BINDERS, Chance, Over, Operation)
    ]
    return replace(found, conditions=tuple(c for c in plain if letters(c.relation)))


def _has_slots(test: sp.Basic) -> bool:
    """Whether it speaks of a function, or of a general term of a sequence."""
    terms = (as_element(part) for part in parts_of(test) if role(part))
    return any(letters(slot) for term in terms for slot in term.slots)


@lru_cache(maxsize=4096)
def _compatible(tests: tuple[sp.Basic, ...], kinds: frozenset[tuple[str, str]]) -> bool:
    return is_possible(Setting(conditions=tests, kinds=kinds), Budget(1e4, 1))


def _unhidden(uses: list[Use]) -> list[Use]:
    """Without the numbers and the explicit formulas that a name had well before another. The latest come first."""
    latest: dict[sp.Basic, Place] = {}
    kept = []
    for use in uses:
        rule, own = use.rule, use.said.place
        closed = not rule.needs and (rule.target.is_Symbol or bool(rule.parameters & letters(rule.right)))
        newest = latest.setdefault(rule.target, own) if closed else own
        if use.near or (newest.file, newest.cell) != (own.file, own.cell) or newest.line - own.line < _MOST_LINES:
            kept.append(use)
    return kept


class Facts:
    """What one link may use, under one reading."""

    def __init__(self, context: Context, said: Said, index: int, relation: sp.Rel, picked: Picked) -> None:
        self.context, self.relation, self.said = context, relation, said
        self.picked = picked
        self.names = letters(relation)
        self.about = set(filter(None, map(customs.quantity, parts_of(relation))))
        """The random quantities that it names only in a subscript, as in F_X."""
        inside = (name for term in relation.atoms(Chance) for name in letters(term) if name[0].isupper())
        self.random = self.about.union(inside)
        slopes = [part.expr for part in parts_of(relation) if isinstance(part, sp.Derivative)]
        slopes += [part.args[1] for part in named(list(parts_of(relation)), "prime")]
        self.differentiated = {found[0] for part in slopes if (found := role(part))}
        self.partial = not re.search(r"\{\s*(d|\\mathrm|\\text|\\rm)", said.text)
        """Whether its derivatives, if it has any, are written as partial ones."""
        cased = (side for side in relation.args if isinstance(side, sp.Piecewise))
        self.cases = {frozenset(test.args) for side in cased for test in side.atoms(sp.Rel)}
        """What the conditions of its cases compare. An earlier bound between those would hide some of the cases."""
        beside = [s for s in context.own if s != said and (s.is_aside or s.row == said.row or s.number < said.number)]
        beside = [s for s in beside if not (_is_concluded_from(said, s) or _is_put_in_later(s, said))]
        # Its own conditions and remarks come before those of the statements beside it.
        its_own = [s for s in beside if s.is_aside and _owner(s, context) == said]
        own = sorted(beside, key=lambda s: (s not in its_own, not s.is_aside, abs(s.row - said.row), -s.number))
        self.near = {*(s for s in own if s.is_aside or abs(s.row - said.row) <= 1), *context.earlier[: context.near]}
        self.statements = [*context.earlier[: context.cited], *own, *context.earlier[context.cited :]]
        # In "with x = 0 this becomes", the equation that is meant stands before that value.
        values = [s for s in context.earlier[: context.near] if s.head and len(s.written) < _SHORT]
        before = (s for s in self.statements[context.cited :] if s.kind == "equation" and s not in values)
        self.latest = set(itertools.islice(before, 1)) - self.near
        self.latest = self.latest & context.unbroken if values else self.latest
        self.near |= self.latest
        self.chain = members(said, self.picked, index) if index else []

    def equations(self, statements: list[Said]) -> Iterator[tuple[Said, sp.Expr, sp.Expr]]:
        for said in statements:
            found = members(said, self.picked) if said.kind == "equation" else []
            rough = any(map(remainders, found)) and (remainders(found[0]) or not remainders(self.relation))
            if ("approx" in said.written and found and letters(found[-1])) or rough:
                continue
            # F(x, y) = F(x, 0) = 0 holds along one path, and is no new formula for F.
            along = len(found) > 2 and isinstance(found[0], Unknown) and role(found[0]) == role(found[1])
            for j in [1] if along and found[0].args[2][1:] else dict.fromkeys([len(found) - 1, 1, len(found) - 2]):
                if j > 0 and len(found) > 1:
                    yield said, found[0], found[j]
            if len(found) > 2:
                yield said, found[1], found[-1]

    def ground(self, uses: tuple[Use, ...] = ()) -> Ground:
        """With the conditions that bear on the link and on these equations."""
        names = self.names.union(*(use.rule.needs for use in uses))
        kinds = {(name, kind) for name, kind in self.context.kinds if kind not in ("positive", "negative", "called")}
        tests: list[sp.Basic] = [
            sp.Lt(sp.Symbol(n), 0, evaluate=False)
            for n, kind in self.context.kinds
            if kind == "negative" and n in names
        ]
        # A sum up to n - 6 is not meant for a small n.
        for _, low, high in (part.limits[0] for part in parts_of(self.relation) if isinstance(part, sp.Sum)):
            shift, count = evaluated(high - low).as_coeff_Add()
            tests += [sp.Ge(count, -shift)] if count.is_Symbol and count.name in self.names and shift < -3 else []
        # An inequality between integrals takes their limits to be in order.
        for _, *ends in (p.limits[0] for p in parts_of(self.relation) if isinstance(p, sp.Integral)):
            ordered = self.relation.rel_op != "==" and all(end.is_Symbol and end.name in self.names for end in ends)
            tests += [sp.Lt(*ends)] if ordered and not any(set(test.args) == set(ends) for test in tests) else []
        stated = []
        settled = {use.rule.pattern.name for use in uses if use.rule.pattern is not None and not use.rule.pattern.slots}
        for said in self.statements:
            if said.kind != "condition" or names.isdisjoint(said.names):
                continue
            given = _conditions(said)
            new = [c.relation for c in given.conditions if c.relation not in tests and c.relation != self.relation]
            new = [test for test in new if not names.isdisjoint(letters(test)) and settled.isdisjoint(letters(test))]
            new = [test for test in new if said.is_aside or frozenset(test.args) not in self.cases]
            if self.relation.rel_op == "==" and said not in self.near:
                # An equation needs only bounds on its own letters. Other inequalities are mostly claims.
                new = [t for t in new if letters(t) <= names and not t.has(sp.sin, sp.cos, sp.exp, sp.log, Unknown)]
                new = [t for t in new if said in self.context.unbroken or any(side.is_Atom for side in t.args)]
            elif self.relation.rel_op != "==" and any(max(abs(x.p), x.q) > 4 for x in self.relation.atoms(sp.Rational)):
                # Random functions and sequences seldom come near a bound. So fine a claim is left to ``bounded``.
                new = [t for t in new if 0 in t.args or not _has_slots(t)]
            typed = {"integer": given.integers, "complex": given.complexes}
            more = {
                (element(name).name, kind) for kind, own in typed.items() for name in own if element(name).name in names
            }
            if (new or more - kinds) and len(tests) < 8 and _compatible((*tests, *new), frozenset(kinds | more)):
                tests, kinds = tests + new, kinds | more
                stated.append(said)
        parted = (part for expr in (self.relation, *(use.rule.right for use in uses)) for part in parts_of(expr))
        kinds |= {(p.args[0].name, "complex") for p in parted if isinstance(p, sp.re | sp.im) and p.args[0].is_Symbol}
        tested = (test for side in self.relation.args if isinstance(side, sp.Piecewise) for test in side.atoms(sp.Rel))
        negative = any(hasattr(test, "gts") and test.gts.is_nonpositive for test in tested)
        cased = (side.args for side in self.relation.args if isinstance(side, sp.Piecewise))
        negative |= any(
            getattr(first[1], "lts", None) == 0 and last[0] != 0 for first, *_, last in (c for c in cased if c[1:])
        )
        signed = negative or self.relation.has(sp.sign) or (self.relation.rel_op != "==" and self.relation.has(sp.Abs))
        lagged = "lag" in self.context.tone.sampling and lags.acts_linearly(self.relation)
        supposed = frozenset([Suppose.SIGNED] * signed + [Suppose.LAG] * lagged)
        setting = Setting(conditions=tuple(tests), kinds=frozenset(kinds), supposed=supposed)
        return Ground(setting, tuple(stated)).using(uses)

    def _laws(self) -> Iterator[tuple[sp.Expr, Unknown, tuple[Said, ...]]]:
        """The latest first, each with its quantity and the statements that give it."""
        tables = densities.Tables()
        for said in self.statements:
            yield from ((*found, (said,)) for found in densities.named(said, self.picked, self.names))
            sides = members(said, self.picked) if said.kind == "equation" and said.head in _MASSES else []
            if sides[1:] and sides[0] not in self.relation.args:
                written = densities.written(sides[0], sides[-1], conditions_beside(said))
                listed = tables.add(said, sides) if not densities.point_of(self.relation.lhs) else None
                found = (*written, (said,)) if written else listed
                yield from [found] if found and found[0].name in self.random else []

    def under_laws(self, ground: Ground) -> Ground | None:
        """With the latest law of each random quantity that its equations leave open, if there is any."""
        names = self.names.union(self.about, *(use.rule.needs for use in ground.uses))
        names -= {use.rule.target.name for use in ground.uses if use.rule.is_explicit and use.rule.target.is_Symbol}
        terms = {as_element(p) for e in (self.relation, *(u.rule.right for u in ground.uses)) for p in parts_of(e)}
        averaged = any(expr.has(Chance) for expr in (self.relation, *(use.rule.right for use in ground.uses)))
        found: dict[object, tuple[tuple[sp.Expr, Unknown], tuple[Said, ...]]] = {}
        for quantity, law, sources in self._laws() if self.about or averaged else ():
            whole = as_element(quantity)
            numbered = bool(whole.args[1]) and all(slot.is_number for slot in whole.slots)
            others = {term for term in terms if isinstance(term, Unknown) and term.name == whole.name}
            wanted = whole in others or not (numbered and all(x.slots and not letters(x.args[1]) for x in others))
            if whole.name in names and whole.name not in found and wanted:
                found.setdefault(whole if numbered else whole.name, ((quantity, law), sources))
        setting = replace(ground.setting, laws=tuple(law for law, _ in found.values()))
        stated = dict.fromkeys((*ground.stated, *(said for _, sources in found.values() for said in sources)))
        return ground._replace(setting=setting, stated=tuple(stated)) if found else None

    def explicit(self, statements: list[Said]) -> list[Use]:
        """Equations that give a name or a term its value, those that are written as definitions first."""
        equations = list(self.equations(statements))
        own = [(self.said, self.chain[0], other) for other in self.chain[1:][::-1][:2]]
        both = letters(self.relation.lhs) & letters(self.relation.rhs)
        found: dict[Rule, Use] = {}
        for way in (1, -1):
            for said, *sides in (*equations, *own):
                left, right = sides[::way]
                for rule in rules_of(left, right, turned=way < 0):
                    stale = self._is_stale(rule, said, both)
                    if not stale and (way == 1 or (said != self.said and (letters(sides[0]) or not rule.needs))):
                        found.setdefault(rule, Use(rule, said, said in self.near))
        return _unhidden(list(found.values()))

    def _is_stale(self, rule: Rule, said: Said, both: frozenset[str]) -> bool:
        """Whether a value no longer holds. Where h = 4 at one moment, dh/dt is not 0; and x = c was one case."""
        events = [part.args[1] for part in named(list(parts_of(self.relation)), "is")]
        outcome = not letters(rule.right) or any({rule.target, rule.right} == set(test.args) for test in events)
        if outcome and any(isinstance(test, sp.Rel) and rule.target in test.args for test in events):
            return True  # Y = 3 or Y = y was an event.
        if rule.pattern is not None and not letters(rule.right):
            return rule.pattern.name in self.differentiated or self._is_variable(rule, said, both)
        if self.differentiated and isinstance(rule.target, Unknown):
            name, value = rule.target.name, str(rule.right)
            if value == name or (name in self.differentiated and value in _HEIGHTS):
                return True  # Neither x = x(t) nor z = F(x, y) makes that function a constant.
        pair = {rule.target, rule.right}
        if not all(x.is_Symbol for x in pair):
            return False
        bound = {variable for part in parts_of(self.relation) for variable in bound_by(part)}
        bound |= {part.args[2] for part in self.relation.atoms(Over)}
        if any(x in bound and x.name not in self.names for x in pair):
            return True  # It speaks of one term of the sum.
        names = {x.name for x in pair}
        merges = all(x.name in both or x in bound for x in pair)
        merges |= names <= self.names and bool(names & both) and said not in (*self.context.own, *self.context.unbroken)
        return merges and not said.is_aside and said not in self.context.earlier[: self.context.near]

    def is_an_old_case(self, said: Said, left: sp.Expr, right: sp.Expr) -> bool:
        """Whether an equation only sets two of the link's letters equal."""
        both = letters(self.relation.lhs) & letters(self.relation.rhs)
        return left.is_Symbol and right.is_Symbol and self._is_stale(Rule(left, left, right), said, both)

    def _is_variable(self, rule: Rule, said: Said, both: frozenset[str]) -> bool:
        """A letter that once had a value is a variable again if it stands on both sides, or if it is x or t."""
        if not rule.target.is_Symbol or rule.needs or said == self.said:
            return False
        varies = rule.target.name in ("x", "y", "z", "t", "s", "u", "v", "n", "k") or rule.right == 0
        if varies and len(self.names) > 1 and letters(rule.target) <= both and not said.is_aside:
            return said not in self.context.earlier[: self.context.near]
        recent = said in self.statements[:4]
        return said not in self.near and (letters(rule.target) <= both or (varies and not recent))

    def closure(self, first: tuple[Use, ...], others: list[Use]) -> tuple[Use, ...]:
        """With one equation for each name or term that is needed, and no circle."""
        chosen = list(first)
        while len(chosen) < 8:
            sides = [
                *self.relation.args,
                *map(sp.Symbol, sorted(self.about)),
                *(side for use in chosen for side in (use.rule.left, use.rule.right)[use.rule.is_explicit :]),
            ]
            keys = {key_of(use.rule) for use in chosen}
            fits = (use for use in others if key_of(use.rule) not in keys and applies(use.rule, sides, chosen))
            if (use := next((use for use in fits if not circles([*chosen, use])), None)) is None:
                break
            chosen.append(use)
        return tuple(chosen)
