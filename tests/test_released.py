"""What programs and files made with a release rely on."""

import nbformat
from nbclient import NotebookClient

import derive
import verify
from derive.latex.derivations import markdown
from tests.cases import ROOT
from verify.reports import document, page


def test_the_released_import_paths_work():
    report = verify.audit("towsley-yu/h", jobs=1)
    assert "$$" in markdown(derive.result("towsley-yu/h"))
    assert r"\end{document}" in document.render(report)
    assert "towsley-yu/h" in page.render(report)


def test_a_notebook_of_the_first_release_runs():
    book = nbformat.read(ROOT / "tests" / "data" / "format-1" / "report.ipynb", 4)
    NotebookClient(book, timeout=300).execute()
    printed = [out.get("text", "") for cell in book.cells for out in cell.get("outputs", ())]
    assert "h  1.00260417\n" in printed
