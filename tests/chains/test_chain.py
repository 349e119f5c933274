import math
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from derive.symbolic.errors import Error
from verify.chains.chain import Chain

mp = mpmath.mp.clone()
mp.dps = 60


def mm1(load, size, **options):
    return Chain(lambda n: {n + 1: load, n - 1: 1 if n else 0}, 0, keep=lambda n: n <= size, **options)


def busy_period(load, size, **options):
    return Chain(lambda n: {n + 1: load, n - 1: 1} if n else {}, 1, keep=lambda n: n <= size, **options)


def test_the_stationary_law_keeps_its_digits_in_the_tail():
    law = mm1(0.5, 300).stationary()
    assert law[200] == pytest.approx(2.0**-201, rel=1e-11, abs=0)


def test_digits_are_met_without_touching_the_global_precision():
    mean = mm1(F(1, 3), 120, digits=40).expect(lambda n: n)
    assert abs(mean.value - 0.5) <= mean.error < 1e-40
    assert mpmath.mp.dps == 15


@pytest.mark.parametrize(("load", "size"), [(0.5, 10), (0.9, 50), (0.99, 600)])
def test_the_stationary_error_covers_the_truncation(load, size):
    mean = mm1(load, size).expect(lambda n: n)
    missed = abs(mean.value - load / (1 - load))
    assert missed <= mean.error < 1000 * missed


def test_an_unstable_queue_shows_a_large_error():
    assert mm1(2, 100).expect(lambda n: n).error > 0.1


def test_a_very_unlikely_start_costs_no_digits():
    servers = Chain(lambda n: {n + 1: 900, n - 1: n}, 0, keep=lambda n: n < 1500)
    assert servers.expect(lambda n: n).value == pytest.approx(900, rel=1e-12)


def test_two_queues_in_tandem_have_the_product_law():
    def rule(state):
        i, j = state
        return [((i + 1, j), 1), ((i - 1, j + 1), 2 * (i > 0)), ((i, j - 1), 3 * (j > 0))]

    assert Chain(rule, (0, 0), keep=lambda s: sum(s) < 70).stationary()[2, 1] == pytest.approx(1 / 36, rel=1e-12)


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize("size", [8, 200])
def test_the_busy_period_is_within_the_stated_errors(digits, size):
    chain, load = busy_period(F(1, 2), size, digits=digits), mp.mpf(1) / 2

    def transform(s):
        return (1 + load + s - mp.sqrt((1 + load + s) ** 2 - 4 * load)) / (2 * load)

    def density(t):
        return mp.exp(-(1 + load) * t) * mp.besseli(1, 2 * t * mp.sqrt(load)) / (t * mp.sqrt(load))

    for found, exact in [
        (chain.probability(), 1),
        (chain.moment(1), 2),
        (chain.moment(2), 16),
        (chain.transform(F(1, 4)), transform(mp.mpf(1) / 4)),
        (chain.transform(1 + 2j), transform(mp.mpc(1, 2))),
        (chain.pdf(3), density(mp.mpf(3))),
        (chain.cdf(3), mp.quad(density, [0, 3], method="gauss-legendre")),
    ]:
        assert abs(mp.convert(found.value) - exact) <= found.error
        assert size == 8 or found.error < (1e-30 if digits else 1e-10)


@pytest.mark.parametrize("digits", [None, 30])
def test_into_picks_among_the_absorbing_states(digits):
    race = Chain({"run": {"won": 1, "lost": 3}}, {"run": F(1, 2), "won": F(1, 2)}, digits=digits)
    assert float(race.probability(lambda s: s == "won").value) == pytest.approx(5 / 8)
    assert float(race.moment(1, lambda s: s == "lost").value) == pytest.approx(3 / 32)
    assert [float(v) for v in race.cdf([0, 50]).value] == pytest.approx([0.5, 1])
    assert race.pdf(1, lambda s: False).value == 0


def test_a_tiny_density_is_right_in_relative_terms():
    erlang = Chain(lambda n: {n - 1: 1} if n else None, 40)
    assert erlang.pdf(0.01).value == pytest.approx(0.01**39 * math.exp(-0.01) / math.factorial(39), rel=1e-11, abs=0)


def test_a_stiff_chain_is_refused_in_floats_and_solved_with_digits():
    def rule(n):
        return {n + 1: 1, n - 1: 10 if n else 0} if n < 30 else {}

    with pytest.raises(Error, match="digits"):
        Chain(rule, 0).moment()
    exact = sum((10 ** (n + 1) - 1) // 9 for n in range(30))
    assert abs(Chain(rule, 0, digits=30).moment().value / exact - 1) < 1e-30


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 9), min_size=20, max_size=20), st.sampled_from([None, 20]))
def test_any_small_chain_agrees_with_dense_algebra(rates, digits):
    table = np.reshape(rates, (4, 5))
    chain = Chain({i: dict(enumerate(map(int, row))) for i, row in enumerate(table)}, 0, digits=digits)
    inner = table[:, :4] - np.diag(table.sum(axis=1))
    assert float(chain.moment().value) == pytest.approx(np.linalg.solve(-inner, np.ones(4))[0], rel=1e-11)
    assert float(chain.cdf(0.3).value) == pytest.approx(1 - expm(0.3 * inner)[0].sum(), rel=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Chain(lambda n: {n + 1: 1}, 0, limit=50), "more than 50 states"),
        (lambda: Chain(lambda n: {1: -1}, 0), "at least 0"),
        (lambda: Chain(lambda n: {1: math.nan}, 0), "finite"),
        (lambda: Chain(lambda n: {1: "2"}, 0), "with a number"),
        (lambda: Chain(lambda n: [([1], 1)], 0), "hashable"),
        (lambda: Chain(lambda n: 3, 0), "pairs"),
        (lambda: Chain(3, 0), "function of the state"),
        (lambda: Chain({}, {0: 0}), "positive probability"),
        (lambda: Chain({}, 5, keep=lambda n: n < 3), "leaves out"),
        (lambda: Chain({}, 0, digits=0), "digits"),
        (lambda: Chain({0: {1: 1, 2: 1}}, 0).stationary(), "no single stationary law"),
        (lambda: Chain({0: {1: 1, 2: 1}, 2: {3: 1}, 3: {2: 1}}, 0).moment(), "never absorbed"),
        (lambda: mm1(0.5, 5).moment(), "no state of this chain absorbs"),
        (lambda: busy_period(0.5, 5).moment(1.5), "whole number"),
        (lambda: busy_period(0.5, 5).transform(-1), "real part"),
        (lambda: busy_period(0.5, 5).cdf(-1), "at least 0"),
        (lambda: busy_period(0.5, 5).cdf(1e9), "steps"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(Error, match=message):
        call()
