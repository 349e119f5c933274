"""Traces a formula, with the test of its domain, into the program of one tier."""

from __future__ import annotations

import functools
import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Vector
from verify.lowering.formula import Formula
from verify.lowering.numerics.arithmetic import Arithmetic, Number, Unsupported
from verify.lowering.numerics.doubled import Doubled
from verify.lowering.numerics.guarded import Guarded
from verify.lowering.numerics.guards import merged
from verify.lowering.numerics.planar import Complex
from verify.lowering.tape import Function, Tape, Value, Var, apply, every, invert, take, where
from verify.lowering.tracing.translate import Elements, Quantity, Scope

TIERS: dict[str, type[Guarded | Doubled]] = {"guarded": Guarded, "double_double": Doubled}


class Argument(NamedTuple):
    """How an argument comes. ``kind`` is as for ``Tape.input``."""

    complex: bool = False
    kind: str = "array"
    whole: bool = False
    """Whether it has an integer type."""


class _Test(NamedTuple):
    """Where a condition certainly holds, and where it certainly does not."""

    passed: Value
    failed: Value


@dataclass(frozen=True)
class _Traced:
    inputs: list[Var]
    scope: Scope
    tests: list[_Test]


def _variable(name: str, place: int) -> str:
    """A name for generated code. It ends in an underscore, as no other name there does."""
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,20}(_[A-Za-z0-9]{1,10})?", name)
    return f"{name}_" if plain else f"_{place}_"


def _each(m: Arithmetic, count: Value, test: Callable[[Value], _Test]) -> _Test:
    """Whether the test holds for every index below ``count``."""

    def body(state: Sequence[Value]) -> list[Value]:
        _, index, passed, failed = state
        found = test(index)
        return [index + 1.0 < count, index + 1.0, passed & found.passed, failed | found.failed]

    return _Test(*m.tape.loop([count > 0.0, 0.0, True, False], body)[2:])


def _holds(scope: Scope, condition: Condition) -> _Test:
    m = scope.arithmetic
    indexed = sorted((e for e in condition.relation.atoms(sp.Indexed) if e.indices[0].is_Symbol), key=str)
    ranges = {e.indices[0]: e.base for e in indexed if e.indices[0].name in condition.indices}

    def within(here: Scope, remaining: list[tuple[sp.Symbol, sp.IndexedBase]]) -> _Test:
        if not remaining:
            truth = here.truth(condition.relation)
            return _Test(truth.certain, (~truth).certain)
        (index, base), *others = remaining
        first = float(isinstance(base, Vector))
        return _each(
            m, scope.elements(base.name).length, lambda j: within(here.bind(index, m.lift(j + first, 1, True)), others)
        )

    return within(scope, list(ranges.items()))


@dataclass(frozen=True)
class _Reader:
    """Turns one parameter's doubles into a number."""

    arithmetic: Arithmetic
    parts: list[Var]
    integer: bool
    planar: bool

    def values(self, index: Value | None) -> list[Value]:
        return [part if index is None else take(part, index) for part in self.parts]

    def number(self, sign: int, index: Value | None = None) -> Quantity:
        m, values = self.arithmetic, self.values(index)
        return Complex(m.lift(values[0]), m.lift(values[1])) if self.planar else m.lift(values[0], sign, self.integer)

    def typed(self, sign: int, index: Value | None = None) -> _Test:
        """Finite, and of the declared type. NaN leaves it undecided. The sign has a condition of its own."""
        values = self.values(index)
        tests = [(v * sign if sign and not self.planar else abs(v)) < math.inf for v in values[: 1 + self.planar]]
        tests += [apply("eq", v, 0.0) for v in values[1 + self.planar :]]
        if self.integer and self.parts[0].detail[1] != "integers":
            tests.append(apply("eq", apply("floor", values[0]), values[0]))
        return _Test(every(tests), invert(every(tests)) & every(apply("eq", v, v) for v in values))


