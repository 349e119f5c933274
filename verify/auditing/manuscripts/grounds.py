"""The clues in what a failing link rests on: its laws, and how near and how sure its equations are."""

from __future__ import annotations

import math
from itertools import pairwise

import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from derive.symbolic.unknowns import Chance, Grid, Unknown, as_element, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_name
from verify.auditing.manuscripts.consequences import AT_A_POINT
from verify.auditing.manuscripts.facts import conditions_beside, members
from verify.auditing.manuscripts.forms import RICH, Clues, Standing, are_parallel, richness
from verify.auditing.manuscripts.misses import computes
from verify.auditing.manuscripts.recurrences import recurrence
from verify.auditing.manuscripts.rules import Use
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Rule


def as_written(attempt: Attempt) -> list[Rule]:
    """Its rules, but for those that we got by differentiating, which a link does not repeat but works out."""
    return [use.rule for use in attempt.ground.uses if not (use.derived and computes(use.rule.left))]


def is_factored(relation: sp.Rel) -> bool:
    """Whether it sets a product of sums to 0."""
    return 0 in relation.args and any(sum(x.is_Add for x in sp.Mul.make_args(side)) > 1 for side in relation.args)


def factorises(relation: sp.Rel, rule: Rule) -> bool:
    """Whether it is factored, and the equation sets a sum in the same letters to 0."""
    sides = rule.left, rule.right
    return is_factored(relation) and 0 in sides and any(x.is_Add for x in sides) and letters(relation) == rule.needs


def of_laws(case: Case, attempt: Attempt) -> Clues:
    """Whether laws, and at most definitions since which the text has not turned, leave nothing to chance."""
    relation, setting, uses = attempt.trial.relation, attempt.trial.setting, attempt.ground.uses
    names = case.facts.names.union(case.facts.about, *(use.rule.needs for use in uses))
    laws = [law for target, law in setting.laws if letters(target) & names]
    known = letters(relation.lhs).union(*(letters(law.args[2]) for law in laws), *(use.rule.needs for use in uses))
    lawless = set(attempt.trial.cast.random if attempt.trial.cast else ()).difference(
        *(letters(target) for target, _ in setting.laws), *(letters(use.rule.target) for use in uses)
    )
    stated = [said for said in attempt.ground.stated if said.kind != "condition"]
    fresh = all(use.defines and use.rule.target.is_Symbol and use.said in case.context.unbroken for use in uses)
    current = bool(laws) and case.context.itemised.isdisjoint(stated)
    return {
        "lawful": current and fresh and letters(relation.rhs) <= known and not lawless,
        "old law": bool(laws) and not case.context.unbroken.issuperset(stated) and richness(relation) < 8,
    }


