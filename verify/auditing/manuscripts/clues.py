"""What can be seen of a link that fails: its form, its place, the words around it, and how it was read."""

from __future__ import annotations

import math
from itertools import pairwise

import sympy as sp

from derive.symbolic.functions import Gcd
from derive.symbolic.trees import free_in
from derive.symbolic.unknowns import Chance, Grid, Over, Unknown, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_name
from verify.auditing.manuscripts.forms import RICH, Clues, Standing, outline, richness
from verify.auditing.manuscripts.grounds import of_grounds, of_laws, targets
from verify.auditing.manuscripts.misses import apart, computes, is_computed, is_tied
from verify.checking.meanings.cast import named, parts_of, variable_of
from verify.checking.meanings.setting import Suppose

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
    Suppose.LAG,
}
_CUSTOMARY = {Suppose.CUSTOMS, Suppose.MOMENTS, Suppose.DENSITIES, Suppose.MEANS}


def of_link(case: Case, attempt: Attempt, standing: Standing) -> Clues:
    found = (
        _form(case, attempt) | _place(case, standing) | _reading(case, attempt) | of_grounds(case, attempt, standing)
    )
    found |= of_laws(case, attempt)
    if not attempt.ground.uses and letters(case.relation) and not (standing.chained or computes(case.relation)):
        found["listed"] = case.context.formula.inline and case.context.tone.listed
    # Nobody supposes what can be worked out, or solves what plainly has no solution.
    absurd = _is_absurd(attempt)
    hopeless = found["worked"] or absurd
    found["absurd"] = absurd and attempt.trial.relation.rhs.is_Rational
    # A factor that is moved out of an integral or a power leaves the sides much alike.
    found["parallel"] = found["parallel"] and not (
        absurd and found["alike"] + found["worked"] and richness(case.relation) > 10
    )
    found["bridged alike"] = found.pop("same letters") and standing.bridged and not found["parallel"]
    determined = _is_determined(case, attempt) and not found.get("partly known")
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


