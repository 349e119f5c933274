"""Sections 3 to 5 and Appendices A, C and D as printed: the product-form tandem, its moments, and Table 2."""

from __future__ import annotations

import sympy as sp

from derive.papers.harrison_bor import single_tasks
from derive.papers.harrison_bor.notation import t
from derive.records.results import Cell, Claim, Correction, Table
from derive.symbolic.functions import equal

_ROWS = (
    ((8,), (7,), (12,), (20,), "0.45 0.320 1.440 6.145"),
    ((8,), (7,), (0, 6), (0, 10), "0.763 0.499 1.390 6.013"),
    ((8,), (7,), (0, 0, 4), (0, 1, 6), "1.078 0.673 1.379 6.011"),
    ((8,), (7,), (0, 0, 0, 3), (0, 0, 0, 5), "1.415 0.858 1.363 5.958"),
    ((2, 3), (3, 2), (2, 5), (6, 7), "0.867 0.574 1.382 5.455"),
    ((1, 2, 1), (2, 1, 1), (1, 2, 1, 1), (6, 7), "1.183 0.771 1.426 6.250"),
    ((0, 4), (7,), (12,), (20,), "0.664 0.451 1.417 6.102"),
    ((0, 0, 0, 2), (7,), (12,), (20,), "1.067 0.697 1.435 6.276"),
    ((0, 0, 0, 0, 0, 0, 0, 1), (7,), (12,), (20,), "1.808 1.158 1.513 6.734"),
)
TEST_NETWORKS = {number: dict(zip(("a1", "a2", "d1", "d2"), row, strict=False)) for number, row in enumerate(_ROWS, 1)}
_COLUMNS = ("Mean", "Std. Dev.", "Skewness", "Kurtosis")

_GEOMETRIC = r"(1-\rho_1)(1-\rho_2)"
_SYSTEM = r"\mathbb{J}(x,z,\theta) \vec{G}(x,z;\theta) = \vec{E}(x,z;\theta)"
_LAST_COLUMN = _SYSTEM + r", \quad k_{2;j,n_{d2}-1} = \sum_{\ell=n_{d2}}^{j+n_{%s}} a_{2,\ell-j}"
_SPLIT = r"\vec{G}(x,z;\theta) = \mathbb{E}(x) \vec{g}(z;\theta) + \vec{e}(x,z)"
_LEIBNIZ = r"\sum_{i=1}^{n \wedge n_{d2}} \binom{n}{i} d_{2i} \, i! \, \vec{G}^{(n-i,z)%s}"
_JOINT = (
    r"T_{ms}^*(\theta_1,\theta_2) = " + _GEOMETRIC + r" \sum_{i=0}^\infty \sum_{\ell=0}^\infty"
    r" \tilde{\gamma}_{i+m,s%s}^*(\theta_1) \tau_{im,s+\ell}^*(\theta_2) \rho_1^i \rho_2^\ell"
)
_BY_PLACE = r"\sum_{s=0}^{n_{d1}-1} \sum_{m=0}^{n_{d1}-1-s} \frac{d_{1,m+s+1} \rho_1^{m+s} %s}{\dot{D}_1(\rho_1)}"
_DECONDITIONED = r"T^*(\theta) = " + _BY_PLACE % r"T_{ms}^*(\theta,\theta)"
_MOMENT = (
    _GEOMETRIC + r"\rho_2^{-s} \left[F_{ms}^{(p,\theta)}(\rho_1,\rho_2;0,0) - \sum_{\ell=0}^{s-1}"
    r" \frac{\rho_2^\ell}{\ell!} F_{ms}^{(\ell,z),(p,\theta)}(\rho_1,0;0,0)\right]"
)
_IN_THE_NETWORK = "find the reversed stay at node 1 in the reversed network, where it depends on node 2's length l"


def places_claim(name: str, label: str, needed_by: str, cause: str | None = None) -> Claim:
    """The range of m and s, for which a formula is stated."""
    return Claim(
        name,
        label,
        latex=r"1 \le m, s \le n_{d1} - 1",
        note=f"The formula holds there, but {needed_by} needs it for the first and the last task of a batch too. The "
        "left side is the share of tasks whose place is in the range.",
        correction=Correction("m and s start at 0", latex=r"0 \le m, s \le n_{d1} - 1", cause=cause),
    )


