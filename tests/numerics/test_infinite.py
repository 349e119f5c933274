"""Integrals, series, limits and suprema whose mass, gaps or peaks no grid would see."""

from fractions import Fraction

import pytest
import sympy as sp
from sympy import Eq, Integral, Limit, Max, Mod, Piecewise, Rational, Sum, cos, exp, factorial, log, oo, pi, sin, sqrt
from sympy.abc import a, j, k, n, t

from derive.symbolic.functions import Infimum, Supremum
from derive.symbolic.trees import build, free_in
from verify.numerics.evaluate import Divergent, Intractable, may_be_estimated, settle, to_double, to_float

half = Rational(1, 2)
CERTIFIED = [
    (Integral(3 * Max(0, 1 - (t - a) ** 2) / 4, (t, -oo, oo)), 100, 1),
    (Integral(t * Max(0, 1 - abs(t - a)), (t, 0, oo)), 12, 12),
    (Integral(exp(-t / 10) * (1 + sp.Heaviside(1 - abs(t - a))), (t, 0, oo)), 50, 10.01349836505408704),
    (Integral(cos(t) * exp(-((t - a) ** 2) / 2), (t, -oo, oo)), 800, sqrt(2 * pi / sp.E) * cos(800)),
    (Integral(cos(t) * (exp(-(t**2)) + exp(-((t - a) ** 2))), (t, -oo, oo)), 100, 2.57072345601633334),
    (Integral(exp(-t), (t, 0, a)), 10**30, 1),
    (Integral(exp(-t) * sp.floor(t), (t, 0, oo)), 0, 1 / (sp.E - 1)),
    (Integral(abs(t - sin(t)), (t, -1, 1)), 0, 2 * cos(1) - 1),
    (Sum(exp(-(k**2)) + exp(-((k - a) ** 2)), (k, 0, oo)), 50000, 3.15895580723997823),
    (Sum(Piecewise((half**k, Eq(Mod(k, a), 0)), (0, True)), (k, 0, oo)), 12, 1 / (1 - half**12)),
    (Sum(sp.KroneckerDelta(k, a) * half**k, (k, 0, oo)), 700, half**700),
    (Sum(sp.floor(k / a) / 2**k, (k, 0, oo)), 1000, Rational(2, 2**1000 - 1)),
    (Limit(t**a * log(t), t, 0), Fraction(1, 10**12), 0),
    (Limit(sp.harmonic(n) - log(n), n, oo), 0, sp.EulerGamma),
    (Supremum(t * a - (exp(t) - 1), t, 0, oo), 3, 3 * log(3) - 2),
    (Supremum(t * a - (exp(t) - 1), t, 0, oo), half, 0),
    (Supremum(exp(-(t**2)) + 2 * exp(-((t - a) ** 2)), t, -oo, oo), 500, 2),
    (Supremum(t / (1 + t), t, a, oo), 0, 1),
    (Supremum(-t * log(t) - (1 - t) * log(1 - t), t, 0, 1), 0, log(2)),
    (Supremum(sp.Min(t, a - 2 * t), t, -oo, oo), 1, Rational(1, 3)),
    (Supremum(sp.frac(t), t, 0, a), 3, 1),
    (Infimum(t + a / t, t, 0, oo), 2, sqrt(8)),
    (Infimum((k - a) ** 2, k, -oo, oo, True), Fraction(10**7 + 1, 3), Rational(1, 9)),
    (Supremum(a**k / factorial(k), k, 0, 50, True), 5, Rational(5**5, 120)),
]
ESTIMATED = [
    (Integral(1 / (1 + t**2) + exp(-100 * (t - a) ** 2), (t, 0, oo)), 300, pi / 2 + sqrt(pi) / 10),
    (Integral(sqrt(Max(0, 1 - (t - a) ** 2)), (t, -oo, oo)), 40, pi / 2),
    (Integral(1 / sqrt(abs(t**2 - a)), (t, 0, 2)), 2, pi / 2 + sp.acosh(sqrt(2))),
    (Integral(sin(t) ** 2 / t**2, (t, 0, oo)), 0, pi / 2),
    (Integral(exp(-(t**2) + t * a - a**2), (t, -oo, oo), (a, -oo, oo)), 0, 2 * pi / sqrt(3)),
    (Integral(Piecewise((1, abs(t - a - 100) < 1), (0, True)), (a, 0, 1), (t, -oo, oo)), 0, 2),
    (Integral(exp(-t) / sqrt(t) + 1 / (1 + exp(a - t)) - 1 / (1 + exp(a + 1 - t)), (t, 0, oo)), 500, sqrt(pi) + 1),
    (Integral(exp(sp.I * t) / (1 + t**2), (t, -oo, oo)), 0, pi / sp.E),
    (Integral(abs(1 + sp.I * t) ** -2, (t, -oo, oo)), 0, pi),
    (Sum(sp.zeta(k) - 1, (k, 2, oo)), 0, 1),
    (Sum(half**k + exp(-a) * a**k / factorial(k), (k, 0, oo)), 40000, 3),
    (Sum(Piecewise((k**-2, Eq(Mod(k, a), 0)), (0, True)), (k, 1, oo)), 12, pi**2 / 864),
    (Sum(sp.KroneckerDelta(k, a) + k**-2, (k, 1, oo)), 7000, 1 + pi**2 / 6),
    (Sum(sin(k * pi / 2) ** 2 / k**2, (k, 1, oo)), 0, pi**2 / 8),
    (Sum(half**k * Sum(cos(2 * pi * j * k / a), (j, 1, a)), (k, 0, oo)), 30, 30 / (1 - half**30)),
]


