"""Reading sums, products, suprema and limits, and how far each one reaches."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.reading.chance import label_of
from derive.reading.choices import Option
from derive.reading.context import Context
from derive.reading.names import require_small, subscript_parts
from derive.reading.nodes import Factor, add, factors_of, mentions, multiply, tokens_of
from derive.reading.ranges import PROBLEM, Range, Ranges, chain, point, ranges, variable
from derive.symbolic.errors import Misprint, ParseError
from derive.symbolic.functions import Infimum, Supremum
from derive.symbolic.trees import build, substitute
from derive.symbolic.unknowns import Operation, Over, is_open

NO_OPERAND = "this operator applies to nothing. Write its term after it."
_MOST_WRITTEN_OUT = 20


def take_operand(b: Context, here: Factor, rest: list[Factor], count: int | None = None) -> list[Factor]:
    """Takes the rest of the row, or its first ``count`` factors."""
    taken = rest[:count]
    del rest[:count]
    if not taken or taken[0].operator not in ("", "*", "times"):
        raise b.fail(here, NO_OPERAND)
    return [replace(taken[0], operator=""), *taken[1:]]


def big(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    if here.atom.text == "lim":
        return _limit(b, here, rest)
    kind = sp.Sum if here.atom.text == "sum" else sp.Product
    over = ranges(b, here, rest)
    operand = take_operand(b, here, rest, _reach(b, over.names, rest) if kind is sp.Product else None)
    index, low, high, *_ = over.each[0]
    short = len(over.each) == 1 and not over.tests and all(end is not None and end.is_Integer for end in (low, high))
    short = short and 0 <= low <= high < low + _MOST_WRITTEN_OUT and len(b.values or ()) < 2 and not b.scope.lenient
    before, b.may_write_out = b.may_write_out, bool(short or b.may_write_out)
    try:
        return _ranging(b, here, kind, over, operand)
    except ParseError:
        # A short sum over \mu_i is about \mu_1, \mu_2, ...
        if not short or not any(t.subscript and index.name in subscript_parts(b.text, t) for t in tokens_of(operand)):
            raise
    finally:
        b.may_write_out = before
    terms = []
    for value in range(low, high + 1):
        with b.binding(**{index.name: value}):
            terms.append(b.number(b.product(operand), here))
    require_small(add(terms))
    return add(terms) if kind is sp.Sum else multiply(terms)


def _binds(factor: Factor, name: str) -> bool:
    """Whether it starts its own sum or product over that index, before any other use of it."""
    tokens = [token for token in tokens_of(factor) if token.kind in ("BIG", "NAME")]
    at = next((j for j, token in enumerate(tokens) if token.kind == "BIG"), len(tokens))
    return [token.text for token in tokens[at + 1 : at + 2]] == [name] and not any(t.subscript for t in tokens[:at])


def _reach(b: Context, names: list[str], rest: list[Factor]) -> int | None:
    """How many factors a product takes."""
    for j in range(1, len(rest)):
        constant = not any(mentions(b.text, [f for f in rest[j:] if not _binds(f, name)], name) for name in names)
        rebound = rest[j].is_a("BIG") and any(_binds(rest[j], name) for name in names[:1])
        if rebound or (constant and (rest[j].is_a("BIG") or rest[j].is_a("integral"))):
            return j
        apart = rest[j].is_a("FUNCTION") or (j == 1 and rest[0].is_a("bracket"))
        if constant and (rest[j].operator or (b.scope.lenient and apart)):
            options = [Option(key, f"a constant factor is read as {key} the product") for key in ("after", "inside")]
            problem = rest[j], "this factor may be inside the product or after it. Add brackets."
            return j if b.choose(rest[j], *options, refusal=problem) == "after" else None
    return None


def _ranging(b: Context, here: Factor, kind: Any, over: Ranges, operand: list[Factor]) -> sp.Expr:
    with b.binding(*over.names):
        body = b.number(b.product(operand), here)
        tests = [b.truth(test) for test in over.tests]
    if tests:
        body = build(sp.Piecewise, [(body, sp.And(*tests)), (sp.S.Zero if kind is sp.Sum else sp.S.One, sp.true)])
    for found in reversed(over.each):
        if found.members:
            body = (add if kind is sp.Sum else multiply)([substitute(body, {found.variable: x}) for x in found.members])
        elif found.low is not None:
            body = build(kind, (body, sp.Tuple(*found[:3])))
        else:
            body = _unbounded(b, here, kind, body, found)
    return body


def _unbounded(b: Context, here: Factor, kind: Any, body: sp.Expr, found: Range) -> sp.Expr:
    """A sum whose range is not given runs over some set, or over all terms that there are."""
    options = [Option("some"), Option("all", "a sum with no limits runs over all integers from 0")]
    usable = kind is sp.Sum and not found.label.name
    options = options[:: 1 if is_open(body) or b.scope.lenient else -1] if usable else options[:1]
    if b.choose("no limits" * usable or "no range", *options, refusal=(here, PROBLEM)) == "all":
        return build(kind, (body, sp.Tuple(found.variable, 0, sp.oo)))
    return Over(here.atom.text, body, found.variable, found.label)


def extremum(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    """sup, inf, max or min over a variable, or an upper or lower limit."""
    largest = here.atom.text.endswith(("sup", "max"))
    if here.atom.text.startswith("lim"):
        b.guess(here, "an upper or a lower limit can't be evaluated.")
        body, moving, *_ = _limit(b, here, rest).args
        label = sp.core.symbol.Str(f"limit {label_of(b, here.scripts).name}")
        return Over("max" if largest else "min", body, moving, label)
    whole = [t.text for t in tokens_of(here.scripts) if t.kind == "NAME"][:1] in (["i"], ["j"], ["k"], ["n"])
    over = ranges(b, here, rest, whole)
    with b.binding(*over.names):
        body = b.number(b.product(take_operand(b, here, rest)), here)
    for found in reversed(over.each):
        everywhere = found.low is None and not found.label.name and not is_open(body) and not whole
        if (found.low is None and not everywhere) or over.tests or (is_open(body) and not whole):
            b.guess(here, "this needs the range of its variable, as in \\sup_{t > 0}.")
            body = Over("max" if largest else "min", body, found.variable, label_of(b, here.scripts))
        else:
            low, high = (-sp.oo, sp.oo) if everywhere else found[1:3]
            body = (Supremum if largest else Infimum)(body, found.variable, low, high, whole)
    return body


def _limit(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    parts = chain(here.script("sub"))
    low = [token.text for token in tokens_of(here.scripts) if token.kind in ("NAME", "REL", "SET", "NUMBER")] or ["n"]
    if low[0] in "ijkmnN" and low[1:] in ([], ["in", "N"]) and b.scope.lenient and mentions(b.text, rest, low[0]):
        b.choose("bare limit", Option("", f"a limit with no target is taken as {low[0]} grows"))
        with b.binding(low[0]):
            return sp.Limit(b.number(b.product(take_operand(b, here, rest)), here), sp.Symbol(low[0]), sp.oo)
    moving = variable(b, parts[0]) if len(parts) == 3 and parts[1].text.startswith("->") else None
    if moving is None and b.scope.lenient and (place := point(b, here.script("sub"), "->")):
        return _limit_at(b, here, rest, place)
    if moving is None:
        raise b.fail(here, "this needs its variable and target, as in \\lim_{x \\to 0}.")
    direction, target = parts[1].text[2:] or "+-", factors_of(parts[2])
    if target and target[-1].scripts and getattr(target[-1].scripts[-1], "kind", None) == "PART":
        direction = target[-1].scripts[-1].text
        value = b.number(b.product([*target[:-1], replace(target[-1], scripts=target[-1].scripts[:-1])]), here)
    else:
        value = b.value(parts[2])
    if value.has(moving):
        raise Misprint.at(b.text, here.atom.position, "a limit's target can't depend on its own variable.")
    with b.binding(moving.name):
        return sp.Limit(b.number(b.product(take_operand(b, here, rest)), here), moving, value, dir=direction)


def _limit_at(b: Context, here: Factor, rest: list[Factor], target: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """In several variables no path shows a limit. It is the value where that is continuous, and else left unopened."""
    with b.binding(*(x.name for x in target)):
        body = b.number(b.product(take_operand(b, here, rest)), here)
    jumps = is_open(body) or body.has(sp.Piecewise, sp.floor, sp.ceiling, sp.sign, sp.Heaviside, sp.atan2, sp.Mod)
    jumps = jumps or any(part.base.free_symbols and part.exp.free_symbols for part in body.atoms(sp.Pow))
    valued = not jumps and b.choose("limit at a point", Option("value"), Option("unopened")) == "value"
    for x, at in target.items():
        label = sp.core.symbol.Str(f"limit {label_of(b, here.scripts).name} {x}")
        body = Operation("at", body, x, at) if valued else Over("lim", body, x, label)
    if not valued:
        b.guess(here, "a limit in several variables is only compared term by term")
    return body
