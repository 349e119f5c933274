"""Special functions, from series and continued fractions whose remainders are bounded, in any tier."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from verify.lowering.numerics.arithmetic import Number, Truth
from verify.lowering.numerics.composite import Logged, alternating, is_integer, power
from verify.lowering.numerics.constants import PI, bernoulli, pieces, precise
from verify.lowering.tape import Table, Value, apply, invert, take, where

_TABULATED = 512
_EULER = precise(lambda mp: mp.euler)
_ROOT_PI = precise(lambda mp: mp.sqrt(mp.pi))
_HALF = Fraction(1, 2)
_MOST_TERMS = 20000.0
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
    # As a loop of at most one turn, this costs nothing where the table serves.
    (large,) = m.repeat(where(index < _TABULATED, 0.0, 1.0), (n,), lambda _, state: ((beyond(state[0]),), True))
    return m.select(index < _TABULATED, entry, large)


def _asymptotic(z: Number, coefficient: Callable[[int], Fraction], least: int) -> Number:
    """Σ coefficient(k) z^(2-2k) from k = 1, for z ≥ least. Its remainder is less than the first term left out."""
    terms = 1
    while abs(coefficient(terms + 1)) > Fraction(least) ** (2 * terms) / 2**z.arithmetic.bits:
        terms += 1
    step = 1 / (z * z)
    total = z.arithmetic.number(coefficient(terms))
    for k in range(terms - 1, 0, -1):
        total = total * step + coefficient(k)
    return total.widened(z.arithmetic.number(Fraction(2, 2**z.arithmetic.bits)))


def _least(x: Number) -> int:
    """Where the asymptotic series become good enough."""
    return 8 if x.arithmetic.bits < 60 else 20


def _shift(x: Number) -> Value:
    return apply("max", 0.0, apply("min", float(_least(x)), _least(x) - apply("floor", x.rough)))


def _stirling(z: Number, least: int) -> Number:
    rest = _asymptotic(z, lambda k: bernoulli(2 * k) / (2 * k * (2 * k - 1)), least) / z
    return (z - _HALF) * z.call("log") - z + (rest + precise(lambda mp: mp.log(2 * mp.pi) / 2))


def _positive(x: Number) -> Number:
    return x if x.sign > 0 else replace(x.given(x > 0), sign=1)


def log_gamma(x: Number) -> Number:
    """For x > 0."""
    m, x = x.arithmetic, _positive(x)
    if x.integer:
        return _tabulated("LOG_FACTORIAL", x - 1, lambda n: _stirling(n + 1, _TABULATED))
    shift = _shift(x)
    (rising,) = m.repeat(shift, (1,), lambda j, state: ((state[0] * (x + m.lift(j, 1, True)),), False))
    return _stirling(x + m.lift(shift, 1, True), _least(x)) - rising.call("log")


def gamma(x: Number) -> Logged:
    m = x.arithmetic
    if x.sign > 0 or x.integer:
        return Logged(log_gamma(x), m.number(1))
    left = x.rough < 0.0
    log = log_gamma(m.select(left, 1 - x, x))
    nearest = m.lift(apply("rint", x.rough), integer=True)
    return Logged(
        m.select(left, -log, log), m.select(left, alternating(nearest) * PI / (PI * (x - nearest)).call("sin"), 1)
    )


def reciprocal_gamma(x: Number) -> Logged:
    """Zero at the poles of gamma."""
    if x.sign > 0:
        return gamma(x).reciprocal
    m, pole = x.arithmetic, (x <= 0) & is_integer(x)
    found = gamma(m.select(pole, 1, x)).reciprocal
    return Logged(found.log, m.select(pole, 0, found.factor))


def binomial(n: Number, k: Number) -> Logged:
    m = n.arithmetic
    whole = is_integer(k)
    # C(n, k) = (-1)^k C(k - n - 1, k) keeps clear of the poles at negative integers.
    flip = Truth(False) if n.sign > 0 else whole & (n < 0)
    top = m.select(flip, k - n - 1, n)
    zero = whole & ((Truth(False) if k.sign > 0 else k < 0) | (is_integer(top) & (top < k)))
    top, k, sign = m.select(zero, 0, top), m.select(zero, 0, k), m.select(flip, alternating(k), 1)
    above, first, second = gamma(top + 1), gamma(k + 1), gamma(top - k + 1)
    factor = sign * above.factor / (first.factor * second.factor)
    return Logged(above.log - first.log - second.log, m.select(zero, 0, factor))


def rounded(x: Number) -> Number:
    """A value that is known to be an integer, exactly so where it is small enough."""
    m = x.arithmetic
    nearest = m.lift(apply("rint", x.rough), x.sign, True)
    close = (abs(x - nearest) < _HALF).certain & (abs(x.rough) < 2.0**53)
    return replace(m.select(close, nearest, x), integer=True)


def digamma(x: Number) -> Number:
    """For x > 0."""
    m, x = x.arithmetic, _positive(x)
    shift = _shift(x)
    (passed,) = m.repeat(shift, (0,), lambda j, state: ((state[0] + 1 / (x + m.lift(j, 1, True)),), False))
    return _large_digamma(x + m.lift(shift, 1, True), _least(x)) - passed


def _large_digamma(z: Number, least: int) -> Number:
    return z.call("log") - (_HALF + _asymptotic(z, lambda k: bernoulli(2 * k) / (2 * k), least) / z) / z


def harmonic(n: Number) -> Number:
    if n.integer:
        return _tabulated("HARMONIC", n, lambda n: _large_digamma(n + 1, _TABULATED) + _EULER)
    return n.arithmetic.select(n.equals(0), 0, digamma(n + 1) + _EULER)


def zeta(s: Number, a: Number) -> Number:
    """Hurwitz's, for a > 0 and s > -4, by Euler and Maclaurin."""
    m, a = s.arithmetic, _positive(a)
    count = _least(s) + 2

    def term(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        return (state[0] + (-s * (a + m.lift(j, 1, True)).call("log")).call("exp"),), False

    (head,) = m.repeat(float(count), (0,), term)
    z = a + count
    total, factor = z / (s - 1) + _HALF, s / z
    for k in range(1, count):
        total = total + factor * (bernoulli(2 * k) / math.factorial(2 * k))
        factor = factor * ((s + (2 * k - 1)) * (s + 2 * k) / (z * z))
    total = total.widened(factor * (bernoulli(2 * count) / math.factorial(2 * count)))
    return (head + total * (-s * z.call("log")).call("exp")).given(s > -4)


def _rising_series(a: Number, x: Number, wanted: Value) -> Number:
    """Σ x^n / (a (a+1) ... (a+n)), for a > 0 and x ≥ 0."""
    m = a.arithmetic

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        term = state[1] * (x / (a + m.lift(j + 1.0, 1, True)))
        matters = term.rough > state[0].rough * 2.0 ** (-m.bits - 2)  # NaN does not, and so ends the loop.
        return (state[0] + term, term, m.lift(j + 2.0, 1, True)), invert(matters)

    total, term, following = m.repeat(where(wanted, _MOST_TERMS, 0.0), (1, 1, 1), step)
    room = a + following - x
    return total.widened(term * x / room).given(room > 0) / a


def _falling_fraction(a: Number, x: Number, wanted: Value) -> Number:
    """Γ(a, x) e^x x^-a, for a ≤ 1 and x > 0: a Stieltjes fraction, whose tail is put at each of its two extremes."""
    m = a.arithmetic
    depth = apply("floor", apply("min", 400.0, m.bits**2 / 28 / apply("max", 0.25, x.rough)) + m.bits / 5)

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        n = m.lift(depth - j, 1, True)
        return [x + abs(n - a) / (1 + n / tail) for tail in state], False

    ends = m.repeat(where(wanted, depth, 0.0), (x, x + abs(m.lift(depth + 1.0, 1, True) - a)), step)
    return 1 / ends[0].widened(ends[1] - ends[0]).given(a <= 1)


def _upper_ratio(a: Number, x: Number, wanted: Value) -> Number:
    """Γ(a, x) e^x x^-a for x > a, with a brought down to 1 or less by Γ(a, x) = x^(a-1) e^-x + (a-1) Γ(a-1, x)."""
    m = a.arithmetic
    steps = where(wanted, apply("min", _MOST_TERMS, apply("max", 0.0, apply("floor", a.rough))), 0.0)

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        return (state[0] + state[1] / x, state[1] * (a - m.lift(j + 1.0, 1, True)) / x), False

    total, weight = m.repeat(steps, (0, 1), step)
    return total + weight * _falling_fraction(a - m.lift(steps, 1, True), x, wanted)


def incomplete_gamma(a: Number, x: Number, upper: bool) -> Number:
    m = a.arithmetic
    x = x if x.sign > 0 else replace(x.given(x >= 0), sign=1)
    far = (x.rough > a.rough + 1.0) & (x.rough > 1.5) | (a.rough <= 0.0)
    weight = power(x, a)
    ratio = m.select(far, _upper_ratio(a, x, far), _rising_series(_positive(a), x, invert(far)))
    direct = Logged(weight.log - x, weight.factor).value * ratio
    rest = log_gamma(a).call("exp") - direct
    return m.select(far, direct, rest) if upper else m.select(far, rest, direct)


def error_function(x: Number, complement: bool) -> Number:
    m = x.arithmetic
    square, half = x * x, m.number(_HALF)
    far = square.rough > 3.0
    ratio = m.select(far, _falling_fraction(half, square, far), _rising_series(half, square, invert(far)))
    direct = x * (-square).call("exp") * ratio / _ROOT_PI
    negative = x.rough < 0.0
    if complement:
        return m.select(far, m.select(negative, 2 + direct, direct), 1 - direct)
    return m.select(far, m.select(negative, -1, 1) - direct, direct)


def polygamma(order: int, x: Number) -> Number:
    if order == 0:
        return digamma(x)
    return zeta(x.arithmetic.number(order + 1), x) * (math.factorial(order) * (-1) ** (order + 1))
