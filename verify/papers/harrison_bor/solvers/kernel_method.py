"""Harrison and Bor's own method for the tandem, in floats: kernel roots and a contour integral (Sections 3 and 4).

A function of x is held by its values on the circle of radius sqrt(rho_1), where (9) integrates. The kernels' roots lie
inside it, so Cauchy's formula gives a solved G_j at a root, where its closed form is 0/0. The roots must be distinct.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from verify.papers.harrison_bor.solvers.geometric_queue import Queue, Rates
from verify.papers.harrison_bor.solvers.tandem import Tandem

__all__ = ["KernelMethod", "h_vector", "pgf"]


def pgf(rates: Rates, z: Any) -> Any:
    return sum(rate * z**size for size, rate in enumerate(rates, 1))


def joining(rates: Rates, n: int, x: Any = 1.0) -> np.ndarray:
    """M + K: the n by n matrix of batches that join behind, with those that overshoot in its last column."""
    matrix = np.zeros((*np.shape(x), n, n), dtype=np.result_type(x, float))
    for j in range(n):
        for size, rate in enumerate(rates, 1):
            matrix[..., j, min(j + size, n - 1)] += rate * x**size
    return matrix


def h_vector(a: Rates, d: Rates, x: Any, theta: float, p: int = 0) -> np.ndarray:
    """The p-th derivative in theta of H, by (4) and Proposition 9. The last axis is j."""
    n, x = len(d), np.asarray(x)
    big_l = (sum(a) + sum(d) - pgf(d, x) + theta)[..., None, None] * np.eye(n) - joining(a, n)
    big_d = np.array([[*d[row:], *[0] * row] for row in range(n)], dtype=float)
    h = (np.tri(n) @ big_d @ (x[..., None] ** np.arange(n))[..., None]).astype(big_l.dtype)
    for _ in range(p + 1):
        h = np.linalg.solve(big_l, h)
    return (-1) ** p * math.factorial(p) * h[..., 0]


@dataclass(frozen=True)
class KernelMethod:
    """Node 2's ``a`` includes what node 1 passes on; ``external`` is the paper's A_2."""

    first: Queue
    second: Queue
    external: Rates

    @classmethod
    def of(cls, a1: Any, a2: Any, d1: Any, d2: Any) -> KernelMethod:
        tandem = Tandem.in_floats(a1, a2, d1, d2)
        return cls(tandem.first, tandem.second, tandem.external)

    @cached_property
    def circle(self) -> np.ndarray:
        radius = math.sqrt(self.first.rho)
        count = 64 + math.ceil(45 / -math.log(radius))
        return radius * np.exp(2j * np.pi * np.arange(count) / count)

    def inside(self, values: np.ndarray, x: Any) -> Any:
        """A function's value within the circle, from its values on it (the first axis)."""
        return (self.circle / (self.circle - np.asarray(x)[..., None])) @ values / len(self.circle)

    def coefficient(self, values: np.ndarray, n: int) -> Any:
        return self.circle**-n @ values / len(self.circle)

    def big_j(self, x: Any, z: float, theta: float) -> np.ndarray:
        """The matrix of (6)."""
        a1, d1, a2, d2 = self.first.a, self.first.d, self.external, self.second.d
        diagonal = np.asarray(theta + sum(a1) + sum(a2) + sum(d1) + sum(d2) - pgf(a1, 1 / x) - pgf(d2, z))
        return diagonal[..., None, None] * np.eye(len(d2)) - joining(d1, len(d2), x) - joining(a2, len(d2))

    def boundary(self, x: Any) -> np.ndarray:
        """The coefficient of each unknown g_ij in e_j. The last axis is i."""
        a1, d1, special = self.first.a, self.first.d, self.first.special
        empty = (sum(d1) - pgf(d1, x)) / (1 - x) - pgf(a1, 1 / x) - sum(special)
        return np.stack([empty, *(special[i - 1] - pgf(a1[i:], 1 / x) for i in range(1, len(a1)))], axis=-1)

    def free_term(self, x: Any, z: float, n: int = 0) -> np.ndarray:
        """The n-th derivative in z of the vector e(x, z) of (12). The last axis is j."""
        d2, polynomial = self.second.d, np.polynomial.Polynomial
        whole = polynomial([sum(d2[k:]) for k in range(len(d2))])
        short = [sum(r * polynomial([1] * k) for k, r in enumerate(d2[j + 1 :], 1)) for j in range(len(d2))]
        return np.multiply.outer(1 / (1 - x), [(whole - part).deriv(n)(z) for part in short])

    def roots(self, z: float, theta: float, last: bool) -> np.ndarray:
        """The roots in the open unit disk of f_2 (the last diagonal element of J) or of f_1 (the others)."""
        a1, d1, d2 = self.first.a, self.first.d, self.second.d
        constant = theta + sum(a1) + sum(d1) + sum(d2) - pgf(d2, z) + (0 if last else sum(self.external))
        found = np.roots([*(-rate for rate in (d1[::-1] if last else ())), constant, *(-rate for rate in a1)])
        return found[abs(found) < 1]

    def solve(self, z: float, theta: float, omega: np.ndarray) -> np.ndarray:
        """G[e -> omega] on the circle, row by row from the bottom (Section 3.1.1)."""
        big_j, n = self.big_j(self.circle, z, theta), len(self.second.d)
        g = np.zeros((len(self.circle), n), dtype=complex)
        for j in reversed(range(n)):
            known = omega[:, j] - (big_j[:, j] * g).sum(axis=1)
            roots = self.roots(z, theta, last=j == n - 1)
            unknown = np.linalg.solve(self.boundary(roots), -self.inside(known, roots))
            g[:, j] = (self.boundary(self.circle) @ unknown + known) / big_j[:, j, j]
        return g

    def g(self, z: float, theta: float, n: int = 0, p: int = 0) -> np.ndarray:
        """G on the circle, differentiated n times in z (then z must be 0) and p times in theta: (13) and (15)."""
        key = z, theta, n, p
        if key not in self._solved:
            omega = -p * self.g(z, theta, n, p - 1) if p else self.free_term(self.circle, z, n)
            for i, rate in enumerate(self.second.d[:n], 1):
                omega = omega + math.comb(n, i) * rate * math.factorial(i) * self.g(z, theta, n - i, p)
            self._solved[key] = self.solve(z, theta, omega)
        return self._solved[key]

    @cached_property
    def _solved(self) -> dict[Any, np.ndarray]:
        return {}

    def g_m(self, m: int, z: float, theta: float, n: int = 0, p: int = 0) -> np.ndarray:
        return self.g(z, theta, n, p)[:, min(m, len(self.second.d) - 1)]

    def h_tilde(self, s: int, x: Any, theta: float, p: int = 0) -> np.ndarray:
        back = self.first.reversed()
        return h_vector(back.a, back.d, x, theta, p)[..., min(s, len(back.d) - 1)]

    def f(self, m: int, s: int, x: Any, z: float, thetas: tuple[float, float], n: int = 0, p: int = 0) -> Any:
        """F_ms by (9), (17), Proposition 8 and Theorem 2, for 0 < |x| <= rho_1. The circle may be any that fits."""
        mirror = x / self.circle
        terms = (
            math.comb(p, i) * self.h_tilde(s, mirror, thetas[0], p - i) * self.g_m(m, z, thetas[1], n, i)
            for i in range(p + 1)
        )
        return np.mean(sum(terms) / mirror**m)

    def t_ms(self, m: int, s: int, thetas: tuple[float, float], p: int = 0) -> float:
        """(8), or for p > 0 its derivative (16)."""
        rho_1, rho_2 = self.first.rho, self.second.rho
        head = sum(rho_2**l / math.factorial(l) * self.f(m, s, rho_1, 0, thetas, l, p) for l in range(s))
        whole = self.f(m, s, rho_1, rho_2, thetas, 0, p)
        return float((self.first.idle * self.second.idle * rho_2**-s * (whole - head)).real)

    def places(self) -> dict[tuple[int, int], float]:
        """The probability of each (m, s), by Proposition 4."""
        d1, rho = self.first.d, self.first.rho
        slope = sum(size * rate * rho ** (size - 1) for size, rate in enumerate(d1, 1))
        return {(m, s): d1[m + s] * rho ** (m + s) / slope for s in range(len(d1)) for m in range(len(d1) - s)}

    def transform(self, theta: float, p: int = 0) -> float:
        """T* of (11), or its p-th derivative."""
        return sum(share * self.t_ms(m, s, (theta, theta), p) for (m, s), share in self.places().items() if share)

    def moment(self, p: int) -> float:
        return (-1) ** p * self.transform(0, p) / self.transform(0)
