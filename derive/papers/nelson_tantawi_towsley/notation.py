"""The paper's symbols. The named functions leave c, λ, μ and β implicit, as the paper does."""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Length, Vector

_LAYOUTS = {
    "pi": [r"\pi_{%s}"],
    "beta_prime": [r"\beta'_{%s}"],
    "g": ["g(%s; %s)"],
    "G": ["G(%s; %s)"],
    "h": ["h(%s; %s, %s)", "h(%s; %s, %s, %s)"],
    "H": ["H(%s; %s, %s, %s)"],
    "p": ["p(%s; %s, %s)"],
    "beta_inc": [r"\beta^{inc}_{%s}(%s \mid %s)"],
    "beta_dec": [r"\beta^{dec}_{%s}(%s \mid %s)"],
    "E_bar": [r"\bar{E}_{%s}"],
    "H_bar": [r"\bar{H}_{%s, %s}", r"\bar{H}_{%s, %s, %s}"],
    "S_bar": [r"\bar{S}_{%s}(%s, %s)"],
    "R_bar": ["E[R(%s)]"],
    "f_W": ["f_{W_{%(1)s}}(%(0)s)"],
    "f_S": [r"f_{\underline{S}_{%(1)s}}(%(0)s)", "f_{S_{%(1)s}(%(2)s, %(3)s)}(%(0)s)"],
    "f_Tk": [r"f_{\underline{T}_{%(1)s}}(%(0)s)", "f_{T_{%(1)s}(%(2)s, %(3)s)}(%(0)s)"],
    "f_T": [r"f_{\underline{T}}(%s)", "f_{T(%(1)s, %(2)s)}(%(0)s)"],
    "F_T": [r"\Pr[T(%(1)s, %(2)s) \leq %(0)s]"],
    "M_T": ["E[T(%(1)s, %(2)s)^{%(0)s}]"],
    "M_S": ["E[S_{%(1)s}(%(2)s, %(3)s)^{%(0)s}]"],
    "f_Ri": ["f_{R_{%(1)s}(%(2)s)}(%(0)s)"],
    "f_R": ["f_{R(%(1)s)}(%(0)s)"],
    "f_Rk": [r"f_{R(%(2)s)}(%(0)s \mid K = %(1)s)"],
    "M_Tk": ["E[T_{%(1)s}(%(2)s, %(3)s)^{%(0)s}]"],
    "R_k": [r"E[R(%(1)s) \mid K = %(0)s]"],
    "earlier": [r"%s - %s \underline{1}"],
}


def _typeset(call: Any, printer: Any, exp: str | None = None) -> str:
    (layout,) = (text for text in _LAYOUTS[call.name] if text.count("%") == len(call.args))
    parts = tuple(map(printer._print, call.args))
    text = layout % ({str(place): part for place, part in enumerate(parts)} if "%(" in layout else parts)
    return text.replace("^{1}]", "]")


def named(name: str) -> Any:
    """An undefined function that typesets as the paper does. Its layout goes by how many arguments it has."""
    return sp.Function(name, _latex=_typeset)


a, b, c, i, j, l, m, n = sp.symbols("a b c i j l m n", integer=True, positive=True)
k, r, order = sp.symbols("k r p", integer=True, nonnegative=True)
t, x, lam = sp.symbols("t x lambda", nonnegative=True)
mu, rho = sp.symbols("mu rho", positive=True)
beta, times = Vector("beta", nonnegative=True), Vector("t", nonnegative=True)

pi, beta_prime = named("pi"), named("beta_prime")
"""π_k, and P[X >= j]/E[X]."""
g, h, G, H = (named(name) for name in "ghGH")
p, beta_inc, beta_dec = named("p"), named("beta_inc"), named("beta_dec")
"""Of (j, i, r), and of (a, r, i)."""
E_bar, H_bar, S_bar = named("E_bar"), named("H_bar"), named("S_bar")
K_bar, W_bar = sp.symbols("K_bar W_bar", nonnegative=True)

f_W, f_S, f_Tk, f_T = (named(name) for name in ("f_W", "f_S", "f_Tk", "f_T"))
"""Densities, of (t, k), (t, i, a, b), (t, k, a, b) and (t, a, b). Those of all b times together lack a and b."""
F_T, M_T, M_S = named("F_T"), named("M_T"), named("M_S")
"""The distribution function of T(a, b), and raw moments, of (p, a, b) and (p, i, a, b)."""
f_Ri, f_R, R_bar = named("f_Ri"), named("f_R"), named("R_bar")
earlier = named("earlier")
"""A vector of times, each less by x."""

MEAN_BATCH = sp.Sum(j * beta[j], (j, 1, Length(beta)))
LOAD = lam * MEAN_BATCH / (c * mu)
QUEUE = (c, lam, mu, beta)
STABLE = (
    Length(beta) >= 1,
    Condition(sp.Eq(sp.Sum(beta[j], (j, 1, Length(beta))), 1), "sum(beta) = 1"),
    Condition(lam * MEAN_BATCH < c * mu, "lambda*E[X] < c*mu (stability), where E[X] = sum(j*beta[j])"),
)


def convolution(first: sp.Expr, second: sp.Expr) -> sp.Integral:
    """Of two functions of t."""
    return sp.Integral(first.xreplace({t: x}) * second.xreplace({t: t - x}), (x, 0, t))
