"""From a SymPy expression to numbers of one tier."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import sympy as sp

from derive.symbolic.functions import Length, Root, Vector
from verify.lowering.numerics import composite, planar, roots, special
from verify.lowering.numerics.arithmetic import Arithmetic, Number, Truth, Unsupported
from verify.lowering.numerics.composite import Logged
from verify.lowering.numerics.constants import PI, precise
from verify.lowering.numerics.planar import Complex
from verify.lowering.tape import Value
from verify.lowering.tracing import iterated
from verify.lowering.tracing.iterated import Quantity

"""A ``Number`` or a ``Complex``."""

_GAMMAS = (sp.gamma, sp.factorial, sp.binomial)
_NAMED = {sp.E: "e", sp.EulerGamma: "euler", sp.Catalan: "catalan", sp.GoldenRatio: "phi"}
_RELATIONS: dict[str, Callable[[Number, Number], Truth]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": lambda a, b: a.equals(b),
    "!=": lambda a, b: ~a.equals(b),
}
_SPECIAL: dict[str, Callable[..., Number]] = {
    "atan2": composite.atan2,
    "Mod": lambda a, b: a - b * (a / b).call("floor"),
    "loggamma": special.log_gamma,
    "harmonic": special.harmonic,
    "zeta": lambda s, a=1: special.zeta(s, s.arithmetic.number(a)),
    "erf": lambda x: special.error_function(x, complement=False),
    "erfc": lambda x: special.error_function(x, complement=True),
    "lowergamma": lambda a, x: special.incomplete_gamma(a, x, upper=False),
    "uppergamma": lambda a, x: special.incomplete_gamma(a, x, upper=True),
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
            return self._sum([self.value(term) for term in expr.args])
        if expr.is_Mul or expr.is_Pow or isinstance(expr, _GAMMAS):
            return self._product(sp.Mul.make_args(expr))
        if isinstance(expr, sp.Indexed) and expr.rank == 1:
            elements = self.elements(expr.base.name)
            index, whole = m.whole(self.real(expr.indices[0]))
            index = index - float(isinstance(expr.base, Vector))
            return only(elements.at(index), whole & Truth((index >= 0.0) & (index < elements.length)))
        if isinstance(expr, Length):
            return m.lift(self.elements(expr.args[0].name).length, 1, True)
        if isinstance(expr, sp.Sum | sp.Product):
            return iterated.over_range(self, expr)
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
            return special.polygamma(int(expr.args[0]), self.real(expr.args[1]))
        elif name == "Heaviside":
            x = self.real(expr.args[0])
            return m.select(x > 0, 1, m.select(x < 0, 0, self.real(expr.args[1])))
        elif name == "KroneckerDelta":
            return m.select(self.real(expr.args[0]).equals(self.real(expr.args[1])), 1, 0)
        elif name in _SPECIAL and (name != "harmonic" or len(expr.args) == 1):
            return _SPECIAL[name](*map(self.real, expr.args))
        raise Unsupported(name)

    def _sum(self, terms: Sequence[Quantity]) -> Quantity:
        """Terms of one sign go together first, which needs no bound at run time."""
        groups: dict[int, list[Quantity]] = {1: [], -1: [], 0: []}
        for term in terms:
            groups[term.sign if isinstance(term, Number) else 0].append(term)
        return functools.reduce(operator.add, (_balanced(group) for group in groups.values() if group))

    def _product(self, factors: Sequence[sp.Expr]) -> Quantity:
        """With one division, and with one exponential for all the factors that need one."""
        m = self.arithmetic
        above: list[Quantity] = []
        below: list[Quantity] = []
        logs: list[Number] = []
        merge = any(_split(f)[0].func in _GAMMAS for f in factors)
        for factor in factors:
            if factor.is_Rational and factor.q > 1:
                # x / 10 is exact at x = 30, as x * 0.1 is not.
                above.append(m.number(factor.p))
                below.append(m.number(factor.q))
                continue
            base, times = _split(factor)
            side = above if times > 0 else below
            logged = self._logged(base, times < 0) if merge and (len(factors) > 1 or times != 1) else None
            if logged is None:
                alone = len(factors) == 1 and times == 1
                side.append(composite.whole_power(self._power(base) if alone else self.value(base), abs(times)))
            else:
                logs.append(logged.log * abs(times))
                above.append(composite.whole_power(logged.factor, abs(times)))
        if logs:
            above.append(self._sum(logs).call("exp"))
        top, bottom = (functools.reduce(operator.mul, side) if side else m.number(1) for side in (above, below))
        return top / bottom if below else top

    def _logged(self, expr: sp.Expr, inverse: bool = False) -> Logged | None:
        if not (expr.func in (*_GAMMAS, sp.exp) or (expr.is_Pow and not expr.exp.is_Rational and expr.base != -1)):
            return None
        if expr.func not in _GAMMAS and (self.in_plane or any(isinstance(self.value(a), Complex) for a in expr.args)):
            return None
        args = [self.real(a) for a in expr.args]
        if expr.func in (sp.gamma, sp.factorial):
            return (special.reciprocal_gamma if inverse else special.gamma)(args[0] + int(expr.func is sp.factorial))
        if expr.func is sp.exp:
            found = Logged(args[0], self.arithmetic.number(1))
        else:
            found = composite.power(*args) if expr.is_Pow else special.binomial(*args)
        return found.reciprocal if inverse else found

    def _power(self, expr: sp.Expr) -> Quantity:
        """A factor on its own."""
        if expr.func in _GAMMAS and (logged := self._logged(expr)) is not None:
            return special.rounded(logged.value) if all(self.real(a).integer for a in expr.args) else logged.value
        if not expr.is_Pow:
            return self.value(expr)
        base, exponent = self.value(expr.base), self.value(expr.exp)
        if expr.exp.is_Rational and expr.exp.q in (2, 4) and abs(expr.exp.p) < 64:
            for _ in range(expr.exp.q // 2):
                if isinstance(base, Complex):
                    base = planar.sqrt(base)
                else:
                    base = planar.OF_REAL["sqrt"](base) if self.in_plane and base.sign < 1 else base.call("sqrt")
            value = composite.whole_power(base, abs(expr.exp.p))
            return value if expr.exp > 0 else 1 / value
        leaves = (
            self.in_plane and isinstance(base, Number) and base.sign < 1 and not getattr(exponent, "integer", False)
        )
        if leaves or isinstance(base, Complex) or isinstance(exponent, Complex):
            return planar.UNARY["exp"](planar.UNARY["log"](Complex.of(base)) * exponent)
        if expr.base == -1:
            return composite.alternating(exponent)
        return composite.power(base, exponent).value


def only(value: Quantity, truth: Truth) -> Quantity:
    """The same value, good only where ``truth`` certainly holds."""
    return value.given(truth) if isinstance(value, Number) else Complex(value.re.given(truth), value.im.given(truth))


@functools.lru_cache(maxsize=4096)
def _free(expr: sp.Basic) -> frozenset[str]:
    return frozenset(s.name for s in expr.free_symbols if isinstance(s, sp.Symbol))


def _split(factor: sp.Expr) -> tuple[sp.Expr, int]:
    """A base, and a whole power of it that is small enough to multiply out."""
    if factor.is_Pow and factor.exp.is_Integer and 0 < abs(factor.exp) <= 1024:
        return factor.base, int(factor.exp)
    if factor.is_Pow and factor.exp.is_Rational and factor.exp.q in (2, 4) and factor.exp < 0:
        return sp.Pow(factor.base, -factor.exp, evaluate=False), -1
    return factor, 1


def _balanced(terms: Sequence[Quantity]) -> Quantity:
    half = len(terms) // 2
    return _balanced(terms[:half]) + _balanced(terms[half:]) if half else terms[0]


def _extreme(sign: int, a: Number, b: Number) -> Number:
    """The larger for sign 1, else the smaller."""
    found = a.arithmetic.select(a > b if sign > 0 else a < b, a, b)
    return replace(found, sign=sign) if sign in (a.sign, b.sign) else found
