"""``verify.check`` on formulas of every kind. Conditions are parted by semicolons."""

import json
import math
import time

import pytest
import sympy as sp

import derive
import verify
from derive.reading.formulas import read
from derive.reading.names import Scope
from tests.cases import cases
from verify.checking.proving import prove
from verify.runtime import worker

N, N1 = "n integer; n >= 0", "n integer; n >= 1"


def check(formula, where=""):
    return verify.check(formula, where=[condition for condition in where.split(";") if condition])


@pytest.mark.parametrize(
    ("formula", "where", "method"),
    [
        (r"ρ/(1−ρ) ≤ 1/(1−ρ)²", "0 < ρ < 1", "exact algebra"),
        (r"x**2 - y**2 == (x-y)*(x+y)", "", "exact algebra"),
        (r"\sum_{k=1}^n \frac{1}{k(k+1)} = 1 - \frac{1}{n+1}", N, "telescoping"),
        (r"\sum_{k=1}^n H_k = (n+1) H_n - n", N1, "induction"),
        (r"\min(a,b) + \max(a,b) = a + b", "", "cases"),
        (r"e^x > 1 + x", "x > 0", "convexity"),
        (r"e^x > 1 + x + x^2/2", "x > 0", "monotony"),
        (r"\cos x + x^3 > 0.9", "0 <= x <= 2", "interval subdivision"),
        (r"\binom{n}{2} \le 45", "n integer; 0 <= n <= 10", "each of the domain's 11 points"),
    ],
)
def test_a_proof_names_its_method(formula, where, method):
    verdict = check(formula, where)
    assert verdict.verdict == "proved"
    assert method in verdict.reason


@pytest.mark.parametrize(
    ("formula", "where"),
    [
        (r"\Gamma(z) = \int_0^\infty t^{z-1} e^{-t} dt", "z > 0"),
        (r"\sum_{k=1}^\infty \frac{\ln^3 k}{k^{1.001}} > 0", ""),
        (r"\sum_{n=1}^\infty \frac{\sin n}{n} = \frac{\pi-1}{2}", ""),
        (r"\int_0^\infty \frac{\sin x}{x}\,dx = \frac\pi2", ""),
        (r"\int_0^1\int_0^1 \frac{dx\,dy}{1+x+y} = \ln\frac{27}{16}", ""),
        (r"\sum_{i=0}^\infty\sum_{j=0}^\infty (i+j) a^{i+j} = \frac{2a}{(1-a)^3}", "0 < a < 1"),
        (r"\lim_{\rho\to1} \frac{(1-\rho)\rho^n}{1-\rho^{n+1}} = \frac1{n+1}", N),
        (r"-\left.\frac{d}{ds}\left(\frac{\mu}{\mu+s}\right)^n\right|_{s=0} = \frac n\mu", f"mu > 0; {N}"),
        (r"\sum_{k=0}^\infty \mathbf{1}\{k \ge n\} 2^{-k} = 2^{1-n}", N),
        (r"\sum_{k=0}^\infty \frac{x^{2k}}{k!\,k!} = I_0(2x)", "0 < x < 5"),
        (r"\lceil \log_2 (n+1) \rceil = \lfloor \log_2 n \rfloor + 1", N1),
        (r"\sqrt[3]{x^3} = x", "x real"),
        (r"\prod_{k=1}^\infty (1 + 2^{-k}) = \prod_{k=1}^\infty \frac{1}{1 - 2^{1-2k}}", ""),
        (r"x^x \ge 0.6922", "x > 0"),
        (r"\frac{a+b}{2} > \sqrt{ab}", "a > 0; b > 0; a != b"),
    ],
)
def test_a_hard_truth_is_upheld(formula, where):
    assert check(formula, where).holds


SLIVERS = [
    (r"x^x \ge 0.6923", "x > 0"),
    (r"e^{-x} \le 1 - x + 0.499 x^2", "x > 0"),
    (r"(x - 1.37)^2 + (y - 2.9)^2 \ge 10^{-10}", "x real; y real"),
    (r"1 - e^{-10^6 (x - 0.7321)^2} \ge 10^{-3}", "0 < x < 1"),
    (r"x e^{-x} < e^{-1}", "x > 0"),
    (r"H_n \le 15", N1),
    (r"\sin n < 0.99999", N1),
    (r"\sum_{k=0}^{98} 2^{-k} = 2 - 2^{-99}", ""),
    (r"\sum_{n=1}^\infty \frac{\lfloor n \tanh\pi \rfloor}{10^n} = \frac1{81}", ""),
    (r"\sum_{k=0}^\infty x^k = \frac{1}{1-x}", "x > 0; x != 1"),
]


@pytest.mark.parametrize(("formula", "where"), SLIVERS)
def test_a_narrow_or_tiny_failure_is_found(formula, where):
    assert check(formula, where).verdict == "refuted"


FALSE = [(case["latex"], case["where"]) for case in cases("claims.jsonl") if case["truth"] == "false"]


@pytest.mark.parametrize(("formula", "where"), FALSE + [(f, [c for c in w.split(";") if c]) for f, w in SLIVERS])
def test_the_prover_alone_proves_nothing_false(formula, where):
    domain = derive.Domain.of(where)
    (link,) = read(formula, Scope(domain.names)).links
    assert prove(link.relation(), domain, seconds=1) is None


