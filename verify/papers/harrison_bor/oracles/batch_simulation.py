"""A seeded simulation of two batch-queues in tandem, which moves every task and reads its clock."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from verify.papers.harrison_bor.oracles.batch_queue import batches
from verify.papers.harrison_bor.oracles.batch_tandem import BatchTandem

__all__ = ["Simulated", "simulate"]

BLOCKS = 50


class Simulated(NamedTuple):
    """The mean response time of normal tasks that are never discarded, and their share of all normal tasks."""

    mean: float
    standard_error: float
    undiscarded: float


def simulate(network: BatchTandem, events: int, seed: int = 0) -> Simulated:
    """The error is by batch means. One more block, at the start, is thrown away."""
    blocks = _blocks(network, events // BLOCKS, np.random.default_rng(seed))
    total, finished, entered = np.array([next(blocks) for _ in range(BLOCKS + 1)][1:]).T
    mean = total.sum() / finished.sum()
    error = np.std(total - mean * finished, ddof=1) / finished.mean() / np.sqrt(BLOCKS)
    return Simulated(float(mean), float(error), float(finished.sum() / entered.sum()))


def _blocks(network: BatchTandem, events: int, random: np.random.Generator) -> Iterator[tuple[float, int, int]]:
    """Each block's total response time, tasks finished and tasks entered. A task is its arrival time, if measured."""
    streams = {
        ("arrive", 0): network.a1,
        ("arrive", 1): network.a2,
        ("special", 0): network.first.special,
        ("special", 1): network.second.special,
        ("serve", 0): network.d1,
        ("serve", 1): network.d2,
    }
    kinds = [(*stream, size) for stream, rates in streams.items() for size, _ in batches(rates)]
    rates = np.array([float(rate) for rates in streams.values() for _, rate in batches(rates)])
    queues: tuple[deque[float | None], ...] = (deque(), deque())
    now = 0.0
    while True:
        total, finished, entered = 0.0, 0, 0
        times = (now + np.cumsum(random.exponential(1 / rates.sum(), events))).tolist()
        for now, kind in zip(times, random.choice(len(kinds), events, p=rates / rates.sum()).tolist(), strict=True):
            event, node, size = kinds[kind]
            queue = queues[node]
            if event == "arrive" and node == 0:
                queue.extend([now] * size)
                entered += size
            elif event == "arrive" or (event == "special" and not queue):
                queue.extend([None] * size)
            elif event == "serve" and len(queue) < size:
                queue.clear()
            elif event == "serve":
                for _ in range(size):
                    task = queue.popleft()
                    if node == 0:
                        queues[1].append(task)
                    elif task is not None:
                        total, finished = total + now - task, finished + 1
        yield total, finished, entered
