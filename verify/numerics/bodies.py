"""An expression as a function of one bound variable, and what its structure says of its shape."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp
from sympy.core.function import Application
from sympy.core.relational import Relational
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.functions.special.bessel import BesselBase

from derive.symbolic.errors import Error
from derive.symbolic.trees import BINDERS, evaluated, free_in, rebuild, transform
from verify.numerics import shapes
from verify.numerics.balls import Intractable, Node

COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt}
COMPARISONS[">="] = operator.ge
_WAVES = (TrigonometricFunction, sp.besselj, sp.bessely, sp.Mod, sp.frac)
_DEAR = (BesselBase, sp.hyper, sp.expint, sp.lowergamma, sp.uppergamma, sp.betainc, sp.betainc_regularized, sp.polylog)
_STAIRS = (sp.floor, sp.ceiling, sp.frac, sp.Mod)
_KINKS = (sp.Piecewise, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max)
_CONTINUOUS = (sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.asinh, sp.erf, sp.erfc)
_MEROMORPHIC = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc, sp.gamma)
_MOST_PIECES = 12


def key(symbol: sp.Basic) -> str:
    """A symbol's place in an ``Env``."""
    return f"{symbol.name}#{symbol.dummy_index}" if isinstance(symbol, sp.Dummy) else symbol.name


