"""Reads a formula: its chains of relations, and the conditions written after them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.relational import Relational

from derive.reading import vocabulary as v
from derive.reading.building import Builder, builder
from derive.reading.conditions import from_tokens
from derive.reading.names import Definition, Scope, require_small
from derive.reading.nodes import factors_of
from derive.reading.scanning import scan
from derive.reading.syntax import NESTING, at_top, bounded, tree
from derive.reading.tokens import Token
from derive.symbolic.conditions import Conditions
from derive.symbolic.errors import Error, NotAClaim, ParseError
from derive.symbolic.trees import evaluated

_SEPARATORS = ("BREAK", "COMMA", "FOR", "AND")


@dataclass(frozen=True)
class Link:
    """One relation of a chain. A side that can't be read is the error that says why."""

    left: sp.Expr | Error
    sign: str
    right: sp.Expr | Error
    position: int
    continues: bool = False
    """Whether its left side is the right side of the link before."""

    def relation(self) -> Relational:
        if self.sign == ":=":
            raise NotAClaim("it is a definition.")
        if self.sign not in ("==", "!=", "<", "<=", ">", ">="):
            raise NotAClaim("an approximation, a convergence or a membership is not true or false at a point.")
        for side in (self.left, self.right):
            if isinstance(side, Error):
                raise side
        return sp.Rel(self.left, self.right, self.sign, evaluate=False)


@dataclass
class Formula:
    links: list[Link] = field(default_factory=list)
    expression: sp.Expr | None = None
    """The text's value, if it holds no relation."""
    domain: Conditions = field(default_factory=Conditions)
    """The conditions that stand in the text itself."""
    notes: list[str] = field(default_factory=list)


def _relates(tokens: list[Token]) -> bool:
    return any(token.kind in ("REL", "PROPERTY") for _, token in at_top(tokens))


def _unwrapped(tokens: list[Token]) -> list[Token]:
    """Without brackets that hold a whole relation, as ``\\boxed`` gives."""
    while tokens and tokens[0].kind in ("LBRACE", "OPEN") and not any(at_top(tokens)) and _relates(tokens[1:-1]):
        depths = list(itertools.accumulate(NESTING.get(token.kind, 0) for token in tokens))
        if 0 in depths[:-1]:
            break
        tokens = tokens[1:-1]
    return tokens


def _statements(tokens: list[Token]) -> list[tuple[bool, list[Token]]]:
    """Splits at line breaks and punctuation that part two statements. Tells of each whether "for" introduced it."""
    cuts = [j for j, token in at_top(tokens) if token.kind in _SEPARATORS]
    found: list[tuple[bool, list[Token]]] = [(False, [])]
    between: list[Token] = []
    spans = list(itertools.pairwise([-1, *cuts, len(tokens)]))
    for number, (a, b) in enumerate(spans):
        between += tokens[max(a, 0) : a + 1]
        piece = _unwrapped(tokens[a + 1 : b])
        if len(piece) > 1 and piece[-1].kind == "PROSE" and _is_reference(piece[-1]):
            piece = piece[:-1]
        if not piece or (found[-1][1] and all(t.kind == "PROSE" for t in piece) and not _hedges(piece)):
            continue
        current, kinds = found[-1][1], {t.kind for t in between}
        ahead = next((p for c, d in spans[number + 1 :] if (p := tokens[c + 1 : d])), [])
        own_row = between[-1:] and between[-1].text == "row" and ahead[:1] and ahead[0].kind == "REL"
        states = _relates(piece) or (ahead[:1] and ahead[0].kind == "REL" and (own_row or not _relates(piece)))
        carries_on = piece[0].kind in ("REL", "OP") or (
            piece[0].kind == "SIGN" and not own_row and "COMMA" not in kinds
        )
        listed = "COMMA" in kinds and piece[0].kind == "NAME" and len(piece) == 1 and _relates(ahead)
        complete = _relates(current) and current[-1].kind not in ("REL", "OP", "SIGN")
        if "FOR" in kinds or (complete and not carries_on and (states or listed)):
            found.append(("FOR" in kinds or found[-1][0], piece))
        else:
            commas = [t for t in between if t.kind in ("COMMA", "AND")][:1] if piece[0].kind != "REL" else []
            # A product that is broken across lines often has its sign at both ends.
            doubled = current and piece[0].kind == "OP" and current[-1].kind == "OP"
            current += commas + piece[1 if doubled else 0 :]
        between = []
    return [(marked, piece) for marked, piece in found if piece]


