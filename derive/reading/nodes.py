"""Views of a parse tree, and the unsimplified arithmetic that is built from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from lark import Tree

from derive.reading.names import subscript_parts
from derive.reading.tokens import Token


@dataclass
class Factor:
    """An atom with its scripts, and the operator and sign before it."""

    atom: Any
    scripts: list[Any]
    operator: str = ""
    minus: bool = False
    place: Token | None = None

    def is_a(self, kind: str) -> bool:
        return kind == (self.atom.data if isinstance(self.atom, Tree) else getattr(self.atom, "kind", None))

    def script(self, kind: str) -> Tree | None:
        """The group of its ``sub`` or ``sup``."""
        return next((s.children[1] for s in self.scripts if isinstance(s, Tree) and s.data == kind), None)

    def is_numeral(self) -> bool:
        """Whether it is a bare number, or a proper fraction of two."""
        if self.is_a("fraction") and not self.scripts and self.atom.children[0].text == "frac":
            parts = [t.text for t in tokens_of(self) if t.kind not in ("LBRACE", "FRAC")]
            return len(parts) == 2 and all(p.isdigit() for p in parts) and int(parts[0]) < int(parts[1])
        return self.is_a("NUMBER") and not self.scripts


def tokens_of(node: Any) -> Iterator[Token]:
    if isinstance(node, Token):
        yield node
    elif isinstance(node, Factor):
        yield from tokens_of([node.place, node.atom, *node.scripts])
    elif isinstance(node, Tree | list):
        for child in node.children if isinstance(node, Tree) else node:
            yield from tokens_of(child)


def first_token(node: Any) -> Token:
    return next(tokens_of(node))


def mentions(text: str, node: Any, name: str) -> bool:
    named = (t for t in tokens_of(node) if t.kind in ("NAME", "OPAQUE", "DIFFERENTIAL"))
    built = [node] if isinstance(node, Factor) else node if isinstance(node, list) else []
    if any(isinstance(f, Factor) and isinstance(f.atom, sp.Basic) and f.atom.has(sp.Symbol(name)) for f in built):
        return True
    return any(t.text == name or (t.subscript and name in subscript_parts(text, t)) for t in named)


def factors_of(node: Any) -> list[Factor]:
    """The factors of a term, or of whatever holds just one term. Otherwise none."""
    minus = False
    while node.data != "term":
        if node.data == "expr" and len(node.children) == 2:
            minus ^= sum(sign.text == "-" for sign in node.children[0].children) % 2 == 1
            if any(sign.text in ("pm", "mp") for sign in node.children[0].children):
                return []
        elif not (node.data in ("group", "bracket") or (node.data == "list" and len(node.children) == 1)):
            return []
        node = node.children[-1]
    factors, operator = [], ""
    for part in node.children:
        if isinstance(part, Token):
            operator = part.text
        elif part.data == "signs":
            minus = sum(sign.text == "-" for sign in part.children) % 2 == 1
        else:
            for factor in part.children:
                factors.append(Factor(factor.children[0], factor.children[1].children, operator, minus))
                operator, minus = "", False
    return factors


def add(terms: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(*terms, evaluate=False)


def multiply(factors: Sequence[sp.Expr]) -> sp.Expr:
    if len(factors) == 2 and factors[1].is_Pow and factors[1].exp == -1:
        return over(factors[0], factors[1].base)
    return sp.Mul(*factors, evaluate=False)


def negate(value: sp.Expr) -> sp.Expr:
    if (value.is_Rational and value > 0) or value is sp.oo:
        return -value
    return sp.Mul(sp.S.NegativeOne, *(value.args if value.is_Mul else (value,)), evaluate=False)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return sp.exp(exponent, evaluate=False) if base is sp.E else sp.Pow(base, exponent, evaluate=False)


def over(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    if top.is_Integer and bottom.is_Integer and bottom > 1 and sp.igcd(top, bottom) == 1:
        return top / bottom
    inverse = sp.Pow(bottom, -1, evaluate=False)
    return inverse if top == 1 else sp.Mul(*(top.args if top.is_Mul else (top,)), inverse, evaluate=False)
