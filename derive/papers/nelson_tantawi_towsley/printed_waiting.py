"""Section 2 up to 2.1 as transcribed, in the paper's order: the conditioning, the stages and the wait."""

from __future__ import annotations

import sympy as sp

from derive.papers.nelson_tantawi_towsley.notation import (
    LOAD,
    STABLE,
    E_bar,
    H_bar,
    K_bar,
    W_bar,
    a,
    b,
    beta_prime,
    c,
    convolution,
    earlier,
    f_S,
    f_T,
    f_Tk,
    f_W,
    g,
    h,
    k,
    l,
    m,
    mu,
    n,
    pi,
    r,
    rho,
    t,
    times,
    x,
)
from derive.papers.nelson_tantawi_towsley.sojourn import ORDERED
from derive.papers.nelson_tantawi_towsley.stages import stages
from derive.records.results import Claim, Correction
from derive.symbolic.functions import Length, equal

size = Length(times)


def claims() -> list[Claim]:
    return [*_conditioning(), *_stages(), *_waiting()]


def _conditioning() -> list[Claim]:
    through_densities = "Checked as an identity of densities, with the model's own W and S."
    waited = sp.Integral(f_W(x, k) * f_S(earlier(times, x), 1), (x, 0, times[1]))
    return [
        Claim(
            "given-k",
            "(1)",
            equal(
                f_Tk(t, k, a, b),
                sp.Piecewise((f_S(t, sp.Min(b, c - k), a, b), k < c), (convolution(f_W(t, k), f_S(t, 1, a, b)), True)),
            ),
            a <= b,
            r"T_k(a,b) = \begin{cases} S_{\min(b,c-k)}(a,b), & k < c \\ W_k + S_1(a,b), & k \geq c \end{cases}",
            f"{through_densities} The text restricts S to b ≤ c, but uses it for every b, as we do.",
        ),
        Claim("mixture", "(2)", equal(f_T(t, a, b), sp.Sum(pi(k) * f_Tk(t, k, a, b), (k, 0, sp.oo))), ORDERED),
        Claim(
            "joint-given-k",
            "(3)",
            equal(f_Tk(times, k), sp.Piecewise((f_S(times, sp.Min(size, c - k)), k < c), (waited, True))),
            latex=r"\underline{T}_k(b) = \begin{cases} \underline{S}_{\min(b,c-k)}(b), & k < c \\ "
            r"W_k \underline{1}_b + \underline{S}_1(b), & k \geq c \end{cases}",
            note=through_densities,
        ),
        Claim("joint-mixture", "(4)", equal(f_T(times), sp.Sum(pi(k) * f_Tk(times, k), (k, 0, sp.oo))), STABLE),
    ]


def _stages() -> list[Claim]:
    erlang = c * mu * (c * mu * t) ** (stages - 1) * sp.exp(-c * mu * t)
    mth = mu * sp.binomial(n, m) * (1 - sp.exp(-mu * t)) ** (m - 1) * sp.exp(-mu * t * (n - m + 1))
    harmonic = sp.Sum(1 / (l * mu), (l, n - m + 1, n))
    gap = c - n + m - l
    series = sp.Sum(t ** (k - r) / (sp.factorial(k - r) * mu**r * gap**r), (r, 1, k))
    bracket = sp.exp(-mu * c * t) * series - sp.exp(-mu * t * (n - m + l)) / (mu**k * gap**k)
    limit = -(t**k) * sp.exp(-mu * c * t) / sp.factorial(k)

    def delayed(term: sp.Expr) -> sp.Expr:
        return mu * (c * mu) ** k * sp.binomial(n, m) * sp.Sum(sp.binomial(m - 1, l - 1) * (-1) ** l * term, (l, 1, m))

    return [
        Claim(
            "g",
            "g(t;k)",
            equal(g(t, stages), erlang / sp.factorial(stages)),
            note="It integrates to 1/k, against the paper's own mean k/(cμ).",
            correction=Correction("(k - 1)! for k!", equal(g(t, stages), erlang / sp.factorial(stages - 1))),
        ),
        Claim("erlang-mean", "Mean of E_k", equal(E_bar(stages), stages / (c * mu))),
        Claim(
            "h-order",
            "h(t;m,n)",
            equal(h(t, m, n), mth),
            m <= n,
            note="It integrates to 1/m.",
            correction=Correction("a factor m", equal(h(t, m, n), m * mth)),
        ),
        Claim("order-mean", "Mean of H_{m,n}", equal(H_bar(m, n), harmonic), m <= n),
        Claim(
            "h",
            "h(t;k,m,n)",
            equal(h(t, k, m, n), delayed(bracket)),
            m <= n,
            note="It also divides by zero where c - n + m - l = 0, as for n = c, which (15) needs.",
            correction=Correction(
                "a factor m, and the bracket's limit where c - n + m - l = 0",
                equal(h(t, k, m, n), m * delayed(sp.Piecewise((limit, sp.Eq(gap, 0)), (bracket, True)))),
                severity="substantive",
            ),
        ),
        Claim("delayed-mean", "Mean of H_{k,m,n}", equal(H_bar(k, m, n), k / (c * mu) + harmonic), m <= n),
    ]


def _waiting() -> list[Claim]:
    def mean_number(spare: int) -> sp.Eq:
        lengthened = sp.Sum(k * beta_prime(k), (k, 1, sp.oo)) + spare
        return equal(K_bar, (rho * lengthened + sp.Sum((1 - k / c) * k * pi(k), (k, 1, c - 1))) / (1 - rho))

    below = sp.Symbol("j", integer=True, nonnegative=True)
    return [
        Claim(
            "balance",
            "(5)",
            equal(pi(k), c * rho / sp.Min(c, k) * sp.Sum(pi(below) * beta_prime(k - below), (below, 0, k - 1))),
            [*STABLE, k >= 1],
            note="The transcription's β^l is read as β'.",
        ),
        Claim(
            "normalisation", "Normalising equation", equal(sp.Sum((1 - k / c) * pi(k), (k, 0, c - 1)), 1 - LOAD), STABLE
        ),
        Claim(
            "wait-given-k",
            "(6)",
            equal(f_W(t, k), g(t, k - c + 1)),
            k >= c,
            r"W_k = \begin{cases} 0, & k < c \\ E_{k-c+1}, & k \geq c \end{cases}",
            "Checked through its density for k ≥ c, with g corrected.",
        ),
        Claim(
            "wait",
            "(7)",
            equal(W_bar, (K_bar + 1 - c + sp.Sum(pi(k) * (c - k - 1), (k, 0, c - 1))) / (c * mu)),
            STABLE,
            note="With the model's mean number.",
        ),
        Claim(
            "number",
            "K̄",
            mean_number(1),
            STABLE,
            note="With the β' of (5), an M/M/1 queue would hold 2ρ/(1 - ρ). The + 1 suits a β' that starts at k = 0.",
            correction=Correction("drop the + 1", mean_number(0), severity="substantive"),
        ),
    ]
