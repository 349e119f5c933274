"""Tries one link under its readings and its context, until it holds or nothing is left to try."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import sympy as sp

from derive.manuscripts.contexts import Context
from derive.manuscripts.sheets import ORDERS, Said, Sheet
from derive.reading.choices import Choices, Reading, readings
from derive.reading.formulas import Decimals, congruence, decimals
from derive.reading.statements import WORDS, hedges
from derive.symbolic.errors import NotAClaim
from derive.symbolic.trees import rebuild, size, transform
from derive.symbolic.unknowns import SIGN, Chance, Over, Unknown, letters
from verify.auditing.manuscripts import arrows, densities, loose, signs
from verify.auditing.manuscripts.facts import Ground
from verify.auditing.manuscripts.rules import Use
from verify.auditing.manuscripts.selections import Selections
from verify.auditing.manuscripts.slips import probes
from verify.checking.meanings import customs, laws, rounding
from verify.checking.meanings.cast import contents, named, parts_of, role
from verify.checking.meanings.setting import Budget, Setting, Suppose
from verify.checking.meanings.trials import Trial, trial
from verify.checking.meanings.variants import is_constant, variants
from verify.checking.meanings.verdicts import doubtful_suppositions, supposing

_WORK, _SECONDS = 6e4, 4.0
_MOST_READINGS, _MOST_PROBES = 10, 24
_NEED_WORDS = {Suppose.INDEPENDENT, Suppose.ALIKE, Suppose.INDICATORS}
_RANKED = re.compile(r"(?<![A-Za-z\\])([A-Za-z])_\{\s*(?:\(\w\)|\[\w\])\s*\}")
_CONVOLVED = r"\(\s*-?[a-zA-Z](_\w)?\s*(\*|\\ast|\\star)\s*-?[a-zA-Z](_\w)?\s*\)\s*[(\[]"
_AXES, _MARKS = ("i", "j", "k", "imath", "jmath"), ("hat", "bf", "vec", "bf_hat", "hat_bf")
_SPACE = frozenset("xyz")
_FIXED = {SIGN.name, *(f"{axis}_{mark}" for axis in _AXES for mark in _MARKS)}


def is_name(expr: sp.Expr) -> bool:
    """Whether it could be what an equation defines."""
    if isinstance(expr, Unknown):
        return all(slot.is_Atom or isinstance(slot, Unknown) for slot in expr.slots)
    return expr.is_Symbol or expr in (sp.pi, sp.E, sp.I)


def free_letters(side: sp.Expr, setting: Setting) -> frozenset[str]:
    """The letters that a side depends on, once the equations and the laws in use are put in."""
    rules = [rule for rule in setting.rules if rule.is_explicit]
    names = letters(transform(side, lambda part: next((x for r in rules if (x := r.value_of(part)) is not None), None)))
    for _ in rules:
        for rule in rules:
            if rule.pattern is not None and rule.pattern.name in names:
                bare = sp.Symbol(rule.pattern.name) in contents(side)
                placed = not (bare or rule.pattern.slots) and len(rule.needs & _SPACE) > 1  # As F is in F(r(t)).
                placed = placed and any(getattr(term, "name", "") == rule.pattern.name for term in parts_of(side))
                names |= (rule.needs - _SPACE if placed else rule.needs) | (rule.parameters if bare else frozenset())
    for rule in rules:
        names |= rule.needs if rule.moment is not None and rule.moment[1].name in names else frozenset()
    names -= {rule.moment[1].name for rule in rules if rule.moment is not None}
    for target, law in setting.laws:
        names = names - letters(target) | letters(law.args[2]) if letters(target) <= names else names
    return names - {rule.pattern.name for rule in rules if rule.pattern is not None} - _FIXED


def _is_hopeless(relation: sp.Rel, setting: Setting) -> bool:
    """Whether an integral or a limit would be worked out only to be set against a function that nothing defines."""
    expressions = [*relation.args, *(rule.right for rule in setting.rules)]
    if relation.rel_op != "==" or not any(expr.has(sp.Integral, sp.Limit, sp.oo) for expr in expressions):
        return False
    if any(map(customs.is_customary, parts_of(relation))):
        return False
    left, right = (free_letters(side, setting) for side in relation.args)
    functions = {p.name for expr in expressions for p in parts_of(expr) if isinstance(p, Unknown) and p.args[2]}
    names = {found[0] for side in relation.args if is_name(side) and (found := role(side))}
    solved = not all(rule.is_explicit for rule in setting.rules)
    return not solved and not (left ^ right).isdisjoint(names | functions if left and right else names)


def _may_need_integers(found: Trial) -> bool:
    """Rational functions that agree at all integers agree everywhere."""
    parts = parts_of(sp.Tuple(found.relation, *(rule.right for rule in found.setting.rules)))
    special = (sp.Function, sp.Sum, sp.Product, sp.Integral, sp.Limit, Chance, Over)
    stepped = any(isinstance(part, special) or (part.is_Pow and letters(part.exp)) for part in parts)
    # An arcsine has a value at only one positive integer.
    return (stepped or not found.is_equation) and not any(isinstance(part, sp.asin | sp.acos) for part in parts)


def _is_near(found: Trial) -> bool:
    """Whether its sides are numbers, and too close for one to be the other in another unit."""
    return bool(found.failures) and not letters(found.relation) and rounding.is_close(found, 1 / 5)


class Attempt(NamedTuple):
    trial: Trial
    ground: Ground
    reading: Reading[sp.Rel]
    rounded: bool = False
    late: bool = False
    """Whether it is among those that are tried last."""


def least(found: Attempt, budget: Budget, needed: int = 0) -> Attempt:
    """One that holds, without the equations that it does not need. So many are known to be ``needed``."""
    single = [use for use in found.ground.uses if not use.together]
    for use in single if len(single) > needed else ():
        fewer = found.ground.using(tuple(other for other in found.ground.uses if other is not use))
        setting = replace(found.trial.setting, rules=fewer.setting.rules)
        if (again := trial(found.trial.relation, setting, budget)).status == "holds":
            found = found._replace(trial=again, ground=fewer)
    return found


def is_vacuous(found: Attempt, special: list[Use]) -> bool:
    """Whether a special case leaves a sign or a number on the right without effect, so that any would hold there."""
    relation, setting = found.trial.relation, found.trial.setting
    hides = Suppose.INDEPENDENT in setting.supposed and any(term.name == "Cov" for term in relation.rhs.atoms(Chance))
    # Any multiple of a gap that an equation closes is 0, and so is meant. A factor that is itself 0 is another matter.
    closes = relation.lhs == 0 and not any(use.defines and use.rule.right == 0 for use in special)
    if not (special or hides) or closes or not found.trial.is_equation:
        return False
    kept = tuple(use.rule for use in found.ground.uses if use not in special)
    general = replace(setting, rules=kept, supposed=setting.supposed - ({Suppose.INDEPENDENT} if hides else set()))
    idle = (
        p
        for p in islice(probes(relation.rhs), _MOST_PROBES)
        if found.trial.allows(rebuild(relation, (relation.lhs, p)))
    )
    changes = (trial(rebuild(relation, (relation.rhs, probe)), general, found.trial.budget, 1) for probe in idle)
    return any(change.failures for change in islice(changes, 3))


@dataclass
class Case:
    """The relation between two members of a statement. Making one raises if no reading of them exists."""

    context: Context
    said: Said
    left: int
    right: int
    budget: Budget = field(default_factory=lambda: Budget(_WORK, _SECONDS))
    failures: list[Attempt] = field(default_factory=list)
    unusable: list[Attempt] = field(default_factory=list)
    dismissed: bool = False
    """Whether it was seen to fail without being tried, or to hold only for signs that the text denies."""
    lucky: bool = False
    """Whether it holds for a value that its own sentence gives, but would do so with other signs or numbers too."""
    late: bool = False
    """Whether the last tries have begun."""
    excuse: Attempt | None = None
    """One under which it holds, but that the text gives no right to."""

    def __post_init__(self) -> None:
        self.sheet = self.said.sheet
        self.statement = self.sheet.statements[self.said.number]
        self.members, between = self.statement.members()
        self.sign = between[self.right - 1]
        old, new = (decimals(self.members[j]) for j in (self.left, self.right))
        lone = len(self.members[self.right]) == 1 < len(self.members[self.left]) - 4
        self.decimals: Decimals = tuple(d for d in old + new if d not in old or d not in new or lone)
        """One that stands on both sides is the same number there, unless it is the whole result of a long sum."""
        self.new_decimals = tuple(d for d in new if d not in old)
        last = [token.text for token in self.members[self.right]]
        if self.sign.text == "about" and len(last) == 1 and last[0].isdigit() and int(last[0]):
            self.decimals += ((sp.Integer(last[0]), sp.Integer(10) ** (len(last[0]) - len(last[0].rstrip("0")))),)
        start, end = self.span = self.sheet.span(self.members[self.left] + self.members[self.right] or [self.sign])
        for ranked in _RANKED.finditer(self.sheet.text, start, end):
            if re.search(rf"{ranked[1]}_(?!\{{\s*[(\[])", self.sheet.text[start:end]):
                raise NotAClaim.at(self.sheet.text, ranked.start(), "an index in brackets may be a rank.")
        self.readings = list(islice(readings(self._read), _MOST_READINGS))
        self.relation = self.readings[0].value
        self.facts = self._facts(self.readings[0])

    def side(self, sheet: Sheet, index: int, choices: Choices) -> sp.Expr:
        """One of its members, in its own formula or in an edited one."""
        read = densities.claimed if self.sign.text == "sim" else Sheet.member
        return read(sheet, self.said.number, index, choices)

    def _read(self, choices: Choices) -> sp.Rel:
        left, right = (self.side(self.sheet, index, choices) for index in (self.left, self.right))
        if self.sign.text == "sim" and (
            self.said.kind == "other" or getattr(left, "name", "") not in ("moments", getattr(right, "name", 0))
        ):
            raise NotAClaim.at(self.sheet.text, self.sign.position, "it is no claim of a law.")
        if by := self.sheet.moduli[self.said.number]:
            left, right = congruence(left, right, self.sheet.value(by, by[0].position, choices))
        if self.sign.text == "->":
            left = arrows.limit(self.context, self.said, self.left, choices)
        if self.sign.text == "about" and not self.decimals:
            right = loose.expanded(left, right, self.sign.position, choices)
        if self.sign.text == "propto" and not self._moving(choices):
            raise NotAClaim.at(self.sheet.text, self.sign.position, "it is not said which letters vary.")
        return sp.Rel(left, right, self.sign.text if self.sign.text in ORDERS else "==", evaluate=False)

    def _moving(self, choices: Choices) -> tuple[str, ...]:
        return loose.moving(self.sheet.member(self.said.number, 0, choices), self.sign.position, choices)

    def _compared(self, reading: Reading[sp.Rel], setting: Setting) -> Setting:
        if self.sign.text != "propto":
            return setting
        return replace(supposing(setting, Suppose.UP_TO_FACTOR), moving=self._moving(Choices(reading.choices.picked)))

    @property
    def is_loose(self) -> bool:
        """Whether it is a proportionality, or an approximation that is read as a Taylor polynomial."""
        expands = any(question.startswith("expansion") for question in self.readings[0].choices.met)
        return expands or self.sign.text == "propto"

    @property
    def ends_in_zero(self) -> bool:
        """Whether its chain goes on to work its sides out as 0."""
        signs = self.statement.members()[1][self.right :]
        last = [token.kind if j else token.text for j, token in enumerate(self.members[-1][:2])]
        return bool(signs) and all(s.text == "==" for s in signs) and last in (["0"], ["0", "SUB"])

    def _facts(self, reading: Reading[sp.Rel]) -> Selections:
        return Selections(self.context, self.said, self.left, reading.value, reading.choices.habits)

    @property
    def grave_doubts(self) -> list[str]:
        """Those that no mend can lay to rest."""
        tokens = (token for j in (self.left, self.right) for token in self.members[j] if token.kind == "OP")
        spelt = [self.sheet.text[token.position : token.position + 5] for token in tokens]
        starred = "\\cdot" in spelt and any(text.startswith(("*", "\\ast")) for text in spelt)
        tabled = "\\hline" in self.sheet.text
        own = self.sheet.text[slice(*self.span)]
        scientific = re.search(r"\d(e\d|E-?\d)|\.\d+e[-+]\d|\de-\d+\s*=\s*0?\.0", own)
        doubts = {
            "a star beside a dot may be another kind of product": starred,
            "it stands in a table": tabled,
            "a % between numbers may take a remainder": re.search(r"%(\s|\\[ ,;])*\d", own),
            "a % that is added to a number may be a share of it": re.search(r"\d\d\s*[-+]\s*[\d.]+\s*\\?%", own),
            "a ± may give the error of a measurement": len(re.findall(r"\d\s*(?:\\pm|±)\s*0\.\d", own)) > 2,
            "a line over a number may mark its class": re.search(r"(?<![\d.])\\(?:bar|overline)\s*\{?\d", own),
            "a star between functions may be a convolution": re.search(_CONVOLVED, own)
            and re.search(r"\)\s*(\*|\\ast|\\star)", own),
            "a question mark may stand for something": "?" in own,
            "it is not clear where a number ends": re.search(
                r"\d\s*\\[dt]?frac\S*\s*\\%|,\d+\.\d*\\(bar|overline)", own
            ),
            "it may have a blank to fill in": re.search(
                r"=[\s&]*\\hspace\*?\{\s*([1-9][\d.]*\s*in|[2-9][\d.]*\s*cm)", own
            ),
            "it has both degrees and radians": "\\circ" in own and re.search(r"\brad(ians?)?\b", own),
            "an e between digits may give a power of ten": scientific,
        }
        return [doubt for doubt, present in doubts.items() if present]

    def doubts(self, found: Attempt) -> list[str]:
        """Why a failure may be our own misreading. A word is no riddle if it is defined, or is on both sides."""
        known = letters(self.relation.lhs) & letters(self.relation.rhs)
        known = known.union(*(letters(use.rule.target) | use.rule.needs for use in found.ground.uses))
        if Suppose.DENSITIES in found.trial.setting.supposed:
            known |= set(filter(laws.is_density, letters(self.relation)))
        words = [word for word in found.reading.choices.words if all(name.partition("_")[0] != word for name in known)]
        unknown = [f"it is not known what “{word}” stands for" for word in words]
        start, end = self.span
        unknown += self.grave_doubts
        after = self.statement.members()[1][self.right : self.right + 1]
        near = [doubt for at, doubt in self.statement.doubts if start <= at and (not after or at <= after[0].position)]
        if self.sign.text == "->" and (self.context.approach or "?") in self.sheet.text[end:]:
            near = near[1:]  # The "as" of "as n → ∞" has been read.
        used = (use.said.sheet.statements[use.said.number] for use in found.ground.uses if use.said != self.said)
        if any("new row" in doubt for statement in used for _, doubt in statement.doubts):
            near.append("it is not clear where an equation that it uses ends")
        many = len(self.readings) == _MOST_READINGS and not self.readings[-1].complete
        doubts = [*self.readings[0].choices.doubts, *unknown, *near]
        if self.decimals and _is_near(found.trial) and not hedges(self.statement.remarks):
            doubts = [doubt for doubt in doubts if not doubt.startswith(WORDS)]
        return doubts + ["it has too many readings to try them all"] * many

    def special(self, found: Attempt) -> list[Use]:
        """The special cases among its grounds. A value that its sentence gives is none, if it is then put in."""
        own, (left, right) = self.context.earlier[: self.context.near], map(parts_of, self.relation.args)
        uses = [use for use in found.ground.uses if not use.said.is_aside]
        kept = [use for use in uses if use.rule.target.is_Symbol and use.rule.target in right]
        merged = [use for use in kept if use.rule.right.is_Symbol and use.rule.right not in right]
        called = [use for use in uses if use.defines and use.said in own and (use not in kept or use in merged)]
        narrowing = [use for use in kept if use.rule.target in left and use.rule.needs <= letters(self.relation.rhs)]
        valued = [use for use in kept if use.defines and not free_letters(use.rule.target, found.ground.setting)]
        return [use for use in uses if (use.is_special or use in narrowing + valued) and use not in called]

    def attempt(self, reading: Reading[sp.Rel], ground: Ground) -> Attempt | None:
        """It is returned if it holds, and otherwise kept."""
        if named([reading.value.lhs], "moments") and not densities.is_consequence(reading.value, ground.setting):
            return None
        settings = variants(reading.value, self._compared(reading, ground.setting))
        if _is_hopeless(reading.value, ground.setting):
            # A function may cancel, which shows term by term.
            cheap = [s for s in islice(settings, 1) if Suppose.TERMWISE in s.supposed and not ground.uses]
            held = (t for s in cheap if (t := trial(reading.value, s, self.budget)).status == "holds")
            self.dismissed = True
            return next((Attempt(each, ground, reading, late=self.late) for each in held), None)
        found = []
        for setting in settings:
            found.append(tried := Attempt(trial(reading.value, setting, self.budget), ground, reading, late=self.late))
            if tried.trial.status == "holds":
                if not is_vacuous(tried, special := self.special(tried)):
                    return tried
                self.lucky |= any(use.said in self.context.earlier[: self.context.near] for use in special)
                return None
            if self.decimals and tried.trial.status == "fails" and tried.trial.is_equation and self._is_rounded(tried):
                return tried._replace(rounded=True)
        # Sides that differ term by term may still be equal.
        real = [each for each in found if Suppose.TERMWISE not in each.trial.setting.supposed]
        if not found[-1].trial.failures and real[0].trial.failures and Suppose.FINITE in real[0].trial.setting.supposed:
            found = real[:1]
        (self.failures if found[-1].trial.failures else self.unusable).extend(found[::-1])
        return None

    def open_decimals(self, found: Attempt, among: Decimals | None = None) -> Decimals:
        """Those that may be rounded. One that it copies from a formula is the same number."""
        formulas = (use.rule.right for use in found.ground.uses if letters(use.rule.right) and use.defines)
        copied = frozenset().union(*(expr.atoms(sp.Rational) for expr in formulas))
        return tuple(d for d in (self.decimals if among is None else among) if not {d[0], -d[0]} & copied)

    def _is_rounded(self, attempt: Attempt) -> bool:
        """In several worlds, since in one or two a random value may be near the decimal by chance."""
        found, every, new = attempt.trial, self.open_decimals(attempt), self.open_decimals(attempt, self.new_decimals)

        def fits(each: Trial) -> bool:
            return bool(every) and (rounding.is_rounded(each, every) or rounding.rounds_its_terms(each, new))

        if not fits(found):
            return False
        again = replace(found, worlds=dict.fromkeys(found.worlds)).run(5, patience=5)
        return all(fits(replace(again, failures=[failure])) for failure in again.failures)

    def upheld(self, late: bool = False) -> Attempt | None:
        """``late`` tries what is tried only once the link is known not to be a slip."""
        self.budget, self.late = Budget(_WORK / 2, _SECONDS / 3) if late else self.budget, late
        for reading, ground, allowed in self._late_tries() if late else self._tries():
            if self.budget.spent:
                break
            found = self.attempt(reading, ground)
            if found is not None and signs.is_unfounded(self._facts(reading), ground, found.trial):
                self.dismissed = True
            elif found is not None:
                if allowed and reading.usual:
                    return found if found.rounded else least(found, self.budget, needed=1)
                self.excuse = self.excuse or found
        return None

    def _tries(self) -> Iterator[tuple[Reading[sp.Rel], Ground, bool]]:
        """Each with whether the text gives a right to it."""
        first, base = self.readings[0], self.facts.ground()
        defined = any(is_name(side) and not customs.is_customary(side) for side in self.relation.args)
        others = [(reading, self._facts(reading)) for reading in self.readings[1:]]
        # It is first tried with no more than bounds on its letters, since other conditions are hard to meet by chance.
        simple = tuple(t for t in base.setting.conditions if all(side.is_Atom for side in t.args))
        if simple != base.setting.conditions and self.relation.rel_op != "==":
            stated = tuple(said for said in base.stated if len(said.written) < 16)
            yield first, Ground(replace(base.setting, conditions=simple), stated), True
            self.failures.clear()
        yield first, base, True
        if base.setting.conditions != simple and not self.failures and self.relation.rel_op == "==":
            yield first, Ground(replace(base.setting, conditions=simple), base.stated), True
        if simple and not self.failures and self.relation.rel_op == "==" and self._is_out_of_range(base):
            yield first, Ground(replace(base.setting, conditions=())), True
        # What custom makes of a name, such as Legendre's P_n, comes after what the text says of it.
        heads = {said.head for said in self.facts.statements if said.kind == "equation"} & letters(self.relation)
        overruled = [pair for pair in others if not heads <= letters(pair[0].value)]
        yield from ((reading, facts.ground(), True) for reading, facts in others if (reading, facts) not in overruled)
        grounds = [base]
        for uses in self.facts.sets("definitions"):
            grounds += [ground := self.facts.ground(uses)][: len(grounds) < 2 + (len(uses) > 1)]
            yield first, ground, True
        yield from ((reading, facts.ground(), True) for reading, facts in overruled)
        for reading, facts in others[:3]:
            yield from ((reading, facts.ground(uses), True) for uses in islice(facts.sets("definitions"), 2))
        lawful = [found for ground in grounds if (found := self.facts.under_laws(ground)) is not None]
        yield from ((reading, ground, True) for ground in lawful for reading in self.readings[:3])
        for reading, facts in others[:3] if not lawful else ():
            yield from ((reading, ground, True) for ground in filter(None, [facts.under_laws(facts.ground())]))
        for ground in (*grounds[defined:], *lawful):
            tried = next(
                (a.trial for a in (*self.failures, *self.unusable) if a.ground is ground and a.trial.cast), None
            )
            for setting in doubtful_suppositions(replace(tried, setting=ground.setting)) if tried else ():
                needs = {what.name.lower() for what in setting.supposed & _NEED_WORDS}
                yield first, ground._replace(setting=setting), needs <= self.context.tone.sampling
        for ground in filter(self._may_have_complement, (*grounds, *lawful)):
            yield first, ground._replace(setting=supposing(ground.setting, Suppose.COMPLEMENT)), True
        yield from self._customary_tries()
        for uses in self.facts.sets("near"):
            yield first, self.facts.ground(uses), True
        for reading, facts in others[:1]:
            yield from ((reading, facts.ground(uses), True) for uses in islice(facts.sets("near"), 3))
        terms = [sp.Add.make_args(side) for side in self.relation.args]
        constants = [any(map(is_constant, side[1:])) for side in terms]
        if (
            self.relation.rel_op == "=="
            and any(constants)
            and not letters(self.relation).isdisjoint([*"xtuy", "theta"])
        ):
            capital = all(any(term.is_Symbol and term.name[0] == "C" for term in side) for side in terms)
            for ground in grounds[defined:]:
                yield first, ground._replace(setting=supposing(ground.setting, Suppose.UP_TO_CONSTANT)), capital

    def _is_out_of_range(self, ground: Ground) -> bool:
        """Whether it has no value under conditions from earlier sentences, which then no longer apply."""
        return self.facts.near.isdisjoint(ground.stated) and any(found.trial.undefined for found in self.unusable)

    def _may_have_complement(self, ground: Ground) -> bool:
        """Whether its chain is about chances, and it has a p and a q that nothing defines."""
        given = [*(law for _, law in ground.setting.laws), *(rule.right for rule in ground.setting.rules)]
        parts = {part for expr in (self.relation, *given) for part in parts_of(expr)}
        free = set(sp.symbols("p q")) <= parts - {rule.target for rule in ground.setting.rules}
        return free and any(expr.has(Chance) for expr in (self.relation, *self.facts.chain))

    def _customary_tries(self) -> Iterator[tuple[Reading[sp.Rel], Ground, bool]]:
        """Where the chain is about one random quantity, a bare f, p or F may be its own."""
        terms = [term for expr in (self.relation, *self.facts.chain) for term in expr.atoms(Chance)]
        about = {name for term in terms for name in letters(term) if re.fullmatch("[A-EGHJ-Z]", name)}
        defines = is_name(self.relation.lhs) and isinstance(self.relation.rhs, Chance)
        if defines or len(about) != 1 or (relation := customs.attached(self.relation, *about)) == self.relation:
            return
        reading = replace(self.readings[0], value=relation)
        facts = self._facts(reading)
        for ground in filter(None, (plain := facts.ground(), facts.under_laws(plain))):
            yield reading, ground._replace(setting=supposing(ground.setting, Suppose.CUSTOMS)), True

    def _late_tries(self) -> Iterator[tuple[Reading[sp.Rel], Ground, bool]]:
        if self.relation.rel_op not in ("==", "!=") and (self.left or not self.context.tone.given):
            yield from ((self.readings[0], self.facts.ground(uses), True) for uses in self.facts.bounded())
        # What is supposed, or is as short as y(0) = 1, agrees with a distant equation only by chance.
        if self.left or not (self.context.tone.given or self.context.formula.inline or size(self.relation, 7) < 7):
            yield from ((self.readings[0], self.facts.ground(uses), True) for uses in self.facts.sets("others"))
        if self.context.tone.follows or not self.context.formula.inline:
            yield from ((self.readings[0], self.facts.ground(uses), True) for uses in self.facts.systems())

    def is_excused(self, found: Attempt, mended: bool = False) -> bool:
        """Whether it holds for integers, for negative values, or with no conditions, as may have been meant.

        Once it is surely ``mended``, it says nothing that its sines vanish at the integers.
        """
        setting, kept = found.trial.setting, self.failures[:]
        vanishing = mended and self.relation.has(sp.sin, sp.cos)
        meant = [Suppose.WHOLE] * (not vanishing and _may_need_integers(found.trial)) + [Suppose.ADVERSE]
        meant = meant if letters(self.relation) and not found.trial.has_cases else []
        settings = [supposing(setting, what) for what in meant]
        rooted = any(p.exp == sp.S.Half and p.base.is_Pow and p.base.exp == 2 for p in self.relation.atoms(sp.Pow))
        unsigned = rooted or self.relation.has(sp.Abs)
        if unsigned and setting.conditions and self.facts.near.isdisjoint(found.ground.stated):
            settings.append(supposing(replace(setting, conditions=()), Suppose.ADVERSE))
        # Without those on its limits a sum may be empty, and then any term would do.
        ends = letters(sp.Tuple(*(end for part in self.relation.atoms(sp.Sum) for end in part.limits[0][1:])))
        ordering = tuple(test for test in setting.conditions if len(letters(test) & ends) > 1)
        settings += [replace(setting, conditions=ordering)] * (
            setting.conditions != ordering and found.trial.is_equation
        )
        self.budget = Budget(_WORK / 2, _SECONDS / 3)
        held = (self.attempt(found.reading, found.ground._replace(setting=other)) for other in settings)
        self.excuse, self.failures = next(filter(None, held), None), kept
        return self.excuse is not None
