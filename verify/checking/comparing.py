"""Compares the two sides of a relation at one point."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal

import mpmath
import sympy as sp
from flint import acb, fmpq

from derive.symbolic.trees import build, transform
from verify.numerics import balls
from verify.numerics.balls import Run, Value
from verify.numerics.evaluate import (
    Divergent,
    Enclosure,
    NoValue,
    Point,
    Undefined,
    Unsettled,
    enclose,
    may_be_estimated,
    precision,
)
from verify.numerics.points import value_text
from verify.numerics.program import COMPARISONS

DIGITS = 30
_DOUBLE_BITS, _DOUBLE_DIGITS = 64, 10
_DIGITS_PER_BIT = math.log10(2)
_SAFETY_BITS = 20
"""An estimated error refutes nothing unless the gap is a million times as large."""


@dataclass(frozen=True)
class Outcome:
    """``undefined``: a side has no value. ``unusable``: numbers can't tell. ``tie``: a strict relation's sides meet."""

    status: Literal["holds", "fails", "undefined", "unusable", "tie"]
    lhs: Any = None
    rhs: Any = None
    digits: float = math.inf
    rigorous: bool = True
    why: str = ""
    work: float = 0


def compare(relation: sp.Rel, point: Point, *, bits: int = 150, work: float = 4e5) -> Outcome:
    """Double integrals and series are compared to fewer digits, unless they turn out to be cheap."""
    if not is_double(relation):
        return _compared(relation, point, bits, work, DIGITS)
    rough = _compared(relation, point, _DOUBLE_BITS, work, _DOUBLE_DIGITS)
    if rough.status != "holds" or rough.work > 2e4 or bits <= _DOUBLE_BITS:
        return rough
    fine = _compared(relation, point, bits, min(work, 2e5), DIGITS)
    return replace(fine if fine.status in ("holds", "fails") else rough, work=rough.work + fine.work)


@lru_cache(maxsize=256)
def is_double(expr: sp.Basic) -> bool:
    """Whether one integral or infinite sum lies inside another."""

    def depth(part: sp.Basic) -> int:
        limits = part.limits if isinstance(part, sp.Integral | sp.Sum) else ()
        own = sum(isinstance(part, sp.Integral) or limit.has(sp.oo, -sp.oo) for limit in limits)
        return own + max(map(depth, part.args), default=0)

    return depth(expr) > 1


def _compared(relation: sp.Rel, point: Point, bits: int, work: float, digits: int) -> Outcome:
    run = Run(work=work, complex_plane=relation.has(sp.I) or any(isinstance(v, complex) for v in point.values()))
    outcome = _compare(relation, point, bits, run, digits)
    if outcome.status in ("fails", "undefined") and not run.complex_plane:
        # The cube root of a negative number is real to most authors, and complex to SymPy. Either reading will do.
        other = _with_real_roots(relation)
        if other != relation and (second := _compare(other, point, bits, run, digits)).status in ("holds", "fails"):
            outcome = second
    return replace(outcome, work=work - run.work)


@lru_cache(maxsize=256)
def _with_real_roots(expr: sp.Basic) -> sp.Basic:
    def change(part: sp.Basic) -> sp.Basic | None:
        if not (part.is_Pow and part.exp.is_Rational and part.exp.q > 1 and part.exp.q % 2):
            return None
        base = _with_real_roots(part.base)
        size = build(sp.Pow, (build(sp.Abs, (base,)), part.exp))
        return build(sp.Mul, (build(sp.sign, (base,)), size)) if part.exp.p % 2 else size

    return transform(expr, change)


def _compare(relation: sp.Rel, point: Point, bits: int, run: Run, digits: int) -> Outcome:
    suspected, why, dear = False, "it cancels too far to be compared", may_be_estimated(relation)
    while bits <= 10_000:
        sides: list[Any] = []
        for side in relation.args:
            try:
                sides.append(enclose(side, point, bits, run).value)
            except NoValue as problem:
                sides.append(problem)
        problems = [side for side in sides if isinstance(side, NoValue)]
        if problems and not all(isinstance(problem, Unsettled) for problem in problems):
            lacking = _without_value(sides, point)
            if lacking.status == "fails" and not run.infinite and any(getattr(p, "side", 0) for p in problems):
                # A series of positive terms that diverges is still above any bound, and equal to infinity.
                run.infinite = True
                if (extended := _compare(relation, point, bits, run, digits)).status == "holds":
                    return extended
            return lacking
        with precision(bits):
            outcome = None if problems else _judge(relation.rel_op, sides[0], sides[1], bits, run, dear, digits)
        why = str(problems[0]) if problems else why
        if outcome is not None and (outcome.status != "fails" or run.rigorous or suspected):
            return outcome
        suspected = outcome is not None
        bits = bits * 3 // 2 if suspected else bits * (2 if dear else 3)
    return Outcome("unusable", why=why)


def is_tame(point: Point) -> bool:
    return all(isinstance(v, int | Fraction) and -10 <= v <= 10 and v.denominator <= 10 for v in point.values())


def _without_value(sides: list[Any], point: Point) -> Outcome:
    problems = [side for side in sides if isinstance(side, NoValue)]
    others = [side for side in sides if not isinstance(side, NoValue)]
    # Without an expansion, divergence is judged from afar, which parameters near the edge of convergence could fool.
    if others and isinstance(problems[0], Divergent) and (problems[0].certain or is_tame(point)):
        shown = ["divergent" if isinstance(side, NoValue) else side for side in sides]
        return Outcome("fails", shown[0], shown[1], rigorous=False, why=f"there {problems[0]}")
    undefined = [problem for problem in problems if isinstance(problem, Undefined)]
    return Outcome("undefined" if undefined else "unusable", why=str((undefined or problems)[0]))


def _judge(op: str, lhs: Value, rhs: Value, bits: int, run: Run, dear: bool, needed: int) -> Outcome | None:
    """None asks for more precision."""
    if balls.infinity(lhs) or balls.infinity(rhs):
        holds = COMPARISONS[op](balls.infinity(lhs), balls.infinity(rhs))
        return Outcome("holds" if holds else "fails", lhs, rhs, rigorous=run.rigorous)
    unreal = [type(side) is acb and not side.imag.contains(0) for side in (lhs, rhs)]
    if op not in ("==", "!="):
        if any(unreal):
            return Outcome("undefined", why="a side is not real")
        lhs, rhs = (side.real if type(side) is acb else side for side in (lhs, rhs))
    gap = lhs - rhs
    if balls.is_zero(gap):
        return Outcome("holds" if COMPARISONS[op](0, 0) else "fails", lhs, rhs, rigorous=run.rigorous)
    if balls.accuracy(gap) > (1 if run.rigorous else _SAFETY_BITS):
        if all(unreal) and not run.complex_plane:
            return Outcome("undefined", why="neither side is real")
        holds = op == "!=" or (op != "==" and COMPARISONS[op](balls.sign(gap), 0))
        blunt = min(balls.accuracy(lhs), balls.accuracy(rhs)) < 40 and bits < (250 if dear else 1000) and run.rigorous
        return None if blunt and not holds else Outcome("holds" if holds else "fails", lhs, rhs, rigorous=run.rigorous)
    size = max(balls.least_magnitude(lhs), balls.least_magnitude(rhs))
    patient = bits < (needed * 8 if dear else 1000)
    if size == -math.inf:
        # Both sides may be zero, and then no count of digits says how well they agree.
        digits = needed if not patient and balls.magnitude(gap) < -0.6 * bits else 0.0
    else:
        digits = (size - balls.magnitude(gap)) * _DIGITS_PER_BIT
    if digits < needed or (op != "==" and patient):
        return None
    return Outcome("holds" if COMPARISONS[op](0, 0) else "tie", lhs, rhs, digits, run.rigorous)


def margins(relation: sp.Rel, point: Point, run: Run) -> tuple[float, float]:
    """By how much an inequality holds, relatively and absolutely; infinite where that can't be told."""
    try:
        for bits in (80, 320):
            lhs, rhs = (enclose(side, point, bits, run).value for side in relation.args)
            with precision(bits):
                gap = balls.ball(balls.real(lhs - rhs)) * (-1 if relation.rel_op[0] == "<" else 1)
                gap = abs(gap) if relation.rel_op == "!=" else gap
                if balls.accuracy(gap) > 30:
                    return float(gap / (abs(lhs) + abs(rhs))), float(gap)
        return 0.0, 0.0
    except NoValue:
        return math.inf, math.inf


