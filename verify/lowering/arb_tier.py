"""The last tier: one point at a time, exactly or in Arb at rising precision."""

from __future__ import annotations

import cmath
import contextlib
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.symbolic.errors import Error
from derive.symbolic.functions import Vector
from verify.lowering.arrays.sweep import BadPoint
from verify.lowering.formula import Formula
from verify.numerics import evaluate
from verify.numerics.points import needed, outside


def _real_if_it_must_be(formula: Formula, name: str, value: Any, element: int | None) -> Any:
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        needs = "finite"
    elif isinstance(value, complex) and name not in formula.may_be_complex:
        if not value.imag:
            return _real_if_it_must_be(formula, name, value.real, element)
        needs = "real"
    elif name in formula.domain.integers and value != int(value):
        needs = "integer"
    else:
        return value
    raise BadPoint(outside(formula.title, f"{name} {needs}"), {name: element})


def admitted(formula: Formula, values: Sequence[Any]) -> dict[str, Any]:
    """The point by name, if it is in the domain."""
    point = {
        name: tuple(_real_if_it_must_be(formula, name, v, n) for n, v in enumerate(value))
        if isinstance(value, tuple)
        else _real_if_it_must_be(formula, name, value, None)
        for name, value in zip(formula.names, values, strict=True)
    }
    if (found := evaluate.broken(formula.domain, point)) is None:
        return point
    condition, indices = found
    culprits: dict[str, int | None] = dict.fromkeys(condition.names)
    for element in condition.relation.atoms(sp.Indexed):
        if (index := indices.get(str(element.indices[0]))) is not None:
            culprits[element.base.name] = index - isinstance(element.base, Vector)
    raise BadPoint(outside(formula.title, needed(condition, {**point, **indices})), culprits)


def _to_float(formula: Formula, point: dict[str, Any]) -> float | complex:
    if formula.summed is not None:
        # Where a series' closed form does not apply, the series itself has the last word.
        with contextlib.suppress(evaluate.NoValue):
            return evaluate.to_float(formula.summed, point, formula.domain)
    return evaluate.to_float(formula.expr, point, formula.domain)


def value_at(formula: Formula, values: Sequence[Any], is_complex: bool) -> float | complex:
    formula = formula.in_plane if is_complex else formula
    point = admitted(formula, values)
    try:
        # An unused complex number tells the evaluator that a value off the real line is wanted.
        value = _to_float(formula, point | {"": 1j} if is_complex else point)
        if isinstance(value, complex) and not is_complex:
            if abs(value.imag) > abs(value.real) * 2.0**-50:
                raise evaluate.Undefined("the value is not real")
            return value.real
    except (evaluate.Undefined, evaluate.Divergent) as problem:
        raise BadPoint.outside_of(formula.title, problem) from None
    except Error as problem:
        raise BadPoint.too_hard(formula.title, formula.rtol, problem) from None
    return value
