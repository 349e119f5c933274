"""Checking a user's formula: its reading, its domain and its repairs."""

from __future__ import annotations

import contextlib
import itertools
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.reading.formulas import read
from derive.reading.names import Scope
from derive.records.domain import Domain
from derive.records.results import Claim
from derive.symbolic.errors import Error, NotAClaim
from derive.symbolic.functions import parameters
from derive.symbolic.trees import with_decimals
from derive.writing.latex import latex
from verify.checking.counterexamples import Effort
from verify.checking.deciding import empty, sample, weakest, with_proof
from verify.checking.defaults import as_note, sparing_sequences, with_defaults
from verify.checking.repairs import repairs
from verify.checking.sampling import Sampler
from verify.checking.verdict import Verdict
from verify.runtime import worker

SECONDS = 60


def check_formula(formula: Any, where: Any = ()) -> Verdict:
    """Decides text, a SymPy relation or a ``Claim``."""
    if isinstance(formula, Claim):
        return replace(check_formula(formula.statement, [formula.where, where]), id=formula.name, label=formula.label)
    stated, notes = Domain.of(where), []
    if isinstance(formula, str):
        try:
            found = read(formula, Scope(stated.names))
            exact = [link for link in found.links if link.sign != "~"] or found.links
            relations = [link.relation() for link in exact]
        except NotAClaim as reason:
            return Verdict("skipped", str(reason).splitlines()[0], latex=formula)
        stated, notes = stated & found.domain, found.notes
        notes += ["its approximations are not checked"] * (len(exact) < len(found.links))
        if found.expression is not None:
            relations = []
    elif isinstance(formula, bool | sp.logic.boolalg.BooleanAtom):
        raise Error(f"the formula became {formula} before it got here. Build it with sympy.Eq(a, b, evaluate=False).")
    else:
        relations = list(formula.args) if isinstance(formula, sp.And) else [formula]
    if not relations or not all(isinstance(relation, sp.Rel) for relation in relations):
        raise Error(
            "the formula has no relation to check. Write it as a = b or a <= b; in Python, `against` also will do."
        )
    relations = [with_decimals(relation) for relation in relations]
    stated = Domain.of(stated, *relations)
    domain, assumed = with_defaults(stated, relations)
    assumed += _unused(stated, domain)
    verdicts = []
    for relation in relations:
        verdicts.append(sparing_sequences(judged(relation, domain, Effort()), relation, stated))
        if verdicts[-1].verdict == "refuted":
            notes += [f"the link that fails is {latex(relation, written=True)}"] * (len(relations) > 1)
            break
    shown = _chain(relations, written=isinstance(formula, str))
    return replace(weakest(verdicts), latex=shown, where=domain.texts(), note=as_note([*notes, *assumed]))


def _chain(relations: list[sp.Rel], written: bool) -> str:
    text = latex(relations[0], written=written)
    for before, relation in itertools.pairwise(relations):
        whole, left = latex(relation, written=written), latex(relation.lhs, written=written)
        text += whole.removeprefix(left) if relation.lhs == before.rhs else rf", \quad {whole}"
    return text


def _unused(stated: Domain, used: Domain) -> list[str]:
    """A condition on a symbol that the formula lacks may be misspelt. It must still be possible to meet."""
    names = sorted(stated.names - used.names)
    symbols = parameters(*map(sp.Symbol, names), *(c.relation for c in stated.about(names).conditions))
    if names and Sampler(stated, *(symbols[name] for name in names)).is_empty():
        raise empty(stated)
    return [f"{name} has a condition, but is not in the formula" for name in names]


def judged(relation: sp.Rel, domain: Domain, effort: Effort) -> Verdict:
    """The verdict on a user's relation. All of the work is done in another process, under a time limit."""
    try:
        verdict = worker.call(sample, relation, domain, effort, seconds=SECONDS)
    except worker.Stopped as problem:
        return Verdict("undecided", str(problem))
    if verdict.counterexample is None or not effort.mending_seconds:
        return with_proof(verdict, relation, domain, effort)
    found = []
    with contextlib.suppress(worker.Stopped):
        found = worker.call(
            repairs,
            relation,
            domain,
            verdict.counterexample["at"],
            effort.mending_seconds,
            seconds=4 * effort.mending_seconds,
        )
    texts = [r["latex"] + "".join(rf" \quad \text{{for }} {_condition(c)}" for c in r.pop("narrows")) for r in found]
    return replace(verdict, suggestions=texts, repairs=found)


def _condition(text: str) -> str:
    name, _, kind = text.partition(" ")
    if kind in ("integer", "even", "odd"):
        return latex(sp.Symbol(name)) + (r" \in \mathbb{Z}" if kind == "integer" else rf" \text{{ {kind}}}")
    return latex(Domain.of(text).conditions[0].relation)
