"""A call is cut into chunks of points."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from derive.symbolic.errors import DomainError, Error
from verify.lowering.arrays.arguments import Parameter, as_doubles, broadcast_shape, checked_out, components, exact

CHUNK = 1 << 18
"""The most numbers of one argument that are ever copied at a time."""


class BadPoint(Exception):
    """A point has no value. ``culprits`` maps the parameters to blame to an element's index, for a vector."""

    def __init__(self, problem: str, culprits: Mapping[str, int | None] | None = None, outside: bool = True) -> None:
        super().__init__(problem)
        self.culprits, self.outside, self.index = culprits, outside, 0

    @classmethod
    def outside_of(cls, title: str, reason: object) -> BadPoint:
        return cls(f"is outside the domain of {title}: {str(reason).rstrip('.')}")

    @classmethod
    def too_hard(cls, title: str, rtol: float, reason: object) -> BadPoint:
        return cls(f"{title} can't be evaluated to {rtol:g}: {reason}", outside=False)


def _slabs(shape: tuple[int, ...], most: int) -> Iterator[tuple[Any, ...]]:
    """Indices of pieces that follow each other in C order, none with more than ``most`` elements."""
    axis = next((n for n in range(len(shape)) if math.prod(shape[n + 1 :]) <= most), 0)
    pieces = -(-shape[axis] // max(1, most // math.prod(shape[axis + 1 :])))
    step = -(-shape[axis] // pieces)
    step += -step % 16 if step > 1024 and axis == len(shape) - 1 else 0
    for leading in itertools.product(*map(range, shape[:axis])):
        for start in range(0, shape[axis], step):
            yield (*leading, slice(start, start + step))


class Chunk:
    """Some points: for each parameter a column, or a matrix of rows. One of length 1 is shared by all of them."""

    def __init__(self, columns: list[np.ndarray], count: int) -> None:
        self.columns, self.count = columns, count

    def __getitem__(self, places: np.ndarray) -> Chunk:
        return Chunk([c if len(c) == 1 else c[places] for c in self.columns], len(places))

    def point(self, place: int) -> tuple[Any, ...]:
        rows = (c[place if len(c) > 1 else 0] for c in self.columns)
        plain = (r.tolist() if isinstance(r, np.ndarray | np.generic) else r for r in rows)
        return tuple(tuple(map(exact, r)) if isinstance(r, list) else exact(r) for r in plain)

    def missing(self) -> np.ndarray:
        """Where some argument is NaN."""
        found = np.zeros(self.count, dtype=bool)
        for column in self.columns:
            if column.dtype.kind in "fcO":
                found |= (column != column).any(axis=1) if column.ndim > 1 else column != column
        return found

    def inputs(self, limit: float, integers: bool = False) -> list[np.ndarray]:
        """What a program takes: each parameter's components and, for a vector, its length; then ``limit``."""
        found = []
        for column in self.columns:
            for part in components(column):
                if integers and part.dtype == np.int64 and part.ndim == 1 and len(part) > 1:
                    found.append(np.require(part, requirements=["C", "A"]))
                else:
                    found.append(as_doubles(part) if part.size else np.zeros((len(part), 1)))
            if column.ndim > 1:
                found.append(np.array([float(column.shape[1])]))
        return [*found, np.array([limit])]


Work = Callable[[Chunk, np.ndarray], Mapping[str, int]]
"""Fills a flat array, and counts the points that each tier took."""


def sweep(
    parameters: Sequence[Parameter],
    arrays: Sequence[np.ndarray],
    work: Work,
    dtype: type,
    out: Any = None,
    threads: int = 1,
    lean: bool = False,
    outputs: tuple[int, ...] = (),
) -> tuple[Any, Counter[str]]:
    """The values at all points, and how many each tier took. ``lean`` work reads doubles and int64 in place.

    Where each point has an array of ``outputs``, those are the last axes, and the work gets a row for each.
    """
    shape = broadcast_shape(parameters, arrays)
    given = None if out is None else checked_out(out, shape + outputs, dtype)
    shape = shape if given is None else given.shape[: given.ndim - len(outputs)]
    if given is not None and given.shape != shape + outputs:
        raise Error(f"out has the shape {given.shape}, but the values have {shape + outputs}.")
    # The later tiers read the arguments again, so these must not be overwritten.
    direct = given is not None and not any(np.may_share_memory(given, a) for a in arrays)
    rows, axes = (math.prod(outputs),) * bool(outputs), range(len(outputs))
    if direct and given is not None:
        result = np.moveaxis(given, [n - len(axes) for n in axes], axes) if outputs else given
    else:
        result = np.empty(outputs + shape, dtype)
    full, size = shape or (1,), math.prod(shape)
    tails = [a.shape[-1:] if p.vector else () for p, a in zip(parameters, arrays, strict=True)]
    shared = [a.size == math.prod(tail) for a, tail in zip(arrays, tails, strict=True)]
    views = [
        a.reshape(1, *tail) if one else a if a.shape == full + tail else np.broadcast_to(a, full + tail)
        for a, tail, one in zip(arrays, tails, shared, strict=True)
    ]

    def fill(slab: tuple[Any, ...]) -> Mapping[str, int]:
        target = (result if shape else result[..., np.newaxis])[(slice(None),) * len(outputs) + slab]
        count = target.size // math.prod(outputs)
        in_place = target.flags.c_contiguous and target.flags.aligned and target.dtype == dtype
        flat = target.reshape(*rows, count) if in_place else np.empty((*rows, count), dtype)
        columns = [v if one else v[slab].reshape(count, *t) for v, t, one in zip(views, tails, shared, strict=True)]
        try:
            counts = work(Chunk(columns, count), flat)
        except BadPoint as bad:
            within = [int(j) for j in np.unravel_index(bad.index, target.shape[len(outputs) :])]
            raise _explained(bad, parameters, arrays, (*slab[:-1], slab[-1].start + within[0], *within[1:])) from None
        if not in_place:
            target[...] = flat.reshape(target.shape)
        return counts

    width = max([1, *rows] + [t[0] for t, one in zip(tails, shared, strict=True) if t and not one])
    share = max(CHUNK // max(1, threads // 2, len(arrays) * threads // 6) // width, 1)
    if lean and threads == 1 and all(a.dtype in (float, np.int64) and a.flags.c_contiguous for a in (result, *views)):
        share *= 4  # Nothing is copied either, so memory does not bind.
    slabs = list(_slabs(full, min(share, -(-size // threads)))) if size else []
    totals: Counter[str] = Counter()
    for counts in _in_order(fill, slabs, threads):
        totals.update(counts)
    result = np.moveaxis(result, axes, [n - len(axes) for n in axes]) if outputs else result
    if given is not None and not direct:
        given[...] = result
    return result[()] if given is None else given, totals


def _in_order(fill: Callable[[Any], Any], slabs: list[Any], threads: int) -> Iterator[Any]:
    if threads == 1 or len(slabs) < 2:
        yield from map(fill, slabs)
        return
    pool = ThreadPoolExecutor(min(threads, len(slabs)))
    try:
        yield from pool.map(fill, slabs)
    finally:
        pool.shutdown(cancel_futures=True)


def _explained(
    bad: BadPoint, parameters: Sequence[Parameter], arrays: Sequence[np.ndarray], at: tuple[int, ...]
) -> Error:
    """The error, with each culprit's index in the caller's own array."""
    named = []
    for parameter, array in zip(parameters, arrays, strict=True):
        if bad.culprits is None or parameter.name in bad.culprits:
            axes = array.shape[: array.ndim - parameter.vector]
            index = [int(j) if n > 1 else 0 for j, n in zip(at[len(at) - len(axes) :], axes, strict=True)]
            if (element := (bad.culprits or {}).get(parameter.name)) is not None:
                index.append(element)
            value = array[tuple(index)]
            shown = str(value.tolist() if isinstance(value, np.ndarray) else value)
            named.append(f"{parameter.name}{index or ''} = {shown if len(shown) < 90 else shown[:80] + '...'}")
    if bad.outside:
        return DomainError(f'{", ".join(named) or "the point"} {bad}.\nPass invalid="nan" to get NaN there.')
    return Error(f"at {', '.join(named) or 'the point'}, {bad}")
