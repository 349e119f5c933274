"""Whether a link that fails was meant as an identity, and so is a slip."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import sympy as sp

from derive.symbolic.unknowns import SIGN, Chance, Over, Unknown, element, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_name
from verify.auditing.manuscripts.misses import Miss, Standing, Weight, computes, is_computed, richness
from verify.auditing.manuscripts.slips import Kind, Slip
from verify.checking.meanings import rounding
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Budget, Suppose
from verify.checking.meanings.trials import Trial, trial

_MENDING_WORK, _MENDING_SECONDS = 1e5, 3.5
_MOST_WEIGHED = 4


class Sign(Enum):
    """Each with its wording."""

    DEFINED = "all its terms are defined"
    NEAR_MISS = "one small edit makes it hold"
    BRIDGE = "the members before and after this one agree with each other, and not with it"
    CHAIN = "it stands in a chain of identities, and has the same letters on both sides"
    REVERSED = "the opposite inequality holds"
    STATED = "a comment gives its domain"


class Finding(NamedTuple):
    weight: Weight
    sign: Sign
    attempt: Attempt
    slip: Slip | None = None

    @property
    def rank(self) -> tuple[Weight, bool]:
        return self.weight, self.slip is not None


def weigh(case: Case, standing: Standing) -> Finding | None:
    """The strongest evidence that the link, which failed, is a slip."""
    if case.excuse is not None:
        return None
    budget = Budget(_MENDING_WORK, _MENDING_SECONDS)
    found: Finding | None = None
    for attempt in _worth_weighing(case):
        attempt.trial.pay_from(budget)
        new = (_equation if attempt.trial.is_equation else _inequality)(case, attempt, standing)
        if new is not None and (found is None or new.rank > found.rank):
            found = new
        if found is not None and found.rank == (Weight.SLIP, True):
            break
    if found is None:
        return None
    # Sides that differ term by term are shown with their real values.
    real = next(a for a in case.failures if a.ground is found.attempt.ground and a.reading is found.attempt.reading)
    found = _capped(case, found._replace(attempt=real), standing) if real.trial.failures else None
    return None if found is None or case.is_excused(real) else found


def _integrates(attempt: Attempt) -> bool:
    return bool(named(list(parts_of(attempt.trial.relation)), "antiderivative"))


def _apart(attempt: Attempt) -> int:
    """How many letters stand on one side only, or are foreign to the equation that it should follow from."""
    setting = attempt.trial.setting
    left, right = (free_letters(side, setting) for side in attempt.trial.relation.args)
    if solved := [rule for rule in setting.rules if not rule.is_explicit]:
        return len(
            (left | right) ^ frozenset().union(*(free_letters(s, setting) for s in (solved[0].left, solved[0].right)))
        )
    loose = (left ^ right) - ({"C", "c"} if _integrates(attempt) else set())
    return len(loose) - (len(loose) > 1 and not (left and right))


def _worth_weighing(case: Case) -> list[Attempt]:
    """Those whose sides have nearly the same letters, as the sides of an identity do."""

    def fits(attempt: Attempt) -> bool:
        supposed = attempt.trial.setting.supposed
        sloped = Suppose.UP_TO_CONSTANT in supposed
        plain = supposed.isdisjoint((Suppose.ALL_DEPEND, Suppose.ALL_RANDOM, Suppose.OTHER_LAW))
        usable = attempt.trial.failures and attempt.reading.usual and plain and sloped == _integrates(attempt)
        return bool(usable) and _apart(attempt) <= 2 - bool(attempt.ground.uses)

    def cost(attempt: Attempt) -> tuple[int, ...]:
        setting = attempt.trial.setting
        dear = Suppose.TERMWISE not in setting.supposed
        return _apart(attempt), bool(setting.rules), len(attempt.reading.choices.picked), dear, len(setting.rules)

    return sorted(filter(fits, case.failures), key=cost)[:_MOST_WEIGHED]


def _capped(case: Case, found: Finding, standing: Standing) -> Finding | None:
    """What is left of it, given the author's words and our own doubts."""
    firm = found.sign is Sign.BRIDGE or (found.slip and standing.among_identities and case.left)
    if case.context.tone.disowned and not firm:
        return None
    # All our matrices have one size, so a link about the identity's own size fails for no fault of its author.
    edited = letters(found.slip.old) ^ letters(found.slip.new) if found.slip else frozenset()
    if any(name.partition("_")[0] == "I" for name in edited):
        return None
    if case.decimals and rounding.could_be_rounding(found.attempt.trial, case.decimals):
        return None
    if case.sign.text == "about":
        beyond = rounding.last_digits(found.attempt.trial, case.decimals)
        arithmetic = not letters(case.relation) and not computes(case.relation) and not case.doubts
        arithmetic = arithmetic and len(case.readings) == 1
        return found._replace(weight=Weight.SUSPECT) if beyond is not None and abs(beyond) > 9 and arithmetic else None
    others = (a for a in case.unusable if a.reading is not case.readings[0] and not a.ground.uses)
    untried = any(a.trial.intractable and a.reading.usual for a in others)
    if case.doubts or (case.budget.spent and found.attempt.ground.uses) or untried or case.statement.follows("OR"):
        telling = found.weight is Weight.SLIP and found.slip and found.slip.kind in (Kind.SIGN, Kind.NUMBER)
        return found._replace(weight=Weight.SUSPECT) if telling else None
    return found


