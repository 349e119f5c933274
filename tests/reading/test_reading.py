import pytest

import derive
import verify


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (r"\genfrac{(}{)}{0pt}{}{n}{2}", "binomial(n, 2)"),
        (r"\left(\begin{array}{c} n + 1 \\ 2 \end{array}\right)", "binomial(n + 1, 2)"),
        (r"\begin{pmatrix} n \\ \mu \end{pmatrix}^2", "binomial(n, mu)**2"),
        (r"\left({n \atop 2}\right)", "binomial(n, 2)"),
        (r"\int\limits_0^{+\infty} {e^{ - t} \,{\text{d}}t}", "Integral(exp(-t), (t, 0, oo))"),
        (r"\frac{{\text{d}}}{{\text{d}}x} x^2 + \frac{\partial}{\partial x} x^2", "2*Derivative(x**2, x)"),
        (r"(x)_+ + [x]^+", "2*max(x, 0)"),
        (r"{1 \over {1-\rho}}\,.", "1/(1 - rho)"),
        (r"\sum_{0 \le k \le n} k", "Sum(k, (k, 0, n))"),
        (r"\lambda_{\mathrm{eff}} \overline{X}^2", "lambda_eff * X_bar**2"),
    ],
)
def test_a_spelling_reads_as_its_plain_form(text, plain):
    assert derive.parse(text) == derive.parse(plain)


@pytest.mark.parametrize(
    "text",
    [
        r"\left(\begin{array}{cc} 1 & 2 \\ 3 & 4 \end{array}\right)",
        r"\left[\begin{array}{c} n \\ 2 \end{array}\right]",
        r"\begin{pmatrix} 1 \\ 2 \\ 3 \end{pmatrix}",
    ],
)
def test_a_matrix_is_not_read_as_a_product(text):
    with pytest.raises(derive.Error, match="can't be checked"):
        derive.parse(text)


@pytest.mark.parametrize("left", [r"\frac{d}{dz} [z^3]_{z=1}", r"\frac{d}{dz} z^3 \Big|_{z=1}"])
def test_a_derivative_is_taken_before_its_point_is_put_in(left):
    assert verify.check(f"{left} = 3").holds


def test_an_approximation_does_not_hide_the_equation_before_it():
    assert verify.check(r"\frac13 + \frac13 = \frac13 \approx 0.33").verdict == "refuted"


def test_a_falling_factorial_is_no_power():
    where = [r"x \in \mathbb{R}_+", "k integer", "k >= 0"]
    assert verify.check(r"x^{\underline{k}} = \textcolor{red}{k!} \binom{x}{k}", where=where).holds
