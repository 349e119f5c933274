"""Sections VI and VII as transcribed, in the paper's order."""

from __future__ import annotations

import sympy as sp

from derive.papers.makowski_philips_varma.heavy_traffic import R_tail, S_tail, lower_ratio, upper_ratio
from derive.papers.makowski_philips_varma.notation import (
    C2,
    H_K,
    L_K,
    NOTATION,
    RANDOM,
    U_K,
    K,
    S_hat,
    T_hat,
    definition,
    gamma,
    m,
    t,
    var_A,
    var_B,
    var_K,
)
from derive.records.results import Claim, Correction
from derive.symbolic.functions import equal
from derive.writing.latex import latex

ratio, r = sp.Symbol("ratio"), sp.Symbol("r", positive=True)
ROUTED = var_B + (K - 1) * m**2
LOWER, UPPER = var_B / (var_A + ROUTED) * H_K, (var_A + var_B) / (var_A + ROUTED) * H_K
RATE = sp.Symbol("lambda", positive=True)
ROUTED_MEAN = RATE * (var_B + K * m**2) / (2 * (1 - RATE * m)) + K * m
"""The mean response time with routing and Poisson arrivals, by Pollaczek and Khinchine."""
FORKED_MEAN = (12 - RATE * m) / 8 * m / (1 - RATE * m)
"""That of two fork-join M/M/1 queues, by Flatto and Hahn, and Nelson and Tantawi."""
SOLVABLE = "K = 1, constant arrivals, constant tasks, and two M/M/1 queues"
"""Where the fork-join queue's own limit can be computed."""


def claims() -> list[Claim]:
    return [*_fork_join(), *_routing(), *_bounds(), *_theorem(), *_poisson(), *_exponential()]


def _process(name: str, label: str, shown: str) -> Claim:
    """Theorem 6.1, whose limit is a running maximum."""
    note = (
        "The limit of (6.2) is a running maximum, which never falls, but a response time does. The sides are the mean "
        "fall from t = 1 to t = 2. At each single t the law is right, so the stationary limits stand."
    )
    return Claim(
        name,
        label,
        latex=shown,
        note=note if name == "task-limit" else "The sides are the mean fall from t = 1 to t = 2.",
        scope="K = 1 and constant tasks",
        correction=Correction(
            "the limit is the reflected motion, the supremum of X_t - X_s over s ≤ t",
            severity="substantive",
            cause=None if name == "task-limit" else "task-limit",
        ),
    )


def _scaled(value: sp.Expr) -> sp.Limit:
    """The heavy-traffic limit of something that depends on the Poisson arrivals' rate."""
    return sp.Limit(value.subs(RATE, 1 / (m + gamma / sp.sqrt(r))), r, sp.oo)


def _fork_join() -> list[Claim]:
    motion = r"\{\sigma_0 B_s^0 + \sigma(B) B_s^k - \gamma s\}"
    return [
        definition("heavy-traffic", "(HT1), (HT2), (6.1)", r"m(A(r)) = m(B) + \frac{\gamma}{\sqrt{r}}"),
        definition(
            "task-process",
            "(6.2)",
            rf"\hat{{R}}_t^k = \sup_{{0 \le s \le t}} {motion}",
        ),
        _process("task-limit", "Theorem 6.1, (6.3a)", r"R_{[rt]}(r)/\sqrt{r} \Rightarrow \hat{R}_t"),
        _process("job-limit", "Theorem 6.1, (6.3b)", r"T_{[rt]}(r)/\sqrt{r} \Rightarrow \max_k \hat{R}_t^k"),
        definition("task-stationary", "(6.4)", rf"\hat{{R}}_\infty^k = \sup_{{s \ge 0}} {motion}"),
        Claim(
            "stationary-task-limit",
            "(6.5)",
            equal(_scaled(sp.exp(-(1 / m - RATE) * sp.sqrt(r) * t)), sp.exp(-2 * gamma * t / (2 * m**2))),
            latex=r"R_\infty(r)/\sqrt{r} \Rightarrow \hat{R}_\infty",
            scope="the tail of an M/M/1 queue",
        ),
        Claim(
            "stationary-job-limit",
            "(6.6)",
            equal(T_hat, var_B / (2 * gamma) * H_K),
            latex=r"T_\infty(r)/\sqrt{r} \Rightarrow \max_k \hat{R}_\infty^k",
            scope="the mean with constant arrivals, where the limits are independent",
        ),
        Claim("task-tail", "(6.7)", equal(R_tail, sp.exp(-2 * gamma / (var_A + var_B) * t))),
    ]


