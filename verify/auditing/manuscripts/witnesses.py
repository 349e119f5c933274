"""What the equations around a failing link tell: whether its grounds are still in force, or it has replaced them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile

import sympy as sp

from derive.manuscripts.sheets import Said
from derive.symbolic.unknowns import Operation, letters
from verify.auditing.manuscripts.cases import Attempt, Case
from verify.auditing.manuscripts.facts import members
from verify.auditing.manuscripts.misses import is_computed
from verify.auditing.manuscripts.rules import rules_of, unknowns_of
from verify.checking.meanings.cast import parts_of, role
from verify.checking.meanings.setting import Budget, Rule, Setting
from verify.checking.meanings.trials import trial
from verify.checking.meanings.variants import variants

_MOST_ASKED = 4


def _holds(relation: sp.Rel, setting: Setting, budget: Budget) -> bool:
    return any(trial(relation, each, budget).status == "holds" for each in variants(relation, setting))


def _relations(case: Case, statements: list[Said], rules: tuple[Rule, ...]) -> Iterator[sp.Rel]:
    """The first links of those statements that speak of what the rules give, and do not just repeat them."""
    names = frozenset().union(*(letters(rule.target) for rule in rules))
    for said in statements:
        found = members(said, case.facts.picked, 2) if said.kind == "equation" else []
        for other in found[1:]:
            relation = sp.Eq(found[0], other, evaluate=False)
            if names & letters(relation) and not any(rule.states(relation) for rule in rules):
                yield relation


def _is_borne_out(case: Case, statements: list[Said], setting: Setting) -> bool:
    """Whether one of the statements holds by the setting's rules, and not without them."""
    budget, bare = Budget(8e3, 0.5), replace(setting, rules=())
    relations = islice(_relations(case, statements, setting.rules), _MOST_ASKED)
    return any(_holds(relation, setting, budget) and not _holds(relation, bare, budget) for relation in relations)


def _is_replaced(case: Case, statements: list[Said], setting: Setting) -> bool:
    """Whether one of the statements, such as du = 3x² dx, shows that a letter has had a new formula since."""
    for rule in (rule for rule in setting.rules if rule.is_explicit and rule.target.is_Symbol and rule.needs):
        for relation in islice(_relations(case, statements, (rule,)), _MOST_ASKED):
            about = Operation("differential", rule.target) in parts_of(relation)
            if about and letters(relation) <= rule.needs | letters(rule.target):
                return trial(relation, replace(setting, rules=(rule,)), Budget(4e3, 0.3)).status == "fails"
    return False


def _is_posed_anew(case: Case, setting: Setting) -> bool:
    """Whether its display has just posed a differential equation that the earlier formula does not solve."""
    own = case.context.own
    names = {rule.pattern.name for rule in setting.rules if rule.pattern is not None and rule.needs}
    for relation in islice(_relations(case, list(own[: own.index(case.said)]), setting.rules), _MOST_ASKED):
        slopes = (part for part in parts_of(relation.lhs) if is_computed(part) and names & letters(part))
        if relation.lhs.is_Add and any(slopes):
            return trial(relation, setting, Budget(4e3, 0.3)).status == "fails"
    return False


def testimony(case: Case, attempt: Attempt) -> dict[str, float]:
    used, setting = {use.said for use in attempt.ground.uses}, attempt.ground.setting
    own, relation = case.context.own, attempt.trial.relation
    later = [said for said in (*own[own.index(case.said) + 1 :], *case.context.following) if said not in used]
    between = list(takewhile(lambda said: said not in used, case.facts.statements[case.context.cited :]))
    defined = {use.said for use in attempt.ground.uses if use.defines and use.rule.target.is_Symbol}
    since = list(takewhile(lambda said: said not in defined, case.facts.statements[case.context.cited :]))
    shared = [term for side in relation.args for term in unknowns_of(side)]
    written = tuple(rules_of(*relation.args)) if not case.left else ()
    written = written or tuple(Rule(term, *relation.args) for term in shared[:1] if term not in relation.args)
    names = {use.rule.target.name for use in attempt.ground.uses if use.said in defined and use.rule.target.is_Symbol}
    remarked = any(
        said.is_aside and said.kind == "equation" and said.head in names and said not in used for said in own
    )
    # A display that goes on to solve for a letter does not take it from an earlier one.
    chains = (members(said, case.facts.picked, 1) for said in own[own.index(case.said) + 1 :])
    solved = {found[0] for chain in chains if chain[1:] and (found := role(chain[0])) and not found[2]}
    taken = {found[0] for use in attempt.ground.uses if (found := role(use.rule.target))}
    remarked |= used.isdisjoint(own) and not (solved - {*(role(relation.lhs) or ())}).isdisjoint(taken)
    # In a second integration by parts, dv comes before its own v.
    anew = {said.head for said in case.context.following[:3] if said not in used}
    remarked |= any(relation.lhs == Operation("differential", sp.Symbol(name)) for name in names & anew)
    posed = bool(defined) and used.isdisjoint(own) and _is_posed_anew(case, setting)
    goes_on = bool(used) and _is_borne_out(case, later, setting)
    return {
        "in force": bool(used) and not goes_on and _is_borne_out(case, between, setting),
        "still in force": goes_on,
        "replaced": remarked or (bool(defined) and (_is_replaced(case, since, setting) or posed)),
        "built on": bool(written) and not goes_on and _is_borne_out(case, later, replace(setting, rules=written)),
    }
