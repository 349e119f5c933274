"""Typesets expressions in the order in which they were written, and so that they read back the same."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cmp_to_key
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from derive.latex import vocabulary as v

_ESCAPES = {c: f"\\{c}" for c in "&%$#_{}"}
_ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
_ACCENTS = {"bar": "bar", "hat": "hat", "tilde": "tilde", "bf": "boldsymbol", "cal": "mathcal", "frak": "mathfrak"}
_ACCENTS |= {"dot": "dot", "ddot": "ddot", "vec": "vec", "check": "check", "breve": "breve", "underline": "underline"}
_REACHING = (sp.Sum, sp.Product, sp.Limit, sp.Derivative)
_OPERATORS = {"sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "log", "min", "max"}
_SIGNS = {"==": "=", "!=": r"\neq", "<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq"}


def escape(text: str) -> str:
    """Text that LaTeX prints as it is."""
    return "".join(_ESCAPES.get(c, c) for c in text)


def symbol_latex(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*_?", name):
        return rf"\text{{{escape(name)}}}"
    base, *parts = name.rstrip("_").split("_")
    if numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", base):
        base, parts = numbered[1], [numbered[2], *parts]
    text, marks, low = _word(base), "", []
    for part in parts:
        if part in _ACCENTS:
            text = rf"\{_ACCENTS[part]}{{{text}}}"
        elif part in ("prime", "star"):
            marks += r"\prime" if part == "prime" else "*"
        else:
            low.append(_word(part) if part in v.GREEK or (part.isalpha() and len(part) > 2) else part)
    text += f"_{{{','.join(low)}}}" if low else ""
    return f"{{{text}^{{{marks}}}}}" if marks else text


def _word(word: str) -> str:
    return f"\\{word}" if word in v.GREEK or word == "infty" else word if len(word) == 1 else rf"\mathrm{{{word}}}"


def _is_sorted(args: tuple[sp.Basic, ...]) -> bool:
    """Whether SymPy, and not an author, put these in their order."""
    rest = args[1:] if args[0].is_Number else args
    return not any(a.is_Number for a in rest) and list(rest) == sorted(rest, key=cmp_to_key(sp.Basic.compare))


def split_sign(term: sp.Expr) -> tuple[bool, sp.Expr]:
    """Whether a term is written with a minus sign, and the term without it."""
    first = term.args[0] if term.is_Mul else term
    if not (first.is_Number and first.is_extended_negative):
        return False, term
    rest = term.args[1:] if term.is_Mul else ()
    return True, sp.Mul(*(() if first == -1 and rest else (-first,)), *rest, evaluate=False)


def ordered_terms(expr: sp.Add, written: bool = False) -> list[sp.Expr]:
    """As written; or, where SymPy sorted them, with what is added before what is taken away."""
    if written or not _is_sorted(expr.args):
        return list(expr.args)
    return sorted(expr.args, key=lambda term: (split_sign(term)[0], bool(term.is_Number and term != 1)))


def split_fraction(expr: sp.Expr, written: bool = False) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The factors above and below the bar."""
    top: list[sp.Expr] = []
    bottom: list[sp.Expr] = []
    factors = list(expr.args) if expr.is_Mul else [expr]
    machine = expr.is_Mul and not written and _is_sorted(expr.args)
    if machine:
        factors.sort(key=lambda f: (not f.is_Number, f.has(*_REACHING, sp.Integral), isinstance(f, sp.exp)))
    for factor in factors:
        if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0 and (machine or factor.exp == -1):
            bottom.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
        elif factor.is_Rational and factor.q != 1 and factor.p > 0 and machine:
            top += [sp.Integer(factor.p)] if factor.p != 1 else []
            bottom.append(sp.Integer(factor.q))
        else:
            top.append(factor)
    return top, bottom


