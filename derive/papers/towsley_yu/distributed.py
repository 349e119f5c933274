"""Section 2: a queue at each server. Capping queue 2 at B tasks bounds the fork-join sojourn from both sides."""

from __future__ import annotations

import sympy as sp

from derive.papers.laws import poisson
from derive.papers.towsley_yu.blocks import SCOPE, block, distributed_moves, for_small_sizes, matrix
from derive.papers.towsley_yu.lemmas import NUMBER, both_extremes, geometric_sojourn, late, r, s
from derive.papers.towsley_yu.notation import (
    A_0,
    A_1,
    A_2,
    ARRIVALS,
    DSP,
    DSP_STABLE,
    SPARE,
    B,
    I,
    R,
    alpha_1,
    alpha_2,
    dot,
    e,
    entry,
    expm,
    i,
    j,
    k,
    mu_1,
    mu_2,
    named,
    pi,
    pi_at,
    power,
    t,
    unit,
    y,
)
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.records.steps import Step
from derive.symbolic.functions import equal

W_r, W_lb, W_ub, T_min, T_2 = sp.symbols("W_r W_f_lb W_f_ub T_min_lb T_2_lb")
F_r = named("F_r", r"P[W^{(r)} \le %s]")
F_max_lb, F_min_lb = named("F_max_lb", r"F_{max}^{(lb)}(%s)"), named("F_min_lb", r"F_{min}^{(lb)}(%s)")
G_max_lb, G_min_lb = named("G_max_lb", r"G_{max}^{(lb)}(%s)"), named("G_min_lb", r"G_{min}^{(lb)}(%s)")
F_max_ub, G_max_ub = named("F_max_ub", r"F_{max}^{(ub)}(%s)"), named("G_max_ub", r"G_{max}^{(ub)}(%s)")
u = sp.Symbol("u", positive=True)
CAPPED = (*DSP, B)


@result(
    "towsley-yu/dsp-regular-cdf",
    "The distribution of a regular sojourn, distributed queues",
    F_r(t),
    [t, *DSP],
    DSP_STABLE,
    "(2)",
)
def regular_cdf(d: Derivation) -> Step:
    tail = geometric_sojourn(d)
    first, second = (late(t, arrivals / rate, rate) for arrivals, rate in zip(ARRIVALS, (mu_1, mu_2), strict=True))
    mixed = d.premise(
        "On its own each queue is M/M/1, and a regular customer joins queue 1 with probability α₁",
        equal(F_r(t), alpha_1 * (1 - first) + alpha_2 * (1 - second)),
    )
    first, second = (sp.exp(-spare * t) for spare in SPARE)
    return d.rewrite("Hence", F_r(t), alpha_1 * (1 - first) + alpha_2 * (1 - second), mixed, tail)


@result("towsley-yu/dsp-regular-mean", "The mean regular sojourn, distributed queues", W_r, DSP, DSP_STABLE, "(3)")
def regular_mean(d: Derivation) -> Step:
    law = d.cite(regular_cdf)
    area = d.premise("A mean is the area under the tail", equal(W_r, sp.Integral(1 - F_r(t), (t, 0, sp.oo))))
    return d.rewrite("Integrate", W_r, alpha_1 / SPARE[0] + alpha_2 / SPARE[1], area, law)


def _capped_chain(d: Derivation) -> Step:
    """Ends with the law of the levels and phases."""
    up, across, down = (block(distributed_moves(), change) for change in (1, 0, -1))
    blocks = d.premise(
        "The level is the length of queue 1, and the phase that of queue 2, which drops a task that finds B there",
        [equal(entry(name, i, j), rates) for name, rates in ((A_0, up), (A_1, across), (A_2, down))],
        for_all=[i, j],
    )
    d.anywhere().argue(
        "The level rises at one rate in every phase, so queue 1 is still M/M/1",
        equal(dot(A_0, e), ARRIVALS[0] * e),
        blocks,
        instances=lambda said: [
            for_small_sizes(lambda b: (matrix(up, 0, b) * sp.ones(b + 1, 1), sp.ones(b + 1, 1) * said.rhs.subs("e", 1)))
        ],
        scope=SCOPE,
    )
    load = d.define("The load of queue 2", equal(u, ARRIVALS[1] / mu_2))

    def balance(said: sp.Eq, size: int) -> tuple[sp.Matrix, sp.Matrix]:
        weights = [
            sp.cancel(said.rhs.subs({"i": phase, "B": size}) / said.rhs.subs({"i": 0, "B": size}))
            for phase in range(size + 1)
        ]
        law = sp.Matrix([weights]).subs("u", load.rhs)
        return law * matrix(up + across + down, 0, size) + law, law

    phases = d.anywhere().argue(
        "The phase alone has the law π, for which π(A₀ + A₁ + A₂) = 0",
        equal(pi_at(i), (1 - u) * u**i / (1 - u ** (B + 1))),
        blocks,
        load,
        instances=lambda said: [for_small_sizes(lambda size: balance(said, size))],
        scope=SCOPE,
    )
    neuts = d.theorem(
        "By Neuts's theorem the law is matrix-geometric, and R is the least solution of its equation",
        [equal(y(i), dot(y(0), power(R, i))), equal(A_0 + dot(R, A_1) + dot(power(R, 2), A_2), 0)],
        for_all=[i],
    )
    levels = equal(sp.Sum((1 - r) * r**i, (i, 0, sp.oo)), 1)
    title, law = "The levels add up to π", equal(y(0), dot(pi, I - R))
    return d.anywhere().argue(title, law, phases, neuts, where=r < 1, instances=lambda _: [levels], scope=NUMBER)


