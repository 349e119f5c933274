"""The order statistics of a batch's sojourn times: each alone, all together, and their range."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from derive.papers.nelson_tantawi_towsley import service_path, stages, waiting
from derive.papers.nelson_tantawi_towsley.notation import (
    F_T,
    M_S,
    M_T,
    QUEUE,
    STABLE,
    R_bar,
    a,
    b,
    beta_dec,
    beta_inc,
    c,
    convolution,
    earlier,
    f_R,
    f_Ri,
    f_S,
    f_T,
    f_Tk,
    g,
    h,
    i,
    j,
    k,
    l,
    mu,
    n,
    named,
    order,
    p,
    pi,
    r,
    t,
    times,
    x,
)
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.records.steps import Step
from derive.symbolic.functions import Length, equal
from derive.symbolic.trees import substitute, transform

ORDERED = (*STABLE, a <= b)
f_Rk, M_Tk, R_k = named("f_Rk"), named("M_Tk"), named("R_k")


def service_density() -> sp.Expr:
    """Condition on the step of the a-th departure. Until step b - i every server is busy."""
    held = i + r - a
    still_to_leave = held - (b - a)
    return sp.Sum(beta_inc(a, r, i) * g(t, r), (r, 1, b - i)) + sp.Sum(
        beta_dec(a, r, i) * h(t, b - i, still_to_leave, held), (r, b - i + 1, sp.Min(b, c) + a - i)
    )


def _service(d: Derivation) -> Step:
    d.cite(service_path.held_servers)
    d.cite(stages.delayed_order_statistic)
    steps = service_path.departure_steps(d)
    density = d.premise(
        "The time to the a-th departure, from i servers: condition on its step. Until step b - i all c are busy",
        equal(f_S(t, i, a, b), service_density()),
        for_all=[t, i],
    )
    value = density.rhs.xreplace({step.lhs: step.rhs for step in steps})
    return d.rewrite("In terms of p", density.lhs, value, density, steps, where=i <= b)


def _by_number_found(
    d: Derivation,
    quantity: sp.Expr,
    given: sp.Expr,
    free: Callable[[sp.Expr], sp.Expr],
    waited: sp.Expr,
    size: sp.Expr = b,
) -> Step:
    """Conditions on the number k that the batch finds. ``free`` gives ``given`` by the servers taken."""
    variables = [k, *(s for s in (t, order) if s in quantity.args)]
    title = "Poisson arrivals find the law π"
    total = d.premise(title, equal(quantity, sp.Sum(pi(k) * given, (k, 0, sp.oo))), for_all=variables[1:])
    title = "A batch that finds k < c takes the free servers that it can use"
    early = d.premise(title, equal(given, free(sp.Min(size, c - k))), where=k < c, for_all=variables)
    title = "One that finds k ≥ c waits for k - c + 1 departures, and then has one server"
    late = d.premise(title, equal(given, waited), where=k >= c, for_all=variables)
    parts = [sp.Sum(pi(k) * given, ends) for ends in ((k, 0, c - 1), (k, c, sp.oo))]
    split = d.rewrite("Split the sum at c", quantity, sum(parts), total)
    values = (part.xreplace({given: step.rhs}) for part, step in zip(parts, (early, late), strict=True))
    return d.rewrite("Hence", quantity, sum(values), split, early, late)


def _wait_first(d: Derivation, total: Step, service: sp.Expr, signs: list[sp.Expr], end: sp.Expr) -> Step:
    """Sums the wait's densities before they are convolved with the service's."""
    (late,) = (part for part in total.rhs.args if part.has(sp.oo))
    wait = sp.Sum(pi(k) * g(x, k - c + 1), (k, c, sp.oo))
    known = [sp.Ge(value, 0, evaluate=False) for value in (pi(k), g(x, k), *signs)]
    positive = d.premise("Probabilities and densities are not negative", known, for_all=[k, x])
    mixed = sp.Integral(wait * service, (x, 0, end))
    swapped = d.exchange("So the sum and the integral may change places", equal(late, mixed), positive)
    return d.rewrite("Hence", total.lhs, total.rhs - late + mixed, total, swapped)


def _same_after_any_wait(d: Derivation, total: Step) -> Step:
    (late,) = (part for part in total.rhs.args if part.has(sp.oo))
    waited = (1 - sp.Sum(pi(k), (k, 0, c - 1))) * (late.function / pi(k))
    title = "The length of the wait does not matter"
    return d.rewrite(title, total.lhs, total.rhs - late + waited, total, waiting.total_probability(d))


@result(
    "nelson-tantawi-towsley/sojourn-pdf",
    "The density of the a-th smallest sojourn time in a batch of b",
    f_T(t, a, b),
    [t, a, b, *QUEUE],
    ORDERED,
    "(2)",
)
def sojourn_pdf(d: Derivation) -> Step:
    _service(d)
    waited = convolution(g(t, k - c + 1), f_S(t, 1, a, b))
    total = _by_number_found(d, f_T(t, a, b), f_Tk(t, k, a, b), lambda servers: f_S(t, servers, a, b), waited)
    return _wait_first(d, total, f_S(t - x, 1, a, b), [f_S(x, 1, a, b)], t)


@result(
    "nelson-tantawi-towsley/sojourn-cdf",
    "The distribution function of the a-th smallest sojourn time in a batch of b",
    F_T(t, a, b),
    [t, a, b, *QUEUE],
    ORDERED,
)
def sojourn_cdf(d: Derivation) -> Step:
    density, u = d.cite(sojourn_pdf), sp.Symbol("u", nonnegative=True)
    area = d.define("The distribution function", equal(F_T(t, a, b), sp.Integral(f_T(u, a, b), (u, 0, t))))
    return d.rewrite("Hence", area.lhs, sp.Integral(density.rhs.subs(t, u), (u, 0, t)), area, density)


@result(
    "nelson-tantawi-towsley/sojourn-moment",
    "The p-th raw moment of the a-th smallest sojourn time in a batch of b",
    M_T(order, a, b),
    [order, a, b, *QUEUE],
    ORDERED,
)
def sojourn_moment(d: Derivation) -> Step:
    erlang, q = d.cite(stages.erlang), sp.Symbol("q", integer=True, nonnegative=True)
    count = stages.stages

    def moment(stages_: sp.Expr) -> sp.Expr:
        return sp.Integral(t**q * g(t, stages_), (t, 0, sp.oo))

    value = sp.rf(count, q) / (c * mu) ** q
    wait = d.rewrite("The moments of the time for k departures", moment(count), value, erlang)
    # The wait and the service are independent, so the binomial theorem gives the moments of their sum.
    waited = sp.Sum(sp.binomial(order, q) * M_S(order - q, 1, a, b) * moment(k - c + 1), (q, 0, order))
    total = _by_number_found(d, M_T(order, a, b), M_Tk(order, k, a, b), lambda held: M_S(order, held, a, b), waited)
    closed = total.rhs.xreplace({moment(k - c + 1): value.subs(count, k - c + 1)})
    return d.termwise("With the wait's moments", equal(total.lhs, closed), total, wait.at(k=k - c + 1))


def range_density() -> sp.Expr:
    """After the first departure, the other b - 1 go on like a batch that starts with the servers then held."""
    queued = sp.Sum(beta_inc(1, j, i) * f_S(t, i + j - 1, b - 1, b - 1), (j, 1, sp.Min(c, b - 1) - i + 1))
    return queued + sp.Piecewise((p(b, i, b - i) * f_S(t, b - 1, b - 1, b - 1), b <= c), (0, True))


@result(
    "nelson-tantawi-towsley/range-pdf",
    "The density of the time from the first departure of a batch of b to its last",
    f_R(t, b),
    [t, b, *QUEUE],
    [*STABLE, b >= 2],
    "(24)",
)
def range_pdf(d: Derivation) -> Step:
    given = d.premise(
        "The first departure is at step j, or after all b have got servers. The rest go on as a batch of b - 1",
        equal(f_Ri(t, i, b), range_density()),
        for_all=[t, i],
    )
    first = d.premise(
        "It is at step j if each step before gained a server, and step j does not",
        equal(beta_inc(1, j, i), p(i + j - 1, i, j - 1) * (i + j - 1) / c),
    )
    d.rewrite("In terms of p", given.lhs, given.rhs.xreplace({first.lhs: first.rhs}), given, first)
    total = _by_number_found(d, f_R(t, b), f_Rk(t, k, b), lambda servers: f_Ri(t, servers, b), f_Ri(t, 1, b))
    return _same_after_any_wait(d, total)


@result(
    "nelson-tantawi-towsley/range-mean",
    "The mean time from the first departure of a batch of b to its last",
    R_bar(b),
    [b, *QUEUE],
    STABLE,
)
def range_mean(d: Derivation) -> Step:
    def spread(servers: sp.Expr) -> sp.Expr:
        return M_S(1, servers, b, b) - M_S(1, servers, 1, b)

    return _same_after_any_wait(d, _by_number_found(d, R_bar(b), R_k(k, b), spread, spread(1)))


def carried(held: sp.Expr, later: sp.Expr, left: sp.Expr) -> sp.Expr:
    """The chance that a batch's ``left`` customers go from ``held`` to ``later`` servers in time t, none leaving."""
    gained = later - held
    choices = sp.factorial(c - held) / sp.factorial(c - later) / c**gained
    still_queueing = g(t, gained + 1) / (c * mu)
    all_served = h(t, gained, 1, left) / (left * mu)
    return choices * sp.Piecewise((still_queueing, later < left), (all_served, True))


