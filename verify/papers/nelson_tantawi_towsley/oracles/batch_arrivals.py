"""The M^X/M/c queue and one batch in it, from the model alone.

A batch's state is how many earlier customers are in the system, and how many of its own are left. The earlier ones
have first call on the servers, and later ones do not matter.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.linalg import expm

from derive.symbolic.errors import LimitError
from verify.chains.chain import Chain

State = tuple[int, int]
Found = Mapping[int, Any]
"""The law of the number of earlier customers."""


@lru_cache(128)
def number_in_system(c: int, lam: Any, mu: Any, beta: tuple[Any, ...], digits: int | None = None) -> dict[int, Any]:
    """The stationary law, cut where what is left out has no effect on the digits kept."""
    convert: Callable[[Any], Any] = Fraction if digits else float
    arrivals = [(size, convert(lam * chance)) for size, chance in enumerate(beta, 1) if chance]
    service = convert(mu)

    def rule(k: int) -> list[tuple[int, Any]]:
        return [(k - 1, min(k, c) * service), *((k + size, rate) for size, rate in arrivals)]

    longest = 2 * c + 16 * len(beta)
    while longest < 100_000:
        law = Chain(rule, 0, keep=lambda k, longest=longest: k <= longest, digits=digits).stationary()  # type: ignore[misc]
        if sum(p for k, p in law.items() if k > longest - 2 * len(beta)) < 10.0 ** -((digits or 12) + 7):
            return law
        longest = longest * 3 // 2
    raise LimitError("the model's chain is too long at this load. Try a lighter one.")


@dataclass(frozen=True)
class Servers:
    """c servers of rate mu. With ``digits``, chains are solved in mpmath, and mu should be exact."""

    c: int
    mu: Any = 1
    digits: int | None = None

    def moves(self, state: State) -> dict[State, Any]:
        ahead, left = state
        mu = self.mu if self.digits else float(self.mu)
        return {
            (ahead - 1, left): min(ahead, self.c) * mu,
            (ahead, left - 1): min(left, max(self.c - ahead, 0)) * mu,
        }

    def until(self, found: Found, b: int, left: int) -> Chain:
        """A batch of b, until so many of it are left."""
        start = {(ahead, b): chance for ahead, chance in found.items()}
        return Chain(lambda state: self.moves(state) if state[1] > left else {}, start, digits=self.digits)

    def wait(self, found: Found) -> Chain:
        return Chain(lambda ahead: {ahead - 1: self.c * self.mu} if ahead >= self.c else {}, found, digits=self.digits)

    def range(self, found: Found, b: int) -> Chain:
        """A batch of b, from its first departure to its last."""
        first = self.until(found, b, b - 1)
        ends = {s[0]: first.probability(s.__eq__).value for s in first.states if s[1] == b - 1}
        return self.until(ends, b - 1, 0)

    def delayed(self, departures: int, ahead: int, b: int, left: int) -> Chain:
        """So many departures from full servers, and only then a batch of b behind ``ahead`` others."""

        def rule(state: tuple[int, State]) -> dict[Any, Any]:
            delay, batch = state
            if delay:
                return {(delay - 1, batch): self.c * self.mu}
            return {(0, following): rate for following, rate in self.moves(batch).items()} if batch[1] > left else {}

        return Chain(rule, (departures, (ahead, b)), digits=self.digits)

    def race(self, departures: int, m: int, n: int) -> Chain:
        """So many departures from full servers, then the m-th to end of n services side by side."""

        def rule(state: State) -> dict[State, Any]:
            delay, running = state
            if delay:
                return {(delay - 1, running): self.c * self.mu}
            return {(0, running - 1): running * self.mu} if running > n - m else {}

        return Chain(rule, (departures, n), digits=self.digits)

    def after_departures(self, i: int, r: int) -> Chain:
        """A batch with i servers and an endless queue, for r departures. A state is the departures so far, how many
        of them were its own, and the servers that others hold."""

        def rule(state: tuple[int, int, int]) -> dict[Any, Any]:
            steps, own, others = state
            if steps == r:
                return {}
            return {(steps + 1, own, others - 1): others, (steps + 1, own + 1, others): self.c - others}

        return Chain(rule, (0, 0, self.c - i), digits=self.digits)

    def counting_steps(self, i: int, b: int, left: int) -> Chain:
        """A batch with i servers, and its steps so far: any departure while it queues, and then its own."""

        def rule(state: tuple[int, State]) -> dict[Any, Any]:
            steps, batch = state
            moves = self.moves(batch) if batch[1] > left else {}
            return {(steps + (sum(batch) > self.c or to[1] < batch[1]), to): rate for to, rate in moves.items()}

        return Chain(rule, (0, (self.c - i, b)), digits=self.digits)

    def joint_density(self, found: Found, times: Sequence[Any], emptied_with: int | None = None) -> float:
        """The density of a batch's departures at these times, by matrix exponentials.

        ``emptied_with`` keeps only the paths on which so many are left when the last of the batch enters service.
        """
        longest, mass, last = max(found), None, 0.0
        for left, time in zip(range(len(times), 0, -1), map(float, times), strict=True):
            if mass is None:
                mass = np.array([float(found.get(ahead, 0)) for ahead in range(longest + 1)])
            if time < last:
                return 0.0
            barred = self.c - left if emptied_with not in (None, left) else -1
            generator, leaving = _between_departures(self, left, len(mass), barred)
            mass = (mass @ expm(generator * (time - last)) * leaving)[: self.c]
            last = time
        return math.fsum(() if mass is None else mass)


@cache
def _between_departures(servers: Servers, left: int, size: int, barred: int) -> tuple[np.ndarray, np.ndarray]:
    """The generator of the number ahead while none of the batch leaves, and the rates at which one does."""
    others, own = np.array([list(servers.moves((ahead, left)).values()) for ahead in range(size)], float).T
    allowed = np.arange(size) != barred
    return np.diag((others * allowed)[1:], -1) - np.diag(others + own), own * allowed
