"""Finds the blocks of a Markdown file, in its MyST, Quarto and R Markdown dialects too."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from itertools import takewhile, zip_longest
from typing import Any, Literal, NamedTuple

_CODE = re.compile(r"code|eval-rst|raw|literal|jupyter|ipython|csv|mermaid|tikz|image|youtube|toctree|index|bibl")
_OPTION = re.compile(r"[ \t]*:([\w-]+):[ \t]*(.*)|[ \t]*(?:---)?[ \t]*")


class Block(NamedTuple):
    kind: Literal["text", "math", "section", "open", "close"]
    line: int
    """From 0."""
    text: str
    label: str | None = None


@cache
def _parser() -> Any:
    from markdown_it import MarkdownIt
    from mdit_py_plugins.amsmath import amsmath_plugin
    from mdit_py_plugins.colon_fence import colon_fence_plugin
    from mdit_py_plugins.dollarmath import dollarmath_plugin
    from mdit_py_plugins.front_matter import front_matter_plugin

    parser = MarkdownIt("commonmark").use(front_matter_plugin).use(colon_fence_plugin).use(amsmath_plugin)
    # A row of a display may look like a heading's underline. Inline rules know no positions, so the text is scanned.
    return parser.use(dollarmath_plugin).disable(["lheading", "inline"])


def blocks(text: str, first: int = 0, depth: int = 0) -> Iterator[Block]:
    """Text blocks are runs of the source's own lines, so that each formula keeps its line."""
    lines, at = text.split("\n"), 0
    tokens = _parser().parse(text)
    for token, following in zip_longest(tokens, tokens[1:]):
        if (
            token.type not in ("fence", "colon_fence", "code_block", "front_matter", "heading_open")
            or token.map[0] < at
        ):
            continue
        start, end = token.map
        before = "\n".join(lines[at:start])
        displayed = token.type == "code_block" and re.match(r"\s*(\$\$|\\\[|\\begin)", token.content)
        if displayed or (token.type in ("code_block", "heading_open") and before.count("$$") % 2):
            continue
        yield Block("text", first + at, before + "\n")
        at = end
        if token.type == "heading_open":
            yield Block("section", first + start, following.content if following else "")
        elif token.type.endswith("fence"):
            yield from _fenced(token, first + start + 1, depth)
    yield Block("text", first + at, "\n".join(lines[at:]))


def _fenced(token: Any, first: int, depth: int) -> Iterator[Block]:
    named = re.match(r"\s*\{([.#]?)([\w:-]+)[^}]*\}(.*)|\s*(\w+)\s*$", token.info)
    name = (named[2] or named[4]) if named else ""
    lines = token.content.split("\n")
    if lines[0].strip() == "---" and "---" in (rest := [line.strip() for line in lines[1:]]):
        lines[1 : 1 + rest.index("---")] = [f":{line}" for line in rest[: rest.index("---")]]  # Options as YAML.
    options: list[Any] = list(takewhile(bool, map(_OPTION.fullmatch, lines)))
    body = "\n" * len(options) + "\n".join(lines[len(options) :])
    is_division = token.type == "colon_fence"
    if name == "math":
        label = next((found[2] for found in options if found[1] in ("label", "name")), None)
        yield Block("math", first - 1, f"{named[3] or '' if named else ''}\n{body}", label)
    elif token.info.strip() in ("{=latex}", "{=tex}"):
        yield Block("text", first, token.content)
    elif depth < 20 and not _CODE.search(name) and (is_division or (named and named[2] and _is_directive(name))):
        yield Block("open", first - 1, name.removeprefix("prf:").partition("-")[0])
        yield from blocks(body, first, depth + 1)
        if not name.endswith("-start"):
            yield Block("close", first + len(lines) - 1, name.removeprefix("prf:").partition("-")[0])


def _is_directive(name: str) -> bool:
    """In R Markdown and Quarto, a name in braces is mostly a language."""
    languages = "r python julia bash sh sql stan rcpp js css ojs dot octave c cpp fortran sas stata haskell scala"
    return name.lower() not in languages.split()
