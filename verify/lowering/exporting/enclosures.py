"""Arithmetic for an exported module, which has mpmath but no Arb: fractions where they serve, and else balls.

mpmath's functions are taken to be right to all but 30 bits of the working precision.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath

_MONOTONE = frozenset({"exp", "expm1", "log", "log1p", "sqrt", "atan", "tanh", "asinh", "acosh", "erf", "lambertw"})
_SPELLINGS: dict[str, Callable[..., Any]] = {
    "lowergamma": lambda mp, a, x: mp.gammainc(a, 0, x),
    "lambertw": lambda mp, x, *branch: mp.lambertw(x, *map(int, branch)),
    "psi": lambda mp, order, x: mp.psi(int(order), x),
    "erfcinv": lambda mp, x: mp.extraprec(max(0, -mp.mag(x)) if x else 0)(lambda: mp.erfinv(1 - x))(),
    "jn": lambda mp, n, x: mp.sqrt(mp.pi / 2) / mp.sqrt(x) * mp.besselj(n + 0.5, x),
    "yn": lambda mp, n, x: mp.sqrt(mp.pi / 2) / mp.sqrt(x) * mp.bessely(n + 0.5, x),
    "airyaiprime": lambda mp, x: mp.airyai(x, 1),
    "airybiprime": lambda mp, x: mp.airybi(x, 1),
    "betainc_regularized": lambda mp, *args: mp.betainc(*args, regularized=True),
    "hyper": lambda mp, count, *args: mp.hyper(args[: int(count)], args[int(count) : -1], args[-1]),
}
"""The functions that mpmath has under another name, or with other arguments."""


class Undefined(Exception):
    """The formula has no value at the point."""


class Unsettled(Exception):
    """This precision can't tell."""


class TooDear(Exception):
    """No precision would help."""


class Ball(NamedTuple):
    middle: Any
    radius: Any


