"""A display that starts with =, or that a sum is broken across, goes on from the last member of the one before."""

from __future__ import annotations

import re
from dataclasses import replace

from derive.manuscripts.passages import Formula, Mark, Passage, tidy
from derive.manuscripts.sheets import Vocabulary, sheet
from derive.reading.statements import Statement
from derive.symbolic.errors import Error

_LONG = 30
_HAS_A_SIGN = re.compile(r"(?<![_^]\{\w)[=<>]|\\[lg]eq?\b")
_ADDS = re.compile(r"(?:[$\s]|\\[ ,;]|\\q?quad)*\+")
_DANGLES = re.compile(r"(?<![_^])[-+](?:\s|\\[ ,;]?)*$")


def continued(passages: list[Passage]) -> list[Passage]:
    """With that member put before the text of each such display. Its source stays as it is."""
    found: list[Passage] = []
    last, at, adjacent = None, 0, False
    for passage in passages:
        if isinstance(passage, Mark) and passage.kind == "section":
            last = None
        elif isinstance(passage, Formula) and not passage.inline:
            start = tidy(passage.text[:200].lstrip("$"))
            adds = adjacent and _ADDS.match(start)
            if last and adds and not _is_commented(last):
                # So that the part of a sum is not taken for the whole.
                found[at] = replace(last, text=f"{last.text} +")
            if last and (adds or start.startswith("=") or (adjacent and _DANGLES.search(tidy(last.text[-200:])))):
                passage = _after(last, passage, adjacent)
            last, at, adjacent = passage, len(found), True
        elif not isinstance(passage, Mark) and passage.source.strip():
            # A long expression among the words may be what the next display goes on from.
            opens = isinstance(passage, Formula) and len(passage.text) > _LONG and not _HAS_A_SIGN.search(passage.text)
            last, adjacent = None if opens else last, False
        found.append(passage)
    return found


def _is_commented(formula: Formula) -> bool:
    return formula.where is not None or bool(formula.assumed) or formula.action != "check"


def _after(last: Formula, formula: Formula, adjacent: bool) -> Formula:
    try:
        earlier = sheet(last.text, Vocabulary())
    except Error:
        return formula
    chains: list[Statement] = [s for j, s in enumerate(earlier.statements) if not earlier.is_aside(j)]
    if len(chains) != 1 or last.problem or _is_commented(formula) or not (member := chains[0].members()[0][-1]):
        return formula
    if not adjacent and [token.kind for token in member] == ["NUMBER"]:
        return formula  # That calculation has come to its end.
    lead = f"${tidy(last.text[slice(*earlier.span(member))])} "  # Each text starts with a dollar.
    return replace(formula, text=lead + formula.text[1:], offsets=(0,) * len(lead) + formula.offsets[1:])
