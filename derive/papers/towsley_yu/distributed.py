"""Section 2: a queue at each server. Capping queue 2 at B tasks bounds the fork-join sojourn from both sides."""

from __future__ import annotations

import sympy as sp

from derive.papers.laws import poisson
from derive.papers.towsley_yu.blocks import block, distributed_moves
from derive.papers.towsley_yu.lemmas import geometric_sojourn, late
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
    entry,
    expm,
    i,
    j,
    k,
    mu_1,
    mu_2,
    n,
    named,
    pi,
    pi_at,
    power,
    t,
    unit,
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
level, phase = named("level", "y(%s) R^{%s} e_{%s}"), named("phase", r"m_{%s,%s}")
flow, waiting = named("flow", r"\phi(%s, %s)"), named("waiting", r"\bar{F}_1(%s, %s)")
u = sp.Symbol("u")
SHORTER = "By Theorem 1 neither queue is longer under the cap"
SOONER = "By Theorem 1 neither task ends later under the cap"
EXTREMES = "The larger and the smaller of two add up as the two do"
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


def _tails(d: Derivation) -> tuple[Step, Step]:
    """Names πRⁿe_j, and shows that it is the chance of at least n tasks in queue 1 and just j in queue 2."""
    name = d.define("With e_j for the j-th unit vector, put", equal(phase(n, j), dot(pi, power(R, n), unit(j))))
    up, across, down = (block(distributed_moves(), change) for change in (1, 0, -1))
    neuts = d.theorem(
        "Let queue 2 drop a task that finds B there. With its length as the phase and that of queue 1 as the level, "
        "the law y is matrix-geometric by Neuts's theorem, where R is the least solution of its equation",
        [
            equal(level(i + 1, n, j), level(i, n + 1, j)),
            equal(A_0 + dot(R, A_1) + dot(power(R, 2), A_2), 0),
            *(equal(entry(own, i, j), rates) for own, rates in ((A_0, up), (A_1, across), (A_2, down))),
        ],
        for_all=[i, j, n],
    )

    def tail(first: sp.Expr, exponent: sp.Expr) -> sp.Sum:
        return sp.Sum(level(i, exponent, j), (i, first, sp.oo))

    total = d.premise("The levels add up to the phase's law π", equal(tail(0, n), name.rhs))
    marginal = d.rewrite("That is", tail(0, n), name.lhs, total, name)
    shifted = d.summed(
        "Sum over i ≥ k",
        equal(tail(k + 1, n), tail(k, n + 1)),
        neuts[0],
        marginal,
        marginal.at(n=n + 1),
        over=(i, k, sp.oo),
    )
    each = d.induction("So by induction on k", equal(tail(k, n), phase(n + k, j)), marginal, shifted.at(k=k), on=k)
    return name, d.rewrite("In particular", tail(k, 0), phase(k, j), each.at(n=0))


def _first_task(d: Derivation) -> tuple[list[Step], Step, Step]:
    """The chance that a task finds j in queue 2 and is still at server 1 at t, after its names and the tails."""
    name, tails = _tails(d)
    decay = d.define("Put", equal(flow(t, j), dot(pi, expm(-mu_1 * t * (I - R)), unit(j))))
    series = d.theorem(
        "By the exponential series", equal(flow(t, j), sp.Sum(poisson(k, mu_1 * t) * phase(k, j), (k, 0, sp.oo)))
    )
    mixed = d.premise(
        "A task finds j in queue 2, and is still at server 1 if it found at least as many as that completes by t",
        equal(waiting(t, j), sp.Sum(poisson(k, mu_1 * t) * tails.lhs, (k, 0, sp.oo))),
    )
    return [name, decay], tails, d.rewrite("Hence", mixed.lhs, flow(t, j), mixed, tails, series)


def _second_task(count: sp.Expr) -> sp.Sum:
    """The chance that a task that finds so many at server 2 is still there at t."""
    return sp.Sum(poisson(n, mu_2 * t), (n, 0, count))


@result(
    "towsley-yu/dsp-cdf-upper",
    "An upper bound on the distribution of a fork-join sojourn, distributed queues",
    F_max_lb(t),
    [t, *CAPPED],
    DSP_STABLE,
    "(19)",
)
def cdf_upper(d: Derivation) -> Conclusion:
    names, tails, first = _first_task(d)
    found, second = tails.lhs.subs(k, 0), 1 - _second_task(j)
    bound = d.theorem(
        f"{SOONER}. Given the phase, they end independently",
        equal(F_max_lb(t), sp.Sum((found - first.lhs) * second, (j, 0, B))),
    )
    both = sp.Sum((phase(0, j) - first.rhs) * second, (j, 0, B))
    return d.conclude(d.rewrite("Hence", bound.lhs, both, bound, first, tails.at(k=0)), names)


@result(
    "towsley-yu/dsp-cdf-lower",
    "A lower bound on the distribution of a fork-join sojourn, distributed queues",
    F_max_ub(t),
    [t, *CAPPED],
    DSP_STABLE,
    "(21)",
)
def cdf_lower(d: Derivation) -> Conclusion:
    (_, name), _, first = _first_task(d)
    single, neither = geometric_sojourn(d), sp.Sum(first.lhs * _second_task(j), (j, 0, B))
    earlier = d.theorem(f"{SOONER}, so this bounds the earlier one's law", equal(F_min_lb(t), 1 - neither))
    each = [1 - late(t, arrivals / rate, rate) for arrivals, rate in zip(ARRIVALS, (mu_1, mu_2), strict=True)]
    bound = d.define(f"{EXTREMES}, and each queue alone is M/M/1. So take", equal(F_max_ub(t), sum(each) - earlier.lhs))
    value = sum(1 - sp.exp(-spare * t) for spare in SPARE) - earlier.rhs.subs(first.lhs, first.rhs)
    return d.conclude(d.rewrite("Hence", bound.lhs, value, bound, earlier, first, single), name)


