"""The tagged task's first-step equations for any batch sizes, and their generating functions (Propositions 2 and 5).

The special cases in the appendices are these, for short lists of rates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.papers.harrison_bor.notation import G, H, Rates, g, gamma, i, k, over, pgf, tau, theta, x, z
from derive.records.derivation import Derivation
from derive.symbolic.functions import equal

Listed = Sequence[sp.Expr]
FIRST_STEP = "Condition on the first event, with k tasks ahead and j behind; a negative k counts 0"


def full(size: Any, ahead: Any, behind: Any) -> sp.Expr:
    """1 if a service of this size takes the tagged task in a full batch."""
    return sp.Piecewise((1, (ahead < size) & (size <= ahead + behind + 1)), (0, True))


def queue_step(arrivals: Rates, services: Rates, ahead: Any, behind: Any, enough: Any, name: Any = gamma) -> sp.Eq:
    """The equation for gamma*. With ``enough`` tasks behind every batch is full, so more need not be counted."""
    joining = over(arrivals, lambda size, rate: rate * name(ahead, sp.Min(behind + size, enough)))
    serving = over(services, lambda size, rate: rate * (name(ahead - size, behind) + full(size, ahead, behind)))
    return equal((theta + pgf(arrivals, 1) + pgf(services, 1)) * name(ahead, behind), joining + serving)


def queue_functions(steps: Derivation, arrivals: Listed, services: Listed, name: Any = H) -> list[sp.Expr]:
    """Derives H_0, H_1, ... in a form with no difference but 1 - x."""
    enough = len(services) - 1
    premises = [queue_step(arrivals, services, k, j, enough) for j in range(enough + 1)]
    steps.premise(FIRST_STEP, sp.Tuple(*premises))
    steps.define("The generating function in the number ahead", equal(name(0, x), _series(gamma(k, 0))))
    summed = [equal(*(_sum_over_ahead(side, name, enough) for side in premise.args)) for premise in premises]

    solved: dict[sp.Expr, sp.Expr] = {}
    for j in reversed(range(enough + 1)):
        balance, unknown = sp.expand(summed[j].lhs - summed[j].rhs), name(j, x)
        diagonal = balance.coeff(unknown)
        known = sp.collect(sp.expand(diagonal * unknown - balance), [*solved, *services])
        solved[unknown] = known.xreplace(solved) / _without_cancellation(diagonal)
    functions = [solved[name(j, x)] for j in range(enough + 1)]

    ahead = range(len(services) + 2)
    terms = {gamma(n, j): f.diff(x, n).subs(x, 0) / sp.factorial(n) for j, f in enumerate(functions) for n in ahead}
    terms |= {gamma(-n, j): sp.S.Zero for j in range(enough + 1) for n in range(1, len(services) + 1)}
    steps.step(
        "Multiply by x^k and sum over k, as in Proposition 2",
        sp.Tuple(*summed),
        check=[equal(*(side.subs(k, n).xreplace(terms) for side in e.args)) for e in premises for n in ahead],
        scope=f"the coefficients of x^0 to x^{ahead[-1]}",
    )
    steps.step(
        "The system is triangular: solve it from the last row up",
        sp.Tuple(*(equal(*pair) for pair in solved.items())),
        check=[equal(e.lhs.xreplace(solved), e.rhs.xreplace(solved)) for e in summed],
    )
    return functions


def tandem_step(a1: Listed, a2: Listed, d1: Listed, d2: Listed, behind: int) -> sp.Eq:
    """The equation for tau* while node 1 holds i tasks, enough for any batch."""

    def at(one: Any, more_behind: int, ahead: Any) -> sp.Expr:
        return tau(one, min(behind + more_behind, len(d2) - 1), ahead)

    moves = (
        over(a1, lambda size, rate: rate * at(i + size, 0, k))
        + over(a2, lambda size, rate: rate * at(i, size, k))
        + over(d1, lambda size, rate: rate * at(i - size, size, k))
        + over(d2, lambda size, rate: rate * (at(i, 0, k - size) + full(size, k, behind)))
    )
    return equal((theta + sum(pgf(rates, 1) for rates in (a1, a2, d1, d2))) * at(i, 0, k), moves)


def tandem_row(a1: Listed, special: Listed, a2: Listed, d1: Listed, d2: Listed, behind: int) -> sp.Eq:
    """Row ``behind`` of (6): that equation times x^i z^k, summed, with what differs when node 1 is short of tasks."""

    def shifted(one: sp.Expr, j: int, ahead: sp.Expr) -> sp.Expr:
        up = one - i
        return (G(j, x, z) - sum(g(n, j) * x**n for n in range(up))) * x**-up * z ** (k - ahead)

    premise = tandem_step(a1, a2, d1, d2, behind)
    left, right = (
        side.replace(tau, shifted).replace(sp.Piecewise, lambda *f: _window(f, z, len(d2)) / (1 - x))
        for side in premise.args
    )
    discards = over(d1, lambda size, rate: rate * sum(x**n for n in range(size))) * g(0, behind)
    specials = over(special, lambda size, rate: rate * (g(size, behind) - g(0, behind)))
    return equal(left, right + discards + specials)


def _series(term: sp.Expr) -> sp.Expr:
    return sp.Sum(term * x**k, (k, 0, sp.oo))


def _window(pieces: Any, variable: sp.Symbol, largest: int) -> sp.Expr:
    """The generating function of an indicator of k that is 0 from the largest batch size on."""
    return sp.Add(*(sp.Piecewise(*pieces).subs(k, n) * variable**n for n in range(largest)))


def _sum_over_ahead(side: sp.Expr, name: Any, enough: int) -> sp.Expr:
    shifted = side.replace(gamma, lambda ahead, j: x ** (k - ahead) * name(j, x))
    return shifted.replace(sp.Piecewise, lambda *pieces: _window(pieces, x, enough + 1))


def _without_cancellation(polynomial: sp.Expr) -> sp.Expr:
    """Its value at x = 1, plus a multiple of 1 - x."""
    at_one = polynomial.subs(x, 1)
    slope = sp.cancel((polynomial - at_one) / (1 - x))
    return at_one + sp.Mul(1 - x, sp.collect(slope, sorted(slope.free_symbols - {x}, key=str)))
