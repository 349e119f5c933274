"""From the law of a number of steps of a Poisson clock, to the density and distribution function of their time."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from derive.symbolic.errors import LimitError
from verify.solvers.delays import Steps
from verify.solvers.precisions import DOUBLE, EXTENDED, Kind

MOST_STEPS = 4_000_000
MOST_WORK = 2e9
MOST_BALL_WORK = 5e6
NEAR, FAR = 50, 850
"""The Poisson weights that are left out add up to exp(-NEAR), or, where that is too much, down to exp(-FAR)."""
Law = Callable[[Steps], np.ndarray]


def reach(mean: Any, depth: float) -> Any:
    """A Poisson number is this far above its mean, or this far below, with probability under exp(-depth): Bernstein."""
    return np.sqrt(2 * depth * mean) + 2 * depth / 3 + 2


def require_affordable(kind: Kind, steps: float, width: int, what: str) -> None:
    """``width`` is the work a step. In balls its Poisson weight counts too."""
    cheap = steps * (width + 10) <= MOST_BALL_WORK if kind.is_balls else steps * width <= MOST_WORK
    if not (steps <= MOST_STEPS and cheap):
        raise LimitError(f"{what} takes over {steps:.2g} steps, too many{kind.in_words}. Ask for a smaller value.")


def until_spent(
    kind: Kind, law: Law, needed: float, width: int, spent: Callable[[np.ndarray], bool], what: str
) -> np.ndarray:
    """The law's first ``needed`` elements, or fewer if ``spent`` says that the rest do not matter."""
    length = min(needed, 16_000 + 4 * width)
    while True:
        require_affordable(kind, length, width, what)
        found = law(Steps(kind, math.ceil(length)))
        if length >= needed or (not kind.is_balls and spent(found)):
            return found
        length = min(needed, 4 * length)