def _routing() -> list[Claim]:
    motion = r"\{\sigma_0 B_s^0 + \sigma(K) B_s^1 - \gamma s\}"
    return [
        Claim("routed-mean", "(6.8)", equal(sp.Symbol("work_mean"), m)),
        Claim("routed-variance", "(6.9)", equal(var_K, ROUTED)),
        Claim(
            "routed-drift",
            "(6.10)",
            equal(sp.Symbol("drift"), gamma),
            latex=r"\lim_r \sqrt{r} [m(A(r)) - m(u_n^k \bar{\sigma}_n)] = \gamma",
        ),
        definition("routed-process", "(6.11)", rf"\hat{{S}}_t = \sup_{{0 \le s \le t}} {motion}"),
        Claim(
            "relative-variance",
            "(6.12)",
            equal(ROUTED.subs(var_B, C2 * m**2), m**2 * (C2 + (K - 1))),
            latex=r"\sigma^2(B) + (K-1) m(B)^2 = m(B)^2 [C^2(B) + (K-1)]",
        ),
        _process("routed-limit", "Theorem 6.1, (6.13)", r"S_{[rt]}(r)/\sqrt{r} \Rightarrow \hat{S}_t"),
        definition("routed-stationary", "(6.14)", rf"\hat{{S}}_\infty = \sup_{{s \ge 0}} {motion}"),
        Claim(
            "stationary-routed-limit",
            "(6.15)",
            equal(_scaled(ROUTED_MEAN / sp.sqrt(r)), (m**2 + ROUTED) / (2 * gamma)),
            latex=r"S_\infty(r)/\sqrt{r} \Rightarrow \hat{S}_\infty",
            scope="the mean with Poisson arrivals",
        ),
        Claim("bernoulli-tail", "(6.16)", equal(S_tail, sp.exp(-2 * gamma / (var_A + ROUTED) * t))),
    ]


def _bounds() -> list[Claim]:
    def link(name: str, bound: sp.Expr, sign: str) -> Claim:
        mend = Correction(
            f"the middle term is E[T̂], as in (7.4). Checked for {SOLVABLE}",
            sp.Rel(T_hat, bound, sign),
            cause="mean-from-below" if sign == "<=" else None,
        )
        return Claim(name, "(7.3)", sp.Rel(S_hat, bound, sign), correction=mend)

    return [
        Claim(
            "ratio-limit",
            "(7.1)",
            equal(ratio, _scaled(FORKED_MEAN / ROUTED_MEAN.subs({K: 2, var_B: m**2}))),
            scope="a = 0 and two M/M/1 queues",
            latex=r"\lim_r \frac{E[(T_\infty(r) - a)^+]}{E[(S_\infty(r) - a)^+]} "
            r"= \frac{E[\hat{T}_\infty]}{E[\hat{S}_\infty]}",
        ),
        Claim("bernoulli-mean", "(7.2)", equal(S_hat, (var_A + ROUTED) / (2 * gamma))),
        link("mean-from-below", var_B / (2 * gamma) * H_K, ">="),
        link("mean-from-above", (var_A + var_B) / (2 * gamma) * H_K, "<="),
        Claim("ratio-from-below", "(7.4), (7.5)", ratio >= LOWER, RANDOM, scope=SOLVABLE),
        Claim("ratio-from-above", "(7.4), (7.5)", ratio <= UPPER, RANDOM, scope=SOLVABLE),
        Claim("lower-ratio", "(7.6)", equal(L_K, LOWER)),
        Claim("upper-ratio", "(7.6)", equal(U_K, UPPER)),
    ]


