"""The error function, its complement and their inverses."""

from __future__ import annotations

from flint import arb

from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.branches import either
from verify.lowering.numerics.composite import Logged
from verify.lowering.numerics.fits import Fit, toward_infinity
from verify.lowering.tape import Value, is_zero

_ERF = Fit("erf", lambda z: z.sqrt().erf() / z.sqrt(), 0.0, 0.25)
_TAIL = toward_infinity("erfc", lambda x: (x * x).exp() * x.erfc() * (x + 4), 0.0, 4)
_DAWSON = Fit("erfi", lambda z: z.sqrt().erfi() / z.sqrt() * (-z).exp(), 0.0, 4.0)
_DAWSON_MIDDLE = Fit("erfi_middle", lambda x: x.erfi() * (-x * x).exp() * x, 2.0, 7.0)
_DAWSON_FAR = Fit("erfi_far", lambda u: (1 / u).sqrt().erfi() * (-1 / u).exp() / u.sqrt(), 0.0, 1 / 49)


def _inverse_over_x(w: arb) -> arb:
    """erfinv(x) / x, where w = -log(1 - x²)."""
    x = (-(-w).expm1()).sqrt()
    return ((-w).exp() / (1 + x)).erfcinv() / x


_CENTRAL = Fit("erfinv", _inverse_over_x, 0.0, 6.25)
_SHOULDER = Fit("erfinv_shoulder", lambda root: _inverse_over_x(root * root) / root, 2.5, 6.0)
_FAR = Fit("erfinv_far", lambda u: _inverse_over_x(1 / (u * u)) * u, 1 / 28, 1 / 6)


def _scaled(x: Number) -> Number:
    """e^(x²) erfc(x), for x ≥ 0."""
    return _TAIL(x) * (1 / (x + 4))


def _tail(x: Number, beside_one: Value) -> Number:
    """erfc |x|. Beside 1, it is taken for erfc 12 beyond that, so that it does not underflow."""
    m, size = x.arithmetic, abs(x.midpoint)
    size = m.select(beside_one & (size.rough > 12.0), 12, size)
    value = _scaled(size) * (-(size * size)).call("exp")
    # The slope of log erfc x is less than 2 x + 1.2.
    return value.loosened(relative=0.0 if is_zero(x.slack) else (size.rough * 2.0 + 1.2) * x.slack).guarded(
        *x.guards, m.finite(x.rough)
    )


def erfc(x: Number) -> Number:
    negative = x.sign < 1 and x.rough < 0.0
    tail = _tail(x, negative)
    return x.arithmetic.select(negative, 2 - tail, tail)


def erf(x: Number) -> Number:
    m = x.arithmetic

    def far(x: Number) -> Number:
        value = 1 - _tail(x, True)
        return m.select(x.rough < 0.0, -value, value)

    return either(abs(x.rough) < 0.5, lambda x: x * _ERF(x * x), far, x)


def scaled_erfc(x: Number) -> Logged:
    m, small = x.arithmetic, x.rough < 1.0
    factor = either(small, erfc, lambda x: _scaled(x.positive()), x)
    return Logged(m.select(small, 0, -(x.sharp * x)), factor)


def erfi(x: Number) -> Logged:

    def far(x: Number) -> Number:
        return either(abs(x.rough) < 7.0, lambda x: _DAWSON_MIDDLE(abs(x)), lambda x: _DAWSON_FAR(1 / (x * x)), x) / x

    return Logged(x.sharp * x, either(abs(x.rough) < 2.0, lambda x: x * _DAWSON(x * x), far, x))


def _inverse(x: Number, w: Number) -> Number:

    def tail(w: Number) -> Number:
        root = w.call("sqrt")
        return root * either(w.rough < 36.0, _SHOULDER, lambda root: _FAR(1 / root), root)

    return x * either(w.rough < 6.25, _CENTRAL, tail, w).guarded(w.rough <= 784.0)


def erfinv(x: Number) -> Number:
    return _inverse(x, -((1 - x) * (1 + x)).call("log"))


def erfcinv(y: Number) -> Number:
    return _inverse(1 - y, -(y * (2 - y)).call("log"))
