"""Limits, by asymptotic expansion or else from values at very near points; and derivatives, by differences."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import sympy as sp
from flint import acb, ctx, fmpq

from verify.numerics import tails
from verify.numerics.balls import (
    ZERO,
    Divergent,
    Intractable,
    NoValue,
    OutOfWork,
    Place,
    Undefined,
    Unsettled,
    Value,
    accuracy,
    ball,
    error,
    infinity,
    is_zero,
    least_magnitude,
    magnitude,
    sharply,
    widened,
)
from verify.numerics.curves import Curve
from verify.numerics.expansions import Unknown

_COUNTERS = "ijklmnKLMN"


def limit(f: Curve, target: Place, direction: str, whole: bool | None = None) -> Value:
    """A variable that goes to infinity keeps to the integers if it is named like a counter, unless ``whole`` says."""
    far = infinity(target())
    if whole is None:
        whole = bool(far and (f.body.variable.is_integer or f.body.variable.name[0] in _COUNTERS or f.body.deep))
    ways = (-far,) if far else {"+": (1,), "-": (-1,)}.get(direction, (1, -1))
    try:
        value, *others = (tails.limit(f, target, way, whole) for way in ways)
    except Unknown:
        f.run.rigorous = False
        return _extrapolated(f, far) if far and f.body.deep else _neared(f, target, direction, whole)
    if others and not tails.agree(value, others[0]):
        raise Divergent("a limit does not exist", certain=True)
    try:
        seen = _neared(f, target, direction, whole)
    except OutOfWork:
        raise
    except NoValue:
        return value
    # Values that still sink towards zero say nothing of how far they will go, or whether they will come back.
    if not tails.agree(value, seen) and not ball(seen).contains(0):
        raise Intractable("a limit's expansion and its near values disagree")
    return value


def _neared(f: Curve, target: Place, direction: str, whole: bool) -> Value:
    far = infinity(target())

    def place(way: int, depth: int) -> Value:
        # Unrelated, uneven distances, so that a wave is not met at the same phase each time.
        if far:
            return far * (fmpq(3) ** depth + depth // 7 + way + (0 if whole else fmpq(depth % 89, 97)))
        return target() + way * fmpq(97, 89) * fmpq(3) ** -depth

    ways = (0, 1) if far else {"+": (1,), "-": (-1,)}.get(direction, (1, -1))
    found = []
    for way in ways:
        try:
            found.append(approach(lambda depth, way=way: f(place(way, depth))))  # type: ignore[misc]
        except Undefined:
            if far or len(ways) == 1:
                raise
    # Where the function is real on one side only, the limit is taken from that side.
    found = [v for v in found if type(v) is not acb] or found
    if not found:
        raise Undefined("a limit is taken where the function has no value")
    if not tails.agree(found[0], found[-1]):
        raise Undefined("a limit does not exist")
    return found[0]


def approach(value_at: Callable[[int], Value], depth: int = 0) -> Value:
    """The limit of values whose distance from it should shrink geometrically with the depth."""
    bits = ctx.prec
    depth = max(depth, bits)
    values = []
    for d in (depth, 3 * depth // 2 + 1, 2 * depth + 3):
        with ctx.workprec(bits + 2 * d):
            values.append(ball(sharply(lambda: value_at(d), -4 * d, most=16)))  # noqa: B023
    if not all(v.is_finite() for v in values):
        raise Unsettled("a limit's values are too blunt")
    first, second = (b - a for a, b in itertools.pairwise(values))
    if second.contains(0) or magnitude(second) < max(magnitude(first) - 20, magnitude(values[2]) - bits, -1e299):
        return widened(values[2], 4 * abs(second))
    raise Intractable("a limit is neared too slowly, if at all")


def _extrapolated(f: Curve, way: int) -> Value:
    """A limit of finite sums: the last value if they have settled, and otherwise a polynomial in 1/n at 0."""
    bits = ctx.prec
    with ctx.workprec(4 * bits):
        late = [ball(f(fmpq(way * n))) for n in (4 * bits, 6 * bits + 1, 8 * bits)]
        if max(magnitude(v - late[2]) for v in late[:2]) < magnitude(late[2]) - bits + 16:
            return widened(late[2], late[1] - late[2])
        estimates = []
        for first in (bits, bits + 21):
            places = range(first, first + 2 * (bits // 3), 2)
            weights = [math.prod((fmpq(n, n - m) for m in places if m != n), start=fmpq(1)) for n in places]
            estimates.append(sum((w * ball(f(fmpq(way * n))) for w, n in zip(weights, places, strict=True)), ZERO))
    change = estimates[0] - estimates[1]
    if not magnitude(change) < magnitude(late[2]) - bits + 24:
        raise Intractable("a limit is neared too slowly, if at all")
    return widened(estimates[1], 16 * change)


def derivative(f: Curve, x: Value, order: int) -> Value:
    """By differences, so that it shares nothing with the symbolic derivative that a proof uses."""
    try:
        here, aside = f(x), ZERO
    except Undefined:
        # A generating function such as z / (e**z - 1) has coefficients, though it has no value at 0.
        here, aside = None, fmpq(1, 3)
    if order == 0 and here is not None:
        return here
    if order > 40:
        raise Intractable("a derivative's order is too high")
    f.run.rigorous = False
    bits = ctx.prec
    dear = bool(f.body.moving(sp.Integral))
    depth = bits // 2 + 8 if dear else bits
    step = fmpq(2) ** (int(min(0, magnitude(x)) if not is_zero(x) else 0) - depth)

    def difference(h: Value, shift: Value) -> Value:
        values = ((-1) ** (order - j) * math.comb(order, j) * f(x + (j + shift + aside) * h) for j in range(order + 1))
        return ball(sum(values, ZERO) / h**order)

    with ctx.workprec(bits + (order + 3 * (here is None)) * (depth + 4)):
        fine, coarse = (difference(h, fmpq(-order, 2)) for h in (step, 2 * step))
        forward = difference(step, ZERO if here is not None else fmpq(-order - 1))
    value = widened(fine, fine - coarse)
    # At a kink the central difference settles on the mean of two slopes.
    if least_magnitude(forward - fine) > max(magnitude(fine), 0) - depth / 4 and accuracy(forward) > 8:
        raise Undefined("a derivative does not exist there")
    if here is None and least_magnitude(fine - coarse) > max(magnitude(fine), 0) - depth / 4:
        raise Undefined("a derivative does not exist there")
    if error(value) == math.inf:
        raise Unsettled("a derivative's values are too blunt")
    return value
