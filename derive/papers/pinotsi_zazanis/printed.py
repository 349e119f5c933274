"""The paper's formulas as transcribed, in its order."""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive.papers.pinotsi_zazanis import joint_law, one_queue
from derive.papers.pinotsi_zazanis.measures import TWO_STABLE, rho_1, rho_2, sigma_1, sigma_2
from derive.papers.pinotsi_zazanis.notation import (
    NOTATION,
    STABLE,
    A,
    C,
    P,
    Phi,
    a,
    alternating,
    k,
    load,
    m,
    n,
    one_each,
    phi,
    product_in,
    r,
    rate,
    rho,
    root,
    sigma,
    size,
    spell_out,
    subsets_of_size,
    sum_in,
    supersets_of,
    t,
    with_constants,
    within,
    z,
)
from derive.records.results import Claim
from derive.symbolic.functions import Length, equal
from derive.symbolic.subsets import ProductIn, Subsets, SumIn, over_masks
from derive.writing.latex import latex

count, n_1, n_2 = sp.symbols("n n_1 n_2", integer=True, positive=True)
x_1, x_2, s_1, s_2 = sp.symbols("x_1 x_2 s_1 s_2", nonnegative=True)
point, beta, N = one_queue.z, one_queue.beta, one_queue.N
R = sp.Symbol("r")

DISC = (point >= -1, point <= 1)
FEW = Length(rho) <= 4
FEW_SCOPE = "m = 1, 2, 3, 4"
AT_Z = (*STABLE, one_each(z), sp.Abs(z[k]) <= 1)
AT_N = (*STABLE, one_each(n))

WEIGHT = (1 - z[k]) / (1 - z[k] * sigma[k])
SPEED = sum_in(A, rate[k] * (1 - sigma[k]))
CONSTANT = (1 - product_in(A, sigma[k])) / sum_in(A, (1 - sigma[k]) / rho[k])
GEOMETRIC = (1 - sigma[k]) * sigma[k] ** (n[k] - 1)
SIGN = (-1) ** (size(A) - size(Phi))
EQUAL_CONSTANT = load * (1 - root**r) / (r * (1 - root))
PAIR = (1 - sigma_1 * sigma_2) / ((1 - sigma_1) / rho_1 + (1 - sigma_2) / rho_2)
SYMMETRIC_R = (1 - load / (1 + root - load)) / 2
POISSON_R = sp.Rational(1, 2) - load / 8


def _evaluable(expr: sp.Basic) -> sp.Basic:
    return spell_out(with_constants(expr, CONSTANT), one_queue.sigma.expr)


def _as_derived() -> sp.Eq:
    """(5) with (6), in the operators of the derivation, so that the two can be compared for every m."""
    queues = Length(rho)
    constant = (1 - ProductIn(sigma[k], k, A)) / SumIn((1 - sigma[k]) / rho[k], k, A)
    sets = Subsets(constant * ProductIn(WEIGHT, k, A), A, queues, r)
    return equal(phi(z), _evaluable(over_masks(1 + sp.Sum((-1) ** r * sets, (r, 1, queues)))))


def _claim(name: str, label: str, statement: sp.Basic, where: Any, queues: sp.Expr | None = None, **more: Any) -> Claim:
    """A claim in which σ is the root of (2), and C_A is (6) as printed. ``queues`` says what m is."""
    plain = statement.func(*(_evaluable(side) for side in statement.args), evaluate=False)
    if queues is not None:
        plain = plain.func(*(side.xreplace({m: queues}) for side in plain.args), evaluate=False)
    shown = latex(statement, NOTATION)
    return Claim(name, label, plain, where, latex=shown, **more)


def claims() -> list[Claim]:
    return [*_single_queues(), *_theorem(), *_proof(), *_symmetric_case(), *_two_queues(), *_workloads()]


