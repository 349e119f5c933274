"""Covers a bounded domain whole: its integers one by one, and its real ranges by subdivision into balls."""

from __future__ import annotations

import heapq
import itertools
import math
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb

from derive.symbolic.trees import BINDERS
from verify.checking.comparing import compare
from verify.checking.counterexamples import Evidence
from verify.checking.sampling import Sampler
from verify.numerics import balls
from verify.numerics.evaluate import NoValue, enclose, may_be_estimated, precision

_MOST_POINTS = 3000
_MOST_BOXES = 2500
_WINDOW = 1000
Box = dict[str, tuple[Any, Any]]


def subdivide(relation: sp.Rel, sampler: Sampler, evidence: Evidence) -> str | None:
    """The method, if it proves the relation. A counterexample that it meets goes into ``evidence``."""
    if sampler.vectors or sampler.complexes or may_be_estimated(relation):
        return None
    if set(sampler.names) <= sampler.domain.integers:
        return _enumerate(relation, sampler, evidence)
    if relation.rel_op in ("==", "!=") or relation.has(*BINDERS, sp.Derivative) or sampler.domain.integers:
        return None
    spans = {name: sampler.flat().range(name, {}) for name in sampler.names}
    if len(spans) > 3 or not _has_exact_bounds(sampler):
        return None
    bounded = all(span.high - span.low < math.inf for span in spans.values())
    # An unbounded range is searched through a window, which can refute but not prove.
    box = {n: (max(s.low, min(s.high, 0) - _WINDOW), min(s.high, max(s.low, 0) + _WINDOW)) for n, s in spans.items()}
    box = {n: (s.low, s.high) for n, s in spans.items()} if bounded else box
    count = _cover(relation, {n: (Fraction(a), Fraction(b)) for n, (a, b) in box.items()}, sampler, evidence)
    return f"interval subdivision into {count} boxes" if count and bounded else None


def _has_exact_bounds(sampler: Sampler) -> bool:
    """An irrational bound is rounded by the sampler, so a box built on it might miss a sliver."""
    bounds = [b for bounds in sampler.flat().bounds.values() for b in bounds if not b.needs]
    return all(b.slope.is_Rational and b.offset.is_Rational for b in bounds)


def _enumerate(relation: sp.Rel, sampler: Sampler, evidence: Evidence) -> str | None:
    flat = sampler.flat()
    points: list[dict[str, Any]] = [{}]
    left = list(sampler.names)
    while left and points:
        name = min(left, key=lambda n: (span := flat.range(n, points[0])).high - span.low)
        spans = [flat.range(name, point) for point in points]
        if not sum(max(0, span.high - span.low + 1) for span in spans) <= _MOST_POINTS:
            return None
        # One more at each end, in case a rounded bound fell on the wrong side of an integer.
        points = [p | {name: n} for p, s in zip(points, spans, strict=True) for n in range(s.low - 1, s.high + 2)]
        left.remove(name)
    inside, work, exact = [p for p in points if p in sampler], 0.0, True
    for point in inside:
        outcome = compare(relation, point, bits=260)
        work += outcome.work
        exact &= outcome.status == "holds" and outcome.rigorous and outcome.digits == math.inf
        if outcome.status == "fails":
            evidence.failure = point, outcome
        if outcome.status == "fails" or work > 3e6:
            return None
    if not exact or not inside:
        return None
    return f"exact evaluation at each of the domain's {len(inside)} points" if sampler.names else "exact evaluation"


def _least(relation: sp.Rel, box: Box) -> float:
    """A lower bound on the inequality's margin over the box."""
    with precision(64):
        point = {name: arb(balls.exact(a)).union(arb(balls.exact(b))) for name, (a, b) in box.items()}
        try:
            lhs, rhs = (enclose(side, point, 64).value for side in relation.args)
            gap = balls.ball(balls.real(lhs - rhs)) * (-1 if relation.rel_op[0] == "<" else 1)
        except NoValue:
            return -math.inf
        return math.inf if gap > 0 else float(gap.lower()) if gap.is_finite() else -math.inf


def _cover(relation: sp.Rel, whole: Box, sampler: Sampler, evidence: Evidence) -> int | None:
    order = itertools.count()
    heap = [(0.0, next(order), whole)]
    covered, complete = 0, True
    for _ in range(_MOST_BOXES // 2):
        if not heap:
            return covered if complete else None
        _, _, box = heapq.heappop(heap)
        middle = {name: (a + b) / 2 for name, (a, b) in box.items()}
        if (outcome := compare(relation, middle, bits=64, work=1e4)).status == "fails" and middle in sampler:
            evidence.failure = middle, outcome
            return None
        shares = {n: (b - a) / ((whole[n][1] - whole[n][0]) or 1) for n, (a, b) in box.items()}
        name = max(shares, key=lambda n: shares[n])
        if shares[name] < 2.0**-40:
            complete = False
            continue
        for half in ((box[name][0], middle[name]), (middle[name], box[name][1])):
            part = box | {name: half}
            if (least := _least(relation, part)) == math.inf:
                covered += 1
            else:
                heapq.heappush(heap, (max(least, -1e300), next(order), part))
    return None
