"""Algebra in every region of the state space, also with a kernel's roots."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.markov.regions import KINKS, cases, in_intervals, pinned, placeholders, sums_in
from derive.markov.series import Summer
from derive.records.inference.algebra import follows
from derive.records.inference.hypotheses import Hypothesis, Rewriter
from derive.records.inference.moves import Algebra, Hypotheses
from derive.records.inference.scopes import Check, Scope, compared, names, put, swapped
from derive.records.inference.uniqueness import Solution
from derive.symbolic.functions import Root


@dataclass(frozen=True)
class EveryCase(Algebra):
    """Algebra, in each region in which the integers' comparisons settle every branch."""

    def each_case(self, goal: Relational, scope: Scope, known: Hypotheses) -> Iterator[Check]:
        roots = [h for h in known if _is_root(h) and h.needs(scope) == []]
        rewrite = Rewriter([h for h in known if h.is_rule and h not in roots])
        bounds = [h for h in known if h.stated.rel_op != "==" and h.needs(scope) == []]
        others = [h for h in known if not h.is_rule and h not in (*roots, *bounds)]
        free = names(goal, *(h.stated for h in rewrite.rules)) - names(*(h.stated for h in (*others, *roots)))
        informed = scope.given(*(h.stated for h in bounds))
        for first, outer in cases(in_intervals(_differentiated(rewrite(goal, scope)), scope), informed):
            for case, region in cases(rewrite(first, outer), outer):
                values, region = pinned(region, [sp.Symbol(name) for name in sorted(free, reverse=True)])
                case = in_intervals(put(case, values), region)
                if roots:
                    yield from _with_roots(case, region, roots, others)
                    continue
                for each, at in _ties(case, region):
                    yield from () if by_signs(each, at) else follows(each, at, others)
        for condition, at in rewrite.goals:
            yield from follows(condition, at, known)


def _differentiated(goal: Relational) -> Relational:
    """Derivatives of finite sums are taken term by term."""
    changes = {}
    for node in goal.atoms(sp.Subs):
        if isinstance(node.expr, sp.Derivative) and not node.has(AppliedUndef, sp.oo, *KINKS):
            slope = node.expr.expr.diff(*node.expr.variable_count)
            changes[node] = (
                node if slope.has(sp.Derivative) else put(slope, dict(zip(node.variables, node.point, strict=True)))
            )
    return swapped(goal, changes)


def _is_root(hypothesis: Hypothesis) -> bool:
    """Whether it names a root, implicit or in radicals."""
    name, value = hypothesis.stated.args
    has_radical = any(power.exp == sp.S.Half for power in value.atoms(sp.Pow)) and not value.has(name, AppliedUndef)
    return hypothesis.is_valued and (isinstance(value, Root) or (has_radical and name.args in ((), (sp.Symbol("s"),))))


def _with_roots(goal: Relational, scope: Scope, roots: Hypotheses, others: Hypotheses) -> Iterator[Check]:
    """Sums of a root's powers are closed for any number in its interval, and only then is the root written out."""
    marks = dict(zip((h.stated.lhs for h in roots), placeholders("root", len(roots)), strict=True))
    implicit = [h.stated for h in roots if isinstance(h.stated.rhs, Root)]
    ends = [compared(marks[e.lhs], op, end) for e in implicit for op, end in ((">", e.rhs.low), ("<", e.rhs.high))]
    inside, back = scope.given(*ends), {mark: name for name, mark in marks.items()}
    for node in sums_in(goal):
        value = Summer(inside).fully(general := node.xreplace(marks))
        yield from follows(compared(general, "==", value), inside, [])
        goal = swapped(goal, {node: value.xreplace(back)})
    if not all(e.rhs.function.is_polynomial(e.rhs.variable) for e in implicit):
        yield from follows(goal, scope, [*roots, *others])
        return

    # A power xⁿ that nothing divides by may as well be any number, which spares the prover its base.
    shifts = {p: p.exp.as_coeff_Add() for p in goal.atoms(sp.Pow) if p.base in marks and not p.exp.is_number}
    divisors = sp.Tuple(*(p.base for p in goal.atoms(sp.Pow) if p.exp.is_negative))
    free = {p: p.base**shift * sp.Symbol(str(p.base**rest)) for p, (shift, rest) in shifts.items()}
    goal = swapped(goal if divisors.has(*free) else swapped(goal, free), {h.stated.lhs: h.stated.rhs for h in roots})
    yield from follows(goal, scope, others)


def _stated(scope: Scope) -> list[sp.Basic]:
    return [c.relation for c in scope.domain.conditions]


def _ties(goal: Relational, scope: Scope) -> Iterator[tuple[Relational, Scope]]:
    """The cases of each branch on an equation between reals, such as ρ = 1: solved for a symbol, and denied."""
    tests = (test for node in goal.atoms(sp.Piecewise) for _, test in node.args if isinstance(test, sp.Eq))
    for test in sp.ordered(test for test in tests if test.free_symbols <= goal.free_symbols):
        gap = test.lhs - test.rhs
        for x in sp.ordered(gap.free_symbols):
            slope, rest = gap.diff(x), put(gap, {x: sp.S.Zero})
            if not scope.is_integer(x) and not slope.has(x) and any(c.is_Rational and c for c in (slope, rest)):
                tied = scope.at({x: -rest / slope}).given(*[compared(slope, "!=", 0)] * (not slope.is_Rational))
                yield from _ties(put(_decided(goal, test, sp.true), {x: -rest / slope}), tied)
                yield from _ties(_decided(goal, test, sp.false), scope.given(compared(gap, "!=", 0)))
                return
    yield goal, scope


def _decided(goal: Relational, test: sp.Basic, truth: sp.Basic) -> Relational:
    return compared(goal.lhs.xreplace({test: truth}), goal.rel_op, goal.rhs.xreplace({test: truth}))


def by_signs(goal: Relational, scope: Scope) -> bool:
    """Whether an inequality holds since the scope plainly gives each factor of its gap a sign."""
    if goal.rel_op[0] not in "<>" or not (gap := goal.gts - goal.lts).is_rational_function():
        return False
    conditions = (c for c in _stated(scope) if isinstance(c, Relational))
    wide, sign = scope.given(*(compared(sp.expand(c.lhs - c.rhs), c.rel_op, 0) for c in conditions)), 1
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(gap))):
        is_positive, is_negative = (wide.tells(compared(base, op, 0)) for op in "><")
        sign *= (1 if is_positive else -1 if is_negative else 0) ** abs(power)
    return sign == 1


@dataclass(frozen=True)
class SolutionInEveryCase(EveryCase, Solution):
    def together(self, claims: Hypotheses, known: Hypotheses) -> Iterator[Check]:
        """A region may also be cut off by the integer parameters, as that of m = 1 is. Others then cover the rest."""
        equations = [replace(h, variables=h.variables | h.domain.integers) for h in known[: self.count]]
        return super().together(claims, [*equations, *known[self.count :]])
