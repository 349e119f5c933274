"""Reads a manuscript's files as text, however they were saved."""

from __future__ import annotations

import codecs
import contextlib
import json
import os
from pathlib import Path

from derive.symbolic.errors import Error, LimitError

MOST_BYTES = 20_000_000
_MOST_FOLDERS, _SHORT = 300, 200_000
MARKDOWN = (".md", ".markdown", ".myst", ".qmd", ".rmd", ".ipynb")
SOURCES = (".tex", ".ltx", ".rnw", *MARKDOWN)
SETTINGS = ("_config.yml", "myst.yml", "_quarto.yml", "_bookdown.yml", "_output.yml")
"""The files that make a folder of Markdown pages a book."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def is_markdown(path: Path) -> bool:
    return path.suffix.lower() in MARKDOWN


def may_read(path: Path, folder: Path) -> bool:
    """Whether a file is in the manuscript's folder, or is a TeX source in the Git repository that holds that folder."""
    path, folder = Path(os.path.realpath(path)), Path(os.path.realpath(folder))
    roots = (above for above in (folder, *folder.parents) if os.path.exists(above / ".git"))
    return path.is_relative_to(next(roots, folder) if path.suffix in (".tex", ".sty", ".cls") else folder)


def packages_below(folder: Path) -> dict[str, Path]:
    """The short .sty and .cls files in its subfolders, where a search path may find them. The nearest of each name."""
    found: dict[str, Path] = {}
    waiting = [folder]
    for count, place in enumerate(waiting):
        if count == _MOST_FOLDERS:
            break
        with contextlib.suppress(OSError):
            for entry in sorted(os.scandir(place), key=lambda entry: entry.name):
                if entry.is_dir(follow_symlinks=False) and not entry.name.startswith("."):
                    waiting.append(Path(entry))
                elif entry.name.endswith((".sty", ".cls")) and entry.is_file() and entry.stat().st_size < _SHORT:
                    found.setdefault(entry.name, Path(entry))
    return found


def read_text(path: Path) -> str:
    if not path.is_file():
        raise Error(f"can't read {path}: there is no such file. Check the path.")
    try:
        with path.open("rb") as file:
            # A notebook's pictures are large, and are never looked at.
            limit = MOST_BYTES * (10 if path.suffix.lower() == ".ipynb" else 1)
            data = file.read(limit + 1)
    except OSError as problem:
        raise Error(f"can't read {path}: {problem.strerror}.") from None
    if len(data) > limit:
        raise LimitError(f"{path} is larger than {limit // 10**6} MB. Split it up.")
    text = _decoded(data)
    if "\0" in text or data.startswith((b"%PDF", b"PK\x03\x04")):
        raise Error(f"{path} is not a text file. Give the LaTeX, Markdown or notebook source.")
    return _with_plain_lines(text.lstrip("\ufeff"))


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4:
        return data.decode("utf-16-le" if odd > even else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Line by line, since one pasted line can be in a legacy code page while the rest is UTF-8.
        return "".join(map(_legacy_line, data.splitlines(keepends=True)))


def _legacy_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _with_plain_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def markdown_cells(path: Path) -> list[tuple[int, str]]:
    """A notebook's Markdown cells, each with its number from 1."""
    try:
        notebook = json.loads(read_text(path))
        pages = notebook.get("worksheets", [notebook])  # Format 3 has several.
        cells = enumerate((cell for page in pages for cell in page["cells"]), start=1)
        return [(n, _with_plain_lines("".join(cell["source"]))) for n, cell in cells if cell["cell_type"] == "markdown"]
    except (json.JSONDecodeError, AttributeError, KeyError, TypeError, RecursionError):
        raise Error(f"{path} is not a notebook in format 3 or 4. Open it in Jupyter and save it again.") from None