def of_grounds(case: Case, attempt: Attempt, standing: Standing) -> Clues:
    """The equations that it uses may be stale, or not the ones meant."""
    relation, setting, uses = attempt.trial.relation, attempt.trial.setting, attempt.ground.uses
    if not uses:
        return {}
    rules, own, written = setting.rules, case.context.own, as_written(attempt)
    lefts = ((rule, rule.left.args[0] if rule.left.args[-1:] == (0,) else rule.left) for rule in written)
    again = any(left == relation.lhs != 0 and left not in parts_of(rule.right) for rule, left in lefts)
    again |= any(rule.parameters and sp.Symbol(rule.target.name) == relation.lhs for rule in written)
    both = letters(relation.lhs) & letters(relation.rhs)
    differential = relation.has(sp.Derivative) or bool(named(list(parts_of(relation)), "prime"))
    moved = any(both & targets(use.rule) for use in uses if not use.derived)
    step = recurrence(*relation.args)
    recurs = step is not None and any(rule.start == step.start for rule in rules)
    unmoved = any(not (use.rule.is_explicit or use.derived) for use in uses)
    unbroken = all(use.said in (*own, *case.context.unbroken) or use.said in case.context.later for use in uses)
    unbroken |= all(use.note and use.said in case.facts.statements[:4] for use in uses)  # As in "when x = 3".
    at_hand = unbroken or all(use.said in case.context.enclosed for use in uses)
    follows = case.statement.follows("HENCE") or case.context.tone.concluded
    follows = follows or factorises(relation, rules[0])
    brought = [u.rule.left if (follows or u.derived) and u.rule.right == 0 else u.rule.right for u in uses]
    own_uses = all(use.said in own for use in uses)
    posed = case.context.tone.posed or (
        case.context.formula.inline and (case.context.tone.listed or not letters(relation.rhs))
    )
    solved = uses[0].together and len({use.said for use in uses}) == 1
    renewed = not again and any(
        rule.left in case.facts.chain[:1] and not rule.needs - letters(rule.left) for rule in rules
    )
    ahead = any(use.said in own[own.index(case.said) :] and not use.said.is_aside for use in uses)
    moments = unbroken and not ahead and _has_its_moments(attempt)
    valued = not moments and any(rule.is_explicit and not letters(rule.right) for rule in rules)
    return {
        "by moments": moments and not again,
        "unbroken": unbroken,
        "other item": any(use.said in case.context.itemised for use in uses),
        "anew chain": renewed and not letters(relation.rhs) and not all(use.said == case.said for use in uses),
        "long anew": max(0, math.log2(min(64, richness(relation)) / 12)) if again and not case.left else 0,
        "cited": any(use.said in case.context.earlier[: case.context.cited] for use in uses),
        "proved": any(use.said in case.context.later for use in uses),
        "value inside": case.left > 0 and valued,
        "grounds size": math.log2(min(16, sum(map(richness, brought))) / 4),
        "many": max(0, sum(not use.near and use.said not in case.context.unbroken for use in uses) - 3),
        "listed": case.context.formula.inline and case.context.tone.listed and not at_hand,
        "hidden": any(use.said in case.context.hidden for use in uses),
        "far": any(not use.near for use in uses),
        "late": attempt.late and not uses[0].together,
        "system": uses[0].together,
        "coefficients": solved and at_hand,
        "in system": uses[0].together
        and not solved
        and not case.statement.follows("HENCE")
        and (any(u.said in own for u in uses) or (again and not unbroken)),
        "just before": all(use.said in (case.said, *case.facts.near) for use in uses),
        "ended": any(use.said in case.context.distant for use in uses),
        "confirmed": all(use.said in standing.confirmed or use.near for use in uses) and not all(u.near for u in uses),
        "stale": not all(use.near or use.said in case.facts.statements[:4] for use in uses),
        "values": valued,
        "put in": at_hand and _is_put_in(case, attempt),
        "particular": again and not case.left and _is_particular(case, attempt),
        "posed anew": again and not case.left and is_name(relation.lhs) and posed and not own_uses,
        "anew": again and not case.left,
        "sibling": any(_is_sibling(relation, members(u.said, case.facts.picked)) for u in uses if u.said != case.said),
        "anew inside": again and case.left > 0 and not is_name(relation.lhs),
        "new equation": not (case.left or case.statement.row) and (recurs or (differential and moved)),
        "unmoved": differential and unmoved,
        "partly known": _is_partly_known(attempt),
        "outside": any(_is_outside(relation, use) for use in uses if use.rule.parameters),
        "combined": setting.combined is not None,
        "enclosed": all(use.said in case.context.enclosed or use.near for use in uses)
        and not all(u.near for u in uses),
        "evaluated": _is_evaluated(case, attempt),
    }


def _has_its_moments(attempt: Attempt) -> bool:
    """Whether it rests only on the means and variances that the text gives, and on definitions of names."""
    rules = attempt.trial.setting.rules
    return any(rule.moment for rule in rules) and all(rule.moment or rule.pattern is not None for rule in rules)


