"""The letters that custom gives a meaning: Γ(x), K_ν(x), δ_mn, F_n."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from derive.reading.nodes import add, multiply, negate, over, power
from derive.symbolic.trees import build


class Meaning(NamedTuple):
    what: str
    """Its name in a verdict, or nothing where the letter has no other use."""
    value: Callable[..., Any]
    """A function of the indices and then the arguments."""


def _is(what: str, kind: Any, *first: Any) -> Meaning:
    return Meaning(what, lambda *parts: build(kind, (*map(sp.Integer, first), *parts)))


def _normal_cdf(x: sp.Expr) -> sp.Expr:
    return over(build(sp.erfc, (negate(over(x, sp.sqrt(2))),)), sp.Integer(2))


def _normal_density(x: sp.Expr) -> sp.Expr:
    return multiply([power(sp.E, negate(over(power(x, sp.Integer(2)), sp.Integer(2)))), 1 / sp.sqrt(2 * sp.pi)])


def _incomplete_beta(kind: Any, what: str) -> Meaning:
    return Meaning(what, lambda x, a, b: build(kind, (a, b, sp.S.Zero, x)))


_TOTIENT, _DENSITY = _is("Euler's totient", sp.totient), Meaning("the normal density", _normal_density)
_STEP = [_is("the unit step", sp.Heaviside)]

MEANINGS: dict[tuple[str, int, int], list[Meaning]] = {
    ("Gamma", 0, 1): [_is("", sp.gamma)],
    ("Gamma", 0, 2): [_is("", sp.uppergamma)],
    ("gamma", 0, 2): [_is("", sp.lowergamma)],
    ("zeta", 0, 1): [_is("", sp.zeta)],
    ("zeta", 0, 2): [_is("", sp.zeta)],
    ("B", 0, 2): [_is("", sp.beta)],
    ("beta", 0, 2): [_is("", sp.beta)],
    ("B", 0, 3): [_incomplete_beta(sp.betainc, "the incomplete beta function")],
    ("B", 1, 2): [_incomplete_beta(sp.betainc, "the incomplete beta function")],
    ("I", 1, 2): [_incomplete_beta(sp.betainc_regularized, "the regularized incomplete beta function")],
    ("Phi", 0, 1): [Meaning("the normal distribution function", _normal_cdf)],
    ("phi", 0, 1): [_DENSITY, _TOTIENT],
    ("varphi", 0, 1): [_DENSITY, _TOTIENT],
    ("psi", 0, 1): [_is("the digamma function", sp.polygamma, 0)],
    ("Psi", 0, 1): [_is("the digamma function", sp.polygamma, 0)],
    ("psi", 1, 1): [_is("a polygamma function", sp.polygamma)],
    ("I", 1, 1): [_is("a Bessel function", sp.besseli)],
    ("J", 1, 1): [_is("a Bessel function", sp.besselj)],
    ("K", 1, 1): [_is("a Bessel function", sp.besselk)],
    ("Y", 1, 1): [_is("a Bessel function", sp.bessely)],
    ("E", 1, 1): [_is("an exponential integral", sp.expint)],
    ("H", 1, 1): [_is("a Hermite polynomial", sp.hermite), _is("a probabilists' Hermite polynomial", sp.hermite_prob)],
    ("P", 1, 1): [_is("a Legendre polynomial", sp.legendre)],
    ("T", 1, 1): [_is("a Chebyshev polynomial", sp.chebyshevt)],
    ("U", 1, 1): [_is("a Chebyshev polynomial", sp.chebyshevu)],
    ("L", 1, 1): [_is("a Laguerre polynomial", sp.laguerre)],
    ("B", 1, 1): [_is("a Bernoulli polynomial", sp.bernoulli)],
    ("u", 0, 1): _STEP,
    ("H", 0, 1): _STEP,
    ("H", 1, 0): [_is("the harmonic number", sp.harmonic)],
    ("F", 1, 0): [_is("a Fibonacci number", sp.fibonacci)],
    ("L", 1, 0): [_is("a Lucas number", sp.lucas)],
    ("C", 1, 0): [_is("a Catalan number", sp.catalan)],
    ("B", 1, 0): [
        Meaning("a Bernoulli number", lambda n: build(sp.bernoulli, (n, sp.S.Zero))),
        _is("a Bernoulli number, with B_1 = 1/2", sp.bernoulli),
        _is("a Bell number", sp.bell),
    ],
    ("delta", 2, 0): [Meaning("Kronecker's delta", lambda m, n: build(sp.KroneckerDelta, (add([m]), n)))],
}
"""By the letter, its number of indices and its number of arguments."""

FIRM = frozenset(
    [("Gamma", 0, 1), ("Gamma", 0, 2), ("gamma", 0, 2), ("zeta", 0, 1), ("zeta", 0, 2), ("B", 0, 2), ("beta", 0, 2)]
)
LIKELY = FIRM | {(letter, 1, 1) for letter in "IJKYE"} | {("H", 1, 0), ("delta", 2, 0), ("I", 1, 2), ("B", 1, 2)}
LIKELY |= {("Phi", 0, 1), ("psi", 0, 1), ("psi", 1, 1), ("B", 0, 3)}
"""Those that a formula on its own most likely means, and that are taken where one reading is needed."""
