"""The smallest network on which Theorem 1 and the model differ, with both means in closed form.

Pairs of tasks reach node 1 at the rate lambda, both nodes serve singly, and node 2 has no arrivals of its own. Nothing
is discarded. The model's mean needs only the product form and Little's law, and no time reversal.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.papers.harrison_bor.first_step import backward_functions
from derive.papers.harrison_bor.notation import PAPER, H_tilde, T, n, pgf, r, rho_1, rho_2, theta, x
from derive.papers.laws import between
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.domain import Domain
from derive.records.forms import readable
from derive.records.results import result
from derive.records.steps import Step, Use
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Root, equal

lambda_, mu_1, mu_2 = RATES = sp.symbols("lambda mu_1 mu_2")
MEAN = sp.Symbol("E_T")
RHO = (lambda_ + sp.sqrt(lambda_**2 + 4 * lambda_ * mu_1)) / (2 * mu_1)
STABLE = [
    lambda_ > 0,
    2 * lambda_ < mu_1,
    Condition(lambda_ + sp.sqrt(lambda_**2 + 4 * lambda_ * mu_1) < 2 * mu_2, "mu_1*rho_1 < mu_2"),
]


@dataclass(frozen=True)
class _Loads:
    closed: Step
    """rho_1 in the rates."""
    rate: Step
    """lambda in terms of rho_1, which keeps the algebra rational."""
    second: Step
    bounds: list[Use]


def _loads(steps: Derivation) -> _Loads:
    flows = pgf([0, lambda_], 1 / rho_1) + pgf([mu_1], rho_1)
    geometric = steps.theorem(
        "By Proposition 1, node 1's length is geometric, with a ratio that solves the rate equation",
        [equal(flows, lambda_ + mu_1), *between(0, rho_1, 1, strict=True)],
    )
    (found,) = sp.solve(flows - lambda_ - mu_1, lambda_)
    rate = steps.rewrite("Divide out the root 1", lambda_, sp.factor(found), geometric)
    root = Root(lambda_ + lambda_ * r - mu_1 * r**2, r, 0, 1)
    own = steps.only_root("By Descartes' rule", rho_1, root, rate, geometric[1], geometric[2], by="Descartes")
    formula = steps.only_root("The quadratic's positive root is below 1, so", RHO, root, by="Descartes")
    closed = steps.rewrite("Hence", rho_1, RHO, own, formula)
    stable = steps.step("Node 2 is stable", mu_1 * rho_1 < mu_2, closed)
    second = steps.define("It gets tasks at the rate μ₁ρ₁, so its load is", equal(rho_2, mu_1 * rho_1 / mu_2))
    return _Loads(closed, rate, second, [geometric[1], geometric[2], stable[0]])


def _partial_fractions(mean: sp.Expr) -> sp.Expr:
    return sp.Add(*(readable(term, Domain.of(rho_1 < 1)) for term in sp.Add.make_args(sp.apart(sp.cancel(mean), mu_2))))


@result(
    f"{PAPER}/pairs-mean",
    "Mean response time by the model, for pairs arriving at rate lambda and single services (a1 = [0, lambda])",
    MEAN,
    RATES,
    STABLE,
)
def by_model(steps: Derivation) -> Conclusion:
    loads = _loads(steps)
    everyone, special = sp.symbols("W W_0")
    flow, lengths = mu_1 * rho_1, [load / (1 - load) for load in (rho_1, rho_2)]
    little = steps.theorem("By Little's law for all tasks, normal and special", equal(everyone, sum(lengths) / flow))
    # Node 2 loses an n-th task if it held that many, and n of its services come before the one at node 1.
    ratio = rho_2 * mu_2 / (mu_1 + mu_2)
    drained = sp.Sum(ratio**n, (n, 1, sp.oo))
    alone = steps.premise(
        "A special task is alone at node 1, so node 2 gets nothing while it is served. It waits for what is left there",
        equal(special, 1 / mu_1 + (lengths[1] - drained + 1) / mu_2),
    )
    value = alone.rhs.xreplace({drained: ratio / (1 - ratio)}).subs(rho_2, loads.second.rhs)
    summed = steps.rewrite("Sum the series", special, _partial_fractions(value), alone, loads.second, loads.bounds)
    mixed = steps.premise(
        "Normal tasks flow at the rate 2λ, and special ones are the rest",
        equal(flow * everyone, 2 * lambda_ * MEAN + (flow - 2 * lambda_) * special),
    )
    known = {step.lhs: step.rhs for step in (little, summed, loads.rate)}
    (mean,) = sp.solve((mixed.lhs - mixed.rhs).subs(known).subs(rho_2, loads.second.rhs), MEAN)
    uses = [mixed, little, summed, loads.rate, loads.second]
    whole = steps.rewrite(
        "Solve for the mean, in partial fractions", MEAN, _partial_fractions(mean), uses, loads.bounds
    )
    return steps.conclude(whole, loads.closed)


@result(
    f"{PAPER}/pairs-theorem1-mean",
    "Mean response time by Theorem 1, for pairs arriving at rate lambda and single services (a1 = [0, lambda])",
    MEAN,
    RATES,
    STABLE,
)
def by_theorem(steps: Derivation) -> Conclusion:
    loads = _loads(steps)
    leaving = sp.Symbol("d_tilde_2")
    reverse = steps.define("Backwards in time, pairs leave node 1 at the rate", equal(leaving, lambda_ / rho_1**2))
    positive = steps.step("It is positive", leaving > 0, reverse, loads.bounds)
    model = steps.assuming([theta >= 0, leaving > 0, rho_1 > 0])
    backward = backward_functions(model, [mu_1 * rho_1], [0, leaving])[1]
    second = mu_2 * (1 - rho_2) / (theta + mu_2 * (1 - rho_2))
    product = steps.theorem(
        "With single services m = s = 0 and the stay at node 2 is that of an M/M/1 queue, so Theorem 1 gives a product",
        equal(T(theta), (1 - rho_1) * H_tilde(0, rho_1, theta) * second),
        where=theta >= 0,
    )
    transform = product.rhs.subs(
        H_tilde(0, rho_1, theta), backward[0].rhs.subs(backward[1].lhs, backward[1].rhs).subs(x, rho_1)
    )
    closed = steps.rewrite("Hence", T(theta), transform, product, backward, positive, loads.bounds, where=theta >= 0)
    mean = steps.define(
        "The mean of the normalised law", equal(MEAN, -sp.Subs(sp.Derivative(T(theta), theta), theta, 0) / T(0))
    )
    value = (-transform.diff(theta) / transform).subs(theta, 0).subs(leaving, reverse.rhs)
    value = _partial_fractions(value.subs({step.lhs: step.rhs for step in (loads.rate, loads.second)}))
    uses = [mean, closed, reverse, loads.rate, loads.second]
    whole = steps.rewrite("Differentiate, and split into partial fractions", MEAN, value, uses, loads.bounds)
    return steps.conclude(whole, loads.closed)


RESULTS = (by_model, by_theorem)
