"""A tagged task's stay at one batch-queue, as a finite chain.

Its state is a level, the number of tasks ahead, and a phase: the number behind and the length of the queue upstream.
The two move independently, and meet only when the task's own batch is served, which is full if enough are behind.

Both are finite without approximation. The top level stands for itself plus a geometric number of tasks, which a
service leaves geometric. Tasks behind stop mattering at one less than the largest batch, and the queue upstream once
it holds enough to supply them all in full batches. The last fails only if that queue also sends tasks elsewhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from derive.symbolic.errors import LimitError
from verify.papers.harrison_bor.solvers.geometric_queue import Queue, Rates

__all__ = ["MOST_STATES", "Feed", "Phase", "Stay", "level_weights", "stay"]

MOST_STATES = 1_000_000
Phase = tuple[float, int]
"""Tasks upstream, and tasks behind."""
Row = dict[int, Any]
PLENTY = float("inf")


@dataclass(frozen=True)
class Feed:
    """What brings tasks in behind the tagged one, of which ``enough`` fill any batch.

    Poisson batches come at the rates ``direct``. A queue upstream, with its own ``arrivals`` and ``special`` arrivals,
    sends full batches here at the rates ``onward`` and elsewhere at the rates ``away``. It is taken never to run short
    once it and the tasks behind add up to ``plenty``.
    """

    enough: int
    direct: Rates = ()
    arrivals: Rates = ()
    special: Rates = ()
    onward: Rates = ()
    away: Rates = ()
    plenty: int = 0

    def phase(self, upstream: float, behind: int) -> Phase:
        if behind >= self.enough:
            return PLENTY, self.enough
        return (PLENTY if upstream + behind >= self.plenty else upstream), behind

    def moves(self, upstream: float, behind: int) -> Iterator[tuple[Phase, Any]]:
        for rates in (self.arrivals, () if upstream else self.special):
            for size, rate in enumerate(rates, 1):
                yield self.phase(upstream + size, behind), rate
        for size, rate in enumerate(self.direct, 1):
            yield self.phase(upstream, behind + size), rate
        for rates, joins in ((self.onward, 1), (self.away, 0)):
            for size, rate in enumerate(rates, 1):
                full = size <= upstream
                yield (self.phase(upstream - size, behind + joins * size) if full else self.phase(0, behind)), rate


@dataclass(frozen=True)
class Stay:
    """The rates of the chain. State ``level * len(phases) + phase`` is that level and phase."""

    phases: dict[Phase, int]
    phase_moves: list[Row]
    level_moves: list[Row]
    """By level, the rates to lower levels."""
    clocks: list[Any]
    """By level, the rate of the services that change it or take the task."""
    leaving: list[list[Any]]
    """By level and number behind, the rate of leaving in a full batch."""

    def state(self, level: int, phase: Phase) -> int:
        return level * len(self.phases) + self.phases[phase]

    @property
    def size(self) -> int:
        return len(self.clocks) * len(self.phases)

    def cast(self, number: Callable[[Any], Any]) -> Stay:
        phase_moves, level_moves = (
            [{to: number(rate) for to, rate in row.items()} for row in rows]
            for rows in (self.phase_moves, self.level_moves)
        )
        leaving = [list(map(number, row)) for row in self.leaving]
        return Stay(self.phases, phase_moves, level_moves, list(map(number, self.clocks)), leaving)

    def exits(self) -> list[Any]:
        return [by_behind[behind] for by_behind in self.leaving for _, behind in self.phases]


def stay(node: Queue, feed: Feed, top: int) -> Stay:
    """The chain at ``node``, with levels up to ``top``."""
    require_size((top + 1) * (sum(max(feed.plenty - behind, 0) + 1 for behind in range(feed.enough)) + 1))
    # In this order the phases' matrix is banded.
    listed = sorted({feed.phase(i, j) for i in range(feed.plenty + 1) for j in range(feed.enough + 1)})
    phases = {phase: index for index, phase in enumerate(listed)}
    phase_moves = [_added((phases[to], rate) for to, rate in feed.moves(*phase) if to != phase) for phase in listed]

    services = [[(level, size, rate) for size, rate in enumerate(node.d, 1)] for level in range(top)]
    # At the top, a service shows only if it reaches past the geometric part, which then had just ``extra`` tasks.
    services.append(
        [
            (top + extra, size, rate * node.idle * node.rho**extra)
            for size, rate in enumerate(node.d, 1)
            for extra in range(size)
        ]
    )
    return Stay(
        phases,
        phase_moves,
        [_added((ahead - size, rate) for ahead, size, rate in level if size <= ahead) for level in services],
        [sum(rate for *_, rate in level) for level in services],
        [
            [sum(rate for ahead, size, rate in level if 0 < size - ahead <= j + 1) for j in range(feed.enough + 1)]
            for level in services
        ],
    )


def level_weights(node: Queue, least: int, top: int) -> list[tuple[int, Any]]:
    """The law of the level when ``least`` tasks and the queue's equilibrium length are ahead."""
    return [(k, node.rho ** (k - least) * (node.idle if k < top else 1)) for k in range(least, top + 1)]


def require_size(states: int) -> None:
    if states > MOST_STATES:
        raise LimitError(
            f"this network needs {states:,} states, and the limit is {MOST_STATES:,}. "
            "Use smaller batches or a lighter load."
        )


def _added(moves: Iterable[tuple[int, Any]]) -> Row:
    total: Row = defaultdict(int)
    for target, rate in moves:
        if rate:
            total[target] += rate
    return dict(total)
