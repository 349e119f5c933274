"""Sections II to V as transcribed: the two systems, job by job, and their stochastic orderings.

``law``, ``tail`` and ``Ef`` take a random variable to its probabilities, its tail and E[f(X)] for f(x) = (x - a)⁺, at
every whole number. Those f generate the increasing convex functions. A sum of random variables is an independent one.
"""

from __future__ import annotations

import sympy as sp

from derive.papers.makowski_philips_varma.notation import K, definition, j, k, limit
from derive.records.results import Claim
from derive.symbolic.functions import equal

n = sp.Symbol("n", integer=True, nonnegative=True)
late = sp.exp(-sp.Symbol("a", nonnegative=True))
law, tail, Ef, mean = sp.symbols("law tail Ef mean", cls=sp.Function)
W, R, V, T, U, S, Z, tasks, routed = sp.symbols("W R V T U S Z tasks routed", cls=sp.Function)
"""W, R and V take a queue; T, U, S and Z a number of servers. ``tasks(K)`` is σ̄, and ``routed(K)`` is uσ̄."""


def claims() -> list[Claim]:
    return [*_notation(), *_recursions(), *_comparison(), *_concavity(), *_convexity()]


def _sublinear(name: str, label: str, variable: str, mean: sp.Expr) -> Claim:
    return Claim(
        name,
        label,
        sp.Le(mean / K, (1 + sp.log(K)) / K, evaluate=False),
        latex=rf"\lim_K \frac{{1}}{{K}} E[{variable}] = 0",
        note="Checked through a bound that implies it: the mean is at most 1 + log K.",
        scope="the first job, with exponential tasks of mean 1",
    )


def _notation() -> list[Claim]:
    return [
        definition("distribution", "Section II, (2.1)", r"F(x) = P[X^1 \le x^1, \ldots, X^K \le x^K]"),
        definition("weak-limit", "Section II, (2.2)", r"P[X_\infty \le x] = \lim_n P[X_n \le x]"),
        definition("routing", "(2.1)", r"u_n^k := \delta(\nu_n, k)"),
        definition("job-work", "(2.2)", r"\bar{\sigma}_n := \sum_{k=1}^K \sigma_n^k"),
    ]


def _recursions() -> list[Claim]:
    sigma, tau, u = sp.symbols("sigma tau u", cls=sp.Function)
    work = sp.Sum(sigma(n, j), (j, 1, K))
    return [
        Claim(
            "task-wait",
            "(2.3)",
            equal(W(n + 1, k), sp.Max(W(n, k) + sigma(n, k) - tau(n + 1), 0)),
            latex=r"W_{n+1}^k = [W_n^k + \sigma_n^k - \tau_{n+1}]^+",
        ),
        Claim("task-response", "(2.4)", equal(R(n, k), W(n, k) + sigma(n, k)), latex=r"R_n^k = W_n^k + \sigma_n^k"),
        Claim(
            "job-response",
            "(2.5)",
            equal(T(n), sp.Max(R(n, 1), R(n, 2), R(n, 3))),
            latex=r"T_n = \max_{1 \le k \le K} R_n^k",
            scope="K = 3",
        ),
        Claim(
            "routed-work",
            "(2.6)",
            equal(V(n + 1, k), sp.Max(V(n, k) + u(n, k) * work - tau(n + 1), 0)),
            latex=r"V_{n+1}^k = [V_n^k + u_n^k \bar{\sigma}_n - \tau_{n+1}]^+",
        ),
        Claim(
            "routed-wait",
            "(2.7)",
            equal(U(n), sp.Sum(u(n, k) * V(n, k), (k, 1, K))),
            latex=r"U_n = \sum_{k=1}^K u_n^k V_n^k",
        ),
        Claim(
            "routed-response",
            "(2.8)",
            equal(S(n), sp.Sum(u(n, k) * (V(n, k) + work), (k, 1, K))),
            latex=r"S_n = \sum_{k=1}^K u_n^k (V_n^k + \bar{\sigma}_n)",
        ),
        definition(
            "assumptions",
            "(A1), (A2), (A3), (A4), (2.9)",
            r"P[\nu_n = k] = \frac{1}{K}",
            "Interarrival times, task times and routes are independent, and each sequence has one law.",
        ),
        Claim("symmetry", "(2.10)", equal(law(V(k)), law(U(K))), latex=r"V_n^k =_{st} U_n"),
        Claim(
            "wait-and-work", "(2.11)", equal(law(S(K)), law(U(K) + tasks(K))), latex=r"S_n =_{st} U_n + \bar{\sigma}_n"
        ),
        limit("stability", "(2.12)", "E(B) < E(A)", "The condition under which both systems have stationary versions."),
        definition("load", "(2.13)", r"\rho := E[B]/E[A] < 1"),
    ]


