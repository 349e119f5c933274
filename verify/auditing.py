"""Runs an audit: finds what the targets name, and decides each claim, on several cores."""

from __future__ import annotations

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import sympy

import derive
from derive import catalogue
from derive.errors import Error
from derive.records import Result
from verify import entries
from verify.checking import worker
from verify.checking.verdict import Verdict
from verify.report import Report
from verify.sharing import shared
from verify.soundness import soundness
from verify.storage import cache_dir, write_atomically

Task = Callable[[], list[Verdict]]
_ENTRY_SECONDS = 600


def audit(*targets: Any, jobs: int | None = None, progress: Callable[[int, int], None] | None = None) -> Report:
    """Audits papers, result ids and manuscripts; with no target, every built-in paper.

    ``jobs`` is the number of processes, by default one a core. ``progress`` gets the tasks done, and their total.
    """
    if jobs is None:
        jobs = min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    if not isinstance(jobs, int) or not 1 <= jobs <= 256:
        raise Error("jobs must be a whole number from 1 to 256.")
    named = tuple(dict.fromkeys(_names(targets))) or tuple(catalogue.paper_ids())
    tasks = [task for target in named for task in _tasks(target, apart=jobs > 1)]
    return Report(tuple(verdict for found in shared(tasks, jobs, progress) for verdict in found), named)


def _names(targets: Sequence[Any]) -> Iterator[str]:
    for target in targets:
        if isinstance(target, list | tuple):
            yield from _names(target)
        elif isinstance(target, Result | str | os.PathLike):
            yield target.id if isinstance(target, Result) else os.fspath(target)
        else:
            raise Error(f"a target is a paper, a result id or a manuscript's path, not {type(target).__name__}.")


def _tasks(target: str, apart: bool) -> list[Task]:
    paper, _, name = target.partition("/")
    if paper in catalogue.paper_ids() and not os.path.isfile(target):
        known = entries.names(catalogue.paper(paper))
        if not name or name in known:
            return [partial(_entry, paper, n, apart and not name) for n in ([name] if name else known)]
    if os.path.exists(target) or Path(target).suffix.lower() in (".tex", ".md", ".ipynb", ".markdown"):
        from verify.manuscripts import tasks

        return tasks(Path(target))
    papers = catalogue.paper_ids()
    ids = [f"{p}/{n}" for p in papers for n in entries.names(catalogue.paper(p))] if name else papers
    raise catalogue.unknown("paper, result or file", target, ids)


def _entry(paper: str, name: str, apart: bool) -> list[Verdict]:
    if not apart:
        return [entries.entry(paper, name)]
    try:
        return [worker.call(entries.entry, paper, name, seconds=_ENTRY_SECONDS)]
    except worker.Stopped as problem:
        return [Verdict("undecided", str(problem), id=f"{paper}/{name}", paper=paper)]


@cache
def _source_hash() -> str:
    digest = hashlib.sha256(sympy.__version__.encode())
    for package in (Path(derive.__file__).parent, Path(__file__).parent):
        for file in sorted(package.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:32]


@cache
def require_sound(result: Result) -> str:
    """The verdict on a result that holds; it raises for any other. The catalogue's are cached by the source's hash."""
    listed = result.paper in catalogue.paper_ids() and result in catalogue.results(result.paper)
    mark = cache_dir() / "verdicts" / _source_hash() / result.id.replace("/", ".")
    with contextlib.suppress(OSError, UnicodeError):
        if listed and (kind := mark.read_text(encoding="utf-8")) in ("proved", "verified"):
            return kind
    verdict = soundness(result)
    if not verdict.holds:
        raise Error(f"{result.id} is not lowered, because its check is {verdict.verdict}: {verdict.reason}.")
    if listed:
        with contextlib.suppress(OSError, Error):
            mark.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(mark, verdict.verdict)
    return verdict.verdict
