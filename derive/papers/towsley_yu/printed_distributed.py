"""Section 2 as transcribed, in the paper's order."""

from __future__ import annotations

import sympy as sp

from derive.papers.towsley_yu import printed_blocks
from derive.papers.towsley_yu.distributed import F_r, G_max_lb, G_min_lb, W_r
from derive.papers.towsley_yu.notation import (
    A_0,
    A_1,
    A_2,
    B_1,
    B_2,
    SPARE,
    B,
    I,
    R,
    alpha_1,
    alpha_2,
    dot,
    e,
    expm,
    gamma,
    i,
    j,
    k,
    lam,
    mu_1,
    mu_2,
    named,
    pi,
    pi_at,
    power,
    t,
    unit,
    w,
    w_1,
    w_2,
    y,
)
from derive.records.results import Claim, Correction
from derive.symbolic.functions import equal

F_task, F_T = named("F_task", r"P[T_{%s} \le %s]"), named("F_T", r"P[T \le %s]")
F_min, F_max = named("F_min", "F_{min}(%s)"), named("F_max", "F_{max}(%s)")
G_min, G_max = named("G_min", "G_{min}(%s)"), named("G_max", "G_{max}(%s)")
q, q_lb = named("q", "q(%s,%s)"), named("q_lb", "q(%s,%s)")
T, T_lb = named("T", r"P[\mathbf{T} \le (%s, %s)]"), named("T_lb", "T^{(lb)}(%s, %s)")
B_of, C_of = named("B_of", "B(%s)"), named("C_of", "C(%s)")
_DEFINITION = "it is a definition"


def claims() -> list[Claim]:
    return [*_marginals(), *_extremes(), *_balance(), *_orderings(), *_solution(), *_sojourn_bounds(), *_queue_bounds()]


def _marginals() -> list[Claim]:
    tails = [sp.exp(-spare * t) for spare in SPARE]
    mean = named("T_mean", "E[T_{%s}]")
    return [
        Claim(
            "shares",
            "q_r, q_f",
            latex=r"q_r = \lambda/(\lambda+\gamma), \quad q_f = \gamma/(\lambda+\gamma)",
            skip=_DEFINITION,
        ),
        Claim("task-sojourn", "(1)", latex="T_{i,j} = U_{i,j} + X_{i,j}", skip=_DEFINITION),
        Claim("dsp-regular-cdf", "(2)", equal(F_r(t), 1 - alpha_1 * tails[0] - alpha_2 * tails[1])),
        Claim("dsp-regular-mean", "(3)", equal(W_r, alpha_1 / SPARE[0] + alpha_2 / SPARE[1])),
        Claim("task-cdf", "(4)", sp.Tuple(*(equal(F_task(n + 1, t), 1 - tails[n]) for n in (0, 1)))),
        Claim("task-mean", "(5)", sp.Tuple(*(equal(mean(n + 1), 1 / SPARE[n]) for n in (0, 1)))),
        Claim("random-task", "(6)", equal(F_T(t), (F_task(1, t) + F_task(2, t)) / 2)),
        Claim("extremes", "(7)", equal(F_T(t), (F_min(t) + F_max(t)) / 2)),
    ]


def _extremes() -> list[Claim]:
    low, high, bound = sp.symbols("F_min F_max F_bound", nonnegative=True)
    laws = (high <= low, low <= 1, bound <= 1)

    def claim(name: str, label: str, side: str, other: str, **more: object) -> Claim:
        left, right = (high, low) if side == "max" else (low, high)
        sign = "<=" if other == "lb" else ">="
        known = "min" if side == "max" else "max"
        return Claim(
            name,
            label,
            sp.Rel(left, sp.Add(low + high, -bound, evaluate=False), sign, evaluate=False),
            (*laws, bound >= right),
            rf"F_{{{side}}}(t) \{'le' if sign == '<=' else 'ge'} 2P[T \le t] - F_{{{known}}}^{{({other})}}(t)",
            f"By (7), 2P[T ≤ t] = F_min + F_max. F_bound is the bound on F_{known}, which the text puts above it.",
            **more,  # type: ignore[arg-type]
        )

    reversed_premise = Correction(
        "F_min^(lb) ≤ F_min in the premise, as its words “lower bounds” say", where=(*laws, bound <= low)
    )
    return [
        claim("max-from-above", "(8)", "max", "lb", correction=reversed_premise),
        claim("min-from-below", "(9)", "min", "ub"),
        claim("max-from-below", "(10)", "max", "ub"),
    ]


