"""From the tokens of one side of a formula to its parse tree."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from importlib import resources
from itertools import accumulate, pairwise, takewhile, zip_longest
from typing import Any

import lark

from derive.reading import vocabulary as v
from derive.reading.differentials import with_differentials
from derive.reading.lexer import ONE_DIGIT
from derive.reading.names import Scope
from derive.reading.tokens import NESTING, Token, at_top, end_of_group
from derive.symbolic.errors import LimitError, ParseError

_DROPPED = frozenset({"COMMA", "OR", "AND", "ROW", "CELL", "END", "RBRACE", "CLOSE", "MID"})
_DOUBLED = (("MID", "MID"), ("ROW", "row"))
_BRACED_CALL = ["LBRACE", "NAME", "RBRACE", "OPEN"]
_JOINS = {"wedge": "AND", "cap": "AND", "vee": "OR", "cup": "OR"}
_REFUSED = {
    "PROSE": "these words are not part of a formula. Leave them out.",
    "HENCE": "an implication can't stand here. Give its premise as a condition.",
    "UNKNOWN": "\\{} is not a command that is known here. Spell it out in standard LaTeX.",
    "MODULO": "a modulus can stand only at the end of a congruence.",
    "BAD": "{}",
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


def tree(text: str, tokens: list[Token], scope: Scope, position: int = 0) -> lark.Tree:
    """``position`` is where to point if there are no tokens at all."""
    tokens = _with_slashes(text, _with_primes(_as_names(text, tokens), scope)) if scope.lenient else tokens
    tokens = _laid_out(_unbraced(_with_fractions(tokens)))
    while True:
        try:
            return _parsed(text, tokens, scope, position)
        except _Stuck as stuck:
            sealed = _sealed(tokens, stuck.token) if scope.lenient else None
            if sealed is None:
                raise ParseError.at(text, stuck.token.position, stuck.problem) from None
            tokens = sealed


class _Stuck(Exception):
    def __init__(self, token: Token, problem: str) -> None:
        self.token, self.problem = token, problem


def _parsed(text: str, tokens: list[Token], scope: Scope, position: int) -> lark.Tree:
    for token in tokens:
        if token.kind in _REFUSED:
            raise _Stuck(token, _REFUSED[token.kind].replace("{}", token.text))
    if not tokens:
        raise ParseError.at(text, position, "a formula is missing here.")
    try:
        return _Unwrap().transform(_parser().parse(with_differentials(text, tokens, scope)))
    except lark.UnexpectedToken as problem:
        if problem.token.type == "$END":
            raise ParseError.at(text, tokens[-1].position, "something must follow this.") from None
        bar = "a conditioning bar can stand only in the bracket of a probability, an expectation or a density."
        raise _Stuck(problem.token.value, bar if problem.token.type == "_MID" else "this is out of place.") from None


def _as_names(text: str, tokens: list[Token]) -> list[Token]:
    """In a manuscript, words and unknown commands without an argument stand for some quantity, as does R2."""
    named: list[Token] = []
    for token, after in zip_longest(tokens, tokens[1:]):
        if token.kind == "BAD" and token.text == ONE_DIGIT:
            continue  # It is read as it is printed.
        alone = token.kind == "UNKNOWN" and token.text not in v.NO_QUANTITIES and not (after and after.kind == "LBRACE")
        if token.kind == "PROSE" or alone:
            token = replace(token, kind="NAME", text="-".join(token.text.replace("_", " ").split()), guessed=True)
        label = token.kind == "NUMBER" and token.text.isdigit() and not (after and after.kind in ("SUP", "BANG"))
        if label and named and _is_capital(text, named[-1]) and named[-1].position + 1 == token.position:
            named[-1] = replace(named[-1], text=named[-1].text + token.text)
        else:
            named.append(token)
    return named


def _with_primes(tokens: list[Token], scope: Scope) -> list[Token]:
    """In {f}'(x) the prime belongs to the function's name."""
    for j in reversed([j for j in range(len(tokens) - 4) if tokens[j + 3].text == "'"]):
        name, primes = tokens[j + 1], list(takewhile(lambda token: token.text == "'", tokens[j + 3 : j + 7]))
        after = j + 3 + len(primes)
        braced = [token.kind for token in (*tokens[j : j + 3], *tokens[after : after + 1])] == _BRACED_CALL
        if braced and name.text.partition("_")[0] in scope.functions and j not in _arguments(tokens):
            tokens = [*tokens[:j], replace(name, text=name.text + "_prime" * len(primes)), *tokens[after:]]
    return tokens


def _with_slashes(text: str, tokens: list[Token]) -> list[Token]:
    """With ∂u/∂x and dy/dx as the fractions that they stand for."""
    signs = [j for j, token in enumerate(tokens) if token.text == "d" and not token.subscript]
    for top, bottom in reversed(list(pairwise(signs))):
        above, below = tokens[top : bottom - 1], tokens[bottom : bottom + 2]
        named = {token.kind for _, token in at_top(above[1:])} <= {"NAME", "SUP", "FUNCTION"} and len(above) > 1
        whole = sum(NESTING.get(token.kind, 0) for token in above) == 0
        partial = text.startswith(("\\partial", "∂"), tokens[top].position)
        total = len(above) == 2 and below[-1].text in ("x", "t", "theta") and not any(t.kind == "INT" for t in tokens)
        if named and whole and tokens[bottom - 1].text == "/" and below[-1].kind == "NAME" and (partial or total):
            raised = above[1].kind == "SUP" and [token.kind for token in tokens[bottom + 2 : bottom + 3]] == ["SUP"]
            if above[1].kind == "SUP" and not raised:
                continue
            end = end_of_group(tokens, bottom + 3) if raised else bottom + 2
            bar, opener, closer = (
                Token(kind, spelt, above[0].position)
                for kind, spelt in (("FRAC", "frac"), ("LBRACE", "{"), ("RBRACE", "{"))
            )
            tokens = [*tokens[:top], bar, opener, *above, closer, opener, *tokens[bottom:end], closer, *tokens[end:]]
    return tokens


def _is_capital(text: str, token: Token) -> bool:
    """And never stands on its own, as B does beside A + B0."""
    capital = token.kind == "NAME" and token.text.isupper() and len(token.text) == 1 and not token.subscript
    return capital and not re.search(rf"(?<![A-Za-z\\{{]){token.text}(?![0-9A-Z_(])", text)


def _sealed(tokens: list[Token], trouble: Token) -> list[Token] | None:
    """With all that the innermost bracket after a name holds around the trouble made into one opaque term."""
    for start in reversed(range(1, len(tokens))):
        if tokens[start].kind == "OPEN" and tokens[start].position < trouble.position:
            end = end_of_group(tokens, start) - 1
            named = tokens[start - 1].kind in ("NAME", "RBRACE", "CONSTANT") and end - start > 2
            if named and tokens[end].kind == "CLOSE" and tokens[end].position >= trouble.position:
                inside = tokens[start + 1 : end]
                if any(token.kind == "BAD" and "bracket" in token.text for token in inside):
                    return None
                span = inside[0].position, tokens[end].position
                return [*tokens[: start + 1], Token("OPAQUE", "", span[0], subscript=span, guessed=True), *tokens[end:]]
    return None


def _arguments(tokens: list[Token]) -> set[int]:
    """Where the groups start that are scripts, or parts of a fraction or a root."""
    first = {j + 1 for j, token in enumerate(tokens) if token.kind in ("FRAC", "ROOT", "SUB", "SUP")}
    return first | {end_of_group(tokens, j) for j in first if tokens[j - 1].kind in ("FRAC", "ROOT")}


def _with_fractions(tokens: list[Token]) -> list[Token]:
    """With plain TeX's {a \\over b} and {n \\choose k} written as LaTeX does."""
    for start in reversed([j for j, token in enumerate(tokens) if token.kind == "LBRACE"]):
        end = end_of_group(tokens, start)
        inner = tokens[start + 1 : end - 1]
        bars = [j for j, token in at_top(inner) if token.kind == "INFIX"]
        if len(bars) == 1 and tokens[end - 1].kind == "RBRACE" and not any(t.kind == "REL" for _, t in at_top(inner)):
            opener, bar, closer = tokens[start], inner[bars[0]], tokens[end - 1]
            head = replace(opener, kind="FRAC", text="frac" if bar.text == "over" else "binom")
            new = [head, opener, *inner[: bars[0]], closer, opener, *inner[bars[0] + 1 :], closer]
            tokens = [*tokens[:start], *([opener, *new, closer] if start in _arguments(tokens) else new), *tokens[end:]]
    return tokens


