"""Whether two numbers or matrices are the same, as far as their errors let that be told."""

from __future__ import annotations

import math
from typing import Any

from flint import fmpq

from verify.checking.meanings import values
from verify.checking.meanings.values import Matrix, Misfit
from verify.numerics import balls

_AGREE, _DIFFER, NOISE = -48, -30, -56
"""In bits: the relative gaps below which sides agree and above which they differ, and the size of a zero."""


def pairs(left: Any, right: Any) -> list[tuple[Any, Any]]:
    if type(left) is Matrix and type(right) is Matrix:
        return list(zip(left.entries, values.alike(left, right).entries, strict=True))
    matrix, other = (left, right) if type(left) is Matrix else (right, left)
    if not values.is_nought(other):
        raise Misfit("a matrix is compared with a number")
    return [(entry, other)[:: 1 if matrix is left else -1] for entry in matrix.entries]


def agreement(left: Any, right: Any, zero: bool = True) -> bool | None:
    """Whether two values are the same; None if that can't be told. ``zero`` lets two zeros agree."""
    if type(left) is Matrix or type(right) is Matrix:
        found = [agreement(*pair) for pair in pairs(left, right)]
        return False if False in found else None if None in found else True
    if not (balls.is_finite(left) and balls.is_finite(right)):
        known = all(balls.is_finite(side) or balls.infinity(side) for side in (left, right))
        return balls.infinity(left) == balls.infinity(right) if known else None
    gap = left - right
    size, most = max(balls.magnitude(left), balls.magnitude(right)), balls.magnitude(gap)
    if size > 1e6:
        return None
    if size < NOISE and not (type(gap) is fmpq and size > -math.inf) and most > size - 100:
        return True if zero else None
    if most <= size + _AGREE:
        return True if size > -math.inf or zero else None
    least = balls.least_magnitude(gap)
    return False if type(gap) is fmpq or (least > size + _DIFFER and least > balls.error(gap) + 20) else None


def differ(left: Any, right: Any) -> bool:
    """Whether two numbers, which are close, are still apart by far more than their errors."""
    if type(left) is Matrix or type(right) is Matrix or not (balls.is_finite(left) and balls.is_finite(right)):
        return False
    return type(left - right) is not fmpq and balls.least_magnitude(left - right) > balls.error(left - right) + 60
