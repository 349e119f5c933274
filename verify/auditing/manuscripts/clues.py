"""What can be seen of a link that fails: its form, its place, the words around it, its grounds, and its mend."""

from __future__ import annotations

import math
from itertools import islice, pairwise
from typing import NamedTuple

import sympy as sp

from derive.manuscripts.sheets import Said
from derive.symbolic.functions import Gcd
from derive.symbolic.unknowns import Chance, Grid, Over, Unknown, as_element, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_name
from verify.auditing.manuscripts.facts import conditions_beside, members
from verify.auditing.manuscripts.misses import apart, computes, is_computed, is_tied
from verify.auditing.manuscripts.recurrences import recurrence
from verify.auditing.manuscripts.rules import Use
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Rule, Suppose

Clues = dict[str, float]
"""Most are true or false. ``points.py`` tells what each is worth."""
_RICH = 14
_HARMLESS = {
    Suppose.TERMWISE,
    Suppose.FINITE,
    Suppose.UP_TO_CONSTANT,
    Suppose.UP_TO_FACTOR,
    Suppose.SIGNED,
    Suppose.SMALL,
    # These are tried only where the text says so.
    Suppose.PARITY,
    Suppose.BINARY,
    Suppose.DISJOINT,
}
_CUSTOMARY = {Suppose.CUSTOMS, Suppose.MOMENTS, Suppose.DENSITIES, Suppose.MEANS}


class Standing(NamedTuple):
    """What the neighbours of a link in its chain tell."""

    bridged: bool = False
    """The member after its right side agrees with its left side, and not with its right."""
    after_identity: bool = False
    before_identity: bool = False
    chained: bool = False
    confirmed: frozenset[Said] = frozenset()
    """The equations that have upheld other links of the chain."""
    convicted: bool = False
    """It is bridged, and the next link shows by itself that their common member is wrong."""


def richness(expr: sp.Basic) -> int:
    nodes = sum(isinstance(part, sp.Expr) for part in islice(sp.preorder_traversal(expr), 300))
    return nodes + 3 * sum(is_computed(part) or isinstance(part, sp.Function) for part in parts_of(expr))


def of_link(case: Case, attempt: Attempt, standing: Standing) -> Clues:
    found = _form(case, attempt) | _place(case, standing) | _reading(case, attempt) | _grounds(case, attempt, standing)
    found |= _laws(case, attempt)
    # Nobody supposes what can be worked out, or solves what plainly has no solution.
    absurd = _is_absurd(attempt)
    hopeless = found["worked"] or absurd
    found["absurd"] = absurd and attempt.trial.relation.rhs.is_Rational
    found["bridged alike"] = found.pop("same letters") and standing.bridged and not found["parallel"]
    determined = _is_determined(case, attempt)
    found["by formula"] = determined and bool(found.get("unbroken")) and _only_works(attempt, found)
    found["bridged plainly"] = determined and standing.bridged and not (found["bridged alike"] or found["parallel"])
    # An equation that is being solved goes on from the one before it.
    found["to solve"] = found["to solve"] and not goes_on(case, attempt)
    return found | {clue: found[clue] and not hopeless for clue in ("given", "to solve", "unalike")}


def goes_on(case: Case, attempt: Attempt) -> bool:
    """Whether it goes on from an equation of its own formula, or from an earlier one that sets something to 0."""
    steps = (use for use in attempt.ground.uses if not (use.defines or use.together))
    zero = any(0 in (use.rule.left, use.rule.right) for use in attempt.ground.uses if not use.defines)
    return any(use.said in case.context.own or (zero and (use.near or use.rule.combined)) for use in steps)


def as_written(attempt: Attempt) -> list[Rule]:
    """Its rules, but for those that we got by differentiating, which a link does not repeat but works out."""
    return [use.rule for use in attempt.ground.uses if not (use.derived and computes(use.rule.left))]


