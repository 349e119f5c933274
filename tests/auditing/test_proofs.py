"""The papers' derivations, with no oracle: which are proofs, and that no statement in them can be changed."""

from dataclasses import replace

import pytest
import sympy as sp

import derive
from derive.records.inference.scopes import compared, relations
from verify.auditing.proofs import derivation, followed

CENTRAL = ["towsley-yu/h", "nelson-tantawi-towsley/p", "pinotsi-zazanis/pgf", "pinotsi-zazanis/constant"]
CENTRAL += [f"harrison-bor/{name}" for name in ("prop14", "prop14-h0", "prop14-h1", "mm1-tandem")]
EVERY = [pytest.param(r, id=r.id, marks=pytest.mark.xdist_group(r.paper)) for r in derive.results()]


def changed(step):
    """Each equation gets another right side, and the first inequality is turned round."""
    stated = relations(step.statement)
    bound = next((r for r in stated if r.rel_op != "=="), None)
    parts = [compared(r.lhs, "==", 2 * r.rhs + 7) if r.rel_op == "==" else r for r in stated]
    parts = [compared(r.rhs, r.rel_op, r.lhs) if r is bound else r for r in parts]
    return replace(step, statement=parts[0] if len(parts) == 1 else sp.Tuple(*parts))


def with_use(step, old, new):
    return replace(step, uses=tuple(replace(use, step=new) if use.step is old else use for use in step.uses))


@pytest.mark.parametrize("id", [pytest.param(i, marks=pytest.mark.xdist_group(i.partition("/")[0])) for i in CENTRAL])
def test_a_central_result_is_proved_for_every_size(id, audit_of):
    verdict = audit_of(id.partition("/")[0])[id]
    assert verdict.verdict == "proved"
    assert "only for" not in verdict.reason


@pytest.mark.parametrize("result", EVERY)
def test_a_derivation_is_a_proof_or_names_the_step_that_is_not(result):
    verdict = derivation(result)
    assert verdict.verdict == "proved" or (verdict.verdict == "verified" and "“" in verdict.reason)


@pytest.mark.parametrize("result", EVERY)
def test_a_proof_fails_if_any_statement_in_it_is_changed(result):
    """A deduction fails itself. A premise or a definition makes a step fail that uses it, if it is in a proof."""
    is_proof = derivation(result).verdict == "proved"
    steps, unnoticed = (*result.steps, *result.closing), []
    for step in (s for s in result.steps if is_proof or (s.kind == "step" and not s.is_argued)):
        wrong = changed(step)
        users = [with_use(later, step, wrong) for later in steps if any(use.step is step for use in later.uses)]
        if all(followed(each).holds for each in (users if step.kind in ("premise", "definition") else [wrong])):
            unnoticed.append(step.title)
    assert unnoticed == []


@pytest.mark.parametrize("result", EVERY)
def test_a_derivation_fails_if_its_value_is_not_its_conclusion(result):
    assert not followed(changed(result.closing[0])).holds


def test_seven_added_to_the_returned_value_is_refuted():
    h = derive.result("towsley-yu/h")
    assert derivation(replace(h, derive=lambda d: h.derive(d).rhs + 7)).verdict == "refuted"
