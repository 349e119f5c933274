import ast
import pickle
import re
import runpy
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell

import derive
import verify
from tests.cases import ROOT
from tests.reports.programs import PAPERS
from verify.api.lower import require_sound
from verify.papers.catalogue import figures_of
from verify.reports.notebook import render

build = runpy.run_path(str(ROOT / "notebooks" / "build.py"))


def committed(name):
    return nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)


def outputs(book, kind):
    return [out.data[kind] for cell in book.cells for out in cell.get("outputs", ()) if kind in out.get("data", ())]


def warnings(book):
    return [out.text for cell in book.cells for out in cell.get("outputs", ()) if out.get("name") == "stderr"]


@pytest.mark.parametrize("name", ["tour", "models", *PAPERS])
def test_a_committed_notebook_is_current_and_has_its_outputs(name):
    book = committed(name)
    nbformat.validate(book)
    sources = [cell.source for cell in build["written"](name).cells]
    assert [cell.source for cell in book.cells] == sources, f"run `python notebooks/build.py {name}`"
    assert all(cell.execution_count for cell in book.cells if cell.cell_type == "code")
    assert not re.search(r"/(home|tmp|Users)/[\w/]*[-._]|site-packages|iopub\.", nbformat.writes(book))


@pytest.mark.parametrize("name", ["tour", "models"])
def test_a_notebook_that_is_written_as_a_page_runs(name):
    book = build["run"](committed(name))
    assert len(outputs(book, "image/png")) == 1
    assert outputs(book, "text/latex")
    assert not warnings(book)


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_notebook_runs(paper, report_of, tmp_path):
    """The kernel is handed this session's audit and verdicts, so that it does not spend the time again."""
    (tmp_path / "report").write_bytes(pickle.dumps(report_of(paper)))
    for result in derive.results(paper):
        require_sound(result)
    book = committed(paper)
    loading = f"pickle.loads(pathlib.Path({str(tmp_path / 'report')!r}).read_bytes())"
    book.cells.insert(0, new_code_cell(f"import pathlib, pickle, verify\nverify.audit = lambda paper, jobs: {loading}"))
    build["run"](book)
    assert len(outputs(book, "image/png")) == figures_of(paper).count("\ndef ")
    assert len(outputs(book, "text/markdown")) == len(derive.results(paper))
    assert not warnings(book)


def test_a_notebook_on_a_manuscript_and_an_id_runs_from_another_folder(tmp_path, monkeypatch):
    name = "it's `a` 100%_paper ρ.tex"
    shutil.copy(ROOT / "docs" / "examples" / "manuscript.tex", tmp_path / name)
    monkeypatch.chdir(tmp_path)
    book = nbformat.reads(render(verify.Report((), (name, "pinotsi-zazanis/sigma"))), 4)
    monkeypatch.chdir(ROOT)
    shown = "".join(outputs(build["run"](book), "text/html"))
    assert "eq:slip-tail" in shown
    assert "pinotsi-zazanis/sigma" in shown


def test_a_files_name_stays_a_string(hostile):
    book = nbformat.reads(render(hostile), 4)
    trees = [ast.parse(cell.source) for cell in book.cells if "verify.audit" in cell.source]
    for name, tree in zip(hostile.targets, trees, strict=True):
        (argument,) = tree.body[1].value.args
        assert argument.value.endswith(name)
    assert not any("<script>" in cell.source for cell in book.cells if cell.cell_type == "markdown")
