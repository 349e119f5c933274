"""The paper's symbols. The named functions leave the rates and B implicit, as the paper does.

A matrix is a plain symbol, and ``dot``, ``power`` and ``expm`` are the operations that do not act element by element.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from derive.symbolic.conditions import Condition


def named(name: str, layout: str) -> Any:
    """An undefined function that typesets as ``layout``, with its arguments for each %s."""
    return sp.Function(name, _latex=lambda call, printer, exp=None: layout % tuple(map(printer._print, call.args)))


def _factor(part: sp.Expr, printer: Any) -> str:
    return rf"\left[{printer._print(part)}\right]" if part.is_Add else printer._print(part)


def _dot(call: Any, printer: Any, exp: str | None = None) -> str:
    return r" \, ".join(_factor(part, printer) for part in call.args)


def _power(call: Any, printer: Any, exp: str | None = None) -> str:
    return f"{{{_factor(call.args[0], printer)}}}^{{{printer._print(call.args[1])}}}"


dot, power = sp.Function("dot", _latex=_dot), sp.Function("power", _latex=_power)
expm = named("expm", r"\exp\left(%s\right)")

lam, gamma, alpha_1, t, w, w_1, w_2 = sp.symbols("lambda gamma alpha_1 t w w_1 w_2", nonnegative=True)
mu, mu_1, mu_2, gap = sp.symbols("mu mu_1 mu_2 gap", positive=True)
i, j, k, l, m, n = sp.symbols("i j k l m n", integer=True, nonnegative=True)
B = sp.Symbol("B", integer=True, positive=True)
R, I, e, pi = sp.symbols("R I e pi")
A_0, A_1, A_2, A_3, B_0, B_1, B_2, C_1, C_2, C_3, D_2, D_3 = sp.symbols("A_:4 B_:3 C_1:4 D_2:4")
entry = named("entry", r"(%s)_{%s,%s}")
delta = named("delta", r"\delta_{%s,%s}")
unit, pi_at = named("unit", "e_{%s}"), named("pi_at", r"\pi_{%s}")
y, h = named("y", "y(%s)"), named("h", "h(%s)")
B_star = named("B_star", "B^*(%s)")

alpha_2 = 1 - alpha_1
q_r, q_f = lam / (lam + gamma), gamma / (lam + gamma)
ARRIVALS = (alpha_1 * lam + gamma, alpha_2 * lam + gamma)
SPARE = (mu_1 - ARRIVALS[0], mu_2 - ARRIVALS[1])

DSP, CSP = (lam, gamma, mu_1, mu_2, alpha_1), (lam, gamma, mu)
DSP_STABLE = (
    alpha_1 <= 1,
    Condition(ARRIVALS[0] < mu_1, "alpha_1*lambda + gamma < mu_1 (stability)"),
    Condition(ARRIVALS[1] < mu_2, "(1 - alpha_1)*lambda + gamma < mu_2 (stability)"),
)
CSP_STABLE = (Condition(lam + 2 * gamma < 2 * mu, "lambda + 2*gamma < 2*mu (stability)"),)
PESSIMISTIC_LOAD = sp.Piecewise(
    (gamma * (2 * B - 1) / (mu * (2 * B - 2)), sp.Eq(lam, 0)),
    (gamma / mu + lam / (2 * mu * (1 - q_f ** (B - 1))), True),
)
PESSIMISTIC_STABLE = (
    *CSP_STABLE,
    B >= 2,
    Condition(PESSIMISTIC_LOAD < 1, "the pessimistic chain's load < 1 (stability, which a larger B gives)"),
)

NOTATION = {
    "gap": r"\mathit{gap}",
    "W_r": "E[W^{(r)}]",
    "W_f": "E[W^{(f)}]",
    "W_r_lb": "E[W_r^{(lb)}]",
    "W_f_lb": "E[W_f^{(lb)}]",
    "W_r_ub": "E[W_r^{(ub)}]",
    "W_f_ub": "E[W_f^{(ub)}]",
    "W_r_DSP": r"E[W^{(r)}_{\mathrm{DSP}}]",
    "W_f_DSP": r"E[W^{(f)}_{\mathrm{DSP}}]",
    "N_r": "E[N^{(r)}]",
    "N_f": "E[N^{(f)}]",
    "N_1_lb": "E[N_1^{(lb)}]",
    "N_1_ub": "E[N_1^{(ub)}]",
    "d_1_lb": "d_1^{(lb)}",
    "d_1_ub": "d_1^{(ub)}",
    "T_min_lb": r"E[\hat{T}_1^{(lb)}]",
    "T_2_lb": "E[T_2^{(lb)}]",
}
