"""Sums and products. An upper limit below the lower one gives the empty sum or product, as papers mean it."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import ctx, fmpq

from derive.symbolic.trees import free_in, substitute
from verify.numerics import series
from verify.numerics.balls import ONE, ZERO, Divergent, Env, Intractable, Value, infinity, sums_of, trimmed
from verify.numerics.bodies import Body, key
from verify.numerics.curves import Curve
from verify.numerics.elementary import floor

_MOST_TERMS = 2_000_000


def place(env: Env, names: list[str]) -> tuple[Any, ...] | None:
    """The symbols' values as a key for the memo, if they are exact. A vector never changes within a run."""
    values: list[Any] = [env.get(name) for name in names]
    if not all(type(v) is fmpq or type(v) is tuple for v in values):
        return None
    return tuple((v.p, v.q) if type(v) is fmpq else id(v) for v in values)


def as_harmonic(expr: sp.Sum | sp.Product) -> sp.Expr | None:
    """A sum of 1/k**m from 1 as a harmonic number, which has values between the integers and far out."""
    (k, low, high), *outer = expr.limits
    if outer or not isinstance(expr, sp.Sum) or low != 1 or not high.is_Symbol or free_in(expr.function) != {k}:
        return None
    if expr.function.count_ops() > 4 or any(abs(n) > 20 for n in expr.function.atoms(sp.Integer)):
        return None
    base, exponent = expr.function.doit().as_base_exp()
    if base != k or not (exponent.is_Rational and exponent < 0):
        return None
    return sp.harmonic(sp.Max(high, 0, evaluate=False), -exponent, evaluate=False)


def _whole(low: Value, high: Value) -> tuple[int, int]:
    return -int(floor(-low).p), int(floor(high).p)


@lru_cache(maxsize=256)
def _mirrored(body: Body) -> Body:
    return body.like(substitute(body.expr, {body.variable: -body.variable}))


@lru_cache(maxsize=4096)
def _others(body: Body) -> list[str]:
    return sorted({key(s) for s in free_in(body.expr) if s.is_Symbol} - {key(body.variable)})


def total(body: Body, env: Env, low: Value, high: Value) -> Value:
    if infinity(low) > 0 or infinity(high) < 0:
        return ZERO
    if infinity(low):
        split = ZERO if infinity(high) else high
        halves = [lambda: total(_mirrored(body), env, -split, -low), lambda: total(body, env, ONE, high)]
        return sums_of(halves[: 1 + infinity(high)])
    f = Curve(body, env)
    if infinity(high):
        return series.infinite_sum(f, _whole(low, ZERO)[0])
    first, last = _whole(low, high)
    if last - first > _MOST_TERMS:
        try:
            return series.infinite_sum(f, first) - series.infinite_sum(f, last + 1)
        except Divergent:
            raise Intractable(f"a sum has more than {_MOST_TERMS:,} terms") from None
    # An inner sum that only grows from one outer term to the next carries on where it stopped.
    known = place(env, _others(body))
    slot = (body, ctx.prec, first, known)
    done, value = env.run.memo.get(slot, (first, ZERO))
    if done > last + 1:
        done, value = first, ZERO
    for k in range(done, last + 1):
        value = trimmed(value + f(fmpq(k)))
    if known is not None:
        env.run.memo[slot] = (max(done, last + 1), value)
    return value


def product(body: Body, env: Env, low: Value, high: Value) -> Value:
    if infinity(low):
        raise Intractable("a product has no first factor")
    f = Curve(body, env)
    if infinity(high):
        return series.infinite_product(f, _whole(low, ZERO)[0])
    first, last = _whole(low, high)
    if last - first > _MOST_TERMS:
        raise Intractable(f"a product has more than {_MOST_TERMS:,} factors")
    value = ONE
    for k in range(first, last + 1):
        value = trimmed(value * f(fmpq(k)))
    return value
