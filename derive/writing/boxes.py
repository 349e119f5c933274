"""Measures a formula much as TeX would set it in Computer Modern, in ems, and a little on the wide side.

It knows only commands of amsmath and amssymb that typeset and do nothing else. So what it accepts is safe to compile.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from derive.reading import vocabulary

LONGEST, _DEEPEST = 50_000, 40
_TOKEN = re.compile(r"\\(?:begin|end)\{cases\}|\\[A-Za-z]+|\\.|[0-9]{1,10}|\S", re.DOTALL)
_TEXT = re.compile(
    r"\{((?:[^\\{}%#$&^_~]|\\[%#$&_{} ,]|\\text(?:backslash|ascii(?:tilde|circum)|less|greater|bar)\{\})*)\}"
)


class Unknown(ValueError):
    """The text is not a formula of the kind that we typeset."""


class Style(IntEnum):
    DISPLAY, TEXT, SCRIPT, TINY = range(4)

    @property
    def scale(self) -> float:
        return (1, 1, 0.8, 0.68)[self]

    @property
    def smaller(self) -> Style:
        return Style(min(self + 1, 3))

    @property
    def script(self) -> Style:
        return max(Style.SCRIPT, self.smaller)


def _each(kind: str, width: float, words: str) -> dict[str, tuple[str, float]]:
    return {word if len(word) == 1 else "\\" + word.lstrip("\\"): (kind, width) for word in words.split()}


_LETTERS = {"ilt .,": 0.38, "w<>+=&#@%": 0.8, "m": 0.88, "MW": 1.08}
_NAMES = "sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan arg exp ln log dim deg gcd"
_SIGNS = {
    **_each("plain", 0.6, " ".join(vocabulary.GREEK) + r" partial nabla imath emptyset forall exists neg \% \_ \$ \&"),
    **_each("plain", 0.8, r"Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega Re Im top \#"),
    **_each("plain", 0.3, ". ! | ' prime vert"),
    **_each("plain", 0.5, r"/ \| Vert backslash dagger"),
    **_each("plain", 1.0, "infty"),
    **_each("plain", 1.5, "dots ldots cdots"),
    **_each("sum", 0.78, "+ - pm mp cup cap setminus wedge vee land lor oplus"),
    **_each("product", 0.78, "* times div ast star circ otimes"),
    **_each("product", 0.3, "cdot"),
    **_each("product", 2.0, "bmod"),
    **_each("relation", 0.78, "= < > le leq ge geq ne neq leqslant geqslant equiv approx sim simeq propto asymp cong"),
    **_each("relation", 0.78, "in notin subset subseteq supset supseteq prec preceq succ succeq uparrow downarrow"),
    **_each("relation", 1.0, "to rightarrow leftarrow mapsto Rightarrow Leftrightarrow ll gg lesssim gtrsim"),
    **_each("relation", 2.4, "iff implies longrightarrow Longrightarrow"),
    **_each("relation", 0.3, ": mid"),
    **_each("comma", 0.28, ", ;"),
    **_each("open", 0.42, r"( [ \{ lfloor lceil langle lvert lVert"),
    **_each("close", 0.42, r") ] \} rfloor rceil rangle rvert rVert"),
    **_each("space", 0.28, r"\, \: \; \!"),
    "\\ ": ("space", 0.34),
    **_each("gap", 1.0, "quad"),
    **_each("gap", 2.0, "qquad"),
    **_each("operator", 1.45, "sum prod bigcup bigcap"),
    **_each("operator", 1.0, "int oint"),
    **_each("operator", 1.9, "lim min max sup inf Pr det"),
    **_each("operator", 3.1, "limsup liminf"),
    **{f"\\{name}": ("operator", 0.5 * len(name)) for name in _NAMES.split()},
}
_SIDE_SCRIPTS = {r"\int", r"\oint", r"\operatorname", *(f"\\{name}" for name in _NAMES.split())}
_FONTS = "bar hat tilde dot ddot vec check breve underline overline widehat boldsymbol mathbf mathbb mathcal mathfrak"
_DRESSED = (
    _each("plain", 1.12, _FONTS) | _each("plain", 1, "mathrm mathit mathsf") | _each("operator", 1, "operatorname")
)
_SIZES = {rf"\{size}{side}": kind for size in ("big", "Big", "bigg", "Bigg") for side, kind in
          (("l", "open"), ("r", "close"), ("", "plain"))}  # fmt: skip
_DELIMITERS = {".", "|", "/", r"\|", *(sign for sign, (kind, _) in _SIGNS.items() if kind in ("open", "close"))}


@dataclass(frozen=True)
class Box:
    """One thing in a row, with its scripts."""

    kind: str
    width: float
    height: float = 1.0
    parts: tuple[str, ...] = ()
    """The source of what it holds: a fraction's two rows, a fence's brackets and row, the cells of cases."""
    source: str = ""
    """With the blanks after it."""
    scripts: str = ""


def letter_width(character: str) -> float:
    usual = 0.82 if character.isupper() else 0.55
    return next((width for letters, width in _LETTERS.items() if character in letters), usual)


def spacing(left: Box, right: Box, style: Style = Style.DISPLAY) -> float:
    kinds = {left.kind, right.kind}
    if style >= Style.SCRIPT:
        return 0.14 * ("operator" in kinds)
    if "relation" in kinds:
        return 0.28
    if kinds & {"sum", "product"}:
        return 0.23
    return 0.17 if left.kind == "comma" or kinds & {"operator", "fence", "cases"} else 0


def size(row: list[Box], style: Style = Style.DISPLAY) -> tuple[float, float]:
    """A row's width and height."""
    gaps = sum(spacing(left, right, style) for left, right in pairwise(row))
    return sum(box.width for box in row) + gaps, max((box.height for box in row), default=0)