@result(
    "nelson-tantawi-towsley/joint-pdf",
    "The joint density of a batch's ordered sojourn times; 0 if they are out of order",
    f_T(times),
    [times, *QUEUE],
    [*STABLE, Length(times) >= 1],
    "(4)",
)
def joint_pdf(d: Derivation) -> Step:
    d.cite(stages.delayed_order_statistic)
    rest, quiet, size = sp.Function("v"), sp.Function("q"), Length(times)
    gap = sp.Symbol("s")
    carry = d.premise(
        "With b customers left, the batch goes from i servers to n in the time s, and none of them leaves",
        equal(quiet(gap, i, n, b), carried(i, n, b).subs(t, gap)),
    )
    left = size - l + 1
    then = quiet(times[l] - times[l - 1], i, n, left) * n * mu * rest(l + 1, sp.Min(n, left - 1))
    recursion = d.premise(
        "Then one of the n leaves. From i servers after departure l - 1, with t_0 = 0, the rest have the density v",
        [
            equal(rest(l, i), sp.Sum(then, (n, i, sp.Min(c, left)))),
            equal(rest(size + 1, 0), 1),
            equal(f_S(times, i), rest(1, i)),
        ],
    )
    first = substitute(recursion.statement[0].rhs, {l: sp.S.One})
    (call,) = first.atoms(quiet)
    whole = transform(first, {call: substitute(carry.rhs, dict(zip(carry.lhs.args, call.args, strict=True)))}.get)
    d.rewrite("So the service times have the density", f_S(times, i), whole, recursion[2], recursion[0].at(l=1), carry)
    service = f_S(earlier(times, x), 1)
    waited = sp.Integral(g(x, k - c + 1) * service, (x, 0, times[1]))
    total = _by_number_found(d, f_T(times), f_Tk(times, k), lambda servers: f_S(times, servers), waited, size)
    return _wait_first(d, total, service, [service], times[1])
