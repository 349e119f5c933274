"""What expansions tell of a curve's ends: its limit, whether it can be summed, and where the rest is negligible."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from flint import acb, arb, ctx, fmpq

from verify.numerics.asymptotics import Expander
from verify.numerics.balls import (
    ONE,
    ZERO,
    Divergent,
    NoValue,
    OutOfWork,
    Place,
    Value,
    accuracy,
    ball,
    infinity,
    is_zero,
    magnitude,
)
from verify.numerics.curves import Curve
from verify.numerics.expansions import LEAST_START, Monomial, Scale, Term, Unknown, X, definite, growth, raised

T = TypeVar("T")

_LENGTHS = (4, 6, 10)
_BORDERLINE: Monomial = tuple((level, -ONE) for level in range(1, 5))
"""1 / (x log x log log x ...): whatever we can write that is no smaller has an infinite sum."""


def _eventually(
    f: Curve, end: Place, way: int, whole: bool, read: Callable[[Expander], T], phase: int | None = None, tries: int = 3
) -> tuple[T, bool]:
    """What ``read`` makes of the first expansion that is long enough for it, and whether that rests on a guess."""
    longest = max((v.height_bits() for v in f.env.values() if type(v) is fmpq), default=0)
    # Parameters very near the edge of convergence must not pass for the edge itself.
    with ctx.workprec(ctx.prec + 128 + 3 * min(longest, 4000)):
        for length in _LENGTHS[:tries]:
            scale = Scale(f.run, length, whole=whole)
            try:
                return read(Expander(f, scale, end(), way, phase)), scale.guessed
            except OutOfWork:
                raise
            except NoValue:
                continue
    raise Unknown


def _first(expand: Expander) -> Term:
    """The leading term, whose coefficient is not zero unless the whole is."""
    found = expand(expand.f.body.tree)
    if found and ball(found[0][0]).contains(0):
        raise Unknown
    return found[0] if found else (ZERO, ())


def _limit(expand: Expander) -> Value:
    try:
        found = expand(expand.f.body.tree)
    except Unknown:
        found = [expand.bound(expand.f.body.tree)]
        if growth(found[0][1]) >= 0:
            raise
    if not found or growth(found[0][1]) < 0:
        return ZERO
    c, m = found[0]
    if m:
        return arb.pos_inf() if definite(c) > 0 else arb.neg_inf()
    if accuracy(c) < ctx.prec / 2:
        raise Unknown
    return c


def agree(a: Value, b: Value) -> bool:
    return infinity(a) == infinity(b) and (bool(infinity(a)) or ball(a - b).contains(0))


def limit(f: Curve, end: Place, way: int, whole: bool) -> Value:
    """The limit from one side, or ``Unknown``."""
    try:
        value, guessed = _eventually(f, end, way, whole, _limit)
    except Unknown:
        (value, guessed), (other, also) = (_eventually(f, end, way, whole, _limit, phase) for phase in (0, 1))
        if not agree(value, other):
            raise Divergent("a limit does not exist", certain=True) from None
        if not whole:
            raise
        guessed |= also
    f.run.rigorous &= not guessed
    return value


def converges(f: Curve, end: Place, way: int, whole: bool = False) -> bool:
    """Whether the sum or integral is known to converge absolutely at that end. It may raise ``Divergent``."""
    step = () if infinity(end()) else raised(X, -2)

    def summable(expand: Expander, m: Monomial) -> bool:
        return growth(expand.scale.over(expand.scale.product(m, step), _BORDERLINE)) < 0

    def read(expand: Expander) -> tuple[bool, int, int]:
        c, m = expand.bound(f.body.tree)
        if is_zero(c) or summable(expand, m):
            return True, 0, 0
        c, m = _first(expand)
        return False, 0 if type(c) is acb else definite(c), growth(m)

    try:
        (fine, side, _), _ = _eventually(f, end, way, whole, read, tries=2)
    except Unknown:
        if not whole:
            return False
        try:
            (fine, _, size), _ = _eventually(f, end, way, whole, read, phase=0, tries=2)
        except Unknown:
            return False
        if fine or size < 0:
            return False
        side = 0
    if not fine:
        raise Divergent(f"{'a series' if whole else 'an integral'} diverges", certain=True, side=side)
    return True


def size(f: Curve, way: int, whole: bool = False) -> int | None:
    """Whether a bound on the modulus grows (1), stays (0) or vanishes (-1) towards ``way`` times infinity."""

    def read(expand: Expander) -> int:
        c, m = expand.bound(f.body.tree)
        return -1 if is_zero(c) else growth(m)

    try:
        return _eventually(f, lambda: way * arb.pos_inf(), -way, whole, read, tries=1)[0]
    except Unknown:
        return None


def _starts(least: Value) -> Iterator[Value]:
    """Doubling at first, and then ever faster."""
    start = fmpq(max(LEAST_START, int(ball(least).upper().ceil().unique_fmpz())))
    for j in range(18):
        yield start
        start *= 2 ** max(1, 2 * j - 8)


class Tail(NamedTuple):
    start: Value
    bound: Value
    certified: bool


def negligible(f: Curve, way: int, least: Value, small: float, whole: bool = False) -> Tail | None:
    """A distance from the origin beyond which the sum or integral of the modulus is below ``2**small``.

    None if the curve is not known to fall exponentially.
    """
    end, known = way * arb.pos_inf(), False
    for start in _starts(least):
        scale = Scale(f.run, 4, start, whole)
        try:
            c, m = Expander(f, scale, end, -way).bound(f.body.tree)
            if not is_zero(c) and not _is_swift(m):
                return None
            # The sum of 1/x**2 from the start on is below 2/start.
            bound = ZERO if is_zero(c) else 2 * c * scale.most(scale.product(m, raised(X, 2))) / start
            if magnitude(bound) <= small or (small == -math.inf and is_zero(bound)):
                return Tail(start, bound, not scale.guessed)
        except OutOfWork:
            raise
        except NoValue:
            if not known and not falls_swiftly(f, way, whole):
                return None
        known = True
    return None


def _is_swift(m: Monomial) -> bool:
    """Whether it falls like exp(-x**p) or faster, for some positive p."""
    if growth(m) >= 0 or type(rate := m[0][0]) is int:
        return False
    return rate[0][0] == 1 or _is_swift(raised(rate, -1))


def falls_swiftly(f: Curve, way: int, whole: bool = False) -> bool:
    """Whether it is known to fall exponentially."""

    def read(expand: Expander) -> bool:
        c, m = expand.bound(f.body.tree)
        return is_zero(c) or _is_swift(m)

    try:
        return _eventually(f, lambda: way * arb.pos_inf(), -way, whole, read, tries=1)[0]
    except Unknown:
        return False


def last_change(g: Curve, end: Value, way: int) -> Value | None:
    """A place between which and the end the curve keeps one sign. ``way`` leads from the end to it."""
    for start in _starts(ONE):
        scale = Scale(g.run, 4 if start == LEAST_START else 8, start)
        try:
            found = Expander(g, scale, end, way)(g.body.tree)
            if not found or definite(scale.leading(found)[0]):
                return -way * start if infinity(end) else end + way / start
        except OutOfWork:
            raise
        except NoValue:
            continue
    return None
