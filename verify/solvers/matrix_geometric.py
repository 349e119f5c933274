"""Matrices of rates, in doubles or to many digits: inverses, logarithmic reduction and exponentials.

Diagonals are rebuilt from the rates of leaving and never found by subtraction, so that digits survive in heavy traffic.
To many digits only the midpoints of balls are kept, so every error here is an estimate.
"""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb_mat

from derive.symbolic.errors import LimitError
from verify.solvers.precisions import DOUBLE, Kind, Method

MOST_PHASES, MOST_PRECISE_PHASES = 1536, 128
_MOST_JUMPS = 32
"""Elimination cancels by about the mean number of jumps before an exit. Past this many, the matrix is split instead."""
_ONE_THREAD, _ONE_THREAD_INVERSE = 64**3, 96
"""OpenBLAS wakes its threads past this many multiplications, or for a larger inverse. On a busy machine that can cost
thirty times what the work does, so larger ones go in blocks."""


def in_doubles(method: Method) -> Method:
    def run(*parameters: Any) -> tuple[Any, Any]:
        try:
            with np.errstate(all="ignore"):
                return method(DOUBLE, *parameters)
        except (OverflowError, ZeroDivisionError):  # A rate is beyond the range of doubles.
            return math.nan, math.inf

    return run


def require_affordable(kind: Kind, cap: int, phases_each: int = 1) -> None:
    most = (MOST_PRECISE_PHASES if kind.is_balls else MOST_PHASES) // phases_each
    if cap > most:
        raise LimitError(f"B = {cap} is too large{kind.in_words}: the limit is {most}. Give a smaller B.")


def diagonal(kind: Kind, entries: Any, offset: int = 0) -> np.ndarray:
    return np.diag(kind.array(entries), offset) + kind.number(0)


def _midpoints(matrix: arb_mat) -> np.ndarray:
    return np.array(matrix.mid().tolist(), dtype=object)


