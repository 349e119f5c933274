"""Looks at an integrand on a grid, for where its mass seems to lie. What a grid does not see is for others to bound."""

from __future__ import annotations

import math

from flint import arb, ctx, fmpq

from verify.numerics.balls import (
    Place,
    Value,
    ball,
    infinity,
    magnitude,
)
from verify.numerics.curves import FAR_BITS, Curve, never_fall, summits


def _grid(a: Value, b: Value) -> list[Value]:
    """Exact points inside (a, b), spaced to see features at any scale."""
    a, b = ball(a), ball(b)
    if a.is_finite() and b.is_finite():
        near = [arb(2) ** -j for j in range(45, 5, -3)]
        shares = near + [arb(j) / 37 for j in range(1, 37)] + [1 - share for share in reversed(near)]
        return [(a + (b - a) * share).mid() for share in shares]
    steps = [arb(2) ** j * arb("1.03") for j in (*range(-60, -12, 4), *range(-12, 16), *range(16, 100, 4))]
    left = [((b if b.is_finite() else 0) - step).mid() for step in reversed(steps)] if infinity(a) else []
    return left + ([((a if a.is_finite() else 0) + step).mid() for step in steps] if infinity(b) else [])


def peaks(f: Curve, a: Value, b: Value) -> list[Value]:
    """Where the mass lies. The rules crowd their nodes at the ends, so a peak is made an end."""
    f = f.of(f.body.envelope)
    if f.body.waves:
        return []
    grid = [x for x in _grid(a, b)[::3] if abs(x) < 2**50] if f.body.nested else _grid(a, b)
    bounded = a.is_finite() and b.is_finite()
    origin = a if a.is_finite() else b
    found = []
    for g in [f, *map(f.of, f.body.pieces)]:

        def mass(x: Value, g: Curve = g) -> float:
            return g.height(lambda: x) + (0 if bounded else magnitude(x - origin))

        heights = [mass(x) for x in grid]
        for j in summits(heights)[:4]:
            left, right = grid[j - 1], grid[j + 1]
            fall = heights[j] - min(heights[j - 1], heights[j + 1])
            for _ in range(60):
                if fall < 8:
                    break
                inner = [(left + (right - left) * share / 5).mid() for share in (2, 3)]
                left, right = (left, inner[1]) if mass(inner[0]) > mass(inner[1]) else (inner[0], right)
                fall = abs(mass(left) - mass(right)) + mass(inner[0]) - mass(left)
            if not bounded or heights[j] - min(heights[j - 1], heights[j + 1]) >= 2:
                found.append(((left + right) / 2).mid())
    found.sort()
    return [x for j, x in enumerate(found) if j == 0 or x - found[j - 1] > abs(x - origin) / 1024]


def decay(f: Curve, origin: Value, way: int) -> tuple[float, Value | None]:
    """log2 of about how much mass there is on one side, and about how far it reaches."""
    g, top = f.of(f.body.envelope), -math.inf
    near = (-30, -12, -4) if f.run.inner else (-40, -30, -20, -12, -8, -4, -3, -2, -1)
    for j in (*near, *range(12), *range(12, 60, 2)):
        mass = g.height(lambda: origin + way * fmpq(2) ** j) + j  # noqa: B023
        if mass < top - ctx.prec - 10:
            return top, fmpq(2) ** j
        top = mass if mass > top else top
    return top, None


def diverges(f: Curve, end: Place, way: int) -> bool:
    """Whether the mass in each octave fails to shrink. It is for integrands that have no expansion."""
    if f.body.waves or f.body.nested:
        return False
    scales = [fmpq(2) ** (p if infinity(end()) else -p) for p in (64, 128, 256, 512)]
    values = f.far([lambda s=s: -way * s if infinity(end()) else end() + way * s for s in scales])
    with ctx.workprec(FAR_BITS):
        return values is not None and never_fall([v * s for v, s in zip(values, scales, strict=True)])
