"""Synchronized D/M/1 queues, at O(m) work a point.

With y = -log σ, queue k is busy a fraction s of the way to the next arrival with probability exp(-y_k s), and given
s the queues are independent. So each quantity is an integral over s of a product: (11) of Pinotsi and Zazanis.

Parameters have a leading axis of points, and each method returns values and error bounds; see ``precisions``.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, wraps
from typing import Any

import numpy as np
from flint import arb
from numpy.polynomial.polynomial import polyval

from verify.numerics import balls
from verify.papers.pinotsi_zazanis.solvers.product_integral import Integrand, integrate
from verify.solvers.precisions import Kind, Method

BLOCK = 16_000
"""Queues times points at a time, so that the work on them stays in cache."""
DECAY_SLIP = 16
"""The relative error of ``decay``, in roundings, if expm1 is within two ulps."""
FACTOR_SLIP = np.array([[3 * DECAY_SLIP + 12]])
Answer = tuple[np.ndarray, np.ndarray]


def decay(kind: Kind, rho: np.ndarray) -> np.ndarray:
    """The positive root y of 1 - exp(-y) = ρ y."""
    if kind.is_balls:
        return np.frompyfunc(lambda load: balls.sharply(lambda: _decay_ball(kind.number(load))), 1, 1)(rho)
    rho = kind.array(rho)
    y = (1 - rho) * (1 + rho) / rho
    heavy = rho > 0.6
    root, load = y[~heavy], rho[~heavy]
    for _ in range(5):
        fall = np.expm1(-root)
        root -= (fall + load * root) / (load - (1 + fall))
    y[~heavy] = root
    # Near ρ = 1 that residual cancels. The series of 1 - (1 - exp(-y))/y, set against 1 - ρ, does not.
    series, slope = _series(kind)
    root, slack = y[heavy], 1 - rho[heavy]
    for terms in (5, 8, 13, 24, 24)[: 4 if kind.bits == 53 else 5]:
        root -= (polyval(root, series[:terms], tensor=False) - slack) / polyval(root, slope[: min(terms, 11)])
    y[heavy] = root
    return y


@cache
def _series(kind: Kind) -> tuple[np.ndarray, np.ndarray]:
    series = kind.array([0] + [Fraction((-1) ** (j + 1), math.factorial(j + 1)) for j in range(1, 24)])
    return series, series[1:] * np.arange(1, 24)


def _decay_ball(rho: arb) -> arb:
    return 1 / rho + (-(-1 / rho).exp() / rho).lambertw()


def _in_blocks(method: Callable[..., Answer]) -> Method:
    """Hands the method its points a block at a time, on the last axis. What does not vary comes as one point."""

    @wraps(method)
    def run(kind: Kind, *columns: np.ndarray) -> Answer:
        count = len(columns[0])
        step = max(1, BLOCK // max(math.prod(column.shape[1:]) for column in columns))
        value = np.empty(count, np.result_type(kind.dtype, *(c for c in columns if np.iscomplexobj(c))))
        error = np.empty(count, kind.dtype)
        for start in range(0, count, step):
            blocks = (column[start : start + step] for column in columns)
            parts = (np.ascontiguousarray((block[:1] if (block == block[0]).all() else block).T) for block in blocks)
            value[start : start + step], error[start : start + step] = method(kind, *parts)
        return value, error

    return run


@_in_blocks
def constant(kind: Kind, rho: np.ndarray) -> Answer:
    total = decay(kind, rho).sum(axis=0)
    value = -np.expm1(-total) / total
    return value, value * (DECAY_SLIP + len(rho) + 6) * kind.unit + kind.tiny


@_in_blocks
def pgf(kind: Kind, rho: np.ndarray, z: np.ndarray) -> Answer:
    y, z = decay(kind, rho), kind.array(z)
    reached = z * kind.array(rho) * y
    below = 1 - z + reached
    slip = FACTOR_SLIP + (DECAY_SLIP + 12) * (abs(1 - z) + abs(reached)) / abs(below)
    return integrate(kind, Integrand(y, reached / below, (1 - z) / below, slip))


@_in_blocks
def pmf(kind: Kind, rho: np.ndarray, n: np.ndarray) -> Answer:
    busy, unused = np.asarray(n > 0, bool), np.asarray(rho == 0, bool)
    rho = np.where(unused, 0.5, rho)  # A queue with no load gives the factor 1 or 0, whatever stands in for it.
    y = decay(kind, rho)
    marks, counts = kind.array(busy * 1), kind.array(n)
    logs = (np.log(kind.array(rho) * y) * marks - y * (counts - marks)).sum(axis=0)
    whole, possible = kind.array((busy | unused) * 1), kind.array(~(busy & unused).any(axis=0) * 1)
    # A queue that is busy at every point gives the factor 1. One is kept, so that there is a product.
    kept = ~busy.all(axis=1) | (np.arange(len(y)) == 0) & busy.all()
    slip = np.repeat(FACTOR_SLIP, kept.sum(), axis=0)
    f = Integrand(y[kept], whole[kept], 1 - whole[kept], slip, (y * marks).sum(axis=0), summed=len(y))
    value, error = integrate(kind, f, logs)
    error = error + value * ((DECAY_SLIP + 2) * (abs(logs) + len(y)) + len(y) * abs(logs)) * kind.unit
    return value * possible, error * possible


@_in_blocks
def all_empty(kind: Kind, m: np.ndarray, rho: np.ndarray) -> Answer:
    y = decay(kind, rho)[None, :]
    zero = kind.zeros((1, max(len(m), len(rho))))
    return integrate(kind, Integrand(y, zero, zero + 1, FACTOR_SLIP, power=kind.array(m)))


@_in_blocks
def workload_cdf(kind: Kind, a: np.ndarray, rho: np.ndarray, x: np.ndarray) -> Answer:
    y = decay(kind, rho)
    exponent: Any = -y * (kind.array(x) / kind.array(a))
    slip = np.repeat(FACTOR_SLIP, len(y), axis=0)
    return integrate(kind, Integrand(y, -np.expm1(exponent), np.exp(exponent), slip))
