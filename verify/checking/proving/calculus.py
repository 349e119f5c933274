"""Closed forms for sums and integrals, each with a certificate that is checked exactly."""

from __future__ import annotations

import sympy as sp
from sympy.concrete.gosper import gosper_term

from derive.symbolic.trees import BINDERS
from verify.checking.proving.algebra import NoProof, has_sign, is_zero, normal
from verify.checking.proving.regions import slack


def generic(divisor: sp.Expr) -> bool:
    """Whether we may divide by it: it is not zero, or only at isolated real values, which continuity then covers."""
    for factor in sp.Mul.make_args(sp.factor(divisor)):
        moves = (
            factor.is_rational_function()
            and not any(s.is_integer for s in factor.free_symbols)
            and not factor.is_number
        )
        if not (moves or has_sign(factor, strict=True) or has_sign(-factor, strict=True)):
            return False
    return True


def _ratio(term: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """The ratio of consecutive terms, for every k from 0 on, as a rational function of k that has no pole there."""
    ratio = sp.S.One
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.has(k):
            continue
        if not base.has(k):
            step = sp.expand(exponent.subs(k, k + 1) - exponent)
            if step.has(k) or not (base.is_positive or (exponent.is_integer and generic(base))):
                raise NoProof
            ratio *= base**step
        elif isinstance(base, sp.binomial) and exponent == 1 and base.args[1] == k and not base.args[0].has(k):
            ratio *= (base.args[0] - k) / (k + 1)
        else:
            ratio *= normal(factor.subs(k, k + 1) / factor)
    ratio = sp.factor(ratio)
    if not ratio.is_rational_function(k) or ratio.has(*BINDERS) or any(f.has(k) for f in ratio.atoms(sp.Function)):
        raise NoProof
    return ratio


def standard_sum(term: sp.Expr, k: sp.Symbol, count: sp.Expr) -> sp.Expr:
    """A polynomial times a geometric, exponential or binomial series' term, for k from 0 to ``count`` - 1."""
    factors = sp.Mul.make_args(sp.factor_terms(term))
    weight = sp.Mul(*(f for f in factors if f.has(k) and f.is_polynomial(k)))
    core = sp.Mul(*(f for f in factors if not (f.has(k) and f.is_polynomial(k))))
    ratio, first, x = _ratio(core, k), core.subs(k, 0), sp.Dummy("x")
    line = sp.cancel(ratio * (k + 1))
    if not line.is_polynomial(k) or sp.degree(line, k) > 1 or first.has(sp.zoo, sp.nan):
        raise NoProof
    z, offset = line.diff(k), line.subs(k, 0)
    if z == 0 and count is sp.oo:
        z, series = offset, sp.exp(x)
    elif z == 0:
        raise NoProof
    elif count is sp.oo and has_sign(1 - z, strict=True) and has_sign(1 + z, strict=True):
        series = (1 - x) ** -sp.cancel(offset / z)
    elif count is not sp.oo and is_zero(offset / z + count - 1) and (weight == 1 or generic(1 - z)):
        series = (1 - x) ** (count - 1)
    elif count is not sp.oo and is_zero(offset / z - 1) and generic(1 - z):
        series = (1 - x**count) / (1 - x)
    elif (
        count is not sp.oo
        and is_zero(offset / z + count - 1)
        and z == 1
        and has_sign(count - 1 - sp.degree(weight, k), True)
    ):
        return sp.S.Zero
    else:
        raise NoProof
    # Multiplying each term by k is the operator x d/dx.
    total = sp.S.Zero
    for coefficient in reversed(sp.Poly(weight, k).all_coeffs()):
        total, series = total + coefficient * series, x * series.diff(x)
    return first * total.subs(x, z)


def telescoped(term: sp.Expr, k: sp.Symbol, count: sp.Expr) -> sp.Expr:
    """By Gosper's certificate."""
    if term.has(*BINDERS) or (certificate := gosper_term(term, k)) is None:
        raise NoProof
    anti = normal(certificate * term)
    top, bottom = anti.as_numer_denom()
    if not is_zero(anti.subs(k, k + 1) - anti - term) or not generic(bottom):
        raise NoProof
    if count is not sp.oo:
        return anti.subs(k, count) - anti.subs(k, 0)
    if not (top.is_polynomial(k) and bottom.is_polynomial(k)) or sp.degree(top, k) > sp.degree(bottom, k):
        raise NoProof
    if not generic(lead := sp.LC(bottom, k)):
        raise NoProof
    return sp.Poly(top, k).coeff_monomial(k ** sp.degree(bottom, k)) / lead - anti.subs(k, 0)


def closed_sum(node: sp.Sum, methods: list[str]) -> sp.Expr:
    (index, low, high), k = node.limits[0], slack(True)
    count = sp.expand(high - low + 1)
    if not low.is_integer or not (count is sp.oo or (count.is_integer and has_sign(count))):
        raise NoProof
    term = node.function.subs(index, low + k)
    if not term.has(k) and count is not sp.oo:
        return term * count
    for rule, name in ((standard_sum, "a standard series"), (telescoped, "telescoping")):
        for parts in ([term], sp.Add.make_args(sp.expand_mul(term))):
            try:
                value = sp.Add(*(rule(part, k, count) for part in parts))
            except (NoProof, sp.PolynomialError):
                continue
            if not value.has(sp.nan, sp.zoo):
                methods.append(name)
                return value
    raise NoProof


def closed_integral(node: sp.Integral, methods: list[str]) -> sp.Expr:
    """Sums of powers times exponentials."""
    x, low, high = node.limits[0]
    t = (
        sp.Dummy("t", positive=True)
        if has_sign(low) and (high is sp.oo or has_sign(high))
        else sp.Dummy("t", real=True)
    )
    total = sp.S.Zero
    if low.is_infinite or high is -sp.oo:
        raise NoProof
    weights: dict[sp.Expr, sp.Expr] = {}
    integrand = node.function.subs(x, t)
    marks = {part: sp.Dummy() for part in integrand.atoms(sp.exp)}  # Expanding would move some below a bar.
    for marked in sp.Add.make_args(sp.expand_mul(sp.expand_multinomial(integrand.xreplace(marks)))):
        term = marked.xreplace({mark: part for part, mark in marks.items()})
        constant, moving = term.as_independent(t, as_Add=False)
        weights[moving] = weights.get(moving, sp.S.Zero) + constant
    for moving, constant in ((moving, weight) for moving, weight in weights.items() if not is_zero(weight)):
        growth = sp.Add(*(f.args[0] for f in sp.Mul.make_args(moving) if isinstance(f, sp.exp)))
        rest = sp.powsimp(sp.Mul(*(f for f in sp.Mul.make_args(moving) if not isinstance(f, sp.exp))))
        (base, n), rate = rest.as_base_exp() if rest != 1 else (t, sp.S.Zero), sp.cancel(-growth.diff(t))
        if base != t or rate.has(t) or n.has(t) or not has_sign(n + 1, strict=True):
            raise NoProof
        constant *= sp.exp(growth.subs(t, 0))
        if high is sp.oo and not has_sign(rate, strict=True):
            raise NoProof
        if rate == 0 and (t.is_positive or n.is_Integer):
            total += constant * (high ** (n + 1) - low ** (n + 1)) / (n + 1)
        elif low == 0 and high is sp.oo:
            total += constant * sp.gamma(n + 1) / rate ** (n + 1)
        elif n.is_Integer and n < 50 and generic(rate):
            anti = -sp.exp(-rate * t) * sp.Add(*(sp.ff(n, j) * t ** (n - j) / rate ** (j + 1) for j in range(n + 1)))
            total += constant * ((0 if high is sp.oo else anti.subs(t, high)) - anti.subs(t, low))
        else:
            raise NoProof
    methods.append("integration term by term")
    return total
