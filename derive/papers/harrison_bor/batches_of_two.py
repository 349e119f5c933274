"""Appendix B, Proposition 14: one queue whose batches hold one task or two."""

from __future__ import annotations

import sympy as sp

from derive.papers.harrison_bor.first_step import queue_functions
from derive.papers.harrison_bor.notation import PAPER, H, T, gamma, j, k, pgf, r, rho, s, task_rate, theta, x
from derive.papers.laws import between
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.results import Claim, result
from derive.records.steps import Step, Use
from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Root, equal

a_1, a_2, d_1, d_2 = RATES = sp.symbols("a_1 a_2 d_1 d_2")
ARRIVALS, SERVICES = (a_1, a_2), (d_1, d_2)
LABEL = "Proposition 14"
_Q = sp.Function("quotient")

ALLOWED = [theta >= 0, *(rate >= 0 for rate in RATES), d_1 + d_2 > 0]
CONVERGENT = [*ALLOWED, x >= 0, x <= 1, Condition(theta + (1 - x) > 0, "x < 1 or theta > 0")]
STABLE = [
    *ALLOWED,
    Condition(
        a_1 + a_2 > 0, "a_1 + a_2 > 0 (the mix of batches decides where the task stands, however light the load)"
    ),
    Condition(task_rate(ARRIVALS) < task_rate(SERVICES), "a_1 + 2*a_2 < d_1 + 2*d_2 (stability: a load below 1)"),
]


@result(
    f"{PAPER}/prop14-h0",
    "Generating function, over the number ahead, of the sojourn transform of a task with none behind it",
    H(0, x),
    (x, theta, *RATES),
    CONVERGENT,
    LABEL,
)
def none_behind(steps: Derivation) -> Conclusion:
    return _up_to_one(steps, 0)


@result(
    f"{PAPER}/prop14-h1",
    "Generating function, over the number ahead, of the sojourn transform of a task with some behind it",
    H(1, x),
    (x, theta, *RATES),
    CONVERGENT,
    LABEL,
)
def some_behind(steps: Derivation) -> Conclusion:
    return _up_to_one(steps, 1)


def _up_to_one(steps: Derivation, behind: int) -> Conclusion:
    model = steps.anywhere().assuming(ALLOWED)
    inside = queue_functions(model, ARRIVALS, SERVICES)[1][behind:]
    limit = equal(H(j, 1), sp.Limit(H(j, x), x, 1, "-"))
    abel = model.theorem("No term is negative, so by Abel's theorem", limit, where=theta > 0)
    whole = [
        steps.step("So this holds at x = 1 too", step.statement, inside, abel, cases=[x < 1, equal(x, 1)])
        for step in reversed(inside)
    ]
    return steps.conclude(whole[-1], whole[:-1])


