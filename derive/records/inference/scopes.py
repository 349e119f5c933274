"""What is known at a place in a statement: the conditions in force, and the ranges of the sums around it.

Symbols are matched by name, so everything here is written in symbols without assumptions.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair

from derive.records.domain import Domain
from derive.symbolic.conditions import Condition, describe
from derive.symbolic.functions import Length, Root, parameters
from derive.symbolic.subsets import OverSets, Size
from derive.symbolic.trees import build, substitute

RANGED = (sp.Sum, sp.Product, sp.Integral)
_MOST_FACTS = 4


class Unjustified(Exception):
    """A step does not have the form that its move needs. The text says what is missing."""


class Check(NamedTuple):
    relation: Relational
    domain: Domain


def remade(node: sp.Basic, args: Any) -> sp.Basic:
    """The node with these arguments. Relations stay undecided, and sums and derivatives stay as they are written."""
    if isinstance(node, ExprCondPair):
        return node.func(args[0], args[1].replace(lambda p: isinstance(p, Relational), lambda p: p.func(*p.args)))
    return build(node.func, args) if isinstance(node, (Relational, sp.Derivative, *RANGED)) else node.func(*args)


@lru_cache(maxsize=20_000)
def bare(expr: sp.Basic) -> sp.Basic:
    """Without assumptions, in SymPy's usual form, and with one variable to each sum or integral."""
    if isinstance(expr, sp.IndexedBase):
        return type(expr)(sp.Symbol(expr.name))
    if expr.is_Symbol:
        return sp.Symbol(expr.name)
    if isinstance(expr, RANGED) and len(expr.limits) > 1:
        return bare(build(expr.func, (build(expr.func, expr.args[:-1]), expr.args[-1])))
    return remade(expr, [bare(arg) for arg in expr.args]) if expr.args else expr


def stripped(domain: Domain) -> Domain:
    return replace(domain, conditions=tuple(replace(c, relation=bare(c.relation)) for c in domain.conditions))


