"""Running one NumPy method in doubles, in long doubles or in Arb's balls.

A method takes a ``Kind`` and its parameters, and returns a value and its absolute error. NumPy applies ``exp``,
``expm1`` and ``log`` to an array of balls by calling their methods, so one text serves all three.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from verify.numerics import balls
from verify.numerics.evaluate import Enclosure, precision

Method = Callable[..., tuple[Any, Any]]


@dataclass(frozen=True)
class Kind:
    """``unit`` is the relative error of one rounding. Below ``tiny``, a value may have lost digits to underflow."""

    dtype: Any
    bits: int
    unit: Any
    tiny: Any

    @classmethod
    def of(cls, dtype: Any) -> Kind:
        facts = np.finfo(dtype)
        return cls(dtype, facts.nmant + 1, facts.eps / 2, facts.tiny)

    @property
    def is_balls(self) -> bool:
        return self.dtype is object

    @property
    def in_words(self) -> str:
        """For a message about a limit, which is lower for balls."""
        return " to compute to many digits" if self.is_balls else ""

    def number(self, value: Any) -> Any:
        if self.is_balls:
            return balls.ball(balls.exact(value))
        if isinstance(value, Fraction):
            nearest = float(value)
            return self.dtype(nearest) + self.dtype(float(value - Fraction(nearest)))
        return self.dtype(value)

    def array(self, values: Any) -> np.ndarray:
        given = np.asarray(values)
        if self.is_balls or given.dtype == object:
            return np.array([self.number(v) for v in given.flat], self.dtype).reshape(given.shape)
        return given.astype(np.result_type(given, self.dtype), copy=False)

    def zeros(self, shape: Any) -> np.ndarray:
        return np.full(shape, self.number(0), self.dtype)


DOUBLE = Kind.of(np.float64)
EXTENDED = Kind.of(np.longdouble)
"""On some platforms this is a double too, and its bounds say so."""


def rounded(value: Any, error: Any) -> tuple[Any, Any]:
    """The answer in doubles. What lies beyond their range rounds as usual, and its error with it."""
    with np.errstate(all="ignore"):
        value = np.asarray(value).astype(complex if np.iscomplexobj(value) else float)
        return value[()], (np.asarray(error).astype(float) + abs(value) * DOUBLE.unit)[()]


def in_floats(method: Method, rtol: float) -> Method:
    """Runs a method whose parameters all have a leading axis: in doubles, then in long doubles where they miss."""

    def run(*columns: Any) -> tuple[np.ndarray, np.ndarray]:
        arrays = [np.asarray(column) for column in columns]
        with np.errstate(all="ignore"):
            value, error = method(DOUBLE, *arrays)
            again = np.flatnonzero(~(error <= rtol / 2 * abs(value)))
            if len(again) and EXTENDED.bits > DOUBLE.bits:
                value[again], error[again] = rounded(*method(EXTENDED, *(array[again] for array in arrays)))
        return value, error

    return run


def in_long_doubles(method: Method) -> Method:
    def run(*parameters: Any) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):
            return rounded(*method(EXTENDED, *parameters))

    return run


def in_balls(method: Method, batched: int = 0) -> Method:
    """Runs a method at one exact point, to a context's precision. The first ``batched`` parameters get an axis."""

    def run(context: Any, *parameters: Any) -> tuple[Any, Any]:
        bits = context.prec + 32
        columns = [np.array([p], dtype=int if _is_small_integer(p) else object) for p in parameters[:batched]]
        with precision(bits), np.errstate(all="ignore"):
            answer = method(Kind(object, bits, arb(2) ** -bits, arb(0)), *columns, *parameters[batched:])
            value, error = (balls.ball(balls.exact(np.ravel(part)[0])) for part in answer)
            if not (value.is_finite() and error.is_finite()):
                return context.nan, context.inf
            error = (error + value.rad() + abs(value) * arb(2) ** -context.prec).abs_upper()
            return Enclosure(value).number(context), Enclosure(error).number(context)

    return run


def _is_small_integer(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and abs(int(value)) < 2**62
