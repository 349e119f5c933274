"""The sojourn times of one batch in the M^X/M/c queue, by uniformisation at rate cμ.

This is the argument of Nelson, Tantawi and Towsley, (15) to (24), with each convolution done as a positive recursion.
Each method takes the queue's c, λ, μ and β last; see ``precisions`` for the rest.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from derive.symbolic.errors import LimitError
from verify.papers.nelson_tantawi_towsley.solvers.batch_queue import Queue
from verify.papers.nelson_tantawi_towsley.solvers.service_path import departure_laws
from verify.solvers import poisson_mixture
from verify.solvers.delays import Moments, Steps, recur
from verify.solvers.precisions import Kind

HIGHEST_MOMENT = 500
Answer = tuple[Any, Any]
Delay = Callable[[Steps | Moments], np.ndarray]


def stages_law(k: int, m: int, n: int, c: int) -> Delay:
    """k stages at speed c, then one each at n, n - 1, ..., n - m + 1, on a clock of speed max(c, n)."""

    def law(delays: Steps | Moments) -> np.ndarray:
        on_the_clock = k if c >= n else 0
        found = delays.erlangs(_certain(delays.kind, on_the_clock))
        for speed in [c] * (k - on_the_clock) + list(range(n, n - m, -1)):
            found = delays.then_stage(found, speed, max(c, n))
        return found

    return law


def _certain(kind: Kind, steps: int) -> np.ndarray:
    weights = kind.zeros(steps + 1)
    weights[steps] += 1
    return weights


def stages_pdf(kind: Kind, t: Any, k: int, m: int, n: int, c: int, mu: Any) -> Answer:
    """h(t;k,m,n). Past the limits its error in floats is infinite, which leaves it to the closed form."""
    k, m, n, c = map(int, (k, m, n, c))
    width = m + (k if n > c else 0)
    try:
        poisson_mixture.require_affordable(kind, k + m, width, "h")
        return poisson_mixture.mixture(kind, stages_law(k, m, n, c), width, max(c, n) * Fraction(mu), t, False, 1e-12)
    except LimitError:
        if kind.is_balls:
            raise
        return np.zeros(np.shape(t)), np.full(np.shape(t), np.inf)


def _starts(queue: Queue, b: int) -> np.ndarray:
    """Element i - 1 is the probability that a batch of b gets i servers at once."""
    top, by_idle = min(b, queue.c), queue.free[::-1]
    return np.concatenate([by_idle[: top - 1], [by_idle[top - 1 :].sum()]])


def _departure(queue: Queue, a: int, b: int, starts: np.ndarray, waits: bool) -> Delay:
    """The time to the a-th departure, for the batches that start at once and, if ``waits``, for the others too."""
    kind, top = queue.kind, len(starts)
    early, held = departure_laws(kind, a, b, queue.c)

    def law(delays: Steps | Moments) -> np.ndarray:
        wait = queue.wait(delays) if waits else kind.zeros(delays.length)
        emptied, late = delays.then_erlangs(wait, _certain(kind, b - 1)), kind.zeros(delays.length)
        # Once the queue is empty the stages have speeds n, n - 1, ..., so all paths join one cascade.
        for n in range(top, b - a, -1):
            by_step = np.concatenate([kind.zeros(b - top), (starts * held[:, n - 1])[::-1]])
            late = delays.then_stage(late + delays.erlangs(by_step) + emptied * held[0, n - 1], n, queue.c)
        return late + delays.erlangs(starts @ early) + delays.then_erlangs(wait, early[0])

    return law


def _sojourn(queue: Queue, a: int, b: int) -> Delay:
    return _departure(queue, int(a), int(b), _starts(queue, int(b)), waits=True)


def _range(queue: Queue, b: int) -> Delay:
    """After its first departure, the batch goes on like one of b - 1 that starts with the servers then held."""
    c, reached = queue.c, _starts(queue, b)
    reached[0] += queue.wait(Moments(queue.kind, 1))[0]
    for n in range(1, len(reached)):
        reached[n] += reached[n - 1] * (c - n) / c
    starts = reached[: b - 1] * np.arange(1, min(c, b - 1) + 1) / c
    starts[-1] += reached[b - 1 :].sum()
    return _departure(queue, b - 1, b - 1, starts, waits=False)


def _moment(queue: Queue, law: Delay, order: int, b: int) -> Answer:
    if order > HIGHEST_MOMENT:
        raise LimitError(f"p = {order} is past the highest moment, {HIGHEST_MOMENT}. Ask for a lower one.")
    kind = queue.kind
    scale = np.prod(kind.array(np.arange(1, order + 1)) / kind.number(queue.rate))
    value = law(Moments(kind, order + 1))[order] * scale
    return value, queue.error(value, (order + 1) * (b + queue.width))


def _distribution(queue: Queue, law: Delay, b: int, t: Any, cumulative: bool = False) -> Answer:
    width = queue.width + min(b, queue.c) * 2
    return poisson_mixture.mixture(queue.kind, law, width, queue.rate, t, cumulative, 1e-9)


def sojourn_moment(kind: Kind, p: int, a: int, b: int, *model: Any) -> Answer:
    queue = Queue.of(kind, *model)
    return _moment(queue, _sojourn(queue, a, b), int(p), b)


def sojourn_pdf(kind: Kind, t: Any, a: int, b: int, *model: Any) -> Answer:
    queue = Queue.of(kind, *model)
    return _distribution(queue, _sojourn(queue, a, b), b, t)


def sojourn_cdf(kind: Kind, t: Any, a: int, b: int, *model: Any) -> Answer:
    queue = Queue.of(kind, *model)
    return _distribution(queue, _sojourn(queue, a, b), b, t, cumulative=True)


def range_mean(kind: Kind, b: int, *model: Any) -> Answer:
    queue = Queue.of(kind, *model)
    return _moment(queue, _range(queue, int(b)), 1, b) if b > 1 else (0, 0)


def range_pdf(kind: Kind, t: Any, b: int, *model: Any) -> Answer:
    queue = Queue.of(kind, *model)
    return _distribution(queue, _range(queue, int(b)), b, t)


def joint_pdf(kind: Kind, t: Sequence[Any], *model: Any) -> Answer:
    """Carries the law of the number of servers held from one departure to the next."""
    queue, b = Queue.of(kind, *model), len(t)
    c, gaps = queue.c, [(later - last) * queue.rate for last, later in pairwise([Fraction(0), *map(Fraction, t)])]
    if min(gaps) < 0:
        return 0, 0
    means = [float(min(gap, Fraction(10**300))) for gap in gaps]
    lengths = [mean + poisson_mixture.reach(mean, kind.bits) + min(b, c) + queue.width for mean in means]
    poisson_mixture.require_affordable(kind, sum(lengths), min(b, c) + queue.width, f"t = {t[-1]}")
    held = _starts(queue, b)
    for left, gap, length in zip(range(b, 0, -1), gaps, map(int, lengths), strict=True):
        chances = poisson_mixture.weights(kind, kind.number(gap), length)
        steps = queue.wait(Steps(kind, length)) if left == b else kind.zeros(length)
        leaving = kind.zeros(len(held))
        for n in range(1, len(held) + 1):
            steps[0] += held[n - 1]
            if n == left:
                steps = recur(steps, kind.array([c - n]) / c)
            leaving[n - 1] = steps @ chances * n * kind.number(queue.rate / c)
            steps = np.concatenate([kind.zeros(1), steps[:-1] * (c - n) / c])
        if 1 < left <= len(held):
            leaving[-2] += leaving[-1]
        held = leaving[: max(left - 1, 1)]
    return held[0], queue.error(held[0], math.ceil(sum(lengths)))