def _comparison() -> list[Claim]:
    return [
        Claim("theorem-3-1-wait", "Theorem 3.1, (3.1)", Ef(W(k)) <= Ef(V(k)), latex=r"W_n^k \le_{icx} V_n^k"),
        Claim(
            "theorem-3-1-response",
            "Theorem 3.1, (3.2)",
            Ef(R(k)) <= Ef(U(K) + tasks(k)),
            latex=r"R_n^k \le_{icx} U_n + \sum_{i=1}^k \sigma_n^i",
        ),
        Claim(
            "task-against-job",
            "(3.3)",
            Ef(tasks(1)) <= Ef(routed(K)),
            latex=r"\sigma_n^k \le_{icx} u_n^k \bar{\sigma}_n",
        ),
        Claim(
            "equal-means",
            "(3.4)",
            equal(mean(routed(K)), mean(tasks(1))),
            latex=r"E[u_n^k \bar{\sigma}_n] = E[\sigma_n^k] = m(B)",
        ),
        Claim(
            "corollary-3-2",
            "Corollary 3.2, (3.5), (3.6)",
            Ef(T(K)) <= Ef(S(K)),
            latex=r"\sigma_n^k = \Delta \implies T_n \le_{icx} S_n",
        ),
        Claim(
            "corollary-3-3",
            "Corollary 3.3, (3.7), (3.8)",
            latex=r"E[T_\infty^{(K)}] \le E[S_\infty^{(K)}]",
            note="For Poisson arrivals and exponential tasks. The draft leaves the proof empty.",
            scope="K ≤ 4",
        ),
    ]


def _grows_concavely(measure: sp.FunctionClass) -> sp.Tuple:
    first, second, third = (measure(T(K + more)) for more in range(3))
    return sp.Tuple(first <= second, first + third <= 2 * second)


def _concavity() -> list[Claim]:
    given_arrivals, apart, for_every_a = sp.symbols("given_arrivals apart for_every_a", cls=sp.Function)
    return [
        Claim(
            "theorem-4-1",
            "Theorem 4.1",
            _grows_concavely(tail),
            latex=r"K \mapsto P[T_n^{(K)} > t] \text{ is increasing and concave}",
        ),
        definition("wait-map", "(4.1)", r"W_n^k = \Phi_n(\sigma_m^k, \tau_{m+1}; 0 \le m < n)"),
        Claim(
            "given-arrivals",
            "(4.2), (4.3)",
            equal(1 - tail(T(K)), given_arrivals(K)),
            latex=r"P[T_n^{(K)} \le t] = E[F_n(t; \tau_1, \ldots, \tau_n)^K]",
        ),
        definition(
            "task-given-arrivals",
            "(4.4)",
            r"F_n(t; t_1, \ldots, t_n) := P[\Phi_n(\sigma_m^k, t_{m+1}; 0 \le m < n) + \sigma_n^k \le t]",
        ),
        Claim(
            "corollary-4-2",
            "Corollary 4.2",
            _grows_concavely(Ef),
            latex=r"K \mapsto E[(T_n^{(K)} - a)^+] \text{ is increasing and concave}",
        ),
        _sublinear(
            "sublinear", "Corollary 4.2, (4.5)", r"(T_n^{(K)} - a)^+", sp.Sum((1 - (1 - late) ** j) / j, (j, 1, K))
        ),
        Claim(
            "association",
            "(4.6)",
            tail(T(K)) <= tail(apart(K)),
            latex=r"T_n^{(K)} \le_{st} \max_{1 \le k \le K} \bar{R}_n^k",
        ),
        Claim(
            "mean-by-association",
            "(4.7)",
            sp.Tuple(Ef(T(K)) <= for_every_a(mean(T(K))), mean(T(K)) <= mean(apart(K))),
            latex=r"E[(T_n^{(K)} - a)^+] \le E[T_n^{(K)}] \le E[\max_{1 \le k \le K} \bar{R}_n^k]",
        ),
        _sublinear("sublinear-maximum", "(4.8)", r"\max_{1 \le k \le K} \bar{R}_n^k", sp.harmonic(K)),
    ]


