"""The ways to compare the sides of a relation: term by term, as they stand, or up to a constant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.symbolic.unknowns import Chance, Unknown, as_element, letters
from verify.checking.meanings.cast import named, parts_of
from verify.checking.meanings.setting import Rule, Setting, Suppose, range_of
from verify.checking.meanings.undefined import LAST


def expressions_of(relation: sp.Rel, setting: Setting) -> list[Any]:
    ruled = [side for rule in setting.rules for side in (rule.left, rule.right)]
    return [*relation.args, *ruled, *(part for _, law in setting.laws for part in law.args[2])]


def variants(relation: sp.Rel, setting: Setting) -> Iterator[Setting]:
    """The ways to compare its sides: term by term, which is cheap, and as they stand."""
    parts = [part for expr in expressions_of(relation, setting) for part in parts_of(expr)]
    kinds = [{type(p) for p in parts_of(side) if is_analytic(p)} for side in expressions_of(relation, setting)]
    windowed = any(p.has(sp.Max, sp.Min, sp.Piecewise, sp.Heaviside, sp.floor) for p in parts if is_analytic(p))
    if sum(map(bool, kinds)) > 1 and not windowed:
        yield (termwise := replace(setting, supposed=setting.supposed | {Suppose.TERMWISE}))
        # One step often works out an inner integral, and leaves what stands around it.
        left, right = ({range_of(p) for p in parts_of(side) if is_analytic(p)} for side in relation.args)
        if left & right and left != right:
            yield replace(termwise, exact=frozenset(left ^ right))
    series = [part for part in parts if isinstance(part, sp.Sum) and is_analytic(part)]
    nested = any(outer.function.has(inner) and inner.has(Unknown) for outer in series for inner in series)
    nested |= not setting.laws and any(p.has(*series) and p.has(Unknown) for p in parts if isinstance(p, Chance))
    # A sequence that ends would hide what is said of a later term.
    if nested and all(number < LAST for part in parts for number in as_element(part).atoms(sp.Integer)):
        yield replace(setting, supposed=setting.supposed | {Suppose.FINITE})
    yield setting
    if relation.rel_op == "==" and is_indefinite(relation, setting):
        yield replace(setting, supposed=setting.supposed | {Suppose.UP_TO_CONSTANT})


def is_indefinite(relation: sp.Rel, setting: Setting) -> bool:
    """Whether its sides are to be compared up to a constant."""
    restated = [rule.right for rule in setting.rules if rule.target in relation.args]
    integrals = named([part for expr in (relation, *restated) for part in parts_of(expr)], "antiderivative")
    return bool(integrals or (setting.combined and _solves(relation, setting.combined)))


def integrating_factor(relation: sp.Rel) -> sp.Expr | None:
    """The g(x) of a side g(x) ∫ f dx. The constant that the sides may differ by is multiplied by that too."""
    for side in relation.args:
        factors = sp.Mul.make_args(side)
        integrals = [part for part in factors if named(list(parts_of(part)), "antiderivative")]
        outside = sp.Mul(*(part for part in factors if part not in integrals), evaluate=False)
        terms = named(list(sp.Add.make_args(integrals[0])), "antiderivative") if len(integrals) == 1 else []
        if terms and terms[0].args[2].name in letters(outside):
            return outside
    return None


def _solves(relation: sp.Rel, rule: Rule) -> bool:
    """Whether it has a constant of integration, and none of the derivatives that the equation has."""
    slopes = [
        any(isinstance(part, sp.Derivative) for part in parts) or named(list(parts), "prime", "differential")
        for parts in map(parts_of, (sp.Tuple(rule.left, rule.right), relation))
    ]
    terms = (term for side in relation.args for term in sp.Add.make_args(side)[1:])
    constant = any(is_constant(term) and not letters(term) <= rule.needs for term in terms)
    return bool(constant and slopes[0] and not slopes[1])


def is_constant(term: sp.Expr) -> bool:
    """Whether it has the name of a constant of integration."""
    return bool(term.is_Symbol and term.name[0] in "CcKD")


def is_analytic(part: sp.Basic) -> bool:
    return isinstance(part, sp.Integral | sp.Limit) or (isinstance(part, sp.Sum) and part.limits[0].has(sp.oo, -sp.oo))
