"""Notation that has several readings, or that holds unknowns. The labels are model-labelled."""

import pytest

import derive
import verify
from tests.cases import cases

SLOW = ("slow-", "double-", "bessel", "divergent-not", "squared-osc", "named-", "limit-", "integer-coin")
CASES = [case for case in cases("notation.jsonl") if not case["kind"].startswith(SLOW)] + cases("readings.jsonl")[::2]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_a_claim_gets_the_right_verdict(case):
    right = ("proved", "verified") if case["truth"] == "true" else ("refuted",)
    verdict = verify.check(case["latex"], where=case["where"])
    assert verdict.verdict in right + ("undecided",) * case.get("may_decline", False)


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        (r"\frac{1}{\mu} \cdot \frac12 = 1/2\mu", "a/(bc)"),
        (r"\frac{\mu}{2} = 1/2\mu", "(a/b)c"),
        (r"(1 + i)^2 = 2i", "imaginary unit"),
        (r"(x)_2 = x(x - 1)", "falling"),
    ],
)
def test_the_verdict_names_the_reading_that_it_needs(formula, named):
    verdict = verify.check(formula)
    assert verdict.holds and named in verdict.note


@pytest.mark.parametrize(
    "formula",
    [
        r"\pi(n+1) = \pi(n) + \pi(1)",
        r"E[XY] = E[X] E[Y]",
        r"a_{n+1} = 2 a_n",
        r"W(2x) = 2x",
        r"\operatorname{tr}(AB) = \operatorname{tr}(A^T B)",
    ],
)
def test_what_may_hold_for_things_that_we_do_not_know_is_neither_upheld_nor_refuted(formula):
    assert verify.check(formula).verdict == "undecided"


@pytest.mark.parametrize(
    "formula",
    [
        r"\sum_{k=1}^3 -2k = -12",
        r"1 - \sum_{k=1}^3 -2k + 1 = 14",
        r"\prod_{k=1}^3 -k = -6",
        r"\lim_{x \to 0} -e^x = -1",
    ],
)
def test_a_minus_sign_after_an_operator_belongs_to_its_term(formula):
    assert verify.check(formula).holds


def test_a_function_that_custom_names_is_not_defined_anew():
    assert verify.check(r"\Phi(x) = 1 + \Phi(x) x").verdict == "refuted"
    assert verify.check(r"\Phi(x) = \operatorname{erf}(x)").verdict == "refuted"


def test_a_condition_makes_a_letter_a_variable():
    assert verify.check(r"i^2 = -1", where=["i real"]).verdict == "refuted"


@pytest.mark.parametrize("text", [r"1/2\mu", r"f(x)", r"\sum_{i=1}^n x_i", r"E[X]", r"\log 2\pi e", r"\int x\,dx"])
def test_where_one_value_is_needed_it_is_refused(text):
    with pytest.raises(derive.Error):
        derive.parse(text)
