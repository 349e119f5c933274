"""The tiers of one formula: builds each program when it is first needed, and picks the back end that runs it."""

from __future__ import annotations

import functools
import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from verify.lowering import arb_tier, probes
from verify.lowering.arrays.arguments import holds_complex
from verify.lowering.arrays.cascade import Tier, cascade, run_program
from verify.lowering.arrays.sweep import Chunk
from verify.lowering.backends import blocks, floats, python_source
from verify.lowering.formula import Formula
from verify.lowering.numerics.arithmetic import Unsupported
from verify.lowering.symbolic.removable import limits
from verify.lowering.tape import Function
from verify.lowering.tracing import programs
from verify.lowering.tracing.programs import Argument

COMPILE_FROM = 30_000
"""With ``backend="auto"``, a call with fewer numbers than this does not start the compiler by its size."""
COMPILE_AFTER = 0.05
"""Seconds spent in smaller calls, after which compiling would have cost no more."""
MOST_TERMS = 2.0**30
"""In one point's sums and products, when compiled."""
SCALAR_TERMS = 5000.0
_NUMPY_TERMS = 4e6
_FEW = 24
"""Up to this many points, NumPy's cost per call outweighs its speed."""
_REALS = frozenset({float, np.float64, np.float32})
_INTEGERS = frozenset({int, np.int64, np.int32})
_BUILDING = threading.RLock()


def load(function: Function, arrays: bool, patient: bool = False) -> Callable[..., Any]:
    namespace = {**vars(blocks if arrays else floats), "Any": Any}
    text = python_source.source(function, arrays=arrays, patient=patient)
    exec(compile(text, f"<lowered {function.name}>", "exec"), namespace)  # Only our own printer's text.
    return namespace[function.name]


def arguments_of(chunk: Chunk, native: bool = False, specialised: bool = False) -> tuple[Argument, ...]:
    """Machine code is specialised on which arguments are the same at every point, and is spared their work."""
    found = []
    for column in chunk.columns:
        shared = native and len(column) == 1 and (chunk.count > 1 or column.ndim > 1)
        if column.ndim > 1:
            kind = "row" if shared else "rows"
        else:
            kind = (
                "scalar"
                if shared
                else "integers"
                if specialised and column.dtype == np.int64 and len(column) > 1
                else "array"
            )
        found.append(Argument(holds_complex(column), kind, column.dtype.kind in "iu"))
    return tuple(found)


