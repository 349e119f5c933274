"""Appendix E: with batches of one, the general equations give the M/M/1 tandem's product of exponentials."""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive.papers.harrison_bor.first_step import backward_functions
from derive.papers.harrison_bor.notation import PAPER, H_tilde, T, gamma_back, i, k, rho_1, rho_2, theta, x, z
from derive.papers.laws import between
from derive.records.derivation import Derivation
from derive.records.forms import readable
from derive.records.results import Claim, result
from derive.records.steps import Step
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Root, equal

lambda_1, lambda_2, mu_1, mu_2 = RATES = sp.symbols("lambda_1 lambda_2 mu_1 mu_2")
x_0 = sp.Function("x_0")
LABEL = "Appendix E"
_TAU, _G, _WHOLE = (sp.Function(name) for name in ("stay", "g_i", "G_0"))

STABLE = [
    theta >= 0,
    lambda_1 >= 0,
    lambda_2 >= 0,
    Condition(lambda_1 < mu_1, "lambda_1 < mu_1 (stability of node 1)"),
    Condition(lambda_1 + lambda_2 < mu_2, "lambda_1 + lambda_2 < mu_2 (stability of node 2)"),
]
INSIDE = [lambda_1 > 0, x > 0, x < 1, z >= 0, z < 1]


def _small_root(kernel: sp.Expr) -> sp.Expr:
    square, linear, constant = sp.Poly(-kernel * x, x).all_coeffs()
    return 2 * constant / (-linear + sp.sqrt(linear**2 - 4 * square * constant))


@result(
    f"{PAPER}/mm1-tandem",
    "Response-time transform of two M/M/1 queues in tandem, the second with arrivals of its own",
    T(theta),
    (theta, *RATES),
    STABLE,
    LABEL,
)
def response(steps: Derivation) -> Step:
    definition, (backward,) = backward_functions(steps, [lambda_1], [mu_1])
    ahead, forward = _second_node(steps)
    loads = steps.define("The loads", [equal(rho_1, lambda_1 / mu_1), equal(rho_2, (lambda_1 + lambda_2) / mu_2)])
    both = sp.Sum(rho_2**k * _tau(i, k), (k, 0, sp.oo))
    middle = steps.theorem(
        "By Proposition 4 a task leaves i at node 1 and finds k at node 2, both geometric, and as tasks come singly "
        "its stays are independent given those",
        equal(T(theta), (1 - rho_1) * (1 - rho_2) * sp.Sum(rho_1**i * gamma_back(i, 0, theta) * both, (i, 0, sp.oo))),
    )
    inner = equal(T(theta), middle.rhs.xreplace({both: _g(i, rho_2)}))
    summed = steps.termwise("The sum over k is g", inner, middle, ahead, loads)
    stays = (1 - rho_1) * H_tilde(0, rho_1, theta), (1 - rho_2) * forward.rhs.subs(z, rho_2)
    title = "Since g does not depend on i, the sum splits"
    split = steps.rewrite(title, T(theta), sp.Mul(*stays), summed, forward, definition, loads)
    known = {load.lhs: load.rhs for load in loads.statement}
    values = (stay.subs(H_tilde(0, rho_1, theta), backward.rhs.subs(x, rho_1)).subs(known) for stay in stays)
    rates = [sp.cancel(theta * value / (1 - value)) for value in values]
    product = sp.Mul(*(rate / (rate + theta) for rate in rates))
    return steps.rewrite(
        "Each factor is the transform of an exponential time", T(theta), product, split, backward, loads
    )


def _tau(one: Any, ahead: Any) -> sp.Expr:
    return _TAU(one, ahead, theta)


def _g(one: Any, at: Any = z) -> sp.Expr:
    return _G(one, at, theta)


def _second_node(steps: Derivation) -> tuple[Step, Step]:
    """Defines the generating function g_i of the stay at node 2, and finds it by the kernel method."""
    rate = theta + lambda_1 + mu_1 + mu_2

    def first_event(one: Any, fewer: Any) -> sp.Eq:
        served = _tau(one, k - 1) + sp.KroneckerDelta(k, 0)
        return equal(rate * _tau(one, k), lambda_1 * _tau(one + 1, k) + mu_1 * _tau(fewer, k) + mu_2 * served)

    title = "At node 2, with k tasks ahead and i at node 1, condition on the first event. Those behind do not matter"
    busy = steps.premise(title, first_event(i, i - 1), where=[i >= 1, k >= 0])
    idle = steps.premise("An empty node 1 serves nobody", first_event(0, 0), where=k >= 0)
    passed = steps.premise("The δ term counts the task's own service", equal(_tau(i, -1), 0), where=i >= 0)
    bound = steps.premise("It is the transform of a law", between(0, _tau(i, k), 1), where=[i >= 0, k >= 0])

    disk, every = steps.assuming([z >= 0, z < 1]), dict[str, Any](over=(k, 0, sp.oo), times=z**k)
    series = equal(_g(i), sp.Sum(_tau(i, k) * z**k, (k, 0, sp.oo)))
    ahead = disk.generating_function("The generating function in k", series, bound, where=i >= 0)
    limits = between(0, _g(i), 1 / (1 - z))
    bounded = disk.summed("It is bounded in i", limits, bound, ahead, where=i >= 0, **every)

    def summed(one: Any, fewer: Any) -> sp.Eq:
        left = (theta + lambda_1 + mu_1 + mu_2 * (1 - z)) * _g(one)
        return equal(left, lambda_1 * _g(one + 1) + mu_1 * _g(fewer) + mu_2)

    rows = [
        disk.summed("Multiply by z^k and sum over k", summed(i, i - 1), busy, passed, ahead, where=i >= 1, **every),
        disk.summed("Likewise", summed(0, 0), idle, passed, ahead, **every),
    ]
    edge = _by_kernel(disk.assuming(lambda_1 > 0), rows, bounded)
    title = (
        "That value meets the equations for every i, also if λ₁ = 0. They are a contraction, with one bounded solution"
    )
    return ahead, disk.bounded_solution(title, equal(_g(i), edge.rhs), rows, bounded, where=i >= 0)


