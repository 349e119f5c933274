"""Runs an audit: finds what the targets name, and decides each claim, on several cores."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from derive.manuscripts.archives import SUFFIXES
from derive.manuscripts.files import SOURCES
from derive.papers import catalogue
from derive.records.results import Result
from derive.symbolic.errors import Error
from verify.auditing import entries
from verify.auditing.report import Report, numbered
from verify.checking.verdict import Verdict
from verify.papers.catalogue import plan_of
from verify.runtime import worker
from verify.runtime.sharing import shared

Task = Callable[[], list[Verdict]]
_ENTRY_SECONDS = 600


def audit(
    *targets: Any, jobs: int | None = None, progress: Callable[[int, int], None] | None = None, plots: bool = True
) -> Report:
    """Audits papers, result ids and manuscripts; with no target, every built-in paper.

    ``jobs`` is the number of processes, by default one a core. ``progress`` gets the tasks done, and their total.
    Without ``plots`` it is quicker, and a page shows no curves through the papers' counterexamples.
    """
    if jobs is None:
        jobs = min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    if not isinstance(jobs, int) or not 1 <= jobs <= 256:
        raise Error("jobs must be a whole number from 1 to 256.")
    named = tuple(dict.fromkeys(_names(targets))) or tuple(catalogue.paper_ids())
    passages: list[Any] = []
    tasks = [task for target in named for task in _tasks(target, jobs > 1, plots, passages)]
    verdicts = [verdict for found in shared(tasks, jobs, progress) for verdict in found]
    return Report(tuple(numbered(verdicts)), named, tuple(passages))


def _names(targets: Sequence[Any]) -> Iterator[str]:
    for target in targets:
        if isinstance(target, list | tuple):
            yield from _names(target)
        elif isinstance(target, Result | str | os.PathLike):
            yield target.id if isinstance(target, Result) else os.fspath(target)
        else:
            raise Error(f"a target is a paper, a result id or a manuscript's path, not {type(target).__name__}.")


def _tasks(target: str, apart: bool, plots: bool, passages: list[Any]) -> list[Task]:
    """A manuscript's text is added to ``passages``."""
    paper, _, name = target.partition("/")
    if paper in catalogue.paper_ids() and not os.path.isfile(target):
        known = entries.names(catalogue.paper(paper))
        if not name or name in known:
            return [partial(_entry, paper, n, plots, apart and not name) for n in ([name] if name else known)]
    if os.path.exists(target) or Path(target).suffix.lower() in (*SOURCES, *SUFFIXES):
        from verify.auditing.manuscripts import read

        text, tasks = read(Path(target))
        passages += text
        return tasks
    papers = catalogue.paper_ids()
    ids = [f"{p}/{n}" for p in papers for n in entries.names(catalogue.paper(p))] if name else papers
    raise catalogue.unknown("paper, result or file", target, ids)


def _entry(paper: str, name: str, plots: bool, apart: bool) -> list[Verdict]:
    if not apart:
        return [entries.entry(catalogue.paper(paper), replace(plan_of(paper), plots=plots), name)]
    try:
        return worker.call(_entry, paper, name, plots, False, seconds=_ENTRY_SECONDS)
    except worker.Stopped as problem:
        return [Verdict("undecided", str(problem), id=f"{paper}/{name}", paper=paper)]
