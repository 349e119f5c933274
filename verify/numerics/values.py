"""Values that come from outside the evaluator, and values that go out to a number of digits."""

from __future__ import annotations

import itertools
import math
import numbers
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb, fmpq

from derive.records.domain import Domain
from derive.symbolic.errors import Error
from verify.numerics import balls
from verify.numerics.evaluate import Enclosure, NoValue, Point, Unsettled, precision, settle


def enclosures(value: Any) -> list[Any]:
    """Whatever a callable returned, as a flat list of balls. An ``Estimate`` brings its error along."""
    if isinstance(value, Enclosure):
        return [value.value]
    if hasattr(value, "error") and hasattr(value, "value"):
        values, errors = enclosures(value.value), enclosures(value.error)
        return [balls.widened(balls.ball(v), e) for v, e in zip(values, itertools.cycle(errors))]
    if isinstance(value, sp.Expr) and not value.is_Matrix and value.is_number:
        return [settle(value, {}, 200, zero_below=-1100).value]
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return [arb((int(mantissa) * (-1) ** sign, int(exponent))) if mantissa else arb(float(value))]
    if hasattr(value, "_mpc_"):
        return [acb(*enclosures(value.real), *enclosures(value.imag))]
    if isinstance(value, numbers.Complex | np.bool_ | fmpq | arb | acb):
        return [balls.exact(bool(value) if isinstance(value, np.bool_) else value)]
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    if isinstance(value, str | bytes | dict) or not hasattr(value, "__getitem__"):
        raise NoValue(f"the function returned {type(value).__name__}, and not a number")
    return [part for element in value for part in enclosures(element)]


def as_fraction(value: Any) -> Fraction:
    """The midpoint of whatever number a callable returned."""
    with precision(400):
        (found,) = enclosures(value)
        found = found if type(found) is fmpq else found.mid().fmpq()
    return Fraction(int(found.p), int(found.q))


def digits_of(found: Enclosure) -> int:
    return int(max(0, min(found.bits, 1e6) * math.log10(2) - 0.3))


def closed_value(expr: sp.Expr, point: Point, domain: Domain, digits: int) -> Enclosure:
    try:
        return settle(expr, point, int(3.33 * digits) + 16, domain=domain)
    except Unsettled:
        # If this gives anything, it is a ball around zero: the caller learns that no digit is known.
        return settle(expr, point, 10, domain=domain, zero_below=-10_000)


def to_digits(found: Enclosure, digits: int) -> Any:
    """An mpmath number that is right to that many digits, or an error."""
    if (right := digits_of(found)) < digits:
        problem = f"only {right} digits of this value can be trusted here. Ask for digits={right} or fewer."
        raise Error(problem if right else "no digit of this value can be trusted here; it may be zero.")
    context = mpmath.mp.clone()
    context.dps = digits
    return +found.number(context)
