"""The value of an expression at an exact point, with an error that can be trusted.

A point maps names to ints, ``Fraction``s, floats (taken exactly), complex numbers, or sequences of them for vectors.
All of this is thread-safe. What gives no number raises a ``NoValue``, which is a ``derive.Error``.
"""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx, fmpq

from derive.records.domain import Domain
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Extremum, Vector
from derive.symbolic.trees import free_in
from verify.numerics import balls, borrowed
from verify.numerics.balls import Divergent, Env, Intractable, NoValue, Run, Undefined, Unsettled, Value
from verify.numerics.limits import approach
from verify.numerics.program import Unsupported, program

Point = Mapping[str, Any]

__all__ = [
    "Divergent",
    "Enclosure",
    "Intractable",
    "NoValue",
    "Point",
    "Undefined",
    "Unsettled",
    "Unsupported",
    "broken",
    "enclose",
    "holds",
    "is_evaluable",
    "may_be_estimated",
    "precision",
    "require_evaluable",
    "settle",
    "to_double",
    "to_float",
]

MOST_BITS = 1 << 17
_UNDERFLOW = -1100
_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Arb's precision is process-wide, so it is set under a lock and put back."""
    with _LOCK, ctx.workprec(bits):
        yield


@dataclass(frozen=True)
class Enclosure:
    """An exact rational, or a ball. If it is not ``rigorous``, part of its radius is an estimate."""

    value: Value
    rigorous: bool = True

    @property
    def bits(self) -> float:
        """How many leading bits are right."""
        with precision(64):
            return balls.accuracy(self.value)

    def number(self, context: Any = None) -> Any:
        """The midpoint, as an mpmath number of the given or a fresh private context."""
        if context is None:
            context = mpmath.mp.clone()
            context.prec = int(max(64, min(self.bits, 1024)))
        if type(self.value) is fmpq:
            return context.mpf(int(self.value.p)) / int(self.value.q)
        if type(self.value) is acb:
            return context.mpc(*(Enclosure(part).number(context) for part in (self.value.real, self.value.imag)))
        if balls.infinity(self.value):
            return context.inf * balls.infinity(self.value)
        return context.ldexp(*map(int, self.value.mid().man_exp()))


def require_evaluable(expr: sp.Basic) -> None:
    """Raises ``Unsupported``, naming the first part that has no numerical meaning."""
    program(expr)


def is_evaluable(expr: sp.Basic) -> bool:
    try:
        require_evaluable(expr)
    except Unsupported:
        return False
    return True


def _environment(point: Point, run: Run) -> Env:
    env = Env({name: balls.exact(value) for name, value in point.items()})
    env.run = run
    return env


def enclose(expr: sp.Basic, point: Point, bits: int, run: Run | None = None) -> Enclosure:
    """One evaluation at one precision. The ball may be wide."""
    run = run or Run()
    with precision(bits):
        value = program(expr)(_environment(point, run))
        if type(value) is acb and value.imag.is_zero():
            value = value.real
        if not balls.is_finite(value) and not balls.infinity(value):
            raise Unsettled("it divides by zero, or by a number too near it")
        return Enclosure(value, run.rigorous)


def _holds_any(kind: type, point: Point) -> bool:
    values = (v for value in point.values() for v in (value if hasattr(value, "__len__") else [value]))
    return any(isinstance(v, kind) for v in values)


def settle(
    expr: sp.Basic,
    point: Point,
    bits: int,
    *,
    domain: Domain | None = None,
    zero_below: float = -math.inf,
    work: float = 1e8,
) -> Enclosure:
    """The value to ``bits`` leading bits, or to within ``2**zero_below``, by raising the precision.

    A removable singularity gives its limit, taken inside ``domain`` along its real parameters. Unless the point or
    the expression is complex, a value that is not real is ``Undefined``.
    """
    run = Run(work=work, complex_plane=_holds_any(complex, point) or expr.has(sp.I))
    used, trouble = bits + 40, NoValue()
    while used <= max(MOST_BITS, 8 * bits):
        try:
            found = enclose(expr, point, used, run)
        except Divergent:
            raise
        except (Undefined, Unsettled) as problem:
            trouble = problem
            if isinstance(problem, Undefined) or 4096 < used <= 8192:
                limit = removable_limit(expr, point, bits + 20, domain or Domain(), run)
                if limit is not None:
                    return _real(limit, run)
            if isinstance(problem, Undefined):
                raise
        else:
            with precision(64):
                if found.bits >= bits or balls.infinity(found.value) or balls.magnitude(found.value) <= zero_below:
                    return _real(found, run)
            trouble = Unsettled("it cancels too far to tell it from zero")
        used *= 2
    raise trouble


def _real(found: Enclosure, run: Run) -> Enclosure:
    if type(found.value) is not acb or run.complex_plane:
        return found
    if not found.value.imag.contains(0):
        raise Undefined("the value is not real")
    return Enclosure(found.value.real, found.rigorous)


