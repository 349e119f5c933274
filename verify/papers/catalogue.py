"""Finds a paper's plan and figures, in the folder that has its name."""

from __future__ import annotations

import importlib
from functools import cache
from importlib import resources

from derive.papers import catalogue
from derive.records.results import Result
from verify.auditing.plan import Plan
from verify.solvers.algorithm import Algorithm


def _package(paper: str) -> str:
    return f"verify.papers.{paper.replace('-', '_')}"


def plan_of(paper: str) -> Plan:
    if catalogue.is_registered(paper):
        from verify.papers.own import plan_of_own

        return plan_of_own(catalogue.paper(paper))
    return _built_in(paper) if paper in catalogue.paper_ids() else Plan()


@cache
def _built_in(paper: str) -> Plan:
    return importlib.import_module(_package(paper)).plan()


def plan_for(result: Result) -> Plan:
    """That of its paper. Outside any, a model's result has its own, and another has none."""
    is_own = catalogue.is_registered(result.paper)
    if result in catalogue.paper(result.paper).results if is_own else result.paper in catalogue.paper_ids():
        return plan_of(result.paper)
    from verify.auditing.models import ModelResult, plan_of_model

    return plan_of_model(result) if isinstance(result, ModelResult) else Plan()


def algorithm_of(result: Result) -> Algorithm | None:
    return plan_for(result).algorithms.get(result.name)


def figures_of(paper: str) -> str:
    """The text of notebook cells, a function for each figure. They run as a user's code does, and are not imported."""
    file = resources.files(_package(paper)) / "figures.py" if paper in catalogue.paper_ids() else None
    return file.read_text(encoding="utf-8") if file and file.is_file() else ""
