"""The laws that a text may name, as in X ~ Exp(μ)."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from derive.symbolic.unknowns import Operation
from verify.numerics.balls import NoValue


class Law(NamedTuple):
    density: Any
    low: Any
    high: Any
    discrete: bool = False
    table: tuple[tuple[Any, Any], ...] = ()
    """Its values with their masses, if the text lists them."""
    moment: Callable[[int], Any] | None = None
    """For a named law, the mean of a power."""


def _around(mean: Any, even: Callable[[int], Any]) -> Callable[[int], Any]:
    """The moments of a symmetric law, from its central ones of even order."""
    return lambda n: sum(sp.binomial(n, k) * mean ** (n - k) * (even(k) if k else 1) for k in range(0, n + 1, 2))


def _counting(falling: Callable[[int], Any]) -> Callable[[int], Any]:
    """The moments of a count, from its factorial ones."""
    return lambda n: sum(stirling(n, k) * falling(k) for k in range(1, n + 1))


def _gamma(x: Any, other: bool, shape: Any, rate: Any) -> Law:
    if shape.is_Rational and shape.q > 1000:
        raise NoValue("the law's shape has too many digits")  # SymPy would take minutes over the exact power.
    rate = 1 / rate if other else rate
    body = rate**shape * x ** (shape - 1) * sp.exp(-rate * x) / sp.gamma(shape)
    return Law(body, 0, sp.oo, moment=lambda n: sp.rf(shape, n) / rate**n)


def _beta(x: Any, other: bool, a: Any, b: Any) -> Law:
    body = x ** (a - 1) * (1 - x) ** (b - 1) * sp.gamma(a + b) / sp.gamma(a) / sp.gamma(b)
    return Law(body, 0, 1, moment=lambda n: sp.rf(a, n) / sp.rf(a + b, n))


def _uniform(x: Any, other: bool, a: Any, b: Any) -> Law:
    return Law(1 / (b - a), a, b, moment=_around((a + b) / 2, lambda k: ((b - a) / 2) ** k / (k + 1)))


def _laplace(x: Any, other: bool, mean: Any, b: Any) -> Law:
    moment = _around(mean, lambda k: sp.factorial(k) * b**k)
    return Law(sp.exp(-abs(x - mean) / b) / (2 * b), -sp.oo, sp.oo, moment=moment)


def _normal(x: Any, other: bool, mean: Any, spread: Any) -> Law:
    variance = spread**2 if other else spread
    body = sp.exp(-((x - mean) ** 2) / (2 * variance)) / sp.sqrt(2 * sp.pi * variance)
    return Law(body, -sp.oo, sp.oo, moment=_around(mean, lambda k: sp.factorial2(k - 1) * variance ** (k // 2)))


def _chance(p: Any) -> Any:
    if p.is_number and not 0 <= p <= 1:
        raise NoValue("the law's parameters are out of range")
    return p


def _geometric(x: Any, other: bool, p: Any) -> Law:
    first = sp.S.Zero if other else sp.S.One
    moment = _counting(lambda k: sp.factorial(k) * (1 - p) ** (k - first) / p**k)
    return Law(_chance(p) * (1 - p) ** (x - first), first, sp.oo, True, moment=moment)


def _binomial(x: Any, other: bool, n: Any, p: Any) -> Law:
    body = sp.binomial(n, x) * _chance(p) ** x * (1 - p) ** (n - x)
    return Law(body, sp.S.Zero, n, True, moment=_counting(lambda k: sp.ff(n, k) * p**k))


def _poisson(x: Any, other: bool, mean: Any) -> Law:
    body = sp.exp(-mean) * mean**x / sp.factorial(x)
    return Law(body, sp.S.Zero, sp.oo, True, moment=_counting(lambda k: mean**k))


def _equally_likely(x: Any, other: bool, a: Any, b: Any) -> Law:
    share = 1 / (b - a + 1)
    return Law(
        share, a, b, True, moment=lambda n: share * (sp.bernoulli(n + 1, b + 1) - sp.bernoulli(n + 1, a)) / (n + 1)
    )


def _lognormal(x: Any, other: bool, mean: Any, spread: Any) -> Law:
    body, variance = _normal(sp.log(x), other, mean, spread).density / x, spread**2 if other else spread
    return Law(body, 0, sp.oo, moment=lambda n: sp.exp(n * mean + n**2 * variance / 2))


def _tabled(x: Any, other: bool, *entries: Any) -> Law:
    """Each value stands before its mass."""
    table = tuple(zip(entries[::2], map(_chance, entries[1::2]), strict=True))
    return Law(sp.Piecewise(*((mass, sp.Eq(x, at)) for at, mass in table), (0, True)), -sp.oo, sp.oo, True, table)


TABLE = "listed"
"""The name of a law whose values the text lists."""
_CONTINUOUS: dict[str, Callable[..., Law]] = {
    "n normal norm": _normal,
    "exp expo exponential": lambda x, other, rate: _gamma(x, other, sp.S.One, rate),
    "gam gamma ga erlang": _gamma,
    "bet beta be": _beta,
    "u unif uniform": _uniform,
    "lognormal logn ln": _lognormal,
    "laplace lap": _laplace,
    "chisquared chisq chisquare": lambda x, other, k: _gamma(x, False, k / 2, sp.S.Half),
}
_DISCRETE: dict[str, Callable[..., Law]] = {
    "bern ber bernoulli": lambda x, other, p: _binomial(x, other, sp.S.One, p),
    "bin binom binomial b": _binomial,
    "poiss pois poi po p poisson": _poisson,
    "geo geom geometric": _geometric,
    "dunif discreteuniform": _equally_likely,
    TABLE: _tabled,
}
WRITTEN = ("written density", "written mass")
"""The names of the laws whose one parameter is their formula."""
_BY_NAME = {name: make for names, make in (_CONTINUOUS | _DISCRETE).items() for name in names.split()}


def _spelt(name: str) -> str:
    return name.partition("_")[0].lower()


def is_known(name: str) -> bool:
    return _spelt(name) in _BY_NAME


def is_discrete(name: str) -> bool:
    return name == WRITTEN[True] or _BY_NAME.get(_spelt(name)) in _DISCRETE.values()


def is_normal(name: str) -> bool:
    return _BY_NAME.get(_spelt(name)) is _normal


def is_density(name: str) -> bool:
    """Whether a function's name is that of a law, and no ordinary letter."""
    return (
        is_known(name)
        and name[0].isupper()
        and len(name) > 2
        and len(_spelt(name)) > (name[0] == "P")
        and name not in ("Gamma", "Beta")
    )


