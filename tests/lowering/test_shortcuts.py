"""A function that is called again and again is compiled, and then answers as it did before."""

import sys
from fractions import Fraction

import numpy as np
import pytest

import verify
from derive.symbolic.errors import DomainError
from tests.lowering.test_export import exported
from tests.lowering.workloads import workloads
from verify.lowering import tiers
from verify.lowering.backends import native


@pytest.fixture(scope="module")
def hot():
    f = verify.lower("(exp(x) - 1 - x)*(n - y)", args="x y n", where=["n > y"], backend="numba")
    for _ in range(30):
        f(1.0, 1.0, 2.0)
    assert f._shortcuts.compiled((1.0, 1.0, 2)) == pytest.approx(np.e - 2)
    return f


def test_small_calls_wait_for_no_compiler_until_their_time_would_have_paid_for_it(monkeypatch):
    f, x = verify.lower("erf(x) + x**3/7"), np.linspace(0.1, 1, 100)
    with monkeypatch.context() as patch:
        patch.delattr(native, "Kernel")
        patch.setattr(tiers, "COMPILE_AFTER", 1e3)
        first = [f(x), f(x), *map(f, x.tolist())]
    monkeypatch.setattr(tiers, "COMPILE_AFTER", 1e-9)
    assert f.explain(x).backend == "numba"
    np.testing.assert_allclose(f(x), first[0], rtol=1e-14)


def test_a_compiled_point_rounds_nothing_and_hands_hard_points_on(hot):
    assert hot(1e-10, 0, 1) == pytest.approx(5e-21 * (1 + 1e-10 / 3), rel=1e-12, abs=0)
    assert hot(n=1, y=0, x=1e-100) == pytest.approx(5e-201, rel=1e-12, abs=0)
    for large in (2**53, 2**62, 10**30, Fraction(10**30, 3)):
        assert hot(1.0, large, large + 1) == pytest.approx(np.e - 2)
    assert hot(np.float32(1), True, np.int64(2)) == pytest.approx(np.e - 2)
    assert hot(1j, 0, 1) == pytest.approx(np.exp(1j) - 1 - 1j)
    assert np.isnan(hot(np.nan, 0, 1))
    with pytest.raises(DomainError, match="needs n > y"):
        hot(1.0, 2.0, 1.0)
    with pytest.raises(DomainError, match="needs a value for n"):
        hot(1.0, 2.0)


def test_a_compiled_point_keeps_no_references(hot):
    x = float("1.25")
    before = sys.getrefcount(x), sys.getrefcount(hot(x, 0, 1))
    for _ in range(100):
        value = hot(x, 0, 1)
    assert (sys.getrefcount(x), sys.getrefcount(value) - 1) == before
    assert type(value) is np.float64


def test_plain_arrays_of_any_layout_and_size_give_the_same(hot):
    x = np.geomspace(1e-25, 1e-13, 60).reshape(6, 10)
    frozen = x.copy()
    frozen.flags.writeable = False
    for given in (x, x.T, x[:, 3], x[0, :2], frozen, x.astype(">f8")):
        np.testing.assert_allclose(hot(given, 2**60, np.full(given.shape, 2**60 + 2)), given**2, rtol=1e-12)
        np.testing.assert_allclose(hot(given, np.ones(given.shape, int), 3), given**2, rtol=1e-12)
    with pytest.raises(DomainError, match=r"y\[4, 1\] = 9"):
        hot(x, np.where(x == x[4, 1], 9.0, 0.0), 3)


@pytest.mark.parametrize("workload", workloads()[:24], ids=lambda workload: workload.id)
def test_a_workload_stays_out_of_arb_and_its_module_agrees(workload):
    f, columns = workload.lowered(backend="numpy"), workload.columns(30)
    assert f.explain(*columns).points["arb"] <= 3
    module = exported(workload.parsed, args=workload.args, where=workload.where)
    np.testing.assert_allclose(module(*columns), f(*columns), rtol=2e-12)
