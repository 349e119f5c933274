import pytest

from derive.papers.catalogue import paper

pytestmark = pytest.mark.xdist_group("pinotsi-zazanis")
PAPER = "pinotsi-zazanis"


def test_every_label_has_a_claim():
    named = ["Lemma 1", "Theorem 1", "Remark", "Corollary 1", "Proposition 1", "Proposition 2", "Section 4, r"]
    assert {claim.label for claim in paper(PAPER).claims} >= {*named, *(f"({number})" for number in range(1, 22))}


def test_every_checkable_formula_holds(audit_of):
    others = {id: v.verdict for id, v in audit_of(PAPER).items() if v.verdict not in ("proved", "verified")}
    assert others == {f"{PAPER}/stability": "skipped", f"{PAPER}/palm-inversion": "skipped"}


@pytest.mark.parametrize("name", ["sigma", "lemma-1", "constant", "pgf", "pmf", "all-empty"])
def test_the_core_results_agree_to_thirty_digits(audit_of, name):
    assert audit_of(PAPER)[f"{PAPER}/{name}"].digits >= 30
