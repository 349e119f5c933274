import functools
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import derive
import verify
from verify.papers.towsley_yu import plan
from verify.papers.towsley_yu.oracles.fork_join import Common
from verify.papers.towsley_yu.solvers import common_queue

pytestmark = pytest.mark.xdist_group("towsley-yu")
ALGORITHMS = plan().algorithms
loads = st.sampled_from([0.0, 1e-200, 1e-9, 0.01, 0.3, 0.5, 0.9, 0.999, 1 - 1e-6, 1 - 1e-12])
shares = st.sampled_from([0.0, 1e-9, 0.25, 0.5, 0.9, 1.0])
speeds = st.sampled_from([1e-30, 1e-7, 0.1, 1.0, 3.0, 1e9])
times = st.sampled_from([1e-12, 0.01, 1.0, 7.5, 300.0, 1e7, 1e30])
sides = st.sampled_from(["lower", "upper"])


@functools.cache
def lowered(name):
    return verify.lower(derive.result(f"towsley-yu/{name}"))


def assert_estimate_holds(name, *parameters):
    algorithm, context = ALGORITHMS[name], mpmath.mp.clone()
    context.dps = 45
    exact, slip = algorithm.precise(context, *(p if isinstance(p, int) else Fraction(p) for p in parameters))
    first = np.array([parameters[0]]) if algorithm.batched else parameters[0]
    value, error = (float(np.ravel(part)[0]) for part in algorithm.floats(first, *parameters[1:]))
    assert slip <= 1e-20 * max(abs(exact), 1)
    assert not abs(value - exact) > error + slip


@settings(max_examples=120)
@given(st.sampled_from(["", "cdf-", "longer-queue-"]), sides, loads, shares, shares, speeds, times, st.integers(1, 6))
def test_distributed_error_estimates_hold(what, side, load, q_r, alpha, mu_2, t, B):
    busiest = max(1 - q_r + q_r * alpha, (1 - q_r * alpha) / mu_2)
    lam, gamma = load * q_r / busiest, load * (1 - q_r) / busiest
    assume(Fraction(lam) * (1 - Fraction(alpha)) + Fraction(gamma) < mu_2)
    first = {"": (), "cdf-": (t,), "longer-queue-": (int(min(t, 1e15)),)}[what]
    assert_estimate_holds(f"dsp-{what}{side}", *first, lam, gamma, 1.0, mu_2, alpha, B)


@settings(max_examples=120)
@given(
    st.sampled_from(["", "regular-", "cdf-", "regular-cdf-"]), sides, loads, shares, speeds, times, st.integers(1, 6)
)
def test_common_error_estimates_hold(what, side, load, q_r, mu, t, B):
    pessimistic = (side == "upper") != ("cdf" in what)
    assume(B > 1 or not pessimistic)
    total = load * mu * (Common(q_r, 1 - q_r, 1, B, "hold").capacity if pessimistic else 2 / (2 - q_r))
    assert_estimate_holds(f"csp-{what}{side}", *[t / mu] * ("cdf" in what), total * q_r, total * (1 - q_r), mu, B)


def test_the_bounds_close_on_the_known_mean():
    rho = np.array([0, 1e-300, 1e-9, 0.5, 0.8])
    known = (12 - rho) / 8 / (1 - rho)
    for side in ("lower", "upper"):
        assert lowered(f"dsp-{side}")(0, rho, 1, 1, 0.5, 128) == pytest.approx(known, rel=1e-9)
        assert lowered(f"csp-{side}")(0, rho, 1, 128) == pytest.approx(known, rel=1e-9)


def test_with_no_fork_join_customers_the_common_queue_is_m_m_2_in_any_traffic():
    rho = np.array([0, 1e-200, 0.5, 1 - 1e-5, 1 - 1e-13])
    for side in ("lower", "upper"):
        assert lowered(f"csp-regular-{side}")(2 * rho, 0, 1, 2) == pytest.approx(1 / (1 - rho) / (1 + rho), rel=1e-9)


def test_the_distributed_bounds_need_only_doubles_in_heavy_traffic():
    value, error = ALGORITHMS["dsp-upper"].floats(0.0, 1 - 2.0**-50, 1.0, 1.0, 0.5, 64)
    assert error < 1e-11 * value
    assert value == pytest.approx(2.0**51, rel=1e-9)


@pytest.mark.parametrize(
    ("cdf", "mean", "rates"),
    [
        ("dsp-cdf-upper", "dsp-lower", (0.2, 0.3, 1, 0.9, 0.4)),
        ("dsp-cdf-lower", "dsp-upper", (0.2, 0.3, 1, 0.9, 0.4)),
        ("csp-cdf-upper", "csp-lower", (0.4, 0.3, 1)),
        ("csp-regular-cdf-lower", "csp-regular-upper", (0.4, 0.3, 1)),
    ],
)
def test_a_bound_on_the_distribution_integrates_to_the_bound_on_the_mean(cdf, mean, rates):
    nodes, weights = np.polynomial.legendre.leggauss(150)
    tail = 1 - lowered(cdf)(40 * (nodes + 1), *rates, 4)
    assert 40 * weights @ tail == pytest.approx(lowered(mean)(*rates, 4), rel=1e-9)


