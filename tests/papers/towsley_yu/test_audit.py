from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import derive
import verify
from derive.papers.catalogue import paper
from derive.papers.towsley_yu import blocks
from verify.papers.towsley_yu import common, distributed
from verify.papers.towsley_yu.matrices import Matrices

pytestmark = pytest.mark.xdist_group("towsley-yu")
PAPER = "towsley-yu"
ERRATA = [
    "max-from-above",
    "property-1-min",
    "later-task-from-earlier",
    "longer-queue-to-cap",
    "longer-queue-past-cap",
    "shorter-queue",
    "csp-balance-second-phase",
    "csp-b0",
    "csp-geometric",
    "csp-normalisation",
    "pessimistic-chain",
    "theorem-3-state",
    "regular-only",
    *(f"table-{number}" for number in (1, 2, 3)),
]


def test_every_label_has_a_claim():
    labels = {part for claim in paper(PAPER).claims for part in claim.label.split(", ")}
    assert labels >= {f"({number})" for number in range(1, 32)}
    assert labels >= {f"Table {number}" for number in range(1, 6)} | {f"Theorem {number}" for number in (1, 2, 3)}
    assert labels >= {"Definition 1", "Definition 2", "Property 1", "Remark", "Figure 2", "Figure 3"}
    assert labels >= {"A_0", "A_1", "A_2", "A_3", "B_0", "B_1", "B_2", "C_1", "C_2", "C_3", "D_2", "D_3"}
    assert labels >= {"π", "R(n)", "y(0)", "h(1)", "h(i)", "d₁", "Balance equations", "Boundary equations"}


def test_the_errata_are_these_and_no_others(report_of):
    assert {claim.id.partition("/")[2] for claim in report_of(PAPER) if claim.is_erratum} == set(ERRATA)


def test_h_is_proved(audit_of):
    assert audit_of(PAPER)[f"{PAPER}/h"].verdict == "proved"


def test_below_the_heaviest_load_the_tables_miss_only_in_the_last_place(audit_of):
    cells = [cell for number in range(1, 6) for cell in audit_of(PAPER)[f"{PAPER}/table-{number}"].table["cells"]]
    missed = [cell for cell in cells if cell["agrees"][0] is False]
    assert (sum(cell["printed"] is not None for cell in cells), len(missed)) == (234, 23)
    assert all(abs(float(c["printed"]) - float(c["values"][0])) < 0.011 for c in missed if c["row"] != "ρ = 0.9")


@pytest.mark.parametrize(
    ("moves", "first", "names"),
    [
        (blocks.distributed_moves(), 0, "dsp-a0 dsp-a1 dsp-a2"),
        (blocks.common_moves(blocks.starts(False)), 1, "csp-a1 csp-a2 csp-a3"),
    ],
)
def test_the_derived_blocks_are_the_printed_ones(moves, first, names):
    for change, name in zip((1, 0, -1), names.split(), strict=True):
        difference = blocks.matrix(blocks.block(moves, change) - Matrices.claim(name).statement.rhs, first, 3)
        assert difference.applyfunc(sp.cancel).is_zero_matrix


class CommonNames(common.Meanings):
    def idle(self, tasks):
        return self.optimistic.law[0, tasks, 0]

    def unit(self, phase):
        return self.I[phase - 1]


@pytest.mark.parametrize(
    "name",
    [
        *(f"dsp-{what}{side}" for what in ("", "cdf-", "longer-queue-") for side in ("lower", "upper")),
        "csp-lower",
        "csp-regular-lower",
    ],
)
def test_the_derived_matrix_formula_is_what_the_algorithm_computes(name):
    result = derive.result(f"{PAPER}/{name}")
    rates = {"lambda_": 0.25, "gamma": 0.25, "mu": 1, "mu_1": 1, "mu_2": 0.75, "alpha_1": Fraction(1, 2)}
    point = {**rates, "B": 3, "t": 1.5, "k": 1}
    scope = (distributed.Meanings if name.startswith("dsp") else CommonNames)(u=0.5, **point)
    given = {key: value for key, value in point.items() if key.removesuffix("_") in result.names}
    assert np.ravel(scope.value(result.expr)) == pytest.approx([float(verify.evaluate(result, 12, **given))], rel=1e-10)
