"""Integrals: where to cut them, and which rule to use on each stretch."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from functools import lru_cache

from flint import arb, ctx

from verify.numerics import probing, ranges, rules, tails, zeros
from verify.numerics.balls import (
    ZERO,
    Divergent,
    Intractable,
    OutOfWork,
    Place,
    Unsettled,
    Value,
    ball,
    infinity,
    is_finite,
    magnitude,
    rational,
    real,
    sums_of,
    widened,
)
from verify.numerics.curves import Curve

_MOST_BITS = 2600
_FAR = 256


def integral(f: Curve, low: Place, high: Place) -> Value:
    a, b = real(low()), real(high())
    if a == b:
        return ZERO
    if a > b:
        try:
            return -integral(f, high, low)
        except Divergent as problem:
            problem.side *= -1
            raise
    if not a < b:
        return widened(arb(0), (b - a) * f(ball(a).union(ball(b))))
    if ctx.prec > _MOST_BITS:
        raise Intractable("an integral needs too many digits")
    try:
        cuts = zeros.breaks(f, a, b)
    except OutOfWork:
        raise
    except Intractable:
        if (value := _short_of_the_tail(f, low, high)) is None:
            raise
        return value
    outer = f.run.inner
    f.run.inner |= f.body.nested
    try:
        return _over(_stretches(low, cuts, high), lambda a, b: _smooth(f.branch(a(), b()), a, b))
    finally:
        f.run.inner = outer


def _short_of_the_tail(f: Curve, low: Place, high: Place) -> Value | None:
    """An integrand with endless breaks, up to where the rest is known to be negligible."""
    if infinity(low()) and infinity(high()):
        return _over(_stretches(low, [ZERO], high), functools.partial(integral, f))
    start, way = (high, -1) if infinity(low()) else (low, 1)
    if not (infinity(low()) or infinity(high())):
        return None
    origin = rational(start())
    scale, reach = probing.decay(f, origin, way)
    tail = None if reach is None else tails.negligible(f, way, way * origin + reach, scale - ctx.prec)
    if tail is None:
        return None
    f.run.rigorous &= tail.certified
    return widened(integral(f, *(start, lambda: way * tail.start)[::way]), tail.bound)


def _stretches(low: Place, cuts: list[Value], high: Place) -> list[tuple[Place, Place]]:
    return list(itertools.pairwise([low, *(lambda x=x: x for x in cuts), high]))


def _over(stretches: list[tuple[Place, Place]], rule: Callable[[Place, Place], Value]) -> Value:
    return sums_of(functools.partial(rule, *ends) for ends in stretches)


def _smooth(f: Curve, low: Place, high: Place) -> Value:
    """Over a stretch on which the integrand has one formula."""
    a, b = real(low()), real(high())
    if all(end.is_zero() for end in ranges.enclosure(f, a, b)):
        return ZERO
    bounded = is_finite(a) and is_finite(b)
    if bounded and f.body.holomorphic:
        enclosed = _truncated(f, a, b, zeros.landmarks(f, a, b)) if b - a > 4 * _FAR else None
        if enclosed is not None or (enclosed := rules.enclosed(f, ball(a), ball(b))) is not None:
            return enclosed
    marks = zeros.landmarks(f, a, b)
    if f.run.inner and infinity(a) and infinity(b) and (hump := _hump(f, marks)) is not None:
        f.run.rigorous = False
        return hump
    if not bounded and f.body.holomorphic and (enclosed := _truncated(f, a, b, marks)) is not None:
        return enclosed
    f.run.rigorous = False
    if not marks and infinity(a) and infinity(b):
        marks = [ZERO]
    return _over(_stretches(low, marks, high), functools.partial(_estimated, f))


def _hump(f: Curve, marks: list[Value]) -> Value | None:
    """The quickest way over the whole line, which a double integral needs."""
    if len(marks) > 1 or f.body.pieces or f.body.kinked or f.body.singular:
        return None
    centre = rational(marks[0]) if marks else ZERO
    left, right = (probing.decay(f, centre, way)[1] for way in (-1, 1))
    return None if left is None or right is None else rules.trapezoidal(f, centre - left, centre + right)


def _truncated(f: Curve, a: Value, b: Value, marks: list[Value]) -> Value | None:
    """Arb's integral, as far as where a swiftly falling tail is known to be negligible."""
    if not all(rules.is_regular(f, ball(x), arb(1)) for x in (a, b, *marks) if is_finite(x)):
        return None
    nearest = a if a > 0 else b if b < 0 else ZERO
    known = sorted(map(rational, marks if marks and infinity(a) and infinity(b) else [*marks, nearest]))
    ends, reaches = [ball(a), ball(b)], []
    for origin, way in ((known[0], -1), (known[-1], 1)):
        if abs(ends[way > 0] - origin) > _FAR:
            reaches.append((way, origin, *probing.decay(f, origin, way)))
    scale = max((top for *_, top, _ in reaches), default=math.nan)
    if not math.isfinite(scale):
        return None
    rest, certified = ZERO, True
    for way, origin, _, reach in reaches:
        tail = None if reach is None else tails.negligible(f, way, way * origin + reach, scale - ctx.prec)
        if tail is not None and tail.start < way * ends[way > 0]:
            ends[way > 0], rest, certified = arb(way * tail.start), rest + tail.bound, certified and tail.certified
    if not all(end.is_finite() for end in ends):
        return None
    value = rules.enclosed(f, ends[0], ends[1], size=scale)
    if value is None:
        return None
    f.run.rigorous &= certified
    return widened(value, rest)


