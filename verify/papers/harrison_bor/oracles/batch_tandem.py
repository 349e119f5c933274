"""Two batch-queues in tandem, from their transition rules alone: a tagged task is followed forwards in time.

Node 1's full batches join node 2, which has arrivals of its own. A batch that is not full is discarded, at either node.
The equilibrium is solved from the balance equations, so no product form is assumed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any

from verify.chains.chain import Chain
from verify.papers.harrison_bor.oracles.batch_queue import DISCARDED, SERVED, BatchQueue, batches, service

__all__ = ["BatchTandem"]

Moves = Iterator[tuple[Any, Any]]
Transfer = Callable[[int, int, int, int], str | None]


@dataclass(frozen=True)
class BatchTandem:
    """With ``geometric``, each node gets special batches while it is empty. Rate lists start at batch size 1."""

    a1: Sequence[Any]
    a2: Sequence[Any]
    d1: Sequence[Any]
    d2: Sequence[Any]
    geometric: bool = True
    digits: int | None = None
    tail: float | None = None
    spare: int = 0
    """More room for tasks that can no longer affect the tagged one. It must change no answer."""

    @cached_property
    def first(self) -> BatchQueue:
        return BatchQueue(self.a1, self.d1, self.geometric, self.digits, self.tail)

    @cached_property
    def second(self) -> BatchQueue:
        """Node 2 as if its input were Poisson. It gives the special rates, and a length at which to truncate."""
        passed = [self.first.number(rate) * sum(self.first.law[size:]) for size, rate in enumerate(self.d1, 1)]
        arrivals = [self.first.number(x) + y for x, y in zip_longest(self.a2, passed, fillvalue=0)]
        return BatchQueue(arrivals, self.d2, self.geometric, self.digits, self.tail)

    @cached_property
    def _external(self) -> list[tuple[int, Any]]:
        return [(size, self.first.number(rate)) for size, rate in batches(self.a2)]

    @cached_property
    def _longest(self) -> int:
        # Without the product form, bursts from node 1 can lengthen node 2's tail.
        return self.second.longest if self.geometric else 3 * self.second.longest // 2

    @cached_property
    def _room(self) -> int:
        """With this many tasks following it, node 1 sends only full batches until the tagged task is safe."""
        return len(self.d1) + len(self.d2) - 2 + self.spare

    @cached_property
    def law(self) -> dict[tuple[int, int], Any]:
        """The equilibrium probability of each pair of lengths."""

        def rule(state: tuple[int, int]) -> Moves:
            one, two = state
            yield from (((one + size, two), rate) for size, rate in self.first.arrivals(one))
            yield from (((one - k, two + k) if k <= one else (0, two), rate) for k, rate in self.first.services)
            yield from (((one, length), rate) for length, rate in self._second_alone(two))

        def keep(state: tuple[int, int]) -> bool:
            return state[0] <= self.first.longest and state[1] <= self._longest

        return Chain(rule, (0, 0), keep=keep, digits=self.digits).stationary()

    def middle(self) -> dict[tuple[int, int, int, int], Any]:
        """For a task drawn from all that pass between the nodes, the law of (i, l, m, s).

        Its batch leaves i tasks at node 1 and finds l at node 2; in the batch m are behind it and s ahead.
        """
        flows = {
            (one - size, two, size - 1 - s, s): probability * rate
            for (one, two), probability in self.law.items()
            for size, rate in self.first.services
            for s in range(size if size <= one else 0)
        }
        total = sum(flows.values())
        return {state: flow / total for state, flow in flows.items()}

    def passage(self, theta_1: Any = 0, theta_2: Any = 0, transfer: Transfer | None = None) -> Chain:
        """A task drawn from all that come to node 1 in normal batches, until it is served at node 2 or discarded.

        It is also lost at the rates ``theta``, so that its chance of being served is the joint transform of its stays.
        ``transfer(i, l, m, s)`` may end its passage between the nodes, by giving SERVED or DISCARDED.
        """
        start: dict[Any, Any] = defaultdict(int)
        for (s, behind), share in self.first.positions().items():
            for (one, two), probability in self.law.items():
                start[1, one + s, min(behind, self._room), two] += share * probability
        lost = {1: self.first.number(theta_1), 2: self.first.number(theta_2)}

        def rule(state: Any) -> Moves:
            if isinstance(state, tuple):
                node, one, behind, two = state
                yield DISCARDED, lost[node]
                yield from (
                    self._at_first(one, behind, two, transfer) if node == 1 else self._at_second(one, behind, two)
                )

        return Chain(rule, dict(start), digits=self.digits)

    def passing_per_normal_task(self) -> Any:
        """The rate of all tasks between the nodes, special ones too, over the rate of normal tasks into node 1."""
        passing = sum(size * rate * sum(self.first.law[size:]) for size, rate in self.first.services)
        return passing / sum(size * rate for size, rate in self.first.arrivals(1))

    def second_stay(self, start: Mapping[tuple[int, int, int], Any]) -> Chain:
        """A task at node 2, from these weights of (node 1's length, behind, ahead)."""
        weights: dict[Any, Any] = defaultdict(int)
        for state, weight in start.items():
            weights[self._second_state(*state)] += weight
        return Chain(lambda state: self._at_second(*state[1:]) if isinstance(state, tuple) else None, dict(weights))

    def separate_stays(
        self, start: Mapping[tuple[int, int, int], Any], found: Mapping[int, Any], theta_1: Any = 0, theta_2: Any = 0
    ) -> Chain:
        """Not the network: a stay at node 1 run backwards with no regard to node 2, and then a stay at node 2.

        ``start`` weighs (i, m, s), and ``found`` is the law of the number that the task finds at node 2 besides s.
        """
        backwards = self.first.reversed_rule()

        def rule(state: Any) -> Moves:
            if not isinstance(state, tuple):
                return
            yield DISCARDED, float(theta_1 if state[0] == 1 else theta_2)
            if state[0] == 2:
                yield from self._at_second(*state[1:])
                return
            _, position, (_, i, m, s) = state
            for to, rate in backwards(position):
                if to == SERVED:
                    yield from ((self._second_state(i, m, s + l), rate * share) for l, share in found.items())
                else:
                    yield (to if to == DISCARDED else (1, to, state[2])), rate

        kept: dict[Any, Any] = defaultdict(int)
        for (i, m, s), weight in start.items():
            if i + m + s < self.first.longest:
                kept[1, (i + m, s), self._second_state(i, m, s)] += weight
        return Chain(rule, dict(kept))

    def _second_alone(self, length: int) -> Moves:
        yield from ((length + size, rate) for size, rate in self._external)
        yield from ((size, rate) for size, rate in ([] if length else batches(self.second.special)))
        yield from ((max(length - size, 0), rate) for size, rate in self.second.services)

    def _at_first(self, ahead: int, behind: int, two: int, transfer: Transfer | None) -> Moves:
        for size, rate in self.first.arrivals(1):
            yield (1, ahead, min(behind + size, self._room), two), rate
        for length, rate in self._second_alone(two):
            yield (1, ahead, behind, min(length, self._longest)), rate
        for size, rate in self.first.services:
            outcome, m = service(size, ahead, behind), size - ahead - 1
            if not isinstance(outcome, str):
                yield (1, outcome, behind, min(two + size, self._longest)), rate
            elif outcome == SERVED:
                ended = transfer and transfer(behind - m, two, m, ahead)
                yield ended or self._second_state(behind - m, m, two + ahead), rate
            else:
                yield DISCARDED, rate

    def _second_state(self, one: int, behind: int, ahead: int) -> tuple[int, int, int, int]:
        return 2, min(one, self._room), min(behind, len(self.d2) - 1 + self.spare), ahead

    def _at_second(self, one: int, behind: int, ahead: int) -> Moves:
        state = self._second_state
        yield from ((state(one + size, behind, ahead), rate) for size, rate in self.first.arrivals(one))
        yield from ((state(one, behind + size, ahead), rate) for size, rate in self._external)
        for size, rate in self.first.services:
            yield (state(one - size, behind + size, ahead) if size <= one else state(0, behind, ahead)), rate
        for size, rate in self.second.services:
            outcome = service(size, ahead, behind)
            yield (outcome if isinstance(outcome, str) else state(one, behind, outcome)), rate
