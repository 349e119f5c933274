"""The tandem solvers against the chains and one another, at the edges, and on bad input."""

import functools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import derive
import verify
from verify.papers.harrison_bor.algorithms import algorithms
from verify.papers.harrison_bor.oracles.batch_queue import served
from verify.papers.harrison_bor.oracles.batch_tandem import BatchTandem
from verify.papers.harrison_bor.solvers.geometric_queue import guarded, queue, rates
from verify.papers.harrison_bor.solvers.kernel_method import KernelMethod, pgf
from verify.solvers.laplace import invert

MIXED = [2, 3], [3, 2], [2, 5], [6, 7]
PAIRS = [0, 1], [0], [6], [4]
SEEDS = range(6)
ALGORITHMS = algorithms()
lowered = functools.cache(lambda name: verify.lower(f"harrison-bor/{name}"))


def floats(name, *arguments):
    return ALGORITHMS[name].floats(*(np.array(x, dtype=float) if isinstance(x, list) else x for x in arguments))


def precise(name, digits, *arguments):
    context = mpmath.mp.clone()
    context.dps = digits
    return ALGORITHMS[name].precise(context, *arguments)


def random_network(seed):
    """Batches of up to 4, with node 1's arrivals longer than its services for even seeds and shorter for odd."""
    random = np.random.default_rng(seed)
    short, long = sorted(random.choice(4, 2, replace=False) + 1)
    n_a, n_d = (short, long) if seed % 2 else (long, short)
    shapes = [(n_a, 1), (random.integers(1, 5), 1), (n_d, 9), (random.integers(1, 5), 20)]
    return [(scale * random.uniform(0.3, 1, n) / n).round(3).tolist() for n, scale in shapes]


@pytest.mark.parametrize("kind", ["tandem", "raw"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_networks_agree_with_the_forward_chain(kind, seed):
    network = random_network(seed)
    chain = BatchTandem(*network, kind == "tandem", tail=1e-14).passage()
    mass = chain.probability(served).value
    found = [lowered(f"{kind}-{name}")(at, *network) for name, at in (("moment", 2), ("pdf", 0.1), ("cdf", 0.3))]
    wanted = [chain.moment(2, served), chain.pdf(0.1, served), chain.cdf(0.3, served)]
    assert found == pytest.approx([estimate.value / mass for estimate in wanted], rel=1e-9, abs=0)
    assert lowered(f"{kind}-no-discard")(*network) == pytest.approx(mass, rel=1e-9, abs=0)


def test_the_random_networks_reach_batches_of_4_in_every_list():
    networks = [random_network(seed) for seed in SEEDS]
    assert [max(map(len, lists)) for lists in zip(*networks, strict=True)] == [4, 4, 4, 4]
    assert {len(a1) > len(d1) for a1, _, d1, _ in networks} == {True, False}
    assert {len(a2) > len(d2) for _, a2, _, d2 in networks} == {True, False}


@pytest.mark.parametrize("seed", range(8))
def test_the_finite_form_of_theorem_1_is_the_papers_contour_integral(seed):
    network = random_network(seed)
    method = KernelMethod.of(*network)
    assert floats("theorem1-moment", 3, *network)[0] == pytest.approx(method.moment(3), rel=1e-9)
    assert floats("theorem1-lst", 2, 2, *network)[0] == pytest.approx(method.transform(2) / method.transform(0), 1e-9)


@pytest.mark.parametrize(("kind", "mean"), [("tandem", Fraction(247, 168)), ("theorem1", Fraction(17, 12))])
def test_a_mean_comes_to_a_hundred_digits(kind, mean):
    value, error = precise(f"{kind}-moment", 100, 1, *PAIRS)
    assert abs(value * mean.denominator - mean.numerator) <= error * mean.denominator < 1e-95


def test_following_node_2_further_back_settles_within_the_stated_error():
    (rough, error), (fine, _) = (precise("tandem-moment", digits, 2, *MIXED) for digits in (20, 40))
    assert abs(fine - rough) <= error < 1e-18


@pytest.mark.parametrize("name", ["pdf", "cdf"])
@pytest.mark.parametrize("t", [1e-9, 0.7, 6, 150])
@pytest.mark.parametrize("kind", ["theorem1", "tandem"])
def test_uniformisation_agrees_with_laplace_inversion_within_its_estimate(kind, name, t):
    network = [1, 0, 2], [0], [2, 5, 1], [3, 3, 4]
    (value,), (error,) = floats(f"{kind}-{name}", [t], *network)
    assert abs(value - precise(f"{kind}-{name}", 20, t, *network)[0]) <= error <= 1e-9 * value


@pytest.mark.parametrize("load", [0.9, 0.9999, 1 - 1e-11])
def test_a_heavy_load_keeps_its_digits(load):
    network = [0, load], [1], [2], [0, 1.6]
    value, error = floats("tandem-moment", 2, *network)
    assert abs(value - precise("tandem-moment", 20, 2, *network)[0]) <= error <= 1e-9 * value


@pytest.mark.parametrize("kind", ["theorem1", "tandem", "raw"])
def test_equal_rates_give_an_erlang_time_from_zero_to_underflow(kind):
    network = [1], [0], [5], [5]
    t = np.array([0, 1e-12, 0.5, 3] + ([] if kind == "raw" else [100, 1e12]))
    assert floats(f"{kind}-pdf", t, *network)[0] == pytest.approx(16 * t * np.exp(-4 * t), rel=1e-9, abs=0)


@pytest.mark.parametrize("q", [1e-30, 0.3, 0.5, 0.99, 1 - 1e-13])
def test_a_quantile_is_right_in_both_tails(q):
    time, error = floats("tandem-quantile", q, [1], [0], [3], [3])
    context = guarded()
    assert float(context.gammainc(2, 0, 2 * time, regularized=True) / q) == pytest.approx(1, rel=1e-9)
    assert float(context.gammainc(2, 2 * time, regularized=True) / (1 - q)) == pytest.approx(1, rel=1e-9)
    assert error < 1e-9 * time


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_unit_of_time_does_not_matter(scale):
    scaled = [[rate * scale for rate in listed] for listed in MIXED]
    assert floats("tandem-pdf", [1 / scale], *scaled)[0] / scale == pytest.approx(floats("tandem-pdf", [1], *MIXED)[0])
    assert floats("tandem-moment", 1, *scaled)[0] * scale == pytest.approx(floats("tandem-moment", 1, *MIXED)[0])


@pytest.mark.parametrize("kind", ["theorem1", "tandem", "raw"])
def test_trailing_zeros_change_nothing(kind):
    network = [1, 1], [1], [9, 9], [15, 12]
    assert floats(f"{kind}-moment", 1, *([*r, 0, 0] for r in network)) == floats(f"{kind}-moment", 1, *network)


def test_a_time_past_the_limit_has_no_float_value_but_a_precise_one():
    network = [1], [0], [1 + 2**-20], [50]
    assert floats("theorem1-pdf", [2.0**20], *network)[1][0] == math.inf
    exact = 49 * 2**-20 / (49 - 2**-20) / math.e
    assert float(precise("theorem1-pdf", 20, 2**20, *network)[0]) == pytest.approx(exact, rel=1e-14)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=9),
    st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=9),
    st.floats(1e-30, 1 - 1e-12),
)
def test_the_root_solves_the_rate_equation_at_any_load(a, d, load):
    context = guarded()
    scale = load * sum(k * x for k, x in enumerate(d, 1)) / sum(k * x for k, x in enumerate(a, 1))
    node = queue(context, rates(context, "a", [x * scale for x in a]), rates(context, "d", d))
    assert 0 < node.rho < 1
    assert abs((pgf(node.a, 1 / node.rho) - sum(node.a)) / node.clearing - 1) < 1e-30


