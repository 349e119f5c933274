"""Reading numbers, fractions, roots, brackets and matrices, and the scripts that follow them."""

from __future__ import annotations

import itertools
from fractions import Fraction
from typing import Any

import sympy as sp
from lark import Tree

from derive.reading import calculus, calls, ellipses
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.names import subscript_parts
from derive.reading.nodes import Factor, factors_of, multiply, negate, over, power, tokens_of
from derive.reading.operators import take_operand
from derive.reading.tokens import Token, at_top, end_of_group
from derive.symbolic.trees import build, substitute
from derive.symbolic.unknowns import Chance, Grid, Operation, Unknown, element, is_vector, letters

_MAY_BE_A_BASE = "a subscript on a number may be its base. Write the number in decimal."
_MOST_ENTRIES = 36


def unit(b: Context, here: Factor, rest: list[Factor]) -> Any:
    atom = here.atom
    if here.is_a("NUMBER") and "." in atom.text and len(rest) == 1 and rest[0].is_a("DOTS") and not rest[0].operator:
        here = Factor(atom, [*here.scripts, *rest.pop().scripts])  # The digits go on.
    if here.is_a("PRESCRIPT") and len(rest) > 1 and rest[0].is_a("NAME") and rest[1].is_a("bracket"):
        return calls.hypergeometric(b, rest)
    if here.is_a("bracket") and (found := calculus.pointwise(b, here, rest)) is not None:
        return found
    if here.is_a("bracket") and (found := _bracket(b, here, rest)) is not None:
        return found
    inner = factors_of(atom) if here.is_a("group") else []
    if len(inner) == 1 and inner[0].is_a("bracket") and not (inner[0].minus or inner[0].scripts):
        return unit(b, Factor(inner[0].atom, here.scripts), rest)
    return scripted(b, _atom(b, atom), here.scripts)


def _atom(b: Context, atom: Any) -> Any:
    if isinstance(atom, sp.Basic):
        return atom
    if isinstance(atom, Token):
        return _token(b, atom)
    parts = atom.children
    if atom.data == "fraction":
        top, bottom = b.value(parts[1].children[1]), b.anything(parts[2].children[1])
        if parts[0].text == "binom" and isinstance(bottom, tuple):
            below = multiply([build(sp.factorial, (b.number(part, atom),)) for part in bottom])
            return over(build(sp.factorial, (top,)), below)
        return (
            over(top, b.number(bottom, atom))
            if parts[0].text == "frac"
            else build(sp.binomial, (top, b.number(bottom, atom)))
        )
    if atom.data == "root":
        inner = b.value(parts[2].children[1])
        degree = sp.Integer(2) if parts[1] is None else b.value(parts[1].children[1])
        share = 1 / degree if degree.is_Integer and degree > 0 else power(degree, sp.S.NegativeOne)
        if degree.is_Integer and degree % 2 and inner.is_Rational and inner < 0:
            return negate(power(-inner, share))
        return power(inner, share)
    if atom.data == "cases":
        return build(sp.Piecewise, [(b.value(c.children[0]), _case(b, c.children[1])) for c in parts[1:]])
    if atom.data == "grid":
        return _grid(b, atom, atom.children[0].text[0])
    if atom.data == "given":
        raise b.fail(atom, "a conditioning bar can stand only in a probability, an expectation or a density.")
    wrap = {"|": sp.Abs, "floor": sp.floor, "ceil": sp.ceiling}.get(parts[0].text)
    return build(wrap, (b.value(parts[1]),)) if wrap else b.anything(parts[1])


def _case(b: Context, node: Any) -> Any:
    """The condition of a case, which may list values, as k = 0, 1, …, n does."""
    first, *others = node.children
    if first.data == "expr" and others and others[-1].data == "chain" and len(others[-1].children) == 3:
        names, (last, sign, bound) = [first, *others[:-1]], others[-1].children  # As in x, y > 0.
        if all(name.data == "expr" for name in names):
            return sp.And(*(b.truth(Tree("chain", [name, sign, bound])) for name in (*names, last)))
    if first.data != "chain" or first.children[1].text != "==" or {part.data for part in others} != {"expr"}:
        return b.truth(node)
    x, values = b.value(first.children[0]), [b.value(part) for part in (first.children[2], *others)]
    if ellipses.DOTS not in values:
        return sp.Or(*(sp.Eq(x, value, evaluate=False) for value in values))
    if values[1] != ellipses.DOTS and (values[1] - values[0]).doit() != 1:
        raise b.fail(node, "a list with an ellipsis must count up in steps of 1. Give the bounds as inequalities.")
    upper = [sp.Le(x, values[-1], evaluate=False)] if values[-1] != ellipses.DOTS else []
    return sp.And(sp.Ge(x, values[0], evaluate=False), *upper)


