"""The laws of probability that several papers' derivations use."""

from __future__ import annotations

import sympy as sp

from derive.records.derivation import Derivation


def poisson(count: sp.Expr, mean: sp.Expr) -> sp.Expr:
    return sp.exp(-mean) * mean**count / sp.factorial(count)


def exponential_mean(d: Derivation, rate: sp.Symbol) -> sp.Expr:
    """Adds the step that integrates an exponential tail, and gives the mean."""
    t = sp.Symbol("t", nonnegative=True)
    area = sp.Integral(sp.exp(-rate * t), (t, 0, sp.oo))
    return d.anywhere().rewrite("The mean of an exponential time is the area under its tail", area, area.doit())
