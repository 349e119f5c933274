"""Whether a link that fails was meant as an identity, and so is a slip."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum, IntEnum
from itertools import islice
from typing import NamedTuple

import sympy as sp

from derive.symbolic.trees import evaluated, size
from derive.symbolic.unknowns import SIGN, Chance, Operation, Over, Unknown, letters
from verify.auditing.manuscripts.cases import Attempt, Case, is_name
from verify.auditing.manuscripts.slips import Kind, Slip, mended, near_misses
from verify.checking.edits import clumsiness
from verify.checking.meanings import rounding
from verify.checking.meanings.cast import parts_of, role
from verify.checking.meanings.setting import Budget, Suppose
from verify.checking.meanings.trials import trial

_MENDING_WORK, _MENDING_SECONDS = 2e5, 3.5
_COMPUTED = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)


class Weight(IntEnum):
    NONE = 0
    SUSPECT = 1
    SLIP = 2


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


class Standing(NamedTuple):
    """What the neighbours of a link in its chain tell."""

    bridged: bool = False
    among_identities: bool = False
    chained: bool = False


def _weight(expr: sp.Basic) -> int:
    return size(expr, 200) + 3 * sum(
        isinstance(part, (*_COMPUTED, sp.Function)) or getattr(part, "name", "") == "antiderivative"
        for part in parts_of(expr)
    )


def _free(attempt: Attempt, side: sp.Expr) -> frozenset[str]:
    """The letters that a side depends on, once the equations in use are put in."""
    names = letters(side)
    rules = [rule for rule in attempt.trial.setting.rules if rule.is_explicit]
    if any(rule.pattern is None and rule.target == side for rule in rules):
        names = frozenset()
    for _ in rules:
        for rule in rules:
            if (rule.pattern is None and rule.target in parts_of(side)) or (
                rule.pattern is not None and rule.pattern.name in names
            ):
                bare = rule.pattern is not None and sp.Symbol(rule.pattern.name) in parts_of(side)
                names = names | rule.needs | (rule.parameters if bare else frozenset())
    for target, law in attempt.trial.setting.laws:
        names = names - letters(target) | letters(law.args[2]) if letters(target) <= names else names
    return names - {rule.pattern.name for rule in rules if rule.pattern is not None} - {SIGN.name}


def weigh(case: Case, standing: Standing) -> Finding | None:
    """The strongest evidence that the link, which failed, is a slip."""
    failures = [a for a in case.failures if a.trial.failures and a.reading.usual]
    if not failures or case.excuse is not None:
        return None
    budget = Budget(_MENDING_WORK, _MENDING_SECONDS)
    found: Finding | None = None
    for attempt in _worth_weighing(failures):
        attempt.trial.budget = budget
        for world in filter(None, attempt.trial.worlds.values()):
            world.budget = budget
        attempt.trial.run(4, patience=4)
        if not attempt.trial.failures:
            continue
        new = _equation(case, attempt, standing) if attempt.trial.is_equation else _inequality(case, attempt, standing)
        if new is not None and (found is None or (new.weight, bool(new.slip)) > (found.weight, bool(found.slip))):
            found = new
        if found is not None and found.weight is Weight.SLIP and found.slip is not None:
            break
    if found is None or found.weight is Weight.NONE:
        return None
    # Sides that differ term by term are shown with their real values.
    real = next(a for a in case.failures if a.ground is found.attempt.ground and a.reading is found.attempt.reading)
    found = _capped(case, found._replace(attempt=real), standing) if real.trial.failures else None
    return None if found is None or case.is_excused(real) else found


def _worth_weighing(failures: list[Attempt]) -> list[Attempt]:
    """Those whose sides have nearly the same letters, as the sides of an identity do."""

    def apart(attempt: Attempt) -> int:
        left, right = (_free(attempt, side) for side in attempt.trial.relation.args)
        solved = any(not rule.is_explicit for rule in attempt.trial.setting.rules)
        if solved:
            known = frozenset().union(*(rule.needs for rule in attempt.trial.setting.rules))
            return len((left | right) ^ known)
        return len(left ^ right) - (not left or not right) * (len(left ^ right) > 1)

    def cost(attempt: Attempt) -> tuple[int, ...]:
        setting = attempt.trial.setting
        antiderivative = any(getattr(p, "name", "") == "antiderivative" for p in parts_of(attempt.trial.relation))
        cheap = not setting.supposed.isdisjoint([Suppose.TERMWISE] + [Suppose.UP_TO_CONSTANT] * antiderivative)
        return (
            min(apart(attempt), 2),
            bool(setting.rules),
            len(attempt.reading.choices.picked),
            not cheap,
            len(setting.rules),
        )

    return sorted((attempt for attempt in failures if apart(attempt) <= 2), key=cost)[:5]


def _capped(case: Case, found: Finding, standing: Standing) -> Finding | None:
    tone = case.context.tone
    if tone.disowned and not (found.sign is Sign.BRIDGE or (found.slip and standing.among_identities and case.left)):
        return None
    if case.decimals and rounding.could_be_rounding(found.attempt.trial, case.decimals):
        return None
    if case.sign.text == "about":
        beyond = rounding.last_digits(found.attempt.trial, case.decimals)
        arithmetic = not letters(case.relation) and not case.relation.has(*_COMPUTED)
        return found._replace(weight=Weight.SUSPECT) if beyond is not None and abs(beyond) > 3 and arithmetic else None
    untried = any(
        a.reading is not case.readings[0] and not a.trial.undefined and not a.ground.uses and a.trial.cast
        for a in case.unusable
    )
    if case.doubts or (case.budget.spent and found.attempt.ground.uses) or untried or case.statement.follows("OR"):
        return (
            found._replace(weight=Weight.SUSPECT)
            if found.weight is Weight.SLIP and found.slip and found.slip.kind in (Kind.SIGN, Kind.NUMBER)
            else None
        )
    return found


def _equation(case: Case, attempt: Attempt, standing: Standing) -> Finding | None:
    relation, rules = attempt.trial.relation, attempt.trial.setting.rules
    left, right = (_free(attempt, side) for side in relation.args)
    solved = any(not rule.is_explicit for rule in rules)
    constant = not (left | right) or (solved and len(left | right) <= 1)
    lone = [is_name(side) for side in relation.args]
    if (
        (lone[0] or lone[1])
        and not rules
        and not standing.bridged
        and not (standing.chained and case.left and left & right)
    ):
        return None
    slip, weight = _near_miss(case, attempt, standing, constant)
    if standing.bridged and not lone[1] and (right <= left or slip is not None) and not solved:
        opaque = relation.has(Unknown, Chance, Over) and slip is None
        return Finding(
            Weight.SUSPECT if opaque or (rules and slip is None) else Weight.SLIP, Sign.BRIDGE, attempt, slip
        )
    if attempt.reading is not case.readings[0] and slip is None:
        return None
    if constant and not rules and attempt.reading is case.readings[0]:
        bare = all(side.is_Number for side in relation.args)
        given = case.context.tone.given and not standing.chained and _weight(relation) < 8
        return (
            None
            if bare or given or (case.context.tone.rough and case.decimals)
            else Finding(Weight.SLIP, Sign.DEFINED, attempt, slip)
        )
    if slip is not None and weight:
        return Finding(weight, Sign.NEAR_MISS, attempt, slip)
    explicit = not relation.has(Unknown, Chance, Over) and attempt.trial.is_scalar
    if explicit and not rules and left == right and attempt.trial.status == "fails" and not any(lone):
        computes = any(
            isinstance(p, _COMPUTED) or getattr(p, "name", "") == "antiderivative" for p in parts_of(relation.lhs)
        )
        if computes and len(left) == 1 and (standing.chained or not case.context.tone.given):
            return Finding(Weight.SLIP, Sign.DEFINED, attempt)
        if standing.among_identities and case.left:
            return Finding(Weight.SLIP if len(left) == 1 else Weight.SUSPECT, Sign.CHAIN, attempt)
    return None


def _near_miss(case: Case, attempt: Attempt, standing: Standing, constant: bool) -> tuple[Slip | None, Weight]:
    best: tuple[Slip | None, Weight] = None, Weight.NONE
    relation = attempt.trial.relation
    for slip in islice(near_misses(attempt.trial), 6):
        new = mended(relation, slip)
        if clumsiness(new) > clumsiness(relation) + (slip.kind is Kind.PIECE) or _vanishes(new, relation):
            continue
        if trial(new, attempt.trial.setting, Budget(3e4, 1)).status != "holds":
            continue
        weight = _judged(case, attempt, slip, standing, constant)
        if best[0] is None or weight > best[1]:
            best = slip, weight
        if weight is Weight.SLIP or constant:
            break
    return best


def _vanishes(new: sp.Rel, old: sp.Rel) -> bool:
    """Whether the edit only turns a side into nothing."""
    return any(
        side != before and evaluated(side) == 0
        for side, before in zip(new.args, old.args, strict=True)
        if size(side, 12) < 12 and side != 0
    )


def _judged(case: Case, attempt: Attempt, slip: Slip, standing: Standing, constant: bool) -> Weight:
    """How much one edit says. It says little if the link is poor, or if something unread could stand for the edit."""
    relation, rules, tone = attempt.trial.relation, attempt.trial.setting.rules, case.context.tone
    new, sides = mended(relation, slip), [_free(attempt, side) for side in relation.args]
    inside = standing.chained and (case.left > 0 or standing.among_identities)
    rich = _weight(relation) + sum(_weight(rule.right) for rule in rules) // 2
    restates = any(rule.is_explicit and rule.target == relation.lhs and rule.right == new.rhs for rule in rules)
    same = new.lhs == new.rhs or restates or any({rule.left, rule.right} == set(new.args) for rule in rules)
    same = same or any(rule.is_explicit and rule.target == relation.lhs and is_name(rule.target) for rule in rules)
    if rich < (9 if inside else 12) or (same and rich < (14 if inside else 26)):
        return Weight.NONE
    weight = Weight.SLIP
    if slip.kind in (Kind.LETTER, Kind.PIECE) and not _is_inexplicable(case, slip, sides, bool(rules)):
        weight = (
            Weight.SUSPECT
            if inside and rich >= 20 and slip.kind is Kind.LETTER and sides[0] == sides[1]
            else Weight.NONE
        )
    if not inside:
        to_solve = not all(sides) and not any(isinstance(p, _COMPUTED) for p in parts_of(relation)) and not rules
        if tone.given or to_solve:
            weight = min(
                weight, Weight.SUSPECT if rich >= 30 and not same and not rules and not to_solve else Weight.NONE
            )
    if rules and not (inside and case.left):
        follows = tone.follows or case.statement.follows("HENCE") or case.statement.row > 0
        derived = not is_name(relation.lhs) and all(rule.is_explicit and rule.pattern is not None for rule in rules)
        if not (
            derived
            or (follows and all(use.near or use.said in case.facts.statements[:3] for use in attempt.ground.uses))
        ):
            weight = min(weight, Weight.SUSPECT if follows and rich >= 26 else Weight.NONE)
        if same and not follows:
            weight = Weight.NONE
    if constant:
        weight = min(weight, Weight.SUSPECT if all(use.near for use in attempt.ground.uses) else Weight.NONE)
    if attempt.trial.status == "partly" and not inside:
        weight = min(weight, Weight.SUSPECT)
    return weight


def _is_inexplicable(case: Case, slip: Slip, sides: list[frozenset[str]], ruled: bool) -> bool:
    """Whether no likely fact, such as that a term is zero or that two letters are equal, would account for the edit."""
    edited, other = sides[slip.side], sides[1 - slip.side]
    if slip.kind is Kind.PIECE:
        concrete = not any(isinstance(p, (Unknown, Chance, Over, Operation, *_COMPUTED)) for p in parts_of(slip.piece))
        return concrete and letters(slip.piece) & (edited | other) <= edited & other
    old, new = (letters(part) & (edited | other) for part in (slip.old, slip.new))
    mentioned = {name for said in (*case.context.earlier, *case.context.distant) for name in said.names}
    stray = bool(old - other) and old.isdisjoint(mentioned) and slip.old.is_Symbol and not letters(slip.new)
    indexed = role(slip.old) is not None and role(slip.old) == role(slip.new)
    return (stray and len(edited | other) > 1) or (not indexed and old <= other and (new <= edited or bool(old)))


def _inequality(case: Case, attempt: Attempt, standing: Standing) -> Finding | None:
    relation, found = attempt.trial.relation, attempt.trial
    if relation.rel_op == "!=" or found.setting.rules or all(side.is_Number for side in relation.args):
        return None
    left, right = map(letters, relation.args)
    if case.context.tone.given and not standing.among_identities:
        return None
    if not left and not right:
        return Finding(Weight.SLIP if _weight(relation) > 5 else Weight.SUSPECT, Sign.DEFINED, attempt)
    if left != right or _weight(relation) < 12:
        return None
    opposite = sp.Rel(*relation.args, {"<": ">=", ">": "<="}[relation.rel_op[0]], evaluate=False)
    if trial(opposite, found.setting, replace(found.budget, work=5e4)).status != "holds":
        return None
    stated = frozenset().union(*map(letters, found.setting.conditions))
    explicit = not relation.has(Unknown) and found.is_scalar
    sure = explicit and (left <= stated or (standing.among_identities and len(left) == 1))
    return (
        Finding(Weight.SLIP if sure else Weight.SUSPECT, Sign.REVERSED, attempt)
        if sure or standing.among_identities
        else None
    )