class _Printer(LatexPrinter):
    def __init__(self, notation: Mapping[str, str], written: bool = False) -> None:
        super().__init__({"order": "none"})
        self.notation, self.written = notation, written

    def wrapped(self, expr: sp.Basic, needed: bool) -> str:
        return rf"\left({self._print(expr)}\right)" if needed else self._print(expr)

    def named(self, name: str) -> str:
        return self.notation.get(name) or symbol_latex(name)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self.named(expr.name)

    _print_Dummy = _print_IndexedBase = _print_MatrixSymbol = _print_Symbol

    def _print_Indexed(self, expr: sp.Indexed) -> str:
        base, indices = self.named(expr.base.name), ",".join(map(self._print, expr.indices))
        joined = re.fullmatch(r"([^_]*)_\{([^{}]*)\}", base)
        return f"{joined[1]}_{{{joined[2]};{indices}}}" if joined else f"{{{base}}}_{{{indices}}}"

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        text = ""
        for term in ordered_terms(expr, self.written):
            minus, size = split_sign(term)
            body = self.wrapped(size, size.is_Add or split_sign(size)[0] or isinstance(size, sp.Mod))
            text += (" - " if text else "-") + body if minus else (" + " if text else "") + body
        return text

    def row(self, factors: list[sp.Expr]) -> str:
        if len(factors) == 1:
            return self._print(factors[0])
        text = ""
        for j, factor in enumerate(factors):
            reaches = _reaches(factor) and j < len(factors) - 1
            part = self.wrapped(factor, factor.is_Add or split_sign(factor)[0] or reaches or isinstance(factor, sp.Mod))
            before = factors[j - 1] if j else None
            named = before is not None and before.is_Symbol and part.startswith(r"\left(")
            applies = named and (before.name.partition("_")[0] in v.FUNCTION_LIKE or before.name in ("Gamma", "zeta"))
            digits = re.match(r"[0-9]|\\frac\{[0-9]+\}\{[0-9]+\}", part)
            text += part if not j else (r" \cdot " if digits or applies else " ") + part
        return text or "1"

    def _print_Mul(self, expr: sp.Expr) -> str:
        minus, size = split_sign(expr)
        if minus:
            return "-" + self.wrapped(size, size.is_Add or split_sign(size)[0] or isinstance(size, sp.Mod))
        top, bottom = split_fraction(expr, self.written)
        bars = [j for j, factor in enumerate(expr.args) if factor.is_Pow and factor.exp == -1]
        if self.written and bars and bars != [len(expr.args) - 1]:
            cut = bars[0] + 1
            return self.row([sp.Mul(*part, evaluate=False) for part in (expr.args[:cut], expr.args[cut:]) if part])
        if not bottom:
            return self.row(top)
        after = [top.pop()] if top and isinstance(top[-1], (*_REACHING, sp.Integral)) else []
        return " ".join([rf"\frac{{{self.row(top)}}}{{{self.row(bottom)}}}", *map(self._print, after)])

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
        return f"{expr.p}/{expr.q}" if expr.is_Rational and expr.q != 1 else self._print(expr)

    def _print_Rational(self, expr: sp.Rational) -> str:
        digits = [
            sp.printing.str.sstr(n) if abs(n).bit_length() < 13_000 else _scientific(n) for n in (abs(expr.p), expr.q)
        ]
        return ("-" if expr.p < 0 else "") + (digits[0] if expr.q == 1 else rf"\frac{{{digits[0]}}}{{{digits[1]}}}")

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        return f"e^{{{self.flat(expr.args[0])}}}"

    def _print_ImaginaryUnit(self, expr: sp.Basic) -> str:
        return r"\mathrm{i}"

    def call(self, head: str, arguments: Any) -> str:
        return rf"{head}\left({', '.join(map(self._print, arguments))}\right)"

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        name = type(expr).__name__
        if isinstance(expr, AppliedUndef):
            head = self.named(name)
            if "#" in head:
                return re.sub(r"#([1-9])", lambda m: self._print(expr.args[int(m[1]) - 1]), head)
            return self.call(head, expr.args)
        return self.call(f"\\{name.lower()}" if name.lower() in _OPERATORS else rf"\operatorname{{{name}}}", expr.args)

    _print_Min = _print_Max = _print_LambertW = _print_re = _print_im = _print_KroneckerDelta = _print_Function
    _print_Heaviside = _print_Function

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

    def operand(self, expr: sp.Expr) -> str:
        return self.wrapped(expr, expr.is_Add or split_sign(expr)[0] or isinstance(expr, sp.Mod))

    def _print_Sum(self, expr: sp.Sum | sp.Product) -> str:
        sign = r"\sum" if isinstance(expr, sp.Sum) else r"\prod"
        heads = [f"{sign}_{{{self._print(k)}={self._print(a)}}}^{{{self._print(b)}}}" for k, a, b in expr.limits[::-1]]
        loose = isinstance(expr, sp.Product) and expr.function.is_Mul and not split_fraction(expr.function)[1]
        return " ".join([*heads, self.wrapped(expr.function, True) if loose else self.operand(expr.function)])

    _print_Product = _print_Sum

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
        return rf"\left(\left. {self._print(expr.expr)} \right|_{{{places}}}\right)"

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {_SIGNS[expr.rel_op]} {self._print(expr.rhs)}"

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        if expr.args and all(isinstance(part, sp.Rel) for part in expr.args):
            return r", \qquad ".join(map(self._print, expr.args))
        return self.call("", expr.args)


def _reaches(factor: sp.Expr) -> bool:
    """Whether an operator at the end of this factor would take in the factors after it."""
    if factor.is_Mul:
        top = split_fraction(factor)[0]
        return bool(top) and _reaches(top[-1])
    return isinstance(factor, _REACHING)


def _scientific(n: int) -> str:
    mantissa, _, exponent = str(sp.Float(n, 15)).partition("e+")
    return rf"\left({mantissa}\ldots \cdot 10^{{{exponent}}}\right)"


def latex(expr: sp.Basic, paper: str | None = None, written: bool = False) -> str:
    """In the notation of ``paper``, if one is named. ``written`` says that every order in it is an author's own."""
    from derive import catalogue

    known = paper is not None and paper in catalogue.paper_ids()
    return _Printer(catalogue.paper(paper).notation if known else {}, written).doprint(expr)