def _contour(left: str, h: str, g: str, before: str = "") -> str:
    return (
        rf"{left} = \frac{{1}}{{2\pi r^{{m/2}}}} {before} \int_0^{{2\pi}} \tilde{{H}}_s{h} G_m{g} e^{{imt}} \, dt"
    ).replace("@", r"\sqrt{r}")


def _second_node() -> list[Claim]:
    return [
        Claim(
            "middle-state",
            "Proposition 4",
            latex=r"\mathbb{P}(I = i, L = \ell) = " + _GEOMETRIC + r"\rho_1^i \rho_2^\ell",
            note="Part 1. Node 2's rate equation, which the paper cites, has the arrivals A_2(z) + D_1(rho_1 z).",
        ),
        Claim(
            "middle-batch",
            "Proposition 4",
            latex=r"\mathbb{E}[z^{M+N+1} \mid I, L] = D_1(\rho_1 z) / D_1(\rho_1)",
            note="Part 2, for a batch drawn from all that pass between the nodes.",
        ),
        Claim(
            "middle-place",
            "Proposition 4",
            latex=r"\mathbb{P}(M = m, N = s) = d_{1,m+s+1} \rho_1^{m+s} / \dot{D}_1(\rho_1)",
            note="Part 3.",
        ),
        Claim(
            "g-functions",
            "Proposition 5",
            latex=r"G_j(x,z;\theta) = \sum_{i=0}^\infty \sum_{k=0}^\infty \tau_{ijk}^*(\theta) x^i z^k",
            note="G is solved from (6) at the kernels' roots, row by row, as in Section 3.1.1.",
        ),
        Claim("g-system", "(6)", latex=_SYSTEM, note="With the model's G and g substituted."),
        Claim(
            "kernel-roots",
            "Proposition 6",
            latex=r"\#\{|x| < 1 : f_1(x) = 0\} = \#\{|x| < 1 : f_2(x) = 0\} = n_{a1}",
            note="The proof's bound on f holds on the unit circle, which is all that it needs, and not inside.",
        ),
        Claim(
            "second-stay",
            "Section 3.1.2",
            latex=r"S_{ms}^*(\theta) = " + _GEOMETRIC + r"\rho_2^{-s} \left(G_m(\rho_1,\rho_2;\theta)"
            r" - \sum_{\ell=0}^{s-1} \frac{\rho_2^\ell}{\ell!} G_m^{(\ell,z)}(\rho_1,0;\theta)\right)",
            note="For all tasks that pass between the nodes, special ones too.",
        ),
    ]


