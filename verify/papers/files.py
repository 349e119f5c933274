"""Loads a user's file of results and claims. It is a program, so it is run only when the user names it."""

from __future__ import annotations

import os
import re
import runpy
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from derive.papers import catalogue
from derive.records.results import Claim, Paper, Result
from derive.symbolic.errors import Error

_TARGET = re.compile(r"(.+\.py)(?::([^:]*))?", re.IGNORECASE | re.DOTALL)
_loaded: dict[tuple[str, bytes], Paper] = {}
_files: set[str] = set()


def target(text: str) -> tuple[str, str | None] | None:
    """The file and the name in ``mine.py`` or ``mine.py:name``."""
    found = _TARGET.fullmatch(text)
    return (found[1], found[2]) if found else None


def result_in(file: str, name: str | None) -> Result:
    """A result by its name, or by that of a claim about it. A file's only result needs no name."""
    paper = load(file)
    known = {c.name: c.result for c in paper.claims if isinstance(c, Claim) and c.result}
    known |= {result.name: result for result in paper.results}
    if name in known or (name is None and len(paper.results) == 1):
        found = known[name] if name else paper.results[0]
        with blamed(file):
            _ = found.expr
        return found
    listed = ", ".join(f"{file}:{result.name}" for result in paper.results) or "none"
    raise Error(
        f"{f'there is no result {name!r} in {file}' if name else 'name one result'}. Its results are: {listed}."
    )


def load(file: str) -> Paper:
    """Runs the file, once for each content. It holds a ``Paper``, or else results and claims under its own names."""
    try:
        key = os.path.abspath(file), Path(file).read_bytes()
    except OSError as problem:
        raise Error(f"{file} can't be read: {problem.strerror}. Check the path.") from None
    if key not in _loaded:
        _loaded[key] = _paper_in(_run(key[0], file), file)
    catalogue.register(_loaded[key])
    return _loaded[key]


def _run(path: str, file: str) -> dict[str, Any]:
    folder = os.path.dirname(path)
    sys.path.insert(0, folder)
    _files.add(path)
    try:
        with blamed(file):
            return runpy.run_path(path, run_name="rederive_paper")
    finally:
        sys.path.remove(folder)


@contextmanager
def blamed(place: str) -> Iterator[None]:
    """What goes wrong in a user's file becomes an ``Error`` that names the line."""
    try:
        yield
    except (Exception, SystemExit) as problem:
        frames = [(f.filename, f.lineno) for f in traceback.extract_tb(problem.__traceback__)]
        frames += [(problem.filename or "", problem.lineno)] if isinstance(problem, SyntaxError) else []
        own = [f"{os.path.basename(file)}:{line}" for file, line in frames if file in _files]
        if not own and not isinstance(problem, SyntaxError | UnicodeError):
            raise
        cause = str(problem) if isinstance(problem, Error) else f"{type(problem).__name__}: {problem}"
        raise Error(f"{own[-1] if own else place}: {cause}") from problem


def _paper_in(space: dict[str, Any], file: str) -> Paper:
    from verify.papers.own import completed

    papers = [value for value in space.values() if isinstance(value, Paper)]
    if len(set(map(id, papers))) > 1:
        raise Error(f"{file} holds several papers. Keep one Paper to a file.")
    stem = re.sub(r"[\W_]+", "-", Path(file).stem)
    own = {name: value for name, value in space.items() if isinstance(value, Result)}
    claims = [value for value in space.values() if isinstance(value, Claim)]
    if not (papers or own or claims):
        raise Error(f"{file} holds no Paper, result or Claim. Give one a name at the file's top level.")
    paper = papers[0] if papers else Paper(stem, "", Path(file).name, space.get("__doc__") or "", [], claims)
    listed = paper.results if papers else list(dict.fromkeys(own.values()))
    variables = {result: name.replace("_", "-") for name, result in reversed(own.items())}
    return completed(paper, listed, variables)