def _without_root_one(r: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The rate equation as an expression that is zero, and as a cubic that lacks the root 1."""
    balance = pgf(ARRIVALS, 1 / r) + pgf(SERVICES, r) - pgf(ARRIVALS, 1) - pgf(SERVICES, 1)
    powers = sp.Poly(sp.cancel(balance * r**2 / (1 - r)), r).terms()
    return balance, sp.Add(
        *(sp.factor_terms(weight, sign=True) * r**power for (power,), weight in powers[::-1]), evaluate=False
    )


def _root() -> Root:
    # The guess is the root when the cubic's highest power has one factor set to the load.
    leading = d_1 + d_2 * (1 + task_rate(ARRIVALS) / task_rate(SERVICES))
    guess = (a_1 + a_2 + sp.sqrt((a_1 + a_2) ** 2 + 4 * a_2 * leading)) / (2 * leading)
    return Root(_without_root_one(r)[1], r, 0, 1, guess)


@result(
    f"{PAPER}/prop14",
    "Sojourn-time transform of a normal task that leaves in a full batch, not normalised, for batches of up to two",
    T(theta),
    (theta, *RATES),
    STABLE,
    LABEL,
)
def sojourn(steps: Derivation) -> Conclusion:
    definition, h = queue_functions(steps, ARRIVALS, SERVICES)
    balance, cubic = _without_root_one(rho)
    flows = equal(balance + sum(RATES), sum(RATES))
    geometric = steps.theorem(
        "By Proposition 1 the queue's length is geometric, with a ratio ρ that solves the rate equation",
        [flows, *between(0, rho, 1, strict=True)],
    )
    reduced = steps.step("Multiply by ρ²/(1 - ρ)", equal(cubic, 0), geometric)
    title = (
        "The coefficients change sign once, even if a₂ = 0, and stability makes their sum negative. By Descartes' rule"
    )
    root = steps.only_root(title, rho, _root(), reduced, geometric[1], geometric[2], by="Descartes")

    phi = sp.Function("phi")
    places = {(behind, ahead): ARRIVALS[behind + ahead] for ahead in range(2) for behind in range(2 - ahead)}
    terms = sp.Sum(phi(j, s) * rho ** (k - s) * gamma(k, j), (k, s, sp.oo), (s, 0, 1 - j), (j, 0, 1))
    found = steps.premise(
        "A task with s ahead and j behind in its batch finds that geometric queue", equal(T(theta), (1 - rho) * terms)
    )
    shares = steps.premise(
        "Every task of every batch is as likely to be the tagged one",
        [equal(phi(*place), rate / task_rate(ARRIVALS)) for place, rate in places.items()],
    )
    named = sp.Add(
        *(rate * (H(behind, rho) - ahead * H(behind, 0)) / rho**ahead for (behind, ahead), rate in places.items())
    )
    transform = (1 - rho) * named / task_rate(ARRIVALS)
    inside = [geometric[1], geometric[2]]
    whole = steps.rewrite(
        "The sum over k is H, less its first s terms", T(theta), transform, found, shares, definition, inside
    )

    quotients = _quotients(steps, h, inside)
    positive = (1 - rho) * (a_1 * H(0, rho) + a_2 * (H(1, rho) + _Q(0))) / task_rate(ARRIVALS)
    stable = steps.rewrite("So nothing cancels at a light load", T(theta), positive, whole, quotients[0], inside)
    return steps.conclude(whole, quotients[1:], h, root, stable=stable)


def _quotients(steps: Derivation, h: list[Step], inside: list[Use]) -> list[Step]:
    """Names (H(ρ) - H(0))/ρ, and finds it by the rule for a ratio, in which H's two values never cancel."""
    name = steps.define("For evaluation, put", equal(_Q(j), (H(j, rho) - H(j, 0)) / rho))

    def quotient(part: sp.Expr) -> sp.Expr:
        plain, weight = part.subs(H(1, x), 0), part.coeff(H(1, x))
        return sp.cancel((plain - plain.subs(x, 0)) / x) + weight * _Q(1)

    found: list[Step] = []
    for behind in (1, 0):
        above, below = sp.fraction(h[behind].rhs)
        value = ((quotient(above) - quotient(below) * H(behind, 0)) / below).subs(x, rho)
        found.append(steps.rewrite("Likewise" if found else "Then", _Q(behind), value, name, h, inside))
    return [name, *reversed(found)]


def claims() -> list[Claim]:
    serving = (1 - x) * d_1 + (1 - x**2) * d_2
    h_0 = (
        (1 - x) * d_1**2
        + (theta + a_1 + a_2 + (1 - x) * (1 + 2 * x) * d_2) * d_1
        + (x * theta + (1 + x) * (a_1 + a_2) + x * (1 - x**2) * d_2) * d_2
    ) / ((theta + a_1 + a_2 + serving) * (theta + serving))
    h_1 = (d_1 + (1 + x) * d_2) / (theta + serving)
    bracket = (a_1 + a_2 / rho) * h_0.subs(x, rho) + a_2 * h_1.subs(x, rho) - a_2 / rho * h_0.subs(x, 0)
    diagonal = a_1 + a_2 + d_1 * (1 - x) + d_2 * (1 - x**2) + theta
    return [
        Claim(
            "prop14",
            LABEL,
            equal(T(theta), ((1 - rho) * bracket / (a_1 + 2 * a_2)).subs(rho, _root())),
            STABLE,
            latex=r"T^*(\theta) = \frac{(1-\rho)\left[(a_1 + \frac{a_2}{\rho}) H_0(\rho;\theta) + a_2 H_1(\rho;\theta)"
            r" - \frac{a_2}{\rho} H_0(0;\theta)\right]}{a_1 + 2a_2}",
        ),
        Claim("prop14-h0", LABEL, equal(H(0, x), h_0), CONVERGENT),
        Claim("prop14-h1", LABEL, equal(H(1, x), h_1), CONVERGENT),
        Claim(
            "prop14-equations",
            "Appendix B",
            sp.Tuple(
                equal(diagonal * h_0, a_1 * h_1 + a_2 * h_1 + d_1 + d_2 * x),
                equal(diagonal * h_1, a_1 * h_1 + a_2 * h_1 + d_1 + d_2 * (1 + x)),
            ),
            CONVERGENT,
            latex=r"[a_1 + a_2 + d_1(1-x) + d_2(1-x^2) + \theta] H_j(x) = (a_1 + a_2) H_1(x) + d_1 + d_2 (j + x)",
            note="The proof's two equations, for j = 0 and 1, with the printed H substituted.",
        ),
    ]


RESULTS = (none_behind, some_behind, sojourn)