def removable_limit(expr: sp.Basic, point: Point, bits: int, domain: Domain, run: Run) -> Enclosure | None:
    """The limit at the point, if it is finite and the same from each direction that the domain allows."""
    free = {s.name for s in free_in(expr) if s.is_Symbol and not s.is_integer} - domain.integers
    exact = {name: balls.exact(value) for name, value in point.items()}
    moving = sorted(free & set(exact))
    found: list[Value] = []
    with precision(bits):
        sizes = [balls.magnitude(v) for x in exact.values() for v in (x if type(x) is tuple else [x])]
        depth = (200 if expr.has(sp.Integral) else 800) + int(
            3 * max((abs(s) for s in sizes if math.isfinite(s)), default=0)
        )
        for pattern in _directions(len(moving)):

            def near(depth: int, pattern: tuple[int, ...] = pattern) -> dict[str, Any]:
                step = fmpq(2) ** -depth
                return exact | {n: _nudged(exact[n], step * way) for n, way in zip(moving, pattern, strict=True)}

            try:
                if broken(domain, near(depth), only=moving) is None:
                    value = approach(lambda d, near=near: enclose(expr, near(d), ctx.prec, run).value, depth)  # type: ignore[misc]
                    if type(value) is not acb or run.complex_plane:
                        found.append(value)
            except Undefined:
                continue
            except NoValue:
                return None
        if not found or not all(balls.is_finite(v) and (v - found[0]).contains(0) for v in found):
            return None
        if found[0].contains(0) and balls.magnitude(found[0]) < -depth / 2:
            return Enclosure(fmpq(0), rigorous=False)
        return Enclosure(found[0], rigorous=False) if balls.accuracy(found[0]) >= bits - 20 else None


def _directions(count: int) -> list[tuple[int, ...]]:
    rising, falling = [3 + 2 * j * j for j in range(count)], [7 + 5 * (count - j) for j in range(count)]
    mixed = [w * (-1) ** j for j, w in enumerate(rising)]
    ways = [tuple(s * w for w in weights) for weights in (rising, falling, mixed) for s in (1, -1)]
    return ways[: 2 if count == 1 else 6] if count else []


def _nudged(value: Any, step: Value) -> Any:
    if type(value) is tuple:
        return tuple(v + step * (j + 1) for j, v in enumerate(value))
    return value + step


def to_float(expr: sp.Basic, point: Point, domain: Domain | None = None) -> float | complex:
    """The value to within an ulp; beyond the range of doubles, a subnormal, zero or infinity."""
    return to_double(expr, point, domain)[0]


def to_double(expr: sp.Basic, point: Point, domain: Domain | None = None) -> tuple[float | complex, bool]:
    """``to_float``, and whether its error is certified."""
    found = settle(expr, point, 56, domain=domain, zero_below=_UNDERFLOW)
    value = found.value
    with precision(80):
        number = complex(_double(value.real), _double(value.imag)) if type(value) is acb else _double(value)
    return number, found.rigorous


@lru_cache(maxsize=1024)
def may_be_estimated(expr: sp.Basic) -> bool:
    """Whether it holds an infinite process, whose error is certified at some points and estimated at others."""
    endless = (sp.Tuple(*node.limits).has(sp.oo, -sp.oo) for node in expr.atoms(sp.Sum, sp.Product))
    return expr.has(*borrowed.KINDS, sp.Integral, sp.Limit, sp.Derivative, Extremum) or any(endless)


def _double(value: Value) -> float:
    middle = balls.ball(value).mid()
    size = balls.magnitude(middle)
    if size <= _UNDERFLOW:
        return 0.0
    try:
        return float(Fraction(*map(int, _ratio(middle)))) if size < 1030 else math.inf * balls.sign(middle)
    except OverflowError:
        return math.inf * balls.sign(middle)


def _ratio(middle: arb) -> tuple[int, int]:
    mantissa, exponent = map(int, middle.man_exp())
    return (mantissa << exponent, 1) if exponent >= 0 else (mantissa, 1 << -exponent)


def holds(relation: sp.Basic, point: Point) -> bool:
    """Whether a relation, or a combination of relations, is true at the point."""
    node, bits = program(relation), 64
    while True:
        try:
            with precision(bits):
                return bool(node(_environment(point, Run(work=3e6))))
        except Unsettled:
            if bits > 4000:
                raise
            bits *= 4


def broken(domain: Domain, point: Point, only: Collection[str] | None = None) -> tuple[Condition, Point] | None:
    """The first condition that is not true at the point, with the indices at which it is not.

    Conditions on symbols that the point lacks are passed over, and so are those on none of ``only``.
    """
    for condition in domain.conditions:
        if condition.names <= point.keys() and (only is None or not condition.names.isdisjoint(only)):
            for indices in _every_index(condition, point):
                try:
                    if not holds(_as_met(condition, point), {**point, **indices}):
                        return condition, indices
                except NoValue:
                    return condition, indices
    return None


def _as_met(condition: Condition, point: Point) -> sp.Basic:
    """Floats can meet an equation such as "the probabilities sum to 1" only to within rounding."""
    relation = condition.relation
    if isinstance(relation, sp.Eq) and relation.has(sp.Sum) and _holds_any(float, point):
        return sp.Le(abs(relation.lhs - relation.rhs), abs(relation.rhs) / 10**13, evaluate=False)
    return relation


def _every_index(condition: Condition, point: Point) -> list[dict[str, int]]:
    if not condition.indices:
        return [{}]
    ranges = {}
    for element in condition.relation.atoms(sp.Indexed):
        if (index := element.indices[0]).is_Symbol and index.name in condition.indices:
            first = int(isinstance(element.base, Vector))
            ranges[index.name] = range(first, first + len(point[element.base.name]))
    return [dict(zip(ranges, choice, strict=True)) for choice in itertools.product(*ranges.values())]
