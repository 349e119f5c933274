"""Sections 2.2 to 2.4 as transcribed, in the paper's order: a batch's service, and its order statistics."""

from __future__ import annotations

import sympy as sp

from derive.papers.nelson_tantawi_towsley.notation import (
    M_T,
    STABLE,
    E_bar,
    H_bar,
    S_bar,
    W_bar,
    a,
    b,
    beta_dec,
    beta_inc,
    c,
    convolution,
    earlier,
    f_R,
    f_Ri,
    f_S,
    f_Tk,
    g,
    h,
    i,
    j,
    k,
    l,
    mu,
    n,
    p,
    pi,
    r,
    t,
    times,
    x,
)
from derive.papers.nelson_tantawi_towsley.sojourn import ORDERED, range_density
from derive.records.results import Claim, Correction
from derive.symbolic.functions import Length, equal

STARTED = (a <= b, i <= b, i <= c)
size = Length(times)


def claims() -> list[Claim]:
    return [*_service_path(), *_order_statistic(), *_joint(), *_range()]


def _service_path() -> list[Claim]:
    held = i + r - a
    gains, moves, departures, hitting = (sp.Function(name) for name in ("P_gain", "P_own", "D_bar", "hitting"))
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
            "hitting-time",
            "Section 2.2",
            equal(S_bar(i, a, b), hitting(i, b, 0)),
            STARTED,
            r"S_i(a,b) = \inf\{t : X = (0, 0)\}",
            "Checked through the means. As transcribed it holds only for a = b, and (15) does not rely on it.",
            correction=Correction(
                "the first time at which Q + N = b - a",
                equal(S_bar(i, a, b), hitting(i, b, b - a)),
                r"S_i(a,b) = \inf\{t : Q + N = b - a\}",
            ),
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
            [*ORDERED, b <= c],
        ),
        Claim("mean-large-batch", "(18)", equal(M_T(1, a, b), waited + free_servers(0)), [*ORDERED, b > c]),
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
                severity="substantive",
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
                severity="substantive",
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