def _joint_stays() -> list[Claim]:
    return [
        Claim(
            "cauchy",
            "Lemma 1",
            latex=r"h_n = \frac{1}{2\pi r^n} \int_0^{2\pi} h(re^{it}) e^{-int} \, dt",
            note="Part 1, tried on Laurent polynomials.",
        ),
        Claim(
            "hadamard",
            "(7)",
            latex=r"\sum_{j=0}^\infty f_j g_{j+m} (re^{i\phi})^{2j} = \frac{e^{-2im\phi}}{2\pi r^m}"
            r" \int_0^{2\pi} f(re^{it}) g(re^{i(2\phi-t)}) e^{imt} \, dt",
            note="Part 2 of Lemma 1, tried on polynomials. The transcription sums over i, which we read as j.",
        ),
        Claim(
            "joint-stays",
            "Proposition 7",
            latex=_JOINT % "",
            note="The first line of the proof, and so the proposition, rests on the independence assumed in "
            "Appendix A. It is exact if node 1's arrivals are single.",
            correction=Correction(_IN_THE_NETWORK, latex=_JOINT % r" \mid \ell", cause="theorem1"),
        ),
        places_claim("joint-places", "Proposition 7", "(11)"),
        Claim(
            "joint-sum",
            "(8)",
            latex=r"T_{ms}^* = " + _GEOMETRIC + r"\rho_2^{-s} \left[F_{ms}(\rho_1,\rho_2) - \sum_{\ell=0}^{s-1}"
            r" \frac{\rho_2^\ell}{\ell!} F_{ms}^{(\ell,z)}(\rho_1,0)\right]",
            note="As a rearrangement of the double sum in Proposition 7's proof. That sum is not the model's "
            "transform.",
            scope="the two stays taken as separate",
        ),
        Claim(
            "f-integral",
            "(9)",
            latex=_contour(r"F_{ms}(r,z;\theta_1,\theta_2)", r"(@e^{-it};\theta_1)", r"(@e^{it},z;\theta_2)"),
        ),
        Claim(
            "f-integral-squared",
            "(10)",
            latex=r"F_{ms}(r^2,z) = \frac{1}{2\pi r^m} \int_0^{2\pi} \tilde{H}_s(re^{-it};\theta_1)"
            r" G_m(re^{it},z;\theta_2) e^{imt} \, dt",
        ),
        Claim(
            "theorem1",
            "Theorem 1",
            latex=r"\mathbb{E}[e^{-\theta T}] = T^*(\theta) / T^*(0), \quad " + _DECONDITIONED,
            note="Exact if node 1's arrivals are single, and otherwise an approximation: within 1% of the mean on "
            "Table 2's networks. Whether a task came in a normal batch is not independent of the queue that it finds "
            "at node 2. For a1 = [0, 1], a2 = [0], d1 = [6], d2 = [4] the mean is "
            "247/168, and the theorem gives 17/12.",
            correction=Correction(_IN_THE_NETWORK, latex=_JOINT % r" \mid \ell", severity="substantive"),
        ),
        Claim(
            "theorem1-single",
            "(11)",
            latex=_DECONDITIONED + r", \quad n_{a1} = 1",
            note="Theorem 1 on networks whose node 1 has single arrivals, and so no special ones.",
            scope="single arrivals at node 1",
        ),
        Claim("g-system-z", "(12)", latex=r"(\mathbb{J}(x,0,\theta) - D_2(z) I) " + _SPLIT),
        Claim(
            "f-z-derivative",
            "Proposition 8",
            latex=_contour(r"F_{ms}^{(n,z)}(r,0)", r"(@e^{-it};\theta_1)", r"^{(n,z)}(@e^{it},0;\theta_2)"),
        ),
        Claim(
            "g-z-derivative",
            "(13)",
            latex=r"\vec{G}^{(n,z)}(x,0;\theta) = \vec{G}(x,0;\theta) \left[\vec{e} \to \vec{e}^{(n,z)} + "
            + _LEIBNIZ % ""
            + r"\right]",
        ),
    ]


def _moments() -> list[Claim]:
    lowered = r"-p \vec{G}^{(n,z),(p-1,\theta)} + " + _LEIBNIZ % r",(p,\theta)"
    leibniz = r"\sum_{u=0}^p \binom{p}{u}"
    return [
        Claim(
            "h-derivative",
            "Proposition 9",
            latex=r"\vec{H}^{(p,\theta)}(x;0) = (-1)^p p! \, \mathbb{L}(x;0)^{-(p+1)} \mathbb{Y} \mathbb{D} \vec{v}(x)",
        ),
        Claim(
            "g-derivative",
            "Proposition 10",
            latex=r"\vec{G}^{(p,\theta)}(x,z;0) = \vec{G}(x,z;0) [\vec{e} \to -p \vec{G}^{(p-1,\theta)}(x,z;0)]",
        ),
        Claim("g-system-theta", "(14)", latex=r"(\mathbb{J}(x,z;0) + \theta I) " + _SPLIT),
        Claim(
            "g-system-mixed",
            "Proposition 11",
            latex=r"\mathbb{J}(x,0;0) \vec{G}^{(n,z),(p,\theta)} = \mathbb{E}(x) \vec{g}^{(n,z),(p,\theta)} " + lowered,
            note="The equation in the proof. The proposition's statement is (15).",
        ),
        Claim(
            "g-mixed-derivative",
            "(15)",
            latex=r"\vec{G}^{(n,z),(p,\theta)}(x,0;0) = \vec{G}(x,0;0) \left[\vec{e} \to " + lowered + r"\right]",
        ),
        Claim(
            "f-derivative",
            "Theorem 2",
            latex=_contour(
                r"F_{ms}^{(n,z),(p,\theta)}",
                r"^{(p-u,\theta)}(@e^{-it};0)",
                r"^{(n,z),(u,\theta)}(@e^{it},z;0)",
                leibniz,
            ),
            note="Both formulas for the derivatives of F: n = 0 at any z, and n > 0 at z = 0. The moment is (16).",
        ),
        Claim(
            "moment-given-place",
            "(16)",
            latex=r"\mathbb{E}[T^p \mid m, s] = " + _MOMENT,
            note="This is the p-th derivative of (8), and not yet a moment. Tried where Theorem 1 is exact.",
            correction=Correction(
                "multiply by (-1)^p, and divide by its value for p = 0",
                latex=r"\mathbb{E}[T^p \mid m, s] = \frac{(-1)^p}{T_{ms}^*(0,0)}" + _MOMENT,
            ),
        ),
        Claim(
            "moment-formula",
            "Theorem 2",
            latex=r"\mathbb{E}[T^p] = " + _BY_PLACE % r"T_{ms}^{*(p,\theta)}(0,0)",
            note="(16) deconditioned as in (11), so the same slip. Tried where Theorem 1 is exact. Table 2 was "
            "computed with both factors.",
            correction=Correction(
                "multiply by (-1)^p, and divide by T*(0)",
                latex=r"\mathbb{E}[T^p] = \frac{(-1)^p}{T^*(0)}" + _BY_PLACE % r"T_{ms}^{*(p,\theta)}(0,0)",
                cause="moment-given-place",
            ),
        ),
    ]


