"""From the phases' generating functions to means, by derivatives, and to probabilities, by partial fractions."""

from __future__ import annotations

import itertools

import sympy as sp

from derive.markov.argument import Argument
from derive.markov.checks.cases import EveryCase
from derive.markov.checks.kernels import Coefficients
from derive.markov.forms import shortest, tidy
from derive.markov.levels import MOST_LEVELS
from derive.markov.regions import NoClosedForm, settled, sums_in
from derive.markov.samples import samples
from derive.markov.series import Summer
from derive.markov.transforms import Transforms
from derive.markov.weights import concluded
from derive.records.conclusions import Conclusion
from derive.records.inference.scopes import Scope, compared
from derive.symbolic.exact import exactly
from derive.symbolic.functions import equal


def mean(d: Argument, found: Transforms, quantity: sp.Expr, value: sp.Expr) -> Conclusion:
    """Of a value that on high levels is a polynomial in the level, times a power of something free of it."""
    levels, z = found.levels, found.z
    space, n, terms = levels.space, levels.level, list[tuple[sp.Expr, sp.Expr]]()

    def derivative(u: tuple[sp.Expr, ...], order: int, at: sp.Expr, times: sp.Expr) -> None:
        call = found.functions[u]
        stated = sp.Subs(sp.Derivative(call(z), (z, order)), z, at) if order else call(at)
        terms.append((times * stated, times * found.values[u].diff(z, order).xreplace({z: at})))

    for u in levels.phases:
        own = space.at(value, levels.state(n, u))
        high, start = levels.high(own)
        base = sp.Mul(*(factor.base for factor in sp.Mul.make_args(high) if factor.is_Pow and factor.exp == n))
        weight = sp.Mul(*(factor for factor in sp.Mul.make_args(high) if not (factor.is_Pow and factor.exp == n)))
        inside = sp.And(compared(base, ">=", 0), compared(base, "<=", 1))
        if not (
            start.is_Integer and start <= MOST_LEVELS and weight.is_polynomial(n) and Scope(d.domain).tells(inside)
        ):
            raise NoClosedForm
        for order in range(sp.degree(weight, n) if weight != 0 else -1, -1, -1):
            lead = sp.Poly(weight, n).nth(order)
            weight = sp.expand(weight - lead * sp.ff(n, order))
            derivative(u, order, base, lead * base**order)
        for j in range(start):
            derivative(u, j, sp.S.Zero, settled((own - high).subs(n, j), space.outer) / sp.factorial(j))
    title = "In terms of the generating function" + "s" * (len(levels.phases) > 1)
    stated = d.premise(title, equal(quantity, sp.Add(*(term for term, _ in terms))))
    total = tidy(_closed(sp.Add(*(term for _, term in terms)), Summer(Scope(d.domain))), d.domain)
    for kernel, root in found.kernels:
        total = kernel.shortened(total, root, d.domain)
    return concluded(
        d, d.by(EveryCase(), "Hence", equal(quantity, total), stated, found.step, *found.roots), found.names
    )


def _closed(expr: sp.Expr, summer: Summer) -> sp.Expr:
    """The sums over a batch's members that need no cases."""
    values = {node: summer.fully(node) for node in sums_in(expr)}
    return expr.xreplace({node: value for node, value in values.items() if not value.has(sp.Piecewise)})


def probabilities(d: Argument, found: Transforms, quantity: sp.Expr) -> Conclusion:
    levels, z = found.levels, found.z
    space, n = levels.space, levels.level
    whole, poles = d.without_question(space.model.domain), dict[sp.Expr, sp.Symbol]()
    branches = []
    for u, value in found.values.items():
        if value.has(sp.Sum):
            raise NoClosedForm
        top, bottom = sp.fraction(sp.together(value))
        for j in range(sp.degree(top, z) - sp.degree(bottom, z) + 1 if top != 0 else 0):
            first = tidy(value.diff(z, j).subs(z, 0) / sp.factorial(j), d.domain)
            branches.append((first, sp.And(sp.Eq(n, j), levels.is_in(u))))
        branches.append((_by_residues(whole, found, top, bottom, poles), levels.is_in(u)))
    rows = [equal(name, value) for value, name in poles.items()]
    names = [whole.define("The reciprocals of the poles", rows)] if rows else []
    statement = equal(quantity, sp.Piecewise(*branches[:-1], (branches[-1][0], True)))
    step = d.by(
        Coefficients(), "Expand in partial fractions", statement, *found.definitions, found.step, *names, *found.roots
    )
    return d.conclude(step, *names, *found.names)


def _by_residues(
    d: Argument, found: Transforms, top: sp.Expr, bottom: sp.Expr, poles: dict[sp.Expr, sp.Symbol]
) -> sp.Expr:
    """The coefficient of a high power: the residues of G(1/x) xⁿ⁻¹."""
    z, n, space, x = found.z, found.levels.level, found.levels.space, sp.Dummy("x")
    degree = sp.degree(bottom, z)
    lead, factors = sp.factor_list(sp.expand(bottom.subs(z, 1 / x) * x**degree), x)
    roots: dict[sp.Expr, int] = {}
    for factor, count in factors:
        coefficients = sp.Poly(factor, x).all_coeffs()
        lead *= coefficients[0] ** count
        if len(coefficients) == 2:
            roots[tidy(-coefficients[1] / coefficients[0], d.domain)] = count
        elif len(coefficients) == 3:
            a, b, c = coefficients
            square = shortest(b**2 - 4 * a * c, sp.factor(b**2 - 4 * a * c))
            if found.roots or not all(exactly(square)(point) > 0 for point in samples(d.domain, 24)):
                raise NoClosedForm
            for radical in ((-b + sign * sp.sqrt(square)) / (2 * a) for sign in (1, -1)):
                name = space.name(f"r_{len(poles) + 1}", f"x_{len(poles) + 1}")
                roots[poles.setdefault(radical, sp.Symbol(name))] = count
        elif len(coefficients) > 3:
            raise NoClosedForm

    def residues(orders: dict[sp.Expr, int]) -> sp.Expr:
        total = sp.S.Zero
        for root, count in orders.items():
            others = sp.Mul(*((x - other) ** times for other, times in orders.items() if other != root))
            residue = (top.subs(z, 1 / x) * x ** (n + degree - 1) / others / lead).diff(x, count - 1)
            weight = tidy(residue / x**n / sp.factorial(count - 1), d.domain)
            total += tidy(weight.xreplace({x: root}), d.domain) * root**n
        return total

    for one, other in itertools.combinations((root for root in roots if root not in poles.values()), 2):
        for gap, _ in sp.factor_list(sp.numer(sp.together(one - other)))[1] if not found.roots else ():
            if len({exactly(gap)(point) > 0 for point in samples(d.domain, 60)}) > 1:
                merged = {root: count for root, count in roots.items() if root != other} | {
                    one: roots[one] + roots[other]
                }
                return sp.Piecewise((residues(merged), sp.Eq(gap, 0)), (residues(roots), True))
    return residues(roots)
