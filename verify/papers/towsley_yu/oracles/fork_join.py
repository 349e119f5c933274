"""Two exponential servers that share regular and fork-join customers, as Markov chains.

Each system is cut off where its probabilities become negligible, in floats or to ``digits`` digits. Poisson arrivals
find the stationary law, and a tagged customer is followed from there.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.special import gammainc

from verify.chains.chain import Chain, Estimate

Move = tuple[tuple[Any, ...], Any]


def _work_off(tasks: tuple[int, ...], rates: tuple[Any, Any]) -> Iterator[Move]:
    first, second = tasks
    yield (first - 1, second), rates[0] if first else 0
    yield (first, second - 1), rates[1] if second else 0


def emptying(start: Any, rates: tuple[Any, Any], digits: int | None = None) -> Chain:
    """Each server works off its own tasks. The chain stops when both have finished."""
    return Chain(lambda tasks: _work_off(tasks, rates), start, digits=digits)


def service_delay(i: int, mu: Any) -> Estimate:
    return emptying((i, 1), (mu, mu), digits=35).moment()


def _depth(decay: Any, digits: int | None) -> int:
    """How many levels to keep, if each is ``decay`` times as likely as the last."""
    return 4 + math.ceil((15 if digits is None else digits) / -math.log10(max(decay, 1e-9)))


def _single_queue(arrivals: Any, mu: Any, digits: int | None) -> dict[int, Any]:
    depth = _depth(arrivals / mu, digits)
    queue = Chain(lambda n: {n + 1: arrivals, n - 1: mu if n else 0}, 0, keep=lambda n: n <= depth, digits=digits)
    return queue.stationary()


@dataclass(frozen=True)
class Distributed:
    """A queue at each server. A task that finds ``cap`` tasks at server 2 is dropped. A state is the two lengths."""

    lam: Any
    gamma: Any
    mu_1: Any
    mu_2: Any
    alpha_1: Any
    cap: int | None = None
    digits: int | None = None

    def moves(self, state: tuple[int, int]) -> Iterator[Move]:
        first, second = state
        longer = second if second == self.cap else second + 1
        yield (first + 1, second), self.lam * self.alpha_1
        yield (first, longer), self.lam * (1 - self.alpha_1)
        yield (first + 1, longer), self.gamma
        yield from _work_off(state, (self.mu_1, self.mu_2))

    @property
    def arrivals(self) -> tuple[Any, Any]:
        return self.lam * self.alpha_1 + self.gamma, self.lam * (1 - self.alpha_1) + self.gamma

    @cached_property
    def queues(self) -> list[dict[int, Any]]:
        """The law of each queue's length, with no cap."""
        return [_single_queue(*rates, self.digits) for rates in zip(self.arrivals, (self.mu_1, self.mu_2), strict=True)]

    def task(self, share_1: Any) -> Chain:
        """The time of one task, with no cap, if it goes to server 1 with this probability."""
        start = {(n + 1, 0): p * share_1 for n, p in self.queues[0].items()}
        start |= {(0, n + 1): p * (1 - share_1) for n, p in self.queues[1].items()}
        return emptying(start, (self.mu_1, self.mu_2), self.digits)

    @cached_property
    def law(self) -> dict[tuple[int, int], Any]:
        rows = _depth(self.arrivals[0] / self.mu_1, self.digits)
        columns = self.cap or _depth(self.arrivals[1] / self.mu_2, self.digits)
        chain = Chain(self.moves, (0, 0), keep=lambda n: n[0] <= rows and n[1] <= columns, digits=self.digits)
        return chain.stationary()

    @cached_property
    def grid(self) -> np.ndarray:
        """The law as a matrix of floats."""
        grid = np.zeros(np.max(list(self.law), axis=0) + 1)
        grid[tuple(np.transpose(list(self.law)))] = list(self.law.values())
        return grid

    def finished(self, t_1: Any, t_2: Any) -> float:
        """The probability that a fork-join customer's tasks end by these times, counting a dropped task as served."""
        first, second = (np.arange(size) + 1 for size in self.grid.shape)
        return gammainc(first, float(self.mu_1 * t_1)) @ self.grid @ gammainc(second, float(self.mu_2 * t_2))

    def _until(self, servers_done: int) -> Chain:
        def rule(tasks: tuple[int, int]) -> Any:
            return () if tasks.count(0) >= servers_done else _work_off(tasks, (self.mu_1, self.mu_2))

        return Chain(rule, {(i + 1, j + 1): p for (i, j), p in self.law.items()}, digits=self.digits)

    @cached_property
    def earlier_task(self) -> Chain:
        """The time until the first of a fork-join customer's tasks ends."""
        return self._until(1)

    @cached_property
    def later_task(self) -> Chain:
        return self._until(2)


