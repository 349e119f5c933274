"""Tries the methods on a question, each in a derivation of its own, and keeps the first that reaches a closed form."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy as sp

from derive.markov import coefficients
from derive.markov.argument import Argument
from derive.markov.balance import Space
from derive.markov.finite import few_states
from derive.markov.geometric import geometric_tail
from derive.markov.levels import Levels
from derive.markov.passages import along_a_line, through_few_states
from derive.markov.product_forms import product_form
from derive.markov.regions import NoClosedForm
from derive.markov.transforms import generating_functions
from derive.markov.weights import Weights, measure
from derive.records.conclusions import Conclusion
from derive.records.transitions import Question

Method = Callable[[Argument, Space, sp.Expr, Question], Conclusion]


def _by_weights(
    guess: Callable[[Argument, Space], Weights], d: Argument, space: Space, quantity: sp.Expr, question: Question
) -> Conclusion:
    weights = guess(d.without_question(space.model.domain), space)
    return measure(d, space, weights, quantity, None if question.state else question.value)


def _by_transforms(d: Argument, space: Space, quantity: sp.Expr, question: Question) -> Conclusion:
    z = sp.Symbol("z" if quantity.args == (sp.Symbol("z"),) else space.name("z", "x", "y"))
    found = generating_functions(d.without_question(space.model.domain), space, z)
    if question.state:
        return coefficients.probabilities(d, found, quantity)
    return coefficients.mean(d, found, quantity, question.value)


def _drift(d: Argument, space: Space, quantity: sp.Expr, question: Question) -> Conclusion:
    """The methods after this one take stability for granted."""
    Levels.of(space).require_stable()
    raise NoClosedForm


def methods(question: Question) -> list[Method]:
    if question.start is not None:
        return [through_few_states, along_a_line]
    first = [partial(_by_weights, guess) for guess in (product_form, few_states)]
    return [*first, _drift, partial(_by_weights, geometric_tail), _by_transforms]
