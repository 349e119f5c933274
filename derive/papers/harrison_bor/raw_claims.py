"""Section 6 and Appendices F and G as printed: raw networks, which have no special arrivals."""

from __future__ import annotations

from derive.papers.harrison_bor.tandem_claims import places_claim
from derive.records.results import Claim, Correction

_PROPOSITION_12 = (
    r"[D(\rho) + A(\rho^{-1}) - A(x/\rho) + \theta] \tilde{H}_j - \sum_{s=1}^{n_d} d_s \rho^s \tilde{H}_{j+s}"
    r" \approx \sum_{k=0}^{%s-1} \sum_{s=k+1}^{j+k+1 \wedge n_a} \tilde{d}_s(j+k+1) x^k - \cdots"
)
_LAST_COLUMN = r"\tilde{k}_{i,%s-1} = \sum_{s=%s}^{n_d+i} \rho^{s-i} d_{s-i}"
_W = (
    r"w_j = \cdots + \sum_{k=0}^{\kappa-1} x^k \left\{\sum_{s=1}^{%s} [\tilde{a}_s(j+k+1) - \tilde{a}_s(\kappa)]"
    r" \tilde{\gamma}_{k,j+s \wedge J+n_a-1}^* + \cdots\right\}"
)
_W_DERIVATIVE = (
    r"w_j^{(p)} = \cdots + \sum_{k=0}^{\kappa-1} x^k \left\{\cdots + \sum_{s=1}^{%s} [\tilde{d}_s(j+k+s+1)"
    r" - \tilde{d}_s(\kappa)] x^s \tilde{\gamma}_{k,j}^{*(p)}(0)\right\}"
)
_MOVES = (
    r"\sum_{s=1}^{n_d} \tilde{a}_s(j+k+1) \tilde{\gamma}_{k,j+s}^{%s}"
    r" + \sum_{s=1}^{k \wedge n_a} \tilde{d}_s(j+k+1) \tilde{\gamma}_{k-s,j}^{%s}"
)
_RATES = r"\tilde{A}(j+k+1,1) + \tilde{D}(j+k+1,1)"
_TASK_FLOW = r"\sum_{n=1}^{n_{d1}} n d_{1n} \left(1 - \sum_{i=0}^{n-1} \psi_i\right)"
_JOINT = (
    r"\tilde{T}_{ms}^*(\theta_1,\theta_2) = \eta_{ms} \sum_{j=0}^\infty \sum_{k=0}^\infty \pi_{j+m+s+1,k}"
    r" \tilde{\gamma}_{j+m,s%s}^*(\theta_1) \tau_{jm,s+k}^*(\theta_2)"
)
_FAR = "With thresholds so high that the approximation is below rounding error."


def _reversed_node() -> list[Claim]:
    return [
        Claim(
            "spectral-expansion",
            "Section 6",
            skip="an approximation of the equilibrium, taken from another paper; the checks use the exact one",
        ),
        Claim(
            "raw-recurrence",
            "Proposition 12",
            latex=_PROPOSITION_12 % "n_d",
            note=f"{_FAR} Its proof and w_j have the right limit. It matters only if n_a > n_d.",
            correction=Correction("the first sum over k runs to n_a - 1", latex=_PROPOSITION_12 % "n_a"),
        ),
        Claim(
            "raw-last-column",
            "Section 6.1",
            latex=_LAST_COLUMN % ("n_d", "n_d"),
            note=f"The matrix K of the matrix form, which has J + n_a columns. {_FAR}",
            correction=Correction(
                "the last column gathers the batches that reach J + n_a or beyond",
                latex=_LAST_COLUMN % ("J+n_a", "J+n_a"),
            ),
        ),
        Claim(
            "raw-w",
            "Section 6.1",
            latex=_W % "n_a",
            note=f"{_FAR} Proposition 12 has the right limit. It matters only if n_d > n_a.",
            correction=Correction("the sum over reversed arrivals runs to n_d", latex=_W % "n_d"),
        ),
        Claim(
            "raw-first-step",
            "(22)",
            latex=rf"(\theta + {_RATES}) \tilde{{\gamma}}_{{kj}}^* = {_MOVES % ('*', '*')}"
            r" + \sum_{s=k+1}^{k+j+1 \wedge n_a} \tilde{d}_s(j+k+1)",
            note="Its solution meets the stay at node 1 found forwards in time, given what the task leaves behind.",
        ),
    ]


