"""Evaluates a printed statement as it stands, with a scope that says what each of its names means."""

from __future__ import annotations

import keyword
import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import catalogue
from verify.audits.planning import Points
from verify.plan import Against, Oracle

_OPERATIONS: dict[Any, Callable[[list[Any]], Any]] = {
    sp.Add: sum,
    sp.Mul: math.prod,
    sp.exp: lambda parts: math.exp(*parts),
    sp.factorial: lambda parts: math.factorial(*parts),
    sp.Min: min,
    sp.Max: max,
    sp.And: all,
    sp.Eq: lambda parts: parts[0] == parts[1],
    sp.Lt: lambda parts: parts[0] < parts[1],
    sp.Gt: lambda parts: parts[0] > parts[1],
    type(sp.true): lambda _: True,
}


def _relations(statement: Any) -> list[Any]:
    return list(statement) if isinstance(statement, sp.Tuple) else [statement]


class Scope:
    """A name stands for a parameter of the point, or else for an attribute, which a subclass takes from the model."""

    paper: ClassVar[str]
    oracle: ClassVar[str]
    """What the model is called in a verdict."""
    number: ClassVar[type] = Fraction
    """``Fraction`` for an exact model, or ``float``."""

    def __init__(self, **point: Any) -> None:
        self.point = point

    @classmethod
    def claim(cls, name: str) -> Any:
        return next(claim for claim in catalogue.paper(cls.paper).claims if claim.name == name)

    def value(self, expr: Any, bound: Mapping[str, int] | None = None) -> Any:
        bound = bound or {}
        if isinstance(expr, sp.Sum):
            index, low, high = expr.limits[-1]
            body = sp.Sum(expr.function, *expr.limits[:-1]) if expr.limits[:-1] else expr.function
            places = range(int(self.value(low, bound)), int(self.value(high, bound)) + 1)
            return sum(self.value(body, {**bound, index.name: place}) for place in places)
        if isinstance(expr, sp.Piecewise):
            return next(self.value(case, bound) for case, test in expr.args if self.value(test, bound))
        if expr.is_Symbol:
            key = expr.name + "_" * keyword.iskeyword(expr.name)
            found = bound[key] if key in bound else self.point[key] if key in self.point else getattr(self, key)
            return self.number(found) if isinstance(found, Fraction) else found
        if expr.is_Rational:
            return int(expr) if expr.is_Integer else self.number(Fraction(expr.p, expr.q))
        parts = [self.value(part, bound) for part in expr.args]
        if expr.is_Pow:
            return self.number(parts[0]) ** parts[1]
        return getattr(self, expr.name)(*parts) if isinstance(expr, AppliedUndef) else _OPERATIONS[type(expr)](parts)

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
