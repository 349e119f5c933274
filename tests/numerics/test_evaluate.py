from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy import Integral, Limit, Product, Rational, Sum, binomial, cos, exp, factorial, log, oo, pi, sin, sqrt
from sympy.abc import a, b, j, k, n, t, x

from derive import Length, Root, Vector
from verify.numerics.evaluate import Divergent, NoValue, Undefined, settle, to_float

half = Rational(1, 2)

KNOWN = [
    (Sum(exp(-a) * a**k / factorial(k), (k, 0, oo)), {"a": 200}, 1),
    (Sum((-a) ** k / factorial(k), (k, 0, oo)), {"a": 300}, exp(-300)),
    (Sum(k * x**k, (k, 0, oo)), {"x": Fraction(999999, 10**6)}, 999999 * 10**6),
    (Sum(x**k, (k, 0, oo)), {"x": Fraction(-9999, 10**4)}, Rational(10000, 19999)),
    (Sum(k**-x, (k, 1, oo)), {"x": Fraction(101, 100)}, sp.zeta(Rational(101, 100))),
    (Sum((-1) ** k / (2 * k + 1), (k, 0, oo)), {}, pi / 4),
    (Sum((2 + (-1) ** k) / k**2, (k, 1, oo)), {}, pi**2 / 4),
    (Sum(sin(k) / k, (k, 1, oo)), {}, (pi - 1) / 2),
    (Sum(binomial(2 * k, k) / 4**k / (k + 1), (k, 0, oo)), {}, 2),
    (Sum(Sum(1 / j, (j, 1, k)) / k**2, (k, 1, oo)), {}, 2 * sp.zeta(3)),
    (Sum(Sum(j, (j, 1, k)) / k**4, (k, 1, oo)), {}, (sp.zeta(2) + sp.zeta(3)) / 2),
    (Sum(Sum(x**k * a**j, (j, 0, k)), (k, 0, oo)), {"x": 0.5, "a": 0.5}, Rational(8, 3)),
    (Sum(half**k + exp(-3000) * 3000**k / factorial(k), (k, 0, oo)), {}, 3),
    (Sum(sp.Piecewise((0, k < 500), (half**k, True)), (k, 0, oo)), {}, half**499),
    (Sum(binomial(k, 300) * half**k, (k, 0, oo)), {}, 2),
    (Sum(half ** abs(k), (k, -oo, oo)), {}, 3),
    (Sum(k, (k, 5, n)), {"n": 1}, 0),
    (Product(1 - x**2 / (pi * k) ** 2, (k, 1, oo)), {"x": 10}, sin(10) / 10),
    (Integral(t ** (a - 1) * exp(-t), (t, 0, oo)), {"a": Fraction(1, 100)}, sp.gamma(Rational(1, 100))),
    (Integral(t**a * exp(-t), (t, 0, oo)), {"a": 300}, factorial(300)),
    (Integral(a * exp(-a * t), (t, 0, oo)), {"a": Fraction(1, 10**9)}, 1),
    (Integral(exp(-((t - 1000) ** 2)) + exp(-(t**2)), (t, -oo, oo)), {}, 2 * sqrt(pi)),
    (Integral(1 / sqrt(1 - t**2), (t, -1, 1)), {}, pi),
    (Integral(1 / (1 + 10**8 * (t - half) ** 2), (t, 0, 1)), {}, sp.atan(5000) / 5000),
    (Integral(sp.Max(t - a, 0) * exp(-t), (t, 0, oo)), {"a": Fraction(7, 3)}, exp(-Rational(7, 3))),
    (Integral(sp.floor(t), (t, 0, Rational(7, 2))), {}, Rational(9, 2)),
    (Integral(cos(t) / (1 + t**2), (t, 0, oo)), {}, pi / 2 / sp.E),
    (Integral(sin(t) / t, (t, 0, oo)), {}, pi / 2),
    (Integral(sin(t**2), (t, 0, oo)), {}, sqrt(pi / 8)),
    (Integral(log(sin(t)), (t, 0, pi)), {}, -pi * log(2)),
    (Limit((1 + x / n) ** n, n, oo), {"x": 3}, exp(3)),
    (Limit(Sum(k**2, (k, 1, n)) / n**3, n, oo), {}, Rational(1, 3)),
    (sp.Derivative(exp(a * x), x, 3), {"a": 2, "x": 0}, 8),
    (Root(x**2 - a, x, 0, oo), {"a": 2}, sqrt(2)),
    (Root(x - exp(-(1 - x) / a), x, 0, 1), {"a": Fraction(1, 2000)}, exp(-2000)),
    (a * b * (exp(-a * t) - exp(-b * t)) / (b - a), {"a": 2, "b": 2, "t": 1}, 4 * exp(-2)),
    (x * log(x), {"x": 0}, 0),
    (sp.floor(log(x) / log(2)), {"x": 8}, 3),
    (Sum(Vector("v")[k], (k, 1, Length(Vector("v")))), {"v": (1, 2, 4)}, 7),
]


@pytest.mark.parametrize(("expr", "point", "value"), KNOWN, ids=lambda v: str(v)[:50])
def test_hard_values_are_right_to_thirty_digits(expr, point, value):
    context = mpmath.mp.clone()
    context.dps = 50
    expected = context.mpf(sp.N(value, 50)._to_mpmath(170))
    assert abs(settle(expr, point, 105).number(context) - expected) <= abs(expected) * 1e-30


@pytest.mark.parametrize(
    "expr",
    [Sum(1 / k, (k, 1, oo)), Sum((-1) ** k, (k, 0, oo)), Sum(2**k, (k, 0, oo)), Integral(1 / t, (t, 0, 1))],
    ids=str,
)
def test_divergence_is_named(expr):
    with pytest.raises(Divergent):
        settle(expr, {}, 60)


@pytest.mark.parametrize(
    "expr",
    [
        Sum(1 / (k * log(k)), (k, 2, oo)),
        Sum(sin(k), (k, 1, oo)),
        Integral(sin(t), (t, 0, oo)),
        Integral(1 / t**2, (t, -1, 2)),
        Limit(sin(1 / t), t, 0),
        Limit((-1) ** n, n, oo),
    ],
    ids=str,
)
def test_what_has_no_value_gets_none(expr):
    with pytest.raises(NoValue):
        settle(expr, {}, 60, work=3e6)


@pytest.mark.parametrize("expr", [1 / x, x / abs(x), log(x), sqrt(x - 1), x * a / (x**2 + a**2)], ids=str)
def test_a_singularity_that_is_not_removable_is_undefined(expr):
    with pytest.raises(Undefined):
        to_float(expr, {"x": 0.0, "a": 0.0})


@given(st.floats(-700, 700))
def test_cancellation_costs_no_digits(value):
    assert to_float(exp(x) - 1, {"x": value}) == pytest.approx(float(mpmath.expm1(value)), rel=1e-15, abs=1e-323)
