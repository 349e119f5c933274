"""Calls that need none of the general machinery: one point, or plain arrays of one shape.

An optimiser or an integrator makes such calls again and again, so what they cost beside the kernel counts.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from verify.lowering.arrays.cascade import run_program
from verify.lowering.arrays.modes import is_standard
from verify.lowering.arrays.sweep import BadPoint, Chunk
from verify.lowering.tiers import MOST_TERMS, Tiers, arguments_of

_FLOAT, _INTEGER = np.dtype(np.float64), np.dtype(np.int64)
_LIMIT = np.array([MOST_TERMS])
_REALS = frozenset({float, int, np.float64})
_PATIENCE = 20
"""Calls at one point before that is compiled too, where the formula is compiled for arrays."""


class Shortcuts:
    """Each method gives None where the general way must decide."""

    def __init__(self, tiers: Tiers, most: int) -> None:
        self.tiers, self.most = tiers, 0 if any(p.vector for p in tiers.formula.parameters) else most
        self.compiled: Callable[[tuple[Any, ...]], Any] = _declined
        """The first tier at one point, as machine code."""
        self._calls = 0
        self._kernels: dict[tuple[Any, ...], Any] = {}
        self._dtype = complex if tiers.formula.always_complex else float

    def value(self, values: Sequence[Any], strict: bool) -> Any:
        if not is_standard():
            return None
        if np.ndarray in map(type, values):
            return self._on_arrays(values, strict)
        if self.compiled is not _declined and _REALS.issuperset(map(type, values)):
            second = None if self.tiers.formula.shape else self.tiers.compiled_point("double_double")
            return second and second(tuple(values))
        start = time.perf_counter()
        if (found := self.tiers.at_point(values)) is not None and self.compiled is _declined:
            self._calls += 1
            self.tiers.spend(time.perf_counter() - start)
            if self._calls >= _PATIENCE and self.tiers.is_native(1):
                self.compiled = self.tiers.compiled_point("guarded") or _declined
        return found

    def _on_arrays(self, values: Sequence[Any], strict: bool) -> Any:
        shape, columns, inputs, key = None, [], [], []
        for value in values:
            if (kind := type(value)) is np.ndarray:
                if (shape := shape or value.shape) != value.shape or not 1 < (count := value.size) <= self.most:
                    return None
                if ((kind := value.dtype) is not _FLOAT and kind is not _INTEGER) or not value.flags.aligned:
                    return None
                inputs.append(column := value.ravel())
            elif kind is float or kind is np.float64 or (kind is int and -(2**53) < value < 2**53):
                column = np.array([value])
                inputs.append(column.astype(float) if kind is int else column)
            else:
                return None
            columns.append(column)
            key.append(kind if len(column) == 1 else kind.char)
        if (kernel := self._kernels.get(tuple(key)) or self._kernel(tuple(key), Chunk(columns, count))) is None:
            return None
        inputs.append(_LIMIT)
        outputs = self.tiers.formula.shape
        out = np.empty((math.prod(outputs), count) if outputs else count, self._dtype)
        if run_program(kernel, inputs, out):
            try:
                self.tiers.finish(Chunk(columns, count), out, strict)
            except BadPoint:
                return None
        assert shape
        return out.T.reshape(shape + outputs) if outputs else out.reshape(shape)

    def _kernel(self, key: tuple[Any, ...], chunk: Chunk) -> Any:
        # Arrays of integers alone repeat their points, which the general way computes once.
        if not self.tiers.is_native(chunk.count) or (self.tiers.formula.has_loops and _FLOAT.char not in key):
            return None
        self._kernels[key] = self.tiers.kernel("guarded", arguments_of(chunk, native=True, specialised=True), True)
        return self._kernels[key]


def _declined(_: tuple[Any, ...]) -> None:
    return None
