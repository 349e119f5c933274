"""A result that is computed by an algorithm, and one value of any result."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np

from derive.records.results import Result
from derive.symbolic.errors import LimitError
from verify.numerics import balls
from verify.numerics.evaluate import Enclosure, NoValue, Point, Unsettled, precision
from verify.numerics.values import closed_value, digits_of, enclosures


@dataclass(frozen=True)
class Algorithm:
    """How to compute a result whose expression is not evaluable, or not stable, as it stands.

    Both callables take the result's parameters by position, already checked against its domain, and return
    ``(value, absolute error estimate)``. They may raise ``derive.Error``, such as past a stated size limit. A
    ``DomainError`` must be about parameters that are not batched.

    ``floats`` gets floats, ints for integer parameters and 1-D float arrays for vectors. The parameters named in
    ``batched`` come instead with one more leading axis, all of one length, and it then returns two arrays; the other
    parameters are the same throughout a call.

    ``precise`` gets a private mpmath context first, and then exact parameters. Its error should shrink with the
    context's precision. Where ``floats`` misses ``rtol``, ``precise`` is used, or else the result's own expression if
    ``closed`` says that it can be evaluated; failing both, the evaluator raises.

    ``rtol`` is the promise: 1e-9 for an estimate, 1e-12 where ``floats`` gives a true bound or ``closed`` is set.
    """

    method: str
    floats: Callable[..., tuple[Any, Any]]
    precise: Callable[..., tuple[Any, Any]] | None = None
    batched: tuple[str, ...] = ()
    closed: bool = False
    rtol: float = 1e-9
    traced: Callable[..., Any] | None = None
    """A first try, which is compiled. It gets an ``Arithmetic`` of ``verify.lowering``, then the parameters as its
    numbers, and returns one. ``floats`` gets the points at which that number's error bound is too large."""


def value_of(result: Result, algorithm: Algorithm | None, point: Point, digits: int) -> Enclosure:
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
        return closed_value(result.expr if result.stable is None else result.stable, point, result.domain, digits)
    return in_floats(algorithm, point)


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
