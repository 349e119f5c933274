"""The further moves that a model's derivation needs, and what each must show."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.markov.regions import NoClosedForm, cases, in_intervals, pinned, placeholders, sums_in, within
from derive.markov.samples import root_at, samples
from derive.markov.series import Summer
from derive.records.derivation import Derivation, Earlier
from derive.records.domain import Domain
from derive.records.inference.algebra import follows
from derive.records.inference.hypotheses import Hypothesis, Rewriter
from derive.records.inference.moves import Algebra, Hypotheses
from derive.records.inference.scopes import Check, Scope, Unjustified, compared, names, put, swapped
from derive.records.inference.uniqueness import Solution
from derive.records.steps import Step
from derive.symbolic.exact import exactly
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
        for first, outer in cases(in_intervals(rewrite(goal, scope), scope), informed):
            for case, region in cases(rewrite(first, outer), outer):
                values, region = pinned(region, [sp.Symbol(name) for name in sorted(free, reverse=True)])
                case = in_intervals(put(case, values), region)
                if roots:
                    yield from _with_roots(case, region, roots, others)
                    continue
                for each, at in _ties(case, region):
                    yield from () if _by_signs(each, at) else follows(each, at, others)
        for condition, at in rewrite.goals:
            yield from follows(condition, at, known)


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


def _by_signs(goal: Relational, scope: Scope) -> bool:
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
    pass


@dataclass(frozen=True)
class Separation:
    """Nested sums are a factor times sums over the same ranges, if their terms are. No term is split."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        (left, ranges), (right, others) = map(_flattened, claim.relation.args)
        if claim.relation.rel_op != "==" or sorted(ranges, key=str) != sorted(others, key=str):
            raise Unjustified("its sides do not sum over the same ranges")
        node, scope = claim.relation.lhs, Scope(claim.domain)
        while isinstance(node, sp.Sum):
            _, node, scope = scope.inside(node)
        yield from EveryCase().each_case(compared(left, "==", right), scope, known)


def _flattened(expr: sp.Expr) -> tuple[sp.Expr, list[sp.Tuple]]:
    """The term and the ranges of a product of sums, as one multiple sum."""
    term, ranges = sp.S.One, list[sp.Tuple]()
    for factor in sp.Mul.make_args(expr):
        if isinstance(factor, sp.Sum):
            if factor.limits[0][0] in expr.free_symbols:
                raise Unjustified(f"{factor.limits[0][0]} also stands outside its sum")
            inner, more = _flattened(factor.function)
            term, ranges = term * inner, [*ranges, *factor.limits, *more]
        else:
            term *= factor
    return term, ranges


@dataclass(frozen=True)
class Combination:
    """Each claim is a sum of the equations times its ``weights``, which are rational functions of ``variable``.

    That shows it between 0 and 1 but for the weights' few poles. Its sides are polynomials in the variable and in
    generating functions, so by continuity it holds there and at the ends as well. Hypotheses after the equations give
    the values of sums in them.
    """

    variable: sp.Symbol
    weights: tuple[tuple[sp.Expr, ...], ...]

    def together(self, claims: Hypotheses, known: Hypotheses) -> Iterator[Check]:
        z, count = self.variable, len(self.weights[0])
        sums = {h.stated.lhs: h.stated.rhs for h in known[count:]}
        gaps = [(h.stated.lhs - h.stated.rhs).xreplace(sums) for h in known[:count]]
        for claim, weights in zip(claims, self.weights, strict=True):
            own, scope = claim.relation.lhs - claim.relation.rhs, Scope(claim.domain)
            inside = scope.given(compared(z, ">", 0), compared(z, "<", 1))
            if not (scope.tells(compared(z, ">=", 0)) and scope.tells(compared(z, "<=", 1))) or any(
                h.stated.rel_op != "==" or h.needs(inside) != [] for h in known
            ):
                raise Unjustified("it does not combine equations that hold between 0 and 1")
            if not own.xreplace({call: sp.Dummy() for call in own.atoms(AppliedUndef)}).is_polynomial(z):
                raise Unjustified("its sides may not be continuous")
            divisor = sp.lcm([sp.denom(weight) for weight in weights])
            combined = sp.Add(*(sp.cancel(weight * divisor) * gap for weight, gap in zip(weights, gaps, strict=True)))
            yield from follows(compared(divisor * own, "==", combined), inside, [])
            yield from follows(compared(min(sp.Poly(divisor, z).coeffs(), key=sp.count_ops), "!=", 0), scope, [])


@dataclass(frozen=True)
class AtRoot:
    """From a root, and ``D(z) G(z) = N(z)`` at that root: N is 0 there, if D is."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        (root, equation), scope = known, Scope(claim.domain)
        if {equation.stated.rel_op, claim.relation.rel_op} != {"=="} or (needed := equation.needs(scope)) is None:
            raise Unjustified("it uses no equation that holds at the root")
        for condition in needed:
            yield from follows(condition, scope, [root])
        left, right = equation.stated.args
        for goal in (compared(left, "==", 0), compared(claim.relation.lhs - claim.relation.rhs, "==", right)):
            yield from EveryCase().each_case(goal, scope, [root])


@dataclass(frozen=True)
class Radical:
    """A root at which a quadratic falls through 0, as ``only_root`` shows, has the minus sign before its radical."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        (named,), scope = known, Scope(claim.domain)
        root = named.stated.rhs
        if not isinstance(root, Root) or named.stated.lhs != claim.relation.lhs or named.needs(scope) != []:
            raise Unjustified("it uses no root of that name")
        if sp.degree(root.function, root.variable) != 2:
            raise Unjustified("its root is not that of a quadratic")
        a, b, c = sp.Poly(root.function, root.variable).all_coeffs()
        yield from follows(compared(claim.relation.rhs, "==", 2 * c / (sp.sqrt(b**2 - 4 * a * c) - b)), scope, [])


