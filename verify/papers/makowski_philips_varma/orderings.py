"""The recursions and orderings, exactly: along sample paths, and over every history of a few jobs.

``gaps`` and ``times`` list the equally likely interarrival and task times. They are whole numbers, so a tail or a
function (x - a)⁺ need only be tried at whole numbers.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import numpy as np

from verify.auditing.plan import Against
from verify.auditing.planning import Points, grid
from verify.auditing.statements import Scope
from verify.checking.oracles import Oracle
from verify.papers.makowski_philips_varma.oracles.parallel_queues import (
    Law,
    Visit,
    arrive,
    forked_response,
    job_work,
    nth_job,
    routed_response,
    routed_work,
)

_PAPER = "makowski-philips-varma"
_JOBS, _SERVERS = 12, 3
_LEVELS = range(60)
"""No response time here reaches the last of these."""


@cache
def _path(seed: int) -> tuple[list[int], list[list[int]], list[int], list[Visit], list[Visit]]:
    """Interarrival times, tasks and routes, and each job's visit to either system."""
    draw = random.Random(seed).randrange
    gaps, routes = [0, *(draw(9) for _ in range(_JOBS))], [draw(_SERVERS) for _ in range(_JOBS + 1)]
    tasks = [[draw(7) for _ in range(_SERVERS)] for _ in gaps]
    forked: list[Visit] = []
    routed: list[Visit] = []
    for arrival, job, route in zip(itertools.accumulate(gaps), tasks, routes, strict=True):
        for visits, server in ((forked, None), (routed, route)):
            visits.append(arrive(arrival, visits[-1].free if visits else [0] * _SERVERS, job, server))
    return gaps, tasks, routes, forked, routed


class Path(Scope):
    paper, oracle, K = _PAPER, "the servers' timetable", _SERVERS

    def __init__(self, **point: Any) -> None:
        super().__init__(**point)
        gaps, tasks, routes, forked, routed = _path(int(point["seed"]))
        self.tau = gaps.__getitem__
        self.sigma = lambda n, k: tasks[n][k - 1]
        self.u = lambda n, k: int(routes[n] == k - 1)
        self.W = lambda n, k: forked[n].ahead[k - 1]
        self.R = lambda n, k: forked[n].free[k - 1] - forked[n].arrival
        self.T = lambda n: forked[n].response
        self.V = lambda n, k: routed[n].ahead[k - 1]
        self.U = lambda n: routed[n].ahead[routes[n]]
        self.S = lambda n: routed[n].response


@cache
def _nth_job(gaps: tuple[int, ...], times: tuple[int, ...], servers: int, n: int, forked: bool) -> Law:
    return nth_job(Law.uniform(gaps), Law.uniform(times), servers, n, forked)


def _wait(work: Law, gaps: list[Law]) -> Law:
    """Lindley's recursion, on laws."""
    return reduce(lambda wait, gap: (wait + work).join(gap, lambda x, y: max(x - y, 0)), gaps, Law.uniform([0]))


