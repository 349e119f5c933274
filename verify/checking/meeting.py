"""Sets a formula, or an algorithm, against an oracle."""

from __future__ import annotations

import itertools
import keyword
import math
import numbers
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, fmpq

from derive.domain import Domain
from verify.checking.comparing import Outcome, counterexample, point_text
from verify.checking.deciding import curve, empty
from verify.checking.evaluate import Enclosure, NoValue, Point, Undefined, precision, settle
from verify.checking.numerics import balls
from verify.checking.numerics.program import COMPARISONS
from verify.checking.sampling import Sampler, complexity
from verify.checking.searching import Evidence, shrink
from verify.checking.verdict import Verdict
from verify.plan import Oracle

Side = Callable[[Point], Any]
_BITS = 400


def keywords(point: Point) -> dict[str, Any]:
    return {f"{name}_" if keyword.iskeyword(name) else name: value for name, value in point.items()}


def formula(expr: sp.Expr, domain: Domain, digits: float = 36) -> Side:
    """An expression, or a matrix or tuple of them, as a function of a point."""
    parts = list(expr) if isinstance(expr, sp.MatrixBase | sp.Tuple) else [expr]
    bits = int(3.33 * digits) + 4
    return lambda point: [settle(part, point, bits, domain=domain, zero_below=-1100, work=2e7) for part in parts]


def enclosures(value: Any) -> list[Any]:
    """Whatever a callable returned, as a flat list of balls. An ``Estimate`` brings its error along."""
    if isinstance(value, Enclosure):
        return [value.value]
    if hasattr(value, "error") and hasattr(value, "value"):
        values, errors = enclosures(value.value), enclosures(value.error)
        return [balls.widened(balls.ball(v), e) for v, e in zip(values, itertools.cycle(errors))]
    if isinstance(value, sp.Expr) and not value.is_Matrix and value.is_number:
        return [settle(value, {}, 200, zero_below=-1100).value]
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return [arb((int(mantissa) * (-1) ** sign, int(exponent))) if mantissa else arb(float(value))]
    if hasattr(value, "_mpc_"):
        return [acb(*enclosures(value.real), *enclosures(value.imag))]
    if isinstance(value, numbers.Complex | np.bool_ | fmpq | arb | acb):
        return [balls.exact(bool(value) if isinstance(value, np.bool_) else value)]
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    if isinstance(value, str | bytes | dict) or not hasattr(value, "__getitem__"):
        raise NoValue(f"the function returned {type(value).__name__}, and not a number")
    return [part for element in value for part in enclosures(element)]


def judge(op: str, model: Any, claimed: Any, oracle: Oracle) -> Outcome:
    """Whether ``model op claimed``, within the oracle's stated error."""
    with precision(_BITS):
        lefts, rights = enclosures(model), enclosures(claimed)
        rights = rights * len(lefts) if len(rights) == 1 else rights
        if len(lefts) != len(rights) or not lefts:
            return Outcome("unusable", why=f"the sides have {len(lefts)} and {len(rights)} elements")
        doubt = None
        for left, right in zip(lefts, rights, strict=True):
            if not balls.is_finite(left) or not balls.is_finite(right):
                doubt = "a side is not finite"
                continue
            allowed = (balls.ball(abs(left)).max(balls.ball(abs(right))) * oracle.rtol + oracle.atol).upper()
            gap = balls.ball(left - right)
            excess = abs(gap) if op == "==" else gap if op[0] == "<" else -gap
            if excess > allowed or (balls.is_zero(gap) and not COMPARISONS[op](0, 0) and oracle.rtol <= 1e-30):
                return Outcome("fails", left, right, rigorous=False)
            if not excess <= 2 * allowed and not (balls.is_zero(left) and balls.magnitude(right) < -1000):
                doubt = "an error estimate is larger than the tolerance"
    return Outcome("unusable", why=doubt) if doubt else Outcome("holds", lefts[0], rights[0])


