"""The linear algebra of a Markov chain, in floats or to a number of digits.

Everything that a chain is asked comes down to solving with ``diag(exits + outflow) - rates``, where ``rates`` holds
the moves among a set of states and ``exits`` the rates of leaving it.
"""

from __future__ import annotations

import heapq
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from derive.symbolic.errors import Error, LimitError

MOST_UPDATES = 20_000_000
MOST_JUMPS = 1e13


@dataclass(frozen=True)
class Moves:
    """A sparse matrix of rates between ``size`` states, with nothing on its diagonal."""

    size: int
    sources: np.ndarray
    targets: np.ndarray
    rates: np.ndarray

    def total(self, chosen: np.ndarray) -> np.ndarray:
        """Each state's rate into the states that the mask ``chosen`` marks."""
        taken = chosen[self.targets]
        sums = np.zeros(self.size, self.rates.dtype)
        np.add.at(sums, self.sources[taken], self.rates[taken])
        return sums

    def among(self, chosen: np.ndarray) -> Moves:
        """The moves within the marked states, renumbered."""
        taken = chosen[self.sources] & chosen[self.targets]
        number = np.cumsum(chosen) - 1
        return Moves(int(chosen.sum()), number[self.sources[taken]], number[self.targets[taken]], self.rates[taken])

    def outflow(self) -> np.ndarray:
        return self.total(np.ones(self.size, bool))

    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.rates.astype(float), (self.sources, self.targets)), shape=(self.size,) * 2)


@dataclass(frozen=True)
class Solver:
    """``right(b)`` solves ``A x = b`` and ``left(b)`` solves ``x A = b``, with a relative error near ``rounding``."""

    right: Callable[[np.ndarray], np.ndarray]
    left: Callable[[np.ndarray], np.ndarray]
    rounding: Any


class Floats:
    """Doubles, and SciPy's sparse LU."""

    eps = 2.0**-52

    def vector(self, values: Any) -> np.ndarray:
        array = np.asarray(values)
        if array.dtype == object:
            array = array.astype(complex)
            return array if array.imag.any() else array.real.copy()
        return array.astype(np.result_type(array, float))

    def scalar(self, value: Any) -> Any:
        return np.asarray(value).item()

    def poisson(self, n: int, means: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.exp((n * np.log(means) if n else 0) - means - math.lgamma(n + 1))

    def mover(self, moves: Moves) -> Callable[[np.ndarray], np.ndarray]:
        return moves.matrix().T.tocsr().dot

    def factor(self, moves: Moves, exits: np.ndarray) -> Solver:
        diagonal = exits + moves.outflow()
        matrix = sparse.csc_array(sparse.diags_array(diagonal) - moves.matrix())
        try:
            # Diagonal pivots keep the signs of an M-matrix, so that small probabilities keep their digits.
            lu = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            # Only the pivots cancel, and by about the mean number of jumps before an exit.
            jumps = float(np.abs(lu.solve(diagonal)).max())
        except RuntimeError:
            jumps = math.inf
        if not jumps < MOST_JUMPS:
            raise Error("this chain is too stiff to solve in floats. Pass digits=30.")

        def solve(b: np.ndarray, trans: str) -> np.ndarray:
            if np.iscomplexobj(b) and not np.iscomplexobj(diagonal):
                return lu.solve(b.real.copy(), trans) + 1j * lu.solve(b.imag.copy(), trans)
            return lu.solve(b, trans)

        return Solver(lambda b: solve(b, "N"), lambda b: solve(b, "T"), 4 * self.eps * (1 + jumps))


class Digits:
    """Numbers of a private mpmath context, and elimination that never subtracts (Grassmann, Taksar and Heyman)."""

    def __init__(self, digits: int) -> None:
        self.context = mpmath.mp.clone()
        self.context.dps = digits + 10
        self.eps = +self.context.eps

    def vector(self, values: Any) -> np.ndarray:
        return np.array([self.scalar(value) for value in values], dtype=object)

    def scalar(self, value: Any) -> Any:
        if isinstance(value, numbers.Rational):
            return self.context.mpf(int(value.numerator)) / int(value.denominator)
        return self.context.convert(value.item() if isinstance(value, np.generic) else value)

    def poisson(self, n: int, means: np.ndarray) -> np.ndarray:
        return self.vector([mean**n * self.context.exp(-mean) / self.context.factorial(n) for mean in means])

    def mover(self, moves: Moves) -> Callable[[np.ndarray], np.ndarray]:
        def move(mass: np.ndarray) -> np.ndarray:
            arrived = np.zeros(moves.size, object)
            busy = mass.astype(bool)[moves.sources]
            np.add.at(arrived, moves.targets[busy], mass[moves.sources[busy]] * moves.rates[busy])
            return arrived

        return move

    def factor(self, moves: Moves, exits: np.ndarray) -> Solver:
        stages = _eliminate(moves, list(exits))
        dot = self.context.fdot

        def right(b: np.ndarray) -> np.ndarray:
            x = list(b)
            for k, _, _, shares in stages:
                if x[k]:
                    for i, share in shares.items():
                        x[i] += share * x[k]
            for k, pivot, row, _ in reversed(stages):
                x[k] = (x[k] + dot((rate, x[j]) for j, rate in row.items())) / pivot
            return np.array(x, dtype=object)

        def left(b: np.ndarray) -> np.ndarray:
            x = list(b)
            for k, pivot, row, _ in stages:
                if x[k]:
                    x[k] /= pivot
                    for j, rate in row.items():
                        x[j] += x[k] * rate
            for k, _, _, shares in reversed(stages):
                x[k] += dot((share, x[i]) for i, share in shares.items())
            return np.array(x, dtype=object)

        return Solver(right, left, 16 * self.eps * (1 + moves.size))


def _eliminate(moves: Moves, exits: list[Any]) -> list[tuple[int, Any, dict[int, Any], dict[int, Any]]]:
    """Censor the states one by one, the cheapest first. A stage is a state, its pivot, its row and its column."""
    rows: list[dict[int, Any]] = [{} for _ in exits]
    feeders: list[set[int]] = [set() for _ in exits]
    for i, j, rate in zip(moves.sources.tolist(), moves.targets.tolist(), moves.rates, strict=True):
        rows[i][j] = rate
        feeders[j].add(i)

    def cost(k: int) -> int:
        return len(rows[k]) * len(feeders[k])

    queue = sorted((cost(k), k) for k in range(moves.size))
    waiting, stages, updates = set(range(moves.size)), [], 0
    while waiting:
        listed, k = heapq.heappop(queue)
        if k not in waiting or listed != cost(k):
            continue
        updates += listed
        if updates > MOST_UPDATES:
            raise LimitError(
                f"solving these {moves.size} states to many digits takes over {MOST_UPDATES:,} operations. "
                "Keep fewer states, or leave out digits=."
            )
        waiting.remove(k)
        pivot = sum(rows[k].values(), exits[k])
        shares = {i: rows[i].pop(k) / pivot for i in feeders[k]}
        for i, share in shares.items():
            exits[i] += share * exits[k]
            row = rows[i]
            for j, rate in rows[k].items():
                if j != i:
                    row[j] = row[j] + share * rate if j in row else share * rate
                    feeders[j].add(i)
        for j in rows[k]:
            feeders[j].discard(k)
        for neighbour in shares.keys() | rows[k].keys():
            heapq.heappush(queue, (cost(neighbour), neighbour))
        stages.append((k, pivot, rows[k], shares))
    return stages