def _is_determined(case: Case, attempt: Attempt) -> bool:
    """Whether definitions and laws leave nothing unknown in it, and its right side no letter of its own."""
    relation, setting = attempt.trial.relation, attempt.trial.setting
    arbitrary = any(named(list(parts_of(rule.right)), "antiderivative") for rule in setting.rules)
    if arbitrary or not all(use.defines for use in attempt.ground.uses):
        return False
    known = {name for rule in setting.rules for name in targets(rule)}
    known = known.union(*(letters(target) for target, _ in setting.laws))
    if attempt.trial.cast is not None and not attempt.trial.cast.dependents <= known:
        return False
    places = {rule.pattern.slots for rule in setting.rules if rule.pattern is not None and not rule.parameters}
    general = {rule.pattern.name for rule in setting.rules if rule.pattern is not None and rule.parameters}
    if any(t.slots not in places and t.name in known - general and t.args[1] for t in relation.atoms(Unknown)):
        return False  # It is another element than those that were given.
    called = {t.name for t in relation.atoms(Unknown) if t.args[2]} - general
    bare = (rule for rule in setting.rules if rule.target.is_Symbol and rule.target.name in called)
    if (cast := attempt.trial.cast) is not None and any(variable_of(rule, cast) is None for rule in bare):
        return False  # It is not clear which letter of its formula takes the argument.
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
    cancels = relation.lhs.is_Add and richness(relation.lhs) > RICH and all(use.defines for use in attempt.ground.uses)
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
    alike = alike and not found.held and free_in(relation.lhs) == free_in(relation.rhs)  # The text may tie r_1 to r_2.
    # Two areas that move with one limit may be set equal to find it.
    balanced = all(any(letters(sp.Tuple(*p.limits[0][1:])) for p in side.atoms(sp.Integral)) for side in relation.args)
    inner = frozenset().union(*(letters(part) for part in parts_of(relation.lhs) if is_computed(part)))
    expanded = not (found.held or is_name(relation.lhs)) and _is_a_power_series(relation.rhs)
    return {
        "fails": True,
        "size": math.log2(min(48, richness(relation)) / 12),
        "closed": closed,
        "closed alone": closed and not all(getattr(side, "name", "") == "tuple" for side in relation.args),
        "bare numbers": all(map(_is_literal, relation.args)) and not _divides(case),
        "worked": explicit
        and (left == inner or expanded)
        and len(left) == 1
        and right - {"C"} == left
        and not balanced,
        "explicit": explicit and left == right and len(left) == 1,
        "alike": alike and not ((left == inner or expanded) and len(left) == 1),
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


def _is_a_power_series(side: sp.Expr) -> bool:
    """Unlike a Fourier series, it does not stand for a function on one interval and for another beyond it."""
    if not isinstance(side, sp.Sum) or side.limits[0][2] is not sp.oo:
        return False
    moving = (part for part in parts_of(side.function) if isinstance(part, sp.Function))
    return all(letters(part).isdisjoint(letters(side)) for part in moving)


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


def _rewrites(case: Case) -> bool:
    """Whether an "or" leads to another form of the equation before it, and not to another solution."""
    statement = case.sheet.statements[max(0, case.said.number - 1)]
    earlier, before = statement.tokens, statement.members()[0][0]
    several = len(before) > 1 < len(letters(case.relation)) and letters(case.relation) == {
        t.text for t in earlier if t.kind == "NAME"
    }
    same = [token.text for token in before] == [token.text for token in case.members[0]]
    return not same and 0 not in case.relation.args and (richness(case.relation) >= RICH or several)


def _place(case: Case, standing: Standing) -> Clues:
    tone, statement, relation = case.context.tone, case.statement, case.relation
    worked = case.left > 0 and richness(relation) >= RICH and not relation.has(Unknown, Chance)
    expands = any(a.is_Mul and b.is_Add and len(b.args) > 2 for a, b in (relation.args, relation.args[::-1]))
    is_step = worked or expands or _divides(case) or standing.after_identity or standing.convicted
    outlines = [outline(side) for side in relation.args]
    arithmetic = not any(outlines) and relation.lhs.is_Mul and relation.rhs.is_Number and case.left > 0
    # What a contradiction lies in is the end of an argument, and no step that only rewrites a long member.
    rewritten = tone.sound and worked and bool(letters(relation.lhs)) and letters(relation.lhs) == letters(relation.rhs)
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
        "disowned": tone.disowned and not (standing.bridged or rewritten),  # No fallacy ends where it began.
        "doubted": tone.doubted,
        "asked": tone.asked,
        "rough": tone.rough and bool(case.decimals),
        "approximate": tone.approximate
        and (not case.left or "=" in case.context.formula.source.strip("$ \n")[:40])
        and not standing.after_identity,
        "posed": tone.posed and not case.left,
    }


def _reading(case: Case, attempt: Attempt) -> Clues:
    stated = {what for what in (Suppose.INDEPENDENT, Suppose.ALIKE) if what.name.lower() in case.context.tone.sampling}
    likelier = case.readings[: next((j for j, each in enumerate(case.readings) if each is attempt.reading), None)]
    tries = [[a.trial for a in (*case.failures, *case.unusable) if a.reading is each] for each in likelier]
    senseless = all(own and all(not t.failures and (t.undefined or t.cast is None) for t in own) for own in tries)
    others = (a for a in case.unusable if a.reading is not case.readings[0] and not a.ground.uses)
    pairs = (pair for j in (case.left, case.right) for pair in pairwise(case.members[j]))
    return {
        "other reading": attempt.reading is not case.readings[0] and not senseless,
        "noted reading": bool(attempt.reading.notes),
        "dotted": any(b.kind == "DOTS" and "." not in a.text for a, b in pairs),  # Not the dots of 2.718…
        "guessed": bool(case.doubts(attempt)),
        "untried": any(a.trial.intractable and a.reading.usual for a in others) or case.budget.spent,
        "supposes": bool(attempt.trial.setting.supposed - _HARMLESS - stated),
        "customary": not attempt.trial.setting.supposed.isdisjoint(_CUSTOMARY),
    }