def _token(b: Context, token: Token) -> sp.Expr:
    if token.kind == "NUMBER":
        return sp.Rational(Fraction(token.text))
    if token.kind == "CONSTANT":
        return {"oo": sp.oo, "e": sp.E, "i": sp.I, "true": sp.true}[token.text]
    if token.kind == "DOTS":
        return ellipses.DOTS
    if token.kind == "OPAQUE":
        b.guess(token, "a part of it can't be read")
        parts = subscript_parts(b.text, token)
        return Unknown(" ".join(parts), [sp.Symbol(name) for name in sorted(b.bound & set(parts))])
    problem = "a set can stand only in a condition, such as n \\in \\mathbb{N}."
    raise b.fail(token, problem if token.kind == "SET" else "this is out of place.")


def _grid(b: Context, grid: Any, fence: str) -> sp.Expr:
    """``fence`` is p for round brackets and v for bars."""
    rows = [[b.value(cell) for cell in row.children] for row in grid.children[1:]]
    if any(ellipses.DOTS in row for row in rows):
        b.guess(grid, "the entries that an ellipsis leaves out of a matrix can't be checked. Write them out.")
        b.choose("dotted grids", Option("", "only the entries that are written are compared"))
        # Dots among zeros go down a diagonal, and take their row and their column along.
        slanted = [row for row in rows if len(row) > 2 and row.count(ellipses.DOTS) == 1 == len(row) - row.count(0)]
        gone = {row.index(ellipses.DOTS) for row in slanted}
        rows = [[entry for j, entry in enumerate(row) if j not in gone] for row in rows if row not in slanted]
        rows = [kept for row in rows if (kept := [entry for entry in row if entry != ellipses.DOTS])] or [[]]
    elif b.scope.lenient:  # A row that ends early is printed with blanks.
        rows = [[*row, *[sp.S.Zero] * (max(map(len, rows)) - len(row))] for row in rows]
    pair = [row[0] for row in rows] if [len(row) for row in rows] == [1, 1] else []
    # As a binomial coefficient, a number over a larger one would be 0, whichever they are.
    if fence == "p" and pair and not (b.scope.lenient and all(x.is_Number for x in pair) and pair[0] < pair[1]):
        options = Option("binomial"), Option("vector")
        others = b.scope.lenient and sum(t.kind == "BREAK" and t.text == "&" for t in b.tokens) + len(b.scope.matrices)
        if b.choose("columns of two", *options[:: -1 if others else 1]) == "binomial":
            return build(sp.binomial, (rows[0][0], rows[1][0]))
    b.require_open(grid, "a matrix can't be checked here. Write out the entries as formulas.")
    if len({len(row) for row in rows}) > 1 or len(rows) * len(rows[0]) > _MOST_ENTRIES:
        raise b.fail(grid, f"a matrix needs rows of one length, and at most {_MOST_ENTRIES} entries.")
    return Operation("det", Grid("matrix", *rows)) if fence == "v" else Grid("matrix", *rows)


