"""What a relation is tried under: what its text says, and what is supposed where the text is silent."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import sympy as sp

from derive.symbolic.unknowns import Chance, Unknown, as_element, element, letters
from verify.checking.meanings import schemas
from verify.numerics.balls import OutOfWork


class Suppose(Enum):
    """Each with the words in which a verdict names it."""

    TERMWISE = "integrals, series and limits are compared term by term"
    FINITE = "unknown sequences are taken to end after a few terms"
    INDEPENDENT = "the random quantities are taken to be independent"
    ALIKE = "those with one letter are taken to have one law"
    INDICATORS = "a random I is taken to be 0 or 1"
    DISJOINT = "what the text calls disjoint or a partition is so"
    PARITY = "what the text calls even or odd is so"
    BINARY = "what the text lets be only 0 or 1 is so"
    SYMMETRIC = "matrices that are never transposed are taken to be symmetric"
    ENTRYWISE = "the norm of a matrix is taken over its entries"
    ONE_SIZE = "all sizes are taken to be equal"
    WHOLE = "all parameters are taken to be integers"
    UP_TO_CONSTANT = "the sides are compared up to a constant"
    UP_TO_FACTOR = "the right side is scaled to meet the left at another point"
    OTHER_LAW = "the law's parameters are read the other way"
    ALL_DEPEND = "the letters under a derivative are taken to be functions"
    CONSTANTS = "a, b, c and k are taken to be constants"
    ALL_RANDOM = "all letters that stand only in expectations are taken to be random"
    MEANS = "a letter with a bar is taken to be the mean of its sequence"
    MOMENTS = "μ and σ are taken to be the mean and the standard deviation"
    COMPLEMENT = "q is taken to be 1 − p"
    DENSITIES = "a function with the name of a law is taken to be its density"
    CUSTOMS = "f_X, F_X, M_X and G_X are taken to be the density, distribution and generating functions of X"
    JOINT = "p is taken to be a joint density, whatever the order of its arguments"
    ONE_LAW = "π and p are taken to be densities of one joint law"
    LAG = "L is taken to be the lag operator"
    SMALL = "letters are taken to be small, so that roots and inverse functions have their principal values"
    SIGNED = "values of both signs are tried"
    ADVERSE = "negative values are taken"


@dataclass(frozen=True)
class Rule:
    """An equation that is made true by giving one of its terms, the target, the value that it needs."""

    target: sp.Expr
    left: sp.Expr
    right: sp.Expr
    start: int | None = None
    """For a recurrence, the first index at which it gives a term."""
    combined: bool = False
    """Whether it is not made true, and a multiple of it is taken from the relation instead."""

    def states(self, relation: sp.Rel) -> bool:
        """Whether it has the same two sides."""
        return {self.left, self.right} == set(relation.args)

    @cached_property
    def is_explicit(self) -> bool:
        return self.target == self.left

    @cached_property
    def pattern(self) -> Unknown | None:
        """The name, element or function that it defines, if it is explicit and does."""
        whole = as_element(self.target)
        return whole if self.is_explicit and isinstance(whole, Unknown) else None

    @cached_property
    def parameters(self) -> frozenset[str]:
        slots = self.pattern.slots if self.pattern is not None else ()
        return frozenset(slot.name for slot in slots if slot.is_Symbol and not element(slot.name).slots)

    @cached_property
    def anchors(self) -> frozenset[tuple[sp.Expr, ...]]:
        """The places at which a definition takes its own values for granted, as p_n = ρ^n p_0 does at 0."""
        own = (as_element(part) for part in sp.preorder_traversal(self.right) if self.pattern is not None)
        return frozenset(x.slots for x in own if isinstance(x, Unknown) and x.name == as_element(self.target).name)

    @cached_property
    def is_anchored(self) -> bool:
        """Whether it gives a sequence from some of its first terms, and is no recurrence."""
        fixed = bool(self.anchors) and all(len(place) == 1 and place[0].is_Integer for place in self.anchors)
        return fixed and self.start is None and len(self.parameters) == 1 and self.parameters < frozenset("ijkmn")

    @cached_property
    def is_schema(self) -> bool:
        """Whether it gives a term such as E[X_i] or f'(x) at any place."""
        return self.is_explicit and bool(schemas.variables(self.target, self.right))

    @cached_property
    def moment(self) -> tuple[str, Unknown] | None:
        """Which it gives of E, Var, sd and the mean square E2, and of what quantity, if that is all it does."""
        term = self.target
        if not (self.is_explicit and isinstance(term, Chance)) or self.right.has(Chance) or any(term.args[2:]):
            return None
        operand, *others = term.args[1]
        squared = term.name == "E" and operand.is_Pow and operand.exp == 2
        whole = as_element(operand.base if squared else operand)
        if others or term.name not in ("E", "Var", "sd") or not isinstance(whole, Unknown) or whole.args[2]:
            return None
        plain = all(slot.is_Atom for slot in whole.slots) and letters(whole).isdisjoint(letters(self.right))
        return ("E2" if squared else term.name, whole) if plain else None

    def value_of(self, term: sp.Basic) -> sp.Expr | None:
        """For one that defines no name."""
        if self.is_schema and type(term) is type(self.target):
            return schemas.instance(self.target, self.right, term)
        return self.right if self.is_explicit and self.pattern is None and term == self.target else None

    @cached_property
    def needs(self) -> frozenset[str]:
        return (letters(self.right) if self.is_explicit else letters(self.left) | letters(self.right)) - self.parameters


def range_of(binder: sp.Basic) -> sp.Tuple:
    """Its variable, with its limits or its target."""
    return sp.Tuple(*binder.args[1:3]) if isinstance(binder, sp.Limit) else binder.args[1]


@dataclass(frozen=True)
class Setting:
    rules: tuple[Rule, ...] = ()
    laws: tuple[tuple[sp.Expr, Unknown], ...] = ()
    conditions: tuple[sp.Basic, ...] = ()
    kinds: frozenset[tuple[str, str]] = frozenset()
    """Pairs of a name and what the text calls it, such as integer, matrix, random or even."""
    supposed: frozenset[Suppose] = frozenset()
    exact: frozenset[sp.Basic] = frozenset()
    """The ranges of the integrals, series and limits that are worked out even where others are taken term by term."""
    moving: tuple[str, ...] = ()
    """Where sides are compared up to a factor, the letters that it is free of."""

    def is_termwise(self, binder: sp.Basic) -> bool:
        return Suppose.TERMWISE in self.supposed and range_of(binder) not in self.exact

    def having(self, kind: str) -> frozenset[str]:
        return self._by_kind.get(kind, frozenset())

    @cached_property
    def combined(self) -> Rule | None:
        return next((rule for rule in self.rules if rule.combined), None)

    @cached_property
    def _by_kind(self) -> dict[str, frozenset[str]]:
        return {kind: frozenset(name for name, own in self.kinds if own == kind) for _, kind in self.kinds}


@dataclass
class Budget:
    """Work is counted in operations, so that a verdict does not depend on the machine. The clock is a last resort."""

    work: float
    seconds: float
    started: float = field(default_factory=time.monotonic)
    paid: set[object] = field(default_factory=set)
    """The evaluations whose work has been counted."""

    @classmethod
    def quick(cls) -> Budget:
        """For a second look at a link."""
        return cls(2e4, 1)

    @property
    def deadline(self) -> float:
        return self.started + self.seconds

    @property
    def spent(self) -> bool:
        return self.work < 0 or time.monotonic() > self.deadline

    def spend(self, work: float) -> None:
        self.work -= work
        if self.spent:
            raise OutOfWork("it takes too much work")
