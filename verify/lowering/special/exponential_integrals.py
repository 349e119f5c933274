"""The exponential, sine and cosine integrals."""

from __future__ import annotations

from flint import arb

from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.branches import either
from verify.lowering.numerics.composite import Logged
from verify.lowering.numerics.constants import PI
from verify.lowering.numerics.fits import Fit, toward_infinity


def _auxiliary(x: arb) -> tuple[arb, arb]:
    rest = arb.pi() / 2 - x.si()
    return x.ci() * x.sin() + rest * x.cos(), rest * x.sin() - x.ci() * x.cos()


_E1_NEAR = Fit("e1", lambda x: x.expint(1) + x.log(), 0.0, 1.5, vanishes=True)
_E1_FAR = toward_infinity("e1_far", lambda x: x.expint(1) * x.exp() * (x + 6), 1.5, 6)
_EI_NEAR = Fit("ei", lambda x: x.ei() - x.log(), 0.0, 2.0)
_EI_MIDDLE = Fit("ei_middle", lambda log: log.exp().ei() * (log - log.exp()).exp(), 0.69, 3.7)
_EI_FAR = Fit("ei_far", lambda u: (1 / u).ei() * (-1 / u).exp() / u, 0.0, 1 / 40)
_SI = Fit("si", lambda z: z.sqrt().si() / z.sqrt(), 0.0, 16.0)
_CI = Fit("ci", lambda z: z.sqrt().ci() - z.log() / 2, 0.0, 16.0, vanishes=True)
_F = toward_infinity("si_f", lambda x: _auxiliary(x)[0] * x, 4.0, 4)
_G = toward_infinity("si_g", lambda x: _auxiliary(x)[1] * x * x, 4.0, 4)


def e1(x: Number) -> Logged:
    """For x > 0."""
    m, x = x.arithmetic, x.positive()
    near = x.rough < 1.5
    factor = either(near, lambda x: _E1_NEAR(x) - x.call("log"), lambda x: _E1_FAR(x) * (1 / (x + 6)), x)
    return Logged(m.select(near, 0, -x), factor)


def ei(x: Number) -> Logged:
    m = x.arithmetic

    def far(x: Number) -> Number:
        return either(x.rough < 40.0, lambda x: _EI_MIDDLE(x.call("log")), lambda x: _EI_FAR(1 / x), x) / x

    def right(x: Number) -> tuple[Number, Number]:
        x, near = x.positive(), x.rough < 2.0
        return m.select(near, 0, x), either(near, lambda x: _EI_NEAR(x) + x.call("log"), far, x)

    def left(x: Number) -> tuple[Number, Number]:
        return (found := e1(-x)).log, -found.factor

    return Logged(*either(x.sign > 0 or (x.sign == 0 and x.rough > 0.0), right, left, x))


def sine_integral(x: Number) -> Number:
    m = x.arithmetic

    def far(x: Number) -> Number:
        size = abs(x)
        value = PI / 2 - (_F(size) * size.call("cos") + _G(size) * size.call("sin") / size) / size
        return m.select(x.rough < 0.0, -value, value)

    return either(abs(x.rough) < 4.0, lambda x: x * _SI(x * x), far, x)


def cosine_integral(x: Number) -> Number:
    """For x > 0."""

    def far(x: Number) -> Number:
        return (_F(x) * x.call("sin") - _G(x) * x.call("cos") / x) / x

    return either(x.rough < 4.0, lambda x: _CI(x * x) + x.call("log"), far, x.positive())
