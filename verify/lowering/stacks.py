"""A list or matrix of formulas. One first tier serves them all, and shares their common parts."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from verify.lowering.arrays.arguments import holds_complex
from verify.lowering.arrays.sweep import BadPoint, Chunk
from verify.lowering.formula import Formula
from verify.lowering.tiers import Tiers


class Stack(Tiers):
    """Its ``out`` has a row for each entry. A point that the first tier leaves goes to each entry's own tiers."""

    def __init__(self, formula: Formula, backend: str) -> None:
        super().__init__(formula, backend)
        self.entries = [Tiers(entry, backend) for entry in formula.separated]

    def subjects(self) -> Iterator[tuple[Formula, Any]]:
        return ((entry.formula, row) for row, entry in enumerate(self.entries))

    def maker(self, is_complex: bool) -> Callable[..., Any]:
        dtype, shape = complex if is_complex else float, self.formula.shape
        return lambda *parts: np.array(parts).view(dtype).reshape(shape)

    def work(self, chunk: Chunk, out: np.ndarray, native: bool, strict: bool) -> Counter[str]:
        native = native or self.pays_to_compile(chunk)
        counts = self._by_entry(chunk, out, native, strict) if self.run("guarded", native, chunk, out) else Counter()
        counts["guarded"] += out.size - counts.total()
        return counts + Counter(compiled=chunk.count * native)

    def finish(self, chunk: Chunk, out: np.ndarray, strict: bool) -> None:
        self._by_entry(chunk, out, True, strict)

    def _by_entry(self, chunk: Chunk, out: np.ndarray, native: bool, strict: bool) -> Counter[str]:
        places = np.flatnonzero(np.isnan(out[0]))
        part, counts, problems = chunk[places], Counter[str](), []
        for row, entry in zip(out, self.entries, strict=True):
            is_complex = entry.formula.is_complex([holds_complex(c) for c in part.columns])
            values = np.empty(part.count, complex if is_complex else float)
            try:
                counts += entry.work(part, values, native and part.count > 100, strict)
            except BadPoint as bad:
                bad.index = int(places[bad.index])
                problems.append(bad)
            row[places] = values
        if problems:
            raise min(problems, key=lambda bad: bad.index)
        del counts["compiled"]
        return counts


@functools.lru_cache(maxsize=128)
def tiers_of(formula: Formula, backend: str) -> Tiers:
    """Shared, so that a worker which unpickles an evaluator for each task builds it only once."""
    return (Stack if formula.shape else Tiers)(formula, backend)
