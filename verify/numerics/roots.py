"""Implicit roots, enclosed by a change of sign."""

from __future__ import annotations

from flint import arb, ctx

from verify.numerics.balls import Undefined, Unsettled, Value, ball, magnitude, real, sharply
from verify.numerics.curves import Curve


def root(f: Curve, low: Value, high: Value) -> Value:
    """Encloses the only root of f in the open interval, between two points at which its signs differ."""
    return between_signs(f, *_bracket(f, ball(real(low)), ball(real(high))))


def between_signs(f: Curve, left: Value, right: Value, side: int) -> Value:
    """Encloses a root between two points. At the left one f has the sign ``side``, and at the right the other."""
    bits = ctx.prec
    with ctx.workprec(bits + 20):
        for _ in range(400 + bits):
            if magnitude(right - left) < magnitude(left) - 12 and (found := _polish(f, left, right, bits)) is not None:
                return found
            middle = _between(left, right)
            here = f.side(middle)
            if here == 0:
                return middle
            if here is None:
                found = _polish(f, left, right, bits)
                return left.union(right) if found is None else found
            left, right = (middle, right) if here == side else (left, middle)
    return left.union(right)


def _between(left: Value, right: Value) -> Value:
    if left < 0 < right:
        return arb(0)
    if left.is_zero() or right.is_zero():
        other = left + right
        return (other * abs(other).min(arb(0.5))).mid()
    if abs(magnitude(left) - magnitude(right)) > 2:
        return ((left * right).sqrt() * (1 if left > 0 else -1)).mid()
    return ((left + right) / 2).mid()


def _bracket(f: Curve, low: Value, high: Value) -> tuple[Value, Value, int]:
    if not low < high:
        raise Undefined("a root's interval is empty")
    bounded = low.is_finite() and high.is_finite()
    centre = (low + high) / 2 if bounded else low + 1 if low.is_finite() else high - 1 if high.is_finite() else arb(0)
    seen: dict[int, Value] = {}
    # The ends may be roots or poles, so they are neared but never touched.
    for j in range(-1, 1100):
        with ctx.workprec(ctx.prec + 2 ** min(max(j, 0), 13)):
            shrink = arb(2) ** -(2**j if j >= 0 else 0)
            for end, way in ((low, -1), (high, 1)):
                x = (end + (centre - end) * shrink if end.is_finite() else centre + way * (1 / shrink - 1)).mid()
                if not (low < x < high) or not (side := f.side(x)):
                    continue
                if -side in seen:
                    other = seen[-side]
                    return (x, other, side) if x < other else (other, x, -side)
                seen[side] = x
        if j > 14 and not (low.is_zero() or high.is_zero()):
            break
    raise Unsettled("no change of sign was found for a root")


def _polish(f: Curve, left: Value, right: Value, bits: int) -> Value | None:
    """Secant steps, and then a check of the signs on both sides."""
    x, y = left, right
    fx, fy = sharply(lambda: ball(f(x)), most=4).mid(), sharply(lambda: ball(f(y)), most=4).mid()
    for _ in range(40):
        if fx == fy or magnitude(x - y) < magnitude(y) - bits - 4:
            break
        x, fx, y = y, fy, (y - fy * (y - x) / (fy - fx)).mid()
        if not left <= y <= right:
            return None
        fy = sharply(lambda: ball(f(y)), most=4).mid()  # noqa: B023
    rim = abs(y) * arb(2) ** -bits
    below, above = (y - rim).mid(), (y + rim).mid()
    return below.union(above) if (f.side(below) or 0) * (f.side(above) or 0) < 0 else None
