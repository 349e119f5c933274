"""A result that has an ``Algorithm``: its domain is tested as any formula's, and its last tier is ``evaluate``."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from derive.errors import Error
from derive.records import Result
from verify.lowering.batches import Batches
from verify.lowering.sweep import BadPoint, Chunk
from verify.lowering.tiers import Tiers
from verify.plan import Algorithm
from verify.values import evaluate


@dataclass(frozen=True)
class Solver:
    result: Result
    algorithm: Algorithm
    admission: Tiers
    """The tiers of the constant 1 on the result's domain."""

    @functools.cached_property
    def _batches(self) -> Batches:
        f, a = self.admission.formula, self.algorithm
        return Batches(f.title, f.parameters, f.domain.integers, f.may_be_complex, a.batched, a.floats, f.rtol)

    def work(self, chunk: Chunk, out: np.ndarray, native: bool, strict: bool) -> Counter[str]:
        admitted = self.admission.work(chunk, out, native, strict)
        has_fallback = self.algorithm.precise is not None or self.algorithm.closed
        return self._batches.work(chunk, out, admitted, self._precise if has_fallback else None, strict)

    def _precise(self, values: Sequence[Any]) -> Any:
        formula = self.admission.formula
        exact = {p.keyword: self._exact(p.name, v) for p, v in zip(formula.parameters, values, strict=True)}
        try:
            value = evaluate(self.result, math.ceil(-math.log10(formula.rtol)) + 1, **exact)
        except Error as problem:
            raise BadPoint(
                f"{formula.title} can't be evaluated to {formula.rtol:g}: {problem}", outside=False
            ) from None
        return complex(value) if value.imag else float(value.real)

    def _exact(self, name: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return [self._exact(name, v) for v in value]
        if isinstance(value, complex) and value.imag:
            return value
        return int(value.real) if name in self.admission.formula.domain.integers else Fraction(value.real)
