"""Writes the notebooks, runs them, and saves them with their outputs: ``python notebooks/build.py [NAME ...]``."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from derive.papers import catalogue
from verify.reports import notebook

FOLDER = Path(__file__).parent
PAGES = ("tour", "models")


def names() -> list[str]:
    return [*PAGES, *catalogue.paper_ids()]


def page(name: str) -> Iterator[NotebookNode]:
    """The cells of a Markdown file, whose fenced blocks are the code."""
    parts = re.split(r"^```(?:python)?\n", (FOLDER / f"{name}.md").read_text(encoding="utf-8"), flags=re.MULTILINE)
    for number, part in enumerate(parts):
        if part.strip():
            yield (new_code_cell if number % 2 else new_markdown_cell)(part.strip())


def written(name: str) -> NotebookNode:
    return notebook.assembled(page(name) if name in PAGES else notebook.cells([name]))


def run(book: NotebookNode) -> NotebookNode:
    """With its outputs, and with nothing that tells of the time or the machine."""
    metadata = book.metadata.copy()
    NotebookClient(book, timeout=900, record_timing=False, coalesce_streams=True).execute()
    book.metadata = metadata
    return book


def main(wanted: list[str]) -> None:
    if unknown := set(wanted) - set(names()):
        sys.exit(f"error: there is no notebook {', '.join(sorted(unknown))}. The notebooks are {', '.join(names())}.")
    for name in wanted or names():
        nbformat.write(run(written(name)), FOLDER / f"{name}.ipynb")
        print(f"wrote {name}.ipynb", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
