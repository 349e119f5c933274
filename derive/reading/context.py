"""What is known while one formula is built, and how its parts ask for the values of their own parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

import sympy as sp

from derive.reading.choices import Choices, Option
from derive.reading.names import Scope, full_name, subscript_parts
from derive.reading.nodes import first_token
from derive.reading.tokens import Token
from derive.symbolic.errors import ParseError
from derive.symbolic.unknowns import Grid, Operation


@dataclass
class Context:
    text: str
    scope: Scope
    notes: list[str]
    """The choices made in reading that a reader of the verdict should know."""
    bound: frozenset[str] = frozenset()
    values: dict[str, int] | None = None
    bare: frozenset[str] = frozenset()
    """The letters that somewhere stand with no bracket after them, and so are no functions."""
    called: frozenset[str] = frozenset()
    """Those that somewhere have a lone letter or number in a bracket after them, as functions do."""
    tokens: Sequence[Token] = ()
    choices: Choices | None = None
    """Without it, notation that has two readings or no definite value is refused."""
    in_event: bool = False
    may_write_out: bool = False
    """Set within a sum that is short enough to be written out term by term."""
    counts: frozenset[str] = frozenset()
    """The letters that the formula uses to count, as limits of sums or beside an ellipsis."""
    has_matrices: bool = False

    # The builder supplies these.
    anything: ClassVar[Callable[..., Any]]
    value: ClassVar[Callable[..., Any]]
    truth: ClassVar[Callable[..., Any]]
    arguments: ClassVar[Callable[..., Any]]
    product: ClassVar[Callable[..., Any]]
    unit: ClassVar[Callable[..., Any]]
    scripted: ClassVar[Callable[..., Any]]
    indices: ClassVar[Callable[..., Any]]
    is_call: ClassVar[Callable[..., Any]]

    def fail(self, where: Any, problem: str) -> ParseError:
        return ParseError.at(self.text, first_token(where).position, problem)

    def choose(self, question: Any, *options: Option, refusal: tuple[Any, str] | None = None) -> str:
        """The key of the reading to build now. A question is a name, or the part of the formula that raises it."""
        if self.choices is not None:
            asked = question if isinstance(question, str) else f"{options[0].key} at {first_token(question).position}"
            return self.choices.pick(asked, options).key
        if refusal:
            raise self.fail(*refusal)
        self.notes += filter(None, [options[0].note])
        return options[0].key

    def require_open(self, where: Any, problem: str) -> None:
        """Refuses what has no definite value, where one is needed."""
        if self.choices is None:
            raise self.fail(where, problem)

    def guess(self, where: Any, problem: str) -> None:
        """Goes on only in a manuscript, where the link can then be upheld but never refuted."""
        if self.choices is None or not self.scope.lenient:
            raise self.fail(where, problem)
        self.choices.doubts.append(problem)

    @contextmanager
    def binding(self, *names: str, **values: int) -> Iterator[None]:
        before = self.bound, self.values
        self.bound, self.values = self.bound.union(names), {**(self.values or {}), **values}
        for name in names:
            self.values.pop(name, None)
        try:
            yield
        finally:
            self.bound, self.values = before

    def is_variable(self, name: str) -> bool:
        return name in self.bound or name in self.scope.declared

    def is_index(self, name: str) -> bool:
        return any(t.kind == "NAME" and t.subscript and name in subscript_parts(self.text, t) for t in self.tokens)

    def name_of(self, token: Token) -> str:
        return full_name(self.text, token, self.scope.words, self.values)

    def number(self, found: Any, where: Any) -> sp.Expr:
        if isinstance(found, tuple) and self.choices is not None and all(isinstance(f, sp.Expr) for f in found):
            return Grid("tuple", *([part] for part in found))
        if self.in_event and isinstance(found, sp.Basic) and not isinstance(found, sp.Expr):
            return Operation("is", found)
        if not isinstance(found, sp.Expr):
            raise self.fail(where, "a number or an expression must stand here, not a list or a relation.")
        return found
