"""The moves of the kernel method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.markov.checks.cases import EveryCase
from derive.markov.regions import sums_in, within
from derive.records.inference.algebra import follows
from derive.records.inference.hypotheses import Hypothesis
from derive.records.inference.moves import Hypotheses
from derive.records.inference.scopes import Check, Scope, Unjustified, compared, put
from derive.symbolic.functions import Root


@dataclass(frozen=True)
class Transformed:
    """The claim is the sum of one phase's balance equations, each times z to its level.

    The first hypothesis is the equation of every level from ``start`` on, with constant coefficients. Then come those
    of lower levels, which start with their state's probability; the generating functions' definitions; and zeros.
    """

    variable: sp.Symbol
    level: sp.Symbol
    start: sp.Integer

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        (z, n), (high, *rest), scope = (self.variable, self.level), known, Scope(claim.domain)
        series = {h.stated.rhs.function / z**n: h.stated.lhs for h in rest if _is_series(h.stated.rhs, z, n)}
        zeros = {h.stated.lhs: sp.S.Zero for h in rest if h.stated.rhs == 0 and isinstance(h.stated.lhs, AppliedUndef)}
        applies = high.needs(within(scope, n, self.start, sp.oo)) == [] and all(h.needs(scope) == [] for h in rest)
        marks = {call: sp.Dummy() for call in high.stated.atoms(AppliedUndef)}
        gap, total = (high.stated.lhs - high.stated.rhs).xreplace(marks), sp.S.Zero
        if not applies or any(h.stated.rel_op != "==" for h in known) or gap.xreplace(dict.fromkeys(marks.values(), 0)):
            raise Unjustified("it uses no balance equations that hold on those levels")
        for call, mark in marks.items():
            (place,) = (j for j, argument in enumerate(call.args) if argument.has(n))
            shift, weight = call.args[place] - n, gap.diff(mark)
            term = put(call, {n: n - shift})
            if term not in series or weight.has(n, *marks.values()) or not (self.start + shift).is_nonnegative:
                raise Unjustified(f"no generating function that it uses sums {call}")
            head = sp.Add(*(put(term, {n: sp.Integer(j)}) * z**j for j in range(self.start + shift)))
            total += weight * (series[term] - head) / z**shift
        for low in (h.stated for h in rest if h.stated.lhs not in series.values()):
            levels = [call.args[place] for call in low.lhs.atoms(AppliedUndef)]
            total += (low.lhs - low.rhs) * z ** max(levels, default=0) if low.lhs not in zeros else 0
        sides = (side.xreplace(zeros) for side in (claim.relation.lhs - claim.relation.rhs, total))
        yield from follows(compared(next(sides), "==", next(sides)), scope, [])


def _is_series(value: sp.Expr, z: sp.Symbol, n: sp.Symbol) -> bool:
    return isinstance(value, sp.Sum) and value.limits[0] == (n, 0, sp.oo) and not (value.function / z**n).has(z)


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
            wholes = [*own.atoms(AppliedUndef), *(s for s in sums_in(own) if _is_polynomial(s, z))]
            if not own.xreplace({whole: sp.Dummy() for whole in wholes}).is_polynomial(z):
                raise Unjustified("its sides may not be continuous")
            divisor = sp.lcm([sp.denom(weight) for weight in weights])
            combined = sp.Add(*(sp.cancel(weight * divisor) * gap for weight, gap in zip(weights, gaps, strict=True)))
            yield from follows(compared(divisor * own, "==", combined), inside, [])
            yield from follows(compared(min(sp.Poly(divisor, z).coeffs(), key=sp.count_ops), "!=", 0), scope, [])


def _is_polynomial(node: sp.Sum, z: sp.Symbol) -> bool:
    j, low, high = node.limits[0]
    return node.function == z**j and low == 0 and not high.has(z, sp.oo)


@dataclass(frozen=True)
class AtValue:
    """Each claim is one hypothesis at the values that the step has chosen, side by side."""

    def together(self, claims: Hypotheses, known: Hypotheses) -> Iterator[Check]:
        for claim, equation in zip(claims, known, strict=True):
            scope = Scope(claim.domain)
            if claim.relation.rel_op != equation.stated.rel_op or equation.needs(scope) != []:
                raise Unjustified("it uses no relation that holds at those values")
            for own, given in zip(claim.relation.args, equation.stated.args, strict=True):
                yield from follows(compared(own, "==", given), scope, [])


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