def _is_determined(case: Case, attempt: Attempt) -> bool:
    """Whether definitions and laws leave nothing unknown in it, and its right side no letter of its own."""
    relation, setting = attempt.trial.relation, attempt.trial.setting
    if not all(use.defines for use in attempt.ground.uses):
        return False
    known = {name for rule in setting.rules for name in _targets(rule)}
    known = known.union(*(letters(target) for target, _ in setting.laws))
    if attempt.trial.cast is not None and not attempt.trial.cast.dependents <= known:
        return False
    places = {rule.pattern.slots for rule in setting.rules if rule.pattern is not None and not rule.parameters}
    general = {rule.pattern.name for rule in setting.rules if rule.pattern is not None and rule.parameters}
    if any(t.slots not in places and t.name in known - general and t.args[1] for t in relation.atoms(Unknown)):
        return False  # It is another element than those that were given.
    terms = (part for expr in (*relation.args, *(rule.right for rule in setting.rules)) for part in parts_of(expr))
    for term in terms:
        unknown = isinstance(term, Unknown) and term.name not in known
        if unknown or isinstance(term, Over) or (isinstance(term, Chance) and not setting.laws):
            return False
    left, right = (free_letters(side, setting) for side in relation.args)
    return right <= left and (right == left or computes(relation.lhs))


def _only_works(attempt: Attempt, found: Clues) -> bool:
    """Whether its left side is one thing to work out, and its right side an explicit answer in the same letters."""
    (left, right), setting = attempt.trial.relation.args, attempt.trial.setting
    single = (found["evaluated"] and (is_computed(left) or _is_value(left))) or (
        found["put in"] and right.has(Grid) and not letters(right)
    )
    return (
        bool(single) and not (right.has(Unknown) or computes(right)) and free_letters(left, setting) == letters(right)
    )


def _is_absurd(attempt: Attempt) -> bool:
    """Whether its sides differ by one amount or one factor, so that it is no condition on its letters."""
    relation, setting = attempt.trial.relation, attempt.trial.setting
    lettered = any(free_letters(side, setting) for side in relation.args)
    # An equation that no longer holds can make it so, but would not make a long sum cancel.
    cancels = relation.lhs.is_Add and richness(relation.lhs) > _RICH and all(use.defines for use in attempt.ground.uses)
    return lettered and (cancels or not setting.rules) and not is_name(relation.lhs) and attempt.trial.misses_evenly


def _form(case: Case, attempt: Attempt) -> Clues:
    found = attempt.trial
    relation, rules = found.relation, found.setting.rules
    left, right = (free_letters(side, found.setting) for side in relation.args)
    unknowns = [
        {type(p) for p in parts_of(side) if isinstance(p, Chance | Over) or (isinstance(p, Unknown) and p.args[2])}
        for side in relation.args
    ]
    explicit = not relation.has(Unknown, Chance, Over) and found.is_scalar and not rules
    explicit = explicit and not named(list(parts_of(relation)), "differential")
    closed = (
        not (left | right or rules or relation.has(Over))
        and attempt.reading is case.readings[0]
        and not case.doubts(attempt)
    )
    same = left == right and bool(left) and unknowns[0] == unknowns[1] and not rules
    solving = 0 in (relation.lhs, *case.facts.chain[:1])
    alike = explicit and same and not (relation.has(Grid) or are_projections(left) or "I" in left)
    # Two areas that move with one limit may be set equal to find it.
    balanced = all(any(letters(sp.Tuple(*p.limits[0][1:])) for p in side.atoms(sp.Integral)) for side in relation.args)
    inner = frozenset().union(*(letters(part) for part in parts_of(relation.lhs) if is_computed(part)))
    return {
        "fails": True,
        "size": math.log2(min(48, richness(relation)) / 12),
        "closed": closed,
        "closed alone": closed and not all(getattr(side, "name", "") == "tuple" for side in relation.args),
        "bare numbers": all(map(_is_literal, relation.args)) and not _divides(case),
        "worked": explicit and left == inner and len(left) == 1 and right - {"C"} == left and not balanced,
        "explicit": explicit and left == right and len(left) == 1,
        "alike": alike and not (left == inner and len(left) == 1),
        "plain step": alike and case.left > 0 and not solving,
        "same step": same and not alike and case.left > 0,
        "same letters": same,
        "unalike": unknowns[0] != unknowns[1] and not (rules or is_tied(found.setting)),
        "named": is_name(relation.lhs) and not case.left,
        "two names": all(map(is_name, relation.args)) or all(_is_value(side) for side in case.relation.args),
        "to solve": (relation.rhs in (0, 1) and bool(left) and not isinstance(relation.lhs, sp.Limit | sp.Sum))
        or (solving and bool(right)),
        "chance": relation.has(Chance) and not found.setting.laws,
        "modular": relation.has(sp.Mod, sp.floor) or (relation.has(Gcd) and found.status == "partly"),
        "apart": apart(attempt) > (0 if found.setting.combined else 2) and not is_tied(found.setting),
        "partly": found.status == "partly",
        "decimals": bool(case.decimals),
    }


