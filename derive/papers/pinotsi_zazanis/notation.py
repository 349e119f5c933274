"""The paper's symbols, and its sums over sets of queues.

Formulas are written as the paper writes them, with σ_k, C_A and sums over subsets. ``spell_out`` turns one into plain
SymPy for any number of queues: a subset is then a bit mask, and σ_k is the root that belongs to ρ_k.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Length, Vector

load, a, mu = sp.symbols("rho a mu", positive=True)
root, t = sp.Symbol("sigma", positive=True), sp.Symbol("t", nonnegative=True)
m, r, k = sp.symbols("m r k", integer=True, positive=True)
A, Phi = sp.symbols("A Phi", integer=True, nonnegative=True)
"""A set of queues, and the set of those with n_k >= 1."""

rho, sigma, rate = Vector("rho", positive=True), Vector("sigma", positive=True), Vector("mu", positive=True)
z, n, x = Vector("z", complex=True), Vector("n", integer=True, nonnegative=True), Vector("x", nonnegative=True)
P, phi = sp.Function("P"), sp.Function("varphi")
C = sp.Function("C")
"""The constant of a set, (6). That of the empty set is 1."""

STABLE = (rho[k] < 1, Length(rho) >= 1)


def one_each(vector: Vector, loads: Vector = rho) -> Condition:
    return Condition(sp.Eq(Length(vector), Length(loads)), f"{vector.name} and rho of the same length")


class _Typeset(sp.Function):
    """A function that typesets by filling its arguments into ``template``."""

    template: str

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        parts = (rf"\left({printer._print(p)}\right)" if p.is_Add else printer._print(p) for p in self.args)
        text = self.template % tuple(parts)
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


class size(_Typeset):
    template = r"\lvert %s \rvert"


class within(_Typeset):
    """1 if the first set is a subset of the second, and otherwise 0."""

    template = r"\mathbf{1}(%s \subseteq %s)"


class _Operator(_Typeset):
    is_operator = True


class sum_in(_Operator):
    template = r"\sum_{k \in %s} %s"


class product_in(_Operator):
    template = r"\prod_{k \in %s} %s"


class subsets_of_size(_Operator):
    """The sum over the sets A with r members."""

    template = r"\sum_{A \in \mathcal{A}_{%s}} %s"


class supersets_of(_Operator):
    """The sum over the sets A that hold a given set."""

    template = r"\sum_{A \supseteq %s} %s"


def tidy(expr: sp.Expr) -> sp.Expr:
    """Factors, and writes 1 - σ as the paper does where SymPy prefers σ - 1."""
    factors = []
    for factor in sp.Mul.make_args(sp.factor(expr)):
        base, power = factor.as_base_exp()
        if isinstance(factor, sp.exp):
            factors.append(sp.exp(tidy(power)))
        elif base.is_Add and base.as_coeff_Add()[0] < 0 and power.is_Integer:
            factors += [(-1) ** power, (-base) ** power]
        else:
            factors.append(factor)
    return sp.Mul(*factors)


def alternating(term: sp.Expr) -> sp.Expr:
    """The paper's inclusion-exclusion sum."""
    return 1 + sp.Sum((-1) ** r * subsets_of_size(r, term), (r, 1, m))


@cache
def over_masks(expr: sp.Basic) -> sp.Basic:
    """The same formula with ordinary sums and products, in which the binary digits of A tell its members."""

    def member(group: sp.Expr) -> sp.Expr:
        return sp.Min(n[k], 1) if group == Phi else sp.Mod(sp.floor(group / 2 ** (k - 1)), 2)

    def each_set(term: sp.Expr, first: int) -> sp.Expr:
        return sp.Sum(term, (A, first, 2**m - 1))

    rules: list[tuple[type, Callable[..., sp.Expr]]] = [
        (subsets_of_size, lambda count, term: each_set(sp.KroneckerDelta(size(A), count) * term, 0)),
        (supersets_of, lambda group, term: each_set(within(group, A) * term, 0)),
        (within, lambda part, whole: sp.KroneckerDelta(sum_in(part, 1 - member(whole)), 0)),
        (size, lambda group: sum_in(group, 1)),
        (sum_in, lambda group, term: sp.Sum(member(group) * term, (k, 1, m))),
        (product_in, lambda group, term: sp.Product(term ** member(group), (k, 1, m))),
    ]
    for function, rule in rules:
        expr = expr.replace(function, rule)
    return expr


def with_constants(expr: sp.Basic, constant: sp.Expr) -> sp.Basic:
    """Puts in C_A. It is 0/0 for the empty set, where 1 is added above and below."""
    above, below = sp.fraction(constant)
    empty = sp.KroneckerDelta(A, 0)
    return expr.xreplace({C(A): (above + empty) / (below + empty)})


def spell_out(expr: sp.Basic, solution: sp.Expr) -> sp.Basic:
    """Plain SymPy in the loads alone. ``solution`` is σ in terms of ρ."""
    expr = over_masks(expr).xreplace({rate[k]: 1 / (a * rho[k])})
    roots = {root: solution}
    roots |= {e: solution.xreplace({load: rho[e.indices]}) for e in expr.atoms(sp.Indexed) if e.base == sigma}
    roots |= {scalar(sigma, j): solution.xreplace({load: scalar(rho, j)}) for j in (1, 2)}
    return expr.xreplace(roots | ({m: Length(rho)} if expr.has(rho, sigma) else {}))


def scalar(vector: Vector, index: int) -> sp.Symbol:
    """An element as a symbol of its own, such as ``rho_1``."""
    return sp.Symbol(f"{vector.name}_{index}", **({"positive": True} if vector.is_positive else {"real": True}))


NOTATION = {
    "C": "C_{#1}",
    "psi_given": r"\psi(#1 \mid #2)",
    "psi_at": r"\psi_{#1}(#2)",
    "u_at": "u_{#1}(#2)",
    "KroneckerDelta": r"\delta_{#1,#2}",
    "LambertW": "W_0",
    "Length(rho)": "m",
    "Gamma_": r"\Gamma_{\vec{#1}}",
    "Phi": r"\Phi_{\vec{n}}",
    "P_before": r"P^0(X_{0-} = \vec{#1})",
    "P_after": r"P^0(X_0 = \vec{#1})",
    "P_0": r"P(X_0^1 = \cdots = X_0^{#1} = 0)",
}
