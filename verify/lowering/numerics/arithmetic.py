"""Numbers that know their own error. A formula written on them is traced once for each compiled tier.

A number carries *guards*: masks that must all hold at a point for its error bound to be true there. A branch that is
not taken drops its guards, so it can do no harm.
"""

from __future__ import annotations

import abc
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from verify.lowering.numerics.guards import merged
from verify.lowering.tape import Tape, Value, apply, every, invert, is_zero, where

Guards = frozenset[Value]
Step = Callable[[Value, Sequence["Number"]], tuple[Sequence["Number"], Value]]


class Unsupported(Exception):
    """The compiled tiers have no rule for this; Arb may."""


@dataclass(frozen=True, eq=False)
class Truth:
    """A mask, and the guards under which it is certain."""

    mask: Value
    guards: Guards = frozenset()

    def __invert__(self) -> Truth:
        return Truth(invert(self.mask), self.guards)

    def __and__(self, other: Truth) -> Truth:
        return Truth(self.mask & other.mask, self.guards | {invert(self.mask) | every(other.guards - self.guards)})

    def __or__(self, other: Truth) -> Truth:
        return ~(~self & ~other)

    @property
    def certain(self) -> Value:
        """Where it certainly holds."""
        return every(self.guards | {self.mask})


def _operator(act: Callable[[Arithmetic, Number, Number], Any]) -> Callable[[Number, Any], Any]:
    def method(self: Number, other: Any) -> Any:
        if not isinstance(other, Number | int | float | Fraction):
            return NotImplemented
        return act(self.arithmetic, self, self.arithmetic.number(other))

    return method


@dataclass(frozen=True, eq=False)
class Number:
    """A real number in one tier's form."""

    arithmetic: Arithmetic
    parts: Any
    sign: int = 0
    """1 if it is never negative, -1 if it is never positive, else 0."""
    integer: bool = False
    guards: Guards = frozenset()
    known: Fraction | None = None
    """Its value, if it is a constant."""

    __add__ = __radd__ = _operator(lambda m, a, b: m.add(a, b))
    __mul__ = __rmul__ = _operator(lambda m, a, b: m.multiply(a, b))
    __sub__ = _operator(lambda m, a, b: m.add(a, -b))
    __rsub__ = _operator(lambda m, a, b: m.add(b, -a))
    __truediv__ = _operator(lambda m, a, b: m.divide(a, b))
    __rtruediv__ = _operator(lambda m, a, b: m.divide(b, a))
    __lt__ = _operator(lambda m, a, b: m.compare("lt", a, b))
    __le__ = _operator(lambda m, a, b: m.compare("le", a, b))
    __gt__ = _operator(lambda m, a, b: m.compare("lt", b, a))
    __ge__ = _operator(lambda m, a, b: m.compare("le", b, a))
    equals = _operator(lambda m, a, b: m.compare("eq", a, b))

    def __neg__(self) -> Number:
        known = None if self.known is None else -self.known
        return replace(self, parts=self.arithmetic.negated(self.parts), sign=-self.sign, known=known)

    def __abs__(self) -> Number:
        if self.sign:
            return self if self.sign > 0 else -self
        return replace(self, parts=self.arithmetic.absolute(self.parts), sign=1)

    def guarded(self, *masks: Value) -> Number:
        return replace(self, guards=self.guards | set(masks), known=None)

    def given(self, truth: Truth) -> Number:
        """The same, but good only where ``truth`` certainly holds."""
        return self.guarded(truth.mask, *truth.guards)

    def call(self, name: str) -> Number:
        """One of sqrt, exp, expm1, log, log1p, sin, cos, atan and floor."""
        if name == "floor" and self.integer:
            return self
        parts, guards = self.arithmetic.function(name, self)
        sign = 1 if name in ("sqrt", "exp") else self.sign if name in ("expm1", "log1p", "atan", "floor") else 0
        return Number(self.arithmetic, parts, sign, name == "floor", self.guards | set(guards))

    @property
    def rough(self) -> Value:
        """A nearby double, for choices that can't make a result wrong."""
        return self.arithmetic.rough(self.parts)

    @property
    def midpoint(self) -> Number:
        """The computed value, taken as exact."""
        return Number(self.arithmetic, self.arithmetic.midpoint(self.parts))

    @property
    def slack(self) -> Value:
        """A bound on its error, as a double, in units of 2^-53."""
        return self.arithmetic.slack(self.parts)

    def loosened(self, absolute: Value = 0.0, relative: Value = 0.0) -> Number:
        """The same, with that much more error, in units of 2^-53."""
        parts, guards = self.arithmetic.loosened(self.parts, absolute, relative)
        return Number(self.arithmetic, parts, self.sign * is_zero(absolute), guards=self.guards | set(guards))

    @property
    def sharp(self) -> Number:
        """The same, where the sums and products that it goes into may cancel: the first tier then compensates them."""
        return replace(self, parts=self.arithmetic.sharpened(self.parts))

    def positive(self) -> Number:
        """The same, good only where it is positive, or is known not to be negative."""
        return self if self.sign > 0 else replace(self.given(self > 0), sign=1)

    def widened(self, radius: Number) -> Number:
        """The same, with |radius| more error."""
        parts = self.arithmetic.widened(self, radius)
        return Number(self.arithmetic, parts, guards=self.guards | radius.guards)


