"""Sections 3 and 4 as transcribed, in the paper's order."""

from __future__ import annotations

import sympy as sp

from derive.papers.towsley_yu import printed_blocks, service_delay
from derive.papers.towsley_yu.notation import (
    A_1,
    A_2,
    A_3,
    B_0,
    B_1,
    C_1,
    C_2,
    C_3,
    D_2,
    D_3,
    PESSIMISTIC_STABLE,
    I,
    R,
    dot,
    e,
    gamma,
    h,
    i,
    l,
    lam,
    m,
    mu,
    n,
    named,
    pi,
    power,
    q_f,
    q_r,
    t,
    y,
)
from derive.records.results import Claim, Correction
from derive.symbolic.functions import equal

x, V_1, V_2, V_3 = sp.symbols("x V_1:4")
W_r, W_f, N_r, N_f, N_1, d_1 = sp.symbols("W_r W_f N_r N_f N_1_lb d_1_lb")
p, flow = named("p", "p(%s,%s,%s)"), named("flow", "(YQ)_{%s}")
N, N_lb, N_ub, F_r, F_r_lb, F_r_ub, F_f, F_f_lb, F_f_ub = sp.symbols(
    "N N_lb N_ub F_r F_r_lb F_r_ub F_f F_f_lb F_f_ub", cls=sp.Function
)
"""Distribution functions, of the state and of each class's sojourn."""
_OF_CDFS = "The sides are distribution functions, the true system's on the left."


def optimistic() -> list[Claim]:
    return [*_balance(), *_theorem_2(), *_solution(), *_means()]


def _balance() -> list[Claim]:
    arrivals, busy = lam + gamma, lam + gamma + 2 * mu

    def second_phase(share: sp.Expr) -> sp.Eq:
        served = mu * p(0, 3, 1) + 2 * share * mu * p(1, 1, 1) + q_r * mu * p(1, 2, 1)
        return equal(busy * p(0, 2, 1), served + gamma * p(0, 1, 0) + lam * p(0, 2, 0))

    def served(level: sp.Expr) -> sp.Expr:
        return mu * p(level, n + 1, 1) + q_f * mu * p(level + 1, n - 1, 1) + q_r * mu * p(level + 1, n, 1)

    idle = [
        equal(arrivals * p(0, 0, 0), mu * p(0, 1, 0)),
        equal((arrivals + mu) * p(0, 1, 0), mu * p(0, 2, 0) + lam * p(0, 0, 0) + 2 * mu * p(0, 1, 1)),
        equal((arrivals + mu) * p(0, n, 0), mu * p(0, n + 1, 0) + mu * p(0, n, 1)),
    ]
    nobody_waits = [
        equal(busy * p(0, 1, 1), mu * p(0, 2, 1) + 2 * q_r * mu * p(1, 1, 1) + gamma * p(0, 0, 0) + lam * p(0, 1, 0)),
        equal(busy * p(0, n, 1), served(0) + gamma * p(0, n - 1, 0) + lam * p(0, n, 0)),
    ]
    from_above = 2 * q_f * mu * p(i + 1, 1, 1) + q_r * mu * p(i + 1, 2, 1)
    some_wait = [
        equal(busy * p(i, 1, 1), mu * p(i, 2, 1) + 2 * q_r * mu * p(i + 1, 1, 1) + arrivals * p(i - 1, 1, 1)),
        equal(busy * p(i, 2, 1), mu * p(i, 3, 1) + from_above + arrivals * p(i - 1, 2, 1)),
        equal(busy * p(i, n, 1), served(i) + arrivals * p(i - 1, n, 1)),
    ]
    label = "Balance equations"
    return [
        Claim("csp-balance-idle", label, sp.Tuple(*idle), n >= 2),
        Claim("csp-balance-busy", label, sp.Tuple(*nobody_waits), n >= 3),
        Claim(
            "csp-balance-second-phase",
            label,
            second_phase(q_r),
            note="The equation for p(i,2,1) has q_f here, so the slip may well be the transcription's.",
            correction=Correction("q_f in place of q_r before p(1,1,1)", second_phase(q_f), severity="transcription"),
        ),
        Claim("csp-balance-waiting", label, sp.Tuple(*some_wait), (i >= 1, n >= 3)),
    ]


