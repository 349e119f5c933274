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
        (r"\[ \int_0^1 2x \cos(x^2) \, dx \overset{u = x^2}{=} \int_0^1 \cos(?u) \, du \]", "1", "2"),
        (r"\[ \int 2x e^{x^2} dx \overset{w = x^2}{=} ? \int e^w dw \]", "", "2"),
        (
            r"\[ \frac{d}{dx}(x \sin x + \cos x) = \underbrace{\sin x + x \cos x}_{a} \underbrace{- ?\sin x}_{b} \]",
            "",
            "2",
        ),
        (r"\[ \frac{50}{6} = ? {\frac{1}{3}} \]", "8", "7"),
        (
            r"\begin{align} \int x \cos x \, dx &= \int x \, d(\sin x) \\ &\text{Let } u = x, v = \sin x \\"
            r" &= x \sin x ? \int \sin x \, dx \end{align}",
            "-",
            "+",
        ),
        (r"\[ y' = y + 3 - 4x \] So \[ y' - y = ? - 4x \]", "3", "4"),
        (r"\[ \frac{(1 + C_s)^2}{2} = \frac12 + ? C_s + \frac{C_s^2}{2} \]", "", "2"),
        (r"\[ 3x + 4 = 19 \] \[ 3x = ? \]", "15", "16"),
        (r"\[ 2x + 2y \frac{dy}{dx} = 0 \] Solve for the slope: \[ 2y \frac{dy}{dx} = ?2x \]", "-", "+"),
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
        r"\[ \sum_{n=2}^{11} 3n - 1 = 10 \cdot \frac{5 + 32}{2} \]",
        r"\begin{align} \cot t &= \hspace{2in} \\ \csc t &= \hspace{2in} \end{align}",
        r"Let $y_2(t) = 0.8 e^{k_2 t}$ and $k_1 = 2$. \[ y_2(1) = 0.2943 = 0.8 e^{k_2} \]",
        r"The median is such that \[ E[\operatorname{sgn}(W) \mid X] = 0 \]",
        r"The factor is $F = e^{-2t}$. By parts, \[ \int F r \, dt = \int t e^{-2t} \, dt \]",
        r"Let $y = \exp(\exp(\exp(t + 3)))$. \[ \int \frac{dy}{y^2} = -\int (x + 3) \, dx \]",
        r"Solve by elimination \begin{align} x + 3y &= 5 \\ 2x + 6y &= 11 \end{align}",
        r"Here we define $\mathrm{sign}(0) = 1$.",
        r"\[ 4 = 2^{129-127} \cdot (1.000)_2 \]",
        r"\[ u = -\frac{k g V}{2A(B + V)} \] With its bounds, \[ u = \min\{\max\{a, -\frac{k g V}{2A(B + V)}\}, b\} \]",
        rf"\begin{{align}} W_*^1(1) &= {ROW} \\ W_*^1(2) &= {ROW} \end{{align}}",
        r"Both $v$ and $\theta$ are functions of $t$. The tangent is \[ T(t) = (\cos\theta, \sin\theta) \]",
        r"\[ y = \frac{2}{3} x - \frac{7}{3} \] So its parallel is"
        r" \[ y - y_1 = m(x - x_1) \implies y + 1 = \frac{2}{3}(x - 2) \]",
        r"\[ y + 2 = -1 (x - 2) \implies y = -x \] So the normal is \[ y + 2 = 1 (x - 2) \]",
        r"\[ \frac{3x + 1}{x - 1} = -2 \implies 3x + 1 = -2x + 2 \implies x = \frac15 \] In the second case"
        r" \[ \frac{3x + 1}{x - 1} = 2 \implies 3x + 1 = 2(x - 1) \implies x = -3 \]",
        r"\[ \left| \frac{2x - 1}{x + 5} \right| = 1 \iff \frac{2x - 1}{x + 5} = -1 \]",
        r"\[ \int_0^5 |v(t)| \, dt = \int_0^2 -v(t) \, dt + \int_2^5 v(t) \, dt \]",
        r"Take $x > 3$ first. That is done. At the other end \[ x = -\sqrt{x^2} \]",
        r"Here $x = 0$ implies $y = 9$. And $y = 0$ implies $x^4 - 6x^2 + 9 = 0$. So $(x^2 - 3)^2 = 0$.",
        r"Put $x = (u - 1)/4$. \[ \frac{1}{8} \left( u^2 + C \right) = \frac{1}{8} (1 + 4x)^2 + C \]",
        r"Let $\ln(xy) = y + x$. \[ \ln(xy) = \ln x + \ln y \] \[ \frac{d}{dx}[\ln x + \ln y] = \frac{d}{dx}[y + x] \]",
        r"Which solution is right? Here is one. \[ \sqrt{9 + 16} = \sqrt 9 + \sqrt{16} \]",
        r"The capacity is $1/(4\pi^2 \cdot 10^9 \cdot 0.02) = 1.27$ nF.",
        r"\[ \lim_{x \to \infty} \frac{e^x}{2} = \infty \] Next is $\lim_{x \to 0} \frac{1 - \cos x}{x^2}$"
        r" \[ = \lim_{x \to 0} \frac{\sin x}{2x} \]",
        r"\[ \begin{pmatrix} 1000/3 \\ 2000/3 \\ 500/7 \end{pmatrix}"
        r" = \begin{pmatrix} 333 \\ 667 \\ 71 \end{pmatrix} \]",
        r"Here $X(2) \sim \mathrm{Poisson}(0.4)$, with independent increments."
        r" \[ P(X(3) - X(2) = 0 \mid X(2) = 0) = P(X(1) = 0) = e^{-0.2} \]",
        r"\[ 6 \text{ rad} = 6 \text{ rad} \times \frac{360^\circ}{2\pi \text{ rad}} \]",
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
        r"Let $f(x) = x^{3/2}$ and $x = a$. \[ \frac{f(x)}{x^2} = \frac{5}{2\sqrt x} \implies a = 0 \]",
        r"\[ y' = 3y \] so \[ y = 2 y_0 e^{3t} \]",
    ],
)
def test_a_special_case_upholds_no_general_claim(audit, text):
    assert not audit(text)[-1].holds


def test_an_inequality_is_not_upheld_by_what_is_concluded_from_it(audit):
    assert not audit(r"\[ 3x + 2 > 8 \implies x > 3 \]")[0].holds


def test_the_mend_of_a_bridged_link_is_in_the_odd_member(audit):
    found = audit(r"With $r = C/(2\pi)$, \[ 4\pi r^2 = 4\pi \left(\frac{C}{2\pi}\right) = \frac{C^2}{\pi} \]")[0]
    assert found.verdict == "refuted"
    assert "on the right" in found.repairs[0]["note"]
