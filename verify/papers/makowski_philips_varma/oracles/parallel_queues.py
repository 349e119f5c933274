"""Jobs of K tasks at K servers, forked or routed whole: exactly, by listing every history of a few jobs."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from verify.chains.chain import Chain


class Law:
    """Finitely many outcomes, with weights that need not add up to 1. The sum of two laws is of independent draws."""

    def __init__(self, weighted: Iterable[tuple[Any, Any]]) -> None:
        self.weights: Counter[Any] = Counter()
        for outcome, weight in weighted:
            self.weights[outcome] += weight

    @classmethod
    def uniform(cls, outcomes: Iterable[Any]) -> Law:
        return cls((outcome, 1) for outcome in outcomes)

    def map(self, function: Callable[[Any], Any]) -> Law:
        return Law((function(outcome), weight) for outcome, weight in self.weights.items())

    def join(self, other: Law, function: Callable[[Any, Any], Any]) -> Law:
        pairs = itertools.product(self.weights.items(), other.weights.items())
        return Law((function(x, y), p * q) for (x, p), (y, q) in pairs)

    def __add__(self, other: Any) -> Law:
        return self.join(other if isinstance(other, Law) else Law.uniform([other]), lambda x, y: x + y)

    __radd__ = __add__

    def mean(self, function: Callable[[Any], Any] = lambda x: x) -> Any:
        return sum(function(x) * weight for x, weight in self.weights.items()) / Fraction(self.weights.total())


def job_work(task: Law, count: int) -> Law:
    return sum([task] * count, Law.uniform([0]))


def routed_work(task: Law, servers: int) -> Law:
    """What one job brings to the first server."""
    return job_work(task, servers).join(Law.uniform(range(servers)), lambda work, route: 0 if route else work)


class Visit(NamedTuple):
    """One job. Times are read off one clock, which starts with the first arrival."""

    arrival: Any
    ahead: tuple[Any, ...]
    """How long each server stays busy with earlier jobs."""
    free: tuple[Any, ...]
    """When each server ends all the work that it has, this job's included."""
    route: int | None
    """The server that takes the whole job, if it is not forked."""

    @property
    def response(self) -> Any:
        return (max(self.free) if self.route is None else self.free[self.route]) - self.arrival


def arrive(arrival: Any, free: Sequence[Any], tasks: Sequence[Any], route: int | None) -> Visit:
    starts = [max(arrival, time) for time in free]
    ends = list(starts)
    for server, task in enumerate(tasks):
        ends[server if route is None else route] += task
    return Visit(arrival, tuple(start - arrival for start in starts), tuple(ends), route)


def nth_job(gap: Law, task: Law, servers: int, n: int, forked: bool) -> Law:
    """The law of job n's visit. Job 0 finds the system empty."""
    tasks = job_work(task, servers).map(lambda work: (work,))
    if forked:
        tasks = sum([task.map(lambda time: (time,))] * servers, Law.uniform([()]))
    jobs = tasks.join(Law.uniform([None] if forked else range(servers)), lambda *job: job)
    found = Law.uniform([(0, (0,) * servers)])
    for _ in range(n):
        left = found.join(jobs, lambda state, job: (state[0], arrive(*state, *job).free))
        found = left.join(gap, lambda state, later: (state[0] + later, state[1]))
    return found.join(jobs, lambda state, job: arrive(*state, *job))


def _depth(decay: float) -> int:
    return math.ceil(-13 / math.log10(decay))


def forked_response(load: float, servers: int) -> float:
    """The stationary mean, for Poisson arrivals and exponential tasks of mean 1. A state is the sorted lengths."""

    def services(lengths: tuple[int, ...]) -> list[Any]:
        return [(tuple(sorted((*lengths[:k], n - 1, *lengths[k + 1 :]))), 1) for k, n in enumerate(lengths) if n]

    def joined(lengths: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(n + 1 for n in lengths)

    depth = _depth(load)
    queues = Chain(lambda n: [(joined(n), load), *services(n)], (0,) * servers, keep=lambda n: n[-1] <= depth)
    return Chain(services, {joined(n): p for n, p in queues.stationary().items()}).moment().value


def routed_response(load: float, servers: int) -> float:
    """The same with routing. A state is the number of tasks at one server."""
    depth = servers * _depth(load)
    queue = Chain(lambda n: {n + servers: load / servers, n - 1: int(n > 0)}, 0, keep=lambda n: n <= 2 * depth)
    return queue.expect(lambda n: n + servers).value
