"""The manual's examples run, its links lead somewhere, and its generated tables are current."""

import re
import shlex
import shutil

import pytest

from derive.papers import catalogue
from tests import paper_pages
from tests.cases import ROOT
from verify.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples_run(page):
    namespace = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_print_what_the_page_shows(page, capsys):
    """A line of three dots stands for output that is left out."""
    for session in re.split(r"^\$ rederive ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, *shown = session.splitlines()
        assert main(shlex.split(command)) != 2
        printed = capsys.readouterr().out
        assert [line for line in shown if line.strip() != "..." and line not in printed.splitlines()] == [], printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([\w./-]+\.\w+|[\w./-]+/)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("paper", [pytest.param(p, marks=pytest.mark.xdist_group(p)) for p in catalogue.paper_ids()])
def test_a_papers_tables_are_current(paper, report_of):
    text = paper_pages.page_of(paper).read_text(encoding="utf-8")
    assert "<!-- generated: errata -->" in text
    assert text == paper_pages.current(paper, report_of(paper)), "run python -m tests.paper_pages"
