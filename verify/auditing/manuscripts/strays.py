"""Letters that give a slip away even in a definition: the formula is written in one, and is said to run in another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from derive.symbolic.functions import Extremum
from derive.symbolic.trees import free_in, transform
from derive.symbolic.unknowns import Chance, Operation, Over, Unknown, letters
from derive.writing.latex import latex
from verify.auditing.manuscripts.cases import Case
from verify.auditing.manuscripts.facts import members
from verify.auditing.manuscripts.slips import is_idle, variable_of
from verify.checking.meanings.cast import parts_of

_INDICES, _VARIABLES = frozenset("ijkmnt"), frozenset([*"xyztsu", "theta"])
_RANGED = {sp.Sum: "a sum", sp.Product: "a product", sp.Limit: "a limit", sp.Integral: "an integral"}


class _Stray(NamedTuple):
    what: str
    running: sp.Symbol
    written: sp.Symbol


def stray(case: Case) -> str | None:
    """What is odd about the link's letters, if anything."""
    if case.sign.text != "==" or case.readings[0].choices.doubts or case.context.tone.is_wary:
        return None
    if (index := _escaped(case)) is not None:
        return f"{latex(index)} is the index of a sum on the left, and is still there on the right"
    found = (each for each in (*_in_ranges(case), *_in_arguments(case)) if not _is_tied(case, each))
    return next((f"{what} {latex(running)} is written in {latex(written)}" for what, running, written in found), None)


def _escaped(case: Case) -> sp.Symbol | None:
    """The index of a sum that has been worked out, if it stands in the result and nowhere else."""
    left, right = case.relation.args
    if any(token.kind == "DOTS" for token in case.members[case.right]) or left.has(Unknown) or not case.failures:
        return None
    before = frozenset().union(*map(letters, (left, *case.facts.chain)))
    indices = (variable_of(part) for part in parts_of(left) if isinstance(part, sp.Sum))
    return next((x for x in indices if x in free_in(right) and x.name not in before and case.left), None)


def _in_ranges(case: Case) -> Iterator[_Stray]:
    """A sum or the like over n, whose term has no n, but a k that stands nowhere else."""
    relation, chain = case.relation, members(case.said, case.facts.picked)
    for part in parts_of(relation):
        kind = _RANGED.get(type(part))
        if kind is None or not is_idle(part) or _may_hide_it(part):
            continue
        running, (term, *heads) = variable_of(part), part.args
        rest = [*heads, *(transform(member, {part: sp.S.One}.get) for member in chain)]
        own = (letters(term) & letters(relation)).difference(*map(letters, rest))
        # Any other letter may be a constant, or move with the variable, as the x of ∫ x dt does.
        kindred = _VARIABLES if isinstance(part, sp.Integral) else _INDICES
        telling = running in part.limits[0][1:] if isinstance(part, sp.Integral) else running.name in kindred
        if telling and len(own := own & kindred) == 1:
            yield _Stray(f"the term of {kind} over", running, sp.Symbol(*own))


def _may_hide_it(part: sp.Expr) -> bool:
    """Whether the letter may stand in a range or a subscript that we do not open, or be the size of a sample."""
    names = letters(term := part.args[0])
    sampled = isinstance(part, sp.Limit) and (term.has(Chance) or any(name.endswith(("hat", "bar")) for name in names))
    marks = (mark for name in names for mark in name.split("_")[1:] if len(mark) < 4)
    return sampled or term.has(Over, Extremum) or any(variable_of(part).name in mark for mark in marks)


def _in_arguments(case: Case) -> Iterator[_Stray]:
    """A formula for f(s) that has no s, but a t."""
    name, formula = case.relation.args
    name = name.args[1] if isinstance(name, Operation) and name.name == "prime" else name
    if case.left or not isinstance(name, Unknown) or formula.is_Atom or formula.has(Unknown, Chance, Over):
        return
    arguments, others = [slot for slot in name.args[2] if letters(slot)], list(free_in(formula))
    if len(arguments) == len(others) == 1 and len(_VARIABLES & {str(*arguments), str(*others)} - {name.name}) == 2:
        yield _Stray("the formula for a function of", *arguments, *others)


def _is_tied(case: Case, found: _Stray) -> bool:
    """Whether the text gives one of the letters in terms of the other, or has said what the written one is."""
    pair = {found.running.name, found.written.name}
    others = (said for said in (*case.facts.statements, *case.context.following) if said != case.said)
    return (found.written.name, "function") in case.context.kinds or any(
        (said.kind == "equation" and said.head in pair and pair <= said.names)
        or (said in case.facts.near and said.head == found.written.name)
        for said in others
    )
