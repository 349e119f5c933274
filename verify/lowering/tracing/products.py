"""Products and powers. Factors that are exponentials at heart are joined in log space, where none overflows."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence

import sympy as sp

from verify.lowering.numerics import composite, planar
from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.composite import Logged
from verify.lowering.numerics.constants import precise
from verify.lowering.numerics.planar import Complex
from verify.lowering.special import gamma, hypergeometric, table
from verify.lowering.tracing import term_ratios
from verify.lowering.tracing.iterated import Quantity, Scope

GAMMAS = (sp.gamma, sp.factorial, sp.binomial)


def total(terms: Sequence[Quantity]) -> Quantity:
    """Terms of one sign go together first, which needs no bound at run time."""
    groups: dict[int, list[Quantity]] = {1: [], -1: [], 0: []}
    for term in terms:
        groups[term.sign if isinstance(term, Number) else 0].append(term)
    return functools.reduce(operator.add, (_balanced(group) for group in groups.values() if group))


def near_one(scope: Scope, expr: sp.Add) -> Number | None:
    """±(1 - b^y) by expm1, as in an annuity, or in the chance of at least one success. It needs b > 0."""
    constant, rest = expr.as_coeff_Add()
    power = rest * -constant
    if scope.arithmetic.thorough or constant not in (1, -1) or not power.is_Pow or power.exp.is_Rational:
        return None
    base, exponent = scope.value(power.base), scope.value(power.exp)
    if isinstance(base, Complex) or isinstance(exponent, Complex):
        return None
    if power.base.is_Add and 1 in power.base.args:
        log = scope.real(power.base - 1).call("log1p")
    elif base.sign > 0:
        log = base.call("log")
    else:
        return None
    return (exponent * log).call("expm1") * int(-constant)


def _is_exponential(expr: sp.Expr) -> bool:
    return expr.func is sp.exp or (expr.is_Pow and not expr.exp.is_Rational and expr.base != -1)


def _is_scaled(expr: sp.Expr) -> bool:
    return expr.func in (sp.Sum, sp.hyper) or (
        type(expr).__name__ in table.LOGGED and type(expr).__module__.startswith("sympy.")
    )


def product(scope: Scope, factors: Sequence[sp.Expr]) -> Quantity:
    """With one division, and with one exponential for all the factors that need one."""
    bases = [_split(f)[0] for f in factors]
    merge = any(b.func in GAMMAS for b in bases) or (any(map(_is_scaled, bases)) and any(map(_is_exponential, bases)))
    logs, above, below = parts(scope, factors, merge and (len(factors) > 1 or _split(factors[0])[1] != 1))
    if logs:
        above.append(total(logs).call("exp"))
    return quotient(scope, above, below)


def quotient(scope: Scope, above: Sequence[Quantity], below: Sequence[Quantity]) -> Quantity:
    top, bottom = (
        functools.reduce(operator.mul, side) if side else scope.arithmetic.number(1) for side in (above, below)
    )
    return top / bottom if below else top


def parts(scope: Scope, factors: Sequence[sp.Expr], merge: bool) -> tuple[list[Number], list[Quantity], list[Quantity]]:
    """The product is the exponential of the sum of the first, times the second, over the third."""
    m, logs, above, below = scope.arithmetic, [], [], []
    for factor in factors:
        if factor.is_Rational and factor.q > 1:
            # x / 10 is exact at x = 30, as x * 0.1 is not.
            above.append(m.number(factor.p))
            below.append(m.number(factor.q))
            continue
        base, times = _split(factor)
        if (found := logged(scope, base, times < 0) if merge else None) is None:
            value = _alone(scope, base) if len(factors) == 1 and times == 1 else scope.value(base)
            (above if times > 0 else below).append(composite.whole_power(value, abs(times)))
        else:
            logs.append(found.log * abs(times))
            above.append(composite.whole_power(found.factor, abs(times)))
    return logs, above, below


def logged(scope: Scope, expr: sp.Expr, inverse: bool = False) -> Logged | None:
    """The expression or its reciprocal, if it has such a form."""
    if expr.func in (sp.gamma, sp.factorial):
        x = scope.real(expr.args[0]) + int(expr.func is sp.factorial)
        return (gamma.reciprocal_gamma if inverse else gamma.gamma)(x)
    found: Logged | None = None
    if expr.func is sp.binomial:
        found = gamma.binomial(*map(scope.real, expr.args))
    elif expr.func is sp.Sum:
        found = _summed(scope, expr)
    elif expr.func is sp.hyper:
        above, below = ([scope.real(p) for p in side] for side in expr.args[:2])
        found = hypergeometric.hyper(above, below, scope.real(expr.argument))
    elif _is_scaled(expr):
        found = table.LOGGED[type(expr).__name__](*map(scope.real, expr.args))
    elif _is_exponential(expr) and not scope.in_plane and all(isinstance(scope.value(a), Number) for a in expr.args):
        args = [scope.real(a) for a in expr.args]
        found = composite.power(*args) if expr.is_Pow else Logged(args[0], scope.arithmetic.number(1))
    return found.reciprocal if found is not None and inverse else found


def _summed(scope: Scope, expr: sp.Sum) -> Logged | None:
    if (found := term_ratios.anchored(scope, expr)) is None:
        return None
    (anchor, multiple, empty), m = found, scope.arithmetic
    logs, above, below = parts(anchor, sp.Mul.make_args(expr.function), merge=True)
    factor = quotient(scope, [multiple, *above], below)
    return Logged(m.select(empty, 0, total([m.number(0), *logs])), m.select(empty, 0, factor))


def _alone(scope: Scope, expr: sp.Expr) -> Quantity:
    """A factor on its own."""
    if expr.func in GAMMAS and (found := logged(scope, expr)) is not None:
        return gamma.rounded(found.value) if all(scope.real(a).integer for a in expr.args) else found.value
    if not expr.is_Pow:
        return scope.value(expr)
    if expr.exp == sp.S.Half and (expr.base is sp.pi or expr.base in (2, 3, 5)):
        return scope.arithmetic.number(precise(lambda mp: mp.sqrt(mp.pi if expr.base is sp.pi else int(expr.base))))
    base, exponent = scope.value(expr.base), scope.value(expr.exp)
    if expr.exp.is_Rational and expr.exp.q in (2, 4) and abs(expr.exp.p) < 64:
        for _ in range(expr.exp.q // 2):
            if isinstance(base, Complex):
                base = planar.sqrt(base)
            else:
                base = planar.OF_REAL["sqrt"](base) if scope.in_plane and base.sign < 1 else base.call("sqrt")
        value = composite.whole_power(base, abs(expr.exp.p))
        return value if expr.exp > 0 else 1 / value
    leaves = scope.in_plane and isinstance(base, Number) and base.sign < 1 and not getattr(exponent, "integer", False)
    if leaves or isinstance(base, Complex) or isinstance(exponent, Complex):
        return planar.UNARY["exp"](planar.UNARY["log"](Complex.of(base)) * exponent)
    if expr.base == -1:
        return composite.alternating(exponent)
    return composite.power(base, exponent).value


def _split(factor: sp.Expr) -> tuple[sp.Expr, int]:
    """A base, and a whole power of it that is small enough to multiply out."""
    if factor.is_Pow and factor.exp.is_Integer and 0 < abs(factor.exp) <= 1024:
        return factor.base, int(factor.exp)
    if factor.is_Pow and factor.exp.is_Rational and factor.exp.q in (2, 4) and factor.exp < 0:
        return sp.Pow(factor.base, -factor.exp, evaluate=False), -1
    return factor, 1


def _balanced(terms: Sequence[Quantity]) -> Quantity:
    half = len(terms) // 2
    return _balanced(terms[:half]) + _balanced(terms[half:]) if half else terms[0]