def _balance() -> list[Claim]:
    first, second = lam * alpha_1 * q(i - 1, j), lam * alpha_2 * q(i, j - 1)
    served = mu_1 * q(i + 1, j) + mu_2 * q(i, j + 1)
    lines = [
        equal((gamma + lam) * q(i, j), served).subs({i: 0, j: 0}),
        equal((gamma + lam + mu_1) * q(i, j), first + served).subs(j, 0),
        equal((gamma + lam + mu_2) * q(i, j), second + served).subs(i, 0),
        equal((gamma + lam + mu_1 + mu_2) * q(i, j), gamma * q(i - 1, j - 1) + first + second + served),
    ]
    return [Claim("dsp-balance", "(11)", sp.Tuple(*lines), (i >= 1, j >= 1))]


def _orderings() -> list[Claim]:
    N, N_lb = named("N", r"P[\mathbf{N} \le (%s, %s)]"), named("N_lb", r"P[\mathbf{N}^{(lb)} \le (%s, %s)]")
    true, capped, arrived, served = sp.symbols("M M_lb A D", integer=True, nonnegative=True)
    one_step = sp.Max(sp.Min(capped + arrived, B) - served, 0) <= sp.Max(true + arrived - served, 0)
    laws = "X is uniform on the points (X_1[k], X_2[k]), and Y likewise. The sides are distribution functions."
    keeps_law = "One step of the recurrence, with its random A and D, leaves the chain's stationary law as it is."
    return [
        Claim(
            "stochastic-order",
            "Definition 1, (12)",
            latex=r"X \ge_{st} Y \iff P[X \le x] \le P[Y \le x]",
            skip=_DEFINITION,
        ),
        Claim(
            "d-order",
            "Definition 2, (13)",
            latex=r"X \ge_D Y \iff P[X \le x] \le P[Y \le x], \ x \in \mathbb{R}^n",
            skip=_DEFINITION,
        ),
        Claim("property-1-max", "Property 1", latex=r"X \ge_D Y \implies X_{max} \ge_{st} Y_{max}", note=laws),
        Claim(
            "property-1-min",
            "Property 1",
            latex=r"X \ge_D Y \implies X_{min} \ge_{st} Y_{min}",
            note=f"{laws} The proof of Theorem 1 gives the stronger order, so (20) stands.",
            correction=Correction(
                "it needs X ≥ Y on one probability space",
                latex=r"X \ge Y \implies X_{min} \ge_{st} Y_{min}",
                severity="substantive",
            ),
        ),
        Claim("theorem-1-lengths", "Theorem 1", N(i, j) <= N_lb(i, j), latex=r"\mathbf{N} \ge_D \mathbf{N}^{(lb)}"),
        Claim(
            "theorem-1-sojourns",
            "Theorem 1",
            T(w_1, w_2) <= T_lb(w_1, w_2),
            latex=r"\mathbf{T} \ge_D \mathbf{T}^{(lb)}",
        ),
        Claim("at-arrivals", "(14)", latex="M_{i+1,j} = (M_{i,j} + A_{i,j} - D_{i,j})^+", note=keeps_law),
        Claim(
            "first-queue",
            "(15)",
            latex="M_{i+1,1}^{(lb)} = M_{i+1,1}",
            note="Checked as equality of their stationary laws.",
        ),
        Claim(
            "capped-at-arrivals",
            "(16)",
            latex="M_{i+1,2}^{(lb)} = (M_{i,2}^{(lb)} + A_{i,2} I_{i,2} - D_{i,2})^+",
            note=keeps_law,
        ),
        Claim(
            "theorem-1-induction",
            "Theorem 1, proof",
            one_step,
            (capped <= true, capped <= B, arrived <= 1),
            note="The inductive step: (14) and (16) keep the order of the two lengths.",
        ),
        Claim(
            "any-arrivals",
            "Remark",
            latex=r"\mathbf{N}(t) \ge_D \mathbf{N}^{(lb)}(t)",
            skip="it speaks of every arrival process and law of service, and gives no proof",
        ),
    ]


