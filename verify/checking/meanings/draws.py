"""Seeded values for letters, sequences and functions. The same seed and name always give the same."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from flint import arb, fmpq

from verify.checking.meanings.values import minus, plus, times, total
from verify.numerics.balls import ONE, Undefined

SHARES = ("p", "q", "rho")
"""Letters that are between 0 and 1 unless something says otherwise."""
_FAR = fmpq(8)
_SCALES = (1, 10, fmpq(1, 10), 3, 300, fmpq(1, 300))


@lru_cache(maxsize=50_000)
def numbers(seed: int, *name: Any) -> tuple[float, ...]:
    generator = random.Random(f"{seed} {name}")
    return tuple(generator.random() for _ in range(16))


def hundredths(u: float, low: float, high: float) -> fmpq:
    """Between the two, and never a round number."""
    count = int(100 * (low + (high - low) * u))
    return fmpq(count + (count % 5 == 0), 100)


def scale(seed: int, name: str, wild: bool) -> Any:
    """Inequalities are also tried on large and on small values."""
    return _SCALES[int(numbers(seed, name, "scale")[0] * (4 if seed % 4 else 6))] if wild and seed > 3 else 1


def real(u: Sequence[float], low: Any, high: Any, small: bool, signed: bool, spread: Any) -> fmpq:
    """``low`` and ``high`` are rationals, or None."""
    share = hundredths(u[0], 0.1, 0.9)
    if low is not None and high is not None:
        if low >= high:
            raise Undefined("the conditions leave no value")
        low = fmpq(0) if low < 0 < high and not signed else low
        near = share / 100 if spread != 1 and u[2] < 0.4 else share
        return low + (high - low) * (near if u[3] < 0.5 else 1 - near)
    step = (share if small else hundredths(u[0], 0.3, 2.9)) * spread
    if high is not None:
        return high * share if high > 0 and not signed else high - step
    if low is not None and (low >= 0 or signed):
        return low + step
    return -step if signed and u[1] < 0.5 else step


def integer(u: Sequence[float], low: Any, high: Any, least: int, most: int) -> fmpq:
    """``least`` and ``most`` hold where the bounds allow."""
    bottom, top = -math.inf if low is None else low, math.inf if high is None else high
    if bottom > top:
        raise Undefined("the conditions leave no value")
    first = max(bottom, min(least, top - (most - least)), min(top, 1))
    return fmpq(int(first + int(u[0] * (min(top, first + most - least) - first + 1))))


def bumps(seed: int, name: Any, at: Sequence[Any], exp: Callable[[Any], Any], symmetric: bool = False) -> Any:
    """A smooth function between 0 and 1 that decays faster than any exponential."""

    def bump(which: int) -> Any:
        squares = []
        for j, x in enumerate(at):
            u = numbers(seed, name, which, 0 if symmetric else j)
            gap = minus(x, hundredths(u[0], -1 + 3 * which, 1 + 3 * which))
            squares.append(times(-hundredths(u[1], 0.04, 0.2), times(gap, gap)))
        return times(hundredths(numbers(seed, name, which)[0], 0.2, 0.49), exp(total(squares)))

    return plus(bump(0), bump(1))


def tails(seed: int, name: Any, at: Sequence[Any], exp: Callable[[Any], Any], symmetric: bool = False) -> Any:
    """Like ``bumps`` where its arguments are positive, but a sum of plain exponentials."""

    def tail(which: int) -> Any:
        rates = (hundredths(numbers(seed, name, which, 0 if symmetric else j)[1], 0.4, 1.6) for j in range(len(at)))
        fallen = exp(total(times(-rate, x) for rate, x in zip(rates, at, strict=True)))
        return times(hundredths(numbers(seed, name, which)[0], 0.2, 0.49), fallen)

    return plus(tail(0), tail(1))


def drawn_in(x: Any) -> Any:
    """A far argument as one at which the bumps are not yet next to zero. No two come to the same."""
    if type(x) not in (fmpq, arb) or not abs(x) > _FAR:
        return x
    return (_FAR / 2 + _FAR * abs(x) / (_FAR + abs(x))) * (1 if x > 0 else -1)


def increasing(seed: int, name: str) -> tuple[fmpq, fmpq, fmpq]:
    """The coefficients of a + b sinh(c x), which has an inverse everywhere."""
    u = numbers(seed, name, "increasing")
    return hundredths(u[0], 0.1, 0.4), hundredths(u[1], 0.4, 0.9), hundredths(u[2], 0.3, 0.7)


@lru_cache(maxsize=4096)
def weights(seed: int, name: Any, count: int) -> tuple[fmpq, ...]:
    parts = [fmpq(2 + int(18 * u)) for u in numbers(seed, name, "weights")[:count]]
    return tuple(part / sum(parts, ONE - 1) for part in parts)


def is_member(seed: int, of: str, value: str) -> bool:
    """Of a set that is only named."""
    return numbers(seed, of, value)[0] < 0.5
