"""A body with its other symbols fixed, and what can be learnt of its shape by probing it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import sympy as sp
from flint import acb, ctx, fmpq

from derive.symbolic.trees import build, transform
from verify.numerics.balls import (
    Env,
    NoValue,
    OutOfWork,
    Run,
    Value,
    accuracy,
    ball,
    infinity,
    is_finite,
    is_zero,
    magnitude,
    rational,
    sharply,
    sign,
)
from verify.numerics.bodies import Body, difference, key
from verify.numerics.elementary import floor

FAR_BITS = 1400


class Curve:
    """A body with every other symbol fixed."""

    def __init__(self, body: Body, env: Env) -> None:
        self.body, self.env, self._key = body, env.fork(), key(body.variable)
        self.run: Run = env.run

    def __call__(self, x: Value) -> Value:
        self.run.spend(self.body.size)
        self.env[self._key] = x
        return self.body.node(self.env)

    def of(self, body: Body) -> Curve:
        return Curve(body, self.env)

    def value(self, x: Value) -> Value | None:
        """The value, if there is a finite one."""
        try:
            value = self(x)
        except OutOfWork:
            raise
        except NoValue:
            return None
        return value if is_finite(value) else None

    def branch(self, low: Value, high: Value) -> Curve:
        """The one formula that it has between two neighbouring breaks."""
        if not self.body.kinked or self.body.nested:
            return self
        x = inside(low, high)

        def at(part: sp.Basic) -> Value:
            return self.of(self.body.like(part))(x)

        def chosen(part: sp.Basic) -> sp.Basic | None:
            if not self.body.moves(part):
                return part
            if isinstance(part, sp.Piecewise):
                return next((transform(value, chosen) for value, test in part.args if at(test)), sp.nan)
            if isinstance(part, sp.Min | sp.Max):
                best, way = part.args[0], 1 if isinstance(part, sp.Max) else -1
                for other in part.args[1:]:
                    best = other if sign(at(difference(other, best))) == way else best
                return transform(best, chosen)
            if isinstance(part, sp.Abs) and type(inner := at(part.args[0])) is not acb:
                return build(sp.Mul, (sp.Integer(sign(inner)), transform(part.args[0], chosen)))
            if isinstance(part, sp.frac):
                return difference(transform(part.args[0], chosen), sp.Integer(int(floor(at(part.args[0])))))
            if isinstance(part, sp.sign | sp.Heaviside | sp.floor | sp.ceiling) and type(step := at(part)) is fmpq:
                return sp.Rational(int(step.p), int(step.q))
            return None

        return self.of(self.body.like(transform(self.body.expr, chosen)))

    def height(self, x: Callable[[], Value]) -> float:
        """log2 of the modulus, roughly, or NaN. ``x`` is called at the precision in use."""
        try:
            for bits in (64, 256, 2048):
                with ctx.workprec(bits):
                    value = self(x())
                    if accuracy(value) > 12 or (bits > 64 and magnitude(value) < -1000):
                        break
            return magnitude(value) if magnitude(value) < math.inf else math.nan
        except OutOfWork:
            raise
        except NoValue:
            return math.nan

    def side(self, x: Value) -> int | None:
        """The sign at x, if it can be told."""
        try:
            return sign(sharply(lambda: self(x), most=4))
        except OutOfWork:
            raise
        except NoValue:
            return None

    def far(self, places: Sequence[Callable[[], Value]]) -> list[Value] | None:
        """Sharp values at extreme places, or None if any can't be had."""
        try:
            with ctx.workprec(FAR_BITS):
                values = [self(place()) for place in places]
        except OutOfWork:
            raise
        except NoValue:
            return None
        return values if all(accuracy(v) > 40 and not is_zero(v) for v in values) else None


def inside(low: Value, high: Value) -> Value:
    """A rational between the ends that is no likely place for anything special."""
    a, b = (None if infinity(end) else rational(end) for end in (low, high))
    a = a if a is not None else -1 if b is None else b - abs(b) - 1
    b = b if b is not None else a + abs(a) + 2
    return a + (b - a) * fmpq(41, 97)


def summits(heights: Sequence[float]) -> list[int]:
    """Where the heights rise and then fall. A NaN or an exact zero takes part in neither."""
    found, climbed = [], False
    for j, (here, after) in enumerate(itertools.pairwise(heights)):
        if math.isfinite(here) and math.isfinite(after):
            if climbed and after < here - 0.01:
                found.append(j)
            climbed = after > here + 0.01 or (climbed and after >= here - 0.01)
    return found


def never_fall(values: Sequence[Value]) -> bool:
    """Whether moduli, at places whose logarithm doubles from each to the next, stay away from zero for good.

    A power that falls very slowly hides behind a logarithm that rises, but it bends their sum down ever more sharply.
    """
    with ctx.workprec(FAR_BITS):
        first, second, third = (abs(ball(b) / a).log() for a, b in itertools.pairwise(values))
        slack = 2.0**-100
        return bool(third > -slack and (third - second > -slack or abs(third - second) < abs(second - first) * 0.9))