def _theorem_2() -> list[Claim]:
    strict = "The transcription has >, which we read as ≥. A dropped task takes no time, as the text says."
    return [
        Claim(
            "theorem-2-state",
            "Theorem 2",
            N(m, n, l) <= N_lb(m, n, l),
            (),
            r"\mathbf{N} \ge_D \mathbf{N}^{(lb)}",
            _OF_CDFS,
        ),
        Claim("theorem-2-fork-join", "Theorem 2", F_f(t) <= F_f_lb(t), (), r"W^{(f)} \ge_{st} W^{(lb)(f)}", strict),
        Claim("theorem-2-regular", "Theorem 2", F_r(t) <= F_r_lb(t), (), r"W^{(r)} \ge_{st} W^{(lb)(r)}"),
        Claim(
            "theorem-2-recurrences",
            "Theorem 2, proof",
            latex=r"M_{i+1,1} = (M_{i,1} + A_i \chi(\min\{M_{i,2}, M_{i,3}\} > 0) - \cdots)^+",
            skip="the six recurrences are garbled in the transcription: brackets do not close, and indices are lost",
        ),
    ]


def _solution() -> list[Claim]:
    first = [
        equal(flow(-1), dot(x, D_2) + dot(y(0), D_3)),
        equal(flow(0), dot(x, C_1) + dot(y(0), C_2) + dot(y(1), C_3)),
    ]
    from_below = dot(x, B_0) + dot(y(0), B_1)
    rest = [
        equal(flow(1), from_below + dot(y(1), A_2) + dot(y(2), A_3)),
        equal(flow(i), dot(y(i - 1), A_1) + dot(y(i), A_2) + dot(y(i + 1), A_3)),
    ]
    mended = "With B₀ corrected, the chain's stationary law Y gives YQ = 0."
    total, linear = sp.symbols("total R_linear")
    return [
        Claim("csp-generator", "(25)", sp.Tuple(*first, *rest), i >= 2, note=mended),
        *printed_blocks.common(),
        Claim(
            "csp-drift",
            "Positive recurrence",
            sp.Tuple(equal(sp.Symbol("rises"), dot(pi, A_1, e)), equal(sp.Symbol("falls"), dot(pi, A_3, e))),
            latex=r"\pi A_1 e < \pi A_3 e",
            note="The sides are the rates at which a long queue grows and shrinks. The transcription has A − 3 for A₃.",
        ),
        Claim(
            "csp-geometric",
            "Matrix-geometric form",
            equal(y(i), dot(y(1), power(linear, i - 1))),
            i >= 1,
            r"y(i) = y(1) R^{i-1}, \quad A_1 + R A_2 + R A_3 = 0",
            "Section 2 has the square, so the slip may well be the transcription's.",
            correction=Correction(
                "R² before A₃",
                equal(y(i), dot(y(1), power(R, i - 1))),
                r"y(i) = y(1) R^{i-1}, \quad A_1 + R A_2 + R^2 A_3 = 0",
                severity="transcription",
            ),
        ),
        Claim(
            "csp-boundary",
            "Boundary equations",
            sp.Tuple(*first, equal(flow(1), from_below + dot(y(1), A_2 + dot(R, A_3)))),
            note=mended,
        ),
        Claim(
            "csp-normalisation",
            "Boundary equations",
            equal(total, x + dot(y(0) + dot(y(1), I - R), e)),
            latex="1 = x + [y(0) + y(1)[I - R]] e",
            note="(26) and d₁ have their exponents, so the slip may well be the transcription's.",
            correction=Correction(
                "invert I − R",
                equal(total, x + dot(y(0) + dot(y(1), power(I - R, -1)), e)),
                "1 = x + [y(0) + y(1)[I - R]^{-1}] e",
                severity="transcription",
            ),
        ),
    ]


def _means() -> list[Claim]:
    place = service_delay.i
    beyond = power(I - R, -1)
    queued = dot(y(1), beyond, e) * dot(y(1), R, beyond, V_2) / dot(y(1), R, beyond, V_3)
    return [
        Claim("queue-length", "(26)", equal(N_1, dot(y(1), R, power(I - R, -2), e))),
        Claim("regular-number", "(27)", N_r >= lam * N_1 / (lam + gamma) + lam / mu),
        Claim("regular-sojourn", "(28)", W_r >= N_1 / (lam + gamma) + 1 / mu),
        Claim(
            "fork-join-waiting",
            "Fork-join customers waiting",
            equal(sp.Symbol("waiting"), gamma * N_1 / (lam + gamma)),
            latex=r"\gamma E[N_1^{(lb)}]/(\lambda + \gamma)",
            note="The transcription has a stray q after γ, which (30) does not.",
        ),
        Claim("h-first", "h(1)", equal(h(1), 3 / (2 * mu))),
        Claim("h-recurrence", "h(i)", equal(h(place), 1 / (2 * mu) + h(place - 1) / 2 + place / (2 * mu)), place >= 2),
        Claim("h", "(29)", equal(h(place), (place + 2**-place) / mu)),
        Claim(
            "service-delay",
            "d₁",
            equal(d_1, x * h(1) + dot(y(0), V_1) + queued),
            note="V₁ and V₂ end in h(B+1), so a dropped task is timed as if it were served, as in footnote 4.",
        ),
        Claim("fork-join-number", "(30)", N_f >= gamma * N_1 / (gamma + lam) + gamma * d_1),
        Claim("fork-join-sojourn", "(31)", W_f >= N_1 / (gamma + lam) + d_1),
    ]


