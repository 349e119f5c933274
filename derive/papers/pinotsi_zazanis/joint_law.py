"""Theorem 1 and Corollary 1: the joint queue lengths at a random time, for any number of queues."""

from __future__ import annotations

from functools import cache
from itertools import product

import sympy as sp

from derive.papers.pinotsi_zazanis import one_queue
from derive.papers.pinotsi_zazanis.notation import (
    STABLE,
    A,
    C,
    P,
    Phi,
    a,
    alternating,
    k,
    load,
    m,
    n,
    one_each,
    phi,
    product_in,
    r,
    rate,
    rho,
    root,
    scalar,
    sigma,
    size,
    spell_out,
    subsets_of_size,
    sum_in,
    supersets_of,
    t,
    term_by_term,
    tidy,
    with_constants,
    z,
)
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.functions import Vector, equal

SIZES = (1, 2, 3, 4)
SCOPE = "m = 1, 2, 3, 4"
# σ < ρ, so these z are inside the radius of convergence, with room for the unit circle in floats.
CONVERGENT = sp.Abs(z[k]) * rho[k] <= 1
u = Vector("u", real=True)


def evaluable(expr: sp.Basic) -> sp.Basic:
    """A formula in the paper's notation, as plain SymPy in the loads."""
    if expr.has(C):
        expr = with_constants(expr, subset_constant())
    return spell_out(expr, one_queue.sigma.expr)


def conclude(d: Derivation, short: sp.Expr) -> sp.Expr:
    """Ends a derivation: readers see the paper's notation, and evaluators get plain SymPy."""
    d.shown = short
    return evaluable(short)


@cache
def served_for_a_while() -> tuple[sp.Expr, sp.Expr]:
    """Lemma 1 for queue k, a time t after an arrival, is 1 - weight * exp(-speed * t). Gives those two."""
    lemma = one_queue.lemma_1.expr.xreplace({one_queue.z: z[k], root: sigma[k], one_queue.beta: rate[k] * t})
    weight, decay = (1 - lemma).as_independent(t, as_Add=False)
    return weight, tidy(-decay.exp / t)


@cache
def _time_average() -> sp.Eq:
    speed = sp.Symbol("R", positive=True)
    integral = sp.Integral(sp.exp(-speed * t), (t, 0, a)) / a
    return equal(integral, sp.factor_terms(integral.doit()))


def _exponent() -> sp.Expr:
    """a times the speed of queue k, in terms of its load."""
    return (a * served_for_a_while()[1]).xreplace({rate[k]: 1 / (a * rho[k])})


@cache
def subset_constant() -> sp.Expr:
    """C_A: the time average of exp(-R t), where R adds up the speeds of the queues in A."""
    average = _time_average().rhs
    (speed,) = average.free_symbols - {a}
    total = sum_in(A, _exponent())
    numerator = sp.expand(average * a * speed).subs(sp.exp(-a * speed), product_in(A, sigma[k]))
    return numerator / total


@result(
    "pinotsi-zazanis/constant",
    "C_A for the queues given: the probability that all are busy",
    C(A),
    [rho],
    STABLE,
    "(6)",
)
def constant(d: Derivation) -> sp.Expr:
    d.cite(one_queue.sigma)
    d.cite(one_queue.lemma_1)
    speed = sum_in(A, served_for_a_while()[1])
    d.define(
        "By Lemma 1 at z = 0, the queues in A are all busy a time t after an arrival with probability exp(-R t)",
        equal(sp.Symbol("R", positive=True), speed),
    )
    d.step("Average over the time between two arrivals", _time_average())

    def whole(expr: sp.Basic) -> sp.Basic:
        expr = expr.replace(sum_in, lambda _, term: sp.Sum(term, (k, 1, m)))
        return evaluable(expr.replace(product_in, lambda _, term: sp.Product(term, (k, 1, m))))

    roots = equal(sp.exp(-sum_in(A, _exponent())), product_in(A, sigma[k]))
    d.step("Use ρ = 1/(aμ), and (2) for each queue", roots, check=equal(*map(whole, roots.args)))
    d.shown = subset_constant()
    return whole(subset_constant())


def generating_function() -> sp.Expr:
    return alternating(C(A) * product_in(A, served_for_a_while()[0]))


