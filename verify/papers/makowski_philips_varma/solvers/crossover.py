"""The least K ≥ 2 for which (1 + C²)H_K ≤ K + C², where H_K is the harmonic number."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy.special import digamma

from derive.symbolic.errors import LimitError

MOST_VARIATION = 1e300
_EXACT_UP_TO = 1000


@cache
def _harmonic(count: int) -> Fraction:
    return sum((Fraction(1, k) for k in range(1, count + 1)), Fraction(0))


def _least(variation: Any, number: Callable[[Any], Any], harmonic: Callable[[int], Any], eps: Any) -> tuple[int, Any]:
    """By doubling and bisection, with the most by which rounding may have moved the answer."""
    if variation > MOST_VARIATION:
        raise LimitError(f"C2 is above the limit of {MOST_VARIATION:g}. Give a smaller C2.")
    rounded, doubts = number(variation), [0]

    def suffices(count: int) -> bool:
        margin, slip = count + rounded - (1 + rounded) * harmonic(count), 16 * eps * (count + rounded)
        if abs(margin) <= slip:
            if count <= _EXACT_UP_TO:
                return (1 + Fraction(variation)) * _harmonic(count) <= count + Fraction(variation)
            doubts.append(1 + 4 * slip)
        return margin >= 0

    low, high = 1, 2
    while not suffices(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high, max(doubts)


def in_floats(variation: float) -> tuple[float, float]:
    count, error = _least(variation, float, lambda n: digamma(n + 1.0) + np.euler_gamma, math.ulp(1))
    return float(count), float(error)


def precisely(context: Any, variation: Any) -> tuple[Any, Any]:
    return _least(variation, context.convert, context.harmonic, context.eps)
