"""Constants and tables, as fractions that are right to far more bits than any compiled tier holds."""

from __future__ import annotations

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath


@functools.cache
def _context() -> Any:
    context = mpmath.mp.clone()
    context.prec = 240
    return context


def precise(compute: Callable[[Any], Any]) -> Fraction:
    """The value that ``compute`` gives in a private mpmath context."""
    context = _context()
    return Fraction(*map(int, mpmath.libmp.to_rational(context.mpf(compute(context))._mpf_)))


def pieces(value: Fraction, count: int, bits: int = 53) -> tuple[float, ...]:
    """Doubles that add up to the value. All but the last have at most ``bits`` bits, to make products exact."""
    found = []
    for _ in range(count - 1):
        scale = Fraction(2) ** (bits - 1 - magnitude(value))
        found.append(float(round(value * scale) / scale))
        value -= Fraction(found[-1])
    return (*found, float(value))


def magnitude(value: Fraction) -> int:
    """The floor of log2 |value|, and 0 for 0."""
    guess = abs(value.numerator).bit_length() - value.denominator.bit_length()
    return guess - (abs(value) < Fraction(2) ** guess) if value else 0


def bernoulli(n: int) -> Fraction:
    return Fraction(*map(int, mpmath.bernfrac(n)))


PI = precise(lambda mp: mp.pi)
LOG_2 = precise(lambda mp: mp.ln2)
