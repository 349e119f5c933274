"""The batch-queue oracles against closed forms and a simulation."""

from fractions import Fraction

import pytest

import derive
from verify.papers.harrison_bor.oracles.batch_queue import BatchQueue, served
from verify.papers.harrison_bor.oracles.batch_simulation import simulate
from verify.papers.harrison_bor.oracles.batch_tandem import BatchTandem
from verify.papers.harrison_bor.solvers.response_time import in_floats

MIXED = [1, 1], [2], [4, 4, 8], [20, 10]


def mean(chain):
    return chain.moment(1, served).value / chain.probability(served).value


def test_a_queue_of_single_tasks_has_an_exponential_sojourn_to_thirty_digits():
    queue = BatchQueue([1], [4], digits=32)
    assert abs(queue.stay(queue.on_arrival()).transform(Fraction(2), served).value * 5 - 3) < 1e-30


def test_without_special_arrivals_a_queue_of_pairs_has_the_bulk_arrival_mean():
    law = BatchQueue([0, 1], [5], geometric=False).law
    load = 2 / 5
    assert sum(n * p for n, p in enumerate(law)) == pytest.approx(1.5 * load / (1 - load), rel=1e-11)


def test_an_unstable_queue_has_no_law():
    with pytest.raises(derive.Error, match="unstable"):
        BatchQueue([0, 1], [2]).law  # noqa: B018


def test_the_forward_chain_gives_the_mean_that_littles_law_does():
    assert mean(BatchTandem([0, 1], [0], [6], [4]).passage()) == pytest.approx(247 / 168, rel=1e-11)


def test_separate_stays_give_the_theorems_mean():
    network = BatchTandem([0, 1], [0], [6], [4])
    start = {(i, 0, 0): p for i, p in enumerate(network.first.law)}
    assert mean(network.separate_stays(start, dict(enumerate(network.second.law)))) == pytest.approx(17 / 12, rel=1e-11)


def test_more_room_for_the_tasks_that_follow_changes_nothing():
    network = [1, 0, 1], [0, 1], [30, 20], [20, 20, 30]
    assert mean(BatchTandem(*network, spare=3).passage()) == pytest.approx(mean(BatchTandem(*network).passage()), 1e-12)


@pytest.mark.parametrize("geometric", [True, False])
def test_a_simulation_agrees_with_the_chain_where_both_nodes_discard(geometric):
    network = BatchTandem(*MIXED, geometric)
    run, chain = simulate(network, 2_000_000, seed=1), network.passage()
    assert abs(run.mean - mean(chain)) < 4 * run.standard_error < 0.03 * run.mean
    assert run.undiscarded == pytest.approx(chain.probability(served).value, abs=0.006)


def test_a_simulation_sides_with_the_model_against_theorem_1():
    network = [0, 1], [0], [12], [12]
    run = simulate(BatchTandem(*network), 2_000_000, seed=2)
    theorem, model = (in_floats(kind, network, lambda s: s.moment(1))[0] for kind in ("theorem1", "tandem"))
    assert abs(run.mean - model) < 4 * run.standard_error
    assert abs(run.mean - theorem) > 10 * run.standard_error
