"""A user's own paper, made ready for the audit, and the plan that its claims and models give."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.markov.model import ModelResult, renamed
from derive.papers import catalogue
from derive.records.domain import Domain
from derive.records.inference.scopes import names
from derive.records.ledger import Ledger
from derive.records.parsing import read_with
from derive.records.results import Claim, Paper, Result, Table
from derive.symbolic.errors import Error
from derive.symbolic.functions import equal, parameters
from derive.writing.latex import latex
from verify.auditing.models import oracle_of, plan_of_model
from verify.auditing.plan import Against, Plan
from verify.checking.against import oracle_from
from verify.checking.deciding import without_equations


def paper_of(given: Paper | Result | Claim) -> Paper:
    """The paper in which an object is audited, which the catalogue then knows by its id."""
    if isinstance(given, Paper):
        paper = completed(given, given.results, {})
    elif isinstance(given, Result):
        paper = completed(Paper(given.paper, "", given.meaning, "", [], []), [given], {})
    else:
        paper = completed(Paper(f"claim-{given.name}", "", given.label, "", [], [given]), [], {})
    catalogue.register(paper)
    return paper


def completed(paper: Paper, listed: Iterable[Result], variables: Mapping[Result, str]) -> Paper:
    """With its claims' results too, all under its id. A model's result is named after its claim or its variable."""
    if strays := [claim for claim in paper.claims if not isinstance(claim, Claim | Table)]:
        raise Error(f"the paper {paper.id} has a {type(strays[0]).__name__} among its claims. Give derive.Claim.")
    claims = [_paired(claim) if isinstance(claim, Claim) else claim for claim in paper.claims]
    claimed = {c.result: c.name for c in reversed(claims) if isinstance(c, Claim) and c.result is not None}
    copies: dict[Any, Result] = {}
    for result in dict.fromkeys([*listed, *reversed(claimed)]):
        if not isinstance(result, Result):
            raise Error(f"the paper {paper.id} has a {type(result).__name__} where a result must stand.")
        name = result.name or result.id
        if isinstance(result, ModelResult):
            name = variables.get(result) or claimed.get(result) or name
        taken = {copy.name for copy in copies.values()} | {
            c.name for c in claims if getattr(c, "result", None) not in (None, result)
        }
        name = next(n for n in (name, *(f"{name}-{j + 2}" for j in range(len(taken)))) if n not in taken)
        copies[result] = result if result.id == f"{paper.id}/{name}" else renamed(result, f"{paper.id}/{name}")
    whole = replace(paper, results=list(copies.values()))
    for result in (result for result in whole.results if isinstance(result, ModelResult)):
        object.__setattr__(result, "notation", {**result.shown, **paper.notation})
    read = [_read(replace(c, result=copies.get(c.result)), whole) if isinstance(c, Claim) else c for c in claims]
    object.__setattr__(whole, "claims", read)
    return whole


def _paired(claim: Claim) -> Claim:
    return replace(claim, result=claim.against, against=None) if isinstance(claim.against, Result) else claim


def _result_of(claim: Claim, paper: Paper) -> Result | None:
    return claim.result or next((result for result in paper.results if result.name == claim.name), None)


def _read(claim: Claim, paper: Paper) -> Claim:
    result = _result_of(claim, paper)
    notation = result.notation if result else paper.notation

    def read(record: Any, where: Any) -> Any:
        if record.statement is None:
            return record
        try:
            stated = statement_of(record.statement, where, result, claim.against is not None)
        except Error as problem:
            raise type(problem)(f"in the claim {claim.name!r}, {problem}") from None
        if not isinstance(stated, sp.Rel):
            return replace(record, statement=stated)
        given = Domain.of(where)
        plain, domain = without_equations(stated, given)
        domain = replace(domain, reals=domain.reals & names(plain))
        defined = [c.relation for c in given.conditions if isinstance(c.relation, sp.Eq) and c not in domain.conditions]
        shown = r", \qquad ".join(latex(part, notation) for part in (stated, *defined))
        return replace(record, statement=plain, where=domain, latex=record.latex or shown)

    mend = claim.correction
    return replace(
        read(claim, claim.where), correction=mend and read(mend, claim.where if mend.where is None else mend.where)
    )


def statement_of(given: Any, where: Any, result: Result | None, has_oracle: bool = False) -> sp.Basic:
    """A claim as SymPy. If a result or an oracle stands for its left side, the right side alone will do."""
    if isinstance(given, str):
        ledger = Ledger(declared=set(Domain.of(where).names))
        for known in [result.quantity, *result.params] if result else []:
            ledger.declare(known)
        given = read_with(given, ledger.declared, ledger.functions)
    if isinstance(given, sp.Expr) and (result or has_oracle):
        given = equal(result.quantity if result else sp.Symbol("value"), given)
    if not isinstance(given, sp.Rel | sp.And | sp.Tuple):
        raise Error(
            "the statement is no relation. Write one, or say with `result` or `against` what it is a formula for."
        )
    strays = sorted(
        names(getattr(given, "rhs", sp.S.One)) - Domain.of(where).names - set(result.names if result else ())
    )
    if result and strays:
        raise Error(
            f"{strays[0]} is no parameter of the result, which has {', '.join(result.names)}. "
            "Define it in `where`, as in 'rho = lambda/mu'."
        )
    return sp.Tuple(*given.args) if isinstance(given, sp.And) else given


def plan_of_own(paper: Paper) -> Plan:
    plans = [plan_of_model(result) for result in paper.results if isinstance(result, ModelResult)]
    algorithms = {name: algorithm for plan in plans for name, algorithm in plan.algorithms.items()}
    return _Plan((), algorithms, paper=paper)


@dataclass(frozen=True)
class _Plan(Plan):
    """An oracle's points cost time, so only those of the entry at hand are sought."""

    paper: Any = None

    def checks_of(self, name: str) -> list[Against]:
        return list(_checks(self.paper, name))


def _checks(paper: Paper, name: str) -> Iterator[Against]:
    claims = [claim for claim in paper.claims if isinstance(claim, Claim)]
    claim = next((claim for claim in claims if claim.name == name), None)
    result = _result_of(claim, paper) if claim else next((r for r in paper.results if r.name == name), None)
    if isinstance(result, ModelResult):
        yield Against(name, oracle_of(result, Domain.of(claim.where if claim else ())))
    for each in [claim] if claim else [claim for claim in claims if claim.result is result]:
        if each.against is not None:
            stated = [] if each.statement is None else [getattr(each.statement, "rhs", each.statement)]
            symbols = result.params if result else parameters(*stated).values()
            domain = Domain.of([result.domain if result else (), each.where], *stated)
            yield Against(name, oracle_from(each.against, list(symbols), domain))
