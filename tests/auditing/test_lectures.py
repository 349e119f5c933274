"""Lecture notes: their conventions, their special cases and their solutions. The drafts are model-written."""

import pytest

GAP = r"f(x) - f(c) - f'(c)(x - c)"
ROW = r"\max\{p(0) + W_*^0(0), p(3) + W_*^0(3)\}"


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        (r"\[ (1 + \epsilon)\epsilon + (2 + \epsilon)^2 = 4 + 5\epsilon + ?\epsilon^2 \]", "2", "3"),
        (r"\[ e = 2.?18 \]", "7", "8"),
        (r"Let $U, V$ be independent. In general \[ Var(U + V) = Var(U) + Var(V) + ? Cov(U, V) \]", "2", "3"),
        (r"\[ (\vec p \cdot \vec q)' = \vec p' \cdot \vec q ? \vec p \cdot \vec q' \]", "+", "-"),
        (
            r"\[ \begin{bmatrix} 2 & 4 \\ 6 & 7 \end{bmatrix} = \begin{bmatrix} 1 \\ 3 & 1 \end{bmatrix}"
            r" \begin{bmatrix} 2 & 4 \\ & -? \end{bmatrix} \]",
            "5",
            "6",
        ),
        (r"\[ \frac{170}{61} = ?.786... \]", "2", "3"),
        (r"The height is about \[ -16 \cdot 9 + 110 \cdot 3 = ? \]", "186", "187"),
        (r"\[ N' = r N (1 - N/M) \] Hence \[ N(t) = \frac{M N_0}{N_0 + (M - N_0) e^{?rt}} \]", "-", "+"),
        (r"It is impossible to list all \[ \binom{2m-1}{m} = \frac{(2m-1)!}{m! (m-?)!} \]", "1", "2"),
        (r"\[ \lim_{x \to b} x^m = ?^m \]", "b", "m"),
        (r"\[ \int_b^b g(x) \, dx = ? \]", "0", "1"),
    ],
)
def test_a_line_is_upheld_and_one_edit_to_it_is_refuted(audit, text, right, wrong):
    before, after = (audit(text.replace("?", value))[-1] for value in (right, wrong))
    assert (before.holds, after.verdict) == (True, "refuted")


@pytest.mark.parametrize(
    "text",
    [
        r"\[ (1 + \epsilon)\epsilon + (2 + \epsilon)^2 = \epsilon + 4 + 4\epsilon \]",
        r"\[ \exp(1 + 3\epsilon) = \exp(1) + 3 \exp(1) \epsilon \]",
        r"\begin{align} a &= 3 & d &= 2 \\ b &= 5 & e &= -1 \end{align}",
        r"Here we define $\mathrm{sign}(0) = 1$.",
        r"\[ 4 = 2^{129-127} \cdot (1.000)_2 \]",
        r"\[ u = -\frac{k g V}{2A(B + V)} \] With its bounds, \[ u = \min\{\max\{a, -\frac{k g V}{2A(B + V)}\}, b\} \]",
        rf"\begin{{align}} W_*^1(1) &= {ROW} \\ W_*^1(2) &= {ROW} \end{{align}}",
        r"Both $v$ and $\theta$ are functions of $t$. The tangent is \[ T(t) = (\cos\theta, \sin\theta) \]",
    ],
)
def test_a_convention_is_not_accused(audit, text):
    found = audit(text)
    assert found and not [link for link in found if link.verdict == "refuted" or link.suspect]


@pytest.mark.parametrize(
    "text",
    [
        rf"The tangent at $x = c$ is close: \[ {GAP} = \frac{{f''(\xi)}}{{3}} (x - c)^2 \]",
        r"$A(t) = w(t) h(t)$. Now $w(t) = 3$ and $h(t) = 6$. \[ A'(t) = 2 \cdot 6 - 3 \cdot 4 \]",
        r"When $k = 0$ it is known. In general \[ \int_0^\infty t e^{-kt} \frac{\sin t}{t} dt"
        r" = \int_0^\infty e^{kt} \sin t \, dt \]",
        r"Let $g(x) = \sum_{n=0} c_n x^n$. Then \[ g'(x) = \sum_{n=2} n c_n x^{n-1} \]",
        r"\[ \sum_{i=1} x_i = \sum_{i=2} x_i \]",
        r"At $x = 1$ we had $f(x) = 1/e$. \[ f(x) = x^2 e^{-x} \]",
        r"\[ y' = 3y \] so \[ y = 2 y_0 e^{3t} \]",
    ],
)
def test_a_special_case_upholds_no_general_claim(audit, text):
    assert not audit(text)[-1].holds


def test_an_inequality_is_not_upheld_by_what_is_concluded_from_it(audit):
    assert not audit(r"\[ 3x + 2 > 8 \implies x > 3 \]")[0].holds