def law(name: str, parameters: list[Any], x: sp.Symbol, other: bool) -> Law:
    """``other`` takes a scale for a rate, a standard deviation for a variance, and a geometric law from 0."""
    found = _made(name, parameters, x, other)
    whole = not found.discrete or all(end.is_Integer or end.is_infinite for end in (found.low, found.high))
    if not whole or sp.S(found.high - found.low).is_negative:
        raise NoValue("the law's parameters are out of range")
    return found


@lru_cache(maxsize=64)
def density(name: str, count: int, size: int, everywhere: bool, other: bool) -> sp.Expr:
    """In the symbols ``slot0``, for the point, to ``slot<count - 1>``. A point that is a vector has a ``size``."""
    x, *parameters = sp.symbols(f"slot:{count}")
    found = _made(name, parameters, x, other)
    if not size:
        return supported(found, x) if everywhere else found.density
    if not is_normal(name):
        raise NoValue(f"the law {name} is not known for vectors")
    gap, spread = x - parameters[0], parameters[1]
    form = Operation("inner", gap, sp.Mul(1 / spread, gap, evaluate=False))
    return sp.exp(-form / 2) / sp.sqrt((2 * sp.pi) ** size * Operation("det", spread))


def supported(found: Law, x: sp.Symbol) -> sp.Expr:
    """Its density, which is zero outside its range."""
    inside = [bound for bound in (x >= found.low, x <= found.high) if not bound.has(sp.oo, -sp.oo)]
    return sp.Piecewise((found.density, sp.And(*inside)), (0, True))


def _made(name: str, parameters: list[Any], x: sp.Symbol, other: bool) -> Law:
    try:
        return _BY_NAME[_spelt(name)](x, other, *parameters)
    except (KeyError, TypeError):
        raise NoValue(f"the law {name} is not known with {len(parameters)} parameters") from None
