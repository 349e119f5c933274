"""The macros that a Markdown page has from its book's settings and its own front matter."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from derive.manuscripts.files import SETTINGS, is_markdown, read_text
from derive.manuscripts.macros import DEFINERS, Macro, Macros, argument
from derive.symbolic.errors import Error

_MOST_LEVELS, _MOST_FILES, _MOST_CHARACTERS = 4, 40, 500_000
_PREAMBLES = (".tex", ".sty", ".html", ".js", ".jax", ".yml", ".yaml")
_FRONT_MATTER = re.compile(r"\s*---[ \t]*\n(.*?)\n(?:---|\.\.\.)[ \t]*$", re.DOTALL | re.MULTILINE)
_INCLUDE = re.compile(r"\{\{<\s*include\s+([^\s>]+)")
_DEFINES = re.compile(rf"<!--.*?-->|\\(?:({DEFINERS})(?![A-Za-z@])|%)|%[^\n]*|\b[Mm]acros\W?\s*:\s*(?=\{{)", re.DOTALL)


def macros_for(page: Path, top: Path | None = None) -> Macros:
    """Nothing above ``top`` is looked at."""
    book = _Book(_root(page, top), page)
    for name in (*SETTINGS, "index.Rmd", "index.qmd"):
        book.file(book.root / name)
    with contextlib.suppress(Error):
        book.header(read_text(page) if page.suffix.lower() != ".ipynb" else "", page.parent)
    return book.macros


def _root(page: Path, top: Path | None) -> Path:
    own = Path(os.path.abspath(page.parent))
    for folder in (own, *own.parents)[: _MOST_LEVELS + 1]:
        if any(os.path.isfile(folder / name) for name in SETTINGS):
            return folder
        if os.path.exists(folder / ".git") or (top is not None and folder == Path(os.path.abspath(top))):
            break
    return own


def _loaded(text: str) -> Any:
    import yaml

    try:
        return yaml.load(text, yaml.BaseLoader)  # It makes nothing but strings, lists and dictionaries.
    except (yaml.YAMLError, RecursionError):
        return None


def _object(script: str) -> dict[str, Any]:
    """A JavaScript object is YAML too, once its quotes are double, its colons spaced and its comments gone."""

    def respelt(found: re.Match[str]) -> str:
        return f'"{found[1]}"' if found[1] else found[0] if found[0][0] == '"' else ": " if found[0] == ":" else " "

    table = _loaded("{" + re.sub(r""""(?:[^"\\]|\\.)*"|'([^'"]+)'|//.*|[:\t]""", respelt, script) + "}")
    return table if isinstance(table, dict) else {}


def _entries(settings: Any) -> Iterator[tuple[str, Any]]:
    """Each value at any depth, with its key. An alias can make a small file endless, so none is entered twice."""
    waiting, seen = [("", settings)], set()
    while waiting:
        key, value = waiting.pop()
        if id(value) not in seen:
            seen.add(id(value))
            yield key, value
            inner = value.items() if isinstance(value, dict) else [(key, v) for v in value if isinstance(value, list)]
            waiting += reversed(list(inner))


class _Book:
    def __init__(self, root: Path, page: Path) -> None:
        self.root, self.page, self.macros = root, os.path.abspath(page), Macros()
        self.read: set[Path] = set()

    def file(self, path: Path) -> None:
        """One that is missing, broken or outside the book gives no macros, and is no fault of the page."""
        with contextlib.suppress(Error, OSError, ValueError):
            path = Path(os.path.realpath(path))
            inside = path.is_relative_to(os.path.realpath(self.root))
            if not (inside and path.is_file()) or path in self.read or len(self.read) >= _MOST_FILES:
                return
            self.read.add(path)
            text = read_text(path)[:_MOST_CHARACTERS]
            if path.suffix in (".yml", ".yaml"):
                self.settings(_loaded(text) or "", path.parent)
                return
            if is_markdown(path):
                self.header(text, path.parent)
            self.definitions(text)

    def header(self, text: str, folder: Path) -> None:
        if front := _FRONT_MATTER.match(text[:_MOST_CHARACTERS]):
            self.settings(_loaded(front[1]) or "", folder)
        for name in _INCLUDE.findall(text):
            self.file(self.root / name[1:] if name.startswith("/") else folder / name)

    def settings(self, settings: Any, folder: Path) -> None:
        for key, value in _entries(settings):
            if isinstance(value, dict) and key in ("macros", "Macros", "math"):
                self.table(value)
            elif isinstance(value, list) and key == "rmd_files":
                self.chapters([os.path.abspath(folder / name) for name in value if isinstance(name, str)])
            elif isinstance(value, str) and value.endswith(_PREAMBLES):
                self.file(folder / value)
            elif isinstance(value, str):
                self.definitions(value)

    def chapters(self, paths: list[str]) -> None:
        """Bookdown joins its chapters, so a page has the macros of those before it."""
        for path in paths[: paths.index(self.page) if self.page in paths else 0]:
            self.file(Path(path))

    def table(self, entries: dict[str, Any]) -> None:
        """MathJax gives a body, or a list of it, a count and a default. KaTeX and MyST give no count."""
        for name, entry in entries.items():
            entry = entry.get("macro") if isinstance(entry, dict) else entry
            body, *more = entry if isinstance(entry, list) and entry else [entry]
            if isinstance(body, str):
                count = max(map(int, re.findall(r"#([1-9])", body)), default=0)
                default = more[1] if more[1:] and isinstance(more[1], str) else None
                self.macros.known["\\" + name.lstrip("\\")] = Macro(body, count, default)

    def definitions(self, text: str) -> None:
        """TeX's own, and the table of a script that sets MathJax up."""
        at = 0
        while found := _DEFINES.search(text, at):
            at = found.end()
            with contextlib.suppress(Error):
                if found[1]:
                    at = self.macros.define(found[1], text, at)
                elif found[0][0] in "Mm":
                    script, at = argument(text, at)
                    self.table(_object(script))
