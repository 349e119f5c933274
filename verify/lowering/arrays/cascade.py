"""The passage of points from tier to tier."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from verify.lowering.arrays.sweep import CHUNK, BadPoint, Chunk

Tier = Callable[[Chunk, np.ndarray], bool]
"""Fills the array, with NaN where it can't keep the promise, and says whether it left any."""
Screen = Callable[[Chunk], np.ndarray]
"""Where the points are certainly outside the domain."""
Last = Callable[[tuple[Any, ...]], Any]
"""The value at one point, or else ``BadPoint``."""


def run_program(kernel: Callable[..., bool], inputs: Sequence[np.ndarray], out: np.ndarray) -> bool:
    """``out`` is flat, or has a row for each formula of a list."""
    if out.dtype.kind != "c":
        return kernel(inputs, [out] if out.ndim == 1 else list(out))
    parts = np.empty((*out.shape[:-1], 2, out.shape[-1]))
    flagged = kernel(inputs, list(parts.reshape(-1, out.shape[-1])))
    out.real, out.imag = parts[..., 0, :], parts[..., 1, :]
    if flagged:
        out.imag[np.isnan(out.real)] = math.nan
    return flagged


def finish_points(chunk: Chunk, places: np.ndarray, out: np.ndarray, last: Last, strict: bool) -> Counter[str]:
    """Gives each of the places to ``last``, in order. A point that comes again is not computed again."""
    known: dict[tuple[Any, ...], Any] = {}
    for place in places.tolist():
        point = chunk.point(place)
        if point not in known:
            if len(known) > 4096:
                known.clear()
            try:
                known[point] = last(point)
            except BadPoint as bad:
                if strict or not bad.outside:
                    bad.index = place
                    raise
                known[point] = math.nan
        out[place] = known[point]
    outside = int(np.isnan(out[places]).sum())
    return Counter({"last": len(places) - outside, "outside": outside})


def cascade(
    chunk: Chunk,
    out: np.ndarray,
    stages: Sequence[tuple[str, Tier]],
    screens: Sequence[Screen],
    last: Last,
    strict: bool,
) -> Counter[str]:
    """Each stage redoes only the points that those before it left. Returns how many points each took.

    The first screen is cheap, and spares the stages points that are outside the domain. The others spare ``last``.
    """
    (name, first), *later = stages
    if not first(chunk, out):
        return Counter({name: chunk.count})
    flagged = np.flatnonzero(np.isnan(out))
    counts = Counter({name: chunk.count - len(flagged)})
    most = max(1, CHUNK // 4 // max([1] + [c.shape[1] for c in chunk.columns if c.ndim > 1 and len(c) > 1]))
    steps: list[Any] = [screens[0], *later, *screens[1:]]
    if len(flagged) < chunk.count // 16:
        steps[:2] = steps[1::-1]  # So few points are seldom outside.
    for start in range(0, len(flagged), most):
        places = flagged[start : start + most]
        for step in steps:
            if len(places):
                if isinstance(step, tuple):
                    left = _redo(step[1], chunk[places], out, places)
                    counts[step[0]] += len(places) - int(np.count_nonzero(left))
                else:
                    left = _screen(step, chunk[places], counts, strict)
                places = places[left]
        if len(places):
            counts.update(finish_points(chunk, places, out, last, strict))
    return counts


def _redo(tier: Tier, part: Chunk, out: np.ndarray, places: np.ndarray) -> np.ndarray:
    values = np.empty(len(places), out.dtype)
    tier(part, values)
    out[places] = values
    return np.isnan(values)


def _screen(screen: Screen, part: Chunk, counts: Counter[str], strict: bool) -> np.ndarray:
    missing = part.missing()
    outside = screen(part) & ~missing if not missing.all() else ~missing
    counts.update({"missing": int(missing.sum()), "outside": int(outside.sum())})
    wanted = ~(missing | outside)
    if strict and outside.any():
        # The call will fail, at this point or at one before it.
        wanted[outside.argmax()], wanted[outside.argmax() + 1 :] = True, False
    return wanted
