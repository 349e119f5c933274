"""What a paper's audit module declares: which claim meets which oracle, and which result runs which algorithm.

A claim that is a closed relation needs no entry here. Oracles and other callables get a point's parameters by keyword
(``lambda`` as ``lambda_``) and exactly: an ``int``, a ``Fraction``, or a tuple of them for a vector.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from derive.records import Result


@dataclass(frozen=True)
class Oracle:
    """A number that the model alone gives.

    ``function`` returns a float, a ``Fraction`` or an mpmath number, or a flat sequence of them when a claim is about
    a whole matrix or distribution. Its error is at most ``rtol`` times its size, plus ``atol``. An oracle in mpmath
    or exact arithmetic keeps the default; one in floats states 1e-9 or less.

    It is tried at ``points`` (values may be text such as ``"1/3"``), and at ``count`` more that are drawn from the
    claim's domain, cut down by ``where`` to what the oracle can afford.
    """

    name: str
    function: Callable[..., Any]
    rtol: float = 1e-30
    atol: float = 0.0
    points: Sequence[Mapping[str, Any]] = ()
    count: int = 0
    where: Sequence[Any] = ()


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
class Algorithm:
    """How to compute a result whose expression is not evaluable, or not stable, as it stands.

    Both callables take the result's parameters by position, already checked against its domain, and return
    ``(value, absolute error estimate)``. They may raise ``derive.Error``, such as past a stated size limit. A
    ``DomainError`` must be about parameters that are not batched.

    ``floats`` gets floats, ints for integer parameters and 1-D float arrays for vectors. The parameters named in
    ``batched`` come instead with one more leading axis, all of one length, and it then returns two arrays; the other
    parameters are the same throughout a call.

    ``precise`` gets a private mpmath context first, and then exact parameters. Its error should shrink with the
    context's precision. Where ``floats`` misses ``rtol``, ``precise`` is used, or else the result's own expression if
    ``closed`` says that it can be evaluated; failing both, the evaluator raises.

    ``rtol`` is the promise: 1e-9 for an estimate, 1e-12 where ``floats`` gives a true bound or ``closed`` is set.
    """

    method: str
    floats: Callable[..., tuple[Any, Any]]
    precise: Callable[..., tuple[Any, Any]] | None = None
    batched: tuple[str, ...] = ()
    closed: bool = False
    rtol: float = 1e-9
    traced: Callable[..., Any] | None = None
    """A first try, which is compiled. It gets an ``Arithmetic`` of ``verify.lowering``, then the parameters as its
    numbers, and returns one. ``floats`` gets the points at which that number's error bound is too large."""


@dataclass(frozen=True)
class Plan:
    """A paper's audit. Building it is cheap: the work is in the callables."""

    checks: Sequence[Against | Cells] = ()
    algorithms: Mapping[str, Algorithm] = field(default_factory=dict)
    """By result name."""
    figures: Callable[[], Sequence[Callable[[], Any]]] = tuple
    """Gives the functions that redraw the paper's figures."""
    continued: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By result name, the arguments of a transform. Off the real axis ``lower`` drops their conditions and gives the
    analytic continuation: by the result's expression, or else by its algorithm's ``precise``."""


@cache
def plan_of(paper: str) -> Plan:
    """The plan in the audit package that has the paper's name."""
    name = f"verify.audits.{paper.replace('-', '_')}"
    try:
        return importlib.import_module(name).plan()
    except ModuleNotFoundError as missing:
        if missing.name != name:
            raise
        return Plan()


def checks_of(paper: str, name: str) -> list[Against]:
    return [check for check in plan_of(paper).checks if isinstance(check, Against) and check.name == name]


def algorithm_of(result: Result) -> Algorithm | None:
    return plan_of(result.paper).algorithms.get(result.name)
