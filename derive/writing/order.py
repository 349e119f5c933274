"""The order in which to write terms and factors: an author's own, or else the one that is customary in print."""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key

import sympy as sp
from sympy.core.function import AppliedUndef

_VARIABLES = frozenset("rsuvwxyz")


def is_operator(expr: sp.Basic) -> bool:
    """Whether it takes in what follows it, as a sum does. A paper's own function says so by ``is_operator``."""
    return isinstance(expr, sp.Sum | sp.Product | sp.Limit | sp.Derivative) or hasattr(expr, "is_operator")


def is_sorted(expr: sp.Basic) -> bool:
    """Whether SymPy, and not an author, put its arguments in their order."""
    rest = expr.args[1:] if expr.args[0].is_Number else expr.args
    return not any(a.is_Number for a in rest) and list(rest) == sorted(rest, key=cmp_to_key(sp.Basic.compare))


def split_sign(term: sp.Expr) -> tuple[bool, sp.Expr]:
    """Whether a term is written with a minus sign, and the term without it."""
    first = term.args[0] if term.is_Mul else term
    if not (first.is_Number and first.is_extended_negative):
        return False, term
    rest = term.args[1:] if term.is_Mul else ()
    return True, sp.Mul(*(() if first == -1 and rest else (-first,)), *rest, evaluate=False)


def _name(expr: sp.Basic) -> str:
    while expr.args and not isinstance(expr, sp.Indexed):
        expr = next((part for part in expr.args if not part.is_Number), expr.args[0])
    return getattr(expr, "name", "")


def _size(expr: sp.Basic) -> int:
    return sum(1 for _ in sp.preorder_traversal(expr))


def _is_monomial(expr: sp.Basic) -> bool:
    if expr.is_Mul or expr.is_Pow:
        return all(map(_is_monomial, expr.args))
    return expr.is_Atom or isinstance(expr, sp.Indexed)


def customary_terms(expr: sp.Add) -> list[sp.Expr]:
    """Small before large, and added before taken away: 1 - ρ + f(ρ), but k - c + 1 for an index."""
    is_index = all(term.is_integer for term in expr.args)

    def key(term: sp.Expr) -> tuple[int, bool, int, str]:
        minus, size = split_sign(term)
        if term.is_Number:
            return 0 if term == 1 and not is_index else 3, minus, 0, ""
        kind = 1 if is_index or _is_monomial(size) else 2
        return kind, minus, _size(size) * (not is_index), _name(size)

    terms = sorted(expr.args, key=key)
    first = next((term for term in terms if not split_sign(term)[0]), terms[0])
    return [first, *(term for term in terms if term is not first)]


def is_sign(factor: sp.Expr) -> bool:
    return factor.is_Pow and factor.base == -1


def customary_factors(expr: sp.Mul, shown: Callable[[sp.Basic], str]) -> list[sp.Expr]:
    """Counts, parameters, variables, brackets, time, powers, functions and operators, in that order."""

    def key(factor: sp.Expr) -> tuple[int, int, bool, str]:
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        name = _name(base)
        letter = name.partition("_")[0].partition("[")[0]
        if factor.is_Number or is_sign(factor):
            rank = 0 if factor.is_Number else 1
        elif is_operator(factor) or isinstance(factor, sp.Integral | sp.Piecewise | sp.Subs):
            rank = 14
        elif isinstance(factor, sp.binomial):
            rank = 3
        elif isinstance(base, AppliedUndef):
            rank = 12 if "(" in shown(base) else 8
        elif isinstance(factor, sp.exp):
            rank = 11
        elif not exponent.is_Number:
            rank = 9 if letter != "t" else 10
        elif base.is_Symbol or isinstance(base, sp.Indexed):
            rank = 2 if base.is_integer else 7 if letter == "t" else 5 if letter in _VARIABLES else 4
        elif base.is_Add or base.is_Mul or base.is_integer:
            rank = 13 if base.has(AppliedUndef) else 6
        else:
            rank = 12
        return rank, _size(base) if base.is_Add else 0, len(letter) > 1, name

    return sorted(expr.args, key=key)


def upright(expr: sp.Expr) -> sp.Expr:
    """Turns a product's brackets such as (x - 1) round, unless that leaves it with a new minus sign.

    A summand's minus sign goes in front of the sum.
    """
    if isinstance(expr, sp.Sum) and split_sign(expr.function)[0]:
        return -sp.Sum(-expr.function, *expr.limits)

    def is_backwards(factor: sp.Expr) -> bool:
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        if not base.is_Add or exponent not in (1, -1) or base.is_integer:
            return False
        surplus = 2 * sum(split_sign(term)[0] for term in base.args) - len(base.args)
        return base.as_coeff_Add()[0] < 0 or surplus > 0 or (not surplus and len(base.args) > 2 and split_sign(expr)[0])

    backwards = [factor for factor in expr.args if is_backwards(factor)] if expr.is_Mul and is_sorted(expr) else []
    if not backwards or (len(backwards) % 2 and not split_sign(expr)[0]):
        return expr
    turned = [(1 / -f.base if f.is_Pow else -f) if f in backwards else f for f in expr.args]
    return sp.Mul((-1) ** len(backwards), *turned)


def decay_rate(exponent: sp.Expr) -> sp.Expr | None:
    """(μ - λ)t for the exponent (λ - μ)t, which is customarily written with its minus sign in front."""
    factors = exponent.args if exponent.is_Mul and is_sorted(exponent) and not split_sign(exponent)[0] else ()
    difference = next((f for f in factors if f.is_Add and any(split_sign(term)[0] for term in f.args)), None)
    if difference is None or difference.as_coeff_Add()[0] > 0:
        return None
    return sp.Mul(*(-factor if factor is difference else factor for factor in factors))
