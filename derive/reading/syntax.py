"""From the tokens of one side of a formula to its parse tree."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from importlib import resources
from itertools import takewhile
from typing import Any

import lark

from derive.reading.tokens import Token
from derive.symbolic.errors import LimitError, NotAClaim, ParseError

NESTING = {"OPEN": 1, "LBRACE": 1, "BEGIN": 1, "CLOSE": -1, "RBRACE": -1, "END": -1}
_DROPPED = frozenset({"COMMA", "OR", "AND", "ROW", "CELL", "END", "RBRACE", "CLOSE"})
_REFUSED = {
    "DOTS": "an ellipsis leaves its terms to be guessed. Write it with \\sum or \\prod.",
    "PROSE": "these words are not part of a formula. Leave them out.",
    "HENCE": "an implication can't stand here. Give its premise as a condition.",
    "SET": "a set can stand only in a condition, such as n \\in \\mathbb{N}.",
}


class _Feed(lark.lexer.Lexer):
    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            yield lark.Token(f"_{token.kind}" if token.kind in _DROPPED else token.kind, token)


class _Unwrap(lark.visitors.Transformer_NonRecursive):
    def __default_token__(self, token: lark.Token) -> Any:
        return token.value


@cache
def _parser() -> lark.Lark:
    grammar = resources.files("derive.reading").joinpath("grammar.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, start="list", parser="lalr", lexer=_Feed)


def tree(text: str, tokens: list[Token], declared: Collection[str], position: int = 0) -> lark.Tree:
    """``position`` is where to point if there are no tokens at all."""
    for token in tokens:
        if token.kind == "BAD" or token.kind in _REFUSED:
            raise ParseError.at(text, token.position, _REFUSED.get(token.kind, token.text))
        if token.kind == "REL" and token.text == "~":
            raise NotAClaim.at(text, token.position, "an approximation or an ordering is not true or false at a point.")
    tokens = _with_differentials(text, _laid_out(tokens), declared)
    if not tokens:
        raise ParseError.at(text, position, "a formula is missing here.")
    try:
        return _Unwrap().transform(_parser().parse(tokens))
    except lark.UnexpectedToken as problem:
        if problem.token.type == "$END":
            raise ParseError.at(text, tokens[-1].position, "something must follow this.") from None
        raise ParseError.at(text, problem.token.value.position, "this is out of place.") from None


def _laid_out(tokens: list[Token]) -> list[Token]:
    """Drops alignment and empty braces; in ``cases``, alignment parts the values from their conditions."""
    kept: list[Token] = []
    inside: list[str] = []
    has_cell: list[bool] = []
    for token in tokens:
        in_cases = inside[-1:] == ["BEGIN"]
        if token.kind == "RBRACE" and kept and kept[-1].kind == "LBRACE":
            kept.pop()
        elif token.kind == "RBRACE" and _is_braced_d(kept):
            del kept[-2]
        elif in_cases and (token.kind == "END" or (token.kind in ("BREAK", "FOR") and token.text != "quad")):
            while kept[-1].kind == "COMMA" or (kept[-1].kind == "ROW" and token.kind == "END"):
                kept.pop()
            if token.kind == "END":
                kept.append(token)
            elif token.text == "row" or not has_cell[-1]:
                has_cell[-1] = token.text != "row"
                kept.append(replace(token, kind="CELL" if has_cell[-1] else "ROW"))
        elif token.kind != "BREAK":
            kept.append(token)
        if NESTING.get(token.kind) == 1:
            inside.append(token.kind)
            has_cell.append(False)
        elif token.kind in NESTING and inside:
            inside.pop()
            has_cell.pop()
    return kept


def _is_braced_d(tokens: list[Token]) -> bool:
    """Whether the tokens end in ``{d``, with a brace that only holds a font, and is no numerator."""
    kinds = [token.kind for token in tokens[-3:]]
    return kinds[-2:] == ["LBRACE", "D"] and kinds[0] != "FRAC"


def _with_differentials(text: str, tokens: list[Token], declared: Collection[str]) -> list[Token]:
    """Pairs each integral sign, innermost first, with the ``dx`` that ends it."""
    tokens = list(tokens)
    for start in [j for j, token in enumerate(tokens) if token.kind == "INT"][::-1]:
        if not any(_differentials(tokens, start)):
            _unbrace(tokens, start)
        found = list(_differentials(tokens, start))
        if not found:
            raise ParseError.at(text, tokens[start].position, "this integral has no differential. End it with dx.")
        # Where d is also a variable, an upright d wins, and otherwise the last candidate of an outermost integral.
        upright = [f for f in found if tokens[f[0]].kind == "D"]
        alone = "d" in declared and not any(t.kind == "INT" for t in tokens[:start])
        at, after = upright[0] if upright and "d" in declared else found[-1] if alone else found[0]
        differential = replace(tokens[at + 1], kind="DIFFERENTIAL")
        if after is None:
            tokens[at : at + 2] = [differential]
        else:
            tokens.insert(after, differential)
            tokens[at : at + 2] = [Token("NUMBER", "1", tokens[at].position)] * (tokens[at - 1].kind == "LBRACE")
    return tokens


def _unbrace(tokens: list[Token], start: int) -> None:
    """Removes the braces that equation editors put around a whole integrand and its differential."""
    at = start + 1
    while at < len(tokens) and tokens[at].kind in ("SUB", "SUP"):
        at = _end_of_group(tokens, at + 1)
    if at < len(tokens) and tokens[at].kind == "LBRACE":
        del tokens[_end_of_group(tokens, at) - 1], tokens[at]


def _differentials(tokens: list[Token], start: int) -> Iterator[tuple[int, int | None]]:
    """Each ``d x`` at the integral's own level. One in a numerator comes with the place where its fraction ends."""
    depth, numerator, inner = 0, False, 0
    for j in range(start + 1, len(tokens) - 1):
        token = tokens[j]
        if depth == 0 and token.kind == "LBRACE":
            numerator = tokens[j - 1].kind == "FRAC"
        depth += NESTING.get(token.kind, 0)
        inner += (token.kind == "INT") - (token.kind == "DIFFERENTIAL")
        if depth < 0 or (depth == 0 and token.kind == "REL"):
            return
        is_d = token.kind == "D" or (token.kind == "NAME" and token.text == "d" and token.subscript is None)
        # In a numerator, an inner integral has taken its own differential already, and moved it behind the fraction.
        if is_d and tokens[j + 1].kind == "NAME" and (not inner or depth == 1):
            if depth == 0:
                yield j, None
            elif depth == 1 and numerator:
                end = j + 2
                while end + 1 < len(tokens) and tokens[end].text == "d" and tokens[end + 1].kind == "NAME":
                    end += 2
                if tokens[end].kind == "RBRACE":
                    after = _end_of_group(tokens, end + 1)
                    yield j, after + sum(1 for _ in takewhile(lambda t: t.kind == "DIFFERENTIAL", tokens[after:]))


def _end_of_group(tokens: list[Token], start: int) -> int:
    depth = 0
    for j in range(start, len(tokens)):
        depth += NESTING.get(tokens[j].kind, 0)
        if depth == 0:
            return j + 1
    return len(tokens)


@contextmanager
def bounded() -> Iterator[None]:
    """A long row of operators nests as deeply as brackets do."""
    try:
        yield
    except RecursionError:
        raise LimitError("the formula is nested too deeply. Define a part of it separately.") from None


def at_top(tokens: list[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens outside all brackets, with their places."""
    depth = 0
    for j, token in enumerate(tokens):
        depth += NESTING.get(token.kind, 0)
        if depth == 0 and token.kind not in NESTING:
            yield j, token