def points_of(oracle: Oracle, sampler: Sampler, domain: Domain) -> list[Point]:
    from verify.parameters import exact_value

    given = [{n.removesuffix("_"): exact_value(n, v) for n, v in point.items()} for point in oracle.points]
    given = [{n: as_declared(v, n in domain.integers) for n, v in point.items()} for point in given]
    simple = sampler.simple(oracle.count // 3) if oracle.count >= 3 else []
    drawn = (p for p in sampler.drawn(("plain", "small", "plain", "wide", "tie")) if p not in simple)
    return [*given, *simple, *itertools.islice(drawn, oracle.count - len(simple))]


def as_declared(value: Any, whole: bool) -> Any:
    if isinstance(value, tuple):
        return tuple(as_declared(element, whole) for element in value)
    return int(value) if whole and value == int(value) else value


def meet(
    op: str,
    model: Side,
    claimed: Side,
    oracle: Oracle,
    points: Sequence[Point],
    inside: Callable[[Point], bool],
    seconds: float = math.inf,
) -> Verdict:
    """``inside`` says where the oracle may be asked, in search of a simpler counterexample and for its plot."""

    def attempt(point: Point) -> Outcome:
        try:
            left = model(point)
        except NoValue as problem:
            return Outcome("unusable", why=str(problem))
        try:
            return judge(op, left, claimed(point), oracle)
        except (Undefined, ZeroDivisionError) as problem:
            with precision(_BITS):
                return Outcome("undefined", enclosures(left)[0], "undefined", why=str(problem))
        except NoValue as problem:
            return Outcome("unusable", why=str(problem))

    evidence, started = Evidence(), time.monotonic()
    for point in points:
        evidence.add(point, attempt(point))
        if evidence.failure or (time.monotonic() - started > seconds and len(evidence.held) >= 10):
            break
    tried = len(evidence.held) + len(evidence.others) + bool(evidence.failure)
    if not tried:
        raise empty(Domain.of(oracle.where))
    holes = [(point, outcome) for point, outcome in evidence.others if outcome.status == "undefined"]
    if evidence.failure or holes:
        point, outcome = evidence.failure or min(holes, key=lambda hole: complexity(tuple(hole[0].values())))
        cheap = (time.monotonic() - started) / tried < 0.05

        def spare(trial: Point) -> Outcome | None:
            try:
                return attempt(trial) if inside(trial) else None
            except (ArithmeticError, ValueError, LookupError):
                return None  # An oracle need not serve points that nobody planned for it.

        def plotted(trial: Point) -> tuple[float, float] | None:
            # A claim may leave an index's range to its oracle, and the planned points then show where that starts.
            planned = all(not isinstance(v, int) or v >= min(p.get(n, v) for p in points) for n, v in trial.items())
            return _floats(spare(trial)) if planned or trial == point else None

        point, outcome = shrink(point, outcome, spare, tries=40 if oracle.count and evidence.failure else 0)
        return Verdict(
            "refuted",
            f"it disagrees with {oracle.name}, whose value is the left side",
            points=tried,
            counterexample=counterexample(point, outcome),
            curve=curve(point, plotted, 16 if cheap else 4),
        )
    if len(evidence.others) > len(evidence.held) // 2:
        point, outcome = evidence.others[0]
        return Verdict(
            "undecided", f"too few points could be used: at {point_text(point)}, {outcome.why}", points=tried
        )
    digits = round(-math.log10(oracle.rtol)) if oracle.rtol else 30
    extent = f"to {digits} digits at {len(evidence.held)} point{'s' * (len(evidence.held) > 1)}"
    reason = f"it agrees {extent} with {oracle.name}" if op == "==" else f"it holds {extent} against {oracle.name}"
    reason += f" ({len(evidence.others)} more could not be used)" if evidence.others else ""
    return Verdict("verified", reason, points=len(evidence.held), digits=digits)


def _floats(outcome: Outcome | None) -> tuple[float, float] | None:
    sides: Sequence[Any] = () if outcome is None else (outcome.lhs, outcome.rhs)
    if not sides or not all(isinstance(side, fmpq | arb) for side in sides):
        return None
    return float(balls.ball(sides[0])), float(balls.ball(sides[1]))


def as_fraction(value: Any) -> Fraction:
    """The midpoint of whatever number a callable returned."""
    with precision(_BITS):
        (found,) = enclosures(value)
        found = found if type(found) is fmpq else found.mid().fmpq()
    return Fraction(int(found.p), int(found.q))
