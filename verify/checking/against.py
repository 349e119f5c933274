"""Compares a user's formula with a function of theirs: a model, or code."""

from __future__ import annotations

import contextlib
import inspect
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.records.results import Result
from derive.symbolic.errors import Error
from derive.symbolic.functions import parameters
from derive.symbolic.trees import with_decimals
from derive.writing.latex import latex
from verify.checking.defaults import as_note, with_defaults
from verify.checking.oracles import Oracle, keywords, meet
from verify.checking.oracles import formula as side_of
from verify.checking.sampling import Sampler
from verify.checking.verdict import Verdict
from verify.numerics.evaluate import Intractable, Point, require_evaluable
from verify.solvers.algorithm import Algorithm, value_of

_POINTS, _SECONDS = 100, 10


def against_function(
    given: Any, algorithm: Algorithm | None, where: Any, function: Callable[..., Any], rtol: float
) -> Verdict:
    if not callable(function) or not (isinstance(rtol, int | float) and 0 < rtol < 1):
        raise Error("`against` must be a function of the formula's symbols, and `rtol` a number between 0 and 1.")
    notes: list[str] = []
    if isinstance(given, Result):
        symbols, domain = list(given.params), given.domain & Domain.of(where)
        claimed, shown = lambda p: value_of(given, algorithm, {n: p[n] for n in given.names}, 20), given.latex()
    else:
        given = with_decimals(given)
        require_evaluable(given)
        symbols = list(parameters(given).values())
        domain, notes = with_defaults(
            Domain.of(where, given), [given, *map(sp.Symbol, Domain.of(where).names - set(parameters(given)))]
        )
        claimed, shown = side_of(given, domain, max(20, 6 - math.log10(rtol))), latex(given)
    sampler, model, points = _trials(function, symbols, domain, _POINTS)
    oracle = Oracle(f"the function {getattr(function, '__name__', 'given')}", function, rtol=rtol)
    verdict = meet("==", model, claimed, oracle, points, lambda p: p in sampler and _on_grid(p) == p, _SECONDS)
    return replace(verdict, latex=shown, where=domain.texts(), note=as_note(notes))


def oracle_from(function: Any, symbols: list[sp.Basic], domain: Domain) -> Oracle:
    """A user's function as the oracle of a claim. It is called as by ``check``."""
    if not callable(function):
        raise Error(f"`against` must be a function of the parameters or a result, not {type(function).__name__}.")
    _, model, points = _trials(function, symbols, domain, _POINTS // 4)
    names = {key: name for point in points for key, name in zip(keywords(point), point, strict=True)}
    name = f"the function {getattr(function, '__name__', 'given')}"
    return Oracle(name, lambda **values: model({names[key]: x for key, x in values.items()}), 1e-9, points=points)


def _trials(
    function: Callable[..., Any], symbols: list[sp.Basic], domain: Domain, count: int
) -> tuple[Sampler, Callable[[Point], Any], list[dict[str, Any]]]:
    scalars = [sp.Symbol(name) for name in sorted(domain.names - {s.name for s in symbols})]
    sampler = Sampler(domain, *symbols, *scalars)
    model = _caller(function, [s.name for s in symbols], [s.name for s in scalars])
    # Code in floats can't be blamed at extreme values, so the points are moderate ones, and floats themselves.
    styles = ("plain", "small", "plain", "tie", "plain", "wide")
    drawn = list(itertools.islice(itertools.chain(sampler.simple(count * 15 // 100), sampler.drawn(styles)), count))
    points = [point for point in map(_on_grid, drawn) if point in sampler]
    if len(points) < len(drawn) / 4:  # The domain is too narrow for the grid.
        points = [point for point in (_on_grid(p, 2**1074) for p in drawn) if point in sampler]
    return sampler, model, points


def _on_grid(point: Point, steps: int = 1024) -> dict[str, Any]:
    def near(value: Any) -> Any:
        return value if isinstance(value, tuple | int) else Fraction(round(Fraction(float(value)) * steps), steps)

    return {name: near(value) for name, value in point.items()}


def _caller(function: Callable[..., Any], names: list[str], others: list[str]) -> Callable[[Point], Any]:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        signature = inspect.signature(lambda *arguments: None)

    def fits(*arguments: Any, **named: Any) -> bool:
        with contextlib.suppress(TypeError):
            return signature.bind(*arguments, **named) is not None
        return False

    by_name = next((group for group in (names + others, names) if fits(**keywords(dict.fromkeys(group)))), None)
    misplaced = any(name in names and name != own for name, own in zip(signature.parameters, names, strict=False))
    if by_name is None and (not fits(*names) or misplaced):
        wanted = ", ".join(keywords(dict.fromkeys(names)))
        raise Error(f"the function takes {signature}, but the formula's symbols are {wanted}. Name them alike.")

    def plain(value: Any) -> Any:
        return (
            [plain(v) for v in value] if isinstance(value, tuple) else value if isinstance(value, int) else float(value)
        )

    def call(point: Point) -> Any:
        values = {name: plain(point[name]) for name in by_name or names}
        try:
            return function(*values.values()) if by_name is None else function(**keywords(values))
        except (ArithmeticError, ValueError) as problem:
            raise Intractable(f"the function raised {type(problem).__name__}: {problem}") from None

    return call
