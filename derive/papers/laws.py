"""The laws of probability that several papers' derivations use."""

from __future__ import annotations

import sympy as sp


def poisson(count: sp.Expr, mean: sp.Expr) -> sp.Expr:
    return sp.exp(-mean) * mean**count / sp.factorial(count)


def between(low: sp.Expr, value: sp.Expr, high: sp.Expr, strict: bool = False) -> list[sp.Rel]:
    return [sp.Rel(value, end, op + "=" * (not strict), evaluate=False) for op, end in ((">", low), ("<", high))]
