"""Appendix E: with batches of one, the general equations give the M/M/1 tandem's product of exponentials."""

from __future__ import annotations

import sympy as sp

from derive.papers.harrison_bor.first_step import queue_functions, tandem_row, tandem_step
from derive.papers.harrison_bor.notation import PAPER, G, H_tilde, T, g, i, pgf, r, rho_1, rho_2, theta, x, z
from derive.records.derivation import Derivation
from derive.records.results import Claim, result
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import equal

lambda_1, lambda_2, mu_1, mu_2 = RATES = sp.symbols("lambda_1 lambda_2 mu_1 mu_2")
x_0 = sp.Symbol("x_0")
LABEL = "Appendix E"

STABLE = [
    theta >= 0,
    lambda_1 >= 0,
    lambda_2 >= 0,
    Condition(lambda_1 < mu_1, "lambda_1 < mu_1 (stability of node 1)"),
    Condition(lambda_1 + lambda_2 < mu_2, "lambda_1 + lambda_2 < mu_2 (stability of node 2)"),
]
INSIDE = [lambda_1 > 0, x > 0, x < 1, z >= 0, z < 1]


def _load(arrival: sp.Expr, service: sp.Expr) -> sp.Expr:
    (root,) = set(sp.solve(pgf([arrival], 1 / r) + pgf([service], r) - arrival - service, r)) - {1}
    return root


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
def response(steps: Derivation) -> sp.Expr:
    load_1 = _load(lambda_1, mu_1)
    load_2 = _load(lambda_2 + mu_1 * load_1, mu_2)
    steps.step(
        "The roots of the rate equations other than 1; node 2 also gets node 1's departures",
        sp.Tuple(equal(rho_1, load_1), equal(rho_2, load_2)),
        check=[
            equal(lambda_1 / load_1 + mu_1 * load_1, lambda_1 + mu_1),
            equal((lambda_2 + mu_1 * load_1) / load_2 + mu_2 * load_2, lambda_2 + mu_1 * load_1 + mu_2),
        ],
        where=lambda_1 > 0,
    )
    inside = steps.assuming(INSIDE)
    (backward,) = queue_functions(inside, [mu_1 * load_1], [lambda_1 / load_1], H_tilde)
    forward = second_node(inside)

    steps.premise(
        "The middle state is geometric at both nodes. G is constant in i, so the sum of Proposition 7 splits",
        equal(T(theta), (1 - rho_1) * (1 - rho_2) * H_tilde(0, rho_1) * G(0, 0, rho_2)),
    )
    constant = forward.subs(x, 0)
    inside.step("Check that G is constant in i", equal(forward, sp.Sum(constant * x**i, (i, 0, sp.oo))))
    stays = [(1 - load_1) * backward.subs(x, load_1), (1 - load_2) * constant.subs(z, load_2)]
    rates = [sp.cancel(theta * stay / (1 - stay)) for stay in stays]
    product = sp.Mul(*(rate / (rate + theta) for rate in rates))
    return steps.rewrite("Each factor is the transform of an exponential time", sp.Mul(*stays), product)


def second_node(steps: Derivation) -> sp.Expr:
    """G_0 by the kernel method."""
    lists = [lambda_1], [lambda_2], [mu_1], [mu_2]
    steps.premise("At node 2, with i > 0 tasks at node 1; at i = 0 its service does nothing", tandem_step(*lists, 0))
    row = tandem_row(lists[0], [], *lists[1:], 0)
    balance, unknown, edge = sp.expand(row.lhs - row.rhs), G(0, x, z), g(0, 0)
    kernel = balance.coeff(unknown)
    right = sp.collect(sp.expand(kernel * unknown - balance), edge)
    steps.define("Multiply by x^i z^k and sum, as in Proposition 5; g is G at x = 0", equal(kernel * unknown, right))

    root = _small_root(kernel)
    steps.step(
        "The kernel has a root inside the unit disk",
        equal(x_0, root),
        check=[equal(kernel.subs(x, root) + mu_1, mu_1), sp.Lt(root, 1, evaluate=False)],
    )
    top, bottom = sp.fraction(sp.cancel(sp.solve(right, edge)[0]))
    at_edge = sp.factor(_reduced(top, bottom, sp.expand(kernel * x)))
    steps.step(
        "G is finite there, so the right side vanishes",
        equal(edge, at_edge),
        check=equal(right.subs(edge, at_edge).subs(x, root) + mu_1, mu_1),
    )
    solved = sp.factor(right.subs(edge, at_edge) / kernel)
    steps.step(
        "The kernel cancels",
        equal(unknown, solved),
        check=equal(kernel * solved + mu_1, right.subs(edge, at_edge) + mu_1),
    )
    return solved


def _reduced(top: sp.Expr, bottom: sp.Expr, polynomial: sp.Expr) -> sp.Expr:
    """top / bottom where the polynomial in x is zero."""
    return sp.cancel(sp.rem(top, polynomial, x) / sp.rem(bottom, polynomial, x))


def claims() -> list[Claim]:
    load_1, load_2 = lambda_1 / mu_1, (lambda_1 + lambda_2) / mu_2
    inside = [*STABLE, *INSIDE]
    back = lambda_1 / rho_1
    h_0 = back / (back * (1 - x) + theta)
    kernel = lambda_1 + lambda_2 + mu_1 + mu_2 - lambda_1 / x - mu_2 * z + theta - mu_1 * x - lambda_2
    root = _small_root(kernel)
    edge = mu_2 / (mu_2 * (1 - z) + theta)
    g_0 = mu_2 / ((1 - x) * (theta + mu_2 * (1 - z)))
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
        Claim(
            "mm1-g",
            LABEL,
            equal(
                mu_2
                * ((mu_1 - lambda_1 / x) * (1 - x) + theta + mu_2 * (1 - z))
                / ((1 - x) * (theta + mu_2 * (1 - z)) * kernel),
                g_0,
            ),
            [*inside, off_the_root],
        ),
        Claim(
            "mm1-second", LABEL, equal((1 - load_1) * (1 - load_2) * g_0.subs({x: load_1, z: load_2}), second), STABLE
        ),
        Claim("mm1-tandem", LABEL, equal(T(theta), first * second), STABLE),
    ]


RESULTS = (response,)
