"""From the text of a formula to its tokens."""

from __future__ import annotations

from collections.abc import Collection

from derive.reading import commands
from derive.reading.braces import without_idle_braces
from derive.reading.lexer import Scanner
from derive.reading.tokens import MOST_CHARACTERS, Token, is_plain
from derive.symbolic.errors import LimitError

_MOST_PASSES = 4


def scan(text: str, declared: Collection[str] = (), span: tuple[int, int] | None = None) -> list[Token]:
    if len(text) > MOST_CHARACTERS:
        raise LimitError(f"the formula has more than {MOST_CHARACTERS:,} characters. Split it up.")
    span, plain = span or (0, len(text)), is_plain(text)
    tokens = _tokens(text, declared, span, plain)
    for _ in range(_MOST_PASSES):
        if (bare := without_idle_braces(text, tokens)) == text:
            break
        text, tokens = bare, _tokens(bare, declared, span, plain)
    return tokens


def _tokens(text: str, declared: Collection[str], span: tuple[int, int], plain: bool) -> list[Token]:
    scanner = Scanner(text, declared, *span, commands.command, commands.words)
    scanner.plain = plain
    while scanner.skip():
        scanner.next()
    scanner.abandon(0)
    return [token for token in scanner.tokens if token.kind != "NOTHING"]