def _solution() -> list[Claim]:
    u = (alpha_2 * lam + gamma) / mu_2
    inflow = named("flow", r"(YQ)_{%s}")
    levels = [dot(y(0), B_1) + dot(y(1), B_2), dot(y(i - 1), A_0) + dot(y(i), A_1) + dot(y(i + 1), A_2)]
    rises, falls = sp.symbols("rises falls")
    return [
        Claim(
            "dsp-generator",
            "(17)",
            sp.Tuple(equal(inflow(0), levels[0]), equal(inflow(i), levels[1])),
            i >= 1,
            note="The chain's stationary law Y, with the blocks laid out as printed, gives YQ = 0.",
        ),
        *printed_blocks.distributed(),
        Claim("dsp-phase-law", "π", equal(pi_at(i), (1 - u) * u**i / (1 - u ** (B + 1))), i <= B),
        Claim(
            "dsp-drift",
            "Positive recurrence",
            sp.Tuple(equal(rises, gamma + alpha_1 * lam), equal(falls, mu_1)),
            latex=r"\pi A_0 e < \pi A_2 e \iff \gamma + \alpha_1 \lambda < \mu_1",
        ),
        Claim(
            "dsp-geometric",
            "Matrix-geometric form",
            equal(y(i), dot(y(0), power(R, i))),
            latex=r"y(i) = y(0) R^i, \quad A_0 + R A_1 + R^2 A_2 = 0",
        ),
        Claim(
            "dsp-iteration",
            "R(n)",
            equal(y(1), dot(y(0), sp.Symbol("R_limit"))),
            latex="R(0) = 0, \\quad R(n+1) = -A_0 A_1^{-1} - R^2(n) A_2 A_1^{-1}",
            note="Its limit takes y(0) to y(1). The text says n > 0; we start at n = 0.",
        ),
        Claim("dsp-first-level", "y(0)", equal(y(0), dot(pi, I - R))),
    ]


def _sojourn_bounds() -> list[Claim]:
    def joint(first: sp.Expr, second: sp.Expr) -> sp.Expr:
        return dot(pi, I - expm(-mu_1 * (I - R) * first), B_of(second))

    neither = dot(pi, expm(-mu_1 * (I - R) * w - mu_2 * w * I), C_of(w))
    tails = sum(sp.exp(-spare * w) for spare in SPARE)
    return [
        Claim("joint-cdf", "(18)", equal(T_lb(w_1, w_2), joint(w_1, w_2)), note="We close the bracket as (19) does."),
        Claim("later-task", "(19)", F_max(w) <= joint(w, w)),
        Claim("earlier-task", "(20)", F_min(w) <= 1 - neither),
        Claim(
            "later-task-from-earlier",
            "(21)",
            F_max(w) <= 2 - 2 * tails + neither,
            note="The first two exponents are garbled in the transcription. We read them as (4) has them.",
            correction=Correction(
                "it is a lower bound, and each 2 is a 1", F_max(w) >= 1 - tails + neither, severity="substantive"
            ),
        ),
    ]


def _queue_bounds() -> list[Claim]:
    def square(last: sp.Expr, diagonal: sp.Expr) -> sp.Expr:
        return sp.Sum(sp.Sum(q_lb(i, j), (i, 0, j)) + sp.Sum(q_lb(j, i), (i, 0, diagonal)), (j, 0, last))

    def shorter(start: sp.Expr) -> sp.Expr:
        beyond = dot(start, power(R, j + 1), power(I - R, -1), unit(j))
        return sp.Piecewise((sp.Sum(beyond + sp.Sum(q_lb(j, i), (i, j, B)), (j, 0, k)), k < B), (1, True))

    past_cap = dot(pi, I - R, power(R, B + 1) - power(R, k + 1), power(I - R, -1), e)
    only_fork_join = sp.Eq(lam, 0)
    return [
        Claim(
            "queue-orders", "G_max, G_min", sp.Tuple(G_max(k) <= G_max_lb(k), G_min(k) <= G_min_lb(k)), only_fork_join
        ),
        Claim(
            "longer-queue-to-cap",
            "(22)",
            equal(G_max_lb(k), square(k, j)),
            (only_fork_join, k <= B),
            correction=Correction("count q(j,j) once", equal(G_max_lb(k), square(k, j - 1)), severity="substantive"),
        ),
        Claim(
            "longer-queue-past-cap",
            "(22)",
            equal(G_max_lb(k), past_cap),
            (only_fork_join, k > B),
            correction=Correction("add the probability up to B", equal(G_max_lb(k), G_max_lb(B) + past_cap)),
        ),
        Claim(
            "shorter-queue",
            "(23)",
            equal(G_min_lb(k), shorter(pi)),
            only_fork_join,
            correction=Correction("y(0) = π(I − R) in place of π", equal(G_min_lb(k), shorter(y(0)))),
        ),
        Claim(
            "longer-queue-from-shorter",
            "(24)",
            G_max(k) >= 2 - (gamma / mu_1) ** (k + 1) - (gamma / mu_2) ** (k + 1) - G_min_lb(k),
            only_fork_join,
            note="The paper does not define γ₁ and γ₂. With λ = 0, both queues' arrival rate is γ.",
        ),
    ]
