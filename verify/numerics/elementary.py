"""Elementary and special functions of values: exact where that is cheap, and on principal branches off the reals."""

from __future__ import annotations

import math
from collections.abc import Callable

from flint import acb, arb, ctx, fmpq, fmpz

from verify.numerics.balls import (
    ONE,
    ZERO,
    Intractable,
    Run,
    Undefined,
    Unsettled,
    Value,
    as_integer,
    ball,
    exact_bits,
    infinity,
    is_zero,
    least_magnitude,
    magnitude,
    real,
    sign,
)


def reciprocal(x: Value) -> Value:
    if is_zero(x):
        raise Undefined("it divides by zero")
    return 1 / x


def power(base: Value, exponent: Value, run: Run) -> Value:
    n = as_integer(exponent)
    if n is not None:
        return integer_power(base, n)
    if is_zero(base):
        if sign(exponent.real if type(exponent) is acb else exponent) > 0:
            return ZERO
        raise Undefined("it divides by zero")
    if type(base) is acb or type(exponent) is acb:
        return acb(base).pow(acb(exponent), analytic=run.analytic)
    if base == 1:
        return ONE
    if base < 0:
        if type(exponent) is not fmpq and exponent.contains_integer():
            raise Unsettled("it can't be told whether an exponent is an integer")
        if not run.complex_plane and not (type(exponent) is fmpq and exponent.q == 2):
            # Authors mean the real cube root of -8, and libraries the complex one: we take no side.
            raise Undefined("it takes a fractional power of a negative number")
        return acb(base) ** acb(exponent)
    if type(base) is fmpq and type(exponent) is fmpq and exponent.q <= 64:
        degree = int(exponent.q)
        root = fmpq(base.p.root(degree), base.q.root(degree))
        if root**degree == base:
            return integer_power(root, int(exponent.p))
    return ball(base) ** ball(exponent)


def integer_power(base: Value, n: int) -> Value:
    if n == 0:
        return ONE
    if n < 0:
        return reciprocal(integer_power(base, -n))
    if type(base) is fmpq:
        if base.q == 1 and abs(base.p) <= 1:
            return base if n % 2 else base * base
        if base.height_bits() * n <= exact_bits():
            return base**n
        base = arb(base)
    if type(base) is arb and base.contains(0) and not base.is_zero():
        top = base.abs_upper() ** n  # Arb's own power of a ball around zero is NaN.
        return top.union(-top if n % 2 else 0)
    if n.bit_length() > 64 and type(base) is arb and not base.is_zero():
        return (abs(base).log() * n).exp() * (-1 if base < 0 and n % 2 else 1)
    return base**n


def log(x: Value, run: Run) -> Value:
    if is_zero(x):
        raise Undefined("it takes the logarithm of zero")
    if type(x) is acb or x < 0:
        return acb(x).log(analytic=run.analytic)
    return ZERO if x == 1 else ball(x).log()


def _method(name: str, at_zero: Value = None) -> Callable[..., Value]:
    def apply(x: Value) -> Value:
        return at_zero if at_zero is not None and is_zero(x) else getattr(ball(x), name)()

    return apply


def _branched(name: str, low: float, high: float) -> Callable[..., Value]:
    """A function that is real between ``low`` and ``high``."""

    def apply(x: Value) -> Value:
        outside = type(x) is not acb and (ball(x) < low or ball(x) > high)
        return _off_poles(getattr(acb(x) if outside else ball(x), name)(), x, (low, high))

    return apply


def _off_poles(value: Value, x: Value, poles: tuple[float, ...]) -> Value:
    if not value.is_finite() and any(ball(x) == pole for pole in poles):
        raise Undefined("a function has a pole there")
    return value


def _pole_free(x: Value) -> Value:
    n = as_integer(x)
    if n is not None and n <= 0:
        raise Undefined("a factorial or gamma function has a pole there")
    return ball(x)


def _is_short(n: int) -> bool:
    return n * n.bit_length() <= exact_bits()


def gamma(x: Value) -> Value:
    n = as_integer(x)
    return fmpq(fmpz.fac_ui(n - 1)) if n is not None and n > 0 and _is_short(n) else _pole_free(x).gamma()


def reciprocal_gamma(x: Value) -> Value:
    n = as_integer(x)
    if n is None:
        return ball(x).rgamma()
    return ZERO if n <= 0 else 1 / gamma(x)