def _bracket(b: Context, here: Factor, rest: list[Factor]) -> Any:
    """The value of a bracket that does more than group, if this one does."""
    opener, inside = here.atom.children
    kind, low, inner = opener.text, here.script("sub"), factors_of(inside)
    others = [script for script in here.scripts if isinstance(script, Token) or script.data != "sub"]
    if len(inner) == 1 and inner[0].is_a("grid") and inner[0].atom.children[0].text in ("array", "matrix"):
        return scripted(b, _grid(b, inner[0].atom, {"(": "p", "|": "v"}.get(kind, "b")), here.scripts)
    if (
        kind == "||"
        or (kind == "|" and low is not None and here.script("sup") is None)
        or (kind == "|" and _is_doubled(inner) and b.scope.lenient)
    ):
        b.require_open(here, "a norm has no value here. Write it out as a formula.")
        order = b.value(low.children[1]) if low is not None else sp.Integer(2)
        body = b.value(inner[0].atom.children[1] if _is_doubled(inner) else inside)
        if order == sp.Symbol("F"):
            body, order = Operation("vec", body), sp.Integer(2)
        return scripted(b, Operation("norm", body, order), others)
    if kind == "<":
        return scripted(b, _angled(b, here), others)
    if kind == "[" and not b.in_event and inside.children[0].data in ("chain", "both", "either", "parity"):
        return scripted(b, calls.one_if(b.truth(inside)), here.scripts)
    if low is not None and kind in "([.":
        return _subscripted(b, here, low, others)
    if kind == "[" and rest and not here.scripts and (found := _coefficient(b, here, inner, rest)) is not None:
        return found
    alone = kind == "[" and b.scope.lenient and [token.kind for token in tokens_of(inside)] == ["NAME"]
    small = alone and not next(tokens_of(inside)).text[0].isupper()  # [A] is a concentration, or a matrix.
    if small and b.choose("[x]", Option("group"), Option("floor", "[x] is read as the floor of x")) == "floor":
        return scripted(b, build(sp.floor, (b.value(inside),)), here.scripts)
    if kind == "\\{" and not b.in_event and len(inside.children) > 1:
        raise b.fail(here, "a set can stand only in a condition, such as n \\in \\{1, 2\\}.")
    lone = any(
        a.text == "\\{" and a.kind == "OPEN" and c.kind == "CLOSE" for a, c in zip(b.tokens, b.tokens[2:], strict=False)
    )
    floors = lone or any(token.text in ("floor", "ceil") for token in b.tokens)
    if kind == "\\{" and not b.in_event and floors and b.choices is not None and not b.scope.lenient:
        options = Option("part", "{x} is read as the fractional part"), Option("group", usual=len(inner) != 1)
        if b.choose("braces", *options) == "part":
            return scripted(b, build(sp.frac, (b.value(inside),)), here.scripts)
    if kind == "\\{" and b.scope.lenient and not b.in_event and len(inner) == 1:
        b.guess(here, "braces may hold a set")
    return None


def _is_doubled(inner: list[Factor]) -> bool:
    return (
        len(inner) == 1 and inner[0].is_a("bracket") and inner[0].atom.children[0].text == "|" and not inner[0].scripts
    )


def _angled(b: Context, here: Factor) -> sp.Expr:
    b.require_open(here, "angle brackets have no value here. Write the quantity out as a formula.")
    parts = [b.number(part, here) for part in b.arguments(here.atom)]
    if len(parts) == 1:
        label = [sp.Symbol(t.text) for t in tokens_of(here.script("sub")) if t.kind == "NAME"]
        return Chance("E", parts, (), label)
    options = Option("inner"), Option("vector")
    if len(parts) == 2 and b.choose("angles", *options[:: -1 if _lists_components(b) else 1]) == "inner":
        return Operation("inner", *parts)
    return Grid("tuple", *([part] for part in parts))


def _lists_components(b: Context) -> bool:
    """Whether the formula's angle brackets hold numbers, as in ⟨t², sin t⟩, and not two vectors."""
    tokens = list(b.tokens)
    opened = (j for j, token in enumerate(tokens) if token.kind == "OPEN" and token.text == "<")
    groups = [tokens[j + 1 : end_of_group(tokens, j) - 1] for j in opened]
    inside = [token for group in groups for token in group]
    if any(t.kind == "NAME" and (t.text in b.scope.matrices or is_vector(t.text)) for t in inside):
        return False
    commas = ((group, j) for group in groups for j, token in at_top(group) if token.kind == "COMMA")
    constant = any(all(t.kind != "NAME" for t in part) for group, j in commas for part in (group[:j], group[j + 1 :]))
    worked = any(t.kind in ("FUNCTION", "INT") or t.text == "t" for t in inside)
    vectors = any(is_vector(t.text) or t.text in ("*", "times") for t in b.tokens)
    return constant or worked or vectors