def _theorem() -> list[Claim]:
    calm = var_A + var_B <= 2 * m**2
    both, square = sp.Symbol("var_sum", nonnegative=True), sp.Symbol("m_squared", positive=True)
    allowed, H = both + (K - 1) * square, sp.Symbol("H_K", positive=True)
    middle, label = allowed + 2 * square / (K + 1), "Theorem 7.1, proof"
    return [
        Claim("theorem-7-1", "Theorem 7.1, (7.7), (7.8)", ratio <= 1, (RANDOM, calm), scope=SOLVABLE),
        Claim("ratio-at-most-one", "(7.9)", (var_A + var_B) * H_K <= var_A + ROUTED, calm),
        Claim("theorem-7-1-basis", label, equal(both * H_K, allowed), K <= 1, note="(7.9) for K = 1."),
        Claim(
            "theorem-7-1-hypothesis",
            label,
            both * (H + 1 / (K + 1)) <= allowed + both / (K + 1),
            (allowed / both >= H, both > 0),
            note="The first link of the inductive step, which uses (7.9) for K. If both variances are 0 it is plain.",
        ),
        Claim(
            "theorem-7-1-step",
            label,
            sp.Tuple(allowed + both / (K + 1) <= middle, middle <= allowed.subs(K, K + 1)),
            both <= 2 * square,
            note="The transcription runs the other two links together, with marks between them. We read them apart.",
        ),
    ]


def _special(name: str, label: str, case: dict[sp.Expr, sp.Expr], lower: sp.Expr, upper: sp.Expr) -> Claim:
    """The derived bounds in a special case, against the printed ones."""
    pairs = ((lower_ratio, lower), (upper_ratio, upper))
    shown = sp.Tuple(equal(L_K, lower), equal(U_K, upper))
    return Claim(
        name,
        label,
        sp.Tuple(*(equal(bound.expr.xreplace(case), printed) for bound, printed in pairs)),
        latex=latex(shown, NOTATION),
    )


def _poisson() -> list[Claim]:
    rate = sp.sqrt(r) / (gamma + sp.sqrt(r) * m)
    lower, upper = C2 / (K + C2) * H_K, (1 + C2) / (K + C2) * H_K
    return [
        Claim("arrival-rate", "(7.11)", equal(1 / (m + gamma / sp.sqrt(r)), rate), r >= 1),
        Claim("arrival-rate-limit", "(7.11), text", equal(sp.Limit(rate, r, sp.oo), 1 / m)),
        _special("poisson-bounds", "(7.12)", {var_A: m**2, var_B: C2 * m**2}, lower, upper),
        Claim(
            "upper-ratio-vanishes",
            "(7.12), text",
            upper <= (1 + C2) * (1 + sp.log(K)) / K,
            latex=r"\lim_K U_K = 0",
            note="Checked through a bound that implies it: U_K ≤ (1 + C²)(1 + log K)/K.",
        ),
        Claim(
            "crossover",
            "K(B)",
            latex=r"K(B) := \inf\{K \ge 1 : U_K \le 1\}",
            note="U₁ = 1, so as printed K(B) is always 1. The left side is the K ≥ 2 from which U_K ≤ 1 holds.",
            correction=Correction("start from K = 2", latex=r"K(B) := \inf\{K \ge 2 : U_K \le 1\}"),
        ),
        Claim(
            "crossover-side",
            "K(B), text",
            latex=r"K < K(B) \implies E[\hat{T}_\infty] \le E[\hat{S}_\infty]",
            note="With K(B) corrected. The left side is L_K, so the fork-join queue is the slower there.",
            correction=Correction(
                "K ≥ K(B), as “large enough K” in the same sentence implies", latex=r"K \ge K(B) \implies U_K \le 1"
            ),
        ),
        Claim(
            "either-may-win",
            "(7.12), text",
            lower > 1,
            (K >= 2, C2 > 2 * K),
            note="For each K ≥ 2, these task times favour routing in the mean. Corollary 7.2 gives the others.",
        ),
        Claim("corollary-7-2", "Corollary 7.2", upper <= 1, C2 <= 1, note="U_K ≤ 1, which gives (7.8)."),
    ]


def _exponential() -> list[Claim]:
    routed = var_A + K * m**2
    return [
        _special("markov-bounds", "(7.13)", {var_A: m**2, var_B: m**2}, H_K / (K + 1), 2 * H_K / (K + 1)),
        Claim("markov-upper", "(7.13), text", 2 * H_K / (K + 1) <= 1, note="U_K ≤ 1, which gives (7.14) for every K."),
        Claim("markov", "(7.14)", ratio <= 1, note="For M/M/1 queues.", scope="K = 1, 2"),
        _special("exponential-bounds", "(7.15)", {var_B: m**2}, m**2 / routed * H_K, (var_A + m**2) / routed * H_K),
        Claim(
            "corollary-7-3",
            "Corollary 7.3, (7.16)",
            (var_A + m**2) / routed * H_K <= 1,
            var_A <= m**2,
            note="U_K ≤ 1, which gives (7.8).",
        ),
    ]
