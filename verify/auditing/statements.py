"""Reads a printed statement about a model, whose names stand for the model's own laws, matrices and numbers.

It only applies Python's operators to those objects. A formula in plain symbols goes to ``verify.numerics``.
"""

from __future__ import annotations

import keyword
import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

import numpy as np
import sympy as sp

from derive.papers import catalogue
from derive.symbolic.functions import Length
from verify.auditing.plan import Against
from verify.auditing.planning import Points
from verify.checking.oracles import Oracle
from verify.numerics.program import COMPARISONS

_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sp.Add: lambda *terms: sum(terms),
    sp.Mul: lambda *factors: math.prod(factors),
    sp.exp: math.exp,
    sp.factorial: math.factorial,
    sp.binomial: math.comb,
    sp.Min: min,
    sp.Max: max,
    sp.And: lambda *parts: all(parts),
    sp.Indexed: lambda vector, index: vector[index - 1],
    Length: len,
    type(sp.true): lambda: True,
}


def _relations(statement: Any) -> list[Any]:
    return list(statement) if isinstance(statement, sp.Tuple) else [statement]


class Scope:
    """A name stands for a parameter of the point, or else for an attribute, which a subclass takes from the model."""

    paper: ClassVar[str]
    oracle: ClassVar[str]
    """What the model is called in a verdict."""
    number: type = Fraction
    """``Fraction`` for an exact model, or ``float``."""

    def __init__(self, **point: Any) -> None:
        self.point = point

    @classmethod
    def claim(cls, name: str) -> Any:
        return next(claim for claim in catalogue.paper(cls.paper).claims if claim.name == name)

    def value(self, expr: Any, bound: Mapping[str, Any] | None = None) -> Any:
        bound = bound or {}
        if isinstance(expr, sp.Sum | sp.Integral):
            *inner, (index, low, high) = expr.limits
            body = expr.func(expr.function, *inner) if inner else expr.function
            return self.over(expr, lambda x: self.value(body, {**bound, index.name: x}), low, high, bound)
        if isinstance(expr, sp.Piecewise):
            return next(self.value(case, bound) for case, test in expr.args if self.value(test, bound))
        if isinstance(expr, sp.Symbol | sp.IndexedBase):
            key = expr.name + "_" * keyword.iskeyword(expr.name)
            found = bound[key] if key in bound else self.point[key] if key in self.point else getattr(self, key)
            return self.number(found) if isinstance(found, Fraction) else found
        if expr.is_Rational:
            return int(expr) if expr.is_Integer else self.number(Fraction(expr.p, expr.q))
        parts = [self.value(part, bound) for part in expr.args]
        if expr.is_Pow:
            return np.float_power(*parts) if self.number is float else Fraction(parts[0]) ** parts[1]
        if expr.is_Relational:
            return COMPARISONS[expr.rel_op](*parts)
        return (_OPERATIONS.get(type(expr)) or getattr(self, type(expr).__name__))(*parts)

    def over(self, expr: Any, term: Callable[[Any], Any], low: Any, high: Any, bound: Mapping[str, Any]) -> Any:
        return sum(map(term, range(int(self.value(low, bound)), int(self.value(high, bound)) + 1)))

    @classmethod
    def checks(cls, points: Mapping[str, Points]) -> Iterator[Against]:
        """Each claim's left side against its right. A key lists the claims that are tried at those points."""
        for names, at in points.items():
            yield from (cls._against(name, at) for name in names.split())

    @classmethod
    def _against(cls, name: str, points: Points) -> Against:
        def side(statement: Any, which: int, **point: Any) -> list[Any]:
            return [cls(**point).value(relation.args[which]) for relation in _relations(statement)]

        def left(statement: Any) -> Oracle:
            rtol, atol = (1e-9, 1e-13) if cls.number is float else (1e-30, 0)
            return Oracle(cls.oracle, partial(side, statement, 0), rtol, atol, points)

        claim = cls.claim(name)
        printed, corrected = claim.statement, (claim.correction or claim).statement
        return Against(
            name,
            left(printed),
            printed=partial(side, printed, 1),
            corrected=partial(side, corrected, 1),
            relation=_relations(printed)[0].rel_op,
            corrected_relation=_relations(corrected)[0].rel_op,
            corrected_oracle=left(corrected),
        )