def _estimated(f: Curve, low: Place, high: Place) -> Value:
    """Over a stretch with no landmark inside."""
    ends, sure = ((low, 1), (high, -1)), []

    def examine(end: Place, way: int) -> Value:
        sure.append(not f.body.nested and tails.converges(f, end, way))
        return ZERO

    sums_of(functools.partial(examine, *end) for end in ends)
    a, b = ball(low()), ball(high())
    bounded = a.is_finite() and b.is_finite()
    endless = not bounded and f.body.holomorphic
    swift = endless and tails.falls_swiftly(f, infinity(a) or 1)
    if swift and (value := _past_the_end(f, low, high)) is not None:
        return value
    if endless and f.body.angles and not swift:
        try:
            return _waving(f, low, high)
        except OutOfWork:
            raise
        except Intractable:
            if not all(sure):
                raise
    try:
        return _over(_stretches(low, probing.peaks(f, a, b), high), functools.partial(rules.double_exponential, f))
    except OutOfWork:
        raise
    except (Intractable, Unsettled):
        if any(not known and probing.diverges(f, *end) for known, end in zip(sure, ends, strict=True)):
            raise Divergent("an integral diverges") from None
        raise


@lru_cache(maxsize=1 << 16)
def _past_the_end(f: Curve, low: Place, high: Place) -> Value | None:
    """Over a half line whose end is singular: only the stretch next to that end is left to an estimate."""
    start, way = (low, 1) if is_finite(low()) else (high, -1)
    singular = not rules.is_regular(f, ball(start()), arb(1))
    reach = probing.decay(f, rational(start()), way)[1] if singular else None
    if reach is None:
        return None
    cut = rational(start()) + way * reach / 64
    a, b = (cut, way * arb.pos_inf())[::way]
    rest = _truncated(f, a, b, []) if way * (cut - start()) > 0 else None
    return None if rest is None else rest + _estimated(f, *(start, lambda: cut)[::way])


def _waving(f: Curve, low: Place, high: Place) -> Value:
    """An oscillating integral over a half line: a head, the tail's mean, and its waves."""
    start, way = (low, 1) if is_finite(low()) else (high, -1)
    peaks = probing.peaks(f, ball(low()), ball(high()))[::way]
    origin = rational(ball(start()) + way)
    origin = rational(peaks[-1]) if peaks and way * (peaks[-1] - origin) > 0 else origin
    head = integral(f, *(start, lambda: origin)[::way])
    mean, waves = f.body.harmonics
    if mean is None:
        return head + _faded(f, origin, way, magnitude(head))
    steady = integral(f.of(mean), *(lambda: origin, (low, high)[way > 0])[::way])
    return head + steady + _faded(f.of(waves), origin, way, magnitude(head))


def _dies_down(f: Curve, way: int) -> bool:
    """Whether the area of one swing tends to zero. Fading would give a value to a divergent integral too."""
    for rate in (angle.slope for angle in f.body.angles):
        if rate is None or tails.size(f.of(f.body.like(f.body.expr / rate.expr)), way) != -1:
            return False
    return True


def _faded(f: Curve, origin: Value, way: int, scale: float) -> Value:
    """By a smooth cut-off that is moved out until it does not matter."""
    if not _dies_down(f, way):
        raise Intractable("an oscillating integral may not converge")
    bits, origin, previous = ctx.prec, arb(origin), None
    # The slowest wave needs a cut-off that spans about as many radians as there are bits.
    pace = min(magnitude(g(origin + way * 9) - g(origin + way * 8)) for g in map(f.of, f.body.angles))
    shortest = max(2.0, 2.8 * bits * 2.0 ** -max(-100, min(pace, 100))) if f.body.steady else 8.0
    for reach in (math.ceil(shortest * 1.3**j) for j in (0, 1, 3, 5, 8, 11, 14, 17, 20, 23)):
        a, b = (origin, origin + way * reach)[::way]
        value = rules.enclosed(f, a, b, lambda x: rules.fade(way * (x - origin), reach, bits))  # noqa: B023
        if value is None:
            break
        if previous is not None and magnitude(value - previous) < max(scale, magnitude(value)) - bits + 24:
            return widened(value, value - previous)
        previous = value
    raise Intractable("an oscillating integral does not settle")