def rising(x: Value, count: Value) -> Value:
    n = as_integer(count)
    if n is not None and n < 0:
        return reciprocal(rising(x + n, fmpq(-n)))
    if n is not None and type(x) is fmpq and n <= 64:
        return math.prod((x + j for j in range(n)), start=ONE)
    first = as_integer(x)
    if n is not None and first is not None and first <= 0:
        return ZERO if first + n > 0 else rising(1 - x - n, count) * (-1 if n % 2 else 1)
    return gamma(x + count) * reciprocal_gamma(x)


def binomial(top: Value, bottom: Value) -> Value:
    n, k = as_integer(top), as_integer(bottom)
    if k is None:
        return gamma(top + 1) * reciprocal_gamma(bottom + 1) * reciprocal_gamma(top - bottom + 1)
    if k < 0 or (n is not None and 0 <= n < k):
        return ZERO
    if n is not None and n >= 0:
        k = min(k, n - k)
        if n < 2**62 and min(n, k * n.bit_length()) <= exact_bits():
            return fmpq(fmpz.bin_uiui(n, k))
    return rising(top - k + 1, fmpq(k)) * reciprocal_gamma(fmpq(k + 1))


def _double_factorial(x: Value) -> Value:
    n = as_integer(x)
    if n is None or n < -1:
        raise Undefined("a double factorial needs an integer from -1 up")
    half = (n + 1) // 2
    return integer_power(fmpq(2), half) * rising(fmpq(1, 2) if n % 2 else ONE, fmpq(half))


def _harmonic(x: Value, order: Value = ONE) -> Value:
    n, m = as_integer(x), as_integer(order)
    if n is not None and m is not None and 0 <= n <= 1000 and abs(m) <= 20:
        return fmpq.harmonic(n) if m == 1 else sum((fmpq(k) ** -m for k in range(1, n + 1)), ZERO)
    if m == 1:
        return _pole_free(x + 1).digamma() + arb.const_euler()
    return _zeta(order) - _zeta(order, x + 1)


def through_complex(method: str, x: Value, *others: Value) -> Value:
    value = getattr(acb, method)(acb(x), *(acb(other) for other in others))
    return value.real if value.imag.is_zero() else value


def _zeta(s: Value, a: Value = ONE) -> Value:
    if s == 1:
        raise Undefined("the zeta function has a pole at 1")
    return through_complex("zeta", s) if a == 1 else through_complex("zeta", s, _pole_free(a))


def _lambert(x: Value, branch: Value = ZERO) -> Value:
    k = as_integer(branch)
    if k is None or (k != 0 and is_zero(x)):
        raise Undefined("Lambert's W has no such value")
    if type(x) is not acb and k in (0, -1):
        from_branch_point = ball(x) + arb(-1).exp()
        if not from_branch_point < 0 and (k == 0 or x < 0):
            return ball(x).lambertw(k)
    return acb(x).lambertw(k)


def floor(x: Value) -> Value:
    x = real(x)
    if type(x) is fmpq:
        return fmpq(x.floor())
    if least_magnitude(x) > 1e6:
        raise Intractable("it rounds a number with too many digits")
    n = x.floor().unique_fmpz() if magnitude(x) < 2e6 else None
    if n is None:
        raise Unsettled("a floor or ceiling is too close to call")
    return fmpq(n)


def _rounded_down(x: Value) -> Value:
    """Like ``floor``, but a number too long to write out stays a ball."""
    return real(x) + arb(0, 1) if type(x) is not fmpq and least_magnitude(x) > 1e4 + ctx.prec else floor(x)


def _least(*values: Value) -> Value:
    best = real(values[0])
    for other in map(real, values[1:]):
        if other <= best:
            best = other
        elif not best <= other:
            best = ball(best).min(ball(other))
    return best


def _angle(y: Value, x: Value) -> Value:
    if is_zero(x) and is_zero(y):
        raise Undefined("the origin has no angle")
    return arb.atan2(ball(real(y)), ball(real(x)))


def _incomplete(method: str) -> Callable[..., Value]:
    return lambda s, x: (
        (gamma(s) if method == "gamma_lower" else ZERO) if infinity(x) > 0 else through_complex(method, x, s)
    )


def _at_infinity(function: Callable[..., Value], limit: Callable[[int], Value]) -> Callable[..., Value]:
    return lambda x: limit(infinity(x)) if infinity(x) else function(x)


