"""Section 2: one geometric batch-queue, for any batch sizes."""

from __future__ import annotations

import sympy as sp

from derive.papers.harrison_bor.notation import (
    BUSY_QUEUE,
    PAPER,
    QUEUE,
    H,
    T,
    a,
    d,
    gamma,
    i,
    j,
    k,
    n,
    net_flow,
    pgf,
    r,
    rate_root,
    rates_allowed,
    rho,
    s,
    some_rate,
    task_rate,
    theta,
    x,
    z,
)
from derive.papers.laws import between
from derive.records.conclusions import Conclusion
from derive.records.derivation import Derivation
from derive.records.results import Claim, Correction, result
from derive.records.steps import Step
from derive.symbolic.functions import Length, Root, equal

RHO = rate_root(a, d)
A_0, PI, T_F, PHI = (sp.Function(name) for name in ("A_0", "pi", "T_F", "phi"))
N_A, N_D = Length(a), Length(d)


@result(
    f"{PAPER}/rho",
    "Parameter of the geometric queue length: the rate equation's root",
    rho,
    (a, d),
    QUEUE,
    "Proposition 1",
)
def load(steps: Derivation) -> Step:
    law, busy = geometric(steps.assuming(some_rate(a))), pgf(a, 1) > 0
    idle = steps.premise("With no arrivals the queue stays empty", equal(rho, 0), where=equal(pgf(a, 1), 0))
    quotient = steps.argue(
        "Divide out the root 1",
        equal(pgf(a, 1 / r) + pgf(d, r), pgf(a, 1) + pgf(d, 1) + (1 - r) * net_flow(a, d, r)),
        where=[r > 0, r < 1],
        instances=lambda said: [said],
        scope="random lists of rates",
    )
    title = "Each term of the quotient falls as r rises, and stability makes it negative at 1"
    return steps.argue(title, equal(rho, sp.Piecewise((RHO, busy), (0, True))), law, idle, quotient)


def geometric(steps: Derivation) -> Step:
    return steps.theorem(
        "By Proposition 1 the queue's length is geometric, with a ratio ρ that solves the rate equation",
        [equal(pgf(a, 1 / rho) + pgf(d, rho), pgf(a, 1) + pgf(d, 1)), *between(0, rho, 1, strict=True)],
    )


@result(
    f"{PAPER}/special-rate",
    "Rate of the special batches of size n that an empty queue must get for its length to be geometric",
    sp.Function("a_0")(n),
    (n, a, d),
    [*BUSY_QUEUE, n >= 1],
    "(2)",
)
def special_rate(steps: Derivation) -> Conclusion:
    law, special = geometric(steps), sp.Function("a_0")(n)
    short = sp.Sum(a[i] * rho ** (n - i), (i, 1, sp.Min(n, N_A)))
    balance = steps.premise(
        "Balance at length n, divided by the empty queue's probability",
        equal((pgf(a, 1) + pgf(d, 1)) * rho**n, special + short + rho**n * pgf(d, rho)),
    )
    lacking = sp.Sum(a[i] * rho ** (n - i), (i, sp.Min(n, N_A) + 1, N_A))
    title = "By the rate equation, it stands in for the batches too large to end at n"
    whole = steps.step(title, equal(special, lacking), balance, law, cases=[n <= N_A, n > N_A])
    root = steps.argue("Some tasks arrive, so", equal(rho, RHO), steps.cite(load))
    return steps.conclude(whole, root)


