"""Integrals: Arb's rigorous rule where the integrand is analytic, and double-exponential rules elsewhere."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import acb, arb, ctx, fmpq

from verify.numerics.balls import (
    ZERO,
    Divergent,
    Intractable,
    NoValue,
    OutOfWork,
    Unsettled,
    Value,
    accuracy,
    ball,
    error,
    infinity,
    is_finite,
    magnitude,
    real,
    sharply,
    widened,
)
from verify.numerics.curves import FAR_BITS, Curve, never_fall, summits
from verify.numerics.elementary import floor

Place = Callable[[], Value]
"""A point, computed afresh at the precision in use, so that a node can lie very near an irrational end."""

_LEVELS = 9
_MOST_BITS = 2600


def integral(f: Curve, low: Place, high: Place) -> Value:
    a, b = real(low()), real(high())
    if a == b:
        return ZERO
    if a > b:
        return -integral(f, high, low)
    if not a < b:
        return widened(arb(0), (b - a) * f(ball(a).union(ball(b))))
    if ctx.prec > _MOST_BITS:
        raise Intractable("an integral needs too many digits")
    cuts = [low, *_kinks(f, a, b), high]
    if len(cuts) == 2 and infinity(a) and infinity(b):
        cuts.insert(1, lambda: ZERO)
    return sum((_smooth(f, left, right) for left, right in itertools.pairwise(cuts)), ZERO)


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


def _kinks(f: Curve, a: Value, b: Value) -> list[Place]:
    """Where the integrand changes its formula. One that is missed keeps the rule from converging."""
    crossings = [(f.of(switch), 0) for switch in f.body.switches]
    for stair in f.body.moving(sp.floor, sp.ceiling, sp.frac):
        inner = f.of(f.body.like(stair.args[0]))
        ends = sorted(int(floor(ball(inner(end)).mid()).p) for end in (a, b) if is_finite(end))
        if len(ends) < 2 or ends[1] - ends[0] > 500:
            raise Intractable("an integrand has too many jumps")
        crossings += [(inner, level) for level in range(ends[0], ends[1] + 1)]
    places = []
    grid = _grid(a, b) if crossings else []
    for g, level in crossings:
        shifted = g.of(g.body.like(g.body.expr - level)) if level else g
        signs = [(x, side) for x in grid if (side := shifted.side(x))]
        places += [_crossing(shifted, x, y, s) for (x, s), (y, t) in itertools.pairwise(signs) if s != t]
    return [lambda x=x: x for x in sorted(places)]  # type: ignore[misc]


def _crossing(g: Curve, low: Value, high: Value, low_side: int) -> Value:
    with ctx.workprec(3 * ctx.prec):
        secant = ball(low - g(low) * (high - low) / (g(high) - g(low))).mid()
        if secant.is_finite() and magnitude(g(secant)) < magnitude(g(low)) - ctx.prec + 40:
            return secant
        for _ in range(ctx.prec // 2):
            middle = ((low + high) / 2).mid()
            low, high = (middle, high) if g.side(middle) == low_side else (low, middle)
    return low


def _smooth(f: Curve, low: Place, high: Place) -> Value:
    a, b = ball(low()), ball(high())
    bounded = a.is_finite() and b.is_finite()
    if bounded and f.body.holomorphic and (enclosed := _enclosed(f, a, b)) is not None:
        return enclosed
    f.run.rigorous = False
    try:
        cuts = [low, *_peaks(f, a, b), high]
        return sum((_double_exponential(f, *ends) for ends in itertools.pairwise(cuts)), ZERO)
    except OutOfWork:
        raise
    except (Intractable, Unsettled):
        if _diverges(f, low, high):
            raise Divergent("an integral diverges") from None
        if f.body.waves and not bounded:
            return _faded(f, low, high)
        raise


def _enclosed(f: Curve, a: Value, b: Value, weight: Callable[[Value], Value] = lambda x: 1) -> Value | None:
    """Arb's integral, if it comes out sharp."""
    trouble: list[BaseException] = []
    outer = f.run.analytic

    def integrand(x: Value, analytic: bool) -> Value:
        f.run.analytic = analytic
        try:
            return acb(f(x) * weight(x)) if not trouble else acb(0)
        except NoValue as problem:
            if isinstance(problem, OutOfWork):
                trouble.append(problem)
        except BaseException as problem:  # Nothing can be raised through Arb's C code.
            trouble.append(problem)
        return acb(arb.nan(), arb.nan())

    try:
        rim = arb(0, (b - a).abs_upper() * 2.0**-40)
        ends = [integrand(acb(end + rim, rim), True) for end in (a, b)]
        size = max(magnitude(integrand(acb(a + (b - a) * j / 7), False) * (b - a)) for j in range(8))
        value = None
        if all(end.is_finite() for end in ends) and math.isfinite(size):
            goal = arb(2) ** (int(size) - ctx.prec - 20)
            value = acb.integral(integrand, a, b, abs_tol=goal, eval_limit=150 * ctx.prec)
    finally:
        f.run.analytic = outer
    if trouble:
        raise trouble[0]
    if value is None or not (accuracy(value) > ctx.prec / 2 or error(value) < size - ctx.prec * 0.8):
        return None
    return value.real if value.imag.contains(0) and type(f(((a + b) / 2).mid())) is not acb else value