class _Measured(NamedTuple):
    width: float = 0
    height: float = 0
    source: str = ""


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.at, self.depth = text, 0, 0

    def peek(self) -> str:
        found = _TOKEN.search(self.text, self.at)
        self.at = found.start() if found else len(self.text)
        return found[0] if found else ""

    def take(self, *wanted: str) -> str:
        token = self.peek()
        if not token or (wanted and token not in wanted):
            raise Unknown(token or "the end")
        self.at += len(token)
        return token

    def row(self, style: Style) -> list[Box]:
        boxes: list[Box] = []
        while self.peek() not in ("", "}", "&", "\\\\", r"\right", r"\end{cases}"):
            box = self.scripted(style)
            is_first = not boxes or boxes[-1].kind in ("relation", "sum", "product", "open", "comma", "gap", "operator")
            boxes.append(replace(box, kind="sign") if box.kind == "sum" and is_first else box)
        return boxes

    def measured(self, style: Style) -> _Measured:
        start = self.at
        return _Measured(*size(self.row(style), style), self.text[start : self.at].strip())

    def argument(self, style: Style) -> _Measured:
        token = self.peek()
        if token.isdigit():
            self.at += 1
            return _Measured(0.5 * style.scale, style.scale, token[0])
        box = self.nucleus(style)
        if token != "{" and box.kind not in ("plain", "sum", "product"):
            raise Unknown(token)
        return _Measured(box.width, box.height, box.parts[0] if token == "{" else token)

    def scripted(self, style: Style) -> Box:
        start, head = self.at, self.peek()
        box = self.nucleus(style)
        after, marks, widest, height = self.at, "", 0.0, box.height
        while self.peek() in ("^", "_", "'"):
            mark = self.take()
            if "^" in marks if mark != "_" else "_" in marks:
                raise Unknown("a double script")
            marks += mark
            width, tall, _ = (0.3 * marks.count("'"), 0, "") if mark == "'" else self.argument(style.script)
            widest, height = max(widest, width + 0.3 * (mark == "^") * marks.count("'")), height + max(0, tall - 0.6)
        stacked = box.kind == "operator" and style == Style.DISPLAY and head not in _SIDE_SCRIPTS
        width = max(box.width, widest) if stacked else box.width + widest + 0.06 * bool(marks)
        scripts = self.text[after : self.at].strip()
        return Box(box.kind, width, height, box.parts, self.text[start : self.at], scripts)

    def nucleus(self, style: Style) -> Box:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise Unknown("too deep")
        token = self.take()
        box = self.simple(token, style) or self.compound(token, style)
        self.depth -= 1
        return box

    def simple(self, token: str, style: Style) -> Box | None:
        if token in _SIGNS:
            kind, width = _SIGNS[token]
            large = style == Style.DISPLAY and token in (r"\sum", r"\prod", r"\int")
            return Box(kind, width * style.scale, 2.2 if large else style.scale)
        if token in _SIZES:
            self.take(*_DELIMITERS)
            return Box(_SIZES[token], 0.8, 2.4)
        if token.isdigit():
            return Box("digits", 0.5 * len(token) * style.scale, style.scale)
        return Box("plain", letter_width(token) * style.scale, style.scale) if token.isalpha() else None

    def compound(self, token: str, style: Style) -> Box:
        if token == "{":
            width, height, inner = self.measured(style)
            self.take("}")
            return Box("group", width, height, (inner,))
        if token in _DRESSED:
            kind, stretch = _DRESSED[token]
            width, height, _ = self.argument(style)
            return Box(kind, width * stretch, height)
        if token in (r"\frac", r"\tfrac", r"\dfrac", r"\binom"):
            inside = {r"\tfrac": Style.SCRIPT, r"\dfrac": Style.TEXT}.get(token, style.smaller)
            top, bottom = self.argument(inside), self.argument(inside)
            kind, margin = ("plain", 1.5) if token == r"\binom" else ("fraction", 0.24)
            return Box(
                kind,
                max(top.width, bottom.width) + margin,
                top.height + bottom.height + 0.3,
                (top.source, bottom.source),
            )
        if token == r"\sqrt":
            width, height, inner = self.argument(style)
            return Box("root", width + 1.05, height + 0.3, (inner,))
        if token == r"\left":
            opening = self.take(*_DELIMITERS)
            width, height, inner = self.measured(style)
            self.take(r"\right")
            bracket = min(0.9, 0.2 + 0.25 * height)
            return Box("fence", width + 2 * bracket, height * 1.02, (opening, inner, self.take(*_DELIMITERS)))
        if token == r"\text" and (words := _TEXT.match(self.text, self.at)):
            self.at = words.end()
            return Box("words", sum(map(letter_width, re.sub(r"\\[a-z]+", "", words[1]))) * style.scale, style.scale)
        if token == r"\begin{cases}":
            return self.cases()
        raise Unknown(token)

    def cases(self) -> Box:
        rows: list[tuple[_Measured, _Measured]] = []
        ending = "\\\\"
        while ending == "\\\\":
            if self.peek() in ("[", "*") and rows:
                raise Unknown("an option of a line break")
            value, condition = self.measured(Style.TEXT), _Measured()
            if self.peek() == "&":
                self.take()
                condition = self.measured(Style.TEXT)
            rows.append((value, condition))
            ending = self.take("\\\\", r"\end{cases}")
        width = sum(max(cell.width for cell in column) for column in zip(*rows, strict=True)) + 2.1
        height = sum(max(1.45, value.height, condition.height) for value, condition in rows)
        return Box("cases", width, height, tuple(cell.source for row in rows for cell in row))


def boxes(formula: str, style: Style = Style.DISPLAY) -> list[Box]:
    """The formula's top row. Raises ``Unknown`` for anything but plain typesetting."""
    if len(formula) > LONGEST or not re.fullmatch(r"[ -~]*", formula):
        raise Unknown("too long, or not in ASCII")
    reader = _Reader(formula)
    row = reader.row(style)
    if reader.peek():
        raise Unknown(reader.peek())
    return row
