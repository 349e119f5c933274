"""Checking a user's formula: its reading, its domain and its repairs."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from derive.reading.choices import Choices, Reading, readings
from derive.reading.formulas import Decimals, read
from derive.reading.names import Scope
from derive.records.domain import Domain
from derive.records.results import Claim
from derive.symbolic.errors import Error, NotAClaim
from derive.symbolic.functions import parameters
from derive.symbolic.trees import with_decimals
from derive.symbolic.unknowns import is_open
from derive.writing.latex import latex
from verify.checking.counterexamples import Effort
from verify.checking.deciding import empty, faulted, sample, weakest, with_proof
from verify.checking.defaults import as_note, sparing_sequences, with_defaults
from verify.checking.meanings.verdicts import fails_or_is_undefined, may_define, open_verdict, rounded_verdict
from verify.checking.repairs import repairs
from verify.checking.sampling import Sampler
from verify.checking.verdict import Verdict
from verify.runtime import worker

SECONDS = 60
_LOOSE = ("~", "about", "sim", "propto")
_NO_RELATION = "the formula has no relation to check. Write it as a = b or a <= b; in Python, `against` also will do."
_ONLY_IF = "it fails as it would usually be read, and holds only if {}. Write it so that this is plain"


def check_formula(formula: Any, where: Any = ()) -> Verdict:
    """Decides text, a SymPy relation or a ``Claim``."""
    if isinstance(formula, Claim):
        return replace(check_formula(formula.statement, [formula.where, where]), id=formula.name, label=formula.label)
    stated = Domain.of(where)
    if isinstance(formula, str):
        try:
            return _under_every_reading(formula, stated)
        except NotAClaim as reason:
            return Verdict("skipped", str(reason).splitlines()[0], latex=formula)
    if isinstance(formula, bool | sp.logic.boolalg.BooleanAtom):
        raise Error(f"the formula became {formula} before it got here. Build it with sympy.Eq(a, b, evaluate=False).")
    relations = list(formula.args) if isinstance(formula, sp.And) else [formula]
    if not all(isinstance(relation, sp.Rel) for relation in relations):
        raise Error(_NO_RELATION)
    return _chain_verdict(
        _Chain([(with_decimals(relation), ()) for relation in relations], stated, [], False), Effort()
    )


class _Chain(NamedTuple):
    links: list[tuple[sp.Rel, Decimals]]
    """A relation with decimals sets a value beside its rounding."""
    stated: Domain
    notes: list[str]
    written: bool


def _read(text: str, stated: Domain, choices: Choices) -> _Chain:
    found = read(text, Scope(stated.names, complexes=stated.complexes), choices)
    if found.expression is not None:
        raise Error(_NO_RELATION)
    exact = [link for link in found.links if link.is_rounded or link.sign not in _LOOSE] or found.links
    notes = found.notes + ["its approximations are not checked"] * (len(exact) < len(found.links))
    links = [(link.relation(), link.decimals * link.is_rounded) for link in exact]
    return _Chain(links, stated & found.domain, notes, True)


def _under_every_reading(text: str, stated: Domain) -> Verdict:
    """Upheld under a usual reading, which the note names; refuted only if it fails under each."""
    failed: list[tuple[Reading[_Chain], Verdict]] = []
    unsettled: list[Verdict] = []
    carried = list(readings(partial(_read, text, stated)))
    for reading in carried:
        chain = reading.value._replace(notes=reading.value.notes + reading.notes)
        claims = (r for r, decimals in chain.links if not (decimals or (reading.usual and may_define(r))))
        if (failed or unsettled) and any(_apart(fails_or_is_undefined, r, chain.stated) is True for r in claims):
            continue
        verdict = _chain_verdict(chain, Effort())
        if verdict.holds and reading.usual:
            return verdict
        if verdict.holds:
            needed = "; ".join(
                o.note or "the less usual reading is taken" for o in reading.choices.taken if not o.usual
            )
            unsettled.insert(0, replace(verdict, verdict="undecided", reasons=(), reason=_ONLY_IF.format(needed)))
        elif verdict.verdict == "refuted":
            failed.append((reading, verdict))
        else:
            unsettled.append(verdict)
    if unsettled:
        return unsettled[0]
    first, verdict = failed[0]
    doubts = [*first.choices.doubts, *["it has too many readings to try them all"] * (not carried[-1].complete)]
    if doubts:
        reason = f"it fails as it was read, but {doubts[0]}"
        return Verdict("undecided", reason, latex=verdict.latex, where=verdict.where, note=verdict.note)
    others = [f"it fails under each of its {len(carried)} readings"] * (len(carried) > 1)
    return replace(verdict, note=as_note(filter(None, [verdict.note, *others])))


def _apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Its result from another process, or the verdict that says why there is none."""
    try:
        return worker.call(function, *arguments, seconds=SECONDS)
    except worker.Stopped as problem:
        return Verdict("undecided", str(problem))
    except Error:
        raise
    except Exception as fault:
        return faulted(fault)


def _chain_verdict(chain: _Chain, effort: Effort) -> Verdict:
    relations, notes = [relation for relation, _ in chain.links], list(chain.notes)
    stated = Domain.of(chain.stated, *relations)
    domain, assumed = with_defaults(stated, relations)
    if any(map(is_open, relations)):
        domain, assumed = stated, []
    assumed += _unused(stated, domain)
    verdicts = []
    for relation, decimals in chain.links:
        if decimals or is_open(relation):
            found = (
                _apart(rounded_verdict, relation, stated, decimals)
                if decimals
                else _apart(open_verdict, relation, stated)
            )
        else:
            found = sparing_sequences(judged(relation, domain, effort), relation, stated)
        if found.verdict == "skipped" and decimals and len(relations) > 1:
            notes.append("its approximations are not checked")
            continue
        verdicts.append(found)
        notes += filter(None, [found.note])
        if found.verdict == "refuted":
            notes += [f"the link that fails is {latex(relation, written=True)}"] * (len(relations) > 1)
            break
    shown = _chain(relations, chain.written)
    return replace(weakest(verdicts or [found]), latex=shown, where=domain.texts(), note=as_note([*notes, *assumed]))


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
