"""The paper's symbols and rate-generating functions. A list of rates starts at batch size 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.symbolic.conditions import Condition
from derive.symbolic.functions import Length, Root, Vector

PAPER = "harrison-bor"

x, z, r, t, q, rho, rho_1, rho_2 = sp.symbols("x z r t q rho rho_1 rho_2")
theta, theta_1, theta_2 = sp.symbols("theta theta_1 theta_2")
i, j, k, l, m, n, p, s = sp.symbols("i j k l m n p s", integer=True)
a, d, a1, a2, d1, d2 = (Vector(name) for name in ("a", "d", "a1", "a2", "d1", "d2"))
NETWORK = (a1, a2, d1, d2)

gamma, gamma_tilde, tau, H, H_tilde, G, g, T = (
    sp.Function(name) for name in ("gamma_star", "gamma_tilde", "tau_star", "H", "H_tilde", "G", "g", "T_star")
)

gamma_back = sp.Function("gamma_back")

NOTATION = {
    "gamma_back": r"\tilde{\gamma}^*_{#1,#2}(#3)",
    "KroneckerDelta": r"\delta_{#1#2}",
    "gamma_star": r"\gamma^*_{#1,#2}",
    "gamma_tilde/2": r"\tilde{\gamma}^*_{#1,#2}",
    "gamma_tilde/3": r"\tilde{\gamma}^*_{#2,#3 \mid #1}",
    "tau_star": r"\tau^*_{#1,#2,#3}",
    "H": r"H_{#1}(#2; \theta)",
    "H_tilde": r"\tilde{H}_{#1}(#2; #3)",
    "stay": r"\tau^*_{#1,#2}(#3)",
    "g_i": "g_{#1}(#2; #3)",
    "x_0": "x_0(#1; #2)",
    "quotient": "Q_{#1}",
    "G_0": "G(#1, #2; #3)",
    "G": r"G_{#1}(#2, #3; \theta)",
    "g": r"g_{#1#2}(z; \theta)",
    "phi": r"\phi_{#1#2}",
    "pi": r"\pi_{#1,#2}",
    "a_0": "a_{0#1}",
    "T_star": "T^*",
    "T_F": "T_F^*",
    "inverse": r"\mathcal{L}^{-1}",
    "E_T": r"\mathbb{E}[T]",
    "E_Tp": r"\mathbb{E}[T^p]",
    "P_served": r"\mathbb{P}(\text{no discard})",
    "A_hat_2": r"\hat{A}_2",
    "tau_tilde": r"\tilde{\tau}^*_{#1,#2,#3}",
    "expected": r"\mathbb{E}",
    "a_0n": "a_{0n}",
    "l": r"\ell",
    "Length(a_tilde)": "n_{d1}",
    "Length(d_tilde)": "n_{a1}",
    **{f"Length({rates})": f"n_{{{rates}}}" for rates in (a, d, *NETWORK)},
}

Rates = Sequence[sp.Expr] | Vector


def over(rates: Rates, term: Any) -> sp.Expr:
    """The sum over batch sizes of ``term(size, rate)``, for a vector or for a list of known length."""
    if isinstance(rates, Vector):
        return sp.Sum(term(s, rates[s]), (s, 1, Length(rates)))
    return sp.Add(*(term(size, rate) for size, rate in enumerate(rates, 1)))


def pgf(rates: Rates, at: Any) -> sp.Expr:
    """A(z), D(z) and their like."""
    return over(rates, lambda size, rate: rate * at**size)


def task_rate(rates: Rates) -> sp.Expr:
    return over(rates, lambda size, rate: size * rate)


def net_flow(arrivals: Vector, services: Vector, at: sp.Symbol) -> sp.Expr:
    """The rate equation's two sides, subtracted and divided by 1 - rho. It falls as rho rises."""
    up = sp.Sum(sp.Sum(arrivals[s] * at**-i, (i, 1, s)), (s, 1, Length(arrivals)))
    return up - sp.Sum(sp.Sum(services[s] * at**i, (i, 0, s - 1)), (s, 1, Length(services)))


def rate_root(arrivals: Vector, services: Vector) -> Root:
    return Root(net_flow(arrivals, services, r), r, 0, 1)


def rates_allowed(*vectors: Vector) -> list[Condition]:
    return [Condition(v[k] >= 0, f"every rate in {v.name} >= 0") for v in vectors]


def some_rate(*vectors: Vector) -> list[Condition]:
    return [Condition(pgf(v, 1) > 0, f"some rate in {v.name} > 0") for v in vectors]


def stable(tasks: sp.Expr, services: Vector, name: str) -> Condition:
    return Condition(tasks / task_rate(services) < 1, f"{name} < 1")


QUEUE = [*rates_allowed(a, d), *some_rate(d), stable(task_rate(a), d, "the load sum(k*a[k])/sum(k*d[k])")]
BUSY_QUEUE = [*QUEUE, *some_rate(a)]
_NODE_1 = [
    *rates_allowed(*NETWORK),
    *some_rate(a1, d1, d2),
    stable(task_rate(a1), d1, "node 1's load sum(k*a1[k])/sum(k*d1[k])"),
]
_PASSED_ON = sp.Sum(n * d1[n] * rate_root(a1, d1) ** n, (n, 1, Length(d1)))
TANDEM = [*_NODE_1, stable(task_rate(a2) + _PASSED_ON, d2, "node 2's load, with all that node 1 passes on,")]
# Without special arrivals what node 1 passes on has no closed form, so the solver tests node 2's whole load.
RAW_TANDEM = [*_NODE_1, stable(task_rate(a2), d2, "node 2's load from its own arrivals")]
