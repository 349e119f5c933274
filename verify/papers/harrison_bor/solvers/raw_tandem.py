"""A task's passage through Harrison and Bor's raw tandem, which has no special arrivals and no product form.

The equilibrium is solved on a grid that holds all but a given tail. The task is followed forwards to the middle state,
by Kronecker products of the nodes' own matrices, and from there by the same finite stay as in the product-form network.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from derive.symbolic.errors import LimitError
from verify.papers.harrison_bor.solvers.geometric_queue import Queue, Rates, guarded, merged, queue, rates, task_rate
from verify.papers.harrison_bor.solvers.tagged_stay import require_size, stay
from verify.papers.harrison_bor.solvers.tandem import forward_feed
from verify.papers.harrison_bor.solvers.two_stage import Stage, TwoStage, factor

__all__ = ["RawTandem", "raw_lengths", "raw_tandem"]

MOST_CELLS = 500_000


@dataclass(frozen=True)
class RawTandem:
    """Node 2's ``rho`` is only a first guess at its tail: the value if node 1's full batches were Poisson."""

    first: Queue
    second: Queue
    external: Rates

    def equilibrium(self, tail: float) -> np.ndarray:
        """The joint law of the two queue lengths, on a grid whose far edges hold less than about ``tail``."""
        rows, columns = _extent(self.first, tail), _extent(self.second, tail)
        while True:
            if rows * columns > MOST_CELLS:
                raise LimitError(
                    f"this raw network's equilibrium needs a grid of {rows:,} by {columns:,} queue lengths, and the "
                    f"limit is {MOST_CELLS:,} cells. Use a lighter load, or the network with special arrivals."
                )
            moves = sparse.kron(_arrivals(self.first.a, rows) + _discards(self.first.d, rows), sparse.identity(columns))
            moves += sparse.kron(sparse.identity(rows), self._alone(columns)) + self._transfers(rows, columns)
            law = _stationary(moves).reshape(rows, columns)
            edge = law[:, -len(self.second.a) :].sum()
            if edge <= 10 * tail:
                return law
            columns = math.ceil(columns * min(2, 1.05 * math.log(tail) / math.log(edge)))

    def passage(self, tail: float) -> TwoStage:
        """At node 1 the state is the tasks ahead, the tasks behind as far as they matter, and node 2's length."""
        a, d = self.first.a, self.first.d
        law = self.equilibrium(tail)
        columns, levels = law.shape[1], len(law) + len(a) - 1
        feed = forward_feed(a, (), d, self.external, self.second.d)
        behinds = max(feed.plenty, len(d) - 1) + 1
        require_size(levels * behinds * columns)
        later = stay(Queue((), self.second.d, 0.0, 1.0), feed, columns + len(d))

        beside = sparse.kronsum(self._alone(columns), _arrivals(a, behinds))
        generator = sparse.kron(sparse.identity(levels), _generator(beside) - sum(d) * sparse.identity(beside.shape[0]))
        for size, rate in enumerate(d, 1):
            onward = sparse.kron(sparse.identity(behinds), _shift(size, columns))
            generator += rate * sparse.kron(_shift_down(size, levels), onward)

        start = np.zeros((levels, behinds, columns))
        for size, rate in enumerate(a, 1):
            for s in range(size):
                start[s : s + len(law), min(size - 1 - s, behinds - 1)] += law * (rate / task_rate(a))

        entries = [
            (rate, (s * behinds + j) * columns + length, later.state(length + s, feed.phase(j - m, m)))
            for size, rate in enumerate(d, 1)
            for s, m in zip(range(min(size, levels)), reversed(range(size)), strict=False)
            for j in range(m, behinds)
            for length in range(columns)
        ]
        weights, sources, targets = zip(*entries, strict=True)
        link = sparse.csr_matrix((weights, (sources, targets)), (start.size, later.size))
        first = Stage(generator.tocsr(), behinds * columns)
        return TwoStage(start.ravel(), first, link, Stage.of(later), np.array(later.exits(), dtype=float))

    def _alone(self, columns: int) -> Any:
        """Node 2's moves that owe nothing to node 1."""
        return _arrivals(self.external, columns) + _services(self.second.d, columns)

    def _transfers(self, rows: int, columns: int) -> Any:
        return sum(
            rate * sparse.kron(_shift_down(size, rows), _shift(size, columns))
            for size, rate in enumerate(self.first.d, 1)
        )


def raw_tandem(a1: Any, a2: Any, d1: Any, d2: Any) -> RawTandem:
    """The network, in floats. An unstable node is refused with its load."""
    context = guarded()
    first = queue(context, rates(context, "a1", a1, some=True), rates(context, "d1", d1, some=True), "node 1")
    first = first.cast(float)
    external, service = rates(context, "a2", a2), rates(context, "d2", d2, some=True)
    rows = _extent(first, 1e-18)
    require_size(rows)
    law = raw_lengths(first.a, first.d, rows)
    passed = tuple(context.mpf(rate * law[size:].sum()) for size, rate in enumerate(first.d, 1))
    second = queue(context, merged(external, passed), service, "node 2")
    return RawTandem(first, second.cast(float), tuple(map(float, external)))


def raw_lengths(a: Rates, d: Rates, rows: int) -> np.ndarray:
    """The equilibrium law of one raw queue, cut off at ``rows`` lengths."""
    return _stationary(_arrivals(a, rows) + _services(d, rows))


def _extent(node: Queue, tail: float) -> int:
    decay = math.log1p(-node.idle) if node.idle < 0.5 else math.log(max(node.rho, 1e-300))
    return math.ceil(math.log(tail) / decay) + 2 * max(len(node.a), len(node.d))


def _shift(size: int, states: int) -> Any:
    """Adds ``size`` tasks, or takes them, as far as the grid allows."""
    lengths = np.arange(states)
    return sparse.csr_matrix((np.ones(states), (lengths, np.clip(lengths + size, 0, states - 1))), (states, states))


def _shift_down(size: int, states: int) -> Any:
    """Takes a full batch, where there is one."""
    return sparse.eye(states, k=-min(size, states), format="csr")


def _arrivals(batch_rates: Rates, states: int) -> Any:
    return sum((rate * _shift(size, states) for size, rate in enumerate(batch_rates, 1)), 0 * _shift(0, states))


def _services(batch_rates: Rates, states: int) -> Any:
    return sum(rate * _shift(-size, states) for size, rate in enumerate(batch_rates, 1))


def _discards(batch_rates: Rates, states: int) -> Any:
    return sum(rate * (_shift(-size, states) - _shift_down(size, states)) for size, rate in enumerate(batch_rates, 1))


def _generator(moves: Any) -> Any:
    moves = (moves - sparse.diags(moves.diagonal())).tocsr()
    moves.eliminate_zeros()
    return moves - sparse.diags(np.ravel(moves.sum(axis=1)))


def _stationary(moves: Any) -> np.ndarray:
    """The law, from the time spent in each state between visits to the empty one."""
    generator = _generator(moves)
    law = np.concatenate([[1], factor(-generator[1:, 1:].T).solve(generator[0, 1:].toarray().ravel())])
    return law / law.sum()
