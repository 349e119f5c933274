"""What a text leaves unspecified: functions, sequences, random quantities, matrices, and ranges that it only names.

None of these has a value of its own. ``verify.checking.meanings`` gives them concrete ones.
"""

from __future__ import annotations

import re
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from derive.symbolic.functions import Extremum

_ELEMENT = re.compile(r"(.+?)((?:_(?:[0-9]+|[ijklmntNKM]|ell|[ijk][ijklmnt1-9]|[1-9][ijk]|mn|nm|nn))+)")
SIGN = sp.Symbol("±")
"""Stands for 1 and -1 in turn."""


class Unspecified(sp.Expr):
    """A node whose first argument is its name."""

    is_commutative = True
    is_number = False

    def __new__(cls, name: str | Str, *parts: Any) -> Any:
        held = (sp.Tuple(*part) if isinstance(part, tuple | list) else part for part in parts)
        return super().__new__(cls, Str(name) if isinstance(name, str) else name, *held)

    @property
    def name(self) -> str:
        return self.args[0].name

    def _sympystr(self, printer: Any) -> str:
        return f"{self.name}({', '.join(printer._print(part) for part in self.args[1:] if part != sp.Tuple())})"


def _listed(printer: Any, parts: Any, given: Any = ()) -> str:
    text = ", ".join(map(printer._print, parts))
    return rf"{text} \mid {_listed(printer, given)}" if given else text


class Unknown(Unspecified):
    """``Unknown(name, indices, arguments, given)``: an element x_i, a value f_n(x), or a density p(y | θ)."""

    def __new__(cls, name: str | Str, indices: Any = (), arguments: Any = (), given: Any = ()) -> Any:
        return super().__new__(cls, name, indices, arguments, given)

    @cached_property
    def slots(self) -> tuple[sp.Expr, ...]:
        return (*self.args[1].args, *self.args[2].args, *self.args[3].args)

    def _latex(self, printer: Any) -> str:
        _, indices, arguments, given = self.args
        text = printer._print(sp.Symbol(self.name))
        text = f"{{{text}}}_{{{_listed(printer, indices)}}}" if indices else text
        return f"{text}({_listed(printer, arguments, given)})" if arguments else text

    def _sympystr(self, printer: Any) -> str:
        indices, arguments, given = (", ".join(map(printer._print, part)) for part in self.args[1:])
        low = f"_{indices}" if indices.isalnum() else f"_({indices})" * bool(indices)
        return self.name + low + f"({arguments}{f' | {given}' * bool(given)})" * bool(arguments)


class Chance(Unspecified):
    """``Chance(E, P, Var, Cov, Corr or sd; operands, given, label)``. The label holds the names in its subscript."""

    def _latex(self, printer: Any) -> str:
        low = f"_{{{_listed(printer, self.args[3])}}}" if self.args[3] else ""
        return rf"\operatorname{{{self.name}}}{low}\left[{_listed(printer, *self.args[1:3])}\right]"

    def _sympystr(self, printer: Any) -> str:
        operands, given = (", ".join(map(printer._print, part)) for part in self.args[1:3])
        return f"{self.name}[{operands}{f' | {given}' * bool(given)}]"


class Grid(Unspecified):
    """``Grid("matrix" or "tuple", row, ...)``. A tuple is a vector that may stand as a row or as a column."""

    def _latex(self, printer: Any) -> str:
        if self.name == "tuple":
            return rf"\left({_listed(printer, [row[0] for row in self.args[1:]])}\right)"
        rows = r" \\ ".join(" & ".join(map(printer._print, row)) for row in self.args[1:])
        return rf"\begin{{bmatrix}} {rows} \end{{bmatrix}}"