def put(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    return bare(substitute(expr, values)) if values else expr


def swapped(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Whole parts replaced, outside sums and integrals only."""
    if expr in values:
        return values[expr]
    if not expr.args or isinstance(
        expr, (*RANGED, OverSets, Root, sp.Subs, sp.Limit, sp.Derivative, sp.Indexed, AppliedUndef)
    ):
        return expr
    args = tuple(swapped(arg, values) for arg in expr.args)
    return expr if args == expr.args else remade(expr, args)


def relations(statement: sp.Basic) -> list[Relational]:
    return list(statement.args) if isinstance(statement, sp.Tuple | sp.And) else [statement]


def compared(left: Any, op: str, right: Any) -> Relational:
    return sp.Rel(left, right, op, evaluate=False)


@lru_cache(maxsize=20_000)
def names(*expressions: sp.Basic) -> frozenset[str]:
    return frozenset(parameters(*expressions))


@lru_cache(maxsize=20_000)
def _condition(relation: sp.Basic) -> Condition:
    return Condition(relation, describe(relation))


@dataclass(frozen=True)
class Scope:
    domain: Domain
    taken: frozenset[str] = frozenset()
    """The names that mean something here, so that a sum's own variable may not hide them."""

    def given(self, *conditions: sp.Basic) -> Scope:
        return replace(self, domain=self.domain & Domain(tuple(_condition(c) for c in conditions)))

    def at(self, values: Mapping[sp.Basic, sp.Basic]) -> Scope:
        """The conditions, said of these values."""
        moved = [
            put(c.relation, {s: v for s, v in values.items() if s.name not in c.indices})
            for c in self.domain.conditions
        ]
        empty = replace(self, domain=replace(self.domain, conditions=()))
        return empty.given(*(c for c in moved if c.free_symbols or empty.tells(c) is not True))

    def without(self, variable: sp.Symbol) -> Scope:
        """With nothing known of this variable's range."""
        kept = tuple(c for c in self.domain.conditions if variable.name not in c.names)
        return replace(self, domain=replace(self.domain, conditions=kept))

    def with_index(self, name: str) -> Scope:
        """For any element of a vector."""
        if name in self.domain.names:
            return self
        whole = replace(self.domain, integers=self.domain.integers | {name})
        return replace(self, domain=whole).given(compared(sp.Symbol(name), ">=", 1))

    def inside(self, node: sp.Basic) -> tuple[sp.Symbol, sp.Expr, Scope]:
        """A binder's variable, its term, and what is known of the variable there."""
        old, *ends = node.limits[0] if isinstance(node, RANGED) else node.args[1:]
        old = old[0] if isinstance(node, sp.Subs) else old
        new = old
        while new.name in self.taken or (new != old and node.has(new)):
            new = sp.Symbol(f"{new.name}_prime")
        own, outer = frozenset({new.name}), self.domain
        whole = own if isinstance(node, sp.Sum | sp.Product | OverSets) else frozenset()
        kept = self.without(new).domain.conditions
        scope = Scope(Domain(kept, (outer.integers - own) | whole, outer.complexes - own), self.taken | own)
        if isinstance(node, sp.Subs):
            bounds = [compared(new, op, ends[0][0]) for op in (">=", "<=")]
        elif isinstance(node, sp.Limit):
            sides = {"-": (ends[0] - 1, ends[0]), "+": (ends[0], ends[0] + 1)}.get(str(ends[1]), ())
            bounds = [compared(new, op, e) for op, e in zip("><", sides, strict=False) if not e.is_infinite]
        elif isinstance(node, OverSets):
            bounds = [compared(new, ">=", 1)]
        elif isinstance(node, sp.Integral | Root):
            ordered = isinstance(node, Root) or ends[1] is sp.oo or self.tells(compared(ends[0], "<=", ends[1]))
            bounds = [compared(new, op, e) for op, e in zip("><", ends, strict=False) if ordered and not e.is_infinite]
        else:
            bounds = [compared(new, op, e) for op, e in zip((">=", "<="), ends, strict=True) if not e.is_infinite]
        return new, put(node.args[0], {old: new} if new != old else {}), scope.given(*bounds)

    def is_integer(self, value: sp.Expr) -> bool:
        if value.is_Add or value.is_Mul or isinstance(value, sp.Min | sp.Max):
            return all(map(self.is_integer, value.args))
        if value.is_Pow:
            return value.exp.is_Integer and value.exp > 0 and self.is_integer(value.base)
        if value.is_Symbol or isinstance(value, sp.Indexed):
            return getattr(value, "base", value).name in self.domain.integers
        return value.is_Integer or isinstance(value, Length | Size | sp.KroneckerDelta | sp.floor | sp.ceiling)

    def of_elements(self, expr: sp.Basic) -> Iterator[sp.Basic]:
        """What the conditions on every element of a vector say of the elements in ``expr``."""
        for index in dict.fromkeys(e.indices[0] for e in sp.ordered(expr.atoms(sp.Indexed))):
            for condition in self.domain.conditions:
                if len(condition.indices) == 1:
                    yield put(condition.relation, {sp.Symbol(*condition.indices): index})

    @cached_property
    def _facts(self) -> list[tuple[dict[sp.Expr, sp.Expr], bool]]:
        return [fact for c in self.domain.conditions if not c.indices for fact in self._gaps(c.relation)]

    def _gaps(self, relation: sp.Basic) -> list[tuple[dict[sp.Expr, sp.Expr], bool]]:
        """As sums of terms that are at least 0, each with whether it is more."""
        if (
            not isinstance(relation, Relational)
            or relation.rel_op == "!="
            or relation.has(sp.oo, -sp.oo, sp.zoo, sp.nan)
        ):
            return []
        gap, strict = relation.lhs - relation.rhs, len(relation.rel_op) == 1
        gaps = [gap, -gap] if relation.rel_op == "==" else [-gap if relation.rel_op[0] == "<" else gap]
        if strict and self.is_integer(gap):
            gaps, strict = [gaps[0] - 1], False
        return [(dict(g.as_coefficients_dict()), strict) for g in gaps]

    def tells(self, condition: sp.Basic) -> bool | None:
        """Whether a condition holds or fails throughout, as far as adding up a few known inequalities shows."""
        if not isinstance(condition, Relational):
            parts = {self.tells(part) for part in condition.args} if isinstance(condition, sp.And | sp.Or) else {None}
            decisive = isinstance(condition, sp.Or)
            known = bool(condition) if condition in (sp.true, sp.false) else None if None in parts else not decisive
            return decisive if decisive in parts else known
        if self._shows(condition):
            return True
        return False if self._shows(compared(condition.lhs, _OPPOSITE[condition.rel_op], condition.rhs)) else None

    def _shows(self, condition: Relational) -> bool:
        elements = list(self.of_elements(condition))
        if condition in elements or any(c.relation == condition for c in self.domain.conditions):
            return True
        if condition.rel_op == "!=":
            return any(self._shows(compared(condition.lhs, op, condition.rhs)) for op in "<>")
        facts = self._facts + [fact for c in elements for fact in self._gaps(c)]
        goals = self._gaps(condition)
        return bool(goals) and all(_follows(gap, strict, facts, _MOST_FACTS) for gap, strict in goals)


_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def _follows(gap: dict[sp.Expr, sp.Expr], strict: bool, facts: list[Any], depth: int) -> bool:
    term = next((t for t, c in gap.items() if c and t != 1), None)
    if term is None:
        constant = gap.get(sp.S.One, sp.S.Zero)
        return bool(constant > 0 or (constant == 0 and not strict))
    if isinstance(term, sp.Min | sp.Max) and depth:
        rest = sp.Add(*(c * t for t, c in gap.items() if t != term))
        each = (dict((rest + gap[term] * arg).as_coefficients_dict()) for arg in term.args)
        needed = all if isinstance(term, sp.Min) == bool(gap[term] > 0) else any
        if needed(_follows(case, strict, facts, depth - 1) for case in each):
            return True
    for fact, more in facts if depth else ():
        if fact.get(term) and (times := gap[term] / fact[term]) > 0:
            rest = {t: gap.get(t, sp.S.Zero) - times * fact.get(t, 0) for t in (*gap, *fact)}
            if _follows(rest, strict and not more, facts, depth - 1):
                return True
    return False
