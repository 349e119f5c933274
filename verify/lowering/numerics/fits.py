"""Smooth functions on an interval, as polynomials that are fitted to Arb's values when first needed.

The Chebyshev series is followed until it is far below the error wanted, and what is cut off counts as error. So do
all roundings. Tests measure each function that is built on a fit against Arb.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_poly, fmpz_poly
from numpy.polynomial.polynomial import polyder, polyval

from verify.lowering.numerics import balls, pairs
from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.constants import pieces
from verify.lowering.tape import Value, subroutine
from verify.numerics.evaluate import precision

_MARGIN = 1.05
"""For the largest of a smooth bound, when that is taken from a grid."""


class Form(NamedTuple):
    """A polynomial in t = slope u + shift. Errors are in units of 2^-53, and relative unless the function vanishes."""

    coefficients: list[float]
    slope: float
    shift: float
    error: float
    condition: float
    """The error for each unit of relative error in u."""
    steepest: float


@dataclass(frozen=True, eq=False)
class Fit:
    name: str
    function: Callable[[arb], arb]
    low: float
    high: float
    vanishes: bool = False
    """Whether it has a zero. If not, it is positive."""

    def __call__(self, u: Number) -> Number:
        """The caller sees to it that u is in the interval."""
        parts, guards = u.arithmetic.polynomial(self, u)
        return Number(u.arithmetic, parts, int(not self.vanishes), guards=u.guards | set(guards))

    @property
    def _scale(self) -> tuple[float, float]:
        return 2 / (self.high - self.low), -(self.high + self.low) / (self.high - self.low)

    def _value(self, u: arb, bits: int) -> arb:
        for more in (60, 400, 3000):
            with precision(bits + more):
                if (value := self.function(u)).rel_accuracy_bits() >= bits:
                    break
        return value

    def _series(self, bits: int) -> tuple[list[Fraction], float]:
        """The coefficients of the powers of t, and a bound on what was cut off."""
        slope, shift = self._scale
        for count in (24, 48, 96, 192):
            with precision(bits + 110):
                cosines = [arb.cos_pi_fmpq(fmpq(n, 2 * count)) for n in range(4 * count)]
                values = [self._value(((cosines[2 * j + 1] - shift) / slope).mid(), bits + 20) for j in range(count)]
                rows = [[cosines[k * (2 * j + 1) % (4 * count)] for j in range(count)] for k in range(count)]
                series = (arb_mat(rows) * arb_mat(count, 1, values) * 2 / count).entries()
                series[0] /= 2
                sizes = [float(abs(c).upper()) for c in series]
                wanted = (max if self.vanishes else min)(abs(float(v)) for v in values) * 2.0**-bits
                if sum(sizes[-3:]) < wanted / 64:
                    kept = next(k for k in range(3, count) if sum(sizes[k:]) < wanted)
                    total: fmpq_poly = sum(
                        (fmpq_poly(fmpz_poly.chebyshev_t(k)) * series[k].mid().fmpq() for k in range(kept)), 0
                    )
                    return [Fraction(int(c.p), int(c.q)) for c in total.coeffs()], sum(sizes[kept:]) + wanted / 8
        raise AssertionError(f"the series of {self.name} does not converge")

    @functools.cached_property
    def in_doubles(self) -> Form:
        series, cut = self._series(53)
        (slope, shift), coefficients, t = self._scale, np.array(series, float), np.linspace(-1, 1, 401)
        size = 1.0 if self.vanishes else polyval(t, coefficients)
        steepness = np.abs(polyval(t, polyder(coefficients)))
        # Term n goes through at most 1.5 n + 4 roundings, and t through two.
        rounding = polyval(np.abs(t), np.abs(coefficients) * (1.5 * np.arange(len(series)) + 4))
        error = cut * 2.0**53 + rounding + steepness * (np.abs(t - shift) + np.abs(t))
        bounds = (error / size, steepness * np.abs(t - shift) / size, steepness * slope)
        return Form(coefficients.tolist(), slope, shift, *(_MARGIN * float(bound.max()) for bound in bounds))

    @functools.cached_property
    def on_balls(self) -> Callable[..., balls.Ball]:
        (series, cut), (slope, shift) = self._series(96), self._scale
        sizes = np.abs(np.array(series, float)) * (np.arange(len(series)) + 2)
        leading = next(k for k in range(len(series)) if sizes[k:].sum() < cut * 2.0**50 or k == len(series) - 1)
        error = cut + sizes[leading:].sum() * 2.0**-51 + sizes.sum() * (2 + abs(shift)) * 2.0**-102
        steepest = self.in_doubles.steepest

        def body(*u: Value) -> balls.Ball:
            high, low, radius = balls.at_scale(u, 0.0)
            t = pairs.plus(pairs.times((high, low), (slope, 0.0)), (shift, 0.0))
            total: tuple[Value, Value] = (
                functools.reduce(lambda s, c: s * t[0] + float(c), series[leading:][::-1], 0.0),
                0.0,
            )
            for coefficient in reversed(series[:leading]):
                product, rest = pairs.two_product(total[0], t[0])
                total = pairs.plus((product, rest + (total[0] * t[1] + total[1] * t[0])), pieces(coefficient, 2))
            return balls.normalised(*pairs.two_sum(*total), radius * steepest + float(error), 0.0, radius < 2.0**-22)

        body.__name__ = f"fit_{self.name}"
        return subroutine(body)


def toward_infinity(
    name: str, function: Callable[[arb], arb], start: float, knee: int, vanishes: bool = False
) -> Callable[[Number], Number]:
    """A function of x ≥ start that has a limit, by a polynomial in 1 / (x + knee)."""
    fit = Fit(name, lambda u: function(1 / u - knee), 0.0, 1 / (start + knee), vanishes)
    return lambda x: fit(1 / (x + knee))
