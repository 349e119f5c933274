"""Listing the states and moves that a transition rule reaches."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.symbolic.errors import Error, LimitError


@dataclass(frozen=True)
class Explored:
    """``start`` and ``cut`` hold, by state, the starting probability and the rate out of the kept states."""

    states: tuple[Hashable, ...]
    start: list[Any]
    cut: list[Any]
    sources: np.ndarray
    targets: np.ndarray
    rates: list[Any]


def explore(
    rule: Callable[[Any], Any] | Mapping[Any, Any], start: Any, keep: Callable[[Any], Any] | None, limit: int
) -> Explored:
    """Search breadth first. Repeated moves add up; moves at rate zero, or to the same state, are no moves."""
    if not (callable(rule) or isinstance(rule, Mapping)):
        raise Error(f"the rule is {rule!r}, but it must be a function of the state, or a dict.")
    ask = rule if callable(rule) else lambda state: rule.get(state)
    first = dict(_weighted(start if isinstance(start, Mapping) else [(start, 1)], lambda: "the start"))
    if not first:
        raise Error("the start gives no state a positive probability.")
    states = list(first)
    for state in states:
        if keep is not None and not keep(state):
            raise Error(f"the chain starts in {state!r}, which keep= leaves out.")
    number = {state: k for k, state in enumerate(states)}
    cut: list[Any] = []
    moves: dict[tuple[int, int], Any] = {}
    for source, state in enumerate(states):
        if len(states) > limit:
            raise LimitError(f"this chain has more than {limit:,} states. Truncate it with keep=, or raise limit=.")
        cut.append(0)
        for following, rate in _weighted(ask(state), lambda state=state: f"the rule at {state!r}"):  # type: ignore[misc]
            target = number.get(following)
            if target is None:
                if keep is not None and not keep(following):
                    cut[source] += rate
                    continue
                target = number[following] = len(states)
                states.append(following)
            if target != source:
                key = source, target
                moves[key] = moves[key] + rate if key in moves else rate
    sources, targets = np.array(list(moves), dtype=np.intp).reshape(-1, 2).T
    return Explored(tuple(states), [first.get(s, 0) for s in states], cut, sources, targets, list(moves.values()))


def _weighted(pairs: Any, origin: Callable[[], str]) -> Iterator[tuple[Hashable, Any]]:
    """The pairs of a state and a positive number."""
    if pairs is None:
        return
    if not hasattr(pairs, "__iter__"):
        raise Error(f"{origin()} gives {pairs!r}, but it must give (state, rate) pairs or a dict.")
    for pair in pairs.items() if isinstance(pairs, Mapping) else pairs:
        try:
            state, weight = pair
            hash(state)
            valid = bool(0 <= weight < math.inf)
        except (TypeError, ValueError):
            raise Error(
                f"{origin()} gives {pair!r}, but it must pair a hashable state (a tuple, not a list) with a number."
            ) from None
        if not valid:
            raise Error(f"{origin()} gives {weight} for {state!r}, but it must be finite and at least 0.")
        if weight:
            yield state, weight
