"""Laws of sums of exponential stages, as arrays on which every operation only adds and multiplies.

Time is counted in steps of a Poisson clock, and a stage that ends at a fraction of the clock's rate takes a geometric
number of steps: uniformisation. ``Steps`` holds the law of the number of steps, and ``Moments`` the series of the
moment generating function. Both are linear, so mixtures are weighted sums.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from verify.solvers.precisions import Kind

WORTH_IMPORTING = 20_000
"""From this length on, SciPy's filter repays the half second that it takes to import."""


def recur(source: np.ndarray, feedback: np.ndarray) -> np.ndarray:
    """y[n] = source[n] + feedback[0] y[n - 1] + feedback[1] y[n - 2] + ..."""
    if source.dtype != object and len(source) > WORTH_IMPORTING:
        from scipy.signal import lfilter

        return lfilter(np.ones(1, source.dtype), np.concatenate([np.ones(1, source.dtype), -feedback]), source)
    if len(feedback) == 1:
        (ratio,) = feedback
        return np.array(list(accumulate(source, lambda last, new: last * ratio + new)), source.dtype)
    order, weights = len(feedback), feedback[::-1].copy()
    found = np.concatenate([np.zeros(order, source.dtype), source])
    for n in range(len(source) if order else 0):
        found[n + order] += weights @ found[n : n + order]
    return found[order:]


@dataclass(frozen=True)
class Steps:
    """Element n is the probability of n steps."""

    kind: Kind
    length: int

    def erlangs(self, weights: np.ndarray) -> np.ndarray:
        """The mixture of r steps with weight ``weights[r]``."""
        law = self.kind.zeros(self.length)
        law[: len(weights)] = weights[: self.length]
        return law

    def then_erlangs(self, law: np.ndarray, weights: np.ndarray) -> np.ndarray:
        later = self.kind.zeros(self.length)
        for steps in np.flatnonzero(weights[: self.length] != 0):
            later[steps:] += weights[steps] * law[: self.length - steps]
        return later

    def then_stage(self, law: np.ndarray, speed: int, clock: int) -> np.ndarray:
        chance, miss = self.kind.array([speed, clock - speed]) / clock
        return recur(np.concatenate([self.kind.zeros(1), law[:-1] * chance]), np.array([miss]))

    def renewed(self, first: np.ndarray, again: np.ndarray, slack: Any) -> np.ndarray:
        """The Erlang mixture ``first``, then any number of mixtures ``again``, whose weights add up to 1 - slack."""
        return recur(self.erlangs(first), again[1:])


@dataclass(frozen=True)
class Moments:
    """Element j is the j-th moment over j!. The methods are those of ``Steps``."""

    kind: Kind
    length: int

    def erlangs(self, weights: np.ndarray) -> np.ndarray:
        series, steps = self.kind.zeros(self.length), np.flatnonzero(weights != 0)
        terms, counts = weights[steps], self.kind.array(steps)
        for j in range(self.length):
            series[j] += terms.sum()
            terms = terms * (counts + j) / (j + 1)
        return series

    def then_erlangs(self, law: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.convolve(law, self.erlangs(weights))[: self.length]

    def then_stage(self, law: np.ndarray, speed: int, clock: int) -> np.ndarray:
        return recur(law, self.kind.array([clock]) / speed)

    def renewed(self, first: np.ndarray, again: np.ndarray, slack: Any) -> np.ndarray:
        return recur(self.erlangs(first) / slack, self.erlangs(again)[1:] / slack)
