"""Where the claims meet the model, the simplest points first.

Easy parameters hide errors (k = 1, m = 1, i = c, b = 2), and some wrong bounds hold unless there are many servers and
rare large batches. So each family reaches past those.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from verify.auditing.planning import table

Point = dict[str, Any]


def _queue(c: int, lam: str, mu: str, **sizes: str) -> Point:
    """``of_6="1/4"`` is a batch of 6 with probability 1/4."""
    chances = {int(name.removeprefix("of_")): chance for name, chance in sizes.items()}
    return {"c": c, "lambda": lam, "mu": mu, "beta": tuple(chances.get(n, "0") for n in range(1, max(chances) + 1))}


SINGLE = _queue(1, "1/2", "1", of_1="1")
ONE_SERVER = _queue(1, "1/4", "1", of_2="1")
PAIRS = _queue(2, "1/4", "1", of_2="1")
MIXED = _queue(3, "1/2", "1", of_1="1/2", of_2="1/4", of_6="1/4")
LIGHT = _queue(4, "1/5", "3/2", of_1="1/2", of_3="1/2")
WIDE = _queue(8, "3/4", "1/2", of_1="2/3", of_5="1/3")
RARE = _queue(30, "1/20", "1", of_30="1")
BUSY = _queue(8, "7", "1", of_1="1")
CROWDED = _queue(30, "24", "1", of_1="1")
QUEUES = [SINGLE, PAIRS, MIXED, LIGHT, WIDE, RARE, CROWDED]


def on(queue: Point, names: str, *rows: tuple[Any, ...]) -> list[Point]:
    return [queue | point for point in table(names, *rows)]


def tagged(queue: Point, *places: tuple[int, int]) -> list[Point]:
    """The points (a, b) of a queue in which one batch in a thousand has the size b, so that such a batch can come."""
    points = on(queue, "a b", *places)
    for point in points:
        chances = [Fraction(chance) * Fraction(999, 1000) for chance in queue["beta"]]
        chances += [Fraction(0)] * (point["b"] - len(chances))
        chances[point["b"] - 1] += Fraction(1, 1000)
        point["beta"] = tuple(map(str, chances))
    return points


def timed(points: Iterable[Point], *scales: str) -> list[Point]:
    """Each point at these multiples of a rough time for its a-th departure."""

    def rough(p: Point) -> Fraction:
        own = sum(Fraction(1, min(p["c"], p["b"] - done)) for done in range(p["a"]))
        return Fraction(max(round(4 * own / Fraction(p["mu"])), 1), 4)

    return [p | {"t": rough(p) * Fraction(scale)} for p in points for scale in scales]


SMALL = [
    *on(SINGLE, "a b", (1, 1)),
    *on(PAIRS, "a b", (1, 1), (1, 2), (2, 2)),
    *on(MIXED, "a b", (2, 3)),
    *on(WIDE, "a b", (1, 2), (5, 8)),
    *tagged(_queue(2, "7/4", "1", of_1="1"), (1, 2)),
    *on(BUSY, "a b", (1, 8)),
    *tagged(_queue(10, "19/2", "1", of_1="1"), (5, 10)),
    *on(CROWDED, "a b", (1, 30), (15, 20), (30, 30)),
    *on(RARE, "a b", (30, 30)),
    *on(RARE | {"lambda": "1/2"}, "a b", (1, 30), (20, 30)),
]
LATE = [
    *on(SINGLE, "a b", (1, 1)),
    *on(ONE_SERVER, "a b", (2, 2)),
    *on(PAIRS, "a b", (2, 2)),
    *tagged(PAIRS, (4, 5)),
    *on(MIXED, "a b", (4, 6), (6, 6)),
    *on(WIDE, "a b", (12, 12)),
    *on(RARE, "a b", (15, 40)),
    *on(CROWDED, "a b", (11, 40)),
]
EARLY = [
    *on(ONE_SERVER, "a b", (1, 2)),
    *on(PAIRS, "a b", (1, 3), (3, 5)),
    *on(MIXED, "a b", (2, 6)),
    *on(WIDE, "a b", (3, 12)),
    *on(RARE, "a b", (5, 40)),
    *on(BUSY, "a b", (1, 9)),
    *on(CROWDED, "a b", (1, 31)),
    *tagged(CROWDED, (20, 60)),
]
BATCHES = [*SMALL[:7], *LATE[1:7], *EARLY[:5]]
FEW_BATCHES = [*on(PAIRS, "a b", (2, 2), (1, 4)), *on(MIXED, "a b", (4, 6)), *on(LIGHT, "a b", (2, 3), (6, 7))]

SERVICES = table(
    "c mu i a b",
    (1, "1", 1, 1, 2),
    (2, "1", 1, 1, 2),
    (2, "1", 1, 2, 3),
    (3, "1", 3, 2, 3),
    (4, "3/2", 1, 2, 3),
    (4, "3/2", 2, 6, 7),
    (5, "2/3", 2, 3, 9),
    (7, "1", 3, 5, 6),
    (12, "1", 2, 9, 15),
)
TIMES = [("1",), ("1", "2"), ("1/2", "1", "2"), ("1/3", "1/2", "5/4", "3/2", "2")]