def _numerics() -> list[Claim | Table]:
    lambda_1, lambda_2, mu_1, mu_2 = single_tasks.RATES
    one, two, u = mu_1 - lambda_1, mu_2 - lambda_1 - lambda_2, sp.Symbol("u")
    convolution = sp.Integral(one * sp.exp(-one * u) * two * sp.exp(-two * (t - u)), (u, 0, t))
    cells = [
        Cell(str(number), column, printed, {"p": order, **TEST_NETWORKS[number]})
        for number, row in enumerate(_ROWS, 1)
        for order, (column, printed) in enumerate(zip(_COLUMNS, row[-1].split(), strict=True), 1)
    ]
    return [
        Claim("mm1-density", "Section 5", equal(sp.Function("f")(t), convolution), [*single_tasks.STABLE[1:], t >= 0]),
        Table(
            "table2",
            "Table 2",
            "Moments of the response time in nine test networks",
            cells,
            note="Judged against Theorems 1 and 2, which it was computed from. The model's values, shown beside them, "
            "differ in rows 5 to 9. Kurtosis is not excess kurtosis.",
        ),
    ]


def claims() -> list[Claim | Table]:
    return [*_second_node(), *_joint_stays(), *_moments(), *_numerics()]


def appendix_claims() -> list[Claim]:
    backward = r"\mathbb{E}[e^{-\theta S_1}; \text{normal} \mid i, \ell, m, s] = \tilde{\gamma}_{i+m,s%s}^*(\theta)"
    return [
        Claim(
            "independence",
            "Appendix A",
            latex=backward % "",
            note="The reversed stay at node 1 is said to be independent of node 2's length. Its duration is, but "
            "whether it ends in a full batch is not: in reversed time node 1's arrivals are node 2's departures.",
            correction=Correction(_IN_THE_NETWORK, latex=backward % r" \mid \ell", cause="theorem1"),
        ),
        Claim(
            "g-system-appendix",
            "(20)",
            latex=_LAST_COLUMN % "d2",
            note="Appendix D restates (6), with this last column of K_2. It matters only if n_a2 > n_d2.",
            correction=Correction("the sum in K_2 runs to j + n_a2, as in (6)", latex=_LAST_COLUMN % "a2"),
        ),
        Claim(
            "tau-first-step",
            "Appendix D",
            latex=r"(\theta + A_1(1) + A_{10}(1) \epsilon_{i=0} + A_2(1) + D_1(1) + D_2(1)) \tau_{ijk}^*"
            r" = \sum_{\ell=1}^{n_{a1}} a_{1\ell} \tau_{i+\ell,jk}^* + \cdots"
            r" + \sum_{\ell=k+1}^{j+k+1 \wedge n_{d2}} d_{2\ell}",
            note="The first-step equation, with all seven terms, from which (6) is summed.",
        ),
    ]
