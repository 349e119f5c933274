"""The constructs that bind a variable: sums, products, series and implicit roots."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from derive.symbolic.functions import Root
from verify.lowering.numerics import roots
from verify.lowering.numerics.arithmetic import Number, Truth, Unsupported
from verify.lowering.numerics.planar import Complex
from verify.lowering.symbolic.tails import tail_of
from verify.lowering.tape import Value, apply, divide, where

Quantity = Any
"""A ``Number`` or a ``Complex``."""
Scope = Any
"""The translator, which passes itself in."""

_ROUGH = (
    sp.floor,
    sp.ceiling,
    sp.frac,
    sp.Mod,
    sp.Piecewise,
    sp.sign,
    sp.Heaviside,
    sp.KroneckerDelta,
    sp.arg,
    sp.atan2,
    sp.acot,
)


def _components(value: Quantity) -> list[Number]:
    return [value.re, value.im] if isinstance(value, Complex) else [value]


def _joined(components: Sequence[Number]) -> Quantity:
    return Complex(*components) if len(components) == 2 else components[0]


def over_range(scope: Scope, expr: sp.Sum | sp.Product) -> Quantity:
    """The outermost of the ranges is the last."""
    m = scope.arithmetic
    k, low, high = expr.limits[-1]
    term = expr.func(expr.function, *expr.limits[:-1]) if len(expr.limits) > 1 else expr.function
    if low.is_infinite or (high.is_infinite and (high != sp.oo or expr.func is sp.Product)):
        raise Unsupported("an infinite product, or a sum from minus infinity")
    first, whole = m.whole(-(-scope.real(low)).call("floor"))

    def inside(j: Value, limit: Value) -> Scope:
        return scope.bind(k, m.lift(first + j, max(scope.real(low).sign, 0), True), limit)

    if high == sp.oo:
        parts = [_series(scope, part, k, inside, whole) for part in sp.Add.make_args(term)]
        return functools.reduce(operator.add, parts)
    last, also_whole = m.whole(scope.real(high).call("floor"))
    count = last - first + 1.0
    scope.counts.append(count)
    usable = whole & also_whole & Truth(count <= scope.limit)
    limit = divide(scope.limit, apply("max", 1.0, count))
    combine = operator.add if expr.func is sp.Sum else operator.mul
    start = [m.number(int(expr.func is sp.Product)).given(usable)]
    start += [m.number(0)] * isinstance(inside(0.0, limit).value(term), Complex)

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        return _components(combine(_joined(state), inside(j, limit).value(term))), False

    return _joined(m.repeat(count, start, step))


def _series(scope: Scope, term: sp.Expr, k: sp.Symbol, inside: Callable[..., Scope], whole: Truth) -> Quantity:
    """Adds terms until a geometric series that bounds the rest is too small to matter."""
    m = scope.arithmetic
    majorant, bound, positive = tail_of(term, k)

    def rest(here: Scope) -> Number:
        """A bound on what follows this term."""
        ratio = here.real(bound)
        size = sum((abs(c) for c in _components(here.value(majorant))), m.number(0))
        return (size * ratio / (1 - ratio)).given(
            functools.reduce(operator.and_, (here.real(p) > 0 for p in positive), ratio < 1)
        )

    def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        here = inside(j, 1.0)
        total = _components(_joined(state[1:]) + here.value(term))
        tail = rest(here)
        share = (tail / sum((abs(c) for c in total), m.number(0))).rough
        done = (tail >= 0).certain & ((share <= 2.0 ** (-m.bits)) | tail.equals(0).mask)
        return [m.lift(j, 1, True), *total], done

    width = len(_components(inside(0.0, 1.0).value(term)))
    # A series that has not settled after this many terms is too slow for any tier but the last.
    most = apply("min", scope.limit, 2.0**17)
    hopeful = (1.0 - inside(apply("floor", most), 1.0).real(bound).rough) * most > 10.0
    count = where(whole.certain & hopeful, most, 0.0)
    last, *total = m.repeat(count, [m.number(0).given(whole)] * (1 + width), step)
    tail = rest(inside(last.rough, 1.0))
    return _joined([c.widened(tail) for c in total])


def root(scope: Scope, expr: Root) -> Number:
    x = sp.Dummy(expr.variable.name, real=True)
    f = expr.function.xreplace({s: x for s in expr.function.atoms(sp.Symbol) if s.name == x.name})
    if any(part.has(x) for part in f.atoms(*_ROUGH)):
        raise Unsupported("a root of a function that may jump")
    slope = _slope(f, x)

    def curve(formula: sp.Expr) -> Callable[[Number], Number]:
        return lambda value: scope.bind(x, value).real(formula)

    def end(bound: sp.Expr) -> Any:
        return None if bound.is_infinite else scope.real(bound)

    guess = scope.real(expr.guess) if expr.guess is not None else None
    return roots.Search(scope.arithmetic, curve(f), curve(slope), end(expr.low), end(expr.high)).root(guess)


def _slope(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative, with x^k giving k x^(k-1), and not k x^k / x."""
    slope = sp.powsimp(f.diff(x), deep=True, combine="exp")
    if slope.has(sp.Derivative, sp.Subs):
        raise Unsupported("a root of a function with no known derivative")
    return slope
