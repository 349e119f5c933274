"""From a SymPy expression to numbers of one tier."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import sympy as sp

from derive.symbolic.functions import Length, Root, Vector
from verify.lowering.integrals import panels
from verify.lowering.numerics import composite, planar, roots
from verify.lowering.numerics.arithmetic import Arithmetic, Number, Truth, Unsupported
from verify.lowering.numerics.constants import PI, precise
from verify.lowering.numerics.planar import Complex
from verify.lowering.special import gamma, table
from verify.lowering.tape import Value
from verify.lowering.tracing import iterated, products
from verify.lowering.tracing.iterated import Quantity

_NAMED = {sp.E: "e", sp.EulerGamma: "euler", sp.Catalan: "catalan", sp.GoldenRatio: "phi"}
_RELATIONS: dict[str, Callable[[Number, Number], Truth]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": lambda a, b: a.equals(b),
    "!=": lambda a, b: ~a.equals(b),
}


@dataclass(frozen=True)
class Elements:
    """A vector parameter."""

    length: Value
    at: Callable[[Value], Quantity]
    """Counted from 0."""


@dataclass
class Scope:
    """What the names stand for. ``limit`` is the most terms that a sum may have here."""

    arithmetic: Arithmetic
    names: Mapping[str, Quantity | Elements]
    limit: Value
    positive: frozenset[sp.Expr] = frozenset()
    """Sums that the domain keeps from being negative."""
    in_plane: bool = False
    """Whether sqrt, log and their like may take a real number off the real line, rather than fail there."""
    outer: Scope | None = None
    counts: list[Value] = field(default_factory=list)
    """The lengths of the sums and products met here."""
    _known: dict[sp.Basic, Quantity] = field(default_factory=dict)

    def bind(self, symbol: sp.Symbol, value: Number, limit: Value | None = None) -> Scope:
        positive = frozenset(p for p in self.positive if symbol.name not in _free(p))
        limit = self.limit if limit is None else limit
        return Scope(self.arithmetic, {symbol.name: value}, limit, positive, self.in_plane, self)

    def value(self, expr: sp.Basic) -> Quantity:
        if self.outer is not None and _free(expr).isdisjoint(self.names):
            return self.outer.value(expr)
        if expr not in self._known:
            found = self._translate(expr)
            if isinstance(found, Number) and not found.sign and expr.is_Add:
                sign = 1 if expr in self.positive else -1 if -expr in self.positive else 0
                found = self.arithmetic.signed(found, sign) if sign else found
            self._known[expr] = found
        return self._known[expr]

    def real(self, expr: sp.Basic) -> Number:
        found = self.value(expr)
        return found if isinstance(found, Number) else found.re.given(found.im.equals(0))

    def truth(self, relation: sp.Basic) -> Truth:
        if relation in (sp.true, sp.false):
            return Truth(bool(relation))
        if isinstance(relation, sp.And | sp.Or):
            return functools.reduce(
                operator.and_ if relation.func is sp.And else operator.or_, map(self.truth, relation.args)
            )
        if isinstance(relation, sp.Not):
            return ~self.truth(relation.args[0])
        if isinstance(relation, sp.ITE):
            return self.truth(relation.to_nnf())
        if isinstance(relation, sp.Contains) and relation.args[1] == sp.S.Integers:
            return composite.is_integer(self.real(relation.args[0]))
        if not relation.is_Relational:
            raise Unsupported(type(relation).__name__)
        compare = _RELATIONS[relation.rel_op]
        if any(side in (sp.oo, -sp.oo) for side in relation.args):
            # Every real number stands to infinity as 0 does to 1.
            sides = [
                self.arithmetic.number(int(sp.sign(s))) if s.is_infinite else 0 * self.real(s) for s in relation.args
            ]
            return compare(*sides)
        if relation.rel_op in ("==", "!=") and any(isinstance(self.value(s), Complex) for s in relation.args):
            a, b = (Complex.of(self.value(side)) for side in relation.args)
            same = a.re.equals(b.re) & a.im.equals(b.im)
            return same if relation.rel_op == "==" else ~same
        return compare(self.real(relation.lhs), self.real(relation.rhs))

    def select(self, truth: Truth, yes: Quantity, no: Quantity) -> Quantity:
        if isinstance(yes, Number) and isinstance(no, Number):
            return self.arithmetic.select(truth, yes, no)
        yes, no = Complex.of(yes), Complex.of(no)
        return Complex(self.arithmetic.select(truth, yes.re, no.re), self.arithmetic.select(truth, yes.im, no.im))

    def elements(self, name: str) -> Elements:
        found = self.names.get(name)
        if found is None and self.outer is not None:
            return self.outer.elements(name)
        if not isinstance(found, Elements):
            raise Unsupported(f"{name} as a vector")
        return found

    def _translate(self, expr: sp.Basic) -> Quantity:
        m = self.arithmetic
        if expr.is_Symbol:
            return self.names[expr.name]
        if expr.is_Rational or (expr.is_Float and abs(expr._mpf_[2]) < 5000):
            exact = sp.Rational(expr)
            return m.number(Fraction(exact.p, exact.q))
        if expr is sp.pi or expr in _NAMED:
            return m.number(PI if expr is sp.pi else precise(lambda mp: getattr(mp, _NAMED[expr])))
        if expr is sp.I:
            return Complex(m.number(0), m.number(1))
        if expr in (sp.oo, -sp.oo, sp.zoo, sp.nan):
            return m.number(1).guarded(False)
        if expr.is_Add:
            return products.near_one(self, expr) or products.total([self.value(term) for term in expr.args])
        if expr.is_Mul or expr.is_Pow or isinstance(expr, products.GAMMAS):
            return products.product(self, sp.Mul.make_args(expr))
        if isinstance(expr, sp.Indexed) and expr.rank == 1:
            elements = self.elements(expr.base.name)
            index, whole = m.whole(self.real(expr.indices[0]))
            index = index - float(isinstance(expr.base, Vector))
            return only(elements.at(index), whole & Truth((index >= 0.0) & (index < elements.length)))
        if isinstance(expr, Length):
            return m.lift(self.elements(expr.args[0].name).length, 1, True)
        if isinstance(expr, sp.Sum | sp.Product):
            logged = products.logged(self, expr)
            return iterated.over_range(self, expr) if logged is None else logged.value
        if isinstance(expr, sp.Integral):
            return panels.integral(self, expr)
        if isinstance(expr, Root):
            return iterated.root(self, expr)
        if isinstance(expr, sp.Piecewise):
            last = expr.args[-1]
            found = only(self.value(last.expr), self.truth(last.cond))
            for piece in reversed(expr.args[:-1]):
                found = self.select(self.truth(piece.cond), self.value(piece.expr), found)
            return found
        return self._function(expr)

    def _function(self, expr: sp.Basic) -> Quantity:
        name, m = type(expr).__name__, self.arithmetic
        if not type(expr).__module__.startswith("sympy.") or isinstance(expr, sp.core.function.AppliedUndef):
            raise Unsupported(name)
        if len(expr.args) == 1 and name in composite.UNARY:
            argument = self.value(expr.args[0])
            if isinstance(argument, Complex) and name in planar.UNARY:
                return planar.UNARY[name](argument)
            return ((self.in_plane and planar.OF_REAL.get(name)) or composite.UNARY[name])(self.real(expr.args[0]))
        if name in ("Max", "Min"):
            sign = 1 if name == "Max" else -1
            return functools.reduce(functools.partial(_extreme, sign), map(self.real, expr.args))
        elif name == "LambertW" and expr.args[1:] in ((), (0,), (-1,)):
            return roots.lambert_w(self.real(expr.args[0]), lower=expr.args[1:] == (-1,))
        elif name == "polygamma" and expr.args[0].is_Integer and 0 <= expr.args[0] < 50:
            return gamma.polygamma(int(expr.args[0]), self.real(expr.args[1]))
        elif name == "Heaviside":
            x = self.real(expr.args[0])
            return m.select(x > 0, 1, m.select(x < 0, 0, self.real(expr.args[1])))
        elif name == "KroneckerDelta":
            return m.select(self.real(expr.args[0]).equals(self.real(expr.args[1])), 1, 0)
        elif name in table.PLAIN and (name != "harmonic" or len(expr.args) == 1):
            return table.PLAIN[name](*map(self.real, expr.args))
        elif (logged := products.logged(self, expr)) is not None:
            return logged.value
        raise Unsupported(name)


def only(value: Quantity, truth: Truth) -> Quantity:
    """The same value, good only where ``truth`` certainly holds."""
    return value.given(truth) if isinstance(value, Number) else Complex(value.re.given(truth), value.im.given(truth))


@functools.lru_cache(maxsize=4096)
def _free(expr: sp.Basic) -> frozenset[str]:
    return frozenset(s.name for s in expr.free_symbols if isinstance(s, sp.Symbol))


def _extreme(sign: int, a: Number, b: Number) -> Number:
    """The larger for sign 1, else the smaller."""
    found = a.arithmetic.select(a > b if sign > 0 else a < b, a, b)
    return replace(found, sign=sign) if sign in (a.sign, b.sign) else found
