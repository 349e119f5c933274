"""The one kind of token that LaTeX, plain text and pasted Unicode are cut into."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

MOST_CHARACTERS = 20_000
MOST_DEPTH = 40
MOST_NUMBER_LENGTH = 1000
SKIP = r"\[\s*[-+]?[0-9.]+\s*(?:p[tcx]|e[mx]|[mc]m|in|mu|bp|sp|\\jot|\\baselineskip)\s*\]"
"""The space that a line break asks for."""
BOOKDOWN_LABEL = r"\(\\#(eq:[^()\s]*)\)"

NESTING = {"OPEN": 1, "LBRACE": 1, "BEGIN": 1, "GRID": 1, "CLOSE": -1, "RBRACE": -1, "END": -1}
_ENDS_OPERAND = frozenset(
    {"NAME", "NUMBER", "CONSTANT", "CLOSE", "RBRACE", "BANG", "PART", "MARK", "END", "DOTS", "SET"}
)


@dataclass
class Token:
    kind: str
    text: str
    position: int
    spaced: bool = False
    """Whether an explicit space, such as ``\\,``, stands before it."""
    subscript: tuple[int, int] | None = None
    """Where a name's subscript is in the text."""
    closer: str = ""
    """The kind of bracket that closes this one."""
    free: bool = False
    """Whether a brace stands by itself, and opens no command's argument."""
    guessed: bool = False
    """Whether a name was made of words, or of a command that is not known."""

    @property
    def ends_operand(self) -> bool:
        return self.kind in _ENDS_OPERAND


def is_plain(text: str) -> bool:
    return not re.search(r"[\\{$]", text)


def end_of_group(tokens: list[Token], start: int) -> int:
    depth = 0
    for j in range(start, len(tokens)):
        depth += NESTING.get(tokens[j].kind, 0)
        if depth == 0:
            return j + 1
    return len(tokens)


def at_top(tokens: list[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens outside all brackets, with their places."""
    depth = 0
    for j, token in enumerate(tokens):
        depth += NESTING.get(token.kind, 0)
        if depth == 0 and token.kind not in NESTING:
            yield j, token
