"""Failures that say nothing against an author, since a right link would fail in that way too."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import sympy as sp

from derive.manuscripts.sheets import Said, left_side
from derive.symbolic.trees import evaluated, substitute
from derive.symbolic.unknowns import SIGN, Chance, Grid, Operation, Unknown, as_element, letters
from verify.auditing.manuscripts.cases import Attempt, Case, free_letters, is_name
from verify.auditing.manuscripts.clashes import is_a_line
from verify.auditing.manuscripts.facts import members
from verify.auditing.manuscripts.forms import RICH, richness
from verify.auditing.manuscripts.misreadings import may_be_misread
from verify.auditing.manuscripts.misses import computes, integrates, is_tied
from verify.checking.meanings import customs, rounding
from verify.checking.meanings.cast import named, parts_of, role
from verify.checking.meanings.setting import Budget, Rule, Suppose
from verify.checking.meanings.trials import Trial
from verify.checking.meanings.values import Misfit
from verify.checking.meanings.variants import integrating_factor

_LEADS = ("HENCE", "OR", "PROSE")


def holds_for_parts(found: Trial) -> bool:
    """Whether it holds if N_0 and N_1, say, are the parts of N or of 1, which a text may say only in words."""
    families: dict[str, list[sp.Symbol]] = {}
    for x in sorted((x for x in found.relation.free_symbols if x.is_Symbol and "_" in x.name), key=str):
        families.setdefault(x.name.partition("_")[0], []).append(x)
    for stem, (*others, last) in families.items():
        whole = sp.Symbol(stem) if sp.Symbol(stem) in found.relation.free_symbols else sp.S.One
        parted = substitute(found.relation, {last: whole - sp.Add(*others)})
        if others and found.would_hold(parted):
            return True
    return False


def absorbs_factors(found: Trial) -> bool:
    """Whether it holds without its constants of integration, which may have taken up factors on the way."""
    left, right = ({x for x in side.free_symbols if str(x).partition("_")[0] == "C"} for side in found.relation.args)
    bare = substitute(found.relation, dict.fromkeys(left, sp.S.Zero))
    return bool(left) and left == right and found.would_hold(bare)


def has_a_mean_value(relation: sp.Rel) -> bool:
    """Whether it brings in a letter, as Taylor's theorem does, for which it need only hold at some value."""
    return not (letters(relation.rhs) - letters(relation.lhs)).isdisjoint(("theta", "xi", "eta", "zeta", "c"))


def says_nothing(case: Case, attempt: Attempt) -> bool:
    """Whether a right link would fail here too."""
    found = attempt.trial
    relation, rules = found.relation, found.setting.rules
    solved = any(not rule.is_explicit for rule in rules)
    left, right = (free_letters(side, found.setting) for side in relation.args)
    pairs = (relation.lhs, left - right), (relation.rhs, right - left)
    tied = is_tied(found.setting) and any(map(customs.is_customary, relation.args))
    independent = "independent" in case.context.tone.sampling
    modulus, primes = case.sheet.moduli[case.said.number], named(list(parts_of(relation)), "prime")
    return bool(
        # An equation for a name that has no value yet is its definition.
        (any(is_name(side) and (role(side) or ("",))[0] in own for side, own in pairs) and not (solved or tied))
        # An equation that was solved for one root says nothing against the other.
        or (solved and relation.has(SIGN) and not any(rule.right.has(SIGN) for rule in rules))
        # Nobody differentiates a number, so it was misread.
        or (not (left | right or rules) and any(not letters(prime) for prime in primes))
        or (found.diverges and any(side.has(sp.oo, -sp.oo) and not computes(side) for side in relation.args))
        # Whether a limit is infinite, and with which sign, rests on the sizes of its parameters.
        or (relation.rhs in (sp.oo, -sp.oo) and left)
        or (isinstance(relation.lhs, sp.sign) and left and not right)  # It names a case.
        # So does one factor of a product that is 0.
        or (relation.rhs == 0 and any(r.right == 0 and r.left.is_Mul and relation.lhs in r.left.args for r in rules))
        # A differential has no value of its own, and a solved equation does not move what is differentiated.
        or (not integrates(attempt) and len({bool(_differentials(side)) for side in relation.args}) > 1)
        or (_differentials(relation) and solved)
        or (integrates(attempt) and not (_is_linear_in_antiderivatives(relation) or integrating_factor(relation)))
        or case.grave_doubts
        or _is_a_convention(case, found)
        or _is_another_line(case, attempt)
        or _is_no_consequence(case, attempt)
        or _is_a_premise(case, attempt)
        or _is_in_a_posed_system(case, attempt)
        or (case.context.tone.conditioned and relation.has(Chance) and (attempt.ground.uses or found.setting.laws))
        # Independence fixes some probabilities at simple numbers, which an edit of a number can hit by chance.
        or (Suppose.INDEPENDENT in found.setting.supposed and not (right or found.setting.laws or rules))
        or (Suppose.INDEPENDENT in found.setting.supposed and found.setting.laws and not independent)
        or _has_unrelated_variables(found)
        or _is_said_anew(case, attempt)
        or any(_is_superseded(case, use.said) for use in attempt.ground.uses if use.defines)
        or any(_says_too_much(rule, found) for rule in rules)
        or may_be_misread(case, attempt)
        or _may_conjugate(found)
        or _starts_a_recurrence(found)
        # Numbers are congruent by a modulus that the prose gives, and ± stands for either value.
        or (not (left | right) and (case.sheet.text.startswith(("\\equiv", "≡"), case.sign.position) and not modulus))
        or (relation.has(SIGN) and replace(found).run(4, patience=4).held)
    )


