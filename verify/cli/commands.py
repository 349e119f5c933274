"""What each command does. Each returns the exit status, and imports only what it needs."""

from __future__ import annotations

import importlib
import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from derive.papers import catalogue
from derive.symbolic.errors import Error
from verify.auditing.report import Report
from verify.checking.reasons import Cause
from verify.checking.verdict import Verdict, describe
from verify.papers import files
from verify.reports import findings, text
from verify.runtime.storage import require_writable, write_atomically

_WRITERS = {"latex": "document", "html": "page", "notebook": "notebook", "sarif": "sarif"}
_COLOURS = {"proved": "green", "verified": "cyan", "refuted": "red", "erratum": "yellow", "undecided": "magenta"}
_COLOURS["suspect"] = "yellow"


def _print_json(value: Any) -> None:
    print(json.dumps(value, indent=1))


def _print_verdict(described: str, kind: str = "") -> None:
    if not sys.stdout.isatty():
        print(described)
        return
    from rich.console import Console
    from rich.text import Text

    kind = kind or described.partition(" ")[0]
    before, _, after = described.partition(f": {kind}" if not described.startswith(kind) else kind)
    head = before + ": " * bool(before)
    Console(soft_wrap=True).print(Text.assemble(head, (kind, f"bold {_COLOURS.get(kind, 'dim')}"), after))


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Auditing", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def audit(arguments: Namespace) -> int:
    from verify.api.audit import audit

    outputs = {flag: path for flag in _WRITERS if (path := getattr(arguments, flag)) is not None}
    taken = {os.path.realpath((files.target(target) or [target])[0] or "") for target in arguments.targets}
    for path in outputs.values():
        require_writable(path)
        if os.path.realpath(path) in taken:
            raise Error(f"{path} is named twice, and writing it would lose what it holds. Choose another name.")
        taken.add(os.path.realpath(path))
    with _progress() as progress:
        report = audit(*arguments.targets, jobs=arguments.jobs, progress=progress, plots="html" in outputs)
    for path in outputs.values():
        if os.path.realpath(path) in {os.path.realpath(file) for file in {part.place.file for part in report.passages}}:
            raise Error(
                f"{path} is part of the manuscript, and writing it would lose what it holds. Choose another name."
            )
    rendered = {
        path: importlib.import_module(f"verify.reports.{_WRITERS[flag]}").render(report)
        for flag, path in outputs.items()
    }
    for path, content in rendered.items():
        write_atomically(path, content)
    status = report.exit_status(arguments.strict)
    if arguments.json:
        _print_json(report.to_dict())
    else:
        links, claims = [claim for claim in report if claim.file], tuple(claim for claim in report if not claim.file)
        if claims:
            _print_papers(replace(report, claims=claims), arguments)
        if links or not claims:
            _print_links(links, arguments.all)
    return 0 if status == 3 and arguments.allow_unchecked else status


def _print_links(links: list[Verdict], everything: bool) -> None:
    for link in sorted(links, key=lambda link: not findings.is_finding(link)):
        if everything or findings.is_finding(link) or link.has(Cause.MISSING):
            _print_verdict(findings.entry(link), findings.kind(link))
    print(findings.counts(links))


def _print_papers(report: Report, arguments: Namespace) -> None:
    for described in text.findings(report, arguments.all):
        _print_verdict(described)
    print(f"\n{report}")


def list_results(arguments: Namespace) -> int:
    own = files.target(arguments.paper or "")
    rows = [text.listing(result) for result in catalogue.results(files.load(own[0]).id if own else arguments.paper)]
    if arguments.json:
        _print_json({"format": 1, "results": rows})
    for row in () if arguments.json else rows:
        print(f"{row['id']}({', '.join(row['parameters'])})\n    {row['meaning']}\n    for {', '.join(row['domain'])}")
    return 0


def show(arguments: Namespace) -> int:
    from verify.api.evaluate import result_named

    result = result_named(arguments.id)
    print(result.latex(steps=True) if arguments.latex else text.derivation(result))
    return 0


def evaluate(arguments: Namespace) -> int:
    import mpmath

    from verify.api.evaluate import enclosed, result_named
    from verify.numerics.values import digits_of

    values: dict[str, str] = {}
    for pair in arguments.values:
        name, equals, value = pair.partition("=")
        if not equals or name in values:
            raise Error(
                f"{pair[:60]!r}: give each parameter once, as NAME=VALUE with no blanks, such as rho=[0.5,0.7]."
            )
        values[name] = value
    wanted = 15 if arguments.digits is None else arguments.digits
    found = enclosed(result_named(arguments.id), wanted, values)
    digits = min(wanted, digits_of(found))
    if not digits:
        print("undecided: no digit of this value can be trusted here; it may be zero.", file=sys.stderr)
        return 3
    if digits < wanted and arguments.digits is not None:
        print(f"note: only {digits} digits of this value can be trusted here.", file=sys.stderr)
    context = mpmath.mp.clone()
    context.dps = digits + 20
    print(context.nstr(found.number(context), digits).removesuffix(".0"))
    return 0


def check(arguments: Namespace) -> int:
    from verify.api.check import check

    verdict = check(arguments.formula, where=arguments.where)
    if arguments.json:
        _print_json(Report((verdict,)).to_dict())
    else:
        _print_verdict(describe(verdict))
    return 0 if verdict.holds else 1 if verdict.verdict == "refuted" else 3


def lower(arguments: Namespace) -> int:
    from verify.api.evaluate import resolved
    from verify.api.lower import lower
    from verify.lowering.exporting.writing import export

    require_writable(arguments.output)
    formula = resolved(arguments.formula.strip(), arguments.where)
    if not getattr(formula, "is_closed", True):
        raise Error(f"{formula.id} has no closed form, so no module can hold it. Use verify.lower in Python.")
    write_atomically(arguments.output, export(lower(formula, where=arguments.where, backend="numpy")))
    print(f"wrote {arguments.output}")
    return 0


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "audit": audit,
    "list": list_results,
    "show": show,
    "eval": evaluate,
    "check": check,
    "lower": lower,
}
