"""Finds a paper's plan and figures, in the folder that has its name."""

from __future__ import annotations

import importlib
import importlib.util
from functools import cache
from importlib import resources

from derive.records.results import Result
from verify.auditing.plan import Plan
from verify.solvers.algorithm import Algorithm


def _package(paper: str) -> str:
    return f"verify.papers.{paper.replace('-', '_')}"


@cache
def plan_of(paper: str) -> Plan:
    return importlib.import_module(_package(paper)).plan() if importlib.util.find_spec(_package(paper)) else Plan()


def algorithm_of(result: Result) -> Algorithm | None:
    return plan_of(result.paper).algorithms.get(result.name)


def figures_of(paper: str) -> str:
    """The text of notebook cells, a function for each figure. They run as a user's code does, and are not imported."""
    file = resources.files(_package(paper)) / "figures.py" if importlib.util.find_spec(_package(paper)) else None
    return file.read_text(encoding="utf-8") if file and file.is_file() else ""
