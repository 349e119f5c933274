"""What formulas need and SymPy lacks: vectors counted from 1, their length, implicit roots, suprema, gcd and lcm."""

from __future__ import annotations

import math
from typing import Any

import sympy as sp


class Vector(sp.IndexedBase):
    """A vector parameter, counted from 1 as papers count. A plain ``IndexedBase`` counts from 0, as NumPy does."""


class Length(sp.Function):
    """The number of elements of a vector parameter."""

    is_integer = True
    is_nonnegative = True

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _applied(r"\dim", self, printer, exp)


class Root(sp.Expr):
    """``Root(f, x, low, high[, guess])``: the only x in the open interval at which f is zero. There f changes sign.

    f may also vanish, or be undefined, at the ends. ``guess`` is a starting value for compiled code, which never
    trusts it.
    """

    is_commutative = True
    is_real = True
    is_number = False

    def __new__(cls, f: Any, x: sp.Symbol, low: Any, high: Any, guess: Any = None) -> Root:
        f = f.lhs - f.rhs if isinstance(f, sp.Eq) else f
        parts = (f, x, low, high) if guess is None else (f, x, low, high, guess)
        return super().__new__(cls, *(sp.sympify(part, strict=True) for part in parts))

    @property
    def function(self) -> sp.Expr:
        return self.args[0]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def low(self) -> sp.Expr:
        return self.args[2]

    @property
    def high(self) -> sp.Expr:
        return self.args[3]

    @property
    def guess(self) -> sp.Expr | None:
        return self.args[4] if len(self.args) > 4 else None

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.variable]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return (self.function.free_symbols - {self.variable}).union(*(a.free_symbols for a in self.args[2:]))

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> Root | None:
        if self.variable in old.free_symbols:
            return self
        if self.variable in new.free_symbols:
            fresh = sp.Dummy(self.variable.name)
            return Root(self.function.xreplace({self.variable: fresh}), fresh, *self.args[2:]).subs(old, new)
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slope = -self.function.diff(symbol) / self.function.diff(self.variable)
        return slope.subs(self.variable, self)

    def _latex(self, printer: Any) -> str:
        f, x, low, high = (printer._print(part) for part in self.args[:4])
        return rf"\operatorname{{root}}_{{{low} < {x} < {high}}}\left[{f}\right]"


class Extremum(sp.Expr):
    """``(body, x, low, high[, true])``: a bound of the body over the reals between the ends, or over the integers.

    An end counts if the body has a value there, and otherwise the body's limit there does.
    """

    is_commutative = True
    is_number = False
    command: str

    def __new__(cls, body: Any, x: sp.Symbol, low: Any, high: Any, whole: Any = False) -> Extremum:
        parts = (body, x, low, high, sp.true) if whole else (body, x, low, high)
        return super().__new__(cls, *(sp.sympify(part, strict=True) for part in parts))

    @property
    def whole(self) -> bool:
        return len(self.args) > 4

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[1]]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return (self.args[0].free_symbols - {self.args[1]}).union(*(a.free_symbols for a in self.args[2:]))

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> Extremum | None:
        body, x, *rest = self.args
        if x in old.free_symbols:
            return self.func(body, x, *(part.subs(old, new) for part in rest))
        if x in new.free_symbols:
            fresh = sp.Dummy(x.name)
            return self.func(body.xreplace({x: fresh}), fresh, *rest).subs(old, new)
        return None

    def _latex(self, printer: Any) -> str:
        body, x, low, high = (printer._print(part) for part in self.args[:4])
        below, above = self.args[2] != -sp.oo, self.args[3] != sp.oo
        conditions = [rf"{x} \in \mathbb{{Z}}"] * self.whole
        if below or above:
            conditions.append(rf"{low} \le " * below + x + rf" \le {high}" * above)
        place = r",\, ".join(conditions) or x
        return rf"\{self.command}_{{{place}}}\left({body}\right)"


class Supremum(Extremum):
    command = "sup"


class Infimum(Extremum):
    command = "inf"


class Gcd(sp.Function):
    """Of integers. SymPy's own ``gcd`` takes symbols for polynomials, and so makes gcd(m, n) 1."""

    is_integer = True

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        return sp.Integer(math.gcd(*args)) if all(a.is_Integer for a in args) else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _applied(r"\gcd", self, printer, exp)


class Lcm(sp.Function):
    """Of integers."""

    is_integer = True

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        return sp.Integer(math.lcm(*args)) if all(a.is_Integer for a in args) else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _applied(r"\operatorname{lcm}", self, printer, exp)


def _applied(name: str, call: sp.Expr, printer: Any, exp: str | None) -> str:
    text = rf"{name}\left({', '.join(map(printer._print, call.args))}\right)"
    return text if exp is None else f"{text}^{{{exp}}}"


def equal(left: Any, right: Any) -> sp.Eq:
    """An equation that SymPy does not decide on the spot."""
    return sp.Eq(left, right, evaluate=False)


def parameters(*expressions: sp.Basic) -> dict[str, sp.Basic]:
    """The free symbols and vectors of the expressions, by name and in order of name."""
    found: dict[str, sp.Basic] = {}
    for expression in expressions:
        found |= {s.name: s for s in expression.free_symbols if isinstance(s, sp.Symbol)}
    for expression in expressions:
        found |= {base.name: base for base in expression.atoms(sp.IndexedBase)}
    return dict(sorted(found.items()))
