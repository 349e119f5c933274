import numpy as np
import pytest

from verify.papers.towsley_yu.oracles.fork_join import Common, Distributed, service_delay


def test_the_later_of_two_tasks_takes_three_halves():
    assert service_delay(1, 1).value == pytest.approx(1.5, rel=1e-15)


def test_without_regular_customers_both_policies_have_the_known_mean():
    rho = 0.4
    known = (12 - rho) / 8 / (1 - rho)
    assert Distributed(0, rho, 1, 1, 0.5).later_task.moment().value == pytest.approx(known, rel=1e-11)
    assert Common(0, rho, 1).sojourn(fork_join=True).moment().value == pytest.approx(known, rel=1e-11)


def test_without_fork_join_customers_the_common_queue_is_m_m_2():
    assert Common(1, 0, 1).sojourn(fork_join=False).moment().value == pytest.approx(4 / 3, rel=1e-11)


def simulated(lam, gamma, rates, choose, count=150_000):
    """Each class's mean sojourn, from the work at each server. ``choose`` gives a regular customer's server."""
    random = np.random.default_rng(1)
    gaps, draws = random.exponential(1 / (lam + gamma), count), random.random((count, 2))
    services = random.exponential(1, (count, 2)) / rates
    work, sojourns = [0.0, 0.0], ([], [])
    for gap, (kind, route), service in zip(gaps.tolist(), draws.tolist(), services.tolist(), strict=True):
        work = [max(left - gap, 0) for left in work]
        joins = kind < gamma / (lam + gamma)
        servers = (0, 1) if joins else (choose(work, route),)
        for server in servers:
            work[server] += service[server]
        sojourns[joins].append(max(work[server] for server in servers))
    return [np.mean(times) for times in sojourns]


def test_the_distributed_chain_agrees_with_a_simulation():
    system = Distributed(0.3, 0.2, 1, 0.8, 0.7)
    found = simulated(0.3, 0.2, (1, 0.8), lambda _, route: int(route > 0.7))
    assert found == pytest.approx([system.task(0.7).moment().value, system.later_task.moment().value], rel=0.015)


def test_the_common_chain_agrees_with_a_simulation():
    system = Common(0.5, 0.25, 1)
    found = simulated(0.5, 0.25, (1, 1), lambda work, _: int(work[1] < work[0]))
    assert found == pytest.approx([system.sojourn(joins).moment().value for joins in (False, True)], rel=0.015)
