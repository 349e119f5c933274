"""Functions that mpmath has and Arb lacks. Their error is an estimate, from a second value at other inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx

from verify.numerics.balls import Env, Intractable, Undefined, Value

KINDS = (sp.meijerg, sp.appellf1)
_MOST_BITS = 4000


def _leaves(args: Sequence[Any], change: Callable[[Any], Any]) -> list[Any]:
    return [_leaves(a, change) if isinstance(a, sp.Tuple | list) else change(a) for a in args]


def node(expr: sp.Expr, program: Callable[[sp.Basic], Callable[[Env], Value]]) -> Callable[[Env], Value]:
    name, parts = type(expr).__name__, _leaves(expr.args, program)

    def at(args: list[Any], bits: int, nudged: bool) -> acb:
        mp = mpmath.mp.clone()
        mp.prec = bits

        def number(z: acb) -> Any:
            ends = (x.upper() if nudged else x.mid() for x in (z.real, z.imag))
            real, imaginary = (mp.ldexp(*map(int, x.man_exp())) for x in ends)
            return mp.mpc(real, imaginary) if imaginary else real

        try:
            value = mp.mpc(getattr(mp, name)(*_leaves(args, number)))
        except (ValueError, ZeroDivisionError, NotImplementedError, mpmath.libmp.NoConvergence):
            raise Intractable(f"mpmath has no value for {name} there") from None
        if not mp.isfinite(value):
            raise Undefined("a function has a pole there")
        return acb(arb(value.real), arb(value.imag))

    def borrowed(env: Env) -> Value:
        args = _leaves(parts, lambda part: acb(part(env)))
        if ctx.prec > _MOST_BITS or not all(_flat(_leaves(args, acb.is_finite))):
            raise Intractable(f"mpmath has no value for {name} there")
        env.run.rigorous = False
        value, other = at(args, ctx.prec + 30, False), at(args, ctx.prec, True)
        error = arb(0, (4 * abs(value - other) + abs(value) * arb(2) ** (8 - ctx.prec)).upper())
        return value.real + error if value.imag.is_zero() else value + acb(error, error)

    return borrowed


def _flat(items: list[Any]) -> list[Any]:
    return [leaf for item in items for leaf in (_flat(item) if isinstance(item, list) else [item])]
