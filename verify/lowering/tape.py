"""Programs on doubles and masks, recorded by running Python code on placeholders.

Every tier is traced onto a tape, and every back end prints a tape. Equal operations are recorded once, constants are
plain floats and bools that fold, and each operation is placed in the outermost loop that can hold it.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

Value = Any
"""A ``Var``, or a float or bool that is known when tracing."""

TINY = 2.0**-900
HUGE = 2.0**1000
POINTS = 0
"""The loop over the points. What does not depend on it is computed once a call."""


@dataclass(frozen=True, eq=False)
class Table:
    """Constants to look up."""

    name: str
    values: tuple[float, ...]


@dataclass(eq=False, slots=True)
class Var:
    """One operation, and its result."""

    tape: Tape
    op: str
    args: tuple[Value, ...]
    mask: bool
    number: int
    loops: frozenset[int]
    """The loops in which it changes."""
    detail: Any = None

    def __add__(self, other: Value) -> Value:
        for first, second in ((self, other), (other, self)):
            if _is_negation(second):
                return first - second.args[0]
        return self if _is(other, 0) else apply("add", self, other)

    def __sub__(self, other: Value) -> Value:
        if _is_negation(other):
            return self + other.args[0]
        return self if _is(other, 0) else apply("sub", self, other)

    def __rsub__(self, other: Value) -> Value:
        return -self if _is(other, 0) else self.args[0] + other if self.op == "neg" else apply("sub", other, self)

    def __mul__(self, other: Value) -> Value:
        return self if _is(other, 1) else -self if _is(other, -1) else _signs_out("mul", self, other)

    def __truediv__(self, other: Value) -> Value:
        return self if _is(other, 1) else divide(self, other)

    def __rtruediv__(self, other: Value) -> Value:
        return divide(other, self)

    def __neg__(self) -> Value:
        return self.args[0] if self.op == "neg" else apply("neg", self)

    def __abs__(self) -> Value:
        return self if self.op == "abs" else abs(self.args[0]) if self.op == "neg" else apply("abs", self)

    def __lt__(self, other: Value) -> Value:
        return apply("lt", self, other)

    def __le__(self, other: Value) -> Value:
        return apply("le", self, other)

    def __gt__(self, other: Value) -> Value:
        return apply("lt", other, self)

    def __ge__(self, other: Value) -> Value:
        return apply("le", other, self)

    def __and__(self, other: Value) -> Value:
        return self if other is True or other is self else False if other is False else apply("and", self, other)

    def __or__(self, other: Value) -> Value:
        return self if other is False or other is self else True if other is True else apply("or", self, other)

    def __bool__(self) -> bool:
        raise TypeError("a traced value has no truth value; use where()")

    __radd__, __rmul__, __rand__, __ror__ = __add__, __mul__, __and__, __or__


@dataclass(eq=False)
class Loop:
    """Each lane steps from ``start`` to ``following`` for as long as its first state variable, a mask, holds."""

    number: int
    state: list[Var]
    start: list[Value]
    following: list[Value] = field(default_factory=list)
    once: bool = False
    """Whether it is a branch: one turn at most, after which the lanes that did not ask for it may hold anything."""


@dataclass(frozen=True, eq=False)
class Function:
    """A finished tape."""

    name: str
    inputs: tuple[Var, ...]
    outputs: tuple[Value, ...]


class Tape:
    """The operations of one function. ``native`` says that it is traced for the compiler."""

    def __init__(self, native: bool) -> None:
        self.native = native
        self._known: dict[Any, Var] = {}
        self._count = POINTS

    def _new(self, op: str, args: tuple[Value, ...], mask: bool, loops: frozenset[int], detail: Any = None) -> Var:
        self._count += 1
        return Var(self, op, args, mask, self._count, loops, detail)

    def record(self, op: str, args: tuple[Value, ...], mask: bool = False, detail: Any = None) -> Var:
        names = [a.number if isinstance(a, Var) else repr(a) for a in args]
        key = (op, detail, *(sorted(names, key=str) if op in ("add", "mul", "and", "or") else names))
        if key not in self._known:
            self._known[key] = self._new(op, args, mask, _loops(args), detail)
        return self._known[key]

    def input(self, name: str, kind: str = "array") -> Var:
        """``kind`` is "array", "integers" (an array of int64), "scalar", or for a vector, "rows" or one "row"."""
        return self._new("input", (), False, frozenset(() if kind in ("scalar", "row") else {POINTS}), (name, kind))

    def loop(
        self, start: Sequence[Value], body: Callable[[Sequence[Var]], Sequence[Value]], once: bool = False
    ) -> list[Value]:
        """The last state of a ``Loop``. What the body gives beyond ``start`` starts as 0, or as false."""
        self._count += 1
        loop = Loop(self._count, [], list(start), once=once)
        loop.state = [self._new("state", (), is_mask(s), frozenset({loop.number})) for s in start]
        loop.following = list(body(loop.state))
        for value in loop.following[len(start) :]:
            loop.start.append(False if is_mask(value) else 0.0)
            loop.state.append(self._new("state", (), is_mask(value), frozenset({loop.number})))
        args = (*loop.start, *loop.following)
        node = self._new("loop", args, False, _loops(args) - {loop.number}, loop)
        return [self.record("part", (node,), s.mask, n) for n, s in enumerate(loop.state)]


def _is(value: Value, constant: float) -> bool:
    return not isinstance(value, Var) and value == constant


def _is_negation(value: Value) -> bool:
    return isinstance(value, Var) and value.op == "neg"


def _signs_out(op: str, a: Value, b: Value) -> Value:
    """Negations move outwards, where most cancel or turn a sum into a difference."""
    if _is_negation(a):
        return -_signs_out(op, a.args[0], b)
    return -_signs_out(op, a, b.args[0]) if _is_negation(b) else apply(op, a, b)


def divide(a: Value, b: Value) -> Value:
    """a / b, also of constants, where b may be zero."""
    return _signs_out("div", a, b)


def _loops(values: Iterable[Value]) -> frozenset[int]:
    return frozenset().union(*(v.loops for v in values if isinstance(v, Var)))


def is_mask(value: Value) -> bool:
    return value.mask if isinstance(value, Var) else isinstance(value, bool)


def is_zero(value: Value) -> bool:
    """Whether the value is known to be zero when tracing."""
    return _is(value, 0)


_FOLDS: dict[str, Callable[..., Any]] = {
    "div": np.divide,
    "eq": np.equal,
    "not": np.logical_not,
    "min": np.minimum,
    "max": np.maximum,
    "atan": np.arctan,
    "pow2": np.exp2,
    "product": np.multiply,
    "inverse": np.reciprocal,
    "binade": lambda x: math.frexp(x)[1] - (math.frexp(x)[0] < 0.5**0.5),
    "significand": lambda x: math.frexp(x)[0] * (1 + (math.frexp(x)[0] < 0.5**0.5)),
    "exponent": lambda x: math.frexp(x)[1] - 1 if x else -1023,
    "product_error": lambda a, b, p: Fraction(a) * Fraction(b) - Fraction(p) if math.isfinite(p) else math.nan,
    "normal": lambda x: x >= TINY,
    "bounded": lambda x: x <= HUGE,
}
_MASKS = frozenset({"lt", "le", "eq", "and", "or", "not", "normal", "bounded", "all_normal", "all_bounded"})


def apply(op: str, *args: Value) -> Value:
    """Records an operation, or folds it if its arguments are constants.

    Beyond what NumPy names, there are: ``pow2(k)``, for whole k from -1022 to 1023; ``exponent(x)``, the floor of
    log2 |x| for normal x; ``product_error(a, b, a*b)``, which is exact; and ``normal(x)`` and ``bounded(x)``, which
    test x against TINY and HUGE, unless the back end knows that no operation has left the range of doubles.
    ``all_normal`` holds if each argument is at least TINY or is NaN, and ``all_bounded`` if each is from +0 to HUGE.
    ``product`` is never fused with a sum. From TINY to HUGE, ``inverse(x)`` is from 1/x to an eighth more, and x is
    ``significand(x)``, from √½ to √2, times 2 to the ``binade(x)``. ``shifted(k + 2^52 + 1023)`` is ``pow2(k)``, and
    ``flipped(x, k + 1.5 · 2^52)`` is (-1)^k x. ``gate(x, state)`` is x, but keeps what is made of it inside a loop.
    """
    args = tuple(a if isinstance(a, Var | bool) else float(a) for a in args)
    for a in args:
        if isinstance(a, Var):
            return a.tape.record(op, args, op in _MASKS or (op == "where" and is_mask(args[1])))
    with np.errstate(all="ignore"):
        value = (_FOLDS.get(op) or getattr(np, op))(*args)
    return bool(value) if op in _MASKS else float(value)


def where(mask: Value, yes: Value, no: Value) -> Value:
    if not isinstance(mask, Var):
        return yes if mask else no
    if yes is no or (not isinstance(yes, Var) and _is(no, yes)):
        return yes
    if is_mask(yes):
        return (mask & yes) | (invert(mask) & no)
    return apply("where", mask, yes, no)


def invert(mask: Value) -> Value:
    return mask.args[0] if isinstance(mask, Var) and mask.op == "not" else apply("not", mask)


def every(masks: Iterable[Value]) -> Value:
    """The conjunction, in a fixed order so that equal programs print alike."""
    ordered = sorted(masks, key=lambda m: m.number if isinstance(m, Var) else 0)
    return functools.reduce(lambda a, b: a & b, ordered, True)


def clamp(x: Value, low: float, high: float) -> Value:
    """NaN stays NaN."""
    return apply("min", high, apply("max", low, x))


def take(table: Table | Var, index: Value) -> Value:
    """The element counted from 0. An index that is out of range gives some other element."""
    if isinstance(table, Var):
        return table.tape.record("element", (table, index if isinstance(index, Var) else float(index)))
    if isinstance(index, Var):
        return index.tape.record("take", (index,), detail=table)
    return table.values[int(index) if 0 <= index < len(table.values) else 0]


def subroutine(body: Callable[..., Sequence[Value]]) -> Callable[..., tuple[Value, ...]]:
    """Makes a function on doubles a call on the tape, so that long programs stay quick to compile."""

    @functools.cache
    def traced(native: bool, count: int) -> Function:
        tape = Tape(native)
        inputs = tuple(tape.input(f"a{n}") for n in range(count))
        return Function(body.__name__, inputs, tuple(body(*inputs)))

    @functools.wraps(body)
    def call(*args: Value) -> tuple[Value, ...]:
        args = tuple(a if isinstance(a, Var) else float(a) for a in args)
        tape = next((a.tape for a in args if isinstance(a, Var)), None)
        if tape is None:
            return tuple(body(*args))
        function = traced(tape.native, len(args))
        node = tape.record("call", args, detail=function)
        return tuple(tape.record("part", (node,), is_mask(out), n) for n, out in enumerate(function.outputs))

    return call


def schedule(function: Function) -> dict[int | None, list[Var]]:
    """The operations that the outputs need, in order, by the innermost loop in which they change."""
    needed: dict[int, Var] = {}
    waiting = [v for v in function.outputs if isinstance(v, Var)]
    while waiting:
        var = waiting.pop()
        if var.number not in needed:
            needed[var.number] = var
            waiting += [a for a in var.args if isinstance(a, Var)]
    blocks: dict[int | None, list[Var]] = {None: [], POINTS: []}
    for number in sorted(needed):
        if needed[number].op != "state":
            blocks.setdefault(max(needed[number].loops, default=None), []).append(needed[number])
    return blocks


def dependencies(*functions: Function) -> list[Function | Table]:
    """The subroutines and tables that the functions use, each after those that it uses itself."""
    found: dict[Function | Table, None] = {}
    for function in functions:
        for block in schedule(function).values():
            for var in block:
                if var.op in ("call", "take") and var.detail not in found:
                    found |= dict.fromkeys(dependencies(var.detail) if var.op == "call" else ())
                    found[var.detail] = None
    return list(found)
