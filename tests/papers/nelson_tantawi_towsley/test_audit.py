from collections import Counter
from fractions import Fraction

import pytest

from derive.papers.catalogue import paper

pytestmark = pytest.mark.xdist_group("nelson-tantawi-towsley")
PAPER = "nelson-tantawi-towsley"
ERRATA = [
    "g",
    "h-order",
    "h",
    "number",
    "beta-inc",
    "hitting-time",
    "joint-given-path",
    "joint-density-given-k",
    "range-given-servers",
    "theorem-1-proof",
    "mean-late-loose",
    *(
        f"{what}-{case}-{link}"
        for what in ("cdf", "mean")
        for case in ("small", "late", "early")
        for link in ("loose-to-tight", "tight")
    ),
]


def test_every_label_has_a_claim():
    labels = Counter(claim.label for claim in paper(PAPER).claims)
    named = ["g(t;k)", "h(t;m,n)", "h(t;k,m,n)", "K̄", "Normalising equation", "Definition 1", "Definition 2"]
    assert labels.keys() >= {*named, *(f"({number})" for number in range(1, 25))}
    assert (labels["Theorem 1"], labels["Appendix"]) == (2 * 3, 6 * 4)


def test_the_errata_are_these_and_no_others(report_of):
    assert {claim.id.partition("/")[2] for claim in report_of(PAPER) if claim.is_erratum} == set(ERRATA)


def test_each_counterexample_tags_a_batch_that_can_come(report_of):
    places = [claim.counterexample["at"] for claim in report_of(PAPER) if claim.is_erratum]
    tagged = [(at["beta"].strip("[]").split(","), int(at["b"])) for at in places if {"beta", "b"} <= at.keys()]
    assert len(tagged) >= 13
    assert all(size <= len(law) and Fraction(law[size - 1]) > 0 for law, size in tagged)


def test_the_closed_form_of_p_is_proved_at_every_size(audit_of):
    assert audit_of(PAPER)[f"{PAPER}/p"].verdict == "proved"
    assert not any(step.scope for result in paper(PAPER).results if result.name == "p" for step in result.steps)