def has_died_out(law: np.ndarray) -> bool:
    """Whether the last quarter has fallen far below the range of doubles."""
    floor = max(EXTENDED.tiny, EXTENDED.dtype(10) ** -380)
    return bool(law[-len(law) // 4 :].max() <= floor and (law.max() > floor or not law.any()))


def weights(kind: Kind, mean: Any, length: int) -> np.ndarray:
    """The first Poisson probabilities."""
    counts = np.arange(length)
    if kind.is_balls:
        return np.cumprod(np.concatenate([[np.exp(-mean)], mean / kind.array(counts[1:])]))
    return np.exp(_log_weights(counts, mean, _at_own_mean(length))) if mean else kind.array(counts == 0)


def _at_own_mean(length: int) -> np.ndarray:
    """log P[N = n] for a Poisson N with mean n, from its small increments."""
    n = EXTENDED.array(np.arange(length - 1))
    return np.concatenate([EXTENDED.zeros(1), np.cumsum(n * np.log1p(1 / np.maximum(n, 1)) - 1)])


def _log_weights(counts: np.ndarray, mean: Any, at_own_mean: np.ndarray) -> np.ndarray:
    n = counts.astype(at_own_mean.dtype)
    return n * np.log(mean / np.maximum(n, 1)) + (n - mean) + at_own_mean


def mixture(kind: Kind, law: Law, width: int, rate: Fraction, t: Any, cumulative: bool, rtol: float) -> tuple[Any, Any]:
    """The density or the distribution function at the times t, and the error. ``width`` is the law's work a step."""
    if kind.is_balls:
        return _in_balls(kind, law, width, rate, t, cumulative)
    means, scale = kind.array(t) * kind.number(rate), 1 if cumulative else kind.number(rate)
    largest = means.max(initial=0)

    def spent(found: np.ndarray) -> bool:
        rest = 1 - found.sum()
        return rest < 0.5 and (has_died_out(found) or (cumulative and rest < 1e-13))

    needed = min(float(largest + reach(largest, FAR)) + 2, 1e300)
    steps = until_spent(kind, law, needed, width, spent, f"t = {np.max(t, initial=0)}")
    value = kind.zeros(len(means)) + cumulative
    # What lies past the end of a spent law is left out.
    beyond = 0 if len(steps) >= needed else abs(1 - steps.sum()) if cumulative else steps[-len(steps) // 4 :].max()
    spans = reach(np.minimum(means, 1e300), FAR)
    beyond = kind.array(np.where(means + spans < len(steps) - 1, 0, beyond))
    error, open_ = beyond.copy(), np.flatnonzero(means - spans < len(steps))
    open_ = open_[np.argsort(means[open_].astype(float))]
    last = means[open_].max(initial=0)
    steps = Steps(kind, max(len(steps), int(last + reach(last, FAR)) + 3)).erlangs(steps)
    terms = np.cumsum(steps)[:-1] if cumulative else steps[1:]
    logs, at_own_mean = np.log(terms), _at_own_mean(len(terms))

    def slip(counts: Any) -> Any:
        return 6 * kind.unit * (counts + width + 10)

    at_zero = means[open_] == 0
    value[open_[at_zero]] = terms[0]
    error[open_[at_zero]] = terms[0] * slip(0) + kind.tiny
    open_ = open_[~at_zero]
    for arithmetic, depth in ((DOUBLE, NEAR), (DOUBLE, 4 * NEAR), (DOUBLE, FAR), (EXTENDED, FAR)):
        tables = logs.astype(arithmetic.dtype), at_own_mean.astype(arithmetic.dtype)
        for points in _blocks(open_, means, depth):
            total, peak, centre = _window(means[points].astype(arithmetic.dtype), *tables, depth)
            found = total * np.exp(kind.array(peak))
            rounding = arithmetic.unit * (4 * (centre + means[points]) + 8 * abs(peak) + 200) + slip(centre)
            value[points] = found
            error[points] = found * rounding + 2 * np.exp(kind.number(-depth)) + beyond[points] + kind.tiny * len(steps)
        missed = ~(error[open_] <= rtol / 2 * value[open_])
        open_ = open_[missed & ~((error[open_] * scale).astype(float) == 0)]
    return (np.minimum(value, 1) if cumulative else value * scale), error * scale


def _blocks(points: np.ndarray, means: np.ndarray, depth: int) -> list[np.ndarray]:
    """Runs of points, in order of their means, whose windows fit in cache together."""
    sizes = np.cumsum(2 * reach(means[points].astype(float), depth)) // 60_000
    return np.split(points, np.flatnonzero(np.diff(sizes)) + 1) if len(points) else []


def _window(means: np.ndarray, logs: np.ndarray, at_own_mean: np.ndarray, depth: int) -> tuple[np.ndarray, ...]:
    """Sums the terms near each mean. Gives the sum over its largest term, that term's logarithm, and the mean count."""
    span = reach(means, depth)
    low = np.maximum(means - span, 0).astype(np.intp)
    size = min(int((means + span - low).max()) + 1, len(logs))
    counts = np.minimum(low, len(logs) - size)[:, None] + np.arange(size)
    terms = _log_weights(counts, means[:, None], at_own_mean[counts]) + logs[counts]
    peak = np.maximum(terms.max(axis=1), -20_000)
    terms = np.exp(terms - peak[:, None])
    total = terms.sum(axis=1)
    # A mean that doubles hold only in part must be redone.
    total[means < np.finfo(means.dtype).tiny * 2**70] = np.nan
    return total, peak, (terms * counts).sum(axis=1) / np.maximum(total, 1)


def _in_balls(kind: Kind, law: Law, width: int, rate: Fraction, t: Any, cumulative: bool) -> tuple[Any, Any]:
    mean, scale = kind.number(t) * kind.number(rate), 1 if cumulative else kind.number(rate)
    size = float(mean.upper())
    length = size + reach(size, kind.bits) + 2
    while True:
        require_affordable(kind, length, width, f"t = {t}")
        steps = law(Steps(kind, int(length) + 1))
        chances = weights(kind, mean, int(length))
        value = chances @ (np.cumsum(steps)[:-1] if cumulative else steps[1:])
        left_out = chances[-1] * mean / (len(chances) - mean)
        if left_out <= value * kind.unit or left_out.is_zero():
            return value * scale, left_out * scale
        length += length - size
