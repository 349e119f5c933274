import json

import pytest

import derive
import verify
from tests.cases import ROOT

TRUE, FALSE = r"\frac{1}{1-x} - 1 = \frac{x}{1-x}", r"\frac{1}{1-x} - 1 = \frac{1}{1-x}"


@pytest.fixture
def audit(tmp_path):
    def run(text, name="paper.tex", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return verify.audit(tmp_path / name, jobs=1)

    return run


def lines(report):
    return [(claim.line, claim.verdict) for claim in report]


def test_each_planted_slip_is_found_at_its_line_and_nothing_else_is_accused():
    path = ROOT / "docs/examples/manuscript.tex"
    source = path.read_text(encoding="utf-8").splitlines()
    planted = [number for number, line in enumerate(source, start=1) if "eq:slip-" in line]
    report = verify.audit(path)
    refuted = [claim for claim in report if claim.verdict == "refuted"]
    assert [claim.line for claim in refuted] == planted
    assert [claim.label for claim in refuted] == ["eq:slip-mean", "eq:slip-tail", "eq:slip-bound"]
    assert report.counts()["undecided"] == 0
    assert report.exit_status() == 1


def test_a_display_with_no_domain_is_tried_on_positive_values(audit):
    holds, fails = audit("\\[ \\sqrt{x^2} = x \\]\n\\[ x^2 = x + 1 \\]")
    assert holds.holds and "assuming positive values" in holds.reason
    assert fails.verdict == "skipped"


def test_where_reaches_one_display_and_assume_the_rest(audit):
    text = f"% rederive: where x > 0\n$$x^2 = x$$\n$$x^3 = x$$\n% rederive: assume 0 < x < 1\n$$x^4 = x$$ $${TRUE}$$"
    assert lines(audit(text)) == [(2, "refuted"), (3, "skipped"), (5, "refuted"), (5, "proved")]


def test_a_defined_function_is_used_later(audit):
    text = "% rederive: define\n\\[ h(i) = i + 2^{-i} \\]\n% rederive: where i >= 1\n\\[ 2h(i) = h(i-1) + i + 1 \\]"
    assert lines(audit(text)) == [(2, "skipped"), (4, "proved")]


def test_an_unreadable_display_does_not_stop_the_rest(audit):
    report = audit(
        f"\\[ \\foo = ( \\]\n\\newcommand{{\\r}}{{\\r\\r}} \\[ \\r = 1 \\]\n\\[ x + x = 2x \\]\n% \\[ {FALSE} \\]"
    )
    assert lines(report) == [(1, "skipped"), (2, "skipped"), (3, "proved")]
    assert "expands without end" in report.claims[1].reason


def test_inputs_and_their_macros_are_followed(audit, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/one.tex").write_text("\\def\\twice#1{2 #1}\n\\[ \\twice{x} = x + x \\]")
    report = audit("\\input{parts/one}\n\\[ \\twice y = y + y \\]")
    assert [(claim.file.rpartition("/")[2], claim.line, claim.verdict) for claim in report] == [
        ("one.tex", 2, "proved"),
        ("paper.tex", 2, "proved"),
    ]


def test_only_tex_sources_are_read_from_the_rest_of_a_repository(audit, tmp_path):
    for folder in (".git", "part"):
        (tmp_path / folder).mkdir()
    for name in ("macros.tex", "notes.txt"):
        (tmp_path / name).write_text("\\def\\twice#1{2 #1}")
    assert lines(audit("\\input{../macros} \\[ \\twice y = y + y \\]", "part/paper.tex")) == [(1, "proved")]
    with pytest.raises(derive.Error, match="outside the manuscript's folder"):
        audit("\\input{../notes.txt}", "part/paper.tex")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"\input{paper}", "from within itself"),
        (r"\input{../other}", "outside the manuscript's folder"),
        ("% rederive: were x > 0", "is not known"),
        ("a\0b\0\0\0" + "text" * 50, "not a text file"),
    ],
)
def test_a_bad_manuscript_is_refused(audit, text, message):
    with pytest.raises(derive.Error, match=message):
        audit(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_any_ordinary_file_reads_like_a_clean_one(audit, encoding, ending):
    text = "Poincaré\n% rederive: where x > 0\n\\[ x² = x × x \\label{é} \\]\n".replace("\n", ending)
    (claim,) = audit(text, encoding=encoding)
    assert (claim.line, claim.label, claim.verdict) == (3, "é", "proved")


def test_markdown_has_its_own_comments_and_code_is_left_alone(audit):
    text = f"<!-- rederive: assume 0 < x < 1 -->\n```\n$${FALSE}$$\n```\n$$\n{FALSE}\n$$\n```math\n{TRUE}\n```\n"
    assert lines(audit(text, "notes.md")) == [(6, "refuted"), (9, "proved")]


def test_a_notebook_gives_cell_and_line(audit):
    cells = [
        {"cell_type": "code", "source": [f"$${FALSE}$$"]},
        {"cell_type": "markdown", "source": ["<!-- rederive: where 0 < x < 1 -->\n", f"$${FALSE}$$"]},
    ]
    (claim,) = audit(json.dumps({"cells": cells}), "notes.ipynb")
    assert (claim.cell, claim.line, claim.verdict) == (2, 2, "refuted")


@pytest.mark.parametrize(
    "display",
    [
        r"x + y = 1",
        r"y > 2x",
        r"r = 0.8",
        r"\frac13 = 0.333",
        r"x^2 < \frac14 \quad\Rightarrow\quad x^3 < \frac18",
        r"x^2 < \frac14 \quad\text{whenever possible, and so}\quad x^3 < \frac18",
        r"x^2 = 1 \quad\text{or}\quad x^3 = 8",
    ],
)
def test_suppositions_and_rounded_values_are_not_accused(audit, display):
    report = audit(f"% rederive: assume x > 0, y > 0\n% rederive: define\n$$r = x/y$$\n$${display}$$")
    assert {claim.verdict for claim in report} <= {"skipped", "verified"}


@pytest.mark.parametrize("display", [r"2(x + y) = 2x + y", r"\frac13 = 0.343", r"x x = x \;\mbox{by (2)}"])
def test_slips_that_look_like_them_are(audit, display):
    assert lines(audit(f"% rederive: assume x > 0, y > 0\n$${display}$$")) == [(2, "refuted")]


def test_an_authors_own_environment_and_derivative(audit):
    text = "\\newenvironment{eq}{\\[}{\\]}\n% rederive: define\n\\begin{eq} G(z) = z^3 \\end{eq}\n$$G''(1) = 6$$"
    assert lines(audit(text)) == [(3, "skipped"), (4, "proved")]


def test_a_lone_symbol_is_advised_to_be_defined(audit):
    (claim,) = audit("% rederive: assume 0 < x < 1\n$$L = x/(1-x)$$")
    assert claim.verdict == "skipped"
    assert "definition of L. Put `% rederive: define`" in claim.reason
