"""One value of a result or an expression, to as many digits as can be stood behind."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from derive.papers import catalogue
from derive.records.domain import Domain
from derive.records.parsing import parse
from derive.records.results import Result
from derive.symbolic.errors import Error, LimitError
from derive.symbolic.functions import parameters
from verify.numerics.evaluate import Enclosure
from verify.numerics.points import point_in
from verify.numerics.values import closed_value, to_digits
from verify.papers.catalogue import algorithm_of
from verify.papers.files import result_in, target
from verify.solvers.algorithm import value_of

MOST_DIGITS = 10_000


def evaluate(formula: Any, /, digits: int = 30, **values: Any) -> Any:
    """The value of a result, a result id or an expression, as an mpmath number that is right to ``digits`` digits.

    Values are exact: ints, ``Fraction``s, text such as ``"1/3"`` or ``"0.1"``, floats, and lists for vectors.
    """
    return to_digits(enclosed(formula, digits, values), digits)


def enclosed(formula: Any, digits: int, values: Mapping[str, Any]) -> Enclosure:
    """The value with its error, which for an algorithm in floats may be more than was asked for."""
    if not isinstance(digits, int) or not 1 <= digits <= MOST_DIGITS:
        raise LimitError(f"digits must be a whole number from 1 to {MOST_DIGITS:,}.")
    formula = resolved(formula)
    if isinstance(formula, Result):
        point = point_in(formula.domain, formula.names, formula.vectors, values, formula.id)
        return value_of(formula, algorithm_of(formula), point, digits)
    symbols, domain = parameters(formula), Domain.of((), formula)
    vectors = [name for name, symbol in symbols.items() if isinstance(symbol, sp.IndexedBase)]
    unreal = Domain(complexes=frozenset(symbols) - domain.reals)
    return closed_value(
        formula, point_in(domain & unreal, list(symbols), vectors, values, "the expression"), domain, digits
    )


def result_named(name: Result | str) -> Result:
    """By its id, or as ``mine.py:name``."""
    if isinstance(name, Result):
        return name
    return result_in(*own) if (own := target(name)) else catalogue.result(name)


def resolved(formula: Any, where: Any = ()) -> Any:
    """A result for an id, and an expression for other text."""
    if isinstance(formula, str):
        is_named = target(formula) or catalogue.looks_like_id(formula)
        formula = result_named(formula) if is_named else parse(formula, where)
    if isinstance(formula, int):
        return sp.Integer(formula)
    if not isinstance(formula, Result | sp.Expr):
        raise Error("give a result, a result id, or an expression that is no relation.")
    return formula
