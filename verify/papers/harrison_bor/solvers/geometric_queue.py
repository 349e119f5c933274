"""Geometric batch-queues (Harrison and Bor, Proposition 1): the rate equation, special arrivals and reversed rates.

A list of rates starts at batch size 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import mpmath

from derive.symbolic.errors import DomainError

__all__ = ["Queue", "Rates", "guarded", "queue", "rates", "tandem_queues"]

Rates = tuple[Any, ...]
# Near saturation 1 - rho cancels. A load within 2**-GUARD_BITS of 1 counts as 1, so the working digits survive.
GUARD_BITS = 100


@dataclass(frozen=True)
class Queue:
    """Normal arrival rates, service rates, and the parameter of the geometric queue length with its complement."""

    a: Rates
    d: Rates
    rho: Any
    idle: Any

    @property
    def special(self) -> Rates:
        """The rates of the batches that only an empty queue gets: the coefficients of (2)."""
        return tuple(sum(self.undone(self.a[size:])) for size in range(1, len(self.a)))

    @property
    def passed(self) -> Rates:
        """The long-run rates of full departing batches, which are the arrival rates in reversed time."""
        return tuple(rate * self.rho**size for size, rate in enumerate(self.d, 1))

    @property
    def clearing(self) -> Any:
        """D(1) - D(rho): the rate at which a geometric queue ahead of a task is cleared."""
        return self.idle * sum(rate * self.rho**extra for size, rate in enumerate(self.d, 1) for extra in range(size))

    def undone(self, arrivals: Rates) -> Rates:
        """The service rates, in reversed time, that undo these arrivals."""
        return tuple(rate and rate / self.rho**size for size, rate in enumerate(arrivals, 1))

    def reversed(self) -> Queue:
        return Queue(self.passed, self.undone(self.a), self.rho, self.idle)

    def cast(self, number: Callable[[Any], Any]) -> Queue:
        return Queue(tuple(map(number, self.a)), tuple(map(number, self.d)), number(self.rho), number(self.idle))


def guarded(bits: int = 53) -> Any:
    """A private context in which queues come out right to this many bits."""
    context = mpmath.mp.clone()
    context.prec = bits + GUARD_BITS + 30
    return context


def rates(context: Any, name: str, given: Iterable[Any], *, some: bool = False) -> Rates:
    """The list without its trailing zeros. With ``some``, it must not be all zero."""
    found = [context.convert(rate) for rate in given]
    for size, rate in enumerate(found, 1):
        if not 0 <= rate < math.inf:
            raise DomainError(f"{name}[{size}] = {float(rate):g}, but a rate must be finite and at least 0.")
    while found and not found[-1]:
        found.pop()
    if some and not found:
        raise DomainError(f"{name} has no positive rate. List its rates by batch size, starting at size 1.")
    return tuple(found)


def task_rate(batch_rates: Rates) -> Any:
    return sum(size * rate for size, rate in enumerate(batch_rates, 1))


def merged(first: Rates, second: Rates) -> Rates:
    return tuple(x + y for x, y in zip_longest(first, second, fillvalue=0))


def queue(context: Any, a: Rates, d: Rates, name: str = "the queue", counting: str = "") -> Queue:
    """Solves the rate equation, or refuses an unstable queue with its load."""
    load = task_rate(a) / task_rate(d)
    if load > 1 - context.ldexp(1, -GUARD_BITS):
        raise DomainError(
            f"{name} is unstable: its load is {float(load):.6g}{counting}, and must be below 1. "
            "Lower its arrival rates or raise its service rates."
        )
    rho = context.exp(_log_root(context, a, d, context.log(load))) if a else context.zero
    return Queue(a, d, rho, 1 - rho)


def tandem_queues(context: Any, a1: Any, a2: Any, d1: Any, d2: Any) -> tuple[Queue, Queue, Rates]:
    """Both nodes, and node 2's external rates. Node 2's ``a`` includes the batches that node 1 passes on."""
    first = queue(context, rates(context, "a1", a1, some=True), rates(context, "d1", d1, some=True), "node 1")
    external, service = rates(context, "a2", a2), rates(context, "d2", d2, some=True)
    counting = ", counting the special tasks that node 1 passes on" if len(first.a) > 1 else ""
    return first, queue(context, merged(external, first.passed), service, "node 2", counting), external


def _log_root(context: Any, a: Rates, d: Rates, log_load: Any) -> Any:
    """log(rho), by Newton's method inside a bracket.

    Without its root 1, the rate equation says that the flows up and down across a level are equal. The logarithm of
    their ratio is ``log_load`` at rho = 1 and falls in log(rho) with slope at least 1, which gives the bracket.
    """
    up = [(-j, sum(a[j - 1 :])) for j in range(1, len(a) + 1)]
    down = [(j, sum(d[j:])) for j in range(len(d))]

    def log_flow(terms: list[tuple[int, Any]], rho: Any) -> tuple[Any, Any]:
        values = [rate * rho**power for power, rate in terms]
        total = context.fsum(values)
        return context.log(total), context.fdot(values, [power for power, _ in terms]) / total

    low, high, y = 2 * log_load, context.zero, log_load
    for _ in range(4 * context.prec):
        (rising, slope_up), (falling, slope_down) = (log_flow(terms, context.exp(y)) for terms in (up, down))
        step = (rising - falling) / (slope_down - slope_up)
        if abs(step) <= 1024 * context.eps * (1 + abs(y) + abs(rising)):
            return y + step
        low, high = (y, high) if step > 0 else (low, y)
        y = y + step if low < y + step < high else (low + high) / 2
    raise ArithmeticError("the rate equation's root was not found")
