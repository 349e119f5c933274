"""Gauss's rule on panels that each point chooses for itself, from the middle of the range out to its ends."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp
from flint import arb

from verify.lowering.integrals.discs import Discs, Scope, disc, real
from verify.lowering.integrals.envelopes import Envelopes
from verify.lowering.integrals.integrands import Ray, plainer, rays, with_one_exponential
from verify.lowering.numerics.arithmetic import Number
from verify.lowering.numerics.constants import pieces
from verify.lowering.tape import Table, Value, apply, invert, take, where
from verify.numerics.evaluate import precision

MOST_PANELS = 600.0
_TERMS = 300.0
"""About how many terms of a sum cost as much as an integral."""
_ELLIPSE = 2 + math.sqrt(3)
"""ρ of the largest Bernstein ellipse in a disc whose radius is the panel's width."""
_NEGLIGIBLE = 2.0**-850


@functools.cache
def _rule(count: int) -> list[tuple[Table, Table]]:
    """The nodes in the first half of the unit interval, and their weights: each in two doubles."""
    with precision(200):
        pairs = [
            [Fraction(str(x.mid().fmpq())) for x in arb.legendre_p_root(count, k, weight=True)]
            for k in range(count // 2)
        ]
    columns = {"LEFT": [(1 - x) / 2 for x, _ in pairs], "WEIGHT": [w / 2 for _, w in pairs]}
    return [
        (Table(f"GAUSS_{count}_{name}_HIGH", high), Table(f"GAUSS_{count}_{name}_LOW", low))
        for name, values in columns.items()
        for high, low in [zip(*(pieces(v, 2) for v in values), strict=True)]
    ]


@dataclass(frozen=True)
class _March:
    scope: Scope
    u: sp.Symbol
    ray: Ray

    @property
    def nodes(self) -> int:
        return 26 if self.scope.arithmetic.thorough else 16

    @property
    def tolerance(self) -> float:
        """For each panel, against the mass so far."""
        return 2.0**-84 if self.scope.arithmetic.thorough else 2.0**-48

    def _gauss(self, low: Value, high: Value, wanted: Value) -> tuple[Number, Value]:
        """The rule's value, and about that for the integrand's modulus."""
        m = self.scope.arithmetic
        start, end = m.lift(low, 1), m.lift(high, 1)
        width = abs(end - start)

        def step(j: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
            node, weight = (Number(m, m.exact(take(high, j), take(low, j)), 1) for high, low in _rule(self.nodes))
            places = (start + width * node, start + width * m.signed(1 - node, 1))
            first, second = (real(self.scope.bind(self.u, place), self.ray.function) for place in places)
            mass = state[1].rough + (abs(first.rough) + abs(second.rough)) * weight.rough
            return (state[0] + (first + second) * weight, m.lift(mass)), False

        total, mass = m.repeat(where(wanted, self.nodes / 2, 0.0), (0, 0), step)
        return m.select(wanted, total * width, 0), mass.rough * width.rough

    def _search(self, edge: Value, width: Value, mass: Value) -> list[Value]:
        """Narrows the panel until its error is small. Gives its far edge, that error, and if the rule is needed."""
        function = plainer(self.ray.function, self.u)
        share = 64 / 15 * _ELLIPSE ** (2 - 2 * self.nodes) / (_ELLIPSE**2 - 1) / 2 * 1.01

        def attempt(state: Sequence[Value]) -> list[Value]:
            far = edge + state[1] if self.ray.upwards else apply("max", 0.0, edge - state[1])
            width = abs(far - edge)
            f = Discs(self.scope, {self.u: disc((edge + far) * 0.5, width)}).of(function)
            whole = f.high * width * 1.01
            slight = whole <= mass * where(f.smooth, self.tolerance, max(self.tolerance, 2.0**-56)) + _NEGLIGIBLE
            ruled = f.smooth & invert(slight) & (whole * share <= (abs(f.centre) * width + mass) * self.tolerance)
            # At a jump, the panel that holds it ends up as narrow as doubles allow.
            narrowest = invert(width > edge * 2.0**-50)
            found = f.valid & (slight | ruled | (narrowest & invert(f.smooth)))
            error = where(found, where(ruled, whole * share, whole), math.inf)
            return [invert(found | narrowest), width * 0.6, far, error, ruled & found]

        return self.scope.arithmetic.tape.loop([edge > 0.0, width], attempt)[2:]

    def onto(self, total: Number, mass: Number) -> tuple[Number, Number]:
        """Adds the ray's integral, and about that of the integrand's modulus."""
        m, upwards = self.scope.arithmetic, self.ray.upwards
        tail = with_one_exponential(plainer(self.ray.function, self.u), self.u, upwards)

        def step(_: Value, state: Sequence[Number]) -> tuple[Sequence[Number], Value]:
            total, (mass, edge, width) = state[0], (s.rough for s in state[1:4])
            far, error, ruled = self._search(edge, width, mass)
            value, more = self._gauss(*((edge, far) if upwards else (far, edge)), ruled)
            rest, doubt = Envelopes(self.scope, self.u, far, upwards).remainder(tail)
            ended = not upwards and far <= 0.0
            rest, doubt, mass = where(ended, 0.0, rest), where(ended, 0.0, doubt), mass + more
            done = doubt <= (mass + abs(rest)) * self.tolerance * 16.0 + _NEGLIGIBLE
            total = (total + (value + m.lift(where(done, rest, 0.0)))).loosened(
                (error + where(done, doubt, 0.0)) * 2.0**53
            )
            sound = (error < math.inf) & (ended | ((far > 2.0**-800) & (far < 2.0**800)))
            following = (mass, far, abs(far - edge) * 2.5, where(done, 1.0, 0.0))
            return (total.guarded(sound), *map(m.lift, following)), done

        start = (total, mass, m.lift(self.ray.start), m.lift(self.ray.start * 2.0), m.lift(0.0))
        total, mass, _, _, done = m.repeat(MOST_PANELS, start, step)
        return total.guarded(done.rough > 0.0), mass


def integral(scope: Scope, expr: sp.Integral) -> Number:
    m, u = scope.arithmetic, sp.Symbol("along the range", positive=True)
    factor, parts = rays(expr, u)
    scope.counts.append(_TERMS)
    total, mass = m.number(0), m.lift(0.0)
    for ray in parts:
        total, mass = _March(scope, u, ray).onto(total, mass)
    return total * real(scope, factor)