Outcome = tuple[Any, Iterable[Value]]
"""The parts of a result, and the guards that it adds."""


class Arithmetic(abc.ABC):
    """What a tier supplies, and the bookkeeping that the tiers share."""

    bits: int
    thorough: bool
    """Whether rare cases are worth slowing the common ones, or are better left to the next tier."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape

    @abc.abstractmethod
    def constant(self, value: Fraction) -> Outcome: ...
    @abc.abstractmethod
    def exact(self, high: Value, low: Value | None = None) -> Any:
        """A double; with ``low``, a constant that was rounded to two doubles."""

    @abc.abstractmethod
    def negated(self, parts: Any) -> Any: ...
    @abc.abstractmethod
    def absolute(self, parts: Any) -> Any: ...
    @abc.abstractmethod
    def rough(self, parts: Any) -> Value: ...
    @abc.abstractmethod
    def midpoint(self, parts: Any) -> Any: ...
    @abc.abstractmethod
    def widened(self, a: Number, radius: Number) -> Any: ...
    @abc.abstractmethod
    def slack(self, parts: Any) -> Value: ...
    @abc.abstractmethod
    def loosened(self, parts: Any, absolute: Value, relative: Value) -> Outcome: ...
    @abc.abstractmethod
    def mapped(self, parts: Any, change: Callable[[Value], Value], keep: bool) -> Any:
        """With each of its doubles changed. ``keep`` says to keep the means to compensate it."""

    @abc.abstractmethod
    def polynomial(self, fit: Any, u: Number) -> Outcome:
        """A ``fits.Fit``'s function."""

    def sharpened(self, parts: Any) -> Any:
        return parts

    @abc.abstractmethod
    def sum(self, a: Number, b: Number) -> Outcome: ...
    @abc.abstractmethod
    def product(self, a: Number, b: Number) -> Outcome: ...
    @abc.abstractmethod
    def quotient(self, a: Number, b: Number) -> Outcome: ...
    @abc.abstractmethod
    def function(self, name: str, a: Number) -> Outcome: ...
    @abc.abstractmethod
    def comparison(self, op: str, a: Number, b: Number) -> Outcome: ...
    @abc.abstractmethod
    def chosen(self, mask: Value, a: Number, b: Number) -> Any: ...
    @abc.abstractmethod
    def packed(self, a: Number) -> tuple[Value, ...]:
        """The doubles that carry a number round a loop; one that is known to be zero costs nothing."""

    @abc.abstractmethod
    def unpacked(self, values: Sequence[Value]) -> Any: ...
    @abc.abstractmethod
    def signed(self, a: Number, sign: int) -> Number:
        """The same number, whose exact value is known to have this sign."""

    @abc.abstractmethod
    def finish(self, components: Sequence[Number], rtol: float) -> tuple[list[Value], list[Value]]:
        """A real number, or a complex one's two components, as doubles; and guards that they are within rtol."""

    def number(self, value: Number | Fraction | float) -> Number:
        if isinstance(value, Number):
            return value
        known = Fraction(value)
        parts, guards = self.constant(known)
        return Number(self, parts, -1 if known < 0 else 1, known.denominator == 1, frozenset(guards), known)

    def lift(self, value: Value, sign: int = 0, integer: bool = False) -> Number:
        """A finite double, exactly."""
        return Number(self, self.exact(value), sign, integer)

    def _binary(self, outcome: Outcome, a: Number, b: Number, sign: int, integer: bool) -> Number:
        return Number(self, outcome[0], sign, integer, a.guards | b.guards | set(outcome[1]))

    def add(self, a: Number, b: Number) -> Number:
        if a.known == 0 or b.known == 0:
            return b if a.known == 0 else a
        return self._binary(self.sum(a, b), a, b, a.sign if a.sign == b.sign else 0, a.integer and b.integer)

    def multiply(self, a: Number, b: Number) -> Number:
        for factor, other in ((a, b), (b, a)):
            if factor.known in (1, -1):
                return other if factor.known == 1 else -other
        return self._binary(self.product(a, b), a, b, 1 if a is b else a.sign * b.sign, a.integer and b.integer)

    def divide(self, a: Number, b: Number) -> Number:
        return a if b.known == 1 else self._binary(self.quotient(a, b), a, b, a.sign * b.sign, False)

    def compare(self, op: str, a: Number, b: Number) -> Truth:
        mask, guards = self.comparison(op, a, b)
        return Truth(mask, a.guards | b.guards | set(guards))

    def select(self, truth: Truth | Value, yes: Number | Fraction | float, no: Number | Fraction | float) -> Number:
        """``yes`` where ``truth`` holds, else ``no``. A bare mask is a choice between two forms of one value."""
        truth = truth if isinstance(truth, Truth) else Truth(truth)
        a, b = self.number(yes), self.number(no)
        if isinstance(truth.mask, bool):
            return (a if truth.mask else b).guarded(*truth.guards)
        shared = (a.guards & b.guards) | truth.guards
        own = where(truth.mask, every(a.guards - shared), every(b.guards - shared))
        sign = a.sign if a.sign == b.sign else 0
        return Number(self, self.chosen(truth.mask, a, b), sign, a.integer and b.integer, shared | {own})

    def whole(self, a: Number) -> tuple[Value, Truth]:
        """The nearest integer as a double, and whether it is the number itself."""
        nearest = apply("rint", a.rough)
        small = Truth(True, frozenset({abs(nearest) < 2.0**53}))
        return nearest, small & a.equals(self.lift(nearest, integer=True))

    def repeat(self, count: Value, start: Sequence[Number | float], step: Step) -> list[Number]:
        """The state after ``count`` steps, or fewer where ``step(index, state)`` says to stop."""
        first = [self.number(s) for s in start]
        # The state is first taken to keep the form that it starts in, which is weakened until the step bears it out.
        forms = [self._form(s) for s in first]
        while True:
            last, found = self._repeat_in(forms, count, first, step)
            weaker = [
                (s if s == t else 0, i and j, tuple(p or q for p, q in zip(live, more, strict=True)))
                for (s, i, live), (t, j, more) in zip(forms, found, strict=True)
            ]
            if weaker == forms:
                return last
            forms = weaker

    def _form(self, a: Number) -> tuple[int, bool, tuple[bool, ...]]:
        return a.sign, a.integer, tuple(n == 0 or not is_zero(v) for n, v in enumerate(self.packed(a)))

    def _repeat_in(self, forms: Any, count: Value, first: list[Number], step: Step) -> tuple[list[Number], Any]:
        found: list[Any] = []

        def flat(state: Sequence[Number]) -> list[Value]:
            pairs = zip(state, forms, strict=True)
            return [v for a, form in pairs for v, live in zip(self.packed(a), form[2], strict=True) if live]

        def numbers(values: Sequence[Value], guards: Guards) -> list[Number]:
            rest = iter(values)
            return [
                Number(self, self.unpacked([next(rest) if x else 0.0 for x in live]), sign, integer, guards)
                for sign, integer, live in forms
            ]

        def body(values: Sequence[Value]) -> list[Value]:
            _, fine, index, *state = values
            following, stop = step(index, numbers(state, frozenset()))
            found.extend(map(self._form, following))
            guards = frozenset().union(*(a.guards for a in following))
            fine = fine & (merged(guards, True) if self.tape.native and not self.thorough else every(guards))
            return [fine & invert(stop) & (index + 1.0 < count), fine, index + 1.0, *flat(following)]

        sound = every(frozenset().union(*(a.guards for a in first)))
        _, fine, _, *last = self.tape.loop([sound & (count > 0.0), sound, 0.0, *flat(first)], body)
        return numbers(last, frozenset({fine})), found

    def finite(self, value: Value) -> Value:
        return abs(value) < math.inf
