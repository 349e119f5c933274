"""The derivative that an equation for a short step gives, as in p(t + h) = (1 - λh) p(t) + o(h)."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from derive.symbolic.trees import build, evaluated, transform
from derive.symbolic.unknowns import Operation, Unknown, remainders
from verify.checking.meanings.cast import parts_of
from verify.checking.meanings.setting import Rule


def _slopes(relation: sp.Rel) -> Iterator[tuple[sp.Expr, Unknown]]:
    """Its first derivatives of unknown functions of one variable, each with the function."""
    for part in parts_of(relation):
        primed = isinstance(part, Operation) and part.name == "prime" and part.args[2] == 1
        body = part.args[1] if primed else part.expr if isinstance(part, sp.Derivative) else None
        if not isinstance(body, Unknown) or len(body.args[2]) != 1:
            continue
        if primed or part.variable_count == ((body.args[2][0], 1),):
            yield part, body


def in_the_limit(relation: sp.Rel, left: sp.Expr, right: sp.Expr) -> Iterator[Rule]:
    """The left side may be f(t + h), its difference from f(t), or the quotient of that and h."""
    gauges = {(part.name, part.args[1]) for part in remainders(right)}
    kind, h = gauges.pop() if len(gauges) == 1 else ("", None)
    if kind != "o" or h is None or not h.is_Symbol:
        return
    bare = transform(right, lambda part: sp.S.Zero if part in remainders(right) else None)
    for slope, now in _slopes(relation):
        later = evaluated(Unknown(now.name, now.args[1], [now.args[2][0] + h]))
        change, own = later - evaluated(now), evaluated(left)
        if own in (later, change):
            yield Rule(slope, slope, Operation("at", build(sp.Derivative, (bare, (h, 1))), h, sp.S.Zero))
        elif own == change / h:
            yield Rule(slope, slope, Operation("at", evaluated(bare), h, sp.S.Zero))