def pessimistic() -> list[Claim]:
    N_1_ub, d_1_ub = sp.symbols("N_1_ub d_1_ub")
    wait = N_1_ub / (lam + gamma)
    edited, waiting, waiting_ub = sp.symbols("edited N_1 N_1_cdf_ub", cls=sp.Function)
    changes = r"\text{remove } (0,B,0), \text{ and } (i,B,1) \to (i-1,B,1) \text{ for } i = %d, \ldots"
    stable = PESSIMISTIC_STABLE
    return [
        Claim(
            "pessimistic-chain",
            "Section 3.2",
            equal(N_1_ub, edited(2)),
            stable,
            changes % 2,
            "The sides are E[N₁], in the chain that the text describes and in the one that the two changes give. "
            "The range fits the index of y(i), which is one more than the number waiting.",
            correction=Correction("from i = 1, which fits Table 4", equal(N_1_ub, edited(1)), changes % 1),
        ),
        Claim(
            "theorem-3-state",
            "Theorem 3",
            N(m, n, l) >= N_ub(m, n, l),
            stable,
            r"\mathbf{N}^{(ub)} \ge_D \mathbf{N}",
            f"{_OF_CDFS} N₂ is at most B in the pessimistic chain, and has no bound in the true system.",
            correction=Correction(
                "it holds for the number waiting alone; parts 2 and 3 stand",
                waiting(m) >= waiting_ub(m),
                r"N_1^{(ub)} \ge_{st} N_1",
                severity="substantive",
            ),
        ),
        Claim("theorem-3-fork-join", "Theorem 3", F_f(t) >= F_f_ub(t), stable, r"W^{(ub)(f)} \ge_{st} W^{(f)}"),
        Claim(
            "theorem-3-regular",
            "Theorem 3",
            F_r(t) >= F_r_ub(t),
            stable,
            r"W^{(ub)(r)} \ge_{st} W^{(r)}",
            "The transcription has > M for the right side. We read it as Theorem 2 has it.",
        ),
        Claim(
            "upper-bounds",
            "Section 3.2",
            sp.Tuple(W_r <= wait + 1 / mu, W_f <= wait + d_1_ub),
            stable,
            note="(28) and (31), unchanged, on the pessimistic chain. The paper does not say that this chain can be "
            "unstable where the system is stable.",
        ),
    ]


def summary() -> list[Claim]:
    single, shared = 1 / (mu - lam / 2), 1 / (mu * (1 - (lam / (2 * mu)) ** 2))
    W_r_DSP, W_f_DSP = sp.symbols("W_r_DSP W_f_DSP")
    no_image = "the transcription has only its caption; we redraw it from the bounds"
    return [
        Claim(
            "comparison",
            "Section 4",
            sp.Tuple(W_r <= W_r_DSP, W_f <= W_f_DSP),
            note="The summary finds CSP better than “CSP”. We read DSP for the second, as the introduction has it.",
        ),
        Claim(
            "regular-only",
            "Section 4",
            sp.Tuple(equal(W_r, single), equal(W_r_DSP, shared)),
            sp.Eq(gamma, 0),
            note="With no fork-join customers, CSP is said to be two M/M/1 queues, and DSP an M/M/2 queue.",
            correction=Correction("exchange CSP and DSP", sp.Tuple(equal(W_r, shared), equal(W_r_DSP, single))),
        ),
        Claim("figure-2", "Figure 2", latex=r"\text{CSP and DSP, } q_r = 1/4", skip=no_image),
        Claim("figure-3", "Figure 3", latex=r"\text{CSP and DSP, } q_r = 3/4", skip=no_image),
    ]
