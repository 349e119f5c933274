"""Bounds on the ratio of successive terms of a series, read off the term's factors."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from verify.lowering.numerics.arithmetic import Unsupported


@dataclass
class Ratio:
    """|t(k+1) / t(k)| = |constant| Π above / Π below, wherever those factors, which are linear in k, are positive."""

    k: sp.Symbol
    constant: sp.Expr = sp.S.One
    above: list[sp.Expr] = field(default_factory=list)
    below: list[sp.Expr] = field(default_factory=list)
    positive: list[sp.Expr] = field(default_factory=list)
    """What else must be positive."""

    def bound(self) -> sp.Expr:
        """The most that the ratio can be from k on. A quotient of linear factors moves one way, towards its limit."""
        if len(self.above) > len(self.below):
            raise Unsupported("a series whose terms do not fall geometrically")
        factors = [abs(self.constant), *(1 / b for b in self.below[len(self.above) :])]
        for a, b in zip(self.above, self.below, strict=False):
            limit = self._slope(a) / self._slope(b)
            # Max(a / b, limit), in a form that takes no branch.
            factors.append((a / b + limit + sp.Abs(a / b - limit, evaluate=False)) / 2)
        limit = abs(self.constant) * sp.Mul(*map(self._slope, self.above)) / sp.Mul(*map(self._slope, self.below))
        if len(self.above) == len(self.below) and limit.is_number and limit >= 1:
            raise Unsupported("a series whose terms do not fall geometrically")
        return sp.Mul(*factors)

    def _slope(self, linear: sp.Expr) -> sp.Expr:
        slope = linear.diff(self.k)
        if slope.has(self.k) or linear.has(sp.floor, sp.ceiling, sp.Piecewise, sp.Mod, sp.sign, sp.Indexed):
            raise Unsupported("a series whose terms are not hypergeometric")
        return slope

    def take(self, factor: sp.Expr, times: int = 1) -> None:
        """Multiplies the term by ``factor ** times``."""
        if not factor.has(self.k):
            return
        base, exponent = factor.as_base_exp()
        if factor.is_Mul:
            for part in factor.args:
                self.take(part, times)
        elif not base.has(self.k) and exponent.is_polynomial(self.k) and sp.degree(exponent, self.k) == 2:
            # As in a theta series, the ratio falls if the logarithm of the factor is concave.
            self.constant *= base ** (sp.expand(exponent.subs(self.k, self.k + 1) - exponent) * times)
            self.positive.append(-sp.expand(exponent).diff(self.k, 2) * times * sp.log(base))
        elif not base.has(self.k):
            self.constant *= base ** (self._slope(exponent) * times)
        elif (
            isinstance(factor, sp.besseli)
            and times > 0
            and self._slope(factor.order) == 1
            and not factor.argument.has(self.k)
        ):
            # Term by term, I(ν + 1, x) is at most x / (2 ν + 2) times I(ν, x).
            self.constant *= (factor.argument / 2) ** times
            self.below += [factor.order + 1] * times
            self.positive.append(factor.argument)
        elif exponent.is_Integer and exponent != 1 and abs(exponent) < 20:
            self.take(base, times * int(exponent))
        elif isinstance(factor, sp.binomial):
            n, r = factor.args
            for argument, way in ((n + 1, 1), (r + 1, -1), (n - r + 1, -1)):
                self._gamma(argument, way * times)
        elif isinstance(factor, sp.factorial | sp.gamma):
            self._gamma(factor.args[0] + int(isinstance(factor, sp.factorial)), times)
        elif exponent.has(self.k) or not self._slope(base).is_positive:
            raise Unsupported("a series whose terms are not hypergeometric")
        elif exponent == 1:
            self._pair(base.subs(self.k, self.k + 1), base, times)
        else:
            # A real power of a ratio that falls to 1.
            self.constant *= (base.subs(self.k, self.k + 1) / base) ** abs(exponent * times)
            self.positive.append(base)

    def _pair(self, top: sp.Expr, bottom: sp.Expr, times: int) -> None:
        self.above += [top if times > 0 else bottom] * abs(times)
        self.below += [bottom if times > 0 else top] * abs(times)

    def _gamma(self, argument: sp.Expr, times: int) -> None:
        slope = self._slope(argument)
        if not (slope.is_Integer and 0 <= slope <= 8):
            raise Unsupported("a series whose terms are not hypergeometric")
        (self.above if times > 0 else self.below).extend([argument + j for j in range(slope)] * abs(times))


class Tail(NamedTuple):
    """|t(j)| ≤ |m(j)|, and |m(j+1)| ≤ q(k) |m(j)|, for every j ≥ k at which all of ``positive`` are so."""

    majorant: sp.Expr
    ratio: sp.Expr
    positive: list[sp.Expr]


def _majorant(factor: sp.Expr, k: sp.Symbol, real: list[sp.Expr]) -> sp.Expr:
    """Without what only oscillates, or leaves gaps. That needs what it adds to ``real`` to be so."""
    base, exponent = factor.as_base_exp()
    if factor.is_Mul:
        return sp.Mul(*(_majorant(part, k, real) for part in factor.args))
    if isinstance(base, sp.sin | sp.cos) and base.has(k) and exponent.is_Integer and exponent > 0:
        if base.args[0].is_polynomial(k):
            real += sp.Poly(base.args[0], k).coeffs()
            return sp.S.One
    elif isinstance(factor, sp.Piecewise) and factor.args[-1].cond == sp.true:
        values = {piece.expr for piece in factor.args} - {0}
        # A condition that has no value at some later index must not be passed over.
        plain = all(
            side.is_polynomial(k) or _is_residue(side, k)
            for piece in factor.args
            for relation in piece.cond.atoms(sp.Rel)
            for side in relation.args
        )
        if len(values) == 1 and plain:
            return _majorant(values.pop(), k, real)
    return factor


def _is_residue(expr: sp.Expr, k: sp.Symbol) -> bool:
    return isinstance(expr, sp.Mod) and bool(expr.args[0].is_polynomial(k)) and not expr.args[1].has(k)


def tail_of(term: sp.Expr, k: sp.Symbol) -> Tail:
    real: list[sp.Expr] = []
    ratio, majorant = Ratio(k), _majorant(term, k, real)
    ratio.take(majorant)
    positive = [*ratio.above, *ratio.below, *ratio.positive, *(x + 2 * sp.Abs(x) + 1 for x in real)]
    return Tail(majorant, ratio.bound(), list(dict.fromkeys(positive)))
