"""Slips of grouping: a lost bracket, one too many, and a factor that misses a term. The drafts are model-written."""

import pytest
import sympy as sp

from derive.symbolic.trees import evaluated
from verify.auditing.manuscripts.brackets import regrouped

a, b, c, n = sp.symbols("a b c n", positive=True)


@pytest.mark.parametrize(
    ("before", "right", "wrong"),
    [
        (r"e^{-n t} e^{-b t}", r"e^{-(b + n) t}", r"e^{-(b + n t)}"),
        (r"\lambda S + \lambda W", r"\lambda (S + W)", r"\lambda S + W"),
        (r"\beta (r + \gamma v) + c", r"\beta r + \beta \gamma v + c", r"\beta r + \gamma v + c"),
        (r"\frac{a}{c} + \frac{b}{c} + d", r"\frac{a + b}{c} + d", r"\frac{a + b + d}{c}"),
        (r"\frac{1}{2} (x + 1)^2", r"\frac{1}{2} (x^2 + 2x + 1)", r"\frac{1}{2} x^2 + 2x + 1"),
        (r"\frac{a}{1 - 2t + t^2}", r"\frac{a}{(1 - t)^2}", r"\frac{a}{1 - t^2}"),
        (r"\frac{s^r A^r}{\delta^r}", r"\left(\frac{s A}{\delta}\right)^r", r"\frac{s A}{\delta^r}"),
        (r"c \, x \, x^n", r"c \, x^{n + 1}", r"c \, (x^n + 1)"),
        (r"\frac{1}{m - r} - \frac{1}{m}", r"\frac{r}{m (m - r)}", r"\frac{r}{m - r}"),
    ],
)
def test_a_step_with_other_brackets_is_refuted(audit, before, right, wrong):
    assert audit(rf"So \[ y = {before} = {right} \]")[-1].holds
    assert audit(rf"So \[ y = {before} = {wrong} \]")[-1].verdict == "refuted"


def test_a_lost_inner_derivative_is_refuted(audit):
    assert audit(r"Then \[ \frac{d}{dx} \sin(x^2) = \cos(x^2) \]")[-1].verdict == "refuted"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (a * b + c, a * (b + c)),
        (a * (b + c), a * b + c),
        (a * b**n, (a * b) ** n),
        (sp.Pow(a * b, n, evaluate=False), a * b**n),
        (sp.Add(a, -sp.factorial(b), evaluate=False), sp.factorial(a - b)),
    ],
)
def test_what_was_meant_is_among_the_regroupings(written, meant):
    assert sp.expand(meant) in [sp.expand(evaluated(found)) for found in regrouped(written)]