def _peaks(f: Curve, a: Value, b: Value) -> list[Place]:
    """Where the mass lies. The rules crowd their nodes at the ends, so a peak is made an end."""
    if f.body.waves:
        return []
    grid = _grid(a, b)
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
    kept = [x for j, x in enumerate(found) if j == 0 or x - found[j - 1] > abs(x - origin) / 1024]
    return [lambda x=x: x for x in kept]  # type: ignore[misc]


@lru_cache(maxsize=1 << 16)
def _node(t: float, bounded: bool, bits: int) -> tuple[Value, Value]:
    """A node's distance from the nearer end, and its weight, for a unit length."""
    with ctx.workprec(bits + 30 + 2 * int(abs(t))):
        if bounded:
            small = (-arb.pi() * abs(arb(t).sinh())).exp()
            return (small / (1 + small)).mid(), arb.pi() * arb(t).cosh() * small / (1 + small) ** 2
        distance = (arb.pi() / 2 * arb(t).sinh()).exp()
        return distance.mid(), distance * arb.pi() / 2 * arb(t).cosh()


def _double_exponential(f: Curve, low: Place, high: Place) -> Value:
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


def _diverges(f: Curve, low: Place, high: Place) -> bool:
    """Whether, at some end, the mass in each octave fails to shrink."""
    if f.body.waves:
        return False
    powers = (64, 128, 256, 512)
    for end, way in ((low, 1), (high, -1)):
        scales = [fmpq(2) ** (p if infinity(end()) else -p) for p in powers]
        places = [lambda s=s, e=end, w=way: -w * s if infinity(e()) else e() + w * s for s in scales]
        values = f.far(places)
        with ctx.workprec(FAR_BITS):
            if values and never_fall([v * s for v, s in zip(values, scales, strict=True)]):
                return True
    return False


def fade(x: Value, reach: Value, bits: int) -> Value:
    """A weight that falls smoothly from 1 at 0 to 0 at ``reach``. It sums a wave as if it went on for ever."""
    return ((2 * x / reach - 1) * math.sqrt(0.7 * bits)).erfc() / 2


def _faded(f: Curve, low: Place, high: Place) -> Value:
    """An oscillating integral over a half line, by a smooth cut-off that is moved out until it does not matter."""
    start, way = (low, 1) if is_finite(low()) else (high, -1)
    bits, origin = ctx.prec, (ball(start()) + way).mid()
    far = [max(f.height(lambda: way * fmpq(2**p + j, 7)) for j in range(8)) for p in (20, 60)]  # noqa: B023
    chirps = any(not w.args[0].diff(f.body.variable, 2).is_zero for w in f.body.moving(sp.sin, sp.cos))
    if not f.body.holomorphic or not far[1] < far[0] + (1 if chirps else -2):
        raise Intractable("an oscillating integral may not converge")
    ends = (start, lambda: origin)[::way]
    head, previous = _double_exponential(f, *ends), None
    for reach in (2**j for j in range(3, 14)):
        a, b = (origin, origin + way * reach)[::way]
        value = _enclosed(f, a, b, lambda x: fade(way * (x - origin), reach, bits))  # noqa: B023
        if value is None:
            break
        if previous is not None and magnitude(value - previous) < max(magnitude(head), magnitude(value)) - bits + 24:
            return head + widened(value, value - previous)
        previous = value
    raise Intractable("an oscillating integral does not settle")
