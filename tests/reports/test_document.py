import pytest

import derive
import verify
from tests.reports.programs import PAPERS, typeset
from verify.reports.document import render


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_report_is_typeset_whole(paper, report_of, tmp_path):
    report = report_of(paper)
    source = render(report)
    assert r"\source{" not in source, "a formula uses a command that derive.writing.boxes does not know"
    assert source.count(r"\lead{Corrected}") == sum(verdict.is_erratum for verdict in report)
    assert source.count(r"\subsubsection") == len(derive.results(paper))
    cells = [cell for verdict in report if verdict.table for cell in verdict.table["cells"]]
    assert source.count(r"\differs{") == sum(cell["agrees"].count(False) for cell in cells)
    typeset(source, tmp_path)


@pytest.mark.parametrize("paper", PAPERS)
def test_derivations_fit_an_article_with_only_the_ams_packages(paper, tmp_path):
    blocks = "\n\n".join(result.latex(steps=True) for result in derive.results(paper))
    head = r"\documentclass[12pt]{article}\usepackage{amsmath,amssymb}\allowdisplaybreaks\begin{document}"
    typeset(f"{head}\n{blocks}\n\\end{{document}}\n", tmp_path)


def test_one_id_brings_the_derivations_that_it_rests_on():
    source = render(verify.audit("pinotsi-zazanis/one-minus-sigma", jobs=1))
    assert source.count(r"\subsubsection") == 2
    assert "Pinotsi and Michael A. Zazanis" in source.partition("thebibliography")[2]


def test_a_manuscripts_slips_come_with_counterexamples_and_repairs(manuscript, tmp_path):
    source = render(manuscript)
    assert source.count(r"\lead{Counterexample}") == manuscript.counts()["refuted"] > 0
    assert r"\rho^{k + 1}" in source
    typeset(source, tmp_path)


def test_users_text_stays_text(hostile, tmp_path):
    source = render(hostile)
    assert r"\input" not in source
    assert "^^" not in source
    assert r"100\% a\_b" in source
    assert "U+5F85" in source
    typeset(source, tmp_path)


def test_outsized_formulas_and_numbers_stay_on_the_page(outsized, tmp_path):
    typeset(render(outsized), tmp_path)


def test_an_empty_report_says_so(tmp_path):
    source = render(verify.Report(()))
    assert "nothing was checked" in source
    typeset(source, tmp_path)
