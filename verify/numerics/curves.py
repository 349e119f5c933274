"""An expression as a function of one bound variable, and what can be learnt of its shape by probing it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import ctx
from sympy.core.relational import Relational
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from verify.numerics.balls import (
    Env,
    Node,
    NoValue,
    OutOfWork,
    Run,
    Value,
    accuracy,
    ball,
    is_zero,
    magnitude,
    sharply,
    sign,
)

_MEROMORPHIC = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc, sp.gamma)
_MOST_PIECES = 12
FAR_BITS = 1400


def key(symbol: sp.Basic) -> str:
    """A symbol's place in an ``Env``."""
    return f"{symbol.name}#{symbol.dummy_index}" if isinstance(symbol, sp.Dummy) else symbol.name


@dataclass(frozen=True, eq=False)
class Body:
    """A summand, an integrand or the like."""

    expr: sp.Expr
    variable: sp.Symbol
    compile: Callable[[sp.Basic], Node]

    @cached_property
    def node(self) -> Node:
        return self.compile(self.expr)

    @cached_property
    def size(self) -> int:
        return sum(1 for _ in sp.preorder_traversal(self.expr))

    def like(self, expr: sp.Expr) -> Body:
        return Body(expr, self.variable, self.compile)

    def moves(self, part: sp.Basic) -> bool:
        return any(s.is_Symbol and key(s) == key(self.variable) for s in part.free_symbols)

    def moving(self, *kinds: type) -> list[sp.Basic]:
        return [part for part in sp.ordered(self.expr.atoms(*kinds)) if self.moves(part)]

    @cached_property
    def waves(self) -> bool:
        return bool(self.moving(TrigonometricFunction, sp.besselj, sp.bessely, sp.Mod, sp.frac))

    @cached_property
    def deep(self) -> bool:
        """Whether far values are dear, because an inner sum grows with the variable."""
        return any(self.moves(sp.Tuple(*lim[1:])) for s in self.moving(sp.Sum, sp.Product) for lim in s.limits)

    @cached_property
    def holomorphic(self) -> bool:
        """Whether every function in it can tell Arb's integrator where it is analytic."""
        others = self.moving(sp.Function, sp.Min, sp.Max, sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative)
        plain = all(isinstance(f, _MEROMORPHIC) for f in others)
        return plain and not any(hasattr(p, "bound_symbols") and self.moves(p) for p in self.expr.atoms(sp.Expr))

    @cached_property
    def pieces(self) -> list[Body]:
        """Its additive parts. A narrow bump in one part hides behind a broad one in the whole."""
        parts = self._spread(self.expr)
        return [self.like(part) for part in parts if self.moves(part)] if len(parts) > 1 else []

    def _spread(self, expr: sp.Expr) -> list[sp.Expr]:
        if expr.is_Add and any(self.moves(p) for p in expr.atoms(sp.Function, sp.Pow) if not _is_monomial(p)):
            return [part for arg in expr.args for part in self._spread(arg)][:_MOST_PIECES]
        if expr.is_Mul:
            choices = itertools.islice(itertools.product(*map(self._spread, expr.args)), _MOST_PIECES)
            return [sp.Mul(*choice, evaluate=False) for choice in choices]
        return [expr]

    @cached_property
    def switches(self) -> list[Body]:
        """Expressions that change sign where the body has a kink or a jump."""
        pairs = [r.args for r in self.moving(Relational, sp.KroneckerDelta)]
        pairs += [(f.args[0], sp.S.Zero) for f in self.moving(sp.Abs, sp.sign, sp.Heaviside)]
        pairs += [pair for f in self.moving(sp.Min, sp.Max) for pair in itertools.combinations(f.args, 2)]
        pairs += [f.args for f in self.moving(sp.binomial)]
        free = {key(s) for s in self.expr.free_symbols if s.is_Symbol}
        gaps = [sp.Add(a, sp.Mul(-1, b, evaluate=False), evaluate=False) for a, b in pairs]
        return [self.like(g) for g in gaps if all(key(s) in free for s in g.free_symbols if s.is_Symbol)]


def _is_monomial(part: sp.Basic) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer and part.exp > 0)


class Curve:
    """A body with every other symbol fixed."""

    def __init__(self, body: Body, env: Env) -> None:
        self.body, self._env, self._key = body, env.fork(), key(body.variable)
        self.run: Run = env.run

    def __call__(self, x: Value) -> Value:
        self.run.spend(self.body.size)
        self._env[self._key] = x
        return self.body.node(self._env)

    def of(self, body: Body) -> Curve:
        return Curve(body, self._env)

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
