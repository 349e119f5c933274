import heapq
import math
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson
from sympy.core.function import AppliedUndef

import derive
import verify
from derive.papers.nelson_tantawi_towsley import notation
from derive.records.inference.scopes import relations
from derive.symbolic.functions import Length
from verify.numerics.evaluate import settle
from verify.papers.nelson_tantawi_towsley import plan
from verify.papers.nelson_tantawi_towsley.oracles.batch_arrivals import Servers, number_in_system
from verify.papers.nelson_tantawi_towsley.quantities import read

mp = mpmath.mp.clone()
mp.dps = 40
ALGORITHMS = plan().algorithms
MIXED = (3, 0.5, 1.0, (0.5, 0.25, 0, 0, 0, 0.25))
quick = settings(max_examples=30, deadline=None, derandomize=True)


def result(name):
    return derive.result(f"nelson-tantawi-towsley/{name}")


def closed_form(name, *values):
    return settle(result(name).expr, dict(zip(result(name).names, values, strict=True)), 100).number(mp)


def floats(name, *values):
    """The algorithm's own answer, which must keep its promise with no fallback."""
    value, error = ALGORITHMS[name].floats(*values)
    assert np.all(error <= ALGORITHMS[name].rtol * value)
    return value


def test_the_oracle_matches_a_simulation_of_the_queue():
    random, (c, lam, mu, beta), batches = np.random.default_rng(3), MIXED, 80_000
    free, sojourns = [0.0] * c, []
    services = iter(random.exponential(1 / mu, 6 * batches).tolist())
    arrivals, sizes = np.cumsum(random.exponential(1 / lam, batches)), random.choice(6, batches, p=beta) + 1
    for arrival, size in zip(arrivals.tolist(), sizes.tolist(), strict=True):
        ends = []
        for _ in range(size):
            ends.append(max(free[0], arrival) + next(services))
            heapq.heapreplace(free, ends[-1])
        if size == 6:
            sojourns.append(np.sort(ends) - arrival)
    servers, found, sojourns = Servers(c), number_in_system(*MIXED), np.array(sojourns)
    for a in (1, 4, 6):
        assert sojourns[:, a - 1].mean() == pytest.approx(servers.until(found, 6, 6 - a).moment().value, rel=0.03)
    assert np.ptp(sojourns, axis=1).mean() == pytest.approx(servers.range(found, 6).moment().value, rel=0.02)


def test_the_joint_oracle_gives_the_m_m_1_sojourn():
    found = number_in_system(1, F(1, 2), 1, (1,))
    assert Servers(1).joint_density(found, [3]) == pytest.approx(0.5 * math.exp(-1.5), rel=1e-12)


@quick
@given(st.lists(st.tuples(*[st.integers(0, 40)] * 3, st.integers(0, 120)), min_size=1, max_size=12))
def test_the_recursion_for_p_is_within_its_bound(rows):
    points = [(i + 1 + gained, i + 1, r, i + 1 + gained + spare % 3) for i, gained, spare, r in rows]
    values, errors = ALGORITHMS["p"].floats(*np.array(points).T)
    for point, value, error in zip(points, values, errors, strict=True):
        exact = closed_form("p", *point)
        assert abs(value - exact) <= error <= 1e-12 * exact


def test_p_leaves_a_huge_table_to_the_closed_form():
    assert verify.lower(result("p"))(3, 1, 100_000, 3) == pytest.approx(1, rel=1e-12)


@quick
@given(st.floats(1e-3, 60), st.integers(0, 30), st.integers(1, 20), st.integers(0, 9), st.integers(1, 30))
def test_uniformisation_of_h_is_within_its_bound(t, k, m, spare, c):
    (value,), (error,) = ALGORITHMS["h"].floats(np.array([t]), k, m, m + spare, c, 0.75)
    exact = closed_form("h", t, k, m, m + spare, c, 0.75)
    assert abs(value - exact) <= max(error, 5e-324) <= max(1e-12 * exact, 5e-324)


