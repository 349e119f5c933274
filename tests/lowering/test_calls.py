"""An evaluator behaves like a ufunc, and bad input gets a message that names it."""

import inspect
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis.extra.numpy import mutually_broadcastable_shapes

import derive
import verify
from derive.symbolic.errors import DomainError

pytestmark = pytest.mark.filterwarnings("error")

x, y = sp.symbols("x y")


@pytest.fixture(scope="module", params=["numpy", "numba"])
def f(request):
    return verify.lower("x/(1 - y)", where=["0 < y < 1"], backend=request.param)


@given(mutually_broadcastable_shapes(num_shapes=2, min_side=0, max_side=5, max_dims=3))
def test_arguments_broadcast(f, shapes):
    a, b = (np.random.default_rng(0).uniform(0.1, 0.9, shape) for shape in shapes.input_shapes)
    values = f(a, b)
    assert np.shape(values) == shapes.result_shape
    np.testing.assert_allclose(values, a / (1 - b), rtol=1e-15)


@pytest.mark.parametrize(
    "one", [1, True, np.float32(1), np.uint8(1), Fraction(1), sp.Integer(1), [1], np.ones(1, "f2")]
)
def test_any_kind_of_number_gives_doubles(f, one):
    value = f(one, y=0.5)
    assert value == 2
    assert value.dtype == np.float64


def test_nothing_is_rounded_on_the_way_in():
    g = verify.lower(x - y)
    assert g(Fraction(1, 10), 0.1) == float(Fraction(1, 10) - Fraction(0.1))
    assert g(np.float32([0.1]), 0.1) == float(np.float32(0.1)) - 0.1
    assert g([10**30 + 1, 0.5], [10**30, 0]).tolist() == [1, 0.5]
    assert g([2**60 + 1, 1j], [2**60, 0]).tolist() == [1, 1j]
    assert g([10**30 + 1, 1j] * 50, [10**30, 0] * 50).tolist() == [1, 1j] * 50


def test_a_constant_broadcasts():
    assert verify.lower(sp.pi, args=[x])(np.zeros(3)).tolist() == [np.pi] * 3


def test_out_may_be_strided_or_an_argument():
    g, a = verify.lower("exp(x) - 1 - x"), np.full(100, 1e-20)
    strided = np.zeros(200)[::2]
    assert g(a, out=strided) is strided
    assert g(a, out=a) is a
    assert a.tolist() == strided.tolist() == pytest.approx([5e-41] * 100, rel=1e-12, abs=0)


def test_nan_in_gives_nan_out(f):
    np.testing.assert_array_equal(f([1, np.nan, 1], [0.5, 0.5, np.nan]), [2, np.nan, np.nan])
    assert np.isnan(f(np.nan, 0.5))


def test_the_first_bad_element_is_named_by_its_place_in_the_callers_array(f):
    b = np.full((3, 200_000), 0.5)
    b[2, 5], b[1, 150_000] = 7, 1.25
    with pytest.raises(DomainError, match=r"y\[1, 150000\] = 1.25 .* needs 0 < y < 1"):
        f(np.ones((2, 1, 1)), b)
    assert np.argwhere(np.isnan(f(1, b, invalid="nan"))).tolist() == [[1, 150_000], [2, 5]]


@pytest.mark.parametrize(
    ("text", "point", "reason"),
    [
        ("1/x", 0.0, "divides by zero"),
        ("sqrt(x)", -1.0, "not real"),
        ("Abs(x)/x", 0.0, "divides by zero"),
        ("exp(-x)", np.inf, "finite"),
        ("Sum(k*x**k, (k, 0, oo))", 1.5, "diverges"),
    ],
)
def test_with_no_conditions_the_domain_is_where_the_value_is_real_and_finite(text, point, reason):
    with pytest.raises(DomainError, match=rf"x\[1\] = .*{reason}"):
        verify.lower(text)([0.5, point])
    assert np.isnan(verify.lower(text, invalid="nan")([0.5, point])).tolist() == [False, True]


def test_a_point_that_is_only_too_hard_raises_even_when_nan_is_asked_for():
    g = verify.lower("Piecewise((1, sin(x)**2 + cos(x)**2 >= 1), (0, True))", invalid="nan")
    with pytest.raises(derive.Error, match="can't be evaluated to 1e-12"):
        g(0.7)


@pytest.mark.parametrize(
    ("args", "keywords", "message"),
    [
        ((1,), {}, "needs a value for y"),
        ((1, 2, 3), {}, "got 3 arguments"),
        ((1,), {"z": 2}, "no parameter z"),
        (("1", 0.5), {}, "not text"),
        ((None, 0.5), {}, "not NoneType"),
        (([1, 2], [0.1, 0.2, 0.3]), {}, "do not broadcast"),
        ((1, 0.5j), {}, "needs y real"),
        ((1, 0.5), {"invalid": "ignore"}, "invalid is 'ignore'"),
        (([1], 0.5), {"out": np.empty(1, np.float32)}, "would lose digits"),
        (([1, 2], 0.5), {"out": np.empty(3)}, "out has the shape"),
    ],
)
def test_a_bad_call_says_what_is_wrong(f, args, keywords, message):
    with pytest.raises(derive.Error, match=message):
        f(*args, **keywords)


@pytest.mark.parametrize(
    ("expr", "options", "message"),
    [
        (sp.Function("g")(x), {}, "^g has no numerical meaning"),
        (sp.DiracDelta(x), {}, "^DiracDelta"),
        (sp.Integral(x), {}, "has no limits"),
        (sp.MatrixSymbol("A", 2, 2), {}, "MatrixSymbol"),
        ([[x], [x, y]], {}, "same length"),
        ([], {}, "not be empty"),
        (x > 1, {}, "not a relation"),
        (sp.Dummy("x") + x, {}, "both called x"),
        (x + y, {"args": [x]}, "lacks y"),
        (x, {"where": ["z > 0"]}, "speaks of z"),
        (x, {"rtol": 1e-30}, "rtol is"),
        (x, {"backend": "gpu"}, "no back end"),
        (x, {"threads": 0}, "threads is"),
    ],
)
def test_what_cannot_be_lowered_is_refused_by_name(expr, options, message):
    with pytest.raises(derive.Error, match=message):
        verify.lower(expr, **options)


def test_a_dummy_may_be_a_parameter():
    t = sp.Dummy("t", positive=True)
    assert verify.lower(t * x, args=[t, x])(2, x=3) == 6


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_name_stays_a_name(backend):
    names = ["lambda", "np", "x); import os", "out", "t1", '"""\nraise SystemExit', "limit", "é"]
    symbols = [sp.Symbol(name) for name in names]
    g = verify.lower(sum(s * 10**n for n, s in enumerate(symbols)), args=symbols, backend=backend)
    assert g(*range(1, 9)) == g(*np.repeat(np.arange(1, 9), 50).reshape(8, 50))[-1] == 87654321
    assert g(lambda_=1, **dict.fromkeys(names[1:], 0)) == 1
    defined = {"Any": object}
    exec(g.source, defined)
    assert defined.keys() == {"Any", "__builtins__", "guarded"}


def test_an_evaluator_describes_itself():
    g = verify.lower("(1 - exp(-x))/x", where=["x > 0"])
    assert str(inspect.signature(g)) == "(x, *, out=None, invalid='raise')"
    assert "np.expm1(-x_)" in g.source
    assert "in one function call" in g.explain()
    assert g.explain(np.ones(100)).backend == "numpy"
    assert g.explain(np.ones(100_000)).backend == "numba"
