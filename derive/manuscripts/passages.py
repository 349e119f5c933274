"""What a manuscript is read into: prose, formulas, and the marks of its structure, each with its place."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Literal

from derive.reading.tokens import BOOKDOWN_LABEL, SKIP


@dataclass(frozen=True)
class Place:
    file: str
    line: int
    cell: int | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.cell is None else f"{self.file}:cell {self.cell}:{self.line}"


@dataclass(frozen=True)
class Prose:
    place: Place
    source: str
    markdown: bool = False


@dataclass(frozen=True)
class Mark:
    place: Place
    kind: Literal["section", "open", "close", "item"]
    name: str = ""
    """A section's title, or an environment's name."""


@dataclass(frozen=True)
class Formula:
    """Displayed or inline mathematics."""

    place: Place
    source: str = ""
    text: str = ""
    """With the author's macros expanded."""
    offsets: tuple[int, ...] = ()
    """Where in the source each character of the text comes from."""
    inline: bool = False
    label: str | None = None
    """One that stands outside the mathematics, as in Markdown."""
    where: tuple[str, ...] | None = None
    assumed: tuple[tuple[Place, str], ...] = ()
    action: str = "check"
    """``check``, ``define``, ``skip``, or ``missing`` for an input that was not found."""
    problem: str | None = None
    markdown: bool = False

    @property
    def key(self) -> tuple[Place, str]:
        return self.place, self.source

    def offset(self, position: int) -> int:
        return self.offsets[position] if position < len(self.offsets) else len(self.source)

    def place_of(self, position: int) -> Place:
        return replace(self.place, line=self.place.line + self.source.count("\n", 0, self.offset(position)))

    def written(self, start: int, end: int) -> str:
        """A part of the text as its author wrote it, on one line and without the layout."""
        text = tidy(self.source[self.offset(start) : self.offset(end)].rstrip("{ "))
        depths = accumulate({"{": 1, "}": -1}.get(found, 0) for found in re.findall(r"\\.|[{}]", text))
        return "{" * -min([0, *depths]) + text

    def label_of(self, position: int) -> str | None:
        """The label of the row at this position. A display with one label and no rows of its own lends it to all."""
        labels = list(re.finditer(rf"\\(label|tag)\*?\s*\{{([^{{}}]*)\}}|{BOOKDOWN_LABEL}", self.text))
        labels = [found for found in labels if found[1] != "tag"] or labels
        start, end = _row_around(self.text, position)
        own = next((found for found in labels if start <= found.start() < end), None)
        numbered = not re.search(r"\\no(number|tag)", self.text[start:end]) and len(labels) > 1
        later = None if numbered else next((found for found in labels if found.start() >= end), None)
        found = own or later
        return (found[2] or found[3] or "").strip() if found else self.label


def _row_around(text: str, position: int) -> tuple[int, int]:
    """Rows of an inner environment, such as split or cases, are not rows of the display."""
    start, depth = 0, 0
    for found in re.finditer(r"\\(begin|end)\s*\{(?!alignat|IEEE)|\\\\", text):
        depth += {"begin": 1, "end": -1}.get(found[1], 0)
        if not found[1] and depth <= 0:
            if found.start() >= position:
                return start, found.start()
            start = found.end()
    return start, len(text)


_LAYOUT = re.compile(
    r"\\(?:label|tag\*?)\s*\{[^{}]*\}|\\no(?:number|tag)\b|\\displaystyle\b"
    r"|\\(?:begin|end)\s*\{(?:split|align(?:ed)?|equation|gather(?:ed)?|eqnarray)\*?\}|" + BOOKDOWN_LABEL
)


def tidy(source: str) -> str:
    text = _LAYOUT.sub(" ", re.sub(r"(\\.)|%[^\n]*", lambda found: found[1] or "", source))
    if not re.search(r"\\begin", text):
        text = re.sub(rf"\\\\(\[[^\]]*\]|\s*{SKIP})?|(?<!\\)&", " ", text)
    return re.sub(r"^(?:[\s&]|\\\\|\\q?quad)+|(?:[\s.,;&]|\\[\\,;! ]|\\q?quad)+$", "", " ".join(text.split())[:4000])


Passage = Prose | Mark | Formula
