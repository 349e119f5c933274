"""Lays out a plot of both sides of a refuted claim, for a template to draw as SVG."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

LEFT, RIGHT, TOP, BOTTOM = 58, 352, 26, 186
"""The frame of the axes, in the picture's units."""


class Axis(NamedTuple):
    position: Callable[[float], float]
    ticks: list[tuple[float, str]]


class Plot(NamedTuple):
    across: list[tuple[float, str]]
    up: list[tuple[float, str]]
    sides: list[list[tuple[float, float]]]
    marks: list[tuple[float, float]]
    """Each side at the counterexample."""
    gap: str
    """How much they differ there, if that is too little to see."""
    dotted: bool
    frame: tuple[int, int, int, int] = (LEFT, RIGHT, TOP, BOTTOM)


def _label(value: float, step: float) -> str:
    digits = max(3, min(7, math.floor(math.log10(abs(value) / step)) + 1)) if value else 1
    return f"{value:.{digits}g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")


def _axis(values: Sequence[float], start: float, end: float, whole: bool = False, logarithmic: bool = False) -> Axis:
    """From a round number below the values to one above them."""
    scale = math.log10 if logarithmic else float
    low, high = scale(min(values)), scale(max(values))
    if high - low <= 1e-6 * abs(high):
        low, high = low - (abs(low) / 2 or 1), high + (abs(high) / 2 or 1)
    unit = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = max(next(m * unit for m in (1, 2, 5, 10, 20) if (high - low) / (m * unit) <= 5), whole or logarithmic)
    first, last = math.floor(low / step), math.ceil(high / step)

    def position(value: float) -> float:
        return round(start + (value / step - first) / (last - first) * (end - start), 1)

    marked = [j * step for j in range(first, last + 1)]
    ticks = [(position(x), _label(10.0**x, 10.0**x) if logarithmic else _label(x, step)) for x in marked]
    return Axis(lambda value: position(scale(value)), ticks)


def plot(curve: dict[str, Any]) -> Plot | None:
    """None if the counterexample is too large or too small for floats to draw."""
    rows = [row for row in curve["rows"] if all(abs(x) < 1e150 for x in row)]
    rows = [tuple(x * (abs(x) > 1e-200) for x in row) for row in rows]
    if not any(row[0] == curve["at"] for row in rows):
        return None
    across = _axis([row[0] for row in rows], LEFT, RIGHT, whole=curve["whole"])
    through = [row[0] for row in rows].index(curve["at"])
    values, (left, right) = [y for row in rows for y in row[1:]], rows[through][1:]
    is_hidden = abs(left - right) < (max(values) - min(values)) / 25
    up = _axis(values, BOTTOM, TOP, logarithmic=is_hidden and 0 < 30 * min(values) < max(values))
    sides = [[(across.position(row[0]), up.position(row[side])) for row in rows] for side in (1, 2)]
    marks = [side[through] for side in sides]
    gap = f"{abs(left - right):.2g}" if left != right else "less than floats can show"
    return Plot(across.ticks, up.ticks, sides, marks, gap * (abs(marks[0][1] - marks[1][1]) < 5), curve["whole"])