@result(
    f"{PAPER}/queue-lst",
    "Sojourn-time transform at one queue of a normal task that leaves in a full batch, not normalised",
    T(theta),
    (theta, a, d),
    [*BUSY_QUEUE, theta >= 0],
    "Proposition 3",
)
def sojourn(steps: Derivation) -> Step:
    law = geometric(steps)
    bound = steps.premise(
        "With k tasks ahead and j behind, γ transforms a part of a law", between(0, gamma(k, j), 1), where=k >= 0
    )
    series = equal(H(j, x), sp.Sum(gamma(k, j) * x**k, (k, 0, sp.oo)))
    definition = steps.generating_function("So its generating function converges", series, bound, where=[x >= 0, x < 1])
    share = a[s + j + 1] / task_rate(a).xreplace({s: i})
    places = ((s, 0, N_A - j - 1), (j, 0, N_A - 1))
    tail = sp.Sum(rho ** (k - s) * gamma(k, j), (k, s, sp.oo))
    found = steps.premise(
        "Every task of every batch is as likely to be the tagged one, and its batch finds that geometric queue",
        equal(T(theta), (1 - rho) * sp.Sum(share * tail, *places)),
        for_all=[],
    )
    head = sp.Sum(rho**k * gamma(k, j), (k, 0, s - 1))
    whole = equal(T(theta), (1 - rho) * sp.Sum(share * rho**-s * (H(j, rho) - head), *places))
    return steps.termwise("The sum over k is H, less its first s terms", whole, found, definition, law[1], law[2])


_RECURRENCE = (
    r"[A(1) + D(1) - D(x) + \theta] H_j(x;\theta) = \sum_{s=1}^{%s} a_s H_{j+s}(x;\theta)"
    r" + \sum_{i=0}^{n_d-1} \sum_{s=i+1}^{i+j+1 \wedge n_d} d_s x^i"
)


