"""Where a formula is said to hold."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.reading.conditions import read_conditions
from derive.symbolic.conditions import Condition, Conditions, describe
from derive.symbolic.errors import DomainError
from derive.symbolic.functions import parameters


class Domain(Conditions):
    """Where a formula is said to hold. A symbol is real unless it is listed as integer or complex."""

    @classmethod
    def of(cls, where: Any = (), *expressions: sp.Basic) -> Domain:
        """The domain given by ``where`` and by the assumptions of the symbols in it and in ``expressions``.

        ``where`` holds text, SymPy relations, ``Condition``s and ``Domain``s.
        """
        domain = cls()
        symbols = parameters(*expressions)
        for item in _items(where):
            if isinstance(item, str):
                domain &= read_conditions(item)
            elif isinstance(item, Conditions):
                domain &= item
            elif item is True or item is sp.true:
                continue  # SymPy decided it from assumptions, which are collected below.
            elif item is False or item is sp.false:
                raise DomainError("the domain is empty: a condition contradicts its symbols' assumptions. Drop one.")
            elif isinstance(item, Condition | Boolean) and not isinstance(item, sp.Symbol):
                condition = item if isinstance(item, Condition) else Condition(item, describe(item))
                symbols |= {n: s for n, s in parameters(condition.relation).items() if n in condition.names}
                domain &= _from_relation(condition)
            else:
                raise DomainError(f"{item!r} is not a condition. Give text such as '0 < x < 1', or a SymPy relation.")
        assumed = cls()
        for symbol in symbols.values():
            assumed &= _from_assumptions(symbol)
        return assumed & domain


def _items(where: Any) -> Iterator[Any]:
    if isinstance(where, list | tuple | set | frozenset):
        for item in where:
            yield from _items(item)
    elif where is not None:
        yield where


def _bare(symbol: sp.Basic) -> sp.Basic:
    return type(symbol)(sp.Symbol(symbol.name)) if isinstance(symbol, sp.IndexedBase) else sp.Symbol(symbol.name)


def _from_relation(condition: Condition) -> Domain:
    relation = condition.relation
    if isinstance(relation, sp.Contains) and relation.args[0].is_Symbol:
        symbol, members = sp.Symbol(relation.args[0].name), relation.args[1]
        least = {sp.S.Integers: None, sp.S.Naturals0: 0, sp.S.Naturals: 1}
        if members in least:
            bounds = [] if least[members] is None else [symbol >= least[members]]
            return Domain.of(bounds) & Domain(integers=frozenset({symbol.name}))
        if members == sp.S.Reals:
            return Domain(reals=frozenset({symbol.name}))
        return Domain.of(members.as_relational(symbol))
    relation = relation.xreplace({s: _bare(s) for s in parameters(relation).values()})
    parts = relation.args if isinstance(relation, sp.And) else (relation,)
    return Domain(tuple(Condition(part, condition.text) for part in parts))


def _from_assumptions(symbol: sp.Basic) -> Domain:
    name = frozenset({symbol.name})
    facts = symbol.assumptions0
    value = _bare(symbol)[sp.Symbol("_k")] if isinstance(symbol, sp.IndexedBase) else _bare(symbol)
    signs = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!=", "zero": "=="}
    operators = [op for fact, op in signs.items() if facts.get(fact)][:1]
    conditions = [Condition(sp.Rel(value, 0, op), f"{symbol.name} {op} 0") for op in operators]
    for fact, remainder in (("even", 0), ("odd", 1)):
        if facts.get(fact):
            conditions.append(Condition(sp.Eq(sp.Mod(value, 2), remainder), f"{symbol.name} {fact}"))
    none: frozenset[str] = frozenset()
    return Domain(
        tuple(conditions),
        integers=name if facts.get("integer") else none,
        complexes=name if facts.get("complex") and not facts.get("real") else none,
        reals=name if facts.get("real") else none,
    )
