import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.symbolic.trees import build
from verify.checking.meanings.iterated import flattened

x, y = sp.symbols("x y")


def double(body, high):
    return build(sp.Integral, (build(sp.Integral, (body, sp.Tuple(y, x, high))), sp.Tuple(x, 0, 1)))


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 3), st.integers(-2, 2), st.integers(-3, 3))
def test_the_inner_integral_agrees_with_quadrature(degree, rate, shift):
    body = (y + shift * x) ** degree * sp.exp(rate * y - x)
    flat, at = flattened(double(body, 3 - x)), sp.Rational(2, 7)
    assert not flat.function.has(sp.Integral)
    expected = mpmath.quad(sp.lambdify(y, body.subs(x, at), "mpmath"), [2 / 7, 19 / 7])
    assert float(flat.function.subs(x, at)) == pytest.approx(float(expected), rel=1e-10)


@pytest.mark.parametrize("body", [sp.exp(y), y, sp.exp(-(y**2)), sp.exp(-x * y), 1 / y**2, sp.sin(y) * sp.exp(-y)])
def test_what_diverges_or_has_no_such_form_is_left(body):
    assert flattened(whole := double(body, sp.oo)) is whole