def claims() -> list[Claim]:
    def with_root(statement: sp.Basic) -> sp.Basic:
        return statement.subs(rho, RHO)

    disk = [*BUSY_QUEUE, z >= 0, z <= 1]
    clearing = pgf(d, 1) - pgf(d, rho)
    place = [*BUSY_QUEUE, j >= 0, s >= 0, s + j < N_A]
    batches, tasks = (sp.Sum(weight * a[i], (i, 1, N_A)) for weight in (1, i))
    return [
        Claim("glossary", "Table 1", skip="a glossary of terms"),
        Claim(
            "geometric",
            "Proposition 1",
            with_root(equal(PI(n), (1 - rho) * rho**n)),
            [*BUSY_QUEUE, n >= 0],
            latex=r"\pi_n = (1-\rho)\rho^n",
        ),
        Claim(
            "special-pgf",
            "(1)",
            with_root(equal(A_0(z), ((pgf(a, 1) + clearing) * rho * z - pgf(a, z)) / (1 - rho * z))),
            disk,
            latex=r"A_0(z) = \frac{[A(1) + D(1) - D(\rho)]\rho z - A(z)}{1 - \rho z}",
        ),
        Claim(
            "rho",
            "Proposition 1",
            equal(rho, Root(pgf(a, 1 / r) + pgf(d, r) - pgf(a, 1) - pgf(d, 1), r, 0, 1)),
            BUSY_QUEUE,
            latex=r"A(\rho^{-1}) + D(\rho) = A(1) + D(1), \quad 0 < \rho < 1",
            note="The rate equation. It has a root in (0, 1) only if the queue is stable.",
        ),
        Claim(
            "rate-equation",
            "Proposition 1",
            latex=r"A(\rho^{-1}) < \infty \implies A(\rho^{-1}) + D(\rho) = A(1) + D(1)",
            note="With special arrivals as in (1), a queue is geometric for other ρ too: their batches are then "
            "unbounded. The rest of the paper takes finite batches, for which the equation holds.",
            correction=Correction(
                "it also needs A_0(1/ρ) < ∞",
                latex=r"A(\rho^{-1}), A_0(\rho^{-1}) < \infty \implies A(\rho^{-1}) + D(\rho) = A(1) + D(1)",
                severity="substantive",
            ),
        ),
        Claim(
            "special-pgf-minimal",
            "(2)",
            with_root(equal(A_0(z), (pgf(a, 1 / rho) * rho * z - pgf(a, z)) / (1 - rho * z))),
            disk,
            latex=r"A_0(z) = \frac{A(\rho^{-1})\rho z - A(z)}{1 - \rho z}",
        ),
        Claim(
            "first-task",
            "Section 2.1",
            with_root(equal(T_F(theta), clearing / (theta + clearing))),
            [*BUSY_QUEUE, theta >= 0],
            latex=r"T_F^*(\theta) = \frac{D(1) - D(\rho)}{\theta + D(1) - D(\rho)}",
            note="The first task of a batch, whether it is served or discarded.",
        ),
        Claim(
            "remaining",
            "Section 2.1",
            equal(sp.Function("R")(x, theta), (pgf(d, 1) - pgf(d, x)) / ((1 - x) * (theta + pgf(d, 1) - pgf(d, x)))),
            [*rates_allowed(d), *some_rate(d), theta >= 0, x >= 0, x < 1],
            latex=r"\sum_{k=0}^\infty R_k^*(\theta) x^k = \frac{D(1) - D(x)}{(1-x)(\theta + D(1) - D(x))}",
        ),
        Claim(
            "random-task",
            "Section 2.1",
            latex=r"T_R^*(\theta) = (1-\rho) \sum_{k=0}^\infty \sum_{n=0}^k b_n \rho^{k-n} R_k^*(\theta), \quad"
            r" b_n = \sum_{i=n+1}^\infty a_i / \dot{A}(1)",
        ),
        Claim(
            "reversed-rates",
            "Section 2.1",
            latex=r"\tilde{A}(z) = D(\rho z), \quad \tilde{D}(z) = A(\rho^{-1} z), \quad"
            r" \tilde{d}_{k0} = \sum_{i=k+1}^\infty \tilde{d}_i",
        ),
        Claim(
            "first-step",
            "Proposition 2, proof",
            latex=r"[\theta + A(1) + D(1)] \gamma_{kj}^* = \sum_{s=1}^{n_a} a_s \gamma_{k,j+s}^*"
            r" + \sum_{s=1}^{k \wedge n_d} d_s \gamma_{k-s,j}^* + \sum_{s=k+1}^{k+j+1 \wedge n_d} d_s",
            note="The proposition's statement is (3).",
        ),
        Claim(
            "h-recurrence",
            "(3)",
            latex=_RECURRENCE % "n_d",
            note="The statement of Proposition 2. Its proof and the matrix form (4) have the right limit, so the slip "
            "may be the transcription's. It matters only if n_a > n_d.",
            correction=Correction("the sum over arrivals runs to n_a, not n_d", latex=_RECURRENCE % "n_a"),
        ),
        Claim("h-matrix", "(4)", latex=r"\mathbb{L}(x;\theta) \vec{H}(x;\theta) = \mathbb{Y} \mathbb{D} \vec{v}(x)"),
        Claim(
            "place-first",
            "Section 2.2",
            equal(PHI(j, s), sp.Piecewise((a[j + 1] / batches, sp.Eq(s, 0)), (0, True))),
            place,
            latex=r"\phi_{js} = \delta_{s0} a_{j+1} / A(1)",
            note="The place in its batch of a first task.",
        ),
        Claim(
            "place-random",
            "Section 2.2",
            equal(PHI(j, s), a[s + j + 1] / batches),
            place,
            latex=r"\phi_{js} = a_{s+j+1} / A(1)",
            note="The place in its batch of a random task. Section 2.1 and Proposition 14 divide by the task rate, so "
            "the transcription may have lost a dot.",
            correction=Correction(
                "divide by the task rate A'(1), not the batch rate A(1)",
                equal(PHI(j, s), a[s + j + 1] / tasks),
                latex=r"\phi_{js} = a_{s+j+1} / \dot{A}(1)",
                severity="transcription",
            ),
        ),
        Claim(
            "queue-series",
            "Proposition 3",
            latex=r"T^*(\theta) = (1-\rho) \sum_{j=0}^{n_a-1} \sum_{s=0}^{n_a-j-1} \sum_{k=s}^\infty"
            r" \phi_{js} \rho^{k-s} \gamma_{kj}^*(\theta)",
            note="The sum in the proof, with the corrected phi. The proposition's statement is (5).",
        ),
        Claim(
            "queue-formula",
            "(5)",
            latex=r"T^*(\theta) = (1-\rho) \sum_{j=0}^{n_a-1} \sum_{s=0}^{n_a-j-1} \rho^{-s} \phi_{js} \left["
            r"H_{j \wedge n_d-1}(\rho;\theta) - \sum_{k=0}^{s-1} \frac{\rho^k}{k!}"
            r" H_{j \wedge n_d-1}^{(k,x)}(0;\theta)\right]",
            note="With the corrected phi.",
        ),
    ]


RESULTS = (load, special_rate, sojourn)
