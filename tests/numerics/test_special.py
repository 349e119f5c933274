import pytest
import sympy as sp
from sympy import I, Rational
from sympy.abc import k, n, z

from derive.symbolic.functions import Gcd, Lcm
from derive.symbolic.trees import build, substitute
from verify.numerics.evaluate import Undefined, settle, to_float

x, a, b = Rational(3, 10), Rational(5, 2), Rational(4, 3)
CALLS = {
    (x,): "erfinv loggamma digamma Ei Si Ci Shi Chi li LambertW frac airyai airybi airyaiprime airybiprime "
    "elliptic_k elliptic_e fresnels fresnelc dirichlet_eta",
    (12,): "primepi totient fibonacci lucas catalan bernoulli bell subfactorial partition divisor_sigma",
    (1,): "bernoulli",
    (-4,): "fibonacci",
    (30,): "mobius",
    (5, x): "legendre chebyshevt chebyshevu laguerre hermite hermite_prob bernoulli polygamma jn yn polylog expint",
    (5, sp.sqrt(2)): "legendre chebyshevt chebyshevu laguerre hermite bernoulli",
    (a, x): "besselj bessely besseli besselk beta lowergamma uppergamma rf ff elliptic_f elliptic_e zeta",
    (-3, x): "besselj bessely besseli besselk",
    (x, x / 2): "elliptic_pi",
    (x, b, x / 2): "elliptic_pi lerchphi",
    (4, a, x): "gegenbauer assoc_laguerre",
    (4, a, sp.sqrt(2)): "gegenbauer assoc_laguerre",
    (4, 3, x): "assoc_legendre",
    (4, a, b, x): "jacobi",
    (4, a, b, sp.sqrt(2)): "jacobi",
    (a, b, x, 1): "betainc betainc_regularized",
    (x + 2 * I,): "conjugate re im arg sign erf gamma zeta",
}


@pytest.mark.parametrize(
    ("name", "args"), [(name, args) for args, names in CALLS.items() for name in names.split()], ids=str
)
def test_a_function_agrees_with_mpmath(name, args):
    kind, args = getattr(sp, name), sp.Tuple(*args)
    assert to_float(build(kind, args), {}) == pytest.approx(complex(sp.N(kind(*args), 20)), rel=1e-14)


@pytest.mark.parametrize("kind", [sp.besselj, sp.besseli])
def test_a_bessel_function_of_high_order_agrees_with_mpmath(kind):
    assert to_float(kind(n, z) / sp.N(kind(1001, -30), 30), {"n": 1001, "z": -30}) == pytest.approx(1, rel=1e-14)


def test_gcd_and_lcm_are_of_integers():
    assert to_float(Gcd(n, k) + Lcm(n, k), {"n": 12, "k": 18}) == 42
    with pytest.raises(Undefined):
        to_float(Gcd(n, k), {"n": 0.5, "k": 1})


@pytest.mark.parametrize(("order", "value"), [(0, 1), (1, -1 / 2), (6, 1 / 42)])
def test_a_derivative_of_symbolic_order_is_taken_through_a_removable_singularity(order, value):
    at_zero = substitute(sp.Derivative(z / (sp.exp(z) - 1), (z, n)), {z: sp.S.Zero})
    assert float(settle(at_zero, {"n": order}, 60).number()) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize("body", [1 / z, 1 / z**2, abs(z) / z])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_no_derivative_is_taken_through_a_pole_or_a_jump(body, order):
    with pytest.raises(Undefined):
        settle(sp.Subs(sp.Derivative(body, (z, n)), z, 0), {"n": order}, 60)