@pytest.mark.parametrize(("policy", "rates"), [("dsp", (0.1, 0.8, 1, 1, 0.5)), ("csp", (0.1, 0.8, 1))])
def test_the_chosen_cap_is_the_least_that_gives_the_gap(policy, rates):
    cap = lowered(f"{policy}-cap")(*rates, 0.01)
    lower, upper = (lowered(f"{policy}-{side}")(*rates, [cap - 1, cap]) for side in ("lower", "upper"))
    assert upper[1] - lower[1] <= 0.01 < upper[0] - lower[0]
    assert [lowered(f"{policy}-{side}-within")(*rates, 0.01) for side in ("lower", "upper")] == [lower[1], upper[1]]


def test_rates_beyond_the_range_of_doubles_only_scale_the_answer():
    def upper(unit):
        rates = {"lambda_": 0, "gamma": unit / 2, "mu_1": unit, "mu_2": unit}
        return verify.evaluate("towsley-yu/dsp-upper", 6, **rates, alpha_1=0, B=3)

    assert float(upper(Fraction(1, 10**400)) / 10**400) == pytest.approx(float(upper(Fraction(1))), rel=1e-5)


def test_a_gap_that_is_met_exactly_counts():
    assert verify.evaluate("towsley-yu/dsp-cap", lambda_=0, gamma="1/2", mu_1=1, mu_2=1, alpha_1=0, gap="2/3") == 1


@given(shares, st.integers(2, 9), st.sampled_from([0.999, 1.001]))
def test_the_pessimistic_chain_is_stable_up_to_its_capacity(q_r, B, factor):
    total = factor * Common(q_r, 1 - q_r, 1, B, "hold").capacity
    rates = total * q_r, total * (1 - q_r), 1
    assert common_queue.is_stable(*rates, B) == (factor < 1)
    assert np.isfinite(lowered("csp-upper")(*rates, B, invalid="nan")) == (factor < 1)


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("dsp-lower", (1, 0.5, 1, 2, 0.5, 4), r"alpha_1\*lambda \+ gamma < mu_1"),
        ("dsp-upper", (1, 0.5, 2, 1, 0.5, 4), "< mu_2"),
        ("dsp-lower", (0.1, 0.1, 1, 1, 1.5, 4), "alpha_1 <= 1"),
        ("dsp-lower", (0.1, 0.1, 1, 1, 0.5, 10**9), "limit is 1536"),
        ("csp-lower", (1, 0.5, 1, 4), r"lambda \+ 2\*gamma < 2\*mu"),
        ("csp-upper", (0, 0.9, 1, 5), "pessimistic chain"),
        ("csp-upper", (0.1, 0.1, 1, 1), "B >= 2"),
        ("csp-upper", (0.1, 0.1, 1, 10**9), "limit is 1536"),
        ("csp-cdf-upper", (1, 0.1, 0.1, 1, 600), "limit is 512"),
        ("dsp-cap", (0, 0.999, 1, 1, 0.5, 0.01), "wider gap"),
        ("csp-cap", (0, 0.9999, 1, 0.01), "wider gap"),
        ("csp-cap", (0, 0.5, 1, 1e-30), "wider gap"),
    ],
)
def test_bad_parameters_get_the_condition_that_they_break(name, parameters, words):
    with pytest.raises(derive.Error, match=words):
        lowered(name)(*parameters)


def test_no_probability_exceeds_one():
    times = np.geomspace(1, 1e9, 40)
    assert lowered("dsp-cdf-upper")(times, 0.01, 0, 2, 2, 1, 1).max() == 1
    assert lowered("csp-cdf-upper")(times, 2, 3, 1e6, 3).max() == 1
    assert lowered("csp-regular-cdf-lower")(times, 1, 0, 1e6, 2).max() == 1


@pytest.mark.parametrize("gap", [30, 1, 1e-2])
def test_in_heavy_traffic_the_chosen_cap_is_the_least_that_gives_the_gap(gap):
    rates = 0.02, 0.9, 1
    cap = lowered("csp-cap")(*rates, gap)
    before, at = lowered("csp-upper")(*rates, [cap - 1, cap]) - lowered("csp-lower")(*rates, [cap - 1, cap])
    assert at <= gap < before


def test_a_cap_large_enough_to_go_in_blocks_gives_the_known_mean():
    exact = (12 - 0.7) / 8 / 0.3
    assert lowered("csp-upper")(0, 0.7, 1, 130) == pytest.approx(exact, rel=1e-10)
    assert lowered("dsp-lower")(0, 0.7, 1, 1, 0.5, 130) == pytest.approx(exact, rel=1e-10)


@pytest.mark.parametrize(
    ("lam", "gamma", "cap", "message"),
    [
        (0, 0.9, 4, r"load < 1 .*1\.05"),
        (0.25, 0.75, 2, r"load < 1 .*1\.25"),
        (0, 0.1, 1, "B >= 2"),
        (0.1, 0.1, 1, "B >= 2"),
    ],
)
def test_an_unstable_pessimistic_chain_is_refused_with_its_load(lam, gamma, cap, message):
    with pytest.raises(derive.Error, match=message):
        lowered("csp-upper")(lam, gamma, 1, cap)
    with pytest.raises(derive.Error, match=message):
        verify.evaluate("towsley-yu/csp-upper", lambda_=lam, gamma=gamma, mu=1, B=cap)
