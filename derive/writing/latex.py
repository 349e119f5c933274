"""Typesets expressions in the order in which they were written, and so that they read back the same."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from derive.reading import vocabulary as v
from derive.symbolic.functions import Length
from derive.symbolic.subsets import OverSets, ProductIn, Subsets, UpTo
from derive.writing.order import (
    customary_factors,
    customary_terms,
    decay_rate,
    is_operator,
    is_sign,
    is_sorted,
    split_sign,
    upright,
)
from derive.writing.spelling import symbol_latex

_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin|left|lim)|\^\{[^{}]*\^")
_OPERATORS = {"sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "log", "min", "max"}
_SIGNS = {"==": "=", "!=": r"\neq", "<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq"}


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)" if _TALL.search(text) else f"({text})"


def _is_loose(expr: sp.Basic) -> bool:
    """Whether it needs brackets to be a factor."""
    return expr.is_Add or split_sign(expr)[0] or isinstance(expr, sp.Mod)


class _Printer(LatexPrinter):
    """With a paper's notation, it also takes liberties that a reader follows and the parser might not."""

    def __init__(self, notation: Mapping[str, str] | None, written: bool = False) -> None:
        super().__init__({"order": "none"})
        self.notation, self.written, self.for_paper = notation or {}, written, notation is not None

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, Length):
            return self.notation.get(str(expr)) or self.call(r"\dim", expr.args)
        return super()._print(expr, **options)

    def wrapped(self, expr: sp.Basic, needed: bool) -> str:
        return _bracketed(self._print(expr)) if needed else self._print(expr)

    def operand(self, expr: sp.Expr) -> str:
        return self.wrapped(expr, _is_loose(upright(expr) if self.for_paper else expr))

    def named(self, name: str) -> str:
        given = self.notation.get(name)
        return given if given and "#" not in given else symbol_latex(name)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self.named(expr.name)

    _print_Dummy = _print_IndexedBase = _print_MatrixSymbol = _print_Symbol

    def _print_Indexed(self, expr: sp.Indexed) -> str:
        base, indices = self.named(expr.base.name), ",".join(map(self._print, expr.indices))
        joined = re.fullmatch(r"([^_]*)_\{([^{}]*)\}", base)
        if joined:
            return f"{joined[1]}_{{{joined[2]}{',' if self.for_paper else ';'}{indices}}}"
        return f"{f'{{{base}}}' if '_' in base else base}_{{{indices}}}"

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        text = ""
        for term in customary_terms(expr) if not self.written and is_sorted(expr) else expr.args:
            minus, size = split_sign(upright(term) if self.for_paper else term)
            body = self.operand(size)
            text += (" - " if text else "-") + body if minus else (" + " if text else "") + body
        return text

    def row(self, factors: list[sp.Expr]) -> str:
        if len(factors) == 1:
            return self._print(factors[0])
        text = ""
        for j, factor in enumerate(factors):
            part = self.wrapped(factor, _is_loose(factor) or (j < len(factors) - 1 and self.reaches(factor)))
            before = factors[j - 1]
            named = before.is_Symbol and part.startswith(("(", r"\left("))
            applies = named and (before.name.partition("_")[0] in v.FUNCTION_LIKE or before.name in ("Gamma", "zeta"))
            digits = re.match(r"[0-9]|\\frac\{[0-9]+\}\{[0-9]+\}", part)
            text += part if not j else (r" \cdot " if digits or applies else " ") + part
        return text or "1"

    def reaches(self, factor: sp.Expr) -> bool:
        """Whether an operator at the end of this factor would take in the factors after it."""
        if factor.is_Mul:
            top = self.fraction(factor)[0]
            return bool(top) and self.reaches(top[-1])
        return is_operator(factor)

    def fraction(self, expr: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """The factors above and below the bar."""
        top: list[sp.Expr] = []
        bottom: list[sp.Expr] = []
        machine = expr.is_Mul and expr.is_commutative and not self.written and is_sorted(expr)
        for factor in customary_factors(expr, self._print) if machine else sp.Mul.make_args(expr):
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0 and (machine or factor.exp == -1):
                bottom.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
            elif factor.is_Rational and factor.q != 1 and factor.p > 0 and machine:
                top += [sp.Integer(factor.p)] if factor.p != 1 else []
                bottom.append(sp.Integer(factor.q))
            else:
                top.append(factor)
        return top, bottom

    def _print_Mul(self, expr: sp.Expr) -> str:
        if self.for_paper and (turned := upright(expr)) is not expr:
            return self._print(turned)
        minus, size = split_sign(expr)
        if minus:
            return "-" + self.operand(size)
        top, bottom = self.fraction(expr)
        bars = [j for j, factor in enumerate(expr.args) if factor.is_Pow and factor.exp == -1]
        if self.written and bars and bars != [len(expr.args) - 1]:
            cut = bars[0] + 1
            return self.row([sp.Mul(*part, evaluate=False) for part in (expr.args[:cut], expr.args[cut:]) if part])
        if not bottom:
            return self.row(top)
        before: list[sp.Expr] = []
        after = [top.pop()] if top and (is_operator(top[-1]) or isinstance(top[-1], sp.Integral)) else []
        if self.for_paper and is_sorted(expr):
            ratio = any(isinstance(factor, AppliedUndef) for factor in bottom)
            beside = (sp.exp, sp.Piecewise, sp.Subs) if ratio else (sp.exp, sp.Piecewise, sp.Subs, AppliedUndef)
            while top and (self.is_crowded(top[-1], bottom) or (len(top) > 1 and isinstance(top[-1], beside))):
                after.insert(0, top.pop())
            before = [factor for factor in top if len(top) > 1 and (is_sign(factor) or isinstance(factor, sp.binomial))]
            top = [factor for factor in top if factor not in before]
        bar = rf"\frac{{{self.row(top)}}}{{{self.row(bottom)}}}"
        beyond = (self.wrapped(f, f.is_Add or (j < len(after) and self.reaches(f))) for j, f in enumerate(after, 1))
        return " ".join([*map(self._print, before), bar, *beyond])

    def is_crowded(self, factor: sp.Expr, bottom: list[sp.Expr]) -> bool:
        """Whether it holds a fraction or a sum, which would be set small above the bar of an otherwise plain one."""
        return bool(_TALL.search(self._print(factor)) and not _TALL.search(self.row(bottom)))

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, exponent = expr.args
        if exponent == -1:
            return rf"\frac{{1}}{{{self._print(base)}}}"
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        whole = base.is_Integer and base >= 0
        plain = whole or base.is_Symbol or base.is_NumberSymbol or isinstance(base, sp.Indexed | AppliedUndef)
        text = self.wrapped(base, not (plain or isinstance(base, sp.Abs | sp.binomial | sp.floor | sp.ceiling)))
        return f"{f'{{{text}}}' if plain and '^' in text else text}^{{{self.flat(exponent)}}}"

    def flat(self, expr: sp.Expr) -> str:
        """An exponent, with a slash for a simple fraction."""
        if expr.is_Rational and expr.q != 1:
            return f"{expr.p}/{expr.q}"
        text = self._print(expr)
        simple = self.for_paper and re.fullmatch(r"(-?)\\frac\{([\w\\ ]+)\}\{(\\?\w+)\}", text)
        return f"{simple[1]}{simple[2]}/{simple[3]}" if simple else text

    def _print_Rational(self, expr: sp.Rational) -> str:
        digits = [
            sp.printing.str.sstr(n) if abs(n).bit_length() < 13_000 else _scientific(n) for n in (abs(expr.p), expr.q)
        ]
        return ("-" if expr.p < 0 else "") + (digits[0] if expr.q == 1 else rf"\frac{{{digits[0]}}}{{{digits[1]}}}")

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        rate = decay_rate(expr.args[0]) if self.for_paper else None
        exponent = self.flat(expr.args[0]) if rate is None else f"-{self.operand(rate)}"
        return rf"\exp{_bracketed(exponent)}" if not self.written and _TALL.search(exponent) else f"e^{{{exponent}}}"

    def _print_ImaginaryUnit(self, expr: sp.Basic) -> str:
        return r"\mathrm{i}"

    def call(self, head: str, arguments: Any) -> str:
        return head + _bracketed(", ".join(map(self._print, arguments)))

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        name = type(expr).__name__
        template = self.notation.get(f"{name}/{len(expr.args)}") or self.notation.get(name, "")
        if max(map(int, re.findall("#([1-9])", template)), default=None) == len(expr.args):
            return re.sub("#([1-9])", lambda place: self._print(expr.args[int(place[1]) - 1]), template)
        if isinstance(expr, AppliedUndef) or (template and "#" not in template):
            return self.call(self.named(name), expr.args)
        return self.call(f"\\{name.lower()}" if name.lower() in _OPERATORS else rf"\operatorname{{{name}}}", expr.args)

    _print_Min = _print_Max = _print_LambertW = _print_re = _print_im = _print_KroneckerDelta = _print_Function
    _print_Heaviside = _print_RisingFactorial = _print_FallingFactorial = _print_Function

    def _print_binomial(self, expr: sp.binomial, exp: str | None = None) -> str:
        return rf"\binom{{{self._print(expr.args[0])}}}{{{self._print(expr.args[1])}}}"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        if self.for_paper and [value for value, _ in expr.args] == [1, 0] and expr.args[1].cond == sp.true:
            return self.call(r"\mathbf{1}", [expr.args[0].cond])
        rows = [
            self._print(value)
            + (r" & \text{otherwise}" if when == sp.true else rf" & \text{{if }} {self._print(when)}")
            for value, when in expr.args
        ]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _print_And(self, expr: sp.And | sp.Or) -> str:
        low, high = sorted(expr.args, key=lambda part: not isinstance(part, sp.Ge | sp.Gt))[:2]
        is_range = isinstance(low, sp.Ge | sp.Gt) and isinstance(high, sp.Le | sp.Lt) and low.lhs == high.lhs
        if self.for_paper and is_range and expr == sp.And(low, high):
            return f"{self._print(low.rhs)} {_SIGNS[low.reversed.rel_op]} {self._print(high)}"
        word = r" \text{ and } " if isinstance(expr, sp.And) else r" \text{ or } "
        return word.join(self.wrapped(part, isinstance(part, sp.And | sp.Or)) for part in expr.args)

    _print_Or = _print_And

    def _print_log(self, expr: sp.log, exp: str | None = None) -> str:
        return self.call(rf"\log_{{{self._print(expr.args[1])}}}" if expr.args[1:] else r"\log", expr.args[:1])

    def _print_harmonic(self, expr: sp.harmonic, exp: str | None = None) -> str:
        order = f"^{{({self._print(expr.args[1])})}}" if expr.args[1:] and expr.args[1] != 1 else ""
        return f"H_{{{self._print(expr.args[0])}}}{order}"

    def _print_factorial(self, expr: sp.Function, exp: str | None = None) -> str:
        (inner,) = expr.args
        plain = inner.is_Symbol or (inner.is_Integer and inner >= 0)
        return self.wrapped(inner, not plain) + ("!" if isinstance(expr, sp.factorial) else "!!")

    _print_factorial2 = _print_factorial

    def _print_Mod(self, expr: sp.Mod, exp: str | None = None) -> str:
        return r" \bmod ".join(self.wrapped(a, not a.is_Atom or split_sign(a)[0]) for a in expr.args)

    def _print_Sum(self, expr: sp.Sum | sp.Product) -> str:
        sign = r"\sum" if isinstance(expr, sp.Sum) else r"\prod"
        heads = [f"{sign}_{{{self._print(k)}={self._print(a)}}}^{{{self._print(b)}}}" for k, a, b in expr.limits[::-1]]
        loose = isinstance(expr, sp.Product) and expr.function.is_Mul and not self.fraction(expr.function)[1]
        loose = loose and not self.for_paper
        return " ".join([*heads, self.wrapped(expr.function, True) if loose else self.operand(expr.function)])

    _print_Product = _print_Sum

    def _print_OverSets(self, expr: OverSets) -> str:
        variable, *extent = map(self._print, expr.args[1:])
        if isinstance(expr, Subsets):
            sized = rf"{variable} \in \mathcal{{A}}_{{{extent[-1]}}}"
            place = sized if extent[1:] else rf"\emptyset \neq {variable} \subseteq {self._print(UpTo(expr.args[2]))}"
        else:
            place = rf"{variable} \in {extent[0]}"
        sign = r"\prod" if isinstance(expr, ProductIn) else r"\sum"
        return f"{sign}_{{{place}}} {self.operand(expr.function)}"

    def _print_Size(self, expr: sp.Expr, exp: str | None = None) -> str:
        return rf"\lvert {self._print(expr.args[0])} \rvert"

    def _print_UpTo(self, expr: sp.Expr, exp: str | None = None) -> str:
        return rf"\{{1, \ldots, {self._print(expr.args[0])}\}}"

    def _print_Integral(self, expr: sp.Integral) -> str:
        text = self.operand(expr.function)
        for x, *ends in expr.limits:
            limits = "".join(f"{mark}{{{self._print(end)}}}" for mark, end in zip("_^", ends, strict=False))
            text = rf"\int{limits} {text} \, \mathrm{{d}}{self._print(x)}"
        return text

    def _print_Limit(self, expr: sp.Limit) -> str:
        body, x, target, direction = expr.args
        side = "" if str(direction) == "+-" or target.is_infinite else f"^{{{direction}}}"
        goal = self.wrapped(target, bool(side) and not target.is_Atom)
        return rf"\lim_{{{self._print(x)} \to {goal}{side}}} {self.operand(body)}"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        text = self.wrapped(expr.expr, not isinstance(expr.expr, AppliedUndef))
        for x, count in expr.variable_count:
            order = "" if count == 1 else f"^{{{self._print(count)}}}"
            text = rf"\frac{{\mathrm{{d}}{order}}}{{\mathrm{{d}}{self._print(x)}{order}}} {text}"
        return text

    def _print_Subs(self, expr: sp.Subs) -> str:
        places = ", ".join(
            f"{self._print(x)}={self._print(a)}" for x, a in zip(expr.variables, expr.point, strict=True)
        )
        text = rf"\left. {self._print(expr.expr)} \right|_{{{places}}}"
        return text if self.for_paper else _bracketed(text)

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {_SIGNS[expr.rel_op]} {self._print(expr.rhs)}"

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        if expr.args and all(isinstance(part, sp.Rel) for part in expr.args):
            return r", \qquad ".join(map(self._print, expr.args))
        return self.call("", expr.args)


def _scientific(n: int) -> str:
    mantissa, _, exponent = str(sp.Integer(n).evalf(15)).partition("e+")
    return rf"\left({mantissa}\ldots \cdot 10^{{{exponent}}}\right)"


def latex(expr: sp.Basic, notation: Mapping[str, str] | None = None, written: bool = False) -> str:
    """In a paper's ``notation``, if one is given. ``written`` says that every order in it is an author's own.

    A notation maps a name to LaTeX. A function's may place its arguments, as in ``H_{#1}(#2)``; ``"H/3"`` is for the
    calls with three arguments, and ``"Length(a)"`` names the length of a vector.
    """
    return _Printer(notation, written).doprint(expr)
