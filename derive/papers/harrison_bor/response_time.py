"""The response time in the tandem: by Theorem 1, by the model, and by the raw model of Section 6.

Each has one joint transform T*, from which the same measures follow. They are computed by linear solves.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from derive.papers.harrison_bor import one_queue
from derive.papers.harrison_bor.first_step import full, queue_step
from derive.papers.harrison_bor.notation import (
    NETWORK,
    PAPER,
    RAW_TANDEM,
    TANDEM,
    T,
    a1,
    a2,
    d1,
    d2,
    gamma_tilde,
    i,
    j,
    k,
    l,
    m,
    n,
    over,
    p,
    pgf,
    q,
    rho_1,
    rho_2,
    s,
    t,
    task_rate,
    tau,
    theta,
    theta_1,
    theta_2,
    z,
)
from derive.records.derivation import Derivation
from derive.records.results import Result
from derive.records.steps import Step
from derive.symbolic.functions import Length, Root, Vector, equal

PI, A, W = (sp.Function(name) for name in ("pi", "A_hat_2", "w"))
LOADS = [rho_1 > 0, rho_1 < 1, rho_2 > 0, rho_2 < 1]


def _second_node(steps: Derivation, special: bool) -> Step:
    def at(one: Any, behind: Any = 0, ahead: Any = k) -> sp.Expr:
        return tau(one, j + behind, ahead)

    moves = (
        over(a1, lambda size, rate: rate * at(i + size))
        + over(a2, lambda size, rate: rate * at(i, size))
        + over(d1, lambda size, rate: rate * sp.Piecewise((at(i - size, size), size <= i), (at(0), True)))
        + over(d2, lambda size, rate: rate * (at(i, 0, k - size) + full(size, k, j)))
    )
    total = steps.define("The rate of all events", equal(sp.Symbol("Lambda"), sum(pgf(rates, 1) for rates in NETWORK)))
    return steps.premise(
        "At node 2, with i tasks at node 1, j behind and k ahead, condition on the first event"
        + ("; at i = 0 special arrivals add their terms" if special else ""),
        equal((theta_2 + total.lhs) * at(i), moves),
    )


def _middle_state(steps: Derivation) -> list[Step]:
    steps.cite(one_queue.load)
    steps.premise("Node 2's rate equation counts node 1's full batches", equal(A(z), pgf(a2, z) + pgf(d1, rho_1 * z)))
    law = (1 - rho_1) * (1 - rho_2) * rho_1**i * rho_2**l
    product = steps.theorem("With special arrivals the equilibrium is a product", equal(PI(i, l), law))
    title = "The flow of batches of size n that leave i tasks at node 1 and find l at node 2"
    flow = steps.rewrite(title, PI(i + n, l), rho_1**n * PI(i, l), product, where=[*LOADS, i >= 0, l >= 0, n >= 1])
    return [product, flow, _second_node(steps, special=True)]


def _sum_over_middle(steps: Derivation, backward: sp.Expr, *uses: Any) -> Step:
    each = sp.Sum(PI(i + m + s + 1, l) * backward * tau(i, m, s + l), (i, 0, sp.oo), (l, 0, sp.oo))
    total = sp.Sum(d1[m + s + 1] * each, (m, 0, Length(d1) - 1 - s), (s, 0, Length(d1) - 1))
    return steps.argue(
        "Past and future are independent given the middle state; count per normal task that enters",
        equal(T(theta_1, theta_2), total / task_rate(a1).xreplace({s: n})),
        uses,
    )


def _by_theorem(steps: Derivation) -> Step:
    middle = _middle_state(steps)
    arrivals, services = Vector("a_tilde"), Vector("d_tilde")
    reversed_rates = [equal(arrivals[s], d1[s] * rho_1**s), equal(services[s], a1[s] / rho_1**s)]
    steps.define("Node 1's reversed rates", reversed_rates)
    alone = steps.premise(
        "The theorem's premise: node 1 runs backwards on its own. This is exact if its arrivals are single",
        queue_step(arrivals, services, k, j, Length(a1) - 1, gamma_tilde).subs(theta, theta_1),
    )
    return _sum_over_middle(steps, gamma_tilde(i + m, s), middle[1:], alone)


def _by_model(steps: Derivation) -> Step:
    middle = _middle_state(steps)
    back = steps.rewrite(
        "Backwards in time, a batch of size n moves from node 2 to node 1 at this multiple of d1[n]",
        PI(i + n, l - n) / PI(i, l),
        (rho_1 / rho_2) ** n,
        middle[0],
        where=[*LOADS, i >= 0, n >= 1, l >= n],
    )
    stay = steps.argue(
        "So the reversed network is a tandem too, and the equation for node 2 applied to it gives the stay at node 1",
        equal(gamma_tilde(l, j, k), sp.Function("tau_tilde")(l, j, k)),
        back,
        middle[2],
    )
    return _sum_over_middle(steps, gamma_tilde(l, s, i + m), middle[1:], stay)


def _by_raw_model(steps: Derivation) -> Step:
    law = steps.premise(
        "The equilibrium solves the balance equations, with no product form",
        equal(sp.Sum(PI(i, l), (i, 0, sp.oo), (l, 0, sp.oo)), 1),
    )
    second = _second_node(steps, special=False)
    both = steps.define(
        "From k ahead, j behind and l at node 2: the transform of the stay at node 1, times tau* where that stay ends",
        equal(W(k, j, l), sp.Function("expected")(sp.exp(-theta_1 * sp.Symbol("S_1")) * tau(*sp.symbols("I M K")))),
    )
    each = sp.Sum(PI(i, l) * W(i + s, j, l), (i, 0, sp.oo), (l, 0, sp.oo))
    total = sp.Sum(a1[j + s + 1] * each, (j, 0, Length(a1) - 1 - s), (s, 0, Length(a1) - 1))
    whole = equal(T(theta_1, theta_2), total / task_rate(a1).xreplace({s: n}))
    return steps.argue("Poisson batches find the equilibrium", whole, law, second, both)


def _family(prefix: str, source: str, joint: Callable[[Derivation], Step], where: list[Any]) -> Iterator[Result]:
    law, inverse, cdf = T(theta, theta) / T(0, 0), sp.Function("inverse"), sp.Function("F")
    derivative = sp.Subs(sp.Derivative(T(theta, theta), (theta, p)), theta, 0)
    measures = [
        ("lst", "Joint transform of the two sojourn times", sp.Function("L")(theta_1, theta_2), (theta_1, theta_2),
         [theta_1 >= 0, theta_2 >= 0], T(theta_1, theta_2) / T(0, 0)),
        ("moment", "Raw moment of order p of the response time", sp.Symbol("E_Tp"), (p,), [p >= 0],
         (-1) ** p * derivative / T(0, 0)),
        ("pdf", "Density of the response time", sp.Function("f")(t), (t,), [t >= 0], inverse(law)),
        ("cdf", "Distribution function of the response time", cdf(t), (t,), [t >= 0], inverse(law / theta)),
        ("quantile", "Quantile q of the response time", sp.Symbol("t_q"), (q,), [q > 0, q < 1],
         Root(inverse(law / theta, t) - q, t, 0, sp.oo)),
        ("no-discard", "Probability that a normal task is never discarded", sp.Symbol("P_served"), (), [], T(0, 0)),
    ]  # fmt: skip
    for name, meaning, quantity, params, conditions, value in measures:

        def derive(steps: Derivation, quantity: sp.Expr = quantity, value: sp.Expr = value) -> Step:
            return steps.argue("Condition on no discard", equal(quantity, value), joint(steps))

        yield Result(
            f"{PAPER}/{prefix}-{name}",
            f"{meaning}, {source}",
            quantity,
            (*params, *NETWORK),
            derive,
            where + conditions,
        )


RESULTS = (
    *_family("tandem", "by the model with special arrivals", _by_model, TANDEM),
    *_family("theorem1", "by Theorem 1, which is exact if node 1's arrivals are single", _by_theorem, TANDEM),
    *_family("raw", "by the model without special arrivals", _by_raw_model, RAW_TANDEM),
)