def _unbraced(tokens: list[Token]) -> list[Token]:
    """Braces are not printed, so those that colour a term with its sign, as in a {- b}, make no factor."""
    arguments = _arguments(tokens)
    dropped: set[int] = set()
    for j, token in enumerate(tokens[1:-1], start=1):
        if token.kind != "LBRACE" or not tokens[j - 1].ends_operand or j in arguments:
            continue
        starts = list(takewhile(lambda k: tokens[k].kind == "LBRACE", range(j, len(tokens) - 1)))
        if tokens[starts[-1] + 1].kind == "SIGN":
            ends = [end_of_group(tokens, k) for k in starts]
            scripted = any(end < len(tokens) and tokens[end].kind in ("SUP", "SUB") for end in ends)
            operand = (
                any(t.kind in ("BIG", "INT", "FUNCTION") for t in tokens[max(0, j - 12) : j])
                and tokens[j - 1].kind == "RBRACE"
            )
            if not (scripted or operand):
                dropped |= {*starts, *(end - 1 for end in ends)}
    return [token for j, token in enumerate(tokens) if j not in dropped]


def _laid_out(tokens: list[Token]) -> list[Token]:
    """Drops alignment and empty braces; in ``cases``, alignment parts the values from their conditions."""
    kept: list[Token] = []
    inside: list[str] = []
    has_cell: list[bool] = []
    for token in tokens:
        in_cases, in_grid = inside[-1:] == ["BEGIN"], inside[-1:] == ["GRID"]
        if token.kind in ("RBRACE", "END") and kept[1:] and kept[-1].kind == "COMMA" and kept[-2].ends_operand:
            kept.pop()  # The sentence's punctuation, in a box or in a matrix.
        if token.kind == "NAME" and [each.kind for each in kept[-2:]] == ["COMMA", "DOTS"]:
            kept.append(kept[-2])  # The comma after a list's dots is left out.
        if in_cases and token.text == "true" and not has_cell[-1]:
            kept[len(kept) - (kept[-1].kind == "COMMA") :], has_cell[-1] = [replace(token, kind="CELL")], True
        if token.kind == "RBRACE" and kept and kept[-1].kind == "LBRACE":
            kept.pop()
            if kept and kept[-1].kind in ("SUB", "SUP"):
                kept.pop()
        elif kept and (kept[-1].kind, token.text if token.kind == "BREAK" else token.kind) in _DOUBLED:
            pass
        elif in_grid and (token.kind == "END" or (token.kind == "BREAK" and token.text != "quad")):
            if token.kind == "END" and kept[-1].kind == "ROW":
                kept.pop()
            elif kept[-1].kind == "CELL" or (kept[-1].kind in ("GRID", "ROW") and token.text == "&"):
                kept.append(replace(token, kind="NUMBER", text="0"))  # A blank entry.
            kept.append(token if token.kind == "END" else replace(token, kind="ROW" if token.text == "row" else "CELL"))
        elif token.kind == "BREAK" and token.text == "row" and inside[-2:] == ["LBRACE", "LBRACE"]:
            kept.append(replace(token, kind="COMMA"))  # The rows of a stacked subscript.
        elif token.kind == "PROPERTY" and kept and kept[-1].text == "==":
            kept[-1] = token  # As in n = odd.
        elif token.kind == "OP" and token.text in _JOINS and _joins_relations(tokens, token):
            kept.append(replace(token, kind=_JOINS[token.text]))
        elif token.kind == "RBRACE" and _is_braced_differential(kept):
            del kept[-2]
        elif in_cases and (token.kind == "END" or _parts_a_case(token, kept[-1], has_cell[-1])):
            while kept[-1].kind in ("COMMA", "AND") or (kept[-1].kind == "ROW" and token.kind == "END"):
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