def _start(formula: Formula, m: Arithmetic, arguments: Sequence[Argument]) -> _Traced:
    formula = formula.in_plane if any(a.complex for a in arguments) else formula
    signs, positive = formula.signs
    inputs: list[Var] = []
    tests: list[_Test] = []
    names: dict[str, Quantity | Elements] = {}
    bare: dict[str, Quantity | Elements] = {}
    for place, (parameter, argument) in enumerate(zip(formula.parameters, arguments, strict=True)):
        name, variable = parameter.name, _variable(parameter.name, place)
        ends = ("_re_", "_im_") if argument.complex else ("",)
        parts = [m.tape.input(variable + end, argument.kind) for end in ends]
        inputs += parts
        integer = argument.whole or name in formula.domain.integers
        reader = _Reader(m, parts, integer, argument.complex and name in formula.may_be_complex)
        sign = signs.get(name, 0)
        if parameter.vector:
            inputs.append(length := m.tape.input(f"{variable}_length_", "scalar"))
            names[name], bare[name] = (Elements(length, functools.partial(reader.number, s)) for s in (sign, 0))
            tests.append(_each(m, length, functools.partial(reader.typed, sign)))
        else:
            names[name], bare[name] = reader.number(sign), reader.number(0)
            tests.append(reader.typed(sign))
    inputs.append(limit := m.tape.input("limit", "scalar"))
    # The conditions are what establishes the signs, so their own test assumes none.
    plain = Scope(m, bare, limit)
    typed = every(test.passed for test in tests)
    for condition in formula.domain.conditions:
        test = _holds(plain, condition)
        tests.append(_Test(test.passed, test.failed & typed))
    return _Traced(inputs, Scope(m, names, limit, positive), tests)


def trace(formula: Formula, tier: str, arguments: Sequence[Argument], native: bool) -> Function:
    """Gives a mask of the points that keep the promise, then the value's components.

    For the compiler, the mask is folded in: the first component is NaN where it does not hold.
    """
    m = TIERS[tier](Tape(native))
    traced = _start(formula, m, arguments)
    if formula.traced is None:
        entries = [traced.scope.value(entry) for entry in formula.entries]
    else:
        entries = [formula.traced(m, *(traced.scope.names[name] for name in formula.names))]
    values, masks = [], {test.passed for test in traced.tests}
    for value in entries:
        if formula.is_complex([a.complex for a in arguments]):
            components = [Complex.of(value).re, Complex.of(value).im]
        elif isinstance(value, Number):
            components = [value]
        else:
            raise Unsupported("a complex value")
        finished, guards = m.finish(components, formula.rtol)
        values += finished
        masks.update(guards, *(c.guards for c in components))
    good = every(masks) if m.thorough else merged(masks, native)
    outputs = (where(good, values[0], math.nan), *values[1:]) if native else (good, *values)
    return Function(tier, tuple(traced.inputs), outputs)


def trace_screen(formula: Formula, arguments: Sequence[Argument]) -> Function:
    """Gives 1 where a point is certainly outside the domain, and else 0."""
    traced = _start(formula, Guarded(Tape(native=False)), arguments)
    failed = functools.reduce(operator.or_, (test.failed for test in traced.tests), False)
    return Function("outside", tuple(traced.inputs), (True, where(failed, 1.0, 0.0)))


def trace_unreal(formula: Formula, arguments: Sequence[Argument]) -> Function:
    """Gives 1 where the value is certainly not real, and else 0."""
    traced = _start(formula, Doubled(Tape(native=False)), arguments)
    value = Complex.of(replace(traced.scope, in_plane=True).value(formula.expr))
    return Function("unreal", tuple(traced.inputs), (True, where((~value.im.equals(0)).certain, 1.0, 0.0)))


def trace_lengths(formula: Formula, arguments: Sequence[Argument]) -> Function:
    """Gives the length of the longest of the outermost sums and products."""
    traced = _start(formula, Guarded(Tape(native=False)), arguments)
    for entry in formula.entries:
        traced.scope.value(entry)
    longest = functools.reduce(functools.partial(apply, "max"), traced.scope.counts, 0.0)
    return Function("lengths", tuple(traced.inputs), (True, longest))
