"""The integral over 0 < s < 1 of exp(-Y s) times a product of factors p + q (1 - exp(-y s)), with an error bound.

Multiplied out it is an inclusion-exclusion sum of 2**m terms, which cancel. As it stands it costs O(m), and nothing
cancels while p and q are positive. The rule is Gauss-Legendre on panels that are halved until their error bound is
small. That bound comes from the integrand's size on a Bernstein ellipse (Trefethen, Approximation Theory and
Approximation Practice, Theorem 19.3).
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from verify.solvers.precisions import Kind

ELLIPSE = 5
REACH = 2.6
"""The ellipse's major semi-axis, (5 + 1/5)/2, in half widths of the panel."""
MOST_PANELS = 4000
IN_CACHE = 16_000


@dataclass(frozen=True)
class Integrand:
    """Arrays have a row for each factor and a column for each point; one column may stand for all points.

    ``slip`` bounds, in roundings, each computed factor's error relative to ``|p| + |q| (1 - exp(-y s))``, and ``Y``'s
    relative to ``Y``. The product is raised to ``power``.
    """

    y: np.ndarray
    p: np.ndarray
    q: np.ndarray
    slip: np.ndarray
    Y: np.ndarray | None = None
    power: np.ndarray | None = None
    summed: int = 0
    """How many terms were added to give ``Y``."""


def integrate(kind: Kind, f: Integrand, log_factor: Any = 0) -> tuple[np.ndarray, np.ndarray]:
    """The integral times ``exp(log_factor)``, and its error, for each point."""
    count = max(f.y.shape[1], f.p.shape[1])
    # Each factor is scaled to at most 1, so that a thousand small ones do not underflow together.
    scale = abs(f.p) - abs(f.q) * np.expm1(-f.y)
    logs, power = np.log(scale), 1 if f.power is None else f.power
    p, q = f.p / scale, f.q / scale
    signed = not kind.is_balls and bool(np.iscomplexobj(p) or (p < 0).any() or (q < 0).any())
    value, error = _adapt(kind, replace(f, p=p, q=q, slip=f.slip + 4), count, signed)
    exponent = logs.sum(axis=0) * power + log_factor
    drift = (len(logs) + 6) * (abs(logs).sum(axis=0) * power + abs(log_factor)) + 8
    lost = kind.tiny * (len(logs) + 1)
    error = (error + abs(value) * drift * kind.unit + lost) * np.exp(exponent)
    # The scaled integral is at most 1, so below exp(-750) the answer is 0 in doubles.
    return value * np.exp(exponent), error + np.where(exponent > -750, lost, 0)


def _adapt(kind: Kind, f: Integrand, count: int, signed: bool) -> tuple[np.ndarray, np.ndarray]:
    value, error, size = kind.zeros(count).astype(f.p.dtype), kind.zeros(count), kind.zeros(count)
    waiting = deque([(kind.number(0), kind.number(1), np.arange(count))])
    for panel in range(MOST_PANELS):
        if not waiting:
            return value, error
        start, width, points = waiting.popleft()
        part, modulus, rounding, bound = _panel(kind, _at(f, points) if panel else f, start, width, signed)
        # The largest panel so far stands for the whole. If it is too large, the bound that is returned says so.
        size[points] = np.where(modulus > size[points], modulus, size[points])
        halve = np.asarray(bound > 64 * kind.unit * size[points] + kind.tiny, bool)
        done = points[~halve]
        value[done] += part[~halve]
        error[done] += (rounding + bound)[~halve] + abs(value[done]) * kind.unit
        if halve.any():
            waiting.extend((start + side * width / 2, width / 2, points[halve]) for side in (1, 0))
    for _, width, points in waiting:
        error[points] += width
    return value, error


def _at(f: Integrand, points: np.ndarray) -> Integrand:
    arrays = {name: a for name, a in vars(f).items() if isinstance(a, np.ndarray) and a.shape[-1] > 1}
    return replace(f, **{name: a[..., points] for name, a in arrays.items()})  # type: ignore[arg-type]


