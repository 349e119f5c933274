"""Section 4: the correlation of two queues, and the workloads."""

from __future__ import annotations

import sympy as sp

from derive.papers.pinotsi_zazanis import one_queue
from derive.papers.pinotsi_zazanis.joint_law import PALM, Queues, left_at, over_all_queues
from derive.papers.pinotsi_zazanis.notation import (
    STABLE,
    a,
    k,
    load,
    one_each,
    phi,
    rho,
    root,
    scalar,
    sigma,
    t,
    tidy,
    x,
    z,
)
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.records.steps import Step, Use
from derive.symbolic.functions import equal

rho_1, rho_2, sigma_1, sigma_2, z_1, z_2 = (scalar(vector, j) for vector in (rho, sigma, z) for j in (1, 2))
TWO_STABLE = (rho_1 < 1, rho_2 < 1)
_QUEUES = ((rho_1, sigma_1, z_1), (rho_2, sigma_2, z_2))


def _two_queues(d: Derivation, exponents: list[Step], inside: list[Use]) -> Step:
    """The generating function for m = 2."""
    disk = d.assuming([z_1 >= 0, z_1 <= 1, z_2 >= 0, z_2 <= 1])
    left = [
        d.cite(
            one_queue.lemma_1, {"z": point, root: ratio, "beta": t / (a * own)}, name=sp.Function(f"psi_{j}")(point, t)
        )
        for j, (own, ratio, point) in enumerate(_QUEUES, 1)
    ]
    palm = disk.theorem(PALM, equal(phi(z_1, z_2), sp.Integral(left[0].lhs * left[1].lhs, (t, 0, a)) / a))
    first, second = ((1 - point) / (1 - point * ratio) for _, ratio, point in _QUEUES)
    one, other = ((1 - ratio) / own for own, ratio, _ in _QUEUES)

    def average(speed: sp.Expr) -> sp.Expr:
        return (1 - sp.exp(-speed)) / speed

    value = 1 - first * average(one) - second * average(other) + first * second * average(one + other)
    integrated = disk.rewrite("Multiply out, and integrate", palm.lhs, value, palm, left, inside)
    value = 1 - rho_1 * first - rho_2 * second + first * second * (1 - sigma_1 * sigma_2) / (one + other)
    return disk.rewrite("By the equation of each σ", palm.lhs, value, integrated, exponents)


def _at_one(expr: sp.Expr, point: sp.Symbol, order: int = 1) -> sp.Expr:
    return sp.Subs(sp.Derivative(expr, (point, order)), point, 1)


@result(
    "pinotsi-zazanis/correlation",
    "The correlation of two queue lengths at a random time",
    sp.Symbol("r"),
    [rho_1, rho_2],
    TWO_STABLE,
    "Section 4, r",
)
def correlation(d: Derivation) -> Conclusion:
    d.parameter(a)
    roots = [d.cite(one_queue.sigma, {load: own}, name=ratio) for own, ratio, _ in _QUEUES]
    inside = [step[part] for step in roots for part in (2, 3)]
    ys = sp.symbols("y_1 y_2", positive=True)
    exponents = [
        one_queue.exponent(d, ratio, own, y, known[1], [known[2], known[3]])
        for (own, ratio, _), y, known in zip(_QUEUES, ys, roots, strict=True)
    ]
    in_exponents = [step for steps in exponents for step in steps[1:]]
    two = _two_queues(d, in_exponents, inside)

    M_1, M_2, F_1, F_2, M_12 = sp.symbols("M_1 M_2 F_1 F_2 M_12")
    slopes = {
        M_1: _at_one(phi(z_1, 1), z_1),
        M_2: _at_one(phi(1, z_2), z_2),
        F_1: _at_one(phi(z_1, 1), z_1, 2),
        F_2: _at_one(phi(1, z_2), z_2, 2),
        M_12: _at_one(_at_one(phi(z_1, z_2), z_1), z_2),
    }
    names = d.define(
        "The means, the second factorial moments and the product's mean", [equal(*s) for s in slopes.items()]
    )
    function = sp.Lambda((z_1, z_2), two.rhs)
    values = {name: tidy(slope.replace(phi, function).doit()) for name, slope in slopes.items()}
    moments = d.step("Differentiate", [equal(*pair) for pair in values.items()], names, two, inside)

    variances = [F_1 + M_1 - M_1**2, F_2 + M_2 - M_2**2]
    ratio = equal(sp.Symbol("r"), (M_12 - M_1 * M_2) / sp.sqrt(sp.Mul(*variances)))
    definition = d.define("The covariance over both standard deviations", ratio)
    # Dividing through by the means leaves no 1 - σ under the root.
    spread = sp.Mul(*(tidy((mean**2 / v).subs(values)) for mean, v in zip((M_1, M_2), variances, strict=True)))
    above, below = sp.fraction(tidy(-(M_12 / M_1 / M_2).subs(values)))
    short = sp.sqrt(spread) * (above / sp.collect(-below, [rho_1, rho_2]) - 1)
    whole = d.rewrite("Divide through by the means", ratio.lhs, short, definition, moments, inside)

    solved = [
        one_queue.stable_root(d, own, steps[0], known[1], [known[2], known[3]])
        for (own, _, _), steps, known in zip(_QUEUES, exponents, roots, strict=True)
    ]
    both_busy = (1 - sp.exp(-sum(ys))) / sum(ys)
    stable = sp.sqrt(spread).subs({s[1].lhs: s[1].rhs for s in exponents}) * (both_busy / rho_1 / rho_2 - 1)
    last = d.rewrite("In those, nothing below the bar cancels", ratio.lhs, stable, whole, in_exponents)
    return d.conclude(whole, [step[0] for step in roots], solved, stable=last)


@result(
    "pinotsi-zazanis/workload-cdf",
    "The joint distribution function of the workloads at a random time, for any number of queues",
    sp.Function("F")(x),
    [a, rho, x],
    [*STABLE, one_each(x)],
    "Proposition 2",
)
def workload_cdf(d: Derivation) -> Conclusion:
    queues, meaning = Queues.of(d), "The work is at most x if, with no more arrivals, the queue is empty by t + x"
    return over_all_queues(d, queues, sp.Function("F")(x), left_at(d, sp.S.Zero, t + x[k]), meaning)
