"""Breaks a long formula into lines: at relations first, then at sums, then at products, and outside brackets first."""

from __future__ import annotations

import math
from typing import NamedTuple

from derive.writing.boxes import Box, Style, boxes, size, spacing

_OPERANDS = ("plain", "digits", "group", "fraction", "root", "fence", "cases")
_MARGIN = 3.5
"""What a line may spend on its indentation and on the sign that leads it."""


class Line(NamedTuple):
    indent: int
    """In ems."""
    formula: str
    width: float
    """With the indentation. It is more than was asked for if the line holds something that can't be broken."""
    height: float

    def __str__(self) -> str:
        return ("", r"\quad ", r"\qquad ")[self.indent] + self.formula


class _Break(NamedTuple):
    cost: float
    indent: int = 2
    lead: str = ""


def lines(formula: str, width: float, style: Style = Style.DISPLAY) -> list[Line]:
    """Lines of at most ``width`` ems. Raises ``boxes.Unknown`` for anything but plain typesetting."""
    row = boxes(formula, style)
    if size(row, style)[0] <= width:
        return [Line(0, formula.strip(), *size(row, style))]
    row = _opened(row, width - _MARGIN, style)
    breaks = _breaks(row)
    found = []
    for start, end in _cheapest(row, breaks, width, style):
        shown = row[start : end - (row[end - 1].kind == "gap")]
        wide, tall = size(shown, style)
        text = breaks[start].lead + "".join(box.source for box in shown).strip()
        found.append(Line(breaks[start].indent, text, _start(row[start], breaks[start]) + wide, tall))
    return found


def _opened(row: list[Box], width: float, style: Style) -> list[Box]:
    """The row, with each box that is too wide rewritten as an equal run of smaller ones."""
    found: list[Box] = []
    for box in row:
        if box.width <= width:
            found.append(box)
        elif box.kind == "cases":
            found += boxes(_narrowed(box, width), style)
        elif (text := _spread(box, width, style)) is not None:
            after_number = box.kind == "fraction" and found and found[-1].kind == "digits"
            found += _opened(boxes(r"\cdot " * bool(after_number) + text + " ", style), width, style)
        else:
            found.append(box)
    return found


def _fenced(inner: str, style: Style, opening: str = "(", closing: str = ")") -> str:
    if (opening, closing) == ("(", ")") and size(boxes(inner, style), style)[1] < 1.9:
        return f"({inner})"
    left, right = (rf"\bigg{side}{sign}" * (sign != ".") for side, sign in (("l", opening), ("r", closing)))
    return f"{left} {inner} {right}"


def _spread(box: Box, width: float, style: Style) -> str | None:
    if box.kind == "fence" and not (box.scripts and box.parts[2] == "."):
        return _fenced(box.parts[1], style, box.parts[0], box.parts[2]) + box.scripts
    if box.source.startswith("e^{") and box.scripts == box.source.strip()[1:] and len(boxes(box.scripts[1:])) == 1:
        return r"\exp" + _fenced(box.scripts[2:-1], style)
    if box.kind == "group":
        return _fenced(box.parts[0], style) + box.scripts if box.scripts else box.parts[0]
    if box.kind == "root" and not box.scripts:
        return _fenced(box.parts[0], style) + "^{1/2}"
    if box.kind != "fraction" or box.scripts:
        return None
    top, bottom = box.parts
    is_product = all(part.kind in (*_OPERANDS, "open", "close") for part in _outside_brackets(boxes(top)))
    above = "" if top == "1" else top if is_product else _fenced(top, style)
    below = rf"\frac{{1}}{{{bottom}}}"
    if above and size(boxes(below, style), style)[0] <= width:
        return below + (r" \cdot " if above[0].isdigit() else " ") + above
    return f"{above} {_fenced(bottom, style)}^{{-1}}"


def _outside_brackets(row: list[Box]) -> list[Box]:
    return [box for box, depth in zip(row, _depths(row), strict=True) if not depth]


def _narrowed(cases: Box, width: float) -> str:
    """Cases with their values broken. Long conditions go under the values, and short ones stay beside them."""
    values, conditions = cases.parts[::2], cases.parts[1::2]
    beside = max(size(boxes(condition, Style.TEXT), Style.TEXT)[0] for condition in conditions)
    room, rows = max(8, width - 2.2), []
    for value, condition in zip(values, conditions, strict=True):
        if beside <= room / 3:
            rows += _cells(value, room - beside)
            rows[-1] += f" & {condition}"
        else:
            rows += [*_cells(value, room), *(rf"\qquad {cell}" for cell in _cells(condition, room - 2))]
    return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}" + cases.scripts + " "


def _cells(formula: str, width: float) -> list[str]:
    found = lines(formula, width, Style.TEXT)
    return [str(line._replace(formula="{}" + line.formula) if line.indent else line) for line in found]


def _depths(row: list[Box]) -> list[int]:
    """How many brackets are open before each box."""
    depths = [0]
    for box in row:
        depths.append(max(0, depths[-1] + (box.kind == "open") - (box.kind == "close")))
    return depths[:-1]


def _breaks(row: list[Box]) -> list[_Break]:
    """The way to begin a line at each box."""
    found = [_Break(0, 0)]
    for left, right, depth in zip(row, row[1:], _depths(row)[1:], strict=False):
        kind = _between(left, right)
        found.append(kind._replace(cost=kind.cost + 8 * depth * (depth + 1), indent=2) if depth else kind)
    return found


def _between(left: Box, right: Box) -> _Break:
    if left.kind == "gap":
        return _Break(-50, 0)
    if right.kind == "relation":
        return _Break(0, 1)
    if right.kind in ("sum", "product"):
        return _Break(4 if right.kind == "sum" else 16)
    if right.kind in ("comma", "gap", "close"):
        return _Break(1000)
    if left.kind == "comma" or right.kind == "words":
        return _Break(25)
    if left.kind == right.kind == "digits":
        return _Break(60)
    # A letter that touches a bracket may be a function, and d/dx is no factor.
    is_apart = left.source.endswith(" ") or left.kind in ("close", "fence", "fraction") or right.kind == "operator"
    is_factor = left.kind in (*_OPERANDS, "close") and not left.source.startswith(
        (r"\frac{\mathrm{d}", r"\frac{\partial")
    )
    if is_apart and is_factor and right.kind in (*_OPERANDS, "open", "operator"):
        return _Break(16, lead=r"\times ")
    return _Break(60 if left.kind in ("operator", "space") and right.kind != "open" else 200)


def _start(first: Box, way: _Break) -> float:
    return way.indent + (1.25 if way.lead else 0.28 * (first.kind in ("relation", "sum", "product")))


def _cheapest(row: list[Box], breaks: list[_Break], width: float, style: Style) -> list[tuple[int, int]]:
    """Where the lines start and end, so that they are few and even and break at good places."""
    best = [(0.0, 0)] + [(math.inf, 0)] * len(row)
    for start, way in enumerate(breaks):
        used = _start(row[start], way)
        for end in range(start + 1, len(row) + 1):
            box = row[end - 1]
            used += box.width + (spacing(row[end - 2], box, style) if end > start + 1 else 0)
            if used > width and end > start + 1 and box.kind != "gap":
                break
            slack = max(0, 1 - used / width)
            cost = best[start][0] + way.cost + 4 + (2 if end == len(row) else 8) * slack**2
            best[end] = min(best[end], (cost, start))
    spans, end = [], len(row)
    while end:
        spans.append((best[end][1], end))
        end = best[end][1]
    return spans[::-1]
