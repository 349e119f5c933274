"""Notation that has several readings. A formula is built once for each combination of them."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from derive.symbolic.errors import LimitError, ParseError

T = TypeVar("T")
MOST_READINGS = 24
Picked = Mapping[str, int | str]
"""For each question, the place of an option, or its key. Another formula may have the options in another order."""


class Option(NamedTuple):
    key: str
    note: str = ""
    """How a verdict names this reading."""
    usual: bool = True
    """One that convention speaks against upholds nothing, but still stands in the way of a refutation."""


@dataclass
class Choices:
    picked: Picked = field(default_factory=dict)
    met: dict[str, tuple[Option, ...]] = field(default_factory=dict)
    """The questions that came up while building, in order."""
    doubts: list[str] = field(default_factory=list)
    """What was read by guess, so that a failure says nothing about the author."""
    words: list[str] = field(default_factory=list)
    """The words and unknown commands that were taken for names."""

    def pick(self, question: str, options: tuple[Option, ...]) -> Option:
        return self.answer(question, self.met.setdefault(question, options))

    def answer(self, question: str, options: tuple[Option, ...]) -> Option:
        """A place is counted among the options as they first came up."""
        if isinstance(wanted := self.picked.get(question, 0), int):
            first = self.met.get(question, options)
            wanted = first[min(wanted, len(first) - 1)].key
        return next((option for option in options if option.key == wanted), options[0])

    @property
    def habits(self) -> dict[str, str]:
        """The answers that are about the author's notation, and not about one place in this formula."""
        return {asked: self.answer(asked, options).key for asked, options in self.met.items() if " at " not in asked}

    @property
    def taken(self) -> list[Option]:
        return [self.pick(question, options) for question, options in self.met.items()]


@dataclass(frozen=True)
class Reading(Generic[T]):
    value: T
    choices: Choices
    complete: bool = True
    """False if there are more readings than are carried."""

    @property
    def usual(self) -> bool:
        return all(option.usual for option in self.choices.taken)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(option.note for option in self.choices.taken if option.note))


def readings(build: Callable[[Choices], T]) -> Iterator[Reading[T]]:
    """Each distinct reading, those with the fewest departures from the likeliest first. With none, the first error."""
    waiting: deque[Picked] = deque([{}])
    tried, values = {frozenset[tuple[str, int | str]]()}, []
    problems: list[ParseError] = []
    for count in range(MOST_READINGS):
        if not waiting:
            break
        choices, value = Choices(waiting.popleft()), None
        try:
            value = build(choices)
        except ParseError as problem:
            problems.append(problem)
        for question, options in choices.met.items():
            for other in range(1, len(options)) if question not in choices.picked else ():
                if (mark := frozenset([*choices.picked.items(), (question, other)])) not in tried:
                    tried.add(mark)
                    waiting.append(dict(mark))
        if value is not None and value not in values:
            values.append(value)
            yield Reading(value, choices, count + len(waiting) < MOST_READINGS)
    if not values:
        raise problems[0] if problems else LimitError("the formula has no reading.")
