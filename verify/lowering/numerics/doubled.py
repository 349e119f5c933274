"""The second tier: the same formula on double-double balls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from verify.lowering.numerics import balls
from verify.lowering.numerics.arithmetic import Arithmetic, Number, Outcome
from verify.lowering.numerics.balls import Ball
from verify.lowering.numerics.fits import Fit
from verify.lowering.tape import Value, apply, is_zero, where


class Doubled(Arithmetic):
    bits = 104
    thorough = True

    def constant(self, value: Fraction) -> Outcome:
        return balls.constant(value), []

    def exact(self, high: Value, low: Value | None = None) -> Ball:
        if low is None:
            return balls.ball_of(high)
        ball = balls.ball_add(*balls.ball_of(high), *balls.ball_of(low))
        return ball[0], ball[1], ball[2] + abs(ball[0]) * 2.0**-105, ball[3]

    def negated(self, parts: Ball) -> Ball:
        return balls.negated(parts)

    def absolute(self, parts: Ball) -> Ball:
        return abs(parts[0]), where(parts[0] < 0.0, -parts[1], parts[1]), parts[2], parts[3]

    def rough(self, parts: Ball) -> Value:
        # It stops short of underflow, which would lose the sign.
        return balls.nearest(parts[0], parts[1], parts[2], apply("max", -1070.0, parts[3]))

    def midpoint(self, parts: Ball) -> Ball:
        # Adding zero brings what is left back to scale.
        return balls.ball_add(parts[0], parts[1], 0.0, parts[3], *balls.constant(Fraction(0)))

    def widened(self, a: Number, radius: Number) -> Ball:
        return balls.ball_widen(*a.parts, *radius.parts)

    def slack(self, parts: Ball) -> Value:
        return balls.nearest(parts[2], 0.0, 0.0, apply("max", -600.0, parts[3] + 53.0))

    def loosened(self, parts: Ball, absolute: Value, relative: Value) -> Outcome:
        parts = (parts[0], parts[1], (abs(parts[0]) + parts[2]) * (relative * (1.01 * 2.0**-53)) + parts[2], parts[3])
        if not is_zero(absolute):
            parts = balls.ball_widen(*parts, *balls.ball_of(absolute * (1.01 * 2.0**-53)))
        return parts, [relative <= 2.0**31]

    def mapped(self, parts: Ball, change: Callable[[Value], Value], keep: bool) -> Ball:
        return tuple(map(change, parts))

    def polynomial(self, fit: Fit, u: Number) -> Outcome:
        return fit.on_balls(*u.parts), []

    def signed(self, a: Number, sign: int) -> Number:
        return replace(a, sign=sign)

    def sum(self, a: Number, b: Number) -> Outcome:
        return balls.ball_add(*a.parts, *b.parts), []

    def product(self, a: Number, b: Number) -> Outcome:
        return balls.ball_multiply(*a.parts, *b.parts), []

    def quotient(self, a: Number, b: Number) -> Outcome:
        return balls.ball_divide(*a.parts, *b.parts), []

    def function(self, name: str, a: Number) -> Outcome:
        if name in ("sin", "cos"):
            both = balls.ball_sin_cos(*a.parts)
            return both[:4] if name == "sin" else both[4:], []
        return getattr(balls, f"ball_{name}")(*a.parts), []

    def comparison(self, op: str, a: Number, b: Number) -> Outcome:
        gap = (a - b).parts
        return apply("eq", gap[0], 0.0) if op == "eq" else gap[0] < 0.0 if op == "lt" else gap[0] <= 0.0, [
            balls.decided(gap)
        ]

    def chosen(self, mask: Value, a: Number, b: Number) -> Ball:
        return balls.chosen(mask, a.parts, b.parts)

    def packed(self, a: Number) -> tuple[Value, ...]:
        return a.parts

    def unpacked(self, values: Sequence[Value]) -> Ball:
        return tuple(values)

    def finish(self, components: Sequence[Number], rtol: float) -> tuple[list[Value], list[Value]]:
        size = sum((abs(a) for a in components), self.number(0)).parts
        # A subnormal must round as the exact value does, which asks for more than rtol.
        budget = where(size[3] < -1022.0, 2.0**-66, (rtol - 1.01 * 2.0**-53) / 1.5)
        good = (size[2] <= size[0] * budget) | ((size[3] < -1077.0) & (size[2] < 4.0))
        return [balls.nearest(*a.parts) for a in components], [good]
