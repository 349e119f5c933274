"""What is known while one formula is built, and how its parts ask for the values of their own parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

import sympy as sp

from derive.reading.names import Scope, full_name
from derive.reading.nodes import first_token
from derive.reading.tokens import Token
from derive.symbolic.errors import ParseError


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

    # The builder supplies these.
    value: ClassVar[Callable[..., Any]]
    truth: ClassVar[Callable[..., Any]]
    arguments: ClassVar[Callable[..., Any]]
    product: ClassVar[Callable[..., Any]]
    unit: ClassVar[Callable[..., Any]]
    scripted: ClassVar[Callable[..., Any]]
    indices: ClassVar[Callable[..., Any]]

    def fail(self, where: Any, problem: str) -> ParseError:
        return ParseError.at(self.text, first_token(where).position, problem)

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

    def name_of(self, token: Token) -> str:
        return full_name(self.text, token, self.scope.words, self.values)

    def number(self, found: Any, where: Any) -> sp.Expr:
        if not isinstance(found, sp.Expr):
            raise self.fail(where, "a number or an expression must stand here, not a list or a relation.")
        return found
