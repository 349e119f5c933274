"""The numerical chain of a stated model, cut off ever further out until a value settles."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp

from derive.records.transitions import Instance, Question, State, Transitions
from derive.symbolic.errors import DomainError, Error, LimitError
from derive.symbolic.exact import exactly

MOST_STATES = 120_000
_MOVES_A_STATE = 16
_ARRIVED, _TOO_LATE = "arrived", "too late"


@dataclass
class Truncation:
    """``make`` is ``Chain``. A state is an int, or a tuple of them if the model has several variables."""

    make: Callable[..., Any]
    model: Transitions
    values: Mapping[str, Any]
    question: Question
    digits: int | None = None
    most: int = MOST_STATES
    known: dict[Any, list[tuple[Any, Any]]] = field(default_factory=dict)
    listed: int = 0

    @cached_property
    def instance(self) -> Instance:
        return Instance(self.model, self.values, 10.0 ** -min((self.digits or 15) + 5, 300))

    @cached_property
    def start(self) -> State:
        given = self.question.start
        return self.instance.first if given is None else tuple(int(exactly(x)(self.values)) for x in given)

    def label(self, state: State) -> Any:
        if self.question.start is not None and exactly(self.question.value)(self.instance.at(state)):
            return _ARRIVED
        return state[0] if len(state) == 1 else state

    def rule(self, label: Any) -> list[tuple[Any, Any]]:
        """A transform in s is the chance of arriving before a clock of rate s rings."""
        if not isinstance(label, str) and label not in self.known:
            moves = [(self.label(to), rate) for to, rate in self.instance.moves(_state(label))]
            self.listed += len(moves)
            if self.listed > self.most * _MOVES_A_STATE * 2:
                raise LimitError(f"the truncated chain has more than {self.listed:,} moves{self.instance.place()}.")
            self.known[label] = moves + ([] if self.question.start is None else [(_TOO_LATE, self.values["s"])])
        return self.known.get(label, [])

    def distance(self, label: Any) -> int:
        return 0 if isinstance(label, str) else sum(abs(_state(label)[j] - self.start[j]) for j in self._levels)

    @cached_property
    def _levels(self) -> list[int]:
        """The variables that go far. A phase is never cut off, which could leave a state with no way out."""
        at, variables = self.instance.at(self.start), set(self.model.variables)

        def goes_far(x: sp.Symbol) -> bool:
            own = [exactly(c) for c in self.model.states if c.free_symbols & variables == {x}]
            return any(all(test(at | {x.name: at[x.name] + step}) for test in own) for step in (-64, 64))

        return [j for j, x in enumerate(self.model.variables) if goes_far(x)]

    def chain(self, reach: int, digits: int | None) -> Any:
        def keep(label: Any) -> bool:
            return self.distance(label) <= reach

        return self.make(self.rule, self.label(self.start), keep=keep, limit=self.most, digits=digits)

    def answer(self, chain: Any) -> tuple[Any, Any]:
        if self.question.start is not None:
            return (1, 0) if chain.states == (_ARRIVED,) else chain.probability(lambda end: end == _ARRIVED)
        if self.question.state is not None:
            wanted = tuple(self.values[x.name] for x in self.question.state)
            return chain.expect(lambda label: int(_state(label) == wanted))
        value = exactly(self.question.value)
        return chain.expect(lambda label: value(self.instance.at(_state(label))))

    def reach(self, tolerance: float) -> tuple[int, tuple[Any, Any]]:
        """How far out the chain in floats has a relative error below the tolerance, or at its least; and its answer."""
        reach, tried = {1: 32, 2: 16}.get(len(self._levels), 8), list[tuple[float, int, Any]]()
        while True:
            chain = self.chain(reach, None)
            value, error = answer = self.answer(chain)
            share = error / abs(value) if value else math.inf
            is_cut = any(self.distance(to) > reach for label in chain.states for to, _ in self.rule(label))
            if is_cut and self.question.start is None:
                # An unstable chain piles up where it is cut off, which the chain's own estimate takes for its bulk.
                share = max(share, sum(p for at, p in chain.stationary().items() if self.distance(at) > 0.9 * reach))
            if not is_cut or share <= tolerance or (not value and self._is_never_entered(reach)):
                return reach, answer
            tried.append((share, reach, answer))
            is_rounding = len(tried) > 1 and tried[-2][0] / 2 < share and tried[-2][0] < 1e-10
            if is_rounding or not (growth := self._growth(chain, reach, share, tolerance)):
                break
            reach = math.ceil(reach * growth)
        share, reach, (value, _) = min(tried)
        if not share <= 1e-4:
            raise LimitError(
                f"the truncated chain does not settle within {self.most:,} states{self.instance.place()}. "
                "The model may be unstable there, or nearly so."
            )
        return reach, (value, share * abs(value))

    def _is_never_entered(self, reach: int) -> bool:
        """Otherwise a value of 0 may only mean that the states which count lie further out."""
        state = self.question.state
        return state is not None and 2 * self.distance(tuple(self.values[x.name] for x in state)) <= reach

    def _growth(self, chain: Any, reach: int, share: float, tolerance: float) -> float | None:
        """The error falls about geometrically with the reach, and the states grow as a power of it."""
        wanted = min(max(1.15 * math.log(tolerance) / math.log(share), 1.25), 16) if share < 0.1 else 2
        inner = sum(self.distance(label) <= reach // 2 for label in chain.states)
        size = max(len(chain.states), sum(len(self.rule(label)) for label in chain.states) / _MOVES_A_STATE)
        room = (self.most / size) ** (1 / max(math.log2(len(chain.states) / inner) + 0.15, 1))
        return None if room < 1.1 or wanted > room * (3 if self.most == MOST_STATES else 1) else min(wanted, room, 4)

    def settled(self) -> tuple[Any, tuple[Any, Any]]:
        """The chain that gives the value to all its digits, as far as that is affordable, and its answer."""
        reach, answer = self.reach(1e-13)
        if self.digits is None:
            return self.chain(reach, None), answer
        reach = math.ceil(reach * self.digits / 14)
        while True:
            chain = self.chain(reach, self.digits)
            value, error = answer = self.answer(chain)
            if error * 10**self.digits <= abs(value) or not value:
                return chain, answer
            reach = math.ceil(1.3 * reach)


def chain_of(make: Callable[..., Any], given: Any, values: Mapping[str, Any], keep: Any, digits: int | None) -> Any:
    model = getattr(given, "transitions", None)
    if not isinstance(model, Transitions):
        raise Error(f"Chain.of takes a derive.Model, not {type(given).__name__}.")
    size = Question(1 + sp.Add(*(sp.Max(x, -x) for x in model.variables)))
    truncation = Truncation(make, model, _point(model, values), size, digits)
    if keep is None:
        return truncation.settled()[0]
    return make(truncation.rule, truncation.label(truncation.start), keep=keep, digits=digits)


def _point(model: Transitions, values: Mapping[str, Any]) -> dict[str, Any]:
    given = {name if name in model.parameters else name.removesuffix("_"): value for name, value in values.items()}
    if wrong := sorted(set(given) ^ set(model.parameters)):
        problem = "is no parameter of the model" if wrong[0] in given else "has no value"
        raise DomainError(f"{wrong[0]} {problem}. Give {', '.join(model.parameters) or 'none'}.")
    point: dict[str, Any] = {}
    for name, value in given.items():
        try:
            exact = Fraction(value) if isinstance(value, str | numbers.Rational) else Fraction(float(value))
        except (TypeError, ValueError, ArithmeticError):
            raise DomainError(f"{name} = {value!r} is no finite number. Give one such as 2, 0.5 or '1/3'.") from None
        if name in model.domain.integers and exact.denominator != 1:
            raise DomainError(f"{name} = {value} is outside the model's domain, which needs {name} integer.")
        point[name] = int(exact) if exact.denominator == 1 else exact
    for condition in model.domain.conditions:
        if not exactly(condition.relation)(point):
            place = ", ".join(f"{name} = {given[name]}" for name in sorted(condition.names))
            raise DomainError(f"{place} is outside the model's domain, which needs {condition.text}.")
    return point


def _state(label: Any) -> State:
    return label if isinstance(label, tuple) else (label,)
