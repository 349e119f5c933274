"""Conditions as an author states them: 0 < ρ < 1, and λ, μ > 0."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from derive.symbolic.conditions import Conditions
from derive.writing.latex import latex

_SIGNS = {"<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq"}


def statement(stated: sp.Basic, notation: Mapping[str, str] | None = None) -> str:
    """With a lower and an upper bound on the same thing as one chain."""
    parts: list[str] = []
    before = None
    for part in stated.args if isinstance(stated, sp.Tuple) else [stated]:
        if isinstance(before, sp.Ge | sp.Gt) and isinstance(part, sp.Le | sp.Lt) and before.lhs == part.lhs:
            parts[-1] = (
                f"{latex(before.rhs, notation)} {_SIGNS[before.rel_op.replace('>', '<')]} {latex(part, notation)}"
            )
        else:
            parts.append(latex(part, notation))
        before = part
    return r", \qquad ".join(parts)


def conditions(domain: Conditions, notation: Mapping[str, str] | None = None) -> list[str]:
    """Each in LaTeX. Of two bounds on one side, only the tighter is given."""
    lows: dict[sp.Expr, sp.Rel] = {}
    highs: dict[sp.Expr, sp.Rel] = {}
    others = []
    for relation in dict.fromkeys(condition.stated or condition.relation for condition in domain.conditions):
        relation = relation.xreplace({sp.Symbol("_k"): sp.Symbol("k")})
        if isinstance(relation, sp.Gt) and relation.rhs == 0 and str(relation.lhs) in domain.integers:
            relation = sp.Ge(relation.lhs, 1)
        is_order = isinstance(relation, sp.Rel) and relation.rel_op in _SIGNS
        if is_order and relation.lhs.is_Number:
            relation = sp.Rel(relation.rhs, relation.lhs, relation.reversed.rel_op, evaluate=False)
        if not is_order or not (relation.rhs.is_Number or (relation.lhs.is_Symbol and relation.rhs.is_Symbol)):
            others.append(latex(relation, notation))
            continue
        side, sign = (lows, 1) if relation.rel_op[0] == ">" else (highs, -1)
        known = side.setdefault(relation.lhs, relation)
        if known is not relation and not (known.rhs.is_Number and relation.rhs.is_Number):
            others.append(latex(relation, notation))
        elif known is not relation:
            side[relation.lhs] = max(known, relation, key=lambda r: (sign * r.rhs, len(r.rel_op) == 1))

    groups: dict[tuple[str, str], list[str]] = {}
    for name in dict.fromkeys([*lows, *highs]):
        low, high = lows.get(name), highs.get(name)
        last = high if high is not None else lows[name]
        both = low is not None and high is not None
        before = (
            f"{latex(low.rhs, notation)} {_SIGNS[low.rel_op.replace('>', '<')]} " if low is not None and both else ""
        )
        after = f" {_SIGNS[last.rel_op]} {latex(last.rhs, notation)}"
        alone = "" if name.is_Symbol and not both else str(name)
        groups.setdefault((f"{before}#{after}", alone), []).append(latex(name, notation))
    kinds = ((domain.integers, r"\mathbb{Z}"), (domain.complexes, r"\mathbb{C}"))
    typed = [
        rf"{', '.join(latex(sp.Symbol(n), notation) for n in sorted(own))} \in {kind}" for own, kind in kinds if own
    ]
    return [*typed, *(layout.replace("#", ", ".join(found)) for (layout, _), found in groups.items()), *others]
