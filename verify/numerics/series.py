"""Infinite sums and products. Their errors are estimates, each backed by a look far down the tail.

A series is summed term by term if its terms die fast. If not, a smooth tail becomes an integral with Gregory's end
corrections, a waving tail is faded out, and any other goes to Levin's transformation.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import sympy as sp
from flint import acb, arb, ctx, fmpq

from verify.numerics.balls import (
    ONE,
    ZERO,
    Divergent,
    Intractable,
    OutOfWork,
    Undefined,
    Unsettled,
    Value,
    ball,
    error,
    is_finite,
    is_zero,
    magnitude,
    sharply,
    trimmed,
    widened,
)
from verify.numerics.curves import FAR_BITS, Curve, never_fall, summits
from verify.numerics.quadrature import fade, integral

_MOST_TERMS = 400_000


class _Terms:
    """The terms from ``start`` on, and their partial sums, computed once."""

    def __init__(self, f: Curve, start: int) -> None:
        self.f, self.start = f, start
        self.values: list[Value] = []
        self.sums: list[Value] = [ZERO]
        self.top = -math.inf

    def extend(self, count: int) -> None:
        if count > _MOST_TERMS:
            raise Intractable("a series needs too many terms")
        for j in range(len(self.values), count):
            value = ball(self.f(fmpq(self.start + j)))
            if not value.is_finite():
                raise Unsettled("a term of a series is too blunt")
            self.values.append(value)
            self.sums.append(self.sums[-1] + value)
            if j % 4 == 0 or j < 8:
                self.top = max(self.top, magnitude(value))

    def negligible(self) -> float:
        total = self.sums[-1]
        return max(magnitude(total) - ctx.prec, error(total), self.top - ctx.prec)


def infinite_sum(f: Curve, start: int) -> Value:
    f.run.rigorous = False
    terms = _Terms(f, start)
    offsets = _offsets(f)
    pair = (0, 1, 2) if f.body.waves or f.body.switches else (0, 1)
    heights = [max(_height(f, start + j + i) for i in pair) for j in offsets]
    calm = _last_switch(f, start, offsets)
    past_bumps = max([calm, *(_last_bump(g, start, offsets) for g in map(f.of, f.body.pieces))])
    count = max(past_bumps, 8)
    if heights[-1] + math.log2(offsets[-1]) > max(heights) - 100 and _diverges(f):
        raise Divergent("a series diverges")
    patience = 12 * ctx.prec
    while True:
        terms.extend(count)
        small = terms.negligible()
        live = [j for j, h in zip(offsets, heights, strict=True) if j >= count and h + math.log2(j) > small]
        recent = max(magnitude(v) for v in terms.values[-4:])
        if not live and recent + math.log2(count) <= small + 2 and (f.body.deep or count <= offsets[-1]):
            bound = ZERO if small == -math.inf else arb(2) ** int(max(small, -1e18) + 4)
            return widened(terms.sums[-1], bound)
        if live and live[-1] > patience and (live[-1] == offsets[-1] or patience < _MOST_TERMS):
            try:
                return _slow(terms, past_bumps, heights)
            except OutOfWork:
                raise
            except (Intractable, Undefined, Unsettled):
                if live[-1] > _MOST_TERMS or (live[-1] == offsets[-1] and not f.body.deep):
                    raise Intractable("a series converges too slowly, if at all") from None
                patience = _MOST_TERMS
        if f.body.deep and count > 2 * ctx.prec and patience < _MOST_TERMS and recent > small + ctx.prec / 2:
            try:
                return _levin(terms, past_bumps)
            except Intractable:
                patience = _MOST_TERMS
        count = max(count + 8, count * 5 // 4)


def _offsets(f: Curve) -> list[int]:
    if f.body.deep:
        return [8, 16, 32, 64, 128]
    if f.body.moving(sp.Sum, sp.Integral, sp.Product):
        return [8, 32, 128, 512, 4096, 2**16]
    return [2**j for j in (*range(3, 16), 17, 19, 22, 26, 32, 40, 50)]


def _height(f: Curve, k: int) -> float:
    height = f.height(lambda: fmpq(k))
    return -math.inf if math.isnan(height) and k > 2**12 else math.inf if math.isnan(height) else height


def _last_switch(f: Curve, start: int, offsets: list[int]) -> int:
    """How many terms come before the summand keeps one formula."""
    last = 0
    for g in map(f.of, f.body.switches):
        if g.body.waves:
            continue
        places = [0, *offsets]
        sides = [g.side(fmpq(start + j)) for j in places]
        changes = [j for j in range(1, len(sides)) if sides[j] != sides[j - 1]]
        if changes:
            last = max(last, places[changes[-1]] + 8)
    return last


def _last_bump(g: Curve, start: int, offsets: list[int]) -> int:
    if g.body.waves:
        return 0
    heights = [g.height(lambda: fmpq(start + j)) for j in offsets]  # noqa: B023
    sharp = [j for j in summits(heights) if heights[j] - min(heights[j - 1], heights[j + 1]) > 30]
    return offsets[sharp[-1] + 1] if sharp and offsets[sharp[-1]] < 2**15 else 0


def _diverges(f: Curve) -> bool:
    """Whether terms that are very far out fail to shrink, or keep one sign and shrink no faster than 1/k."""
    if f.body.waves or f.body.deep:
        return False
    places = [2**p + j for j in (0, 1) for p in (64, 128, 256, 512)]
    values = f.far([lambda k=k: fmpq(k) for k in places])
    if values is None:
        return False
    one_sign = all(type(v) is not acb for v in values) and len({v > 0 for v in values}) == 1
    plain = one_sign and not f.body.moving(sp.floor, sp.ceiling)
    with ctx.workprec(FAR_BITS):
        masses = [v * k if plain else v for v, k in zip(values, places, strict=True)]
    return never_fall(masses[:4]) and never_fall(masses[4:])


def _slow(terms: _Terms, calm: int, heights: list[float]) -> Value:
    f, bits = terms.f, ctx.prec
    if f.body.deep or f.body.moving(sp.Sum, sp.Product):
        return _levin(terms, calm)
    first = calm + bits
    terms.extend(first + bits)
    tail = terms.values[first : first + bits]
    if all(type(v) is arb for v in tail) and len({v > 0 for v in tail}) == 1:
        try:
            return terms.sums[first] + _gregory(f, terms.start + first, magnitude(terms.sums[first]))
        except OutOfWork:
            raise
        except (Intractable, Undefined):
            return _by_parity(terms, first) if _has_parity(f) else _levin(terms, calm)
    if not heights[-1] < heights[-3] - 1:
        raise Intractable("the terms of a series do not shrink")
    try:
        return _faded(terms, calm)
    except Intractable:
        return _by_parity(terms, first)


def _has_parity(f: Curve) -> bool:
    return any(p.base.is_number and p.base.doit() == -1 for p in f.body.moving(sp.Pow))


def _by_parity(terms: _Terms, first: int) -> Value:
    """Pairs each even term with the next, which leaves a smooth summand where the sign was (-1)**k."""
    f = terms.f
    if not _has_parity(f):
        raise Intractable("a series does not settle")
    first += (terms.start + first) % 2
    j = sp.Dummy("j", integer=True, positive=True)
    pair = sum(f.body.expr.xreplace({f.body.variable: 2 * j + i}) for i in (0, 1))
    paired = f.of(type(f.body)(pair, j, f.body.compile))
    return terms.sums[first] + _gregory(paired, (terms.start + first) // 2, magnitude(terms.sums[first]))


@cache
def _gregory_coefficient(n: int) -> Value:
    """The coefficient of x**n in x / log(1 + x)."""
    return -sum((_gregory_coefficient(k) * fmpq((-1) ** (n - k), n - k + 1) for k in range(n)), ZERO) if n else ONE


def _gregory(f: Curve, first: int, scale: float) -> Value:
    """The sum from ``first`` on, as an integral plus a series in forward differences."""
    bits = ctx.prec
    if f.body.waves or f.body.moving(sp.floor, sp.ceiling):
        raise Intractable("a summand is not smooth")
    with ctx.workprec(2 * bits + 20):
        row = [ball(f(fmpq(first + j))) for j in range(bits)]
        goal = max(scale, magnitude(row[0])) - bits + 10
        correction, quiet = ZERO, 0
        for n in range(1, bits):
            step = _gregory_coefficient(n) * row[0]
            correction += step
            quiet = quiet + 1 if magnitude(step) < goal else 0
            if quiet == 3:
                break
            row = [b - a for a, b in zip(row, row[1:], strict=False)]  # noqa: RUF007
        else:
            raise Intractable("a summand is not smooth")
    area = integral(f, lambda: fmpq(first), arb.pos_inf)
    return widened(area + correction, arb(2) ** int(goal + 4))


def _settled(estimate: Callable[[int], Value], sizes: list[int], scale: float) -> Value:
    """The first estimate that agrees with the one before it."""
    previous = None
    for size in sizes:
        value = estimate(size)
        if previous is not None and is_finite(value):
            change = value - previous
            if magnitude(change) < max(magnitude(value), scale) - ctx.prec + 24:
                return widened(value, 4 * change)
        previous = value
    raise Intractable("a series does not settle")


def _faded(terms: _Terms, calm: int) -> Value:
    bits = ctx.prec

    def estimate(reach: int) -> Value:
        terms.extend(calm + reach)
        terms.f.run.spend(10 * reach)
        weighted = (terms.values[calm + j] * fade(arb(j), reach, bits) for j in range(reach))
        return terms.sums[calm] + sum(weighted, ZERO)

    return _settled(estimate, [bits * 2**j for j in range(8)], terms.top)


def _levin(terms: _Terms, calm: int) -> Value:
    """Levin's u-transformation. It would also sum a divergent series, so the terms must be seen to shrink."""
    bits, first = ctx.prec, calm + 20
    orders = [bits // 4, bits // 3, bits // 2]
    with ctx.workprec(4 * bits):
        sharp = _Terms(terms.f, terms.start)
        sharp.extend(first + orders[-1] + 2)
    late, early, before = (sharp.values[j] for j in (-1, len(sharp.values) // 2, -2))
    alternates = type(late) is arb and late * before < 0
    if is_zero(late) or not magnitude(late) < magnitude(early) - (0.1 if alternates else 1.2):
        raise Intractable("the terms of a series do not shrink")

    def estimate(order: int) -> Value:
        with ctx.workprec(4 * bits):
            top = bottom = ZERO
            for j in range(order + 1):
                n = first + j
                weight = (-1) ** j * math.comb(order, j) * arb(n + 1) ** (order - 2) / sharp.values[n]
                top, bottom = top + weight * sharp.sums[n + 1], bottom + weight
            return top / bottom

    return _settled(estimate, orders, sharp.top)


def infinite_product(f: Curve, start: int) -> Value:
    """The factors up to where they stay near 1, times the exponential of the sum of the others' logarithms."""
    away = [j for j in (1, *_offsets(f)) if not magnitude(sharply(lambda: f(fmpq(start + j))) - 1) < -1]  # noqa: B023
    count = 2 * away[-1] + 8 if away else 8
    if count > _MOST_TERMS:
        raise Intractable("the factors of a product do not come near 1")
    head = ONE
    for j in range(count):
        head = trimmed(head * f(fmpq(start + j)))
    try:
        return head * ball(infinite_sum(f.of(f.body.like(sp.log(f.body.expr, evaluate=False))), start + count)).exp()
    except Divergent:
        raise Intractable("a product tends to zero or to infinity") from None
