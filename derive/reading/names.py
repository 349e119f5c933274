"""What the letters of a formula stand for: variables, constants, or what an author defined."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from derive.reading import vocabulary as v
from derive.reading.tokens import Token
from derive.symbolic.errors import LimitError, ParseError
from derive.symbolic.trees import size, substitute

MOST_NODES = 20_000
_SPELLINGS = (("epsilon", "varepsilon"), ("phi", "varphi"), ("theta", "vartheta"), ("rho", "varrho"))


@dataclass(frozen=True)
class Definition:
    """``name = body``, ``name(arguments) = body``, or the same with ``indices`` as a subscript."""

    body: sp.Expr
    indices: tuple[sp.Symbol, ...] = ()
    arguments: tuple[sp.Symbol, ...] = ()

    def applied(self, values: list[sp.Expr]) -> sp.Expr:
        value = substitute(self.body, dict(zip(self.indices + self.arguments, values, strict=True)))
        require_small(value)
        return value


def require_small(expr: sp.Basic) -> None:
    if size(expr, MOST_NODES) >= MOST_NODES:
        raise LimitError(f"with its definitions written out, the formula has over {MOST_NODES:,} parts. Split it up.")


@dataclass(frozen=True)
class Scope:
    """What is known before a formula is read. A sequence's definition is kept under its letter and an underscore."""

    declared: frozenset[str] = frozenset()
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    lenient: bool = False
    """In a manuscript, what can't be opened stands for some number, where elsewhere it is refused."""
    functions: frozenset[str] = frozenset()
    """The letters that the text around uses as functions."""
    matrices: frozenset[str] = frozenset()
    """Those that it uses as matrices or vectors."""
    complexes: frozenset[str] = frozenset()
    defined: frozenset[str] = frozenset()
    """Those that it has set equal to something in x or y."""

    @property
    def words(self) -> frozenset[str]:
        return self.declared.union(self.definitions)


def subscript_parts(text: str, token: Token) -> list[str]:
    """The letters, Greek names and numbers of a name's subscript, with the commas between them."""
    assert token.subscript
    raw = "".join(
        v.SUBSCRIPTS.get(c) or (c if c.isascii() else f"\\{v.letter(c)} ") for c in text[slice(*token.subscript)]
    )
    raw = re.sub(r"\\(?:mathrm|text|textrm|mathit|operatorname|rm)\s*\{?\s*([A-Za-z]{2,})", r"\\\1 ", raw)
    raw = re.sub(r"\\(?:mathrm|text|textrm|mathit|operatorname|rm|(?:script)+style|mathstrut|[,;! ])|[{}]", " ", raw)
    return [part.lstrip("\\") for part in re.findall(r"\\[A-Za-z]+|[0-9]+|\S", raw)]


def full_name(text: str, token: Token, declared: frozenset[str], values: Mapping[str, int] | None = None) -> str:
    """``\\bar{x}_1`` is ``x_bar_1``. An index with a known value, in a sum that is written out, gives way to it."""
    base, *marks = token.text.split("_")
    low = []
    if token.subscript:
        parts = [str((values or {}).get(part, part)) for part in subscript_parts(text, token)]
        low = ["".join(parts).replace(",", "_").replace("∞", "infty")]
        if not re.fullmatch(r"\w+", low[0], re.ASCII):
            problem = "this looks like an element of a sequence. Define the sequence, or use a plain name."
            raise ParseError.at(text, token.position, problem)
    bases = next((pair if base == pair[0] else pair[::-1] for pair in _SPELLINGS if base in pair), (base,))
    spellings = ["_".join([b, *rest]) for b in bases for rest in (marks + low, low + marks)]
    return next((name for name in spellings if name in declared), spellings[0])
