"""``check`` and ``assert_holds``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from derive.records.results import Result
from verify.api.evaluate import resolved
from verify.auditing.soundness import soundness
from verify.checking.against import against_function
from verify.checking.formulas import check_formula
from verify.checking.verdict import Verdict
from verify.papers.catalogue import algorithm_of, plan_of


def check(formula: Any, where: Any = (), *, against: Callable[..., Any] | None = None, rtol: float = 1e-9) -> Verdict:
    """Decides a formula, which is text, a SymPy relation, a ``Claim`` or a ``Result``, on the domain ``where``.

    With ``against``, the formula is an expression, and is compared within ``rtol`` with what that function returns.
    It gets floats and ints: by name if its parameters have the symbols' names, and otherwise in order of name.
    """
    if against is not None:
        given = resolved(formula, where)
        return against_function(given, algorithm_of(given) if isinstance(given, Result) else None, where, against, rtol)
    if isinstance(formula, Result):
        verdict = soundness(formula, plan_of(formula.paper))
        return replace(verdict, id=formula.id, latex=formula.latex(), where=formula.domain.texts())
    return check_formula(formula, where)


def assert_holds(
    formula: Any, where: Any = (), *, against: Callable[..., Any] | None = None, rtol: float = 1e-9
) -> Verdict:
    """``check``, for a test: anything but ``proved`` or ``verified`` raises an ``AssertionError`` that says why."""
    __tracebackhide__ = True
    verdict = check(formula, where, against=against, rtol=rtol)
    if not verdict.holds:
        raise AssertionError(str(verdict))
    return verdict
