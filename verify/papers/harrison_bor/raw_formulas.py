"""Section 6's formulas, computed as printed: the reversed raw queue, and Theorem 3's expansion."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verify.papers.harrison_bor.solvers.geometric_queue import Queue
from verify.papers.harrison_bor.solvers.kernel_method import joining, pgf
from verify.papers.harrison_bor.solvers.raw_tandem import raw_lengths


@dataclass(frozen=True)
class ReversedRawQueue:
    """Node 1 of a raw network run backwards on its own. ``threshold`` is the paper's J."""

    node: Queue
    threshold: int = 110

    @property
    def rows(self) -> int:
        return self.threshold + len(self.node.a)

    @property
    def kappa(self) -> int:
        return self.rows + 1

    @cached_property
    def psi(self) -> np.ndarray:
        return raw_lengths(self.node.a, self.node.d, 2 * self.rows + 60)

    def a_tilde(self, length: int) -> list[float]:
        return [rate * self.psi[length + s] / self.psi[length] for s, rate in enumerate(self.node.d, 1)]

    def d_tilde(self, length: int) -> list[float]:
        rates = enumerate(self.node.a, 1)
        return [rate * self.psi[length - s] / self.psi[length] if s <= length else 0 for s, rate in rates]

    @cached_property
    def _rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Both, by length."""
        lengths = range(2 * self.rows + len(self.node.a) + 2)
        return np.array([self.a_tilde(n) for n in lengths]), np.array([self.d_tilde(n) for n in lengths])

    def gamma(self, theta: float, p: int = 0) -> np.ndarray:
        """gamma~[k, j] for k < kappa by (22), or its p-th derivative by (19)."""
        if (theta, p) not in self._solved:
            arrivals, services = (rates.tolist() for rates in self._rates)
            lower = self.gamma(theta, p - 1) if p else None
            found = [[0.0] * self.rows for _ in range(self.kappa)]
            for k, row in enumerate(found):
                for j in reversed(range(self.rows)):
                    up, down = arrivals[j + k + 1], services[j + k + 1]
                    known = sum(down[k : k + j + 1]) if lower is None else -p * lower[k, j]
                    known += sum(rate * found[k - s][j] for s, rate in enumerate(down[:k], 1))
                    moving = up if j < self.rows - 1 else []
                    known += sum(rate * row[min(j + s, self.rows - 1)] for s, rate in enumerate(moving, 1))
                    row[j] = known / (theta + sum(moving) + sum(down))
            self._solved[theta, p] = np.array(found)
        return self._solved[theta, p]

    @cached_property
    def _solved(self) -> dict[tuple[float, int], np.ndarray]:
        return {}

    def w(self, x: float, theta: float, p: int, limits: dict[str, int]) -> np.ndarray:
        """The vector w, or its p-th derivative. ``limits`` may cut its three sums short, by name."""
        n_a, n_d = len(self.node.a), len(self.node.d)
        (arrivals, services), gamma = self._rates, self.gamma(theta, p)
        k, j = np.arange(self.kappa)[:, None], np.arange(self.rows)
        length = j + k + 1
        far = sum(self.node.reversed().a) + sum(self.node.reversed().d)
        terms = (far - arrivals.sum(axis=1)[length] - services.sum(axis=1)[length]) * gamma
        for s in range(1, min(limits.get("arrivals", n_d), n_d) + 1):
            terms += (arrivals[length, s - 1] - arrivals[self.kappa, s - 1]) * gamma[
                :, np.minimum(j + s, self.rows - 1)
            ]
        for s in range(1, min(limits.get("services", n_a), n_a) + 1):
            terms += (services[length + s, s - 1] - services[self.kappa, s - 1]) * x**s * gamma
        for ahead in range(0 if p else min(limits.get("leaving", n_a), n_a)):
            terms[ahead] += [services[behind + ahead + 1, ahead : ahead + behind + 1].sum() for behind in j]
        return (terms * x**k).sum(axis=0)

    def h(self, x: float, theta: float, p: int = 0, gathered_from: int | None = None, **limits: int) -> np.ndarray:
        """H~ by the matrix form, or its p-th derivative by Section 6.2.

        The last column gathers the batches that reach ``gathered_from`` behind or more, which should be ``rows``.
        """
        back = self.node.reversed()
        matrix = joining(back.a, self.rows + len(back.a))[: self.rows, : self.rows]
        least = self.rows if gathered_from is None else gathered_from
        matrix[:, -1] += [sum(back.a[max(least - i - 1, 0) :]) for i in range(self.rows)]
        big_l = (sum(back.a) + sum(back.d) - pgf(back.d, x) + theta) * np.eye(self.rows) - matrix
        lower = p * self.h(x, theta, p - 1, gathered_from, **limits) if p > 1 else p and self.h(x, theta)
        return np.linalg.solve(big_l, self.w(x, theta, p, limits) - lower)


@dataclass(frozen=True)
class SemiProduct:
    """A random array with exactly the semi-product form, and random products ``f[j, k]`` of gamma~ and tau.

    Beyond column K its rows up to J are sums of J + 1 geometric terms, and likewise beyond row J; the corner past both
    is a product. The rest is free, except that the parts agree at (J, K).
    """

    big_j: int
    big_k: int
    seed: int
    size: int = 90
    rho: tuple[float, float] = (0.5, 0.6)

    @cached_property
    def parts(self) -> tuple[np.ndarray, ...]:
        """x_1, c_1 e_1, x_2, c_2 e_2, the free block, and f."""
        random, big_j, big_k = np.random.default_rng(self.seed), self.big_j, self.big_k
        x_1, x_2 = random.uniform(0.2, 0.6, big_j + 1), random.uniform(0.2, 0.6, big_k + 1)
        e_1, e_2 = random.random((big_j + 1, big_j + 1)), random.random((big_k + 1, big_k + 1))
        e_2 *= (e_1[:, big_j] @ x_1**big_k) / (e_2[:, big_k] @ x_2**big_j)
        return x_1, e_1, x_2, e_2, random.random((big_j, big_k)), random.random((self.size, self.size))

    def pi(self, j: int, k: int) -> float:
        x_1, e_1, x_2, e_2, free, _ = self.parts
        if j > self.big_j and k > self.big_k:
            return self.pi(self.big_j, self.big_k) * self.rho[0] ** (j - self.big_j) * self.rho[1] ** (k - self.big_k)
        if j <= self.big_j and k >= self.big_k:
            return e_1[:, j] @ x_1**k
        return e_2[:, k] @ x_2**j if j >= self.big_j else free[j, k]

    def direct(self, m: int, s: int) -> float:
        f = self.parts[-1]
        return math.fsum(
            self.pi(j + m + s + 1, k) * f[j, s + k] for j in range(self.size) for k in range(self.size - s)
        )

    def expanded(self, m: int, s: int) -> float:
        """Theorem 3's lines, in its order. A Taylor coefficient of F is an entry of f, or a row or column summed."""
        x_1, e_1, x_2, e_2, _, f = self.parts
        big_j, big_k, (rho_1, rho_2), n = self.big_j, self.big_k, self.rho, m + s + 1
        index, low = np.arange(self.size), big_j - m - s
        corner = self.pi(big_j, big_k) * rho_1 ** (n - big_j) * rho_2 ** (-big_k - s)
        weighted = f * np.outer(rho_1**index, rho_2**index)
        total = corner * (weighted.sum() - weighted[:, : big_k + s + 1].sum() - weighted[:low].sum())
        total += corner * weighted[:low, : big_k + s + 1].sum()
        for x, e in zip(x_1, e_1, strict=True):
            strip = e[n : n + low, None] * f[:low] * x**index
            total += x**-s * (strip.sum() - strip[:, : big_k + s].sum())
        for x, e in zip(x_2, e_2, strict=True):
            strip = e * f[:, s : s + big_k + 1] * x ** index[:, None]
            total += x**n * (strip.sum() - strip[: low - 1].sum())
        total += sum(self.pi(j + n, k) * f[j, s + k] for j in range(low - 1) for k in range(big_k))
        return total - self.pi(big_j, big_k) * f[low - 1, s + big_k]
