"""A call's arguments as arrays, with nothing rounded."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from derive.symbolic.errors import DomainError, Error


class Parameter(NamedTuple):
    name: str
    keyword: str
    """Its name as a Python keyword argument."""
    vector: bool = False


class AmongComplex(Fraction):
    """An element of a complex argument that no double can hold."""


def bind(title: str, parameters: Sequence[Parameter], args: Sequence[Any], keywords: Mapping[str, Any]) -> list[Any]:
    """The arguments, in order."""
    given = dict(enumerate(args))
    problem = f"got {len(args)} arguments" if len(args) > len(parameters) else None
    for key, value in keywords.items():
        place = next((n for n, p in enumerate(parameters) if key in (p.name, p.keyword)), None)
        if place is None or place in given:
            problem = f"has no parameter {key}" if place is None else f"got {key} twice"
        else:
            given[place] = value
    if problem is None and len(given) < len(parameters):
        problem = "needs a value for " + ", ".join(p.keyword for n, p in enumerate(parameters) if n not in given)
    if problem is not None:
        raise DomainError(f"{title} {problem}. It takes ({', '.join(p.keyword for p in parameters)}).")
    return [given[n] for n in range(len(parameters))]


def exact(value: Any) -> Any:
    """One element as an int, a float, a complex number or a Fraction, with nothing rounded."""
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, float | complex):
        return complex(value) if isinstance(value, complex) else float(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.floating | Decimal):
        try:
            return Fraction(*value.as_integer_ratio())
        except (OverflowError, ValueError):
            return float(value)
    if hasattr(value, "_mpf_"):
        sign, mantissa, scale, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** scale if mantissa and abs(scale) < 10**5 else float(value)
    raise TypeError(type(value).__name__)


def as_array(parameter: Parameter, value: Any) -> np.ndarray:
    try:
        array = np.asarray(value)
        if isinstance(value, list | tuple) and array.dtype.kind in "fc" and (np.abs(array.real) >= 2.0**53).any():
            array = np.asarray(value, dtype=object)  # NumPy has rounded any large integers among the floats.
        if array.dtype.kind == "O" or (array.dtype.kind == "f" and array.itemsize > 8):
            array = np.array([exact(v) for v in array.flat], dtype=object).reshape(array.shape)
            if any(isinstance(v, complex) for v in array.flat):
                held = [complex(v) if isinstance(v, complex) or _fits(v) else AmongComplex(v) for v in array.flat]
                array = np.array(held, object if AmongComplex in map(type, held) else complex).reshape(array.shape)
        elif array.dtype.kind not in "biufc" or array.itemsize > 16:
            raise TypeError("text" if array.dtype.kind in "US" else str(array.dtype))
    except (TypeError, ValueError) as problem:
        found = str(problem) if isinstance(problem, TypeError) else "rows of unequal length"
        raise DomainError(f"{parameter.name} must be a number or an array of numbers, not {found}.") from None
    if parameter.vector and array.ndim == 0:
        raise DomainError(f"{parameter.name} is a vector. Give a list, or an array whose last axis runs along it.")
    return array


def _fits(value: Any) -> bool:
    return isinstance(value, float) or (abs(value) <= 1.7e308 and float(value) == value)


def holds_complex(array: np.ndarray) -> bool:
    if array.dtype.kind == "O" and array.size:
        return isinstance(array.flat[0], complex | AmongComplex)
    return array.dtype.kind == "c"


def components(column: np.ndarray) -> tuple[np.ndarray, ...]:
    """The column itself, or its real and imaginary parts."""
    if not holds_complex(column):
        return (column,)
    if column.dtype.kind == "O":
        column = np.array([v if isinstance(v, complex) else math.nan for v in column.flat], complex).reshape(
            column.shape
        )
    return column.real, column.imag


def as_doubles(column: np.ndarray) -> np.ndarray:
    """NaN stands for what a double can't hold, which sends the point to the last tier."""
    if column.dtype.kind == "O":
        held = [float(v) if _fits(v) else math.nan for v in column.flat]
        return np.array(held, dtype=np.float64).reshape(column.shape)
    doubles = np.require(column, np.float64, ["C", "A"])
    if column.dtype.kind in "iu" and column.size and not -(2.0**53) < doubles.min() <= doubles.max() < 2.0**53:
        doubles[np.abs(doubles) >= 2.0**53] = np.nan
    return doubles


def broadcast_shape(parameters: Sequence[Parameter], arrays: Sequence[np.ndarray]) -> tuple[int, ...]:
    shapes = [a.shape[: a.ndim - p.vector] for p, a in zip(parameters, arrays, strict=True)]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(f"{p.name} {shape}" for p, shape in zip(parameters, shapes, strict=True))
        raise DomainError(f"the arguments' shapes do not broadcast together: {listed}.") from None


def checked_out(out: Any, shape: tuple[int, ...], dtype: type) -> np.ndarray:
    out = out[0] if isinstance(out, tuple) and len(out) == 1 else out
    if not isinstance(out, np.ndarray) or out.dtype not in (dtype, np.complex128) or not out.flags.writeable:
        raise Error(f"out must be a writable NumPy array of {np.dtype(dtype)}: a narrower type would lose digits.")
    if len(shape) > out.ndim or any(n not in (1, m) for n, m in zip(shape[::-1], out.shape[::-1], strict=False)):
        raise Error(f"out has the shape {out.shape}, but the arguments broadcast to {shape}.")
    return out
