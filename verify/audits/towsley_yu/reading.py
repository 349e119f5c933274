"""Evaluates a printed statement as it stands, in floats, with a scope that says what each of its names means."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, partial, reduce
from typing import Any

import numpy as np
import scipy.linalg
import sympy as sp
from sympy.core.function import AppliedUndef

from derive import catalogue
from verify.audits.towsley_yu.systems import Points
from verify.plan import Against, Oracle


@cache
def claim(name: str) -> Any:
    return next(claim for claim in catalogue.paper("towsley-yu").claims if claim.name == name)


class Scope:
    """The parameters of a point, and the operations on matrices."""

    def __init__(self, **point: Any) -> None:
        self.point = point

    def dot(self, *factors: Any) -> Any:
        return reduce(np.matmul, factors)

    def power(self, matrix: np.ndarray, exponent: int) -> np.ndarray:
        return np.linalg.matrix_power(matrix, exponent)

    def expm(self, matrix: np.ndarray) -> np.ndarray:
        return scipy.linalg.expm(matrix)

    def value(self, expr: Any, bound: Mapping[str, int] | None = None) -> Any:
        bound = bound or {}
        if isinstance(expr, sp.Sum):
            index, low, high = expr.limits[-1]
            body = sp.Sum(expr.function, *expr.limits[:-1]) if expr.limits[:-1] else expr.function
            places = range(self.value(low, bound), self.value(high, bound) + 1)
            return sum(self.value(body, {**bound, index.name: place}) for place in places)
        if isinstance(expr, sp.Piecewise):
            return next(self.value(case, bound) for case, test in expr.args if self.value(test, bound))
        if expr.is_Symbol:
            key = expr.name.replace("lambda", "lambda_")
            found = bound[key] if key in bound else self.point[key] if key in self.point else getattr(self, key)
            return float(found) if isinstance(found, Fraction) else found
        if expr.is_Number:
            return int(expr) if expr.is_Integer else float(expr)
        parts = [self.value(part, bound) for part in expr.args]
        return getattr(self, expr.name)(*parts) if isinstance(expr, AppliedUndef) else _OPERATIONS[type(expr)](parts)

    def block(self, name: str, rows: range, columns: range) -> np.ndarray:
        """A block of a generator as printed, or as corrected."""
        printed = claim(name)
        formula = (printed.correction or printed).statement.rhs
        return np.array([[self.value(formula, {"i": i, "j": j}) for j in columns] for i in rows], float)


_OPERATIONS: dict[Any, Callable[[list[Any]], Any]] = {
    sp.Add: sum,
    sp.Mul: math.prod,
    sp.Pow: lambda parts: float(parts[0]) ** parts[1],
    sp.exp: lambda parts: math.exp(*parts),
    sp.factorial: lambda parts: math.factorial(*parts),
    sp.Min: min,
    sp.And: all,
    sp.Eq: lambda parts: parts[0] == parts[1],
    sp.Lt: lambda parts: parts[0] < parts[1],
    sp.Gt: lambda parts: parts[0] > parts[1],
    type(sp.true): lambda _: True,
}


def fixed_point(step: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """The limit of an iteration from the zero matrix."""
    now = np.zeros((size, size))
    for _ in range(10_000):
        now, before = step(now), now
        if np.abs(now - before).max() < 1e-16:
            break
    return now


def literally(name: str, scope: type[Scope], points: Points, oracle: str = "the chain") -> Against:
    """The claim's left side, whose names the model gives values to, against its right side."""

    def relations(statement: Any) -> list[Any]:
        return list(statement) if isinstance(statement, sp.Tuple) else [statement]

    def side(statement: Any, which: int, **point: Any) -> list[Any]:
        return [scope(**point).value(relation.args[which]) for relation in relations(statement)]

    def left(statement: Any) -> Oracle:
        return Oracle(oracle, partial(side, statement, 0), 1e-9, 1e-13, points)

    printed = claim(name)
    corrected = (printed.correction or printed).statement
    return Against(
        name,
        left(printed.statement),
        printed=partial(side, printed.statement, 1),
        corrected=partial(side, corrected, 1),
        relation=relations(printed.statement)[0].rel_op,
        corrected_relation=relations(corrected)[0].rel_op,
        corrected_oracle=left(corrected),
    )


def rate_between(moves: Callable[[Any], Any], source: Any, target: Any) -> Any:
    """An entry of a chain's generator."""
    return sum(rate * ((state == target) - (source == target)) for state, rate in moves(source))
