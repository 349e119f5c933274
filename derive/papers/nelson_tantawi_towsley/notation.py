"""The paper's symbols. The named functions leave c, λ, μ and β implicit, as the paper does."""

from __future__ import annotations

import sympy as sp

from derive.domain import Condition
from derive.functions import Length, Vector

a, b, c, i, j, l, m, n = sp.symbols("a b c i j l m n", integer=True, positive=True)
k, r, order = sp.symbols("k r p", integer=True, nonnegative=True)
t, x, lam = sp.symbols("t x lambda", nonnegative=True)
mu, rho = sp.symbols("mu rho", positive=True)
beta, times = Vector("beta", nonnegative=True), Vector("t", nonnegative=True)

pi, beta_prime = sp.Function("pi"), sp.Function("beta_prime")
"""π_k, and P[X >= j]/E[X]."""
g, h, G, H = (sp.Function(name) for name in "ghGH")
p, beta_inc, beta_dec = sp.Function("p"), sp.Function("beta_inc"), sp.Function("beta_dec")
"""Of (j, i, r), and of (a, r, i)."""
E_bar, H_bar, S_bar = sp.Function("E_bar"), sp.Function("H_bar"), sp.Function("S_bar")
K_bar, W_bar = sp.symbols("K_bar W_bar", nonnegative=True)

f_W, f_S, f_Tk, f_T = (sp.Function(name) for name in ("f_W", "f_S", "f_Tk", "f_T"))
"""Densities, of (t, k), (t, i, a, b), (t, k, a, b) and (t, a, b). Those of all b times together lack a and b."""
F_T, M_T, M_S = sp.Function("F_T"), sp.Function("M_T"), sp.Function("M_S")
"""The distribution function of T(a, b), and raw moments, of (p, a, b) and (p, i, a, b)."""
f_Ri, f_R, R_bar = sp.Function("f_Ri"), sp.Function("f_R"), sp.Function("R_bar")
earlier = sp.Function("earlier")
"""A vector of times, each less by x."""

MEAN_BATCH = sp.Sum(j * beta[j], (j, 1, Length(beta)))
LOAD = lam * MEAN_BATCH / (c * mu)
QUEUE = (c, lam, mu, beta)
STABLE = (
    Length(beta) >= 1,
    Condition(sp.Eq(sp.Sum(beta[j], (j, 1, Length(beta))), 1), "sum(beta) = 1"),
    Condition(lam * MEAN_BATCH < c * mu, "lambda*E[X] < c*mu (stability), where E[X] = sum(j*beta[j])"),
)

NOTATION = {
    "beta_prime": r"\beta'",
    "beta_inc": r"\beta^{inc}",
    "beta_dec": r"\beta^{dec}",
    "f_Tk": "f_{T_k}",
    "f_Ri": "f_{R_i}",
    "earlier": r"\operatorname{earlier}",
}


def convolution(first: sp.Expr, second: sp.Expr) -> sp.Integral:
    """Of two functions of t."""
    return sp.Integral(first.xreplace({t: x}) * second.xreplace({t: t - x}), (x, 0, t))
