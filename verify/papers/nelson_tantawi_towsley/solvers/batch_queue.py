"""The number of customers in the M^X/M/c queue, and the wait of a batch, with no subtraction but an exact one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from derive.symbolic.errors import DomainError, LimitError
from verify.solvers.delays import Moments, Steps
from verify.solvers.poisson_mixture import has_died_out, until_spent
from verify.solvers.precisions import Kind

MOST_SERVERS = 10_000
MOST_SIZES = 10_000


@dataclass(frozen=True)
class Queue:
    """``free[k]`` is π_k for k < c. ``lift[j]`` is the rate of batches of j or more, over cμ; these add up to ρ."""

    kind: Kind
    c: int
    rate: Fraction
    free: np.ndarray
    lift: np.ndarray
    slack: Any

    @classmethod
    def of(cls, kind: Kind, c: int, lam: Any, mu: Any, beta: Sequence[Any]) -> Queue:
        if c > MOST_SERVERS or len(beta) > MOST_SIZES:
            raise LimitError(
                f"the limits are {MOST_SERVERS:,} servers and batches of {MOST_SIZES:,}. Try a smaller queue."
            )
        c, rate = int(c), int(c) * Fraction(mu)
        tails = [tail for tail in accumulate(map(Fraction, beta[::-1])) if tail][::-1]
        # Dividing by the sum takes up the rounding in probabilities that are given as floats.
        exact = [Fraction(0), *(Fraction(lam) * tail / tails[0] / rate for tail in tails)]
        if sum(exact) >= 1:
            raise DomainError("the queue is unstable: it needs lambda*E[X] < c*mu. Lower lambda, or add servers.")
        lift, slack = kind.array(exact), kind.number(1 - sum(exact))
        free = kind.zeros(c) + 1
        for k in range(1, c):
            recent = free[max(0, k - len(tails)) : k]
            free[k] = recent[::-1] @ lift[1 : len(recent) + 1] * c / k
            if not kind.is_balls and free[k] > 2.0**500:
                free[: k + 1] *= 2.0**-500
        free *= slack * c / (free @ kind.array(c - np.arange(c)))
        return cls(kind, c, rate, free, lift, slack)

    @property
    def width(self) -> int:
        """The work, and the roundings, that one more element of the law costs."""
        return len(self.lift)

    def wait(self, delays: Steps | Moments) -> np.ndarray:
        """The wait of the batches that find k >= c, which is k - c + 1 steps. For them (5) is a renewal equation."""
        entering = np.convolve(self.free[-self.width :], self.lift)[min(self.c, self.width) - 1 :]
        entering[0] = self.kind.number(0)
        return delays.renewed(entering, self.lift, self.slack)

    def error(self, value: Any, steps: Any = 0) -> Any:
        """An estimate: each element of a recursion adds a few roundings, and they never grow."""
        kind = self.kind
        return value * (8 * kind.unit * (self.c + self.width + steps)) + kind.tiny * 2**60


def stationary(kind: Kind, k: Any, *model: Any) -> tuple[Any, Any]:
    queue, counts = Queue.of(kind, *model), np.atleast_1d(k)
    needed = max(int(counts.max(initial=0)) - queue.c + 2, 2)
    waiting = until_spent(kind, queue.wait, needed, queue.width, has_died_out, f"k = {counts.max(initial=0)}")
    law = np.concatenate([queue.free, waiting[1:], kind.zeros(1)])
    places = np.minimum(counts, len(law) - 1).astype(np.intp)
    return law[places], queue.error(law[places], kind.array(places))


def mean_wait(kind: Kind, *model: Any) -> tuple[Any, Any]:
    queue = Queue.of(kind, *model)
    steps = queue.wait(Moments(kind, 2))[1]
    return steps / kind.number(queue.rate), queue.error(steps) / kind.number(queue.rate)


def mean_number(kind: Kind, *model: Any) -> tuple[Any, Any]:
    queue = Queue.of(kind, *model)
    waits, steps = queue.wait(Moments(kind, 2))
    value = queue.free @ kind.array(np.arange(queue.c)) + (queue.c - 1) * waits + steps
    return value, queue.error(value)
