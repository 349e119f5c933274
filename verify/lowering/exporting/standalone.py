"""The evaluator of an exported module."""

from __future__ import annotations

import cmath
import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import numpy as np

from derive.symbolic.errors import Error
from verify.lowering.arrays.arguments import Parameter, as_array, as_doubles, checked_out, holds_complex
from verify.lowering.arrays.batches import Batches
from verify.lowering.arrays.cascade import cascade, run_program
from verify.lowering.arrays.modes import standard_mode
from verify.lowering.arrays.sweep import BadPoint, Chunk, sweep
from verify.lowering.backends.blocks import run_blocks
from verify.lowering.exporting.enclosures import Ball, TooDear, Undefined, Unsettled
from verify.lowering.exporting.mpmath_tier import Reckoning

_MOST_BITS = 1 << 15


class Requirement(NamedTuple):
    text: str
    names: tuple[str, ...]
    test: Any
    indices: tuple[tuple[str, str, int], ...]
    """For each index that runs along a vector: its name, the vector's, and where it starts."""


class Standalone(NamedTuple):
    title: str
    parameters: tuple[Parameter, ...]
    integers: frozenset[str]
    complexes: frozenset[str]
    always_complex: bool
    requirements: tuple[Requirement, ...]
    tree: Any
    programs: Mapping[bool, Sequence[Callable[..., Any]]]
    """For real arguments, and for those that may be complex: a screen, then the tiers."""
    method: Batches | None = None
    """An algorithm that stands in for the tiers, which then only test the domain."""
    has_integral: bool = False
    """If so, the last tier can only test the domain, and the second gets every point that the first leaves."""

    def call(self, values: Sequence[Any], out: Any, invalid: str) -> Any:
        if invalid not in ("raise", "nan"):
            raise Error(f'invalid is {invalid!r}. Give "raise" or "nan".')
        with standard_mode():
            arrays = [as_array(p, v) for p, v in zip(self.parameters, values, strict=True)]
            is_complex = self.always_complex or any(map(holds_complex, arrays))
            work = functools.partial(self._work, strict=invalid == "raise")
            return sweep(self.parameters, arrays, work, complex if is_complex else float, out)[0]

    def _work(self, chunk: Chunk, out: np.ndarray, strict: bool) -> Mapping[str, int]:
        given = {p.name for p, c in zip(self.parameters, chunk.columns, strict=True) if holds_complex(c)}
        screen, *tiers = self.programs.get(bool(given), [None]) if given <= self.complexes else [None]

        def inputs(part: Chunk, first: bool = True) -> list[np.ndarray]:
            named = zip(self.parameters, part.columns, strict=True)
            widened = [_as_complex(c) if given and p.name in self.complexes else c for p, c in named]
            return Chunk(widened, part.count).inputs(min(2000.0 * part.count, 4e6) if first else 100.0 * part.count)

        def run(tier: Any, part: Chunk, into: np.ndarray) -> bool:
            if tier is None or (tier is not tiers[0] and part.count < 8 and not self.has_integral):
                into[:] = math.nan
                return True
            return run_program(functools.partial(run_blocks, tier), inputs(part, tier is tiers[0]), into)

        def outside(part: Chunk) -> np.ndarray:
            found = np.zeros(part.count)
            if screen is not None:
                run_blocks(screen, inputs(part), [found])
            return found > 0

        stages = [(str(n), functools.partial(run, tier)) for n, tier in enumerate(tiers or [None])]
        last = functools.partial(self.value_at, is_complex=out.dtype.kind == "c")
        if self.method is None:
            return cascade(chunk, out, stages, [outside], last, strict)
        one = functools.partial(self._replace(tree=1).value_at, is_complex=False)
        admitted = cascade(chunk, out, stages, [outside], one, strict)
        return self.method.work(chunk, out, admitted, None if self.tree is None else last, strict)

    def value_at(self, values: Sequence[Any], is_complex: bool) -> Any:
        point = {
            p.name: tuple(self._typed(p.name, v, n) for n, v in enumerate(value))
            if p.vector
            else self._typed(p.name, value, None)
            for p, value in zip(self.parameters, values, strict=True)
        }
        self._admit(point)
        try:
            try:
                value = self._settle(point, is_complex, 128)
            except (Undefined, Unsettled):
                if (value := self._limit(point, is_complex)) is None:
                    raise
        except Undefined as problem:
            raise BadPoint.outside_of(self.title, problem) from None
        except (Unsettled, TooDear) as problem:
            reason = str(problem) or f"{_MOST_BITS:,} bits do not settle it"
            raise BadPoint(f"{self.title} can't be evaluated: {reason}", outside=False) from None
        return complex(_double(value.real), _double(value.imag)) if is_complex else _double(value.real)

    def _typed(self, name: str, value: Any, element: int | None) -> Any:
        needs = None
        if isinstance(value, float | complex) and not cmath.isfinite(value):
            needs = "finite"
        elif value.imag:
            needs = None if name in self.complexes else "real"
        elif name in self.integers and value.real != int(value.real):
            needs = "integer"
        if needs:
            raise BadPoint(f"is outside the domain of {self.title}, which needs {name} {needs}", {name: element})
        return value if value.imag else Fraction(value.real)

    def _admit(self, point: Mapping[str, Any]) -> None:
        for needed in self.requirements:
            for places in itertools.product(*(range(len(point[vector])) for _, vector, _ in needed.indices)):
                indices = {k: Fraction(n + first) for (k, _, first), n in zip(needed.indices, places, strict=True)}
                if not _is_true(needed.test, {**point, **indices}):
                    elements = {vector: n for (_, vector, _), n in zip(needed.indices, places, strict=True)}
                    problem = f"is outside the domain of {self.title}, which needs {needed.text}"
                    raise BadPoint(problem, {**dict.fromkeys(needed.names), **elements})

    def _settle(self, point: Mapping[str, Any], is_complex: bool, bits: int) -> Any:
        """The value, to 64 bits or to below the least double."""
        while bits <= _MOST_BITS:
            reckoning = Reckoning(bits, is_complex)
            try:
                middle, radius = reckoning.ball(reckoning.value(self.tree, _entered(reckoning, point)))
            except Unsettled:
                pass
            else:
                if not is_complex and abs(middle.imag) > radius:
                    raise Undefined("the value is not real")
                plain = is_complex or not middle.imag or bits > 4000
                if plain and radius <= max(abs(middle) * 2.0**-64, reckoning.mp.ldexp(1, -1100)):
                    return middle
            bits *= 2
        raise Unsettled

    def _limit(self, point: Mapping[str, Any], is_complex: bool) -> Any:
        """The limit, if it is the same at two small distances in every direction that the domain allows."""
        moving = [name for name, value in point.items() if name not in self.integers and not isinstance(value, complex)]
        sizes = [v for name in moving for v in (point[name] if isinstance(point[name], tuple) else [point[name]])]
        depth = 600 + 2 * max(
            (abs(v.numerator.bit_length() - v.denominator.bit_length()) for v in sizes if isinstance(v, Fraction)),
            default=0,
        )
        found = []
        for way, turn in itertools.product((1, -1), (1, -1, 2)) if moving else ():
            steps = {name: Fraction(way * (3 + 2 * n * n) * turn**n, 2**depth) for n, name in enumerate(moving)}
            try:
                for shrink in (1, Fraction(1, 2**depth)):
                    near = {**point, **{name: _moved(point[name], step * shrink) for name, step in steps.items()}}
                    self._admit(near)
                    found.append(self._settle(near, is_complex, 4 * depth))
            except (BadPoint, Undefined):
                continue
            except Unsettled:
                return None
        if len(found) > 1 and all(abs(v - found[-1]) <= abs(found[-1]) * 2.0**-60 for v in found):
            return found[-1]
        pairs = zip(found[::2], found[1::2], strict=False)
        return 0 * found[0] if len(found) > 1 and all(abs(near) <= abs(far) * 2.0**-60 for far, near in pairs) else None


