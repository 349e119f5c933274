"""The integrals of ``synchronized`` by one Gauss-Legendre panel, on numbers that carry their error, for compiling.

One panel is enough while the queues' decay rates add up to about 25. The bound on the rule's error shows where it is
not, and the adaptive rule takes those points.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from verify.lowering.numerics import elementary
from verify.lowering.numerics.arithmetic import Arithmetic, Number, Unsupported
from verify.lowering.numerics.roots import enclosed
from verify.lowering.tape import Value, divide, where
from verify.lowering.tracing.translate import Elements
from verify.papers.pinotsi_zazanis.solvers.product_integral import gauss_legendre

NODES = 20
ELLIPSE = 6
REACH = (ELLIPSE + Fraction(1, ELLIPSE)) / 4 - Fraction(1, 2)
"""How far the ellipse reaches past each end of the interval."""
HOPELESS = 60.0


class Queue(NamedTuple):
    """Where ``idle`` holds, its factor is p + q (1 - exp(-y s)). Elsewhere it is weight exp(-y s)."""

    y: Number
    p: Number | int = 0
    q: Number | int = 1
    idle: Value = True
    weight: Number | int = 1


def decay(rho: Number) -> Number:
    """The positive root y of 1 - exp(-y) = ρ y: two steps of Halley's method, which are then checked."""
    load = rho.rough
    y = divide((1.0 - load) * (1.0 + load), load)
    for _ in range(2):
        fall = elementary.call("expm1", -y)[0]
        excess, slope = fall + load * y, fall + (1.0 - load)
        y = y + divide(excess * slope, slope * slope - excess * (fall + 1.0) * 0.5)
    root = enclosed(lambda y: (-y).call("expm1") + rho * y, lambda y: rho - (-y).call("exp"), rho.arithmetic.lift(y))
    return replace(root.given(root > 0), sign=1)


@cache
def _rule() -> list[tuple[Fraction, Fraction]]:
    return gauss_legendre(NODES, 120)


def _integral(m: Arithmetic, count: Value, queue: Callable[[Value], Queue]) -> Number:
    """Over 0 < s < 1, of the product of the queues' factors."""

    def include(k: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
        (total, busy, weight, *products), (y, p, q, idle, own) = state, queue(k)

        def multiply(_: Value, old: Sequence[Number]) -> tuple[Sequence[Number], Value]:
            factors = [p - q * (y * -s).call("expm1") for s, _ in _rule()]
            # On the ellipse |1 - exp(-y s)| is at most exp(REACH y) times the less of 2 and (1 + REACH) y.
            largest = abs(m.number(p)) + abs(m.number(q)) * m.select(y.rough < 1.0, y, 1) * (1 + REACH)
            return [a * b for a, b in zip(old, [largest, *factors], strict=True)], True

        # As a loop of at most one turn, this costs nothing where the queue is busy at every point.
        products = m.repeat(where(idle, 1.0, 0.0), products, multiply)
        total = (total + y).guarded(total.rough < HOPELESS)
        return [total, m.select(idle, busy, busy + y), m.select(idle, weight, weight * own), *products], False

    total, busy, weight, largest, *products = m.repeat(count, [0, 0, 1, 1] + [1] * NODES, include)
    terms = (product * (busy * -s).call("exp") * w for product, (s, w) in zip(products, _rule(), strict=True))
    # Trefethen, Approximation Theory and Approximation Practice, Theorem 19.3.
    share = Fraction(32, 15) / (ELLIPSE**2 - 1) / ELLIPSE ** (2 * NODES - 2)
    return weight * sum(terms, m.number(0)).widened(largest * (total * REACH).call("exp") * share)


def constant(m: Arithmetic, rho: Elements) -> Number:
    (total,) = m.repeat(rho.length, [0], lambda k, state: ([state[0] + decay(rho.at(k))], False))
    return -(-total).call("expm1") / total


def pgf(m: Arithmetic, rho: Elements, z: Elements) -> Number:
    def queue(k: Value) -> Queue:
        if not isinstance(point := z.at(k), Number):
            raise Unsupported("a complex argument")
        y = decay(rho.at(k))
        reached = point * rho.at(k) * y
        return Queue(y, reached / (1 - point + reached), (1 - point) / (1 - point + reached))

    return _integral(m, rho.length, queue)


def pmf(m: Arithmetic, rho: Elements, n: Elements) -> Number:
    def queue(k: Value) -> Queue:
        y = decay(rho.at(k))
        return Queue(y, idle=n.at(k).rough < 1.0, weight=rho.at(k) * y * (y * (1 - n.at(k))).call("exp"))

    return _integral(m, rho.length, queue)


def workload_cdf(m: Arithmetic, a: Number, rho: Elements, x: Elements) -> Number:
    def queue(k: Value) -> Queue:
        y = decay(rho.at(k))
        exponent = -y * x.at(k) / a
        return Queue(y, -exponent.call("expm1"), exponent.call("exp"))

    return _integral(m, rho.length, queue)
