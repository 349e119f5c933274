"""The order statistics of a batch's sojourn times: each alone, all together, and their range."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from derive.papers.nelson_tantawi_towsley import stages, waiting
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
    g,
    h,
    i,
    j,
    k,
    l,
    mu,
    n,
    order,
    p,
    pi,
    r,
    t,
    times,
    x,
)
from derive.papers.nelson_tantawi_towsley.service_path import departure_steps
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.functions import Length, equal

ORDERED = (*STABLE, a <= b)


def service_density() -> sp.Expr:
    """Condition on the step of the a-th departure. Until step b - i every server is busy."""
    held = i + r - a
    still_to_leave = held - (b - a)
    return sp.Sum(beta_inc(a, r, i) * g(t, r), (r, 1, b - i)) + sp.Sum(
        beta_dec(a, r, i) * h(t, b - i, still_to_leave, held), (r, b - i + 1, sp.Min(b, c) + a - i)
    )


def _service(d: Derivation) -> None:
    departure_steps(d)
    d.cite(stages.delayed_order_statistic)
    d.premise(
        "The time to the a-th departure, from i servers: condition on its step. Until step b - i all c are busy",
        equal(f_S(t, i, a, b), service_density()),
    )


def _without_waiting(given: Callable[[sp.Expr], sp.Expr], size: sp.Expr = b) -> sp.Expr:
    """A batch that finds k < c customers takes the free servers that it can use."""
    return sp.Sum(pi(k) * given(sp.Min(size, c - k)), (k, 0, c - 1))


def _wait(d: Derivation) -> sp.Expr:
    d.cite(waiting.stationary)
    density = sp.Sum(pi(k) * g(t, k - c + 1), (k, c, sp.oo))
    d.premise(
        "A batch that finds k ≥ c waits for k - c + 1 departures, and then has one server",
        equal(sp.Function("w")(t), density),
    )
    return density


@result(
    "nelson-tantawi-towsley/sojourn-pdf",
    "The density of the a-th smallest sojourn time in a batch of b",
    f_T(t, a, b),
    [t, a, b, *QUEUE],
    ORDERED,
    "(2)",
)
def sojourn_pdf(d: Derivation) -> sp.Expr:
    _service(d)
    return _without_waiting(lambda servers: f_S(t, servers, a, b)) + convolution(_wait(d), f_S(t, 1, a, b))


@result(
    "nelson-tantawi-towsley/sojourn-cdf",
    "The distribution function of the a-th smallest sojourn time in a batch of b",
    F_T(t, a, b),
    [t, a, b, *QUEUE],
    ORDERED,
)
def sojourn_cdf(d: Derivation) -> sp.Expr:
    d.cite(sojourn_pdf)
    return sp.Integral(f_T(x, a, b), (x, 0, t))


@result(
    "nelson-tantawi-towsley/sojourn-moment",
    "The p-th raw moment of the a-th smallest sojourn time in a batch of b",
    M_T(order, a, b),
    [order, a, b, *QUEUE],
    ORDERED,
)
def sojourn_moment(d: Derivation) -> sp.Expr:
    d.cite(sojourn_pdf)
    _service_moments(d)
    count, power = stages.stages, sp.Symbol("q", integer=True, nonnegative=True)
    erlang = stages.erlang.expr
    # t**q g(t;k) is a multiple of g(t;k+q), whose integral is 1.
    factor = sp.rf(count, power) / (c * mu) ** power
    d.rewrite(
        "The wait's moments: t^q times one Erlang density is a multiple of another",
        t**power * erlang,
        factor * erlang.subs(count, count + power),
        where=sp.Gt(t, 0, evaluate=False),
    )
    wait = sp.Sum(pi(k) * factor.xreplace({count: k - c + 1}), (k, c, sp.oo))
    both = sp.Sum(sp.binomial(order, power) * M_S(order - power, 1, a, b) * wait, (power, 0, order))
    return _without_waiting(lambda servers: M_S(order, servers, a, b)) + both


def _service_moments(d: Derivation) -> None:
    d.define(
        "The moments of the service", equal(M_S(order, i, a, b), sp.Integral(t**order * f_S(t, i, a, b), (t, 0, sp.oo)))
    )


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
def range_pdf(d: Derivation) -> sp.Expr:
    _service(d)
    d.cite(waiting.stationary)
    d.premise(
        "The first departure is at step j, or after all b have got servers. The rest go on as a batch of b - 1",
        equal(f_Ri(t, i, b), range_density()),
    )
    waited = 1 - sp.Sum(pi(k), (k, 0, c - 1))
    return _without_waiting(lambda servers: f_Ri(t, servers, b)) + waited * f_Ri(t, 1, b)


@result(
    "nelson-tantawi-towsley/range-mean",
    "The mean time from the first departure of a batch of b to its last",
    R_bar(b),
    [b, *QUEUE],
    STABLE,
)
def range_mean(d: Derivation) -> sp.Expr:
    d.cite(sojourn_moment)
    last, first = (sojourn_moment.quantity.xreplace({order: 1, a: which}) for which in (b, 1))
    return d.premise("The range is T(b,b) - T(1,b), and means subtract", equal(R_bar(b), last - first)).rhs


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
def joint_pdf(d: Derivation) -> sp.Expr:
    d.cite(stages.delayed_order_statistic)
    rest, quiet, size = sp.Function("v"), sp.Function("q"), Length(times)
    d.premise(
        "With b customers left, the batch goes from i servers to n in time t, and none of them leaves",
        equal(quiet(t, i, n, b), carried(i, n, b)),
    )
    left = size - l + 1
    d.premise(
        "Then one of the n leaves. From i servers after departure l - 1, with t_0 = 0, the rest have the density",
        equal(
            rest(l, i),
            sp.Sum(
                quiet(times[l] - times[l - 1], i, n, left) * n * mu * rest(l + 1, sp.Min(n, left - 1)),
                (n, i, sp.Min(c, left)),
            ),
        ),
    )
    d.define("It ends when all have left", equal(rest(size + 1, 0), 1))
    d.define("The joint density of the service times", equal(f_S(times, i), rest(1, i)))
    waited = sp.Integral(_wait(d).xreplace({t: x}) * f_S(earlier(times, x), 1), (x, 0, times[1]))
    return _without_waiting(lambda servers: f_S(times, servers), size) + waited