@result(
    "towsley-yu/dsp-cdf-upper",
    "An upper bound on the distribution of a fork-join sojourn, distributed queues",
    F_max_lb(t),
    [t, *CAPPED],
    DSP_STABLE,
    "(19)",
)
def cdf_upper(d: Derivation) -> Step:
    law, tail = _capped_chain(d), geometric_sojourn(d)
    first = dot(pi, I - expm(-mu_1 * t * (I - R)), unit(i))
    second = 1 - sp.Sum(poisson(j, mu_2 * t), (j, 0, i))
    title = "Put R for r. In the phase that e_i picks out, the two tasks end independently, and no later for the cap"
    return d.argue(title, equal(F_max_lb(t), sp.Sum(first * second, (i, 0, B))), law, tail)


@result(
    "towsley-yu/dsp-cdf-lower",
    "A lower bound on the distribution of a fork-join sojourn, distributed queues",
    F_max_ub(t),
    [t, *CAPPED],
    DSP_STABLE,
    "(21)",
)
def cdf_lower(d: Derivation) -> Conclusion:
    capped, single, extremes = d.cite(cdf_upper), d.cite(regular_cdf), both_extremes(d)
    first = dot(pi, expm(-mu_1 * t * (I - R)), unit(i))
    neither = sp.Sum(first * sp.Sum(poisson(j, mu_2 * t), (j, 0, i)), (i, 0, B))
    earlier = d.argue("Under the cap, the earlier task too ends no later", equal(F_min_lb(t), 1 - neither), capped)
    later = sum(1 - sp.exp(-spare * t) for spare in SPARE) - earlier.lhs
    title = "Take both tasks' true laws, less the capped law of the earlier"
    return d.conclude(d.argue(title, equal(F_max_ub(t), later), single, extremes), earlier)


@result(
    "towsley-yu/dsp-lower",
    "A lower bound on the mean fork-join sojourn, distributed queues",
    W_lb,
    CAPPED,
    DSP_STABLE,
    "Tables 1–3",
)
def lower(d: Derivation) -> Conclusion:
    law = d.cite(cdf_lower)
    area = sp.Integral(sp.exp(-s * t) * t**j / sp.factorial(j), (t, 0, sp.oo))
    term = d.anywhere().rewrite("Integrate each term of the earlier task's tail", area, s ** (-j - 1))
    terms = mu_2**j * dot(pi, power(mu_1 * (I - R) + mu_2 * I, -j - 1), unit(i))
    earlier = d.argue("Put μ₁(I - R) + μ₂I for s", equal(T_min, sp.Sum(terms, (j, 0, i), (i, 0, B))), law, term)
    second = d.premise(
        "A task that finds i tasks at server 2 takes i + 1 services",
        equal(T_2, sp.Sum(pi_at(i) * (i + 1), (i, 0, B)) / mu_2),
    )
    title = "Queue 1 is M/M/1, and the later task's mean is both means less the earlier one's"
    return d.conclude(d.argue(title, equal(W_lb, 1 / SPARE[0] + T_2 - T_min), law), second, earlier)


def width() -> sp.Expr:
    """The upper bound less the lower."""
    return (B + 1) * u ** (B + 1) / (mu_2 * (1 - u ** (B + 1)))


@result(
    "towsley-yu/dsp-upper",
    "An upper bound on the mean fork-join sojourn, distributed queues",
    W_ub,
    CAPPED,
    DSP_STABLE,
    "Tables 1–3",
)
def upper(d: Derivation) -> Conclusion:
    below, load = d.cite(lower), d.define("The load of queue 2", equal(u, ARRIVALS[1] / mu_2))
    capped = sp.Sum((1 - u) * u**i * (i + 1), (i, 0, B)) / (mu_2 * (1 - u ** (B + 1)))
    title = "The cap takes this from the mean there"
    extra = d.anywhere().rewrite(title, 1 / (mu_2 * (1 - u)) - capped, width(), where=u < 1)
    title = "Take both tasks' true means, less the capped mean of the earlier"
    return d.conclude(d.argue(title, equal(W_ub, W_lb + extra.rhs), below, load, extra), below)


@result(
    "towsley-yu/dsp-longer-queue-upper",
    "An upper bound on the probability that neither queue exceeds k tasks",
    G_max_lb(k),
    [k, *CAPPED],
    DSP_STABLE,
    "(22)",
)
def longer_queue_upper(d: Derivation) -> Step:
    law, levels = _capped_chain(d), sp.Sum((1 - r) * r**i, (i, 0, k))
    total = d.anywhere().rewrite("Add up the levels to k", levels, 1 - r ** (k + 1), where=r < 1)
    both = sp.Sum(dot(pi, I - power(R, k + 1), unit(j)), (j, 0, sp.Min(k, B)))
    return d.argue("Put R for r. Under the cap, neither queue is longer", equal(G_max_lb(k), both), law, total)


@result(
    "towsley-yu/dsp-longer-queue-lower",
    "A lower bound on the probability that neither queue exceeds k tasks",
    G_max_ub(k),
    [k, *CAPPED],
    DSP_STABLE,
    "(24)",
)
def longer_queue_lower(d: Derivation) -> Conclusion:
    capped, extremes = d.cite(longer_queue_upper), both_extremes(d)
    neither = sp.Sum(dot(pi, power(R, k + 1), unit(j)), (j, sp.Min(k, B) + 1, B))
    shorter = d.argue("Under the cap, the shorter queue too is no longer", equal(G_min_lb(k), 1 - neither), capped)
    longer = 2 - (ARRIVALS[0] / mu_1) ** (k + 1) - (ARRIVALS[1] / mu_2) ** (k + 1) - shorter.lhs
    title = "Take both queues' true laws, less the capped law of the shorter"
    return d.conclude(d.argue(title, equal(G_max_ub(k), longer), extremes), shorter)