def _by_kernel(steps: Derivation, rows: list[Step], bounded: Step) -> Step:
    inside, whole = steps.assuming([x > 0, x < 1]), _WHOLE(x, z, theta)
    series = equal(whole, sp.Sum(_g(i) * x**i, (i, 0, sp.oo)))
    definition = inside.generating_function("The generating function in i", series, bounded)
    kernel = rows[0].lhs / _g(i) - lambda_1 / x - mu_1 * x
    right = (mu_1 - lambda_1 / x) * _g(0) + mu_2 / (1 - x)
    title = "Multiply by x^i and sum over i, for the kernel equation"
    equation = inside.summed(
        title, equal(kernel * whole, right), rows[0], rows[1], definition, over=(i, 1, sp.oo), times=x**i
    )
    quadratic = lambda_1 + mu_1 * x**2 - rows[0].lhs / _g(i) * x
    root = steps.only_root(
        "The kernel has one root in the unit interval, by convexity",
        x_0(z, theta),
        Root(quadratic, x, 0, 1),
        by="convexity",
    )
    title = "G is finite there, so the right side vanishes"
    vanishes = steps.at_root(title, equal(right.subs(x, root.lhs), 0), equation, root, variable=x)
    (spare,) = sp.solve(quadratic.subs(x, root.lhs), lambda_1)
    value = readable(sp.solve(vanishes.lhs.subs(lambda_1, spare), _g(0))[0], steps.domain & steps.assumed)
    above, below = sp.fraction(value)
    cancelled = steps.step("By its own equation the root cancels", equal(below * _g(0), above), root, vanishes)
    return steps.rewrite("Hence", _g(0), value, cancelled)


def claims() -> list[Claim]:
    load_1, load_2 = lambda_1 / mu_1, (lambda_1 + lambda_2) / mu_2
    inside = [*STABLE, *INSIDE]
    back = lambda_1 / rho_1
    h_0 = back / (back * (1 - x) + theta)
    kernel = lambda_1 + lambda_2 + mu_1 + mu_2 - lambda_1 / x - mu_2 * z + theta - mu_1 * x - lambda_2
    root = _small_root(kernel)
    edge = mu_2 / (mu_2 * (1 - z) + theta)
    g_0 = mu_2 / ((1 - x) * (theta + mu_2 * (1 - z)))
    solved = g_0 * ((mu_1 - lambda_1 / x) * (1 - x) + theta + mu_2 * (1 - z)) / kernel
    first, second = (mu_1 - lambda_1) / (theta + mu_1 - lambda_1), mu_2 * (1 - load_2) / (theta + mu_2 * (1 - load_2))
    loads = [*inside, rho_1 > 0, rho_1 < 1]
    off_the_root = Condition(sp.Ne(kernel, 0), "x is not the kernel's root")
    return [
        Claim("mm1-h", LABEL, equal((mu_1 * rho_1 + back - back * x + theta - mu_1 * rho_1) * h_0, back), loads),
        Claim("mm1-first", "(21)", equal(((1 - rho_1) * h_0.subs(x, rho_1)).subs(rho_1, load_1), first), STABLE),
        Claim(
            "mm1-kernel",
            LABEL,
            equal(kernel * g_0, (mu_1 - lambda_1 / x) * edge + mu_2 / (1 - x)),
            [*inside, off_the_root],
            note="The equation for G, with the printed solution substituted.",
        ),
        Claim(
            "mm1-edge",
            LABEL,
            sp.Tuple(
                equal(mu_2 / (root - 1) / (mu_1 - lambda_1 / root), edge),
                equal(mu_2 / (root * mu_1 - mu_1 - lambda_1 + lambda_1 / root), edge),
            ),
            inside,
            latex=r"\frac{\mu_2}{x_0 - 1} \frac{1}{\mu_1 - \lambda_1/x_0} = \frac{\mu_2}{x_0\mu_1 - \mu_1 - \lambda_1"
            r" + \lambda_1/x_0} = \frac{\mu_2}{\mu_2(1-z) + \theta}",
        ),
        Claim("mm1-g", LABEL, equal(solved, g_0), [*inside, off_the_root]),
        Claim(
            "mm1-second",
            LABEL,
            equal((1 - load_1) * (1 - load_2) * solved.subs({x: load_1, z: load_2}), second),
            [*STABLE, lambda_1 > 0],
            latex=r"(1-\rho_1)(1-\rho_2) G_0(\rho_1,\rho_2;\theta) = \frac{\mu_2(1-\rho_2)}{\theta + \mu_2(1-\rho_2)}",
            note="With G as the kernel equation gives it, before the kernel is cancelled.",
        ),
        Claim("mm1-tandem", LABEL, equal(T(theta), first * second), STABLE),
    ]


RESULTS = (response,)
