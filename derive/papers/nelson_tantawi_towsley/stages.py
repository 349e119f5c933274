"""The densities g and h: sums of exponential stages."""

from __future__ import annotations

import sympy as sp

from derive.papers.nelson_tantawi_towsley.notation import c, convolution, g, h, k, l, m, mu, n, r, t, x
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.records.steps import Step
from derive.symbolic.functions import equal

stages = sp.Symbol("k", integer=True, positive=True)
w, I = sp.Function("weight"), sp.Function("partial")


@result(
    "nelson-tantawi-towsley/g",
    "The density of the time for k departures while all c servers are busy",
    g(t, stages),
    [t, stages, c, mu],
    label="g(t;k)",
)
def erlang(d: Derivation) -> Step:
    s, rate, time = sp.symbols("s nu t", positive=True)
    first = d.premise("Departures come at rate cμ", equal(g(t, 1), c * mu * sp.exp(-c * mu * t)))
    more = d.premise("Each adds an independent stage", equal(g(t, stages + 1), convolution(g(t, stages), first.rhs)))
    transform = sp.laplace_transform(first.rhs.subs(c * mu, rate), t, s, noconds=True)
    inverse = sp.inverse_laplace_transform(sp.expand_power_base(transform**stages, force=True), s, time)
    density = inverse.xreplace({time: t, rate: c * mu, sp.gamma(stages): sp.factorial(stages - 1)})
    return d.induction("By induction on k", equal(g(t, stages), density), first, more, on=stages, start=1)


@result(
    "nelson-tantawi-towsley/h-order",
    "The density of the m-th to end of n exponential services",
    h(t, m, n),
    [t, m, n, mu],
    m <= n,
    "h(t;m,n)",
)
def order_statistic(d: Derivation) -> Step:
    running = sp.exp(-mu * t)
    ways = n * sp.binomial(n - 1, m - 1)
    density = d.premise(
        "Any one of the n ends at t, and m - 1 of the others have ended by then",
        equal(h(t, m, n), ways * (1 - running) ** (m - 1) * running ** (n - m) * (1 - running).diff(t)),
    )
    merged = sp.powsimp(density.rhs / ways, combine="exp").replace(sp.exp, lambda power: sp.exp(sp.factor(power)))
    return d.rewrite("Absorb n", h(t, m, n), merged * m * sp.binomial(n, m), density)


def _partial_integral(d: Derivation) -> tuple[Step, Step]:
    """Defines I, and shows that it is the integral over (0, t) of x**(k-1) exp(-δx)/(k-1)!."""
    delta, d = sp.Symbol("delta", real=True), d.anywhere()

    def integral(count: sp.Expr) -> sp.Expr:
        return sp.Integral(x ** (count - 1) * sp.exp(-delta * x) / sp.factorial(count - 1), (x, 0, t))

    apart = d.assuming([sp.Ne(delta, 0), k >= 1])
    boundary = t**k * sp.exp(-delta * t) / sp.factorial(k)
    parts = apart.rewrite("Integrate by parts", integral(k + 1), (integral(k) - boundary) / delta)
    closed = delta**-k - sp.Sum(boundary.subs(k, r) * delta ** (r - k), (r, 0, k - 1))
    unequal = apart.induction("So by induction on k", equal(integral(k), closed), parts.at(k=k), on=k, start=1)
    value = sp.Piecewise((t**k / sp.factorial(k), sp.Eq(delta, 0)), (closed, True))
    name = d.define("With the case δ = 0, put", equal(I(t, k, delta), value))
    both = equal(integral(k), name.lhs)
    return name, d.step("Then", both, unequal, name, where=k >= 1, cases=[equal(delta, 0), sp.Ne(delta, 0)])


@result(
    "nelson-tantawi-towsley/h",
    "The density of k departures at rate cμ, followed by the m-th to end of n exponential services",
    h(t, k, m, n),
    [t, k, m, n, c, mu],
    m <= n,
    "h(t;k,m,n)",
)
def delayed_order_statistic(d: Derivation) -> Conclusion:
    first, second = d.cite(erlang), d.cite(order_statistic)
    whole = h(t, k, m, n)
    both = d.premise("The two parts are independent", equal(whole, convolution(g(t, k), h(t, m, n))), where=k >= 1)
    alone = d.premise("With no departures to wait for", equal(h(t, 0, m, n), h(t, m, n)))

    speed = mu * (n - m + l)
    scale = sp.powsimp(second.rhs * sp.exp(mu * t * (n - m + 1)) / (1 - sp.exp(-mu * t)) ** (m - 1))
    weight = d.define("Put", equal(w(m, n, l), scale * (-1) ** (l - 1) * sp.binomial(m - 1, l - 1)))
    mixture = sp.Sum(weight.lhs * sp.exp(-speed * t), (l, 1, m))
    expanded = d.rewrite("By the binomial theorem", h(t, m, n), mixture, second, weight)
    term = convolution(g(t, k), sp.exp(-speed * t))
    swapped = d.exchange(
        "Convolve term by term",
        equal(convolution(g(t, k), mixture), sp.Sum(weight.lhs * term, (l, 1, m))),
        where=k >= 1,
    )

    name, integral = _partial_integral(d)
    gap = sp.factor(c * mu - speed)
    value = (c * mu) ** k * sp.exp(-speed * t) * I(t, k, gap)
    title = "In term l the two rates differ by δ = μ(c - n + m - l), which may be 0"
    each = d.rewrite(title, term, value, first, integral.at(delta=gap), where=k >= 1)
    total = equal(whole, (c * mu) ** k * sp.Sum(weight.lhs * value / (c * mu) ** k, (l, 1, m)))
    some = d.step("Add up the terms", total, both, expanded, swapped, each, where=k >= 1)
    every = d.step("For k = 0 too, where I = 1", total, some, alone, expanded, name, cases=[equal(k, 0), k >= 1])
    return d.conclude(every, weight, name)