@result(
    "towsley-yu/dsp-lower",
    "A lower bound on the mean fork-join sojourn, distributed queues",
    W_lb,
    CAPPED,
    DSP_STABLE,
    "Tables 1–3",
)
def lower(d: Derivation) -> Conclusion:
    bound, second, earlier = _capped_means(d)
    value = bound.rhs.subs({step.lhs: step.rhs for step in (second, earlier)})
    return d.conclude(d.rewrite("Hence", W_lb, value, bound, second, earlier))


def _capped_means(d: Derivation) -> tuple[Step, Step, Step]:
    """The lower bound, and the means in it of the task at server 2 and of the earlier task."""
    (_, name), _, first = _first_task(d)
    places = ((n, 0, j), (j, 0, B))
    spent = sp.Integral(first.lhs * poisson(n, mu_2 * t), (t, 0, sp.oo))
    area = d.premise("The earlier task lasts as long as both are there", equal(T_min, sp.Sum(spent, *places)))
    laplace = d.theorem(
        "The Laplace transform of a matrix exponential is an inverse, and its derivatives are powers of that",
        equal(spent.subs(first.lhs, name.rhs), mu_2**n * dot(pi, power(mu_1 * (I - R) + mu_2 * I, -n - 1), unit(j))),
        for_all=[n, j],
    )
    earlier = d.rewrite("So", T_min, sp.Sum(laplace.rhs, *places), area, first, name, laplace)
    mean = sp.Sum(pi_at(j) * (j + 1), (j, 0, B)) / mu_2
    second = d.premise("A task that finds j tasks at server 2 takes j + 1 services", equal(T_2, mean))
    bound = d.theorem(f"{SOONER}. {EXTREMES}, and queue 1 is M/M/1", equal(W_lb, 1 / SPARE[0] + T_2 - T_min))
    return bound, second, earlier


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
    below, second, earlier = _capped_means(d)
    title = "For an upper bound, take both tasks' true means less the capped mean of the earlier"
    bound = d.define(title, equal(W_ub, 1 / SPARE[0] + 1 / SPARE[1] - T_min))
    load = d.define("The load of queue 2", equal(u, ARRIVALS[1] / mu_2))
    stable = d.step("It is below 1", [u >= 0, u < 1], load)
    capped = d.assuming([u >= 0, u < 1])
    model = [
        capped.premise(
            "Alone, queue 2 is a birth-death chain", equal(pi_at(j), u * pi_at(j - 1)), where=[j >= 1, j <= B]
        ),
        capped.premise("Its law adds up to 1", equal(sp.Sum(pi_at(j), (j, 0, B)), 1)),
    ]
    geometric = equal(pi_at(j), (1 - u) * u**j / (1 - u ** (B + 1)))
    law = capped.solution("Solve", geometric, model, unique_by="the uniqueness of a stationary law", where=j <= B)
    taken = d.rewrite("So the cap takes this from the mean", T_2, 1 / (mu_2 * (1 - u)) - width(), second, law, stable)
    whole = d.rewrite("Hence", W_ub, W_lb + width(), bound, below, taken, load)
    return d.conclude(whole, below, second, earlier)


@result(
    "towsley-yu/dsp-longer-queue-upper",
    "An upper bound on the probability that neither queue exceeds k tasks",
    G_max_lb(k),
    [k, *CAPPED],
    DSP_STABLE,
    "(22)",
)
def longer_queue_upper(d: Derivation) -> Conclusion:
    name, tails = _tails(d)
    phases, short = (j, 0, sp.Min(k, B)), sp.Sum(level(i, 0, j), (i, 0, k))
    head = d.rewrite(
        "Take one tail from another", short, phase(0, j) - phase(k + 1, j), tails.at(k=0), tails.at(k=k + 1)
    )
    bound = d.theorem(f"{SHORTER}, so this is a bound", equal(G_max_lb(k), sp.Sum(short, phases)))
    return d.conclude(d.rewrite("Hence", bound.lhs, sp.Sum(head.rhs, phases), bound, head), name)


@result(
    "towsley-yu/dsp-longer-queue-lower",
    "A lower bound on the probability that neither queue exceeds k tasks",
    G_max_ub(k),
    [k, *CAPPED],
    DSP_STABLE,
    "(24)",
)
def longer_queue_lower(d: Derivation) -> Conclusion:
    name, tails = _tails(d)
    phases = (j, sp.Min(k, B) + 1, B)
    neither = sp.Sum(tails.lhs.subs(k, k + 1), phases)
    shorter = d.theorem(f"{SHORTER}, so this bounds the shorter one's law", equal(G_min_lb(k), 1 - neither))
    each = [1 - (arrivals / rate) ** (k + 1) for arrivals, rate in zip(ARRIVALS, (mu_1, mu_2), strict=True)]
    bound = d.define(f"{EXTREMES}, and each queue alone is M/M/1. So take", equal(G_max_ub(k), sum(each) - shorter.lhs))
    value = sum(each) - 1 + sp.Sum(phase(k + 1, j), phases)
    return d.conclude(d.rewrite("Hence", bound.lhs, value, bound, shorter, tails.at(k=k + 1)), name)
