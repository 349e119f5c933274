"""Links whose sign says less than = does. The drafts are model-written."""

import pytest


@pytest.mark.parametrize(
    ("link", "right", "wrong"),
    [
        (r"f(x + \epsilon) \approx f(x) ? \epsilon f'(x)", "+", "-"),
        (r"\sin x \approx x ? \frac{x^3}{6}", "-", "+"),
        (r"e^x \approx 1 + x + \frac{x^2}{2} + \frac{x^3}{?}", "6", "5"),
        (r"g(x) \approx g(a) + g'(a)(x - a) + \frac{1}{?} g''(a) (x - a)^2", "2", "3"),
        (r"\sqrt{x} \approx 2 ? \frac14 (x - 4)", "+", "-"),
        (r"e^{-\lambda h} \approx 1 ? \lambda h", "-", "+"),
        (r"f'(x) \approx \frac{f(x + h) - f(x - h)}{?h}", "2", "3"),
        (
            r"p(\theta | y) \propto \theta^y (1 - \theta)^{n - y} \theta^a \propto \theta^{y + a} (1 - \theta)^{n ? y}",
            "-",
            "+",
        ),
        (r"p(\theta | y) \propto \theta^y \theta^{a - 1} \propto \theta^{y + a - ?}", "1", "2"),
        (r"p(\mu | y) \propto \exp(-(y - \mu)^2 / 2) \propto \exp(-\mu^2 / 2 ? y \mu)", "+", "-"),
        (r"p(y | \lambda) = \frac{\lambda^y e^{-2 \lambda}}{y!} \propto \lambda^y e^{-? \lambda}", "2", "3"),
    ],
)
def test_it_is_upheld_and_one_edit_to_it_is_refuted(last, link, right, wrong):
    assert last("So", link.replace("?", right)).holds
    found = last("So", link.replace("?", wrong))
    assert found.verdict == "refuted"
    assert found.note


def test_the_mend_keeps_the_authors_sign(last):
    assert last("So", r"\frac{1}{1 - x} \approx 1 - x").suggestions == [r"\frac{1}{1 - x} \approx 1 + x"]


def test_bayes_rule_holds_up_to_a_factor(last):
    assert last("So", r"p(\theta | y) \propto p(y | \theta) p(\theta)").holds
    assert not last("So", r"p(\theta | y) \propto p(y | \theta)").holds


@pytest.mark.parametrize(
    "link",
    [
        r"\sqrt{x} \approx 1 + x/4",
        r"e^x \approx 1 + 2x",
        r"\sqrt{x^2 + x} \approx x + \frac12",
        r"\sin x \approx \pi - x",
        r"F \propto r^{-2}",
        r"p(\theta) \propto 1",
        r"p(\theta | y) \propto a b \propto a",
    ],
)
def test_another_centre_a_chord_or_a_law_of_nature_is_left_alone(last, link):
    found = last("So", link)
    assert not (found.holds or found.suspect or found.verdict == "refuted")