def are_projections(names: frozenset[str]) -> bool:
    """Whether they are all named as matrices are that are their own squares."""
    return bool(names) and all(name[0] in "HIMPQ" for name in names)


def _is_literal(side: sp.Expr) -> bool:
    """Whether it is a number, or a matrix of numbers, as in a row reduction."""
    return all(x.is_Number for row in side.args[1:] for x in row) if isinstance(side, Grid) else bool(side.is_Number)


def _is_value(side: sp.Expr) -> bool:
    return isinstance(side, Unknown) and bool(side.args[2]) and all(slot.is_number for slot in side.args[2])


def _divides(case: Case) -> bool:
    """Whether it gives a fraction as a decimal."""
    left, right = case.relation.args
    return left.is_Rational and not left.is_Integer and [decimal for decimal, _ in case.decimals] == [abs(right)]


def _outline(side: sp.Expr) -> list[object]:
    """What it is made of, apart from its signs, its numbers, and which of sine and cosine it has."""
    inner = [part for arg in side.args for part in _outline(arg)]
    if side.is_Mul or side.is_Number or side is sp.pi:
        return inner
    return [(sp.cos if side.func is sp.sin else side.func, inner) if side.args else side]


def are_parallel(left: sp.Expr, right: sp.Expr) -> bool:
    return _outline(left) == _outline(right)


def _rewrites(case: Case) -> bool:
    """Whether an "or" leads to another form of the equation before it, and not to another solution."""
    before = case.sheet.statements[case.said.number - 1].members()[0][0] if case.said.number else case.members[0]
    same = [token.text for token in before] == [token.text for token in case.members[0]]
    return not same and 0 not in case.relation.args and richness(case.relation) >= _RICH


def _place(case: Case, standing: Standing) -> Clues:
    tone, statement, relation = case.context.tone, case.statement, case.relation
    worked = case.left > 0 and richness(relation) >= _RICH and not relation.has(Unknown, Chance)
    expands = any(a.is_Mul and b.is_Add and len(b.args) > 2 for a, b in (relation.args, relation.args[::-1]))
    is_step = worked or expands or _divides(case) or standing.after_identity or standing.convicted
    outlines = [_outline(side) for side in relation.args]
    arithmetic = not any(outlines) and relation.lhs.is_Mul and relation.rhs.is_Number and case.left > 0
    unsigned = [[token.text for token in case.members[j] if token.kind != "SIGN"] for j in (case.left, case.right)]
    return {
        "bridged": standing.bridged,
        "convicted": standing.convicted,
        "after identity": standing.after_identity,
        "before identity": standing.before_identity,
        "inside": case.left > 0,
        "parallel": (outlines[0] == outlines[1] or unsigned[0] == unsigned[1]) and not (is_step or arithmetic),
        "inline": case.context.formula.inline,
        "alternative": (statement.follows("OR") and not _rewrites(case))
        or (tone.alternative and relation.rhs.is_number),
        "given": tone.given and not standing.chained,
        "hence": statement.follows("HENCE"),
        "later row": statement.row > 0 and not case.left,
        "beside": statement.beside,
        "disowned": tone.disowned,
        "doubted": tone.doubted,
        "asked": tone.asked,
        "rough": tone.rough and bool(case.decimals),
        "approximate": tone.approximate
        and (not case.left or "=" in case.context.formula.source.strip("$ \n")[:40])
        and not standing.after_identity,
        "posed": tone.posed and not case.left,
    }


