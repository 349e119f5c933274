"""Writes an expression as a ratio of polynomials in atoms, so that being zero is a matter of exact arithmetic.

Atoms are treated as independent, so a zero is a true zero; a relation between atoms that is missed only loses a proof.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from derive.symbolic.functions import Root
from derive.symbolic.trees import BINDERS

_MOST_POWER = 300


class NoProof(Exception):
    """This line of argument does not work."""


class _Atoms:
    def __init__(self) -> None:
        self.names: dict[sp.Basic, sp.Dummy] = {}
        self.relations: dict[sp.Dummy, sp.Expr] = {}
        self.seen: dict[sp.Basic, sp.Expr] = {}

    def atom(self, expr: sp.Basic) -> sp.Dummy:
        return self.names.setdefault(expr, sp.Dummy())

    def of(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self.seen:
            self.seen[expr] = self._of(expr)
        return self.seen[expr]

    def _of(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Rational:
            return expr
        if expr.is_Float or expr in (sp.oo, -sp.oo, sp.zoo, sp.nan):
            raise NoProof
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self.of, expr.args))
        if expr is sp.I:
            return self.algebraic(expr, lambda x: x**2 + 1)
        if expr is sp.E or isinstance(expr, sp.exp):
            return self.exponential(expr.args[0] if expr.args else sp.S.One)
        if expr.is_Pow:
            return self.of(expr.base) ** expr.exp if expr.exp.is_Integer else self.power(expr.base, expr.exp)
        if isinstance(expr, Root) and sp.numer(sp.together(expr.function)).is_polynomial(expr.variable):
            polynomial = sp.numer(sp.together(expr.function))
            name = Root(expr.function.xreplace({expr.variable: _BOUND}), _BOUND, expr.low, expr.high)
            return self.algebraic(name, lambda x: self.of(polynomial).xreplace({self.atom(expr.variable): x}))
        if isinstance(expr, sp.Function) and (simpler := _rewritten(expr)) is not None:
            return self.of(simpler)
        if isinstance(expr, sp.Function | sp.Min | sp.Max) and all(isinstance(a, sp.Expr) for a in expr.args):
            tidied = expr.func(*map(tidy, expr.args))
            return (
                self.atom(expr)
                if tidied == expr
                else self.atom(tidied)
                if tidied.func == expr.func
                else self.of(tidied)
            )
        return self.atom(expr.as_dummy() if isinstance(expr, BINDERS[:3]) else expr)

    def algebraic(self, name: sp.Basic, relation: Any) -> sp.Dummy:
        if name not in self.names:
            self.relations[self.atom(name)] = relation(self.atom(name))
        return self.names[name]

    def exponential(self, exponent: sp.Expr) -> sp.Expr:
        value = sp.S.One
        for term in sp.Add.make_args(sp.expand(tidy(exponent))):
            count, rest = term.as_coeff_Mul(rational=True)
            unit = sp.exp(rest / count.q)
            if isinstance(w := unit.args[0] if isinstance(unit, sp.exp) else None, sp.LambertW):
                unit = w.args[0] / w
            if (isinstance(unit, sp.exp) and unit.args[0] == rest / count.q) or unit is sp.E:
                value *= self.atom(unit) ** count.p
            else:
                value *= self.of(unit) ** count.p
        return value

    def power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base.is_zero or is_zero(base):
            return self.atom(sp.Pow(0, sp.expand(exponent)))
        factors = [f.as_base_exp() for f in sp.Mul.make_args(sp.factor(base))]
        factors = [
            pair for b, e in factors for pair in (sp.factorrat(b).items() if _is_small(b) and e == 1 else [(b, e)])
        ]
        factors = [(sp.sympify(b, strict=True), sp.sympify(e, strict=True)) for b, e in factors]
        terms = sp.Add.make_args(sp.expand(tidy(exponent)))
        if not (all(t.is_integer for t in terms) and all(e.is_integer or b.is_positive for b, e in factors)):
            # (ab)**x is a**x * b**x only for positive factors.
            factors = (
                [(-b if b.is_negative else b, e) for b, e in factors if b != -1] if base.is_nonnegative else factors
            )
            if not all(b.is_nonnegative and e.is_real for b, e in factors):
                factors = [(tidy(base), sp.S.One)]
        value = sp.S.One
        for b, e in factors:
            for term in terms:
                value *= self.exponential(e * term) if b is sp.E else self.simple_power(b, sp.expand(e * term))
        return value

    def simple_power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        count, rest = exponent.as_coeff_Mul(rational=True)
        if rest == 1:
            if count.q == 1:
                return self.of(base) ** count
            name = sp.Tuple(base, sp.Rational(1, count.q))
            return self.algebraic(name, lambda x: x**count.q - self.of(base)) ** count.p
        if base == -1 and count.q == 1 and rest.is_integer:
            return self.algebraic(sp.Tuple(base, rest), lambda x: x**2 - 1) ** (count.p % 2)
        return self.atom(sp.Tuple(base, rest / count.q)) ** count.p


_BOUND = sp.Dummy("x")


def _is_small(number: sp.Expr) -> bool:
    return bool(number.is_Rational and number != 0 and abs(number.p) * number.q < 10**12)


def _rewritten(f: sp.Function) -> sp.Expr | None:
    """A function in terms of more basic ones, where that holds for every value of its symbols."""
    x = f.args[0]
    if isinstance(f, TrigonometricFunction | HyperbolicFunction) and not isinstance(f, sp.sinc):
        return f.rewrite(sp.exp, deep=False)
    if isinstance(f, sp.factorial):
        return sp.gamma(x + 1)
    if isinstance(f, sp.RisingFactorial) and x.is_positive and f.args[1].is_nonnegative:
        return sp.gamma(x + f.args[1]) / sp.gamma(x)
    if isinstance(f, sp.erfc):
        return 1 - sp.erf(x)
    if isinstance(f, sp.log):
        parts = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(x))]
        if all(b.is_positive and e.is_real for b, e in parts):
            spread = sp.Add(*(e * sp.expand_log(sp.log(b), factor=True) for b, e in parts))
            return None if spread == f else spread
    if isinstance(f, sp.binomial):
        n, k = map(sp.expand, f.args)
        if k.is_Integer and 0 <= k <= 40:
            return sp.Mul(*(n - j for j in range(k))) / math.factorial(k)
        if all(sp.expand(a + 1).is_positive for a in (n, k, n - k)):
            return sp.gamma(n + 1) / sp.gamma(k + 1) / sp.gamma(sp.expand(n - k + 1))
    if isinstance(f, sp.gamma | sp.harmonic):
        shift, rest = sp.expand(x).as_coeff_Add()
        # Stepping down to rest + 1 crosses no pole, provided that both ends are positive.
        steps = math.ceil(shift) - 1 if shift.is_Rational else 0
        foot = rest + shift - steps
        if (
            rest != 0
            and 0 < abs(steps) <= 60
            and foot.is_positive
            and (sp.expand(x) + int(isinstance(f, sp.harmonic))).is_positive
        ):
            between = [foot + j for j in (range(steps) if steps > 0 else range(steps, 0))]
            if isinstance(f, sp.gamma):
                return sp.gamma(foot) * sp.Mul(*between) ** sp.sign(steps)
            order = f.args[1] if f.args[1:] else 1
            return sp.harmonic(foot, order) + sp.sign(steps) * sp.Add(*((j + 1) ** -order for j in between))
    return None


@lru_cache(maxsize=10_000)
def tidy(expr: sp.Expr) -> sp.Expr:
    """One spelling for equal rational functions."""
    return expr if expr.is_Atom or expr.has(*BINDERS, sp.Piecewise) else sp.cancel(expr)


class Ratio:
    """An expression's numerator and denominator, with no common factor."""

    def __init__(self, expr: sp.Expr) -> None:
        self.atoms = _Atoms()
        written = self.atoms.of(expr)
        self.order = [
            *reversed(self.atoms.relations),
            *(d for d in self.atoms.names.values() if d not in self.atoms.relations),
        ]
        self.ring = fmpq_mpoly_ctx.get(("x", max(1, len(self.order))), "lex")
        self._known = {d: (g, self.ring.constant(1)) for d, g in zip(self.order, self.ring.gens(), strict=False)}
        self.top, self.bottom = self._convert(written)

    def _convert(self, expr: sp.Expr) -> tuple[Any, Any]:
        if expr in self._known:
            return self._known[expr]
        if expr.is_Rational:
            return self.ring.constant(fmpq(expr.p, expr.q)), self.ring.constant(1)
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _MOST_POWER:
            top, bottom = (
                part ** abs(int(expr.exp)) for part in self._convert(expr.base)[:: 1 if expr.exp > 0 else -1]
            )
        elif expr.is_Add or expr.is_Mul:
            top, bottom = self._convert(expr.args[0])
            for a, b in map(self._convert, expr.args[1:]):
                top, bottom = (top * b + a * bottom if expr.is_Add else top * a), bottom * b
                common = top.gcd(bottom)
                top, bottom = top / common, bottom / common
        else:
            raise NoProof
        if bottom.is_zero() or len(top) + len(bottom) > 200_000:
            raise NoProof
        self._known[expr] = top, bottom
        return top, bottom

    def _reduced(self, polynomial: Any) -> Any:
        """By pseudo-division, modulo what each algebraic atom is a root of."""
        for index, name in enumerate(self.order[: len(self.atoms.relations)]):
            modulus, x = self._convert(self.atoms.relations[name])[0], self.ring.gens()[index]
            degree = modulus.degrees()[index]
            while degree > 0 and not polynomial.is_zero() and (excess := polynomial.degrees()[index] - degree) >= 0:
                polynomial = (
                    polynomial * self._lead(modulus, index) - modulus * self._lead(polynomial, index) * x**excess
                )
        return polynomial

    def _lead(self, polynomial: Any, index: int) -> Any:
        top = polynomial.degrees()[index]
        return self.ring.from_dict(
            {(*m[:index], 0, *m[index + 1 :]): c for m, c in polynomial.terms() if m[index] == top}
        )

    def is_zero(self) -> bool:
        return self._reduced(self.top).is_zero() and not self._reduced(self.bottom).is_zero()

    def meaning(self, index: int) -> sp.Expr:
        name = next(name for name, dummy in self.atoms.names.items() if dummy == self.order[index])
        return sp.Pow(*name) if isinstance(name, sp.Tuple) else name

    def expression(self, polynomial: Any) -> sp.Expr:
        meanings = [self.meaning(j) for j in range(len(self.order))]
        terms = (
            sp.Rational(int(c.p), int(c.q)) * sp.Mul(*(x ** int(e) for x, e in zip(meanings, m, strict=False)))
            for m, c in polynomial.terms()
        )
        return sp.Add(*terms)


