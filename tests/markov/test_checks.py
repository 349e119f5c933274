"""No move of a model's derivation is vacuous: a step that says something else does not follow."""

from dataclasses import replace

import pytest
import sympy as sp

from derive.records.inference.scopes import relations
from derive.symbolic.functions import equal
from tests.markov.asking import SOLVED, TEXTBOOK, asked
from verify.auditing.proofs import followed

CASES = {case["id"]: case for case in SOLVED + TEXTBOOK}


def spoilt(step):
    *rest, last = relations(step.statement)
    wrong = equal(last.lhs, 2 * last.rhs + int(last.rhs == 0)) if last.rel_op == "==" else last.func(*last.args[::-1])
    return replace(step, statement=sp.Tuple(*rest, wrong))


@pytest.mark.parametrize(
    "case",
    [
        CASES["impatient-customers"],
        CASES["bulk-service"],
        CASES["mm1"],
        {**CASES["pairs"], "method": "stationary"},
        {**CASES["geometric-batches"], "moves": [["n + 2", "lambda"], ["n - 1", "mu"], ["0", "q"]]},
    ],
    ids=["special function", "root", "passage", "coefficients", "kernel"],
)
def test_each_step_with_a_planted_fault_fails(case):
    steps = [step for step in asked(case).steps if step.kind == "step"]
    assert len(steps) >= 4
    assert [step.title for step in steps if followed(spoilt(step)).holds] == []
