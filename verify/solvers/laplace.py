"""Laplace inversion to many digits, with an error estimate."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

__all__ = ["invert"]


def invert(context: Any, transform: Callable[[Any], Any], t: Any, digits: int) -> tuple[Any, Any]:
    """f(t) for t > 0 from its transform, on the fixed Talbot contour of Abate and Valko (2004).

    The error is absolute, about 10**-digits times the size of f at its largest, and is estimated from a shorter
    contour. ``transform`` must be good to ``2 * digits`` digits, as must the context. Poles far from the negative real
    axis are missed unless their terms have died out by t.
    """
    terms = int(1.7 * digits) + 4
    rough, fine = (_talbot(context, transform, context.convert(t), n) for n in (terms, terms + 6))
    return fine, abs(fine - rough)


def _talbot(context: Any, transform: Callable[[Any], Any], t: Any, terms: int) -> Any:
    radius = 2 * terms / (5 * t)
    total = context.exp(radius * t) * transform(radius) / 2
    for k in range(1, terms):
        angle = context.pi * k / terms
        cotangent = context.cot(angle)
        s = radius * angle * context.mpc(cotangent, 1)
        slope = context.mpc(1, angle + (angle * cotangent - 1) * cotangent)
        total += (context.exp(s * t) * transform(s) * slope).real
    return radius * total / terms
