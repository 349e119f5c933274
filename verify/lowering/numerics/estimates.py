"""The first tier's form of a number."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from verify.lowering.numerics.compensated import Long, Recipe
from verify.lowering.tape import Value, is_zero

UNIT = 2.0**-53
LOSS = 2.0**-1000 / UNIT
_MOST_STEPS = 24


class Estimate(NamedTuple):
    """The exact value is within UNIT (relative |value| + absolute) + lost 2^-1000 of ``value``.

    Overflow needs no term: infinity spreads to the end, and each operation that could absorb it has a guard.
    """

    value: Value
    relative: float = 0.0
    absolute: Value = 0.0
    lost: float = 0.0
    """How often it may have underflowed."""
    recipe: Recipe | None = None
    """How to compute it again with compensation. That costs nothing unless it is used."""
    steps: int = 0
    """The recipe's length."""
    sharp: bool = False
    """Whether sums and products of it are compensated."""

    @classmethod
    def of(cls, long: Long) -> Estimate:
        return cls(long.high + long.low, 1.0, long.error, recipe=lambda: long, sharp=True)

    @property
    def exact(self) -> bool:
        return not self.relative and not self.lost and is_zero(self.absolute)

    @property
    def long(self) -> Long:
        if self.exact:
            return Long(self.value, exact=True)
        if self.recipe is not None:
            return self.recipe()
        return Long(
            self.value,
            0.0,
            (abs(self.value) * self.relative if self.relative else 0.0) + self.absolute + self.lost * LOSS,
        )

    def made(self, operation: Callable[..., Long], *operands: Estimate) -> Estimate:
        """The same, as the outcome of an operation."""
        if any(a.sharp for a in operands):
            return Estimate.of(operation(*(a.long for a in operands)))
        if (steps := 1 + sum(a.steps for a in operands)) > _MOST_STEPS:
            return self._replace(recipe=None, steps=0)
        return self._replace(recipe=lambda: operation(*(a.long for a in operands)), steps=steps)
