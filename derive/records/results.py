"""The records: what a paper prints (claims and tables), and what we derive (results)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import sympy as sp

from derive.records.conclusions import Conclusion, gives
from derive.records.derivation import Derivation
from derive.records.domain import Domain
from derive.records.exposition import proposition, rows
from derive.records.inference.scopes import names
from derive.records.ledger import Ledger, quantity_of
from derive.records.steps import Step
from derive.symbolic.errors import Error
from derive.symbolic.subsets import over_masks
from derive.writing.derivations import Proposition, Row, as_latex
from derive.writing.latex import latex


@dataclass(frozen=True, eq=False)
class Result:
    """A quantity, and how to derive it. The derivation runs when it is first needed."""

    id: str
    meaning: str
    quantity: sp.Expr
    """How the paper writes the quantity, such as ``h(i)``."""
    params: tuple[sp.Basic, ...]
    """Symbols and vectors, in positional order."""
    derive: Callable[[Derivation], Any]
    """It returns its last step, or ``Derivation.conclude`` of that."""
    where: Any = ()
    label: str | None = None
    """The paper's own name for it, if it has one."""
    notation: Mapping[str, str] | None = None
    """That of its paper, which sets it."""

    @property
    def paper(self) -> str:
        return self.id.partition("/")[0]

    @property
    def name(self) -> str:
        return self.id.partition("/")[2]

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in positional order."""
        return tuple(p.name for p in self.params)

    @property
    def vectors(self) -> frozenset[str]:
        """The names of the parameters that are vectors."""
        return frozenset(p.name for p in self.params if isinstance(p, sp.IndexedBase))

    @cached_property
    def domain(self) -> Domain:
        return Domain.of(self.where, *self.params)

    @cached_property
    def variables(self) -> frozenset[str]:
        """The parameters that another derivation may choose when it cites this one. The rest belong to the model."""
        return names(self.quantity) & self.conclusion.step.variables

    @cached_property
    def _derived(self) -> tuple[Conclusion, Derivation]:
        own = frozenset(self.names)
        derivation = Derivation(self.domain, Ledger(constants=set(own ^ names(self.quantity)), declared=set(own)), own)
        derivation.ledger.declare(self.quantity)
        end = self.derive(derivation)
        if end is None:
            raise Error(f"the derivation of {self.id} returns nothing. Return its last step.")
        if not isinstance(end, Step | Conclusion):
            end = derivation.rewrite("Hence", self.quantity, end, derivation.steps[-1:])
        end = end if isinstance(end, Conclusion) else derivation.conclude(end)
        for step in (end.step, end.stable or end.step):
            if not gives(step, self.quantity):
                raise Error(
                    f"the derivation of {self.id} ends with {step.title!r}, which does not give {self.quantity}."
                )
        return end, derivation

    @property
    def conclusion(self) -> Conclusion:
        return self._derived[0]

    @cached_property
    def closing(self) -> tuple[Step, ...]:
        """The steps that tie ``expr``, and ``stable`` if there is one, to the conclusion on the whole domain."""
        end, domain = self.conclusion, self.domain & self._derived[1].ledger.hidden
        values = [end.closing(self.quantity, domain, step) for step in (end.step, end.stable) if step]
        return (*values, end.facts(domain)) if end.shown else tuple(values)

    @property
    def established(self) -> sp.Eq:
        """The conclusion with its names written out."""
        return self.closing[0].statement

    @cached_property
    def expr(self) -> sp.Expr:
        """The derived value. For a result that is an algorithm, it may name quantities that the steps define."""
        return over_masks(self.established.rhs)

    @cached_property
    def stable(self) -> sp.Expr | None:
        """An equal form in which less cancels, if the derivation offers one."""
        return over_masks(self.closing[1].rhs) if self.conclusion.stable else None

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self._derived[1].steps)

    @property
    def statement(self) -> sp.Eq:
        return self.conclusion.step.statement

    @property
    def rows(self) -> list[Row]:
        return rows(self.steps, self.domain, self.notation)

    @property
    def proposition(self) -> Proposition:
        return proposition(self)

    def latex(self, steps: bool = False) -> str:
        """The result as LaTeX; with ``steps``, as a proposition with its proof."""
        return as_latex(self.proposition) if steps else latex(self.statement, self.notation)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def __repr__(self) -> str:
        return f"<Result {self.id}({', '.join(self.names)})>"


def result(
    id: str,
    meaning: str,
    quantity: sp.Expr | str,
    params: Sequence[sp.Basic | str],
    where: Any = (),
    label: str | None = None,
) -> Callable[[Callable[[Derivation], Any]], Result]:
    """Turns a function from a ``Derivation`` to its last step into a ``Result``.

    The parameters' own assumptions count as conditions. A parameter that may be complex is a symbol with
    ``complex=True``, with conditions on its ``re`` or ``Abs``.
    """
    named = quantity_of(quantity) if isinstance(quantity, str) else quantity
    symbols = tuple(sp.Symbol(param) if isinstance(param, str) else param for param in params)
    return lambda derive: Result(id, meaning, named, symbols, derive, where, label)


@dataclass(frozen=True)
class Correction:
    """The smallest change that is thought to mend a claim. Whether it does is for the audit to say."""

    note: str
    """What changes, in a few words."""
    statement: sp.Basic | None = None
    latex: str | None = None
    """How to typeset it, where the statement is missing or unlike the paper's."""
    where: Any = None
    """Its domain, if that is not the claim's."""
    severity: Literal["substantive", "typographical", "transcription"] = "typographical"
    """Whether the reasoning or a number is wrong; or a local slip that the paper's own context mends; or a slip that is
    likelier to be our copy's."""
    cause: str | None = None
    """The name of the claim whose fault this one shares, and whose severity it has."""


