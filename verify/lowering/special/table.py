"""The special functions that the compiled tiers have, by the name of their SymPy class."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from verify.lowering.numerics import composite
from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.composite import Logged
from verify.lowering.special import (
    bessel,
    elliptic,
    error_functions,
    exponential_integrals,
    gamma,
    hypergeometric,
    incomplete_gamma,
    modified_bessel,
    orthogonal,
)

PLAIN: dict[str, Callable[..., Number]] = {
    "atan2": composite.atan2,
    "Mod": composite.remainder,
    "loggamma": gamma.log_gamma,
    "harmonic": gamma.harmonic,
    "zeta": lambda s, a=1: gamma.zeta(s, s.arithmetic.number(a)),
    "erf": error_functions.erf,
    "erfc": error_functions.erfc,
    "erfinv": error_functions.erfinv,
    "erfcinv": error_functions.erfcinv,
    "Si": exponential_integrals.sine_integral,
    "Ci": exponential_integrals.cosine_integral,
    "betainc_regularized": hypergeometric.incomplete_beta,
    "besselj": partial(bessel.bessel, "j"),
    "bessely": partial(bessel.bessel, "y"),
    "jn": partial(bessel.spherical, "j"),
    "yn": partial(bessel.spherical, "y"),
    "airyai": bessel.airy,
    "elliptic_k": elliptic.first_kind,
    "elliptic_f": partial(elliptic.incomplete, False),
    "elliptic_e": lambda *args: elliptic.second_kind(*args) if len(args) == 1 else elliptic.incomplete(True, *args),
    **orthogonal.POLYNOMIALS,
}
LOGGED: dict[str, Callable[..., Logged]] = {
    "erfc": error_functions.scaled_erfc,
    "erfi": error_functions.erfi,
    "lowergamma": partial(incomplete_gamma.incomplete_gamma, upper=False),
    "uppergamma": partial(incomplete_gamma.incomplete_gamma, upper=True),
    "expint": incomplete_gamma.expint,
    "Ei": exponential_integrals.ei,
    "besseli": modified_bessel.first_kind,
    "besselk": modified_bessel.second_kind,
}
"""Those with an exponential factor, which joins the others of a product. So exp(-x) I(x) never overflows."""
