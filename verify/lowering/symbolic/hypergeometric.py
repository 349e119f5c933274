"""The exact ratio of successive terms of a sum, where that is a constant times linear factors."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field

import sympy as sp

_MOST_FACTORS = 12


@dataclass
class TermRatio:
    """t(k+1) / t(k) = constant Π above / Π below, from ``low`` on, if all of ``positive`` are so over the range."""

    k: sp.Symbol
    low: sp.Expr
    constant: sp.Expr = sp.S.One
    above: list[sp.Expr] = field(default_factory=list)
    below: list[sp.Expr] = field(default_factory=list)
    positive: list[sp.Expr] = field(default_factory=list)

    def slope(self, linear: sp.Expr) -> sp.Expr | None:
        return linear.diff(self.k) if linear.is_polynomial(self.k) and sp.degree(linear, self.k) <= 1 else None

    def take(self, factor: sp.Expr) -> bool:
        """Multiplies the term by the factor, if that is of the right kind."""
        base, exponent = factor.as_base_exp()
        if not base.has(self.k):
            slope = self.slope(exponent)
            self.constant *= base ** (slope or 0)
            return slope is not None
        if not exponent.is_Integer or abs(exponent) > _MOST_FACTORS:
            return False
        if isinstance(base, sp.binomial):
            n, r = base.args
            return all(self._gamma(x + 1, way * int(exponent)) for x, way in ((n, 1), (r, -1), (n - r, -1)))
        if isinstance(base, sp.factorial | sp.gamma):
            return self._gamma(base.args[0] + int(isinstance(base, sp.factorial)), int(exponent))
        self._times([base.subs(self.k, self.k + 1)], int(exponent))
        self._times([base], -int(exponent))
        self.positive.append(base)
        return (slope := self.slope(base)) is not None and slope.is_Rational

    def _times(self, factors: list[sp.Expr], times: int) -> None:
        own, other = (self.above, self.below) if times > 0 else (self.below, self.above)
        for factor in factors * abs(times):
            other.remove(factor) if factor in other else own.append(factor)

    def _gamma(self, argument: sp.Expr, times: int) -> bool:
        slope = self.slope(argument)
        if slope is None or not slope.is_Integer or abs(slope) > _MOST_FACTORS:
            return False
        self._times([argument + j for j in range(min(slope, 0), max(slope, 0))], times if slope > 0 else -times)
        self.positive.append(argument)
        return True


@functools.lru_cache(maxsize=256)
def term_ratio(expr: sp.Sum) -> TermRatio | None:
    """None where the terms are not hypergeometric, or are so cheap that their ratio saves nothing."""
    (k, low, high), factors = expr.limits[0], sp.Mul.make_args(expr.function)
    if low.is_infinite or (high.is_infinite and high != sp.oo) or k in low.free_symbols | high.free_symbols:
        return None
    ratio = TermRatio(k, low)
    if not all(ratio.take(f) for f in factors if f.has(k)) or len(ratio.above + ratio.below) > _MOST_FACTORS:
        return None
    if not any(f.has(k) for f in expr.function.atoms(sp.gamma, sp.factorial, sp.binomial)):
        return None
    if high == sp.oo and (len(ratio.above) > len(ratio.below) or any(f.diff(k) < 0 for f in ratio.positive)):
        return None
    # A first term such as that of k p(k) is zero, and has no ratio.
    while ratio.low.is_Integer and any(f.subs(k, ratio.low) == 0 for f in factors if ratio.slope(f)):
        if expr.function.subs(k, ratio.low) != 0 or any(
            f.is_Pow and f.exp.is_negative and f.base.subs(k, ratio.low) == 0 for f in factors
        ):
            return None
        ratio.low += 1
    for side in (ratio.above, ratio.below):
        side.sort(key=lambda f: -f.diff(k))
    return ratio
