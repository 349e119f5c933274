"""One value of a result or an expression, to as many digits as can be stood behind."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from derive import catalogue
from derive.domain import Domain
from derive.errors import Error, LimitError
from derive.functions import parameters
from derive.records import Result
from verify.checking.evaluate import Enclosure, NoValue, Point, Unsettled, precision, settle
from verify.checking.meeting import enclosures
from verify.checking.numerics import balls
from verify.parameters import point_in
from verify.plan import Algorithm, algorithm_of

MOST_DIGITS = 10_000


def evaluate(formula: Any, /, digits: int = 30, **values: Any) -> Any:
    """The value of a result, a result id or an expression, as an mpmath number that is right to ``digits`` digits.

    Values are exact: ints, ``Fraction``s, text such as ``"1/3"`` or ``"0.1"``, floats, and lists for vectors.
    """
    found = enclosed(formula, digits, values)
    if (right := digits_of(found)) < digits:
        problem = f"only {right} digits of this value can be trusted here. Ask for digits={right} or fewer."
        raise Error(problem if right else "no digit of this value can be trusted here; it may be zero.")
    context = mpmath.mp.clone()
    context.dps = digits
    return +found.number(context)


def digits_of(found: Enclosure) -> int:
    return int(max(0, min(found.bits, 1e6) * math.log10(2) - 0.3))


def enclosed(formula: Any, digits: int, values: Mapping[str, Any]) -> Enclosure:
    """The value with its error, which for an algorithm in floats may be more than was asked for."""
    if not isinstance(digits, int) or not 1 <= digits <= MOST_DIGITS:
        raise LimitError(f"digits must be a whole number from 1 to {MOST_DIGITS:,}.")
    formula = resolved(formula)
    if isinstance(formula, Result):
        return value_of(formula, point_in(formula.domain, formula.names, formula.vectors, values, formula.id), digits)
    symbols, domain = parameters(formula), Domain.of((), formula)
    vectors = [name for name, symbol in symbols.items() if isinstance(symbol, sp.IndexedBase)]
    unreal = Domain(complexes=frozenset(symbols) - domain.reals)
    return _closed(formula, point_in(domain & unreal, list(symbols), vectors, values, "the expression"), domain, digits)


def resolved(formula: Any, where: Any = ()) -> Any:
    """A result for an id, and an expression for other text."""
    if isinstance(formula, str):
        from derive.latex.reading import parse

        formula = catalogue.result(formula) if catalogue.looks_like_id(formula) else parse(formula, where)
    if isinstance(formula, int):
        return sp.Integer(formula)
    if not isinstance(formula, Result | sp.Expr):
        raise Error("give a result, a result id, or an expression that is no relation.")
    return formula


def value_of(result: Result, point: Point, digits: int) -> Enclosure:
    algorithm = algorithm_of(result)
    if algorithm is not None and algorithm.precise is not None:
        if digits <= 9:
            with contextlib.suppress(NoValue):
                if digits_of(quick := in_floats(algorithm, point)) > digits:
                    return quick
        try:
            return _precisely(algorithm, point, digits)
        except LimitError as limit:
            # Floats reach sizes that multiple precision can't.
            with contextlib.suppress(Unsettled):
                return in_floats(algorithm, point)
            raise limit from None
    elif algorithm is None or algorithm.closed:
        return _closed(result.expr if result.stable is None else result.stable, point, result.domain, digits)
    return in_floats(algorithm, point)


def _closed(expr: sp.Expr, point: Point, domain: Domain, digits: int) -> Enclosure:
    try:
        return settle(expr, point, int(3.33 * digits) + 16, domain=domain)
    except Unsettled:
        # If this gives anything, it is a ball around zero: the caller learns that no digit is known.
        return settle(expr, point, 10, domain=domain, zero_below=-10_000)


def _with_error(value: Any, error: Any, bits: int) -> Enclosure:
    with precision(bits):
        (middle,), (radius,) = enclosures(value), enclosures(error)
        if not (balls.is_finite(middle) and balls.is_finite(radius)):
            raise Unsettled("the algorithm gives no finite value at this point")
        return Enclosure(balls.widened(balls.ball(middle), radius), rigorous=False)


def _precisely(algorithm: Algorithm, point: Point, digits: int) -> Enclosure:
    assert algorithm.precise
    context, found = mpmath.mp.clone(), None
    for extra in (8, 30, 100, 400):
        context.dps = digits + extra
        before, found = found, _with_error(*algorithm.precise(context, *point.values()), context.prec + 64)
        if digits_of(found) > digits or (before is not None and 0 < found.bits < before.bits + 8):
            break
    assert found
    return found


def in_floats(algorithm: Algorithm, point: Point) -> Enclosure:
    """The fast algorithm's value. Rounding an exact point to floats moves it, so the effect of that is measured too."""

    def run(nudge: float) -> tuple[Any, Any]:
        arguments = []
        for j, (name, exact) in enumerate(point.items()):
            parts = exact if isinstance(exact, tuple) else (exact,)
            moved = [
                x if isinstance(x, int | complex) else float(x) * (1 + nudge * (j + 1) * (float(x) != x)) for x in parts
            ]
            value = (
                np.array(moved, dtype=complex if complex in map(type, moved) else float)
                if isinstance(exact, tuple)
                else moved[0]
            )
            arguments.append(np.array([value]) if name in algorithm.batched else value)
        value, error = algorithm.floats(*arguments)
        return np.ravel(value)[0], np.ravel(error)[0]

    try:
        value, error = run(0.0)
    except OverflowError:
        raise LimitError("a parameter is beyond the range of floats, in which this result is computed.") from None
    if any(
        float(x) != x
        for v in point.values()
        for x in (v if isinstance(v, tuple) else (v,))
        if not isinstance(x, complex)
    ):
        error = error + abs(run(-(2.0**-52))[0] - value)
    return _with_error(value, error + abs(value) * 2.0**-52 + 5e-324, 128)
