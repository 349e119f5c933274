"""The higher functions: those of number theory, incomplete and elliptic integrals, and orthogonal polynomials."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Callable
from functools import cache

from flint import acb, arb, ctx, fmpq, fmpz

from verify.numerics import elementary
from verify.numerics.balls import (
    ONE,
    ZERO,
    Intractable,
    Undefined,
    Value,
    as_integer,
    ball,
    is_zero,
    sharply,
    trimmed,
)
from verify.numerics.elementary import binomial, floor, gamma, reciprocal, reciprocal_gamma, rising, through_complex

_MOST_SIEVED = 1 << 24
_MOST_TERMS = 1_000_000
_MOST_INDEX = 20_000


def _whole(x: Value, least: float = -math.inf, most: float = math.inf) -> int:
    n = as_integer(x)
    if n is None or n < least:
        raise Undefined("a function of integers has no value there")
    if n > most:
        raise Intractable("an integer is too large for a function of it")
    return n


@cache
def _primes(bits: int) -> list[int]:
    sieve = bytearray([0, 0]) + bytearray([1]) * (2**bits - 2)
    for p in range(2, math.isqrt(len(sieve)) + 1):
        if sieve[p]:
            sieve[p * p :: p] = bytes(len(range(p * p, len(sieve), p)))
    return list(itertools.compress(itertools.count(), sieve))


def _prime_count(x: Value) -> Value:
    n = _whole(floor(x), most=_MOST_SIEVED - 1)
    return fmpq(bisect.bisect_right(_primes(max(12, n.bit_length())), n))


def _arithmetic(method: str) -> Callable[..., Value]:
    return lambda x: fmpq(getattr(fmpz(_whole(x, 1, 2**100)), method)())


def _bernoulli(index: Value, x: Value = None) -> Value:
    """B₁ is +1/2, as in SymPy. The other convention is ``bernoulli(n, 0)``."""
    n = _whole(index, 0, _MOST_INDEX)
    if x is None or (type(x) is fmpq and x in (0, 1)):
        return fmpq(-1 if x == 0 else 1, 2) if n == 1 else fmpq.bernoulli(n)
    if type(x) is fmpq and n <= 100:
        return sum((math.comb(n, k) * fmpq.bernoulli(k) * x ** (n - k) for k in range(n + 1)), ZERO)
    return ball(x).bernoulli_poly(n)


def _euler(index: Value, x: Value = None) -> Value:
    n = _whole(index, 0, _MOST_INDEX)
    if x is None:
        return fmpq(fmpz.euler_number(n))
    return (_bernoulli(index + 1, x) - fmpq(2) ** (n + 1) * _bernoulli(index + 1, x / 2)) * fmpq(2, n + 1)


def _real_if_so(value: acb) -> Value:
    return value.real if value.imag.is_zero() else value


def _log_beta(a: fmpq, b: fmpq) -> arb:
    return arb(a).lgamma() + arb(b).lgamma() - arb(a + b).lgamma()


def _beta_share(x: fmpq, a: fmpq, b: fmpq) -> arb | None:
    """I_x(a, b) by the series of its smaller tail, since Arb can take minutes where a or b is large."""
    if x > (a + 1) / (a + b + 2):
        other = _beta_share(1 - x, b, a)
        return None if other is None else 1 - other
    term = total = arb(1)
    for k in range(20_000):
        ratio = (a + b + k) * x / (a + 1 + k)
        most = max(ratio, x)  # The ratios move steadily towards x.
        if most < 1 and (rest := term * most / (1 - most)) < total * arb(2) ** -ctx.prec:
            front = (a * arb(x).log() + b * arb(1 - x).log() - _log_beta(a, b)).exp() / a
            return front * (total + rest.union(arb(0)))
        term *= ratio
        total += term
    return None


def _incomplete_beta(regularized: bool) -> Callable[..., Value]:
    def up_to(x: Value, a: Value, b: Value) -> Value:
        if is_zero(x) and ball(a).real > 0:
            return ZERO
        if x == 1 and ball(b).real > 0:
            return ONE if regularized else gamma(a) * gamma(b) * reciprocal_gamma(a + b)
        large = all(type(v) is fmpq and v > 0 for v in (x, 1 - x, a, b)) and a + b > 10**4
        if large and (share := _beta_share(x, a, b)) is not None:
            return share if regularized else share * _log_beta(a, b).exp()
        if large and ctx.prec > 1000:
            raise Intractable("an incomplete beta function takes too long there")
        value = sharply(lambda: acb(x).beta_lower(acb(a), acb(b), regularized=regularized), most=8)
        if not value.is_finite() and all(type(v) is fmpq for v in (x, a, b)):
            raise Intractable("Arb has no value for an incomplete beta function there")
        return value.real if value.imag.is_zero() else value

    return lambda a, b, low, high: up_to(high, a, b) - up_to(low, a, b)


def _polynomial(method: str, hypergeometric: Callable[..., tuple[Value, list[Value], list[Value], Value]]) -> Callable:
    """A family ``(n, *parameters, x)``. At rationals, its terminating series is summed exactly."""

    def apply(degree: Value, *others: Value) -> Value:
        n = as_integer(degree)
        if n is not None and 0 <= n <= 60 and all(type(v) is fmpq for v in others):
            term, above, below, z = hypergeometric(degree, *others)
            if all(b.q != 1 or b > 0 for b in below):
                total = term
                for k in range(n):
                    term *= z * (k - n) / (k + 1) * math.prod(a + k for a in above) / math.prod(b + k for b in below)
                    total += term
                return trimmed(total)
        if n is not None and abs(n) > _MOST_DEGREE:
            raise Intractable("a polynomial's degree is too high")  # That takes seconds, and can't be interrupted.
        return through_complex(method, others[-1], degree, *others[:-1])

    return apply


def _hermite(degree: Value, x: Value) -> Value:
    n = as_integer(degree)
    if n is None or not 0 <= n <= 200 or type(x) is not fmpq:
        return through_complex("hermite_h", x, degree)
    before, value = ZERO, ONE
    for k in range(n):
        before, value = value, 2 * x * value - 2 * k * before
    return trimmed(value)


def _either(complete: str, incomplete: str, count: int) -> Callable[..., Value]:
    """An elliptic integral, which is complete if it has only ``count`` arguments."""
    return lambda *args: through_complex(complete if len(args) == count else incomplete, *args)


def _bessel(kind: str) -> Callable[..., Value]:
    def apply(order: Value, x: Value) -> Value:
        n = as_integer(order)
        if n is not None and n < 0:
            return apply(-order, x) * (-1 if n % 2 and kind in "jy" else 1)
        if kind in "ji" and n is not None and n > 1000 and type(x) is not acb and x * x < n:
            # Arb's own functions take time in proportion to such an order, though the power series needs few terms.
            series = ball(x * x / (4 if kind == "i" else -4)).hypgeom([], [ball(order + 1)])
            return series * elementary.integer_power(x / 2, n) * reciprocal_gamma(order + 1)
        return through_complex(f"bessel_{kind}", x, order)

    return apply


def _spherical(kind: str) -> Callable[..., Value]:
    return lambda n, x: (arb.pi() / 2 * reciprocal(x)).sqrt() * through_complex(kind, x, n + fmpq(1, 2))


def _airy(part: int) -> Callable[..., Value]:
    return lambda x: ball(x).airy()[part]


def _logarithmic_integral(x: Value) -> Value:
    if x == 1:
        raise Undefined("a function has a pole there")
    return ZERO if is_zero(x) else through_complex("li", x)


def _subfactorial(x: Value) -> Value:
    value = 1
    for k in range(1, _whole(x, 0, _MOST_INDEX) + 1):
        value = k * value + (-1) ** k
    return fmpq(value)


def _lucas(x: Value) -> Value:
    fibonacci = elementary.FUNCTIONS["fibonacci"]
    return 2 * fibonacci(x + 1) - fibonacci(x)


def _patient(function: Callable[..., Value]) -> Callable[..., Value]:
    """Arb gives up on some functions of large arguments, unless it has about as many bits as they are large."""

    def apply(*args: Value) -> Value:
        exact = all(type(a) is fmpq for a in args) and ctx.prec < 2000
        return sharply(lambda: function(*args), most=16) if exact else function(*args)

    return apply


def _gamma_tail(a: arb, x: arb, upper: bool) -> arb:
    """The smaller of Γ(a, x) and γ(a, x), by a series whose rest is always below a geometric one."""
    total, term, least = arb(0), 1 / (x if upper else a), arb(2) ** -ctx.prec
    for n in range(1, _MOST_TERMS):
        total += term
        ratio = (a - n) / x if upper else x / (a + n)
        term *= ratio
        if (n % 16 == 0 and term < total * least) or (upper and not a - n > 2):
            return (total + (term / (1 - ratio)).union(0)) * (a * x.log() - x).exp()
    raise Intractable("an incomplete gamma function needs too many terms there")


def _incomplete_gamma(name: str) -> Callable[..., Value]:
    """Arb takes minutes where a large order is near the argument."""
    usual = _patient(elementary.FUNCTIONS[name])

    def apply(a: Value, x: Value) -> Value:
        if acb in (type(a), type(x)) or not (a > max(2000, 4 * ctx.prec) and 0 < x < 4 * a):
            return usual(a, x)
        upper = bool(ball(x).mid() > ball(a).mid())
        tail = _gamma_tail(ball(a), ball(x), upper)
        return tail if upper == (name == "uppergamma") else ball(a).gamma() - tail

    return apply


_MOST_DEGREE = 2**20
_HALF = fmpq(1, 2)
_laguerre = _polynomial("laguerre_l", lambda n, a, x: (binomial(n + a, n), [], [a + 1], x))

FUNCTIONS: dict[str, Callable[..., Value]] = {
    **elementary.FUNCTIONS,
    **{name: _incomplete_gamma(name) for name in ("lowergamma", "uppergamma")},
    "expint": _patient(elementary.FUNCTIONS["expint"]),
    "primepi": _prime_count,
    "totient": _arithmetic("euler_phi"),
    "mobius": _arithmetic("moebius_mu"),
    "divisor_sigma": lambda n, k=ONE: fmpq(fmpz(_whole(n, 1, 2**100)).divisor_sigma(_whole(k, 0, 1000))),
    "Gcd": lambda *values: fmpq(math.gcd(*map(_whole, values))),
    "Lcm": lambda *values: fmpq(math.lcm(*map(_whole, values))),
    "bernoulli": _bernoulli,
    "bell": lambda n: fmpq(fmpz.bell_number(_whole(n, 0, _MOST_INDEX))),
    "partition": lambda n: fmpq(fmpz(_whole(n, most=10**8)).partitions_p()),
    "subfactorial": _subfactorial,
    "lucas": _lucas,
    "betainc": _incomplete_beta(regularized=False),
    "betainc_regularized": _incomplete_beta(regularized=True),
    "stieltjes": lambda n, a=ONE: _real_if_so(acb.stieltjes(_whole(n, 0, 1000), acb(a))),
    "euler": _euler,
    "genocchi": lambda n: 2 * (1 - fmpq(2) ** _whole(n, 0, _MOST_INDEX)) * _bernoulli(n),
    "primenu": lambda n: fmpq(len(fmpz(_whole(n, 1, 2**100)).factor())),
    "primeomega": lambda n: fmpq(sum(times for _, times in fmpz(_whole(n, 1, 2**100)).factor())),
    "li": _logarithmic_integral,
    "Li": lambda x: _logarithmic_integral(x) - arb(2).li(),
    "Shi": lambda x: ball(x).shi(),
    "Chi": lambda x: through_complex("chi", x),
    "fresnels": lambda x: ball(x).fresnel_s(),
    "fresnelc": lambda x: ball(x).fresnel_c(),
    "dirichlet_eta": lambda s: through_complex("dirichlet_eta", s),
    "lerchphi": lambda z, s, a: through_complex("lerch_phi", z, s, a),
    **{name: _airy(j) for j, name in enumerate(("airyai", "airyaiprime", "airybi", "airybiprime"))},
    **{f"bessel{kind}": _bessel(kind) for kind in "jyik"},
    "jn": _spherical("bessel_j"),
    "yn": _spherical("bessel_y"),
    "elliptic_k": lambda m: through_complex("elliptic_k", m),
    "elliptic_f": lambda angle, m: through_complex("elliptic_f", angle, m),
    "elliptic_e": _either("elliptic_e", "elliptic_e_inc", 1),
    "elliptic_pi": _either("elliptic_pi", "elliptic_pi_inc", 2),
    "legendre": _polynomial("legendre_p", lambda n, x: (ONE, [n + 1], [ONE], (1 - x) / 2)),
    "assoc_legendre": lambda n, m, x: through_complex("legendre_p", x, n, m),
    "chebyshevt": _polynomial("chebyshev_t", lambda n, x: (ONE, [n], [_HALF], (1 - x) / 2)),
    "chebyshevu": _polynomial("chebyshev_u", lambda n, x: (n + 1, [n + 2], [3 * _HALF], (1 - x) / 2)),
    "gegenbauer": _polynomial(
        "gegenbauer_c", lambda n, a, x: (rising(2 * a, n) / gamma(n + 1), [n + 2 * a], [a + _HALF], (1 - x) / 2)
    ),
    "jacobi": _polynomial("jacobi_p", lambda n, a, b, x: (binomial(n + a, n), [n + a + b + 1], [a + 1], (1 - x) / 2)),
    "laguerre": lambda n, x: _laguerre(n, ZERO, x),
    "assoc_laguerre": _laguerre,
    "hermite": _hermite,
    "hermite_prob": lambda n, x: _hermite(n, x / arb(2).sqrt()) / arb(2).sqrt() ** n,
}
"""Every function that has values, by the name of its SymPy class."""
