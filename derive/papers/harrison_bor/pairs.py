"""The smallest network on which Theorem 1 and the model differ, with both means in closed form.

Pairs of tasks reach node 1 at the rate lambda, both nodes serve singly, and node 2 has no arrivals of its own. Nothing
is discarded. The model's mean needs only the product form and Little's law, and no time reversal.
"""

from __future__ import annotations

import sympy as sp

from derive.papers.harrison_bor.first_step import queue_functions
from derive.papers.harrison_bor.notation import PAPER, H_tilde, T, n, pgf, r, rho_1, rho_2, theta, x
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import equal

lambda_, mu_1, mu_2 = RATES = sp.symbols("lambda mu_1 mu_2")
MEAN = sp.Symbol("E_T")
RHO = (lambda_ + sp.sqrt(lambda_**2 + 4 * lambda_ * mu_1)) / (2 * mu_1)
STABLE = [
    lambda_ > 0,
    2 * lambda_ < mu_1,
    Condition(lambda_ + sp.sqrt(lambda_**2 + 4 * lambda_ * mu_1) < 2 * mu_2, "mu_1*rho_1 < mu_2"),
]
FREE = [rho_1 > 0, rho_1 < 1, mu_1 * rho_1 < mu_2]


def _loads(steps: Derivation) -> tuple[sp.Expr, sp.Expr]:
    """lambda and rho_2 in terms of rho_1, which keeps the algebra rational."""
    balance = equal(pgf([0, lambda_], 1 / r) + pgf([mu_1], r), lambda_ + mu_1)
    steps.step(
        "Node 1's rate equation; node 2 gets tasks at the rate mu_1 rho_1",
        sp.Tuple(equal(rho_1, RHO), equal(rho_2, mu_1 * rho_1 / mu_2)),
        check=equal(*(side.subs(r, RHO) for side in balance.args)),
    )
    (rate,) = sp.solve(balance.lhs.subs(r, rho_1) - balance.rhs, lambda_)
    return sp.factor(rate), mu_1 * rho_1 / mu_2


def _collect(steps: Derivation, title: str, mean: sp.Expr) -> sp.Expr:
    steps.shown = split = sp.Add(*map(sp.factor, sp.Add.make_args(sp.apart(sp.cancel(mean), mu_2))))
    steps.step(title, equal(MEAN, split), check=equal(mean, split), where=FREE)
    return split.subs(rho_1, RHO)


@result(
    f"{PAPER}/pairs-mean",
    "Mean response time by the model, for pairs arriving at rate lambda and single services (a1 = [0, lambda])",
    MEAN,
    RATES,
    STABLE,
)
def by_model(steps: Derivation) -> sp.Expr:
    rate, load_2 = _loads(steps)
    everyone, special = sp.symbols("W W_0")
    flow, normal_flow = mu_1 * rho_1, 2 * rate
    special_flow = steps.rewrite(
        "Special tasks come singly to the empty node 1, at the rate lambda / rho_1. Their flow is the rest",
        (1 - rho_1) * rate / rho_1,
        flow - normal_flow,
        where=FREE,
    )
    of_all = (rho_1 / (1 - rho_1) + load_2 / (1 - load_2)) / flow
    steps.premise("Little's law for all tasks, normal and special", equal(everyone, of_all))

    # Node 2 loses an n-th task if it held that many, and n of its services come before the one at node 1.
    ratio = load_2 * mu_2 / (mu_1 + mu_2)
    drained = steps.rewrite(
        "A special task is alone at node 1, so node 2 gets nothing while it is served, and loses on average",
        sp.Sum(ratio**n, (n, 1, sp.oo)),
        sp.factor(ratio / (1 - ratio)),
        where=FREE,
    )
    of_special = 1 / mu_1 + (load_2 / (1 - load_2) - drained + 1) / mu_2
    steps.premise("It waits for the rest, and for its own two services", equal(special, of_special))
    mean = (flow * of_all - special_flow * of_special) / normal_flow
    steps.premise(
        "Take the special tasks out of the average",
        equal(flow * everyone, normal_flow * MEAN + sp.factor(special_flow) * special),
    )
    return _collect(steps, "Solve for the mean, and split it into partial fractions", mean)


@result(
    f"{PAPER}/pairs-theorem1-mean",
    "Mean response time by Theorem 1, for pairs arriving at rate lambda and single services (a1 = [0, lambda])",
    MEAN,
    RATES,
    STABLE,
)
def by_theorem(steps: Derivation) -> sp.Expr:
    rate, load_2 = _loads(steps)
    inside = steps.assuming([*FREE, x >= 0, x < 1, theta >= 0])
    backward = queue_functions(inside, [mu_1 * rho_1], [0, sp.cancel(rate / rho_1**2)], H_tilde)[0]
    second = mu_2 * (1 - rho_2) / (theta + mu_2 * (1 - rho_2))
    steps.premise(
        "With single services m = s = 0 and tau* does not depend on i, so (8) and (11) give a product",
        equal(T(theta), (1 - rho_1) * H_tilde(0, rho_1) * second),
    )
    transform = (1 - rho_1) * backward.subs(x, rho_1) * second.subs(rho_2, load_2)
    mean = (-transform.diff(theta) / transform).subs(theta, 0)
    return _collect(steps, "Differentiate at 0, normalise, and split into partial fractions", mean)


RESULTS = (by_model, by_theorem)
