"""The tagged task's first-step equations for any batch sizes, and their generating functions (Propositions 2 and 5).

The special cases in the appendices are these, for short lists of rates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.papers.harrison_bor.notation import (
    G,
    H,
    H_tilde,
    Rates,
    g,
    gamma,
    gamma_back,
    i,
    j,
    k,
    over,
    pgf,
    tau,
    theta,
    x,
    z,
)
from derive.papers.laws import between
from derive.records.derivation import Derivation
from derive.records.steps import Step
from derive.symbolic.functions import equal

Listed = Sequence[sp.Expr]


def full(size: Any, ahead: Any, behind: Any) -> sp.Expr:
    """1 if a service of this size takes the tagged task in a full batch."""
    return sp.Piecewise((1, (ahead < size) & (size <= ahead + behind + 1)), (0, True))


def queue_step(arrivals: Rates, services: Rates, ahead: Any, behind: Any, enough: Any, name: Any = gamma) -> sp.Eq:
    """The equation for gamma*. With ``enough`` tasks behind every batch is full, so more need not be counted."""
    joining = over(arrivals, lambda size, rate: rate * name(ahead, sp.Min(behind + size, enough)))
    serving = over(services, lambda size, rate: rate * (name(ahead - size, behind) + full(size, ahead, behind)))
    return equal((theta + pgf(arrivals, 1) + pgf(services, 1)) * name(ahead, behind), joining + serving)


def backward_functions(steps: Derivation, arrivals: Listed, services: Listed) -> tuple[Step, list[Step]]:
    """The same as ``queue_functions`` for a queue's reversed process, with θ as an argument."""
    return queue_functions(
        steps,
        arrivals,
        services,
        lambda *state: gamma_back(*state, theta),
        lambda *at: H_tilde(*at, theta),
        "Follow the task through node 1 backwards in time. ",
    )


def queue_functions(
    steps: Derivation, arrivals: Listed, services: Listed, unknown: Any = gamma, name: Any = H, lead: str = ""
) -> tuple[Step, list[Step]]:
    """Defines H_0, H_1, ..., and gives each by the later ones for 0 <= x < 1, with no difference but 1 - x."""
    enough, inside = len(services) - 1, steps.assuming([x >= 0, x < 1])
    equations = [queue_step(arrivals, services, k, behind, enough, unknown) for behind in range(enough + 1)]
    first_step = steps.premise(
        f"{lead}Let γ transform the time that is left to a task that leaves in a full batch, with k tasks ahead and "
        f"{'none or some' if enough else 'any'} behind. Condition on the first event",
        [equal(e.lhs, e.rhs.replace(sp.Piecewise, lambda *f: _deltas(f, enough + 1))) for e in equations],
        where=k >= 0,
    )
    passed = steps.premise("The δ terms count the services that take the task", equal(unknown(k, j), 0), where=k < 0)
    bound = steps.premise(
        "It is the transform of a law that may be defective", between(0, unknown(k, j), 1), where=k >= 0
    )
    series = equal(name(j, x), sp.Sum(unknown(k, j) * x**k, (k, 0, sp.oo)))
    definition = inside.generating_function("So its generating function converges", series, bound)

    rows = []
    for behind, equation in enumerate(equations):
        balance = sp.expand(_sum_over_ahead(equation.lhs - equation.rhs, unknown, name, enough))
        own = name(behind, x)
        diagonal = balance.coeff(own)
        known = sp.collect(sp.expand(diagonal * own - balance), [name(enough, x), *services])
        row = equal(_without_cancellation(diagonal) * own, known)
        title = "Multiply by x^k and sum over k" if not behind else "Likewise"
        rows.append(inside.summed(title, row, first_step[behind], passed, definition, over=(k, 0, sp.oo), times=x**k))

    solved: list[Step] = []
    for behind in reversed(range(enough + 1)):
        row, own = rows[behind], name(behind, x)
        solved.insert(0, inside.rewrite("Likewise" if solved else "Divide", own, row.rhs / (row.lhs / own), row))
    return definition, solved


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


def _deltas(pieces: Any, largest: int) -> sp.Expr:
    """An indicator of k that is 0 from the largest batch size on."""
    return sp.Add(*(sp.Piecewise(*pieces).subs(k, n) * sp.KroneckerDelta(k, n) for n in range(largest)))


def _window(pieces: Any, variable: sp.Symbol, largest: int) -> sp.Expr:
    """The generating function of an indicator of k that is 0 from the largest batch size on."""
    return sp.Add(*(sp.Piecewise(*pieces).subs(k, n) * variable**n for n in range(largest)))


def _sum_over_ahead(side: sp.Expr, unknown: Any, name: Any, enough: int) -> sp.Expr:
    shifted = side.replace(unknown(k, j).func, lambda ahead, behind, *_: x ** (k - ahead) * name(behind, x))
    return shifted.replace(sp.Piecewise, lambda *pieces: _window(pieces, x, enough + 1))


def _without_cancellation(polynomial: sp.Expr) -> sp.Expr:
    """Its value at x = 1, plus a multiple of 1 - x."""
    at_one = polynomial.subs(x, 1)
    slope = sp.cancel((polynomial - at_one) / (1 - x))
    return at_one + sp.Mul(1 - x, sp.collect(slope, sorted(slope.free_symbols - {x}, key=str)))