def _is_a_convention(case: Case, found: Trial) -> bool:
    """Whether it gives e a value of the author's own, or agrees on one for the like of 0^0 or sign(0)."""
    left, right = found.relation.args
    if case.left or not right.is_Rational or letters(left):
        return False
    open_value = left.is_Function or left.has(sp.S.Zero, sp.oo)
    return (case.context.tone.agreed and open_value) or (is_name(left) and not rounding.is_close(found, 1 / 5))


def _is_another_line(case: Case, attempt: Attempt) -> bool:
    """Whether it draws a line through a point, and is tried against an earlier line or point."""
    uses, plane = attempt.ground.uses, {"x", "y"}
    earlier = (use.said not in case.context.own and letters(use.rule.left) | use.rule.needs <= plane for use in uses)
    return is_a_line(attempt.trial.relation) and not case.left and any(earlier)


def _says_too_much(rule: Rule, found: Trial) -> bool:
    """Whether we take an equation further than its author: one in words, at one place, or with no time in it."""
    if any("-" in name for name in rule.needs) and len(rule.needs) > 1:
        return True  # As in y(t) = "salt after" t.
    left = found.relation.lhs
    if rule.parameters and rule.needs and rule.parameters.isdisjoint(letters(rule.right)):
        return role(left) == role(rule.target) and as_element(left) != rule.pattern
    slopes = [part for part in parts_of(left) if isinstance(part, sp.Derivative) and part.expr == rule.target]
    number = slopes == [left] and not letters(found.relation.rhs) and richness(found.relation.rhs) > RICH
    if number and not rule.right.has(Unknown, Operation) and not letters(evaluated(rule.right).diff(left.args[1][0])):
        return True  # Nobody works long for the slope of a line. That was a tangent.
    # The letters of a formula move with time, though no equation may say how.
    timed = any(slope.args[1][0] == sp.Symbol("t") for slope in slopes) and bool(rule.needs)
    timed = timed and not (found.cast and rule.needs <= found.cast.dependents)
    return timed and not any("t" in other.needs | other.parameters for other in found.setting.rules)


def _may_conjugate(found: Trial) -> bool:
    """Whether it takes an inner product of complex vectors, in which authors conjugate either of them."""
    given = {rule.target: rule.right for rule in found.setting.rules}
    for part in parts_of(found.relation):
        operands = [given.get(arg, arg) for arg in part.args] if part.is_Mul or named([part], "inner") else []
        vectors = [x for x in operands if isinstance(x, Grid) and all(len(row) == 1 for row in x.args[1:])]
        if len(vectors) > 1 and any(x.has(sp.I, sp.Symbol("i")) for x in vectors):
            return True
    return False


def _starts_a_recurrence(found: Trial) -> bool:
    """Whether it gives a number to one of the first terms, which the recurrence leaves free."""
    term, rules = as_element(found.relation.lhs), found.setting.rules
    first = term.slots[0] if isinstance(term, Unknown) and len(term.slots) == 1 else sp.oo
    free = any(
        rule.start and first.is_Integer and first < rule.start and rule.target.name == term.name for rule in rules
    )
    return free and not any(rule.left == found.relation.lhs or (rule.parameters and not rule.start) for rule in rules)


def _is_no_consequence(case: Case, attempt: Attempt) -> bool:
    """Whether it only repeats a recent equation or one that it is tried against, or that is a later constraint."""
    own, context = case.said.place, case.context
    just_said = (members(said, case.facts.picked) for said in context.earlier[:6] if said in context.unbroken)
    if attempt.ground.uses and any(set(case.relation.args) <= set(chain) for chain in just_said):
        return True
    for said in (use.said for use in attempt.ground.uses if not use.defines):
        ahead = (said.place.file, said.place.cell) == (own.file, own.cell) and said.place.line > own.line
        if ahead and said not in (*context.own, *context.later, *context.earlier[: context.cited]):
            return True
        if set(case.relation.args) <= set(members(said, case.facts.picked)) and said != case.said:
            return True
    return False


