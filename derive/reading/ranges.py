"""What a sum, a product or a supremum runs over, from its subscript and superscript."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

import sympy as sp
from lark import Tree

from derive.reading.chance import label_of
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.names import subscript_parts
from derive.reading.nodes import Factor, add, factors_of, mentions, tokens_of

PROBLEM = "this needs its index and both limits, as in _{k=0}^{n}."


class Range(NamedTuple):
    variable: sp.Symbol
    low: Any = None
    high: Any = None
    label: Any = sp.core.symbol.Str("")
    """The name of a range whose ends are not given."""
    members: tuple[sp.Expr, ...] = ()


@dataclass
class Ranges:
    each: list[Range] = field(default_factory=list)
    """Outermost first."""
    tests: list[Any] = field(default_factory=list)
    """The parse trees of further conditions on the indices."""

    @property
    def names(self) -> list[str]:
        return [found.variable.name for found in self.each]


def variable(b: Context, node: Any) -> sp.Symbol | None:
    factors = factors_of(node)
    if b.choices is not None and [f.is_a("NAME") and not f.scripts for f in factors] == [True, True]:
        lead, name = (b.name_of(factor.atom) for factor in factors)
        return sp.Symbol(lead + name) if lead in ("Delta", "delta") else None
    if len(factors) != 1 or not factors[0].is_a("NAME") or factors[0].scripts or factors[0].minus:
        return None
    return sp.Symbol(b.name_of(factors[0].atom))


def items(group: Tree | None) -> list[Any]:
    """The parts of a subscript between its commas."""
    while group is not None and len(inner := factors_of(group)) == 1 and inner[0].is_a("group"):
        group = inner[0].atom
    parts = group.children[1].children if group is not None else []
    return [piece for part in parts for piece in (part.children if part.data == "both" else [part])]


def chain(group: Tree | None) -> list[Any]:
    """The sides and signs of a subscript that is one chain of relations."""
    parts = items(group)
    return parts[0].children if len(parts) == 1 and parts[0].data == "chain" else []


def point(b: Context, group: Tree | None, sign: str = "==") -> dict[sp.Symbol, sp.Expr]:
    """The values that a subscript gives to several letters: (x, y) = (a, b), or x = a, y = b, or only (a, b)."""
    found: list[tuple[Any, Any]] = []
    for part in items(group):
        if part.data == "expr" and sign == "==" and len(items(group)) == 1:
            found += zip(sp.symbols("x y z"), _listed(b, part), strict=False)
        elif part.data == "chain" and [token.text for token in part.children[1::2]] == [sign]:
            names, values = (_listed(b, side) for side in part.children[::2])
            found += zip(names, values, strict=True) if len(names) == len(values) else [(None, None)]
        else:
            return {}
    names = [x for x, _ in found]
    plain = len(set(names)) == len(names) > 1 and all(isinstance(x, sp.Symbol) for x in names)
    return dict(found) if plain and not any(value.has(*set(names) - {x}) for x, value in found) else {}


def _listed(b: Context, node: Any) -> list[sp.Expr]:
    inner = factors_of(node)
    listed = len(inner) == 1 and inner[0].is_a("bracket") and not (inner[0].scripts or inner[0].minus)
    if listed and inner[0].atom.children[0].text == "(":
        return [b.number(part, node) for part in b.arguments(inner[0].atom)]
    return [b.value(node)]


def ranges(b: Context, here: Factor, operand: list[Factor], whole: bool = True) -> Ranges:
    """``whole`` says that the indices are integers, so that k > 0 starts at 1."""
    found, waiting = Ranges(), []
    high = here.script("sup")
    starts, ends = chain(here.script("sub")), chain(high)
    named = bool(starts) and len(ends) == 3 and ends[1].text == "=="  # As in j = n.
    named = named and variable(b, ends[0]) is not None and variable(b, ends[0]) == variable(b, starts[0])
    top = None if high is None else b.value(ends[2] if named else high.children[1])
    parts = items(here.script("sub"))
    if len(parts) > 2 and parts[0].data == "chain" and any(t.kind == "DOTS" for t in tokens_of(parts[1:-1])):
        parts, top = parts[:1], b.value(parts[-1])
    if top is not None and len(parts) == 1 and parts[0].data == "expr" and variable(b, parts[0]) is None:
        return Ranges([Range(_implied(b, here, operand, top), b.value(parts[0]), top)])
    for part in parts:
        if (index := variable(b, part) if part.data == "expr" else None) is not None:
            waiting.append(index)
            continue
        spelt = [token.text for token in tokens_of(part)]
        if b.scope.lenient and len(set(spelt)) == len(spelt) > 1 and set(spelt) <= set("ijkl"):
            waiting += map(sp.Symbol, spelt)
            continue
        if part.data not in ("chain", "parity"):
            raise b.fail(here, PROBLEM)
        new = _stated(b, part, [*waiting], found, top, whole)
        found.each += new
        waiting = []
    if not parts:
        waiting = [*_summed(b, operand), *_running(b, operand)][:1]
    found.each += [Range(index, None if top is None else sp.S.One, top) for index in waiting]
    if not found.each:
        raise b.fail(here, PROBLEM)
    return found


def _summed(b: Context, operand: list[Factor]) -> list[sp.Symbol]:
    """The letters of a bare sum's term that other sums of the formula run over."""
    starts = zip(b.tokens, b.tokens[1:], b.tokens[3:], strict=False)
    named = (k for big, low, k in starts if (big.text, low.kind, k.kind) == ("sum", "SUB", "NAME"))
    return [sp.Symbol(k.text) for k in named if k.text not in b.bound and mentions(b.text, operand, k.text)]