@dataclass(frozen=True)
class Claim:
    """A formula as a paper prints it, unsimplified. Its id is ``paper/name``.

    How it is checked follows from what it has:

    - ``skip``: it is not, for that reason.
    - ``result``, which is the result of the same name unless given: the statement's left side stands for that result's
      derived expression. A claim that shares a result's name also answers for its steps and oracles.
    - an oracle in the paper's audit plan: that stands for the left side.
    - none of these: the statement is a closed relation, or a ``Tuple`` of them that must all hold.
    """

    name: str
    label: str
    statement: sp.Basic | None = None
    where: Any = ()
    latex: str | None = None
    """How to typeset it, where the statement is missing or unlike the paper's."""
    note: str | None = None
    """What a reader should know: what it is about, or how the transcription was read."""
    result: Result | None = None
    correction: Correction | None = None
    skip: str | None = None
    scope: str | None = None
    """The sizes that the statement covers, where the paper speaks of every size."""
    against: Any = None
    """In a user's paper: a function of the parameters that gives the left side, from the model alone."""


@dataclass(frozen=True)
class Cell:
    """One printed number, with as many digits as the paper gives; None where it is illegible."""

    row: str
    column: str
    printed: str | None
    at: Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    """A printed table. Row and column names are plain text."""

    name: str
    label: str
    caption: str
    cells: Sequence[Cell]
    note: str | None = None
    correction: Correction | None = None
    """How much it matters, if cells differ."""


@dataclass(frozen=True)
class Paper:
    """Everything that we hold of one paper."""

    id: str
    authors: str
    title: str
    model: str
    """The model and its parameters, in a paragraph of our own plain words."""
    results: Sequence[Result]
    claims: Sequence[Claim | Table]
    """In the paper's order."""
    notation: Mapping[str, str] = field(default_factory=dict)
    """LaTeX for the symbols and functions whose names do not typeset as the paper writes them."""

    def __post_init__(self) -> None:
        for own in self.results:
            object.__setattr__(own, "notation", self.notation)
