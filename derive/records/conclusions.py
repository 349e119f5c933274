"""How a derivation ends, and how another builds on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.records.domain import Domain
from derive.records.inference.moves import Algebra, Citation
from derive.records.inference.scopes import Scope, bare, names, relations
from derive.records.ledger import labels
from derive.records.steps import Step, Use
from derive.symbolic.errors import Error
from derive.symbolic.functions import equal, parameters
from derive.symbolic.trees import evaluated, substitute, transform


@dataclass(frozen=True)
class Conclusion:
    step: Step
    named: tuple[Use, ...] = ()
    """The steps that spell out the names in it."""
    stable: Step | None = None
    shown: tuple[Use, ...] = ()
    """Further facts about the quantity, which come with it when it is cited."""

    def spelt(self, step: Step) -> sp.Expr:
        """A step's right side, with the names written out."""
        value = step.rhs
        for _ in self.named:
            before = value
            for rule in (relation for use in self.named for relation in use.relations()):
                value = _written_out(value, rule) if rule.rel_op == "==" else value
            if value == before:
                break
        return value

    def closing(self, quantity: sp.Expr, domain: Domain, step: Step) -> Step:
        """That the quantity is the written-out value on the whole domain, which is what evaluators rely on."""
        statement = equal(quantity, self.spelt(step))
        return Step("Write out the names", statement, "step", domain, (Use(step), *self.named), Algebra())

    def facts(self, domain: Domain) -> Step:
        """That the further facts too hold on the whole domain."""
        stated = sp.Tuple(*(relation for use in self.shown for relation in use.relations()))
        return Step("The further facts", stated, "step", domain, self.shown, Algebra())


def _written_out(expr: sp.Expr, rule: sp.Eq) -> sp.Expr:
    name, value = rule.args
    if not isinstance(name, AppliedUndef | sp.Indexed):
        return expr.xreplace({s: value for s in expr.atoms(type(name)) if bare(s) == bare(name)})

    def at(call: sp.Expr) -> sp.Expr:
        pairs = [(own, given) for own, given in zip(name.args, call.args, strict=True) if bare(own) != bare(given)]
        if not all(own.is_Symbol for own, _ in pairs):
            return call
        return evaluated(substitute(value, dict(pairs))) if pairs else value

    return expr.replace(lambda part: part.func == name.func and len(part.args) == len(name.args), at)


def citation(result: Any, values: Mapping[str, sp.Basic], name: sp.Basic | None, constants: set[str]) -> Step:
    """A result's value as a step of another derivation, under the result's own conditions."""
    own = parameters(*result.params)
    if stray := sorted(set(values) - set(own)):
        raise Error(f"{result.id} has no parameter {stray[0]}. Its parameters are {', '.join(result.names)}.")
    if values and name is None:
        raise Error(f"{result.id} at other values is another quantity. Give it a new name with name=.")
    stated = [result.established, *(fact for use in result.conclusion.shown for fact in use.relations())]
    domain, variables = result.domain, result.variables
    if name is not None:
        if not labels(result.established.rhs) <= set(own):
            raise Error(f"{result.id} has no closed form, so it can't be taken at other values.")
        mark, spelt = sp.Dummy(), parameters(*stated)
        chosen = {spelt[key]: value for key, value in values.items() if key in spelt} | {mark: name}
        stated = [evaluated(substitute(transform(r, {result.established.lhs: mark}.get), chosen)) for r in stated]
        whole = [bare(value) for key, value in values.items() if key in domain.integers]
        changed = frozenset(values)
        moved = Scope(domain).at({sp.Symbol(key): bare(value) for key, value in values.items()}).domain
        kinds = replace(
            moved, integers=moved.integers - changed, complexes=moved.complexes - changed, reals=frozenset()
        )
        free = names(*getattr(name, "indices", name.args)) - constants
        domain = kinds & Domain.of(
            (),
            *(s for key, s in parameters(*values.values()).items() if key in free or (s.is_complex and not s.is_real)),
        )
        unreal = [key for key, value in values.items() if names(value) & domain.complexes]
        if not all(map(Scope(domain).is_integer, whole)) or set(unreal) - result.domain.complexes:
            raise Error(f"a parameter of {result.id} is given a value that may not be an integer, or real, as it must.")
        variables = free
    variables |= domain.names - constants - names(*stated)
    statement = stated[0] if len(stated) == 1 else sp.Tuple(*stated)
    move = Citation(tuple(stated))
    return Step(result.meaning, statement, "cited", domain, (), move, frozenset(variables), cites=result)


def gives(step: Step, quantity: sp.Expr) -> bool:
    return len(relations(step.statement)) == 1 and step.statement.rel_op == "==" and bare(step.lhs) == bare(quantity)
