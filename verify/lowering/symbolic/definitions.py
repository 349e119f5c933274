"""SymPy's special functions that are only short names for formulas in others."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp
from sympy.functions.special.zeta_functions import riemann_xi


def _harmonic(n: sp.Expr, m: sp.Expr, theta: sp.Expr) -> sp.Expr:
    """A spherical harmonic, without its factor exp(i m φ)."""
    scale = (2 * n + 1) / (4 * sp.pi) * sp.factorial(n - m) / sp.factorial(n + m)
    return sp.sqrt(scale) * sp.assoc_legendre(n, m, sp.cos(theta))


def _real_harmonic(n: sp.Expr, m: sp.Expr, theta: sp.Expr, phi: sp.Expr) -> sp.Expr:
    wave = sp.Piecewise((sp.sqrt(2) * sp.cos(m * phi), m > 0), (sp.sqrt(2) * sp.sin(m * phi), m < 0), (1, True))
    return _harmonic(n, m, theta) * wave


def _marcum(m: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    x = sp.Dummy("x")
    return a ** (1 - m) * sp.Integral(x**m * sp.exp(-(x**2 + a**2) / 2) * sp.besseli(m - 1, a * x), (x, b, sp.oo))


_DEFINITIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.hankel1: lambda n, x: sp.besselj(n, x) + sp.I * sp.bessely(n, x),
    sp.hankel2: lambda n, x: sp.besselj(n, x) - sp.I * sp.bessely(n, x),
    sp.hn1: lambda n, x: sp.jn(n, x) + sp.I * sp.yn(n, x),
    sp.hn2: lambda n, x: sp.jn(n, x) - sp.I * sp.yn(n, x),
    sp.erf2: lambda x, y: sp.erf(y) - sp.erf(x),
    sp.erf2inv: lambda x, y: sp.erfinv(y + sp.erf(x)),
    sp.marcumq: _marcum,
    sp.Ynm: lambda n, m, theta, phi: _harmonic(n, m, theta) * sp.exp(sp.I * m * phi),
    sp.Znm: _real_harmonic,
    sp.SingularityFunction: lambda x, a, n: sp.Piecewise((0, x < a), ((x - a) ** n, n >= 0)),
    riemann_xi: lambda s: (s - 1) * sp.gamma(s / 2 + 1) * sp.zeta(s) / sp.pi ** (s / 2),
}


def spelled_out(expr: sp.Basic) -> sp.Basic:
    if not expr.has(*_DEFINITIONS):
        return expr
    return expr.replace(lambda e: e.func in _DEFINITIONS, lambda e: _DEFINITIONS[e.func](*e.args))
