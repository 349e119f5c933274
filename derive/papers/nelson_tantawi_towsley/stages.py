"""The densities g and h: sums of exponential stages."""

from __future__ import annotations

import sympy as sp

from derive.papers.nelson_tantawi_towsley.notation import c, convolution, g, h, k, l, m, mu, n, r, t, x
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.functions import equal

stages = sp.Symbol("k", integer=True, positive=True)


@result(
    "nelson-tantawi-towsley/g",
    "The density of the time for k departures while all c servers are busy",
    g(t, stages),
    [t, stages, c, mu],
    label="g(t;k)",
)
def erlang(d: Derivation) -> sp.Expr:
    s, rate, time = sp.symbols("s nu t", positive=True)
    first = d.premise("Departures come at rate cμ", equal(g(t, 1), c * mu * sp.exp(-c * mu * t))).rhs
    d.premise("Each adds an independent stage", equal(g(t, stages + 1), convolution(g(t, stages), first)))
    transform = sp.laplace_transform(first.subs(c * mu, rate), t, s, noconds=True)
    inverse = sp.inverse_laplace_transform(sp.expand_power_base(transform**stages, force=True), s, time)
    density = inverse.xreplace({time: t, rate: c * mu, sp.gamma(stages): sp.factorial(stages - 1)})
    following = density.subs(stages, stages + 1)
    d.step(
        "Invert the k-th power of its transform. Check by induction: differentiate the convolution",
        equal(g(t, stages), density),
        check=[equal(density.subs(stages, 1), first), equal(following.diff(t), c * mu * (density - following))],
        where=sp.Gt(t, 0, evaluate=False),
    )
    return density


@result(
    "nelson-tantawi-towsley/h-order",
    "The density of the m-th to end of n exponential services",
    h(t, m, n),
    [t, m, n, mu],
    m <= n,
    "h(t;m,n)",
)
def order_statistic(d: Derivation) -> sp.Expr:
    running = sp.exp(-mu * t)
    ways = n * sp.binomial(n - 1, m - 1)
    density = d.premise(
        "Any one of the n ends at t, and m - 1 of the others have ended by then",
        equal(h(t, m, n), ways * (1 - running) ** (m - 1) * running ** (n - m) * (1 - running).diff(t)),
    ).rhs
    merged = sp.powsimp(density / ways, combine="exp").replace(sp.exp, lambda power: sp.exp(sp.factor(power)))
    return merged * d.rewrite("Absorb n", ways, m * sp.binomial(n, m))


def _partial_integral(d: Derivation, delta: sp.Symbol) -> sp.Expr:
    """The integral over (0, t) of x**(k-1) exp(-delta x)/(k-1)!, for delta other than 0."""

    def remainder(times: sp.Expr) -> sp.Expr:
        """The integrand that is left after integrating by parts so many times."""
        return x ** (k - 1 - times) / sp.factorial(k - 1 - times) * sp.exp(-delta * x) / delta**times

    boundary = sp.powsimp(remainder(r - 1) / delta, combine="exp")
    value = boundary.subs(r, k).subs(x, 0) - sp.Sum(boundary.subs(x, t), (r, 1, k))
    apart = [sp.Ne(delta, 0), sp.Gt(x, 0, evaluate=False)]
    d.step(
        "Integrate by parts, for the r-th time of k",
        equal(remainder(r - 1), remainder(r) - sp.Derivative(boundary, x)),
        check=equal(remainder(r - 1), remainder(r) - boundary.diff(x)),
        where=[*apart, r >= 1, r < k],
    )
    d.step(
        "The k-th time leaves no integral, and only its term is not 0 at x = 0",
        equal(sp.Integral(remainder(0), (x, 0, t)), value),
        check=equal(remainder(k - 1), -boundary.subs(r, k).diff(x)),
        where=[*apart, k >= 1],
    )
    return value


@result(
    "nelson-tantawi-towsley/h",
    "The density of k departures at rate cμ, followed by the m-th to end of n exponential services",
    h(t, k, m, n),
    [t, k, m, n, c, mu],
    m <= n,
    "h(t;k,m,n)",
)
def delayed_order_statistic(d: Derivation) -> sp.Expr:
    first, second = d.cite(erlang).xreplace({stages: k}), d.cite(order_statistic)
    d.premise("The two parts are independent", equal(h(t, k, m, n), convolution(g(t, k), h(t, m, n))))
    power = (1 - sp.exp(-mu * t)) ** (m - 1)
    weight = (-1) ** (l - 1) * sp.binomial(m - 1, l - 1)
    fall = sp.exp(-mu * t * (l - 1))
    d.rewrite("Expand the power, so that h(t;m,n) is a sum of exponentials", power, sp.Sum(weight * fall, (l, 1, m)))
    scale, exponential = sp.powsimp(second / power * fall, combine="exp").as_independent(t, as_Add=False)
    speed = sp.factor(-exponential.exp / t)

    delta, gap = sp.Symbol("delta", real=True), sp.factor(c * mu - speed)
    d.define("The two rates in term l differ by", equal(delta, gap))
    level = x ** (k - 1) / sp.factorial(k - 1)
    d.rewrite(
        "So convolving term l has the integrand",
        first.subs(t, x) * sp.exp(-speed * (t - x)),
        (c * mu) ** k * sp.exp(-speed * t) * level * sp.exp(-gap * x),
        where=k >= 1,
    )
    apart = _partial_integral(d, delta)
    together = t**k / sp.factorial(k)
    d.step(
        "Where the rates are equal, as they are for l = m if n = c, the integrand is a power",
        equal(sp.Integral(level, (x, 0, t)), together),
        check=equal(together.diff(t), level.subs(x, t)),
        where=[k >= 1, sp.Gt(t, 0, evaluate=False)],
    )
    integral = sp.Piecewise((together, sp.Eq(gap / mu, 0)), (apart.xreplace({delta: gap}), True))
    part = sp.Function("I")(l)
    d.define("Call that integral", equal(part, integral))
    d.shown = scale * (c * mu) ** k * sp.Sum(weight * sp.exp(-speed * t) * part, (l, 1, m))
    return scale * (c * mu) ** k * sp.Sum(weight * sp.exp(-speed * t) * integral, (l, 1, m))
