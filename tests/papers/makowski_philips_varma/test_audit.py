import pytest

from derive.papers.catalogue import paper

pytestmark = pytest.mark.xdist_group("makowski-philips-varma")
PAPER = "makowski-philips-varma"
ERRATA = ["mean-from-below", "mean-from-above", "crossover", "crossover-side", "inductive-index"]
ERRATA += ["task-limit", "job-limit", "routed-limit"]


def test_every_label_has_a_claim():
    labels = {part for claim in paper(PAPER).claims for part in claim.label.split(", ")}
    last = {"2": 13, "3": 8, "4": 8, "5": 12, "6": 16, "7": 16, "C": 6}
    equations = {f"({section}.{n})" for section, count in last.items() for n in range(1, count + 1)}
    equations |= {"(6.3a)", "(6.3b)", *(f"(A.{n})" for n in range(7, 16))}
    assert labels >= equations - {"(6.3)", "(7.10)"}  # The paper has no (7.10).
    assert labels >= {f"Theorem {number}" for number in ("3.1", "4.1", "5.1", "5.2", "6.1", "7.1")}
    assert labels >= {f"Corollary {number}" for number in ("3.2", "3.3", "4.2", "5.3", "7.2", "7.3")}
    assert labels >= {"Proposition C.1", "Lemma C.2", "Proposition A.3", "Section II", "Appendix B", "K(B)"}


def test_the_errata_are_these_and_no_others(report_of):
    assert {claim.id.partition("/")[2] for claim in report_of(PAPER) if claim.is_erratum} == set(ERRATA)


@pytest.mark.parametrize("link", ["basis", "hypothesis", "step"])
def test_theorem_7_1_is_proved_by_induction(audit_of, link):
    assert audit_of(PAPER)[f"{PAPER}/theorem-7-1-{link}"].verdict == "proved"
