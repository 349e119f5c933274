"""Values: exact rationals while they stay small, and Arb's real and complex balls beyond."""

from __future__ import annotations

import math
import numbers
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from flint import acb, arb, ctx, fmpq

from derive.symbolic.errors import Error

Value = Any
"""An ``fmpq``, an ``arb`` or an ``acb``."""

ZERO, ONE = fmpq(0), fmpq(1)


class NoValue(Error):
    """An expression gives no number at a point."""


class Undefined(NoValue):
    """There is no value: a pole, 0/0, a number that is not real."""


class Divergent(Undefined):
    """A series, an integral or a limit does not converge."""

    def __init__(self, message: str, certain: bool = False, side: int = 0) -> None:
        super().__init__(message)
        self.certain = certain
        """Whether an asymptotic expansion shows it, and not just a few far values."""
        self.side = side
        """1 or -1 if it tends to that infinity."""


class Unsettled(NoValue):
    """More precision may tell."""


class Intractable(NoValue):
    """There may be a value, but not one that we can stand behind within the limits."""


class OutOfWork(Intractable):
    """The budget of one evaluation is spent."""


_DEADLINE = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(seconds: float) -> Iterator[Callable[[], bool]]:
    """Ends every evaluation inside it at that time. It gives a test of whether the time is over."""
    deadline = time.monotonic() + seconds
    token = _DEADLINE.set(deadline)
    try:
        yield lambda: time.monotonic() > deadline
    finally:
        _DEADLINE.reset(token)


@dataclass
class Run:
    """What one evaluation shares: its budget, what it has computed, and whether all of it was rigorous."""

    work: float = 3e7
    deadline: float = field(default_factory=_DEADLINE.get)
    complex_plane: bool = False
    rigorous: bool = True
    infinite: bool = False
    """Whether a sum or integral that surely tends to an infinity has that as its value."""
    inner: bool = False
    """Set inside an integral of integrals, whose error is an estimate anyway."""
    analytic: bool = False
    """Set while Arb's integrator asks whether a function is analytic on a ball."""
    memo: dict[Any, Any] = field(default_factory=dict)

    def spend(self, nodes: int) -> None:
        self.work -= nodes * (1 + (ctx.prec / 700) ** 1.5)
        if self.work < 0 or time.monotonic() > self.deadline:
            raise OutOfWork("it takes too much work")


class Env(dict[str, Any]):
    """The symbols' values."""

    run: Run

    def fork(self) -> Env:
        other = Env(self)
        other.run = self.run
        return other


Node = Callable[[Env], Value]
Place = Callable[[], Value]
"""A point, computed afresh at the precision in use, so that a node can lie very near an irrational end."""


def exact(value: Any) -> Any:
    """A Python or NumPy number, or a sequence of them, as a value with no rounding."""
    if isinstance(value, fmpq | arb | acb):
        return value
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real):
        return fmpq(*float(value).as_integer_ratio()) if math.isfinite(value) else arb(float(value))
    if isinstance(value, numbers.Complex):
        return acb(complex(value)) if value.imag else exact(value.real)
    return tuple(exact(element) for element in value)


def ball(value: Value) -> Value:
    return arb(value) if type(value) is fmpq else value


def rational(value: Value) -> Value:
    """The midpoint of a real value."""
    if type(value) is fmpq:
        return value
    if (size := magnitude(value.mid())) < -1e5:
        return ZERO
    if not size < 1e5:
        raise Intractable("a place is too extreme to work with")
    return value.mid().fmpq()


def exact_bits() -> int:
    """How long a rational may grow before a ball takes its place."""
    return 16 * ctx.prec


def trimmed(value: Value) -> Value:
    return arb(value) if type(value) is fmpq and value.height_bits() > exact_bits() else value


def as_integer(value: Value) -> int | None:
    """The value as an int, if it is known to be one."""
    if type(value) is fmpq:
        return int(value.p) if value.q == 1 else None
    if type(value) is arb and value.is_exact() and value.is_finite() and magnitude(value) < 1e5 and value.is_integer():
        return int(value.unique_fmpz())
    return None


def is_zero(value: Value) -> bool:
    return value == 0 if type(value) is fmpq else value.is_zero()


def is_finite(value: Value) -> bool:
    return type(value) is fmpq or value.is_finite()


def infinity(value: Value) -> int:
    """1 or -1 for an exact infinity, and otherwise 0."""
    if type(value) is not arb or value.is_finite() or not value.is_exact():
        return 0
    return 1 if value > 0 else -1 if value < 0 else 0


def real(value: Value) -> Value:
    """The value, which must be real."""
    if type(value) is not acb:
        return value
    if value.imag.is_zero():
        return value.real
    if value.imag.contains(0):
        raise Unsettled("it can't be told whether a value is real")
    raise Undefined("a value is not real")


def sign(value: Value) -> int:
    value = real(value)
    if value > 0:
        return 1
    if value < 0:
        return -1
    if is_zero(value):
        return 0
    raise Unsettled("a comparison is too close to call")


def _log2(point: Any) -> float:
    if not point.is_finite():
        return math.inf
    if point.is_zero():
        return -math.inf
    mantissa, exponent = point.man_exp()
    return math.log2(abs(int(mantissa))) + max(-1e300, min(1e300, int(exponent)))


def magnitude(value: Value) -> float:
    """log2 of an upper bound on the modulus."""
    return _log2(ball(value).abs_upper())


def least_magnitude(value: Value) -> float:
    """log2 of a lower bound on the modulus."""
    return _log2(ball(value).abs_lower()) if is_finite(value) else -math.inf


def error(value: Value) -> float:
    """log2 of the radius."""
    if type(value) is fmpq:
        return -math.inf
    return _log2(value.rad()) if value.is_finite() else math.inf


def accuracy(value: Value) -> float:
    """How many leading bits are right."""
    radius = error(value)
    if math.isinf(radius):
        return -radius
    return value.rel_accuracy_bits()


def widened(value: Value, by: Value) -> Value:
    """The value with an error of up to the modulus of ``by`` added."""
    slack = arb(0, ball(by).abs_upper())
    return value + (acb(slack, slack) if type(value) is acb else slack)


def sums_of(parts: Iterable[Callable[[], Value]]) -> Value:
    """The total of the parts of a sum or integral. It tends to an infinity only if all that diverge tend to that."""
    total, problems = ZERO, []
    for part in parts:
        try:
            total += part()
        except Divergent as problem:
            problems.append(problem)
    if problems:
        if any(problem.side != problems[0].side for problem in problems):
            problems[0].side = 0
        raise problems[0]
    return total


def sharply(compute: Callable[[], Value], floor: float = -math.inf, most: int = 64) -> Value:
    """Repeats a computation with more bits until it is nearly as sharp as the working precision, or its error is
    below ``2**floor``. The precision rises at most ``most``-fold, and then the blunt value is returned."""
    bits = ctx.prec
    factor = 1
    while True:
        try:
            with ctx.workprec(bits * factor):
                value = compute()
            if factor >= most or accuracy(value) >= bits - 24 or error(value) <= floor:
                return value
        except Unsettled:
            if factor >= most:
                raise
        factor *= 2
