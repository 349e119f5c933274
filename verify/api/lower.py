"""``lower``, which takes a result only once its check holds."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
from functools import cache
from pathlib import Path
from typing import Any

import sympy

from derive.papers import catalogue
from derive.records.results import Result
from derive.symbolic.errors import Error
from verify.api.evaluate import resolved
from verify.auditing.soundness import soundness
from verify.lowering.algorithms import Backing
from verify.lowering.building import evaluator_of
from verify.lowering.evaluator import Evaluator
from verify.papers.catalogue import algorithm_of, plan_for
from verify.runtime.storage import cache_dir, write_atomically


def lower(
    expr: Any,
    args: Any = None,
    where: Any = (),
    rtol: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    invalid: str = "raise",
) -> Evaluator:
    """A function on arrays whose every value is within ``rtol`` of the exact one, or which raises and says why.

    ``expr`` is a SymPy expression, a formula as text, a ``Result`` or its id. A list or matrix of formulas gives
    their values on the last axes. ``args`` orders the parameters: by
    default as the result does, or else by name. ``where`` holds the conditions of the domain. ``rtol`` is 1e-12 by
    default, or 1e-9 for a result that only has an error estimate. ``backend`` is "numba" (compiled), "numpy", or
    "auto" to choose by the size of each call. ``threads`` is by default all cores for a large compiled call. With
    ``invalid="nan"``, a point outside the domain gives NaN.
    """
    expr = _read(expr, where)
    return evaluator_of(
        _backing(expr) if isinstance(expr, Result) else expr, args, where, rtol, backend, threads, invalid
    )


def _read(expr: Any, where: Any) -> Any:
    if isinstance(expr, str):
        expr = _items(expr) or resolved(expr, where)
    return [_read(item, where) for item in expr] if isinstance(expr, list | tuple) else expr


def _items(text: str, inner: bool = False) -> list[Any] | None:
    """Those of ``[a, b]``. With no comma inside, square brackets only group."""
    text, depth, cuts = text.strip(), 0, [0]
    if not (text.startswith("[") and text.endswith("]")):
        return None
    for place, letter in enumerate(text[:-1]):
        depth += (letter in "([{") - (letter in ")]}")
        if depth == 0:
            return None
        if depth == 1 and letter == "," and text[place - 1] != "\\":
            cuts.append(place)
    if len(cuts) == 1 and not inner and not (text.startswith("[[") and "," in text):
        return None
    parts = [text[a + 1 : b] for a, b in itertools.pairwise([*cuts, len(text) - 1])]
    rows = [_items(part, inner=True) for part in parts]
    return rows if all(rows) else parts


def _backing(result: Result) -> Backing:
    paper = catalogue.paper(result.paper) if result.paper in catalogue.paper_ids() else None
    source = ", ".join(filter(None, [paper.authors, paper.title, result.label] if paper else []))
    continued = plan_for(result).continued.get(result.name, ())
    return Backing(result, require_sound(result), source, algorithm_of(result), continued, _backing)


@cache
def _source_hash() -> str:
    digest = hashlib.sha256(sympy.__version__.encode())
    for package in (Path(__file__).parents[2] / name for name in ("derive", "verify")):
        for file in sorted(package.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:32]


@cache
def require_sound(result: Result) -> str:
    """The verdict on a result that holds; it raises for any other. The catalogue's are cached by the source's hash."""
    listed = result.paper in catalogue.paper_ids() and result in catalogue.results(result.paper)
    mark = cache_dir() / "verdicts" / _source_hash() / result.id.replace("/", ".")
    with contextlib.suppress(OSError, UnicodeError):
        if listed and (kind := mark.read_text(encoding="utf-8")) in ("proved", "verified"):
            return kind
    verdict = soundness(result, plan_for(result))
    if not verdict.holds:
        raise Error(f"{result.id} is not lowered, because its check is {verdict.verdict}: {verdict.reason}.")
    if listed:
        with contextlib.suppress(OSError, Error):
            mark.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(mark, verdict.verdict)
    return verdict.verdict
