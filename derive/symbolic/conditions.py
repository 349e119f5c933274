"""Conditions on symbols."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.symbolic.functions import parameters


@dataclass(frozen=True)
class Condition:
    """A relation, and the words that name it in a message.

    A free index in an element, as k in ``rho[k] < 1``, means every element.
    """

    relation: Boolean
    text: str
    stated: Boolean | None = None
    """The relation that the text names, if ``relation`` is a looser one."""

    @cached_property
    def indices(self) -> frozenset[str]:
        """The names of the free indices."""
        used = {s for element in self.relation.atoms(sp.Indexed) for s in element.indices if s.is_Symbol}
        return frozenset(s.name for s in used & self.relation.free_symbols)

    @cached_property
    def names(self) -> frozenset[str]:
        """The parameters that it speaks of."""
        return frozenset(parameters(self.relation)) - self.indices


@dataclass(frozen=True)
class Conditions:
    """Conditions on symbols, which are matched by name. A symbol is real unless it is listed as integer or complex."""

    conditions: tuple[Condition, ...] = ()
    integers: frozenset[str] = frozenset()
    complexes: frozenset[str] = frozenset()
    reals: frozenset[str] = frozenset()
    """The symbols that were said to be real, not just taken to be."""

    def __and__(self, other: Conditions) -> Self:
        known = {c.relation for c in self.conditions}
        return type(self)(
            self.conditions + tuple(c for c in other.conditions if c.relation not in known),
            self.integers | other.integers,
            self.complexes | other.complexes,
            self.reals | other.reals,
        )

    @property
    def names(self) -> frozenset[str]:
        """Every symbol that the domain says something about."""
        return (self.integers | self.complexes | self.reals).union(*(c.names for c in self.conditions))

    def about(self, names: Iterable[str]) -> Self:
        """The part that bears on these symbols, directly or through the symbols that it ties them to."""
        reached = set(names)
        while more := {n for c in self.conditions if c.names & reached for n in c.names} - reached:
            reached |= more
        return replace(
            self,
            conditions=tuple(c for c in self.conditions if c.names <= reached),
            integers=self.integers & reached,
            complexes=self.complexes & reached,
            reals=self.reals & reached,
        )

    def texts(self) -> list[str]:
        """The conditions in words."""
        kinds = (("integer", self.integers), ("complex", self.complexes), ("real", self.reals - self.integers))
        bounded = {n for c in self.conditions for n in c.names}
        typed = [f"{n} {kind}" for kind, names in kinds for n in sorted(names) if kind != "real" or n not in bounded]
        return typed + list(dict.fromkeys(c.text for c in self.conditions))

    def __str__(self) -> str:
        return ", ".join(self.texts()) or "all real values"


def describe(relation: Boolean) -> str:
    if isinstance(relation, sp.Eq | sp.Ne):
        return f"{relation.lhs} {'=' if isinstance(relation, sp.Eq) else '!='} {relation.rhs}"
    if isinstance(relation, sp.And | sp.Or):
        return (" and " if isinstance(relation, sp.And) else " or ").join(map(describe, relation.args))
    return str(relation)
