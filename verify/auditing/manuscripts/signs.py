"""What has no condition is drawn positive. This tells when a link holds only so, and the text says otherwise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.symbolic.functions import Extremum
from derive.symbolic.unknowns import letters
from verify.auditing.manuscripts import bounds
from verify.auditing.manuscripts.facts import Facts, Ground
from verify.auditing.manuscripts.rules import applies, key_of
from verify.checking.meanings.cast import contents, named, parts_of, role
from verify.checking.meanings.setting import Budget, Suppose
from verify.checking.meanings.trials import Trial, trial
from verify.checking.meanings.verdicts import supposing

_KINKED = (sp.Abs, sp.Max, sp.Min, sp.Piecewise, sp.Heaviside, Extremum)
_WORLDS, _LATEST = 16, 3


def _turns_on_signs(relation: sp.Rel) -> bool:
    parts = list(parts_of(relation))
    rooted = (part.base for part in parts if part.is_Pow and part.exp.is_Rational and part.exp.q % 2 == 0)
    squared = any(part.is_Pow and part.exp.is_even for base in rooted for part in parts_of(base))
    return relation.rel_op != "==" or squared or relation.has(*_KINKED) or bool(named(parts, "norm"))


def _needs(facts: Facts, ground: Ground) -> Iterator[sp.Rel]:
    """What would have to hold of the latest values and bounds of its names, if those were positive."""
    sides = [*facts.relation.args, *(use.rule.right for use in ground.uses)]
    seen = {key_of(use.rule) for use in ground.uses if use.defines}
    for use in facts.explicit(facts.statements):
        rule = use.rule
        if rule.pattern is not None and key_of(rule) not in seen and applies(rule, sides, []):
            seen.add(key_of(rule))
            yield sp.Ge(rule.right, 0, evaluate=False)
    names = frozenset().union(*map(contents, sides)) - {role(use.rule.target) for use in ground.uses}
    met = {frozenset(test.args) for test in ground.setting.conditions}
    for said in bounds.stating(facts.statements):
        for low, high, _ in bounds.ordered(said, facts.picked):
            if role(low) in names and {low, high} not in met:
                yield sp.Gt(high, 0, evaluate=False)
            if role(high) in names and not high.is_Symbol:
                yield sp.Ge(low, 0, evaluate=False)


def _set_aside(facts: Facts, ground: Ground) -> Iterator[sp.Rel]:
    """The latest conditions on the signs of its terms, if it was not tried under them."""
    for said in facts.statements[:_LATEST]:
        if said.kind == "condition":
            tests = (condition.relation for condition in said.sheet.conditions(said.number).conditions)
            own = (test for test in tests if isinstance(test, sp.Rel) and letters(test) <= facts.names)
            yield from (test for test in own if test not in ground.setting.conditions and 0 in test.args)


def is_unfounded(facts: Facts, ground: Ground, held: Trial) -> bool:
    """Whether the text lets one of its names be negative, and it does not hold for both signs."""
    setting, budget = held.setting, Budget.quick()
    if Suppose.SIGNED in setting.supposed or not _turns_on_signs(held.relation):
        return False
    plain = replace(setting, rules=tuple(use.rule for use in ground.uses if use.defines))
    doubted = any(trial(need, plain, budget, _WORLDS).failures for need in _needs(facts, ground))
    if not doubted and all(trial(test, plain, budget, 4, 4).status != "fails" for test in _set_aside(facts, ground)):
        return False
    return trial(held.relation, supposing(setting, Suppose.SIGNED), Budget.quick(), _WORLDS).status != "holds"
