"""Closed forms for sums and products of hypergeometric terms. They are only proposed here; the audit proves each."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from derive.markov.forms import HIGHEST_POWER, marked, tidy
from derive.markov.regions import KINKS, NoClosedForm, Range, summed
from derive.records.inference.scopes import Scope, compared, put

_LONGEST = 250
"""A sum of more terms, by number, stays a sum: its closed form would hold powers that are too high to prove."""


def apart(term: sp.Expr, *variables: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors that are free of the variables, and the others."""
    constant, moving = [], []
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.free_symbols & set(variables):
            constant.append(factor)
        elif base.free_symbols & set(variables):
            moving.append(factor)
        else:
            fixed, rest = sp.expand(exponent).as_independent(*variables, as_Add=True)
            constant.append(base**fixed)
            moving += [base**part for part in sp.Add.make_args(rest)]
    return sp.Mul(*constant), sp.Mul(*moving)


def _linear(ratio: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, list[tuple[sp.Expr, int]], sp.Expr]:
    """A rational function as a constant, powers of factors ``k + a``, and what is left."""
    constant, shifts, rest = sp.S.One, [], sp.S.One
    plain, back = marked(ratio)
    for factor in sp.Mul.make_args(sp.factor(plain)):
        base, power = factor.xreplace(back).as_base_exp()
        if not (base**power).has(k):
            constant *= base**power
        elif power.is_Integer and base.is_polynomial(k) and not (slope := base.diff(k)).has(k):
            constant *= slope**power
            shifts.append((sp.expand(base.subs(k, 0) / slope), int(power)))
        else:
            rest *= base**power
    return constant, shifts, rest


def product(ratio: sp.Expr, span: Range, scope: Scope) -> tuple[sp.Expr, sp.Expr]:
    """The product over a span, as a constant that is to be raised to the number of factors, and the rest."""
    k, low, high = span
    constant, shifts, rest = _linear(ratio, k)
    count, value = high - low + 1, sp.S.One if rest == 1 else sp.Product(rest, span)
    for shift, power in shifts:
        first, last = low + shift, high + shift
        if scope.is_integer(shift) and scope.tells(compared(first, ">=", 1)):
            value *= (sp.factorial(last) / sp.factorial(first - 1)) ** power
        elif scope.is_integer(shift):
            constant, value = (
                constant * (-1) ** power,
                value * (sp.factorial(-first) / sp.factorial(-last - 1)) ** power,
            )
        else:
            value *= sp.rf(first, count) ** power
    return constant, value


def binomials(term: sp.Expr) -> sp.Expr:
    """With N!/(n! (N - n)!) as one coefficient."""
    powers = {f.args[0]: e for f, e in term.as_powers_dict().items() if isinstance(f, sp.factorial)}
    for whole in (a for a, e in powers.items() if e > 0):
        for part in sorted((a for a, e in powers.items() if e < 0), key=sp.count_ops):
            rest = sp.expand(whole - part)
            if rest != part and (powers.get(rest, 0) < 0 or rest.is_Integer) and not (whole.is_Add and rest.is_Integer):
                swap = sp.binomial(whole, part) * sp.factorial(part) * sp.factorial(rest) / sp.factorial(whole)
                return binomials(term * swap)
    return term


def _ratio(core: sp.Expr, k: sp.Symbol) -> sp.Expr | None:
    """That of consecutive terms, if it is a rational function."""
    ratio = sp.S.One
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(core) if factor.has(k)):
        if not base.has(k):
            ratio *= base ** sp.expand(power.subs(k, k + 1) - power)
        elif isinstance(base, sp.Product) and base.limits[0][2].diff(k) == 1:
            ratio *= put(base.function, {base.limits[0][0]: base.limits[0][2] + 1}) ** power
        elif base.has(*KINKS, sp.Sum) or (step := sp.hypersimp(base, k)) is None:
            return None
        else:
            ratio *= step**power
    return ratio if ratio.is_rational_function(k) else None


