"""One first-come, first-served queue with batch arrivals and batch services, from its transition rules alone.

Rate lists start at batch size 1. A service of size k takes k tasks; if fewer are present, all are discarded.
With ``digits`` the numbers are mpmath's and that good, and without they are floats good to about 12 digits.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath

from derive.symbolic.errors import DomainError
from verify.chains.chain import Chain

__all__ = ["DISCARDED", "SERVED", "BatchQueue", "batches", "served", "service"]

SERVED, DISCARDED = "served", "discarded"
Moves = Iterator[tuple[Any, Any]]


def served(state: Any) -> bool:
    return bool(state == SERVED)


def batches(rates: Sequence[Any]) -> list[tuple[int, Any]]:
    return [(size, rate) for size, rate in enumerate(rates, 1) if rate]


def service(size: int, ahead: int, behind: int) -> Any:
    """What a service does to a tagged task: the number now ahead of it, or how it leaves."""
    if size <= ahead:
        return ahead - size
    return SERVED if size <= ahead + 1 + behind else DISCARDED


@dataclass(frozen=True)
class BatchQueue:
    """With ``geometric``, the empty queue also gets the special batches that make its length geometric."""

    a: Sequence[Any]
    d: Sequence[Any]
    geometric: bool = True
    digits: int | None = None
    tail: float | None = None
    """The probability of the lengths that are left out, if not what the digits call for."""

    @cached_property
    def context(self) -> Any:
        context = mpmath.mp.clone()
        context.dps = (self.digits or 16) + 10
        return context

    def number(self, value: Any) -> Any:
        return self.context.convert(value) if self.digits else float(value)

    @cached_property
    def decay(self) -> Any:
        """The ratio at which a geometric law balances the flow across a far level, by bisection."""
        up, down = ([(k, self.context.convert(rate)) for k, rate in batches(rates)] for rates in (self.a, self.d))
        if sum(k * rate for k, rate in up) >= sum(k * rate for k, rate in down):
            raise DomainError("this queue is unstable: tasks arrive at least as fast as they can be served.")
        low, high = self.context.zero, self.context.one
        while up and high - low > 8 * self.context.eps * high:
            r = (low + high) / 2
            rising = sum(rate * r**-below for size, rate in up for below in range(size))
            falling = sum(rate * r ** (above + 1) for size, rate in down for above in range(size))
            low, high = (r, high) if rising > falling else (low, r)
        return low

    @cached_property
    def special(self) -> list[Any]:
        """By size, the inflow that a short length lacks under the geometric law. The empty queue supplies it."""
        r, sizes = self.decay, batches(self.a)
        lacking = [
            sum(self.context.convert(rate) * r ** (length - size) for size, rate in sizes if size > length)
            for length in range(1, len(self.a) if self.geometric else 0)
        ]
        return [self.number(rate) for rate in lacking]

    @cached_property
    def longest(self) -> int:
        tail = self.tail or 10.0 ** -(self.digits or 15)
        return math.ceil(math.log(tail) / math.log(max(self.decay, 1e-9))) + len(self.a) + len(self.d)

    def arrivals(self, length: int) -> list[tuple[int, Any]]:
        return self._sizes[0] + ([] if length else batches(self.special))

    @property
    def services(self) -> list[tuple[int, Any]]:
        return self._sizes[1]

    @cached_property
    def _sizes(self) -> list[list[tuple[int, Any]]]:
        return [[(size, self.number(rate)) for size, rate in batches(rates)] for rates in (self.a, self.d)]

    @cached_property
    def law(self) -> list[Any]:
        """The equilibrium probability of each length, solved from the balance equations."""

        def rule(length: int) -> Moves:
            yield from ((length + size, rate) for size, rate in self.arrivals(length))
            yield from ((max(length - size, 0), rate) for size, rate in self.services)

        found = Chain(rule, 0, keep=lambda length: length <= self.longest, digits=self.digits).stationary()
        return [found.get(length, 0) for length in range(self.longest + 1)]

    def positions(self, first: bool = False) -> dict[tuple[int, int], Any]:
        """The law of (ahead, behind) within its normal batch, for a task drawn from all, or from all first ones."""
        flows = {(s, size - 1 - s): rate for size, rate in self._sizes[0] for s in range(1 if first else size)}
        return {place: flow / sum(flows.values()) for place, flow in flows.items()}

    def on_arrival(self, first: bool = False) -> dict[tuple[int, int], Any]:
        """The law of (ahead, behind) in the queue as that task joins it."""
        found: dict[tuple[int, int], Any] = defaultdict(int)
        for (s, behind), share in self.positions(first).items():
            for length, probability in enumerate(self.law):
                found[length + s, behind] += share * probability
        return found

    def stay(self, start: Mapping[tuple[int, int], Any]) -> Chain:
        """A tagged task's (ahead, behind), from these weights. More behind than the largest batch can't matter."""
        most = max(len(self.d), *(behind for _, behind in start))

        def rule(state: Any) -> Moves:
            if isinstance(state, tuple):
                ahead, behind = state
                yield from (((ahead, min(behind + size, most)), rate) for size, rate in self._sizes[0])
                yield from _tagged_services(self.services, ahead, behind)

        return Chain(rule, dict(start), digits=self.digits)

    def reversed_rates(self, length: int) -> tuple[list[tuple[int, Any]], list[tuple[int, Any]]]:
        """The batch arrivals and services at a length above 0 when time runs backwards, by Kelly's ratio of flows.

        The undoing of a special arrival is listed as a service too large to be full.
        """
        law = self.law
        arrivals = [(k, rate * law[length + k] / law[length]) for k, rate in self.services if length + k < len(law)]
        services = [(k, rate * law[length - k] / law[length]) for k, rate in self._sizes[0] if k <= length]
        services += [(k + 1, rate * law[0] / law[k]) for k, rate in batches(self.special) if k == length]
        return arrivals, services

    def reversed_rule(self) -> Callable[[Any], Moves]:
        """A tagged task's moves when this queue, seen alone, runs backwards."""
        rates = {n: self.reversed_rates(n) for n, probability in enumerate(self.law) if n and probability}

        def rule(state: Any) -> Moves:
            if isinstance(state, tuple):
                ahead, behind = state
                arrivals, services = rates[ahead + 1 + behind]
                yield from (((ahead, behind + size), rate) for size, rate in arrivals)
                yield from _tagged_services(services, ahead, behind)

        return rule


def _tagged_services(services: list[tuple[int, Any]], ahead: int, behind: int) -> Moves:
    for size, rate in services:
        outcome = service(size, ahead, behind)
        yield (outcome if isinstance(outcome, str) else (outcome, behind)), rate
