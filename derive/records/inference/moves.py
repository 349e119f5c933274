"""What each move must show. It reads the step's displayed statement, so nothing else is checked in its place."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.records.domain import Domain
from derive.records.inference.algebra import follows
from derive.records.inference.hypotheses import Hypothesis
from derive.records.inference.scopes import (
    RANGED,
    Check,
    Scope,
    Unjustified,
    bare,
    compared,
    names,
    put,
    relations,
    swapped,
)
from derive.records.inference.sums import OPAQUE, is_series
from derive.symbolic.functions import Root
from derive.symbolic.subsets import OverSets, Subsets
from derive.symbolic.trees import build

Hypotheses = Sequence[Hypothesis]


@dataclass(frozen=True)
class Algebra:
    cases: tuple[sp.Basic, ...] = ()
    """Conditions that together cover the step's domain, on each of which it is checked apart."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        return self.each_case(claim.relation, Scope(claim.domain), known)

    def each_case(self, goal: Relational, scope: Scope, known: Hypotheses) -> Iterator[Check]:
        if not self.cases:
            yield from follows(goal, scope, known)
            return
        covered = compared(sp.Piecewise((1, sp.Or(*self.cases)), (0, True)), "==", 1)
        yield from follows(covered, scope, [])
        for case in (case for case in self.cases if scope.tells(case) is not False):
            pinned = {case.lhs: case.rhs} if isinstance(case, sp.Eq) and case.lhs.is_Symbol else {}
            if pinned and all(case.lhs.name in h.variables or case.lhs.name not in names(h.relation) for h in known):
                yield from follows(put(goal, pinned), scope.at(pinned), [_moved(h, pinned) for h in known])
            else:
                yield from follows(goal, scope.given(*relations(case)), known)


def _moved(hypothesis: Hypothesis, values: dict[sp.Basic, sp.Basic]) -> Hypothesis:
    """A hypothesis that is used as it stands goes along when the goal is taken at other values."""
    own = {s: v for s, v in values.items() if s.name in hypothesis.open and not hypothesis.is_valued}
    return replace(hypothesis, values={**own, **{s: put(v, values) for s, v in hypothesis.values.items()}})


@dataclass(frozen=True)
class Induction:
    cases: tuple[sp.Basic, ...]
    variable: sp.Symbol
    start: sp.Expr

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        n, scope = self.variable, Scope(claim.domain)
        if n.name not in claim.variables or not (scope.is_integer(n) and scope.is_integer(self.start)):
            raise Unjustified(f"{n} is not an integer variable of the statement")
        yield from follows(compared(n, ">=", self.start), scope, [])
        assumed = replace(claim, variables=claim.variables - {n.name})
        for value, more in ((self.start, []), (n + 1, [assumed])):
            at = scope.at({n: value}).given(*[compared(n, ">=", self.start)] * bool(more))
            cases = Algebra(tuple(put(case, {n: value}) for case in self.cases))
            moved = [h if n in h.values else _moved(h, {n: value}) for h in known]
            yield from cases.each_case(put(claim.relation, {n: value}), at, [*more, *moved])


@dataclass(frozen=True)
class Summation:
    """The first hypothesis, times a weight, is summed or integrated over a range."""

    kind: type
    weight: sp.Expr
    limits: sp.Tuple
    count: int = 1
    """How many relations the summed step has."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        scope, summed, rest = Scope(claim.domain), list[Relational](), known[self.count :]
        for equation in (h for h in known[: self.count] if h.stated.rel_op[0] in ("=", claim.relation.rel_op[0])):
            sides = [build(self.kind, (self.weight * side, self.limits)) for side in equation.stated.args]
            variable, _, inside = scope.inside(sides[0])
            needed = equation.needs(inside)
            is_general = variable.name in equation.open or any(v.has(variable) for v in equation.values.values())
            if needed is None or not is_general:
                raise Unjustified(f"the relation that it sums does not hold for each {variable} of the range")
            for condition in needed:
                yield from follows(condition, inside, [])
            if equation.stated.rel_op != "==":
                yield from follows(compared(self.weight, ">=", 0), inside, [])
                if self.kind is sp.Integral and self.limits[2] is not sp.oo:
                    yield from follows(compared(self.limits[1], "<=", self.limits[2]), scope, [])
                slack = sp.Symbol(f"slack_{len(summed)}")
                scope = scope.given(compared(slack, ">=", 0))
                sides[equation.stated.rel_op[0] == ">"] += slack
            summed.append(compared(sides[0], "==", sides[1]))
        yield from follows(claim.relation, scope, rest, summed)


@dataclass(frozen=True)
class PowerSeries:
    """A generating function converges inside the unit disk if its coefficients are bounded."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        series, scope = claim.relation.rhs, Scope(claim.domain)
        if not isinstance(series, sp.Sum):
            raise Unjustified("it is no power series")
        k, term, inside = scope.inside(series)
        powers = [f for f in sp.Mul.make_args(term) if f.is_Pow and f.exp == k and not f.base.has(k)]
        if len(powers) != 1:
            raise Unjustified("it is no power series")
        yield from follows(compared(sp.Abs(powers[0].base), "<", 1), scope, [])
        yield from bounded(term / powers[0], k, inside, known)


def bounded(value: sp.Expr, k: sp.Basic, scope: Scope, known: Hypotheses) -> Iterator[Check]:
    """That hypotheses bound a quantity from both sides, by limits that do not depend on k."""
    for ops in (("<", "<="), (">", ">=")):
        for bound in (h for h in known if h.stated.rel_op in ops):
            values = bound.match(value)
            if (
                values is not None
                and not names(put(bound.stated.rhs, values)) & names(k)
                and (needed := bound.needs(scope, values)) is not None
            ):
                yield from (check for condition in needed for check in follows(condition, scope, []))
                break
        else:
            raise Unjustified(f"no step that it uses bounds {value} from {'above' if '<' in ops else 'below'}")


