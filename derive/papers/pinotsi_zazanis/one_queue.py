"""One D/M/1 queue: the root σ, and Lemma 1."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from derive.papers.laws import between, poisson
from derive.papers.pinotsi_zazanis.notation import k, load, root, tidy
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.records.steps import Step, Use
from derive.symbolic.functions import Root, equal

z, beta = sp.Symbol("z", real=True), sp.Symbol("beta", positive=True)
N, j = sp.symbols("N j", integer=True, nonnegative=True)
x, y = sp.symbols("x y", positive=True)
psi = sp.Function("psi")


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
def sigma(d: Derivation) -> Conclusion:
    found = sp.Function("q")
    geometric = d.theorem(
        "In a stable GI/M/1 queue an arrival finds a geometric number",
        [equal(found(j), (1 - root) * root**j), *between(0, root, 1, strict=True)],
    )
    inside, series = [geometric[1], geometric[2]], sp.Sum(found(j) * poisson(j, 1 / load), (j, 0, sp.oo))
    balance = d.premise(
        "It finds 1 if the last one found j, and j were served: a Poisson number with mean aμ = 1/ρ",
        equal(found(1), series),
    )
    pgf = sp.exp(tidy(sp.log(sp.powsimp(summed(series.subs(found(j), root**j)))).expand()))
    total = d.rewrite("Sum the exponential series", series, (1 - root) * pgf, geometric)
    fixed = d.rewrite("Divide by 1 - σ", root, pgf, balance, total, geometric)
    title = "The difference of the two sides is convex and returns to 0 at 1, so it has one zero before"
    d.only_root(title, root, Root(pgf.subs(root, x) - x, x, 0, 1), fixed, inside, by="convexity")

    name, power, rate, positive = exponent(d, root, load, y, fixed, inside)
    below = d.step("Since e^y > 1 + y", root < load, power, rate, positive)
    w, value = sp.symbols("w v", real=True)
    lambert = d.theorem(
        "The principal branch of Lambert's function inverts w e^w",
        equal(sp.LambertW(value), w),
        where=[equal(value, w * sp.exp(w)), w > -1],
        for_all=[value, w],
    )
    (solution,) = (s for s in sp.solve(x - pgf.subs(root, x), x) if s != 1)
    (call,) = solution.atoms(sp.LambertW)
    whole = d.rewrite("Take w = -σ/ρ", root, solution, lambert.at(v=call.args[0], w=-root / load), fixed, below)
    solved = stable_root(d, load, name, fixed, [inside[0], below])
    return d.conclude(whole, solved, stable=power, showing=[fixed, inside[0], below])


def stable_root(d: Derivation, rho: sp.Symbol, definition: Step, fixed: Step | Use, bounds: list[Step | Use]) -> Step:
    title = "To evaluate it at any load, solve for that exponent, whose equation is concave"
    return d.only_root(title, definition.lhs, decay(rho), definition, fixed, bounds, by="concavity")


def exponent(
    d: Derivation, ratio: sp.Symbol, rho: sp.Symbol, name: sp.Symbol, fixed: Step | Use, bounds: list[Use]
) -> tuple[Step, Step, Step, Step]:
    """Names y = (1 - σ)/ρ. Then σ = exp(-y), ρy = 1 - σ and y > 0."""
    definition = d.define("Put", equal(name, (1 - ratio) / rho))
    power = d.rewrite("Then", ratio, sp.exp(-name), definition, fixed)
    positive = d.step("It is positive", sp.Gt(name, 0, evaluate=False), definition, bounds)
    return definition, power, d.step("And", equal(rho * name, 1 - ratio), definition), positive


@result(
    "pinotsi-zazanis/one-minus-sigma", "The probability that an arrival finds a queue empty", 1 - root, [load], load < 1
)
def one_minus_sigma(d: Derivation) -> Conclusion:
    known = d.cite(sigma)
    whole = d.rewrite("Hence", 1 - root, 1 - known.statement[0].rhs, known[0])
    name = d.define("Put", equal(y, (1 - root) / load))
    product = d.rewrite("Then", 1 - root, load * y, name)
    return d.conclude(whole, stable_root(d, load, name, known[1], [known[2], known[3]]), stable=product)


@result(
    "pinotsi-zazanis/lemma-1",
    "The generating function of a geometric number, less a Poisson number, or 0 if that is negative",
    psi(z),
    [z, root, beta],
    [root < 1, z >= -1, z <= 1],
    "Lemma 1",
)
def lemma_1(d: Derivation) -> Step:
    return _left_after_services(d, z)


def _left_after_services(d: Derivation, z: sp.Symbol) -> Step:
    law, given = sp.Function("P_Y"), sp.Function("psi_given")
    geometric = d.premise("Y is geometric from 1", equal(law(k), (1 - root) * root ** (k - 1)))
    emptied, left = sp.Sum(law(k), (k, 1, N)), sp.Sum(law(N + k) * z**k, (k, 1, sp.oo))
    cases = d.premise("Given N, either Y ≤ N, or k are left", equal(given(z, N), emptied + left))
    w = sp.Symbol("w", complex=True)
    series = d.theorem(
        "The geometric series", equal(sp.Sum(w**k, (k, 1, sp.oo)), w / (1 - w)), where=abs(w) < 1, for_all=[w]
    )
    each = series.lhs.subs(w, root * z)
    parts = d.rewrite("Sum the first part", cases.lhs, 1 - root**N + geometric.rhs.subs(k, N) * each, cases, geometric)
    weight = tidy(1 - (1 - root) / root * series.rhs.subs(w, root * z))
    closed = d.rewrite("Sum the second", cases.lhs, 1 - weight * root**N, parts, series.at(w=root * z))
    mixed = sp.Sum(poisson(N, beta) * cases.lhs, (N, 0, sp.oo))
    average = d.premise("N is Poisson, and independent of Y", equal(psi(z), mixed))
    mean = summed(sp.Sum(root**N * poisson(N, beta), (N, 0, sp.oo))).simplify()
    value = 1 - weight * sp.exp(tidy(sp.log(mean).expand()))
    return d.rewrite("Sum the exponential series", psi(z), value, average, closed)


_anywhere = sp.Symbol("z", complex=True)
in_the_disk = replace(
    lemma_1,
    quantity=psi(_anywhere),
    params=(_anywhere, root, beta),
    derive=lambda d: _left_after_services(d, _anywhere),
    where=[root < 1, abs(_anywhere) * root < 1],
)
"""The same proof, for every complex z at which the series converges."""