def _equation(case: Case, attempt: Attempt, standing: Standing) -> Finding | None:
    relation, rules, tone = attempt.trial.relation, attempt.trial.setting.rules, case.context.tone
    miss = Miss(case, attempt, standing)
    left, right = miss.sides
    # An equation for a name that has no value yet is its definition.
    pairs = (relation.lhs, left - right), (relation.rhs, right - left)
    if any(is_name(side) and (role(side) or ("",))[0] in own for side, own in pairs) and not miss.solved:
        return None
    if (_integrates(attempt) and not _is_linear_in_antiderivatives(relation)) or _is_partly_known(attempt.trial):
        return None
    # An equation that was solved for one root says nothing against the other.
    if _has_unrelated_variables(attempt.trial) or (miss.solved and relation.has(SIGN)):
        return None
    defined = not (left | right or rules) and attempt.reading is case.readings[0]
    if defined and named(list(parts_of(relation)), "prime"):
        return None  # Nobody differentiates a number, so it was misread.
    slip, weight = miss.best(anyway=standing.bridged or defined)
    if attempt.trial.diverges and not (weight or (slip and defined)):
        return None
    if (
        standing.bridged
        and not is_name(relation.rhs)
        and ((right <= left and (right or not left)) or weight)
        and not miss.solved
    ):
        loose = slip is None and (rules or relation.has(Unknown, Chance, Over))
        if loose and len(case.members[-1]) == 1 and len(case.members) == 3:
            return None  # Two things are set to one value, as in boundary conditions.
        return Finding(Weight.SUSPECT if loose else Weight.SLIP, Sign.BRIDGE, attempt, slip)
    if defined:
        bare = all(side.is_Number for side in relation.args) and not standing.among_identities
        given = tone.given and not standing.chained and richness(relation) < 8
        return (
            None
            if bare or given or (tone.rough and case.decimals)
            else Finding(Weight.SLIP, Sign.DEFINED, attempt, slip)
        )
    if weight:
        return Finding(weight, Sign.NEAR_MISS, attempt, slip)
    explicit = not relation.has(Unknown, Chance, Over) and attempt.trial.is_scalar and not rules
    if not explicit or attempt.reading is not case.readings[0] or _apart(attempt) or any(map(is_name, relation.args)):
        return None
    if any(element(symbol.name).slots for symbol in relation.free_symbols):
        return None
    inner = frozenset().union(*(letters(part) for part in parts_of(relation.lhs) if is_computed(part)))
    worked = left == inner and len(left) == 1 and (standing.chained or not tone.given)
    if (worked or (standing.among_identities and case.left)) and attempt.trial.run(4, patience=4).status == "fails":
        sure = worked or len(left) == 1
        return Finding(Weight.SLIP if sure else Weight.SUSPECT, Sign.DEFINED if worked else Sign.CHAIN, attempt)
    return None


def _is_partly_known(found: Trial) -> bool:
    """Whether it needs a value of a sequence or a function of which the text gave others. We missed that one."""
    rules = [rule for rule in found.setting.rules if rule.pattern is not None and rule.pattern.slots]
    names = {rule.pattern.name for rule in rules if rule.pattern and not rule.parameters}
    names -= {rule.pattern.name for rule in rules if rule.pattern and rule.parameters}
    calls = {part for part in parts_of(found.relation) if isinstance(part, Unknown) and part.args[2]}
    called = {part.name for part in calls - {rule.target for rule in rules}}
    return not names.isdisjoint(called | {key[0] for key in found.point if isinstance(key, tuple) and key[1:]})


def _has_unrelated_variables(found: Trial) -> bool:
    """Whether it has antiderivatives in several variables, and how those depend on each other was not read."""
    variables = {part.args[2].name for part in named(list(parts_of(found.relation)), "antiderivative")}
    joined = (letters(rule.left) | letters(rule.right) for rule in found.setting.rules)
    return len(variables) > 1 and not any(variables <= names for names in joined)


def _is_linear_in_antiderivatives(relation: sp.Rel) -> bool:
    """Otherwise their constants matter, and an author picks those freely."""
    terms = [term for side in relation.args for term in sp.Add.make_args(side)]
    while terms:
        term = terms.pop()
        found = named(list(parts_of(term)), "antiderivative")
        if not found or found[0] == term:
            continue
        holding = [factor for factor in term.args if named(list(parts_of(factor)), "antiderivative")]
        varies = any(found[0].args[2].name in letters(factor) for factor in term.args if factor not in holding)
        if not (term.is_Add or (term.is_Mul and len(holding) == 1 and not varies)):
            return False
        terms += holding
    return True


def _inequality(case: Case, attempt: Attempt, standing: Standing) -> Finding | None:
    relation, found = attempt.trial.relation, attempt.trial
    if relation.rel_op == "!=" or found.setting.rules or all(side.is_Number for side in relation.args):
        return None
    left, right = map(letters, relation.args)
    if case.context.tone.given and not standing.among_identities:
        return None
    if not left and not right:
        return Finding(Weight.SLIP if richness(relation) > 5 else Weight.SUSPECT, Sign.DEFINED, attempt)
    own = tuple(test for test in found.setting.conditions if letters(test) <= left)
    stated = frozenset().union(*map(letters, own))
    if left != right or richness(relation) < 12 or not (standing.among_identities or left <= stated):
        return None
    plain = (
        not relation.has(Unknown) and found.is_scalar and all(not element(s.name).slots for s in relation.free_symbols)
    )
    if not plain or trial(relation, replace(found.setting, conditions=own), found.budget, 48, 48).status != "fails":
        return None
    return Finding(Weight.SLIP if left <= stated or len(left) == 1 else Weight.SUSPECT, Sign.REVERSED, attempt)