@pytest.mark.parametrize(
    ("expr", "at", "value", "certified"),
    [(*case, cases is CERTIFIED) for cases in (CERTIFIED, ESTIMATED) for case in cases],
    ids=lambda v: str(v)[:50],
)
def test_a_value_is_right_and_says_whether_it_is_certified(expr, at, value, certified):
    assert to_double(expr, {"a": at}) == (pytest.approx(complex(value), rel=1e-15, abs=0), certified)
    assert may_be_estimated(expr)


def test_a_finite_formula_is_never_estimated():
    assert not may_be_estimated(Sum(sp.besselj(k, t), (k, 0, n)))


@pytest.mark.parametrize("body", [t, 1 / t, log(t) ** 2], ids=str)
def test_a_supremum_may_be_infinite(body):
    assert settle(Supremum(body, t, 0, oo), {}, 50).number() == float("inf")


@pytest.mark.parametrize(
    "expr",
    [
        Supremum(sin(t) * t / (1 + t), t, 0, oo),
        Supremum(sp.besselj(0, t), t, 1, oo),
        Integral(Max(0, sp.zeta(t) + sp.besselj(0, t) - 100), (t, 2, oo)),
        Integral(sin(sqrt(t)) / sqrt(t), (t, 0, oo)),
        Sum((sp.floor(k / 5000) - sp.floor((k - 1) / 5000)) / (k + 1) ** 2, (k, 0, oo)),
    ],
    ids=str,
)
def test_what_cannot_be_bounded_gets_no_number(expr):
    with pytest.raises(Intractable):
        to_float(expr, {})


@pytest.mark.parametrize(
    ("expr", "side"),
    [
        (Sum(a**k, (k, 0, oo)), 1),
        (Sum(-1 / (k * log(k)), (k, 2, oo)), -1),
        (Sum((-1) ** k * factorial(k) / 10 ** (9 * k), (k, 0, oo)), 0),
        (Integral(t**-a, (t, 1, 0)), -1),
        (Integral(t / (1 + t**2), (t, -oo, oo)), 0),
        (Limit(sin(pi * t), t, oo), 0),
    ],
    ids=str,
)
def test_divergence_is_shown_however_slow_or_late(expr, side):
    with pytest.raises(Divergent) as raised:
        settle(expr, {"a": 1 + Fraction(1, 10**80)}, 50)
    assert (raised.value.certain, raised.value.side) == (True, side)


def test_a_supremum_is_typeset_with_its_range():
    assert sp.latex(Supremum(t * a, t, 0, oo)) == r"\sup_{0 \le t}\left(a t\right)"
    assert Infimum(t * a, t, 0, n).free_symbols == {a, n}


def test_the_letters_of_a_sum_are_found_without_working_out_its_terms():
    k, n, x = sp.symbols("k n x")
    tower = build(sp.Pow, (sp.Rational(101, 100), build(sp.Pow, (sp.Integer(9), sp.Integer(99)))))
    total = build(sp.Sum, (build(sp.Mul, (tower, x, k)), sp.Tuple(k, 1, n)))
    assert free_in(build(sp.Add, (total, sp.S.One))) == {n, x}
