"""Writes a closed form as a textbook would."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.markov.samples import Point, holds, samples
from derive.records.domain import Domain
from derive.records.forms import readable
from derive.records.inference.scopes import names
from derive.symbolic.exact import exactly

HIGHEST_POWER = 12
"""A higher one is kept whole, since 1 - ρ¹⁰⁰ reads better than its factors do."""


def marked(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Expr, sp.Expr]]:
    """As a rational function of symbols and of marks for all else, and what each mark stands for."""
    marks: dict[sp.Expr, sp.Expr] = {}
    high = {p for p in expr.atoms(sp.Pow) if p.exp.is_Integer and abs(p.exp) > HIGHEST_POWER and p.base.is_Symbol}

    def mark(part: sp.Expr) -> sp.Expr:
        return marks.setdefault(part, sp.Dummy())

    def walk(part: sp.Expr) -> sp.Expr:
        if isinstance(part, sp.Add | sp.Mul | sp.Tuple):
            return part.func(*map(walk, part.args))
        if part in high and len(high) <= 4:
            return mark(part.base ** abs(part.exp)) ** sp.sign(part.exp)
        if part.is_Pow and part.exp.is_Integer:
            return walk(part.base) ** part.exp
        if part.is_Pow and not part.exp.is_number:
            base, terms = part.base, sp.expand(part.exp).as_coefficients_dict()
            if not base.is_Mul and all(count.is_Integer for count in terms.values()):
                return sp.Mul(*((walk(base) if t == 1 else mark(base**t)) ** count for t, count in terms.items()))
        return part if part.is_Atom else mark(part)

    return walk(expr), {symbol: part for part, symbol in marks.items()}


def tidy(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """In factors that look positive, each in its shortest form."""
    plain, back = marked(expr)
    factors = []
    for factor in sp.Mul.make_args(readable(plain, domain)):
        base, power = factor.as_base_exp()
        sign = -1 if base.is_Add and power.is_Integer and _is_negative(base.xreplace(back), domain) else 1
        factors += [sign**power, _merged(_nested(sign * base, domain).xreplace(back)) ** power]
    return _merged(_without_minus(factors))


def _without_minus(factors: list[sp.Expr]) -> sp.Expr:
    """A minus sign in front goes into a difference, best one that is not of the form 1 - x."""
    powers = [(factor, *factor.as_base_exp()) for factor in factors]
    options = [
        p for p in powers if p[1].is_Add and p[2].is_odd and any(t.could_extract_minus_sign() for t in p[1].args)
    ]
    if not options or sp.Mul(*(f for f in factors if not f.as_base_exp()[0].is_Add)).as_coeff_Mul()[0] > 0:
        return sp.Mul(*factors)
    factor, base, power = min(options, key=lambda p: (bool(p[1].as_coeff_Add()[0] > 0), sp.count_ops(p[1])))
    return sp.Mul(-1, *((-base) ** power if f is factor else f for f in factors))


def _is_negative(expr: sp.Expr, domain: Domain) -> bool:
    if not names(expr) <= domain.names or expr.has(sp.Sum, sp.Product, sp.hyper, AppliedUndef):
        return False
    points = samples(domain, 12)
    return bool(points) and not any(holds(sp.Gt(expr, 0, evaluate=False), point) for point in points)


def _merged(expr: sp.Expr) -> sp.Expr:
    """With ρ·ρ^K as one power."""
    if expr.is_Add:
        return sp.Add(*map(_merged, expr.args))
    if not expr.is_Mul:
        return expr
    powers: dict[sp.Expr, sp.Expr] = {}
    for base, power in (factor.as_base_exp() for factor in expr.args):
        powers[base] = powers.get(base, sp.S.Zero) + power
    return sp.Mul(*(base**power for base, power in powers.items()))


def _nested(total: sp.Expr, domain: Domain) -> sp.Expr:
    """A polynomial by the powers of one symbol with factored coefficients, if that is shorter."""
    if not total.is_Add or not 3 <= len(total.args) <= 40:
        return total
    options = [total]
    for x in sp.ordered(total.free_symbols):
        parts = sp.collect(sp.expand(total), x, evaluate=False)
        options.append(sp.Add(*(power * readable(part, domain) for power, part in parts.items())))
    return shortest(*options)


def shortest(*forms: sp.Expr) -> sp.Expr:
    """The one with the fewest letters, and then the fewest operations."""
    return min(
        forms, key=lambda form: (sum(part.is_Symbol for part in sp.preorder_traversal(form)), sp.count_ops(form))
    )


def below_one(ratio: sp.Expr, point: Point) -> sp.Rel:
    """The condition that a positive ratio is less than 1, without a fraction."""
    top, bottom = sp.fraction(sp.factor(ratio))
    sign = 1 if exactly(bottom)(point) > 0 else -1
    return sp.Lt(
        *(shortest(sign * side, sp.expand(sign * side), tidy(sign * side, Domain())) for side in (top, bottom)),
        evaluate=False,
    )
