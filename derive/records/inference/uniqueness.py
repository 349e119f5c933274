"""Moves that name a quantity by an equation that it alone satisfies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.records.inference.algebra import follows
from derive.records.inference.hypotheses import Hypothesis
from derive.records.inference.moves import Algebra, Hypotheses, bounded
from derive.records.inference.scopes import Check, Scope, Unjustified, compared, names, put
from derive.symbolic.functions import Root

ARGUMENTS = ("monotony", "convexity", "concavity", "Descartes")


@dataclass(frozen=True)
class OnlyRoot:
    """``name = Root(f, x, low, high)``, where f is positive at the lower end and has one zero in the interval."""

    argument: str
    is_new: bool
    """Whether the step introduces the name. If not, the hypotheses must show that it is a zero in the interval."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        name, root = claim.relation.args
        if not isinstance(root, Root) or claim.relation.rel_op != "==":
            raise Unjustified("it does not name a root")
        scope = Scope(claim.domain, names(claim.relation))
        x, f, inside = scope.inside(root)
        low, high = root.low, root.high
        goals = [(compared(low, "<", high), scope)]
        closed = inside.without(x).given(compared(x, ">=", low), compared(x, "<=", high))
        if not all(isinstance(part, sp.exp) for part in f.atoms(sp.Function) if part.has(x)) or f.has(
            sp.Sum, sp.Integral
        ):
            raise Unjustified("its function is not built from powers and exponentials, so may not be smooth")
        poles = (p for p in f.atoms(sp.Pow) if p.base.has(x) and not _is_counting(p.exp, scope))
        goals += [(compared(p.base, "!=" if p.exp.is_Integer else ">", 0), closed) for p in poles]
        first, last = put(f, {x: low}), put(f, {x: high})
        if self.argument == "Descartes":
            goals += [(goal, scope) for goal in _one_sign_change(f, x, low)] + [(compared(last, "<", 0), scope)]
        else:
            slope = {"monotony": -f.diff(x), "convexity": f.diff(x, 2), "concavity": -f.diff(x, 2)}[self.argument]
            # A convex function that comes back to 0 from below has crossed it before.
            returns = self.argument == "convexity" and sp.expand(last) == 0
            end = compared(put(f.diff(x), {x: high}), ">", 0) if returns else compared(last, "<", 0)
            goals += [(compared(slope, ">", 0), inside), (compared(first, ">", 0), scope), (end, scope)]
        if not self.is_new:
            goals += [(goal, scope) for goal in (compared(name, ">", low), compared(name, "<", high))]
            yield from follows(compared(put(f, {x: name}), "==", 0), scope, known)
        for goal, at in goals:
            yield from follows(
                goal, at, [h for h in known if h.is_rule or h.stated.rel_op != "==" or h.stated.has(Root)]
            )


def _is_counting(exponent: sp.Expr, scope: Scope) -> bool:
    return scope.is_integer(exponent) and bool(scope.tells(compared(exponent, ">=", 1)))


def _one_sign_change(f: sp.Expr, x: sp.Symbol, low: sp.Expr) -> list[sp.Basic]:
    """The coefficients of the low powers are at least 0 and not all 0, and the others at most 0."""
    if low != 0 or not f.is_polynomial(x):
        raise Unjustified("Descartes' rule needs a polynomial, and an interval from 0")
    coefficients = sp.Poly(f, x).all_coeffs()[::-1]
    turn = next((j for j, c in enumerate(coefficients) if c != 0 and c.could_extract_minus_sign()), 0)
    signs = [compared(c, ">=" if j < turn else "<=", 0) for j, c in enumerate(coefficients)]
    return [*signs, compared(sp.Add(*coefficients[:turn]), ">", 0)]


@dataclass(frozen=True)
class Solution(Algebra):
    """The statements give values that meet the first ``count`` hypotheses, which a cited theorem says only they do."""

    count: int = 1

    def together(self, claims: Hypotheses, known: Hypotheses) -> Iterator[Check]:
        if not all(claim.is_rule for claim in claims):
            raise Unjustified("it does not give the unknown's value")
        unknowns = {claim.stated.lhs.func if claim.stated.lhs.args else claim.stated.lhs for claim in claims}
        if not self.count or not all(any(h.stated.has(u) for h in known[: self.count]) for u in unknowns):
            raise Unjustified("no equation that it uses has the unknown")
        for equation in known[: self.count]:
            # The stated values may not outlast the equations, for any values of the model's parameters.
            model = [c.relation for c in equation.domain.conditions if not (c.indices or c.names & equation.variables)]
            yield from (check for c in model for claim in claims for check in follows(c, Scope(claim.domain), []))
            yield from self.each_case(equation.stated, Scope(equation.domain), [*claims, *known[self.count :]])


@dataclass(frozen=True)
class BoundedSolution(Solution):
    """The same for ``f(s) = c + Σ w f(s')``, with weights that add up to less than 1: a contraction."""

    def together(self, claims: Hypotheses, known: Hypotheses) -> Iterator[Check]:
        (claim,), rest = claims, known[self.count :]
        unknown, scope = claim.stated.lhs, Scope(claim.domain)
        state = sp.Tuple(*(sp.Symbol(name) for name in sorted(names(unknown) & claim.open & claim.domain.integers)))
        yield from super().together(claims, known)
        yield from bounded(unknown, state, scope, rest)
        for limit in rest if claim.stated.rhs.has(*state) else ():
            if limit.stated.rel_op != "==" and (values := limit.match(unknown)) is not None:
                yield from follows(
                    compared(claim.stated.rhs, limit.stated.rel_op, put(limit.stated.rhs, values)), scope, []
                )
        regions = []
        for equation in known[: self.count]:
            at, calls = Scope(equation.domain), sorted(equation.stated.atoms(unknown.func), key=str)
            marks = {call: sp.Dummy() for call in calls}
            own, gap = (
                equation.stated.lhs.atoms(unknown.func),
                (equation.stated.rhs - equation.stated.lhs).xreplace(marks),
            )
            weights = {call: gap.diff(mark) for call, mark in marks.items()}
            if len(own) != 1 or any(w.has(*marks.values(), *state, AppliedUndef) for w in weights.values()):
                raise Unjustified(
                    "an equation is not linear in the unknown, with weights that are the same in each state"
                )
            (here,) = own
            for goal in [compared(sp.Add(*weights.values()), "<", 0)] + [
                compared(w, ">=", 0) for call, w in weights.items() if call != here
            ]:
                yield from follows(goal, at, [])
            for call in calls:
                values = claim.match(call)
                if values is None or set(values) - set(state) or (needed := claim.needs(at, values)) is None:
                    raise Unjustified(f"it says nothing of {call}")
                yield from (check for condition in needed for check in follows(condition, at, []))
            if any(a != b and not b.is_Integer for a, b in zip(unknown.args, here.args, strict=True)):
                raise Unjustified(f"an equation is not written for {unknown}")
            pinned = {a: b for a, b in zip(unknown.args, here.args, strict=True) if a != b}
            inside = [c.relation for c in equation.domain.conditions if not scope.tells(c.relation)]
            regions.append(sp.And(*(sp.Eq(a, b) for a, b in pinned.items()), *inside))
        yield from follows(compared(sp.Piecewise((1, sp.Or(*regions)), (0, True)), "==", 1), scope, [])
