"""Runs an algorithm over arrays, and passes on the points whose error estimate is too large."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from derive.symbolic.errors import DomainError
from verify.lowering.arrays.arguments import Parameter, as_doubles, components, holds_complex
from verify.lowering.arrays.cascade import Last, finish_points
from verify.lowering.arrays.sweep import BadPoint, Chunk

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
        refused: list[tuple[int, DomainError]] = []
        left = np.ones(len(places), dtype=bool)
        for group in self._groups(held, np.flatnonzero(~held.missing())):
            try:
                out[places[group]] = self._values(held[group] if len(group) < held.count else held, out.dtype)
            except DomainError as problem:
                # A condition that only the algorithm can test, such as stability, is on what the group shares.
                refused.append((int(places[group[0]]), problem))
                left[group] = False
        if strict and refused:
            bad = BadPoint.outside_of(self.title, min(refused, key=lambda pair: pair[0])[1])
            bad.index = min(place for place, _ in refused)
            raise bad
        counts = Counter(missing=admitted.get("missing", 0), outside=admitted.get("outside", 0) + int((~left).sum()))
        hard = places[left & np.isnan(out[places])]
        counts["algorithm"] = int(left.sum()) - len(hard)
        if len(hard):
            counts.update(finish_points(chunk, hard, out, last or self._refuse, strict))
        return counts

    def at_point(self, values: Sequence[Any]) -> Any:
        """The value at one real point of the domain, given in plain numbers. None where ``work`` must decide."""
        arguments: list[Any] = []
        for parameter, value in zip(self.parameters, values, strict=True):
            kind = int if parameter.name in self.integers and not parameter.vector else float
            if kind is int and abs(value) >= 2.0**53:
                return None
            if parameter.name in self.batched:
                arguments.append(np.array([value], kind))
            else:
                arguments.append(np.array(value, kind) if parameter.vector else kind(value))
        try:
            with np.errstate(all="ignore"):
                value, error = (np.asarray(part).item() for part in self.floats(*arguments))
        except DomainError:
            return None
        return np.float64(value) if error <= self.rtol * abs(value) < math.inf else None

    def _refuse(self, _: tuple[Any, ...]) -> Any:
        raise BadPoint.too_hard(self.title, self.rtol, "its error estimate is larger.")

    def _typed(self, name: str, column: np.ndarray, may_round: bool) -> np.ndarray:
        if column.dtype.kind == "O" and holds_complex(column):
            real, imaginary = components(column)
            column = column.astype(complex) if may_round else real + 1j * imaginary
        if column.dtype.kind == "c" and name in self.complexes:
            return column.astype(complex, copy=False)
        if column.dtype.kind == "c":
            return np.where(column.imag == 0, column.real, math.nan)  # Only the precise method leaves the real axis.
        # With no precise method, an exact fraction is rounded: that is far below the promise of an estimate.
        return column.astype(float) if column.dtype.kind == "O" and may_round else as_doubles(column)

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