def shown(lhs: Any, rhs: Any) -> tuple[str, str]:
    """Both values as text, with enough digits to show where they part, and none that is in doubt."""
    context = mpmath.mp.clone()
    context.prec = 2000
    sides = [side if isinstance(side, str) else Enclosure(side) for side in (lhs, rhs)]
    for digits in range(12, 400, 4):
        left, right = (side if isinstance(side, str) else _decimal(side, digits, context) for side in sides)
        if left[:-2] != right[:-2] or (left != right and (len(left) < 6 or "e" in left)):
            return left, right
    if left != right and all(isinstance(side, str) or type(side.value) is fmpq for side in sides):
        return left, right
    left, right = (side if isinstance(side, str) else _decimal(side, 12, context) for side in sides)
    return left, right


def _decimal(side: Enclosure, digits: int, context: Any) -> str:
    if type(side.value) is not fmpq and side.value.contains(0):
        return "0"
    text = context.nstr(side.number(context), int(max(1, min(digits, side.bits * _DIGITS_PER_BIT - 1))))
    return re.sub(r"\.0(?![0-9])", "", text).strip("()").replace("j", "i")


def counterexample(point: Point, outcome: Outcome) -> dict[str, Any]:
    lhs, rhs = shown(outcome.lhs, outcome.rhs)
    return {"at": {name: value_text(value) for name, value in point.items()}, "lhs": lhs, "rhs": rhs}
