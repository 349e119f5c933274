"""A bracket that has no partner, and how the link holds once it is dropped, or is given one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from derive.manuscripts.contexts import Context
from derive.manuscripts.passages import tidy
from derive.manuscripts.sheets import Said
from derive.reading.tokens import Token
from derive.symbolic.errors import Error
from verify.auditing.manuscripts.cases import Attempt, Case
from verify.checking.meanings.setting import Budget

_PARTNERS = {"(": ")", "[": "]", ")": "(", "]": "["}
_SIZED = re.compile(r"\\(left|right|[bB]igg?[lr]?)\s*")
_MOST_TRIED = 10


class Pairing(NamedTuple):
    """A change to a formula's text, and what upholds the link after it, if anything."""

    note: str
    latex: str
    attempt: Attempt | None


class _Edit(NamedTuple):
    start: int
    end: int
    new: str


def pairing(context: Context, said: Said, link: int) -> Pairing | None:
    """None unless a lone bracket is all that keeps the link from being read. Inline, the link must then hold."""
    first = None
    for found in _pairings(context, said, link, (0, 1)):
        if found.attempt is not None:
            return found
        first = first or found
    # A link that only names a member does not hold, and the next one may.
    later = (found for found in _pairings(context, said, link + 1, (0,)) if found.attempt is not None)
    return first and next(later, None if context.formula.inline else first)


def _pairings(context: Context, said: Said, link: int, sides: tuple[int, ...]) -> Iterator[Pairing]:
    members = said.sheet.statements[said.number].members()[0][link : link + 2]
    odd = [(side, token) for side, member in enumerate(members) for token in member if token.kind == "BAD"]
    if len(odd) != 1 or len(members) < 2 or not all(members) or odd[0][0] not in sides:
        return
    (side, token), text, seen = odd[0], said.text, set()
    at = sized.end() if (sized := _SIZED.match(text, token.position)) else token.position
    for edit in _edits(said, members[side], token, at) if _is_lone(context, said, token, at) else ():
        case = _case(context, said, link, text[: edit.start] + edit.new + text[edit.end :])
        if case is not None and case.relation not in seen:
            done = "left out" if edit.end > edit.start else "closed" if text[at] in "([" else "opened"
            note = f"the lone {text[at]} on the {('left', 'right')[side]} is {done}"
            yield Pairing(note, _written(context, said.sheet.span(members[0] + members[1]), edit), case.upheld())
            seen.add(case.relation)
        if len(seen) == _MOST_TRIED:
            return


def _is_lone(context: Context, said: Said, token: Token, at: int) -> bool:
    """Its partner may stand among the words, and the ) of an item's label has none."""
    text, bracket = said.text, said.text[at : at + 1]
    if bracket not in _PARTNERS or text.count(bracket) <= text.count(_PARTNERS[bracket]):
        return False
    outermost = not (text[:at] if bracket in "([" else text[at + 1 :]).strip("$ .,")
    labels = bracket == ")" and token in said.sheet.statements[said.number].tokens[:2]
    barred = text.startswith("\\left", token.position) and re.search(r"\\right\s*(\||\\r?vert)\s*[_^]", text[at:])
    goes_on = bracket in "([" and text.rstrip("$ \n").endswith(("+", "-"))  # In the next display.
    carried = context.formula.offsets[at : at + 1] == (0,)  # From the last display, where it was looked at.
    return not (labels or barred or goes_on or carried or (outermost and context.formula.inline))


def _edits(said: Said, member: list[Token], token: Token, at: int) -> Iterator[_Edit]:
    """A partner at the far end of its member comes first, then no bracket at all, and then the nearest partners."""
    text, (start, end) = said.text, said.sheet.span(member)
    end = start + len(text[start:end].rstrip("&., \n"))
    places = {start, end, *(said.sheet.span([each])[0] for each in member if each.kind != "LBRACE")}
    opens = text[at] in "(["
    further = sorted((place for place in places if (place > at + 1 if opens else place < at)), reverse=opens)
    edits = [_Edit(place, place, _PARTNERS[text[at]]) for place in further]
    return iter([*edits[:1], _Edit(said.sheet.span([token])[0], at + 1, " "), *edits[:0:-1]])


def _case(context: Context, said: Said, link: int, text: str) -> Case | None:
    own = tuple(replace(each, text=text) if each.text == said.text else each for each in context.own)
    edited = replace(context, formula=replace(context.formula, text=text), own=own)
    try:
        old, new = ([len(s.members()[1]) for s in each.sheet.statements] for each in (said, replace(said, text=text)))
        return Case(edited, replace(said, text=text), link, link + 1, Budget(8e3, 0.4)) if old == new else None
    except Error:
        return None


def _written(context: Context, span: tuple[int, int], edit: _Edit) -> str:
    """In the author's macros, unless the edit falls within one."""
    formula = context.formula
    start, first, last, end = places = span[0], edit.start, edit.end, span[1]
    if all(formula.source.startswith(formula.text[at : at + 1], formula.offset(at)) for at in (first, last)):
        start, first, last, end = map(formula.offset, places)
        return tidy(formula.source[start:first] + edit.new + formula.source[last:end])
    return tidy(formula.text[start:first] + edit.new + formula.text[last:end])