def _is_a_premise(case: Case, attempt: Attempt) -> bool:
    """Whether it is an equation of its own: one of several in a row, or the A of an A ⇒ B in which B solves it.

    So is any such A, once the text has turned to another case.
    """
    said, uses, statements = case.said, attempt.ground.uses, case.sheet.statements
    led = case.statement.follows(*_LEADS)
    if "either" in case.sheet.text and any(use.said in case.context.own and not use.said.is_aside for use in uses):
        return True
    for other in (use.said for use in uses if not use.rule.is_explicit and use.said in case.context.own):
        between = statements[min(said.number, other.number) + 1 : max(said.number, other.number) + 1]
        if other.row == said.row and between and not any(each.follows(*_LEADS) for each in between):
            return True
    after = (s for s in case.context.own if s.text == said.text and (s.number, s.row) == (said.number + 1, said.row))
    sides = next((members(s, case.facts.picked) for s in after if statements[s.number].follows("HENCE")), [])
    if led or not uses or len(sides) < 2:
        return False
    if not case.left and not any(
        use.defines or use.said in (*case.context.own, *case.context.unbroken) for use in uses
    ):
        return True
    if not sides[0].is_Symbol or sides[0] in parts_of(sides[-1]):
        return False
    if case.context.tone.concluded and not said.row and all(use.near for use in uses):
        return False
    kept = tuple(use.rule for use in uses if use.defines and use.rule.target != sides[0])
    solution = Rule(sides[0], sides[0], sides[-1])
    settings = (replace(attempt.trial.setting, rules=(solution, *rules)) for rules in {(), kept})
    return any(attempt.trial.would_hold(setting=each) for each in settings)


def _is_in_a_posed_system(case: Case, attempt: Attempt) -> bool:
    """Whether it and the rows that it uses each set several letters to a number. That need have no solution."""
    used = [use.said for use in attempt.ground.uses]
    posed = case.context.tone.posed and bool(used) and not (case.left or case.statement.follows(*_LEADS))
    rows = (members(said, case.facts.picked) if said in case.context.own else [] for said in (case.said, *used))
    return posed and all(len(row) == 2 and len(letters(row[0])) > 1 and row[1].is_number for row in rows)


def may_be_rounded(case: Case, attempt: Attempt) -> bool:
    found, relation, uses = attempt.trial, attempt.trial.relation, attempt.ground.uses
    if not found.failures or found.diverges or found.has_remainder:
        return False
    decimals = case.open_decimals(attempt)
    copied = bool(case.decimals) and not decimals and all(use.rule.needs | use.rule.parameters for use in uses)
    carried = any(re.search(r"\d\.\d", use.said.written) for use in uses) and not copied
    numeric = not (computes(relation) or any(free_letters(side, found.setting) for side in relation.args))
    rough = numeric and case.context.tone.rough and not (case.new_decimals or rounding.is_spelt_out(relation))
    return bool(
        (carried and rounding.is_close(found))
        or (numeric and rounding.is_a_round_number(found))
        or (numeric and case.context.tone.scaled and rounding.is_scaled(found))
        or (rough and rounding.is_close(found, 1 / 40))
        or (relation.lhs.has(sp.pi) and re.search(r"22\W+7", case.said.written) and rounding.is_close(found, 1e-3))
        or (decimals and all(rounding.could_be_rounding(each, decimals) for each in _one_by_one(found)))
    )


def _one_by_one(found: Trial) -> Iterator[Trial]:
    """Its failures in a few worlds. At one point a wrong term may be as small as a rounding error."""
    yield found
    again = replace(found, budget=Budget(5e3, 0.3), worlds={})
    with contextlib.suppress(Misfit):
        failures = again.run(4, patience=4).failures[1:] if letters(found.relation) else []
        yield from (replace(again, failures=[failure]) for failure in failures)


def _is_said_anew(case: Case, attempt: Attempt) -> bool:
    """Whether its chain gives a name in terms of itself, and it uses another equation for that name."""
    chain = case.facts.chain
    others = (members(use.said, case.facts.picked, 0) for use in attempt.ground.uses if use.said != case.said)
    return len(chain) > 1 and is_name(chain[0]) and chain[0] in parts_of(chain[1])[1:] and chain[:1] in others


def _is_superseded(case: Case, said: Said) -> bool:
    """Whether a later equation with the same left side could not be read."""
    since = () if said in case.context.own else takewhile(lambda other: other != said, case.context.earlier)
    alike = (other for other in since if left_side(other.written) == left_side(said.written))
    return any(other.kind != "equation" or len(members(other, case.facts.picked)) < 2 for other in alike)


def _differentials(expr: sp.Basic) -> list[sp.Basic]:
    return named(list(parts_of(expr)), "differential")


def _has_unrelated_variables(found: Trial) -> bool:
    """Whether it has antiderivatives in several variables, and how those depend on each other was not read."""
    variables = {part.args[2].name for part in named(list(parts_of(found.relation)), "antiderivative")}
    joined = (letters(rule.left) | letters(rule.right) for rule in found.setting.rules)
    paired = found.cast is not None and variables <= found.cast.dependents
    return len(variables) > 1 and not paired and not any(variables <= names for names in joined)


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
