"""Runs an audit: finds what the targets name, and decides each claim, on several cores."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from derive.manuscripts.archives import SUFFIXES
from derive.manuscripts.files import SOURCES
from derive.papers import catalogue
from derive.records.results import Claim, Paper, Result
from derive.symbolic.errors import Error
from verify.auditing import entries
from verify.auditing.aftermath import reconsidered
from verify.auditing.plan import Plan
from verify.auditing.report import Report, numbered
from verify.checking.verdict import Verdict
from verify.papers import files
from verify.papers.catalogue import plan_of
from verify.runtime import worker
from verify.runtime.sharing import shared

Task = Callable[[], list[Verdict]]
_ENTRY_SECONDS = 600
_ONE_AT_A_TIME = threading.Lock()


def audit(
    *targets: Any, jobs: int | None = None, progress: Callable[[int, int], None] | None = None, plots: bool = True
) -> Report:
    """Audits papers, results, claims, Python files of them, and manuscripts; with no target, every built-in paper.

    ``jobs`` is the number of processes, by default one a core. ``progress`` gets the tasks done, and their total.
    Without ``plots`` it is quicker, and a page shows no curves through the papers' counterexamples.
    """
    if jobs is None:
        jobs = min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    if not isinstance(jobs, int) or not 1 <= jobs <= 256:
        raise Error("jobs must be a whole number from 1 to 256.")
    listed = _listed(targets) or catalogue.paper_ids()
    named = tuple(dict.fromkeys(map(_name, listed)))
    passages: list[Any] = []
    tasks = [task for target in listed for task in _tasks(target, jobs > 1, plots, passages)]
    verdicts = [verdict for found in shared(tasks, jobs, progress) for verdict in found]
    return Report(tuple(numbered(list(reconsidered(verdicts)))), named, tuple(passages))


def _listed(targets: Sequence[Any]) -> list[Any]:
    """Each once: as text, or as the user's own object."""
    found: list[Any] = []
    for target in targets:
        if isinstance(target, list | tuple):
            found += _listed(target)
        elif isinstance(target, str | os.PathLike):
            found.append(os.fspath(target))
        elif isinstance(target, Result | Paper | Claim):
            found.append(target.id if isinstance(target, Result) and target.paper in catalogue.paper_ids() else target)
        else:
            raise Error(f"a target is a paper, a result, a claim, an id or a file's path, not {type(target).__name__}.")
    return list({target if isinstance(target, str) else id(target): target for target in found}.values())


def _name(target: Any) -> str:
    return target if isinstance(target, str) else target.name if isinstance(target, Claim) else target.id


def _own_tasks(target: Any, plots: bool) -> list[Task]:
    from verify.papers.own import paper_of, plan_of_own

    file, name = files.target(target) or (None, None) if isinstance(target, str) else (None, None)
    paper = files.load(file) if file else paper_of(target)
    known = [target.name] if isinstance(target, Claim) else entries.names(paper)
    if name and name not in known:
        raise Error(f"there is no result or claim {name!r} in {file}. It has {', '.join(known)}.")
    plan = replace(plan_of_own(paper), plots=plots)
    return [partial(_own_entry, paper, plan, each) for each in ([name] if name else known)]


def _own_entry(paper: Paper, plan: Plan, name: str) -> list[Verdict]:
    """A user's code stays in this process, and need not be safe in threads."""
    with _ONE_AT_A_TIME, files.blamed(f"{paper.id}/{name}"):
        return [entries.entry(paper, plan, name)]


def _tasks(target: Any, apart: bool, plots: bool, passages: list[Any]) -> list[Task]:
    """A manuscript's text is added to ``passages``."""
    if not isinstance(target, str) or files.target(target):
        return _own_tasks(target, plots)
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
