"""Equations that hold together: those of a system, and those that an identity gives for its unknown coefficients."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

import sympy as sp

from derive.manuscripts.sheets import Said
from derive.symbolic.trees import BINDERS, size
from derive.symbolic.unknowns import SIGN, Grid, Operation, Over, Unknown, letters
from verify.auditing.manuscripts.rules import Use, unknowns_of
from verify.checking.meanings.setting import Rule

Equation = tuple[Said, sp.Expr, sp.Expr]
MOST_EQUATIONS = 4
_VARIABLES = ("x", "s", "t", "u", "z", "y", "n")
_COEFFICIENT = re.compile(r"[A-F](_\d)?|[a-d](_\d)?")
_POINTS = [sp.Rational(n, 100) for n in (137, 219, 373, 461, 589)]


def _is_algebraic(*sides: sp.Basic) -> bool:
    whole = sp.Tuple(*sides)
    return not whole.has(*BINDERS, sp.Derivative, Grid, Operation, Over) and size(whole, 80) < 80


def _terms(*sides: sp.Expr) -> list[sp.Expr]:
    return list(dict.fromkeys(term for side in sides for term in unknowns_of(side) if term != SIGN))


def sets(relation: sp.Rel, recent: list[Equation]) -> Iterator[tuple[Use, ...]]:
    """``recent`` has the latest equation first."""
    wanted = _terms(*relation.args)
    if relation.rel_op != "==" or not wanted or not _is_algebraic(*relation.args):
        return
    usable = [equation for equation in recent if _is_algebraic(*equation[1:])]
    for equation in usable[:3]:
        yield from _by_coefficients(wanted, equation)
    # A system often stands in one display, and steps towards its solution stand between that and the link.
    displays = [[e for e in usable if e[0].origin == origin] for origin in dict.fromkeys(e[0].origin for e in usable)]
    for equations in (usable[:2], *displays[:3], usable[:3], usable[:4]):
        if 1 < len(equations) <= MOST_EQUATIONS:
            yield from _together(wanted, equations)


def _together(wanted: list[sp.Expr], equations: list[Equation]) -> Iterator[tuple[Use, ...]]:
    terms = [_terms(*equation[1:]) for equation in equations]
    counts = Counter(term for own in terms for term in own)
    if not set(wanted) <= set(counts) or not all(any(counts[term] > 1 for term in own) for own in terms):
        return
    uses: list[Use] = []
    for own, (said, left, right) in sorted(zip(terms, equations, strict=True), key=lambda pair: len(pair[0])):
        free = [term for term in own if all(term != use.rule.target for use in uses) and letters(term) - set("ijkmnN")]
        target = max(free, key=lambda term: (_is_coefficient(term), counts[term], term in wanted), default=None)
        uses.append(Use(_solved(target, left, right), said, True, together=True))
    yield tuple(uses)


def _is_coefficient(term: sp.Expr) -> bool:
    return not term.is_Symbol or bool(_COEFFICIENT.fullmatch(term.name)) or "_" in term.name


def _solved(target: sp.Expr | None, left: sp.Expr, right: sp.Expr) -> Rule:
    """With no term left to solve for, it must hold already."""
    return Rule(sp.Symbol("spare") if target is None else target, sp.Add(left, 0, evaluate=False), right)


def _by_coefficients(wanted: list[sp.Expr], equation: Equation) -> Iterator[tuple[Use, ...]]:
    """It is made to hold at as many points as it has coefficients, and must then hold at one more."""
    said, left, right = equation
    terms = _terms(left, right)
    x = next((x for x in map(sp.Symbol, _VARIABLES) if x in terms and x not in wanted), None)
    unknown = [term for term in terms if term.is_Symbol and _COEFFICIENT.fullmatch(term.name)]
    unknown = [term for term in unknown if term.name[0].isupper()] or unknown
    if x is None or set(wanted).isdisjoint(unknown) or len(unknown) > MOST_EQUATIONS or not set(wanted) <= set(terms):
        return
    if not left.has(Unknown) and not right.has(Unknown):
        sides = ([Operation("at", side, x, point) for side in (left, right)] for point in _POINTS)
        rules = (_solved(target, *pair) for target, pair in zip([*unknown, None], sides, strict=False))
        yield tuple(Use(rule, said, True, together=True) for rule in rules)
