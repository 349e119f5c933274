"""A normal task's passage through Harrison and Bor's product-form tandem, by the model and by their Theorem 1.

Both start from the middle state, and go forwards at node 2 and backwards at node 1. They differ in what feeds node 1
in reversed time: Poisson batches in the theorem, and node 2's reversed departures in the model.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from verify.papers.harrison_bor.solvers.geometric_queue import Queue, Rates, guarded, tandem_queues, task_rate
from verify.papers.harrison_bor.solvers.stay_transform import resolvent
from verify.papers.harrison_bor.solvers.tagged_stay import Feed, Stay, level_weights, stay
from verify.papers.harrison_bor.solvers.two_stage import Stage, TwoStage

__all__ = ["Passage", "Tandem", "forward_feed", "queue_transform"]


@dataclass(frozen=True)
class Passage:
    """The two stays, and the rate of each pair of starting states for each normal task that enters the network."""

    backward: Stay
    forward: Stay
    middle: dict[tuple[int, int], Any]

    def coefficients(self, theta_1: Any, theta_2: Any, order: int = 0) -> list[Any]:
        """E[T**p exp(-theta_1 S_1 - theta_2 S_2); no discard] / p!, for p up to ``order``, in the rates' arithmetic."""
        backward, forward = resolvent(self.backward, theta_1), resolvent(self.forward, theta_2)
        before, after = backward(self.backward.exits()), forward(self.forward.exits())
        befores, afters = [], []
        for p in range(order + 1):
            if p:
                before, after = backward(before), forward(after)
            linked = [0] * len(before)
            for (row, column), weight in self.middle.items():
                linked[row] += weight * after[column]
            befores.append(before)
            afters.append(linked)
        return [
            sum(x * y for q in range(p + 1) for x, y in zip(befores[q], afters[p - q], strict=True))
            for p in range(order + 1)
        ]

    def cast(self, number: Callable[[Any], Any]) -> Passage:
        middle = {pair: number(weight) for pair, weight in self.middle.items()}
        return Passage(self.backward.cast(number), self.forward.cast(number), middle)

    def in_floats(self) -> TwoStage:
        rows, columns = np.array(list(self.middle)).T
        size = self.backward.size
        link = sparse.csr_matrix((list(self.middle.values()), (size - 1 - rows, columns)), (size, self.forward.size))
        start, finish = (np.array(s.exits(), dtype=float) for s in (self.backward, self.forward))
        return TwoStage(start[::-1].copy(), Stage.of(self.backward).backwards(), link, Stage.of(self.forward), finish)


@dataclass(frozen=True)
class Tandem:
    """Node 2's ``a`` includes what node 1 passes on; ``external`` is the rest."""

    first: Queue
    second: Queue
    external: Rates

    @property
    def finite(self) -> bool:
        """Whether ``by_model`` is exact at depth 0. If not, its error falls geometrically with the depth."""
        return len(self.first.a) == 1 or not self.external

    @classmethod
    def in_floats(cls, a1: Any, a2: Any, d1: Any, d2: Any) -> Tandem:
        first, second, external = tandem_queues(guarded(), a1, a2, d1, d2)
        return cls(first.cast(float), second.cast(float), tuple(map(float, external)))

    def by_theorem(self) -> Passage:
        """Theorem 1. It needs no contour integral, since its infinite sums end in geometric tails."""
        return self._passage(Feed(len(self.first.a) - 1, direct=self.first.passed))

    def by_model(self, depth: int = 0) -> Passage:
        """The model's own answer. In reversed time node 2 is followed for ``depth`` tasks more than it must supply."""
        if len(self.first.a) == 1:
            return self.by_theorem()
        return self._passage(self.backward_feed(depth))

    def depth(self, bits: int) -> int:
        """A first guess at how far node 2 must be followed in reversed time for an error of 2**-bits.

        Its length l has weight rho**l, and matters only if it drains before the task leaves node 1. That chance
        falls as z**l, where z solves the kernel equation of its walk, stopped at the slowest rate of leaving node 1.
        """
        first, second = self.first.cast(float), self.second.cast(float)
        stop, walk = first.reversed().clearing, second.reversed()
        z = np.linspace(0.02, 1, 491)[:, None]
        up, down = (np.arange(1, len(rates) + 1) for rates in (walk.a, walk.d))
        drift = (z**up - 1) @ walk.a + (z**-down - 1) @ walk.d
        decay = min(float(z[drift <= stop, 0].min()) * second.rho, 0.98)
        return math.ceil(bits / -math.log2(max(decay, 1e-3))) + len(second.a)

    def backward_feed(self, depth: int) -> Feed:
        """What comes in behind a task at node 1 in reversed time: node 2's departures, less those that leave."""
        upstream, enough = self.second.reversed(), len(self.first.a) - 1
        onward, away = self.second.undone(self.first.passed), self.second.undone(self.external)
        plenty = len(upstream.d) + enough - 1 + depth
        return Feed(enough, (), upstream.a, upstream.special, onward, away, plenty)

    def _passage(self, back: Feed) -> Passage:
        first, second = self.first, self.second
        ahead = forward_feed(first.a, first.special, first.d, self.external, second.d)
        # The tasks ahead in one direction of time are the tasks upstream and behind in the other.
        top_1, top_2 = (max(feed.plenty, len(first.d) - 1) for feed in (ahead, back))
        backward, forward = stay(first.reversed(), back, top_1), stay(second, ahead, top_2)
        middle: dict[tuple[int, int], Any] = defaultdict(int)
        for size, passing in enumerate(first.passed, 1):
            share = passing / task_rate(first.a)
            for s in range(size if passing else 0):
                m = size - 1 - s
                at_second = level_weights(second, s, top_2)
                for k_1, weight_1 in level_weights(first, m, top_1):
                    phase = ahead.phase(k_1 - m, m)
                    for k_2, weight_2 in at_second:
                        pair = backward.state(k_1, back.phase(k_2 - s, s)), forward.state(k_2, phase)
                        middle[pair] += share * weight_1 * weight_2
        return Passage(backward, forward, dict(middle))


def forward_feed(a1: Rates, special: Rates, d1: Rates, a2: Rates, d2: Rates) -> Feed:
    """What comes in behind a task at node 2."""
    enough = len(d2) - 1
    return Feed(enough, a2, a1, special, d1, (), len(d1) + enough - 1)


def queue_transform(node: Queue, theta: Any) -> Any:
    """E[exp(-theta T); full batch] for a random task of a normal batch at one queue (Proposition 3)."""
    feed, top = Feed(len(node.d) - 1, direct=node.a), len(node.a) - 1
    chain = stay(node, feed, top)
    values = resolvent(chain, theta)(chain.exits())
    total, shares = 0, [rate / task_rate(node.a) for rate in node.a]
    for s in range(top + 1):
        for level, weight in level_weights(node, s, top):
            by_behind = (share * values[chain.state(level, feed.phase(0, j))] for j, share in enumerate(shares[s:]))
            total = total + weight * sum(by_behind)
    return total