def _single_queues() -> list[Claim]:
    geometric = (1 - root) * root ** (k - 1)
    given_n = sp.Sum(geometric, (k, 1, N)) + sp.Sum(geometric * point ** (k - N), (k, N + 1, sp.oo))
    return [
        Claim(
            "stability",
            "Section 2, stability",
            latex=r"a \min\{\mu_1, \ldots, \mu_m\} > 1",
            skip="a theorem on the existence of a stationary law; it is the domain of every result here",
        ),
        _claim(
            "arrival-law",
            "(1)",
            equal(sp.Function("P_before")(n), sp.Product((1 - sigma[k]) * sigma[k] ** n[k], (k, 1, m))),
            AT_N,
        ),
        Claim(
            "sigma",
            "(2)",
            equal(root, sp.exp(-(1 - one_queue.sigma.expr) / load)),
            load < 1,
            latex=r"\sigma = e^{-a\mu(1-\sigma)}",
            note="With ρ = 1/(aμ).",
        ),
        _claim("marginal", "(3)", equal(P(count), load * (1 - root) * root ** (count - 1)), load < 1),
        _claim("marginal-empty", "(3)", equal(P(0), 1 - load), load < 1),
        _claim(
            "marginal-pgf",
            "(4)",
            equal(phi(point), 1 - load + point * load * (1 - root) / (1 - point * root)),
            [load < 1, *DISC],
        ),
        Claim(
            "geometric-pgf",
            "Lemma 1, the law of Y",
            equal(sp.Sum(geometric * point**k, (k, 1, sp.oo)), (1 - root) * point / (1 - point * root)),
            [root < 1, *DISC],
        ),
        Claim(
            "lemma-1",
            "Lemma 1",
            equal(one_queue.lemma_1.quantity, 1 - (1 - point) / (1 - point * root) * sp.exp(-beta * (1 - root))),
            [root < 1, *DISC],
        ),
        Claim(
            "lemma-1-given-n",
            "Lemma 1, proof",
            equal(given_n, 1 - root**N * (1 - point) / (1 - point * root)),
            [root < 1, *DISC],
        ),
    ]


def _theorem() -> list[Claim]:
    gamma = supersets_of(Phi, SIGN * C(A))
    by_size = sp.Sum((-1) ** (r - size(Phi)) * subsets_of_size(r, C(A) * within(Phi, A)), (r, size(Phi), m))
    all_busy = (1 - sp.Product(sigma[k], (k, 1, m))) / sp.Sum((1 - sigma[k]) / rho[k], (k, 1, m))
    empty_set = "(6) is 0/0 for the empty set, which is read as C = 1, as (9) has it."
    pgf = equal(phi(z), alternating(C(A) * product_in(A, WEIGHT)))
    return [
        _claim("theorem-1", "Theorem 1", pgf, AT_Z, note="Here against the model; its parts follow."),
        Claim("pgf", "(5)", _as_derived(), [*AT_Z], latex=latex(pgf, NOTATION)),
        _claim("constant", "(6)", equal(sp.Symbol("C_A"), all_busy), STABLE, note="A is the set of queues given."),
        _claim(
            "pmf",
            "(7)",
            equal(P(n), gamma * product_in(Phi, GEOMETRIC)),
            [*AT_N, FEW],
            note=empty_set,
            scope=FEW_SCOPE,
        ),
        _claim("gamma", "(8)", equal(gamma, by_size), [*AT_N, Length(rho) <= 3], note=empty_set, scope="m = 1, 2, 3"),
        _claim("empty", "(9)", equal(P(0), alternating(C(A))), STABLE),
        _claim(
            "all-busy",
            "Remark",
            equal(P(n), all_busy * sp.Product(GEOMETRIC, (k, 1, m))),
            [*AT_N, n[k] >= 1],
        ),
    ]


