"""The function that lowering returns."""

from __future__ import annotations

import functools
import inspect
import keyword
import math
import operator
import os
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from derive.symbolic.errors import Error
from verify.lowering.algorithms import Backing, Solver
from verify.lowering.arrays.arguments import as_array, bind, broadcast_shape, holds_complex
from verify.lowering.arrays.labelled import Signature, call_labelled
from verify.lowering.arrays.modes import is_standard, standard_mode
from verify.lowering.arrays.repeats import once_each
from verify.lowering.arrays.sweep import Work, sweep
from verify.lowering.backends import python_source
from verify.lowering.formula import Formula
from verify.lowering.shortcuts import Shortcuts
from verify.lowering.stacks import tiers_of
from verify.lowering.tiers import Tiers
from verify.lowering.tracing.programs import Argument
from verify.numerics.evaluate import may_be_estimated

_THREADS_FROM = 200_000
_ONE_PIECE = 1 << 20
_TIERS = {
    "guarded": "in doubles with an error bound",
    "double_double": "in double-double",
    "algorithm": "by the algorithm in doubles",
    "arb": "in Arb, or at high precision",
    "repeated": "the same as another point",
    "missing": "with NaN for an argument",
    "outside": "outside the domain",
}


@dataclass(frozen=True)
class Explanation:
    """How an evaluator works, and how many points of one call each tier took."""

    title: str
    promise: str
    rewrites: tuple[str, ...]
    backend: str
    points: Mapping[str, int]

    def __str__(self) -> str:
        lines = [f"{self.title}: {self.promise}", f"rewritten: {'; '.join(self.rewrites) or 'nothing'}"]
        lines.append(f"back end: {self.backend}")
        lines += [f"{count:>12,} {_TIERS[tier]} ({tier})" for tier, count in self.points.items()]
        return "\n".join(lines)

    __repr__ = __str__

    def __contains__(self, text: str) -> bool:
        return text in str(self)


def checked_invalid(invalid: Any) -> str:
    if not isinstance(invalid, str) or invalid not in ("raise", "nan"):
        raise Error(f'invalid is {invalid!r}. Give "raise" or "nan".')
    return invalid


