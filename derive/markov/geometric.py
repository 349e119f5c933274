"""Weights that fall geometrically with the level, as under bulk service, resets or arrivals in stages."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy as sp

from derive.markov.argument import Argument
from derive.markov.balance import Space
from derive.markov.forms import tidy
from derive.markov.levels import Levels
from derive.markov.linear import solved
from derive.markov.regions import NoClosedForm, in_intervals, placeholders, settled
from derive.markov.roots import kernels, named_root
from derive.markov.samples import Point, samples
from derive.markov.series import Summer
from derive.markov.weights import UNIQUE, Weights, balance_premises
from derive.records.inference.scopes import compared
from derive.symbolic.exact import exactly
from derive.symbolic.functions import equal

_MOST_LOW_LEVELS = 5


def geometric_tail(d: Argument, space: Space) -> Weights:
    levels, w = Levels.of(space), sp.Function(space.name("w", "v", "y"))
    n, x, r = levels.level, sp.Symbol(space.name("x", "y")), sp.Symbol(space.name("r", "sigma", "xi"))
    shares = dict(zip(levels.lasting, placeholders("share", len(levels.lasting)), strict=True))
    gaps = _tail_equations(levels, shares, x)
    found = kernels(d, sp.Matrix([[gap.diff(v) for v in shares.values()] for gap in gaps]).det(method="berkowitz"), x)
    if len(found) != 1:
        raise NoClosedForm
    point = samples(d.domain, 1)[0]
    point = point | {r.name: found[0].root_at(point)}
    # One phase's equation is the kernel's own, so it holds already.
    relative = solved([gap.xreplace({x: r}) for gap in gaps[1:]], list(shares.values()), point)
    values = {u: relative.get(v, v).xreplace(dict.fromkeys(shares.values(), sp.S.One)) for u, v in shares.items()}
    short = partial(found[0].shortened, root=r, domain=d.domain)
    value, start = _with_low_levels(levels, {u: short(v) * r**n for u, v in values.items()}, r, point, short)

    balance = balance_premises(d, space, [e for u in levels.phases for e in space.equations(w, levels.state(n, u))])
    root, spelt = named_root(d, space, found[0], r)
    anchor = levels.state(start, next(u for u, v in values.items() if v == 1))
    title = "The weights are probabilities up to a factor, which is chosen so that"
    scale = d.premise(title, equal(w(*anchor), r**start))
    step = d.guess(
        "Try weights that fall geometrically",
        equal(w(*space.variables), value),
        [*balance, scale],
        root,
        unique_by=UNIQUE,
        where=[space.whole, space.model.states],
    )
    return Weights(w, step, [spelt], [root], written_out=8)


def _tail_equations(levels: Levels, shares: dict[tuple[sp.Expr, ...], sp.Expr], x: sp.Symbol) -> list[sp.Expr]:
    """The balance equations of high levels, for weights that are each phase's share times xⁿ."""
    space, n = levels.space, levels.level
    place, gaps, w = space.variables.index(n), [], sp.Function("weight")

    def law(*state: sp.Expr) -> sp.Expr:
        return shares.get(state[:place] + state[place + 1 :], 0) * x ** state[place]

    for u in shares:
        (out, flow), _ = levels.high(space.balance(levels.state(n, u), w))
        flow = flow.replace(w, law)
        gap = tidy(Summer(space.outer).fully(flow - out * law(*levels.state(n, u))) / x**n, space.model.domain)
        if gap.has(n):
            raise NoClosedForm
        gaps.append(gap)
    return gaps


def _with_low_levels(
    levels: Levels, tail: dict[tuple[sp.Expr, ...], sp.Expr], r: sp.Symbol, point: Point, short: Callable[..., sp.Expr]
) -> tuple[sp.Expr, int]:
    """The weights of all states, with as few low levels as possible set apart; and the first level of the tail."""
    space = levels.space
    scope = space.outer.given(compared(r, "<", 1))
    high = [(value, levels.is_in(u)) for u, value in tail.items()]
    for start in range(_MOST_LOW_LEVELS):
        low = {state: sp.Symbol(f"weight {state}") for state in levels.states_below(start)}
        if any(levels.exists(start, u) for u in levels.phases if u not in tail):
            continue
        own = [(mark, sp.And(*map(sp.Eq, space.variables, state))) for state, mark in low.items()]
        value = sp.Piecewise(*own, *high[:-1], (high[-1][0], True))
        gaps = []
        for state in levels.states_below(start + 1 + 2 * bool(start)):
            equation = space.equation(state, lambda *at, value=value: space.at(value, at))
            gaps.append(Summer(scope).fully(in_intervals(settled(equation.lhs - equation.rhs, scope), scope)))
        found = solved(gaps, list(low.values()), point) if low else {}
        if len(found) == len(low) and all(abs(exactly(gap.xreplace(found))(point)) < 1e-14 for gap in gaps):
            return value.xreplace({mark: short(v) for mark, v in found.items()}), start
    raise NoClosedForm