def _is_reference(prose: Token) -> bool:
    return prose.text.strip(" (~").startswith(("by ", "from ", "using ", "see "))


def _hedges(prose: list[Token]) -> bool:
    """Whether words after a formula may limit it, as "for large n" does, and so can't be dropped like "by (3)"."""
    words = {word.strip("(),.") for token in prose for word in token.text.lower().split()}
    return not words.isdisjoint(v.HEDGES)


def _side(b: Builder, tokens: list[Token], position: int) -> sp.Expr | Error:
    try:
        with bounded():
            value = b.value(tree(b.text, tokens, b.scope.words, position))
            require_small(value)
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
    if "i" in loose and any(e.has(sp.pi) and e.has(sp.Symbol("i")) for e in value.atoms(sp.exp)):
        where = next((t for t in tokens if t.text == "i"), tokens[0])
        raise b.fail(where, "i may be a variable or the imaginary unit. Give it a condition, or write \\mathrm{i}.")


def _is_condition(piece: list[Token], earlier: list[Token]) -> bool:
    """Whether a later statement limits the first, rather than making a claim of its own."""
    kinds, signs = {t.kind for t in piece}, {t.text for _, t in at_top(piece) if t.kind == "REL"}
    if kinds & {"SET", "PROPERTY"} or "in" in signs or any(t.kind in ("DOTS", "COMMA") for _, t in at_top(piece)):
        return True
    known = {t.text for t in earlier if t.kind == "NAME"}
    if signs == {"=="}:
        defines = piece[0].kind == "NAME" and piece[1].kind == "REL"
        return defines and piece[0].text in known and earlier[0].text != piece[0].text
    simple = kinds.isdisjoint({"BIG", "INT", "FUNCTION", "SUP", "BANG", "ROOT"}) and len(piece) <= 14
    return simple and signs <= {"<", "<=", ">", ">=", "!="} and any(t.text in known for t in piece)


def read(text: str, scope: Scope | None = None) -> Formula:
    """The formula as it was written. Errors in one side are kept in its links."""
    scope, formula = scope or Scope(), Formula()
    tokens = _unwrapped(scan(text, scope.words))
    b = builder(text, tokens, scope, formula.notes)
    claims: list[list[Token]] = []
    statements = _statements(tokens)
    for marked, piece in statements:
        if (marked and len(statements) > 1) or (claims and _is_condition(piece, claims[0])):
            formula.domain &= from_tokens(b, piece)
        else:
            claims.append(piece)
    if not claims:
        raise ParseError.at(text, 0, "a formula is missing here.")
    for _, token in (pair for piece in claims for pair in at_top(piece)):
        if token.kind in ("HENCE", "OR") or (len(claims) > 1 and token.kind == "PROSE"):
            problem = "one statement here may depend on another. State one alone, with the other as its condition."
            raise NotAClaim.at(text, token.position, problem)
    b = replace(b, scope=replace(scope, declared=scope.declared | formula.domain.names))
    for piece in claims:
        signs = [(j, token) for j, token in at_top(piece) if token.kind == "REL"]
        edges = [-1, *(j for j, _ in signs), len(piece)]
        sides = [_side(b, piece[i + 1 : j], piece[max(i, 0)].position) for i, j in itertools.pairwise(edges)]
        if not signs:
            if isinstance(sides[0], Error):
                raise sides[0]
            formula.expression = sides[0]
        for j, (_, sign) in enumerate(signs):
            formula.links.append(Link(sides[j], sign.text, sides[j + 1], sign.position, continues=j > 0))
    return formula


def read_definitions(text: str, scope: Scope) -> dict[str, Definition]:
    """What a display such as ``h(i) = ...`` or ``\\pi_k = ...`` defines."""
    tokens = _unwrapped(scan(text, scope.words))
    found: dict[str, Definition] = {}
    for _, piece in _statements(tokens):
        signs = [j for j, token in at_top(piece) if token.kind == "REL"]
        if found and (not signs or piece[signs[0]].text not in ("==", ":=") or any(t.kind == "DOTS" for t in piece)):
            continue
        b = builder(text, tokens, replace(scope, definitions={**scope.definitions, **found}), [])
        head = factors_of(tree(text, piece[: signs[0]], scope.words)) if signs else []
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
