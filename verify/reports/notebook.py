"""A notebook that runs an audit again: for a paper it also derives, lowers and draws.

A user's text enters it only as the ``ascii`` of a string in a code cell.
"""

from __future__ import annotations

import ast
import os
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as text

from derive.papers import catalogue
from derive.records.results import Result, Table
from derive.writing.derivations import paragraph
from verify.checking.oracles import keywords, points_of
from verify.checking.sampling import Sampler
from verify.numerics.evaluate import broken
from verify.papers.catalogue import figures_of, plan_of
from verify.papers.files import load
from verify.papers.files import target as target_in_file
from verify.reports import outline

if TYPE_CHECKING:
    from verify.auditing.report import Report

_IMPORTS = """\
from IPython.display import Markdown

import derive
import verify
from derive.latex.derivations import markdown"""

_LOWERING = """\
for name, point in points.items():
    evaluator = verify.lower(derive.result(f"{paper}/{{name}}"))
    print(f"{{name:>{width}}}  {{evaluator(**point):.9g}}")"""


def render(report: Report) -> str:
    return nbformat.writes(assembled(cells(report.targets))) + "\n"


def assembled(parts: Iterable[NotebookNode]) -> NotebookNode:
    """The same cells always give the same file."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    found = [NotebookNode(cell | {"id": f"cell-{number}"}) for number, cell in enumerate(parts, start=1)]
    return nbformat.v4.new_notebook(cells=found, metadata={"kernelspec": kernel, "language_info": {"name": "python"}})


def cells(targets: Sequence[str]) -> Iterator[NotebookNode]:
    """For papers, ids and manuscripts, as ``verify.audit`` takes them."""
    files = [t for t in targets if os.path.isfile(t) or t.partition("/")[0] not in catalogue.paper_ids()]
    papers: dict[str, list[str]] = {}
    for target in targets:
        if target not in files:
            papers.setdefault(target.partition("/")[0], []).append(target)
    for paper, named in papers.items():
        yield from _paper(paper, [paper] if paper in named else named)
    for file in files:
        if own := target_in_file(file):
            paper = load(own[0]).id
            yield from _paper(paper, [f"{paper}/{own[1]}" if own[1] else paper], os.path.abspath(file))
        else:
            yield from _manuscript(file)


def _manuscript(file: str) -> Iterator[NotebookNode]:
    yield text("# Audit of a manuscript\n\nEach run reads the file anew. If it has moved, change the path.")
    yield code(f"import verify\n\nreport = verify.audit({os.path.abspath(file)!a})\nreport")
    yield text(
        "## Try a change\n\n`verify.check` decides one formula, in LaTeX or plain text, on the domain that you give."
    )
    yield code(r'verify.check(r"\sum_{k=0}^\infty k \rho^k = \frac{\rho}{(1-\rho)^2}", where=["0 < rho < 1"])')


def _paper(id: str, targets: list[str], file: str | None = None) -> Iterator[NotebookNode]:
    """A user's ``file`` is audited first, since that is what loads it."""
    paper, is_whole = catalogue.paper(id), targets == [id]
    names = [entry.name for entry in (*paper.claims, *paper.results) if is_whole or f"{id}/{entry.name}" in targets]
    results = outline.results_behind(paper, names)
    yield text(f"# {paragraph(paper.title)}\n\n{paragraph(paper.authors)}\n\n## The model\n\n{paragraph(paper.model)}")
    yield code(_IMPORTS)
    yield from _audit([file], "") if file else ()
    if results:
        yield text("## Derivations\n\nEach result is computed from the model's premises when it is first needed.")
    for derived in outline.derivations(results):
        yield from _derivation(derived)
    yield from () if file else _audit(targets, f" {outline.CAVEAT}")
    tables = [claim for claim in paper.claims if isinstance(claim, Table) and is_whole]
    if tables:
        yield text("## Tables")
    for table in tables:
        yield code(f"next(claim for claim in report if claim.id == {_quoted(f'{id}/{table.name}')})")
    if results:
        yield from _lowering(id, results)
    if is_whole:
        yield from _figures(figures_of(id))


def _audit(targets: list[str], caveat: str) -> Iterator[NotebookNode]:
    yield text(f"## The audit\n\nEach claim is checked as printed, against the derivation and the model.{caveat}")
    yield code(f"report = verify.audit({', '.join(map(_quoted, targets))}, jobs=1)\nreport")


def _quoted(name: str) -> str:
    return ascii(name).replace("'", '"') if not {"'", '"'} & set(name) else ascii(name)


def _derivation(derived: outline.Derived) -> Iterator[NotebookNode]:
    result, where = derived.result, outline.domain(derived.result.domain.texts())
    remarks = [f"For {paragraph(where)}."] if where else []
    remarks += [f"Steps 1 to {derived.shared} are those of `{derived.earlier.name}`."] if derived.earlier else []
    yield text(f"### {paragraph(result.meaning)}\n\n{' '.join(remarks)}")
    skip = f", skip={derived.shared}" if derived.shared else ""
    yield code(f"Markdown(markdown(derive.result({_quoted(result.id)}){skip}))")


def _lowering(paper: str, results: list[Result]) -> Iterator[NotebookNode]:
    yield text(
        "## Lowering\n\n`verify.lower` turns a result into a function on NumPy arrays. Each value is within its "
        "`rtol` of the exact one, or the function raises. Here is each result at one point."
    )
    points = "".join(f"    {_quoted(result.name)}: {_literal(_example(result))},\n" for result in results)
    width = max(len(result.name) for result in results)
    yield code(f"points = {{\n{points}}}\n" + _LOWERING.format(paper=paper, width=width))


def _example(result: Result) -> dict[str, Any]:
    """A point of the domain that floats hold exactly: one that the audit uses, if there is such a one."""
    sampler = Sampler(result.domain, *result.params)
    oracles = [check.oracle for check in plan_of(result.paper).checks_of(result.name)]
    tried = [point for oracle in oracles for point in points_of(oracle, sampler, result.domain)] + sampler.simple(20)
    points = [{name: point[name] for name in result.names} for point in tried if point.keys() >= set(result.names)]

    def faults(point: dict[str, Any]) -> tuple[int, ...]:
        values = [x for value in point.values() for x in (value if isinstance(value, tuple) else (value,))]
        is_plain = all(isinstance(x, int | Fraction) and x.denominator in (1, 2, 4, 8, 16) for x in values)
        trivial = sum(x in (0, 1) or (isinstance(x, tuple) and len(set(x)) < 2) for x in point.values())
        return broken(result.domain, point) is not None, not is_plain, trivial

    return keywords(min(points, key=faults))


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_quoted(name)}: {_literal(x)}" for name, x in value.items()) + "}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return str(value) if value == int(value) else repr(float(value))


def _figures(source: str) -> Iterator[NotebookNode]:
    """Their own source, so that a reader can change a figure: first whatever else their file holds."""
    lines, body = source.splitlines(keepends=True), ast.parse(source).body
    functions = [node for node in body if isinstance(node, ast.FunctionDef)]
    if not functions:
        return
    yield text("## Figures")
    for node in reversed(body):
        if node in functions or lines[node.lineno - 1].startswith(('"""', "from __future__")):
            del lines[node.lineno - 1 : node.end_lineno]
    yield code("\n\n".join(filter(None, (part.strip("\n") for part in "".join(lines).split("\n\n")))))
    for node in functions:
        yield text(paragraph(" ".join((ast.get_docstring(node) or "").split())))
        yield code(f"{ast.get_source_segment(source, node)}\n\n\n{node.name}();")