@dataclass
class Summer:
    scope: Scope
    limits: list[sp.Expr] = field(default_factory=list)
    """The ratios that must be less than 1, for the series that were closed to converge."""

    def __call__(self, node: sp.Sum) -> sp.Expr:
        """The value of a sum, which may hold simpler sums; or the sum itself, if it can stand as it is."""
        x, low, high = node.limits[0]
        if isinstance(node.function, sp.Sum):
            if not node.has(sp.oo):
                return node
            if (inner := self.fully(node.function)).has(sp.Sum, sp.hyper):
                raise NoClosedForm
            return summed(inner, node.limits[0])
        factors = sp.Mul.make_args(put(node.function, {x: low + x}))
        if any(f.is_Add and not f.is_polynomial(x) for f in factors):
            parts = (apart(part, x) for part in terms(node.function, x))
            return sp.Add(*(constant * summed(moving, (x, low, high)) for constant, moving in parts))
        weight = sp.Mul(*(f for f in factors if f.has(x) and f.is_polynomial(x)))
        core = sp.Mul(*(f for f in factors if not (f.has(x) and f.is_polynomial(x))))
        ratio = _ratio(core, x)
        if high is not sp.oo:
            return node if ratio is None else self._finite(node, weight, core, ratio)
        if ratio is None:
            raise NoClosedForm
        return self._infinite(node, weight, core, ratio)

    def fully(self, expr: sp.Expr) -> sp.Expr:
        """With every sum closed that can be."""
        if isinstance(expr, sp.Sum):
            return expr if (value := self(expr)) == expr else self.fully(value)
        return expr.func(*map(self.fully, expr.args)) if expr.has(sp.Sum) else expr

    def _finite(self, node: sp.Sum, weight: sp.Expr, core: sp.Expr, ratio: sp.Expr) -> sp.Expr:
        (k, low, high), y = node.limits[0], sp.Dummy()
        count, first = sp.expand(high - low + 1), put(core, {k: sp.S.Zero})
        if count.is_Integer and count > (_LONGEST if ratio.is_Atom else 2 * HIGHEST_POWER):
            return node
        if not ratio.has(k):
            flat = tidy(first * sp.summation(sp.expand(weight), (k, 0, count - 1)), self.scope.domain)
            if ratio == 1:
                return flat
            size = sp.Symbol("number of terms")
            value = self._weighted(first * (1 - y**size) / (1 - y), y, ratio, weight, k)
            value = tidy(value.xreplace({size: count}), self.scope.domain)
            if self.scope.tells(compared(ratio, "!=", 1)):
                return value
            return sp.Piecewise((_at_one(flat, ratio), sp.Eq(ratio, 1)), (value, True))
        if core.has(sp.binomial) and not (odds := sp.cancel(ratio * (k + 1) / (count - 1 - k))).has(k):
            return self._weighted(first * (1 + y) ** (count - 1), y, odds, weight, k)
        return node

    def _infinite(self, node: sp.Sum, weight: sp.Expr, core: sp.Expr, ratio: sp.Expr) -> sp.Expr:
        (k, low, _), y = node.limits[0], sp.Dummy()
        first, (argument, shifts, rest) = put(core, {k: sp.S.Zero}), _linear(ratio * (k + 1), k)
        top, bottom = sp.fraction(sp.together(ratio))
        growth = sp.degree(top, k) - sp.degree(bottom, k)
        if growth > 0 or (growth == 0 and (argument == 1 or rest != 1)):
            raise NoClosedForm
        self.limits += [argument] * (growth == 0)
        if rest != 1:
            return node
        above, below = ([a for a, power in shifts for _ in range(sign * power)] for sign in (1, -1))
        if not below:
            return self._weighted(first * ((1 - y) ** -above[0] if above else sp.exp(y)), y, argument, weight, k)
        if above == [1] and len(below) == 1 and (low - below[0] + 1).is_nonnegative and below[0] < 9:
            start = low - below[0] + 1
            term = put(weight, {k: k - low}) * argument ** (k - low) / sp.factorial(k - start)
            head = sp.Add(*(put(term, {k: start + j}) for j in range(below[0] - 1)))
            return first * sp.factorial(below[0] - 1) * (summed(term, (k, start, sp.oo)) - head)
        if weight.subs(k, 0) == 0:
            return summed(node.function, (k, low + 1, sp.oo))
        # In the basis (1 + j)_k / (1)_k, each part of the weight only changes the function's parameters.
        total = sp.S.Zero
        for j in range(sp.degree(weight, k), -1, -1):
            lead = sp.Poly(weight, k).nth(j)
            weight = sp.expand(weight - lead * sp.rf(k + 1, j))
            total += lead * sp.factorial(j) * sp.hyper([*above, 1 + j], [*below, 1], argument)
        return first * total

    def _weighted(self, series: sp.Expr, y: sp.Symbol, at: sp.Expr, weight: sp.Expr, k: sp.Symbol) -> sp.Expr:
        """A factor k in each term is the operator y d/dy on the series."""
        total = sp.S.Zero
        for coefficient in reversed(sp.Poly(weight, k).all_coeffs()):
            total, series = total + coefficient * series, y * series.diff(y)
        return tidy(tidy(total, self.scope.domain).xreplace({y: at}), self.scope.domain)


def _at_one(value: sp.Expr, ratio: sp.Expr) -> sp.Expr:
    return value.xreplace({ratio: sp.S.One}) if ratio.is_Symbol else value


def terms(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Multiplied out, as far as x goes."""
    if not expr.has(x) or not (expr.is_Add or expr.is_Mul):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in terms(part, x)]
    found = [sp.S.One]
    for factor in expr.args:
        found = [done * term for done in found for term in terms(factor, x)]
    return found
