"""A manuscript's verdicts as a linter prints them: the findings, and then one line of counts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from verify.checking.reasons import Cause
from verify.checking.verdict import Verdict, failure, printable

_MOST_CHARACTERS = 400


def kind(link: Verdict) -> str:
    return "suspect" if link.suspect else link.verdict


def is_finding(link: Verdict) -> bool:
    return link.verdict == "refuted" or link.suspect


def place(file: str | None, line: int | None, cell: int | None) -> str:
    return f"{file}:{line}" if cell is None else f"{file}:cell {cell}:{line}"


def details(link: Verdict) -> Iterator[tuple[str, str]]:
    """What a reader needs to judge the verdict, each with its heading."""
    if link.counterexample:
        yield "fails", failure(link.counterexample)
    for repair in (link.repairs or ())[:2]:
        yield "mend", f"it holds if {repair['note']}:"
        yield "", repair["latex"]
    for use in link.uses or ():
        there = (
            f"line {use['line']}"
            if (use["file"], use["cell"]) == (link.file, link.cell)
            else place(use["file"], use["line"], use["cell"])
        )
        yield "uses", f"{use['latex']}  ({there})"
    if link.where and not link.uses:
        yield "uses", ", ".join(link.where)
    if link.note:
        yield "note", link.note


def entry(link: Verdict) -> str:
    head = (
        f"{place(link.file, link.line, link.cell)}: {kind(link)}{f' ({link.label})' * bool(link.label)}: {link.reason}"
    )
    rows = [("", link.latex)] * bool(link.latex) + list(details(link))
    lines = [f"    {f'{heading}:' * bool(heading):<7}{_cut(text or '')}" for heading, text in rows]
    return printable("\n".join([head, *lines]))


def _cut(text: str) -> str:
    half = _MOST_CHARACTERS // 2
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:half]} ... {text[-half:]}"


def counts(links: Sequence[Verdict]) -> str:
    links = [link for link in links if not link.has(Cause.NO_RELATION)]
    if not links:
        return "No relation was found, so nothing was checked."
    kinds = [kind(link) for link in links]
    upheld = sum(link.holds for link in links)
    rest = len(links) - upheld - sum(map(is_finding, links))
    return (
        f"{kinds.count('refuted')} refuted, {kinds.count('suspect')} suspect, {upheld} upheld; "
        f"{rest} of {len(links)} links ({rest / len(links):.0%}) are given or could not be checked."
    )
