"""What lowering adds for the catalogue's results: algorithms, their compiled forms, and complex arguments."""

import pickle
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import derive
import verify
from derive.symbolic.errors import DomainError
from verify.papers.pinotsi_zazanis.solvers.product_integral import gauss_legendre

pytestmark = pytest.mark.filterwarnings("error")

SYNCHRONIZED = pytest.mark.xdist_group("pinotsi-zazanis")
TANDEM = pytest.mark.xdist_group("harrison-bor")


@SYNCHRONIZED
@pytest.mark.parametrize("name", ["pmf", "pgf", "workload-cdf", "constant"])
def test_one_compiled_panel_is_right_or_hands_the_point_on(name):
    random = np.random.default_rng(0)
    loads = np.concatenate([random.uniform(0.2, 0.9, (10, 4)), 10 ** random.uniform(-2.5, 0, (20, 4))])
    loads[-3:] = 1 - 10 ** random.uniform(-12, -3, (3, 4))
    given = {"rho": loads, "n": random.integers(0, 3, (30, 4)), "z": random.uniform(-1, 1, (30, 4))}
    given |= {"a": random.uniform(0.5, 2, 30), "x": random.exponential(1, (30, 4))}
    f, values = verify.lower(f"pinotsi-zazanis/{name}", backend="numba"), np.empty(30)
    points = f.explain(*(given[key] for key in f.args), out=values).points
    assert points["guarded"] >= 10
    assert points["algorithm"] >= 3
    for place, value in enumerate(values):
        exact = verify.evaluate(f.result, 16, **{key: given[key][place].tolist() for key in f.args})
        assert value == pytest.approx(float(exact), rel=1e-12, abs=0)


@SYNCHRONIZED
def test_a_bad_element_of_a_vector_is_named():
    f, loads = pickle.loads(pickle.dumps(verify.lower("pinotsi-zazanis/pmf", backend="numba"))), np.full((50, 3), 0.5)
    loads[40, 1] = 1.2
    with pytest.raises(DomainError, match=r"rho\[40, 1\] = 1.2"):
        f(loads, [1, 0, 2])
    assert np.flatnonzero(np.isnan(f(loads, [1, 0, 2], invalid="nan"))).tolist() == [40]


@SYNCHRONIZED
def test_a_result_whose_check_fails_is_not_lowered():
    sound = derive.result("pinotsi-zazanis/sigma")

    def slipped(steps):
        return sound.derive(steps).step.rhs * 2

    with pytest.raises(derive.Error, match="is not lowered"):
        verify.lower(replace(sound, derive=slipped))


@pytest.mark.parametrize("count", [1, 7, 20])
def test_the_gauss_rule_integrates_its_highest_power(count):
    moment = sum(weight * node ** (2 * count - 1) for node, weight in gauss_legendre(count, 200))
    assert abs(moment - Fraction(1, 2 * count)) < 2.0**-200


@pytest.mark.xdist_group("nelson-tantawi-towsley")
def test_one_point_and_a_table_of_held_servers_agree():
    f, steps = verify.lower("nelson-tantawi-towsley/p"), np.arange(1000) % 70
    assert f(30, 2, steps, 40)[:70].tolist() == pytest.approx([f(30, 2, r, 40) for r in range(70)], rel=1e-13, abs=0)
    assert f(3, 1, 1e300, 5) == 0
    assert "def held_servers(" in f.source


@TANDEM
def test_a_transform_can_be_inverted_on_talbots_contour():
    f, context = verify.lower("harrison-bor/mm1-tandem"), mpmath.mp.clone()
    density = context.invertlaplace(lambda s: complex(f(complex(s), 1, 0, 2, 3)), 0.5, method="talbot", degree=16)
    assert float(density) == pytest.approx(2 * (np.exp(-0.5) - np.exp(-1)), rel=1e-8)


@TANDEM
def test_a_closed_form_and_an_algorithm_agree_off_the_real_axis_and_keep_their_domain_on_it():
    closed, solved = verify.lower("harrison-bor/prop14"), verify.lower("harrison-bor/queue-lst")
    theta = np.array([1 + 2j, -3 + 1j, 1, -1])
    values = closed(theta, 2, 3, 6, 7, invalid="nan")
    assert np.isnan(values).tolist() == [False, False, False, True]
    assert (abs(values[:2].imag) > 0.1).all()
    np.testing.assert_allclose(solved(theta, [2, 3], [6, 7], invalid="nan"), values, rtol=1e-9)


@TANDEM
def test_a_condition_that_only_the_algorithm_can_test_is_part_of_the_domain():
    f, second_arrivals = verify.lower("harrison-bor/raw-moment"), [[0.5], [1.9]]
    with pytest.raises(DomainError, match=r"a2\[1\] = \[1.9\].*node 2 is unstable"):
        f(1, [1], second_arrivals, [2], [2])
    np.testing.assert_allclose(f(1, [1], second_arrivals, [2], [2], invalid="nan"), [3, np.nan], rtol=1e-9)
