"""Runs a result's ``Algorithm`` over arrays, and redoes precisely the points whose error estimate is too large."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from derive.errors import Error
from derive.records import Result
from verify.lowering.cascade import finish_points
from verify.lowering.formula import Formula
from verify.lowering.sweep import BadPoint, Chunk, as_doubles
from verify.lowering.tiers import Tiers
from verify.plan import Algorithm

_BATCH = 1 << 15
"""The most numbers of one parameter that an algorithm gets at a time, which bounds its memory."""


@dataclass(frozen=True)
class Solver:
    result: Result
    algorithm: Algorithm
    formula: Formula
    admission: Tiers
    """The tiers of the constant 1 on the result's domain."""

    def work(self, chunk: Chunk, out: np.ndarray, native: bool, strict: bool) -> Counter[str]:
        checked = self.admission.work(chunk, out, native, strict)
        places = np.flatnonzero(~np.isnan(out))
        out[:] = math.nan
        part = chunk if len(places) == chunk.count else chunk[places]
        columns = [self._typed(name, c) for name, c in zip(self.formula.names, part.columns, strict=True)]
        held = Chunk(columns, len(places))
        for group in self._groups(held, np.flatnonzero(~held.missing())):
            out[places[group]] = self._floats(held[group] if len(group) < held.count else held, out.dtype)
        left = places[np.isnan(out[places])]
        counts = Counter(algorithm=len(places) - len(left), missing=checked["missing"], outside=checked["outside"])
        counts.update(finish_points(chunk, left, out, self._precise, strict))
        return counts

    def _typed(self, name: str, column: np.ndarray) -> np.ndarray:
        if column.dtype.kind == "c" and name in self.formula.may_be_complex:
            return column.astype(complex, copy=False)
        # With no precise method, an exact fraction is rounded: that is far below the promise of an estimate.
        if column.dtype.kind == "O" and not self._has_fallback:
            return column.astype(float)
        return as_doubles(column.real)

    @property
    def _has_fallback(self) -> bool:
        return self.algorithm.precise is not None or self.algorithm.closed

    def _groups(self, chunk: Chunk, places: np.ndarray) -> Iterator[np.ndarray]:
        """The points that share every parameter which is not batched."""
        named = zip(self.formula.names, chunk.columns, strict=True)
        keys = [
            c[places].reshape(len(places), -1)
            for n, c in named
            if n not in self.algorithm.batched and len(c) > 1 and c.size and len(places)
        ]
        groups = [places]
        if keys:
            kinds = np.unique(np.hstack(keys), axis=0, return_inverse=True)[1].reshape(-1)
            order = np.argsort(kinds, kind="stable")
            groups = np.split(places[order], np.flatnonzero(np.diff(kinds[order])) + 1)
        step = max(1, _BATCH // max([1] + [c.shape[1] for c in chunk.columns if c.ndim > 1 and len(c) > 1]))
        for group in groups:
            yield from (group[start : start + step] for start in range(0, len(group), step))

    def _floats(self, chunk: Chunk, dtype: np.dtype) -> np.ndarray:
        """NaN where the estimate misses the promise."""
        arguments = []
        for parameter, column in zip(self.formula.parameters, chunk.columns, strict=True):
            if parameter.name in self.formula.domain.integers and not parameter.vector:
                column = column.astype(np.int64)
            if parameter.name in self.algorithm.batched:
                arguments.append(np.array(np.broadcast_to(column, (chunk.count, *column.shape[1:])), order="C"))
            else:
                arguments.append(column[0].copy() if parameter.vector else column[0].item())
        with np.errstate(all="ignore"):
            value, error = (np.broadcast_to(part, chunk.count) for part in self.algorithm.floats(*arguments))
            good = (error <= self.formula.rtol * np.abs(value)) & np.isfinite(value)
        return np.where(good, value if dtype.kind == "c" else np.real(value), math.nan)

    def _precise(self, values: Sequence[Any]) -> Any:
        from verify.values import evaluate

        promise = f"{self.formula.title} can't be evaluated to {self.formula.rtol:g}"
        if not self._has_fallback:
            raise BadPoint(f"{promise}: its error estimate is larger. Ask for a larger rtol.", outside=False)
        exact = {p.keyword: self._exact(p.name, v) for p, v in zip(self.formula.parameters, values, strict=True)}
        try:
            value = evaluate(self.result, math.ceil(-math.log10(self.formula.rtol)) + 1, **exact)
        except Error as problem:
            raise BadPoint(f"{promise}: {problem}", outside=False) from None
        return complex(value) if value.imag else float(value.real)

    def _exact(self, name: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return [self._exact(name, v) for v in value]
        if isinstance(value, complex) and value.imag:
            return value
        return int(value.real) if name in self.formula.domain.integers else Fraction(value.real)