def _running(b: Context, operand: list[Factor]) -> list[sp.Symbol]:
    """The letters that a bare sum may run over."""
    low = [part for t in tokens_of(operand) if t.kind == "NAME" and t.subscript for part in subscript_parts(b.text, t)]
    named = [t.text for t in tokens_of(operand) if t.kind == "NAME"]
    return [sp.Symbol(k) for k in (*low, *(k for k in "nk" if k in named)) if k in "ijklmnt" and k not in b.bound]


def _implied(b: Context, here: Factor, operand: list[Factor], top: sp.Expr) -> sp.Symbol:
    """The index of a sum that gives only its limits."""
    named = [sp.Symbol(t.text) for t in tokens_of(operand) if t.kind == "NAME" and t.text in [*"ijkrmn"]]
    names = [k.name for k in (*_running(b, operand), *named) if k.name not in b.bound and not top.has(k)]
    if not names:
        raise b.fail(here, PROBLEM)
    options = [Option(name, f"a sum with no index runs over {name}") for name in dict.fromkeys(names)][:3]
    return sp.Symbol(b.choose(f"index among {sorted(set(names))}", *options, refusal=(here, PROBLEM)))


def _shifted(value: sp.Expr, by: int) -> sp.Expr:
    return value if not by else value + by if value.is_Number else add([value, sp.Integer(by)])