def _proof() -> list[Claim]:
    factors = sp.Product(1 - WEIGHT * sp.exp(-rate[k] * t * (1 - sigma[k])), (k, 1, m))
    average = sp.Integral(sp.exp(-t * SPEED), (t, 0, a)) / a
    j = sp.Symbol("j", integer=True, positive=True)
    speed = sp.Symbol("R", positive=True)
    series = sp.Sum((1 - sigma[k]) * sigma[k] ** (j - 1) * z[k] ** j, (j, 1, sp.oo))
    weight = (1 - point) / (1 - point * root)
    whole = sp.Sum(rate[k] * (1 - sigma[k]), (k, 1, m))
    return [
        Claim(
            "palm-inversion",
            "(10)",
            latex=r"\varphi(z_1,\ldots,z_m) = a^{-1} E^0 \int_0^a \prod_{k=1}^m z_k^{(X_0^k - N_t^k)^+} dt",
            skip="the Palm inversion formula, which is the premise of both our derivation and our oracle; "
            "a simulation of the queues cross-checks it in the tests",
        ),
        _claim(
            "after-arrival",
            "Theorem 1, proof: after an arrival",
            equal(sp.Function("P_after")(n), sp.Product(GEOMETRIC, (k, 1, m))),
            [*AT_N, n[k] >= 1],
        ),
        _claim("integral", "(11)", equal(phi(z), sp.Integral(factors, (t, 0, a)) / a), AT_Z),
        _claim(
            "expansion",
            "Display after (11)",
            equal(factors, alternating(sp.exp(-t * SPEED) * product_in(A, WEIGHT))),
            [*AT_Z, Length(rho) <= 3],
            note="The transcription repeats the last two factors until the line ends. They are read once, as in (12).",
            scope="m = 1, 2, 3",
        ),
        _claim("termwise", "(12)", equal(phi(z), alternating(product_in(A, WEIGHT) * average)), AT_Z),
        Claim(
            "time-average",
            "Display after (12)",
            equal(sp.Integral(sp.exp(-t * speed), (t, 0, a)) / a, (1 - sp.exp(-a * speed)) / (a * speed)),
            note="R stands for the sum of μ_k (1 - σ_k) over A.",
        ),
        _claim(
            "time-average-in-roots",
            "Display after (12)",
            equal(
                (1 - sp.exp(-a * whole)) / (a * whole),
                (1 - sp.Product(sigma[k], (k, 1, m))) / sp.Sum((1 - sigma[k]) / rho[k], (k, 1, m)),
            ),
            STABLE,
        ),
        Claim(
            "factor-series",
            "Display before (13)",
            sp.Tuple(
                equal(weight, 1 - point * (1 - root) / (1 - point * root)),
                equal(weight, 1 - sp.Sum((1 - root) * root ** (j - 1) * point**j, (j, 1, sp.oo))),
            ),
            [root < 1, *DISC],
        ),
        _claim("series", "(13)", equal(phi(z), alternating(C(A) * product_in(A, 1 - series))), AT_Z),
        _claim("collected", "(14)", equal(P(n), supersets_of(Phi, SIGN * C(A) * product_in(Phi, GEOMETRIC))), AT_N),
    ]


def _symmetric_case() -> list[Claim]:
    busy = size(Phi)
    pgf = 1 + sp.Sum(
        (-1) ** r * EQUAL_CONSTANT * subsets_of_size(r, product_in(A, WEIGHT.xreplace({sigma[k]: root}))), (r, 1, m)
    )
    pmf = (
        (1 - root) ** busy
        * root ** (sp.Sum(n[k], (k, 1, m)) - busy)
        * sp.Sum((-1) ** (r - busy) * EQUAL_CONSTANT * sp.binomial(m - busy, r - busy), (r, busy, m))
    )
    alike = with_constants(alternating(C(A) * product_in(A, WEIGHT)), CONSTANT).xreplace({rho[k]: load, sigma[k]: root})
    empty = 1 + sp.Sum((-1) ** r * sp.binomial(m, r) * EQUAL_CONSTANT, (r, 1, m))
    return [
        _claim(
            "corollary-1",
            "Corollary 1",
            equal(alike, pgf),
            [load < 1, sp.Abs(z[k]) <= 1, Length(z) >= 1, Length(z) <= 3],
            Length(z),
            note="That (15) is (5) with equal loads.",
            scope="m = 1, 2, 3",
        ),
        _claim("symmetric-pgf", "(15)", equal(phi(z), pgf), [load < 1, sp.Abs(z[k]) <= 1], Length(z)),
        _claim("symmetric-pmf", "(16)", equal(P(n), pmf), [load < 1, sp.Sum(n[k], (k, 1, Length(n))) >= 1], Length(n)),
        _claim("all-empty", "(17)", equal(joint_law.all_empty.quantity, empty), load < 1),
        _claim("symmetric-constant", "(18)", equal(sp.Symbol("C_A"), EQUAL_CONSTANT), load < 1),
        _claim(
            "supersets",
            "Corollary 1, proof",
            equal(subsets_of_size(r, within(Phi, A)), sp.binomial(m - busy, r - busy)),
            [Length(n) >= 1, Length(n) <= 5, r <= Length(n)],
            Length(n),
            scope="m = 1, ..., 5",
        ),
    ]