@dataclass(frozen=True)
class Common:
    """One queue for both servers. A state is the number waiting, and the tasks at the fuller server and at the other.

    With ``cap`` tasks at one server, either a further task for it is dropped, or the other is kept from finishing.
    """

    lam: Any
    gamma: Any
    mu: Any
    cap: int | None = None
    when_full: Literal["drop", "hold"] = "drop"
    digits: int | None = None

    def _admit(self, waiting: int, tasks: int, regular: Any, fork_join: Any) -> Iterator[Move]:
        """A customer of either class takes the idle server, while the other has ``tasks``."""
        yield (waiting, max(tasks, 1), min(tasks, 1)), regular
        yield (waiting, tasks if tasks == self.cap else tasks + 1, 1), fork_join

    def _completions(self, fuller: int, other: int) -> Iterator[tuple[int, int]]:
        if fuller:
            yield max(fuller - 1, other), min(fuller - 1, other)
        if other and not (self.when_full == "hold" and fuller == self.cap):
            yield fuller, 0

    def services(self, state: tuple[int, int, int]) -> Iterator[Move]:
        waiting, total = state[0], self.lam + self.gamma
        for fuller, other in self._completions(*state[1:]):
            if waiting and not other:
                yield from self._admit(waiting - 1, fuller, self.mu * self.lam / total, self.mu * self.gamma / total)
            else:
                yield (waiting, fuller, other), self.mu

    def moves(self, state: tuple[int, int, int]) -> Iterator[Move]:
        waiting, fuller, other = state
        if other:
            yield (waiting + 1, fuller, other), self.lam + self.gamma
        else:
            yield from self._admit(0, fuller, self.lam, self.gamma)
        yield from self.services(state)

    @cached_property
    def capacity(self) -> float:
        """The rate at which a queue that never empties is served. It needs a cap."""

        def rule(tasks: int) -> list[tuple[int, Any]]:
            return [(state[1], rate) for state, rate in self.services((1, tasks, 1))]

        def taken(tasks: int) -> Any:
            return sum(rate for state, rate in self.services((1, tasks, 1)) if not state[0])

        return Chain(rule, 1).expect(taken).value

    def _cut_at(self, depth: int) -> Chain:
        return Chain(self.moves, (0, 0, 0), keep=lambda state: state[0] + state[1] <= depth, digits=self.digits)

    @cached_property
    def law(self) -> dict[tuple[int, int, int], Any]:
        """It keeps more levels until the states at the edge are negligible."""
        depth = _depth((self.lam / 2 + self.gamma) / self.mu, self.digits)
        while True:
            law = self._cut_at(depth).stationary()
            edge = sum(p for (waiting, fuller, _), p in law.items() if waiting + fuller == depth)
            if edge < 10.0 ** -(self.digits or 14):
                return law
            depth += depth // 2

    def expect(self, function: Any) -> Any:
        return sum(p * function(*state) for state, p in self.law.items())

    def sojourn(self, fork_join: bool, serve_dropped: bool = True) -> Chain:
        """A tagged customer's time. Unless ``serve_dropped``, its task at a full server takes no time."""

        def begin(tasks: int) -> tuple[int, int]:
            return (tasks + 1, 1) if fork_join and (serve_dropped or tasks != self.cap) else (0, 1)

        def rule(state: tuple[int, ...]) -> Any:
            if len(state) == 2:
                return _work_off(state, (self.mu, self.mu))
            return [(n if n[2] else begin(n[1]), rate) for n, rate in self.services(state)]  # type: ignore[arg-type]

        start: dict[tuple[int, ...], Any] = {}
        for state, p in self.law.items():
            found = state if state[2] else begin(state[1])
            start[found] = start.get(found, 0) + p
        return Chain(rule, start, digits=self.digits)
