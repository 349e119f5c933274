"""Whether the sides of a strict relation really meet, where a search has brought them together."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from fractions import Fraction

import sympy as sp
from flint import arb

from derive.symbolic.trees import BINDERS, evaluated, substitute
from verify.checking.comparing import Outcome, margins
from verify.checking.sampling import Sampler
from verify.numerics import balls
from verify.numerics.balls import Run
from verify.numerics.bodies import Body, difference
from verify.numerics.evaluate import NoValue, Point, enclose, precision
from verify.numerics.program import program

_FORMS: list[tuple[Callable[[float], float], Callable[[sp.Expr], sp.Expr]]] = [
    (lambda x: x, lambda r: r),
    (lambda x: x * abs(x), lambda r: sp.sign(r) * sp.sqrt(abs(r))),
    (lambda x: x / math.pi, lambda r: r * sp.pi),
    (lambda x: math.log(x) if x > 0 else math.pi, sp.exp),
    (math.exp, sp.log),
    (lambda x: x**3, lambda r: sp.sign(r) * sp.cbrt(abs(r))),
    (lambda x: x**3 * abs(x), lambda r: sp.sign(r) * sp.root(abs(r), 4)),
]
"""Maps under which a number may be a simple fraction, each with its inverse."""


def are_equal(relation: sp.Rel, values: dict[str, sp.Expr]) -> bool:
    """By exact algebra, since balls alone can't show it."""
    from verify.checking.proving.algebra import is_zero

    if relation.has(*BINDERS, sp.Derivative, sp.Indexed):
        return False
    there = {s: values[s.name] for s in relation.free_symbols if s.is_Symbol}
    lhs, rhs = (evaluated(substitute(side, there)) for side in relation.args)
    return not (lhs - rhs).has(sp.nan, sp.zoo, sp.oo, -sp.oo) and is_zero(lhs - rhs)


def is_left_out(point: Point, sampler: Sampler) -> bool:
    """Whether a condition such as x ≠ 1 leaves out the very place."""
    exclusions = (c.relation for c in sampler.domain.conditions if isinstance(c.relation, sp.Ne))
    return any(min(margins(relation, point, Run(work=1e4))) < 1e-6 for relation in exclusions)


def crossing(relation: sp.Rel, points: list[Point], sampler: Sampler) -> Point | None:
    """A place where the sides all but meet, by bisection between points at which each is the larger."""
    run, gap = Run(work=3e5), difference(*relation.args)

    def lead(point: Point) -> float:
        try:
            return float(balls.ball(balls.real(enclose(gap, point, 100, run).value)))
        except NoValue:
            return math.nan

    leads = [(point, lead(point)) for point in points[:60]]
    pairs = ((p, q, a - b) for p, a in leads for q, b in leads if a > 0 > b)
    joined = (pair for pair in pairs if all(pair[1][n] == v for n, v in pair[0].items() if isinstance(v, int)))
    for above, below, span in itertools.islice(joined, 6):
        for _ in range(100):
            middle = {n: v if isinstance(v, int) else Fraction(float(v + below[n]) / 2) for n, v in above.items()}
            above, below = (middle, below) if lead(middle) > 0 else (above, middle)
        inside = all(isinstance(v, int) or abs(v) > 1e-20 for v in middle.values()) and middle in sampler
        if inside and abs(lead(middle)) < 1e-10 * min(span, 1) and not is_left_out(middle, sampler):
            return middle
    return None


def meeting(relation: sp.Rel, point: Point, sampler: Sampler) -> tuple[Point, Outcome] | None:
    """The failure at a place next to the point, in twelve digits, if the sides can be shown to be equal there."""
    try:
        why = _at_closed_form(relation, point, sampler) or _by_sign_change(relation, point, sampler)
        if not why:
            return None
        with precision(128):
            value = balls.ball(enclose(relation.lhs, point, 128).value)
            value = balls.widened(value, abs(value) * 1e-10 + 1e-12)
    except NoValue:
        return None
    near = {name: v if isinstance(v, int) else Fraction(f"{float(v):.12g}") for name, v in point.items()}
    return near, Outcome("fails", value, value, why=why)


def _closed_form(x: float) -> sp.Expr | None:
    for there, back in _FORMS:
        image = there(x) if abs(x) < 500 else x
        simple = Fraction(image).limit_denominator(100)
        if abs(simple - image) < 1e-8 * max(abs(image), 1):
            return back(sp.Rational(simple))
    return None


def _at_closed_form(relation: sp.Rel, point: Point, sampler: Sampler) -> str | None:
    values = {name: sp.Integer(v) if isinstance(v, int) else _closed_form(float(v)) for name, v in point.items()}
    if None in values.values() or not are_equal(relation, values):
        return None
    if {name: enclose(value, {}, 128).value for name, value in values.items()} not in sampler:
        return None
    return f"the sides are exactly equal at {', '.join(f'{name} = {value}' for name, value in values.items())}"


def _by_sign_change(relation: sp.Rel, point: Point, sampler: Sampler) -> str | None:
    gap = difference(*relation.args)
    for symbol in sorted((s for s in gap.free_symbols if isinstance(point.get(s.name), Fraction)), key=str):
        body, name = Body(gap, symbol, program), symbol.name
        if body.jumps or not body.is_plain:
            continue
        with precision(128):
            ends = [balls.exact(point[name] * (1 + Fraction(way, 10**11))) for way in (-1, 1)]
            left, right, across = ({**point, name: x} for x in (*ends, arb(ends[0]).union(arb(ends[1]))))
            signs = {balls.sign(enclose(gap, there, 128).value) for there in (left, right)}
            if len(signs) == 2 and across in sampler and balls.is_finite(enclose(gap, across, 128).value):
                return "the sides cross within the last digit of that point, certified in ball arithmetic"
    return None
