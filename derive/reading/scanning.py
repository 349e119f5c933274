"""From the text of a formula to its tokens."""

from __future__ import annotations

from collections.abc import Collection

from derive.reading import commands
from derive.reading.lexer import Scanner
from derive.reading.tokens import MOST_CHARACTERS, Token
from derive.symbolic.errors import LimitError


def scan(text: str, declared: Collection[str] = (), span: tuple[int, int] | None = None) -> list[Token]:
    if len(text) > MOST_CHARACTERS:
        raise LimitError(f"the formula has more than {MOST_CHARACTERS:,} characters. Split it up.")
    scanner = Scanner(text, declared, *(span or (0, len(text))), commands.command, commands.words)
    while scanner.skip():
        scanner.next()
    scanner.abandon(0)
    return [token for token in scanner.tokens if token.kind != "NOTHING"]
