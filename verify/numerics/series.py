"""Infinite sums and products.

If the terms die fast, enclosures show which of them matter and an asymptotic bound covers the tail, so the sum is
certified. Otherwise its error is an estimate, backed by the summand's structure and a look far down the tail.
"""

from __future__ import annotations

import math

import sympy as sp
from flint import acb, arb, ctx, fmpq

from derive.symbolic.trees import evaluated, substitute, transform
from verify.numerics import ranges, tails, zeros
from verify.numerics.acceleration import MOST_TERMS, Terms, corrections, levin, slow_sum
from verify.numerics.balls import (
    ONE,
    ZERO,
    Divergent,
    Intractable,
    NoValue,
    OutOfWork,
    Undefined,
    Unsettled,
    Value,
    as_integer,
    ball,
    magnitude,
    rational,
    sharply,
    trimmed,
    widened,
)
from verify.numerics.curves import FAR_BITS, Curve, never_fall, summits

_MOST_PERIOD = 60


def infinite_sum(f: Curve, start: int) -> Value:
    terms = Terms(f, start)
    if f.body.nested:
        return _estimated(terms, converges=False)
    _begin(terms)
    small = terms.negligible()
    first = start + len(terms.values)
    small = _first_seen(f, first) - ctx.prec if small == -math.inf else small
    tail = tails.negligible(f, 1, fmpq(first), small, whole=True)
    if tail is None:
        return _estimated(terms, tails.converges(f, arb.pos_inf, -1, whole=True))
    value = _bounded(terms, tail, small, 12 * ctx.prec)
    if value is None:
        try:
            value = _estimated(terms, converges=True, may_stop=False)
        except OutOfWork:
            raise
        except Intractable:
            if (value := _bounded(terms, tail, max(small, terms.negligible()), MOST_TERMS)) is None:
                raise
    return value


def _begin(terms: Terms) -> None:
    """Sums until the terms seem to have died, if they soon do."""
    count = 16
    terms.extend(count)
    while count < 2 * ctx.prec and max(map(magnitude, terms.values[-4:])) > terms.negligible() - 12:
        count += count // 2
        terms.extend(count)


