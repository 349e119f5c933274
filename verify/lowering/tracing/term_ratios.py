"""In the first tier, a sum of hypergeometric terms runs by their ratio, outwards from its largest term."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from verify.lowering.numerics.arithmetic import Number, Truth
from verify.lowering.numerics.ratios import by_ratio
from verify.lowering.symbolic.hypergeometric import TermRatio, term_ratio
from verify.lowering.tape import Value, apply, divide, every, where
from verify.lowering.tracing.iterated import Scope

_SHORT = 48.0
"""A sum whose terms rise for no longer than this starts from its first."""
_FAR = 2.0**60
"""Stands in for infinity, in the bound on a ratio."""


@dataclass(frozen=True)
class _Terms:
    scope: Scope
    k: sp.Symbol
    ratio: TermRatio
    sign: int
    """That of the index."""

    def at(self, index: Value) -> Scope:
        return self.scope.bind(self.k, self.scope.arithmetic.lift(index, self.sign, True))

    def sides(self, index: Value) -> list[list[Number]]:
        """The linear factors above and below, whose signs are tested at the ends of the range."""
        here = self.at(index)
        return [[replace(here.real(f), sign=1) for f in side] for side in (self.ratio.above, self.ratio.below)]

    def step(self, index: Value, upwards: bool) -> Number:
        (above, below), constant = self.sides(index), self.scope.real(self.ratio.constant)
        top = functools.reduce(operator.mul, above, constant)
        bottom = functools.reduce(operator.mul, below, self.scope.arithmetic.number(1))
        return top / bottom if upwards else bottom / top

    def bound(self, index: Value, end: Value, upwards: bool) -> Value:
        """The largest step between two indices. A quotient of two linear factors is largest at one of them."""
        size = abs(self.scope.real(self.ratio.constant).rough)
        here, there = (itertools.zip_longest(*self.sides(n)[:: 1 if upwards else -1]) for n in (index, end))
        found = size if upwards else divide(1.0, size)
        for pairs in zip(here, there, strict=True):
            found = found * apply("max", *(divide(*(1.0 if f is None else f.rough for f in pair)) for pair in pairs))
        return found

    def peak(self, first: Value, last: Value) -> Value:
        """Where the terms stop rising, by bisection. Any other index would do, but might overflow."""

        def rises(index: Value) -> Value:
            return abs(self.step(index, True).rough) > 1.0

        def halve(state: Sequence[Value]) -> list[Value]:
            _, low, high = state
            up = rises(middle := apply("floor", (low + high) * 0.5))
            low, high = where(up, middle + 1.0, low), where(up, high, middle)
            return [high - low > 4.0, low, high]

        last = apply("min", last, first + 2.0**30)
        long = (last - first > _SHORT) & rises(first + _SHORT) & (abs(first) < 2.0**50)
        return self.scope.arithmetic.tape.loop([long, first, last], halve)[1]


def anchored(scope: Scope, expr: sp.Sum) -> tuple[Scope, Number, Truth] | None:
    """The scope of one term, the sum as a multiple of that term, and where there are no terms."""
    m = scope.arithmetic
    if m.thorough or len(expr.limits) > 1 or (ratio := term_ratio(expr)) is None:
        return None
    k, _, high = expr.limits[0]
    low = scope.real(ratio.low)
    first, whole = m.whole(-(-low).call("floor"))
    terms = _Terms(scope, k, ratio, max(low.sign, 0))
    sample = terms.at(first).value(expr.function)
    # Integers are added directly, which keeps them exact.
    if not isinstance(sample, Number) or sample.integer or not isinstance(scope.value(ratio.constant), Number):
        return None
    last, also_whole = (_FAR, whole) if high == sp.oo else m.whole(scope.real(high).call("floor"))
    scope.counts.append(_SHORT if high == sp.oo else last - first + 1.0)
    limit, anchor = apply("min", scope.limit, 2.0**17 if high == sp.oo else math.inf), terms.peak(first, last)

    def side(upwards: bool) -> Number:
        way, start, end = (1.0, anchor, last - 1.0) if upwards else (-1.0, anchor - 1.0, first)
        count = anchor - first if not upwards else math.inf if high == sp.oo else last - anchor
        return by_ratio(
            m,
            lambda n: terms.step(start + n * way, upwards),
            lambda n: terms.bound(start + n * way, end, upwards),
            count,
            limit,
        )

    total = side(True) + (side(False) - 1)
    tested = [terms.at(end).real(f) for end in ([first] if high == sp.oo else [first, last]) for f in ratio.positive]
    sure = [every(x.guards | {x.slack < 2.0**22 * x.rough, x.rough < 2.0**36}) for x in tested]
    constant = scope.real(ratio.constant)
    total = total.guarded(*sure, *constant.guards, constant.slack <= 2.0**22 * abs(constant.rough))
    return terms.at(anchor), total, Truth(last < first, frozenset({(whole & also_whole).certain}))
