"""Whether a link that fails was meant as an identity, and so is a slip."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import Enum, IntEnum
from typing import NamedTuple

import sympy as sp

from derive.symbolic.trees import evaluated, size
from derive.symbolic.unknowns import Unknown, element, letters
from verify.auditing.manuscripts import clues
from verify.auditing.manuscripts.accounts import of_mend, ranges, together
from verify.auditing.manuscripts.cases import Attempt, Case
from verify.auditing.manuscripts.echoes import echoes
from verify.auditing.manuscripts.excuses import (
    absorbs_factors,
    has_a_mean_value,
    holds_for_parts,
    may_be_rounded,
    says_nothing,
)
from verify.auditing.manuscripts.forms import Clues, Standing, richness
from verify.auditing.manuscripts.loose import STEPS
from verify.auditing.manuscripts.misses import apart, computes, mends_of, worth_weighing
from verify.auditing.manuscripts.points import FIRM_AT, LOOSE_AT, POINTS, RESTING_AT, SLIP_AT, SURE_AT, SUSPECT_AT
from verify.auditing.manuscripts.slips import Kind, Slip
from verify.auditing.manuscripts.witnesses import testimony
from verify.checking.meanings import rounding
from verify.checking.meanings.setting import Budget, Suppose
from verify.checking.meanings.trials import trial
from verify.checking.meanings.values import Misfit
from verify.checking.meanings.variants import integrating_factor

_MENDING_WORK, _MENDING_SECONDS = 1e5, 3.5
_MOST_FOR_A_MEND, _MOST_FOR_A_PIECE, _ALWAYS_WEIGHED = 25, 15, 5


class Weight(IntEnum):
    SUSPECT = 1
    SLIP = 2
    FIRM = 3
    """It is a slip even if some distant equation would uphold it."""


class Sign(Enum):
    """Each with its wording."""

    DEFINED = "all its terms are defined"
    NEAR_MISS = "one small edit makes it hold"
    BRIDGE = "the members before and after this one agree with each other, and not with it"
    CHAIN = "it is a step of a calculation, and has the same letters on both sides"
    REVERSED = "the opposite inequality holds"
    EQUAL = "its sides are equal"
    LUCK = "an earlier equation would make it hold, but one small edit does so without that"
    UNSOLVED = "it does not solve the equation before it, and one small edit makes it do so"
    UNFOLLOWED = (
        "it does not follow from the inequality before it, and one small edit makes it that one in another form"
    )
    STATED = "a comment gives its domain"


class Finding(NamedTuple):
    weight: Weight
    sign: Sign
    attempt: Attempt
    slip: Slip | None = None
    shown: Attempt | None = None
    """The failure to show, if it is of another equation."""
    sure: bool = False


class Suspicion(NamedTuple):
    """One account of why an equation fails."""

    clues: Clues
    attempt: Attempt
    slip: Slip | None = None

    @property
    def points(self) -> float:
        return sum(POINTS[clue] * value for clue, value in self.clues.items())

    @property
    def needed(self) -> float:
        """The points at which it refutes."""
        least = SLIP_AT if self.stands_alone else RESTING_AT
        if self.slip is None:
            return LOOSE_AT if self.clues["by formula"] or self.clues["bridged plainly"] else least
        if self.clues["plain"] or self.slip.kind in (Kind.SIGN, Kind.NUMBER, Kind.BOUND):
            return least
        if self.slip.kind is Kind.FORM and not self.slip.side:
            return RESTING_AT
        return least if self.slip.side and self.slip.kind is not Kind.PIECE else LOOSE_AT

    @property
    def stands_alone(self) -> bool:
        """Whether it has a mend or can be worked out, and needs no second reading and no equation of another case."""
        shown = self.slip is not None or self.clues["closed"] or self.clues["worked"]
        fresh = self.clues.get("unbroken", True) or (
            self.clues["just before"] and not (self.clues["sibling"] or self.clues["anew"])
        )
        return bool(shown and fresh) and not self.clues["other reading"]

    @property
    def sign(self) -> Sign | None:
        kinds = {
            Sign.BRIDGE: self.clues["bridged"],
            Sign.DEFINED: self.clues["closed"] or self.clues["worked"] or self.clues["by formula"],
            Sign.NEAR_MISS: self.slip is not None,
            Sign.CHAIN: self.clues["plain step"] or (self.clues["explicit"] and self.clues["after identity"]),
        }
        return next((sign for sign, present in kinds.items() if present), None)


def weigh(case: Case, standing: Standing) -> Finding | None:
    """The strongest evidence that the link, which failed, is a slip."""
    # If it may be rounded under one reading, or with one set of values, it says nothing that it fails under another.
    if any(may_be_rounded(case, a) for a in case.failures if case.decimals or not a.ground.uses):
        return None
    # What the members on both sides of it do without is no excuse for this one.
    if case.excuse is not None and not standing.convicted:
        return None
    if case.is_loose:
        found = _loose(case, standing)
    elif case.sign.text == "sim":
        found = _law(case, standing)
    elif case.sign.text == "about":
        found = _approximation(case)
    elif case.relation.rel_op == "==":
        found = _equation(case, standing)
    else:
        found = next(filter(None, (_inequality(case, attempt, standing) for attempt in worth_weighing(case))), None)
    return None if found is None or (not standing.convicted and case.is_excused(found.attempt, found.sure)) else found


def despite(case: Case, upheld: Attempt, standing: Callable[[], Standing]) -> Finding | None:
    """The evidence against an equation that holds, if it does so only in a special case of its own letters."""
    both = letters(case.relation.lhs) & letters(case.relation.rhs)
    uses, cited = upheld.ground.uses, case.context.earlier[: case.context.cited]
    if case.sign.text != "==" or not uses or any(use.said in cited or use.said.is_aside for use in uses):
        return None
    narrowing = [use for use in uses if letters(use.rule.target) & both]
    special = case.special(upheld)
    implicit = all(isinstance(side, sp.Derivative) for side in case.relation.args) and any(use.near for use in uses)
    if case.context.tone.given or implicit or not (narrowing or (both and special)):
        return None
    general = set(uses).difference(narrowing, special)
    alike = (a for a in case.failures if a.reading is upheld.reading)
    case.late, case.failures = False, [a for a in alike if general.issuperset(a.ground.uses) and not apart(a)]
    found = weigh(case, standing()) if case.failures else None
    if found is None or found.slip is None or found.weight < Weight.SLIP:
        return None
    plain = found.slip.kind in (Kind.SIGN, Kind.NUMBER)
    if found.slip.kind is Kind.PIECE:
        return None  # The equation is just what lets a term or a factor go.
    if not plain and not all(use in narrowing and use.rule.needs <= letters(case.relation) for use in uses):
        return None
    sure = plain and (found.sure or (found.weight is Weight.FIRM and not any(use.near for use in uses)))
    return found._replace(weight=Weight.SLIP if sure else Weight.SUSPECT, sign=Sign.LUCK)


def convicts_its_left(case: Case) -> bool:
    """Whether the link is a slip with no context at all, and may be one of its left side."""
    alone = (found for found in suspicions(case, Standing(chained=True), SLIP_AT) if not found.attempt.ground.uses)
    return any(found.points >= SLIP_AT and not (found.slip and found.slip.side) for found in alone)


def _equation(case: Case, standing: Standing) -> Finding | None:
    best: Suspicion | None = None
    for found in suspicions(case, standing, SUSPECT_AT):
        best = max(best or found, found, key=lambda each: (each.points >= each.needed, each.points))
        # A bridge shows the right side to be the wrong one, so its mend is still looked for.
        placed = best.slip is not None and (best.slip.side or not standing.bridged)
        if best.points >= (SURE_AT if case.lucky else FIRM_AT) and placed:
            break
    if best is None or best.sign is None or best.points < (SUSPECT_AT if best.stands_alone else SLIP_AT):
        return None
    worked = case.lucky and (best.clues.get("evaluated") or (best.clues.get("plain") and standing.after_identity))
    sure = best.points >= (FIRM_AT if worked else SURE_AT) and _keeps_ranges(best)
    shaky = case.lucky or best.clues["disowned"] or (case.doubts(best.attempt) and not _vindicates_a_guess(best))
    if best.points < best.needed or (shaky and not sure):
        return Finding(Weight.SUSPECT, best.sign, best.attempt, best.slip)
    firm = best.points >= FIRM_AT or best.clues.get("lawful")
    return Finding(Weight.FIRM if firm else Weight.SLIP, best.sign, best.attempt, best.slip, sure=sure)


def _vindicates_a_guess(found: Suspicion) -> bool:
    """That one sign or number makes a link hold shows its reading to be right, unless that is of a range."""
    slip = found.slip
    if slip is None or not found.clues["borne out"] or (found.clues["size"] < 0 and found.points < SLIP_AT + 2):
        return False
    return _keeps_ranges(found)


def _keeps_ranges(found: Suspicion) -> bool:
    """Whether it has a mend, which leaves the limits of sums and integrals as they are."""
    slip, sides = found.slip, found.attempt.trial.relation.args
    return slip is not None and ranges(slip.mended) == ranges(sides[slip.side])


def suspicions(case: Case, standing: Standing, least: float = -math.inf) -> Iterator[Suspicion]:
    """No mend is looked for where even the most telling one would not reach the ``least`` points."""
    budget = Budget(_MENDING_WORK, _MENDING_SECONDS)
    # Each is run again, and may then run out of work. So the most plausible equations come first.
    copies = [failed._replace(trial=replace(failed.trial)) for failed in worth_weighing(case)]
    seen = [clues.of_link(case, attempt, standing) | {"to solve": False, "dotted": False} for attempt in copies]
    matched = any(not apart(attempt) for attempt in copies)

    def rank(found: Suspicion) -> tuple[float, ...]:
        wide = Suppose.SMALL not in found.attempt.trial.setting.supposed
        return matched and apart(found.attempt) > 1, bool(found.attempt.ground.uses) * (100 - found.points), wide

    ranked = sorted(map(Suspicion, seen, copies), key=rank)
    for count, (attempt, lacking) in enumerate((s.attempt, least - s.points) for s in ranked):
        if count >= _ALWAYS_WEIGHED and budget.work < 0.85 * _MENDING_WORK:
            return
        # Sides that differ term by term are shown with their real values.
        real = next(a for a in case.failures if a.ground is attempt.ground and a.reading is attempt.reading)
        if (
            lacking > _MOST_FOR_A_MEND
            or not real.trial.failures
            or says_nothing(case, real)
            or may_be_rounded(case, real)
        ):
            continue
        attempt.trial.pay_from(budget)
        try:
            if not attempt.trial.run(16 if attempt.trial.held else 4, patience=4).failures:
                continue
        except Misfit:
            continue
        grounded: dict[object, Clues] = {}
        for slip, fewest in mends_of(case, attempt, pieces=lacking <= _MOST_FOR_A_PIECE):
            if (uses := fewest.ground.uses) not in grounded:
                grounded[uses] = clues.of_link(case, fewest, standing) | testimony(case, fewest)
            own = of_mend(case, fewest, slip, standing) | echoes(case, fewest.trial.relation, slip)
            yield Suspicion((both := grounded[uses] | own) | together(both, slip), real, slip)
        unmended = Suspicion(clues.of_link(case, attempt, standing), real)
        relation = attempt.trial.relation
        if (
            unmended.sign is None
            or attempt.trial.diverges
            or has_a_mean_value(relation)
            or integrating_factor(relation)
        ):
            continue
        if not (holds_for_parts(attempt.trial) or absorbs_factors(attempt.trial)):
            yield unmended


def _loose(case: Case, standing: Standing) -> Finding | None:
    """Where a factor or a remainder is left out, only one wrong sign or number tells of a slip."""
    found = _equation(case, standing)
    if found is None or found.slip is None or found.slip.kind not in (Kind.SIGN, Kind.NUMBER) or not found.slip.side:
        return None
    if case.sign.text == "propto":
        return found
    # A line may be a chord or a best fit, and then some other number is the tangent's.
    relation = found.attempt.trial.relation
    stepped = not letters(relation).isdisjoint(STEPS)
    telling = found.slip.kind is Kind.SIGN or stepped or len(sp.Add.make_args(relation.rhs)) > 3
    return found if telling else None


def _law(case: Case, standing: Standing) -> Finding | None:
    """One that no edit mends may be meant only roughly. And a scale for a rate is another custom, and no slip."""
    found = _equation(case, standing)
    if found is None or found.slip is None or not found.slip.side or found.slip.old == found.attempt.trial.relation.rhs:
        return None
    old, new = (evaluated(law.args[2][-1]) for law in (found.attempt.trial.relation.rhs, found.slip.mended))
    return None if old != new and old * new == 1 else found


def _approximation(case: Case) -> Finding | None:
    """Only plain arithmetic that is wrong before its last digit is worth a look."""
    tone = case.context.tone
    plain = not (letters(case.relation) or computes(case.relation) or tone.is_wary or case.relation.lhs is sp.E)
    if not plain or case.unusable or not case.failures or case.doubts(case.failures[0]):
        return None
    numeric = (found for found in case.failures if not letters(found.trial.relation))  # A unit is no factor.
    gaps = ((found, rounding.last_digits(found.trial, case.decimals)) for found in numeric)
    wrong = all(beyond is not None and abs(beyond) > 9 and not _is_in_percent(found) for found, beyond in gaps)
    return Finding(Weight.SUSPECT, Sign.DEFINED, case.failures[0]) if wrong else None


def _is_in_percent(found: Attempt) -> bool:
    """Whether one side is about a hundred times the other, as where only one is written as a percentage."""
    sizes = sorted(abs(float(side)) for side in found.trial.failures[0][1:])
    return 95 * sizes[0] < sizes[1] < 105 * sizes[0]


def _inequality(case: Case, attempt: Attempt, standing: Standing) -> Finding | None:
    relation, found = attempt.trial.relation, attempt.trial
    if Suppose.TERMWISE in found.setting.supposed or attempt.reading is not case.readings[0]:
        return None
    if relation.rel_op == "!=" or found.setting.rules or all(side.is_Number for side in relation.args):
        return None
    left, right = map(letters, relation.args)
    among = standing.after_identity or standing.before_identity
    tone = case.context.tone
    if tone.is_wary or (tone.given and not among) or case.doubts(attempt) or case.statement.follows("OR"):
        return None
    if not left and not right:
        return Finding(Weight.SLIP if richness(relation) > 5 else Weight.SUSPECT, Sign.DEFINED, attempt)
    # An earlier inequality may have been one to solve, and what was said of another case bounds nothing here.
    context = case.context
    unread = (s for s in case.facts.near if s.kind in ("bound", "condition") and s not in attempt.ground.stated)
    if any(said.head in left | right and said.place.line >= case.said.place.line for said in unread):
        return None  # It is only claimed for a large n, say.
    fresh = (s for s in attempt.ground.stated if s in case.facts.near or s in context.unbroken)
    given = {c.relation for said in fresh for c in said.sheet.conditions(said.number).conditions}
    bounds = (test for test in found.setting.conditions if test in given and any(x.is_Atom for x in test.args))
    own = tuple(test for test in bounds if letters(test) <= left and all(size(x, 6) < 6 for x in test.args))
    stated = frozenset().union(*map(letters, own))
    if left != right or richness(relation) < 12 or not (among or left <= stated):
        return None
    plain = (
        not relation.has(Unknown) and found.is_scalar and all(not element(s.name).slots for s in relation.free_symbols)
    )
    if not plain or trial(relation, replace(found.setting, conditions=own), found.budget, 48, 48).status != "fails":
        return None
    if trial(sp.Eq(*relation.args, evaluate=False), found.setting, found.budget).status == "holds":
        return Finding(Weight.SLIP, Sign.EQUAL, attempt)
    return Finding(Weight.SLIP if left <= stated or len(left) == 1 else Weight.SUSPECT, Sign.REVERSED, attempt)
