"""Reads a formula: its chains of relations, and the conditions written after them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

import sympy as sp
from sympy.core.relational import Relational

from derive.reading.building import Builder, builder
from derive.reading.choices import Choices
from derive.reading.conditions import from_tokens
from derive.reading.ellipses import DOTS
from derive.reading.names import Definition, Scope, require_small
from derive.reading.nodes import add, factors_of, negate
from derive.reading.operators import NO_OPERAND
from derive.reading.pending import OPERAND, curl
from derive.reading.scanning import scan
from derive.reading.statements import Statement, hedges, is_condition, statements
from derive.reading.syntax import bounded, tree
from derive.reading.tokens import Token, at_top
from derive.symbolic.conditions import Conditions
from derive.symbolic.errors import Error, NotAClaim, ParseError
from derive.symbolic.trees import build, evaluated, transform

Decimals = tuple[tuple[sp.Rational, sp.Rational], ...]
"""The decimals as written, each with the unit of its last digit."""


@dataclass(frozen=True)
class Link:
    """One relation of a chain. A side that can't be read is the error that says why."""

    left: sp.Expr | Error
    sign: str
    right: sp.Expr | Error
    position: int
    continues: bool = False
    """Whether its left side is the right side of the link before."""
    decimals: Decimals = ()

    @property
    def is_rounded(self) -> bool:
        return self.sign == "about" and bool(self.decimals)

    def relation(self) -> Relational:
        if self.sign in (":=", "=:"):
            raise NotAClaim("it is a definition.")
        if self.sign not in ("==", "!=", "<", "<=", ">", ">=") and not self.is_rounded:
            raise NotAClaim("an approximation, a convergence or a membership is not true or false at a point.")
        for side in (self.left, self.right):
            if isinstance(side, Error):
                raise side
        return sp.Rel(self.left, self.right, "==" if self.is_rounded else self.sign, evaluate=False)


def decimals(tokens: list[Token]) -> Decimals:
    """A percentage is one too, even if it is whole."""
    written = [t.text for t in tokens if t.kind == "NUMBER" and "." in t.text and "e" not in t.text.lower()]
    found = [(sp.Rational(Fraction(t)), sp.Rational(1, 10 ** len(t.partition(".")[2]))) for t in written]
    percents = (int(one.text) for one, two in pairwise(tokens) if two.text == "%" and one.text.isdecimal())
    return (*found, *((sp.Rational(n, 100), sp.Rational(1, 100)) for n in percents))


@dataclass
class Formula:
    links: list[Link] = field(default_factory=list)
    expression: sp.Expr | None = None
    """The text's value, if it holds no relation."""
    domain: Conditions = field(default_factory=Conditions)
    """The conditions that stand in the text itself."""
    notes: list[str] = field(default_factory=list)


def value_of(b: Builder, tokens: list[Token], position: int) -> sp.Expr:
    """One member of a chain."""
    with bounded():
        value = b.value(tree(b.text, tokens, b.scope, position))
        if value.has(OPERAND) and (value := transform(value, curl)).has(OPERAND):
            raise b.fail(tokens, NO_OPERAND)
        if value.has(DOTS):
            b.guess(tokens, "an ellipsis stands for terms only in a sum or a product. Write it with \\sum.")
        require_small(value)
    return value


def _side(b: Builder, tokens: list[Token], position: int) -> sp.Expr | Error:
    try:
        value = value_of(b, tokens, position)
        with bounded():
            evaluated(value)
        _require_settled(b, value, tokens)
    except Error as problem:
        return problem
    return value


def _require_settled(b: Builder, value: sp.Expr, tokens: list[Token]) -> None:
    """Refuses a free symbol that the author most likely meant as something else."""
    loose = {s.name for s in value.free_symbols if s.is_Symbol} - b.scope.words
    for node in value.atoms(sp.Sum, sp.Product, sp.Limit):
        index, ends = (node.args[1], ()) if isinstance(node, sp.Limit) else (node.variables[0], node.limits[0][1:])
        if index.name in loose and not any(end.has(index) for end in ends):
            last = next((t for t in reversed(tokens) if t.text == index.name), tokens[0])
            kind = type(node).__name__.lower()
            raise b.fail(last, f"{index} belongs to a {kind}, but also stands outside it. Put its terms in brackets.")
    if b.choices is None and "i" in loose and any(e.has(sp.pi) and e.has(sp.Symbol("i")) for e in value.atoms(sp.exp)):
        where = next((t for t in tokens if t.text == "i"), tokens[0])
        raise b.fail(where, "i may be a variable or the imaginary unit. Give it a condition, or write \\mathrm{i}.")


