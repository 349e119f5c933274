"""A chain with few states, whose balance equations are solved as they stand."""

from __future__ import annotations

import sympy as sp

from derive.markov.argument import Argument
from derive.markov.balance import Space
from derive.markov.forms import tidy
from derive.markov.linear import null_vector
from derive.markov.weights import UNIQUE, Weights, balance_premises
from derive.symbolic.functions import equal

MOST_STATES = 36


def few_states(d: Argument, space: Space) -> Weights:
    w, states = sp.Function(space.name("w", "v", "y")), space.listed(space.variables, MOST_STATES)
    equations = [space.equation(state, w) for state in states]
    values = null_vector([e.lhs - e.rhs for e in equations], [w(*state) for state in states])
    values = [tidy(value, space.model.domain) for value in values]
    balance = balance_premises(d, space, [(equation, []) for equation in equations])
    anchor, size = next((state, value) for state, value in zip(states, values, strict=True) if value != 0)
    scale = d.premise(
        "These weights are probabilities up to a factor, which is chosen so that", equal(w(*anchor), size)
    )
    tests = [sp.And(*map(sp.Eq, space.variables, state)) for state in states[:-1]]
    statement = equal(w(*space.variables), sp.Piecewise(*zip(values, [*tests, True], strict=True)))
    step = d.guess("Solve", statement, [*balance, scale], unique_by=UNIQUE, where=[space.whole, space.model.states])
    return Weights(w, step, written_out=MOST_STATES)