def _subscripted(b: Context, here: Factor, low: Any, others: list[Any]) -> sp.Expr:
    """[F]_a^b and [f]_{x=0}, or else Pochhammer's (a)_n."""
    body = b.value(here.atom.children[1])
    stated = any(token.kind == "REL" for token in tokens_of(low))
    if b.scope.lenient and isinstance(body, sp.Derivative) and not stated and here.script("sup") is None:
        if any(token.text in (*"ijkn", "+", "-") or token.kind == "NUMBER" for token in tokens_of(low)):
            raise b.fail(low, "say which variable takes this value, as in _{x=0}.")
        return scripted(b, body, others)  # The subscript names what is held fixed.
    if stated or here.script("sup") is not None or here.atom.children[0].text != "(":
        return calculus.evaluated_at(b, body, here)
    numeral = body.is_Rational and any("." in token.text for token in tokens_of(here.atom))
    if b.scope.lenient and numeral and [token.text for token in tokens_of(low)][1:] == ["2"]:
        raise b.fail(low, _MAY_BE_A_BASE)
    if body.is_Integer and body > 99 and b.scope.lenient:
        return scripted(b, body, here.scripts)
    if b.has_matrices:
        raise b.fail(low, "an entry of a compound matrix can't be read. Give the matrix a name.")
    options = [Option(key, f"(a)_n is read as a {key} factorial") for key in ("rising", "falling")]
    rising = b.choose(
        "Pochhammer", *options, refusal=(low, "(a)_n may be a rising or a falling factorial. Write it out.")
    )
    if b.scope.lenient:
        b.guess(low, "a subscript on a bracket may be an index")
    kind = sp.RisingFactorial if rising == "rising" else sp.FallingFactorial
    return scripted(b, build(kind, (body, b.value(low.children[1]))), others)


def _coefficient(b: Context, here: Factor, inner: list[Factor], rest: list[Factor]) -> sp.Expr | None:
    """[z^n] f(z)."""
    high = inner[0].script("sup") if len(inner) == 1 and inner[0].is_a("NAME") and not inner[0].minus else None
    if high is None or rest[0].operator or all(t.text != inner[0].atom.text for t in tokens_of(rest)):
        return None
    options = Option("coefficient", "[z^n] is read as the coefficient of a power"), Option("group")
    problem = here, "[z^n] may take a coefficient, or be a factor. Write the derivative, or use round brackets."
    if b.choose("coefficients", *options, refusal=problem) == "group":
        return None
    z, order = sp.Symbol(b.name_of(inner[0].atom)), b.value(high.children[1])
    with b.binding(z.name):
        body = b.number(b.product(take_operand(b, here, rest)), here)
    return over(substitute(build(sp.Derivative, (body, (z, order))), {z: sp.S.Zero}), build(sp.factorial, (order,)))


def scripted(b: Context, base: Any, scripts: list[Any]) -> Any:
    for before, script in zip([None, *scripts], scripts, strict=False):
        base = b.number(base, script)
        if isinstance(script, Token):
            base = _marked(b, base, script)
        elif script.data == "sub":
            base = _indexed(b, base, script)
        elif before is not None and not isinstance(before, Token) and before.data == "sup":
            raise b.fail(script, "a^b^c may mean a^{b^c} or (a^b)^c. Add braces.")
        else:
            base = _raised(b, base, script)
    return base


def _indexed(b: Context, base: sp.Expr, script: Any) -> sp.Expr:
    """{x}_i, as macros give, or the zero vector 0_n."""
    if base == 0 and b.scope.lenient:
        return base
    radix = "".join(token.text for token in tokens_of(script) if token.kind != "LBRACE")
    if base.is_Integer and radix in map(str, range(2, 11)) and int(max(str(abs(base)))) < int(radix):
        b.guess(script, _MAY_BE_A_BASE)
        return sp.Integer(int(str(base), int(radix)))
    if not base.is_Symbol or not b.scope.lenient:
        raise b.fail(script, "a subscript can stand only on a symbol. Write the quantity out.")
    low = [t.text for t in tokens_of(script) if t.kind != "LBRACE"]
    named = element(f"{base.name}_{''.join(low)}")
    if not b.bound.isdisjoint(low) or not "".join(low).isalnum():
        return Unknown(base.name, [b.value(part) for part in script.children[1].children[1].children])
    return named if named.slots else sp.Symbol(named.name)


