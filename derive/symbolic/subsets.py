"""Sums over the subsets of {1, ..., m}, and sums and products over a subset's members. No set is empty."""

from __future__ import annotations

from typing import Any

import sympy as sp


class Size(sp.Function):
    """The number of members of a set."""

    is_integer = True


class UpTo(sp.Function):
    """The set {1, ..., m}."""


class OverSets(sp.Expr):
    """An operator whose arguments are its term, the variable that it binds, and that variable's range."""

    is_commutative = True
    is_number = False
    is_operator = True

    def __new__(cls, term: Any, variable: sp.Symbol, *extent: Any) -> OverSets:
        return super().__new__(cls, *(sp.sympify(part, strict=True) for part in (term, variable, *extent)))

    @property
    def function(self) -> sp.Expr:
        return self.args[0]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        inner = {s for s in self.function.free_symbols if self.variable not in s.free_symbols}
        return inner.union(*(part.free_symbols for part in self.args[2:]))


class SumIn(OverSets):
    """``SumIn(term, k, A)``: over the members k of the set A."""


class ProductIn(OverSets):
    """``ProductIn(term, k, A)``: over the members k of the set A."""


class Subsets(OverSets):
    """``Subsets(term, A, m)``: the sum over the subsets A of {1, ..., m} that are not empty.

    ``Subsets(term, A, m, r)`` takes only those with r members.
    """


def with_member(term: sp.Expr, group: sp.Symbol, member: sp.Expr, alone: bool = False) -> sp.Expr:
    """The term for the set with one more member; with ``alone``, for the set of that member only."""

    def grown(node: sp.Basic) -> sp.Expr:
        if isinstance(node, Size):
            return sp.S.One if alone else node + 1
        own = node.function.xreplace({node.variable: member})
        return own if alone else node + own if isinstance(node, SumIn) else node * own

    nodes = [node for node in term.atoms(SumIn, ProductIn, Size) if node.args[-1] == group]
    marks = {node: sp.Dummy() for node in nodes}
    if term.xreplace(marks).has(group) or any(node.function.has(group) for node in nodes if not isinstance(node, Size)):
        raise ValueError(f"{term} depends on {group} otherwise than by its members")
    return term.xreplace({node: grown(node) for node in nodes})


def over_masks(expr: sp.Basic) -> sp.Basic:
    """With ordinary sums and products. A set is then a number, whose binary digits tell its members."""

    def written(term: sp.Expr, group: sp.Expr, m: sp.Expr) -> sp.Expr:
        def member(k: sp.Symbol) -> sp.Expr:
            return sp.S.One if isinstance(group, UpTo) else sp.Mod(sp.floor(group / 2 ** (k - 1)), 2)

        def operator(node: sp.Expr) -> sp.Expr:
            body, k = (
                (sp.S.One, sp.Symbol("k", integer=True, positive=True)) if isinstance(node, Size) else node.args[:2]
            )
            if isinstance(node, ProductIn):
                return sp.Product(body ** member(k), (k, 1, m))
            return sp.Sum(member(k) * body, (k, 1, m))

        return term.replace(
            lambda node: isinstance(node, Size | SumIn | ProductIn) and node.args[-1] == group, operator
        )

    def each_set(term: sp.Expr, group: sp.Symbol, m: sp.Expr, size: sp.Expr | None = None) -> sp.Expr:
        term = term if size is None else sp.KroneckerDelta(Size(group), size) * term
        return sp.Sum(written(term, group, m), (group, 1, 2**m - 1))

    if not expr.has(OverSets):
        return expr
    expr = expr.replace(Subsets, each_set)
    for whole in expr.atoms(UpTo):
        expr = written(expr, whole, whole.args[0])
    return expr