def _is_put_in(case: Case, attempt: Attempt) -> bool:
    """Whether it works out a constant from the values of several names, or of a vector, which nobody would suppose."""
    (left, right), setting = attempt.trial.relation.args, attempt.trial.setting
    valued = frozenset("I").union(*(letters(rule.target) for rule in setting.rules if not rule.needs))
    grids = any(rule.right.has(Grid) and not rule.needs for rule in setting.rules)
    closed = free_letters(left, setting) - valued == letters(right) and (grids or not letters(right))
    worked = all(use.defines for use in attempt.ground.uses) and (grids or len(setting.rules) > 1)
    return worked and closed and len(valued) > 1 and not (is_name(left) or case.context.tone.given)


def is_an_answer(case: Case, attempt: Attempt) -> bool:
    """Whether it is offered as a step in solving the equation just before it, which has no other letter."""
    (left, right), uses, tone = attempt.trial.relation.args, attempt.ground.uses, case.context.tone
    # A 0 on the right may be that of one factor.
    if case.left or len(uses) != 1 or uses[0].defines or letters(right) or (right == 0 and not left.is_Symbol):
        return False
    use, own = uses[0], case.context.own
    latest = next((said for said in case.facts.statements if said.kind == "equation"), None)
    # Rows that get no shorter may be a list of exercises.
    shorter = richness(left) + richness(right) < richness(use.rule.left) + richness(use.rule.right)
    below = case.statement.row == use.said.row + 1 and not case.statement.beside
    stepped = case.statement.follows("HENCE") or (below and shorter)
    # So may displays with no words between them.
    onward = tone.concluded or (tone.derived and shorter and not case.context.formula.inline)
    led = stepped if use.said in own else onward and use.said in case.context.unbroken and not case.said.number
    # An angle may be in degrees, or on another branch.
    periodic = sp.Tuple(use.rule.left, use.rule.right).has(TrigonometricFunction)
    alone = use.rule.needs == letters(left) and len(use.rule.needs) == 1 and not (computes(left) or left.has(Unknown))
    pointed = use.note.startswith(AT_A_POINT) and use.said in case.context.unbroken and tone.follows
    return ((led and use.said == latest) or pointed) and alone and not (periodic or tone.is_wary)


def substitutes(case: Case, attempt: Attempt) -> bool:
    """Whether it only replaces letters by the numbers that its sentence, or the one before, gives them."""
    (left, right), uses, context = attempt.trial.relation.args, attempt.ground.uses, case.context
    if not uses or not all(use.defines and use.rule.target.is_Symbol and use.rule.right.is_number for use in uses):
        return False
    valued = letters(sp.Tuple(*(use.rule.target for use in uses)))
    latest = [said for said in case.facts.statements if said.kind == "equation"][: len(uses) + 1]
    given = all(use.said in (*context.own, *context.unbroken) and use.said in latest for use in uses)
    given = given and all(use.said.place.line <= case.said.place.line and use.rule.right != 0 for use in uses)
    worked = not (is_name(left) or computes(left) or left.has(Unknown, Chance)) and bool(
        case.left or context.tone.follows
    )
    return given and worked and valued <= letters(left) and letters(left) - valued == letters(right)


def _is_particular(case: Case, attempt: Attempt) -> bool:
    """Whether it rests on a formula for its left side, and on values that its constants have just been given."""
    relation, uses, order = attempt.trial.relation, attempt.ground.uses, case.facts.statements
    values = [use for use in uses if use.rule.is_explicit and use.rule.target.is_Symbol and not use.rule.needs]
    formulas = [use for use in uses if use not in values]
    if len(formulas) != 1 or not values or not all(use.defines and use.said in order for use in uses):
        return False
    constants = letters(sp.Tuple(*(use.rule.target for use in values)))
    fresh = all(order.index(use.said) < min(order.index(formulas[0].said), 2 + len(values)) for use in values)
    return fresh and constants.isdisjoint(letters(relation)) and bool(letters(relation.rhs))


