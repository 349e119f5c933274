"""Looks for a counterexample: by sampling, by descent to an inequality's worst point, and then by making it simple."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import sympy as sp

from verify.checking import landmarks, touching
from verify.checking.comparing import Outcome, compare, is_double, is_tame, margins
from verify.checking.sampling import Range, Sampler, complexity, simple_values
from verify.numerics.balls import Run
from verify.numerics.evaluate import Point, may_be_estimated


@dataclass(frozen=True)
class Effort:
    """Work is counted in operations and not in seconds, so that a verdict does not depend on the machine's load."""

    points: int = 200
    work: float = 6e5
    proof_seconds: float = 1.5
    mending_seconds: float = 3.0
    seed: int = 0


@dataclass
class Evidence:
    held: list[Point] = field(default_factory=list)
    digits: float = math.inf
    rigorous: bool = True
    exact: bool = True
    """Whether every point that held did so with no rounding in doubt."""
    others: list[tuple[Point, Outcome]] = field(default_factory=list)
    failure: tuple[Point, Outcome] | None = None
    touch: Point | None = None
    """Where the sides of a strict inequality seem to meet."""
    work: float = 0

    def add(self, point: Point, outcome: Outcome) -> None:
        self.work += outcome.work + 50
        if outcome.status == "fails":
            self.failure = point, outcome
        elif outcome.status == "holds":
            self.held.append(point)
            self.digits = min(self.digits, outcome.digits)
            self.rigorous &= outcome.rigorous
            self.exact &= outcome.rigorous and outcome.digits == math.inf
        else:
            self.others.append((point, outcome))


