"""The number in the system, and a batch's wait for its first server."""

from __future__ import annotations

import sympy as sp

from derive.papers.nelson_tantawi_towsley.notation import (
    LOAD,
    MEAN_BATCH,
    QUEUE,
    STABLE,
    K_bar,
    W_bar,
    beta,
    beta_prime,
    c,
    j,
    k,
    l,
    mu,
    pi,
    rho,
)
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.symbolic.functions import Length, equal

below = sp.Symbol("j", integer=True, nonnegative=True)


def _solve(d: Derivation, title: str, equation: sp.Eq, unknown: sp.Expr, where: object = ()) -> sp.Expr:
    """Solves a linear equation in which each sum counts as a number, and substitutes back."""
    parts = sorted(equation.atoms(sp.Sum) | {unknown}, key=str)
    names = {part: sp.Symbol(f"s_{place}", real=True) for place, part in enumerate(parts)}
    left, right = (side.xreplace(names) for side in equation.args)
    (solution,) = sp.solve(left - right, names[unknown])
    above, under = sp.fraction(sp.factor_terms(solution))
    if under.has(rho - 1):
        above, under = -above, under.xreplace({rho - 1: 1 - rho})
    value = (above / under).xreplace({name: part for part, name in names.items()})
    back = equal(*(side.xreplace({names[unknown]: solution}) for side in (left, right)))
    d.step(title, equal(unknown, value), check=back, where=where)
    return value


@result("nelson-tantawi-towsley/pi", "The probability of k customers in the system", pi(k), [k, *QUEUE], STABLE, "(5)")
def stationary(d: Derivation) -> sp.Expr:
    d.define("The load", equal(rho, LOAD))
    d.define("The batch size's tail", equal(beta_prime(l), sp.Sum(beta[j], (j, l, Length(beta))) / MEAN_BATCH))
    crossing = sp.Sum(pi(below) * beta_prime(k - below), (below, 0, k - 1))
    cut = d.premise(
        "The number falls from k as often as batches, which bring λE[X] = cμρ customers, lift it to k or more",
        equal(sp.Min(c, k) * mu * pi(k), c * mu * rho * crossing),
    )
    recursion = _solve(d, "Solve for k ≥ 1", cut, pi(k), k >= 1)
    d.premise("Sum the cuts over k: on average cρ servers are busy", equal(c - _idle(1), c * rho))
    d.define("That fixes π(0), to which every π(k) is proportional", equal(pi(0), _first()))
    return sp.Piecewise((_first(), sp.Eq(k, 0)), (recursion, True))


def _idle(weight: sp.Expr, first: int = 0) -> sp.Sum:
    """The mean of the number of idle servers times a function of j."""
    return sp.Sum((c - below) * weight * pi(below), (below, first, c - 1))


def _first() -> sp.Expr:
    return sp.solve(c - (c * pi(0) + sp.Symbol("s")) - c * rho, pi(0))[0].xreplace({sp.Symbol("s"): _idle(1, 1)})


@result("nelson-tantawi-towsley/mean-number", "The mean number of customers in the system", K_bar, QUEUE, STABLE, "K̄")
def mean_number(d: Derivation) -> sp.Expr:
    d.cite(stationary)
    d.rewrite("Count the busy servers by the idle ones", sp.Min(c, k) * k, c * k - (c - k) * k, where=k < c)
    balance = d.premise(
        "Multiply each cut by k and sum. On the right, k is the sum of two independent numbers, with laws π and β'",
        equal(c * K_bar - _idle(below), c * rho * (K_bar + sp.Sum(l * beta_prime(l), (l, 1, sp.oo)))),
    )
    return _solve(d, "Solve", balance, K_bar, rho < 1)


@result("nelson-tantawi-towsley/mean-wait", "A batch's mean wait for its first server", W_bar, QUEUE, STABLE, "(7)")
def mean_wait(d: Derivation) -> sp.Expr:
    d.cite(mean_number)
    ahead = k - c + 1
    d.premise(
        "A batch that finds k ≥ c waits for k - c + 1 departures at rate cμ, and Poisson arrivals find the law π",
        equal(W_bar, sp.Sum(pi(k) * ahead, (k, c, sp.oo)) / (c * mu)),
    )
    everywhere = ahead.subs(k, K_bar)
    d.rewrite(
        "Extend the sum to every k, and take back what that adds below c", sp.Max(ahead, 0), ahead + sp.Max(-ahead, 0)
    )
    return (everywhere + sp.Sum(pi(k) * -ahead, (k, 0, c - 1))) / (c * mu)
