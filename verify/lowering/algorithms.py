"""A result that has an ``Algorithm``: its compiled form if it has one, then its floats, then its precise method."""

from __future__ import annotations

import functools
import inspect
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from derive.records.results import Result
from derive.symbolic.errors import DomainError, Error
from verify.lowering.arrays.batches import Batches
from verify.lowering.arrays.sweep import BadPoint, Chunk
from verify.lowering.embedding import Embedding
from verify.lowering.formula import without_dummies
from verify.lowering.numerics.arithmetic import Unsupported
from verify.lowering.stacks import tiers_of
from verify.lowering.tiers import Tiers
from verify.numerics.points import point_in
from verify.numerics.values import to_digits
from verify.solvers.algorithm import Algorithm, value_of


@dataclass(frozen=True)
class Backing:
    """A result, with what its paper and its audit say of it."""

    result: Result
    verdict: str
    source: str
    algorithm: Algorithm | None
    continued: tuple[str, ...]
    find: Callable[[Result], Backing]
    """Makes it again in another process."""

    def __reduce__(self) -> Any:
        return self.find, (self.result,)


@dataclass(frozen=True)
class Solver:
    result: Result
    algorithm: Algorithm
    admission: Tiers
    """The tiers of the constant 1 on the result's domain."""

    @functools.cached_property
    def _batches(self) -> Batches:
        f, a = self.admission.formula, self.algorithm
        return Batches(f.title, f.parameters, f.domain.integers, f.domain.complexes, a.batched, a.floats, f.rtol)

    @functools.cached_property
    def _traced(self) -> Tiers | None:
        if self.algorithm.traced is None:
            return None
        # The result's own expression is what each program is tested against when it is built.
        formula = replace(self.admission.formula, expr=without_dummies(self.result.expr), traced=self.algorithm.traced)
        return tiers_of(formula, self.admission.backend)

    @property
    def source(self) -> str:
        """The solver's definitions that its method in floats reaches."""
        embedding, floats = Embedding(), self.algorithm.floats
        try:
            reference = embedding.reference(floats)
        except Unsupported:
            return inspect.getsource(getattr(floats, "func", floats))
        return f"{embedding.source()}\n\nfloats = {reference}\n"

    def at_point(self, values: Sequence[Any]) -> Any:
        """As ``Tiers.at_point``."""
        if self._traced is not None and (found := self._traced.at_point(values)) is not None:
            return found
        return self._batches.at_point(values) if type(self.admission.at_point(values)) is np.float64 else None

    def work(self, chunk: Chunk, out: np.ndarray, native: bool, strict: bool) -> Counter[str]:
        if self._traced is None or not native:
            return self._in_floats(chunk, out, native, strict)
        if not self._traced.run("guarded", native, chunk, out):
            return Counter(guarded=chunk.count)
        left = np.flatnonzero(np.isnan(out))
        values = out[left]
        try:
            counts = self._in_floats(chunk[left], values, False, strict)
        except BadPoint as bad:
            bad.index = int(left[bad.index])
            raise
        out[left] = values
        return counts + Counter(guarded=chunk.count - len(left))

    def _in_floats(self, chunk: Chunk, out: np.ndarray, native: bool, strict: bool) -> Counter[str]:
        admitted = self.admission.work(chunk, out, native, strict)
        has_fallback = self.algorithm.precise is not None or self.algorithm.closed
        return self._batches.work(chunk, out, admitted, self._precise if has_fallback else None, strict)

    def _precise(self, values: Sequence[Any]) -> Any:
        formula = self.admission.formula
        exact = {p.keyword: self._exact(p.name, v) for p, v in zip(formula.parameters, values, strict=True)}
        digits = math.ceil(-math.log10(formula.rtol)) + 1
        try:
            if any(isinstance(exact[name], complex) for name in formula.continued):
                return self._continued(list(exact.values()), digits)
            r = self.result
            point = point_in(r.domain, r.names, r.vectors, exact, r.id)
            value = to_digits(value_of(r, self.algorithm, point, digits), digits)
        except DomainError as problem:
            raise BadPoint.outside_of(formula.title, problem) from None
        except Error as problem:
            raise BadPoint.too_hard(formula.title, formula.rtol, problem) from None
        return complex(value) if value.imag else float(value.real)

    def _continued(self, exact: Sequence[Any], digits: int) -> complex:
        """Off the real axis, where ``evaluate`` does not go."""
        assert self.algorithm.precise
        context = mpmath.mp.clone()
        for context.dps in (digits + 10, digits + 60):
            try:
                value, error = self.algorithm.precise(context, *exact)
            except ZeroDivisionError:
                raise DomainError("it divides by zero") from None
            if abs(error) * 10**digits <= abs(value):
                return complex(value)
        raise Error("its error estimate is larger.")

    def _exact(self, name: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(self._exact(name, v) for v in value)
        if isinstance(value, complex) and value.imag:
            return value
        return int(value.real) if name in self.admission.formula.domain.integers else Fraction(value.real)
