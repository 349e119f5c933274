"""Looks for what makes a model bad, at sample values of its parameters and in the states near the first."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.markov.samples import holds, samples
from derive.records.transitions import Instance, State, Transitions
from derive.symbolic.errors import DomainError, Error
from derive.symbolic.exact import exactly

_MOST_STATES = 3000


def require_rates(model: Transitions) -> None:
    """That each rate has a value, and is not negative."""
    points = samples(model.domain, 16)
    if not points:
        raise DomainError(f"no point was found that meets all of: {model.domain}. Loosen a condition in `where`.")
    for point in points:
        instance = Instance(model, point, 1e-2)
        for state in _near(instance):
            list(instance.moves(state))


def require_irreducible(model: Transitions) -> None:
    """A state that no move enters is let pass, as `states` often names a few such for brevity."""
    for point in samples(model.domain, 16)[:3]:
        instance = Instance(model, point, 1e-2)
        near = _near(instance)
        graph = _graph(instance, near)
        if graph is None:
            continue
        entered = {to for targets in graph.values() for to in targets}
        wanted = [state for state in near if state in entered or not graph[state]]
        wanted = wanted if len(wanted) > 1 else near
        behind: dict[State, list[State]] = {}
        for state, targets in graph.items():
            for to in targets:
                behind.setdefault(to, []).append(state)
        onward, back = _reached(graph, wanted[0]), _reached(behind, wanted[0])
        stuck = [(state, wanted[0]) for state in wanted if state not in back and state in entered]
        stuck += [
            (wanted[0], state) for state in wanted if state not in onward and (state in entered or len(entered) < 2)
        ]
        if stuck:
            source, target = map(model.named, stuck[0])
            raise Error(
                f"the chain is not irreducible: from {source} no moves lead to {target}{instance.place()}. "
                "Add the missing move, or leave such states out of `states`."
            )


def require_implied(model: Transitions, condition: sp.Basic, danger: str = "an unstable queue") -> None:
    """That `where` implies a condition without which a series diverges."""
    for point in samples(model.domain, 300):
        if not holds(condition, point):
            if not condition.free_symbols:
                raise DomainError(f"these rates cause {danger}, since {condition} is false. Change one.")
            raise DomainError(
                f"`where` allows {danger}, as{Instance(model, point).place()}. Add the condition '{condition}'."
            )


def _near(instance: Instance) -> list[State]:
    first = instance.first
    reach = {1: 12, 2: 5, 3: 3}.get(len(first), 2)
    around = (tuple(x + step for x, step in zip(first, steps, strict=True)) for steps in _steps(len(first), reach))
    return sorted((state for state in around if state in instance), key=lambda state: _distance(state, first))


def _steps(count: int, reach: int) -> Iterator[tuple[int, ...]]:
    if not count:
        yield ()
        return
    for step in range(-reach, reach + 1):
        yield from ((step, *rest) for rest in _steps(count - 1, reach - abs(step)))


def _distance(one: State, other: State) -> int:
    return sum(abs(x - y) for x, y in zip(one, other, strict=True))


def _graph(instance: Instance, near: list[State]) -> dict[State, list[State]] | None:
    """The moves among states far enough out that a way round is not missed; None if those are too many."""
    graph = {state: [to for to, _ in instance.moves(state)] for state in near}
    jump = max((_distance(state, to) for state, targets in graph.items() for to in targets), default=0)
    # The way back may only start at a threshold, or with a batch, that the model names.
    parts = [*instance.model.states, *(part for m in instance.model.moves for part in (*m.to, m.rate, *m.when))]
    sizes = [instance.values[name] for name in instance.model.domain.integers]
    sizes += [int(number) for number in sp.Tuple(*parts).atoms(sp.Integer)]
    reach = _distance(near[-1], near[0]) + min(3 * jump, jump + 12) + 6 + 2 * max(map(abs, sizes), default=0)
    waiting = [to for targets in graph.values() for to in targets]
    for state in waiting:
        if len(graph) > _MOST_STATES or len(waiting) > 10 * _MOST_STATES:
            return None
        if state not in graph and _distance(state, near[0]) <= reach:
            graph[state] = [to for to, _ in instance.moves(state)]
            waiting += graph[state]
    return graph


def _reached(graph: dict[State, list[State]], start: State) -> set[State]:
    found, waiting = {start}, [start]
    while waiting:
        fresh = set(graph.get(waiting.pop(), ())) - found
        found |= fresh
        waiting += fresh
    return found


def require_start(model: Transitions, start: tuple[sp.Expr, ...]) -> None:
    for point in samples(model.domain, 40):
        instance, state = Instance(model, point), tuple(exactly(x)(point) for x in start)
        if any(x.denominator != 1 for x in state) or state not in instance:
            raise DomainError(
                f"the start {model.named(state)} is no state of the model{instance.place()}. "
                "Choose another, or add a condition to `where`."
            )
