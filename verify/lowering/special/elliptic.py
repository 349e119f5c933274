"""Elliptic integrals of the first and second kinds, in SymPy's parameter m."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from fractions import Fraction

from flint import acb

from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.branches import when
from verify.lowering.numerics.constants import PI
from verify.lowering.numerics.fits import Fit
from verify.lowering.tape import Value, apply, invert

_LARGEST = 0.28
_K = Fit("elliptic_k", lambda m: acb(m).elliptic_k().real, 0.0, _LARGEST)
_SHORTFALL = Fit("elliptic_e", lambda m: (1 - (acb(m).elliptic_e() / acb(m).elliptic_k()).real) / m, 0.0, _LARGEST)


def _complete(parameter: Number) -> tuple[Number, Number]:
    """Three steps of the arithmetic-geometric mean bring the parameter of any double below 1 within the fits.

    E / K is 1 - Σ 2^(n-1) c_n², where c_n is half the gap between the two means before step n.
    """
    m = parameter.arithmetic
    a, b, ratio = m.number(1), (1 - parameter).call("sqrt"), 1 - parameter / 2
    for weight in (Fraction(1, 4), Fraction(1, 2), 1):
        gap = a - b
        a, b, ratio = (a + b) / 2, (a * b).call("sqrt"), ratio - weight * (gap * gap)
    gap, inverse = a - b, 1 / (a + b)
    modulus = gap * inverse
    square = (modulus * modulus).guarded((modulus * modulus).rough <= _LARGEST)
    first = 2 * _K(square) * inverse
    return first, first * (ratio - 4 * (gap * _SHORTFALL(square)) * gap)


def first_kind(parameter: Number) -> Number:
    return _complete(parameter)[0]


def second_kind(parameter: Number) -> Number:
    return _complete(parameter)[1]


def _carlson(x: Number, y: Number) -> tuple[Number, Number]:
    """R_F(x, y, 1) and R_D(x, y, 1), by duplication and then Carlson's series of the fifth order."""
    m = x.arithmetic

    def spread(values: Sequence[Number]) -> Value:
        least, most = (
            functools.reduce(functools.partial(apply, op), (v.rough for v in values)) for op in ("min", "max")
        )
        return (most - least) / least

    def step(_: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        *values, total, weight = state
        p, q, r = (v.call("sqrt") for v in values)
        shift = p * (q + r) + q * r
        total = total + weight / (r * (values[2] + shift))
        values = [(v + shift) / 4 for v in values]
        return (*values, total, weight / 4), invert(spread(values) > 2.0 ** (-m.bits / 6))

    x, y, z, total, weight = m.repeat(40.0, (x, y, 1, 0, 1), step)
    apart = spread((x, y, z)) * 1.01 + 2.0**-40
    cube = apart * apart * apart
    # Each series is left with less than 3 times the sixth power of the spread.
    cut, near = cube * cube * 2.0**55, apart < 0.01
    mean = (x + y + z) / 3
    p, q = 1 - x / mean, 1 - y / mean
    second, third = p * q - (p + q) * (p + q), -(p * q * (p + q))
    first = (1 + second * (second / 24 - Fraction(1, 10) - third * Fraction(3, 44)) + third / 14) / mean.call("sqrt")
    mean = (x + y + 3 * z) / 5
    p, q = 1 - x / mean, 1 - y / mean
    r, both = -(p + q) / 3, p * q
    second, third, fourth = both - 6 * (r * r), (3 * both - 8 * (r * r)) * r, 3 * (both - r * r) * (r * r)
    series = 1 + second * (second * Fraction(9, 88) - Fraction(3, 14) - third * Fraction(9, 52)) + third / 6
    series = series - fourth * Fraction(3, 22) + both * (r * r * r) * Fraction(3, 26)
    last = (weight * series / (mean * mean.call("sqrt"))).loosened(relative=cut)
    return first.loosened(relative=cut).guarded(near), (3 * total + last).guarded(near)


def incomplete(second: bool, angle: Number, parameter: Number) -> Number:
    m = angle.arithmetic
    turns = apply("rint", angle.rough * float(1 / PI))
    rest = m.select(abs(turns) > 0.0, angle - m.lift(turns) * PI, angle)
    sine, cosine = rest.call("sin"), rest.call("cos").positive()
    share = parameter * (sine * sine)
    first, other = _carlson(cosine * cosine, (1 - share).positive())
    value = sine * (first - share * other / 3 if second else first)
    whole = when(abs(turns) > 0.0, second_kind if second else first_kind, parameter)
    return m.select(abs(turns) > 0.0, value + 2 * m.lift(turns) * whole, value)
