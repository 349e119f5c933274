"""How many of c servers a queueing batch holds after each departure, by a recursion that only adds and multiplies.

The closed form (12) of Nelson, Tantawi and Towsley alternates in sign, and has no right digit in doubles by c = 30.
"""

from __future__ import annotations

import numpy as np

from derive.symbolic.errors import LimitError
from verify.solvers.precisions import Kind

MOST_UPDATES = 2e9
MOST_BALL_UPDATES = 3e7
UPDATES_A_POINT = 20_000
"""The closed form in Arb costs about this many updates of the table."""


def _advance(table: np.ndarray, stay: np.ndarray, gain: np.ndarray) -> None:
    """One departure, in place. Columns count servers held."""
    gained = table[:, :-1] * gain[..., :-1]
    table *= stay
    table[:, 1:] += gained


def _at_one_point(j: int, i: int, r: int, c: int) -> float:
    """The same recursion in plain floats, over only the entries that lead to this one. 0 if they are too many."""
    stays = r - (j - i)
    if stays < 0 or (stays + 1) * (j - i + 1) > UPDATES_A_POINT:
        return 0.0
    row, gain = [1.0] + [0.0] * stays, 1.0
    for held in range(i, j + 1):
        stay, entry = held / c, 0.0
        row = [entry := entry * stay + above * gain for above in row]
        gain = (c - held) / c
    return row[-1]


def held_servers(
    kind: Kind, j: np.ndarray, i: np.ndarray, r: np.ndarray, c: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """p(j;i,r) for each point, and a bound on its error, from one table for each c.

    Points for which a table would cost more than the closed form get an infinite error.
    """
    if len(c) == 1 and kind.bits == 53 and (one := _at_one_point(j.item(), i.item(), r.item(), c.item())) > 1e-290:
        return np.array([one]), np.array([(one * 3.01 * kind.unit + kind.tiny) * r.item()])
    value, error = kind.zeros(len(c)), np.where(j - i > r, 0, np.inf).astype(kind.dtype)
    wanted = np.flatnonzero((j - i <= r) & (r < 2**15) & (c < 2**15))
    wanted = wanted[np.lexsort((r[wanted].astype(np.int16), c[wanted].astype(np.int16)))]
    for points in np.split(wanted, np.flatnonzero(np.diff(c[wanted])) + 1) if len(wanted) else ():
        servers = int(c[points[0]])
        first, steps, gains = (column.astype(np.intp) for column in (i[points], r[points], j[points] - i[points]))
        present = np.bincount(first) > 0
        rows, shape = (np.cumsum(present) - 1)[first], (int(present.sum()), int(gains.max()) + 1)
        if (shape[0] * shape[1] + 1000) * int(steps[-1]) > min(MOST_UPDATES, UPDATES_A_POINT * (len(points) + 100)):
            continue
        held = kind.array(np.minimum(np.flatnonzero(present)[:, None] + np.arange(shape[1]), servers))
        stay, gain, table = held / servers, (servers - held) / servers, kind.zeros(shape)
        table[:, 0] = 1
        found, edges = np.empty(len(points), kind.dtype), np.searchsorted(steps, np.arange(steps[-1] + 2))
        for step in range(steps[-1] + 1):
            now = slice(edges[step], edges[step + 1])
            found[now] = table[rows[now], gains[now]]
            _advance(table, stay, gain)
        value[points], error[points] = found, (found * (3.01 * kind.unit) + kind.tiny) * steps
    return value, error


def departure_laws(kind: Kind, a: int, b: int, c: int) -> tuple[np.ndarray, np.ndarray]:
    """Two tables with a row for each number i = 1, ..., min(b, c) of servers at the start.

    The first holds, at column r, the probability that the a-th departure is at step r while the batch still queues.
    The second holds, at column n - 1, the probability that it has n servers when its queue empties.
    """
    top = min(b, c)
    if b * (top**2 + 1000) > (MOST_BALL_UPDATES if kind.is_balls else MOST_UPDATES):
        raise LimitError(f"a batch of {b} on {c} servers is too large{kind.in_words}. Try a smaller b or c.")
    counts = np.arange(1, top + 1)
    stay, gain = kind.array(counts) / c, kind.array(c - counts.astype(object)) / c
    table, early = kind.array(np.eye(top, dtype=int)), kind.zeros((top, b))
    for step in range(1, b):
        # Rows past b - step have emptied their queue, and stay as they were then.
        queueing = counts[: b - step]
        if step >= a:
            starts = queueing[queueing + step - a <= top]
            early[starts - 1, step] = table[starts - 1, starts + step - a - 1] * stay[starts + step - a - 1]
        _advance(table[: len(queueing)], stay, gain)
    return early, table
