"""The one kind of token that LaTeX, plain text and pasted Unicode are cut into."""

from __future__ import annotations

import re
from dataclasses import dataclass

MOST_CHARACTERS = 20_000
MOST_DEPTH = 40
MOST_NUMBER_LENGTH = 1000

_ENDS_OPERAND = frozenset({"NAME", "NUMBER", "CONSTANT", "CLOSE", "RBRACE", "BANG", "PART", "END"})


@dataclass
class Token:
    kind: str
    text: str
    position: int
    spaced: bool = False
    """Whether an explicit space, such as ``\\,``, stands before it."""
    subscript: tuple[int, int] | None = None
    """Where a name's subscript is in the text."""

    @property
    def ends_operand(self) -> bool:
        return self.kind in _ENDS_OPERAND


def is_plain(text: str) -> bool:
    return not re.search(r"[\\{$]", text)
