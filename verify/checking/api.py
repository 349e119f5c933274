"""Checking a user's formula: against itself, or against a model or code."""

from __future__ import annotations

import contextlib
import inspect
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.domain import Condition, Domain
from derive.errors import Error, NotAClaim
from derive.functions import parameters
from derive.latex.names import Scope
from derive.latex.reading import read
from derive.latex.writing import latex
from derive.records import Result
from derive.trees import transform
from verify.checking import worker
from verify.checking.deciding import sample, weakest, with_proof
from verify.checking.evaluate import Intractable, Point, require_evaluable
from verify.checking.meeting import formula as side_of
from verify.checking.meeting import keywords, meet
from verify.checking.mending import repairs
from verify.checking.sampling import Sampler
from verify.checking.searching import Effort
from verify.checking.verdict import Verdict
from verify.plan import Oracle

SECONDS = 60
_MODEL_POINTS, _MODEL_SECONDS = 100, 10


def check(formula: Any, where: Any = (), *, against: Callable[..., Any] | None = None, rtol: float = 1e-9) -> Verdict:
    """Decides a formula, which is text or a SymPy relation, on the domain ``where``.

    With ``against``, the formula is an expression, and is compared within ``rtol`` with what that function returns.
    The function gets floats and ints, by name if its parameters have the symbols' names, and otherwise in order of name.
    """
    if against is not None:
        return _against(formula, where, against, rtol)
    stated, notes = Domain.of(where), []
    if isinstance(formula, str):
        found = read(formula, Scope(stated.names))
        stated, notes = stated & found.domain, found.notes
        try:
            relations = [link.relation() for link in found.links]
        except NotAClaim as reason:
            return Verdict("skipped", str(reason).splitlines()[0], latex=formula)
        if found.expression is not None:
            relations = []
    elif isinstance(formula, bool | sp.logic.boolalg.BooleanAtom):
        raise Error(f"the formula became {formula} before it got here. Build it with sympy.Eq(a, b, evaluate=False).")
    else:
        relations = list(formula.args) if isinstance(formula, sp.And) else [formula]
    if not relations or not all(isinstance(relation, sp.Rel) for relation in relations):
        raise Error(
            "the formula has no relation to check. Write it as a = b or a <= b; in Python, `against` also will do."
        )
    relations = [_decimal(relation) for relation in relations]
    domain, assumed = with_defaults(Domain.of(stated, *relations), relations)
    verdicts = []
    for relation in relations:
        verdicts.append(judged(relation, domain, Effort()))
        if verdicts[-1].verdict == "refuted":
            notes += [f"the link that fails is {latex(relation, written=True)}"] * (len(relations) > 1)
            break
    return replace(weakest(verdicts), latex=_chain(relations), where=domain.texts(), note=_note([*notes, *assumed]))


def assert_holds(
    formula: Any, where: Any = (), *, against: Callable[..., Any] | None = None, rtol: float = 1e-9
) -> Verdict:
    """``check``, for a test: anything but ``proved`` or ``verified`` raises an ``AssertionError`` that says why."""
    __tracebackhide__ = True
    verdict = check(formula, where, against=against, rtol=rtol)
    if not verdict.holds:
        raise AssertionError(str(verdict))
    return verdict


def _note(notes: Iterable[str]) -> str | None:
    return "; ".join(dict.fromkeys(notes)) or None


def _decimal(expr: sp.Basic) -> sp.Basic:
    """Whoever writes 0.1 in a formula means a tenth."""
    return transform(
        expr, lambda p: sp.Rational(Fraction(repr(float(p)) if p._prec <= 53 else str(p))) if p.is_Float else None
    )


def _chain(relations: list[sp.Rel]) -> str:
    text = latex(relations[0], written=True)
    for before, relation in itertools.pairwise(relations):
        whole = latex(relation, written=True)
        text += (
            whole.removeprefix(latex(relation.lhs, written=True)) if relation.lhs == before.rhs else rf", \quad {whole}"
        )
    return text


def counters(expressions: Iterable[sp.Basic]) -> set[str]:
    """The symbols that a sum's limit or a derivative's order needs to be integers."""

    def plain(part: sp.Basic) -> set[str]:
        return (
            {part.name}
            if part.is_Symbol
            else {n for a in part.args if part.is_Add or part.is_Mul or part.is_Pow for n in plain(a)}
        )

    ends = [
        end for e in expressions for node in e.atoms(sp.Sum, sp.Product) for limit in node.limits for end in limit[1:]
    ]
    ends += [count for e in expressions for node in e.atoms(sp.Derivative) for _, count in node.variable_count]
    return {name for end in ends for name in plain(end)}


