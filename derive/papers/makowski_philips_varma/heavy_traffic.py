"""Sections VI and VII: both systems in heavy traffic, and bounds on the ratio of their mean response times."""

from __future__ import annotations

import sympy as sp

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
from derive.records.steps import Step
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import equal

PAPER = "makowski-philips-varma"
v, level = sp.symbols("v u", nonnegative=True)
alpha, tail, mean, largest = (sp.Function(name) for name in ("alpha", "p", "w", "w_max"))
R_tail, S_tail, T_low, T_high = sp.symbols("R_hat_tail S_hat_tail T_hat_low T_hat_high")
SYSTEM = (K, m, var_B, var_A)
LIMIT = "In heavy traffic a response time is such a supremum, with the variance of work less interarrival time"


@result(
    f"{PAPER}/routed-variance",
    "The variance of the work that a job brings to one queue, with routing",
    var_K,
    [K, m, var_B],
    label="(6.9)",
)
def routed_variance(d: Derivation) -> Step:
    first, second = sp.symbols("work_mean work_square")
    job_square = K * (var_B + m**2) + K * (K - 1) * m**2
    moments = d.premise(
        "With probability 1/K the queue gets all K tasks, whose square has K like terms and K(K - 1) independent pairs",
        [equal(first, K * m / K), equal(second, job_square / K)],
    )
    variance = d.define("The variance", equal(var_K, second - first**2))
    return d.solve("Hence", var_K, variance, moments, form=lambda value: sp.collect(sp.expand(value), m, sp.factor))


def _tail(d: Derivation) -> Step:
    """That of the supremum of a Brownian motion with drift -γ and variance v."""
    d = d.anywhere().assuming(sp.Gt(v, 0, evaluate=False))
    lundberg = d.theorem(
        "By Cramér and Lundberg, the supremum of a Brownian motion X with drift -γ and variance v has an exponential "
        "tail p, at the rate α for which exp(αX) is a martingale",
        [
            equal(tail(level, v), sp.exp(-alpha(v) * level)),
            equal(v * alpha(v) ** 2 / 2, gamma * alpha(v)),
            alpha(v) > 0,
        ],
    )
    rate = d.rewrite("Divide by α", alpha(v), 2 * gamma / v, lundberg[1], lundberg[2])
    return d.rewrite("Hence", tail(level, v), lundberg.statement[0].rhs.subs(alpha(v), rate.rhs), lundberg[0], rate)


def _mean(d: Derivation) -> Step:
    law, free, varies = _tail(d), d.anywhere(), sp.Gt(v, 0, evaluate=False)
    area = sp.Integral(tail(level, v), (level, 0, sp.oo))
    some = free.premise("Its mean w is the area under the tail", equal(mean(v), area), where=varies)
    none = free.premise("With no variance nobody waits", equal(mean(0), 0))
    value = sp.Integral(law.rhs.subs(v, alone := sp.Dummy(positive=True)), (level, 0, sp.oo)).doit().subs(alone, v)
    return free.step("Integrate", equal(mean(v), value), some, none, law, cases=[varies, equal(v, 0)])


def _in_the_limit(d: Derivation, title: str, quantity: sp.Expr, supremum: sp.Expr, *uses: Step) -> Step:
    """A scaled response time is such a supremum, whose variance is that of work less interarrival time."""
    limit = d.theorem(title, equal(quantity, supremum), for_all=[])
    law, *variance = uses
    value = law.rhs.subs(dict(zip(law.lhs.args, supremum.args, strict=True))).subs(
        {step.lhs: step.rhs for step in variance}
    )
    return d.rewrite("Hence", quantity, value, limit, uses)


@result(
    f"{PAPER}/task-tail",
    "The tail of a fork-join task's scaled response time",
    R_tail,
    [t, var_B, var_A, gamma],
    Condition(var_A + var_B > 0, "var_A + var_B > 0 (else nobody ever waits)"),
    "(6.7)",
)
def task_tail(d: Derivation) -> Step:
    return _in_the_limit(d, LIMIT, R_tail, tail(t, var_A + var_B), _tail(d))


