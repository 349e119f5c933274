"""Changes variables so that the domain becomes "every variable is at least zero", where signs are easy to see.

A condition that can't be used is dropped. That only enlarges the region, so a proof on it still covers the domain.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from verify.checking.proving.algebra import NoProof, has_sign, tidy


@dataclass(frozen=True)
class Fact:
    """``value > 0``, ``value >= 0`` or ``value == 0``."""

    value: sp.Expr
    op: str

    def replaced(self, change: dict[sp.Basic, sp.Expr]) -> Fact:
        return Fact(self.value.subs(change), self.op)


def facts_of(relation: sp.Basic) -> list[Fact]:
    if not isinstance(relation, sp.Rel) or relation.rel_op == "!=" or relation.has(sp.oo, -sp.oo):
        return []
    large, small = relation.args[:: -1 if relation.rel_op[0] == "<" else 1]
    op = relation.rel_op.replace("<", ">")
    if isinstance(small, sp.Abs) and op != "==" and small.args[0].is_real:
        return [Fact(large - small.args[0], op), Fact(large + small.args[0], op)]
    return [Fact(large - small, op)]


def slack(whole: bool, strict: bool = False) -> sp.Expr:
    if whole:
        return sp.Dummy("m", integer=True, nonnegative=True) + int(strict)
    return sp.Dummy("u", positive=True) if strict else sp.Dummy("u", nonnegative=True)


def regions(expr: sp.Expr, facts: list[Fact]) -> list[sp.Expr]:
    """The expression in new variables, once for each part of a cover of the domain."""
    signed = {
        f.value: slack(bool(f.value.is_integer), f.op == ">") for f in sorted(facts, key=_is_strict) if _is_sign(f)
    }
    if signed:
        expr, facts = expr.subs(signed), [fact.replaced(signed) for fact in facts if not _is_sign(fact)]
    cover = list(_cover(expr, facts, False, 0))
    if any(dropped for _, dropped in cover):
        other = list(_cover(expr, facts, True, 0))
        cover = min(cover, other, key=lambda parts: max((dropped for _, dropped in parts), default=0))
    return [value for value, _ in cover]


def _is_sign(fact: Fact) -> bool:
    """Whether it gives the sign of a variable that has none yet. Such facts are all built in at once."""
    x = fact.value
    return bool(x.is_Symbol and x.is_real and x.is_nonnegative is None and fact.op != "==")


def _is_strict(fact: Fact) -> bool:
    return fact.op == ">"


def _cover(expr: sp.Expr, facts: list[Fact], bounded_first: bool, depth: int) -> Iterator[tuple[sp.Expr, int]]:
    """Each with the number of facts that were dropped, which depends on the order in which they are used."""
    if depth > 40:
        raise NoProof
    open_facts = []
    for fact in facts:
        value = tidy(fact.value) if fact.value.is_rational_function() else fact.value
        if has_sign(-value, strict=fact.op != ">") or (fact.op == "==" and has_sign(value, strict=True)):
            return
        if not (value == 0 or (fact.op != "==" and has_sign(value, strict=fact.op == ">"))):
            top, bottom = value.as_numer_denom()
            open_facts.append(Fact(top if has_sign(bottom, strict=True) else value, fact.op))
    options = [(rank, j, changes) for j, fact in enumerate(open_facts) for rank, changes in _uses(fact)]
    if not options:
        yield expr, len(open_facts)
        return
    _, used, changes = min(options, key=lambda option: (bounded_first and option[0][0] not in (0, 2), *option[:2]))
    for change, more in changes:
        rest = [fact.replaced(change) for j, fact in enumerate(open_facts) if j != used]
        yield from _cover(expr.subs(change), rest + more, bounded_first, depth + 1)


def _uses(fact: Fact) -> Iterator[tuple[tuple[int, int], list[tuple[dict[sp.Basic, sp.Expr], list[Fact]]]]]:
    """Each way to build the fact into one variable, ranked, with the cases that it leads to."""
    symbols = [s for s in sp.ordered(fact.value.free_symbols) if s.is_Symbol and s.is_real]
    for x in symbols:
        slope = fact.value.diff(x) if fact.value.is_polynomial(x) and not fact.value.has(sp.Indexed) else x
        rising = has_sign(slope, strict=True)
        if slope.has(x) or not (rising or has_sign(-slope, strict=True)):
            continue
        edge, strict, whole = tidy(x - fact.value / slope), fact.op == ">", bool(x.is_integer)
        if whole and not edge.is_integer:
            continue
        signed = [Fact(x, ">" if x.is_positive else ">=")] if x.is_nonnegative else []
        if fact.op == "==":
            yield (0, len(symbols)), [({x: edge}, [f.replaced({x: edge}) for f in signed])]
        elif rising or not signed:
            value = edge + slack(whole, strict) * (1 if rising else -1)
            kept = [f.replaced({x: value}) for f in signed]
            costly = any(not has_sign(f.value, f.op == ">") for f in kept)
            yield (4 if costly else 1, len(symbols)), [({x: value}, kept)]
        elif not whole and has_sign(edge, strict=True):
            u = slack(False, x.is_positive)
            yield (2, len(symbols)), [({x: edge * u / (1 + u)}, []), *([] if strict else [({x: edge}, [])])]
        elif whole and edge.is_Integer and edge <= 8:
            yield (3, len(symbols)), [({x: sp.Integer(n)}, []) for n in range(edge + 1 - strict)]