def _parts_a_case(token: Token, before: Token, has_cell: bool) -> bool:
    """Whether it ends a case or its value, as & does, and a wide space; or only stands before the condition."""
    if token.kind == "MID":
        return before.kind == "CELL"
    return token.kind in ("BREAK", "FOR") and (
        token.text != "quad" or ((before.ends_operand or before.kind == "COMMA") and not has_cell)
    )


def _joins_relations(tokens: list[Token], wedge: Token) -> bool:
    """Whether ∧, ∨, ∩ or ∪ has a relation on each side within its bracket, and so joins those."""
    at = next(j for j, token in enumerate(tokens) if token is wedge)

    def relates(side: list[Token], way: int) -> bool:
        depths = accumulate(way * NESTING.get(token.kind, 0) for token in side)
        within = takewhile(lambda pair: pair[0] >= 0 and pair[1].kind != "COMMA", zip(depths, side, strict=True))
        return any(depth == 0 and token.kind == "REL" for depth, token in within)

    return relates(tokens[:at][::-1], -1) and relates(tokens[at + 1 :], 1)


def _is_braced_differential(tokens: list[Token]) -> bool:
    """Whether the tokens end in ``{d`` or ``d{x``, with a brace that only holds a font, and is no numerator."""
    kinds = [token.kind for token in tokens[-3:]]
    named = kinds[1:] == ["LBRACE", "NAME"] and tokens[-3].text == "d"
    return named or (kinds[-2:] == ["LBRACE", "D"] and kinds[0] != "FRAC")


@contextmanager
def bounded() -> Iterator[None]:
    """A long row of operators nests as deeply as brackets do."""
    try:
        yield
    except RecursionError:
        raise LimitError("the formula is nested too deeply. Define a part of it separately.") from None
