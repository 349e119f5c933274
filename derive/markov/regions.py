"""Cuts the integer points of a scope into regions, on each of which an expression has no branches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.records.inference.hypotheses import Rewriter
from derive.records.inference.scopes import RANGED, Scope, compared, names, put, swapped
from derive.records.inference.sums import outermost
from derive.symbolic.trees import build

KINKS = (sp.Piecewise, sp.Min, sp.Max)
Range = tuple[sp.Symbol, sp.Expr, sp.Expr]


class NoClosedForm(Exception):
    """This method does not fit the model, or does not reach a closed form."""


def settled(expr: sp.Basic, scope: Scope) -> sp.Basic:
    """Without the branches that the scope rules out."""
    return Rewriter([])(expr, scope) if expr.has(*KINKS) else expr


def only_if(value: sp.Expr, conditions: Iterable[sp.Basic]) -> sp.Expr:
    tests = (c.replace(lambda p: isinstance(p, sp.Rel), _tidy) for c in conditions)
    return sp.Piecewise((value, sp.And(*tests)), (0, True))


def _tidy(relation: sp.Rel) -> sp.Basic:
    gap = sp.expand(relation.lhs - relation.rhs)
    return relation.func(gap, 0) if gap.is_number else relation


def open_tests(expr: sp.Basic, scope: Scope, kinds: Any = KINKS) -> Iterator[sp.Rel]:
    """The inequalities between integers that would settle a branch, inner ones first."""
    for arg in expr.limits[0][1:] if isinstance(expr, RANGED) else expr.args:
        yield from open_tests(arg, scope, kinds)
    if isinstance(expr, sp.Piecewise) and isinstance(expr, kinds):
        pairs = [(r.lhs, r.rel_op, r.rhs) for _, test in expr.args for r in sp.ordered(test.atoms(sp.Rel))]
    elif isinstance(expr, kinds):
        pairs = [(a, "<=", b) for j, a in enumerate(expr.args) for b in expr.args[:j]]
    else:
        return
    for left, op, right in pairs:
        if scope.is_integer(left - right) and scope.tells(compared(left, op, right)) is None:
            tests = (compared(left, each, right) for each in ((">=", "<=") if op in ("==", "!=") else (op,)))
            yield from (test for test in tests if scope.tells(test) is None)


def opposite(test: sp.Rel) -> sp.Rel:
    return compared(test.lhs, {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}[test.rel_op], test.rhs)


def cases(expr: sp.Basic, scope: Scope, kinds: Any = KINKS) -> Iterator[tuple[sp.Basic, Scope]]:
    """Each cut is by a test and its opposite, so the regions cover the scope."""
    expr = settled(expr, scope)
    test = next(open_tests(expr, scope, kinds), None)
    if test is None:
        yield expr, scope
        return
    for side in sorted((test, opposite(test)), key=lambda side: (side.rel_op[0] == ">") == bool(side.lhs.free_symbols)):
        yield from cases(expr, scope.given(side), kinds)


def pinned(scope: Scope, symbols: Sequence[sp.Symbol]) -> tuple[dict[sp.Symbol, sp.Expr], Scope]:
    """The values of those symbols that the scope leaves no choice, and the scope with them put in."""
    for x in symbols:
        for relation in (c.relation for c in scope.domain.conditions if x.name in c.names):
            if isinstance(relation, sp.Rel) and scope.is_integer(gap := relation.lhs - relation.rhs):
                gap += {"<": 1, ">": -1}.get(relation.rel_op, 0)
                value = sp.expand(x - gap * gap.coeff(x))
                if not value.has(x) and scope.tells(compared(x, "==", value)):
                    rest, inner = pinned(scope.at({x: value}), [y for y in symbols if y != x])
                    return {x: put(value, rest), **rest}, inner
    return {}, scope


def news(scope: Scope, outer: Scope) -> list[sp.Basic]:
    """The fewest of its conditions that, with those of ``outer``, describe the scope."""
    kept = [c.relation for c in scope.domain.conditions if c not in outer.domain.conditions]
    for condition in list(kept):
        if outer.given(*(other for other in kept if other != condition)).tells(condition):
            kept.remove(condition)
    return [_solved(condition, scope, outer) for condition in kept]


def _solved(condition: sp.Basic, scope: Scope, outer: Scope) -> sp.Basic:
    """Such as n <= K - 1 for n + 1 <= K."""
    if isinstance(condition, sp.Rel):
        own = sorted(names(condition), key=lambda name: (any(name in c.names for c in outer.domain.conditions), name))
        lows, highs, _ = limits([condition], x := sp.Symbol(own[0]), scope) if own else ([], [], [])
        if len(lows + highs) == 1:
            return compared(x, ">=" if lows else "<=", *lows, *highs)
    return condition


def limits(
    conditions: Iterable[sp.Basic], x: sp.Symbol, scope: Scope
) -> tuple[list[sp.Expr], list[sp.Expr], list[sp.Basic]]:
    """The least and the greatest values that conditions allow an integer, and the conditions that give neither."""
    lows, highs, rest = [], [], []
    for condition in conditions:
        gap = sp.expand(condition.lhs - condition.rhs) if isinstance(condition, sp.Rel) else sp.S.Zero
        slope = gap.coeff(x)
        if slope not in (1, -1) or (gap - slope * x).has(x) or condition.rel_op == "!=" or not scope.is_integer(gap):
            rest.append(condition)
            continue
        edge, op = x - slope * gap, condition.rel_op
        is_low, strict = (op[0] == ">") == (slope > 0), int(len(op) == 1)
        lows += [edge + strict] * (is_low or op == "==")
        highs += [edge - strict] * (not is_low or op == "==")
    return lows, highs, rest


def within(scope: Scope, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Scope:
    whole = replace(scope, domain=scope.domain & Domain(integers=frozenset({x.name})))
    return whole.given(*(compared(x, op, end) for op, end in ((">=", low), ("<=", high)) if not end.is_infinite))


def is_at_most(low: sp.Expr, high: sp.Expr, scope: Scope) -> bool:
    return low is -sp.oo or high is sp.oo or bool(scope.tells(compared(low, "<=", high)))


def intervals(expr: sp.Expr, span: Range, scope: Scope) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """The span in consecutive parts, each with its ends and the expression there. A part may be empty.

    A branch stays if the scope does not tell that its place lies in the span.
    """
    x, low, high = span
    inside = within(scope, x, low, high)
    expr = settled(expr, inside)
    for test in open_tests(expr, inside):
        lows, highs, _ = limits([test], x, inside)
        for cut in (*lows, *(end + 1 for end in highs)):
            # A minimum's two branches meet, so it may be cut on either side of that place.
            for place in (cut + 1, cut, cut - 1):
                parts = (low, place - 1), (place, high)
                if place in (low, high + 1) or not all(is_at_most(a, b + 1, scope) for a, b in parts):
                    continue
                if not any(_is_open(test, expr, within(scope, x, *part)) for part in parts):
                    return [piece for part in parts for piece in intervals(expr, (x, *part), scope)]
    return [(low, high, expr)]


def _is_open(test: sp.Rel, expr: sp.Expr, scope: Scope) -> bool:
    return test in open_tests(settled(expr, scope), scope)


def summed(term: sp.Expr, *spans: Range) -> sp.Expr:
    """Over the first span outermost. A short span is written out."""
    if not spans or term == 0:
        return term
    (x, low, high), inner = spans[0], summed(term, *spans[1:])
    count = sp.expand(high - low + 1)
    if count.is_Integer and count <= 3:
        return sp.Add(*(put(inner, {x: low + j}) for j in range(count)))
    return build(sp.Sum, (inner, sp.Tuple(x, low, high)))


def in_intervals(expr: sp.Basic, scope: Scope) -> sp.Basic:
    """With each sum cut where its term branches."""

    def cut(node: sp.Sum) -> sp.Expr:
        x = node.limits[0][0]
        return sp.Add(*(summed(term, (x, a, b)) for a, b, term in intervals(node.function, node.limits[0], scope)))

    return swapped(expr, {node: cut(node) for node in sums_in(expr) if node.function.has(*KINKS)})


def sums_in(expr: sp.Basic) -> list[sp.Sum]:
    """Those that stand inside no other."""
    return [node for node in dict.fromkeys(outermost(expr)) if isinstance(node, sp.Sum)]


def placeholders(kind: str, count: int) -> list[sp.Symbol]:
    """Symbols that no model has. A ``Dummy`` would not do, as symbols are matched by name here."""
    return [sp.Symbol(f"{kind} {j}") for j in range(count)]
