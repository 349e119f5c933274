"""Series that converge slowly.

A smooth tail becomes an integral with Gregory's end corrections, a waving tail is faded out, and any other goes to
Levin's transformation. All of their errors are estimates.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import sympy as sp
from flint import arb, ctx, fmpq

from verify.numerics.balls import (
    ONE,
    ZERO,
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
    widened,
)
from verify.numerics.curves import Curve
from verify.numerics.quadrature import integral
from verify.numerics.rules import fade

MOST_TERMS = 400_000


class Terms:
    """The terms from ``start`` on, and their partial sums, computed once."""

    def __init__(self, f: Curve, start: int) -> None:
        self.f, self.start = f, start
        self.values: list[Value] = []
        self.sums: list[Value] = [ZERO]
        self.top = -math.inf

    def extend(self, count: int) -> None:
        if count > MOST_TERMS:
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


def slow_sum(terms: Terms, calm: int, peak: int, shrinks: bool) -> Value:
    """The summand is smooth after ``calm`` terms, and only falls after ``peak``."""
    f, bits = terms.f, ctx.prec
    if f.body.moving(sp.Sum, sp.Product):
        return levin(terms, max(calm, peak))
    first = calm + bits
    terms.extend(first + bits)
    mean, waves = f.body.harmonics
    if mean is not None:
        first = max(first, peak)
        terms.extend(first)
        if not shrinks:
            raise Intractable("the terms of a series do not shrink")
        swing = _faded(Terms(f.of(waves), terms.start + first), 0)
        return terms.sums[first] + swing + _gregory(f.of(mean), terms.start + first, magnitude(terms.sums[first]))
    tail = terms.values[first : first + bits]
    if all(type(v) is arb for v in tail) and len({v > 0 for v in tail}) == 1:
        try:
            return terms.sums[first] + _gregory(f, terms.start + first, magnitude(terms.sums[first]))
        except OutOfWork:
            raise
        except (Intractable, Undefined):
            return _by_parity(terms, first) if _has_parity(f) else levin(terms, max(calm, peak))
    if not shrinks:
        raise Intractable("the terms of a series do not shrink")
    try:
        return _faded(terms, max(calm, peak))
    except OutOfWork:
        raise
    except Intractable:
        return _by_parity(terms, first)


def _has_parity(f: Curve) -> bool:
    return any(p.base.is_number and p.base.doit() == -1 for p in f.body.moving(sp.Pow))


def _by_parity(terms: Terms, first: int) -> Value:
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


def corrections(f: Curve, first: int, scale: float) -> Value | None:
    """What the sum from ``first`` on exceeds the integral by, as a series in forward differences, if that settles."""
    bits = ctx.prec
    with ctx.workprec(2 * bits + 20):
        row = [ball(f(fmpq(first + j))) for j in range(bits)]
        goal = max(scale, magnitude(row[0]), magnitude(row[1])) - bits + 10
        correction, quiet = ZERO, 0
        for n in range(1, bits):
            step = _gregory_coefficient(n) * row[0]
            correction += step
            quiet = quiet + 1 if magnitude(step) < goal else 0
            if quiet == 3:
                return widened(correction, arb(2) ** int(goal + 4))
            row = [b - a for a, b in zip(row, row[1:], strict=False)]  # noqa: RUF007
    return None


def _gregory(f: Curve, first: int, scale: float) -> Value:
    correction = None if f.body.waves or f.body.stairs else corrections(f, first, scale)
    if correction is None:
        raise Intractable("a summand is not smooth")
    return integral(f, lambda: fmpq(first), arb.pos_inf) + correction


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


def _faded(terms: Terms, calm: int) -> Value:
    bits = ctx.prec

    def estimate(reach: int) -> Value:
        terms.extend(calm + reach)
        terms.f.run.spend(10 * reach)
        weighted = (terms.values[calm + j] * fade(arb(j), reach, bits) for j in range(reach))
        return terms.sums[calm] + sum(weighted, ZERO)

    return _settled(estimate, [bits * 2**j for j in range(8)], terms.top)


def levin(terms: Terms, calm: int) -> Value:
    """Levin's u-transformation. It would also sum a divergent series, so the terms must be seen to shrink."""
    bits, first = ctx.prec, calm + 20
    orders = [bits // 4, bits // 3, bits // 2]
    with ctx.workprec(4 * bits):
        sharp = Terms(terms.f, terms.start)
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
