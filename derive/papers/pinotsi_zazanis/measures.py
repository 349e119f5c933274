"""Section 4: the correlation of two queues, and the workloads."""

from __future__ import annotations

import sympy as sp

from derive.papers.pinotsi_zazanis.joint_law import (
    conclude,
    generating_function,
    pgf,
    served_for_a_while,
    subset_constant,
)
from derive.papers.pinotsi_zazanis.notation import (
    STABLE,
    a,
    k,
    mu,
    one_each,
    phi,
    rate,
    rho,
    root,
    scalar,
    sigma,
    term_by_term,
    tidy,
    with_constants,
    x,
    z,
)
from derive.papers.pinotsi_zazanis.one_queue import decay
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.functions import equal

rho_1, rho_2, sigma_1, sigma_2, z_1, z_2 = (scalar(vector, j) for vector in (rho, sigma, z) for j in (1, 2))
TWO_STABLE = (rho_1 < 1, rho_2 < 1)


@result(
    "pinotsi-zazanis/correlation",
    "The correlation of two queue lengths at a random time",
    sp.Symbol("r"),
    [rho_1, rho_2],
    TWO_STABLE,
    "Section 4, r",
)
def correlation(d: Derivation) -> sp.Expr:
    d.cite(pgf)
    two = term_by_term(with_constants(generating_function(), subset_constant()), 2)
    d.define("Take m = 2", equal(phi(z_1, z_2), two))

    def moment(name: str, title: str, *variables: sp.Symbol) -> sp.Expr:
        slope = two.diff(*variables).xreplace({z_1: 1, z_2: 1})
        value = tidy(slope)
        d.step(title, equal(sp.Symbol(name), value), check=equal(slope, value), where=[sigma_1 < 1, sigma_2 < 1])
        return value

    means, variances = [], []
    for j, point in enumerate((z_1, z_2), 1):
        mean = moment(f"M_{j}", f"The mean of queue {j}: differentiate at z = 1", point)
        falling = moment(f"F_{j}", "Its second factorial moment: differentiate again", point, point)
        means.append(mean)
        variances.append(tidy(falling + mean - mean**2))
    mixed = moment("M_12", "The mean of their product", z_1, z_2)
    # Dividing through by the means leaves no 1 - σ under the root.
    spread = sp.Mul(*(tidy(mean**2 / variance) for mean, variance in zip(means, variances, strict=True)))
    above, below = sp.fraction(tidy(-mixed / sp.Mul(*means)))
    short = sp.sqrt(spread) * (above / sp.collect(-below, [rho_1, rho_2]) - 1)
    d.step(
        "The covariance over both standard deviations",
        equal(sp.Symbol("r"), short),
        check=equal((mixed - sp.Mul(*means)) / sp.sqrt(sp.Mul(*variances)), short),
        where=[sigma_1 < 1, sigma_2 < 1],
    )
    value = conclude(d, short)
    y_1, y_2 = decay(rho_1), decay(rho_2)
    both_busy = (1 - sp.exp(-y_1 - y_2)) / (y_1 + y_2)
    stable = sp.sqrt(spread).xreplace({sigma_1: sp.exp(-y_1), sigma_2: sp.exp(-y_2)}) * (both_busy / rho_1 / rho_2 - 1)
    d.step(
        "To evaluate it, solve for y = -log σ, in which nothing below the bar cancels",
        equal(1 - sigma_1, rho_1 * sp.Symbol("y_1")),
        check=equal(value, stable),
    )
    d.stable = stable
    return value


@result(
    "pinotsi-zazanis/workload-cdf",
    "The joint distribution function of the workloads at a random time, for any number of queues",
    sp.Function("F")(x),
    [a, rho, x],
    [*STABLE, one_each(x)],
    "Proposition 2",
)
def workload_cdf(d: Derivation) -> sp.Expr:
    s, w, speed = sp.symbols("s w theta", positive=True)
    d.cite(pgf)
    service = d.premise(
        "Each customer present holds an exponential amount of work, so the workloads' transform is the pgf at",
        equal(sp.Symbol("z"), mu / (mu + s)),
    ).rhs
    weight = served_for_a_while()[0]
    factor = weight.xreplace({z[k]: service, sigma[k]: root})
    (pole,) = sp.solve(sp.denom(sp.cancel(factor)), s)
    d.define("Name the pole of one queue's factor", equal(speed, tidy(-pole)))
    transform = sp.cancel(factor.subs(root, sp.solve(speed + pole, root)[0]) / s)
    d.rewrite("Divide by s, for the distribution function", factor / s, transform.subs(speed, -pole), where=root < 1)
    inverse = sp.inverse_laplace_transform(transform, s, w)
    d.rewrite("Invert, one queue at a time", transform, sp.Integral(sp.exp(-s * w) * inverse, (w, 0, sp.oo)))
    inverse = inverse.subs(speed, tidy(-pole)).xreplace({mu: rate[k], root: sigma[k], w: x[k]})
    return conclude(d, generating_function().xreplace({weight: inverse}))
