"""Finds where each integral ends, which no grammar of brackets can tell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from derive.reading.names import Scope
from derive.reading.tokens import NESTING, Token, at_top, end_of_group
from derive.symbolic.errors import ParseError


def with_differentials(text: str, tokens: list[Token], scope: Scope) -> list[Token]:
    """Pairs each integral sign, innermost first, with the ``dx`` that ends it."""
    tokens = list(tokens)
    for start in [j for j, token in enumerate(tokens) if token.kind == "INT"][::-1]:
        if not any(_differentials(tokens, start)):
            _unbrace(tokens, start)
        found = list(_differentials(tokens, start)) or list(_in_brackets(tokens, start))
        doubled = scope.lenient and [t.position for t in tokens[start + 1 : start + 2]] == [tokens[start].position]
        if doubled and not found:
            del tokens[start]  # The signs of ∬ share one dA.
            continue
        if not found and scope.lenient:
            tokens.insert(_end_of_term(tokens, start), Token("DIFFERENTIAL", "", tokens[start].position))
            continue
        if not found:
            raise ParseError.at(text, tokens[start].position, "this integral has no differential. End it with dx.")
        # Where d is also a variable, an upright d wins, and otherwise the last candidate of an outermost integral.
        upright = [f for f in found if tokens[f[0]].kind == "D"]
        alone = "d" in scope.words and not any(t.kind == "INT" for t in tokens[:start])
        at, after = upright[0] if upright and "d" in scope.words else found[-1] if alone else found[0]
        differential = replace(tokens[at + 1], kind="DIFFERENTIAL")
        if after is None:
            signs = ("*",) if differential.text.endswith(("_bf", "_vec")) else ("*", "times")
            dotted = tokens[at - 1].kind == "OP" and tokens[at - 1].text in signs
            tokens[at - dotted : at + 2] = [differential]
        else:
            tokens.insert(after, differential)
            tokens[at : at + 2] = [Token("NUMBER", "1", tokens[at].position)] * (not tokens[at - 1].ends_operand)
        if doubled:
            tokens[start + 1 : start + 1] = _region(tokens[start + 2 :])
    return tokens


def _region(tokens: list[Token]) -> list[Token]:
    """The subscript that they start with, unless it is a lower limit."""
    end = end_of_group(tokens, 1)
    return tokens[:end] if tokens[0].kind == "SUB" and tokens[end].kind != "SUP" else []


def _in_brackets(tokens: list[Token], start: int) -> Iterator[tuple[int, int | None]]:
    """A differential that a substitution has left in a bracket, as in (-du). It comes with where that ends."""
    at, end = start + 1, len(tokens)
    while at < end:
        after = end_of_group(tokens, at)
        one_term = all(token.kind != "SIGN" or not j for j, token in at_top(tokens[at + 1 : after - 1]))
        if tokens[at].text == "(" and one_term:
            yield from ((j, after) for j, _ in _differentials(tokens, at))
        at = after


def _end_of_term(tokens: list[Token], start: int) -> int:
    """Where an integrand with no differential ends."""
    depth = 0
    for j in range(start + 1, len(tokens)):
        depth += NESTING.get(tokens[j].kind, 0)
        if depth < 0 or (depth == 0 and tokens[j].kind in ("SIGN", "REL", "COMMA")):
            return j
    return len(tokens)


def _unbrace(tokens: list[Token], start: int) -> None:
    """Removes the braces that equation editors put around a whole integrand and its differential."""
    at = start + 1
    while at < len(tokens) and tokens[at].kind in ("SUB", "SUP"):
        at = end_of_group(tokens, at + 1)
    if at < len(tokens) and tokens[at].kind == "LBRACE":
        del tokens[end_of_group(tokens, at) - 1], tokens[at]


def _is_exponential(tokens: list[Token]) -> bool:
    return tokens[0].text == "e" and [token.kind for token in tokens[1:]] == ["SUP"]


def _differentials(tokens: list[Token], start: int) -> Iterator[tuple[int, int | None]]:
    """Each ``d x`` at the integral's own level. One in a numerator comes with the place where its fraction ends."""
    depth, numerator, inner, opened = 0, False, 0, 0
    for j in range(start + 1, len(tokens) - 1):
        token = tokens[j]
        if depth == 0 and token.kind == "LBRACE":
            numerator, opened = tokens[j - 1].kind == "FRAC", j
        depth += NESTING.get(token.kind, 0)
        inner += (token.kind == "INT") - (token.kind == "DIFFERENTIAL")
        if depth < 0 or (depth == 0 and token.kind == "REL"):
            return
        is_d = token.kind == "D" or (token.kind == "NAME" and token.text == "d" and token.subscript is None)
        # In a numerator, an inner integral has taken its own differential already, and moved it behind the fraction.
        if (
            is_d
            and tokens[j + 1].kind == "NAME"
            and not _is_exponential(tokens[j + 1 : j + 3])
            and (not inner or depth == 1)
        ):
            if depth == 0:
                yield j, None
            elif depth == 1 and numerator:
                end = j + 2
                while end + 1 < len(tokens) and tokens[end].text == "d" and tokens[end + 1].kind == "NAME":
                    end += 2
                if tokens[end].text == "/":  # As in (du/2)/u.
                    end = next((k + end for k, t in at_top(tokens[end:]) if t.kind == "SIGN"), len(tokens))
                    end = min(end, end_of_group(tokens, opened) - 1)
                if tokens[end].kind == "RBRACE":
                    after = end_of_group(tokens, end + 1)
                    yield j, after + sum(1 for _ in takewhile(lambda t: t.kind == "DIFFERENTIAL", tokens[after:]))
