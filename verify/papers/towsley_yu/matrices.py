"""The paper's matrix algebra, done naively in floats on the blocks that it prints."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import scipy.linalg

from verify.auditing.statements import Scope


class Matrices(Scope):
    paper, oracle, number = "towsley-yu", "the chain", float

    def dot(self, *factors: Any) -> Any:
        return reduce(np.matmul, factors)

    def power(self, matrix: np.ndarray, exponent: int) -> np.ndarray:
        return np.linalg.matrix_power(matrix, exponent)

    def expm(self, matrix: np.ndarray) -> np.ndarray:
        return scipy.linalg.expm(matrix)

    def delta(self, first: int, second: int) -> int:
        return int(first == second)

    def block(self, name: str, rows: range, columns: range) -> np.ndarray:
        """A block of a generator as printed, or as corrected."""
        printed = self.claim(name)
        formula = (printed.correction or printed).statement.rhs
        return np.array([[self.value(formula, {"i": i, "j": j}) for j in columns] for i in rows], float)


def fixed_point(step: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """The limit of an iteration from the zero matrix."""
    now = np.zeros((size, size))
    for _ in range(10_000):
        now, before = step(now), now
        if np.abs(now - before).max() < 1e-16:
            break
    return now


def rate_between(moves: Callable[[Any], Any], source: Any, target: Any) -> Any:
    """An entry of a chain's generator."""
    return sum(rate * ((state == target) - (source == target)) for state, rate in moves(source))
