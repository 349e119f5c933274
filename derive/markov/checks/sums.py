"""Moves that take a sum of weights apart, or name it as a special function."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.markov.checks.cases import EveryCase
from derive.markov.regions import within
from derive.records.inference.algebra import follows
from derive.records.inference.hypotheses import Hypothesis
from derive.records.inference.moves import Hypotheses
from derive.records.inference.scopes import Check, Scope, Unjustified, compared, put


@dataclass(frozen=True)
class Separation:
    """Nested sums are a factor times sums over the same ranges, if their terms are. No term is split."""

    def checks(self, claim: Hypothesis, known: Hypotheses) -> Iterator[Check]:
        (left, ranges), (right, others) = map(_flattened, claim.relation.args)
        if claim.relation.rel_op != "==" or (right != 0 and sorted(ranges, key=str) != sorted(others, key=str)):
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
