"""A list or matrix of formulas is one call, with its outputs on the last axes."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import sympy as sp
import xarray as xr

import verify
from derive.symbolic.errors import DomainError
from tests.lowering.test_export import exported

pytestmark = pytest.mark.filterwarnings("error")

x, y = sp.symbols("x y")
JACOBIAN = sp.Matrix([x * sp.exp(x * y), sp.exp(x) - x - y, y]).jacobian([x, y])


def jacobian(a, b):
    a, b = np.broadcast_arrays(a, b)
    grown, one = np.exp(a * b), np.ones(a.shape)
    rows = [[(1 + a * b) * grown, a * a * grown], [np.expm1(a), -one], [0 * one, one]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


@pytest.fixture(scope="module", params=["numpy", "numba", "exported"])
def f(request):
    return exported(JACOBIAN) if request.param == "exported" else verify.lower(JACOBIAN, backend=request.param)


@pytest.mark.parametrize("shapes", [((), ()), ((3,), ()), ((50,), (50,)), ((40, 1), (2,)), ((0,), ())])
def test_arguments_broadcast_before_the_outputs(f, shapes):
    a, b = (np.random.default_rng(0).uniform(0.1, 1, shape)[()] for shape in shapes)
    for _ in range(1 if shapes[0] else 30):
        np.testing.assert_allclose(f(a, b), jacobian(a, b), rtol=1e-14, strict=True)
    out = np.empty(jacobian(a, b).shape)
    assert f(a, b, out=out) is out
    np.testing.assert_allclose(out, jacobian(a, b), rtol=1e-14)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_each_entry_keeps_the_promise_and_its_own_domain(backend):
    g, t = verify.lower([sp.exp(x) - 1 - x, sp.log(x), sp.I * x], backend=backend), np.geomspace(1e-30, 1e-15, 200)
    np.testing.assert_allclose(g(t), np.stack([t * t / 2, np.log(t), 1j * t], axis=-1), rtol=1e-12)
    t[7] = -1
    with pytest.raises(DomainError, match=r"x\[7\] = -1"):
        g(t)
    assert np.argwhere(np.isnan(g(t, invalid="nan"))).tolist() == [[7, 1]]


def test_common_parts_are_computed_once():
    assert verify.lower([sp.exp(x * y), x * sp.exp(x * y)]).source.count("np.exp") == 1


def test_text_may_hold_a_matrix_and_brackets_without_a_comma_only_group():
    assert verify.lower("[[x, 2*x], [Max(x, 3), 4]]")(1).tolist() == [[1, 2], [3, 4]]
    assert verify.lower(r"[x + 1] \cdot [x + 2]")(1) == 6


def test_labels_are_kept():
    g, t = pickle.loads(pickle.dumps(verify.lower([x, 2 * x]))), np.array([1.0, 2.0, 3.0])
    expected = np.stack([t, 2 * t], axis=-1)
    pd.testing.assert_frame_equal(g(pd.Series(t, list("abc"))), pd.DataFrame(expected, list("abc")))
    xr.testing.assert_equal(g(xr.DataArray(t, dims="t")), xr.DataArray(expected, dims=["t", "output_0"]))
    assert g(da.from_array(t, 2)).compute(scheduler="synchronous").tolist() == expected.tolist()
    assert g(np.ma.masked_equal(t, 2)).tolist() == [[1, 2], [None, None], [3, 6]]