def product(kind: Kind, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if kind.is_balls:
        return _midpoints(arb_mat(left.tolist()).mid() * arb_mat(right.tolist()).mid())
    if len(left) * right.size <= _ONE_THREAD:
        return left @ right
    columns = min(right.shape[1], max(16, _ONE_THREAD // len(right) // 16))
    rows, found = _ONE_THREAD // len(right) // columns, np.empty((len(left), right.shape[1]))
    for column in range(0, right.shape[1], columns):
        strip = np.ascontiguousarray(right[:, column : column + columns])
        for row in range(0, len(left), rows):
            found[row : row + rows, column : column + columns] = left[row : row + rows] @ strip
    return found


def _chances(kind: Kind, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """A product of probabilities, without those that would become subnormal and slow the next product."""
    found = product(kind, left, right)
    return found if kind.is_balls else np.where(found < 1e-150, 0, found)


def inverse(kind: Kind, matrix: np.ndarray) -> np.ndarray:
    """NaN if it is singular. The transpose of a matrix of rates needs no exchange of rows, which would mix signs."""
    try:
        if kind.is_balls:
            identity = arb_mat(np.eye(len(matrix), dtype=int).tolist())
            return _midpoints(arb_mat(matrix.T.tolist()).mid().solve(identity, algorithm="approx")).T
        return np.linalg.inv(matrix.T).T
    except (np.linalg.LinAlgError, ZeroDivisionError):
        return matrix * math.nan


def at_most_one(kind: Kind, chance: Any) -> Any:
    """Rounding can lift a probability in floats past 1."""
    return chance if kind.is_balls else np.minimum(chance, 1)


def size_of(values: np.ndarray) -> float:
    return float(np.abs(values.astype(float)).max())


def sojourns(kind: Kind, rates: np.ndarray, exits: np.ndarray) -> np.ndarray:
    """The mean time in each state before an exit, from each state. The diagonal of ``rates`` is ignored."""
    if len(exits) == 1:
        return 1 / exits[:, None]
    if kind.is_balls or len(exits) <= _ONE_THREAD_INVERSE:
        matrix = -rates
        np.fill_diagonal(matrix, kind.number(0))
        leaving = exits - matrix.sum(axis=1)
        np.fill_diagonal(matrix, leaving)
        found = inverse(kind, matrix)
        if size_of(abs(found) @ leaving) <= _MOST_JUMPS:
            return found
    # Censor the first half, as Grassmann, Taksar and Heyman censor one state.
    a, b = slice(len(exits) // 2), slice(len(exits) // 2, None)
    first = sojourns(kind, rates[a, a], exits[a] + rates[a, b].sum(axis=1))
    onward, back = product(kind, first, rates[a, b]), product(kind, rates[b, a], first)
    second = sojourns(kind, rates[b, b] + product(kind, rates[b, a], onward), exits[b] + back @ exits[a])
    returned = product(kind, second, back)
    return np.block([[first + product(kind, onward, returned), product(kind, onward, second)], [returned, second]])


def stationary(kind: Kind, rates: np.ndarray) -> np.ndarray:
    """The stationary law of a chain in which every state leads to the first."""
    law = np.concatenate([kind.array([1]), rates[0, 1:] @ sojourns(kind, rates[1:, 1:], rates[1:, 0])])
    return law / law.sum()


def first_passage(kind: Kind, up: np.ndarray, across: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, Any]:
    """G, the law of the phase on first reaching the level below, and the error of a row's sum.

    Latouche and Ramaswami's logarithmic reduction: each round watches the chain at every second level.
    """
    stay = sojourns(kind, across, (up + down).sum(axis=1))
    rise, fall = _chances(kind, stay, up), _chances(kind, stay, down)
    passage, climb = fall, rise
    for _ in range(kind.bits + 20):
        if climb.sum() < kind.unit / 1024:
            break
        rises, falls = _chances(kind, rise, rise), _chances(kind, fall, fall)
        stay = sojourns(kind, _chances(kind, rise, fall) + _chances(kind, fall, rise), (rises + falls).sum(axis=1))
        rise, fall = _chances(kind, stay, rises), _chances(kind, stay, falls)
        passage, climb = passage + _chances(kind, climb, fall), _chances(kind, climb, rise)
    return passage, climb.sum() + 32 * kind.unit


def time_spent(kind: Kind, start: np.ndarray, step: np.ndarray, rate: Fraction, t: Any) -> tuple[np.ndarray, Any]:
    """``start`` times the integral of exp((step - I) x) up to x = rate·t, a row for each t, and its relative error.

    ``step`` has no negative entry, and nor has any term. The work grows as log t, by repeated squaring.
    """
    ticks = np.array([t * rate], object) if kind.is_balls else np.minimum(t * float(rate), 2.0**1000)
    whole = ticks // 1
    terms = next(k for k in itertools.count(2) if math.lgamma(k) > (kind.bits + 60) * math.log(2))
    parts = kind.array(np.append(ticks - whole, 1))
    poisson = np.cumprod(np.column_stack([np.exp(-parts), parts[:, None] / np.arange(1, terms + 1)]), axis=1)
    visits = [start]
    for _ in range(terms - 1):
        visits.append(visits[-1] @ step)
    areas = product(kind, np.cumsum(poisson[:, :0:-1], axis=1)[:, ::-1], np.array(visits))
    power = identity = diagonal(kind, [1] * len(start))
    for k in range(terms, 0, -1) if whole.any() else ():
        power = identity + _chances(kind, step, power) / k
    area, error = _repeated(kind, areas[:-1], areas[-1], power * poisson[-1, 0], whole)
    return area, error + 8 * kind.unit * terms


def first_powers(kind: Kind, start: np.ndarray, matrix: np.ndarray, count: int) -> tuple[np.ndarray, Any]:
    """``start`` times the sum of the first ``count`` powers of a matrix, and its relative error."""
    total, error = _repeated(kind, kind.zeros((1, len(start))), start, matrix, np.array([count], object))
    return total[0], error[0]


def _repeated(kind: Kind, rows: np.ndarray, span: np.ndarray, power: np.ndarray, counts: np.ndarray) -> tuple[Any, Any]:
    """Each row after its count of turns of ``row = span + row @ power``, by squaring, and its relative error."""
    left, length = counts, 1
    while left.any():
        if power.sum() < kind.unit or length > 2**kind.bits:
            rows[left > 0] = span
            break
        if (odd := left % 2 == 1).any():
            rows[odd] = span + product(kind, rows[odd], power)
        span, power, left, length = span + span @ power, _chances(kind, power, power), left // 2, 2 * length
    return rows, 8 * kind.unit * (kind.array(np.minimum(counts, length)) + len(span))
