"""The response time in Harrison and Bor's product-form tandem, to any number of digits.

Each function takes a ``kind`` (``"theorem1"`` or ``"tandem"``), a private mpmath context, its own parameters and the
lists a1, a2, d1, d2. It returns the value and an estimate of its error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from flint import acb, arb, ctx

from derive.errors import LimitError
from verify.solvers.geometric_queue import guarded, tandem_queues
from verify.solvers.laplace import invert
from verify.solvers.response_time import NAMES, Network, require_batches, require_order
from verify.solvers.tandem import Passage, Tandem

__all__ = ["distribution", "moment", "no_discard", "transform"]

Answer = tuple[Any, Any]
Coefficients = Callable[..., list[Any]]
MOST_WORK = 6e6
"""States, times the passes through them, weighted by the length of the numbers."""


def no_discard(kind: str, context: Any, *network: Any) -> Answer:
    return _settled(kind, context, network, lambda at: (at(0, 0)[0], 0), passes=1)


def transform(kind: str, context: Any, theta_1: Any, theta_2: Any, *network: Any) -> Answer:
    return _settled(kind, context, network, lambda at: (at(theta_1, theta_2)[0] / at(0, 0)[0], 0), passes=2)


def moment(kind: str, context: Any, order: int, *network: Any) -> Answer:
    require_order(order)

    def measure(at: Coefficients) -> Answer:
        found = at(0, 0, order)
        return found[-1] * math.factorial(order) / found[0], 0

    return _settled(kind, context, network, measure, passes=(order + 1) * (1 + order // 10))


def distribution(cumulative: bool, kind: str, context: Any, t: Any, *network: Any) -> Answer:
    """The density or the distribution function, by Laplace inversion."""
    work = guarded(2 * context.prec)
    first, second, _ = tandem_queues(work, *network)
    # Inversion has an absolute error, so the density's exponential decay is taken out first.
    decay = 0 if cumulative else min(first.reversed().clearing, second.clearing)

    def measure(at: Coefficients) -> Answer:
        if not t:
            return 0, 0  # Two services must end first.
        mass = at(0, 0)[0]
        value, error = invert(work, lambda s: at(s - decay, s - decay)[0] / (s if cumulative else 1), t, context.dps)
        scale = work.exp(-decay * work.convert(t)) / mass
        return value * scale, error * scale

    return _settled(kind, context, network, measure, passes=4 * context.dps, bits=2 * context.prec)


def _settled(
    kind: str, context: Any, network: Network, measure: Callable[[Coefficients], Answer], passes: int, bits: int = 0
) -> Answer:
    """The measure, with node 2 followed further back until that changes nothing."""
    require_batches(**dict(zip(NAMES, network, strict=True)))
    work = guarded(bits or context.prec)
    tandem = Tandem(*tandem_queues(work, *network))

    def at(depth: int) -> Answer:
        passage = tandem.by_theorem() if kind == "theorem1" else tandem.by_model(depth)
        if (passage.backward.size + passage.forward.size) * passes * (1 + work.dps / 500) > MOST_WORK:
            raise LimitError(f"{context.dps} digits take too long for this network. Ask for fewer.")
        return measure(partial(_coefficients, work, passage.cast(arb)))

    exact = kind == "theorem1" or tandem.finite
    depth = 0 if exact else tandem.depth(context.prec)
    (value, error), change = at(depth), 0 if exact else math.inf
    while change > max(abs(value) * context.eps * 16, error):
        depth += depth // 4 + len(tandem.second.a)
        before, (value, error) = value, at(depth)
        change = abs(value - before)
    return +context.convert(value), +context.convert(error + change + 4 * abs(value) * context.eps)


def _coefficients(work: Any, passage: Passage, theta_1: Any, theta_2: Any, order: int = 0) -> list[Any]:
    """``Passage.coefficients`` in ball arithmetic, which is quick and shows what a complex theta cancels."""
    thetas = [work.convert(theta) for theta in (theta_1, theta_2)]
    real = not any(theta.imag for theta in thetas)
    for doubling in range(6):
        with ctx.workprec((work.prec + 64) << doubling):
            balls = (arb(theta.real) if real else acb(arb(theta.real), arb(theta.imag)) for theta in thetas)
            found = [acb(value) for value in passage.coefficients(*balls, order)]  # type: ignore[call-arg]
            if all(value.rel_accuracy_bits() >= work.prec for value in found):
                parts = [[work.make_mpf(part.mid()._mpf_) for part in (value.real, value.imag)] for value in found]
                return [x if real else work.mpc(x, y) for x, y in parts]
    raise LimitError("the transform loses too many digits on this network. Ask for at most nine digits.")
