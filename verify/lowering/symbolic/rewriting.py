"""Equal forms in which less cancels, or which are cheaper. Each rule is an identity wherever its input is defined."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

Rule = Callable[[sp.Expr], sp.Expr | None]
_COMPLEMENTS: dict[type, dict[int, Callable[[sp.Expr], sp.Expr]]] = {
    sp.exp: {-1: lambda x: expm1(x, evaluate=False)},
    sp.erf: {-1: lambda x: -sp.erfc(x, evaluate=False), 1: lambda x: sp.erfc(-x, evaluate=False)},
    sp.erfc: {-1: lambda x: -sp.erf(x), -2: lambda x: -sp.erfc(-x, evaluate=False)},
    sp.cos: {-1: lambda x: -2 * sp.sin(x / 2) ** 2},
    sp.cosh: {-1: lambda x: 2 * sp.sinh(x / 2) ** 2},
    sp.tanh: {-1: lambda x: -2 / (1 + sp.exp(2 * x)), 1: lambda x: 2 / (1 + sp.exp(-2 * x))},
}
"""f(x) + c, by c."""


def _complement(expr: sp.Expr) -> sp.Expr | None:
    """exp, erf, erfc, cos, cosh or tanh beside the constant that it may cancel, in one function call"""
    for term in expr.args if expr.is_Add else ():
        for factor in sp.Mul.make_args(term):
            for constant, form in _COMPLEMENTS.get(factor.func, {}).items():
                weight = sp.Mul(*(f for f in sp.Mul.make_args(term) if f is not factor))
                # Beside other terms of its kind, it would only cancel against them instead.
                if constant * weight in expr.args and sum(t.has(factor.func) for t in expr.args) == 1:
                    rest = [t for t in expr.args if t not in (term, constant * weight)]
                    return sp.Add(*rest, weight * form(factor.args[0]))
    return None


def _vanishing_exponentials(expr: sp.Expr) -> sp.Expr | None:
    """exponentials that cancel against a constant at 0, as in a distribution function, by expm1"""
    marks = {e: sp.Dummy() for e in expr.atoms(sp.exp)} if expr.is_Add else {}
    if len(marks) < 2 or sp.count_ops(expr) > 60 or not (linear := expr.xreplace(marks)).is_rational_function():
        return None
    if any(abs(p.exp) > 4 for p in linear.atoms(sp.Pow)) or linear.has(sp.Float, sp.Sum, sp.Product, sp.Integral):
        return None
    if any(linear.diff(mark).has(*marks.values()) for mark in marks.values()):
        return None
    constant, at_zero = (linear.xreplace(dict.fromkeys(marks.values(), sp.Integer(value))) for value in (0, 1))
    found = linear.xreplace({mark: expm1(e.args[0], evaluate=False) for e, mark in marks.items()}) - constant
    return (
        found if constant != 0 and len(sp.Add.make_args(found)) < len(expr.args) and sp.cancel(at_zero) == 0 else None
    )


def _log_near_one(expr: sp.Expr) -> sp.Expr | None:
    """log(1 + x) as log1p(x)"""
    if expr.func is sp.log and len(expr.args) == 2:
        return sp.log(expr.args[0]) / sp.log(expr.args[1])
    if expr.func is sp.log and expr.args[0].is_Add and 1 in expr.args[0].args:
        return log1p(expr.args[0] - 1, evaluate=False)
    return None


def _horner(expr: sp.Expr) -> sp.Expr | None:
    """a polynomial by Horner's rule"""
    if not expr.is_Add or not 3 < len(expr.args) < 200:
        return None
    for x in sorted((s for s in expr.free_symbols if isinstance(s, sp.Symbol)), key=str):
        terms = [term.as_coeff_exponent(x) for term in expr.args]
        degrees = sorted({n for _, n in terms}, key=sp.default_sort_key)
        if len(degrees) > 3 and all(n.is_Integer and 0 <= n < 64 and not c.has(x) for c, n in terms):
            total = sp.S.Zero
            for n in range(max(degrees), -1, -1):
                total = sp.Add(*(c for c, power in terms if power == n)) + total * x
            return total
    return None


