"""Work that is skipped while none of the points at hand needs it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from verify.lowering.numerics.arithmetic import Number
from verify.lowering.tape import Value, Var, apply, every, invert


def when(mask: Value, body: Callable[..., Any], *inputs: Number) -> Any:
    """``body(*inputs)``, a number or a tuple of them, good only where the mask holds.

    What is made of the inputs is not computed while no point at hand needs it.
    """
    if not isinstance(mask, Var):
        return body(*inputs)
    m = inputs[0].arithmetic
    results: list[Any] = []
    leaving: dict[Var, None] = {}

    def inside(state: Sequence[Value]) -> list[Value]:
        def gate(value: Value) -> Value:
            return apply("gate", value, state[0]) if isinstance(value, Var) else value

        def leave(value: Value) -> Value:
            if isinstance(value, Var) and state[0].loops <= value.loops:
                leaving[value] = None
            return value

        results.append(body(*(replace(a, parts=m.mapped(a.parts, gate, False), guards=frozenset()) for a in inputs)))
        for a in results[0] if isinstance(results[0], tuple) else results:
            m.mapped(a.parts, leave, True)
            leave(every(a.guards))
        return [False, *leaving]

    left = m.tape.loop([mask], inside, once=True)[1:]
    outside = dict(zip(leaving, left, strict=True))

    def after(a: Number) -> Number:
        parts = m.mapped(a.parts, lambda v: outside.get(v, v), True)
        guards = frozenset({outside.get(own := every(a.guards), own)}).union(*(b.guards for b in inputs))
        return replace(a, parts=parts, guards=guards, known=None)

    return tuple(map(after, results[0])) if isinstance(results[0], tuple) else after(results[0])


def either(mask: Value, yes: Callable[..., Any], no: Callable[..., Any], *inputs: Number) -> Any:
    """Two ways to one value, or to a tuple of them. Each is taken only while some point needs it."""
    if not isinstance(mask, Var):
        return (yes if mask else no)(*inputs)
    m = inputs[0].arithmetic
    first, second = when(mask, yes, *inputs), when(invert(mask), no, *inputs)
    if isinstance(first, tuple):
        return tuple(m.select(mask, a, b) for a, b in zip(first, second, strict=True))
    return m.select(mask, first, second)
