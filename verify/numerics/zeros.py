"""Every zero of a curve in an interval, and with that the places where a curve breaks or may hold its mass."""

from __future__ import annotations

import contextlib

import sympy as sp
from flint import acb, arb, ctx, fmpq

from verify.numerics import ranges, roots, tails
from verify.numerics.balls import (
    ONE,
    ZERO,
    Intractable,
    Value,
    as_integer,
    ball,
    infinity,
    is_finite,
    is_zero,
    magnitude,
    rational,
)
from verify.numerics.bodies import Part
from verify.numerics.curves import Curve, inside
from verify.numerics.elementary import power

_MOST_JUMPS = 500


def zeros(g: Curve, low: Value, high: Value, boxes: int = 1500) -> list[Value]:
    """Sharp places strictly between the ends. Between neighbours, g keeps one sign or is zero throughout."""
    with ctx.workprec(3 * ctx.prec):
        weights = _quadratic(g, g.body.tree)
        found = None if weights is None else _solved(g, *weights)
    return [x for x in (_isolated(g, low, high, boxes) if found is None else found) if low < x < high]


def _quadratic(g: Curve, part: Part) -> list[Value] | None:
    """The three coefficients, lowest first, if that is all there is to it."""
    if part.node is not None:
        value = part.node(g.env)
        return [value, ZERO, ZERO] if type(value) is not acb and is_finite(value) else None
    if part.kind == "Symbol":
        return [ZERO, ONE, ZERO]
    factors = part.args
    if part.kind == "Pow" and factors[1].node is not None and (n := as_integer(factors[1].node(g.env))) in (1, 2):
        factors = factors[:1] * n
    elif part.kind not in ("Add", "Mul"):
        return None
    total = [ZERO if part.kind == "Add" else ONE, ZERO, ZERO]
    for factor in factors:
        if (other := _quadratic(g, factor)) is None:
            return None
        if part.kind == "Add":
            total = [a + b for a, b in zip(total, other, strict=True)]
        elif all(is_zero(total[i]) or is_zero(other[j]) for i, j in ((1, 2), (2, 1), (2, 2))):
            total = [sum(total[i] * other[n - i] for i in range(n + 1)) for n in range(3)]
        else:
            return None
    return total


def _solved(g: Curve, c: Value, b: Value, a: Value) -> list[Value] | None:
    if is_zero(a):
        return [] if is_zero(b) else None if ball(b).contains(0) else [-c / b]
    square = b * b - 4 * a * c
    if ball(a).contains(0) or not (square < 0 or square > 0 or is_zero(square)):
        return None
    if square < 0:
        return []
    root = power(square, fmpq(1, 2), g.run)
    return [-b / (2 * a)] if is_zero(root) else ordered([(-b + way * root) / (2 * a) for way in (-1, 1)])


def ordered(places: list[Value]) -> list[Value]:
    """In order, with those that can't be told apart as one."""
    kept: list[Value] = []
    for x in sorted(places, key=rational):
        if not kept or kept[-1] < x:
            kept.append(x)
    return kept


def _isolated(g: Curve, low: Value, high: Value, boxes: int) -> list[Value]:
    if _keeps_sign(g, low, high):
        return []
    ends = []
    for end, way in ((low, 1), (high, -1)):
        inner = tails.last_change(g, end, way) if infinity(end) or not g.side(end) else None
        if inner is None and infinity(end):
            raise Intractable("a sign may change arbitrarily far out")
        ends.append(rational(end if inner is None else inner))
    slope = None if g.body.slope is None or g.body.jumps else g.of(g.body.slope)
    stack = [(ends[0], ends[1])] if ends[0] < ends[1] else []
    found: list[Value] = []
    fine = -0.75 * ctx.prec
    while stack:
        a, b = stack.pop()
        if (boxes := boxes - 1) < 0:
            raise Intractable("the places where a sign changes could not be told apart")
        least, most = ranges.enclosure(g, a, b)
        if least > 0 or most < 0 or (least.is_zero() and most.is_zero()):
            continue
        if slope is not None and (most - least).is_finite():
            slopes = ranges.enclosure(slope, a, b)
            left, right = g.side(a), g.side(b)
            if (slopes[0] > 0 or slopes[1] < 0) and left is not None and right is not None:
                found += [x for x, side in ((a, left), (b, right)) if not side]
                if left * right < 0:
                    with ctx.workprec(3 * ctx.prec):
                        found.append(roots.between_signs(g, ball(a), ball(b), left))
                continue
            # The mean value theorem is far sharper than the enclosure, where terms cancel.
            centre = ranges.enclosure(g, (a + b) / 2, (a + b) / 2)
            reach = max(-slopes[0], slopes[1]) * (b - a) / 2
            if centre[0] > reach or centre[1] < -reach:
                continue
        if magnitude(b - a) < fine + max(magnitude(a), 0):
            with ctx.workprec(3 * ctx.prec):
                found.append(arb(a).union(arb(b)) + arb(0, b - a))
        else:
            middle = left = right = ranges.between(a, b)
            if is_zero(middle) and g.side(middle) == 0:
                # Enclosures close in slowly on a multiple zero, which an expansion steps over.
                found.append(middle)
                left, right = (tails.last_change(g, middle, way) or middle for way in (-1, 1))
            stack += [(x, y) for x, y in ((right, b), (a, left)) if x < y]
    return ordered(found)


def _keeps_sign(g: Curve, low: Value, high: Value) -> bool:
    least, most = ranges.enclosure(g, low, high)
    return bool(least > 0 or most < 0)


def breaks(f: Curve, low: Value, high: Value) -> list[Value]:
    """Every place where the curve changes its formula."""
    real = (
        g for g in map(f.of, f.body.switches) if not f.run.complex_plane or type(g.value(inside(low, high))) is not acb
    )
    found = [x for g in real for x in zeros(g, low, high)]
    for stair in f.body.stairs:
        least, most = ranges.enclosure(f.of(stair), low, high)
        if not most - least < _MOST_JUMPS:
            raise Intractable("there are too many jumps")
        for level in range(int(rational(least).ceil()), int(rational(most).floor()) + 1):
            found += zeros(f.of(stair.like(sp.Add(stair.expr, -level, evaluate=False))), low, high)
    return ordered(found)


def landmarks(f: Curve, low: Value, high: Value) -> list[Value]:
    """Where a part of the curve may have a pole, a branch point or a narrow peak."""
    found = []
    for feature in f.body.features:
        with contextlib.suppress(Intractable):
            found += zeros(f.of(feature), low, high, boxes=150)
    return ordered(found)
