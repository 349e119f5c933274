"""Runs an algorithm over arrays, and passes on the points whose error estimate is too large."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from verify.lowering.cascade import Last, finish_points
from verify.lowering.sweep import BadPoint, Chunk, Parameter, as_doubles

_BATCH = 1 << 15
"""The most numbers of one parameter that an algorithm gets at a time, which bounds its memory."""


class Batches(NamedTuple):
    title: str
    parameters: tuple[Parameter, ...]
    integers: frozenset[str]
    complexes: frozenset[str]
    batched: tuple[str, ...]
    floats: Callable[..., tuple[Any, Any]]
    rtol: float

    def work(
        self, chunk: Chunk, out: np.ndarray, admitted: Mapping[str, int], last: Last | None, strict: bool
    ) -> Counter[str]:
        """``out`` comes with NaN at the points that are not to be computed, which ``admitted`` has counted."""
        places = np.flatnonzero(~np.isnan(out))
        out[places] = math.nan
        part = chunk if len(places) == chunk.count else chunk[places]
        columns = [self._typed(p.name, c, last is None) for p, c in zip(self.parameters, part.columns, strict=True)]
        held = Chunk(columns, len(places))
        for group in self._groups(held, np.flatnonzero(~held.missing())):
            out[places[group]] = self._values(held[group] if len(group) < held.count else held, out.dtype)
        left = places[np.isnan(out[places])]
        counts = Counter(
            {"algorithm": len(places) - len(left)} | {k: admitted.get(k, 0) for k in ("missing", "outside")}
        )
        if len(left):
            counts.update(finish_points(chunk, left, out, last or self._refuse, strict))
        return counts

    def _refuse(self, _: tuple[Any, ...]) -> Any:
        problem = f"{self.title} can't be evaluated to {self.rtol:g}: its error estimate is larger."
        raise BadPoint(problem, outside=False)

    def _typed(self, name: str, column: np.ndarray, may_round: bool) -> np.ndarray:
        if column.dtype.kind == "c" and name in self.complexes:
            return column.astype(complex, copy=False)
        # With no precise method, an exact fraction is rounded: that is far below the promise of an estimate.
        return column.astype(float) if column.dtype.kind == "O" and may_round else as_doubles(column.real)

    def _groups(self, chunk: Chunk, places: np.ndarray) -> Iterator[np.ndarray]:
        """The points that share every parameter which is not batched."""
        named = zip(self.parameters, chunk.columns, strict=True)
        varying = [c for p, c in named if p.name not in self.batched and len(c) > 1 and c.size]
        groups = [places]
        if varying and len(places):
            keys = np.hstack([c[places].reshape(len(places), -1) for c in varying])
            kinds = np.unique(keys, axis=0, return_inverse=True)[1].reshape(-1)
            order = np.argsort(kinds, kind="stable")
            groups = np.split(places[order], np.flatnonzero(np.diff(kinds[order])) + 1)
        step = max(1, _BATCH // max([1] + [c.shape[1] for c in chunk.columns if c.ndim > 1]))
        for group in groups:
            yield from (group[start : start + step] for start in range(0, len(group), step))

    def _values(self, chunk: Chunk, dtype: np.dtype) -> np.ndarray:
        """NaN where the estimate misses the promise."""
        arguments = []
        for parameter, column in zip(self.parameters, chunk.columns, strict=True):
            if parameter.name in self.integers and not parameter.vector:
                if np.abs(column).max() >= 2.0**63:
                    return np.full(chunk.count, math.nan)
                column = column.astype(np.int64)
            if parameter.name in self.batched:
                arguments.append(column.repeat(chunk.count, axis=0) if len(column) == 1 else column.copy())
            else:
                arguments.append(column[0].copy() if parameter.vector else column[0].item())
        with np.errstate(all="ignore"):
            value, error = self.floats(*arguments)
            good = (error <= self.rtol * np.abs(value)) & np.isfinite(value)
        return np.where(good, value if dtype.kind == "c" else np.real(value), math.nan)
