"""Finds statements for moves to check. Nothing that is found here is trusted."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy as sp

from derive.records.domain import Domain
from derive.records.forms import readable
from derive.records.inference.scopes import swapped
from derive.records.inference.sums import outermost
from derive.records.steps import Use
from derive.symbolic.errors import Error
from derive.symbolic.functions import Root, equal, parameters


def linear(
    unknowns: Sequence[sp.Expr], uses: Sequence[Use], domain: Domain, form: Callable[[sp.Expr], sp.Expr] | None
) -> list[sp.Eq]:
    """Other quantities whose values the equations give are eliminated on the way."""
    equations = [r for use in uses for r in use.relations() if r.rel_op == "==" and not isinstance(r.rhs, Root)]
    spelling = {sp.Symbol(name): s for name, s in parameters(*unknowns, *equations).items() if s.is_Symbol}
    equations = [equal(*(side.xreplace(spelling) for side in e.args)) for e in equations]
    unknowns = [unknown.xreplace(spelling) for unknown in unknowns]
    marks = {part: sp.Dummy() for e in equations for part in outermost(e)} | {u: sp.Dummy() for u in unknowns}
    given = [e.lhs for e in equations if e.lhs not in unknowns and (e.lhs in marks or e.lhs.is_Symbol)]
    wanted = [marks.get(u, u) for u in dict.fromkeys([*unknowns, *given[: max(0, len(equations) - len(unknowns))]])]
    try:
        (solution,) = sp.solve([swapped(e.lhs - e.rhs, marks) for e in equations], wanted, dict=True)
    except (ValueError, NotImplementedError):
        solution = {}
    values = [solution.get(unknown, unknown) for unknown in wanted]
    if any(value.has(*wanted) for value in values[: len(unknowns)]):
        raise Error(f"the steps that are used are no equations that determine {', '.join(map(str, unknowns))}.")
    back = {mark: part for part, mark in marks.items()}
    found = (form(v.xreplace(back)) if form else readable(v, domain).xreplace(back) for v in values)
    return [equal(unknown, value) for unknown, value in zip(unknowns, found, strict=False)]


def recurrence(rule: sp.Eq, start: sp.Eq) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The general term, its index, the first index and the closed form."""
    if len(rule.lhs.args) != 1 or len(rule.lhs.free_symbols) != 1 or start.lhs.func != rule.lhs.func:
        raise Error("a recurrence is f(n) = ... or f(n + 1) = ..., and its start is such as f(0) = ....")
    (index,) = rule.lhs.free_symbols
    term, whole = rule.lhs.func(index), sp.Dummy(index.name, integer=True, positive=True)
    try:
        found = sp.rsolve((rule.lhs - rule.rhs).subs(index, whole), term.subs(index, whole), {start.lhs: start.rhs})
    except (sp.PolynomialError, ValueError, NotImplementedError):
        found = None
    if (
        found is None
        or (found == 0 and start.rhs != 0)
        or not found.free_symbols <= rule.free_symbols | start.free_symbols | {whole}
    ):
        raise Error(f"no closed form was found for {rule.lhs} = {rule.rhs}. State one, and prove it by induction.")
    return term, index, start.lhs.args[0], sp.simplify(found).subs(whole, index)


def shifted(series: sp.Basic, by: sp.Expr) -> sp.Sum:
    if not isinstance(series, sp.Sum) or len(series.limits) != 1:
        raise Error("only a sum over one index can be shifted.")
    k, low, high = series.limits[0]
    return sp.Sum(series.function.subs(k, k - by), (k, low + by, high + by))
