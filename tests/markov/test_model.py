import pickle
import re
from xml.etree import ElementTree

import pytest
import sympy as sp

import derive
import verify
from tests.markov.asking import SOLVED, asked, queue
from tests.test_interrupts import naps
from verify.chains.truncation import Truncation

POSITIVE = ["lambda > 0", "mu > 0"]
BREAKDOWNS = next(case for case in SOLVED if case["id"] == "breakdowns")


def line(*moves, where=POSITIVE):
    return derive.Model("n", ["n >= 0"], list(moves), where)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: queue("lambda*(3 - n)"), "a rate can be negative: the move to n + 1"),
        (lambda: queue(where=["lambda real", "mu > 0"]), "a rate can be negative"),
        (lambda: queue("lambda/n"), "has no value at n = 0"),
        (lambda: queue(down="nu"), "nu in the move ('n - 1', 'nu') is an unknown name"),
        (lambda: queue(states=["0 <= n <= K"]), "K in `states` is an unknown name"),
        (lambda: queue().mean("n + m"), "m in the mean is an unknown name"),
        (lambda: line(("n + 1, 0", "mu")), "gives 2 of the state's variables, but the state has 1"),
        (lambda: line(("n + 1/2", "mu")), "a state that is not whole"),
        (lambda: line("n + 1"), "is no move"),
        (lambda: line(("n + 2", "lambda"), ("n - 2", "mu")).mean("n"), "not irreducible"),
        (lambda: line(("n + 1", "lambda")).mean("n"), "not irreducible"),
        (lambda: line(("n - 1", "mu")).mean("n"), "not irreducible"),
        (lambda: queue(where=POSITIVE).mean("n"), "Add the condition 'lambda < mu'"),
        (lambda: line(("n + 2", "lambda"), ("n - 1", "mu")).pgf(), "Add the condition '2*lambda < mu'"),
        (lambda: asked({**BREAKDOWNS, "where": BREAKDOWNS["where"][:4]}), "'lambda*(alpha + beta) < beta*mu'"),
        (lambda: queue("3", "2", []).mean("n"), "these rates cause an unstable queue"),
        (lambda: queue().mean("2**n"), "this mean to be infinite"),
        (lambda: queue().passage("-1", "n = 0"), "the start n = -1 is no state"),
        (lambda: queue("s", where=["0 < s < mu"]).passage("1", "n = 0"), "s is the argument of this transform"),
        (lambda: queue(where=["0 < lambda < mu", "mu < 0"]), "no point was found"),
        (lambda: queue("__import__('os')"), ""),
        (lambda: verify.Chain.of(queue(), lambda_=1), "mu has no value"),
        (lambda: verify.Chain.of(queue(), lambda_=3, mu=2), "needs 0 < lambda < mu"),
    ],
)
def test_a_bad_model_gets_a_message_that_names_the_cause(make, message):
    with pytest.raises(derive.Error, match=re.escape(message) or None):
        make()


def test_a_passage_needs_no_irreducible_chain():
    spares = derive.Model("n", ["0 <= n <= 2"], [("n - 1", "n*mu")], ["mu > 0"])
    assert verify.check("2*mu**2/((s + mu)*(s + 2*mu))", against=spares.passage("2", "n = 0")).verdict == "proved"


def test_a_model_may_be_written_in_latex_or_in_sympy():
    n, rate = sp.Symbol("n", integer=True), sp.Symbol("lambda", positive=True)
    written = derive.Model(n, [n >= 0], [(n + 1, rate), (n - 1, 2 * n)])
    assert written.mean(n).expr == queue(r"\lambda", "2n", [r"\lambda > 0"], [r"n \ge 0"]).mean("n").expr != 0


def test_past_its_time_limit_a_search_gives_way_to_the_chain(monkeypatch):
    monkeypatch.setattr("derive.markov.model.methods", lambda question: [lambda *arguments: naps(6000)])
    result = queue(down="min(n, c)*mu", where=["0 < lambda < mu", "c ∈ ℕ", "c >= 1"], seconds=1e-3).mean("n")
    assert "no closed form was found in 0.001 s" in result.meaning
    assert abs(verify.evaluate(result, lambda_=1, mu=2, c=1) - 1) < 1e-29


def test_an_unstable_chain_without_a_closed_form_gets_no_number():
    moves, question = queue(where=POSITIVE).transitions, queue().mean("n").question
    with pytest.raises(derive.Error, match="does not settle"):
        Truncation(verify.Chain, moves, {"lambda": 2, "mu": 1}, question, most=20_000).settled()


def test_a_formula_is_compared_with_a_result():
    mean = queue(where=[*POSITIVE, "K integer", "K >= 1"], states=["0 <= n <= K"]).mean("n")
    load = ["rho = lambda/mu", "lambda < mu"]
    assert verify.check(r"\frac{\rho}{1-\rho}", against=mean, where=load[:1]).verdict == "refuted"
    assert verify.check(r"\frac{\rho}{1-\rho} - \frac{(K+1)\rho^{K+1}}{1-\rho^{K+1}}", load, against=mean).holds
    with pytest.raises(derive.Error, match="rho is no parameter"):
        verify.check(r"\rho", against=mean)


@pytest.mark.parametrize(("formula", "verdict"), [("lambda/(mu - lambda)", "verified"), ("lambda/mu", "refuted")])
def test_a_formula_is_compared_with_the_chain_where_there_is_no_closed_form(formula, verdict, monkeypatch):
    monkeypatch.setattr("derive.markov.model.methods", lambda question: [])
    assert verify.check(formula, against=queue().mean("n")).verdict == verdict


def test_the_chain_of_a_model_is_built_from_its_moves():
    chain = verify.Chain.of(queue(states=["0 <= n <= 2"]), lambda_=1, mu="2", digits=25)
    assert {n: float(7 * p) for n, p in chain.stationary().items()} == {0: 4, 1: 2, 2: 1}


def test_a_result_goes_to_another_process_with_its_model():
    result = queue().mean("n")
    assert (copy := pickle.loads(pickle.dumps(result))).expr == result.expr and copy.id == result.id


def test_a_model_shows_its_diagram_and_its_balance_equations():
    page = ElementTree.fromstring(queue(down="n*mu")._repr_html_().replace("&nbsp;", " "))
    assert {"0", "λ", "μ", "2μ", "⋯"} <= {text.text for text in page.iterfind(".//{*}text")}
    assert len(page.findall(".//tr")) == 2


def test_a_chain_whose_way_back_starts_far_out_is_irreducible():
    shuttle = derive.Model("n", ["0 <= n <= 59"], [("n + 1", "a"), ("0", "a", "n = 59")], ["a > 0"])
    assert verify.evaluate(shuttle.mean("n"), digits=9, a=2) == 29.5