@quick
@given(st.integers(1, 6), st.floats(0.05, 0.8), st.lists(st.integers(0, 3), max_size=3), st.integers(1, 8), st.data())
def test_the_algorithms_match_the_chain_on_any_small_queue(c, load, counts, b, data):
    beta = tuple(count / (sum(counts) + 1) for count in (*counts, 1))
    lam, a = 2 * c * load / np.dot(beta, np.arange(1, len(beta) + 1)), data.draw(st.integers(1, b))
    queue, servers, t = (c, lam, 2.0, (*beta, 0, 0)), Servers(c, 2), np.array([0, 0.01, 1, 6])
    found = number_in_system(c, lam, 2, beta)
    chain = servers.until(found, b, b - a)
    assert floats("sojourn-moment", 2, a, b, *queue) == pytest.approx(chain.moment(2).value, rel=1e-10)
    assert floats("sojourn-pdf", t, a, b, *queue) == pytest.approx(chain.pdf(t).value, rel=1e-9, abs=0)
    assert floats("sojourn-cdf", t, a, b, *queue) == pytest.approx(chain.cdf(t).value, rel=1e-9, abs=0)
    assert floats("range-pdf", t, b + 1, *queue) == pytest.approx(servers.range(found, b + 1).pdf(t).value, rel=1e-9)
    times = np.sqrt(np.arange(b)) / 2 + 0.3
    assert floats("joint-pdf", times, *queue) == pytest.approx(servers.joint_density(found, times), rel=1e-9, abs=0)


def test_thirty_digits_match_the_chain():
    queue = (3, F(1, 5), F(3, 2), (F(1, 2), F(1, 2)))
    chain = Servers(3, F(3, 2), digits=33).until(number_in_system(*queue, digits=33), 5, 2)
    for name, first, exact in [
        ("sojourn-moment", 3, chain.moment(3)),
        ("sojourn-pdf", F(3, 2), chain.pdf(F(3, 2))),
        ("sojourn-cdf", F(1, 1000), chain.cdf(F(1, 1000))),
    ]:
        value, error = ALGORITHMS[name].precise(mp, first, 3, 5, *queue)
        assert abs(value / mp.convert(exact.value) - 1) < 1e-30
        assert error < 1e-35 * value


def test_sixty_servers_and_batches_of_eighty_give_a_consistent_law():
    queue, t = (60, 0.5, 1.0, np.eye(80)[-1]), np.linspace(0, 80, 1001)
    cdf = floats("sojourn-cdf", t, 70, 80, *queue)
    assert simpson(1 - cdf, x=t) == pytest.approx(floats("sojourn-moment", 1, 70, 80, *queue), rel=1e-6)


def test_heavy_load_and_far_tails_give_the_m_m_1_law():
    lam, t = 1 - 2.0**-10, np.array([0, 1, 1e3, 3e5])
    slack, queue = 1 - lam, (1, lam, 1.0, (1.0,))
    assert floats("sojourn-pdf", t, 1, 1, *queue) == pytest.approx(slack * np.exp(-slack * t), rel=1e-9, abs=0)
    assert floats("pi", np.array([0, 50_000]), *queue) == pytest.approx([slack, slack * lam**50_000], rel=1e-9, abs=0)
    assert floats("mean-number", 1, 1 - 2.0**-50, 1.0, (1.0,)) == pytest.approx(2.0**50 - 1, rel=1e-12)


def test_a_light_load_keeps_the_digits_of_a_tiny_wait():
    # Erlang's delay formula, to first order in a load of 1e-20.
    assert floats("mean-wait", 5, 1e-20, 1.0, (1.0,)) == pytest.approx(1e-100 / 120 / 5, rel=1e-12, abs=0)


def test_edges_have_their_values():
    alone = (3, 0.0, 1.0, (1.0,))
    assert floats("mean-wait", *alone) == floats("mean-number", *alone) == floats("range-mean", 1, *MIXED) == 0
    assert floats("pi", np.array([0, 1, 10**12]), *alone).tolist() == [1, 0, 0]
    assert floats("sojourn-moment", 1, 3, 3, *alone) == pytest.approx(11 / 6, rel=1e-15)
    assert floats("joint-pdf", [2.0, 1.0], *MIXED) == 0
    assert ALGORITHMS["sojourn-pdf"].floats(np.array([1e300]), 4, 6, *MIXED) == (0, 0)
    assert floats("sojourn-cdf", np.array([0, 1e300]), 4, 6, *MIXED).tolist() == [0, 1]


