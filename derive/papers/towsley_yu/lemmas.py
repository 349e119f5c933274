"""Steps that several derivations share. They hold whatever the rates, so each is checked once."""

from __future__ import annotations

import sympy as sp

from derive.papers.laws import poisson
from derive.papers.towsley_yu.notation import i, k, mu, t
from derive.records.derivation import Derivation

r, s = sp.symbols("r s", positive=True)


def geometric_sojourn(d: Derivation) -> sp.Expr:
    """P[T > t] for a task at a server of rate μ that finds i tasks with probability (1 - r)rⁱ."""
    tail = sp.Sum((1 - r) * r**i, (i, k, sp.oo))
    d.anywhere().rewrite("A geometric number of tasks is at least k with this probability", tail, r**k, where=r < 1)
    mixed = sp.Sum(r**k * poisson(k, mu * t), (k, 0, sp.oo))
    title = "A task is still there at t if it found at least as many as the server could complete by then"
    return d.anywhere().rewrite(title, mixed, sp.exp(sp.factor(sp.log(sp.powsimp(mixed.doit())).expand(force=True))))


def both_extremes(d: Derivation) -> None:
    a, b = sp.symbols("T_1 T_2", nonnegative=True)
    d.anywhere().rewrite("The larger and the smaller of two are the same two", sp.Max(a, b) + sp.Min(a, b), a + b)
