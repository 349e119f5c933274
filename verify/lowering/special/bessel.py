"""The Bessel functions J and Y of any real order, their spherical forms, and Airy's Ai."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb

from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.branches import either, when
from verify.lowering.numerics.composite import alternating
from verify.lowering.numerics.constants import PI, precise
from verify.lowering.numerics.fits import Fit, toward_infinity
from verify.lowering.numerics.recurrences import recurred
from verify.lowering.special.modified_bessel import ascending, hankel, parity
from verify.lowering.tape import Value, apply, invert, where

Pair = tuple[Number, Number]
"""J and Y."""
_NEAR = 4.0


def _slow_parts(n: int, x: arb) -> tuple[arb, arb]:
    """Hankel's P and Q."""
    sine, cosine = (x - arb.pi() * (2 * n + 1) / 4).sin_cos()
    j, y = (value * (arb.pi() * x / 2).sqrt() for value in (x.bessel_j(n), x.bessel_y(n)))
    return j * cosine + y * sine, y * cosine - j * sine


def _fits(n: int) -> list[Callable[[Number], Number]]:
    """J / x^n and x^n (Y - 2/π J log x) near 0; then P and x Q beyond."""
    return [
        Fit(f"j{n}", lambda z: z.sqrt().bessel_j(n) / z.sqrt() ** n, 0.0, _NEAR**2, vanishes=True),
        Fit(
            f"y{n}",
            lambda z: z.sqrt() ** n * (z.sqrt().bessel_y(n) - z.log() / arb.pi() * z.sqrt().bessel_j(n)),
            0.0,
            _NEAR**2,
            vanishes=True,
        ),
        toward_infinity(f"p{n}", lambda x: _slow_parts(n, x)[0], _NEAR, 4),
        toward_infinity(f"q{n}", lambda x: _slow_parts(n, x)[1] * x * (-1) ** (n + 1), _NEAR, 4),
    ]


def _airy_parts(z: arb) -> tuple[arb, arb]:
    """The like of P and Q for Ai(-x), where z = 2/3 x^(3/2)."""
    x, (sine, cosine) = (3 * z / 2) ** (arb(2) / 3), (z - arb.pi() / 4).sin_cos()
    first, second = (value * arb.pi().sqrt() * x.root(4) for value in ((-x).airy_ai(), (-x).airy_bi()))
    return first * cosine - second * sine, first * sine + second * cosine


_FITS = {0: _fits(0), 1: _fits(1)}
_AIRY = Fit("ai", lambda x: x.airy_ai(), -3.5, 1.5, vanishes=True)
_AIRY_RIGHT = toward_infinity(
    "ai_right", lambda z: (x := (3 * z / 2) ** (arb(2) / 3)).airy_ai() * z.exp() * x.root(4), 1.2, 3
)
_AIRY_P = toward_infinity("ai_p", lambda z: _airy_parts(z)[0], 4.0, 4)
_AIRY_Q = toward_infinity("ai_q", lambda z: _airy_parts(z)[1] * z, 4.0, 4)


def _waves(p: Number, q: Number, x: Number, sine: Number, cosine: Number) -> Pair:
    """From P, Q, and √2 times the sine and cosine of the phase."""
    size = 1 / (PI * x).call("sqrt")
    return size * (p * cosine - q * sine), size * (p * sine + q * cosine)


def _fitted(orders: Sequence[int], kinds: str, x: Number) -> tuple[Number, ...]:
    """For each of the orders, which are 0 or 1, each of the kinds."""

    def near(x: Number) -> tuple[Number, ...]:
        found = []
        for n in orders:
            j, rest = _FITS[n][0](x * x), _FITS[n][1](x * x)
            j, rest = (j * x, rest / x) if n else (j, rest)
            found += [j if kind == "j" else rest + j * x.call("log") * (2 / PI) for kind in kinds]
        return tuple(found)

    def far(x: Number) -> tuple[Number, ...]:
        sine, cosine, found = x.call("sin") - x.call("cos"), x.call("sin") + x.call("cos"), []
        for n in orders:
            p, q = _FITS[n][2](x), _FITS[n][3](x) * (1 / x)
            both = _waves(p, q, x, -cosine, sine) if n else _waves(p, -q, x, sine, cosine)
            found += [both["jy".index(kind)] for kind in kinds]
        return tuple(found)

    return either(x.rough < _NEAR, near, far, x)


def _asymptotic(order: Number, x: Number, wanted: Value) -> tuple[Number, ...]:
    """J and Y at an order below 1, and at the next. The remainder of each sum is less than its next term."""
    lag, root = (order + Fraction(1, 2)) * (PI / 2), precise(lambda mp: mp.sqrt(2))
    sine = root * (x.call("sin") * lag.call("cos") - x.call("cos") * lag.call("sin"))
    cosine = root * (x.call("cos") * lag.call("cos") + x.call("sin") * lag.call("sin"))
    found: list[Number] = []
    for own, phase in ((order, (sine, cosine)), (order + 1, (-cosine, sine))):
        p, q, following = hankel(own, x, -1, wanted)
        found += _waves(p.widened(following), q.widened(following), x, *phase)
    return tuple(found)


