"""One D/M/1 queue: the root σ, and Lemma 1."""

from __future__ import annotations

import sympy as sp

from derive.papers.laws import poisson
from derive.papers.pinotsi_zazanis.notation import k, load, root, tidy
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.functions import Root, equal

z, beta = sp.Symbol("z", real=True), sp.Symbol("beta", positive=True)
N, j = sp.symbols("N j", integer=True, nonnegative=True)
x, y = sp.symbols("x y", positive=True)


def summed(series: sp.Sum) -> sp.Expr:
    """SymPy's closed form where the series converges. A step must check it."""
    return series.doit().replace(sp.Piecewise, lambda *pieces: pieces[0][0])


def decay(rho: sp.Expr) -> Root:
    """y = -log σ = (1 - σ)/ρ. Both σ and 1 - σ follow from it with no subtraction, at any load."""
    return Root(1 - sp.exp(-y) - rho * y, y, (1 - rho) / rho, 2 / rho, (1 - rho) * (1 + rho) / rho)


@result(
    "pinotsi-zazanis/sigma",
    "The ratio of the geometric queue length that an arrival finds",
    root,
    [load],
    load < 1,
    "(2)",
)
def sigma(d: Derivation) -> sp.Expr:
    found = sp.Function("q")
    balance = d.premise(
        "An arrival finds k ≥ 1 if the last one found k - 1 + j, and a Poisson number j with mean aμ = 1/ρ were served",
        equal(found(k), sp.Sum(found(k - 1 + j) * poisson(j, 1 / load), (j, 0, sp.oo))),
    )
    term = sp.powsimp(balance.rhs.function.replace(found, lambda count: x**count) / x ** (k - 1))
    series = sp.Sum(term, (j, 0, sp.oo))
    pgf = d.rewrite("Try q(k) = x^k, divide by x^(k-1) and sum", series, sp.powsimp(summed(series)), where=x < 1)
    (solution,) = (s for s in sp.solve(x - pgf, x) if s != 1)
    d.step(
        "Solve for x, and substitute back",
        equal(root, solution),
        check=equal(solution, pgf.subs(x, solution)),
    )
    d.step("This is the root below 1", sp.Lt(root, load), check=sp.Lt(solution, load, evaluate=False))
    d.stable_form("Solve for y = -log σ, which keeps its digits at any load", solution, sp.exp(-decay(load)))
    return solution


@result(
    "pinotsi-zazanis/one-minus-sigma", "The probability that an arrival finds a queue empty", 1 - root, [load], load < 1
)
def one_minus_sigma(d: Derivation) -> sp.Expr:
    complement = 1 - d.cite(sigma)
    d.stable_form("By (2), 1 - σ = -ρ log σ", complement, load * decay(load))
    return complement


@result(
    "pinotsi-zazanis/lemma-1",
    "The generating function of a geometric number, less a Poisson number, or 0 if that is negative",
    sp.Function("psi")(z),
    [z, root, beta],
    [root < 1, z >= -1, z <= 1],
    "Lemma 1",
)
def lemma_1(d: Derivation) -> sp.Expr:
    law = d.premise("Y is geometric from 1", equal(sp.Function("P_Y")(k), (1 - root) * root ** (k - 1))).rhs
    emptied = sp.Sum(law, (k, 1, N))
    left = sp.Sum(law.subs(k, N + k) * z**k, (k, 1, sp.oo))
    d.premise("Given N, either Y ≤ N, or k are left", equal(sp.Function("psi_N")(z), emptied + left))
    geometric = sp.Sum((root * z) ** k, (k, 1, sp.oo))
    parts = (
        d.rewrite("Sum the first part", emptied, sp.simplify(summed(emptied))),
        d.rewrite("Sum the second", left, tidy(law.subs(k, N) * summed(geometric))),
    )
    constant, varying = sp.expand(sum(parts)).as_independent(N, as_Add=True)
    weight = tidy(varying.subs(N, 0))
    d.rewrite("Collect the powers of σ", sum(parts), constant + weight * root**N)
    average = sp.Sum(root**N * poisson(N, beta), (N, 0, sp.oo))
    mean = d.rewrite("Average over the Poisson number N", average, summed(average).simplify())
    return constant + weight * sp.exp(tidy(sp.log(mean).expand()))
