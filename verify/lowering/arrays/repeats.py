"""Arrays of small integers hold the same points over and over. Where a point is dear, each is computed once."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from verify.lowering.arrays.sweep import CHUNK, BadPoint, Chunk, Work


def _whole(column: np.ndarray) -> np.ndarray | None:
    if column.ndim > 1 or column.dtype.kind not in "iuf" or not float(column[0]).is_integer():
        return None
    with np.errstate(all="ignore"):
        whole = column.astype(np.int64, copy=False)
    return whole if whole is column or np.array_equal(whole, column) else None


def once_each(work: Work, chunk: Chunk, out: np.ndarray) -> Mapping[str, int]:
    """As ``work(chunk, out)``."""
    varying = {n: _whole(c) for n, c in enumerate(chunk.columns) if len(c) > 1} if chunk.count > 64 else {}
    columns = {n: c for n, c in varying.items() if c is not None}
    if not columns or len(columns) < len(varying):
        return work(chunk, out)
    lows = [int(c.min()) for c in columns.values()]
    spans = [int(c.max()) - low + 1 for c, low in zip(columns.values(), lows, strict=True)]
    if math.prod(spans) > min(8 * chunk.count, 2 * CHUNK):
        return work(chunk, out)
    keys, *others = (c - low if low else c for c, low in zip(columns.values(), lows, strict=True))
    for column, span in zip(others, spans[1:], strict=True):
        keys = keys * span + column
    present = np.zeros(math.prod(spans), dtype=bool)
    present[keys] = True
    distinct = np.flatnonzero(present)
    fewer = dict(zip(columns, map(np.add, np.unravel_index(distinct, spans), lows), strict=True))
    table, values = np.empty(len(present), out.dtype), np.empty(len(distinct), out.dtype)
    try:
        counts = Counter(work(Chunk([fewer.get(n, c) for n, c in enumerate(chunk.columns)], len(distinct)), values))
    except BadPoint:
        return work(chunk, out)  # This finds the first such point in the caller's order.
    table[distinct] = values
    np.take(table, keys, out=out, mode="wrap")
    return counts + Counter(repeated=chunk.count - len(distinct))
