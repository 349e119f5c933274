"""Writes an evaluator as a module that needs only NumPy, SciPy and mpmath."""

from __future__ import annotations

import builtins
import contextlib
import functools
import itertools
import keyword
import pprint
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive.symbolic.errors import Error, LimitError
from derive.symbolic.functions import Vector
from verify.lowering import probes
from verify.lowering.arrays import sweep
from verify.lowering.backends import python_source
from verify.lowering.embedding import Embedding
from verify.lowering.evaluator import Evaluator
from verify.lowering.exporting.shared_sources import carried
from verify.lowering.exporting.trees import Writer
from verify.lowering.formula import Formula, without_dummies
from verify.lowering.numerics.arithmetic import Unsupported
from verify.lowering.tape import Function
from verify.lowering.tracing import programs
from verify.lowering.tracing.programs import Argument
from verify.solvers.algorithm import Algorithm


def export(evaluator: Evaluator) -> str:
    """The text of a typed, documented module that keeps the evaluator's promise without Rederive, SymPy or Arb."""
    formula, result, algorithm = evaluator.formula, evaluator.result, evaluator.algorithm
    try:
        if result is None or algorithm is None:
            return _tested(evaluator, _listed(formula) if formula.shape else _definition(formula, formula))
        formula, closed = replace(formula, continued=frozenset()), None  # That needs the precise method.
        if algorithm.closed:
            closed = replace(formula, expr=without_dummies(result.expr if result.stable is None else result.stable))
        try:
            return _tested(evaluator, _definition(formula, closed, algorithm))
        except Unsupported:
            if closed is None:
                raise
            return _tested(evaluator, _definition(closed, closed))
    except Unsupported as obstacle:
        raise Error(
            f"{formula.title} holds {obstacle}, so a module with only NumPy, SciPy and mpmath can't keep the promise. "
            "Use verify.lower, which has Arb."
        ) from None


def _tested(evaluator: Evaluator, definition: str) -> str:
    imports, copies = carried()
    private = f"{copies}\n\n\n{definition}"
    taken = {*dir(builtins), *re.findall(r"^(?:def |class )?(\w+)", private, re.M), *re.findall(r"\w+", imports)}
    name = evaluator.__name__ if evaluator.result else "f"
    name += "_" * (name in taken or keyword.iskeyword(name))
    public = _public(evaluator.formula, name)
    text = "\n\n".join([_docstring(evaluator, name), imports, f"__all__ = [{name!r}]\n", public, private])
    _test(text, evaluator)
    return text


def _quoted(text: str) -> str:
    """For a docstring, which nothing in a user's names may end."""
    plain = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    return plain.replace("\\", "\\\\").replace('"', "'")


def _verdict(evaluator: Evaluator) -> str:
    if evaluator.backing is None:
        return "none: the expression was lowered as given. The module was tested against Arb when it was written."
    return f"{evaluator.backing.verdict}. `rederive audit {evaluator.backing.result.id}` shows how."


def _docstring(evaluator: Evaluator, name: str) -> str:
    formula = evaluator.formula
    result, source = evaluator.result, "the expression given to Rederive"
    if backing := evaluator.backing:
        source = f"{backing.source}; derived as {backing.result.id}"
    entries = {
        "Formula": str(formula.expr if result is None else result.statement.rhs),
        "Source": source,
        "Domain": str(formula.domain),
        "Verdict": _verdict(evaluator),
        "Promise": f"each value of {name} is within {formula.rtol:g}, relatively, of the formula's exact value at the "
        "numbers given, or the call raises ValueError and says why. Doubles with an error bound come first, then "
        "double-double, then mpmath. This assumes that NumPy's exp and log are right to 2 ulps and its other "
        "functions to 4, and mpmath's to all but 30 bits of its precision.",
    }
    if evaluator.algorithm is not None:
        entries["Method"] = evaluator.algorithm.method
        entries["Promise"] = (
            f"each value is {evaluator.promise}, relatively, or the call raises ValueError and says why."
        )
    lines = [textwrap.fill(f"{key}: {text}", 116, subsequent_indent="    ") for key, text in entries.items()]
    head = f"{result.meaning}." if result else "A formula as a NumPy function."
    return (
        '"""'
        + _quoted("\n".join([head, "", *lines, "", "Written by Rederive. It needs only NumPy, SciPy and mpmath.\n"]))
        + '"""'
    )