def _panel(kind: Kind, f: Integrand, start: Any, width: Any, signed: bool) -> tuple[np.ndarray, ...]:
    """One panel's integral, that of the modulus, the rounding error and the bound on the rule's error."""
    nodes, weights = _rule(kind)
    s = (start + width * nodes)[:, None]
    values, sizes, slip = _signed_product(kind, f, s) if signed else (_product(f, s), None, f.slip.sum(axis=0))

    centre, radius = start + width / 2, width / 2 * REACH
    swing = -np.exp(f.y * (radius - centre)) * np.expm1(f.y * -radius)
    largest = (abs(f.p - f.q * np.expm1(f.y * -centre)) + np.where(f.q == 0, 0, abs(f.q) * swing)).prod(axis=0)
    ceiling: Any = 1
    if f.power is not None:
        values, largest, slip = values**f.power, largest**f.power, slip * f.power
    if f.Y is not None:
        values = values * np.exp(f.Y * -s)
        largest, ceiling = largest * np.exp(f.Y * (radius - centre)), np.exp(f.Y * -start)
        slip = slip + f.Y * s * (f.slip.max(axis=0) + f.summed)
    sizes = abs(values) if sizes is None else sizes
    weights = weights * width
    analytic = largest * width * kind.number(ELLIPSE) ** (2 - 2 * len(nodes)) / 8
    # The integrand is at most the ceiling on the panel itself, which settles one too narrow to matter.
    bound = np.where(analytic < 2 * width * ceiling, analytic, 2 * width * ceiling)
    return weights @ values, weights @ sizes, weights @ (sizes * (slip + len(nodes) + 8)) * kind.unit, bound


def _product(f: Integrand, s: np.ndarray) -> Any:
    """The product at each node and point, a few factors at a time and in place, so that it stays in cache."""
    product: Any = 1
    step = max(1, IN_CACHE // (len(s) * max(f.y.shape[1], f.p.shape[1])))
    for first in range(0, len(f.y), step):
        y, p, q = (part[first : first + step, None, :] for part in (f.y, f.p, f.q))
        factors = y * -s
        np.expm1(factors, out=factors)
        factors = np.multiply(factors, q, out=factors) if factors.shape[2] >= q.shape[2] else factors * q
        np.subtract(p, factors, out=factors)
        product *= factors[0] if len(factors) == 1 else factors.prod(axis=0)
    return product


def _signed_product(kind: Kind, f: Integrand, s: np.ndarray) -> tuple[Any, Any, Any]:
    """The product, a bound on its modulus, and its error relative to that, where a factor may cancel."""
    p, q, fall = f.p[:, None, :], f.q[:, None, :], np.expm1(f.y[:, None, :] * -s)
    factors, errors = p - q * fall, (abs(p) - abs(q) * fall) * f.slip[:, None, :]
    moduli = abs(factors) + errors * kind.unit + kind.tiny
    return factors.prod(axis=0), moduli.prod(axis=0), (errors / moduli).sum(axis=0)


def _rule(kind: Kind) -> np.ndarray:
    """The nodes and the weights, each rounded once."""
    return _rounded_rule(replace(kind, unit=0, tiny=0))  # Balls can't be a key.


@cache
def _rounded_rule(kind: Kind) -> np.ndarray:
    return kind.array(gauss_legendre(3 * kind.bits // 8, kind.bits + 40)).T


def gauss_legendre(count: int, bits: int) -> list[tuple[Fraction, Fraction]]:
    """Nodes and weights on (0, 1), by Newton's method on the three-term recurrence in fixed point."""
    scale, rule = bits + 2 * count.bit_length() + 16, []
    one = 1 << scale
    for guess in special.roots_legendre(count)[0][count // 2 :]:
        x = int(Fraction(guess) * one)
        for _ in range((scale // 32).bit_length() + 1):
            before, value = one, x
            for n in range(2, count + 1):
                before, value = value, (((2 * n - 1) * x * value >> scale) - (n - 1) * before) // n
            gap, rise = one - (x * x >> scale), count * (before - (x * value >> scale))
            x -= value * gap // rise
        rule += [(Fraction(one + side, 2 * one), Fraction(gap * one, rise**2)) for side in {x, -x}]
    return sorted(rule)
