from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import derive
import verify
from tests.markov.asking import SOLVED, TEXTBOOK, asked, name_of, queue


@pytest.mark.parametrize("case", SOLVED, ids=name_of)
def test_a_model_gets_its_value_from_evaluate_and_from_lower(case):
    result, value = asked(case), pytest.approx(float(case["value"]), rel=1e-9)
    assert result.is_closed == case["closed"]
    assert verify.evaluate(result, digits=9, **case["at"]) == pytest.approx(float(case["value"]), rel=1e-8)
    evaluator = verify.lower(result, backend="numpy")
    assert evaluator(*(float(Fraction(case["at"][name])) for name in result.names)) == value
    assert verify.check(result).verdict == ("proved" if case["closed"] else "verified")


@pytest.mark.parametrize("case", TEXTBOOK, ids=name_of)
def test_a_textbook_model_is_proved_and_has_the_textbooks_formula(case):
    result = asked(case)
    verdict = verify.check(result)
    assert verdict.verdict == "proved" and "the numerical chain" in verdict.reason
    if "formula" in case:
        assert sp.cancel(result.expr - derive.parse(case["formula"], case["where"])) == 0


def test_a_closed_form_reads_as_a_textbooks_does():
    assert queue().mean("n").latex() == r"\mathbb{E}\left[n\right] = \frac{\lambda}{\mu - \lambda}"
    assert queue().stationary().latex().endswith(r"\qquad \rho = \frac{\lambda}{\mu}")


def test_the_size_of_a_batch_may_stay_a_symbol():
    moves = [("n + b", "lambda"), ("n - 1", "mu")]
    mean = derive.Model("n", ["n >= 0"], moves, ["lambda > 0", "b integer", "b >= 1", "b*lambda < mu"]).mean("n")
    assert verify.check("lambda*b*(b + 1)/(2*(mu - b*lambda))", against=mean).verdict == "proved"


def test_a_model_may_use_the_names_that_a_derivation_likes():
    mean = queue("w", "Z*min(n, k)", ["w > 0", "k integer", "k >= 1", "w < k*Z"]).probability("n = 0")
    assert verify.evaluate(mean, digits=15, w=1, Z=1, k=2) == pytest.approx(1 / 3)


RATES = st.sampled_from(["a", "b", "2*a", "a + b", "3"])


@st.composite
def small_models(draw):
    """A ring of states with chords, a line with rates that vary, or a queue with batches and resets."""
    kind, size = draw(st.sampled_from(["ring", "line", "jumps"])), draw(st.integers(2, 4))
    if kind == "ring":
        chords = draw(st.lists(st.tuples(st.integers(0, size), st.integers(0, size), RATES), max_size=3))
        moves = [("n + 1", draw(RATES)), ("0", draw(RATES), f"n = {size}")]
        return [f"0 <= n <= {size}"], moves + [(str(to), rate, f"n = {source}") for source, to, rate in chords]
    if kind == "line":
        up = draw(st.sampled_from(["1", "1/(n + 1)", "(K - n)"]))
        down = draw(st.sampled_from(["1", "n", f"min(n, {size})"]))
        return ["0 <= n <= K"], [("n + 1", f"a*{up}"), ("n - 1", f"({draw(RATES)})*{down}")]
    return ["n >= 0"], [(f"n + {size - 1}", draw(RATES)), ("n - 1", draw(RATES)), ("0", draw(RATES))]


@settings(max_examples=15)
@given(small_models(), st.integers(1, 4), st.integers(1, 4), st.integers(4, 7), st.sampled_from([0, 1, 2]))
def test_the_closed_form_of_a_random_model_equals_its_chain(rules, a, b, size, power):
    model = derive.Model("n", *rules, ["a > 0", "b > 0", "K integer", "K >= 4"])
    result, point = model.mean(f"n**{power}") if power else model.probability("n = 1"), {"a": a, "b": b, "K": size}
    chain = verify.Chain.of(model, **point).expect(lambda n: n**power if power else n == 1)
    assert result.is_closed
    assert verify.evaluate(result, digits=15, **point) == pytest.approx(chain.value, rel=1e-9)


def test_a_large_size_may_be_a_number():
    mean = queue(states=["0 <= n <= 100"]).mean("n")
    assert sp.count_ops(mean.statement.rhs) < 20 and verify.check(mean).verdict == "proved"


def test_a_passage_may_cross_low_levels_with_rates_of_their_own():
    assert verify.check(queue(down="min(n, 2)*mu").passage("1", "n = 0")).verdict == "proved"