def _is_sibling(relation: sp.Rel, earlier: list[sp.Expr]) -> bool:
    """Whether it is a short equation that differs from an earlier one only in its numbers, as another case would."""
    pairs = ((a, b) for link in pairwise(earlier) for a, b in (link, link[::-1]))
    left, right = relation.args
    siblings = ((a == left and are_parallel(b, right)) or (b == right and are_parallel(a, left)) for a, b in pairs)
    return richness(relation) < RICH + 2 and any(siblings)


def _is_evaluated(case: Case, attempt: Attempt) -> bool:
    """Whether it works out a value, a derivative or the like of a function, from the latest formula for that."""
    (left, right), setting, uses = attempt.trial.relation.args, attempt.trial.setting, attempt.ground.uses
    called = isinstance(left, Unknown) and bool(left.args[2]) and not letters(left.args[2])  # As y(2) is, after y = x³.
    worked = computes(left) or called or bool(named([left], "differential"))
    general = [use for use in uses if use.rule.pattern is not None and (use.rule.parameters or worked)]
    itself = any(left in (use.rule.target, sp.Symbol(use.rule.target.name)) for use in general)
    if not general or not all(use.defines for use in uses) or itself:
        return False
    recent = (*case.facts.statements[:4], *case.context.enclosed)
    if not any(use.near or use.said in recent for use in general):
        return False  # A function may have been drawn or described anew since.
    if any(use.rule.parameters and use.rule.parameters.isdisjoint(letters(use.rule.right)) for use in general):
        return False
    names = {name for use in general for name in targets(use.rule)}
    terms = (part for side in (left, *(rule.right for rule in setting.rules)) for part in parts_of(side))
    if any(isinstance(t, Chance) or (isinstance(t, Unknown) and t.name not in names) for t in terms):
        return False
    formulas = [use for use in case.facts.explicit(case.facts.statements) if use.rule.needs or use.rule.parameters]
    rivals = ([other for other in formulas if role(other.rule.target) == role(use.rule.target)] for use in general)
    rivals = ([other for other in own if other.rule.parameters or other.rule.target.is_Symbol] for own in rivals)
    latest = all(not own or own[0].said == use.said for use, own in zip(general, rivals, strict=True))
    before, after = (free_letters(side, setting) for side in (left, right))
    if not any(use.rule.parameters for use in general) and not (letters(right) or letters(left) - names):
        before = frozenset()  # The number stands for the letter of the formula.
    return latest and names.isdisjoint(letters(right)) and after <= before and bool(after or not before)


def targets(rule: Rule) -> frozenset[str]:
    """The functions that an equation defines, or whose derivative it gives."""
    slope = rule.target.expr if isinstance(rule.target, sp.Derivative) else rule.target
    return frozenset(found[0] for part in (slope, *slope.args[1:2]) if (found := role(part)))


def _is_outside(relation: sp.Rel, use: Use) -> bool:
    """Whether it takes a function at a number that the bounds beside its formula leave out."""
    general = as_element(use.rule.target)
    calls = (as_element(part) for part in parts_of(relation) if role(part) == role(general))
    places = [dict(zip(general.slots, call.slots, strict=False)) for call in calls]
    bounds = (test for test in conditions_beside(use.said) if isinstance(test, sp.Rel))
    sides = ((test, [at.get(side, side) for side in test.args]) for test in bounds for at in places)
    return any(all(x.is_Rational for x in both) and not test.func(*both) for test, both in sides)


def _is_partly_known(attempt: Attempt) -> bool:
    """Whether it needs a value of a sequence or a function of which the text gave others. We missed that one."""
    found = attempt.trial
    rules = [rule for rule in found.setting.rules if rule.pattern is not None and rule.pattern.slots]
    names = {rule.pattern.name for rule in rules if rule.pattern and not rule.parameters}
    names -= {rule.pattern.name for rule in rules if rule.pattern and rule.parameters}
    calls = {part for part in parts_of(found.relation) if isinstance(part, Unknown) and part.args[2]}
    called = {part.name for part in calls - {rule.target for rule in rules}}
    return not names.isdisjoint(called | {key[0] for key in found.point if isinstance(key, tuple) and key[1:]})