def _reading(case: Case, attempt: Attempt) -> Clues:
    stated = (
        {Suppose.INDEPENDENT} if attempt.trial.setting.laws and "independent" in case.context.tone.sampling else set()
    )
    others = (a for a in case.unusable if a.reading is not case.readings[0] and not a.ground.uses)
    return {
        "other reading": attempt.reading is not case.readings[0],
        "noted reading": bool(attempt.reading.notes),
        "dotted": any(token.kind == "DOTS" for j in (case.left, case.right) for token in case.members[j]),
        "guessed": bool(case.doubts(attempt)),
        "untried": any(a.trial.intractable and a.reading.usual for a in others) or case.budget.spent,
        "supposes": bool(attempt.trial.setting.supposed - _HARMLESS - stated),
        "customary": not attempt.trial.setting.supposed.isdisjoint(_CUSTOMARY),
    }


def _laws(case: Case, attempt: Attempt) -> Clues:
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
    return {
        "lawful": bool(laws) and fresh and letters(relation.rhs) <= known and not lawless,
        "old law": bool(laws) and not case.context.unbroken.issuperset(stated) and richness(relation) < 8,
    }


def _grounds(case: Case, attempt: Attempt, standing: Standing) -> Clues:
    """The equations that it uses may be stale, or not the ones meant."""
    relation, setting, uses = attempt.trial.relation, attempt.trial.setting, attempt.ground.uses
    if not uses:
        return {}
    rules, own, written = setting.rules, case.context.own, as_written(attempt)
    lefts = ((rule, rule.left.args[0] if rule.left.args[-1:] == (0,) else rule.left) for rule in written)
    again = any(left == relation.lhs and left not in parts_of(rule.right) for rule, left in lefts)
    both = letters(relation.lhs) & letters(relation.rhs)
    differential = relation.has(sp.Derivative) or bool(named(list(parts_of(relation)), "prime"))
    moved = any(both & _targets(use.rule) for use in uses if not use.derived)
    step = recurrence(*relation.args)
    recurs = step is not None and any(rule.start == step.start for rule in rules)
    unmoved = any(not (use.rule.is_explicit or use.derived) for use in uses)
    unbroken = all(use.said in (*own, *case.context.unbroken) or use.said in case.context.later for use in uses)
    at_hand = unbroken or all(use.said in case.context.enclosed for use in uses)
    follows = case.statement.follows("HENCE") or case.context.tone.concluded
    brought = [rule.left if (follows or rule not in written) and rule.right == 0 else rule.right for rule in rules]
    own_uses = all(use.said in own for use in uses)
    solved = uses[0].together and len({use.said for use in uses}) == 1
    renewed = not again and any(
        rule.left in case.facts.chain[:1] and not rule.needs - letters(rule.left) for rule in rules
    )
    return {
        "unbroken": unbroken,
        "other item": any(use.said in case.context.itemised for use in uses),
        "anew chain": renewed and not letters(relation.rhs) and not all(use.said == case.said for use in uses),
        "long anew": max(0, math.log2(min(64, richness(relation)) / 12)) if again and not case.left else 0,
        "cited": any(use.said in case.context.earlier[: case.context.cited] for use in uses),
        "proved": any(use.said in case.context.later for use in uses),
        "value inside": case.left > 0 and any(rule.is_explicit and not letters(rule.right) for rule in rules),
        "grounds size": math.log2(min(16, sum(map(richness, brought))) / 4),
        "many": max(0, sum(not use.near and use.said not in case.context.unbroken for use in uses) - 3),
        "hidden": any(use.said in case.context.hidden for use in uses),
        "far": any(not use.near for use in uses),
        "late": attempt.late and not uses[0].together,
        "system": uses[0].together,
        "coefficients": solved and at_hand,
        "in system": uses[0].together
        and not solved
        and not case.statement.follows("HENCE")
        and any(u.said in own for u in uses),
        "just before": all(use.said in (case.said, *case.facts.near) for use in uses),
        "ended": any(use.said in case.context.distant for use in uses),
        "confirmed": all(use.said in standing.confirmed or use.near for use in uses) and not all(u.near for u in uses),
        "stale": not all(use.near or use.said in case.facts.statements[:4] for use in uses),
        "values": any(rule.is_explicit and not letters(rule.right) for rule in rules),
        "put in": at_hand and _is_put_in(case, attempt),
        "particular": again and not case.left and _is_particular(case, attempt),
        "posed anew": again and not case.left and is_name(relation.lhs) and case.context.tone.posed and not own_uses,
        "anew": again and not case.left,
        "sibling": any(_is_sibling(relation, members(use.said, case.facts.picked)) for use in uses),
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


def _is_put_in(case: Case, attempt: Attempt) -> bool:
    """Whether it works out a constant from the values of several names, or of a vector, which nobody would suppose."""
    (left, right), setting = attempt.trial.relation.args, attempt.trial.setting
    valued = frozenset("I").union(*(letters(rule.target) for rule in setting.rules if not rule.needs))
    grids = any(rule.right.has(Grid) and not rule.needs for rule in setting.rules)
    closed = free_letters(left, setting) - valued == letters(right) and (grids or not letters(right))
    worked = all(use.defines for use in attempt.ground.uses) and (grids or len(setting.rules) > 1)
    return worked and closed and len(valued) > 1 and not (is_name(left) or case.context.tone.given)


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
    return richness(relation) < _RICH + 2 and any(siblings)


def _is_evaluated(case: Case, attempt: Attempt) -> bool:
    """Whether it works out a value, a derivative or the like of a function, from the latest formula for that."""
    (left, right), setting, uses = attempt.trial.relation.args, attempt.trial.setting, attempt.ground.uses
    general = [use for use in uses if use.rule.pattern is not None and (use.rule.parameters or computes(left))]
    if not general or not all(use.defines for use in uses) or any(left == use.rule.target for use in general):
        return False
    recent = (*case.facts.statements[:4], *case.context.enclosed)
    if not any(use.near or use.said in recent for use in general):
        return False  # A function may have been drawn or described anew since.
    if any(use.rule.parameters and use.rule.parameters.isdisjoint(letters(use.rule.right)) for use in general):
        return False
    names = {name for use in general for name in _targets(use.rule)}
    terms = (part for side in (left, *(rule.right for rule in setting.rules)) for part in parts_of(side))
    if any(isinstance(t, Chance) or (isinstance(t, Unknown) and t.name not in names) for t in terms):
        return False
    formulas = [use for use in case.facts.explicit(case.facts.statements) if use.rule.needs or use.rule.parameters]
    rivals = ([other for other in formulas if role(other.rule.target) == role(use.rule.target)] for use in general)
    rivals = ([other for other in own if other.rule.parameters or other.rule.target.is_Symbol] for own in rivals)
    latest = all(not own or own[0].said == use.said for use, own in zip(general, rivals, strict=True))
    before, after = (free_letters(side, setting) for side in (left, right))
    return latest and names.isdisjoint(letters(right)) and after <= before and bool(after or not before)


def _targets(rule: Rule) -> frozenset[str]:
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
