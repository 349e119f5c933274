"""The modified Bessel functions I and K of any real order, each with its exponential factor apart."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from verify.lowering.numerics.arithmetic import Number, Truth
from verify.lowering.numerics.branches import either, when
from verify.lowering.numerics.composite import UNARY, Logged, alternating, power
from verify.lowering.numerics.constants import PI
from verify.lowering.numerics.fits import Fit, toward_infinity
from verify.lowering.special.gamma import gamma
from verify.lowering.special.hypergeometric import series
from verify.lowering.tape import Value, apply, divide, invert, where


def _fits(n: int) -> list[Callable[[Number], Number]]:
    """I / x^n near 0 and scaled beyond; then x^n (K ± I log x) near 0, and K scaled beyond."""
    return [
        Fit(f"i{n}", lambda z: z.sqrt().bessel_i(n) / z.sqrt() ** n, 0.0, 4.0),
        Fit(f"i{n}_middle", lambda x: x.bessel_i(n, scaled=True) / x**n * (x + 2) ** n, 0.0, 8.0),
        Fit(f"i{n}_far", lambda u: (1 / u).bessel_i(n, scaled=True) / u.sqrt(), 0.0, 1 / 8),
        Fit(
            f"k{n}",
            lambda z: z.sqrt() ** n * (z.sqrt().bessel_k(n) + (-1) ** n * z.log() / 2 * z.sqrt().bessel_i(n)),
            0.0,
            4.0,
            vanishes=True,
        ),
        toward_infinity(f"k{n}_far", lambda x: x.bessel_k(n, scaled=True) * x.sqrt(), 2.0, 3),
    ]


_FITS = {0: _fits(0), 1: _fits(1)}


def hankel(order: Number, x: Number, sign: int, wanted: Value) -> tuple[Number, Number, Number]:
    """Of the terms a_k / x^k of Hankel's expansions: the sums of the even and the odd, and the size of the next two.

    ``sign`` is that of each term of a sum against the one before.
    """
    m, square, y = x.arithmetic, 4 * (order * order), 1 / (8 * x)

    def following(term: Number, k: Value) -> Number:
        return term * (square - m.lift((k * 2.0 - 1.0) * (k * 2.0 - 1.0), 1, True)) * (y / m.lift(k, 1, True))

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        even = following(state[3], j * 2.0 + 2.0) * sign
        odd = following(even, j * 2.0 + 3.0)
        matters = abs(even.rough) + abs(odd.rough) > 2.0 ** (-m.bits - 8 * (sign > 0))
        return (state[0] + state[2], state[1] + state[3], even, odd), invert(matters)

    found = m.repeat(where(wanted, float(m.bits // 3), 0.0), (0, 0, 1, (square - 1) * y), step)
    return found[0], found[1], abs(found[2]) + abs(found[3])


def ascending(order: Number, x: Number, sign: int, wanted: Value) -> Logged:
    """The power series of I for sign 1, and of J for -1. The order is no negative integer, and x ≥ 0."""
    m = x.arithmetic
    weight, whole = power(x / 2, order), gamma(order + 1)
    total = series([], [m.number(1), order + 1], x * x * Fraction(sign, 4), wanted)
    return Logged(weight.log - whole.log, weight.factor * total / whole.factor)


def parity(order: Number, x: Number) -> Number:
    """The sign that a negative x gives to I and J, which are then real only at a whole order."""
    m = x.arithmetic
    if x.sign > 0:
        return m.number(1)
    return m.select(x < 0, when(x.rough < 0.0, alternating, order), 1)


def first_kind(order: Number, x: Number) -> Logged:
    m, size = x.arithmetic, abs(x)
    if order.known in (0, 1):
        _, middle, far, *_ = _FITS[int(order.known)]

        def near(x: Number) -> Number:
            return middle(abs(x)) * x / (abs(x) + 2) if order.known else middle(abs(x))

        def beyond(x: Number) -> Number:
            value = far(1 / abs(x)) * (1 / abs(x)).call("sqrt")
            return m.select(order.known == 1 and x.sign < 1 and x.rough < 0.0, -value, value)

        return Logged(size, either(size.rough < 8.0, near, beyond, x))
    if order.sign < 1:
        order = abs(order) if order.integer else m.select(m.whole(order)[1].certain, abs(order), order)
    large = (size.rough > float(m.bits)) & (size.rough * 2.0 > order.rough * order.rough)

    def asymptotic(order: Number, x: Number) -> Number:
        even, odd, following = hankel(order, x, 1, large)
        # Olver's bound is 2 χ(k) exp(π |ν² - 1/4| / 2x) times the next term. The other exponential is e^-2x of this.
        return (even - odd).widened(following * 600).loosened(2.0 ** (53 - 2 * m.bits)) / (2 * PI * x).call("sqrt")

    small = ascending(order, size, 1, invert(large))
    factor = m.select(large, when(large, asymptotic, order, size), small.factor)
    return Logged(m.select(large, size, small.log), factor * parity(order, x))


def _by_trapezoids(order: Number, x: Number) -> Number:
    """e^x K(x), the integral of exp(-x (cosh t - 1)) cosh(ν t) over t > 0.

    At a distance a from the real axis, the integrand's modulus has an integral of at most exp(a² (x/2 + 0.8 ν + 0.4))
    times this, for a ≤ 1.3. The rule's relative error is less than twice that, over e^(2πa/h) - 1.
    """
    m, digits = x.arithmetic, 0.7 * min(x.arithmetic.bits - 2, 92)
    growth = x.rough * 0.5 + order.rough * 0.8 + 0.4
    reach = apply("min", 1.3, apply("sqrt", divide(digits, growth)))
    width = m.lift(divide(reach * 6.28, reach * reach * growth + digits), 1)
    # Each of cosh t - 1 and cosh ν t has second differences that are a multiple of it, so nothing cancels.
    own, other = (4 * (half * half) for half in (abs(UNARY["sinh"](t / 2)) for t in (width, order * width)))

    def step(_: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        total, excess, rise, weight, gain, _ = state
        for _ in range(1 if m.thorough else 2):
            excess, weight = excess + rise, weight + gain
            rise, gain = rise + own * (excess + 1), gain + other * weight
            term = (-(x * excess)).call("exp") * weight
            total = total + term
        matters = (term / total).rough > 2.0**-m.bits if m.thorough else term.rough > total.rough * 2.0**-m.bits
        return (total, excess, rise, weight, gain, term), invert(matters)

    total, _, rise, _, _, term = m.repeat(4000.0, (0.5, 0, own / 2, 1, other / 2, 1), step)
    # Each later term is at most exp(-fall) times the one before.
    fall = (x * rise - order * width).positive()
    return (total.widened(term / fall) * width).loosened(relative=2.0 ** (55 - min(m.bits - 2, 92)))


def second_kind(order: Number, x: Number) -> Logged:
    m, x = x.arithmetic, x.positive()
    if order.known not in (0, 1):
        # K is even in its order, so one this small is as good as 0.
        tiny = Fraction(1, 2**100)
        order = m.select(Truth((abs(order) < tiny).certain), tiny, abs(order))
        return Logged(-x, _by_trapezoids(order, x))
    first, _, _, rest, far = _FITS[int(order.known)]

    def near(x: Number) -> Number:
        logged = x.call("log") * first(x * x)
        return rest(x * x) / x + logged * x if order.known else rest(x * x) - logged

    small = x.rough < 2.0
    return Logged(m.select(small, 0, -x), either(small, near, lambda x: far(x) / x.call("sqrt"), x))