def _by_wronskian(order: Number, x: Number, y: Number, next_y: Number, wanted: Value) -> Number:
    """J, for x up to the order. J(ν + 1) / J(ν) is a continued fraction, whose tail is between 0 and 1."""
    m = x.arithmetic
    depth = apply("floor", (apply("sqrt", order.rough) * 5.0 + 12.0) * (m.bits / 53))

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        return [1 / ((order + m.lift(depth - j, 1, True)) * (2 / x) - ratio) for ratio in state], False

    low, high = m.repeat(where(wanted, apply("min", depth, 4000.0), 0.0), (0, 1), step)
    return ((2 / PI) / (x * (low.widened(high - low) * y - next_y))).guarded(depth <= 4000.0)


def _upwards(kind: str, order: Number, x: Number, whole: Value, wanted: Value) -> Number:
    m = x.arithmetic
    steps = apply("floor", order.rough)
    least = m.number(0) if order.integer else abs(order - m.lift(steps, 1, True)).given(order >= m.lift(steps))
    j, y, next_j, next_y = either(
        whole,
        lambda _, x: _fitted((0, 1), "jy", x),
        lambda least, x: _asymptotic(least, x, wanted & invert(whole)),
        least,
        x,
    )

    def climbed(first: Number, second: Number, where_: Value, x: Number) -> Pair:
        return recurred(where(where_, steps, 0.0), first, second, lambda k: ((k + (least + 1)) * (2 / x), m.number(1)))

    if kind == "y":
        return climbed(y, next_y, wanted, x)[0]
    # J falls from its turning point on, where the recurrence would lose it.
    falling = wanted & (x.rough < order.rough)
    value = when(falling, lambda x: _by_wronskian(order, x, *climbed(y, next_y, falling, x), falling), x)
    return m.select(falling, value, climbed(j, next_j, wanted & invert(falling), x)[0])


def _of_positive_order(kind: str, order: Number, x: Number) -> Number:
    m = x.arithmetic
    if order.known in (0, 1):
        return _fitted((int(order.known),), kind, x)[0]
    whole = order.integer or m.whole(order)[1].certain
    # Hankel's expansions end at half an odd order, and are else good only for large x.
    near = invert(whole | m.whole(2 * order)[1].certain) & (x.rough < m.bits * 0.35)
    if kind == "j":
        near = near | (x.rough * x.rough < (order.rough + 1.0) * 4.0)

    def by_series(order: Number, x: Number) -> Number:
        j = ascending(order, x, -1, near).value
        if kind == "j":
            return j
        return (j * (PI * order).call("cos") - ascending(-order, x, -1, near).value) / (PI * order).call("sin")

    return either(near, by_series, lambda order, x: _upwards(kind, order, x, whole, invert(near)), order, x)


def bessel(kind: str, order: Number, x: Number) -> Number:
    """``kind`` is "j" or "y"."""
    m, sign = x.arithmetic, parity(order, x) if kind == "j" else 1
    x = abs(x) if kind == "j" else x.positive()
    value = _of_positive_order(kind, abs(order), x)
    if order.sign > 0:
        return value * sign
    negative = order < 0
    if order.integer:
        return m.select(negative, alternating(order) * value, value) * sign

    def reflected(order: Number, x: Number, value: Number) -> Number:
        other = _of_positive_order("y" if kind == "j" else "j", abs(order), x) * (PI * order).call("sin")
        mixed = value * (PI * order).call("cos") + (other if kind == "j" else -other)
        return m.select(m.whole(order)[1].certain, alternating(order) * value, mixed)

    return m.select(negative, when(negative.mask, reflected, order, x, value), value) * sign


def spherical(kind: str, order: Number, x: Number) -> Number:
    """For x > 0."""
    x = x.positive()
    return bessel(kind, order + Fraction(1, 2), x) * ((PI / 2) / x).call("sqrt")


def airy(x: Number) -> Number:

    def right(z: Number) -> Number:
        return _AIRY_RIGHT(z) * (-z).call("exp")

    def left(z: Number) -> Number:
        sine, cosine = z.call("sin") - z.call("cos"), z.call("sin") + z.call("cos")
        return (_AIRY_P(z) * cosine + _AIRY_Q(z) / z * sine) * precise(lambda mp: 1 / mp.sqrt(2 * mp.pi))

    def far(x: Number) -> Number:
        root = abs(x).call("sqrt")
        return either(x.rough > 0.0, right, left, abs(x) * root * Fraction(2, 3)) / root.call("sqrt")

    return either((x.rough > -3.5) & (x.rough < 1.5), _AIRY, far, x)