class Enclosing:
    """Operations on fractions and balls, at one precision."""

    def __init__(self, bits: int, complex_plane: bool) -> None:
        self.mp = mpmath.mp.clone()
        self.mp.prec, self.complex_plane = bits, complex_plane
        self.unit = self.mp.ldexp(1, 30 - bits)

    def ball(self, x: Any) -> Ball:
        if isinstance(x, Ball):
            return x
        middle = self.mp.mpf(x.numerator) / x.denominator
        whole = x.denominator & (x.denominator - 1) == 0 and x.numerator.bit_length() <= self.mp.prec
        return Ball(middle, self.mp.zero if whole else abs(middle) * self.unit)

    def rounded(self, middle: Any, radius: Any) -> Any:
        if not self.mp.isfinite(middle):
            raise Unsettled if radius else Undefined("a function has a pole there")
        middle = middle if middle.imag or radius else middle.real
        return Ball(middle, radius * 1.001 + abs(middle) * self.unit) if middle or radius else Fraction(0)

    def short(self, x: Fraction) -> Any:
        return x if x.numerator.bit_length() + x.denominator.bit_length() < 64 * self.mp.prec else self.ball(x)

    def add(self, a: Any, b: Any) -> Any:
        if isinstance(a, Fraction) and isinstance(b, Fraction):
            return self.short(a + b)
        a, b = self.ball(a), self.ball(b)
        return self.rounded(a.middle + b.middle, a.radius + b.radius)

    def multiply(self, a: Any, b: Any) -> Any:
        if isinstance(a, Fraction) and isinstance(b, Fraction):
            return self.short(a * b)
        a, b = self.ball(a), self.ball(b)
        return self.rounded(a.middle * b.middle, a.radius * (abs(b.middle) + b.radius) + b.radius * abs(a.middle))

    def minus(self, a: Any, b: Any) -> Any:
        return self.add(a, self.multiply(Fraction(-1), b))

    def reciprocal(self, a: Any) -> Any:
        if isinstance(a, Fraction):
            if not a:
                raise Undefined("it divides by zero")
            return 1 / a
        if not a.radius * 2 < abs(a.middle):
            raise Unsettled
        return self.rounded(1 / a.middle, a.radius / abs(a.middle) / (abs(a.middle) - a.radius))

    def power(self, a: Any, b: Any) -> Any:
        if isinstance(b, Fraction) and b.denominator == 1 and abs(b) < 2**70:
            value: Any = Fraction(1)
            for digit in bin(abs(b.numerator))[2:]:
                value = self.multiply(value, value)
                value = self.multiply(value, a) if digit == "1" else value
            return self.reciprocal(value) if b < 0 else value
        if a == 0:
            return a if self.sign(self.part("real", b)) > 0 else self.reciprocal(a)
        if isinstance(b, Fraction) and b.denominator == 1:
            half = self.power(self.multiply(a, a), Fraction(1, 2))
            return self.multiply(
                self.power(a, b % 2), self.function("exp", self.multiply(self.function("log", half), b - b % 2))
            )
        if isinstance(a, Fraction) and isinstance(b, Fraction) and (root := self._rational_root(a, b.denominator)):
            return self.power(root, Fraction(b.numerator))
        if isinstance(b, Fraction) and b.denominator == 2:
            return self.power(self.function("sqrt", a), b * 2)
        if not self.complex_plane and not self.ball(a).middle.imag and self.sign(a) < 0:
            self.floor(b)  # This is unsettled if b may be an integer.
            raise Undefined("it takes a fractional power of a negative number")
        return self.function("exp", self.multiply(self.function("log", a), b))

    def _rational_root(self, a: Fraction, order: int) -> Fraction | None:
        if a < 0 or order > 64:
            return None
        root = Fraction(*(int(self.mp.nint(self.mp.root(n, order))) for n in a.as_integer_ratio()))
        return root if root**order == a else None

    def logarithm(self, a: Any, base: Any) -> Any:
        """Exact at the whole powers of the base, where a floor of it would never be settled."""
        found = self.multiply(self.function("log", a), self.reciprocal(self.function("log", base)))
        if isinstance(a, Fraction) and isinstance(base, Fraction) and abs(middle := self.ball(found).middle) < 5000:
            nearest = int(self.mp.nint(middle.real))
            return Fraction(nearest) if a > 0 < base and base**nearest == a else found
        return found

    def part(self, which: str, a: Any) -> Any:
        if isinstance(a, Ball) and isinstance(a.middle, self.mp.mpc):
            return (
                Ball(getattr(a.middle, which), a.radius)
                if a.radius
                else Fraction(*mpmath.libmp.to_rational(getattr(a.middle, which)._mpf_))
            )
        return a if which == "real" else Fraction(0)

    def sign(self, a: Any) -> int:
        if isinstance(a, Ball):
            if abs(a.middle.imag) > a.radius:
                raise Undefined("it compares a number that is not real")
            if abs(a.middle.real) <= a.radius:
                raise Unsettled
            a = a.middle.real
        return int(a > 0) - int(a < 0)

    def floor(self, a: Any) -> Fraction:
        if isinstance(a, Fraction):
            return Fraction(math.floor(a))
        if not a.radius < 0.5:
            raise Unsettled
        nearest = Fraction(int(self.mp.nint(a.middle.real)))
        return nearest - (self.sign(self.minus(a, nearest)) < 0)

    def exactly(self, name: str, *args: Any) -> Any:
        """What a ball could not tell from an integer nearby, or None."""
        if all(isinstance(a, Fraction) and a.denominator == 1 for a in args):
            n, k = int(args[0]), int(args[-1])
            if name == "binomial" and min(abs(k), abs(n - k)) < 5000:
                return Fraction(0 if k < 0 else math.comb(n, k) if n >= 0 else (-1) ** k * math.comb(k - n - 1, k))
            if name in ("factorial", "gamma") and 0 <= (m := n - (name == "gamma")) < 3000:
                return Fraction(math.factorial(m))
            if name in ("exp", "cos", "cosh") and n == 0:
                return Fraction(1)
        return None

    def function(self, name: str, *args: Any) -> Any:
        """Its error is judged from its values round the rim of each argument, which is tiny or where it is monotone."""
        if (known := self.exactly(name, *args)) is not None:
            return known
        mp, balls = self.mp, [self.ball(a) for a in args]
        real = all(isinstance(b.middle, mp.mpf) for b in balls)
        if name not in ("log", "log1p", "sqrt", "atan", "asinh", "acosh") and any(
            mp.mag(b.middle) > 2**14 for b in balls
        ):
            raise TooDear(f"{name} has an argument of more than 5,000 digits")
        if not (real and name in _MONOTONE) and any(b.radius > 2.0**-20 for b in balls):
            raise Unsettled
        f = functools.partial(_SPELLINGS[name], mp) if name in _SPELLINGS else getattr(mp, name)
        middles = [b.middle for b in balls]
        try:
            value, spread = f(*middles), mp.zero
            for n, (middle, radius) in enumerate(balls):
                for way in (1, -1, 1j, -1j)[: 2 if isinstance(middle, mp.mpf) else 4] if radius else ():
                    spread += 2 * abs(f(*middles[:n], middle + 2 * radius * way, *middles[n + 1 :]) - value)
        except (ValueError, ZeroDivisionError):
            value, spread = mp.nan, max(b.radius for b in balls)
        except (mpmath.libmp.NoConvergence, OverflowError, NotImplementedError):
            raise TooDear(f"mpmath can't evaluate {name} there") from None
        if not mp.isfinite(spread) or (not mp.isfinite(value) and any(b.radius for b in balls)):
            raise Unsettled
        return self.rounded(value, spread)