def _public(formula: Formula, name: str) -> str:
    words: list[str] = []
    for n, parameter in enumerate(formula.parameters):
        word = parameter.keyword
        word = word if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", word) and not keyword.iskeyword(word) else f"argument_{n}"
        while word in ("out", "invalid", *words):
            word += "_"
        words.append(word)
    listed = "".join(f"    {word}: ArrayLike,\n" for word in words)
    vectors = [word for word, p in zip(words, formula.parameters, strict=True) if p.vector]
    note = f" The last axis of {' and of '.join(vectors)} runs along the vector." if vectors else ""
    return (
        f'def {name}(\n{listed}    *,\n    out: NDArray[Any] | None = None,\n    invalid: str = "raise",\n) -> Any:\n'
        f'    """The formula at each point. The arguments broadcast.{note}\n\n'
        '    NaN in gives NaN out. A point outside the domain raises, or with ``invalid="nan"`` gives NaN.\n    """\n'
        f"    return _FORMULA.call([{', '.join(words)}], out, invalid)\n"
    )


def _programs(formula: Formula, in_plane: bool, tiers: Iterable[str], suffix: str) -> list[Function]:
    arguments = [
        Argument(in_plane and p.name in formula.may_be_complex, "rows" if p.vector else "array")
        for p in formula.parameters
    ]
    try:
        found = [programs.trace_screen(formula, arguments)]
        found += [programs.trace(formula, tier, arguments, native=False) for tier in tiers]
    except Unsupported:
        if formula.expr.has(sp.Integral) and not in_plane:
            raise
        return []
    return [replace(f, name=f.name + "_complex" * in_plane + suffix) for f in found]


def _definition(formula: Formula, last: Formula | None, algorithm: Algorithm | None = None) -> str:
    functions, solver, standalone = _parts(formula, last, algorithm)
    return f"# The formula.\n\n{solver}{python_source.source(*functions)}\n\n_FORMULA = {standalone}\n"


def _listed(formula: Formula) -> str:
    parts = [_parts(entry, entry, None, f"_{n}") for n, entry in enumerate(formula.separated)]
    code = python_source.source(*(f for functions, _, _ in parts for f in functions))
    entries = "".join(textwrap.indent(f"{standalone},\n", "    ") for _, _, standalone in parts)
    return f"# The formulas.\n\n{code}\n\n_FORMULA = Listed((\n{entries}), {formula.shape})\n"


