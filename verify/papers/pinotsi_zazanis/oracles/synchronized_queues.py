"""Exponential queues that get a customer each at the same moments, from the model alone.

Time is counted in interarrival times, so a queue of load ρ serves at rate 1/ρ. The chain of what arrivals find is
solved numerically. Given the time since the last arrival, the queues depend on separate services only, so a mean at a
random time is the time average of a product of means.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import mpmath
from mpmath.calculus.quadrature import GaussLegendre

from derive.symbolic.errors import LimitError
from verify.chains.chain import Chain

NEGLIGIBLE = 1e-38
LONGEST_ASKED = 8
"""Queue lengths up to this one have their probabilities right to 30 digits of their own."""
Function = Callable[[int], Any]


@cache
def _context() -> Any:
    context = mpmath.mp.clone()
    context.dps = 45
    return context


def _number(value: Any) -> Any:
    mp = _context()
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mp.convert(value)


def _poisson(mean: Any) -> list[Any]:
    terms = [_context().exp(-mean)]
    while len(terms) < mean or terms[-1] > 1e-50:
        terms.append(terms[-1] * mean / len(terms))
    return terms


@lru_cache(64)
def found_by_arrival(load: Fraction) -> tuple[Any, ...]:
    """The law of the queue length just before an arrival."""
    served = _poisson(1 / _number(load))
    at_least = [*itertools.accumulate(reversed(served))][::-1]

    def rule(n: int) -> list[tuple[int, Any]]:
        return [(n + 1 - k, (served if k <= n else at_least)[k]) for k in range(min(n + 2, len(served)))]

    def solve(size: int, digits: int | None) -> list[Any]:
        law = Chain(rule, 0, keep=lambda n: n <= size, digits=digits).stationary()
        return [law[n] for n in range(size + 1)]

    pilot = solve(60, None)
    size = LONGEST_ASKED + math.ceil(math.log(NEGLIGIBLE) / math.log(pilot[2] / pilot[1]))
    if size > 2000:
        raise LimitError(f"the model's chain is too long at load {load}. Try a load up to 0.97.")
    return tuple(map(_number, solve(size, 35)))


@cache
def equals(count: int) -> Function:
    return lambda n: int(n == count)


@cache
def power(z: Any) -> Function:
    return lambda n: _number(z) ** n


@cache
def work_within(services: Fraction) -> Function:
    """The chance that n services end within a time in which ``services`` are expected."""
    tails = [*itertools.accumulate(reversed(_poisson(_number(services))))][::-1]
    return lambda n: tails[n] if n < len(tails) else 0


def busy(n: int) -> int:
    return int(n > 0)


def length(n: int) -> int:
    return n


def square(n: int) -> int:
    return n * n


@cache
def _nodes(degree: int) -> list[tuple[Any, Any]]:
    return GaussLegendre(_context()).get_nodes(0, 1, degree, _context().prec)


@lru_cache(1024)
def _between_arrivals(load: Fraction, function: Function, degree: int) -> list[Any]:
    """The mean of the function at each node's time after an arrival."""
    mp, law, rate = _context(), found_by_arrival(load), 1 / _number(load)
    values = [function(n) for n in range(len(law) + 1)]
    after = [
        mp.fdot((chance, v) for n, chance in enumerate(law) if (v := values[max(n + 1 - k, 0)])) / mp.factorial(k)
        for k in range(len(_poisson(rate)))
    ]
    return [mp.exp(-rate * s) * mp.polyval(after[::-1], rate * s) for s, _ in _nodes(degree)]


def mean(loads: Sequence[Fraction], functions: Sequence[Function]) -> Any:
    """The mean, at a random time, of the product of each queue's function of its length."""
    mp, speed = _context(), sum(1 / load for load in loads)
    if speed > 140:
        raise LimitError("the model's quadrature needs service rates that add up to 140 at most. Raise the loads.")
    degree = 5 if speed <= 40 else 6
    values = [weight for _, weight in _nodes(degree)]
    for (load, function), times in Counter(zip(loads, functions, strict=True)).items():
        values = [
            v * factor**times for v, factor in zip(values, _between_arrivals(load, function, degree), strict=True)
        ]
    return mp.fsum(values)


def correlation(first: Fraction, second: Fraction) -> Any:
    means = [mean([load], [length]) for load in (first, second)]
    variances = [mean([load], [square]) - m**2 for load, m in zip((first, second), means, strict=True)]
    return (mean([first, second], [length, length]) - math.prod(means)) / _context().sqrt(math.prod(variances))


def ratio(load: Fraction) -> Any:
    """How much rarer an arrival finds one customer than none."""
    law = found_by_arrival(load)
    return law[1] / law[0]


def left_after_services(z: Fraction, ratio: Fraction, services: Fraction) -> Any:
    """The mean of z to the number left, if a geometric number from 1 meets a Poisson number of services."""
    mp, stay = _context(), _number(ratio)
    sizes = [(1 - stay) * stay**k for k in range(math.ceil(math.log(1e-42) / math.log(ratio)))]
    powers = [_number(z) ** k for k in range(len(sizes) + 1)]
    return mp.fsum(
        chance * mp.fdot((size, powers[max(k + 1 - served, 0)]) for k, size in enumerate(sizes))
        for served, chance in enumerate(_poisson(_number(services)))
    )


@lru_cache(8)
def jointly_found_by_arrival(loads: tuple[Fraction, ...], longest: int = 22) -> dict[tuple[int, ...], float]:
    """The chain of all the queue lengths together, in floats, which assumes nothing about their independence."""

    @cache
    def moves(load: Fraction, n: int) -> list[tuple[int, float]]:
        served = [float(chance) for chance in _poisson(1 / _number(load))]
        return [(n + 1 - k, served[k]) for k in range(n + 1)] + [(0, math.fsum(served[n + 1 :]))]

    def rule(state: tuple[int, ...]) -> Any:
        for outcome in itertools.product(*map(moves, loads, state)):
            following, chances = zip(*outcome, strict=True)
            yield following, math.prod(chances)

    return Chain(rule, (0,) * len(loads), keep=lambda state: sum(state) <= longest).stationary()


def poisson_correlation(load: Fraction) -> float:
    """The correlation of two equal queues, had the arrivals been Poisson."""
    rate, longest = float(load), math.log(1e-15) / math.log(load)

    def rule(state: tuple[int, int]) -> Any:
        i, j = state
        return {(i + 1, j + 1): rate, (i - 1, j): i > 0, (i, j - 1): j > 0}

    chain = Chain(rule, (0, 0), keep=lambda state: max(state) <= longest)
    first, second, mixed = (chain.expect(f).value for f in (lambda s: s[0], lambda s: s[0] ** 2, math.prod))
    return (mixed - first**2) / (second - first**2)


def work_transform(s: Fraction, rate: Fraction, customers: int) -> Any:
    """The transform of the time to serve so many customers."""
    return Chain(lambda n: {n - 1: rate} if n else {}, customers, digits=35).transform(s).value