@dataclass(frozen=True)
class Termwise:
    """Both sides are built alike, and the parts in which they differ are equal, also under sums and integrals."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        goal = claim.relation
        if goal.rel_op != "==":
            raise Unjustified("it is no equation")
        earlier = next((h for h in known if h.stated.lhs == goal.lhs and h.stated.rel_op == "=="), None)
        constants = frozenset().union(*(names(h.stated) - h.open for h in known))
        scope = Scope(claim.domain, names(goal) | constants)
        if earlier is not None:
            yield from follows(earlier.stated, scope, [earlier])
        rest = [h for h in known if h is not earlier]
        for left, right, inside in _differences(earlier.stated.rhs if earlier else goal.lhs, goal.rhs, scope):
            yield from follows(compared(left, "==", right), inside, rest)


def _differences(left: sp.Expr, right: sp.Expr, scope: Scope) -> Iterator[tuple[sp.Expr, sp.Expr, Scope]]:
    if left == right:
        return
    if left.func == right.func and isinstance(left, (*RANGED, OverSets)) and left.args[1:] == right.args[1:]:
        (_, one, inside), (_, other, _) = scope.inside(left), scope.inside(right)
        yield from _differences(one, other, inside)
        return
    for kind in (sp.Add, sp.Mul):
        ones, others = set(kind.make_args(left)), set(kind.make_args(right))
        if ones & others:
            yield from _differences(kind(*(ones - others)), kind(*(others - ones)), scope)
            return
    yield left, right, scope


@dataclass(frozen=True)
class Exchange:
    """A sum and an integral, or two sums, change places: one is finite, or by Tonelli's theorem."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        scope = Scope(claim.domain, names(claim.relation))
        (one, term, inside), (other, same, _) = (_nested(side, scope) for side in claim.relation.args)
        tied = any(names(*a[2:]) & names(b[1]) for a, b in (one, one[::-1]))
        if claim.relation.rel_op != "==" or one != other[::-1] or tied:
            raise Unjustified("its sides are not the same two sums or integrals, in either order")
        yield from follows(compared(term, "==", same), inside, [])
        if not any(kind is not sp.Integral and not sp.Tuple(*ends).has(sp.oo) for kind, _, *ends in one):
            signs = [h.at(v) for f in term.atoms(AppliedUndef) for h in known if (v := h.match(f)) is not None]
            yield from follows(compared(term, ">=", 0), inside, [*signs, *(h for h in known if h.is_rule)])


def _nested(side: sp.Expr, scope: Scope) -> tuple[list[Any], sp.Expr, Scope]:
    """The two outer operators of a side, and their term, with every factor taken inside."""
    ranges, outside = [], sp.S.One
    for _ in range(2):
        nodes = [f for f in sp.Mul.make_args(side) if isinstance(f, sp.Sum | sp.Integral | Subsets)]
        if len(nodes) != 1:
            raise Unjustified("its sides are not two sums or integrals, one inside the other")
        outside *= side / nodes[0]
        variable, side, scope = scope.inside(nodes[0])
        ends = nodes[0].args[2:] if isinstance(nodes[0], Subsets) else nodes[0].limits[0][1:]
        ranges.append((nodes[0].func, variable, *ends))
    return ranges, outside * side, scope


@dataclass(frozen=True)
class Shift:
    """The same terms, counted from another start."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        goal, scope = claim.relation, Scope(claim.domain, names(claim.relation))
        if goal.rel_op != "==" or not all(isinstance(side, sp.Sum) for side in goal.args):
            raise Unjustified("it does not equate two sums")
        (_, low, high), (index, start, end) = (side.limits[0] for side in goal.args)
        if not scope.is_integer(start - low) or sp.expand(high + start - low) != sp.expand(end):
            raise Unjustified("its ranges differ by more than a shift")
        k, term, inside = scope.inside(goal.lhs)
        yield from follows(compared(term, "==", put(goal.rhs.function, {index: k + start - low})), inside, known)


@dataclass(frozen=True)
class Instances:
    """Evidence for a step that is only argued: closed relations that its statement gives in some cases."""

    cases: Callable[[Any], Sequence[Relational]]

    def together(self, claims: Hypotheses, known: Hypotheses) -> Iterator[Check]:
        for claim in claims:
            for case in self.cases(claim.relation):
                yield Check(bare(case), (claim.domain & Domain.of((), case)).about(names(case)))


@dataclass(frozen=True)
class Citation:
    established: tuple[Relational, ...]

    def together(self, claims: Hypotheses, known: Hypotheses) -> Iterator[Check]:
        if any(claim.relation not in map(bare, self.established) for claim in claims):
            raise Unjustified("it is not what the cited result shows")
        return iter(())


@dataclass(frozen=True)
class Naming:
    """What a definition names must exist."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        value, real = claim.relation.rhs, claim.domain.names - claim.domain.complexes
        if value.has(Root):
            raise Unjustified("a root is named by only_root, which shows that it exists")
        for power in sp.ordered(swapped(value, dict.fromkeys(value.atoms(sp.Piecewise), sp.Dummy())).atoms(sp.Pow)):
            if power.exp.is_negative and names(power.base) <= real and not power.base.has(*OPAQUE):
                yield from follows(compared(power.base, "!=", 0), Scope(claim.domain), known)
        if any(map(is_series, sp.preorder_traversal(claim.relation.rhs))):
            yield from follows(compared(claim.relation.rhs, "==", claim.relation.rhs), Scope(claim.domain), known)
