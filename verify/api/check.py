"""``check`` and ``assert_holds``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.records.results import Claim, Result
from derive.symbolic.errors import Error
from derive.symbolic.trees import with_decimals
from derive.writing.latex import latex
from verify.api.evaluate import enclosed, resolved, result_named
from verify.auditing.entries import entry
from verify.auditing.soundness import is_closed, met, soundness
from verify.checking.against import against_function
from verify.checking.counterexamples import Effort
from verify.checking.deciding import without_equations
from verify.checking.formulas import check_formula, judged
from verify.checking.oracles import formula as side_of
from verify.checking.verdict import Verdict
from verify.papers.catalogue import algorithm_of, plan_for, plan_of

Against = Callable[..., Any] | Result | str | None


def check(formula: Any, where: Any = (), *, against: Against = None, rtol: float = 1e-9) -> Verdict:
    """Decides a formula, which is text, a SymPy relation, a ``Claim`` or a ``Result``, on the domain ``where``.

    With ``against``, the formula is an expression, and is compared within ``rtol`` with what that function returns.
    It gets floats and ints: by name if its parameters have the symbols' names, and otherwise in order of name.
    ``against`` may also be a result or its id, with which the formula is compared exactly if that has a closed form.
    """
    if isinstance(against, Result | str):
        return _against_result(formula, where, result_named(against), rtol)
    if against is not None:
        given = resolved(formula, where)
        return against_function(given, algorithm_of(given) if isinstance(given, Result) else None, where, against, rtol)
    if isinstance(formula, Result):
        verdict = soundness(formula, plan_for(formula))
        return replace(verdict, id=formula.id, latex=formula.latex(), where=formula.domain.texts())
    if isinstance(formula, Claim) and (formula.result or formula.against):
        from verify.papers.own import paper_of

        paper = paper_of(replace(formula, where=[formula.where, where]))
        return replace(entry(paper, plan_of(paper.id), formula.name), id=formula.name, paper=None)
    return check_formula(formula, where)


def _against_result(formula: Any, where: Any, result: Result, rtol: float) -> Verdict:
    """The formula holds no better than the result does."""
    from verify.auditing.models import ModelResult, oracle_of
    from verify.papers.own import statement_of

    plan = plan_for(result)
    stated = statement_of(formula.expr if isinstance(formula, Result) else formula, where, result)
    if not isinstance(stated, sp.Rel):
        raise Error("give one formula for the result, and not a chain of relations.")
    domain = result.domain & Domain.of(where)
    shown: dict[str, Any] = {"latex": latex(stated, result.notation), "where": domain.texts()}
    if not (sound := soundness(result, plan)).holds:
        return Verdict("undecided", f"the result's own check is {sound.verdict}: {sound.reason}", **shown)
    plain, own = without_equations(with_decimals(stated), Domain.of(where))
    if is_closed(result, plan):
        relation = sp.Rel(result.expr, plain.rhs, plain.rel_op, evaluate=False)
        verdict = judged(relation, result.domain & own, Effort(mending_seconds=0))
        note = "the left side is the derived result" if verdict.counterexample else None
        return replace(
            verdict, verdict=sound.verdict if verdict.verdict == "proved" else verdict.verdict, note=note, **shown
        )
    if isinstance(result, ModelResult):
        side, oracle = side_of(plain.rhs, result.domain & own, 18), oracle_of(result, own)
        return replace(met(plain.rel_op, side, oracle, result.domain & own, result.params, plan), **shown)
    if plain.rel_op != "==":
        raise Error(f"{result.id} has no closed form, so it can only be compared for equality.")

    def value(**values: Any) -> Any:
        return enclosed(result, 12, values)

    return replace(against_function(plain.rhs, None, [result.domain, own], value, rtol), **shown)


def assert_holds(formula: Any, where: Any = (), *, against: Against = None, rtol: float = 1e-9) -> Verdict:
    """``check``, for a test: anything but ``proved`` or ``verified`` raises an ``AssertionError`` that says why."""
    __tracebackhide__ = True
    verdict = check(formula, where, against=against, rtol=rtol)
    if not verdict.holds:
        raise AssertionError(str(verdict))
    return verdict
