"""The passage of points from tier to tier. Exported modules carry a copy of this file."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from verify.lowering.sweep import CHUNK, BadPoint, Chunk

Tier = Callable[[Chunk, np.ndarray], bool]
"""Fills the array, with NaN where it can't keep the promise, and says whether it left any."""
Screen = Callable[[Chunk], np.ndarray]
"""Where the points are certainly outside the domain."""
Last = Callable[[tuple[Any, ...]], Any]
"""The value at one point, or else ``BadPoint``."""


def run_program(kernel: Callable[..., bool], inputs: Sequence[np.ndarray], out: np.ndarray) -> bool:
    if out.dtype.kind != "c":
        return kernel(inputs, [out])
    parts = [np.empty(len(out)), np.empty(len(out))]
    flagged = kernel(inputs, parts)
    out.real, out.imag = parts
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
    chunk: Chunk, out: np.ndarray, tiers: Sequence[tuple[str, Tier]], screen: Screen, last: Last, strict: bool
) -> Counter[str]:
    """Each tier redoes only the points that those before it left. Returns how many points each took."""
    name, first = tiers[0]
    if not first(chunk, out):
        return Counter({name: chunk.count})
    flagged = np.flatnonzero(np.isnan(out))
    counts = Counter({name: chunk.count - len(flagged)})
    most = max(1, CHUNK // 4 // max([1] + [c.shape[1] for c in chunk.columns if c.ndim > 1 and len(c) > 1]))
    for start in range(0, len(flagged), most):
        places = flagged[start : start + most]
        part = chunk[places]
        missing = part.missing()
        outside = screen(part) & ~missing
        counts.update({"missing": int(missing.sum()), "outside": int(outside.sum())})
        wanted = ~(missing | outside)
        if strict and outside.any():
            # The call will fail, at this point or at one before it.
            wanted[outside.argmax()], wanted[outside.argmax() + 1 :] = True, False
        if not wanted.all():
            out[places], places = math.nan, places[wanted]
            part = chunk[places]
        for name, tier in tiers[1:]:
            if not len(places):
                break
            values = np.empty(len(places), out.dtype)
            left = np.flatnonzero(np.isnan(values)) if tier(part, values) else places[:0]
            out[places] = values
            counts[name] += len(places) - len(left)
            places, part = places[left], part[left]
        if len(places):
            counts.update(finish_points(chunk, places, out, last, strict))
    return counts
