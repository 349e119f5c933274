"""What is taken for granted about the symbols that a user's conditions leave out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.symbolic.functions import parameters
from verify.checking.verdict import Verdict


def counters(expressions: Iterable[sp.Basic]) -> set[str]:
    """The symbols that a sum's limit or a derivative's order needs to be integers."""

    def plain(part: sp.Basic) -> set[str]:
        arguments = part.args if part.is_Add or part.is_Mul or part.is_Pow else ()
        return {part.name} if part.is_Symbol else {name for argument in arguments for name in plain(argument)}

    ends = []
    for expression in expressions:
        ends += [end for node in expression.atoms(sp.Sum, sp.Product) for limit in node.limits for end in limit[1:]]
        ends += [count for node in expression.atoms(sp.Derivative) for _, count in node.variable_count]
    return {name for end in ends for name in plain(end)}


def with_defaults(domain: Domain, expressions: list[Any], positive: bool = False) -> tuple[Domain, list[str]]:
    """The completed domain, and what was assumed in words."""
    symbols, whole = parameters(*expressions), counters(expressions)
    notes = []
    for name, symbol in symbols.items():
        only = frozenset([name])
        if name not in domain.names:
            kind = "positive" if positive else "non-negative" if name in whole else "real"
            domain &= Domain(integers=only) if name in whole else Domain(reals=only)
            if kind != "real" and symbol.is_Symbol:
                domain &= Domain.of(sp.Rel(sp.Symbol(name), 0, ">" if positive else ">="))
            notes.append(
                f"{name} has no condition, and is taken to be {f'a {kind} integer' if name in whole else kind}"
            )
        elif name in whole and name not in domain.integers | domain.reals:
            domain &= Domain(integers=only)
            notes.append(f"{name} is a limit, and is taken to be an integer")
    return domain.about(symbols), notes


def as_note(remarks: Iterable[str]) -> str | None:
    return "; ".join(dict.fromkeys(remarks)) or None


def sparing_sequences(verdict: Verdict, relation: sp.Rel, stated: Domain) -> Verdict:
    """Withdraws a refutation that treats F_n as any number, where n is an integer and nothing was said about F_n."""
    indices = stated.integers | counters([relation])
    elements = [name for name in parameters(relation) if name not in stated.names and name.partition("_")[2] in indices]
    if verdict.verdict != "refuted" or not elements:
        return verdict
    reason = f"it fails if {elements[0]} is any number, but that looks like an element of a sequence. Write it out"
    return Verdict("undecided", f"{reason}, or give it a condition")
