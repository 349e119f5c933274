"""Evaluators among other libraries, threads and processes."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import verify
from derive.symbolic.errors import DomainError

TEXT = "(exp(x) - 1 - x)*y"
SMALL = np.geomspace(1e-25, 1e-13, 600)
"""Here the value is x² y / 2, and both later tiers get points."""


@pytest.fixture(scope="module")
def f():
    return verify.lower(TEXT, where=["y > 0"])


def assert_half_squares(values, x=SMALL):
    np.testing.assert_allclose(values, x * x / 2, rtol=1e-12)


def test_a_pickled_evaluator_keeps_its_options():
    g = pickle.loads(pickle.dumps(verify.lower(TEXT, where=["y > 0"], rtol=1e-14, invalid="nan")))
    assert g.rtol == 1e-14
    assert np.isnan(g(1, -1))
    assert_half_squares(g(SMALL, 1))


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_threads_may_share_an_evaluator_from_its_first_call(backend):
    g = verify.lower(f"{TEXT}*z", backend=backend)
    with ThreadPoolExecutor(4) as pool:
        for y, values in enumerate(pool.map(lambda y: g(SMALL, y, 1), range(1, 9)), 1):
            assert_half_squares(values / y)


def test_its_own_threads_change_no_value_and_no_message():
    one, three = (verify.lower(TEXT, where=["y > 0"], threads=count) for count in (1, 3))
    x, y = np.linspace(-1, 1, 600_000), np.ones(600_000)
    np.testing.assert_array_equal(three(x, y), one(x, y))
    y[[250_000, 599_000]] = -1
    with pytest.raises(DomainError, match=r"y\[250000\]"):
        three(x, y)


def test_pandas_lines_up_labels(f):
    x, y = pd.Series([1.0, 2.0], index=["a", "b"]), pd.Series([3, 4, None], index=["b", "a", "c"], dtype="Int64")
    pd.testing.assert_series_equal(f(x, y), (np.exp(x) - 1 - x) * y.astype(float))
    frame = pd.DataFrame({"p": [1.0, 2.0], "q": [3, 4]}, index=[5, 6])
    pd.testing.assert_frame_equal(f(frame, 2), (np.exp(frame) - 1 - frame) * 2)


def test_xarray_broadcasts_by_name(f):
    x, y = xr.DataArray([1.0, 2.0], coords={"x": [10, 20]}), xr.DataArray([1.0, 2.0, 3.0], dims="y")
    xr.testing.assert_allclose(f(x, y), (np.exp(x) - 1 - x) * y)
    xr.testing.assert_allclose(f(x.chunk(1), y).compute(scheduler="synchronous"), f(x, y))


def test_masked_elements_are_not_judged(f):
    values = f(1.0, np.ma.masked_less([1.0, -1.0], 0))
    assert values.tolist() == [pytest.approx(np.e - 2), None]


def test_dask_maps_blocks_over_worker_processes(f):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, **options) as cluster, Client(cluster):
        x = da.from_array(SMALL, chunks=150)
        assert_half_squares(da.map_blocks(f, x, 1.0, dtype=float).compute())
        assert_half_squares(f(x, 1.0).compute())
        with pytest.raises(DomainError, match="needs y > 0"):
            da.map_blocks(f, x, -1.0, dtype=float).compute()


def test_out_takes_the_values_as_they_are_lined_up():
    g, out = verify.lower("x - y"), np.zeros(2)
    assert g(pd.Series([1, 2], ["a", "b"]), pd.Series([20, 10], ["b", "a"]), out=out) is out
    assert out.tolist() == [-9, -18]
    square = xr.DataArray([[1.0, 2.0], [3.0, 4.0]], dims=["a", "b"])
    assert not g(square, square.T, out=np.ones((2, 2))).any()


def test_out_keeps_a_mask(f):
    y = np.ma.masked_less([1.0, -1.0], 0)
    assert np.isnan(f(1.0, y, out=np.zeros(2))).tolist() == [False, True]
    assert f(1.0, y, out=np.ma.masked_array([0.0, 0.0], [True, False])).tolist() == [pytest.approx(np.e - 2), None]


def test_a_missing_label_rounds_no_large_integer():
    x, y = pd.Series([2**60 + 1], ["a"]), pd.Series([2**60, 5], ["a", "b"])
    np.testing.assert_array_equal(verify.lower("x - y")(x, y), [1, np.nan])
    np.testing.assert_array_equal(verify.lower("x - y")(x.to_frame(), y.to_frame()), [[1], [np.nan]])