def with_defaults(domain: Domain, expressions: list[Any], positive: bool = False) -> tuple[Domain, list[str]]:
    """The domain with what is taken for granted about the symbols that it leaves out, and that in words."""
    names = parameters(*expressions)
    whole = counters(expressions) & names.keys()
    notes = []
    for name in names:
        symbol = sp.Symbol(name)
        if name in domain.names:
            if name in whole and name not in domain.integers | domain.reals:
                domain &= Domain(integers=frozenset([name]))
                notes.append(f"{name} is a limit, and is taken to be an integer")
            continue
        bound = (
            []
            if isinstance(names[name], sp.IndexedBase)
            else [symbol > 0]
            if positive
            else [symbol >= 0] * (name in whole)
        )
        domain &= Domain(
            tuple(Condition(b, str(b)) for b in bound), **{"integers" if name in whole else "reals": frozenset([name])}
        )  # type: ignore[arg-type]
        kind = (
            ("a positive integer" if positive else "a non-negative integer")
            if name in whole
            else "positive"
            if positive
            else "real"
        )
        notes.append(f"{name} has no condition, and is taken to be {kind}")
    return domain.about(names), notes


def judged(relation: sp.Rel, domain: Domain, effort: Effort) -> Verdict:
    """The verdict on a user's relation. All of the work is done in another process, under a time limit."""
    try:
        verdict = worker.call(sample, relation, domain, effort, seconds=SECONDS)
    except worker.Stopped as problem:
        return Verdict("undecided", str(problem))
    if verdict.counterexample is None or not effort.mending_seconds:
        return with_proof(verdict, relation, domain, effort)
    found = []
    with contextlib.suppress(worker.Stopped):
        found = worker.call(
            repairs,
            relation,
            domain,
            verdict.counterexample["at"],
            effort.mending_seconds,
            seconds=4 * effort.mending_seconds,
        )
    texts = [r["latex"] + "".join(rf" \quad \text{{for }} {_condition(c)}" for c in r.pop("narrows")) for r in found]
    return replace(verdict, suggestions=texts, repairs=found)


def _condition(text: str) -> str:
    name, _, kind = text.partition(" ")
    if kind in ("integer", "even", "odd"):
        return latex(sp.Symbol(name)) + (r" \in \mathbb{Z}" if kind == "integer" else rf" \text{{ {kind}}}")
    return latex(Domain.of(text).conditions[0].relation)


def _against(formula: Any, where: Any, function: Callable[..., Any], rtol: float) -> Verdict:
    from verify.values import resolved, value_of

    if not callable(function) or not (isinstance(rtol, int | float) and 0 < rtol < 1):
        raise Error("`against` must be a function of the formula's symbols, and `rtol` a number between 0 and 1.")
    given = resolved(formula, where)
    if isinstance(given, Result):
        symbols, domain, notes = list(given.params), given.domain & Domain.of(where), []
        claimed, shown = lambda point: value_of(given, {n: point[n] for n in given.names}, 20), given.latex()
    else:
        given = _decimal(given)
        require_evaluable(given)
        symbols = list(parameters(given).values())
        domain, notes = with_defaults(
            Domain.of(where, given), [given, *map(sp.Symbol, Domain.of(where).names - set(parameters(given)))]
        )
        claimed, shown = side_of(given, domain, max(20, 6 - math.log10(rtol))), latex(given)
    scalars = [sp.Symbol(name) for name in sorted(domain.names - {s.name for s in symbols})]
    sampler = Sampler(domain, *symbols, *scalars)
    model = _caller(function, [s.name for s in symbols], [s.name for s in scalars])
    # Code in floats can't be blamed at extreme values, so the points are moderate ones, and floats themselves.
    drawn = itertools.chain(sampler.simple(15), sampler.drawn(("plain", "small", "plain", "tie", "plain", "wide")))
    points = (p for p in map(_in_floats, itertools.islice(drawn, _MODEL_POINTS)) if p in sampler)
    oracle = Oracle(f"the function {getattr(function, '__name__', 'given')}", function, rtol=rtol)
    verdict = meet("==", model, claimed, oracle, points, lambda p: p in sampler and _in_floats(p) == p, _MODEL_SECONDS)
    return replace(verdict, latex=shown, where=domain.texts(), note=_note(notes))


def _in_floats(point: Point) -> dict[str, Any]:
    def near(value: Any) -> Any:
        if isinstance(value, tuple | int):
            return value
        return Fraction(round(value * 1024), 1024) if abs(value) > 0.01 else Fraction(float(value))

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
        raise Error(
            f"the function takes {signature}, but the formula's symbols are {', '.join(keywords(dict.fromkeys(names)))}. Name them alike."
        )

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
