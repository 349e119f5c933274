"""Reading sums, products, limits, integrals and derivatives: their ranges, and how far each one reaches."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from lark import Tree

from derive.reading.context import Context
from derive.reading.names import require_small, subscript_parts
from derive.reading.nodes import Factor, add, factors_of, multiply, negate, tokens_of
from derive.symbolic.errors import ParseError
from derive.symbolic.trees import build, substitute

_MOST_WRITTEN_OUT = 20


def _mentions(b: Context, node: Any, name: str) -> bool:
    return any(t.text == name or (t.subscript and name in subscript_parts(b.text, t)) for t in tokens_of(node))


def _operand(b: Context, here: Factor, rest: list[Factor], count: int | None = None) -> list[Factor]:
    """Takes the rest of the row, or its first ``count`` factors."""
    taken = rest[:count]
    del rest[:count]
    if not taken or taken[0].operator not in ("", "*"):
        raise b.fail(here, "this operator applies to nothing. If a minus sign follows, put the term in brackets.")
    return [replace(taken[0], operator=""), *taken[1:]]


def _variable(b: Context, node: Any) -> sp.Symbol | None:
    factors = factors_of(node)
    if len(factors) != 1 or not factors[0].is_a("NAME") or factors[0].scripts or factors[0].minus:
        return None
    return sp.Symbol(b.name_of(factors[0].atom))


def _range(group: Tree | None) -> list[Any]:
    """The parts of a subscript: items before a comma, then the sides and signs of a chain."""
    while group is not None and len(inner := factors_of(group)) == 1 and inner[0].is_a("group"):
        group = inner[0].atom
    items = group.children[1].children if group is not None else []
    return [items[:-1], *items[-1].children] if items and items[-1].data == "chain" else []


def big(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    if here.atom.text == "lim":
        return _limit(b, here, rest)
    kind = sp.Sum if here.atom.text == "sum" else sp.Product
    ranges = _ranges(b, here)
    names = [k.name for k, _, _ in ranges]
    count = None
    for j in range(1, len(rest)) if kind is sp.Product else ():
        if not any(_mentions(b, rest[j:], name) for name in names) and rest[j].operator:
            raise b.fail(rest[j], "this factor may be inside the product or after it. Add brackets.")
        later = rest[j].is_a("BIG") or rest[j].is_a("integral")
        rebound = rest[j].is_a("BIG") and [k.name for k, _, _ in _ranges(b, rest[j], quiet=True)] == names
        if later and (rebound or not any(_mentions(b, rest[j:], name) for name in names)):
            count = j
            break
    operand = _operand(b, here, rest, count)
    try:
        with b.binding(*names):
            body = b.number(b.product(operand), here)
    except ParseError:
        # A short sum over \mu_i is about \mu_1, \mu_2, ...
        index, low, high = ranges[0]
        indexed = any(t.subscript and index.name in subscript_parts(b.text, t) for t in tokens_of(operand))
        short = low.is_Integer and high.is_Integer and 0 <= low <= high < low + _MOST_WRITTEN_OUT
        if len(ranges) > 1 or not short or not indexed or len(b.values or ()) > 1:
            raise
        terms = []
        for value in range(low, high + 1):
            with b.binding(**{index.name: value}):
                terms.append(b.number(b.product(operand), here))
        require_small(add(terms))
        return add(terms) if kind is sp.Sum else multiply(terms)
    for limits in reversed(ranges):
        body = build(kind, (body, sp.Tuple(*limits)))
    return body


def _ranges(b: Context, here: Factor, quiet: bool = False) -> list[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """Each index with its limits, outermost first."""
    before, *chain = _range(here.script("sub")) or [[]]
    sides, signs, top = chain[::2], [sign.text for sign in chain[1::2]], here.script("sup")
    indices = [_variable(b, side) for side in ([*before, sides[0]] if len(signs) == 1 else sides[1:-1])]

    def shifted(value: sp.Expr, by: int) -> sp.Expr:
        return value if not by else value + by if value.is_Number else add([value, sp.Integer(by)])

    if indices and None not in indices:
        if signs in ([">="], [">"]) or (signs == ["=="] and top is not None):
            low = shifted(b.value(sides[1]), signs == [">"])
            return [(k, low, sp.oo if top is None else b.value(top.children[1])) for k in indices]
        if len(signs) > 1 and set(signs) <= {"<", "<="} and top is None and not before:
            high = shifted(b.value(sides[-1]), -(signs[-1] == "<"))
            lows = [b.value(sides[0]), *indices[:-1]]
            return [(k, shifted(low, int(s == "<")), high) for k, low, s in zip(indices, lows, signs, strict=False)]
    if quiet:
        return []
    raise b.fail(here, "this needs its index and both limits, as in _{k=0}^{n}.")


def _limit(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr:
    parts = _range(here.script("sub"))
    variable = _variable(b, parts[1]) if len(parts) == 4 and not parts[0] and parts[2].text.startswith("->") else None
    if variable is None:
        raise b.fail(here, "this needs its variable and target, as in \\lim_{x \\to 0}.")
    direction, target = parts[2].text[2:] or "+-", factors_of(parts[3])
    if target and target[-1].scripts and getattr(target[-1].scripts[-1], "kind", None) == "PART":
        direction = target[-1].scripts[-1].text
        value = b.number(b.product([*target[:-1], replace(target[-1], scripts=target[-1].scripts[:-1])]), here)
    else:
        value = b.value(parts[3])
    if value.has(variable):
        raise b.fail(here, "a limit's target can't depend on its own variable.")
    with b.binding(variable.name):
        return sp.Limit(b.number(b.product(_operand(b, here, rest)), here), variable, value, dir=direction)


def integral(b: Context, node: Any, rest: list[Factor]) -> sp.Expr:
    sign, scripts, inside, differential = node.children
    head = Factor(sign, scripts.children)
    low, high = head.script("sub"), head.script("sup")
    if low is None or high is None:
        raise b.fail(sign, "an integral needs both limits, as in \\int_0^1.")
    variable = sp.Symbol(b.name_of(differential))
    named = _range(low)
    start = b.value(named[3] if len(named) == 4 and _variable(b, named[1]) == variable else low.children[1])
    limits = sp.Tuple(variable, start, b.value(high.children[1]))
    with b.binding(variable.name):
        if inside is not None:
            body = b.value(inside)
        else:
            # The differential may come first, as physicists write it.
            operand, rest[:] = [Factor(sp.S.One, [], place=sign), *rest], []
            body = b.number(b.product(operand), sign)
    return build(sp.Integral, (body, limits))


def _is_d(b: Context, factor: Factor) -> bool:
    return factor.is_a("D") or (factor.is_a("NAME") and factor.atom.text == "d" and not factor.atom.subscript)


def derivative(b: Context, here: Factor, rest: list[Factor]) -> sp.Expr | None:
    """The derivative that starts at this factor, if one does."""
    orders: list[tuple[sp.Symbol, sp.Expr]] = []
    top: list[Factor] = []
    if here.is_a("DERIVATIVE") and rest and rest[0].is_a("NAME"):
        orders = [(sp.Symbol(b.name_of(rest.pop(0).atom)), sp.S.One)]
    elif here.is_a("D") and (low := here.script("sub")) is not None and (variable := _variable(b, low)) is not None:
        high = here.script("sup")
        orders = [(variable, sp.S.One if high is None else b.value(high.children[1]))]
    elif here.is_a("fraction") or (here.is_a("group") and here.atom.children[1].children[0].data == "infix"):
        halves = here.atom.children[1:] if here.is_a("fraction") else here.atom.children[1].children[0].children[::2]
        top, bottom = map(factors_of, halves)
        pairs = list(zip(bottom[::2], bottom[1::2], strict=False))
        if not (top and _is_d(b, top[0]) and pairs and len(bottom) % 2 == 0):
            return None
        if not all(_is_d(b, d) and x.is_a("NAME") for d, x in pairs) or (top[0].is_a("NAME") and b.is_variable("d")):
            return None
        for d, x in pairs:
            high = x.script("sup") or d.script("sup")
            orders.append((sp.Symbol(b.name_of(x.atom)), sp.S.One if high is None else b.value(high.children[1])))
        stated = top[0].script("sup")
        if (sp.S.One if stated is None else b.value(stated.children[1])).doit() != sum(n.doit() for _, n in orders):
            raise b.fail(here, "the orders above and below this derivative's bar differ.")
    if not orders:
        return None
    if top[1:]:
        operand = top[1:]
    else:
        end = next((j for j, f in enumerate(rest) if f.is_a("AT")), len(rest))
        closed = end > 1 and rest[0].is_a("bracket") and not rest[0].scripts
        if closed and any(_mentions(b, rest[1:end], x.name) for x, _ in orders):
            raise b.fail(rest[1], "this factor may be inside the derivative or after it. Add brackets.")
        operand = _operand(b, here, rest, end)
    # In d/dz [f]_{z=1}, the value is put in after the derivative is taken.
    bar = operand[-1] if not top[1:] and operand[-1].is_a("bracket") and operand[-1].script("sub") else None
    if bar is not None and bar.script("sup") is not None:
        raise b.fail(bar, "these limits may apply before the derivative or after it. Write the difference out.")
    body = b.number(b.product([*operand[:-1], replace(bar, scripts=[])] if bar else operand), here)
    if body.is_Symbol and body not in dict(orders):
        raise b.fail(here, f"{body} is differentiated, but is not defined as a function. Define it, or write it out.")
    value = b.scripted(build(sp.Derivative, (body, *orders)), here.scripts if top else [])
    return evaluated_at(b, value, bar) if bar else value


def evaluated_at(b: Context, body: sp.Expr, bar: Factor) -> sp.Expr:
    """``f|_{x=0}``, and ``[F]_a^b``."""
    low, high = bar.script("sub"), bar.script("sup")
    named = _range(low)
    if len(named) == 4 and named[2].text == "==" and (variable := _variable(b, named[1])) is not None:
        start = b.value(named[3])
    elif low is not None and high is not None and len(body.free_symbols) == 1:
        (variable,), start = body.free_symbols, b.value(low.children[1])
    else:
        raise b.fail(low or bar, "say which variable takes this value, as in _{x=0}.")

    def at(value: sp.Expr) -> sp.Expr:
        return sp.Limit(body, variable, value) if value.is_infinite else substitute(body, {variable: value})

    if high is None:
        return at(start)
    named = _range(high)
    return add([at(b.value(named[3] if len(named) == 4 else high.children[1])), negate(at(start))])