def test_probabilities_that_add_up_only_to_within_rounding_are_taken():
    exact = verify.evaluate(result("mean-wait"), c=8, lambda_=1, mu=1, beta=["1/10"] * 10)
    assert verify.lower(result("mean-wait"))(8, 1.0, 1.0, [0.1] * 10) == pytest.approx(float(exact), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "at", "message"),
    [
        ("mean-wait", {"lambda_": 2, "beta": [0, 1]}, "stability"),
        ("mean-wait", {"beta": ["1/2", "1/4"]}, r"sum\(beta\) = 1"),
        ("mean-wait", {"beta": ["3/2", "-1/2"]}, ">= 0"),
        ("mean-wait", {"c": 10**6}, "10,000 servers"),
        ("sojourn-moment", {"p": 1, "a": 3, "b": 2}, "a <= b"),
        ("sojourn-moment", {"p": 10**6, "a": 1, "b": 2}, "highest moment"),
        ("sojourn-moment", {"p": 1, "a": 1, "b": 10**9}, "too large"),
        ("sojourn-pdf", {"t": 10**12, "a": 1, "b": 2}, "too many|no digit"),
        ("range-pdf", {"t": 1, "b": 1}, "b >= 2"),
    ],
)
def test_impossible_parameters_and_sizes_past_the_limits_are_refused(name, at, message):
    with pytest.raises(derive.Error, match=message):
        verify.evaluate(result(name), **({"c": 3, "lambda_": 1, "mu": 1, "beta": [1]} | at))


def premises(name):
    steps = (relations(step.statement)[0] for step in reversed(result(name).steps) if step.kind == "premise")
    return {rule.lhs.name: rule for rule in steps if isinstance(rule.lhs, AppliedUndef)}


@pytest.mark.parametrize("quantity", ["beta_inc", "beta_dec", "f_S", "f_Ri"])
@pytest.mark.parametrize(("c", "b"), [(4, 7), (8, 6)])
def test_the_premises_about_the_service_path_hold_in_the_model(quantity, c, b):
    rule = premises("range-pdf" if quantity == "f_Ri" else "sojourn-pdf")[quantity]
    step = 4 if quantity == "beta_inc" else b - 1
    point = {
        "t": F(3, 2),
        "i": 2,
        "a": 3 if c == 8 or quantity == "beta_inc" else 4,
        "b": b,
        "c": c,
        "r": step,
        "mu": 2,
    }
    assert 0 < read(rule.lhs, point) == pytest.approx(read(rule.rhs, point), rel=1e-10)


@pytest.mark.parametrize(("c", "first"), [(3, 1), (6, 2)])
def test_the_premises_of_the_joint_density_give_the_models(c, first):
    quiet, times = premises("joint-pdf")["q"].rhs, (0.25, 0.5, 1.5, 2)
    rest = premises("joint-pdf")["v"].rhs

    def density(l, i):
        if l > len(times):
            return 1
        (n, low, high), padded = rest.limits[0], (0, *times)
        fixed = rest.function.replace(sp.Indexed, lambda _, index: padded[index.subs(notation.l, l)])
        at = {Length(notation.times): len(times), notation.l: l, notation.i: i, notation.c: c, notation.mu: 1}
        terms = (fixed.xreplace(at | {n: held}) for held in range(low.xreplace(at), high.xreplace(at) + 1))
        return sum(term.replace(sp.Function("q"), carried).replace(sp.Function("v"), density) for term in terms)

    def carried(t, i, n, b):
        chosen = quiet.xreplace({notation.i: i, notation.n: n, notation.b: b, notation.c: sp.Integer(c)})
        return read(chosen, {"s": float(t), "c": c, "mu": 1})

    assert float(density(1, first)) == pytest.approx(Servers(c).joint_density({c - first: 1}, times), rel=1e-10)


@pytest.mark.parametrize(("t", "c"), [(1, 3), (40, 10), (200, 4)])
def test_h_with_many_stages_comes_to_many_digits(t, c):
    h, at = derive.result("nelson-tantawi-towsley/h"), {"t": t, "k": 400, "m": 2, "n": 3, "c": c, "mu": 1}
    assert abs(verify.evaluate(h, 40, **at) / verify.evaluate(h.expr, 40, **at) - 1) < 1e-38


def test_past_the_limit_for_many_digits_floats_still_give_some():
    at = {"t": 10**6, "a": 1, "b": 1, "c": 1, "lambda_": "0.999999", "mu": 1, "beta": [1]}
    assert float(verify.evaluate("nelson-tantawi-towsley/sojourn-cdf", 6, **at)) == pytest.approx(1 - np.exp(-1))
    with pytest.raises(derive.Error, match="digits"):
        verify.evaluate("nelson-tantawi-towsley/sojourn-cdf", 30, **at)