def modulus(statement: Statement, text: str) -> list[Token]:
    """Takes the modulus off the end of a congruence."""
    tokens = statement.tokens
    congruent = any(t.kind == "REL" and text.startswith(("\\equiv", "≡"), t.position) for t in tokens)
    if len(tokens) > 3 and tokens[-1].kind == "CLOSE":
        start = max(j for j, token in enumerate(tokens) if token.kind == "OPEN")
        if tokens[start + 1].kind == "MODULO" or tokens[start + 1].text == "mod":
            statement.tokens = tokens[:start]
            return tokens[start + 2 : -1]
    for j, token in reversed(list(at_top(tokens))):
        if token.kind == "MODULO" or (congruent and token.kind == "OP" and token.text == "mod"):
            statement.tokens = tokens[:j]
            return tokens[j + 1 :]
    return []


def congruence(left: sp.Expr, right: sp.Expr, by: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return build(sp.Mod, (add([left, negate(right)]), by)), sp.S.Zero


def read(text: str, scope: Scope | None = None, choices: Choices | None = None) -> Formula:
    """The formula as it was written. Errors in one side are kept in its links."""
    scope, formula = scope or Scope(), Formula()
    tokens = scan(text, scope.words)
    b = builder(text, tokens, scope, formula.notes, choices)
    claims: list[Statement] = []
    parts = statements(tokens)
    marked = False
    for part in parts:
        marked = (marked or part.follows("FOR")) and len(parts) > 1
        if marked or (claims and is_condition(part.tokens, claims[0].tokens) and not part.follows("HENCE", "OR")):
            formula.domain &= from_tokens(replace(b, choices=None, counts=frozenset()), part.tokens)
        else:
            claims.append(part)
    if not claims:
        raise ParseError.at(text, 0, "a formula is missing here.")
    for part in parts:
        tied = [
            t for t in part.lead if t.kind in ("HENCE", "OR", "MID") or (t.kind == "PROSE" and part is not parts[0])
        ]
        if tied or hedges(part.remarks):
            problem = "one statement here may depend on another. State one alone, with the other as its condition."
            raise NotAClaim.at(text, (tied or part.remarks)[0].position, problem)
    b = replace(b, scope=replace(scope, declared=scope.declared | formula.domain.names))
    for part in claims:
        by = modulus(part, text)
        members, signs = part.members()
        places = [part.tokens[0].position, *(sign.position for sign in signs)]
        sides = [_side(b, member, place) for member, place in zip(members, places, strict=True)]
        if choices is not None:
            choices.doubts += [doubt for _, doubt in part.doubts]
        if not signs:
            if isinstance(sides[0], Error):
                raise sides[0]
            formula.expression = sides[0]
        for j, (sign, pair) in enumerate(zip(signs, itertools.pairwise(sides), strict=True)):
            if by and not any(isinstance(side, Error) for side in pair):
                pair = congruence(*pair, value_of(b, by, sign.position))
            written = decimals(members[j] + members[j + 1])
            formula.links.append(Link(pair[0], sign.text, pair[1], sign.position, j > 0 and not by, written))
    return formula


def read_definitions(text: str, scope: Scope) -> dict[str, Definition]:
    """What a display such as ``h(i) = ...`` or ``\\pi_k = ...`` defines."""
    tokens = scan(text, scope.words)
    found: dict[str, Definition] = {}
    for piece in (part.tokens for part in statements(tokens)):
        signs = [j for j, token in at_top(piece) if token.kind == "REL"]
        if found and (not signs or piece[signs[0]].text not in ("==", ":=") or any(t.kind == "DOTS" for t in piece)):
            continue
        b = builder(text, tokens, replace(scope, definitions={**scope.definitions, **found}), [])
        head = factors_of(tree(text, piece[: signs[0]], scope)) if signs else []
        shaped = 1 <= len(head) <= 2 and head[0].is_a("NAME") and all(f.is_a("bracket") for f in head[1:])
        if not shaped or any(f.scripts or f.minus for f in head) or piece[signs[0]].text not in ("==", ":="):
            raise ParseError.at(text, piece[0].position, "a definition must start as L =, f(x) = or a_k =.")
        name, right = head[0].atom, piece[signs[0] + 1 : [*signs, len(piece)][1]]
        free = replace(b, scope=Scope(scope.declared))
        arguments = tuple(free.arguments(head[1].atom)) if head[1:] else ()
        try:
            indices = tuple(free.indices(name)) if name.subscript else ()
        except ParseError:
            indices = ()
        if not all(isinstance(i, sp.Symbol) and any(t.text == i.name for t in right) for i in indices):
            indices = ()
        if not all(isinstance(a, sp.Symbol) for a in arguments):
            raise b.fail(head[1], "a definition's arguments must be plain symbols.")
        key = f"{name.text}_" if indices else b.name_of(name)
        with b.binding(*(s.name for s in indices + arguments)):
            body = _side(b, right, piece[signs[0]].position)
        if isinstance(body, Error):
            raise body
        if any(s.name == key or (indices and s.name.startswith(key)) for s in body.free_symbols if s.is_Symbol):
            raise b.fail(name, "a definition can't use what it defines. Give a closed form.")
        found[key] = Definition(body, indices, arguments)
    if not found:
        raise ParseError.at(text, 0, "a formula is missing here.")
    return found