def _two_queues() -> list[Claim]:
    first, second = (1 - sigma_1) * sigma_1 ** (n_1 - 1), (1 - sigma_2) * sigma_2 ** (n_2 - 1)
    spread = sp.sqrt(rho_1 * rho_2 / ((1 + sigma_1 - rho_1) * (1 + sigma_2 - rho_2)))
    squeeze = [sp.Lt(0, SYMMETRIC_R, evaluate=False), sp.Le(SYMMETRIC_R, (1 - load) / 2, evaluate=False)]
    return [
        _claim("both-busy", "Proposition 1", equal(P(n_1, n_2), PAIR * first * second), TWO_STABLE),
        _claim("first-empty", "Proposition 1", equal(P(0, n_2), second * (rho_2 - PAIR)), TWO_STABLE),
        _claim("second-empty", "Proposition 1", equal(P(n_1, 0), first * (rho_1 - PAIR)), TWO_STABLE),
        _claim("both-empty", "Proposition 1", equal(P(0, 0), 1 - rho_1 - rho_2 + PAIR), TWO_STABLE),
        _claim("pair-constant", "(19)", equal(sp.Symbol("C_12"), PAIR), TWO_STABLE),
        _claim("single-constant", "Proposition 1, proof", equal(sp.Symbol("C_1"), load), load < 1),
        _claim("correlation", "Section 4, r", equal(R, spread * (PAIR / (rho_1 * rho_2) - 1)), TWO_STABLE),
        _claim("symmetric-correlation", "(20)", equal(R, SYMMETRIC_R), load < 1),
        Claim("poisson-correlation", "(21)", equal(R, POISSON_R), load < 1, note="Poisson arrivals, equal servers."),
        _claim("poisson-is-higher", "Section 4, comparison", sp.Lt(SYMMETRIC_R, POISSON_R, evaluate=False), load < 1),
        Claim(
            "heavy-traffic",
            "Section 4, heavy traffic",
            sp.Tuple(*(b.func(*map(_evaluable, b.args), evaluate=False) for b in squeeze)),
            load < 1,
            latex=r"\lim_{\rho \to 1} r = 0",
            note="Checked through 0 < r ≤ (1 - ρ)/2, which implies it.",
        ),
        Claim(
            "poisson-heavy-traffic",
            "Section 4, heavy traffic",
            equal(POISSON_R - sp.Rational(3, 8), sp.Mul(sp.Rational(1, 8), 1 - load, evaluate=False)),
            load < 1,
            latex=r"\lim_{\rho \to 1} \left(\frac{1}{2} - \frac{\rho}{8}\right) = \frac{3}{8}",
            note="Checked through its distance (1 - ρ)/8 from the limit.",
        ),
    ]


def _workloads() -> list[Claim]:
    speed_1, speed_2 = (1 - sigma_1) / (a * rho_1), (1 - sigma_2) / (a * rho_2)
    cdf = (
        1
        - rho_1 * sp.exp(-speed_1 * x_1)
        - rho_2 * sp.exp(-speed_2 * x_2)
        + PAIR * sp.exp(-speed_1 * x_1 - speed_2 * x_2)
    )
    first, second = speed_1 / (s_1 + speed_1), speed_2 / (s_2 + speed_2)
    transform = PAIR * first * second + first * (rho_1 - PAIR) + second * (rho_2 - PAIR) + 1 - rho_1 - rho_2 + PAIR
    mu_1, mu_2 = sp.symbols("mu_1 mu_2", positive=True)
    given = (mu_1 / (s_1 + mu_1)) ** n_1 * (mu_2 / (s_2 + mu_2)) ** n_2
    rates = "With μ_k = 1/(a ρ_k)."
    return [
        _claim("proposition-2", "Proposition 2", equal(sp.Function("F")(x_1, x_2), cdf), TWO_STABLE, note=rates),
        Claim("work-given-lengths", "Proposition 2, proof", equal(sp.Function("W")(s_1, s_2, n_1, n_2), given)),
        _claim(
            "work-transform",
            "Proposition 2, proof",
            equal(sp.Function("W")(s_1, s_2), transform),
            TWO_STABLE,
            note=rates,
        ),
    ]
