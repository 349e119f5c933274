"""Appendices B and C as transcribed. Appendix C's numbers change from C to A half way, and (A.11) comes twice."""

from __future__ import annotations

import sympy as sp

from derive.papers.makowski_philips_varma.notation import K, definition
from derive.papers.makowski_philips_varma.printed_orderings import Ef, routed, tasks
from derive.records.results import Claim, Correction
from derive.symbolic.functions import equal

X = tasks(1)
f_0 = sp.Symbol("f_0")
Ef_m, Ef_each = sp.symbols("Ef_m Ef_each", cls=sp.Function)
"""E[f_m(X)] with m = K, and the mean of the sum of f over K tasks. K stands for the paper's n or m."""


def claims() -> list[Claim]:
    return [*_convexity(), *_proposition(), *_induction()]


def _convexity() -> list[Claim]:
    return [
        definition("mean-map", "Appendix B, (2.1)", r"\hat{f}(\theta) := E[f(X(\theta))]"),
        definition(
            "sample-path",
            "Appendix B, (2.2)",
            r"\tilde{X}_j \le \tilde{X}_4, \quad \tilde{X}_2 + \tilde{X}_3 \le \tilde{X}_1 + \tilde{X}_4",
        ),
        Claim(
            "convexity-classes",
            "Appendix B, (2.3)",
            latex=r"\text{SICX(st)} \implies \text{SICX(sp)} \implies \text{SICX}",
            skip="it relates classes of families of laws, and is quoted from Shaked and Shanthikumar",
        ),
    ]


def _proposition() -> list[Claim]:
    x, y, a = sp.symbols("x y a", nonnegative=True)
    thinned = Ef(tasks(K)) / K + (1 - 1 / K) * f_0
    return [
        definition("partial-sums", "(C.1)", r"S_n := \sum_{k=1}^n X_k"),
        definition("thinning", "(C.2)", r"P(b_n = 1) = \frac{1}{n} = 1 - P(b_n = 0)"),
        Claim("proposition-c-1-task", "Proposition C.1, (C.3)", Ef(X) <= Ef(routed(K)), latex=r"X_n \le_{icx} b_n S_n"),
        Claim(
            "proposition-c-1-growth",
            "Proposition C.1, (C.4)",
            Ef(routed(K)) <= Ef(routed(K + 1)),
            latex=r"b_n S_n \le_{icx} b_{n+1} S_{n+1}",
        ),
        Claim(
            "lemma-c-2",
            "Lemma C.2, (C.5)",
            sp.Max(x - a, 0) + sp.Max(y - a, 0) <= sp.Max(x + y - a, 0),
            latex=r"\sum_{k=1}^n f(x_k) \le f\left(\sum_{k=1}^n x_k\right)",
            note="More terms follow by induction, and other f by mixing.",
            scope="two terms and f(x) = (x − a)⁺",
        ),
        Claim(
            "thinned-mean",
            "(C.6)",
            equal(Ef(routed(K)), thinned),
            latex=r"E[f(b_n S_n)] = \frac{1}{n} E[f(S_n)] + (1 - \frac{1}{n}) f(0)",
        ),
        Claim(
            "task-below-thinned",
            "(A.7)",
            Ef(X) <= thinned,
            latex=r"E(f(X_n)) \le \frac{1}{n} E(f(S_n)) + (1 - \frac{1}{n}) f(0)",
        ),
        Claim("task-below-share", "(A.8)", Ef(X) <= Ef(tasks(K)) / K, latex=r"E(f(X_n)) \le \frac{1}{n} E(f(S_n))"),
        Claim(
            "like-terms",
            "(A.9)",
            equal(K * Ef(X), Ef_each(K)),
            latex=r"n E(f(X_n)) = E\left(\sum_{k=1}^n f(X_k)\right)",
        ),
    ]


def _induction() -> list[Claim]:
    before, now, after = (Ef(tasks(K + step)) for step in (-1, 0, 1))
    at_zero = Ef_m(tasks(0))
    doubled = at_zero + 2 * (Ef_m(X) - at_zero)
    margin, power = sp.sign((2 * now - before) / (K + 1) - now / K), sp.Symbol("p", positive=True)
    largest = sp.gamma(1 - power) * sp.factorial(K) / sp.gamma(K + 1 - power)
    step = r"\frac{1}{m} E(f(S_m)) \le \frac{1}{m+1} (2 E(f(S_m)) - E(f(S_{m-1})))"
    return [
        Claim(
            "share-grows",
            "(A.10)",
            now / K <= after / (K + 1),
            latex=r"\frac{1}{n} E(f(S_n)) \le \frac{1}{n+1} E(f(S_{n+1}))",
        ),
        Claim("basis", "(A.11)", Ef(X) <= Ef(tasks(2)) / 2, latex=r"E(f(X_1)) \le \frac{1}{2} E(f(S_2))"),
        definition("shifted", "(A.12)", "f_m(x) := E(f(S_{m-1} + x))"),
        Claim("last-two", "(A.13)", equal(after, Ef_m(tasks(2))), latex="E(f(S_{m+1})) = E(f_m(X_m + X_{m+1}))"),
        Claim(
            "convex-step", "(A.14)", after >= doubled, latex=r"E(f(S_{m+1})) \ge f_m(0) + 2 E(f_m(X_{m+1}) - f_m(0))"
        ),
        Claim(
            "convex-step-value",
            "(A.14)",
            equal(doubled, 2 * now - before),
            latex="2 E(f_m(X_m)) - f_m(0) = 2 E(f(S_m)) - E(f(S_{m-1}))",
        ),
        Claim("inductive-step", "(A.15)", now / K <= (2 * now - before) / (K + 1), latex=step),
        Claim(
            "inductive-index",
            "(A.15), text",
            equal(margin, sp.sign(after / (K + 1) - now / K)),
            latex=rf"{step} \iff \text{{(A.10) for }} n = m",
            note="The text calls the two equivalent by arithmetic, so they would be equalities together. The sides "
            "are the signs of their margins, and K stands for m. Only the induction's index is off: Proposition C.1 "
            "stands.",
            correction=Correction(
                "(A.15) is (A.10) for n = m − 1, and gives it for n = m",
                equal(margin, sp.sign(now / K - before / (K - 1))),
                rf"{step} \iff \text{{(A.10) for }} n = m - 1",
            ),
        ),
        Claim(
            "proposition-a-3",
            "Proposition A.3, (A.11)",
            sp.Le(largest / K, sp.gamma(1 - power) * (K + 1) ** power / K, evaluate=False),
            power < 1,
            r"\lim_n \frac{1}{n} E(\max_{1 \le i \le n} X_i) = 0",
            "The draft leaves the proof empty. Checked through a bound that implies it, for a tail x^(-1/p).",
            scope="Pareto laws",
        ),
    ]
