"""Wrong answers that SymPy, mpmath and other LaTeX readers give in silence. None may reach a user."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import derive
import verify
from derive.records.derivation import Derivation
from derive.symbolic.functions import equal
from derive.writing.latex import latex

x, rho, gamma, mu_prime = sp.symbols("x rho gamma mu_prime")
k, n = sp.symbols("k n", integer=True)
COUNTS = ["n integer", "n >= 0"]


def close(value, exact):
    with mpmath.workdps(40):
        return abs(mpmath.mpf(value) * exact.denominator / exact.numerator - 1) < 1e-28


def test_a_binomial_sum_that_stops_short_of_its_support():
    assert verify.evaluate(sp.Sum(sp.binomial(2, k) * k**2, (k, 0, n)), n=1) == 2


def test_the_hypergeometric_mean():
    term = k * sp.binomial(51, k) * sp.binomial(77, 64 - k) / sp.binomial(128, 64)
    assert verify.evaluate(sp.Sum(term, (k, 0, 64))) == 25.5


def test_a_geometric_series_of_a_decimal():
    assert close(verify.evaluate(r"\sum_{k \ge 0} 0.1^k"), Fraction(10, 9))
    assert verify.check(equal(sp.Sum(0.1**k, (k, 0, sp.oo)), sp.Rational(10, 9))).holds


def test_a_logarithm_near_one():
    assert close(verify.evaluate(sp.log(1 / (1 + x)), x="1e-22"), Fraction(-1, 10**22) + Fraction(1, 2 * 10**44))


def test_poisson_probabilities_far_from_zero_sum_to_one():
    assert close(verify.evaluate(r"\sum_{k=0}^\infty e^{-200} \frac{200^k}{k!}"), Fraction(1))


def test_a_very_slow_series():
    assert abs(verify.evaluate(r"\sum_{n=2}^\infty \frac{1}{n \log^2 n}", digits=12) - 2.10974280123689) < 1e-11


def test_a_recurrence_with_no_closed_form():
    y, d = sp.Function("y"), Derivation(derive.Domain())
    rule, start = d.premise("Rule", equal(y(n + 2), n * y(n + 1) + y(n))), d.premise("Start", equal(y(0), 1))
    with pytest.raises(derive.Error, match="no closed form was found"):
        d.solve_recurrence("Solve", rule, start)


def test_binomial_symmetry_needs_its_domain():
    claim = r"\binom{n}{k} = \binom{n}{n-k}"
    assert verify.check(claim, where=["n integer", "k integer", "0 <= k <= n"]).holds
    assert verify.check(claim, where=["n integer", "k integer"]).verdict == "refuted"


def test_the_alternating_binomial_sum_fails_at_zero():
    verdict = verify.check(r"\sum_{k=0}^n (-1)^k \binom{n}{k} = 0", where=COUNTS)
    assert verdict.counterexample == {"at": {"n": "0"}, "lhs": "1", "rhs": "0"}


@pytest.mark.parametrize("facts", [{}, {"positive": True}, {"real": True}])
def test_binomial_probabilities_sum_to_one_under_any_assumptions(facts):
    p = sp.Symbol("p", **facts)
    total = sp.Sum(sp.binomial(n, k) * p**k * (1 - p) ** (n - k), (k, 0, n))
    assert verify.check(equal(total, 1), where=[n >= 0, "0 < p < 1"]).holds


def test_a_lowered_harmonic_number():
    assert verify.lower(sp.harmonic(n), where=[n >= 0])(10) == pytest.approx(7381 / 2520, rel=1e-14)


def test_a_logarithm_keeps_its_base():
    assert derive.parse(latex(sp.log(8, 2, evaluate=False))) == 3
    assert "_{2}" in verify.check(r"\log_2 8 = 3").latex


def test_an_open_bracket_is_pointed_at():
    with pytest.raises(derive.Error, match="never closed") as caught:
        derive.parse("x ( x + 1")
    formula, pointer = str(caught.value).splitlines()[-2:]
    assert formula[pointer.index("^")] == "("


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (r"\rho (1-\rho)", rho * (1 - rho)),
        (r"T_{FJ} - T_{JF}", sp.Symbol("T_FJ") - sp.Symbol("T_JF")),
        (r"{n \choose k}", sp.binomial(*sp.symbols("n k"))),
        (r"x \nonumber", x),
        (r"\mathrm{e}^x", sp.exp(x)),
        (r"\gamma", gamma),
        (r"N - n", sp.Symbol("N") - sp.Symbol("n")),
        (r"n!!", sp.factorial2(sp.Symbol("n"))),
        (r"\mu' - \mu", mu_prime - sp.Symbol("mu")),
    ],
)
def test_latex_is_read_as_its_author_meant(text, meant):
    assert derive.parse(text) == meant
