"""``parse``: a formula as SymPy, with its symbols declared by a domain."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from derive.reading.formulas import read
from derive.reading.names import Definition, Scope
from derive.reading.syntax import bounded
from derive.records.domain import Domain
from derive.symbolic.errors import Error
from derive.symbolic.trees import evaluated


def parse(text: str, where: Any = ()) -> sp.Basic:
    """LaTeX, plain text or Unicode as a SymPy expression or relation, whose symbols have no assumptions.

    A chain of relations gives an ``And``. ``where`` declares symbols, which settles readings such as ``f(x)``.
    """
    if not isinstance(text, str):
        raise Error(f"a formula is text, not {type(text).__name__}.")
    return read_with(text, Domain.of(where).names, {})


def read_with(text: str, declared: Iterable[str], functions: Mapping[str, Definition]) -> sp.Basic:
    formula = read(text, Scope(frozenset(declared), functions))
    if formula.domain.names:
        raise Error(f"the text also holds conditions ({formula.domain}). Pass them as `where`, or use verify.check.")
    with bounded():
        if formula.expression is not None:
            return evaluated(formula.expression)
        relations = [evaluated(link.relation()) for link in formula.links]
        # And() would try to decide its arguments, and turns some of them round.
        return relations[0] if len(relations) == 1 else sp.And._from_args(tuple(relations))
