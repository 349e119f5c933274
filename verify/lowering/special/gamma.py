"""The gamma function and its kin, from asymptotic series whose remainders are bounded."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from verify.lowering.numerics.arithmetic import Number, Truth
from verify.lowering.numerics.branches import when
from verify.lowering.numerics.composite import Logged, alternating, is_integer, whole_power
from verify.lowering.numerics.constants import PI, bernoulli, pieces, precise
from verify.lowering.numerics.elementary import polynomial
from verify.lowering.tape import Table, Value, apply, invert, take, where

_TABULATED = 512
_EULER = precise(lambda mp: mp.euler)
_HALF = Fraction(1, 2)
_TABLES: dict[str, Callable[..., Any]] = {
    "LOG_FACTORIAL": lambda mp, n: mp.log(math.factorial(n)),
    "HARMONIC": lambda mp, n: mp.harmonic(n),
}


@functools.cache
def _table(name: str) -> tuple[Table, Table]:
    values = [pieces(precise(functools.partial(_TABLES[name], n=n)), 2) for n in range(_TABULATED)]
    return Table(f"{name}_HIGH", tuple(v[0] for v in values)), Table(f"{name}_LOW", tuple(v[1] for v in values))


def _tabulated(name: str, n: Number, beyond: Callable[[Number], Number]) -> Number:
    """A function of an integer n ≥ 0, whose first values are looked up."""
    m = n.arithmetic
    index, whole = m.whole(n)
    entry = Number(m, m.exact(*(take(table, index) for table in _table(name))), 1).given(whole).guarded(index >= 0.0)
    return m.select(index < _TABULATED, entry.sharp, when(index >= _TABULATED, beyond, n))


def _asymptotic(inverse: Number, coefficient: Callable[[int], Fraction], least: int) -> Number:
    """Σ coefficient(k) z^(2-2k) from k = 1, for z = 1 / inverse ≥ least.

    Its remainder is less than the first term left out.
    """
    m, terms = inverse.arithmetic, 1
    while abs(coefficient(terms + 1)) > Fraction(least) ** (2 * terms) / 2**m.bits:
        terms += 1
    if not m.thorough:
        # The sum is about 1/12, and its slope is under a hundredth.
        value = polynomial([float(coefficient(k + 1)) for k in range(terms)], inverse.rough * inverse.rough)
        return m.lift(value, 1).guarded(*inverse.guards).loosened(inverse.slack * 0.01 + 2.0)
    step, total = inverse * inverse, m.number(coefficient(terms))
    for k in range(terms - 1, 0, -1):
        total = total * step + coefficient(k)
    return total.widened(m.number(Fraction(2, 2**m.bits)))


def _least(x: Number) -> int:
    """Where the asymptotic series become good enough."""
    return 8 if x.arithmetic.bits < 60 else 20


def _shifted(x: Number) -> tuple[Value, Number]:
    """Where x is too small for the asymptotic series, and the argument that they get."""
    small = x.rough < _least(x)
    return small, x + x.arithmetic.lift(where(small, float(_least(x)), 0.0), 1, True)


def _pairs(x: Number) -> list[Number]:
    """The factors of x (x + 1) ... (x + n - 1), first with last and so on, for the n of ``_least``."""
    last = _least(x) - 1
    outer = x * (x + last)
    return [outer + j * (last - j) for j in range(_least(x) // 2)]


def _stirling(z: Number, least: int) -> Number:
    inverse = 1 / z
    rest = _asymptotic(inverse, lambda k: bernoulli(2 * k) / (2 * k * (2 * k - 1)), least) * inverse
    return (z - _HALF) * (z.call("log").sharp - 1) + (rest + precise(lambda mp: (mp.log(2 * mp.pi) - 1) / 2))


def log_gamma(x: Number) -> Number:
    """For x > 0."""
    m, x = x.arithmetic, x.positive()
    if x.integer:
        return _tabulated("LOG_FACTORIAL", x - 1, lambda n: _stirling(n + 1, _TABULATED))
    small, z = _shifted(x)
    passed = when(small, lambda x: functools.reduce(operator.mul, _pairs(x)).call("log"), x)
    return _stirling(z, _least(x)) - m.select(small, passed, 0)


def _reflection(x: Number) -> tuple[Number, Number]:
    """The sine and cosine of π x, but for the sign that ``alternating(n)`` has at the nearest integer n."""
    angle = PI * (x - x.arithmetic.lift(apply("rint", x.rough), integer=True))
    return angle.call("sin"), angle.call("cos")


def gamma(x: Number) -> Logged:
    m = x.arithmetic
    if x.sign > 0 or x.integer:
        return Logged(log_gamma(x), m.number(1))
    left = x.rough < 0.0
    log = log_gamma(m.select(left, 1 - x, x))
    factor = when(left, lambda x: alternating(m.lift(apply("rint", x.rough), integer=True)) * PI / _reflection(x)[0], x)
    return Logged(m.select(left, -log, log), m.select(left, factor, 1))


def reciprocal_gamma(x: Number) -> Logged:
    """Zero at the poles of gamma."""
    if x.sign > 0:
        return gamma(x).reciprocal
    m, pole = x.arithmetic, (x <= 0) & is_integer(x)
    found = gamma(m.select(pole, 1, x)).reciprocal
    return Logged(found.log, m.select(pole, 0, found.factor))


def binomial(n: Number, k: Number) -> Logged:
    m = n.arithmetic

    def near_poles(n: Number, k: Number) -> tuple[Number, Number]:
        whole = is_integer(k)
        # C(n, k) = (-1)^k C(k - n - 1, k) keeps clear of the poles at negative integers.
        flip = Truth(False) if n.sign > 0 else whole & (n < 0)
        zero = whole & ((Truth(False) if k.sign > 0 else k < 0) | (~flip & is_integer(n) & (n < k)))
        top, k = m.select(zero, 0, m.select(flip, k - n - 1, n)), m.select(zero, 0, k)
        above, first, second = gamma(top + 1), gamma(k + 1), gamma(top - k + 1)
        factor = m.select(flip, alternating(k), 1) * above.factor / (first.factor * second.factor)
        return above.log - first.log - second.log, m.select(zero, 0, factor)

    plain = (k.rough >= 0.0) & (n.rough >= k.rough)
    log, factor = when(invert(plain), near_poles, n, k)
    first = log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1)
    return Logged(m.select(plain, first, log), m.select(plain, 1, factor))


def rounded(x: Number) -> Number:
    """A value that is known to be an integer, exactly so where it is small enough."""
    m = x.arithmetic
    nearest = m.lift(apply("rint", x.rough), x.sign, True)
    close = (abs(x - nearest) < _HALF).certain & (abs(x.rough) < 2.0**53)
    return replace(m.select(close, nearest, x), integer=True)


def digamma(x: Number) -> Number:
    m = x.arithmetic
    if x.sign < 1:
        left = x.rough < 0.0
        turn = when(left, lambda x: PI * _reflection(x)[1] / _reflection(x)[0], x)
        return digamma(m.select(left, 1 - x, x).positive()) - m.select(left, turn, 0)

    def passed(x: Number) -> Number:
        above, below = m.number(0), m.number(1)
        for factor in _pairs(x):
            above, below = below if above.known == 0 else above * factor + below, below * factor
        return (2 * x + (_least(x) - 1)) * above / below

    small, z = _shifted(x)
    return _large_digamma(z, _least(x)) - m.select(small, when(small, passed, x), 0)


def _large_digamma(z: Number, least: int) -> Number:
    inverse = 1 / z
    return (
        z.call("log") - (_HALF + _asymptotic(inverse, lambda k: bernoulli(2 * k) / (2 * k), least) * inverse) * inverse
    )


def harmonic(n: Number) -> Number:
    if n.integer:
        return _tabulated("HARMONIC", n, lambda n: _large_digamma(n + 1, _TABULATED) + _EULER)
    return n.arithmetic.select(n.equals(0), 0, digamma(n + 1) + _EULER)


def zeta(s: Number, a: Number) -> Number:
    """Hurwitz's, for a > 0 and s > -4, by Euler and Maclaurin."""
    m, a = s.arithmetic, a.positive()
    count = _least(s) + 2

    def falling(base: Number) -> Number:
        if s.known is not None and s.integer and 0 < s.known < 60:
            return 1 / whole_power(base, int(s.known))
        return (-s * base.call("log")).call("exp")

    def term(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        return (state[0] + falling(a + m.lift(j, 1, True)),), False

    (head,) = m.repeat(float(count), (0,), term)
    z = a + count
    total, factor = z / (s - 1) + _HALF, s / z
    for k in range(1, count):
        total = total + factor * (bernoulli(2 * k) / math.factorial(2 * k))
        factor = factor * ((s + (2 * k - 1)) * (s + 2 * k) / (z * z))
    total = total.widened(factor * (bernoulli(2 * count) / math.factorial(2 * count)))
    return (head + total * falling(z)).given(s > -4)


def polygamma(order: int, x: Number) -> Number:
    if order == 0:
        return digamma(x)
    return zeta(x.arithmetic.number(order + 1), x) * (math.factorial(order) * (-1) ** (order + 1))