class Operation(Unspecified):
    """An operation on matrices, events or functions."""

    def _latex(self, printer: Any) -> str:
        parts = [printer._print(part) for part in self.args[1:]]
        tight = [
            t if p.is_Atom or isinstance(p, Unknown) else f"({t})" for p, t in zip(self.args[1:], parts, strict=True)
        ]
        if self.name in ("prime", "inverse") and (marked := self._marked(printer)):
            return marked
        if self.name == "at" and getattr(image := self.args[1], "name", "") == "original":
            return rf"\mathcal{{L}}^{{-1}}\left\{{{printer._print(image.args[1])}\right\}}({parts[2]})"
        if self.name == "moments":
            return _listed(printer, self.args[1].args[1])
        if self.name == "law":
            return printer._print(Unknown(self.args[1], (), self.args[2]))
        shape = {
            "transpose": r"{t[0]}^\top",
            "norm": r"\|{p[0]}\|_{{{p[1]}}}",
            "inner": r"\langle {p[0]}, {p[1]} \rangle",
            "times": r"{t[0]} \times {t[1]}",
            "otimes": r"{t[0]} \otimes {t[1]}",
            "odot": r"{t[0]} \odot {t[1]}",
            "cup": r"{t[0]} \cup {t[1]}",
            "cap": r"{t[0]} \cap {t[1]}",
            "setminus": r"{t[0]} \setminus {t[1]}",
            "is": r"\{{{p[0]}\}}",
            "antiderivative": r"\int {t[0]} \, d{p[1]}",
            "differential": r"d{t[0]}",
            "O": r"O({p[0]})",
            "o": r"o({p[0]})",
            "at": r"\left.{p[0]}\right|_{{{p[1]} = {p[2]}}}",
        }.get(self.name)
        return shape.format(p=parts, t=tight) if shape else rf"\operatorname{{{self.name}}}({', '.join(parts)})"

    def _marked(self, printer: Any) -> str | None:
        """A derivative or an inverse, with its mark before the function's arguments."""
        body, last = self.args[1], self.args[-1]
        called = isinstance(body, Unknown) and bool(body.args[2])
        name = printer._print(Unknown(body.name, body.args[1]) if called else body)
        if self.name == "inverse":
            return f"{name}^{{-1}}({_listed(printer, [last, *body.args[2][1:]])})" if called else None
        mark = "'" * int(last) if last in (1, 2, 3) else f"^{{({printer._print(last)})}}"
        if called:
            return f"{name}{mark}({_listed(printer, *body.args[2:])})"
        return name + mark if body.is_Atom else f"({name}){mark}"


def remainder(kind: str, gauge: sp.Expr, place: int, dotted: bool = False) -> Operation:
    """O(gauge) or o(gauge), perhaps written as dots. No two are the same, so each keeps its place in the text."""
    return Operation(kind, gauge, Str("…" * dotted + str(place)))


@lru_cache(maxsize=20_000)
def is_vector(name: str) -> bool:
    """Whether it is written in bold or under an arrow."""
    return "_bf" in name or "_vec" in name


def remainders(expr: sp.Basic) -> tuple[Operation, ...]:
    if isinstance(expr, Operation) and expr.name in ("O", "o"):
        return (expr,)
    return tuple(part for arg in expr.args for part in remainders(arg))


class Over(Unspecified):
    """``Over(sum, prod, int, lim, max or min; body, variable, range)``, where the range is only a name."""

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return self.args[1].free_symbols - {self.args[2]}

    def _latex(self, printer: Any) -> str:
        body, variable = map(printer._print, self.args[1:3])
        body = rf"\left({body}\right)" if self.args[1].is_Add else body
        return rf"\int {body} \, d{variable}" if self.name == "int" else rf"\{self.name}_{{{variable}}} {body}"


@lru_cache(maxsize=4096)
def element(name: str) -> Unknown:
    """A symbol such as ``x_1``, ``x_n`` or ``a_ij`` as an element of a sequence; any other with no indices."""
    if not (found := _ELEMENT.fullmatch(name)):
        return Unknown(name)
    parts = re.findall(r"ell|(?<=_)[1-3](?=[1-3](?![0-9]))|[0-9]+|[A-Za-z]", found[2])
    return Unknown(found[1], [sp.Integer(part) if part.isdigit() else sp.Symbol(part) for part in parts])


def as_element(term: Any) -> Any:
    """A symbol as the element that it names, and any other term as it is."""
    return element(term.name) if term.is_Symbol else term


@lru_cache(maxsize=50_000)
def letters(expr: sp.Basic) -> frozenset[str]:
    """The names that an expression depends on: its free symbols, and its functions and sequences without indices."""
    if expr.is_Symbol:
        whole = element(expr.name)
        return frozenset([whole.name, *(index.name for index in whole.slots if index.is_Symbol)])
    inside = frozenset().union(*map(letters, expr.args))
    if isinstance(expr, Unknown):
        return inside | {expr.name}
    if isinstance(expr, sp.Sum | sp.Product | sp.Integral):
        ends = frozenset().union(*(letters(end) for limit in expr.limits for end in limit[1:]))
        return inside - {v.name for v in expr.variables} | ends
    if isinstance(expr, Operation) and expr.name in ("at", "inverse"):
        return letters(expr.args[1]) - {expr.args[2].name} | letters(expr.args[3])
    if isinstance(expr, sp.Subs):
        return letters(expr.expr) - {v.name for v in expr.variables} | letters(expr.point)
    if isinstance(expr, Chance):
        return letters(expr.args[1]) | letters(expr.args[2])
    if isinstance(expr, Extremum):
        return inside - {expr.args[1].name}
    if isinstance(expr, sp.Limit):
        return letters(expr.args[0]) - {expr.args[1].name} | letters(expr.args[2])
    return inside - {expr.args[2].name} if isinstance(expr, Over) else inside


def is_open(expr: sp.Basic) -> bool:
    """Whether it needs more than numbers for its symbols to have a value."""
    loose = any(d.expr.is_Symbol and d.expr not in dict(d.variable_count) for d in expr.atoms(sp.Derivative))
    return loose or expr.has(Unspecified, SIGN)
