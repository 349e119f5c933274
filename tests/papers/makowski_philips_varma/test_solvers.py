import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import derive
import verify
from verify.chains.chain import Chain
from verify.papers.makowski_philips_varma.oracles import parallel_queues, saturation
from verify.papers.makowski_philips_varma.oracles.parallel_queues import Law
from verify.papers.makowski_philips_varma.orderings import Histories
from verify.papers.makowski_philips_varma.solvers import crossover

pytestmark = pytest.mark.xdist_group("makowski-philips-varma")
PAPER = "makowski-philips-varma"


def lowered(name):
    return verify.lower(derive.result(f"{PAPER}/{name}"))


def test_the_markov_chains_have_the_known_means():
    rho, K = 0.4, 3
    assert parallel_queues.forked_response(rho, 2) == pytest.approx((12 - rho) / 8 / (1 - rho), rel=1e-10)
    pollaczek_khinchine = rho * (K + 1) / 2 / (1 - rho) + K
    assert parallel_queues.routed_response(rho, K) == pytest.approx(pollaczek_khinchine, rel=1e-10)
    assert saturation.two_markov_queues() == pytest.approx(11 / 8, rel=1e-10)


@pytest.mark.parametrize("forked", [True, False])
def test_the_enumeration_agrees_with_a_simulation(forked):
    random, runs = np.random.default_rng(1), 100_000
    waits = np.zeros((runs, 2))
    for _ in range(3):
        tasks, routes = random.choice([0, 3], (runs, 2)), np.eye(2)[random.integers(2, size=runs)]
        ends = waits + (tasks if forked else routes * tasks.sum(axis=1, keepdims=True))
        waits = np.maximum(ends - random.choice([1, 3], (runs, 1)), 0)
    exact = parallel_queues.nth_job(Law.uniform([1, 3]), Law.uniform([0, 3]), 2, 2, forked)
    found = (ends if forked else ends * routes).max(axis=1).mean()
    assert found == pytest.approx(float(exact.mean(lambda visit: visit.response)), rel=0.01)


def test_the_saturated_queue_is_the_limit_of_a_random_walk():
    """Work of 0 or 2 against a gap of 1 is a simple walk, which reflects at 0."""
    drift = 1e-2
    walk = Chain(lambda n: {n + 1: 1 - drift, max(n - 1, 0): 1 + drift}, 0, keep=lambda n: n < 2000)
    limit = saturation.mean_wait(saturation.two_valued(1, 1), saturation.interarrival(1, 0, 1))
    assert drift * walk.expect(lambda n: n).value == pytest.approx(float(limit), rel=2 * drift)


def test_the_enumeration_can_tell_the_convex_order_from_the_usual_one():
    scope = Histories(times=(1, 2), K=2)
    task, routed = scope.tasks(1), scope.routed(2)
    assert (scope.Ef(task) <= scope.Ef(routed)).all()
    assert not (scope.Ef(task) >= scope.Ef(routed)).all()
    assert not (scope.tail(task) <= scope.tail(routed)).all()


@given(st.fractions(0, 60, max_denominator=50))
def test_the_crossover_is_the_first_that_a_search_finds(C2):
    harmonics = enumerate(itertools.accumulate(Fraction(1, k) for k in itertools.count(1)), start=1)
    assert crossover.in_floats(C2) == (next(K for K, H in harmonics if K > 1 and (1 + C2) * H <= K + C2), 0)


def test_the_crossover_is_exact_at_a_tie():
    assert [verify.evaluate(f"{PAPER}/crossover", C2=C2) for C2 in (1, "7/5", "1.4000000000000000000001")] == [2, 3, 4]
    assert lowered("crossover")([0, 1, math.nextafter(1, 2)]).tolist() == [2, 2, 3]


@pytest.mark.parametrize("C2", [1e6, 1e40, 1e300])
def test_the_upper_ratio_is_one_at_a_large_crossover(C2):
    K = lowered("crossover")(C2)
    assert (1 + C2) * (math.log(K) + np.euler_gamma) / (K + C2) == pytest.approx(1, rel=1e-7)
    assert float(verify.evaluate(f"{PAPER}/crossover", 20, C2=C2)) == pytest.approx(K, rel=1e-9)


def test_the_ratios_hold_their_digits_at_any_number_of_servers():
    servers = [1, 2, 1000, 10**15]
    exact = [float((2 * (sp.digamma(sp.Float(K + 1, 40)) + sp.EulerGamma) / (K + 1)).evalf(30)) for K in servers]
    assert lowered("upper-ratio")(servers, 1, 1, 1) == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("lower-ratio", (1, 1, 0, 0), "nobody ever waits"),
        ("upper-ratio", (2.5, 1, 1, 1), "K integer"),
        ("upper-ratio", (2, 1, -1, 1), "var_B >= 0"),
        ("crossover", (-1,), "C2 >= 0"),
        ("crossover", (1e301,), "limit"),
    ],
)
def test_bad_parameters_get_the_condition_that_they_break(name, parameters, words):
    with pytest.raises(derive.Error, match=words):
        lowered(name)(*parameters)