@dataclass(frozen=True)
class Hypergeometric:
    """A series is a combination of hypergeometric functions, if its terms are those of their defining series."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        series, value = claim.relation.args
        marks = {f: sp.Dummy() for f in value.atoms(sp.hyper)}
        weights = {f: value.xreplace(marks).diff(mark) for f, mark in marks.items()}
        if (
            not isinstance(series, sp.Sum)
            or series.limits[0][2] is not sp.oo
            or sp.Tuple(*weights.values()).has(*marks.values())
        ):
            raise Unjustified("it does not give a series as a combination of hypergeometric functions")
        (k, low, _), scope, total = series.limits[0], Scope(claim.domain), sp.S.Zero
        yield from follows(compared(value.xreplace(dict.fromkeys(marks, sp.S.Zero)), "==", 0), scope, known)
        for f, weight in weights.items():
            if len(f.ap) > len(f.bq):
                bound = 1 if len(f.ap) == len(f.bq) + 1 else 0
                for side in (f.argument, -f.argument):
                    yield from follows(compared(side, "<", bound), scope, known)
            above, below = (sp.Mul(*(sp.rf(a, k) for a in row)) for row in (f.ap, f.bq))
            total += weight * above / below * f.argument**k / sp.factorial(k)
        yield from follows(
            compared(put(series.function, {k: low + k}), "==", total), within(scope, k, sp.S.Zero, sp.oo), known
        )


@dataclass(frozen=True)
class Coefficients:
    """The hypotheses are pairs ``G(z) = Σ p(n) zⁿ`` and ``G(z) = N(z)/D(z)``. The claim's p makes D·G equal to N."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        scope, covered = Scope(claim.domain), []
        definitions = [h for h in known if isinstance(h.stated.rhs, sp.Sum)]
        values = {h.stated.lhs: h.stated.rhs for h in known if h not in definitions}
        named = [h for h in known if h.stated.lhs.is_Symbol]
        for definition in definitions:
            (z,), (n, low, high) = definition.stated.lhs.args, definition.stated.rhs.limits[0]
            term = definition.stated.rhs.function / z**n
            if (
                low != 0
                or high is not sp.oo
                or definition.stated.lhs not in values
                or (at := claim.match(term)) is None
            ):
                raise Unjustified("it uses no power series of its quantity, with that series' value")
            top, bottom = (sp.Poly(part, z) for part in sp.fraction(sp.together(values[definition.stated.lhs])))
            covered.append(sp.And(n >= 0, *(sp.Eq(x, value) for x, value in at.items())))
            own, last = put(claim.relation.rhs, at), max(top.degree(), bottom.degree())
            outer = scope.without(n)
            for x in at:
                outer = outer.without(x)
            yield from EveryCase().each_case(compared(bottom.nth(0), "!=", 0), outer, named)
            for j in [*range(last + 1), n]:
                reach = bottom.degree() if j is n else min(j, bottom.degree())
                product = sp.Add(*(bottom.nth(i) * put(own, {n: sp.S(j) - i}) for i in range(reach + 1)))
                region = within(outer, n, sp.Integer(last + 1), sp.oo) if j is n else outer
                yield from EveryCase().each_case(compared(product, "==", 0 if j is n else top.nth(j)), region, named)
        yield from EveryCase().each_case(compared(sp.Piecewise((1, sp.Or(*covered)), (0, True)), "==", 1), scope, [])


class Argument(Derivation):
    """A ``Derivation`` with the moves above."""

    def guess(
        self, title: str, statement: Any, equations: Earlier, *uses: Earlier, unique_by: str, where: Any = ()
    ) -> Step:
        """As ``solution``. A guess that fails at a sample point is given up here, and never reaches the audit."""
        move = SolutionInEveryCase((), self._count(title, equations))
        step = self._deduce(title, statement, (equations, *uses), where, move, source=unique_by)
        try:
            checks = step.obligations
        except Unjustified:
            raise NoClosedForm from None
        if any(map(_fails, checks)):
            raise NoClosedForm
        return step

    def by(self, move: Any, title: str, statement: Any, *uses: Earlier, where: Any = (), **more: Any) -> Step:
        return self._deduce(title, statement, uses, where, move, **more)

    def without_question(self, domain: Domain) -> Argument:
        """For steps about the model as a whole, which need only its own conditions."""
        return replace(self, domain=domain)


def _fails(check: Check) -> bool:
    if check.relation.rel_op != "==" or any(node.limits[0][2] is sp.oo for node in check.relation.atoms(sp.Sum)):
        return False
    roots = {root: sp.Symbol(f"root {j}") for j, root in enumerate(check.relation.atoms(Root))}
    for point in samples(check.domain, 3, names(check.relation)):
        try:
            point = point | {mark.name: root_at(root.function, root.variable, point) for root, mark in roots.items()}
            left, right = (exactly(side.xreplace(roots))(point) for side in check.relation.args)
        except ArithmeticError:
            continue
        if abs(left - right) * 10**12 > abs(left) + abs(right) + 1:
            return True
    return False
