"""The response time in Harrison and Bor's product-form tandem, to any number of digits.

Each function takes a ``kind`` (``"theorem1"`` or ``"tandem"``), a private mpmath context, its own parameters and the
lists a1, a2, d1, d2. It returns the value and an estimate of its error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from flint import acb, arb, ctx

from derive.symbolic.errors import LimitError
from verify.papers.harrison_bor.solvers.geometric_queue import GUARD_BITS, guarded, tandem_queues
from verify.papers.harrison_bor.solvers.response_time import NAMES, Network, require_batches, require_order
from verify.papers.harrison_bor.solvers.tandem import Passage, Tandem
from verify.solvers.laplace import invert

__all__ = ["distribution", "moment", "no_discard", "transform"]

Answer = tuple[Any, Any]
MOST_SPARE_BITS = 2000
MOST_WORK = 1e6
"""States, times the passes through them, weighted by the length of the numbers."""


def no_discard(kind: str, context: Any, *network: Any) -> Answer:
    return _rounded(context, *_settled(kind, context, network, lambda at: at(0, 0)[0], passes=1)[1:])


def transform(kind: str, context: Any, theta_1: Any, theta_2: Any, *network: Any) -> Answer:
    found = _settled(kind, context, network, lambda at: at(theta_1, theta_2)[0] / at(0, 0)[0], passes=2)
    return _rounded(context, *found[1:])


def moment(kind: str, context: Any, order: int, *network: Any) -> Answer:
    require_order(order)

    def measure(at: Transform) -> Any:
        found = at(0, 0, order)
        return found[-1] * math.factorial(order) / found[0]

    return _rounded(context, *_settled(kind, context, network, measure, passes=(order + 1) * (1 + order // 10))[1:])


def distribution(cumulative: bool, kind: str, context: Any, t: Any, *network: Any) -> Answer:
    """The density or the distribution function, by Laplace inversion."""
    work = guarded(2 * context.prec)
    first, second, _ = tandem_queues(work, *network)
    if not t:
        return context.zero, context.zero  # Two services must end first.
    # Inversion has an absolute error, so the density's exponential decay is taken out first.
    t, decay = work.convert(t), 0 if cumulative else min(first.reversed().clearing, second.clearing)

    def shifted(at: Transform, s: Any) -> Any:
        return at(s - decay, s - decay)[0] / (s if cumulative else 1)

    passes = 32 * context.dps  # Four points a digit, each as dear as eight real passes.
    # The transform at 1/t weighs the times near t, so it shows far more cheaply when the chain is deep enough.
    at, probe, change = _settled(kind, context, network, lambda at: shifted(at, 1 / t), passes, work)
    value, error = invert(work, partial(shifted, at), t, context.dps)
    scale = work.exp(-decay * t) / at(0, 0)[0]
    return _rounded(context, value * scale, (error + abs(value * change / probe)) * scale)


@dataclass
class Transform:
    """``Passage.coefficients`` to ``bits`` bits, in balls, which are quick and show what a complex theta costs."""

    work: Any
    passage: Passage
    bits: int
    spare: int = 64

    def __call__(self, theta_1: Any, theta_2: Any, order: int = 0) -> list[Any]:
        thetas = [self.work.convert(theta) for theta in (theta_1, theta_2)]
        real = not any(theta.imag for theta in thetas)
        while self.spare <= MOST_SPARE_BITS:
            with ctx.workprec(self.bits + self.spare):
                one, two = (arb(theta.real) if real else acb(arb(theta.real), arb(theta.imag)) for theta in thetas)
                found = [acb(value) for value in self.passage.coefficients(one, two, order)]
                if all(value.rel_accuracy_bits() >= self.bits for value in found):
                    parts = [[self.work.make_mpf(x.mid()._mpf_) for x in (value.real, value.imag)] for value in found]
                    return [x if real else self.work.mpc(x, y) for x, y in parts]
            self.spare *= 3
        raise LimitError("the transform loses too many digits on this network. Ask for at most nine digits.")


def _settled(
    kind: str, context: Any, network: Network, measure: Callable[[Transform], Any], passes: int, work: Any = None
) -> tuple[Transform, Any, Any]:
    """Follows node 2 further back until the measure stops changing. Gives the transform, measure and last change."""
    require_batches(**dict(zip(NAMES, network, strict=True)))
    work = work or guarded(context.prec)
    tandem = Tandem(*tandem_queues(work, *network))

    def solved(depth: int) -> Transform:
        passage = tandem.by_theorem() if kind == "theorem1" else tandem.by_model(depth)
        if (passage.backward.size + passage.forward.size) * passes * (1 + work.dps / 500) > MOST_WORK:
            raise LimitError(f"{context.dps} digits take too long for this network. Ask for fewer.")
        return Transform(work, passage.cast(arb), work.prec - GUARD_BITS)

    exact = kind == "theorem1" or tandem.finite
    depth = 0 if exact else 3 * tandem.depth(context.prec) // 4
    value, change = measure(at := solved(depth)), 0 if exact else math.inf
    while change > abs(value) * context.eps * 16:
        depth += depth // 6 + len(tandem.second.a)
        before, value = value, measure(at := solved(depth))
        change = abs(value - before)
    return at, value, change


def _rounded(context: Any, value: Any, error: Any) -> Answer:
    return +context.convert(value), +context.convert(error + 4 * abs(value) * context.eps)