def _stated(b: Context, part: Any, waiting: list[sp.Symbol], found: Ranges, top: Any, whole: bool) -> list[Range]:
    """The ranges that one relation in a subscript gives. What else it says is added to the tests."""
    sides, signs = part.children[::2], [sign.text for sign in part.children[1::2]]
    indices: list[Any] = [variable(b, side) for side in (sides[:1] if len(signs) == 1 else sides[1:-1])]
    if any(t.text in found.names for t in tokens_of(sides[0] if len(signs) == 1 else sides[1:-1])):
        found.tests.append(part)
        return [Range(index) for index in waiting]
    if len(signs) > 1 and None not in indices and set(signs) <= {"<", "<="} and top is None:
        high = _shifted(b.value(sides[-1]), -(whole and signs[-1] == "<"))
        lows = [b.value(sides[0]), *indices[:-1]]
        return [
            Range(k, _shifted(x, int(whole and s == "<")), high) for k, x, s in zip(indices, lows, signs, strict=False)
        ]
    if len(signs) == 1 and indices[0] is not None:
        indices = [*waiting, *indices]
        if signs[0] in (">=", ">") or (signs == ["=="] and top is not None):
            low = _shifted(b.value(sides[1]), whole and signs == [">"])
            return [Range(k, low, sp.oo if top is None else top) for k in indices]
        if signs == ["in"]:
            return [_within(b, k, sides[1], whole) for k in indices]
        if not whole and signs[0] in ("<", "<="):
            return [Range(k, -sp.oo, b.value(sides[1])) for k in indices]
        if signs == ["=="]:
            b.guess(part, PROBLEM)
            start = b.value(sides[1])
            series = whole and start.is_Integer and indices[0].name in "nk"
            label = sp.core.symbol.Str("" if start == 1 else f"from {start}")
            return [Range(k, start, sp.oo) if series else Range(k, label=label) for k in indices]
        found.tests.append(part)
        other = variable(b, sides[1]) if part.data == "chain" else None
        if other is not None and other.name not in b.bound and {indices[-1].name, other.name} <= set("ijkl"):
            both = Option("both", "a sum with a condition on two indices runs over both"), Option("first")
            if b.choose(part, *both[:: -1 if _is_fixed(b, other, indices[-1]) else 1]) == "both":
                indices.append(other)
        elif signs[0] in ("<", "<=") and top is None:
            return [Range(k, _start(b, part), b.value(sides[1])) for k in indices]
        endless = part.data == "parity" and top is None
        return [
            Range(k, *((_start(b, part), sp.oo if endless else top) if top is not None or endless else ()))
            for k in indices
        ]
    terms = sp.Add.make_args(b.value(sides[0])) if part.data == "chain" else ()
    if signs in (["=="], ["<="]) and len(terms) > 1 and all(term.is_Symbol for term in terms):
        found.tests.append(part)
        return [Range(k, sp.S.Zero, b.value(sides[1])) for k in terms]
    raise b.fail(part, PROBLEM)


def _is_fixed(b: Context, other: sp.Symbol, index: sp.Symbol) -> bool:
    """Whether the i of a sum over j ≠ i likely has its value from outside, as in q_i = ∑ q_ij."""
    before = takewhile(lambda token: token.kind != "BIG", b.tokens)
    named = (
        part
        for t in before
        if t.kind == "NAME"
        for part in (t.text, *(subscript_parts(b.text, t) if t.subscript else ()))
    )
    return b.scope.lenient and (other.name < index.name or other.name in named)


def _start(b: Context, where: Any) -> sp.Expr:
    options = [Option(start, f"an index with no lower limit starts at {start}") for start in "10"]
    return sp.Integer(b.choose("start", *options, refusal=(where, PROBLEM)))


def _within(b: Context, index: sp.Symbol, node: Any, whole: bool) -> Range:
    inner = factors_of(node)
    if (
        len(inner) == 1
        and inner[0].is_a("SET")
        and inner[0].atom.text == ("Z" if whole else "R")
        and not inner[0].scripts
    ):
        return Range(index, -sp.oo, sp.oo)
    if len(inner) == 1 and inner[0].is_a("SET") and inner[0].atom.text == "N" and whole:
        marks = {token.text for token in tokens_of(inner[0].scripts)}
        positive = not marks.isdisjoint((">", "+", "*", "1"))
        return Range(index, sp.S.One if positive else sp.S.Zero if "0" in marks else _start(b, node), sp.oo)
    if len(inner) == 1 and inner[0].is_a("bracket") and not inner[0].scripts:
        opener, parts = inner[0].atom.children[0].text, inner[0].atom.children[1].children
        dotted = any(token.kind == "DOTS" for token in tokens_of(parts[1:-1]))
        if (opener == "\\{" and dotted and whole) or (opener in "([" and len(parts) == 2 and not whole):
            return Range(index, b.value(parts[0]), b.value(parts[-1]))
        if opener == "\\{" and not any(token.kind in ("DOTS", "REL") for token in tokens_of(parts)):
            return Range(index, members=tuple(map(b.value, parts)))
    return Range(index, label=label_of(b, node))
