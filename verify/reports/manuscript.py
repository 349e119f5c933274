"""A manuscript's own prose and formulas as HTML, with each link marked where it stands."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from markupsafe import Markup, escape
from math_core import LatexError, LatexToMathML

from derive.manuscripts.passages import Formula, Mark, Passage, Prose
from derive.reading.tokens import BOOKDOWN_LABEL
from derive.reading.vocabulary import RELATIONS
from verify.checking.verdict import Verdict
from verify.reports import findings

_GLYPHS = {
    "==": "=",
    "!=": "≠",
    "<": "<",
    ">": ">",
    "<=": "≤",
    ">=": "≥",
    ":=": ":=",
    "about": "≈",
    "sim": "∼",
    "in": "∈",
}
_SLOT = "\ue001"
_TITLED = re.compile(r"theorem|lemma|prop|corollary|definition|example|exercise|remark|proof|solution|abstract")
_UNSET = re.compile(
    r"\\(?:label|tag\*?|index)\s*\{[^{}]*\}|\\(?:nonumber|notag|qedhere|displaybreak|\w*penalty=?\d+)(?![A-Za-z])"
    rf"|{BOOKDOWN_LABEL}"
)


class Block(NamedTuple):
    kind: str
    """``heading``, ``paragraph`` or ``display``."""
    line: int
    html: Markup
    findings: list[int]
    """The numbers, in the report, of the links whose cards follow it."""


@cache
def _converter() -> LatexToMathML:
    return LatexToMathML(allow_unreliable_rendering=True, fancy_error=False, ignore_unknown_commands=True)


@cache
def _markdown() -> Any:
    from markdown_it import MarkdownIt

    return MarkdownIt("zero").enable(["emphasis", "backticks", "escape"])


def _words(source: str, is_markdown: bool) -> Markup:
    """Only emphasis is kept of the author's markup. Nothing becomes a link or an image."""
    if is_markdown:
        return Markup(_markdown().renderInline(re.sub(r"!?\[([^\[\]]*)\]\([^)\s]*\)", r"\1", source)))
    text = re.sub(
        r"\\(?:label|index|includegraphics|[hv]space|setcounter|bibliography\w*)\*?(?:\[[^\]]*\])?(?:\{[^{}]*\})+",
        "",
        source,
    )
    text = re.sub(r"\\(?:\w*ref|cite\w*)\*?(?:\[[^\]]*\])?\{([^{}]*)\}", r"[\1]", text)
    text = str(escape(text.replace("``", "“").replace("''", "”").replace("---", "—").replace("--", "–")))
    for command, tag in (("emph|textit", "em"), ("textbf", "strong"), ("texttt", "code")):
        text = re.sub(rf"\\(?:{command})\{{([^{{}}]*)\}}", rf"<{tag}>\1</{tag}>", text)
    return Markup(
        re.sub(r"\\([%$#_&])|\\[A-Za-z]+\*?|\\[^<]|[{}]", lambda found: found[1] or "", text).replace("~", " ")
    )


def _typeset(formula: Formula, links: list[tuple[int, int, Verdict]]) -> Markup:
    """``links`` holds the place of each sign, the link's number, and its verdict."""
    text, marks = formula.text or f"${formula.source}", {}
    for at, number, link in sorted(links, key=lambda entry: -entry[0]):
        sign = re.compile(r":=|\\[A-Za-z]+|.?").match(text, at)[0]  # type: ignore[index]
        glyph = _GLYPHS.get(RELATIONS.get(sign, ""))
        anchor = Markup('<a class="sign {0}" id="at-{1}" href="#{2}-{1}" title="{0}: {3}">{4}</a>')
        card = "finding" if findings.is_finding(link) else "link"
        marks[str(number)] = anchor.format(findings.kind(link), number, card, link.reason or "", glyph or "•")
        text = rf"{text[:at]}\text{{{_SLOT}{number}{_SLOT}}}{text[at + len(sign) * bool(glyph) :]}"
    body = re.sub(r"\\(?:short)?intertext", r"\\\\ \\text", _UNSET.sub("", text[1:])).replace("{split}", "{aligned}")
    body = re.sub(
        r"\\(begin|end)\{(?:align|eqnarray|gather)\*?\}",
        r"\\\1{aligned}",
        re.sub(r"&\s*(\\text\{\ue001\d+\ue001\})\s*&", r"&\1", body),
    )
    html = None
    for attempt in (body, rf"\begin{{aligned}}{body}\end{{aligned}}")[:: -1 if re.search(r"&|\\\\", body) else 1]:
        try:
            html = html or _converter().convert_with_local_state(attempt, displaystyle=not formula.inline)
        except (LatexError, UnicodeError):
            continue
    html = html or "<code>{}</code>".format(escape(re.sub(r"\\text\{(\ue001\d+\ue001)\}", r"\1", text[1:])))
    return Markup(re.sub(rf"{_SLOT}(\d+){_SLOT}", lambda found: marks.get(found[1], ""), html))


def blocks(passages: Sequence[Passage], links: Sequence[Verdict]) -> dict[str, list[Block]]:
    """By file."""
    spots: dict[Any, list[tuple[int, int, Verdict]]] = defaultdict(list)
    for number, link in enumerate(links):
        if link.spot is not None:
            spots[link.spot[0]].append((link.spot[1], number, link))
    files: dict[str, list[Passage]] = defaultdict(list)
    for passage in passages:
        files[passage.place.file].append(passage)
    return {file: [block for block in _blocks(own, spots) if block.html.strip()] for file, own in files.items()}


def _blocks(passages: list[Passage], spots: dict[Any, list[tuple[int, int, Verdict]]]) -> Iterator[Block]:
    words, line, is_markdown = "", 1, False
    held: list[Markup] = []
    found: list[int] = []

    def paragraph() -> Iterator[Block]:
        nonlocal words, held, found
        parts = iter(held)
        html = re.sub("\ue002", lambda _: next(parts, ""), _words(words, is_markdown))
        yield Block("paragraph", line, Markup(html), found)
        words, held, found = "", [], []

    for passage in passages:
        line = line if words.strip() else passage.place.line
        if isinstance(passage, Prose):
            is_markdown, at = passage.markdown, passage.place.line
            for part in re.split(r"(\n[ \t]*\n\s*)", passage.source.replace("\ue002", "")):
                if part.count("\n") > 1 and not part.strip():
                    yield from paragraph()
                line = line if words.strip() else at + part[: len(part) - len(part.lstrip())].count("\n")
                words, at = words + part, at + part.count("\n")
        elif isinstance(passage, Mark):
            yield from paragraph()
            if passage.kind == "section":
                yield Block("heading", passage.place.line, _words(passage.name, is_markdown), [])
            elif passage.kind == "item" or (passage.kind == "open" and _TITLED.match(passage.name)):
                words, held, line = (
                    "\ue002 ",
                    [Markup("<b>{}</b>").format(passage.name.title() or "•")],
                    passage.place.line,
                )
        else:
            own = spots.pop(passage.key, [])
            numbers = [number for _, number, link in own if findings.is_finding(link)]
            if passage.inline:
                words, held, found = words + "\ue002", [*held, _typeset(passage, own)], found + numbers
            else:
                yield from paragraph()
                yield Block("display", passage.place.line, _typeset(passage, own), numbers)
    yield from paragraph()