def _marked(b: Context, base: sp.Expr, mark: Token) -> sp.Expr:
    if mark.kind == "BANG":
        return build(sp.factorial if mark.text == "!" else sp.factorial2, (base,))
    if mark.text in "+-" and base.is_Number and b.scope.lenient:
        raise b.fail(mark, "a sign above a number may be the side of a limit. Write the limit out.")
    if mark.text == "+":
        return build(sp.Max, (base, sp.S.Zero))
    if mark.text == "-":
        options = Option("max", "x^- is read as max(-x, 0)"), Option("min", "x^- is read as min(x, 0)")
        problem = mark, "x^- may mean max(-x, 0) or min(x, 0). Write the one that you mean."
        largest = b.choose("negative part", *options, refusal=problem) == "max"
        return build(sp.Max, (negate(base), sp.S.Zero)) if largest else build(sp.Min, (base, sp.S.Zero))
    if mark.text == "%":
        pairs = ({one.text, two.text} for one, two in itertools.pairwise(b.tokens))
        scaled = b.scope.lenient and any(pair in ({"100", "*"}, {"100", "times"}) for pair in pairs)  # 100 · 1/4 = 25%
        bare = scaled and b.choose("%", Option(""), Option("unit", "% is read as a unit"))
        return base if bare else over(base, sp.Integer(100))
    if mark.text == "degrees":
        options = Option("angle"), Option("unit", usual=False)
        angle = b.choose("degrees", *options) == "angle"
        return over(multiply([base, sp.pi]), sp.Integer(180)) if angle else base
    if mark.text == "'":
        return Operation("not", base) if b.in_event else calculus.primed(b, base, mark)
    if mark.text not in ("T", "-T"):
        raise b.fail(mark, "a line in an exponent must cover all of it.")
    b.require_open(mark, "a transpose has no value here. Write the entries out as formulas.")
    return Operation("transpose", base if mark.text == "T" else power(base, sp.S.NegativeOne))


def _raised(b: Context, base: sp.Expr, script: Any) -> sp.Expr:
    """A power, a transpose or a complement; or with a line at the exponent, a falling or rising factorial."""
    tokens = [token for token in tokens_of(script) if token.kind not in ("LBRACE", "SUP")]
    spelt = "".join(token.text for token in tokens)
    if b.in_event and spelt in ("c", "C"):
        return Operation("not", base)
    if spelt in ("T", "-T") and (letters(base) or base.has(Grid)) and b.choices is not None and not b.is_variable("T"):
        lone = sum(t.text == "T" and before.kind != "LBRACE" for before, t in itertools.pairwise(b.tokens))
        options = Option("transpose"), Option("power", "T is read as an exponent", usual=bool(lone or "T" in b.counts))
        capitals = base.has(Grid) or (not options[1].usual and any(name[0].isupper() for name in letters(base)))
        if capitals or b.choose("T", *options[:: -1 if lone and not b.has_matrices else 1]) == "transpose":
            return Operation("transpose", base if spelt == "T" else power(base, sp.S.NegativeOne))
    inner = factors_of(script.children[1])
    line = tokens[-1].text if tokens and tokens[-1].kind == "MARK" and len(inner) == 1 else ""
    if line in ("underline", "bar"):
        count = b.value(inner[0].atom.children[1])
    else:
        exponent = b.value(script.children[1].children[1])
        name, _, line = str(exponent).rpartition("_") if exponent.is_Symbol else ("", "", "")
        if b.is_variable(str(exponent)) or not (line == "underline" or (line == "bar" and b.is_variable(name))):
            return power(base, exponent)
        count = sp.Symbol(name)
    b.choose(
        "lined power",
        Option("", f"a power with a line is read as a {'rising' if line == 'bar' else 'falling'} factorial"),
    )
    return build(sp.RisingFactorial if line == "bar" else sp.FallingFactorial, (base, count))
