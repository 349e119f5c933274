"""Every value is within rtol, on each back end, with no warning."""

import random

import numpy as np
import pytest
import sympy as sp

import derive
import verify
from tests.lowering import trees
from tests.lowering.kinds import KINDS, REPORTED

pytestmark = pytest.mark.filterwarnings("error")

INVENTED = [case for kind in KINDS.values() for case in kind]


def assert_right(case, backend):
    f, expected = verify.lower(case.expr, where=case.where, backend=backend), case.expected
    assert trees.is_right(f(**case.at).item(), expected)
    values = f(**{name: np.full(40, value) for name, value in case.at.items()})
    assert values.shape == (40,)
    assert all(trees.is_right(value, expected) for value in values.tolist())


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("case", REPORTED, ids=lambda case: case.text)
def test_faults_that_users_of_lambdify_report(case, backend):
    assert_right(case, backend)


@pytest.mark.parametrize("case", INVENTED, ids=lambda case: case.text)
def test_more_faults_of_those_kinds(case):
    assert_right(case, "numpy")


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_compiled(kind):
    assert_right(KINDS[kind][0], "numba")


@pytest.mark.parametrize("seed", range(8))
def test_random_trees_at_hostile_points(seed):
    _, expr, points = trees.sample(random.Random(seed), 150)
    for backend in ("numpy", "numba"):
        assert trees.faults(expr, points, backend) == ([], [])
    assert trees.faults(expr, trees.with_signs(points), "numba", where=trees.SIGNS) == ([], [])


@pytest.mark.parametrize("rtol", [5e-16, 1e-6])
def test_other_tolerances(rtol):
    node = ("-", ("log", ("+", "x", "y")), ("atan", ("*", "x", "n")))
    points = trees.points(node, random.Random(0), 200)
    assert trees.faults(trees.expression(node), points, "numpy", rtol) == ([], [])


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_each_tier_takes_the_points_that_need_it(backend):
    f = verify.lower("exp(x) - 1 - x", backend=backend)
    x = np.concatenate([np.linspace(1, 2, 100), np.geomspace(1e-12, 1e-8, 60), [1e-100, 1e-120, np.nan]])
    assert f.explain(x).points == {"guarded": 100, "double_double": 60, "arb": 2, "missing": 1}
    assert f(x)[100:-1] == pytest.approx(x[100:-1] ** 2 / 2 * (1 + x[100:-1] / 3), rel=1e-12, abs=0)


def test_a_whole_array_on_a_removable_singularity_stays_out_of_arb():
    f, t = verify.lower("(exp(-a*t) - exp(-b*t))/(b - a)"), np.linspace(0.1, 5, 200)
    assert f.explain(2.0, 2.0, t).points["arb"] == 0
    assert f(2.0, 2.0, t) == pytest.approx(t * np.exp(-2 * t), rel=1e-12, abs=0)


@pytest.mark.parametrize(("backend", "count"), [("auto", 1000), ("numpy", 200)])
def test_long_nested_sums_stay_out_of_arb(backend, count):
    f, n = verify.lower("Sum(Sum(j*k, (j, 1, k)), (k, 1, n))", backend=backend), np.arange(count)
    out = np.empty(count)
    assert f.explain(n, out=out).points["arb"] == 0
    assert np.array_equal(out, n * (n + 1) * (n + 2) * (3 * n + 1) // 24)


def test_a_float_is_its_own_binary_value_and_a_decimal_in_text_is_exact():
    x = sp.Symbol("x")
    assert verify.lower(sp.Float(0.1) * x - 1)(10.0) == 2.0**-54
    assert verify.lower("0.1*x - 1")(10.0) == verify.lower(x / 10 - 1)(10.0) == 0


def test_latex():
    f = verify.lower(r"\frac{1-e^{-\lambda t}}{\lambda}", where=[r"\lambda \ge 0", "t > 0"])
    assert f(lambda_=[0, 1e-20], t=2).tolist() == [2, 2]


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_vector_runs_along_the_last_axis(backend):
    v, k = derive.Vector("v"), sp.Symbol("k", integer=True)
    f = verify.lower(sp.Sum(k * v[k], (k, 1, derive.Length(v))), backend=backend)
    assert f(np.tile([[3e16, 1, -1e16], [1, 2, 3]], (30, 1, 1))).tolist() == [[2, 14]] * 30


def test_a_wrong_rewriting_is_caught_before_lower_returns(monkeypatch):
    monkeypatch.setattr("verify.lowering.formula.rewrite", lambda expr, *_: (expr * (1 + sp.Rational(1, 10**9)), []))
    with pytest.raises(derive.Error, match="failed its own test"):
        verify.lower("sin(x) + 17")
