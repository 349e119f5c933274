"""From a formula to an evaluator."""

from __future__ import annotations

import numbers
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from derive.records.domain import Domain
from derive.records.results import Result
from derive.symbolic.errors import Error, LimitError
from verify.lowering.algorithms import Backing
from verify.lowering.arrays.modes import standard_mode
from verify.lowering.evaluator import Evaluator, checked_invalid
from verify.lowering.formula import Formula, formula_of
from verify.numerics.evaluate import require_evaluable

DEFAULT_RTOL = 1e-12
LEAST_RTOL = 2.0**-51
BACKENDS = ("auto", "numba", "numpy")


@standard_mode()
def evaluator_of(
    expr: Any, args: Any, where: Any, rtol: float | None, backend: str, threads: int | None, invalid: str
) -> Evaluator:
    """``expr`` is an expression, or a result with its ``Backing``."""
    _check_options(rtol, backend, threads)
    checked_invalid(invalid)
    entries, shape = _entries(expr)
    subject = sp.Tuple(*map(_subject, entries)) if shape else _subject(expr)
    backing = subject if isinstance(subject, Backing) else None
    try:
        if backing is None:
            shown = (
                str(np.array(entries, object).reshape(shape).tolist() if shape else subject)
                if sp.count_ops(subject) < 20
                else ""
            )
            title = shown if 0 < len(shown) <= 60 else "the formula"
            formula = formula_of(title, subject, args, Domain.of(where, subject, *_symbols(args)), rtol or DEFAULT_RTOL)
            formula = replace(formula, shape=shape)
        else:
            formula = _of_result(backing, args, where, rtol)
        for part in (*(formula.expr if shape else [formula.expr]), *(c.relation for c in formula.domain.conditions)):
            require_evaluable(part)
        evaluator = Evaluator(formula, backend, threads and int(threads), invalid, backing)
        evaluator.tiers.test()
    except RecursionError:
        raise LimitError("the formula is nested too deeply to lower. Write it with a sum, or in parts.") from None
    return evaluator


def _check_options(rtol: Any, backend: Any, threads: Any) -> None:
    if rtol is not None and not (isinstance(rtol, numbers.Real) and LEAST_RTOL <= float(rtol) < 1):
        raise Error(f"rtol is {rtol!r}. Give a number from 5e-16 to below 1; for more digits use verify.evaluate.")
    if not isinstance(backend, str) or backend not in BACKENDS:
        raise Error(f"there is no back end {backend!r}. Give one of {', '.join(BACKENDS)}.")
    if threads is not None and not (isinstance(threads, numbers.Integral) and 1 <= int(threads) <= 1024):
        raise Error(f"threads is {threads!r}. Give a whole number from 1 to 1024, or None for all cores.")


def _symbols(args: Any) -> list[sp.Basic]:
    return [a for a in (args if isinstance(args, list | tuple) else [args]) if isinstance(a, sp.Basic)]


def _entries(expr: Any) -> tuple[list[Any], tuple[int, ...]]:
    """Those of a list, matrix or array, row by row, and its shape."""
    if isinstance(expr, sp.MatrixBase | sp.NDimArray | np.ndarray):
        expr = expr.tolist()
    if not isinstance(expr, list | tuple | sp.Tuple):
        return [expr], ()
    rows = [_entries(row) for row in expr]
    if len({shape for _, shape in rows}) != 1:
        raise Error("a list of formulas must not be empty, and its rows must have the same length.")
    entries = [entry for row, _ in rows for entry in row]
    if any(isinstance(entry, Result) for entry in entries):
        raise Error("a list may hold expressions, but no results. Lower each result on its own.")
    return entries, (len(rows), *rows[0][1])


def _subject(expr: Any) -> Any:
    if isinstance(expr, int | float | Fraction) and not isinstance(expr, bool):
        expr = sp.Rational(expr) if expr == expr and abs(expr) != float("inf") else None
    if isinstance(expr, Backing) or (
        isinstance(expr, sp.Expr) and not expr.is_Matrix and not isinstance(expr, sp.IndexedBase)
    ):
        return expr
    if isinstance(expr, sp.Basic) and expr.is_Relational:
        raise Error("lower takes an expression, not a relation. Give one side of it.")
    raise Error(
        f"can't lower a {type(expr).__name__}. Give an expression, text, a list or matrix of those, or a result."
    )


def _of_result(backing: Backing, args: Any, where: Any, rtol: float | None) -> Formula:
    result, algorithm = backing.result, backing.algorithm
    params, domain = _ordered(result, args), result.domain & Domain.of(where)
    if algorithm is None:
        expr, rtol = result.expr if result.stable is None else result.stable, rtol or DEFAULT_RTOL
    elif params == list(result.params):
        expr, rtol = sp.S.One, rtol or algorithm.rtol
    else:
        raise Error(f"{result.id} takes its parameters in the order {', '.join(result.names)}. Leave out args.")
    continued = frozenset(backing.continued) - Domain.of(where).names
    return replace(formula_of(result.id, expr, params, domain, rtol), continued=continued)


def _ordered(result: Result, args: Any) -> list[Any]:
    if args is None:
        return list(result.params)
    own = {name: p for p in result.params for name in (p.name, f"{p.name}_")}
    names = [getattr(a, "name", a) for a in (args if isinstance(args, list | tuple) else [args])]
    if not all(isinstance(n, str) and n in own for n in names) or len({own[n] for n in names}) != len(result.params):
        raise Error(f"args must list the parameters of {result.id}: {', '.join(result.names)}.")
    return [own[name] for name in names]