class Evaluator:
    """A formula as a function that broadcasts like a ufunc, and is right to ``rtol`` or raises.

    Call it with the parameters by position or by name, and optionally ``out=`` and ``invalid=``.
    """

    def __init__(
        self, formula: Formula, backend: str, threads: int | None, invalid: str, backing: Backing | None = None
    ) -> None:
        self.formula, self.backend, self.threads, self.invalid, self.backing = (
            formula,
            backend,
            threads,
            invalid,
            backing,
        )
        self.result = result = backing.result if backing else None
        self.algorithm = backing.algorithm if backing else None
        self.tiers = tiers_of(formula, backend)
        self._method: Tiers | Solver = self.tiers
        if result is not None and self.algorithm is not None:
            self._method = Solver(result, self.algorithm, self.tiers)
        self._keywords = tuple(p.keyword for p in formula.parameters)
        self._in_order = operator.itemgetter(*self._keywords) if len(self._keywords) > 1 else None
        self._shortcuts = Shortcuts(self.tiers, _ONE_PIECE if (threads or _cores()) == 1 else _THREADS_FROM - 1)
        self.__name__ = result.name.replace("-", "_") if result else "lowered"

    @property
    def args(self) -> tuple[str, ...]:
        """The parameters' names, in order."""
        return self.formula.names

    @property
    def rtol(self) -> float:
        return self.formula.rtol

    def __call__(self, /, *args: Any, **keywords: Any) -> Any:
        if not keywords and (value := self._shortcuts.compiled(args)) is not None:
            return value
        return self._call(args, keywords)

    def _call(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        values, options = self._bound(args, keywords) if keywords or len(args) != len(self._keywords) else (args, {})
        if (out := options.pop("out", None)) is None:
            if self.algorithm is not None:
                value = self._method.at_point(values) if is_standard() else None
            elif (value := self._shortcuts.compiled(tuple(values)) if values is not args else None) is None:
                value = self._shortcuts.value(values, options.get("invalid", self.invalid) == "raise")
            if value is not None:
                return value
        given = [getattr(getattr(v, "dtype", None), "kind", "") == "c" or isinstance(v, complex) for v in values]
        dtype = complex if self.formula.is_complex(given) else float
        signature = Signature(self.formula.parameters, dtype, self.formula.shape)
        return call_labelled(functools.partial(self._plain, **options), signature, values, out)

    def _bound(self, args: Sequence[Any], keywords: dict[str, Any]) -> tuple[Sequence[Any], dict[str, Any]]:
        if not args and self._in_order and len(keywords) == len(self._keywords):
            try:
                return self._in_order(keywords), {}
            except KeyError:
                pass
        options: dict[str, Any] = {
            name: keywords.pop(name) for name in ("out", "invalid") if name in keywords and name not in self._keywords
        }
        if "invalid" in options:
            checked_invalid(options["invalid"])
        if len(args) + len(keywords) == len(self._keywords) and keywords.keys() == set(self._keywords[len(args) :]):
            return [*args, *map(keywords.__getitem__, self._keywords[len(args) :])], options
        return bind(self.formula.title, self.formula.parameters, args, keywords), options

    def _plain(self, *values: Any, out: Any = None, invalid: str | None = None) -> Any:
        with standard_mode():
            return self._sweep(values, out, invalid)[0]

    def _sweep(
        self, values: Sequence[Any], out: Any = None, invalid: str | None = None
    ) -> tuple[Any, Counter[str], bool]:
        parameters, outputs, start = self.formula.parameters, self.formula.shape, time.perf_counter()
        arrays = [as_array(p, v) for p, v in zip(parameters, values, strict=True)]
        size = math.prod(broadcast_shape(parameters, arrays))
        size *= max([1] + [a.shape[-1] for p, a in zip(parameters, arrays, strict=True) if p.vector])
        native = self.tiers.is_native(size)
        threads = 1 if size < _THREADS_FROM else self.threads or (_cores() if native else 1)
        work: Work = functools.partial(self._method.work, native=native, strict=(invalid or self.invalid) == "raise")
        if (dear := self.algorithm is not None or self.formula.has_loops) and not outputs:
            work = functools.partial(once_each, work)
        dtype = complex if self.formula.is_complex([holds_complex(a) for a in arrays]) else float
        found = sweep(parameters, arrays, work, dtype, out, threads, native and not dear, outputs)
        if not native:
            self.tiers.spend(time.perf_counter() - start)
        return *found, native

    @property
    def promise(self) -> str:
        if self.algorithm is not None and not self.algorithm.closed:
            return f"within {self.rtol:g} by an error estimate"
        estimated = may_be_estimated(self.formula.expr if self.result is None else self.result.expr)
        return f"within {self.rtol:g} of the exact value" + ", by an error estimate where no bound is found" * estimated

    def explain(self, /, *args: Any, **keywords: Any) -> Explanation:
        """What was rewritten and, given arguments, how many of their points each tier takes."""
        points, backend = {}, self.backend
        if args or keywords or not self._keywords:
            values, options = self._bound(args, keywords)
            _, counts, native = self._sweep(values, **options)
            counts["arb"], backend = counts["last"], "numba" if native or counts["compiled"] else "numpy"
            always = ("algorithm", "arb") if self.algorithm else ("guarded", "double_double", "arb")
            points = {tier: counts[tier] for tier in _TIERS if counts[tier] or tier in always}
        if self.algorithm is not None:
            rewrites = [f"computed by {self.algorithm.method}"]
        else:
            rewrites = ["the result's stable form"] * (self.result is not None and self.result.stable is not None)
            rewrites += self.formula.rewritten[1]
            if self.tiers.obstacle is not None:
                backend += f", but only Arb can evaluate {self.tiers.obstacle}"
        return Explanation(self.formula.title, self.promise, tuple(rewrites), backend, points)

    @property
    def source(self) -> str:
        """The first tier as NumPy code. The compiled back end runs the same program, with exp and log of its own."""
        if isinstance(self._method, Solver):
            return f"# {self.formula.title}: {self._method.algorithm.method}\n{self._method.source}"
        shown = [self.formula.rewritten[0], f"for {self.formula.domain}"]
        head = "".join(f"# {ascii(str(line))[1:-1]}\n" for line in shown)
        arguments = tuple(Argument(kind="rows" if p.vector else "array") for p in self.formula.parameters)
        function = self.tiers.function("guarded", arguments)
        if function is None:
            return head + "# Each point is evaluated in Arb.\n"
        head += f"# Gives a mask of the points that are within {self.rtol:g}, then the value.\n"
        return head + python_source.source(function)

    @property
    def __signature__(self) -> inspect.Signature:
        plain = [k if k.isidentifier() and not keyword.iskeyword(k) else f"_{n}" for n, k in enumerate(self._keywords)]
        listed = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in dict.fromkeys(plain)]
        options = {"out": None, "invalid": self.invalid}
        listed += [
            inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=d)
            for n, d in options.items()
            if n not in plain
        ]
        return inspect.Signature(listed)

    def __reduce__(self) -> Any:
        return Evaluator, (replace(self.formula), self.backend, self.threads, self.invalid, self.backing)

    def __repr__(self) -> str:
        return f"<Evaluator of {self.formula.title}({', '.join(self._keywords)}), {self.promise}>"


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
