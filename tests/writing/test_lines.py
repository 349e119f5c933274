import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import derive
from derive.writing.boxes import Unknown, boxes
from derive.writing.breaking import lines
from derive.writing.latex import latex
from derive.writing.prose import prose
from derive.writing.spelling import verbatim

x, y = sp.symbols("x y", positive=True)
sums = st.lists(st.integers(1, 9), min_size=1, max_size=7).map(
    lambda c: sum(k * x**n * y ** (n % 2) for n, k in enumerate(c))
)
expressions = st.recursive(
    sums,
    lambda inner: (
        st.builds(sp.Add, inner, inner)
        | st.builds(sp.Mul, inner, inner)
        | st.builds(lambda a, b: a / b, inner, inner)
        | st.builds(lambda a, b: b + sp.exp(-a / (1 + a)), inner, inner)
        | st.builds(sp.sqrt, inner)
    ),
    max_leaves=5,
)


@given(expressions, st.integers(14, 30))
@settings(max_examples=50)
def test_broken_lines_fit_and_mean_the_same(expr, width):
    found = lines(latex(expr), width)
    assert max(line.width for line in found) <= width
    back = derive.parse(" ".join(line.formula for line in found))
    values = {"x": sp.Rational(2, 7), "y": sp.Rational(3, 5)}
    before, after = (e.xreplace({s: values[s.name] for s in e.free_symbols}).evalf(30) for e in (expr, back))
    assert abs(after / before - 1) < 1e-25


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a + b = c", ["a + b = c"]),
        ("a + b + c + d + e = f + g + h + i + j", ["a + b + c + d + e", "= f + g + h + i + j"]),
        ("a (b + c + d + e) + f (g + h + i + j)", ["a (b + c + d + e)", "+ f (g + h + i + j)"]),
        ("(a + b + c + d) (e + f + g + h + i)", ["(a + b + c + d)", r"\times (e + f + g + h + i)"]),
        (r"a = b + c + d + e, \qquad f = g + h + i", ["a = b + c + d + e,", "f = g + h + i"]),
    ],
)
def test_lines_break_where_an_author_would(formula, expected):
    assert [line.formula for line in lines(formula, 13)] == expected


@pytest.mark.parametrize(
    "formula",
    [r"\input{a}", "^^5cinput", "x % y", r"\text{\input{a}}", r"\text{^^5c}", "a & b", "x^1^2", "{x", "x}", "$", "ρ"],
)
def test_only_plain_typesetting_is_accepted(formula):
    with pytest.raises(Unknown):
        boxes(formula)


@given(st.text(max_size=30) | st.text(r"ax1^_{}()[]*\/ <=,'ρ", max_size=12))
@settings(max_examples=300)
def test_any_text_becomes_ascii_with_balanced_mathematics(text):
    assert verbatim(text).isascii()
    assert prose(text).isascii()
    for formula in prose(text).replace(r"\$", "").split("$")[1::2]:
        boxes(formula)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Divide by x^(k - 1), as in (12)", "Divide by $x^{k - 1}$, as in (12)"),
        ("a job with a <= 2*rho_1", r"a job with $a \leq 2 \rho_{1}$"),
        ("x^(a*(b+c))", r"x\textasciicircum{}(a*(b+c))"),
        ("the k-th of 50% in Appendix E", r"the $k$-th of 50\% in Appendix E"),
        ("x**2*(y*z) != 1/y*z", r"$x^{2}(y z) \neq 1/y \cdot z$"),
    ],
)
def test_mathematics_in_prose_is_typeset(text, expected):
    assert prose(text) == expected


def test_a_number_too_long_to_print_is_abridged():
    assert latex(3 * sp.Integer(10) ** 5000) == r"\left(3.00000000000000\ldots \cdot 10^{5000}\right)"


def test_what_sympy_sorted_is_written_in_the_customary_order():
    c, k = sp.symbols("c k", integer=True)
    mu, rho, t = sp.symbols("mu rho t")
    assert latex(k + 1 - c) == "k - c + 1"
    assert latex(rho**k * (1 - rho) * sp.exp(-t * mu * c)) == r"(1 - \rho) \rho^{k} e^{-c \mu t}"