def _parts(
    formula: Formula, last: Formula | None, algorithm: Algorithm | None, suffix: str = ""
) -> tuple[list[Function], str, str]:
    """The programs, a solver's source, and the ``Standalone``. ``formula`` is for NumPy, and ``last`` for mpmath."""
    writer, requirements = Writer(), []
    for condition in formula.in_plane.domain.conditions:
        elements = sorted(condition.relation.atoms(sp.Indexed), key=str)
        along = {str(e.indices[0]): e.base for e in elements if str(e.indices[0]) in condition.indices}
        indices = tuple((k, base.name, int(isinstance(base, Vector))) for k, base in along.items())
        test = writer.test(condition.relation, condition.indices)
        requirements.append((condition.text, tuple(sorted(condition.names)), test, indices))
    if algorithm is not None and last is not None and last.expr.has(sp.Integral):
        raise Unsupported("an integral")
    tree = None if last is None else writer.tree(last.rewritten[0])
    tiers = programs.TIERS if algorithm is None else ["guarded"]
    planes = (False, True) if formula.may_be_complex else (False,)
    kinds = {in_plane: found for in_plane in planes if (found := _programs(formula, in_plane, tiers, suffix))}
    listed = ", ".join(f"{kind}: [{', '.join(f.name for f in found)}]" for kind, found in kinds.items())
    fields = {
        "title": repr(formula.title),
        "parameters": f"tuple(Parameter(*p) for p in {_literal([tuple(p) for p in formula.parameters])})",
        "integers": f"frozenset({sorted(formula.domain.integers)!r})",
        "complexes": f"frozenset({sorted(formula.may_be_complex)!r})",
        "always_complex": repr(formula.always_complex),
        "requirements": f"tuple(Requirement(*r) for r in {_literal(requirements)})",
        "tree": _literal(tree),
        "programs": f"{{{listed}}}",
    }
    solver = ""
    if formula.expr.has(sp.Integral):
        fields["has_integral"] = "True"
    if algorithm is not None:
        embedding = Embedding()
        shared = "".join(f"    {fields[key]},\n" for key in ("title", "parameters", "integers", "complexes"))
        own = f"    {algorithm.batched!r},\n    {embedding.reference(algorithm.floats)},\n    {formula.rtol!r},\n"
        fields["method"], solver = f"Batches(\n{shared}{own})", f"{embedding.source()}\n\n"
    body = "".join(textwrap.indent(f"{key}={text},\n", "    ") for key, text in fields.items())
    return [f for found in kinds.values() for f in found], solver, f"Standalone(\n{body})"


def _literal(value: Any) -> str:
    text = pprint.pformat(value, width=104, compact=True)
    return f"({text})" if isinstance(value, str) else text


def _own_values(evaluator: Evaluator, known: list[probes.Probe]) -> Iterator[probes.Probe]:
    """An algorithm may refuse a point that its result's conditions allow."""
    for values, _ in known:
        with contextlib.suppress(Error):
            yield values, complex(evaluator(*values, invalid="raise"))


def _test(text: str, evaluator: Evaluator) -> None:
    formula = evaluator.formula
    namespace: dict[str, Any] = {"__name__": __name__}
    try:
        exec(compile(text, "<exported>", "exec"), namespace)  # Users' words are only in string literals there.
    except (SyntaxError, RecursionError, MemoryError):
        raise LimitError(f"{formula.title} is nested too deeply to write as a module.") from None

    def whole(call: Any, columns: list[np.ndarray]) -> complex:
        return complex(np.ravel(call(columns, None, "raise"))[0])

    def last(standalone: Any, columns: list[np.ndarray]) -> complex:
        return complex(standalone.value_at(sweep.Chunk(columns, 1).point(0), standalone.always_complex))

    try:
        if evaluator.algorithm is None:
            standalones = namespace["_FORMULA"].entries if formula.shape else [namespace["_FORMULA"]]
            for entry, standalone in zip(formula.separated, standalones, strict=True):
                # Each entry is tested on its own, since a point may be outside the domain of another.
                known = probes.probes(entry)
                probes.test(entry, known, "the exported module", functools.partial(whole, standalone.call))
                if not standalone.has_integral:
                    probes.test(entry, known, "the exported last tier", functools.partial(last, standalone))
        else:
            own = list(itertools.islice(_own_values(evaluator, probes.probes(formula)), 1))
            run = functools.partial(whole, namespace["_FORMULA"].call)
            probes.test(replace(formula, rtol=2 * formula.rtol), own, "the exported module", run)
    except (namespace["Error"], namespace["BadPoint"]) as problem:
        raise Error(f"the module for {formula.title} fails where verify.lower does not: {problem}") from None
    except (TypeError, AttributeError):
        if evaluator.algorithm is None:
            raise
        raise Unsupported("an algorithm that calls Arb") from None
