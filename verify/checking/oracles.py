"""Sets a formula, or an algorithm, against an oracle."""

from __future__ import annotations

import itertools
import keyword
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, fmpq

from derive.records.domain import Domain
from verify.checking.comparing import Outcome, counterexample
from verify.checking.counterexamples import Evidence, shrink
from verify.checking.deciding import curve, empty
from verify.checking.sampling import Sampler, complexity
from verify.checking.verdict import Verdict
from verify.numerics import balls
from verify.numerics.evaluate import NoValue, Point, Undefined, precision, settle
from verify.numerics.points import exact_value, point_text
from verify.numerics.program import COMPARISONS
from verify.numerics.values import enclosures

Side = Callable[[Point], Any]
_BITS = 400


@dataclass(frozen=True)
class Oracle:
    """A number that the model alone gives.

    ``function`` returns a float, a ``Fraction`` or an mpmath number, or a flat sequence of them when a claim is about
    a whole matrix or distribution. Its error is at most ``rtol`` times its size, plus ``atol``. An oracle in mpmath
    or exact arithmetic keeps the default; one in floats states 1e-9 or less.

    It is tried at ``points`` (values may be text such as ``"1/3"``), and at ``count`` more that are drawn from the
    claim's domain, cut down by ``where`` to what the oracle can afford.
    """

    name: str
    function: Callable[..., Any]
    rtol: float = 1e-30
    atol: float = 0.0
    points: Sequence[Mapping[str, Any]] = ()
    count: int = 0
    where: Sequence[Any] = ()


def keywords(point: Point) -> dict[str, Any]:
    return {f"{name}_" if keyword.iskeyword(name) else name: value for name, value in point.items()}


def formula(expr: sp.Expr, domain: Domain, digits: float = 36) -> Side:
    """An expression, or a matrix or tuple of them, as a function of a point."""
    parts = list(expr) if isinstance(expr, sp.MatrixBase | sp.Tuple) else [expr]
    bits = int(3.33 * digits) + 4
    return lambda point: [settle(part, point, bits, domain=domain, zero_below=-1100, work=2e7) for part in parts]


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
