"""Special functions, sums and integrals in the compiled tiers, at hostile points. The benchmark tries many more."""

import math
import random

import numpy as np
import pytest
import sympy as sp
from flint import arb, ctx

import verify
from tests.lowering import kernels
from tests.lowering.test_elementary import arguments, compiled
from verify.lowering.numerics import compensated

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("kernel", kernels.KERNELS, ids=lambda kernel: kernel.text)
def test_the_first_tier_is_right_where_it_answers_and_mostly_does(kernel):
    columns, exact = kernels.sample(kernel, random.Random(0), 60)
    wrong, share = kernels.faults(kernel, columns, exact, "guarded", True, 1e-12)
    assert not wrong
    assert share > 0.5


@pytest.mark.parametrize("kernel", kernels.KERNELS[1::10], ids=lambda kernel: kernel.text)
def test_so_are_the_second_tier_and_the_numpy_back_end(kernel):
    columns, exact = kernels.sample(kernel, random.Random(1), 40)
    for tier, native, rtol in (
        ("double_double", True, 5e-16),
        ("double_double", True, 1e-12),
        ("guarded", False, 1e-12),
    ):
        wrong, share = kernels.faults(kernel, columns, exact, tier, native, rtol)
        assert not wrong
        # For its last bits, an integral with a jump is left to ball arithmetic.
        assert share > 0.5 or (rtol < 1e-12 and "Heaviside" in kernel.text)


@pytest.mark.parametrize("contract", [True, False], ids=["fused", "unfused"])
def test_the_compensated_logarithm_keeps_its_stated_error(contract):
    x = arguments("log")
    high, low = compiled(lambda given: compensated.log(compensated.Long(given))[:2], x, contract)
    with ctx.workprec(200):
        worst = max(float(abs(arb(v).log() - h - l)) for v, h, l in np.transpose([x, high, low]).tolist())
    assert 0.001 < worst * 2**53 <= compensated.LOG_ERROR


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("(1 + erf(x))/2", [np.linspace(-20, 20, 200)]),
        ("1 + tanh(x)", [np.linspace(-50, 50, 200)]),
        ("1 - (1 + x)**(-y)", [np.geomspace(1e-12, 1, 200), 30.0]),
        ("exp(x*log(y) - y - loggamma(x + 1))", [np.arange(9900.0, 10100.0), 1e4]),
        ("binomial(x, y)/2**x", [np.arange(2000.0, 2200.0), 1000.0]),
        ("y**x/factorial(x)/Sum(y**k/factorial(k), (k, 0, x - 1))", [np.arange(900.0, 1100.0), 1000.5]),
        ("Mod(x, y)", [np.arange(200), 5]),
    ],
)
def test_common_forms_that_cancel_or_tie_stay_in_doubles(text, columns):
    assert verify.lower(kernels.parsed(text, "xy")).explain(*columns).points["guarded"] == 200


def test_the_promise_says_when_an_error_may_be_an_estimate():
    assert "estimate" in verify.lower(kernels.parsed("Integral(gamma(t), (t, 1, x))", "x")).promise
    assert "estimate" not in verify.lower("gamma(x)").promise


@pytest.mark.parametrize(
    "text",
    ["Integral(1/(t - x), (t, 0, 1))", "Integral(t**(-x), (t, 1, oo))", "Sum(factorial(k)*(x/10**30)**k, (k, 0, oo))"],
)
def test_what_diverges_gets_no_value(text):
    with pytest.raises(ValueError, match=r"x\[0\] = 0.3"):
        verify.lower(kernels.parsed(text, "x"), backend="numba")([0.3, 0.3])


@pytest.mark.parametrize("order", [10**5, 10**7 + 0.5])
@pytest.mark.parametrize("away", [-3, 3])
def test_arb_has_the_incomplete_gamma_function_of_a_large_order(order, away):
    x, text = order + away * math.sqrt(order), "uppergamma(a, x)/gamma(a)"
    value = float(verify.evaluate(kernels.parsed(text, "ax"), 20, a=order, x=x))
    assert value == pytest.approx(math.erfc(away / math.sqrt(2)) / 2, rel=0.05)
    assert verify.lower(kernels.parsed(text, "ax"), backend="numba")([order] * 2, x)[0] == pytest.approx(
        value, rel=1e-12
    )


@pytest.mark.parametrize(
    "text",
    [
        *("hankel1(2, x)", "hankel2(1/3, x)", "Ynm(3, -2, x, 2)", "Znm(2, -1, x, 1)", "euler(5, x)"),
        *("stieltjes(2, x)", "meijerg([[1], []], [[1/3], [0]], x)", "appellf1(1, 2, 1/2, 3, x/2, 1/5)"),
        *("SingularityFunction(x, 1/2, 2)",),
    ],
)
def test_rarer_functions_have_sympys_values(text):
    expr = kernels.parsed(text, "x")
    expected = complex(expr.subs("x", sp.Rational(3, 4)).evalf(25))
    assert complex(verify.lower(expr)(0.75)) == pytest.approx(expected, rel=1e-12)
