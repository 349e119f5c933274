"""What a paper's audit module declares: which claim meets which oracle, and which result runs which algorithm.

A claim that is a closed relation needs no entry here. Oracles and other callables get a point's parameters by keyword
(``lambda`` as ``lambda_``) and exactly: an ``int``, a ``Fraction``, or a tuple of them for a vector.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from verify.checking.oracles import Oracle
from verify.solvers.algorithm import Algorithm


@dataclass(frozen=True)
class Against:
    """The claim or result called ``name`` meets ``oracle``, which stands for the left side.

    The right side is the statement's own. Where it is no plain expression (a matrix, an algorithm, an ordering),
    ``printed`` computes it as transcribed, and ``corrected`` as the claim's correction has it; ``relation`` then tells
    how the oracle is said to compare with them. A name may meet several oracles.
    """

    name: str
    oracle: Oracle
    printed: Callable[..., Any] | None = None
    corrected: Callable[..., Any] | None = None
    relation: str | None = None
    corrected_relation: str | None = None
    corrected_oracle: Oracle | None = None
    """For a correction that changes the left side or the domain."""


@dataclass(frozen=True)
class Cells:
    """How to recompute the table called ``name``. Each callable gets a cell's ``at`` by keyword.

    A cell holds if ``compute`` rounds to it. A cell that does not is held against the paper only if the independent
    ``confirm`` agrees with ``compute`` there. ``beside`` adds columns that are shown but not judged.
    """

    name: str
    compute: Callable[..., Any]
    confirm: Oracle
    heading: str = "computed"
    beside: Mapping[str, Callable[..., Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """A paper's audit. Building it is cheap: the work is in the callables."""

    checks: Sequence[Against | Cells] = ()
    algorithms: Mapping[str, Algorithm] = field(default_factory=dict)
    """By result name."""
    continued: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By result name, the arguments of a transform. Off the real axis ``lower`` drops their conditions and gives the
    analytic continuation: by the result's expression, or else by its algorithm's ``precise``."""
    plots: bool = True
    """Whether each erratum gets both its sides along a parameter, which only a page shows."""

    def checks_of(self, name: str) -> list[Against]:
        return [check for check in self.checks if isinstance(check, Against) and check.name == name]