class Histories(Scope):
    paper, oracle = _PAPER, "an exact enumeration"

    def __init__(self, **point: Any) -> None:
        super().__init__(**{name: value if isinstance(value, tuple) else int(value) for name, value in point.items()})
        self.gaps, self.times = (tuple(map(int, point.get(name, ()))) for name in ("gaps", "times"))
        self.task, self.n, self.K = Law.uniform(self.times), int(point.get("n", 0)), int(point.get("K", 1))
        self.f_0 = point.get("f_0", 0)

    def _job(self, servers: int, forked: bool) -> Law:
        return _nth_job(self.gaps, self.times, servers, self.n, forked)

    def W(self, k: int) -> Law:
        return self._job(self.K, True).map(lambda visit: visit.ahead[k - 1])

    def R(self, k: int) -> Law:
        return self._job(self.K, True).map(lambda visit: visit.free[k - 1] - visit.arrival)

    def T(self, servers: int) -> Law:
        return self._job(servers, True).map(lambda visit: visit.response)

    def V(self, k: int) -> Law:
        return self._job(self.K, False).map(lambda visit: visit.ahead[k - 1])

    def U(self, servers: int) -> Law:
        return self._job(servers, False).map(lambda visit: visit.ahead[visit.route])

    def S(self, servers: int) -> Law:
        return self._job(servers, False).map(lambda visit: visit.response)

    def Z(self, servers: int) -> Law:
        return _wait(self.routed(servers), [Law.uniform(self.gaps)] * self.n)

    def tasks(self, count: int) -> Law:
        return job_work(self.task, count)

    def routed(self, servers: int) -> Law:
        return routed_work(self.task, servers)

    def apart(self, servers: int) -> Law:
        """The last of independent copies of a task's response."""
        return reduce(lambda first, second: first.join(second, max), [self.R(1)] * servers)

    def given_arrivals(self, servers: int) -> Any:
        histories = itertools.product([Law.uniform([gap]) for gap in self.gaps], repeat=self.n)
        powers = [(1 - self.tail(_wait(self.task, list(gaps)) + self.task)) ** servers for gaps in histories]
        return sum(powers) / Fraction(len(powers))

    def mean(self, variable: Law) -> Any:
        return variable.mean()

    sign = staticmethod(np.sign)

    def for_every_a(self, value: Any) -> list[Any]:
        return [value for _ in _LEVELS]

    def law(self, variable: Law) -> np.ndarray:
        return np.array([Fraction(variable.weights[x], variable.weights.total()) for x in _LEVELS])

    def tail(self, variable: Law) -> np.ndarray:
        return 1 - np.cumsum(self.law(variable))

    def Ef(self, variable: Law) -> np.ndarray:
        """For each f(x) = f(0) + (x - a)⁺."""
        weights, total = variable.weights.items(), variable.weights.total()
        return self.f_0 + np.array([Fraction(sum((x - a) * p for x, p in weights if x > a), total) for a in _LEVELS])

    def Ef_m(self, variable: Law) -> np.ndarray:
        return variable.mean(lambda x: self.Ef(self.tasks(self.K - 1) + x))

    def Ef_each(self, count: int) -> np.ndarray:
        jobs = Law.uniform(itertools.product(self.times, repeat=count))
        return jobs.mean(lambda job: np.array([sum(max(x - a, 0) for x in job) for a in _LEVELS], object))


def checks() -> Iterator[Against]:
    path = grid([{}], seed=(1, 2), n=range(_JOBS), k=range(1, _SERVERS + 1))
    yield from Path.checks({"task-wait task-response job-response routed-work routed-wait routed-response": path})

    systems: Points = [{"gaps": [1, 3], "times": [0, 3]}, {"gaps": [0, 1, 4], "times": [1, 1, 2]}]
    jobs = [*grid(systems, n=(0, 1, 2), K=(1, 2, 3)), *grid(systems, n=[4], K=[1])]
    tasks = grid([{"times": [0, 3]}, {"times": [1, 1, 2]}, {"times": [0, 1, 1, 6]}], K=(1, 2, 3, 5))
    points: dict[str, Points] = {
        "symmetry theorem-3-1-wait theorem-3-1-response": [
            {**job, "k": k + 1} for job in jobs for k in range(job["K"])
        ],
        "corollary-3-2": grid([{"gaps": [0, 1, 5], "times": [2]}], n=(0, 1, 3), K=(1, 2, 3)),
        "theorem-4-1 corollary-4-2": grid(systems, n=(0, 1, 2), K=(1, 2)),
        "wait-and-work given-arrivals association mean-by-association theorem-5-1 one-queue wait-grows": jobs,
        "theorem-5-2 one-server-wait split-job corollary-5-3 linear": jobs,
        "task-against-job equal-means work-grows proposition-c-1-task proposition-c-1-growth task-below-share": tasks,
        "share-grows basis last-two convex-step convex-step-value inductive-step": tasks,
        "inductive-index": [point for point in tasks if point["K"] > 1],
        "like-terms": tasks[:7],
        "thinned-mean task-below-thinned": grid(tasks, f_0=[2]),
    }
    yield from Histories.checks(points)

    loads = [*grid([{"rho": "1/10"}], K=(1, 2, 3, 4)), {"rho": "3/5", "K": 2}]
    forked = Oracle("the fork-join chain", lambda rho, K: forked_response(float(rho), int(K)), 1e-9, points=loads)
    yield Against("corollary-3-3", forked, lambda rho, K: routed_response(float(rho), int(K)), relation="<=")