@result(
    f"{PAPER}/bernoulli-tail",
    "The tail of a job's scaled response time, with routing",
    S_tail,
    [t, *SYSTEM, gamma],
    RANDOM,
    "(6.16)",
)
def bernoulli_tail(d: Derivation) -> Step:
    return _in_the_limit(d, LIMIT, S_tail, tail(t, var_A + var_K), _tail(d), d.cite(routed_variance))


@result(
    f"{PAPER}/bernoulli-mean", "A job's mean scaled response time, with routing", S_hat, [*SYSTEM, gamma], label="(7.2)"
)
def bernoulli_mean(d: Derivation) -> Step:
    return _in_the_limit(d, LIMIT, S_hat, mean(var_A + var_K), _mean(d), d.cite(routed_variance))


def _largest(d: Derivation) -> Step:
    one = _mean(d)
    spacings = d.anywhere().theorem(
        "Of K independent exponential times, the next of j that are left ends j times as fast as one",
        equal(largest(v), sp.Sum(mean(v) / j, (j, 1, K))),
    )
    return d.anywhere().rewrite("Sum", largest(v), one.rhs * sp.harmonic(K), spacings, one)


@result(
    f"{PAPER}/fork-join-upper",
    "An upper bound on a fork-join job's mean scaled response time",
    T_high,
    [K, var_B, var_A, gamma],
    label="(7.3)",
)
def fork_join_upper(d: Derivation) -> Step:
    title = "Shared arrivals make the K queues associated, so independent ones give an upper bound"
    return _in_the_limit(d, title, T_high, largest(var_A + var_B), _largest(d))


@result(
    f"{PAPER}/fork-join-lower",
    "A lower bound on a fork-join job's mean scaled response time",
    T_low,
    [K, var_B, gamma],
    label="(7.3)",
)
def fork_join_lower(d: Derivation) -> Step:
    title = "Constant interarrival times give a lower bound, by Jensen's inequality, and make the queues independent"
    return _in_the_limit(d, title, T_low, largest(var_B), _largest(d))


def _ratio(d: Derivation, name: sp.Symbol, bound: Result) -> Step:
    d.parameter(gamma)
    above, below = d.cite(bound), d.cite(bernoulli_mean)
    ratio = d.define("The bound over routing's mean", equal(name, above.lhs / below.lhs))
    return d.rewrite("The drift cancels", name, above.rhs / below.rhs, ratio, above, below)


@result(
    f"{PAPER}/lower-ratio",
    "A lower bound on fork-join's mean response time over routing's",
    L_K,
    SYSTEM,
    RANDOM,
    "(7.6)",
)
def lower_ratio(d: Derivation) -> Step:
    return _ratio(d, L_K, fork_join_lower)


@result(
    f"{PAPER}/upper-ratio",
    "An upper bound on fork-join's mean response time over routing's",
    U_K,
    SYSTEM,
    RANDOM,
    "(7.6)",
)
def upper_ratio(d: Derivation) -> Step:
    return _ratio(d, U_K, fork_join_upper)


@result(
    f"{PAPER}/crossover",
    "The least K ≥ 2 from which the bounds favour fork-join, for Poisson arrivals",
    K_B,
    [C2],
    label="K(B)",
)
def crossover(d: Derivation) -> Step:
    d.parameter(m)
    poisson = {var_A: m**2, var_B: C2 * m**2}
    bound = d.cite(upper_ratio, poisson, name=sp.Function("U")(K))
    title = "Near saturation, Poisson arrivals have the variance m(B)², which cancels"
    reduced = d.rewrite(title, bound.lhs, sp.factor(bound.rhs), bound, where=K >= 2)
    above, below = sp.fraction(reduced.rhs)
    g = sp.Function("g")
    margin = d.define("U(K) ≤ 1 just when this is not negative. It is 0 at K = 1", equal(g(K), below - above))
    rise = sp.apart(sp.cancel(sp.expand_func(margin.rhs.subs(K, K + 1) - margin.rhs)), K)
    increment = d.rewrite("Its increments", g(K + 1) - g(K), rise, margin)
    growing = d.step("They grow with K", g(K + 2) - g(K + 1) > g(K + 1) - g(K), increment, increment.at(K=K + 1))
    title = "So once g is back at 0 or above it stays there, and the first such K from 2 on is the crossover"
    return d.argue(title, equal(K_B, sp.Symbol("K_least")), reduced, growing)
