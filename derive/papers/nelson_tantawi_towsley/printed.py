"""Section 2 as transcribed, in the paper's order."""

from __future__ import annotations

import sympy as sp

from derive.functions import Length, equal
from derive.papers.nelson_tantawi_towsley.notation import (
    LOAD,
    M_T,
    STABLE,
    E_bar,
    H_bar,
    K_bar,
    S_bar,
    W_bar,
    a,
    b,
    beta_dec,
    beta_inc,
    beta_prime,
    c,
    convolution,
    earlier,
    f_R,
    f_Ri,
    f_S,
    f_T,
    f_Tk,
    f_W,
    g,
    h,
    i,
    j,
    k,
    l,
    m,
    mu,
    n,
    p,
    pi,
    r,
    rho,
    t,
    times,
    x,
)
from derive.papers.nelson_tantawi_towsley.sojourn import range_density
from derive.papers.nelson_tantawi_towsley.stages import stages
from derive.records import Claim, Correction

STARTED = (a <= b, i <= b, i <= c)
BATCH = (*STABLE, a <= b)
size = Length(times)


def claims() -> list[Claim]:
    return [*_conditioning(), *_stages(), *_waiting(), *_service_path(), *_order_statistic(), *_joint(), *_range()]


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
        Claim("mixture", "(2)", equal(f_T(t, a, b), sp.Sum(pi(k) * f_Tk(t, k, a, b), (k, 0, sp.oo))), BATCH),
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
            correction=Correction("drop the + 1", mean_number(0)),
        ),
    ]


def _service_path() -> list[Claim]:
    held = i + r - a
    gains, moves, departures = (sp.Function(name) for name in ("P_gain", "P_own", "D_bar"))
    closed = sp.binomial(c - i, j - i) * sp.Sum(sp.binomial(j - i, l - i) * (l / c) ** r * (-1) ** (j - l), (l, i, j))
    reachable = [i <= j, j <= c, j <= i + r]
    return [
        Claim(
            "departures",
            "D_r",
            equal(departures(r, i, j), i + r - j),
            reachable,
            r"D_r = N_0 + r - N_r",
            "Checked as the mean number of departures, given N_0 = i and N_r = j.",
        ),
        Claim("step-keeps", "(8)", equal(moves(n), n / c), n <= c, r"\Pr[N_{r+1} = n \mid N_r = n, Q_r > 0] = n/c"),
        Claim(
            "step-gains",
            "(8)",
            equal(gains(n), 1 - n / c),
            n < c,
            r"\Pr[N_{r+1} = n + 1 \mid N_r = n, Q_r > 0] = 1 - n/c",
        ),
        Claim(
            "decreasing-step",
            "(9)",
            latex=r"\Pr[X_{r+1} = (0, n - 1) \mid X_r = (0, n)] = 1",
            skip="a definition: in the decreasing period only the batch's own departures count as steps",
        ),
        Claim(
            "indicator",
            "(10)",
            latex=r"\kappa_{r,j} = \mathbf{1}(N_r = j \text{ and } N_{r-1} = j)",
            skip="a definition",
        ),
        Claim(
            "paths",
            "(11)",
            where=[sp.Ge(i, 1, evaluate=False), *reachable],
            latex=r"p(j;i,r) = \sum_{\sum_{l=i}^j n_l = r-j+i} \prod_{l=i}^j \left(\frac{l}{c}\right)^{n_l} "
            r"\prod_{l=i}^{j-1} \left(1 - \frac{l}{c}\right)",
            note="The transcription's two summation signs are read as one sum, over the n_l with that total. "
            "The derivation of (12) shows the two equal at every size.",
        ),
        Claim("p", "(12)", equal(p(j, i, r), closed), reachable),
        Claim(
            "beta-inc",
            "(13)",
            equal(beta_inc(a, r, i), p(held, i, r) * held / c),
            [*STARTED, a <= r, r <= b - i],
            note="Its own first line has N_{r-1}.",
            correction=Correction(
                "r - 1 for the last argument of p", equal(beta_inc(a, r, i), p(held, i, r - 1) * held / c)
            ),
        ),
        Claim(
            "beta-dec",
            "(14)",
            equal(beta_dec(a, r, i), p(held, i, b - i)),
            [*STARTED, i < b, b - i < r, r <= sp.Min(b, c) + a - i],
        ),
    ]


