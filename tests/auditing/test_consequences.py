"""Links that rest on a general term, a bound, a derivative or a law in words. The drafts are model-written."""

import json

import pytest

MATRICES = "Let $P$ be a matrix, and $v$ and $r$ vectors."
COST = r"The cost is \[ K(q) = \frac{a d}{q} + \frac{h q}{2}. \]"
CAPITAL = r"Capital obeys \[ k_{t+1} = s k_t^a + (1 - d) k_t. \]"


@pytest.mark.parametrize(
    ("lead", "link", "right", "wrong"),
    [
        ("We know that $P(T > t) = e^{-c t}$. Then", r"\frac{P(T > s + t)}{P(T > s)} = e^{? c t}", "-", "+"),
        ("Here $g'(x) = x^3 - 4x^2$. Then", "g''(x) = 3x^2 ? 8x", "-", "+"),
        (r"We have \[ g(x)^2 + x^3 = 7 x. \] Differentiating gives", "2 g(x) g'(x) + ? x^2 = 7", "3", "2"),
        (CAPITAL + " In the steady state,", "k = s k^a + (1 ? d) k", "-", "+"),
        ("Let $X$ be exponentially distributed with rate $c$. Then", r"E[X^2] = \frac{?}{c^2}", "2", "3"),
        ("Suppose that $N$ is Poisson with mean $m > 0$. Then", "E[N^2] = m^2 ? m", "+", "-"),
        ("Let $U$ be uniform on $[0, 4]$. Then", r"E[U^2] = \frac{?}{3}", "16", "17"),
        ("Let $Y$ be normal with mean $m$ and standard deviation $s$. Then", "E[Y^2] = m^2 + s^?", "2", "3"),
        ("Let $Y$ be binomial with parameters $n$ and $p$. Then", r"\text{Var}(Y) = n p (1 ? p)", "-", "+"),
        ("We have", r"\sum_{n=0}^\infty \sum_{k=n+1}^\infty a_k = \sum_{k=1}^\infty k^? a_k", "1", "2"),
        (r"Balance gives \[ p_n = \rho^n p_0. \] Hence", r"\sum_{n=0}^\infty p_n = \frac{p_0}{1 ? \rho}", "-", "+"),
        ("We have", "(x + y)'A(x + y) = x'Ax + x'Ay + y'Ax ? y'Ay", "+", "-"),
        ("We have", r"(1, 2, 3) \times (4, 5, 6) = (-3, ?, -3)", "6", "7"),
        ("We have", r"\frac{b^2 - a^2}{b - ?} = a + b", "a", "b"),
        ("We have", r"P(X > 3) = P(X > 5) ? P(3 < X \le 5)", "+", "-"),
        ("We have", "E[X | A] P(A) + E[X | A^c] P(A^c) = ? E[X]", "1", "2"),
    ],
)
def test_a_consequence_is_upheld_and_one_edit_to_it_is_refuted(last, lead, link, right, wrong):
    assert last(lead, link.replace("?", right)).holds
    assert last(lead, link.replace("?", wrong)).verdict == "refuted"


@pytest.mark.parametrize(
    ("lead", "link", "right", "wrong"),
    [
        ("We have", r"E[E(X | Y)] = E\left[\sum_x x^? \Pr(X = x | Y)\right]", "1", "2"),
        ("We have", r"E(e^{t S}) = E_N[E(e^{? t S} | N)]", "1", "2"),
        ("We have", r"\int_0^\infty u e^{-u} \, \mathrm{d}(2u) = ?", "2", "1"),
        ("We have", r"\prod_{i=1}^n \left(2 y_i\right) c^n = (? c)^n \prod_{i=1}^n y_i", "2", "3"),
        ("We have", r"p(A \cup B) = p(A) + p(B) ? p(A \cap B)", "-", "+"),
        ("We have", r"\hypertarget{gauss}{} \sum_{j = 1}^{j = n} j = n (n ? 1)/2", "+", "-"),
        ("We have", r"{(AB)}^{\scriptscriptstyle \top} = ?", r"B^{\mathsf{\top}} A^\top", r"A^\top B^\top"),
        ("We have", r"|x| = \begin{cases} ?x, & \hbox{ $x < 0$;} \\ x, & \hbox{ $0 \le x$.} \end{cases}", "-", "+"),
        (r"Let $X \sim N(8, 0.04^2)$. Then", r"P(8 \le X \le 8.05) = P(X \le 8.0?) - P(X < 8)", "5", "6"),
        ("We have", r"3 (2 + h) - 6 = 6 + 3h - \cancel{2 - ?}", "4", "5"),
        ("We have", r"\prod_{i=1}^n 2 y_i c^{y_i} = \prod_{i=1}^n (? y_i) c^{\sum_{i=1}^n y_i}", "2", "3"),
        ("We have", r"\sum_{n=0}^\infty \sum_{k=n+1}^\infty a_k = \sum_{k=1}^{?} k a_k", r"\infty", "10"),
        ("We have", r"\sum_{j = 1}^{? = n} j = n (n + 1)/2", "j", "k"),
        ("Each trial has $E[X_i] = p$. Then", "E[X_1] + E[X_2] + E[X_3] = ? p", "3", "4"),
        ("Here $g'(x) = 3x^2 - 4x$. Then", "g'(3) = ?", "15", "16"),
        (r"Here $\frac{dy}{dx} = x e^{2x}$. Then", r"\frac{d^2y}{dx^2} = e^{2x} + ? x e^{2x}", "2", "3"),
        (COST + " The first-order condition is", r"-\frac{a d}{q^2} ? \frac{h}{2} = 0", "+", "-"),
        (MATRICES + r" The value obeys \[ v = r + \beta P v. \] Hence", r"(I ? \beta P) v = r", "-", "+"),
        ("We need $x^2 - 5x + 6 = 0$. One root is $x = 2$. The other is", "x = ?", "3", "4"),
        ("Suppose $|u_n - u| < c/2$ and $|v_n - v| < c/2$. Then", "|u_n - u| + |v_n - v| < c/?", "1", "2"),
        (r"We know that $|g(x)| \le M$. Then", r"|x g(x)| \le M |x| / ?", "1", "2"),
        (r"Suppose $P(X > t) \le 1/t$. Then", r"P(X > ? t) \le 1/(2t)", "2", "1"),
        ("Suppose $a_n < b_n$. Then", "a_{?} < b_{n+1}", "n+1", "n"),
        (r"Suppose $|a_n| \le 1$. Then", r"\sum_{n=1}^k |a_n| \le ?", "k", "7"),
    ],
)
def test_a_consequence_is_upheld_only_as_it_is_written(last, lead, link, right, wrong):
    assert [last(lead, link.replace("?", x)).holds for x in (right, wrong)] == [True, False]


