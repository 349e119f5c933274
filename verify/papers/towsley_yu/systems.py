"""The systems at which claims are tried, and each result as their chains give it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from verify.auditing.planning import Points
from verify.papers.towsley_yu.oracles.fork_join import Common, Distributed, emptying

DSP: Points = [
    {"lambda": "0", "gamma": "1/4", "mu_1": "1", "mu_2": "1", "alpha_1": "1/2"},
    {"lambda": "3/10", "gamma": "1/5", "mu_1": "1", "mu_2": "3/4", "alpha_1": "1/3"},
    {"lambda": "1/2", "gamma": "1/10", "mu_1": "1/2", "mu_2": "2", "alpha_1": "1/5"},
]
CSP: Points = [
    {"lambda": "0", "gamma": "1/4", "mu": "1"},
    {"lambda": "3/10", "gamma": "1/4", "mu": "1"},
    {"lambda": "5/2", "gamma": "1/5", "mu": "3"},
]


def _rates(exact: Iterable[Any], digits: int | None) -> list[Any]:
    return [rate if digits else float(rate) for rate in exact]


@lru_cache(maxsize=32)
def distributed(rates: tuple[Any, ...], cap: int | None = None, digits: int | None = None) -> Distributed:
    lam, gamma, mu_1, mu_2, alpha_1 = _rates(rates, digits)
    return Distributed(lam, gamma, mu_1, mu_2, alpha_1, cap, digits)


@lru_cache(maxsize=32)
def common(rates: tuple[Any, ...], cap: int | None = None, hold: bool = False, digits: int | None = None) -> Common:
    lam, gamma, mu = _rates(rates, digits)
    return Common(lam, gamma, mu, cap, "hold" if hold else "drop", digits)


def distributed_mean(system: Distributed, upper: bool) -> Any:
    if not upper:
        return system.later_task.moment().value
    return system.task(1).moment().value + system.task(0).moment().value - system.earlier_task.moment().value


def distributed_cdf(system: Distributed, upper: bool, t: Any) -> Any:
    if upper:
        return system.later_task.cdf(t).value
    return system.task(1).cdf(t).value + system.task(0).cdf(t).value - system.earlier_task.cdf(t).value


def longer_queue(system: Distributed, upper: bool, k: int) -> Any:
    def share(extreme: Callable[..., int]) -> Any:
        return sum(p for state, p in system.law.items() if extreme(state) <= k)

    return share(max) if upper else sum(p for queue in system.queues for n, p in queue.items() if n <= k) - share(min)


def service_delay(system: Common) -> Any:
    """d₁. Every phase counts as freeing a server, as in Table 4, though the pessimistic chain's last does not."""
    freeing = system.expect(lambda waiting, tasks, _: (waiting > 0) * (1 + (tasks == 1)))
    busy = system.expect(lambda _waiting, _tasks, other: other)
    start: dict[tuple[int, int], Any] = {}
    for (waiting, tasks, other), p in system.law.items():
        weight = (waiting > 0) * (1 + (tasks == 1)) * busy / freeing if other else 1
        start[tasks + 1, 1] = start.get((tasks + 1, 1), 0) + p * weight
    return emptying(start, (system.mu, system.mu), system.digits).moment().value


def number_waiting(system: Common) -> Any:
    return system.expect(lambda waiting, *_: waiting)


def common_mean(system: Common, fork_join: bool) -> Any:
    if fork_join and system.when_full == "hold":
        return number_waiting(system) / (system.lam + system.gamma) + service_delay(system)
    return system.sojourn(fork_join).moment().value
