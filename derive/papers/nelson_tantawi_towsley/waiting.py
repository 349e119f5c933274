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
    lam,
    mu,
    pi,
    rho,
)
from derive.records.derivation import Derivation
from derive.records.results import result
from derive.records.steps import Step
from derive.symbolic.functions import Length, equal

below = sp.Symbol("j", integer=True, nonnegative=True)


def _idle(weight: sp.Expr, first: int = 0) -> sp.Sum:
    """The mean of the number of idle servers times a function of j."""
    return sp.Sum((c - below) * weight * pi(below), (below, first, c - 1))


def _busy(d: Derivation) -> tuple[Step, Step]:
    load = d.define("The load", equal(rho, LOAD))
    return load, d.theorem("By Little's law, cρ servers are busy on average", equal(c - _idle(1), c * rho))


def total_probability(d: Derivation) -> Step:
    return d.premise("The probabilities add up to 1", equal(sp.Sum(pi(k), (k, 0, sp.oo)), 1))


def _mean(d: Derivation) -> Step:
    return d.premise("The mean number in the system is finite", equal(K_bar, sp.Sum(k * pi(k), (k, 0, sp.oo))))


@result("nelson-tantawi-towsley/pi", "The probability of k customers in the system", pi(k), [k, *QUEUE], STABLE, "(5)")
def stationary(d: Derivation) -> Step:
    load, busy = _busy(d)
    tail = d.define("The batch size's tail", equal(beta_prime(l), sp.Sum(beta[j], (j, l, Length(beta))) / MEAN_BATCH))
    jumps = sp.Sum(pi(below) * sp.Sum(beta[j], (j, k - below, Length(beta))), (below, 0, k - 1))
    cut = d.premise(
        "The number falls from k as often as batches lift it from below to k or more",
        equal(sp.Min(c, k) * mu * pi(k), lam * jumps),
        where=k >= 1,
    )
    crossing = sp.Sum(pi(below) * beta_prime(k - below), (below, 0, k - 1))
    later = d.rewrite("Solve", pi(k), c * rho * crossing / sp.Min(c, k), cut, load, tail, where=k >= 1)
    first = d.rewrite("Each of those is a multiple of π(0), which this fixes", pi(0), 1 - rho - _idle(1, 1) / c, busy)
    both = equal(pi(k), sp.Piecewise((first.rhs, sp.Eq(k, 0)), (later.rhs, True)))
    return d.step("Together", both, first, later, cases=[equal(k, 0), k >= 1])


@result("nelson-tantawi-towsley/mean-number", "The mean number of customers in the system", K_bar, QUEUE, STABLE, "K̄")
def mean_number(d: Derivation) -> Step:
    load, busy = _busy(d)
    mean = _mean(d)
    square = sp.Sum(j**2 * beta[j], (j, 1, Length(beta)))
    drift = d.premise(
        "In equilibrium K² has no drift. A batch of X adds 2KX + X², and each busy server takes 2K - 1 away at rate μ",
        equal(lam * (2 * mean.rhs * MEAN_BATCH + square), mu * (c * (2 * mean.rhs - 1) - _idle(2 * below - 1))),
    )
    value = (rho / 2 + lam * square / (2 * c * mu) + _idle(below) / c) / (1 - rho)
    return d.rewrite("Solve for the mean", K_bar, value, drift, busy, mean, load)


@result("nelson-tantawi-towsley/mean-wait", "A batch's mean wait for its first server", W_bar, QUEUE, STABLE, "(7)")
def mean_wait(d: Derivation) -> Step:
    total, mean, ahead = total_probability(d), _mean(d), k - c + 1
    wait = d.premise(
        "A batch that finds k ≥ c waits for k - c + 1 departures at rate cμ, and Poisson arrivals find the law π",
        equal(W_bar, sp.Sum(pi(k) * ahead, (k, c, sp.oo)) / (c * mu)),
    )
    value = (ahead.subs(k, K_bar) + sp.Sum(pi(k) * -ahead, (k, 0, c - 1))) / (c * mu)
    return d.rewrite("Extend the sum to every k, and take back what that adds below c", W_bar, value, wait, total, mean)
