"""The steps of one derivation so far, and what the names in them mean."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.reading.names import Definition
from derive.records.domain import Domain
from derive.records.inference.scopes import bare, names, relations
from derive.records.parsing import read_with
from derive.records.steps import Step, Use, expression
from derive.symbolic.errors import Error
from derive.symbolic.functions import parameters


@dataclass
class Ledger:
    steps: list[Step] = field(default_factory=list)
    constants: set[str] = field(default_factory=set)
    """The names that keep one value throughout: the model's parameters, and the quantities that depend on them."""
    functions: dict[str, Definition] = field(default_factory=dict)
    """The unknown functions, for reading text."""
    declared: set[str] = field(default_factory=set)
    hidden: Domain = field(default_factory=Domain)
    """The conditions on the model's parameters that the result does not depend on."""

    def declare(self, quantity: sp.Basic) -> None:
        self.declared |= names(quantity)
        for call in quantity.atoms(AppliedUndef):
            places = tuple(sp.Symbol(f"argument_{j}") for j in range(len(call.args)))
            self.functions.setdefault(call.name, Definition(call.func(*places), arguments=places))

    def formula(self, value: Any) -> sp.Basic:
        return read_with(value, self.declared, self.functions) if isinstance(value, str) else expression(value)

    def statement(self, title: str, value: Any) -> sp.Basic:
        parts = value if isinstance(value, list | tuple | sp.Tuple) else [value]
        found = [relation for part in parts for relation in relations(self.formula(part))]
        if not found or not all(isinstance(relation, Relational) for relation in found):
            raise Error(
                f"the step {title!r} states no relation. Give text such as 'h(1) = 1/mu', "
                "or a SymPy relation that is built with evaluate=False."
            )
        return found[0] if len(found) == 1 else sp.Tuple(*found)

    def uses(self, title: str, given: Iterable[Any]) -> tuple[Use, ...]:
        found = tuple(Use(item) if isinstance(item, Step) else item for item in _flat(given))
        for use in found:
            if not isinstance(use, Use) or use.step not in self.steps:
                raise Error(f"the step {title!r} may only use earlier steps of its own derivation, not {use!r}.")
        return found

    def fix(self, title: str, constants: Iterable[str]) -> None:
        """Notes names as constants, which no premise may have taken for variables."""
        for name in sorted(set(constants) - self.constants):
            clash = next(
                (
                    s
                    for s in self.steps
                    if s.kind != "step" and name in s.variables & names(s.statement) and s.cites is None
                ),
                None,
            )
            if clash is not None:
                raise Error(
                    f"{name} is a variable of the step {clash.title!r}, but a constant of {title!r}. Make it an "
                    "argument of the quantities that depend on it, or list each step's variables in for_all."
                )
            self.constants.add(name)

    def variables(self, title: str, statement: sp.Basic, for_all: Any) -> frozenset[str]:
        """Those of a premise or definition: by default its unknowns' arguments. Other names are constants."""
        if for_all is None:
            places = [place for call in statement.atoms(AppliedUndef) for place in call.args]
            places += [index for element in statement.atoms(sp.Indexed) for index in element.indices]
            found = (names(*places) & names(statement)) - self.constants - _vectors(statement)
        else:
            listed = for_all.replace(",", " ").split() if isinstance(for_all, str) else for_all
            found = frozenset(map(str, listed))
            if fixed := sorted(found & self.constants):
                raise Error(f"{fixed[0]} is a constant of the derivation, so {title!r} can't hold for all its values.")
        self.fix(title, names(statement) - found)
        return found

    def is_new(self, name: sp.Basic, parameters_: Iterable[str]) -> bool:
        """Whether a definition may introduce it: a symbol, or a function or element at symbols, that no step has."""
        places = name.indices if isinstance(name, sp.Indexed) else name.args
        if not (name.is_Symbol or isinstance(name, AppliedUndef | sp.Indexed)) or len(set(places)) < len(places):
            return False
        label = name.base.name if isinstance(name, sp.Indexed) else name.name
        return (
            all(place.is_Symbol for place in places)
            and label not in parameters_
            and not any(label in labels(step.statement) | step.where.names for step in self.steps)
        )

    def means_otherwise(self, result: Any) -> bool:
        """Whether a definition, or another result that was cited, already gives the name of this result's quantity."""

        def head(name: sp.Basic) -> object:
            return (name.func, len(name.args)) if isinstance(name, AppliedUndef) else bare(name)

        naming = (s for s in self.steps if s.kind == "definition" or s.cites not in (None, result))
        return any(head(part.lhs) == head(result.quantity) for step in naming for part in relations(step.statement))

    def recursion(self, title: str, start: sp.Basic, rule: sp.Basic, index: sp.Symbol, taken: Iterable[str]) -> sp.Expr:
        """The first value of the index, if the two equations define a new function by recursion on it."""
        if all(isinstance(e, sp.Eq) for e in (start, rule)) and self.is_new(rule.lhs, taken) and index in rule.lhs.args:
            name, place = rule.lhs.func, rule.lhs.args.index(index)
            lowest = start.lhs.args[place] if start.lhs.func == name else index
            descends = all(call.args[place] == index - 1 for call in rule.rhs.atoms(name))
            if (
                descends
                and start.lhs == rule.lhs.subs(index, lowest)
                and not (start.rhs.has(name) or lowest.has(index))
            ):
                return lowest
        raise Error(f"the definition {title!r} must give a new function at a first {index}, and then by {index} - 1.")


def quantity_of(text: str) -> sp.Expr:
    """A name, or a function of names, such as ``"h(i)"``."""
    found = re.fullmatch(r"\s*([A-Za-z]\w*)\s*(?:\(([\w\s,]+)\))?\s*", text, re.ASCII)
    if not found:
        raise Error(f"{text[:60]!r} is no quantity. Give a name, or a function of names such as 'h(i)'.")
    places = (found[2] or "").replace(",", " ").split()
    return sp.Function(found[1])(*map(sp.Symbol, places)) if places else sp.Symbol(found[1])


def labels(expr: sp.Basic) -> frozenset[str]:
    """The names of its free symbols, vectors and unknown functions."""
    return names(expr) | {call.name for call in expr.atoms(AppliedUndef)}


def _vectors(expr: sp.Basic) -> set[str]:
    return {name for name, symbol in parameters(expr).items() if isinstance(symbol, sp.IndexedBase)}


def _flat(items: Iterable[Any]) -> Iterator[Any]:
    for item in items:
        yield from _flat(item) if isinstance(item, Sequence) and not isinstance(item, str) else [item]
