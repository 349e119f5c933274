import math
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import derive
import verify
from verify.numerics.evaluate import settle
from verify.papers.pinotsi_zazanis import plan
from verify.papers.pinotsi_zazanis.oracles import synchronized_queues as model
from verify.papers.pinotsi_zazanis.solvers import synchronized
from verify.solvers.precisions import DOUBLE, EXTENDED

mp = mpmath.mp.clone()
mp.dps = 50
ALGORITHMS = plan().algorithms
quick = settings(max_examples=20, deadline=None, derandomize=True)
loads = st.floats(1e-3, 1 - 1e-15) | st.integers(1, 15).map(lambda k: 1 - 10.0**-k)


def result(name):
    return derive.result(f"pinotsi-zazanis/{name}")


def closed_form(name, *values):
    return settle(result(name).expr, dict(zip(result(name).names, values, strict=True)), 150).number(mp)


def assert_within_its_bound(name, *values):
    (value,), (error,) = ALGORITHMS[name].floats(*(np.array([v]) for v in values))
    exact = closed_form(name, *values)
    assert abs(mp.convert(value) - exact) <= max(error, 5e-324)
    assert error <= max(1e-12 * abs(exact), 5e-324)


def test_a_queue_with_no_load_is_empty():
    pmf, alone = verify.lower("pinotsi-zazanis/pmf"), verify.evaluate("pinotsi-zazanis/pmf", rho=["1/2"], n=[1])
    assert abs(verify.evaluate("pinotsi-zazanis/pmf", rho=[0, "1/2"], n=[0, 1]) - alone) < 1e-29
    assert pmf([0, 0.5], [[0, 1], [1, 1]]).tolist() == pytest.approx([float(alone), 0], rel=1e-12)


def test_the_oracle_matches_a_simulation_of_the_queues():
    random, rho, jobs = np.random.default_rng(7), (F(1, 2), F(7, 10)), 200_000
    arrivals, moments = np.arange(jobs), random.uniform(100, jobs - 1, jobs)
    lengths = []
    for load in rho:
        services = random.exponential(float(load), jobs)
        work = np.cumsum(services)
        departures = work + np.maximum.accumulate(arrivals - work + services)
        lengths.append(np.searchsorted(arrivals, moments) - np.searchsorted(departures, moments))
    both_empty = np.mean((lengths[0] == 0) & (lengths[1] == 0))
    assert both_empty == pytest.approx(float(model.mean(rho, [model.equals(0)] * 2)), abs=0.005)
    assert np.corrcoef(*lengths)[0, 1] == pytest.approx(float(model.correlation(*rho)), abs=0.015)


@pytest.mark.parametrize("kind", [DOUBLE, EXTENDED])
def test_the_root_is_within_its_stated_error_at_every_load(kind):
    rho = np.concatenate([np.linspace(0.02, 0.99, 300), 1 - 2.0 ** -np.arange(2, 54), [1e-300, 1e-9, 0.6, 0.6000001]])
    fine = mpmath.mp.clone()
    fine.dps = 90
    for load, found in zip(map(fine.mpf, rho), synchronized.decay(kind, rho), strict=True):
        exact = 1 / load + fine.lambertw(-fine.exp(-1 / load) / load)
        top, bottom = found.as_integer_ratio()
        assert abs(fine.mpf(top) / bottom / exact - 1) <= synchronized.DECAY_SLIP * float(kind.unit)


@quick
@given(st.lists(st.tuples(loads, st.integers(0, 2), st.floats(0, 1), st.floats(-1, 1)), min_size=1, max_size=4))
def test_the_integrals_match_inclusion_exclusion_within_their_bounds(queues):
    rho, n, x, z = zip(*queues, strict=True)
    assert_within_its_bound("constant", rho)
    assert_within_its_bound("pmf", rho, n)
    assert_within_its_bound("pgf", rho, x)
    assert_within_its_bound("workload-cdf", 0.75, rho, tuple(5 * work for work in x))
    assert_within_its_bound("pgf", rho, tuple(complex(a, b) * 0.7 for a, b in zip(x, z, strict=True)))


@quick
@given(st.integers(1, 60), loads)
def test_all_empty_matches_its_alternating_sum(m, rho):
    assert_within_its_bound("all-empty", m, rho)


def test_a_batch_gives_what_its_points_give_alone():
    random = np.random.default_rng(1)
    rho, n = random.uniform(0.01, 0.99, (3000, 5)), random.integers(0, 3, (3000, 5))
    rho[:1700] = rho[0]
    together, _ = ALGORITHMS["pmf"].floats(rho, n)
    for row in (0, 5, 1650, 1800, 2999):
        assert together[row] == pytest.approx(
            float(closed_form("pmf", tuple(rho[row]), tuple(n[row]))), rel=1e-12, abs=0
        )


def test_a_thousand_queues_need_no_fallback():
    (value,), (error,) = ALGORITHMS["pmf"].floats(np.full((1, 1000), 0.2), np.zeros((1, 1000), int))
    assert abs(value - closed_form("all-empty", 1000, 0.2)) <= error < 1e-12 * value
    (value,), (error,) = ALGORITHMS["pmf"].floats(np.linspace(0.05, 0.3, 1000)[None], np.zeros((1, 1000), int))
    assert 0 < error < 1e-12 * value


def test_forty_digits_of_forty_queues_need_no_subsets():
    found = verify.evaluate(result("pmf"), digits=40, rho=["1/2"] * 40, n=[0] * 40)
    assert abs(mp.convert(found) / closed_form("all-empty", 40, F(1, 2)) - 1) < 1e-39


def test_the_pgf_on_the_unit_circle_inverts_to_the_pmf():
    circle = np.exp(2j * math.pi * np.arange(64) / 64)
    values = verify.lower(result("pgf"))([0.5, 0.7], np.stack([circle, 0 * circle], axis=-1))
    assert np.fft.fft(values)[2].real / 64 == pytest.approx(verify.lower(result("pmf"))([0.5, 0.7], [2, 0]), rel=1e-10)


@pytest.mark.parametrize(
    ("name", "at"),
    [
        ("one-minus-sigma", (1 - 1e-9,)),
        ("one-minus-sigma", (1e-5,)),
        ("sigma", (0.002,)),
        ("correlation", (1 - 1e-9, 1 - 1e-9)),
        ("correlation", (1e-4, 0.9)),
        ("all-empty", (40, 0.8)),
    ],
)
def test_extreme_loads_keep_their_digits(name, at):
    assert verify.lower(result(name))(*at) == pytest.approx(float(closed_form(name, *at)), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "at", "message"),
    [
        ("sigma", {"rho": 1}, "rho < 1"),
        ("pmf", {"rho": ["1/2", "3/2"], "n": [0, 0]}, "< 1"),
        ("pmf", {"rho": ["1/2", "1/2"], "n": [0]}, "same length"),
        ("pmf", {"rho": ["1/2"], "n": [-1]}, ">= 0"),
        ("pgf", {"rho": ["1/2"], "z": [5]}, "<= 1"),
        ("all-empty", {"m": "3/2", "rho": "1/2"}, "integer"),
    ],
)
def test_impossible_parameters_get_the_condition_that_they_break(name, at, message):
    with pytest.raises(derive.Error, match=message):
        verify.evaluate(result(name), **at)