class Tiers:
    def __init__(self, formula: Formula, backend: str) -> None:
        self.formula, self.backend = formula, backend
        self.obstacle: str | None = None
        """What keeps the formula out of the compiled tiers, if anything does."""
        self._spent: float | None = None
        self._built: dict[Any, Any] = {}
        self._vectors = tuple(p.vector for p in formula.parameters)
        self._reals = (False,) * len(self._vectors)

    def _once(self, key: Any, build: Callable[[], Any]) -> Any:
        if key not in self._built:
            with _BUILDING:
                if key not in self._built:
                    try:
                        self._built[key] = build()
                    except Unsupported as obstacle:
                        self._built[key], self.obstacle = None, str(obstacle)
        return self._built[key]

    def function(self, tier: str, arguments: Sequence[Argument], native: bool = False) -> Function | None:
        key = (tier, *arguments, native)
        return self._once(key, lambda: programs.trace(self.formula, tier, arguments, native))

    def scalar(self, complexes: tuple[bool, ...]) -> Callable[..., Any] | None:
        """The first tier in plain floats."""

        def build() -> Any:
            kinds = ["rows" if p.vector else "array" for p in self.formula.parameters]
            function = self.function("guarded", tuple(map(Argument, complexes, kinds)))
            return function and load(function, arrays=False, patient=self.formula.expr.has(sp.Integral))

        return self._once(complexes, build)

    def at_point(self, values: Sequence[Any]) -> Any:
        """The first tier on one point of plain numbers, with no array made. None if that does not serve."""
        flat: list[Any] = []
        complexes = self._reals
        for place, value in enumerate(values):
            kind = type(value)
            if self._vectors[place]:
                if kind not in (list, tuple) or not all(map(_is_double, value)):
                    return None
                flat += (tuple(map(float, value)), float(len(value)))
            elif kind is float or _is_double(value):
                flat.append(float(value))
            elif kind in (complex, np.complex128):
                flat += (float(value.real), float(value.imag))
                complexes = (*complexes[:place], True, *complexes[place + 1 :])
            else:
                return None
        if (program := self._built.get(complexes) or self.scalar(complexes)) is None:
            return None
        try:
            found = program(*flat, SCALAR_TERMS)
        except ZeroDivisionError:
            return None
        return self.maker(self.formula.is_complex(complexes))(*found[1:]) if found[0] else None

    def maker(self, is_complex: bool) -> Callable[..., Any]:
        """Makes one point's value of a program's outputs."""
        return np.complex128 if is_complex else np.float64

    def compiled_point(self, tier: str) -> Any:
        """As ``at_point``, for a tuple of real numbers, in machine code. None if the formula has no such form."""

        def build() -> Any:
            from verify.lowering.backends import native, scalars

            arguments = (Argument(kind="scalar"),) * len(self._vectors)
            function = None if any(self._vectors) else self.function(tier, arguments, True)
            if function is None or len(arguments) + len(function.outputs) >= scalars.MOST_VALUES:
                return None
            kernel = native.Kernel(function, contract=tier == "guarded", lanes=scalars.LANES)
            self._test(f"the {tier} tier", arguments, functools.partial(_run_kernel, kernel, arguments))
            make = self.maker(self.formula.always_complex)
            return scalars.of_one_point(kernel, len(arguments), len(function.outputs), 20 * int(SCALAR_TERMS), make)

        return self._once(("point", tier), build)

    def kernel(self, tier: str, arguments: tuple[Argument, ...], native: bool) -> Any:
        def build() -> Any:
            if (function := self.function(tier, arguments, native)) is None:
                return None
            if native:
                from verify.lowering.backends.native import Kernel

                kernel: Any = Kernel(function, contract=tier == "guarded")
                self._spent = math.inf
            else:
                kernel = functools.partial(blocks.run_blocks, load(function, arrays=True))
            self._test(f"the {tier} tier", arguments, functools.partial(_run_kernel, kernel, arguments))
            return kernel

        return self._once(("kernel", tier, arguments, native), build)

    def subjects(self) -> Iterator[tuple[Formula, Any]]:
        """The formulas that its programs compute, each with the index of its values in ``out``."""
        yield self.formula, ...

    def _test(self, what: str, arguments: Sequence[Argument], run: Callable[[Chunk, np.ndarray], Any]) -> None:
        whole = frozenset(name for name, a in zip(self.formula.names, arguments, strict=True) if a.whole)
        kinds = [complex if a.complex else np.int64 if a.whole else float for a in arguments]
        dtype = complex if self.formula.is_complex([a.complex for a in arguments]) else float

        def value(row: Any, columns: list[np.ndarray]) -> complex:
            out = np.full((math.prod(self.formula.shape), 2) if self.formula.shape else 2, math.nan, dtype)
            run(Chunk([np.repeat(c.astype(kind), 2, axis=0) for c, kind in zip(columns, kinds, strict=True)], 2), out)
            return math.nan if np.isnan(out.flat[0]) else complex(out[row][0])

        for formula, row in self.subjects():
            known = self._once(("probes", row, whole), functools.partial(probes.probes, formula, whole))
            probes.test(formula, known, what, functools.partial(value, row))

    def test(self) -> None:
        """Tests the first tier. The other programs are tested when they are built."""
        if self.scalar(self._reals) is not None:
            self._test("the guarded tier", (Argument(),) * len(self._reals), self._by_point)

    def _measure(self, trace: Callable[..., Function], chunk: Chunk) -> np.ndarray:
        arguments, found = arguments_of(chunk), np.zeros(chunk.count)
        if program := self._once((trace, arguments), lambda: load(trace(self.formula, arguments), arrays=True)):
            blocks.run_blocks(program, chunk.inputs(1e5), [found])
        return found

    def outside(self, chunk: Chunk) -> np.ndarray:
        return self._measure(programs.trace_screen, chunk) > 0

    def run(self, tier: str, native: bool, chunk: Chunk, out: np.ndarray) -> bool:
        first = tier == "guarded"
        arguments = arguments_of(chunk, native, native and first)
        if not native and chunk.count <= (_FEW if first or not self.formula.has_loops else 8 * _FEW):
            # Arb is then quicker than the second tier.
            return self._by_point(chunk, out) if first else _nothing(out)
        if (kernel := self.kernel(tier, arguments, native)) is None:
            return _nothing(out)
        limit = MOST_TERMS if native else self._limit(chunk, first)
        return run_program(kernel, chunk.inputs(limit, native and first), out)

    def _by_point(self, chunk: Chunk, out: np.ndarray) -> bool:
        program = self.scalar(tuple(holds_complex(c) for c in chunk.columns))
        flagged = _nothing(out)
        if program is not None:
            inputs = [a.tolist() for a in chunk.inputs(SCALAR_TERMS)]
            for place in range(chunk.count):
                try:
                    good, *parts = program(*(a[place if len(a) > 1 else 0] for a in inputs))
                except ZeroDivisionError:
                    continue
                if good:
                    out[..., place] = np.array(parts).view(out.dtype).reshape(out.shape[:-1])
            flagged = bool(np.isnan(out).any())
        return flagged

    def _terms(self, chunk: Chunk) -> np.ndarray:
        """About how many terms each point's finite sums and products have."""
        lengths = self._measure(programs.trace_lengths, chunk)
        return np.fmin(np.fmax(lengths, 0.0), MOST_TERMS) ** min(self.formula.depth, 8)

    def _limit(self, chunk: Chunk, first: bool) -> float:
        """The most terms for NumPy, which only gains on Arb while many points share each step."""
        least = max(SCALAR_TERMS, 300.0 * chunk.count) if first else 20.0 * chunk.count
        sharing = _FEW if first else 8 * _FEW
        if not self.formula.has_loops or chunk.count < sharing:
            return least
        return max(least, min(np.partition(self._terms(chunk), -sharing)[-sharing] * 2, _NUMPY_TERMS))

    def is_native(self, numbers: int) -> bool:
        paid = numbers >= COMPILE_FROM or (self._spent or 0.0) >= COMPILE_AFTER
        return self.backend == "numba" or (self.backend == "auto" and paid)

    def spend(self, seconds: float) -> None:
        """Notes a call's time. The first is not counted, since most of it goes into tracing."""
        self._spent = 0.0 if self._spent is None else self._spent + seconds

    def pays_to_compile(self, chunk: Chunk) -> bool:
        """Whether its sums are long enough for that."""
        if self.backend != "auto" or not self.formula.has_loops:
            return False
        terms = self._terms(chunk)
        return bool(terms.max() > SCALAR_TERMS or terms.sum() > 10 * COMPILE_FROM)

    @functools.cached_property
    def _limits(self) -> Tiers | None:
        found = limits(self.formula.expr, self.formula.domain.integers)
        return None if found is None else Tiers(replace(self.formula, expr=found), self.backend)

    def _at_limit(self, tier: str, native: bool, chunk: Chunk, out: np.ndarray) -> bool:
        if (
            chunk.count < 4
            or self._limits is None
            or self._limits.formula.always_complex != self.formula.always_complex
        ):
            return _nothing(out)
        return self._limits.run(tier, native, chunk, out)

    def _unreal(self, chunk: Chunk) -> np.ndarray:
        return self._measure(programs.trace_unreal, chunk) > 0 if chunk.count > _FEW else np.zeros(chunk.count, bool)

    def work(self, chunk: Chunk, out: np.ndarray, native: bool, strict: bool) -> Counter[str]:
        native = native or self.pays_to_compile(chunk)
        return self._cascade(functools.partial(self.run, "guarded", native), chunk, out, native, strict)

    def finish(self, chunk: Chunk, out: np.ndarray, strict: bool) -> None:
        """Computes the points that the compiled first tier left as NaN."""
        places = np.isnan(out).nonzero()[0]
        if len(places) * 16 < chunk.count:
            values = np.empty(len(places), out.dtype)
            left = self.run("double_double", True, chunk[places], values)
            out[places] = values
            if not left:
                return
        self._cascade(lambda *_: True, chunk, out, True, strict)

    def _cascade(self, first: Tier, chunk: Chunk, out: np.ndarray, native: bool, strict: bool) -> Counter[str]:
        stages: list[tuple[str, Tier]] = [
            ("guarded", first),
            ("double_double", functools.partial(self.run, "double_double", native)),
        ]
        stages += [(tier, functools.partial(self._at_limit, tier, native)) for tier in programs.TIERS]
        is_complex = out.dtype.kind == "c"
        screens = [self.outside] if strict or is_complex else [self.outside, self._unreal]
        final = functools.partial(arb_tier.value_at, self.formula, is_complex=is_complex)
        return cascade(chunk, out, stages, screens, final, strict) + Counter(compiled=chunk.count * native)


def _run_kernel(kernel: Any, arguments: Sequence[Argument], chunk: Chunk, out: np.ndarray) -> None:
    typed = [
        c.astype(float) if a.whole and a.kind != "integers" else c
        for c, a in zip(chunk.columns, arguments, strict=True)
    ]
    run_program(kernel, Chunk(typed, chunk.count).inputs(SCALAR_TERMS, integers=True), out)


def _is_double(value: Any) -> bool:
    return type(value) in _REALS or (type(value) in _INTEGERS and -(2**53) < int(value) < 2**53)


def _nothing(out: np.ndarray) -> bool:
    out[:] = math.nan
    return True
