"""The audit of Harrison and Bor: its labels, its errata, and the finding on Theorem 1."""

from fractions import Fraction

import pytest
import sympy as sp

import derive
from derive.papers import catalogue
from derive.papers.harrison_bor.first_step import tandem_row
from derive.papers.harrison_bor.notation import G, g, theta, x, z
from derive.papers.harrison_bor.tandem_claims import TEST_NETWORKS
from verify.papers.harrison_bor import plan
from verify.papers.harrison_bor.joint_stays import first_stay
from verify.papers.harrison_bor.solvers.kernel_method import KernelMethod
from verify.papers.harrison_bor.solvers.response_time import in_floats

pytestmark = pytest.mark.xdist_group("harrison-bor")

ERRATA = {
    "h-recurrence",
    "place-random",
    "joint-stays",
    "theorem1",
    "moment-given-place",
    "moment-formula",
    "table2",
    "raw-recurrence",
    "raw-last-column",
    "raw-w",
    "raw-eta",
    "theorem3",
    "raw-w-derivative",
    "independence",
    "rate-equation",
    "joint-places",
    "raw-places",
    "g-system-appendix",
}


def test_every_label_of_the_paper_has_a_claim():
    numbered = {"Proposition": 14, "Theorem": 3, "Lemma": 2, "Table": 2}
    labels = {f"{kind} {n}" for kind, last in numbered.items() for n in range(1, last + 1)}
    labels |= {f"({n})" for n in range(1, 23)} | {f"Appendix {letter}" for letter in "ABDEG"}
    assert labels <= {claim.label.removesuffix(", proof") for claim in catalogue.paper("harrison-bor").claims}


def test_the_errata_are_these_and_no_others(report_of):
    assert {claim.id.partition("/")[2] for claim in report_of("harrison-bor") if claim.is_erratum} == ERRATA


def test_table_2_follows_the_theorem_but_for_two_kurtoses():
    (table,) = (claim for claim in catalogue.paper("harrison-bor").claims if claim.name == "table2")
    (check,) = (check for check in plan().checks if check.name == "table2")
    missed = [
        (cell.row, cell.column)
        for cell in table.cells
        if f"{check.compute(**cell.at):.{len(cell.printed.partition('.')[2])}f}" != cell.printed
    ]
    assert len(table.cells) == 36
    assert missed == [("5", "Kurtosis"), ("7", "Kurtosis")]


@pytest.mark.parametrize("number", TEST_NETWORKS)
def test_theorem_1_is_exact_on_the_test_networks_with_single_arrivals_and_close_on_the_rest(number):
    network = list(TEST_NETWORKS[number].values())
    theorem, model = (in_floats(kind, network, lambda s: s.moment(1))[0] for kind in ("theorem1", "tandem"))
    assert model == theorem if number <= 4 else 0.003 < 1 - theorem / model < 0.01


def test_the_smallest_counterexample_is_exact():
    at = dict(zip(sp.symbols("lambda mu_1 mu_2"), (1, 6, 4), strict=True))
    assert derive.result("harrison-bor/pairs-mean").expr.subs(at) == Fraction(247, 168)
    assert derive.result("harrison-bor/pairs-theorem1-mean").expr.subs(at) == Fraction(17, 12)


@pytest.mark.parametrize(("found", "normal"), [(0, 3 / 14), (1, 1 / 2), (4, 1 / 2), (None, 3 / 7)])
def test_whether_a_task_is_normal_depends_on_the_queue_that_it_finds(found, normal):
    assert first_stay(((0, 1), (0,), (6,), (4,)), True, 0, 0, 0, 0, found) == pytest.approx(normal, rel=1e-10)


def test_on_every_network_of_pairs_the_theorem_falls_short_by_a_positive_amount():
    lambda_, mu_1, mu_2 = sp.symbols("lambda mu_1 mu_2")
    passed_on = (lambda_ + sp.sqrt(lambda_**2 + 4 * lambda_ * mu_1)) / 2
    gap = derive.result("harrison-bor/pairs-mean").expr - derive.result("harrison-bor/pairs-theorem1-mean").expr
    assert sp.simplify(gap - 1 / (2 * mu_2) + 1 / (2 * (mu_1 + mu_2 - passed_on))) == 0


@pytest.mark.parametrize("behind", range(3))
def test_the_derived_rows_for_batches_are_those_of_proposition_5(behind):
    method = KernelMethod.of([1, 2, 1], [1, 1], [5, 4, 3], [9, 9, 9])
    first, at = method.first, {x: 0.3, z: 0.6, theta: 0.7}
    row = tandem_row(first.a, first.special, method.external, first.d, method.second.d, behind)
    balance = sp.expand(row.lhs - row.rhs)
    unknowns = [*(G(j, x, z) for j in range(3)), *(g(i, behind) for i in range(3))]
    derived = [balance.coeff(unknown) for unknown in unknowns] + [balance.subs(dict.fromkeys(unknowns, 0))]
    printed = [*method.big_j(0.3, 0.6, 0.7)[behind], *-method.boundary(0.3), -method.free_term(0.3, 0.6)[behind]]
    assert [float(term.subs(at)) for term in derived] == pytest.approx(printed, rel=1e-12)