def _fibonacci(x: Value) -> Value:
    n = as_integer(x)
    if n is None:
        raise Undefined("a Fibonacci number needs an integer")
    if n < 0:
        return _fibonacci(-x) * (1 if n % 2 else -1)
    return fmpq(fmpz.fib_ui(n)) if n <= exact_bits() else arb.fib(n)


def _of_inverse(name: str) -> Callable[..., Value]:
    return lambda x: FUNCTIONS[name](reciprocal(x))


def _over(name: str) -> Callable[..., Value]:
    return lambda x: reciprocal(FUNCTIONS[name](x))


FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: _method(name, ZERO) for name in ("sin", "tan", "sinh", "tanh", "asinh", "expm1", "erfi")},
    **{name: _method(name, ONE) for name in ("exp", "cos", "cosh", "erfc", "sinc")},
    **{name: _over(of) for name, of in (("sec", "cos"), ("csc", "sin"), ("sech", "cosh"), ("csch", "sinh"))},
    **{f"a{name}": _of_inverse(f"a{of}") for name, of in (("sec", "cos"), ("csc", "sin"), ("coth", "tanh"))},
    **{f"a{name}": _of_inverse(f"a{of}") for name, of in (("sech", "cosh"), ("csch", "sinh"))},
    **{name: _branched(name, -1, 1) for name in ("asin", "acos", "atanh")},
    "cot": lambda x: FUNCTIONS["cos"](x) * reciprocal(FUNCTIONS["sin"](x)),
    "coth": _over("tanh"),
    "atan": _at_infinity(_method("atan", ZERO), lambda side: arb.pi() / 2 * side),
    "acot": lambda x: arb.pi() / 2 if is_zero(x) else ball(1 / x).atan(),
    "atan2": _angle,
    "acosh": _branched("acosh", 1, math.inf),
    "log1p": _branched("log1p", -1, math.inf),
    "erf": _at_infinity(_method("erf", ZERO), fmpq),
    "erfinv": lambda x: ball(real(x)).erfinv(),
    "erfcinv": lambda x: ball(real(x)).erfcinv(),
    "Ei": lambda x: _off_poles(ball(x).ei(), x, (0,)),
    "Si": _method("si", ZERO),
    "Ci": _branched("ci", 0, math.inf),
    "expint": lambda s, x: through_complex("expint", x, s),
    "gamma": gamma,
    "factorial": lambda x: gamma(x + 1),
    "factorial2": _double_factorial,
    "loggamma": lambda x: through_complex("lgamma", _pole_free(x)),
    "digamma": lambda x: _pole_free(x).digamma(),
    "trigamma": lambda x: _zeta(fmpq(2), x),
    "polygamma": lambda n, x: through_complex("polygamma", _pole_free(x), n),
    "beta": lambda a, b: gamma(a) * gamma(b) * reciprocal_gamma(a + b),
    "binomial": binomial,
    "catalan": lambda n: binomial(2 * n, n) * reciprocal(n + 1),
    "fibonacci": _fibonacci,
    "RisingFactorial": rising,
    "FallingFactorial": lambda x, n: rising(x - n + 1, n),
    "lowergamma": _incomplete("gamma_lower"),
    "uppergamma": _incomplete("gamma_upper"),
    "harmonic": _harmonic,
    "zeta": _zeta,
    "polylog": lambda s, x: through_complex("polylog", x, s),
    "LambertW": _lambert,
    "floor": _rounded_down,
    "ceiling": lambda x: -_rounded_down(-x),
    "frac": lambda x: x - floor(x),
    "Mod": lambda x, m: x - m * floor(x * reciprocal(m)),
    "Abs": abs,
    "sign": lambda x: x.sgn() if type(x) is acb else fmpq(sign(x)),
    "Heaviside": lambda x, at_zero: (ZERO, at_zero, ONE)[sign(x) + 1],
    "KroneckerDelta": lambda a, b: ONE if sign(a - b) == 0 else ZERO,
    "Min": _least,
    "Max": lambda *values: -_least(*(-v for v in values)),
    "re": lambda x: x.real if type(x) is acb else x,
    "im": lambda x: x.imag if type(x) is acb else ZERO,
    "conjugate": lambda x: x.conjugate() if type(x) is acb else x,
    "arg": lambda x: _angle(acb(x).imag, acb(x).real),
}
"""By the name of the SymPy class."""
