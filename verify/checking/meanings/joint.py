"""The mean of an expression in independent quantities, each of which has a law with endless values.

Quadrature in several variables is too slow. So the expression is parted into products whose factors share no quantity,
and where a factor ties some together, as min(X, Y) does, all but one are averaged out in closed form.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy as sp

from derive.symbolic.trees import build, evaluated, size, substitute, transform
from verify.checking.meanings import analysis, iterated
from verify.checking.meanings.laws import Law
from verify.checking.meanings.values import Matrix, Open, times, total
from verify.checking.meanings.world import Frame, World
from verify.numerics.balls import Intractable

_MOST_NODES, _TERM_WORK, _PIECE_WORK = 400, 15, 400
_TIED = "it ties several random quantities together in a way that is not worked out"
_ANY = sp.Symbol("r")


def mean(world: World, value: Any, laws: Mapping[sp.Symbol, Law], frame: Frame) -> Any:
    if type(value) is Matrix:
        return value.map(lambda entry: mean(world, entry, laws, frame))
    if type(value) is not Open:
        return value
    if len(own := [x for x in laws if value.expr.has(x)]) < 2:
        return analysis.closed(world, Open(_averaged(value.expr, own[0], laws[own[0]])) if own else value, frame)
    if size(value.expr, _MOST_NODES) >= _MOST_NODES or not iterated.is_expandable(body := evaluated(value.expr)):
        raise Intractable(_TIED)
    terms = sp.Add.make_args(sp.expand(body, power_base=False, log=False))
    world.budget.spend(_TERM_WORK * len(terms))
    return total(reduce(times, (_of_factor(world, f, laws, frame) for f in _factors(term, own))) for term in terms)


def _averaged(body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Basic:
    """In one name for every quantity, so that those of one law share their moments."""
    name = x if body.has(_ANY) else _ANY
    weighted = substitute(sp.Mul(body, law.density, evaluate=False), {x: name})
    return build(sp.Sum if law.discrete else sp.Integral, (weighted, sp.Tuple(name, law.low, law.high)))


def _factors(term: sp.Expr, quantities: list[sp.Symbol]) -> list[sp.Expr]:
    """As many as share no quantity."""
    groups: dict[frozenset[sp.Symbol], sp.Expr] = {}
    for factor in sp.Mul.make_args(term):
        own = frozenset(x for x in quantities if factor.has(x))
        tied = [names for names in groups if names & own or names == own]
        groups[own.union(*tied)] = sp.Mul(factor, *map(groups.pop, tied))
    return list(groups.values())


def _of_factor(world: World, factor: sp.Expr, laws: Mapping[sp.Symbol, Law], frame: Frame) -> Any:
    if len(own := [x for x in laws if factor.has(x)]) < 2:
        return mean(world, Open(factor), laws, frame)
    for x in own:
        law = laws[x]
        found = _sifted(factor, x, law) if law.discrete else _in_pieces(world, factor, x, law)
        if found is not None:
            return mean(world, Open(found), laws, frame)
    raise Intractable(_TIED)


def _kink(body: sp.Basic, x: sp.Symbol) -> tuple[sp.Basic, sp.Expr] | None:
    """An innermost part that turns on the sign of something in x, with that thing."""
    for part in (part for part in sp.postorder_traversal(body) if part.has(x)):
        if isinstance(part, sp.Rel):
            return part, part.lhs - part.rhs
        if isinstance(part, sp.Min | sp.Max):
            moving, other = _contenders(part, x)
            return part, moving - other
        if isinstance(part, sp.Abs):
            return part, part.args[0]
    return None


def _contenders(extremum: sp.Basic, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    first, second, *_ = sorted(extremum.args, key=lambda arg: not arg.has(x))
    return first, second


def _settled(body: sp.Expr, kink: sp.Basic, x: sp.Symbol, sign: int) -> sp.Expr:
    """Where what the kink turns on has this sign."""
    if isinstance(kink, sp.Rel):
        value = kink.func(sign, 0)
    elif isinstance(kink, sp.Abs):
        value = sign * kink.args[0]
    else:
        loser = _contenders(kink, x)[(sign > 0) == isinstance(kink, sp.Max)]
        value = kink.func(*(arg for arg in kink.args if arg != loser))
    return evaluated(transform(body, {kink: value}.get))


def _root(gap: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Rational] | None:
    """With its slope, if it is linear."""
    rest, moving = sp.expand(gap).as_independent(x, as_Add=True)
    slope = moving / x
    return (-rest / slope, slope) if slope.is_Rational and slope != 0 else None


def _in_pieces(world: World, body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr | None:
    """Its integral against the density, between one kink and the next."""
    if law.low == law.high:
        return sp.S.Zero
    world.budget.spend(_PIECE_WORK)
    if (kink := _kink(body, x)) is None:
        return iterated.integrated(body * evaluated(law.density), x, sp.S(law.low), sp.S(law.high))
    if (root := _root(kink[1], x)) is None:
        return None
    cut, way = sp.Min(sp.Max(root[0], law.low), law.high), int(sp.sign(root[1]))
    below = _in_pieces(world, _settled(body, kink[0], x, -way), x, law._replace(high=cut))
    above = None if below is None else _in_pieces(world, _settled(body, kink[0], x, way), x, law._replace(low=cut))
    return None if above is None else below + above


def _sifted(body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr | None:
    """Its sum against the mass function, if it vanishes but for one value, as the indicator of X + Y = n does."""
    test = next((test for test in body.atoms(sp.Eq) if test.has(x)), None)
    root = _root(test.lhs - test.rhs, x) if test is not None else None
    if root is None or abs(root[1]) != 1 or _settled(body, test, x, 1) != 0:
        return None
    if not all(term.as_coeff_Mul()[0].is_Integer for term in sp.Add.make_args(root[0])):
        return None
    inside = substitute(_settled(body, test, x, 0) * law.density, {x: root[0]})
    return build(sp.Piecewise, [(inside, sp.And(root[0] >= law.low, root[0] <= law.high)), (0, True)])