def search(relation: sp.Rel, sampler: Sampler, effort: Effort) -> Evidence:
    evidence = Evidence()
    counting = len(sampler.names) == 1 and bool(sampler.domain.integers)
    simple = sampler.simple(effort.points // (3 if counting else 5))
    drawn = (point for point in sampler.drawn() if point not in simple)
    # The two kinds alternate, so that a dear formula still meets some of each.
    mixed = (p for pair in itertools.zip_longest(simple[5:], drawn) for p in pair if p is not None)
    usual, dear = 0.0, may_be_estimated(relation)
    for count, point in enumerate(itertools.islice(itertools.chain(simple[:5], mixed), effort.points)):
        work = effort.work * (20 if not sampler.names else 4) if count < 3 else max(effort.work / 5, 2.5 * usual)
        sharp = count >= 3 and evidence.held and not dear
        outcome = compare(relation, point, bits=260 if sharp else 140, work=work)
        if count < 3 and outcome.status == "holds":
            usual = max(usual, outcome.work)
            outcome = _looked_closer(relation, point, outcome, effort)
        evidence.add(point, _settled(relation, point, outcome))
        enough = len(evidence.held) >= (12 if usual < effort.work / 4 else 6) or evidence.work > 10 * effort.work
        if evidence.failure or (evidence.work > effort.work and enough):
            break
    if not evidence.failure and sampler.names and (bases := simple[:3] or evidence.held[:1]):
        _follow(relation, landmarks.suggested(relation, sampler, bases), evidence, effort.work / 2 + 2 * usual)
        _follow(relation, landmarks.huge(relation, sampler, bases[0]), evidence, effort.work / 20)
    if not evidence.failure and relation.rel_op != "==" and sampler.names and not sampler.vectors:
        _descend(relation, sampler, evidence, effort)
    if counting and not sampler.vectors and not evidence.failure and evidence.work < effort.work / 20:
        _count_on(relation, sampler, evidence, effort)
    return evidence


def _follow(relation: sp.Rel, points: Iterator[Point], evidence: Evidence, work: float) -> None:
    """Only a failure counts at these points, which may well be too hard."""
    each = work / 3
    for point in itertools.islice(points, 40):
        if evidence.failure or work <= 0:
            return
        outcome = compare(relation, point, bits=120, work=each)
        work -= outcome.work + 50
        if outcome.status == "fails":
            evidence.failure = point, outcome


def _looked_closer(relation: sp.Rel, point: Point, outcome: Outcome, effort: Effort) -> Outcome:
    """With more digits, where that is cheap. Some constants agree by accident to hundreds of them."""
    if outcome.work > effort.work / 5 or is_double(relation):
        return outcome
    closer = compare(relation, point, bits=260 if point or outcome.work > 1e4 else 1500, work=effort.work)
    return replace(closer if closer.status in ("holds", "fails") else outcome, work=outcome.work + closer.work)


def _count_on(relation: sp.Rel, sampler: Sampler, evidence: Evidence, effort: Effort) -> None:
    """A cheap claim about one integer is tried at each of many in turn."""
    (name,), spent = sampler.names, 0.0
    for value in simple_values(sampler.flat().range(name, {}), True, 5 * effort.points):
        outcome = compare(relation, {name: value}, work=1e4)
        spent += outcome.work
        if outcome.status == "fails" and {name: value} in sampler:
            evidence.failure = {name: value}, outcome
        if evidence.failure or spent > effort.work / 20:
            return


def _settled(relation: sp.Rel, point: Point, outcome: Outcome) -> Outcome:
    """A strict relation fails where its sides are exactly equal, which balls alone can't show."""
    if outcome.status != "tie" or not is_tame(point):
        return outcome
    values = {name: sp.Rational(value) for name, value in point.items()}
    return replace(outcome, status="fails") if touching.are_equal(relation, values) else outcome


def _touches(point: Point, margin: Callable[[Point], float]) -> bool:
    """Whether the margin dips to nearly nothing at a point inside the domain."""
    if not all(isinstance(v, int) or 1e-3 < abs(v) < 1e3 for v in point.values()):
        return False
    steps = [(n, v / 1000) for n, v in point.items() if not isinstance(v, int)]
    around = [[margin({**point, n: point[n] + way * step}) for way in (1, -1)] for n, step in steps]
    return any(all(1e9 * margin(point) < side < math.inf for side in pair) for pair in around)


def _descend(relation: sp.Rel, sampler: Sampler, evidence: Evidence, effort: Effort) -> None:
    """Some inequalities fail only on a sliver, which no sample hits."""
    run = Run(work=effort.work / 2)
    known: dict[tuple[Any, ...], tuple[float, float]] = {}

    def margin(point: Point) -> tuple[float, float]:
        mark = tuple(point.values())
        if mark not in known:
            run.work -= 60
            known[mark] = margins(relation, point, run) if run.work > 0 and point in sampler else (math.inf, math.inf)
        return known[mark]

    strict = relation.rel_op in ("<", ">", "!=")
    real = [p for p in evidence.held if not any(isinstance(value, complex) for value in p.values())]
    if relation.rel_op == "!=" and (crossing := touching.crossing(relation, real, sampler)) is not None:
        evidence.touch, evidence.failure = crossing, touching.meeting(relation, crossing, sampler)
        return
    ranked = [_starts(real, lambda p, j=j: margin(p)[j]) for j in (0, 1)]  # type: ignore[misc]
    for rank in range(4):
        for which, starts in enumerate(ranked):
            if rank < len(starts) and run.work > 0:
                worst = _compass(starts[rank], lambda p, j=which: margin(p)[j], 130 if strict else 70)  # type: ignore[misc]
                rounded = ({n: _rounded(v, most) for n, v in worst.items()} for most in (12, 1000, 10**6))
                for point in (*rounded, worst):
                    outcome = _settled(relation, point, compare(relation, point)) if point in sampler else None
                    if outcome and outcome.status == "fails":
                        evidence.failure = point, outcome
                        return
                if strict and _touches(worst, lambda p: margin(p)[1]) and not touching.is_left_out(worst, sampler):
                    evidence.touch, evidence.failure = worst, touching.meeting(relation, worst, sampler)
                    if evidence.failure:
                        return


def _starts(points: list[Point], margin: Callable[[Point], float]) -> list[Point]:
    """The lowest points; along one parameter, the bottoms of its dips. One that only touches zero leads nowhere."""
    points = [p for p in points if 0 < margin(p) < math.inf]
    if points and len(points[0]) == 1:
        line = sorted(points, key=lambda p: next(iter(p.values())))
        heights = [math.inf, *map(margin, line), math.inf]
        points = [p for j, p in enumerate(line) if heights[j] > heights[j + 1] <= heights[j + 2]]
        return sorted(points, key=margin)
    tame = [p for p in points if all(abs(v) < 50 and (isinstance(v, int) or abs(v) > 0.01) for v in p.values())]
    return [
        p for pair in zip(sorted(tame or points, key=margin), sorted(points, key=margin), strict=False) for p in pair
    ]


def _compass(start: Point, margin: Callable[[Point], float], rounds: int) -> Point:
    """Hooke and Jeeves's pattern search, with a step of its own for each parameter."""
    point, best = dict(start), margin(start)
    steps = {n: max(1, abs(v) // 4) if isinstance(v, int) else float(abs(v)) / 8 or 0.125 for n, v in point.items()}

    def tries(moves: dict[str, Any]) -> bool:
        nonlocal point, best
        trial = point | {
            n: point[n] + m if isinstance(point[n], int) else Fraction(point[n] + float(m)) for n, m in moves.items()
        }
        if any(abs(v) > (10**7 if isinstance(v, int) else 10**30) for v in trial.values()) or not margin(trial) < best:
            return False
        point, best = trial, margin(trial)
        return True

    for _ in range(rounds):
        before = point
        for name, step in steps.items():
            if tries({name: step}) or tries({name: -step}):
                steps[name] = 2 * step
            else:
                steps[name] = max(1, step // 2) if isinstance(step, int) else step / 3
        stride = {name: point[name] - before[name] for name in point}
        while point is not before and len(point) > 1 and tries(stride):
            stride = {name: 2 * move for name, move in stride.items()}
        fine = all(s == 1 if isinstance(s, int) else s < 1e-13 * abs(point[n]) for n, s in steps.items())
        if best <= 0 or (point is before and fine):
            break
    return point


def _rounded(value: Any, most: int) -> Any:
    return value.limit_denominator(most) if isinstance(value, Fraction) else value


def _simpler(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        yield from (value[:j] + value[j + 1 :] for j in range(len(value)) if len(value) > 1)
        yield from ((*value[:j], x, *value[j + 1 :]) for j, old in enumerate(value) for x in _simpler(old))
    elif isinstance(value, int):
        way = 1 if value > 0 else -1
        yield from (way * n for n in range(min(abs(value), 8)))
        yield from (value - way * (abs(value) >> j) for j in range(1, abs(value).bit_length()))
    elif isinstance(value, Fraction):
        powers = [Fraction(10) ** round(math.log10(abs(value))) * (1 if value > 0 else -1)] if value else []
        near = [Fraction(round(value)), *powers, *(value.limit_denominator(10**j) for j in (1, 2, 3, 4, 6, 9, 12))]
        options = sorted({*simple_values(Range(), False, 12), *near}, key=complexity)
        yield from (x for x in options if complexity(x) < complexity(value))


def shrink(
    point: Point, outcome: Outcome, attempt: Callable[[Point], Outcome | None], tries: int
) -> tuple[Point, Outcome]:
    """A simpler point at which the claim still fails. ``attempt`` gives None outside the domain."""
    improved = True
    while improved:
        improved = False
        for name in point:
            for value in _simpler(point[name]):
                trial = {**point, name: value}
                found = attempt(trial) if tries > 0 else None
                tries -= 0 if found is None else 1 + int(found.work // 1.5e4)
                if found is not None and found.status == "fails":
                    point, outcome, improved = trial, found, True
                    break
    return point, outcome
