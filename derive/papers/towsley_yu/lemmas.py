"""Steps that several derivations share. They hold whatever the rates, so each is checked once."""

from __future__ import annotations

import sympy as sp

from derive.papers.laws import poisson
from derive.papers.towsley_yu.notation import i, k, named, t
from derive.records.derivation import Derivation
from derive.records.steps import Step
from derive.symbolic.functions import equal

r, nu = sp.symbols("r nu", positive=True)
load = sp.Symbol("r", nonnegative=True)
NUMBER = "a number r in place of R"
late, found = named("late", r"\bar{F}(%s; %s, %s)"), named("found", "y(%s; %s)")


def geometric_sojourn(d: Derivation) -> Step:
    """P[T > t] for a task at an M/M/1 queue of load r, whose server has the rate ν."""
    d = d.anywhere().assuming(load < 1)
    law = d.theorem(
        "A Poisson arrival to an M/M/1 queue of load r finds i tasks", equal(found(i, load), (1 - load) * load**i)
    )
    tail = d.rewrite("It finds at least k", sp.Sum(found(i, load), (i, k, sp.oo)), load**k, law)
    mixed = d.premise(
        "It is still there at t if it found at least as many as a server of rate ν completes by then",
        equal(late(t, load, nu), sp.Sum(poisson(k, nu * t) * tail.lhs, (k, 0, sp.oo))),
    )
    return d.rewrite("Sum the exponential series", mixed.lhs, sp.exp(-nu * t * (1 - load)), mixed, tail)
