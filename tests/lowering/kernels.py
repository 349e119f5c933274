"""Each special function, sum and integral that has a compiled kernel, with hostile points and a reference in Arb.

The reference of a sum or an integral is its closed form.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

import verify
from tests.lowering.workloads import parsed
from verify.lowering.arrays.sweep import Chunk

EDGES = (0.5, 1, 1.5, 2, 3, 3.5, 4, 7, 8, 12, 18.55, 20, 36.4, 40, 53, 104, 512)
"""Where some kernel changes its method."""


def size(most, least=1e-6):
    """Draws positive numbers of all sizes, often at or next to a whole number or an edge."""

    def draw(random):
        kind = random.random()
        if kind < 0.35:
            return random.uniform(0, min(most, 30))
        if kind < 0.65:
            return math.exp(random.uniform(math.log(least), math.log(most)))
        if kind < 0.68:
            return 10 ** random.uniform(-300, -6) if least <= 1e-6 else least
        centre = random.choice(EDGES) if kind < 0.85 else random.randrange(1, 24) / 2
        return min(most, centre * (1 + random.choice((0, 1, -1)) * 2.0 ** -random.randrange(4, 53)))

    return draw


def signed(draw):
    return lambda random: random.choice((1, 1, -1)) * draw(random)


def whole(low, high):
    return lambda random: float(random.randint(low, random.choice((min(high, low + 12), high))))


def between(low, high):
    return lambda random: random.uniform(low, high)


def share(random):
    near = 10 ** random.uniform(-15, 0)
    return random.choice((random.random(), random.random(), near, 1 - near))


def near_a(most):
    """Stands for a multiple of the first argument, close to 1."""
    return lambda random: 1 + random.gauss(0, 1) * 10 ** random.uniform(-4, math.log10(most))


class Kernel(NamedTuple):
    text: str
    reference: Callable
    draws: dict[str, Callable]
    where: tuple[str, ...] = ()


def kernel(text, reference, *where, **draws):
    return Kernel(text, reference, draws, where)


def _real(method, *values):
    found = getattr(acb, method)(*map(acb, values))
    return found.real if found.imag.is_zero() else arb("nan")


def _tail(n, k, p):
    return p.beta_lower(k, n - k + 1, regularized=True)


def _normal(x):
    return (-x / arb(2).sqrt()).erfc() / 2


X, ORDER, DEGREE = size(1e4), size(60, 1e-3), whole(0, 150)
KERNELS = [
    kernel("erf(x)", arb.erf, x=signed(X)),
    kernel("erfc(x/3)", lambda x: (x / 3).erfc(), x=signed(size(100))),
    kernel("exp(x**2)*erfc(x)", lambda x: (x * x).exp() * x.erfc(), x=signed(X)),
    kernel("exp(-x**2)*erfi(x)", lambda x: (-x * x).exp() * x.erfi(), x=signed(X)),
    kernel("erfinv(x)", arb.erfinv, x=signed(share)),
    kernel("erfcinv(x)", arb.erfcinv, x=size(1.999, 1e-250)),
    kernel("gamma(x)", arb.gamma, x=signed(size(170))),
    kernel("loggamma(x + 1/3)", lambda x: (x + arb(1) / 3).lgamma(), x=size(1e12)),
    kernel("digamma(x)", arb.digamma, x=signed(size(1e6))),
    kernel("polygamma(2, x)", lambda x: -2 * arb(3).zeta(x), x=X),
    kernel(
        "exp(a*log(a*x) - a*x)/gamma(a + 1)",
        lambda a, x: (a * x) ** a * (-a * x).exp() / (a + 1).gamma(),
        a=size(1e6),
        x=near_a(0.1),
    ),
    kernel("beta(a, b)", lambda a, b: a.gamma() * b.gamma() / (a + b).gamma(), "a > 0", "b > 0", a=size(400), b=X),
    kernel(
        "binomial(n, k)*x**k*(1 - x)**(n - k)",
        lambda n, k, x: n.bin(int(k.unique_fmpz())) * x**k * (1 - x) ** (n - k),
        n=whole(0, 900),
        k=whole(0, 400),
        x=share,
    ),
    kernel("lowergamma(a, x)/gamma(a)", lambda a, x: x.gamma_lower(a, 1), a=size(500), x=size(2000)),
    kernel("uppergamma(a, a*x)/gamma(a)", lambda a, x: (a * x).gamma_upper(a, 1), "a > 0", a=size(3000), x=near_a(0.1)),
    kernel("uppergamma(a, x)", lambda a, x: x.gamma_upper(a), a=signed(size(100)), x=size(600)),
    kernel("expint(1, x)", lambda x: x.expint(1), x=size(700)),
    kernel("exp(x)*expint(a, x)", lambda a, x: x.exp() * x.expint(a), a=signed(ORDER), x=X),
    kernel("exp(-x)*Ei(x)", lambda x: (-x).exp() * x.ei(), x=signed(X)),
    kernel("Si(x)", arb.si, x=signed(X)),
    kernel("Ci(x)", arb.ci, x=X),
    kernel(
        "betainc_regularized(a, b, 0, x)",
        lambda a, b, x: x.beta_lower(a, b, True),
        a=size(300, 1e-3),
        b=size(300, 1e-3),
        x=share,
    ),
    *(
        kernel(f"exp(-Abs(x))*besseli({n}, x)", lambda x, n=n: (-abs(x)).exp() * x.bessel_i(n), x=signed(X))
        for n in (0, 1)
    ),
    *(kernel(f"exp(x)*besselk({n}, x)", lambda x, n=n: x.bessel_k(n, scaled=True), x=X) for n in (0, 1)),
    *(kernel(f"besselj({n}, x)", lambda x, n=n: x.bessel_j(n), x=signed(X)) for n in (0, 1)),
    *(kernel(f"bessely({n}, x)", lambda x, n=n: x.bessel_y(n), x=X) for n in (0, 1)),
    kernel("exp(-x)*besseli(a, x)", lambda a, x: x.bessel_i(a, scaled=True), a=signed(ORDER), x=X),
    kernel("exp(x)*besselk(a, x)", lambda a, x: x.bessel_k(a, scaled=True), a=signed(ORDER), x=X),
    kernel("besselj(a, x)", lambda a, x: x.bessel_j(a), a=signed(ORDER), x=size(1000)),
    kernel("bessely(a, x)", lambda a, x: x.bessel_y(a), a=signed(ORDER), x=size(1000)),
    kernel("besselj(n, 3*x)", lambda n, x: (3 * x).bessel_j(n), "n integer", n=whole(-3, 200), x=signed(size(100))),
    kernel(
        "yn(n, x)",
        lambda n, x: x.bessel_y(n + 0.5) * (arb.pi() / 2 / x).sqrt(),
        "n >= 0",
        n=whole(0, 60),
        x=size(200, 0.01),
    ),
    kernel("airyai(x)", arb.airy_ai, x=signed(size(100))),
    kernel("elliptic_k(1 - x)", lambda x: _real("elliptic_k", 1 - x), x=size(1e12, 1e-14)),
    kernel("elliptic_e(x)", lambda x: _real("elliptic_e", x), x=signed(share)),
    kernel("elliptic_f(a, x)", lambda a, x: _real("elliptic_f", a, x), a=signed(size(30)), x=signed(share)),
    kernel("elliptic_e(a, x)", lambda a, x: _real("elliptic_e_inc", a, x), a=signed(size(30)), x=signed(share)),
    kernel("legendre(n, x)", lambda n, x: x.legendre_p(n), n=DEGREE, x=signed(share)),
    kernel(
        "assoc_legendre(n + k, k, x)",
        lambda n, k, x: x.legendre_p(n + k, k),
        n=whole(0, 40),
        k=whole(0, 20),
        x=signed(share),
    ),
    kernel("chebyshevt(n, x)", lambda n, x: x.chebyshev_t(n), n=DEGREE, x=signed(size(2))),
    kernel("chebyshevu(n, x)", lambda n, x: x.chebyshev_u(n), n=DEGREE, x=signed(share)),
    kernel("hermite(n, x)", lambda n, x: x.hermite_h(n), n=whole(0, 80), x=signed(size(20))),
    kernel("assoc_laguerre(n, a, x)", lambda n, a, x: x.laguerre_l(n, a), n=DEGREE, a=ORDER, x=size(200)),
    kernel("gegenbauer(n, a, x)", lambda n, a, x: x.gegenbauer_c(n, a), n=DEGREE, a=ORDER, x=signed(share)),
    kernel("jacobi(n, a, b, x)", lambda n, a, b, x: x.jacobi_p(n, a, b), n=DEGREE, a=ORDER, b=ORDER, x=signed(share)),
    kernel(
        "hyper((a,), (b,), x)",
        lambda a, b, x: x.hypgeom_1f1(a, b),
        a=signed(ORDER),
        b=signed(ORDER),
        x=signed(size(500)),
    ),
    kernel(
        "hyper((a, b), (c,), 1 - x)",
        lambda a, b, c, x: (1 - x).hypgeom_2f1(a, b, c),
        a=signed(size(12)),
        b=size(12),
        c=size(12),
        x=size(20, 0.02),
    ),
    kernel("hyper((), (b,), x)", lambda b, x: x.hypgeom_0f1(b), b=signed(ORDER), x=signed(size(100))),
    kernel(
        "Sum(binomial(n + k, j)*x**j*(1 - x)**(n + k - j), (j, k, n + k))",
        lambda n, k, x: _tail(n + k, k, x),
        n=whole(0, 300),
        k=whole(1, 300),
        x=share,
    ),
    kernel(
        "exp(-x)*Sum(x**j/factorial(j), (j, 0, n))",
        lambda n, x: x.gamma_upper(n + 1, 1),
        n=whole(0, 1500),
        x=size(1500),
    ),
    kernel("Sum(j*(j - 1)*x**j/factorial(j), (j, 0, oo))", lambda x: x * x * x.exp(), x=signed(size(300))),
    kernel(
        "Sum(gamma(j + a)/factorial(j)*x**j, (j, 0, oo))",
        lambda a, x: a.gamma() * (1 - x) ** -a,
        a=ORDER,
        x=between(-0.9, 0.99),
    ),
    kernel(
        "Sum(x**j*cos(j*a)/factorial(j), (j, 0, oo))",
        lambda a, x: (x * a.cos()).exp() * (x * a.sin()).cos(),
        a=size(10),
        x=size(10),
    ),
    kernel(
        "Sum(exp(-x*j**2), (j, 1, oo))",
        lambda x: (acb(0).modular_theta(acb(0, x / arb.pi()))[2].real - 1) / 2,
        x=size(30, 1e-3),
    ),
    kernel("Sum(besseli(j, x), (j, 1, oo))", lambda x: (x.exp() - x.bessel_i(0)) / 2, x=size(50, 0.01)),
    kernel(
        "Integral(t**(a - 1)*exp(-x*t), (t, 0, oo))", lambda a, x: a.gamma() / x**a, a=size(30, 0.1), x=size(1e3, 1e-3)
    ),
    kernel(
        "Integral(t**(a - 1)*(1 - t)**(b - 1), (t, 0, 1))",
        lambda a, b: a.gamma() * b.gamma() / (a + b).gamma(),
        a=size(30, 0.1),
        b=size(30, 0.1),
    ),
    kernel("Integral(1/sqrt(x**2 - t**2), (t, 0, x))", lambda x: arb.pi() / 2, x=size(1e6, 1e-5)),
    kernel(
        "Integral(1/(x**2 + (t - a)**2), (t, -oo, oo))",
        lambda a, x: arb.pi() / x,
        a=signed(size(100)),
        x=size(100, 0.01),
    ),
    kernel(
        "Integral(exp(-t**2) + exp(-(t - a)**2/x**2), (t, -oo, oo))",
        lambda a, x: arb.pi().sqrt() * (1 + x),
        a=signed(X),
        x=size(10, 0.01),
    ),
    kernel("Integral(cos(a*t)*exp(-x*t), (t, 0, oo))", lambda a, x: x / (a * a + x * x), a=size(10), x=size(100, 0.5)),
    kernel(
        "Integral(log(t)*t**a, (t, x, 0))",
        lambda a, x: x ** (a + 1) * (1 / (a + 1) - x.log()) / (a + 1),
        a=between(-0.7, 5),
        x=size(100, 1e-3),
    ),
    kernel(
        "Integral(exp(-(log(t) - a)**2/2)/t, (t, x, oo))",
        lambda a, x: (2 * arb.pi()).sqrt() * _normal(a - x.log()),
        a=between(-3, 9),
        x=size(100, 0.01),
    ),
    kernel("Integral(t/(exp(x*t) - 1), (t, 0, oo))", lambda x: (arb.pi() / x) ** 2 / 6, x=size(100, 0.01)),
    kernel(
        "Integral(erfc(x*t) + x/cosh(x*t)**2, (t, 0, oo))", lambda x: 1 + 1 / x / arb.pi().sqrt(), x=size(100, 0.01)
    ),
    kernel("Integral(t*exp(-(t**2 + a**2)/2)*besseli(0, a*t), (t, 0, oo))", lambda a: arb(1), a=size(12, 0.01)),
    kernel(
        "Integral(Max(0, x**2 - (t - a)**2), (t, -oo, oo))",
        lambda a, x: 4 * x**3 / 3,
        a=signed(size(200)),
        x=size(10, 0.1),
    ),
    kernel(
        "Integral(exp(-Abs(t - a))*Heaviside(t - x), (t, 0, oo))",
        lambda a, x: (a - x).exp() if a < x else 2 - (x - a).exp(),
        a=size(100, 0.01),
        x=size(100, 0.01),
    ),
]


def _exact(subject, point):
    for bits in (160, 700, 4000):
        with ctx.workprec(bits):
            value = subject.reference(*map(arb, point))
            if value.is_finite() and value.rel_accuracy_bits() >= 75:
                return value if 1e-305 < abs(value) < 1e305 else None
    return None


def sample(subject, random, count):
    """Columns of points at which the reference has a value, and those values."""
    found = []
    for _ in range(4 * count):
        point = [float(draw(random)) for draw in subject.draws.values()]
        if (value := _exact(subject, point)) is not None:
            found.append((point, value))
        if len(found) == count:
            break
    return [np.array(column) for column in zip(*(point for point, _ in found), strict=True)], [v for _, v in found]


def lowered(subject, **options):
    return verify.lower(parsed(subject.text, subject.draws), list(subject.draws), subject.where, **options)


def faults(subject, columns, exact, tier, native, rtol):
    """The points at which one tier alone gives a value outside ``rtol``, and the share of points that it gives."""
    values = np.empty(len(exact))
    lowered(subject, rtol=rtol).tiers.run(tier, native, Chunk(columns, len(exact)), values)
    with ctx.workprec(100):
        wrong = [
            ([c[place] for c in columns], value, float(true))
            for place, (value, true) in enumerate(zip(values.tolist(), exact, strict=True))
            if value == value and not abs(value - true) <= rtol * abs(true)
        ]
    return wrong, float(np.mean(values == values))
