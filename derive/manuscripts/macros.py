"""An author's macros: reading their definitions, and expanding them without losing track of lines."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from derive.reading.tokens import MOST_CHARACTERS
from derive.symbolic.errors import LimitError, ParseError

MOST_EXPANSIONS = 5000
MOST_DEPTH = 40
DEFINERS = r"(?:(?:new|renew|provide)command|Declare(?:RobustCommand|MathOperator|PairedDelimiter)|[gex]?def|let)"

_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_BRACES = re.compile(r"\\.|%[^\n]*|[{}]", re.DOTALL)
_BLANKS = re.compile(r"(?:\s|%[^\n]*)*")
_WANTS_ARGUMENT = re.compile(r"(?:[_^]|\\sqrt|\\[dt]?(?:frac|binom)(?:\s*(?:\{[^{}]*\}|\\[A-Za-z]+|\w))?)\s*$")


@dataclass(frozen=True)
class Macro:
    body: str
    count: int = 0
    default: str | None = None
    """The value of its first argument, if that is optional."""
    starred: bool = False


def argument(text: str, at: int) -> tuple[str, int]:
    """The TeX argument that starts here, without its braces, and where it ends."""
    at = _BLANKS.match(text, at).end()  # type: ignore[union-attr]
    if not text.startswith("{", at):
        end = found.end() if (found := _COMMAND.match(text, at)) else at + 1
        return text[at:end], end
    depth = 0
    for brace in _BRACES.finditer(text, at, at + MOST_CHARACTERS):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if depth == 0:
            return text[at + 1 : brace.start()], brace.end()
    raise ParseError.at(text, at, "this brace is never closed.")


def _optional(text: str, at: int) -> tuple[str | None, int]:
    found = re.compile(r"\s*\[([^\]]{0,1000})\]").match(text, at)
    return (found[1], found.end()) if found else (None, at)


@dataclass
class Macros:
    known: dict[str, Macro] = field(default_factory=dict)

    def define(self, definer: str, text: str, at: int) -> int:
        """Reads the definition that follows ``definer``, and tells where it ends."""
        name, at = argument(text, at + text.startswith("*", at))
        name, count, default = name.strip(), 0, None
        if definer == "let":
            other, at = argument(text, re.compile(r"\s*=?").match(text, at).end())  # type: ignore[union-attr]
            self.known[name] = self.known.get(other, Macro(other))
            return at
        if definer.endswith("def"):
            pattern = re.compile(r"[^{\n]{0,100}").match(text, at)
            assert pattern
            body, at = argument(text, pattern.end())
            if re.fullmatch(r"\s*(#[1-9])*\s*", pattern[0]):
                self.known[name] = Macro(_uncommented(body), pattern[0].count("#"))
            else:
                self.known[name] = Macro(r"\delimitedmacro")  # Left for the reader to refuse, where it is used.
            return at
        stated, at = _optional(text, at)
        if stated and stated.strip().isdigit():
            count, (default, at) = min(int(stated[:3]), 9), _optional(text, at)
        body, at = argument(text, at)
        if definer == "DeclarePairedDelimiter":
            closing, at = argument(text, at)
            self.known[name] = Macro(rf"\left{body} #2 \right{closing}", 2, "", starred=True)
        elif definer != "providecommand" or name not in self.known:
            body = rf"\operatorname{{{body}}}" if definer == "DeclareMathOperator" else body
            self.known[name] = Macro(_uncommented(body), count, default)
        return at

    def expand(self, text: str) -> tuple[str, list[int]]:
        """The text with its macros expanded, and the line, from 0, that each of its characters came from."""
        if len(text) > MOST_CHARACTERS:
            raise LimitError(f"the display has more than {MOST_CHARACTERS:,} characters. Split it up.")
        lines = [number for number, row in enumerate(text.split("\n")) for _ in range(len(row) + 1)][: len(text)]
        depths, at, count = [0] * len(text), 0, 0
        while found := _COMMAND.search(text, at):
            start, at = found.span()
            if re.fullmatch(DEFINERS, found[0][1:]):
                end, new = self.define(found[0][1:], text, at), ""
            elif macro := self.known.get(found[0]):
                new, end = _applied(macro, text, at)
                new = f"{{{new}}}" if _WANTS_ARGUMENT.search(text[max(0, start - 80) : start]) else f"{new} "
            else:
                continue
            count += 1
            if (
                count > MOST_EXPANSIONS
                or depths[start] >= MOST_DEPTH
                or len(text) + len(new) > MOST_CHARACTERS + end - start
            ):
                raise LimitError(
                    f"the macro {found[0]} expands without end, or past the limits. Define it without recursion."
                )
            text, at = text[:start] + new + text[end:], start
            lines[start:end], depths[start:end] = [lines[start]] * len(new), [depths[start] + 1] * len(new)
        return text, lines


def _uncommented(text: str) -> str:
    return re.sub(r"(\\.)|%[^\n]*", lambda found: found[1] or "", text)


def _applied(macro: Macro, text: str, at: int) -> tuple[str, int]:
    values = []
    at += macro.starred and text.startswith("*", at)
    if macro.default is not None:
        given, at = _optional(text, at)
        values.append(macro.default if given is None else given)
    while len(values) < macro.count:
        value, at = argument(text, at)
        values.append(value)
    if macro.body.count("#") * max(map(len, values), default=0) > 50 * MOST_CHARACTERS:
        raise LimitError("a macro expands past the limits. Write the formula out.")
    return re.sub(r"#([1-9])", lambda found: f" {''.join(values[int(found[1]) - 1 :][:1])} ", macro.body), at