def _order_statistic() -> list[Claim]:
    def by_step(increasing: sp.Expr, decreasing: sp.Expr) -> sp.Expr:
        return sp.Sum(beta_inc(a, r, i) * increasing, (r, 1, b - i)) + sp.Sum(
            beta_dec(a, r, i) * decreasing, (r, b - i + 1, sp.Min(b, c) + a - i)
        )

    def free_servers(first: sp.Expr) -> sp.Expr:
        return sp.Sum(pi(k) * S_bar(c - k, a, b), (k, first, c - 1))

    waited = W_bar + (1 - sp.Sum(pi(k), (k, 0, c - 1))) * S_bar(1, a, b)
    all_at_once = sp.Sum(pi(k) * S_bar(b, a, b), (k, 0, c - b))
    given = sp.Piecewise((f_S(t, sp.Min(b, c - k), a, b), k < c), (convolution(g(t, k - c + 1), f_S(t, 1, a, b)), True))
    mended = "With g, h and (13) corrected."
    return [
        Claim(
            "service-density",
            "(15)",
            equal(f_S(t, i, a, b), by_step(g(t, r), h(t, b - i, i + r - b, i + r - a))),
            STARTED,
            note=mended,
        ),
        Claim(
            "service-mean",
            "(16)",
            equal(S_bar(i, a, b), by_step(E_bar(r), H_bar(b - i, i + r - b, i + r - a))),
            STARTED,
            note="With (13) corrected.",
        ),
        Claim("density-given-k", "(17)", equal(f_Tk(t, k, a, b), given), a <= b, note=mended),
        Claim(
            "mean-small-batch",
            "(18)",
            equal(M_T(1, a, b), waited + all_at_once + free_servers(c - b + 1)),
            [*BATCH, b <= c],
        ),
        Claim("mean-large-batch", "(18)", equal(M_T(1, a, b), waited + free_servers(0)), [*BATCH, b > c]),
    ]


def _joint() -> list[Claim]:
    def given_k(count: sp.Expr) -> sp.Eq:
        waited = sp.Integral(g(x, count) * f_S(earlier(times, x), 1), (x, 0, times[1]))
        return equal(f_Tk(times, k), sp.Piecewise((f_S(times, sp.Min(size, c - k)), k < c), (waited, True)))

    def by_path(last: str) -> str:
        return (
            r"f_{\underline{S}_i(b) \mid N_{b-i}}(\underline{t} \mid j) = E\left[\prod_{l=1}^{b-j} "
            rf"g(t_l - t_{{l-1}}; \Delta_l) {last} (j-l) \mu e^{{-(j-l)\mu(t_{{b-j+l+1}} - t_{{b-j+l}})}}\right]"
        )

    gaps = sp.Product((size - l) * mu * sp.exp(-(size - l) * mu * (times[l + 1] - times[l])), (l, 1, size - 1))
    return [
        Claim(
            "joint-given-path",
            "(19)",
            where=[i <= j, j <= c, j < size],
            latex=by_path(r"\prod_{l=0}^{j-1}"),
            note="Read with g(t_1; Δ_1) as the first factor, j as N_{b-i} as the text has it, and the mean taken over "
            "the random Δ. It omits the steps between the last departure of the increasing period and its end.",
            correction=Correction(
                "the first gap of the decreasing period also holds the s = b - i - ΣΔ steps that are left",
                latex=by_path(r"\, h(t_{b-j+1} - t_{b-j}; s, 1, j) \prod_{l=1}^{j-1}"),
            ),
        ),
        Claim(
            "joint-service",
            "(20)",
            equal(f_S(times, i), sp.Sum(p(j, i, size - i) * sp.Function("f_N")(times, i, j), (j, i, c))),
            [i <= c, i < size],
            r"f_{\underline{S}_i(b)}(\underline{t}) = \sum_{j=i}^c p(j;i,b-i) "
            r"f_{\underline{S}_i(b) \mid N_{b-i}}(\underline{t} \mid j)",
            "With the model's conditional density in place of (19).",
        ),
        Claim(
            "joint-no-queue",
            "(21)",
            equal(f_S(times, size), size * mu * sp.exp(-size * mu * times[1]) * gaps),
            size <= c,
            note="For times in increasing order.",
        ),
        Claim(
            "joint-density-given-k",
            "(22)",
            given_k(size - c + k - 1),
            size >= 2,
            note="Read as one integral, with g corrected. As transcribed it is right only for b = 2.",
            correction=Correction("k - c + 1 stages of waiting, as in (6) and (17)", given_k(k - c + 1)),
        ),
    ]


def _range() -> list[Claim]:
    rest = convolution(g(t, j), f_S(t, j - 1 + i, b - 1, b - 1))
    waited = (1 - sp.Sum(pi(k), (k, 0, c - 1))) * f_Ri(t, 1, b)
    return [
        Claim(
            "range-given-servers",
            "(23)",
            equal(f_Ri(t, i, b), sp.Sum(beta_inc(1, j, i) * rest, (j, 1, c - i + 1))),
            [b >= 2, i <= b, i <= c],
            note="The convolution adds the time to the first departure, which is no part of the range. "
            "The sentence before it has the right law.",
            correction=Correction(
                "drop the convolution with g; and for b ≤ c, add the case that none leaves before all b are served",
                equal(f_Ri(t, i, b), range_density()),
            ),
        ),
        Claim(
            "range",
            "(24)",
            equal(f_R(t, b), sp.Sum(pi(k) * f_Ri(t, sp.Min(b, c - k), b), (k, 0, c - 1)) + waited),
            [*STABLE, b >= 2],
            note="With the model's density in place of (23).",
        ),
    ]
