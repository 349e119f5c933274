"""The asymptotic expansion of an expression, from that of each function in it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import acb, arb, arb_series, fmpq

from verify.numerics.balls import (
    ONE,
    ZERO,
    Value,
    accuracy,
    as_integer,
    ball,
    infinity,
    is_zero,
)
from verify.numerics.bodies import Part
from verify.numerics.curves import Curve
from verify.numerics.expansions import (
    Expansion,
    Scale,
    Term,
    Unknown,
    X,
    constant,
    definite,
    growth,
    raised,
)

_HALF = fmpq(1, 2)
_SERIES = {"sin": "sin", "cos": "cos", "atan": "atan", "asin": "asin", "acos": "acos", "erf": "erf", "erfc": "erfc"}
_SERIES |= {"gamma": "gamma", "loggamma": "lgamma", "zeta": "zeta", "Si": "si"}


class Expander:
    """Expands a curve at ``end + way / x``, or at ``way * x`` if the end is infinite.

    With a ``phase``, 0 or 1, x keeps to a sequence along which a wave or an alternating sign stands still.
    """

    def __init__(self, f: Curve, scale: Scale, end: Value, way: int, phase: int | None = None) -> None:
        self.f, self.scale, self.phase = f, scale, phase
        self.variable = [(fmpq(infinity(end)), X)] if infinity(end) else [*constant(end), (fmpq(way), raised(X, -1))]
        self._wave: Any = None

    def __call__(self, part: Part) -> Expansion:
        if part.node is not None:
            return constant(part.node(self.f.env))
        if part.kind == "Symbol":
            return self.variable
        if part.kind == "Piecewise":
            return self(next((value for value, test in part.cases() if self._holds(test)), None) or _unknown())
        if part.kind == "Pow":
            return self._power(*part.args)
        if part.kind in ("sin", "cos", "frac", "Mod"):
            return self._periodic(part)
        if part.kind not in _RULES:
            raise Unknown
        return _RULES[part.kind](self.scale, *map(self, part.args))

    def _holds(self, test: Part) -> bool:
        if test.node is not None:
            return bool(test.node(self.f.env))
        if test.kind in ("And", "Or"):
            return (all if test.kind == "And" else any)(map(self._holds, test.args))
        return test.compare(_sign(self.scale, self(test.args[0]))) if test.is_comparison else _unknown()

    def _power(self, base: Part, exponent: Part) -> Expansion:
        s, low = self.scale, self(base)
        if exponent.node is not None:
            return s.power(low, exponent.node(self.f.env))
        high = self(exponent)
        if not low:
            return [] if _sign(s, high) > 0 else _unknown()
        if type(low[0][0]) is not acb and low[0][0] > 0:
            return s.exp(s.times(high, s.log(low)))
        if not _is_whole(s, high):
            raise Unknown
        if type(low[0][0]) is acb:
            turn, size = acb(arb(0, 1), arb(0, 1)), constant(abs(low[0][0])) if base.node else _unknown()
        else:
            count = sum(int(c) * ((self.phase or 0) if m else 1) for c, m in high)
            turn, size = arb(0, 1) if self.phase is None else fmpq((-1) ** (count % 2)), _scaled(s, low, -1)
        return s.times(constant(turn), s.exp(s.times(high, s.log(size))))

    def _periodic(self, part: Part) -> Expansion:
        inner, *period = map(self, part.args)
        if any(type(c) is acb for c, _ in inner):
            raise Unknown
        if part.kind in ("frac", "Mod"):
            return self.scale.times(constant(arb(0.5, 0.5)), period[0] if period else constant(ONE))
        if not inner or growth(inner[0][1]) <= 0:
            return _analytic(self.scale, part.kind, inner)
        if self.phase is None or self.scale.whole:
            return constant(arb(0, 1))
        # One angle that grows without a jump comes back to every phase.
        self._wave = self._wave or part.args[0].expr
        if self._wave != part.args[0].expr or self.f.body.jumps or not definite(inner[0][0]):
            raise Unknown
        return constant(getattr(arb(1 + 3 * self.phase), part.kind)())

    def bound(self, part: Part) -> Term:
        """A term that is no smaller than the modulus. It needs less than an expansion does."""
        s = self.scale
        if part.node is None and part.kind == "Mul":
            return _product(s, *([self.bound(factor)] for factor in part.args))[0]
        try:
            c, m = s.leading(self(part))
            return ball(c).abs_upper(), m
        except Unknown:
            if part.kind in ("KroneckerDelta", "Heaviside", "sign"):
                return ONE, ()
            if part.kind not in ("Add", "Piecewise", "Min", "Max", "Abs"):
                raise
        choices = [value for value, _ in part.cases()] if part.kind == "Piecewise" else part.args
        return s.leading(s.total(term for term in map(self.bound, choices) if not is_zero(term[0])))


def _unknown() -> Any:
    raise Unknown


def _sign(s: Scale, e: Expansion) -> int:
    return definite(s.leading(e)[0]) if e else 0


def _scaled(s: Scale, e: Expansion, by: Value) -> Expansion:
    return s.times(constant(fmpq(by) if type(by) is int else by), e)


def _plus(s: Scale, e: Expansion, by: Value) -> Expansion:
    return s.total([*e, *constant(by)])


def _minus(s: Scale, a: Expansion, b: Expansion) -> Expansion:
    return s.total([*a, *_scaled(s, b, -1)])


def _product(s: Scale, first: Expansion, *others: Expansion) -> Expansion:
    for other in others:
        first = s.times(first, other)
    return first


def _ratio(s: Scale, a: Expansion, b: Expansion) -> Expansion:
    return s.times(a, s.power(b, -ONE))


def _is_whole(s: Scale, e: Expansion) -> bool:
    """Whether it is a polynomial with integer coefficients in an integer."""
    powers = (not m or (s.whole and len(m) == 1 and m[0][0] == 1 and (as_integer(m[0][1]) or 0) > 0) for _, m in e)
    return all(powers) and all(type(c) is fmpq and c.q == 1 for c, _ in e)


def _is_large(e: Expansion) -> bool:
    return bool(e) and growth(e[0][1]) > 0


def _analytic(s: Scale, name: str, e: Expansion) -> Expansion:
    def coefficients(at: Value, count: int) -> list[Value]:
        try:
            found = getattr(arb_series([ball(at), 1], prec=count), _SERIES[name])().coeffs()
        except (ValueError, TypeError, ZeroDivisionError):
            raise Unknown from None
        # A value that is tiny because its argument is, is no accident of rounding.
        found = [s.snapped(c, ONE) for c in found] if not is_zero(at) and accuracy(at) > 30 else found
        return found + [ZERO] * (count - len(found))

    large, middle, small = s.parts(e)
    if large or any(type(c) is acb for c, _ in e):
        raise Unknown
    return s.taylor(coefficients, middle, small)


def _in_inverse(s: Scale, z: Expansion, weights: dict[int, Value]) -> Expansion:
    """Σ weight / z**power, for a positive z. The last term stands for a remainder that lies between it and zero."""
    if _sign(s, z) <= 0:
        raise Unknown
    last = max(weights)
    scaled = (_scaled(s, s.power(z, fmpq(-n)), w * arb(0.5, 0.5) if n == last else w) for n, w in weights.items())
    return s.total(term for e in scaled for term in e)


def _log_gamma(s: Scale, z: Expansion) -> Expansion:
    if not _is_large(z):
        return s.log(_gamma(s, z))
    rest = _in_inverse(s, z, {1: fmpq(1, 12), 3: fmpq(-1, 360)} if s.length > 4 else {1: fmpq(1, 12)})
    main = s.times(_plus(s, z, -_HALF), s.log(z))
    return s.total([*main, *_scaled(s, z, -1), ((2 * arb.pi()).log() / 2, ()), *rest])


def _gamma(s: Scale, z: Expansion) -> Expansion:
    if _is_large(z):
        return s.exp(_log_gamma(s, z))
    pole = as_integer(s.parts(z)[1])
    if pole is not None and -20 < pole <= 0:
        return _ratio(s, _gamma(s, _plus(s, z, ONE)), z)
    return _analytic(s, "gamma", z)


def _rising(s: Scale, a: Expansion, n: Expansion) -> Expansion:
    return _ratio(s, _gamma(s, s.total([*a, *n])), _gamma(s, a))


def _binomial(s: Scale, n: Expansion, k: Expansion) -> Expansion:
    rest = _minus(s, n, k)
    if _is_whole(s, n) and _is_whole(s, k) and _sign(s, n) >= 0 and min(_sign(s, k), _sign(s, rest)) < 0:
        return []
    return _ratio(s, _rising(s, _plus(s, rest, ONE), k), _gamma(s, _plus(s, k, ONE)))


def _digamma(s: Scale, z: Expansion) -> Expansion:
    rest = _in_inverse(s, z, {1: -_HALF, 2: fmpq(-1, 12), 4: fmpq(1, 120)}) if _is_large(z) else _unknown()
    return s.total([*s.log(z), *rest])


def _harmonic(s: Scale, n: Expansion, order: Expansion | None = None) -> Expansion:
    if order not in (None, constant(ONE)):
        raise Unknown
    return _plus(s, _digamma(s, _plus(s, n, ONE)), arb.const_euler())


def _erfc(s: Scale, z: Expansion) -> Expansion:
    if not _is_large(z):
        return _analytic(s, "erfc", z)
    if _sign(s, z) < 0:
        return _minus(s, constant(fmpq(2)), _erfc(s, _scaled(s, z, -1)))
    ratio = _scaled(s, _in_inverse(s, z, {1: ONE, 3: -_HALF, 5: fmpq(3, 4)}), arb.pi().rsqrt())
    return s.times(s.exp(_scaled(s, s.times(z, z), -1)), ratio)


def _atan(s: Scale, z: Expansion) -> Expansion:
    if not _is_large(z):
        return _analytic(s, "atan", z)
    return _minus(s, constant(arb.pi() / 2 * _sign(s, z)), _analytic(s, "atan", s.power(z, -ONE)))


def _hyperbolic(s: Scale, z: Expansion, way: int) -> Expansion:
    return _scaled(s, s.total([*s.exp(z), *_scaled(s, s.exp(_scaled(s, z, -1)), way)]), _HALF)


def _extreme(way: int) -> Callable[..., Expansion]:
    def rule(s: Scale, best: Expansion, *others: Expansion) -> Expansion:
        for other in others:
            best = other if _sign(s, _minus(s, other, best)) == way else best
        return best

    return rule


def _bessel(modified: bool) -> Callable[..., Expansion]:
    """For orders from 0 up, |J| is at most 0.79 / z**(1/3) (Landau), and I at most 0.47 exp(z) / √z."""

    def rule(s: Scale, order: Expansion, z: Expansion) -> Expansion:
        if not _is_large(z) or _sign(s, z) < 0 or _sign(s, order) < 0:
            raise Unknown
        if modified:
            return _product(s, constant(arb(0.235, 0.235)), s.exp(z), s.power(z, -_HALF))
        return _scaled(s, s.power(z, fmpq(-1, 3)), arb(0, 0.79))

    return rule


def _rounded(way: int) -> Callable[..., Expansion]:
    return lambda s, z: _plus(s, z, arb(way / 2, 0.5)) if _is_large(z) else _unknown()


_RULES: dict[str, Callable[..., Expansion]] = {
    "Add": lambda s, *terms: s.total(term for e in terms for term in e),
    "Mul": _product,
    "exp": Scale.exp,
    "log": lambda s, z, base=None: s.log(z) if base is None else _ratio(s, s.log(z), s.log(base)),
    "gamma": _gamma,
    "loggamma": _log_gamma,
    "factorial": lambda s, z: _gamma(s, _plus(s, z, ONE)),
    "RisingFactorial": _rising,
    "binomial": _binomial,
    "digamma": _digamma,
    "harmonic": _harmonic,
    "erfc": _erfc,
    "erf": lambda s, z: _minus(s, constant(ONE), _erfc(s, z)) if _is_large(z) else _analytic(s, "erf", z),
    "atan": _atan,
    "tan": lambda s, z: _ratio(s, _analytic(s, "sin", z), _analytic(s, "cos", z)),
    "sec": lambda s, z: s.power(_analytic(s, "cos", z), -ONE),
    "csc": lambda s, z: s.power(_analytic(s, "sin", z), -ONE),
    "cot": lambda s, z: _ratio(s, _analytic(s, "cos", z), _analytic(s, "sin", z)),
    "sinh": lambda s, z: _hyperbolic(s, z, -1),
    "cosh": lambda s, z: _hyperbolic(s, z, 1),
    "sech": lambda s, z: s.power(_hyperbolic(s, z, 1), -ONE),
    "csch": lambda s, z: s.power(_hyperbolic(s, z, -1), -ONE),
    "coth": lambda s, z: _ratio(s, _hyperbolic(s, z, 1), _hyperbolic(s, z, -1)),
    "tanh": lambda s, z: _ratio(s, _hyperbolic(s, z, -1), _hyperbolic(s, z, 1)),
    **{name: (lambda s, z, name=name: _analytic(s, name, z)) for name in ("asin", "acos", "Si")},
    "zeta": lambda s, z, *a: _unknown() if a else _analytic(s, "zeta", z),
    "besselj": _bessel(modified=False),
    "besseli": _bessel(modified=True),
    "Abs": lambda s, z: _scaled(s, z, _sign(s, z)),
    "sign": lambda s, z: constant(fmpq(_sign(s, z))),
    "Heaviside": lambda s, z, at_zero: ([], at_zero, constant(ONE))[_sign(s, z) + 1],
    "Max": _extreme(1),
    "Min": _extreme(-1),
    "floor": _rounded(-1),
    "ceiling": _rounded(1),
}
