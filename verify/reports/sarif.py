"""A manuscript's findings as SARIF 2.1.0, for code scanning."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

from verify.auditing.report import Report
from verify.checking.verdict import Verdict
from verify.reports import findings

_RULES = {
    "refuted": ("error", "The formula fails, and was meant to hold."),
    "suspect": ("warning", "The formula fails, and may be a slip."),
}


def _location(file: str, line: int | None, cell: int | None) -> dict[str, Any]:
    """A notebook's lines are counted within a cell, and so are not the file's."""
    path = Path(os.path.abspath(file))
    inside = path.is_relative_to(Path.cwd())
    uri = quote(os.fsencode(path.relative_to(Path.cwd()).as_posix())) if inside else path.as_uri()
    return {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": {"startLine": 1 if cell else line}}}


def _result(link: Verdict) -> dict[str, Any]:
    kind = findings.kind(link)
    lines = [f"In cell {link.cell}, line {link.line}:"] * bool(link.cell) + [link.latex or "", f"{link.reason}."]
    lines += [f"{heading.capitalize()}: {text}" if heading else text for heading, text in findings.details(link)]
    related = [{**_location(use["file"], use["line"], use["cell"]), "id": j} for j, use in enumerate(link.uses or ())]
    return {
        "ruleId": kind,
        "level": _RULES[kind][0],
        # Square brackets would start a link.
        "message": {"text": "\n".join(lines).replace("[", r"\[").replace("]", r"\]")},
        "locations": [_location(link.file or "", link.line, link.cell)],
        "relatedLocations": related,
    }


def render(report: Report) -> str:
    rules = [
        {"id": kind, "shortDescription": {"text": text}, "defaultConfiguration": {"level": level}}
        for kind, (level, text) in _RULES.items()
    ]
    results = [_result(link) for link in report if link.file and findings.is_finding(link)]
    run = {"tool": {"driver": {"name": "Rederive", "rules": rules}}, "results": results}
    schema = "https://json.schemastore.org/sarif-2.1.0.json"
    return json.dumps({"$schema": schema, "version": "2.1.0", "runs": [run]}, indent=1) + "\n"
