"""The paper's symbols. It writes m(B), σ²(B), σ₀² and C²(B) for our m, var_B, var_A and C2."""

from __future__ import annotations

import sympy as sp

from derive.records.results import Claim
from derive.symbolic.conditions import Condition

K, k, j = sp.symbols("K k j", integer=True, positive=True)
m, gamma = sp.symbols("m gamma", positive=True)
var_A, var_B, C2, t = sp.symbols("var_A var_B C2 t", nonnegative=True)
var_K, L_K, U_K, S_hat, T_hat, K_B = sp.symbols("var_K L_K U_K S_hat_mean T_hat_mean K_B")
H_K = sp.harmonic(K)

RANDOM = Condition(var_A + var_B + (K - 1) * m**2 > 0, "var_A + var_B > 0 or K > 1 (else nobody ever waits)")

NOTATION = {
    "m": "m(B)",
    "var_A": r"\sigma_0^2",
    "var_B": r"\sigma^2(B)",
    "var_K": r"\sigma^2(K)",
    "var_sum": r"(\sigma_0^2 + \sigma^2(B))",
    "w_max": r"w_{\max}",
    "m_squared": "m(B)^2",
    "C2": "C^2(B)",
    "K_B": "K(B)",
    "K_least": r"\inf\{K \ge 2 : U_K \le 1\}",
    "S_hat_mean": r"E[\hat{S}_\infty]",
    "T_hat_mean": r"E[\hat{T}_\infty]",
    "T_hat_low": r"E[\hat{T}_\infty]^{\mathrm{low}}",
    "T_hat_high": r"E[\hat{T}_\infty]^{\mathrm{high}}",
    "R_hat_tail": r"P[\hat{R}^k_\infty > t]",
    "S_hat_tail": r"P[\hat{S}_\infty > t]",
    "ratio": r"\frac{E[\hat{T}_\infty]}{E[\hat{S}_\infty]}",
    "work_mean": r"m(u_n^k \bar{\sigma}_n)",
    "work_square": r"E[(u_n^k \bar{\sigma}_n)^2]",
}


def definition(name: str, label: str, latex: str, note: str | None = None) -> Claim:
    return Claim(name, label, latex=latex, note=note, skip="it is a definition or an assumption")


def limit(name: str, label: str, latex: str, note: str | None = None) -> Claim:
    return Claim(name, label, latex=latex, note=note, skip="it is a limit theorem, which no finite case can decide")