def test_inversion_meets_its_error_estimate():
    context = guarded(200)
    value, error = invert(context, lambda s: 1 / ((s + 1) ** 2 + 1), 2, 30)
    assert abs(value - context.exp(-2) * context.sin(2)) <= error < 1e-28


@pytest.mark.parametrize(
    ("name", "network", "message"),
    [
        ("tandem", ([0, 3], [0], [6], [9]), "node 1 is unstable: its load is 1,"),
        ("tandem", ([0, 1], [0], [6], [2.5]), "node 2 is unstable: its load is 1.2, counting the special tasks"),
        ("tandem", ([1], [2], [3], [3]), "node 2 is unstable: its load is 1,"),
        ("raw", ([0, 1], [0], [6], [1.6]), "node 2 is unstable: its load is 1.25,"),
        ("theorem1", ([1], [0, -1], [6], [4]), r"a2\[2\] = -1"),
        ("theorem1", ([1], [0], [], [4]), "d1 has no positive rate"),
        ("raw", ([1], [0], [6], [0, 0]), "d2 has no positive rate"),
        ("tandem", ([0], [1], [6], [4]), "a1 has no positive rate"),
        ("tandem", ([1], [0], [1] * 65, [4]), "more than 64 tasks"),
        ("tandem", ([1] * 60, [1], [3] * 60, [9] * 60), "the limit is 1,000,000"),
        ("tandem", ([1e-120], [0], [1], [1]), "differ by a factor"),
        ("tandem", ([1e-90], [0], [0, 0, 0, 0, 0, 1], [1]), "escapes being discarded"),
        ("raw", ([0, 0.499], [0], [1], [1]), "needs a grid"),
    ],
)
def test_an_impossible_or_oversized_network_is_refused_with_the_cause(name, network, message):
    with pytest.raises(derive.Error, match=message):
        floats(f"{name}-moment", 1, *network)


def test_a_network_that_only_special_tasks_overload_is_refused_by_eval_but_stable_when_raw():
    at = {"p": 1, "a1": [0, 1], "a2": [0], "d1": [6], "d2": ["5/2"]}
    with pytest.raises(derive.Error, match="node 2"):
        verify.evaluate(derive.result("harrison-bor/tandem-moment"), digits=8, **at)
    chain = BatchTandem([0, 1], [0], [6], [2.5], geometric=False).passage()
    raw = verify.evaluate(derive.result("harrison-bor/raw-moment"), digits=8, **at)
    assert float(raw) == pytest.approx(chain.moment(1, served).value, rel=1e-7)


@pytest.mark.parametrize("name", ["raw-pdf", "raw-cdf", "raw-quantile", "tandem-quantile"])
def test_a_time_that_spans_too_many_events_is_refused_with_that_cause(name):
    with pytest.raises(derive.Error, match="spans over 300,000 events"):
        lowered(name)(0.5, [1], [0], [3], [1e7])


@pytest.mark.parametrize("name", [f"{kind}-{what}" for kind in ("tandem", "raw") for what in ("pdf", "cdf")])
def test_at_time_zero_the_value_is_exactly_zero_but_an_unstable_node_is_still_refused(name):
    at = {"t": 0, "a1": [0, 1], "a2": [0], "d1": [6]}
    assert verify.evaluate(f"harrison-bor/{name}", **at, d2=[4]) == 0
    with pytest.raises(derive.Error, match="node 2"):
        verify.evaluate(f"harrison-bor/{name}", **at, d2=[1])


def test_a_raw_network_of_single_tasks_has_no_limit_on_its_load():
    mean = verify.evaluate("harrison-bor/raw-moment", 8, p=1, a1=["0.99"], a2=[0], d1=[1], d2=[1])
    assert float(mean) == pytest.approx(200)
