"""Complex numbers, as two real numbers of any tier. Branch cuts are SymPy's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.composite import UNARY as REAL
from verify.lowering.numerics.composite import atan2
from verify.lowering.numerics.constants import PI


@dataclass(frozen=True, eq=False)
class Complex:
    re: Number
    im: Number

    @classmethod
    def of(cls, z: Complex | Number) -> Complex:
        return z if isinstance(z, Complex) else cls(z, z.arithmetic.number(0))

    def __neg__(self) -> Complex:
        return Complex(-self.re, -self.im)

    def __add__(self, other: Any) -> Complex:
        if isinstance(other, Complex):
            return Complex(self.re + other.re, self.im + other.im)
        return Complex(self.re + other, self.im)

    def __sub__(self, other: Any) -> Complex:
        return self + -other

    def __rsub__(self, other: Any) -> Complex:
        return -self + other

    def __mul__(self, other: Any) -> Complex:
        if isinstance(other, Complex):
            return Complex(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)
        return Complex(self.re * other, self.im * other)

    def __truediv__(self, other: Any) -> Complex:
        if isinstance(other, Complex):
            return self * other.conjugate / other.norm
        return Complex(self.re / other, self.im / other)

    def __rtruediv__(self, other: Any) -> Complex:
        return self.conjugate * (other / self.norm)

    __radd__, __rmul__ = __add__, __mul__

    @property
    def conjugate(self) -> Complex:
        return Complex(self.re, -self.im)

    @property
    def norm(self) -> Number:
        return self.re * self.re + self.im * self.im


def _exp(z: Complex) -> Complex:
    return Complex(z.im.call("cos"), z.im.call("sin")) * z.re.call("exp")


def _expm1(z: Complex) -> Complex:
    half = (z.im / 2).call("sin")
    return Complex(z.re.call("expm1") * z.im.call("cos") - 2 * (half * half), z.re.call("exp") * z.im.call("sin"))


def _log1p(z: Complex) -> Complex:
    return Complex((2 * z.re + z.norm).call("log1p") / 2, atan2(z.im, z.re + 1))


def sqrt(z: Complex) -> Complex:
    m = z.re.arithmetic
    right = z.re.rough >= 0.0
    large = ((z.norm.call("sqrt") + m.select(right, z.re, -z.re)) / 2).call("sqrt")
    small = z.im / (2 * large)
    return Complex(m.select(right, large, abs(small)), m.select(right, small, m.select(z.im < 0, -large, large)))


def _sin(z: Complex) -> Complex:
    return Complex(z.re.call("sin") * REAL["cosh"](z.im), z.re.call("cos") * REAL["sinh"](z.im))


def _cos(z: Complex) -> Complex:
    return Complex(z.re.call("cos") * REAL["cosh"](z.im), -z.re.call("sin") * REAL["sinh"](z.im))


def _sinh(z: Complex) -> Complex:
    return Complex(REAL["sinh"](z.re) * z.im.call("cos"), REAL["cosh"](z.re) * z.im.call("sin"))


def _cosh(z: Complex) -> Complex:
    return Complex(REAL["cosh"](z.re) * z.im.call("cos"), REAL["sinh"](z.re) * z.im.call("sin"))


UNARY: dict[str, Callable[[Complex], Complex | Number]] = {
    "re": lambda z: z.re.guarded(*z.im.guards),
    "im": lambda z: z.im.guarded(*z.re.guards),
    "conjugate": lambda z: z.conjugate,
    "Abs": lambda z: z.norm.call("sqrt"),
    "arg": lambda z: atan2(z.im, z.re),
    "exp": _exp,
    "expm1": _expm1,
    "log": lambda z: Complex(z.norm.call("log") / 2, atan2(z.im, z.re)),
    "log1p": _log1p,
    "sin": _sin,
    "cos": _cos,
    "tan": lambda z: _sin(z) / _cos(z),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda z: _sinh(z) / _cosh(z),
}


def _root_of_real(x: Number) -> Complex:
    root = abs(x).call("sqrt")
    return Complex(x.arithmetic.select(x < 0, 0, root), x.arithmetic.select(x < 0, root, 0))


def _log_of_real(x: Number) -> Complex:
    return Complex(abs(x).call("log"), x.arithmetic.select(x < 0, PI, 0))


def _asin_of_real(x: Number) -> Complex:
    m, inside = x.arithmetic, abs(x) <= 1
    way = m.select(x < 0, -1, 1)
    return Complex(m.select(inside, REAL["asin"](x), way * PI / 2), m.select(inside, 0, -way * REAL["acosh"](abs(x))))


def _acosh_of_real(x: Number) -> Complex:
    m = x.arithmetic
    angle = m.select(x >= 1, 0, m.select(x <= -1, PI, REAL["acos"](x)))
    return Complex(m.select(abs(x) <= 1, 0, REAL["acosh"](abs(x))), angle)


OF_REAL: dict[str, Callable[[Number], Complex]] = {
    "sqrt": _root_of_real,
    "log": _log_of_real,
    "log1p": lambda x: _log_of_real(x + 1),
    "asin": _asin_of_real,
    "acos": lambda x: x.arithmetic.number(PI / 2) - _asin_of_real(x),
    "acosh": _acosh_of_real,
    "atanh": lambda x: (_log_of_real(1 + x) - _log_of_real(1 - x)) / 2,
}
"""The functions that take some real numbers off the real line."""
