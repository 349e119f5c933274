"""Powers, and the trigonometric and hyperbolic families, in forms that do not cancel."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from operator import methodcaller
from typing import Any, NamedTuple

from verify.lowering.numerics.arithmetic import Number, Truth
from verify.lowering.numerics.branches import when
from verify.lowering.numerics.constants import PI
from verify.lowering.tape import Value, apply, divide, is_zero


class Logged(NamedTuple):
    """factor · exp(log). Products of these are formed in log space, where factorials do not overflow."""

    log: Number
    factor: Number

    @property
    def value(self) -> Number:
        return self.factor if self.log.known == 0 else self.log.call("exp") * self.factor

    @property
    def reciprocal(self) -> Logged:
        return Logged(-self.log, self.factor if self.factor.known == 1 else 1 / self.factor)


def vanishing_exp(log: Number, beside_one: Value = True) -> Number:
    """Beside 1, a term below e^-300 is taken for that, so that it does not underflow."""
    return log.arithmetic.select(Truth(beside_one) & (log < -300), -300, log).call("exp")


def whole_power(base: Any, n: int) -> Any:
    """For n ≥ 1, by squaring."""
    if n == 1:
        return base
    half = whole_power(base, n // 2)
    return half * half * base if n % 2 else half * half


def is_integer(x: Number) -> Truth:
    return Truth(True) if x.integer else x.equals(x.call("floor"))


def alternating(n: Number) -> Number:
    """(-1)^n, where n is an integer."""
    if n.known is not None and n.integer:
        return n.arithmetic.number((-1) ** (n.known.numerator % 2))
    return (1 - 2 * (n.call("floor") - 2 * (n / 2).call("floor"))).given(is_integer(n))


def remainder(a: Number, b: Number) -> Number:
    m = a.arithmetic
    if a.integer and b.integer and not m.thorough and is_zero(a.slack) and is_zero(b.slack):
        # The rounded quotient of such small integers has the floor of the true one.
        value = a.rough - apply("floor", divide(a.rough, b.rough)) * b.rough
        small = (abs(a.rough) + abs(b.rough) < 2.0**51, abs(b.rough) > 0.0)
        return m.lift(value, b.sign, True).guarded(*small, *a.guards, *b.guards)
    return a - b * (a / b).call("floor")


def power(base: Number, exponent: Number) -> Logged:
    m = base.arithmetic
    if base.known:
        return Logged(exponent * abs(base).call("log"), m.number(1) if base.known > 0 else alternating(exponent))
    fractional = exponent.known is not None and not exponent.integer
    if not m.thorough:
        if base.sign > 0 or fractional:
            return Logged(exponent * base.call("log"), m.number(1))
        # The logarithm's guards leave no doubt of the sign.
        negative = base.rough < 0.0
        return Logged(exponent * abs(base).call("log"), m.select(negative, when(negative, alternating, exponent), 1))
    zero = base.equals(0)
    factor = m.number(1) if base.sign > 0 else m.select(base < 0, alternating(exponent), 1)
    if exponent.known is None:
        at_zero = m.select(exponent > 0, 0, m.number(1).given(exponent.equals(0)))
    else:
        at_zero = m.number(0).given(Truth(exponent.known > 0))
    return Logged(exponent * m.select(zero, 1, abs(base)).call("log"), m.select(zero, at_zero, factor))


def atan2(y: Number, x: Number) -> Number:
    m = x.arithmetic
    flat = abs(y.rough) <= abs(x.rough)
    angle = (m.select(flat, y, x) / m.select(flat, x, y)).call("atan")
    half_turn = m.select(y < 0, -PI, PI)
    return m.select(flat, angle + m.select(x < 0, half_turn, 0), half_turn / 2 - angle)


def _odd(positive: Callable[[Number], Number]) -> Callable[[Number], Number]:
    """Extends a function that is odd, and written for x ≥ 0, to all x."""

    def function(x: Number) -> Number:
        value = positive(abs(x))
        # Where the sign is in doubt, the error bound of the value covers both.
        return value * x.sign if x.sign else x.arithmetic.select(x.rough < 0.0, -value, value)

    return function


def _sinh(x: Number) -> Number:
    grown = x.call("expm1")
    return (grown + grown / (grown + 1)) / 2


def _cosh(x: Number) -> Number:
    grown = abs(x).call("exp")
    return (grown + 1 / grown) / 2


def _tanh(x: Number) -> Number:
    fallen = (-2 * x).call("expm1")
    return -fallen / (fallen + 2)


def _sech(x: Number) -> Number:
    fallen = (-abs(x)).call("exp")
    return 2 * fallen / (1 + fallen * fallen)


def _asinh(x: Number) -> Number:
    square = x * x
    return (x + square / (1 + (1 + square).call("sqrt"))).call("log1p")


def _acosh(x: Number) -> Number:
    excess = x - 1
    return (excess + excess.call("sqrt") * (x + 1).call("sqrt")).call("log1p")


def _complement(x: Number) -> Number:
    return ((1 - x) * (1 + x)).call("sqrt")


def _sign(x: Number) -> Number:
    return x.arithmetic.select(x < 0, -1, x.arithmetic.select(x > 0, 1, 0))


UNARY: dict[str, Callable[[Number], Number]] = {
    **{name: methodcaller("call", name) for name in ("exp", "expm1", "log", "log1p", "sin", "cos", "atan", "floor")},
    "ceiling": lambda x: -(-x).call("floor"),
    "frac": lambda x: x - x.call("floor"),
    "Abs": abs,
    "sign": _sign,
    "re": lambda x: x,
    "conjugate": lambda x: x,
    "im": lambda x: x.arithmetic.number(0).guarded(*x.guards) * x,
    "arg": lambda x: x.arithmetic.select(x < 0, PI, x.arithmetic.number(0).given(x > 0)),
    "tan": lambda x: x.call("sin") / x.call("cos"),
    "cot": lambda x: x.call("cos") / x.call("sin"),
    "sec": lambda x: 1 / x.call("cos"),
    "csc": lambda x: 1 / x.call("sin"),
    "sinc": lambda x: x.arithmetic.select(x.equals(0), 1, x.call("sin") / x),
    "asin": lambda x: atan2(x, _complement(x)),
    "acos": lambda x: atan2(_complement(x), x),
    "acot": lambda x: x.arithmetic.select(x.equals(0), PI / 2, (1 / x).call("atan")),
    "asec": lambda x: UNARY["acos"](1 / x),
    "acsc": lambda x: UNARY["asin"](1 / x),
    "sinh": _odd(_sinh),
    "cosh": _cosh,
    "tanh": _odd(_tanh),
    "coth": lambda x: 1 / UNARY["tanh"](x),
    "sech": _sech,
    "csch": lambda x: 1 / UNARY["sinh"](x),
    "asinh": _odd(_asinh),
    "acosh": _acosh,
    "atanh": _odd(lambda x: (2 * x / (1 - x)).call("log1p") * Fraction(1, 2)),
    "acoth": _odd(lambda x: (2 / (x - 1)).call("log1p") * Fraction(1, 2)),
    "asech": lambda x: _acosh(1 / x),
    "acsch": lambda x: UNARY["asinh"](1 / x),
}
