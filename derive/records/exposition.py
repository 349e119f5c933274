"""A derivation as a reader gets it: a proposition with its domain, and a proof whose steps cite each other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from derive.records.domain import Domain
from derive.records.inference.scopes import names
from derive.records.ledger import labels
from derive.records.steps import Step
from derive.symbolic.conditions import Condition
from derive.writing.conditions import conditions, statement
from derive.writing.derivations import Proposition, Row
from derive.writing.latex import latex

Notation = Mapping[str, str] | None


def rows(steps: Sequence[Step], domain: Domain, notation: Notation) -> list[Row]:
    numbers = {step: number for number, step in enumerate(steps, start=1)}
    return [Row(step.title, _grounds(step, numbers), _formula(step, domain, notation)) for step in steps]


def proposition(result: Any) -> Proposition:
    end, notation = result.conclusion, result.notation
    wanted, named = labels(end.step.rhs), list[str]()
    for relation in (relation for use in reversed(end.named) for relation in use.relations()):
        if labels(relation.lhs) - names(*getattr(relation.lhs, "indices", relation.lhs.args)) & wanted:
            wanted |= labels(relation.rhs)
            named.insert(0, latex(relation, notation))
    where = conditions(result.domain, notation)
    return Proposition(result.meaning, where, latex(result.statement, notation), named, result.rows)


def _grounds(step: Step, numbers: Mapping[Step, int]) -> str | None:
    if step.cites is not None:
        return f"as derived for {step.cites.label} of the paper" if step.cites.label else "as derived before"
    used = [f"({number})" for number in sorted({numbers[use.step] for use in step.uses})]
    used += [step.source] if step.source and step.kind == "step" else []
    parts = ["using " + " and ".join(filter(None, [", ".join(used[:-1]), used[-1]]))] if used else []
    if step.is_argued:
        parts.append(f"checked only for {step.scope}" if step.scope else "not checked")
    return "; ".join(parts) or None


def _formula(step: Step, domain: Domain, notation: Notation) -> str:
    """With the conditions that it adds to the result's, as far as they bear on it."""
    shown, known = names(step.statement) | domain.names, {c.relation for c in domain.conditions}
    own: list[Condition] = [c for c in step.where.conditions if c.relation not in known and c.names <= shown]
    where = conditions(Domain(tuple(own)), notation)
    formula = statement(step.statement, notation)
    return formula + r", \qquad " + r",\ ".join(where) if where else formula
