"""What the NumPy form of a program needs to run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

TINY, HUGE, INF, NAN = 2.0**-900, 2.0**1000, np.inf, np.nan
BLOCK = 24_000
"""Points at a time: few enough for the intermediate values to stay in cache."""


def doubles(*values: Any) -> list[Any]:
    """As NumPy scalars, which divide by zero without raising."""
    return [v if isinstance(v, np.ndarray) else np.asarray(v)[()] for v in values]


def both(a: Any, b: Any) -> Any:
    if not isinstance(a, np.ndarray):
        return b if a else np.False_
    return a & b if isinstance(b, np.ndarray) else a if b else np.False_


def all_bounded(*values: Any) -> Any:
    """Whether each is from 0 to HUGE. One pass over its bit patterns shows that for a whole block."""
    good = True
    for x in values:
        if not isinstance(x, np.ndarray) or np.maximum.reduce(x.view(np.uint64)) > 0x7E70 << 48:
            good = both(good, (x >= 0.0) & (x <= HUGE))
    return good


def choose(mask: Any, yes: Any, no: Any) -> Any:
    """As ``np.where``, but free if all points go one way."""
    taken = np.count_nonzero(mask)
    if taken in (0, np.size(mask)):
        return doubles(yes if taken else no)[0]
    return np.where(mask, yes, no)


def advance(state: Sequence[Any], following: Sequence[Any]) -> list[Any]:
    """One step of a loop, for the points at which its first variable still holds."""
    if state[0].all():
        return doubles(*following)
    return [np.where(state[0], new, old) for new, old in zip(following, state, strict=True)]


def pow2(k: Any) -> Any:
    return ((np.add(k, 2.0**52 + 1023)).view(np.int64) << 52).view(np.float64)


def exponent(x: Any) -> Any:
    return ((np.abs(x).view(np.int64) >> 52) - 1023).astype(np.float64)


def binade(x: Any) -> Any:
    return exponent(x * 2.0**0.5)


def significand(x: Any) -> Any:
    return x * pow2(-binade(x))


def product_error(a: Any, b: Any, product: Any) -> Any:
    """a b - product, exactly (Dekker)."""
    a_spread, b_spread = a * 134217729.0, b * 134217729.0
    a_high, b_high = a_spread - (a_spread - a), b_spread - (b_spread - b)
    a_low, b_low = a - a_high, b - b_high
    return (((a_high * b_high - product) + a_high * b_low) + a_low * b_high) + a_low * b_low


def _place(index: Any, length: int) -> Any:
    return np.fmin(np.fmax(index, 0.0), length - 1.0).astype(np.intp)


def take(table: np.ndarray, index: Any) -> Any:
    return table[_place(index, len(table))]


def element(rows: np.ndarray, index: Any) -> Any:
    place = _place(index, rows.shape[1])
    if len(rows) == 1:
        return rows[0, place]
    return rows[np.arange(len(rows)), place] if place.ndim else np.ascontiguousarray(rows[:, place])


def run_blocks(program: Callable[..., Any], inputs: Sequence[np.ndarray], outputs: Sequence[np.ndarray]) -> bool:
    """Fills the outputs, and says whether any point is left as NaN. The program gives a mask, then the values.

    The processor's own flags tell whether anything overflowed or underflowed. Until one does, the program leaves out
    its tests of range.
    """
    careful = flagged = False
    for start in range(0, len(outputs[0]), BLOCK):
        part = slice(start, start + BLOCK)
        block = [a[part] if len(a) > 1 else a if a.ndim > 1 else a[0] for a in inputs]
        if not careful:
            try:
                with np.errstate(all="raise"):
                    good, *values = program(*block, False)
            except FloatingPointError:
                careful = True
        if careful:
            with np.errstate(all="ignore"):
                good, *values = program(*block, True)
        for output, value in zip(outputs, values, strict=True):
            output[part] = value
        if not np.all(good):
            flagged = True
            np.copyto(outputs[0][part], NAN, where=np.logical_not(good))
    return flagged