def _convexity() -> list[Claim]:
    def grows(variable: sp.FunctionClass) -> sp.Rel:
        return Ef(variable(K)) <= Ef(variable(K + 1))

    return [
        Claim(
            "theorem-5-1",
            "Theorem 5.1, (5.1)",
            sp.Tuple(grows(U), grows(S)),
            latex=r"U_n^{(K)} \le_{icx} U_n^{(K+1)}, \quad S_n^{(K)} \le_{icx} S_n^{(K+1)}",
        ),
        definition(
            "first-queue",
            "(5.2), (5.3)",
            r"\beta_n^{(K)} = \delta(\nu_n^{(K)}, 1), \quad P[\beta_n^{(K)} = 1] = \frac{1}{K}",
        ),
        definition("job-work-of-k", "(5.4)", r"\bar{\sigma}_n^{(K)} = \sum_{k=1}^K \sigma_n^k"),
        Claim(
            "one-queue",
            "(5.5), (5.6)",
            sp.Tuple(equal(law(U(K)), law(Z(K))), equal(law(S(K)), law(Z(K) + tasks(K)))),
            latex=r"Z_{n+1}^{(K)} = [Z_n^{(K)} + \beta_n^{(K)} \bar{\sigma}_n^{(K)} - \tau_{n+1}]^+, \quad "
            r"U_n^{(K)} =_{st} Z_n^{(K)}, \quad S_n^{(K)} =_{st} Z_n^{(K)} + \bar{\sigma}_n^{(K)}",
        ),
        Claim(
            "work-grows",
            "(5.7)",
            grows(routed),
            latex=r"\beta_n^{(K)} \bar{\sigma}_n^{(K)} \le_{icx} \beta_n^{(K+1)} \bar{\sigma}_n^{(K+1)}",
        ),
        Claim("wait-grows", "(5.8)", grows(Z), latex=r"Z_n^{(K)} \le_{icx} Z_n^{(K+1)}"),
        Claim(
            "theorem-5-2",
            "Theorem 5.2, (5.9)",
            Ef(S(K)) >= Ef(S(1)) + (K - 1) * Ef(tasks(1)),
            latex=r"E[f(S_n^{(K)})] \ge E[f(S_n^{(1)})] + (K-1) E[f(\sigma_n^1)]",
        ),
        Claim(
            "one-server-wait",
            "(5.10)",
            Ef(S(K)) >= Ef(U(1) + tasks(K)),
            latex=r"S_n^{(K)} \ge_{icx} U_n^{(1)} + \bar{\sigma}_n^{(K)}",
        ),
        Claim(
            "split-job",
            "(5.11)",
            Ef(S(K)) >= Ef(U(1) + tasks(1)) + Ef(tasks(K - 1)),
            latex=r"E[f(S_n^{(K)})] \ge E[f(U_n^{(1)} + \sigma_n^1)] + E[f(\sigma_n^2 + \cdots + \sigma_n^K)]",
        ),
        Claim(
            "corollary-5-3", "Corollary 5.3", grows(S), latex=r"K \mapsto E[(S_n^{(K)} - a)^+] \text{ is increasing}"
        ),
        Claim(
            "linear",
            "Corollary 5.3, (5.12)",
            Ef(S(K)) / K >= Ef(tasks(1)),
            latex=r"\lim_K \frac{1}{K} E[(S_n^{(K)} - a)^+] \ge E[(\sigma_n^1 - a)^+]",
            note="Checked for each K, which implies it.",
        ),
        Claim(
            "one-crossing",
            "Section V",
            latex=r"K \ge K_0 \iff T_n^{(K)} \le_{icx} S_n^{(K)}",
            skip="the authors offer it as a conjecture, and do not claim it",
        ),
    ]