def _bounded(terms: Terms, tail: tails.Tail, small: float, most: int) -> Value | None:
    """The sum with all that is left out bounded, if at most so many further terms matter."""
    f, first = terms.f, terms.start + len(terms.values)
    stretches = []
    for a, b in ranges.live(f, fmpq(first), tail.start, small, True, most // 3) if tail.start > first else ():
        stretches.append(range(int(a), int(b)))
        if (most := most - int(b - a)) < 0:
            return None
    total = sum((ball(f(fmpq(k))) for stretch in stretches for k in stretch), terms.sums[-1])
    f.run.rigorous &= tail.certified
    return total if small == -math.inf else widened(total, arb(2) ** int(max(small, -1e18) + 2))


def _first_seen(f: Curve, first: int) -> float:
    """log2 of some term that is not zero, where the first ones all are."""
    places = [first, *(int(rational(x).floor()) for x in _changes(f, first) or ())]
    near = (k + j for k in places for j in (*range(-2, 32), *(2**p for p in range(5, 16))))
    return max((height for k in near if math.isfinite(height := _height(f, k))), default=-math.inf)


def _changes(f: Curve, first: int) -> list[Value] | None:
    """Where the summand changes its formula, but for changes that come round regularly."""
    try:
        switches = [f.of(g) for g in (*f.body.switches, *f.body.supports) if not g.waves]
        return zeros.ordered([x for g in switches for x in zeros.zeros(g, fmpq(first - 1), arb.pos_inf())])
    except OutOfWork:
        raise
    except NoValue:
        return None


def _last_feature(terms: Terms) -> int:
    """How many terms come before the summand keeps one formula and is smooth."""
    f, start = terms.f, terms.start
    changes = _changes(f, start)
    if changes is None:
        raise Intractable("it can't be told where a summand changes its formula")
    marks = (int(rational(x).floor()) for x in zeros.landmarks(f, fmpq(start), arb.pos_inf()))
    rough = [k for k in marks if k - start < 1000 or corrections(f, k - 4, -math.inf) is None]
    return max((int(rational(x).floor()) - start + 8 for x in (*changes, *map(fmpq, rough))), default=0)


def _estimated(terms: Terms, converges: bool, may_stop: bool = True) -> Value:
    """Without ``may_stop``, terms are known to matter further out, however dead those at hand look."""
    f, start = terms.f, terms.start
    f.run.rigorous = False
    if any(g.waves for g in f.body.switches) or f.body.moving(sp.Mod):
        return _by_residues(f, start)
    offsets = _offsets(f)
    pair = (0, 1, 2) if f.body.waves or f.body.switches else (0, 1)
    heights = [max(_height(f, start + j + i) for i in pair) for j in offsets]
    calm, peak = _last_feature(terms), _last_peak(f, start, offsets, heights)
    count = max(calm, 8, len(terms.values))
    if not converges and heights[-1] + math.log2(offsets[-1]) > max(heights) - 100 and _diverges(f):
        raise Divergent("a series diverges")
    if not may_stop:
        return slow_sum(terms, calm, peak, shrinks=True)
    patience = 12 * ctx.prec
    while True:
        terms.extend(count)
        small = terms.negligible()
        live = [j for j, h in zip(offsets, heights, strict=True) if j >= count and h + math.log2(j) > small]
        live = sorted([*live, peak]) if peak > count else live
        recent = max(magnitude(v) for v in terms.values[-4:])
        died = not live and recent + math.log2(count) <= small + 2 and (f.body.deep or count <= offsets[-1])
        if died and not _is_gap(terms, small):
            return widened(terms.sums[-1], ZERO if small == -math.inf else arb(2) ** int(max(small, -1e18) + 4))
        if live and live[-1] > patience and (live[-1] == offsets[-1] or patience < MOST_TERMS):
            try:
                shrinks = heights[-1] < heights[-3] - 1 or tails.size(f, 1, whole=True) == -1
                return slow_sum(terms, calm, peak, shrinks)
            except OutOfWork:
                raise
            except (Intractable, Undefined, Unsettled):
                if live[-1] > MOST_TERMS or (live[-1] == offsets[-1] and not f.body.deep):
                    raise Intractable("a series converges too slowly, if at all") from None
                patience = MOST_TERMS
        if f.body.deep and count > 2 * ctx.prec and patience < MOST_TERMS and recent > small + ctx.prec / 2:
            try:
                return levin(terms, max(calm, peak))
            except Intractable:
                patience = MOST_TERMS
        count = max(count + 8, count * 5 // 4)


def _is_gap(terms: Terms, small: float) -> bool:
    """Whether the last terms may be dead only because a factor or a staircase happens to vanish there."""
    f, last = terms.f, fmpq(terms.start + len(terms.values) - 1)
    if f.body.stairs or (small == -math.inf and f.body.kinked):
        if next(ranges.live(f, last, last + 2**64, max(small, -1e18), True, 200), None) is None:
            return False
        if len(terms.values) > 12 * ctx.prec:
            raise Intractable("a series has gaps, and its tail can't be bounded")
        return True
    if not terms.values[-1].contains(0):
        return False
    factors = [f.of(f.body.like(factor)) for factor in f.body.factors]
    filters = [g for g in factors if (g.body.waves or g.body.expr.has(sp.I)) and ball(g(last)).contains(0)]
    rest = sum(magnitude(g(last)) for g in factors if g not in filters)
    return bool(filters) and rest > (terms.negligible() if small > -math.inf else -ctx.prec)


def _offsets(f: Curve) -> list[int]:
    if f.body.deep:
        return [8, 16, 32, 64, 128]
    if f.body.moving(sp.Sum, sp.Integral, sp.Product):
        return [8, 32, 128, 512, 4096, 2**16]
    return [2**j for j in (*range(3, 16), 17, 19, 22, 26, 32, 40, 50)]


def _height(f: Curve, k: int) -> float:
    height = f.height(lambda: fmpq(k))
    return -math.inf if math.isnan(height) and k > 2**12 else math.inf if math.isnan(height) else height


def _by_residues(f: Curve, start: int) -> Value:
    """A series with gaps that come round regularly, as one series for each residue."""
    k, remainders = f.body.variable, f.body.moving(sp.Mod)
    periods = [
        0 if f.body.moves(r.args[1]) else as_integer(f.of(f.body.like(r.args[1]))(ZERO)) or 0 for r in remainders
    ]
    polynomials = all(evaluated(r.args[0]).is_polynomial(k) for r in remainders)
    if not periods or not all(periods) or not polynomials or (period := math.lcm(*periods)) > _MOST_PERIOD:
        raise Intractable("a series has gaps, and its tail can't be bounded")
    total = ZERO
    for first in range(start, start + period):
        # Differences of every order show whether a polynomial's remainders repeat.
        values = [{str(f.of(f.body.like(r))(fmpq(first + j * period))) for j in range(12)} for r in remainders]
        if any(len(seen) > 1 for seen in values):
            raise Intractable("a series has gaps, and its tail can't be bounded")
        fixed = {r: substitute(r, {k: sp.Integer(first)}) for r in remainders}
        term = substitute(transform(f.body.expr, fixed.get), {k: period * k + first})
        try:
            total += infinite_sum(f.of(f.body.like(term)), 0)
        except Divergent:
            raise Intractable("a series converges too slowly, if at all") from None
    return total


def _last_peak(f: Curve, start: int, offsets: list[int], heights: list[float]) -> int:
    """An offset past the last summit of the terms, or of any additive part of them."""
    parts = [f.of(g) for g in f.body.envelope.pieces if not g.waves]
    rows = [[g.height(lambda: fmpq(start + j)) for j in offsets] for g in parts]  # noqa: B023
    rows += [] if f.body.waves else [heights]
    return max((offsets[j + 1] for row in rows for j in summits(row)), default=0)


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


def infinite_product(f: Curve, start: int) -> Value:
    """The factors up to where they stay near 1, times the exponential of the sum of the others' logarithms."""
    away = [j for j in (1, *_offsets(f)) if not magnitude(sharply(lambda: f(fmpq(start + j))) - 1) < -1]  # noqa: B023
    count = 2 * away[-1] + 8 if away else 8
    if count > MOST_TERMS:
        raise Intractable("the factors of a product do not come near 1")
    head = ONE
    for j in range(count):
        head = trimmed(head * f(fmpq(start + j)))
    try:
        return head * ball(infinite_sum(f.of(f.body.like(sp.log(f.body.expr, evaluate=False))), start + count)).exp()
    except Divergent:
        raise Intractable("a product tends to zero or to infinity") from None
