"""Large parameters take a series of our own."""

import pytest
import sympy as sp
from scipy.special import betainc

import verify


@pytest.mark.parametrize(
    ("a", "b", "x"),
    [("2", "500000", "1/100000"), ("20000", "1/3", "9999/10000"), ("9000", "9000", "101/200"), ("2", "500000", "9/10")],
)
def test_it_agrees_with_scipy(a, b, x):
    a, b, x = map(sp.Rational, (a, b, x))
    value = verify.evaluate(sp.betainc_regularized(a, b, 0, x))
    assert float(value) == pytest.approx(betainc(float(a), float(b), float(x)), rel=1e-9)