class Listed(NamedTuple):
    """A list or matrix of formulas."""

    entries: tuple[Standalone, ...]
    shape: tuple[int, ...]

    def call(self, values: Sequence[Any], out: Any, invalid: str) -> Any:
        found = np.stack([entry.call(values, None, invalid) for entry in self.entries], axis=-1)
        found = found.reshape(found.shape[:-1] + self.shape)
        if out is None:
            return found
        (out := checked_out(out, found.shape, found.dtype.type))[...] = found
        return out


def _as_complex(column: np.ndarray) -> np.ndarray:
    return column if holds_complex(column) else as_doubles(column).astype(complex)


def _moved(value: Any, step: Fraction) -> Any:
    if isinstance(value, tuple):
        return tuple(v if isinstance(v, complex) else v + step * (n + 1) for n, v in enumerate(value))
    return value + step


def _entered(reckoning: Reckoning, point: Mapping[str, Any]) -> dict[str, Any]:
    def one(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(one, value))
        return Ball(reckoning.mp.mpc(value), reckoning.mp.zero) if isinstance(value, complex) else value

    return {name: one(value) for name, value in point.items()}


def _is_true(test: Any, point: Mapping[str, Any]) -> bool:
    for bits in (128, 1024, 8192):
        reckoning = Reckoning(bits, False)
        try:
            return reckoning.truth(test, _entered(reckoning, point))
        except Unsettled:
            continue
        except (Undefined, TooDear):
            break
    return False


def _double(value: Any) -> float:
    """Rounded once, also to a subnormal."""
    size = value.context.mag(value)
    try:
        return (
            0.0
            if size < -1100
            else float(Fraction(*mpmath.libmp.to_rational(value._mpf_)))
            if size < 1030
            else float(value)
        )
    except OverflowError:
        return math.inf if value > 0 else -math.inf
