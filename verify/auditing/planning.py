"""What the papers' plans share: lists of points, a short way to write a check, and parts that are imported late."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from typing import Any

from derive.records.deferred import Deferred
from verify.auditing.plan import Against
from verify.checking.oracles import Oracle

Point = Mapping[str, Any]
Points = Sequence[Point]
Function = Callable[..., Any]


def table(names: str, *rows: Sequence[Any]) -> list[dict[str, Any]]:
    """A point for each row."""
    return [dict(zip(names.split(), row, strict=True)) for row in rows]


def crossed(points: Iterable[Point], *extras: Point) -> list[Point]:
    """Each point with each of the extras, whose values come first."""
    return [{**extra, **point} for point in points for extra in extras or ({},)]


def grid(points: Points, **axes: Iterable[Any]) -> Points:
    """Each point with each combination of the further values."""
    rest = table(" ".join(axes), *itertools.product(*axes.values()))
    return [{**point, **more} for point in points for more in rest]


def against(
    name: str,
    source: str,
    model: Function,
    points: Iterable[Point],
    printed: Function | None = None,
    corrected: Function | None = None,
    *,
    rtol: float = Oracle.rtol,
) -> Against:
    """The claim or result ``name`` meets ``model``, which a verdict calls ``source``."""
    return Against(name, Oracle(source, model, rtol, points=list(points)), printed, corrected)


def checks_in(package: str, *modules: str) -> Sequence[Any]:
    """What these modules' ``checks()`` give. They are imported late, since evaluating a result needs no oracle."""
    return Deferred(lambda: [check for module in modules for check in import_module(f"{package}.{module}").checks()])