@pytest.mark.parametrize(
    ("lead", "link"),
    [
        ("We have $(x - 1)(x - 2) = 0$. So", "x - 2 = 0"),
        ("We have $x(x - 1) = 0$. So", "x = 0"),
        ("Here $P(X > t) = e^{-t}$. Then", "P(X > Y) = e^{-Y}"),
        ("We solve $g'(x) = 0$. Then", "g'(5) = 0"),
        ("We have $g(c) = 1$. Then", "g'(c) = 0"),
        (COST + " Then", r"-\frac{a d}{q^2} + \frac{h}{2} = 0"),
        (CAPITAL + " Then", "k = s k^a + (1 - d) k"),
        ("Suppose $a_n < b_n$. Then", r"\lim_{n \to \infty} a_n < \lim_{n \to \infty} b_n"),
        ("Suppose $a_n < b_n$. Then", "a_{n+1} < b_n"),
        (r"Suppose $P(A) \le 0.3$. Then", r"P(A) \le P(B)"),
        (r"Suppose $|g(x)| \le 2$. Then", r"|g(x)| \ge 0.01"),
        ("Suppose $|g(x)| < 2$. Then", "|g(x)| < 1.99"),
        (r"Here $S = \sin t$ and $S = -\sin t$. So", r"0 = \cos t + t^2"),
        (r"Before, $u(0, t) = 0$. Now", r"u_t = u_{xx}, \\ u_x(0, t) = u_x(1, t)"),
        ("So", r"\sum_{j=0}^{3} j + 2 = 14"),
        ("The intercept has", r"0 = \frac{(x + 5)(x - 4)}{(x + 5)(x - 3)} = \frac{x - 4}{x - 3} = x - 4"),
        (r"Let \[ q(x) = 2^{1-x}/2, \qquad x \ge 1. \] Then", r"\frac{q(0)}{q(1)} + 1 = \frac{0}{1/2} + 1"),
        (r"Let $L(m) = n \log m - m$. Then", r"\frac{d^2 L(\hat m)}{dm^2} = -\frac{n}{\hat m^2}"),
        (r"We found $u(x, t) = 5 \sin(x) e^{-3t}$. Next,", r"u_t = u_{xx}, \\ u_x(0, t) = u_x(\pi, t)"),
        ("We have", "E_X[X Y] = E_Y[X Y]"),
        (r"Suppose $g(x) \le -x$. Then", r"|g(x)| \le x"),
        (r"Suppose $g(x) \le \log x$. Then", r"|g(x)| \le |\log x|"),
        (r"Let $N \sim Geo(2)$. Then", "E(N) = 2"),
        ("For the ring we need", r"x'' + c x = 0, \quad x(-\pi) = x(\pi)"),
        (r"If $D(b, v) = n \log v + b/v$ and $t = 1/v$, then", r"D(b, t) = -n \log t + b t"),
        ("We solve $(e^x)^2 - e^x - 6 = 0$. The two factors give", r"e^x - 3 = 0, \qquad e^x + 2 = 0"),
        ("The mixture has the mean", r"E(X) = E[E(X | \Lambda)] = E(\Lambda)"),
        ("Let $g(x) = x^2 - 9x + 1$. Then", r"\inf_{x \in D} g(x) = \inf_{-1 \le x \le 5} (x^2 - 9x + 1)"),
        ("To first order in $s$, neglecting the rest,", r"\frac{1 + 2s}{1 + s} = 1 + s"),
        ("So", r"n + \frac{n}{2} + \frac{n}{4} + \cdots + 1 = 2n - 1"),
    ],
)
def test_what_is_not_shown_to_follow_is_neither_upheld_nor_accused(last, lead, link):
    found = last(lead, link)
    assert not (found.holds or found.suspect or found.verdict == "refuted")


def test_a_verdict_tells_what_was_done_to_an_earlier_statement(last):
    assert "steady state" in last(CAPITAL + " In the steady state,", "k = s k^a + (1 - d) k").note
    assert "every index" in last("Suppose $a_n < b_n$. Then", "a_{n+1} < b_{n+1}").note


def test_a_notebook_in_format_3_is_read(audit):
    cells = [{"cell_type": "code", "input": []}, {"cell_type": "markdown", "source": ["So $$2 + 2 = 5$$"]}]
    (link,) = audit(json.dumps({"nbformat": 3, "worksheets": [{"cells": cells}]}), ".ipynb")
    assert (link.verdict, link.cell) == ("refuted", 2)