@result(
    "pinotsi-zazanis/pgf",
    "The joint generating function of the queue lengths at a random time",
    phi(z),
    [rho, z],
    [*STABLE, one_each(z), CONVERGENT],
    "(5)",
)
def pgf(d: Derivation) -> sp.Expr:
    after = sp.Function("psi")(k, t)
    inversion = d.premise(
        "Palm inversion: average over the time t since the last arrival, given which the queues are independent",
        equal(phi(z), sp.Integral(sp.Product(after, (k, 1, m)), (t, 0, a)) / a),
    )
    d.cite(one_queue.lemma_1)
    weight, speed = served_for_a_while()
    d.define("Queue k has had a Poisson number of services", equal(after, 1 - u[k]))
    d.define("By Lemma 1", equal(u[k], weight * sp.exp(-speed * t)))
    (integral,) = inversion.rhs.atoms(sp.Integral)
    expansion = equal(integral.function.xreplace({after: 1 - u[k]}), alternating(product_in(A, u[k])))
    d.step(
        "Multiply out: a term for each set A of queues",
        expansion,
        check=[equal(*(term_by_term(side, queues) for side in expansion.args)) for queues in SIZES],
        scope=SCOPE,
    )
    d.cite(constant)
    return conclude(d, generating_function())


def _coefficient(d: Derivation) -> sp.Expr:
    """The coefficient of z**j, for j >= 1, in one queue's weight. It comes from the only pole."""
    point, j = one_queue.z, sp.Symbol("j", integer=True, positive=True)
    weight = served_for_a_while()[0].xreplace({z[k]: point, sigma[k]: root})
    (pole,) = sp.solve(sp.denom(weight), point)
    residue = sp.cancel(weight * (point - pole)).subs(point, pole)
    coefficient = -sp.powsimp(tidy(residue / pole) * (1 / pole) ** j)
    d.rewrite(
        "Expand one queue's factor about z = 0",
        weight,
        weight.subs(point, 0) + sp.Sum(coefficient * point**j, (j, 1, sp.oo)),
        where=[root < 1, point >= -1, point <= 1],
    )
    return coefficient.xreplace({root: sigma[k], j: n[k]})


@result(
    "pinotsi-zazanis/pmf",
    "The joint law of the queue lengths at a random time",
    P(n),
    [rho, n],
    [*STABLE, one_each(n)],
    "(7)",
)
def pmf(d: Derivation) -> sp.Expr:
    d.cite(pgf)
    coefficient = _coefficient(d)
    gamma = supersets_of(Phi, (-1) ** (size(A) - size(Phi)) * C(A))

    def collected(queues: int) -> sp.Eq:
        # With u_k for the series without its constant term, and with its sign turned, a factor is 1 - u_k.
        terms = (
            term_by_term(gamma, queues, busy) * sp.Mul(*(scalar(u, j + 1) ** b for j, b in enumerate(busy)))
            for busy in product((0, 1), repeat=queues)
        )
        return equal(term_by_term(alternating(C(A) * product_in(A, 1 - u[k])), queues), sp.Add(*terms))

    d.step(
        "Collect terms: only a set A that holds Φ, the queues with n_k ≥ 1, has this power. The empty set has C = 1",
        equal(sp.Function("Gamma_")(n), gamma),
        check=[collected(queues) for queues in SIZES[:3]],
        scope="m = 1, 2, 3",
    )
    return conclude(d, gamma * product_in(Phi, -coefficient))


def alike(expr: sp.Expr) -> sp.Expr:
    """The formula for equal loads, where a set counts only by its size."""
    expr = expr.xreplace({C(A): subset_constant()}).xreplace({rho[k]: load, sigma[k]: root})
    expr = expr.replace(sum_in, lambda _, term: r * term).replace(product_in, lambda _, term: term**r)
    return expr.replace(subsets_of_size, lambda count, term: sp.binomial(m, count) * term)


@result(
    "pinotsi-zazanis/all-empty",
    "The probability that m equally loaded queues are all empty",
    sp.Function("P_0")(m),
    [m, load],
    load < 1,
    "(17)",
)
def all_empty(d: Derivation) -> sp.Expr:
    d.cite(pgf)
    at_zero = generating_function().xreplace({z[k]: 0}).xreplace({product_in(A, 1): 1})
    d.define("Put z = 0", equal(sp.Function("P_0")(m), at_zero))
    symmetric = alike(at_zero)
    unequal = with_constants(at_zero, subset_constant()).xreplace({rho[k]: load, sigma[k]: root})
    d.step(
        "With equal loads, the sets of r queues are all alike",
        equal(at_zero, symmetric),
        check=[equal(term_by_term(unequal, queues), term_by_term(symmetric, queues)) for queues in SIZES],
        where=root < 1,
        scope=SCOPE,
    )
    return conclude(d, symmetric)