def _by_gamma(expr: sp.Expr) -> sp.Expr | None:
    """a beta function by gamma functions"""
    if expr.func is sp.betainc:
        return sp.betainc_regularized(*expr.args) * _by_gamma(sp.beta(*expr.args[:2], evaluate=False))
    if expr.func is sp.beta:
        a, b = expr.args[0], expr.args[-1]
        return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)
    return None


def _as_range(expr: sp.Expr) -> sp.Expr | None:
    """a generalised harmonic number, or a rising or falling factorial, term by term"""
    if expr.func not in (sp.harmonic, sp.rf, sp.ff) or len(expr.args) != 2:
        return None
    k, (a, b) = sp.Symbol(f"k of {expr}", integer=True), expr.args
    if expr.func is sp.harmonic:
        count, value = a, sp.Sum(k**-b, (k, 1, a))
    else:
        count, value = b, sp.Product(a + (k if expr.func is sp.rf else -k), (k, 0, b - 1))
    applies = sp.And(count >= 0, sp.Eq(count, sp.floor(count))) if not count.has(sp.I) else sp.false
    return None if applies == sp.false else sp.Piecewise((value, applies))


def closed_series(expr: sp.Expr) -> sp.Expr | None:
    """a zeta or geometric series in closed form, where it converges"""
    if expr.func is not sp.Sum or len(expr.limits) != 1 or expr.limits[0][2] != sp.oo or expr.limits[0][1].is_infinite:
        return None
    k, first, _ = expr.limits[0]
    weight, term = expr.function.as_independent(k, as_Add=False)
    whole = sp.true if first.is_Integer else sp.Eq(first, sp.floor(first))
    base, exponent = term.as_base_exp()
    if base.is_Pow and base.exp.is_Integer:
        base, exponent = base.base, base.exp * exponent
    if not exponent.has(k) and not (base - k).has(k):
        start = base.subs(k, first)
        converges = sp.And(whole, -exponent > 1, start > 0)
        return None if converges == sp.false else sp.Piecewise((weight * sp.zeta(-exponent, start), converges))
    ratio, leading, polynomial = sp.S.One, sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not base.has(k) and exponent.is_polynomial(k) and sp.degree(exponent, k) == 1:
            ratio, leading = ratio * base ** exponent.diff(k), leading * factor.subs(k, first)
        else:
            polynomial *= factor
    if ratio == 1 or not polynomial.is_polynomial(k) or sp.degree(polynomial, k) > 12:
        return None
    # Newton's series: Σ P(j) r^j = Σ Δ^n P(0) r^n / (1 - r)^(n + 1).
    values, total = [polynomial.subs(k, first + j) for j in range(sp.degree(polynomial, k) + 1)], sp.S.Zero
    for n in range(len(values)):
        total += sp.expand(values[0]) * ratio**n / (1 - ratio) ** (n + 1)
        values = [b - a for a, b in itertools.pairwise(values)]
    converges = sp.And(whole, sp.Abs(ratio, evaluate=ratio.is_number) < 1)
    return None if converges == sp.false else sp.Piecewise((weight * leading * total, converges))


RULES: tuple[Rule, ...] = (
    closed_series,
    _complement,
    _vanishing_exponentials,
    _log_near_one,
    _horner,
    _by_gamma,
    _as_range,
)


def rewrite(expr: sp.Expr, rules: tuple[Rule, ...] = RULES) -> tuple[sp.Expr, list[str]]:
    """The new form, and what was done."""
    notes: dict[str, None] = {}
    known: dict[sp.Basic, sp.Basic] = {}

    def visit(node: sp.Basic) -> sp.Basic:
        if node not in known:
            args = tuple(map(visit, node.args)) if not isinstance(node, sp.Indexed | sp.IndexedBase) else node.args
            new = node if args == node.args else node.func(*args)
            for rule in rules if isinstance(new, sp.Expr) else ():
                if (better := rule(new)) is not None:
                    notes[str(rule.__doc__)], new = None, better
            known[node] = new
        return known[node]

    found = visit(expr)
    for product in found.atoms(sp.Mul):
        if any(f.as_base_exp()[0].func in (sp.gamma, sp.factorial, sp.binomial) for f in product.args):
            notes["products with factorials in log space"] = None
    return found, list(notes)
