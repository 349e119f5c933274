"""Claims that defeat plain sampling. The benchmark runs all of them."""

import pytest

import verify
from derive.reading.formulas import read
from derive.reading.names import Scope
from derive.records.domain import Domain
from tests.cases import cases
from verify.checking import deciding, repairs
from verify.checking.counterexamples import Effort
from verify.checking.reasons import Cause

QUICK = Effort(points=40, proof_seconds=0)


def claim(latex, where):
    domain = Domain.of(where)
    return read(latex, Scope(domain.names)).links[0].relation(), domain


@pytest.mark.parametrize("case", cases("analysis.jsonl")[1:112:2], ids=lambda case: f"{case['id']}-{case['kind']}")
def test_a_claim_gets_the_right_verdict(case):
    verdict = deciding.sample(*claim(case["latex"], case["where"]), QUICK)
    assert verdict.verdict == ("verified" if case["truth"] == "true" else "refuted")


@pytest.mark.parametrize(
    ("latex", "where", "kind"),
    [
        (r"x^3 \ne x + 1", "x > 0", "refuted"),
        (r"x^2 + y^2 \ne e^{x - y} + 7", "x > 0; y > 0", "refuted"),
        (r"|x^2 - 5| > 0", "x > 0", "refuted"),
        (r"\Gamma(x) \ne 3", "x > 2", "undecided"),
        (r"\frac{1}{x - \sqrt2} \ne 0", "x > 0", "verified"),
        (r"\lfloor x \rfloor \ne \frac12", "x real", "verified"),
        (r"x^3 \ne 1", "x != 1", "verified"),
        (r"x^3 \ne 0", "x != 0", "verified"),
        (r"n^2 \ne 2", "n integer", "verified"),
    ],
)
def test_sides_that_cross_are_told_from_those_that_jump(latex, where, kind):
    assert deciding.sample(*claim(latex, where), Effort(proof_seconds=0)).verdict == kind


def test_a_fault_of_ours_leaves_the_claim_undecided(monkeypatch):
    monkeypatch.setattr(deciding, "search", lambda *arguments: {}["q"])
    verdict = deciding.sample(*claim("x = x", "x real"), QUICK)
    assert verdict.verdict == "undecided"
    assert verdict.has(Cause.FAULT)


def test_a_fault_in_mending_costs_only_the_suggestions(monkeypatch):
    monkeypatch.setattr(repairs, "narrowings", lambda *arguments: {}["q"])
    assert repairs.repairs(*claim("x = 2x", "x real"), {"x": "1"}, 1) == []


@pytest.mark.parametrize(
    ("latex", "where", "suggestions"),
    [
        (r"\sum_{k=0}^\infty \rho^k = \frac{\rho}{1-\rho}", "0 < rho < 1", [r"\rho^{k + 1}"]),
        (r"(p+q)^2 - (p-q)^2 = 4pq + 3(p-q)^2", "p > 0; q > 0", ["= 4 p q"]),
        (r"\sum_{k=0}^n k\binom{n}{k}p^kq^{n-k} = nq", "n integer; n >= 1; 0 < p < 1; q = 1-p", ["= n p"]),
    ],
)
def test_suggestions_are_what_an_author_would_write(latex, where, suggestions):
    found = "\n".join(verify.check(latex, where).suggestions)
    assert all(wanted in found for wanted in suggestions)
    assert not any(clumsy in found for clumsy in (r"\rho \rho", "q - q", "p - p", r"\frac{\rho}{\rho"))
