"""What must hold of every paper's audit, and that none of its checks is vacuous."""

from dataclasses import replace

import pytest
import sympy as sp

import derive
from derive.papers import catalogue
from derive.symbolic.functions import equal
from derive.symbolic.trees import substitute, transform
from verify.auditing import soundness
from verify.numerics.balls import exact
from verify.numerics.evaluate import precision
from verify.numerics.values import enclosures
from verify.papers.catalogue import plan_of
from verify.reports.outline import SEVERITIES

CORE = ["towsley-yu/h", "nelson-tantawi-towsley/p"]
CORE += [f"pinotsi-zazanis/{name}" for name in ("sigma", "lemma-1", "pgf", "constant", "pmf", "all-empty")]
CORE += [f"harrison-bor/{name}" for name in ("prop14-h0", "prop14-h1", "prop14", "mm1-tandem")]


def plan_for(id):
    return plan_of(id.partition("/")[0])


def grouped(ids):
    return [pytest.param(id, marks=pytest.mark.xdist_group(id.partition("/")[0])) for id in ids]


@pytest.mark.parametrize("paper", grouped(catalogue.paper_ids()))
def test_nothing_is_undecided_and_every_erratum_has_a_correction_that_holds(paper, report_of):
    report = report_of(paper)
    assert [c.id for c in report if c.verdict == "undecided" or (c.verdict == "refuted" and not c.is_erratum)] == []
    assert [c.id for c in report if c.verdict == "refuted" and not c.counterexample] == []
    assert [c.id for c in report if not c.reason] == []


@pytest.mark.parametrize("paper", grouped(catalogue.paper_ids()))
def test_no_correction_is_recorded_for_a_claim_that_holds(paper, audit_of):
    mended = [claim.name for claim in catalogue.paper(paper).claims if getattr(claim, "correction", None)]
    assert [name for name in mended if not audit_of(paper)[f"{paper}/{name}"].is_erratum] == []


@pytest.mark.parametrize("paper", grouped(catalogue.paper_ids()))
def test_an_erratum_has_a_severity_and_any_cause_is_an_erratum_too(paper, audit_of):
    verdicts = audit_of(paper)
    assert all((verdict.to_dict()["severity"] in SEVERITIES) == verdict.is_erratum for verdict in verdicts.values())
    for erratum in (verdict for verdict in verdicts.values() if verdict.is_erratum and verdict.correction["cause"]):
        cause = verdicts[erratum.correction["cause"]]
        assert (cause.severity, cause.correction["cause"]) == (erratum.severity, None)


@pytest.mark.parametrize("id", grouped(CORE))
def test_a_core_result_agrees_with_its_model_to_thirty_digits(id):
    assert (
        max(verdict.digits for verdict in soundness.against_model(derive.result(id), plan_for(id)) if verdict.holds)
        >= 30
    )


def off_by_one(result):
    """Moves a sum's limit or an integer parameter by one; where there is neither, a subscript."""
    expr = result.expr
    for node in sp.ordered(expr.atoms(sp.Sum, sp.Product)):
        (k, low, high), *others = node.limits
        return transform(expr, {node: node.func(node.function, (k, low + 1, high), *others)}.get)
    for symbol in (s for s in result.params if s.name in result.domain.integers):
        return substitute(expr, {symbol: symbol + 1})
    used = [symbol for symbol in result.params if expr.has(symbol)]
    pairs = [(a, b) for a in used for b in used if a.name.replace("_1", "_2") == b.name != a.name]
    first, second = pairs[0] if pairs else (result.params[0], result.params[0] ** 2)
    return substitute(expr, {first: second})


FAULTS = {
    "sign": lambda result: -result.expr,
    "index": off_by_one,
    "factor": lambda result: result.expr / 2,
    "tiny": lambda result: result.expr * (1 + sp.Rational(1, 10**20)),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("id", grouped(CORE))
def test_a_fault_in_a_core_result_is_refuted_by_its_oracle(id, fault):
    result = derive.result(id)
    wrong = equal(result.quantity, FAULTS[fault](result))
    faulty = replace(result, derive=lambda derivation: derivation.argue("Trust me", wrong))
    assert soundness.soundness(faulty, plan_for(id)).verdict == "refuted"


@pytest.mark.parametrize("id", grouped(result.id for result in derive.results()))
def test_an_error_in_the_seventh_digit_of_any_result_is_refuted(id):
    def spoilt(result, plan, oracle):
        side, fitted = next(soundness.computed_sides(result, plan, oracle))

        def value(point):
            found = side(point)
            with precision(200):
                return [number * exact(1 + 1e-7) for number in enclosures(found)]

        yield value, replace(fitted, count=0 if fitted.points else fitted.count)

    assert "refuted" in [
        verdict.verdict for verdict in soundness.against_model(derive.result(id), plan_for(id), spoilt)
    ]


def test_a_wrong_step_is_refuted_by_its_name():
    result = derive.result("towsley-yu/h")

    def with_a_slip(derivation):
        derivation.rewrite("A slip", result.expr, result.expr + 1)
        return result.derive(derivation)

    verdict = soundness.soundness(replace(result, derive=with_a_slip), plan_for(result.id))
    assert verdict.verdict == "refuted"
    assert "A slip" in verdict.reason
