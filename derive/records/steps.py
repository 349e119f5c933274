"""One line of a derivation, and what must be decided for it to stand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import sympy as sp
from sympy.core.relational import Relational

from derive.records.domain import Domain
from derive.records.inference.hypotheses import Hypothesis
from derive.records.inference.scopes import Check, Unjustified, bare, relations, stripped
from derive.records.parsing import parse
from derive.symbolic.errors import Error
from derive.symbolic.functions import parameters
from derive.symbolic.trees import evaluated, substitute


@dataclass(frozen=True, eq=False)
class Step:
    """A statement that holds on ``domain``, for all values there of its ``variables``.

    A premise is what the model or a cited theorem says, and the model's oracle tests it. A deduction, whose kind is
    ``step``, follows from its ``uses`` by its ``move``; one without a move is only argued in its title.
    """

    title: str
    statement: sp.Basic
    kind: Literal["premise", "definition", "step", "cited"]
    domain: Domain = field(default_factory=Domain)
    uses: tuple[Use, ...] = ()
    move: Any = None
    variables: frozenset[str] = frozenset()
    where: Domain = field(default_factory=Domain)
    """The part of the domain that is the step's own, and is displayed with it."""
    scope: str | None = None
    """For a step that is only argued, the cases in which it was checked, such as ``"B = 2, 3, 4"``."""
    cites: Any = None
    """The result that a cited step builds on."""
    source: str | None = None
    """The theorem that it rests on."""

    @property
    def lhs(self) -> sp.Expr:
        return self.statement.lhs

    @property
    def rhs(self) -> sp.Expr:
        return self.statement.rhs

    @property
    def is_argued(self) -> bool:
        """Whether it is a deduction that no exact check covers."""
        return self.kind == "step" and (self.move is None or self.scope is not None)

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Use:
        """The step for these values of its variables: ``balance.at(n="n + 1")``."""
        chosen = {str(name).rstrip("_"): value for name, value in {**(values or {}), **named}.items()}
        if stray := sorted(set(chosen) - self.variables):
            known = ", ".join(sorted(self.variables)) or "none"
            raise Error(f"{stray[0]} is no variable of the step {self.title!r}. Its variables are: {known}.")
        return Use(self, tuple((sp.Symbol(name), bare(expression(value))) for name, value in chosen.items()))

    def __getitem__(self, part: int) -> Use:
        """One relation of a statement that has several."""
        return Use(self, part=range(len(relations(self.statement)))[part])

    @cached_property
    def claims(self) -> tuple[Hypothesis, ...]:
        return tuple(
            Hypothesis(bare(part), stripped(self.domain), self.variables) for part in relations(self.statement)
        )

    @cached_property
    def obligations(self) -> tuple[Check, ...]:
        """Closed relations, each with its domain. It raises ``Unjustified`` if the move does not fit the statement."""
        if self.move is None:
            return ()
        known = [hypothesis for use in self.uses for hypothesis in use.hypotheses()]
        if hasattr(self.move, "together"):
            return tuple(dict.fromkeys(self.move.together(self.claims, known)))
        return tuple(dict.fromkeys(check for claim in self.claims for check in self.move.checks(claim, known)))

    @property
    def checks(self) -> tuple[Relational, ...]:
        """The relations that the audit decides. Unknown quantities are free numbers in them."""
        try:
            return tuple(check.relation for check in self.obligations)
        except Unjustified:
            return (sp.Eq(0, 1, evaluate=False),)

    def __repr__(self) -> str:
        return f"<Step {self.title!r}: {self.statement}>"


@dataclass(frozen=True)
class Use:
    """An earlier step as a later one takes it: perhaps one of its relations, and at values of its variables."""

    step: Step
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    part: int | None = None

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Use:
        return Use(self.step, self.step.at(values, **named).values, self.part)

    def relations(self) -> list[Relational]:
        """As the step wrote them, at these values."""
        stated = relations(self.step.statement)
        own = parameters(self.step.statement)
        values = {
            own[s.name]: v.xreplace({sp.Symbol(n): o for n, o in own.items() if o.is_Symbol})
            for s, v in self.values
            if s.name in own
        }
        chosen = stated if self.part is None else [stated[self.part]]
        return [evaluated(substitute(relation, values)) if values else relation for relation in chosen]

    def hypotheses(self) -> Iterator[Hypothesis]:
        claims = self.step.claims if self.part is None else [self.step.claims[self.part]]
        return (claim.at(dict(self.values)) for claim in claims)


def expression(value: Any) -> sp.Basic:
    if isinstance(value, str):
        return parse(value)
    try:
        return sp.sympify(value, strict=True)
    except sp.SympifyError:
        raise Error(f"a formula is text or a SymPy expression, not {type(value).__name__}.") from None