def difference(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.Add(a, sp.Mul(-1, b, evaluate=False), evaluate=False)


@dataclass(frozen=True, slots=True)
class Part:
    """A node of a body. One that does not move has a ``node`` that gives its value; a comparison has one argument."""

    kind: str
    expr: sp.Basic
    args: tuple[Part, ...] = ()
    node: Node | None = None

    @property
    def is_comparison(self) -> bool:
        return self.kind in COMPARISONS

    def compare(self, side: int) -> bool:
        return COMPARISONS[self.kind](side, 0)

    def cases(self) -> Iterator[tuple[Part, Part]]:
        return zip(self.args[::2], self.args[1::2], strict=True)


@dataclass(frozen=True, eq=False)
class Body:
    """A summand, an integrand or the like."""

    expr: sp.Expr
    variable: sp.Symbol
    compile: Callable[[sp.Basic], Node]
    _kin: dict[sp.Basic, Body] = field(default_factory=dict)

    @cached_property
    def node(self) -> Node:
        return self.compile(self.expr)

    @cached_property
    def size(self) -> int:
        """What one value costs."""
        return sum(60 if isinstance(part, _DEAR) else 1 for part in sp.preorder_traversal(self.expr))

    def like(self, expr: sp.Expr) -> Body:
        if expr not in self._kin:
            self._kin[expr] = Body(expr, self.variable, self.compile)
        return self._kin[expr]

    @cached_property
    def tree(self) -> Part:
        return self._part(self.expr)

    def _part(self, expr: sp.Basic, inner: frozenset[sp.Basic] = frozenset()) -> Part:
        def parts(*args: sp.Basic) -> tuple[Part, ...]:
            return tuple(self._part(arg, inner) for arg in args)

        if not self.moves(expr) and inner.isdisjoint(free_in(expr)):
            return Part("constant", expr, node=self.compile(expr))
        if isinstance(expr, sp.Integral) and len(expr.limits) == 1:
            x, *ends = expr.limits[0]
            return Part("Integral", expr, (self._part(expr.function, inner | {x}), *parts(*ends)))
        if expr.is_Symbol:
            return Part("Symbol", expr)
        if isinstance(expr, Relational):
            return Part(expr.rel_op, expr, parts(difference(*expr.args)))
        if expr.is_Pow and expr.base is sp.E:
            return Part("exp", expr, parts(expr.exp))
        if isinstance(expr, sp.hyper) or not isinstance(expr, sp.Add | sp.Mul | sp.Pow | Application):
            return Part("opaque", expr)
        args = [half for case in expr.args for half in case.args] if isinstance(expr, sp.Piecewise) else expr.args
        return Part(type(expr).__name__, expr, parts(*args))

    @cached_property
    def slope(self) -> Body | None:
        """Its derivative, if that can be evaluated."""
        if self.moving(*BINDERS, sp.Derivative):
            return None
        x = sp.Dummy(real=True)
        fixed: dict[sp.Basic, sp.Dummy] = {}

        def hidden(part: sp.Basic) -> sp.Basic | None:
            if part.is_Symbol and self.moves(part):
                return x
            if isinstance(part, sp.Expr) and not part.is_Number and not self.moves(part):
                return fixed.setdefault(part, sp.Dummy(real=True))
            return None

        try:
            slope = evaluated(transform(self.expr, hidden)).diff(x)
            back = {x: self.variable} | {name: part for part, name in fixed.items()}
            found = self.like(transform(slope, back.get))
            found.node  # noqa: B018 - refuses what has no values.
        except Error:
            return None
        return None if found.moving(sp.Derivative) else found

    def moves(self, part: sp.Basic) -> bool:
        return any(s.is_Symbol and key(s) == key(self.variable) for s in free_in(part))

    def moving(self, *kinds: type) -> list[sp.Basic]:
        return [part for part in sp.ordered(self.expr.atoms(*kinds)) if self.moves(part)]

    @cached_property
    def waves(self) -> bool:
        return bool(self.moving(*_WAVES))

    @cached_property
    def envelope(self) -> Body:
        """With 1 in place of each wave. Its mass lies where the body's does."""
        waves = self.moving(sp.sin, sp.cos, sp.besselj, sp.bessely)
        return self.like(transform(self.expr, lambda part: sp.S.One if part in waves else None))

    @cached_property
    def harmonics(self) -> tuple[Body | None, Body]:
        """Its mean, if products of waves give it one, and the rest."""
        terms = shapes.linearised(self.expr, self.moving(sp.sin, sp.cos)) or []
        mean = sp.Add(*(term for term in terms if not self.like(term).waves))
        return (None, self) if mean == 0 else (self.like(mean), self.like(sp.Add(*terms) - mean))

    @cached_property
    def factors(self) -> list[sp.Expr]:
        found = [self.expr]
        while any(part.is_Mul for part in found):
            found = [factor for part in found for factor in sp.Mul.make_args(part)]
        return found

    @cached_property
    def angles(self) -> list[Body]:
        """The arguments of its sines, cosines and complex exponentials."""
        turning = [f for f in self.moving(sp.exp, sp.Pow) if f.exp.has(sp.I) and self.moves(f.exp)]
        return self._own([*(f.args[0] for f in self.moving(sp.sin, sp.cos)), *(f.exp for f in turning)])

    @cached_property
    def steady(self) -> bool:
        """Whether each wave keeps its frequency."""
        rates = (angle.slope for angle in self.angles)
        return all(rate is not None and not self.moves(rate.expr) for rate in rates)

    @cached_property
    def jumps(self) -> bool:
        return bool(self.moving(sp.Piecewise, sp.sign, sp.Heaviside, sp.KroneckerDelta, *_STAIRS))

    @cached_property
    def kinked(self) -> bool:
        return bool(self.moving(*_KINKS, *_STAIRS))

    @cached_property
    def nested(self) -> bool:
        return bool(self.moving(*BINDERS))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is continuous but for its breaks and the zeros of ``singular``."""
        known = (*_CONTINUOUS, *_KINKS, *_STAIRS)
        return not self.nested and all(isinstance(f, known) for f in self.moving(sp.Function))

    @cached_property
    def singular(self) -> list[Body]:
        """Expressions whose zeros are its poles and branch points."""
        bases = [p.base for p in self.moving(sp.Pow) if not _is_monomial(p)] + [f.args[0] for f in self.moving(sp.log)]
        return self._own(factor for base in bases for factor in shapes.vanishing(base))

    @cached_property
    def features(self) -> list[Body]:
        """Expressions that vanish wherever it can have a pole or a narrow peak that its far values don't betray."""
        inner = [f.args[0] for f in self.moving(sp.Function) if not isinstance(f, (sp.exp, *_WAVES, *_KINKS))]
        crossing = [*self.singular, *self._own(g for g in inner if isinstance(g, sp.Expr))]
        powers = _exponents(self.expr)
        exponents = self._own(term for p in powers for term in ([p] if self._own([p]) else sp.Add.make_args(p)))
        slopes = [g.slope for g in (*crossing, *exponents) if g.slope is not None and g.moves(g.slope.expr)]
        # A denominator such as 1 + exp(-x) makes a step where its terms are equal.
        sums = [g.expr for g in self.singular if g.expr.is_Add and len(g.expr.args) == 2]
        steps = self._own(difference(*g.args) for g in sums if any(map(self.moves, _exponents(g))))
        return list({g.expr: g for g in (*crossing, *slopes, *steps) if not g.nested}.values())

    def _own(self, parts: Iterable[sp.Expr]) -> list[Body]:
        """Those that move, and that hold no variable of an inner sum or integral."""
        free = {key(s) for s in free_in(self.expr) if s.is_Symbol}
        moving = (g for g in dict.fromkeys(parts) if self.moves(g))
        return [self.like(g) for g in moving if all(key(s) in free for s in free_in(g) if s.is_Symbol)]

    @cached_property
    def stairs(self) -> list[Body]:
        """Expressions at whose integer values it jumps."""
        steps = self.moving(*_STAIRS)
        return self._own(f.args[0] / f.args[1] if isinstance(f, sp.Mod) else f.args[0] for f in steps)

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
        if isinstance(expr, sp.Integral | sp.Sum) and self.moves(expr):
            return [rebuild(expr, (part, *expr.limits)) for part in self._spread(expr.function)]
        if expr.is_Mul:
            choices = itertools.islice(itertools.product(*map(self._spread, expr.args)), _MOST_PIECES)
            return [sp.Mul(*choice, evaluate=False) for choice in choices]
        return [expr]

    @cached_property
    def switches(self) -> list[Body]:
        """Expressions that change sign where the body has a kink or a jump."""
        gaps = _gaps(self.expr)
        for node in self.moving(sp.Sum, sp.Integral):
            for inner, *ends in node.limits:
                own = [g for g in _gaps(node.function) if g.has(inner)]
                if own and (any(map(self.moves, own)) or self.moves(sp.Tuple(*ends))):
                    found = shapes.projected(own, inner, ends)
                    if found is None and any(map(self.moves, own)):
                        raise Intractable("it can't be told where an inner sum or integral changes its formula")
                    gaps += found or []
        return self._own(gaps)

    @cached_property
    def supports(self) -> list[Body]:
        """Expressions that change sign where a binomial coefficient starts or stops being zero."""
        return self._own(g for f in self.moving(sp.binomial) for g in (difference(*f.args), f.args[1]))


def _exponents(expr: sp.Expr) -> list[sp.Expr]:
    return [power.exp for power in sp.ordered(expr.atoms(sp.exp, sp.Pow))]


def _gaps(expr: sp.Expr) -> list[sp.Expr]:
    pairs = [r.args for r in sp.ordered(expr.atoms(Relational, sp.KroneckerDelta))]
    signed = (f.args[0] for f in sp.ordered(expr.atoms(sp.Abs, sp.sign, sp.Heaviside)))
    pairs += [(inner, sp.S.Zero) for inner in signed if not inner.has(sp.I) or inner.has(sp.Abs, sp.re, sp.im)]
    pairs += [pair for f in sp.ordered(expr.atoms(sp.Min, sp.Max)) for pair in itertools.combinations(f.args, 2)]
    return [difference(a, b) for a, b in pairs]


def _is_monomial(part: sp.Basic) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer and part.exp > 0)
