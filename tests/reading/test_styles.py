"""Random expressions, written in the many styles of real texts, read back with their value."""

import math

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import derive
from derive.reading.choices import readings
from derive.reading.formulas import read

POINT = {"x": 0.7, "y": 1.3, "mu": 0.4, "theta_1": 2.1}
ATOMS = [
    ("x", 0.7),
    ("y", 1.3),
    (r"\mu ", 0.4),
    (r"\theta_1", 2.1),
    (r"\theta_{1}", 2.1),
    ("2", 2),
    ("0.5", 0.5),
    (r"\pi ", math.pi),
]
BRACKETS = ["(@)", r"\left(@\right)", r"\bigl[@\bigr]", r"\Big( @ \Big)", r"\left[ @ \right]", "{(@)}"]
UNARY = {
    lambda a: math.exp(-a): [r"e^{-(@)}", r"\exp(-(@))", r"\mathrm{e}^{-(@)}", r"\exp\left\{-(@)\right\}"],
    math.sqrt: [r"\sqrt{@}", "(@)^{1/2}", r"(@)^{\frac12}", r"\sqrt[2]{@}"],
    lambda a: math.log(1 + a): [r"\ln(1 + @)", r"\log\left(1 + @\right)", r"\ln{(1 + @)}"],
    lambda a: math.tanh(a) ** 2: [r"\tanh^2(@)", r"(\tanh(@))^2", r"\tanh^{2}\bigl(@\bigr)"],
    lambda a: a: [
        r"\lvert @ \rvert ",
        r"\left|-(@)\right|",
        r"\underbrace{@}_{=\,1}",
        r"\textcolor{red}{@}",
        r"{\color{blue} @}",
    ],
}
BINARY = {
    lambda a, b: a + b: ["@ + #", r"@ \;+\; #", r"@ \quad + #", r"\sum_{k=0}^{1} (k (@) + (1 - k) (#))"],
    lambda a, b: a * b: [r"(@) \cdot (#)", r"(@) \times (#)", "(@)(#)", r"(@)\,(#)"],
    lambda a, b: a / b: [r"\frac{@}{#}", r"\dfrac{@}{#}", r"{@ \over #}", "(@)/(#)", "(@) (#)^{-1}"],
    max: [r"\max(@, #)", r"\max\{@, #\}", r"((@) \vee (#))"],
}


def styled(parts):
    def forms(table):
        return st.sampled_from([(function, form) for function, own in table.items() for form in own])

    def one(form, part):
        return form[1].replace("@", part[0]), form[0](part[1])

    def two(form, first, second, bracket):
        text = form[1].replace("@", first[0]).replace("#", second[0])
        return bracket.replace("@", text), form[0](first[1], second[1])

    return st.builds(one, forms(UNARY), parts) | st.builds(two, forms(BINARY), parts, parts, st.sampled_from(BRACKETS))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.recursive(st.sampled_from(ATOMS), styled, max_leaves=6))
def test_a_styled_expression_keeps_its_value_under_its_likeliest_reading(case):
    text, value = f"${case[0]}$", case[1]
    for expr in (derive.parse(text), next(readings(lambda choices: read(text, choices=choices))).value.expression):
        assert math.isclose(expr.subs({sp.Symbol(k): v for k, v in POINT.items()}).doit(), value, rel_tol=1e-9)
