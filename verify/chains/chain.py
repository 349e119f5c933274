"""A continuous-time Markov chain, built from its transition rule."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from derive.symbolic.errors import Error, LimitError
from verify.chains.arithmetic import Digits, Floats, Moves, Solver
from verify.chains.exploring import explore

__all__ = ["Chain", "Estimate"]

MOST_STEPS = 1_000_000
Test = Callable[[Any], Any]


class Estimate(NamedTuple):
    """A value, and its absolute error from truncation and rounding."""

    value: Any
    error: Any


class Chain:
    """The states that ``rule`` reaches from ``start``, and the rates between them.

    ``rule(state)`` gives ``(next_state, rate)`` pairs or a dict of them; a dict of such answers also serves as the
    rule. A state is anything hashable, and one with no way out absorbs. ``start`` is a state, or a dict of states and
    their probabilities, which is used as it is, without normalising.

    An infinite chain needs ``keep``, which says what states to keep. A move to any other state is blocked in the
    stationary law, and counts as never absorbed otherwise. The truncation error is a bound for ``probability``,
    ``transform`` and ``cdf``, and an estimate elsewhere. More than ``limit`` states are refused.

    Values are floats, or with ``digits`` mpmath numbers that good; give exact rates (``Fraction``) then.

    >>> queue = Chain(lambda n: {n + 1: 1, n - 1: 2 if n else 0}, start=0, keep=lambda n: n < 100)
    >>> round(queue.expect(lambda n: n).value, 12)
    1.0
    """

    def __init__(
        self,
        rule: Callable[[Any], Any] | Mapping[Any, Any],
        start: Any,
        *,
        keep: Test | None = None,
        limit: int = 200_000,
        digits: int | None = None,
    ) -> None:
        if digits is not None and not (isinstance(digits, numbers.Integral) and 1 <= digits <= 10_000):
            raise Error(f"digits = {digits!r}, but it must be a whole number from 1 to 10000, or None for floats.")
        self._numbers = Floats() if digits is None else Digits(int(digits))
        found = explore(rule, start, keep, limit)
        self.states: tuple[Any, ...] = found.states
        vector = self._numbers.vector
        self._moves = Moves(len(self.states), found.sources, found.targets, vector(found.rates))
        self._start, self._cut = vector(found.start), vector(found.cut)

    @classmethod
    def of(cls, model: Any, /, *, keep: Test | None = None, digits: int | None = None, **values: Any) -> Chain:
        """The chain of a ``derive.Model``, at values for its parameters; write ``lambda`` as ``lambda_``.

        A state is an int, or a tuple of them. Without ``keep``, an infinite chain is cut off where its stationary mean
        has settled.
        """
        from verify.chains.truncation import chain_of

        return chain_of(cls, model, values, keep, digits)

    def stationary(self) -> dict[Any, Any]:
        """Each state's long-run probability. ``expect`` gives any of them with its error."""
        return dict(zip(self.states, self._balance[0].tolist(), strict=True))

    def expect(self, function: Callable[[Any], Any]) -> Estimate:
        """The stationary mean of ``function(state)``; of a condition, its probability."""
        law, others, solver = self._balance
        values = self._numbers.vector([function(state) for state in self.states])
        mean = law @ values
        error = (law @ abs(values)) * (solver.rounding if solver else self._numbers.eps)
        if solver and self._cut.any():
            # Each blocked move would have begun an excursion, taken to cost twice the way back to the bulk.
            error += 2 * (law * self._cut)[others] @ solver.right(abs(values - mean)[others])
        if self._cut[~others].any():
            error = math.inf
        return self._estimate(mean, error)

    def probability(self, into: Test | None = None) -> Estimate:
        """The probability of being absorbed, in a state for which ``into`` holds if that is given."""
        return self.transform(0, into)

    def transform(self, s: Any, into: Test | None = None) -> Estimate:
        """E[exp(-sT)] for the time T to absorption, with Re s >= 0.

        Here and below, paths that end outside ``into`` count as zero: divide by ``probability(into)`` to condition.
        """
        if not (isinstance(s, numbers.Complex) and 0 <= complex(s).real < math.inf):
            raise Error(f"s = {s!r}, but the transform needs a number whose real part is at least 0.")
        at_once, finish = self._ending(into)
        live, moves, exits = self._transient
        solver = self._numbers.factor(moves, exits + self._numbers.vector([s])) if s else self._solver
        visits = solver.left(self._start[live])
        value = at_once + visits @ finish
        if complex(s).imag and self._cut.any():
            lost = self._solver.left(self._start[live]) @ self._cut[live]
        else:
            lost = abs(visits @ self._cut[live])
        return self._estimate(value, lost + (at_once + abs(visits) @ finish) * solver.rounding)

    def moment(self, order: int = 1, into: Test | None = None) -> Estimate:
        """E[T**order] for the time T to absorption."""
        if not (isinstance(order, numbers.Integral) and 0 <= order <= 1000):
            raise Error(f"order = {order!r}, but a moment's order must be a whole number from 0 to 1000.")
        if order == 0:
            return self.probability(into)
        live, _, exits = self._transient
        solve, cut = self._solver.right, self._cut[live]
        moments, whole, lost = solve(self._ending(into)[1]), solve(exits), solve(cut)
        for k in range(1, order + 1):
            moments = k * solve(moments)
            if cut.any():
                # A lost path is taken to go on as the kept paths do from where it left.
                whole = k * solve(whole)
                lost = solve(k * lost + cut * whole)
        value = self._start[live] @ moments
        return self._estimate(value, 4 * order * (self._start[live] @ lost) + value * order * self._solver.rounding)

    def pdf(self, t: Any, into: Test | None = None) -> Estimate:
        """The density of the time to absorption, at a time or at each of a sequence of times."""
        return self._uniformise(t, into, cumulative=False)

    def cdf(self, t: Any, into: Test | None = None) -> Estimate:
        """The probability of absorption by a time, or by each of a sequence of times."""
        return self._uniformise(t, into, cumulative=True)

    def _estimate(self, value: Any, error: Any) -> Estimate:
        return Estimate(self._numbers.scalar(value), self._numbers.scalar(error))

    @cached_property
    def _closed_classes(self) -> list[np.ndarray]:
        """The members of each set of states that reach one another and no other."""
        moves = self._moves
        links = Moves(moves.size, moves.sources, moves.targets, np.ones(len(moves.rates))).matrix()
        count, labels = connected_components(links, connection="strong")
        leaky = labels[moves.sources][labels[moves.sources] != labels[moves.targets]]
        members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        return [members[label] for label in np.setdiff1d(np.arange(count), leaky)]

    @cached_property
    def _balance(self) -> tuple[np.ndarray, np.ndarray, Solver | None]:
        """The stationary law, from the time spent in the other states between visits to a likely one."""
        members, *more = self._closed_classes
        if more:
            raise Error(
                f"this chain has no single stationary law: {self.states[members[0]]!r} and "
                f"{self.states[more[0][0]]!r} never reach each other. Check the rule and keep=."
            )
        moves = self._moves
        anchor = np.arange(moves.size) == self._likely(members)
        law = self._numbers.vector(anchor.astype(int))
        if moves.size == 1:
            return law, ~anchor, None
        solver = self._numbers.factor(moves.among(~anchor), moves.total(anchor)[~anchor])
        law[~anchor] = solver.left(self._numbers.mover(moves)(law)[~anchor])
        return law / law.sum(), ~anchor, solver

    def _likely(self, members: np.ndarray) -> int:
        """A much-visited state away from the truncation. Balancing against a rare one would lose every digit."""
        if len(members) == 1:
            return int(members[0])
        moves = Moves(self._moves.size, self._moves.sources, self._moves.targets, self._moves.rates.astype(float))
        outflow = moves.outflow()
        visits = Floats().factor(moves, 1e-9 * outflow).left(self._start.astype(float)) * outflow
        inner = members[~self._cut[members].astype(bool)]
        candidates = inner if len(inner) else members
        return int(candidates[visits[candidates].argmax()])

    @cached_property
    def _transient(self) -> tuple[np.ndarray, Moves, np.ndarray]:
        """Which states do not absorb, the moves among them, and their rates of absorption or loss."""
        live = (self._moves.outflow() + self._cut).astype(bool)
        if live.all():
            raise Error("no state of this chain absorbs. Let the rule give no transitions where the clock stops.")
        if not live.any():
            raise Error("this chain is absorbed from the start: the rule gives no transition with a positive rate.")
        for members in self._closed_classes:
            if live[members[0]] and not self._cut[members].any():
                raise Error(f"from {self.states[members[0]]!r} this chain is never absorbed. Check the rule there.")
        return live, self._moves.among(live), (self._moves.total(~live) + self._cut)[live]

    @cached_property
    def _solver(self) -> Solver:
        return self._numbers.factor(*self._transient[1:])

    def _ending(self, into: Test | None) -> tuple[Any, np.ndarray]:
        """The probability of starting in a wanted absorbing state, and each live state's rate into one."""
        live = self._transient[0]
        wanted = ~live
        if into is not None:
            wanted[~live] = [bool(into(self.states[k])) for k in np.flatnonzero(~live)]
        return self._start[wanted].sum(), self._moves.total(wanted)[live]

    def _uniformise(self, t: Any, into: Test | None, cumulative: bool) -> Estimate:
        """Average the jump chain over a Poisson number of steps: every term is positive."""
        flat = np.ravel(np.asarray(t, dtype=object))
        if not all(isinstance(time, numbers.Real) and 0 <= time < math.inf for time in flat):  # type: ignore[operator]
            raise Error(f"t = {t!r}, but times must be finite numbers, at least 0.")
        absorbed, finish = self._ending(into)
        live, moves, exits = self._transient
        leaving = exits + moves.outflow()
        rate, eps = leaving.max(), self._numbers.eps
        means = self._numbers.vector(flat) * rate
        if (means > MOST_STEPS).any():
            raise LimitError(f"t = {max(flat)} takes over {MOST_STEPS:,} steps of this chain. Ask for an earlier time.")
        move, stay, cut = self._numbers.mover(moves), rate - leaving, self._cut[live]
        mass, scale = self._start[live], 1 if cumulative else rate
        value, missed, lost, n, seen = means * 0, means * 0, 0, 0, False
        while True:
            weights, flow = self._numbers.poisson(n, means), mass @ finish
            value += weights * (absorbed if cumulative else flow)
            missed += weights * lost
            absorbed, lost = absorbed + flow / rate, lost + mass @ cut / rate
            mass, n, seen = (mass * stay + move(mass)) / rate, n + 1, seen or bool(flow)
            # Past twice the mean, the Poisson weights still to come add up to less than the last one.
            tail = weights * scale * self._start.sum() if (n > 2 * means).all() else None
            if tail is not None and ((tail <= value * eps).all() or (n > moves.size and not (seen or absorbed))):
                break
        error = missed * scale + value * (eps * 16 * n)
        if np.ndim(t) == 0:
            return self._estimate(value[0], error[0])
        return Estimate(value.reshape(np.shape(t)), error.reshape(np.shape(t)))
