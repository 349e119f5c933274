"""Rules of quadrature: Arb's, which is rigorous, and the trapezoidal and double-exponential ones, which estimate."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

from flint import acb, arb, ctx

from verify.numerics import ranges
from verify.numerics.balls import (
    ZERO,
    Intractable,
    NoValue,
    OutOfWork,
    Place,
    Unsettled,
    Value,
    accuracy,
    ball,
    error,
    is_finite,
    magnitude,
    sharply,
    widened,
)
from verify.numerics.curves import Curve

_LEVELS = 9


def is_regular(f: Curve, x: Value, scale: Value) -> bool:
    """Whether the integrand is analytic around a point."""
    rim = arb(0, scale.abs_upper() * 2.0**-40)
    outer, f.run.analytic = f.run.analytic, True
    try:
        return f.value(acb(x + rim, rim)) is not None
    finally:
        f.run.analytic = outer


def enclosed(
    f: Curve, a: Value, b: Value, weight: Callable[[Value], Value] | None = None, size: float | None = None
) -> Value | None:
    """Arb's integral, if it comes out sharp. ``size`` is log2 of about how large it is."""
    if size is None and not all(is_regular(f, end, b - a) for end in (a, b)):
        return None
    patience = 150 if size is None or f.body.waves else 12
    trouble: list[BaseException] = []
    outer = f.run.analytic

    def integrand(x: Value, analytic: bool) -> Value:
        f.run.analytic = analytic
        try:
            return acb(f(x) if weight is None else f(x) * weight(x)) if not trouble else acb(0)
        except NoValue as problem:
            if isinstance(problem, OutOfWork):
                trouble.append(problem)
        except BaseException as problem:  # Nothing can be raised through Arb's C code.
            trouble.append(problem)
        return acb(arb.nan(), arb.nan())

    try:
        if size is None:
            size = max(magnitude(integrand(acb(a + (b - a) * j / 7), False) * (b - a)) for j in range(8))
        value = None
        if math.isfinite(size):
            goal = arb(2) ** (int(size) - ctx.prec - 20)
            value = acb.integral(integrand, a, b, abs_tol=goal, eval_limit=patience * ctx.prec)
    finally:
        f.run.analytic = outer
    if trouble:
        raise trouble[0]
    if value is None or not (accuracy(value) > ctx.prec / 2 or error(value) < size - ctx.prec * 0.8):
        return None
    return value.real if value.imag.contains(0) and type(f.value(((a + b) / 2).mid())) is not acb else value


def _node(t: float, bounded: bool, bits: int) -> tuple[Value, Value]:
    """A node's distance from the nearer end, and its weight, for a unit length."""
    with ctx.workprec(bits + 30 + 2 * int(abs(t))):
        if bounded:
            small = (-arb.pi() * abs(arb(t).sinh())).exp()
            return (small / (1 + small)).mid(), arb.pi() * arb(t).cosh() * small / (1 + small) ** 2
        distance = (arb.pi() / 2 * arb(t).sinh()).exp()
        return distance.mid(), distance * arb.pi() / 2 * arb(t).cosh()


def double_exponential(f: Curve, low: Place, high: Place) -> Value:
    bits = ctx.prec
    a, b = ball(low()), ball(high())
    bounded = a.is_finite() and b.is_finite()
    length = b - a if bounded else abs(a if a.is_finite() else b).mid()
    if length.is_zero():
        length = arb(1)
    top = -math.inf

    def term(t: float) -> Value:
        nonlocal top
        distance, weight = _node(t, bounded, bits)
        end, way = (low, 1) if (t <= 0 if bounded else a.is_finite()) else (high, -1)
        value = sharply(lambda: f(end() + way * length.mid() * distance) * weight, top - bits, most=32)
        if not is_finite(value):
            raise Unsettled("an integrand can't be evaluated near an end")
        top = max(top, magnitude(value))
        return value

    total, reach = term(0.0), []
    for way in (-1, 1):
        t, quiet = 0.0, 0
        while quiet < 1 or abs(t) < 3:
            t += way / 4
            value = term(t)
            total += value
            quiet = quiet + 1 if magnitude(value) <= top - bits + 8 else 0
            if abs(t) > 0.7 * bits + 10 or (abs(t) > 9 and magnitude(value) >= top) or (f.body.waves and t > 5):
                raise Intractable("an integral converges too slowly, if at all")
        reach.append(t)
    if top == -math.inf and f.body.kinked and not _is_zero_inside(f, a, b):
        raise Intractable("an integrand is zero wherever it was tried, but can't be bounded in between")
    step, last_change = 0.25, math.inf
    for _ in range(_LEVELS):
        count = round((reach[1] - reach[0]) / step)
        fresh = sum((term(reach[0] + (j + 0.5) * step) for j in range(count)), ZERO)
        change = ball(fresh - total).mid() * step / 2
        total, step = total + fresh, step / 2
        scale = max(magnitude(total * step), top - 4)
        # The rule doubles its digits with each level, so the last change far overstates the error that is left.
        if magnitude(change) <= max(scale - bits + 20, error(total * step) + 2) and last_change <= scale - bits / 6:
            return widened(total * step, abs(change) + arb(2) ** int(max(top, -1e18) - bits + 10)) * length
        last_change = magnitude(change)
    raise Intractable("a quadrature does not settle")


def _is_zero_inside(f: Curve, a: Value, b: Value) -> bool:
    """The ends are breaks, where an enclosure can't tell which formula holds."""
    rim = (b - a if (b - a).is_finite() else 1) * arb(2) ** (10 - ctx.prec)
    with ctx.workprec(3 * ctx.prec):
        return all(end.is_zero() for end in ranges.enclosure(f, a + rim, b - rim))


def fade(x: Value, reach: Value, bits: int) -> Value:
    """A weight that falls smoothly from 1 at 0 to 0 at ``reach``. It sums a wave as if it went on for ever."""
    return ((2 * x / reach - 1) * math.sqrt(0.7 * bits)).erfc() / 2


def trapezoidal(f: Curve, a: Value, b: Value) -> Value | None:
    """For one smooth hump that is negligible at both ends. It closes in on the hump as it refines."""
    bits, step, previous = ctx.prec, (b - a) / 12, None
    values = [ball(f(a + j * step)) for j in range(13)]
    for _ in range(60):
        heights = [magnitude(value) for value in values]
        if not math.isfinite(top := max(heights)) or len(values) > 4 * bits:
            return None
        alive = [j for j, height in enumerate(heights) if height >= top - bits]
        if alive[0] == 0 or alive[-1] == len(values) - 1:
            return None
        a, values = a + (alive[0] - 1) * step, values[alive[0] - 1 : alive[-1] + 2]
        total = sum(values) * step
        # Each halving at least doubles the digits.
        if (
            previous is not None
            and len(alive) > 12
            and magnitude(total - previous) < top + magnitude(step) - 0.6 * bits
        ):
            return widened(total, step * arb(2) ** int(max(top, -1e18) - bits + 10))
        previous, step = total, step / 2
        fresh = [ball(f(a + j * step)) for j in range(1, 2 * len(values) - 1, 2)]
        values = [*itertools.chain.from_iterable(zip(values, fresh, strict=False)), values[-1]]
    return None
