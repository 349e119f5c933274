"""The classical orthogonal polynomials of any whole degree, by their recurrences."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.composite import Logged, alternating, power
from verify.lowering.numerics.constants import LOG_2, precise
from verify.lowering.numerics.recurrences import recurred
from verify.lowering.special.gamma import log_gamma

Weights = Callable[[Number], tuple[Number, Number]]


def _of_degree(n: Number, first: Number, weights: Weights) -> Number:
    """From p_0 = 1 and p_1 = first. Step j makes p_(j+2)."""
    m = n.arithmetic
    degree, whole = m.whole(n)
    before, latest = recurred(degree - 1.0, m.number(1), first, weights)
    return m.select(degree < 1.0, before, latest).given(whole).guarded(degree >= 0.0)


def _index(j: Number, plus: int) -> Number:
    """j + plus, which is exact."""
    return j.arithmetic.lift(j.rough + float(plus), 1, True)


def _chebyshev(n: Number, x: Number, first: Number) -> Number:
    return _of_degree(n, first, lambda _: (2 * x, x.arithmetic.number(1)))


def _gegenbauer(n: Number, a: Number, x: Number) -> Number:
    def weights(j: Number) -> tuple[Number, Number]:
        inverse = 1 / _index(j, 2)
        return (2 * x) * ((j + (a + 1)) * inverse), (j + 2 * a) * inverse

    return _of_degree(n, 2 * a * x, weights)


def _legendre(n: Number, x: Number) -> Number:
    """Gegenbauer's at 1/2, with weights that round less in doubles."""
    if (m := x.arithmetic).thorough:
        return _gegenbauer(n, m.number(Fraction(1, 2)), x)

    def weights(j: Number) -> tuple[Number, Number]:
        rising, falling = (m.lift(top / (j.rough + 2.0), 1) for top in (j.rough * 2.0 + 3.0, j.rough + 1.0))
        return rising.loosened(relative=1.0) * x, falling.loosened(relative=1.0)

    return _of_degree(n, x, weights)


def _laguerre(n: Number, a: Number, x: Number) -> Number:
    def weights(j: Number) -> tuple[Number, Number]:
        inverse = 1 / _index(j, 2)
        return (2 * j + (a + 3 - x)) * inverse, (j + (a + 1)) * inverse

    return _of_degree(n, a + 1 - x, weights)


def _jacobi(n: Number, a: Number, b: Number, x: Number) -> Number:
    def weights(j: Number) -> tuple[Number, Number]:
        c = 2 * _index(j, 2) + (a + b)
        inverse = 1 / (2 * _index(j, 2) * (_index(j, 2) + (a + b)) * (c - 2))
        return (c - 1) * (c * (c - 2) * x + (a - b) * (a + b)) * inverse, 2 * (j + (a + 1)) * (
            j + (b + 1)
        ) * c * inverse

    return _of_degree(n, ((a - b) + (a + b + 2) * x) / 2, weights)


def _associated_legendre(n: Number, order: Number, x: Number) -> Number:
    """For a whole order from 0 to n, and |x| < 1: (-1)^m (2m - 1)!! (1 - x²)^(m/2) times a Gegenbauer polynomial."""
    order, half = abs(order).given(order >= 0), Fraction(1, 2)
    log = log_gamma(order + half) + order * LOG_2 - precise(lambda mp: mp.log(mp.pi) / 2)
    weight = Logged(log + power(((1 - x) * (1 + x)).positive(), order / 2).log, alternating(order))
    return weight.value * _gegenbauer(n - order, order + half, x).given(abs(x) < 1)


POLYNOMIALS: dict[str, Callable[..., Number]] = {
    "chebyshevt": lambda n, x: _chebyshev(n, x, x),
    "chebyshevu": lambda n, x: _chebyshev(n, x, 2 * x),
    "hermite": lambda n, x: _of_degree(n, 2 * x, lambda j: (2 * x, 2 * _index(j, 1))),
    "hermite_prob": lambda n, x: _of_degree(n, x, lambda j: (x, _index(j, 1))),
    "legendre": _legendre,
    "assoc_legendre": _associated_legendre,
    "gegenbauer": _gegenbauer,
    "laguerre": lambda n, x: _laguerre(n, x.arithmetic.number(0), x),
    "assoc_laguerre": _laguerre,
    "jacobi": _jacobi,
}
