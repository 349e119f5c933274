"""Sections VI and VII: both systems in heavy traffic, and bounds on the ratio of their mean response times."""

from __future__ import annotations

import sympy as sp

from derive.papers.laws import exponential_mean
from derive.papers.makowski_philips_varma.notation import (
    C2,
    K_B,
    L_K,
    RANDOM,
    U_K,
    K,
    S_hat,
    gamma,
    j,
    m,
    t,
    var_A,
    var_B,
    var_K,
)
from derive.records.derivation import Derivation
from derive.records.results import Result, result
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import equal

PAPER = "makowski-philips-varma"
alpha, v = sp.symbols("alpha v", positive=True)
R_tail, S_tail, T_low, T_high = sp.symbols("R_hat_tail S_hat_tail T_hat_low T_hat_high")
SYSTEM = (K, m, var_B, var_A)


@result(
    f"{PAPER}/routed-variance",
    "The variance of the work that a job brings to one queue, with routing",
    var_K,
    [K, m, var_B],
    label="(6.9)",
)
def routed_variance(d: Derivation) -> sp.Expr:
    mean, square = sp.symbols("work_mean work_square")
    job_square = K * (var_B + m**2) + K * (K - 1) * m**2
    first, second = d.premise(
        "With probability 1/K the queue gets all K tasks, whose square has K like terms and K(K - 1) independent pairs",
        sp.Tuple(equal(mean, K * m / K), equal(square, job_square / K)),
    )
    variance = second.rhs - first.rhs**2
    return d.rewrite("Take away the square of the mean", variance, sp.collect(sp.expand(variance), m, sp.factor))


def _decay(d: Derivation) -> sp.Expr:
    """The rate of the exponential law of the supremum of a Brownian motion with drift -γ and variance v."""
    p = sp.Function("p")
    harmonic = d.premise(
        "In the limit a wait is the supremum of a Brownian motion with drift -γ, whose variance v is that of work less "
        "interarrival time. Its tail p starts at 1, vanishes at infinity, and satisfies",
        equal(v / 2 * p(t).diff(t, 2) + gamma * p(t).diff(t), 0),
    )
    (rate,) = sp.solve(harmonic.lhs.subs(p(t), sp.exp(-alpha * t)).doit(), alpha)
    tail = sp.exp(-rate * t)
    back = equal(v / 2 * sp.Derivative(tail, (t, 2)), -gamma * sp.Derivative(tail, t))
    d.anywhere().step("Solve, and substitute back", equal(p(t), tail), check=back)
    return rate


@result(
    f"{PAPER}/task-tail",
    "The tail of a fork-join task's scaled response time",
    R_tail,
    [t, var_B, var_A, gamma],
    Condition(var_A + var_B > 0, "var_A + var_B > 0 (else nobody ever waits)"),
    "(6.7)",
)
def task_tail(d: Derivation) -> sp.Expr:
    return sp.exp(-_decay(d).subs(v, var_A + var_B) * t)


@result(
    f"{PAPER}/bernoulli-tail",
    "The tail of a job's scaled response time, with routing",
    S_tail,
    [t, *SYSTEM, gamma],
    RANDOM,
    "(6.16)",
)
def bernoulli_tail(d: Derivation) -> sp.Expr:
    work = d.cite(routed_variance)
    return sp.exp(-_decay(d).subs(v, var_A + work) * t)


@result(
    f"{PAPER}/bernoulli-mean", "A job's mean scaled response time, with routing", S_hat, [*SYSTEM, gamma], label="(7.2)"
)
def bernoulli_mean(d: Derivation) -> sp.Expr:
    work, rate = d.cite(routed_variance), _decay(d)
    return exponential_mean(d, alpha).subs(alpha, rate).subs(v, var_A + work)


@result(
    f"{PAPER}/fork-join-upper",
    "An upper bound on a fork-join job's mean scaled response time",
    T_high,
    [K, var_B, var_A, gamma],
    label="(7.3)",
)
def fork_join_upper(d: Derivation) -> sp.Expr:
    rate, mean = _decay(d), exponential_mean(d, alpha)
    spacings = sp.Sum(mean.subs(alpha, j * alpha), (j, 1, K))
    d.premise(
        "Shared arrivals make the K queues associated, so the last task ends no later than if they were independent. "
        "Then, with j tasks left, the next ends at rate jα",
        equal(T_high, spacings),
    )
    last = d.anywhere().rewrite("Sum", spacings, sp.factor_terms(spacings).doit())
    return last.subs(alpha, rate).subs(v, var_A + var_B)


@result(
    f"{PAPER}/fork-join-lower",
    "A lower bound on a fork-join job's mean scaled response time",
    T_low,
    [K, var_B, gamma],
    label="(7.3)",
)
def fork_join_lower(d: Derivation) -> sp.Expr:
    independent = d.cite(fork_join_upper).subs(var_A, 0)
    title = "Constant interarrival times shorten the mean, by Jensen's inequality, and make the queues independent"
    return d.premise(title, equal(T_low, independent)).rhs


def _ratio(d: Derivation, bound: Result) -> sp.Expr:
    above, below = d.cite(bound), d.cite(bernoulli_mean)
    value = above / below
    statement = equal(bound.quantity / S_hat, value)
    d.anywhere().step(
        "Divide; the drift cancels", statement, check=equal(value.subs(gamma, 1) * below, above), where=RANDOM
    )
    return value


@result(
    f"{PAPER}/lower-ratio",
    "A lower bound on fork-join's mean response time over routing's",
    L_K,
    SYSTEM,
    RANDOM,
    "(7.6)",
)
def lower_ratio(d: Derivation) -> sp.Expr:
    return _ratio(d, fork_join_lower)


@result(
    f"{PAPER}/upper-ratio",
    "An upper bound on fork-join's mean response time over routing's",
    U_K,
    SYSTEM,
    RANDOM,
    "(7.6)",
)
def upper_ratio(d: Derivation) -> sp.Expr:
    return _ratio(d, fork_join_upper)


@result(
    f"{PAPER}/crossover",
    "The least K ≥ 2 from which the bounds favour fork-join, for Poisson arrivals",
    K_B,
    [C2],
    label="K(B)",
)
def crossover(d: Derivation) -> sp.Expr:
    poisson = d.cite(upper_ratio).xreplace({var_A: m**2, var_B: C2 * m**2})
    bound = d.rewrite("Near saturation, Poisson arrivals have the variance m(B)²", poisson, sp.factor(poisson))
    above, below = sp.fraction(bound)
    g = sp.Function("g")
    margin = d.define("U_K ≤ 1 just when this is not negative. It is 0 at K = 1", equal(g(K), below - above)).rhs
    rise = margin.subs(K, K + 1) - margin
    d.step(
        "Its increments grow with K, so once it is back at 0 or above, it stays there",
        equal(g(K + 1) - g(K), growth := sp.apart(sp.cancel(sp.expand_func(rise)), K)),
        check=[equal(rise, growth), growth.subs(K, K + 1) > growth],
    )
    least = sp.Symbol("K_least")
    d.define("The first such K from 2 on", sp.Tuple(least >= 2, g(least) >= 0))
    return least
