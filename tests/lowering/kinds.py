"""Expressions that ``lambdify`` gets wrong, by kind of fault, each with a point and the value there.

The value is a number, or another expression, or by default the expression itself in naive mpmath at 700 digits.
"""

import math
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from derive import Root
from tests.cases import cases

COUNT = ("n integer", "n >= 0")
COUNTS = (*COUNT, "k integer", "k >= 0")


class Case(NamedTuple):
    text: str
    at: dict[str, Any]
    value: Any = None
    where: Any = ()

    @property
    def expr(self):
        return sp.sympify(self.text, {"Root": Root})

    @property
    def expected(self):
        if not isinstance(self.value, str | None):
            return self.value
        naive = sp.sympify(self.value or self.text)
        symbols = sorted(naive.free_symbols, key=str)
        with mpmath.workdps(700):
            found = mpmath.mpc(
                sp.lambdify(symbols, naive, "mpmath")(*(mpmath.mpmathify(self.at[s.name]) for s in symbols))
            )
            return complex(found) if found.imag else float(found.real)


def case(text, value=None, where=(), /, **at):
    return Case(text, at, value, where)


REPORTED = [Case(c["expr"], c["at"], float(c["value"]), c["where"]) for c in cases("lowering.jsonl")]
KINDS = {
    "cancellation": [
        case("(1 - cos(x))/x**2", x=1e-9),
        case("sqrt(x + 1) - sqrt(x)", x=1e300),
        case("1 - tanh(x)", x=300.0),
        case("log(cosh(x))", x=1e-9),
        case("atanh(x) - x", x=1e-8),
        case("1 - 3*exp(-2*t) + 2*exp(-3*t)", t=1e-7),
        case("(exp(-a*t) - exp(-b*t))/(b - a)", a=1.0, b=2.0, t=600.0),
        case("sin(x)**2 + cos(x)**2 - 1", 0.0, x=0.7),
        case("Abs(x - 1/3)", x=1 / 3),
    ],
    "range on the way": [
        case("sqrt(x**2 + y**2)", x=3e-200, y=4e-200),
        case("(-b + sqrt(b**2 - 4*a*c))/(2*a)", a=1.0, b=1e200, c=1.0),
        case("log(exp(x) + exp(y))", x=-1e4, y=-1e4 - 1),
        case("log(1 + exp(x))", 1e300, x=1e300),
        case("exp(exp(x))", math.inf, x=800.0),
        case("exp(x)", x=-740.0),
        case("atanh(x/y)*y", x=-1e-30, y=1e300),
    ],
    "removable singularity": [
        case("(exp(x) - 1)/x", 1.0, x=0.0),
        case("x*log(x)", 0.0, ["x >= 0"], x=0.0),
        case("r/(1 - r) - (n + 1)*r**(n + 1)/(1 - r**(n + 1))", 5.0, [*COUNT, "r > 0"], r=1.0, n=10),
        case("(x**a - 1)/a", "log(x)", ["x > 0"], x=3.0, a=0.0),
        case("(1 + x)**(1/x)", math.e, x=0.0),
        case("(s - 1)*zeta(s)", 1.0, s=1.0),
    ],
    "huge factorials": [
        case("binomial(n, k)*p**k*(1 - p)**(n - k)", None, [*COUNTS, "0 <= p <= 1"], n=10**9, k=5 * 10**8, p=0.5),
        case("binomial(n, k)*p**k*(1 - p)**(n - k)", 1.0, [*COUNTS, "0 <= p <= 1"], n=5, k=0, p=0.0),
        case("factorial(n)/factorial(n - k)/n**k", None, COUNTS, n=365, k=200),
        case("factorial(n)", math.inf, COUNT, n=171),
        case("gamma(x + 1/2)/gamma(x)", x=1e15),
        case("beta(a, b)", a=500.0, b=400.0),
    ],
    "integers": [
        case("n*(n + 1)*(2*n + 1)/6", None, COUNT, n=10**9),
        case("n**k", None, COUNTS, n=7, k=50),
        case("n**(-k)", None, COUNTS, n=3, k=2),
        case("n - k", 1.0, COUNTS, n=2**62 + 1, k=2**62),
        case("(-1)**n", -1.0, COUNT, n=2**62 + 1),
        case("Mod(n**5, 1000)", 123457**5 % 1000, COUNT, n=123457),
    ],
    "decisions": [
        case("floor(x/y)", 9.0, x=1.0, y=0.1),
        case("floor(log(n)/log(10))", 3.0, COUNT, n=1000),
        case("ceiling(log(n, 2))", 29.0, COUNT, n=2**29),
        case("floor(n**(1/3))", 4.0, COUNT, n=64),
        case("floor(exp(x))", x=300.0),
        case("floor(sqrt(n))", 2**27 - 1, COUNT, n=2**54 - 1),
        case("Piecewise((1, x + y > 1), (0, True))", 1.0, x=1.0, y=1e-300),
        case("sign(exp(x) - 1 - x)", 1.0, x=1e-200),
        case("Max(x, y) - Min(x, y)", x=1.0, y=1 + 2**-52),
    ],
    "functions": [
        case("sin(x)", x=1e300),
        case("tan(x)", x=math.pi / 2),
        case("cos(pi*x)", 0.0, x=0.5),
        case("acos(1 - x)", x=1e-20),
        case("acosh(1 + x)", x=1e-30),
        case("asinh(x)", x=-1e300),
        case("x**y", -8.0, x=-2.0, y=3.0),
        case("gamma(x)", x=-170.5),
        case("loggamma(x)", x=1 + 1e-10),
        case("uppergamma(n + 1, a)/factorial(n)", None, COUNT, n=1000, a=1000.0),
        case("lowergamma(a, x)/gamma(a)", a=500.0, x=10.0),
        case("exp(x**2)*erfc(x)", x=1e6),
        case("harmonic(n) - log(n) - EulerGamma", None, COUNT, n=10**12),
        case("zeta(s) - 1", s=200.0),
        case("LambertW(x, -1)", x=-1e-300),
        case("besseli(0, x)*exp(-x)", x=1e4),
    ],
    "finite sums": [
        case("Sum(k, (k, 1, n))", 0.0, COUNT, n=0),
        case("Sum((-1)**k*binomial(n, k), (k, 0, n))", 0.0, COUNT, n=50),
        case("Sum(Sum(Sum(1, (i, 1, j)), (j, 1, k)), (k, 1, n))", "binomial(n + 2, 3)", COUNT, n=20),
        case("Product(1 - k/365, (k, 0, n - 1))", "ff(365, n)/365**n", COUNT, n=300),
    ],
    "series": [
        case("Sum(x**k/factorial(k), (k, 0, oo))", "exp(x)", x=-50.0),
        case("Sum(k*r**k, (k, 0, oo))", "r/(1 - r)**2", ["0 < r < 1"], r=1 - 1e-12),
        case("Sum(exp(-a)*a**k/factorial(k), (k, n, oo))", "lowergamma(n, a)/gamma(n)", COUNT, a=200.0, n=400),
        case("Sum(1/(k**2 + x**2), (k, 1, oo))", "(pi*x*coth(pi*x) - 1)/(2*x**2)", x=2.0),
    ],
    "integrals": [
        case("Integral(exp(-t**2), (t, x, oo))", "sqrt(pi)/2*erfc(x)", x=20.0),
        case("Integral(t**(a - 1)*exp(-t), (t, 0, oo))", "gamma(a)", ["a > 0"], a=0.3),
        case("Integral(Abs(t - x), (t, 0, 1))", "(x**2 + (1 - x)**2)/2", x=0.3),
    ],
    "roots": [
        case("Root(t*exp(t) - x, t, 0, oo)", "LambertW(x)", ["x > 0"], x=1e-200),
        case("1 - Root(t - exp((t - 1)/r), t, 0, 1)", "1 + r*LambertW(-exp(-1/r)/r)", ["0 < r < 1"], r=1 - 1e-12),
        case("Root(erf(t) - x, t, -oo, oo)", "erfinv(x)", x=0.999),
    ],
    "complex": [
        case("(1 - exp(-s))/s", s=1e-12 + 1e-12j),
        case("(m/(m + s))**k", m=2.0, k=2.5, s=-3 + 1j),
        case("sqrt(s)", 2j, s=-4 + 0j),
        case("1/s", s=1e200 + 1e200j),
        case("exp(I*x) - 1", x=1e-10),
        case("gamma(s)", s=3 + 40j),
    ],
}
