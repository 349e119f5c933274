"""Suprema and infima. Between the breaks of a curve and the zeros of its slope, it is monotone."""

from __future__ import annotations

import itertools

from flint import arb, fmpq

from verify.numerics import limits, zeros
from verify.numerics.balls import Intractable, Place, Undefined, Value, ball, infinity, rational, real
from verify.numerics.curves import Curve
from verify.numerics.elementary import FUNCTIONS, floor

_MOST_LISTED = 3000


def extremum(f: Curve, low: Place, high: Place, way: int, whole: bool) -> Value:
    """The supremum if ``way`` is 1, and the infimum if it is -1."""
    a, b = real(low()), real(high())
    if whole:
        a, b = (a if infinity(a) else -floor(-a)), (b if infinity(b) else floor(b))
    if a > b:
        raise Undefined("a supremum or infimum is taken over nothing")
    if whole and b - a <= _MOST_LISTED:
        values = [f(fmpq(k)) for k in range(int(a), int(b) + 1)]
    elif a == b:
        values = [f(a)]
    else:
        values = _at_integers(f, a, b) if whole else _at_reals(f, low, high)
    values = [real(value) for value in values]
    if any(infinity(value) == way for value in values):
        return way * arb.pos_inf()
    finite = [value for value in values if not infinity(value)]
    return FUNCTIONS["Max" if way > 0 else "Min"](*finite) if finite else values[0]


def _stretches(f: Curve, a: Value, b: Value) -> list[tuple[Curve, Value, Value]]:
    """Stretches on which the curve has one formula, is continuous, and is monotone."""
    if not f.body.is_plain:
        raise Intractable("a supremum or infimum can't be bounded")
    found = []
    for left, right in itertools.pairwise([a, *zeros.breaks(f, a, b), b]):
        g = f.branch(left, right)
        if g.body.slope is None or g.body.switches:
            raise Intractable("a supremum or infimum can't be bounded")
        poles = zeros.ordered([x for body in g.body.singular for x in zeros.zeros(g.of(body), left, right)])
        for start, end in itertools.pairwise([left, *poles, right]):
            turns = zeros.zeros(g.of(g.body.slope), start, end)
            found += [(g, *ends) for ends in itertools.pairwise([start, *turns, end])]
    return found


def _at_reals(f: Curve, low: Place, high: Place) -> list[Value]:
    values = []
    for g, left, right in _stretches(f, real(low()), real(high())):
        for end, side in ((left, "+"), (right, "-")):
            own, near = (None if infinity(end) else h.value(end) for h in (f, g))
            values += [] if own is None else [own]
            values.append(limits.limit(g, lambda: end, side, whole=False) if near is None else near)  # noqa: B023
    return values


def _at_integers(f: Curve, a: Value, b: Value) -> list[Value]:
    values, places = [], set()
    for g, left, right in _stretches(f, a, b):
        for end in (left, right):
            if infinity(end):
                values.append(limits.limit(g, lambda: end, "+-", whole=True))  # noqa: B023
            else:
                places |= {int(rational(ball(end)).floor()) + j for j in (-1, 0, 1, 2)}
    return values + [f(fmpq(k)) for k in sorted(places) if a <= k <= b]
