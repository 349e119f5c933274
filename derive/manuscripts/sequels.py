"""A display that starts with a relation sign goes on from the last member of the display before it."""

from __future__ import annotations

from dataclasses import replace

from derive.manuscripts.passages import Formula, Mark, Passage, tidy
from derive.manuscripts.sheets import Vocabulary, sheet
from derive.reading.statements import Statement
from derive.symbolic.errors import Error


def continued(passages: list[Passage]) -> list[Passage]:
    """With that member put before the text of each such display. Its source stays as it is."""
    found, last = [], None
    for passage in passages:
        if isinstance(passage, Mark) and passage.kind == "section":
            last = None
        elif isinstance(passage, Formula) and not passage.inline:
            goes_on = tidy(passage.text[:200].lstrip("$")).startswith("=")
            last = passage = _after(last, passage) if last and goes_on else passage
        found.append(passage)
    return found


def _after(last: Formula, formula: Formula) -> Formula:
    try:
        earlier = sheet(last.text, Vocabulary())
    except Error:
        return formula
    chains: list[Statement] = [s for j, s in enumerate(earlier.statements) if not earlier.is_aside(j)]
    commented = formula.where is not None or formula.assumed or formula.action != "check"
    if len(chains) != 1 or last.problem or commented or not (member := chains[0].members()[0][-1]):
        return formula
    lead = f"${tidy(last.text[slice(*earlier.span(member))])} "  # Each text starts with a dollar.
    return replace(formula, text=lead + formula.text[1:], offsets=(0,) * len(lead) + formula.offsets[1:])
