"""Names the root that a kernel has between 0 and 1, and shows that it has no other there."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from derive.markov.argument import Argument
from derive.markov.balance import Space
from derive.markov.checks.kernels import Radical
from derive.markov.forms import shortest, tidy
from derive.markov.regions import NoClosedForm
from derive.markov.samples import Point, root_at, samples
from derive.records.domain import Domain
from derive.records.steps import Step
from derive.symbolic.exact import exactly
from derive.symbolic.functions import Root, equal

_EDGE = Fraction(1, 2**40)
_GRID = [_EDGE, *(Fraction(j, 16) for j in range(1, 16)), 1 - _EDGE]


@dataclass(frozen=True)
class Kernel:
    """A function that falls through 0 once between 0 and 1, at each sample point."""

    function: sp.Expr
    variable: sp.Symbol

    def root_at(self, point: Point) -> Fraction:
        return root_at(self.function, self.variable, point)

    def shortened(self, expr: sp.Expr, root: sp.Expr, domain: Domain) -> sp.Expr:
        """The shortest of the forms that the root's equation gives, each without one of the parameters."""
        f, forms = self.function.xreplace({self.variable: root}), [expr]
        for p in sp.ordered(self.function.free_symbols & expr.free_symbols - {self.variable}):
            if p.name not in domain.integers and not (slope := f.diff(p)).has(p):
                terms = sp.Add.make_args(sp.expand(slope))
                if len({term.could_extract_minus_sign() for term in terms}) == 1:
                    forms.append(expr.xreplace({p: -f.subs(p, 0) / slope}))
        inside = domain & Domain.of([root > 0, root < 1])
        return shortest(*(tidy(form, inside) for form in forms))


def kernels(d: Argument, function: sp.Expr, x: sp.Symbol) -> list[Kernel]:
    """The factors that have one root in the interval."""
    top = sp.numer(sp.together(function))
    factors = [f for f, _ in sp.factor_list(top)[1] if f.has(x)] if top.is_polynomial(x) else [top]
    found = []
    for factor in factors:
        signs = {tuple(sign for sign, _ in itertools.groupby(row)) for row in _signs(d, factor, x)}
        if signs in ({(1, -1)}, {(-1, 1)}):
            signed = sp.expand(signs.pop()[0] * factor, power_exp=False)
            found.append(Kernel(sp.collect(signed, x, sp.factor) if top.is_polynomial(x) else signed, x))
    return found


def _signs(d: Argument, function: sp.Expr, x: sp.Symbol) -> list[list[int]]:
    f = exactly(function)
    values = ([f(point | {x.name: place}) for place in _GRID] for point in samples(d.domain, 24))
    return [[1 if value > 0 else -1 for value in row if value] for row in values]


def named_root(d: Argument, space: Space, kernel: Kernel, name: sp.Expr) -> tuple[Step, Step]:
    """The step that places the root, and the one that gives its value: in radicals, if it solves a quadratic."""
    f, x = kernel.function, kernel.variable
    by = _argument(d, kernel)
    title = f"The kernel has one root between 0 and 1, by {by}" + "' rule of signs" * (by == "Descartes")
    root = d.only_root(title, name, Root(f, x, 0, 1), by=by)
    if not f.is_polynomial(x) or sp.degree(f, x) > 2:
        return root, root
    if sp.degree(f, x) == 1:
        return root, d.step("That is", equal(name, tidy(-f.subs(x, 0) / f.diff(x), d.domain)), root)
    a, b, c = sp.Poly(f, x).all_coeffs()
    sign = 1 if exactly(a)(samples(d.domain, 1)[0]) > 0 else -1
    radical = sp.sqrt(tidy(-b, d.domain) ** 2 - 4 * sp.factor(a * c))
    return root, d.by(Radical(), "That is", equal(name, sign * (-b - radical) / (2 * tidy(sign * a, d.domain))), root)


def _argument(d: Argument, kernel: Kernel) -> str:
    f, x = kernel.function, kernel.variable
    shapes = {"convexity": f.diff(x, 2), "monotony": -f.diff(x), "concavity": -f.diff(x, 2)}
    if f.is_polynomial(x):
        rows = ([exactly(c)(point) for c in sp.Poly(f, x).all_coeffs() if c] for point in samples(d.domain, 24))
        if {tuple(c > 0 for c in row) for row in rows} in [{(False,) * j + (True,)} for j in range(1, 30)]:
            return "Descartes"
    for name, slope in shapes.items():
        if slope != 0 and all(set(row) == {1} for row in _signs(d, slope, x)):
            return name
    raise NoClosedForm