def _joint_stays() -> list[Claim]:
    lemma = r"F_{ms}^{(q,x)%s}(0,%s) = \frac{1}{(q+m)!} \tilde{H}_s^{(q+m,x)}(0;\theta_1) G_m^{(q,x)%s}(0,%s;\theta_2)"
    return [
        Claim(
            "f-complex",
            "(17)",
            latex=r"F_{ms}(re^{i\phi},z) = \frac{e^{-im\phi}}{2\pi r^{m/2}} \int_0^{2\pi}"
            r" \tilde{H}_s(\sqrt{r}e^{(\phi-t)i};\theta_1) G_m(\sqrt{r}e^{it},z;\theta_2) e^{imt} \, dt",
        ),
        Claim("f-x-derivative", "Lemma 2", latex=lemma % ("", "z", "", "z"), note="Part 1."),
        Claim("f-xz-derivative", "Lemma 2", latex=lemma % ("(n,z)", "0", ",(n,z)", "0"), note="Part 2."),
        places_claim("raw-places", "Lemma 2", "(18)", "joint-places"),
        Claim(
            "raw-middle",
            "Proposition 13",
            latex=rf"\mathbb{{P}}(j,k,m,s) = \frac{{\pi_{{j+m+s+1,k}} d_{{1,m+s+1}}}}{{{_TASK_FLOW}}}",
        ),
        Claim(
            "raw-eta",
            "Theorem 3",
            latex=r"\eta_{ms} = \frac{d_{1,m+s+1}}{\sum_{n=1}^{n_{d1}} \left(1 - d_{1n} "
            r"\sum_{i=0}^{n-1} \psi_i\right)}",
            note="A constant factor, which cancels when (18) is normalised.",
            correction=Correction(
                "the denominator is Proposition 13's", latex=rf"\eta_{{ms}} = \frac{{d_{{1,m+s+1}}}}{{{_TASK_FLOW}}}"
            ),
        ),
        Claim(
            "raw-expansion",
            "Appendix G",
            latex=r"\sum_{j,k} \pi_{j+m+s+1,k} \tilde{\gamma}_{j+m,s}^* \tau_{jm,s+k}^* = \pi_{J,K}"
            r" \rho_1^{m+s+1-J} \rho_2^{-K-s} \left(F_{ms}(\rho_1,\rho_2) - \cdots\right) + \cdots",
            note="Theorem 3's eight lines, as a rearrangement of the double sum, for arrays that have exactly the "
            "semi-product form.",
        ),
        Claim(
            "theorem3",
            "Theorem 3",
            latex=_JOINT % "",
            note="The sum that the theorem expands, on the exact equilibrium and with the corrected eta. As in "
            "Theorem 1, node 1 is run backwards without regard to node 2. With no product form, even the duration of "
            "the stay at node 1 depends on node 2's length. The paper offers Section 6 as an approximation, but puts "
            "all of its error down to truncation; this error remains without any.",
            correction=Correction(
                "find the reversed stay at node 1 in the reversed network, where it depends on node 2's length k",
                latex=_JOINT % r" \mid k",
                severity="substantive",
            ),
        ),
        Claim(
            "raw-total",
            "(18)",
            latex=r"T^*(\theta) = \sum_{s=0}^{n_{d1}-1} \sum_{m=0}^{n_{d1}-1-s} T_{ms}^*(\theta,\theta)",
            note="With the model's own terms, since Theorem 3 does not give those.",
        ),
    ]


def _moments() -> list[Claim]:
    return [
        Claim(
            "raw-w-derivative",
            "Section 6.2",
            latex=_W_DERIVATIVE % "n_d",
            note=f"{_FAR} It matters only if n_a > n_d. The printed cap J + n_d - 1 on j + s should be J + n_a - 1.",
            correction=Correction("the sum over reversed departures runs to n_a", latex=_W_DERIVATIVE % "n_a"),
        ),
        Claim(
            "raw-moment-step",
            "(19)",
            latex=rf"({_RATES}) \tilde{{\gamma}}_{{kj}}^{{*(p)}} = {_MOVES % ('*(p)', '*(p)')}"
            r" - p \tilde{\gamma}_{kj}^{*(p-1)}",
        ),
        Claim(
            "raw-simulated",
            "Section 6.3",
            latex=r"|\mathbb{E}[T_5] - 0.8151| \le 0.0036, \quad |\mathbb{E}[T_6] - 1.1009| \le 0.0055",
            note="The simulation's confidence intervals hold the raw model's exact means, for test networks 5 and 6.",
        ),
        Claim(
            "raw-approximated",
            "Section 6.3",
            latex=r"\mathbb{E}[T_5] \approx 0.8134, \quad \mathbb{E}[T_6] \approx 1.1033",
            skip="given as approximations, which rest on another paper's spectral expansion; "
            "raw-moment has the exact means",
        ),
    ]


def claims() -> list[Claim]:
    return [*_reversed_node(), *_joint_stays(), *_moments()]