@lru_cache(maxsize=10_000)
def is_zero(expr: sp.Expr) -> bool:
    try:
        return expr == 0 or Ratio(expr).is_zero()
    except NoProof:
        return False


def merged(expr: sp.Expr) -> sp.Expr:
    """With one exponential to a term, for exponents that are equal only as wholes."""
    marks = {part: sp.Dummy() for part in expr.atoms(sp.exp)}
    if any(part.args[0].has(sp.exp) for part in marks) or expr.has(*BINDERS):
        return expr
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(expr.xreplace(marks))):
        powers = term.as_powers_dict()
        own = {
            part: powers[mark]
            for part, mark in marks.items()
            if powers.get(mark, sp.S.Zero).is_Integer and mark in powers
        }
        rest = term / sp.Mul(*(marks[part] ** count for part, count in own.items()))
        total += rest * sp.exp(tidy(sp.Add(*(part.args[0] * count for part, count in own.items()))))
    return total.xreplace({mark: part for part, mark in marks.items()})


def normal(expr: sp.Expr) -> sp.Expr:
    ratio = Ratio(expr)
    return ratio.expression(ratio.top) / ratio.expression(ratio.bottom)


@lru_cache(maxsize=10_000)
def has_sign(expr: sp.Expr, strict: bool = False) -> bool:
    """Whether the expression is seen to be at least zero, or with ``strict`` above it, wherever it is defined."""
    if expr.is_positive or (not strict and expr.is_nonnegative):
        return True
    if expr.is_Atom or expr.is_negative:
        return False
    try:
        ratio = Ratio(expr)
    except NoProof:
        return False
    if ratio.top.is_zero():
        return not strict
    sign = 1
    for polynomial, must_not_vanish in ((ratio.top, strict), (ratio.bottom, False)):
        constant, factors = polynomial.factor()
        sign *= 1 if constant > 0 else -1
        for factor, count in factors:
            value = ratio.expression(factor)
            own = _sign(value, must_not_vanish)
            if not own and (count % 2 or must_not_vanish or not value.is_real):
                return False
            sign *= own if count % 2 else 1
    return sign > 0


def _sign(value: sp.Expr, strict: bool) -> int:
    for sign in (1, -1):
        if (sign * value).is_positive or (not strict and (sign * value).is_nonnegative):
            return sign
    # A polynomial in one variable keeps its sign if Sturm's theorem finds no root in the variable's range.
    if len(value.free_symbols) == 1 and (x := next(iter(value.free_symbols))).is_Symbol and value.is_polynomial(x):
        polynomial = sp.Poly(value, x)
        if (
            polynomial.domain in (sp.ZZ, sp.QQ)
            and x.is_real
            and not polynomial.count_roots(0 if x.is_nonnegative else None)
        ):
            return int(sp.sign(polynomial.eval(0)))
    return 0