@pytest.mark.parametrize(
    ("formula", "where", "because"),
    [
        (r"(x - \cos x)^2 > 0", "x > 0", "can't be told apart"),
        (r"\int_0^\infty \frac{\sin\sqrt{x}}{\sqrt{x}}\,dx = 2", "", "may not converge"),
        (r"F_n = \frac{1.6^n}{\sqrt 5}", N1, "element of a sequence"),
        (r"\lim_{n\to\infty} e^{-n}\sum_{k=0}^n \frac{n^k}{k!} = \frac12", "", "too slowly"),
    ],
)
def test_what_numbers_cannot_tell_is_undecided(formula, where, because):
    verdict = check(formula, where)
    assert verdict.verdict == "undecided"
    assert because in verdict.reason


def test_a_domain_with_a_hole_is_not_proved():
    verdict = check(r"\frac{x^2-1}{x-1} = x + 1", "x > 0")
    assert verdict.verdict == "verified"
    assert "x = 1 are left out" in verdict.reason


def test_a_counterexample_is_simple_and_its_repair_holds():
    verdict = check(r"\sum_{k=0}^\infty k\rho^k = \frac{1}{(1-\rho)^2}", "0 < rho < 1")
    assert verdict.counterexample == {"at": {"rho": "1/2"}, "lhs": "2", "rhs": "4"}
    assert any("multiplied by rho" in repair["note"] or "1 is rho" in repair["note"] for repair in verdict.repairs)
    assert all(check(suggestion, "0 < rho < 1").holds for suggestion in verdict.suggestions)
    assert json.loads(json.dumps(verdict.to_dict()))["verdict"] == "refuted"


@pytest.mark.parametrize(
    ("formula", "where", "note"),
    [
        (r"\sum_{i=0}^{n} b^i = \frac{1-b^n}{1-b}", f"{N}; 0 < b < 1", "the exponent n is n + 1"),
        (r"\sum_{k=1}^n H_k = (n+1) H_n + n", N1, "the sign of n is changed"),
        (r"\frac{1}{1-\rho} \le 1", "0 < rho < 1", "the inequality is reversed"),
        (r"p(1-p) < \frac14", "0 < p < 1", "the inequality is not strict"),
        (r"n^2 \le 2^n", N1, "n >= 4"),
        (r"\sqrt{x^2} = x", "x real", "x >= 0"),
    ],
)
def test_the_slip_is_named(formula, where, note):
    assert note in [repair["note"] for repair in check(formula, where).repairs]


def test_what_was_assumed_is_said():
    verdict = check(r"\sum_{k=1}^n x = n x")
    assert verdict.where == ["n integer", "x real", "n >= 0"]
    assert "x has no condition" in verdict.note


def test_a_symbols_own_assumptions_count():
    x, y = sp.Symbol("x", positive=True), sp.Symbol("y")
    assert verify.check(sp.Eq(sp.Abs(x, evaluate=False), x, evaluate=False)).holds
    assert verify.check(sp.Eq(sp.Abs(y), y)).verdict == "refuted"


@pytest.mark.parametrize("where", ["x > 1; x < 0", "n integer; 0 < n < 1"])
def test_an_empty_domain_is_an_error(where):
    with pytest.raises(derive.Error, match="empty"):
        check("x = x", where)


def test_a_misspelt_condition_is_pointed_out():
    assert "rh has a condition, but is not in the formula" in check("rho^2 >= 0", "rh > 0").note


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (r"\foo x = 1", r"\\foo is not a command"),
        (r"9^{9^{9^9}} = 1", "digits"),
        ("(" * 500 + "x" + ")" * 500 + " = x", "nested"),
        ("x+" * 20_000 + "x = 1", "characters"),
        ("__import__('os').getcwd() = 1", "."),
    ],
)
def test_what_cannot_be_read_is_refused(formula, message):
    with pytest.raises(derive.Error, match=message):
        check(formula, "x > 0")


def test_a_formula_meets_code():
    assert verify.check("rho/(1-rho)", where=["0 < rho < 1"], against=lambda rho: 1 / (1 - rho) - 1).holds
    wrong = verify.check(r"e^{-\lambda}", where=["lambda > 0"], against=lambda lambda_: math.exp(-lambda_) * 1.00001)
    assert wrong.verdict == "refuted"
    with pytest.raises(derive.Error, match="Name them alike"):
        verify.check("x + y", against=lambda z: z)


def test_assert_holds_says_why_not():
    assert verify.assert_holds("x + x = 2x").verdict == "proved"
    with pytest.raises(AssertionError, match="the left side is"):
        verify.assert_holds("x + x = x")


def test_a_time_limit_really_stops_the_work():
    with pytest.raises(worker.Stopped, match="took more than"):
        worker.call(time.sleep, 600, seconds=0.2)
    assert worker.call(abs, -1, seconds=60) == 1


def test_astronomical_values_in_a_branch_or_a_bound_do_no_harm():
    assert verify.evaluate("sign(exp(exp(x)) - 1) * (exp(1/10**400) - 1)", x=100) > 0
    assert verify.evaluate("floor(acosh(gamma(2 + x)))", x="1e-310") == 0
    assert verify.evaluate("ceiling(x**x) / x**x", x=10**6 + 0.5) == 1
    assert verify.evaluate("Integral(exp(-t**2), (t, 0, x))/x", x=0) == 1
    with pytest.raises(derive.Error):
        verify.evaluate("sign(exp(-x) + y - y*exp(-exp(-x)))", x=1e300, y=1)
    assert check(r"\ln x < y", "y > 0; 0 < x < e^y").holds


def test_records_are_checked_too():
    assert verify.check(derive.result("towsley-yu/h")).verdict == "proved"
    verdict = verify.check(derive.Claim("root", "(1)", derive.parse("sqrt(x^2) = x"), where=["x < 0"]))
    assert (verdict.label, verdict.verdict) == ("(1)", "refuted")
