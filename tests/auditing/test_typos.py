"""Slips that show in how a link is written, and slips that no one small edit mends. The drafts are model-written."""

import json
import re

import pytest


def findings(links):
    return [link for link in links if link.suspect or link.verdict == "refuted"]


@pytest.mark.parametrize(
    ("draft", "mend"),
    [
        (r"So \[ (x + 1)^2 = x^2 + 2(x + \frac12 \]", r"(x + 1)^2 = x^2 + 2(x + \frac12)"),
        (r"Let $f(x) = x^5$. So \[ f(f^{-1}(x) = x \]", r"f(f^{-1}(x)) = x"),
        (r"So \[ \frac{x + x)}{2} = x \]", r"\frac{x + x }{2} = x"),
        (r"So \[ y = 2[x + 3(x - 1] = 8x - 6 = 2(4x - 3) \]", r"2[x + 3(x - 1)] = 8x - 6"),
        (r"\newcommand{\sq}[1]{#1^2} So \[ (\sq{a} - 1 = (a - 1)(a + 1) \]", r"(\sq{a} - 1) = (a - 1)(a + 1)"),
    ],
)
def test_a_lone_bracket_is_one_suspect_whose_mend_holds(audit, draft, mend):
    (found,) = findings(audit(draft))
    assert (found.verdict, [text.replace(" ", "") for text in found.suggestions]) == (
        "undecided",
        [mend.replace(" ", "")],
    )
    assert json.loads(json.dumps(found.to_dict()))["suspect"]
    assert audit(draft.partition(r"\[")[0] + rf"\[ {mend} \]")[-1].holds


@pytest.mark.parametrize(
    ("draft", "why"),
    [
        (r"Put \[ s = \sum_{k=1}^\infty \frac{\cos n}{n^3} \]", "the term of a sum over k is written in n"),
        (r"Put \[ R = \lim_{n \to \infty} \frac{c_k}{c_{k+1}} \]", "the term of a limit over n is written in k"),
        (r"Put \[ G(x) = \int_0^x g(z)\,dx \]", "the term of an integral over x is written in z"),
        (r"Put \[ g(s) = 3\cos(t/3) \]", "the formula for a function of s is written in t"),
    ],
)
def test_a_formula_in_another_letter_is_suspect_even_as_a_definition(audit, draft, why):
    (found,) = audit(draft)
    assert (found.suspect, found.reason) == (True, f"it may be a slip: {why}")


def test_a_lone_bracket_in_a_displayed_definition_is_suspect_with_no_mend(audit):
    (found,) = audit(r"Put \[ y = c(a + b \]")
    assert (found.suspect, found.repairs) == (True, None)


@pytest.mark.parametrize(
    "draft",
    [
        r"So \[ 1) x + x = 2x \]",
        r"So \[ y = 2y - y \quad \text{(since } 2 - 1 = 1) \]",
        r"This is even (as $x + x = 2x)$ and so we are done.",
        r"So $y = (a + b$.",
        r"So \[ \int_a^b u\,dv = w - \int_a^b v\,du \]",
        r"Put \[ s_j = \sum_{i=1}^n x_j \]",
        r"Put \[ s = \sum_{i=1}^n x_{pi} y_k \]",
        r"Put \[ b = \lim_{n \to \infty} \operatorname{Var}(\hat\beta_j) \]",
        r"Let $t = s/3$. Put \[ g(s) = 3\cos t \]",
        r"There is a $c$ with \[ f(c)(b - a) = \int_a^b f(x)\,dx \]",
        r"There is a $c$ with \[ f(c) \int_a^b g(x)\,dx = \int_a^b f(x) g(x)\,dx \]",
        r"So \[ \sum_{k=1}^n \frac{(-1)^{k+1}}{k} = 1 - \frac12 + \frac13 - \cdots (-1)^{n+1} \frac1n \]",
        r"Put \[ f(z) = u + iv \]",
        r"Put \[ r(t) = (x_1, x_2) \]",
        r"So \[ \begin{array}{ll} (h) \ln 1 = 0 & (i) \arctan 1 = \frac{\pi}{4} \end{array} \]",
        r"Let $f(x) = x^3 \sin x$. Now find the curve for which \[ f'(x) = 2x^2 \cos x \]",
        r"Let $f(x) = x^3 + 2x$. Then we get \[ f'(x) = 22 \]",
        r"Let $X \sim N(\mu, 1)$. Then \[ E_{\mu_0}[(X - \mu_0)^2] = 1 \]",
    ],
)
def test_what_only_looks_so_is_left_alone(audit, draft):
    assert findings(audit(draft)) == []


@pytest.mark.parametrize(
    ("draft", "right", "wrong"),
    [
        (r"Let $f(x) = x^3 \sin x$. Then \[ f'(x) = ? \]", r"3x^2 \sin x + x^3 \cos x", r"2x^2 \cos x + x^3 \sin x"),
        (r"Let $f(x) = x^3 + 2x$. Then \[ f'(2) = ? \]", "14", "22"),
        (r"Let $a_n = (1 + 2/n)^n$. Then \[ \lim_{n \to \infty} a_n = ? \]", "e^2", "1"),
        (
            r"Let $\vec u = (5, 0, 2)$ and $\vec v = (2, 1, 0)$. Then \[ \vec u \times \vec v = (?, 5) \]",
            "-2, 4",
            "2, -4",
        ),
        (r"So \[ \frac{d}{dx} \int_0^{3x} t \cos t\,dt = ? \]", r"9x \cos(3x)", r"3x \cos x"),
        (r"So \[ \sum_{i=1}^n \sum_{j=?}^n (j - i) = \frac{(n - 1) n (n + 1)}{6} \]", "i", "1"),
        (r"So \[ e^x = \sum_{n=0}^\infty \frac{?^n}{n!} \]", "x", "n"),
        (r"So \[ (a + b)(c + d) = ac + ad ? bc + bd \]", "+", ""),
        (r"So \[ \sum_{i=1}^n a_i b_i = a_1 b_1 + a_2 b_2 + \dots ? a_n b_n \]", "+", "-"),
        (r"So \[ (x + h)^n = x^n + ? x^{n-1} h + \binom n2 x^{n-2} h^2 + \cdots + h^n \]", "n", "(n - 1)"),
        (r"We have \[ x^2 + y^2 = 1. \] Differentiating, \[ 2x + 2y \frac{dy}{dx} = ? \]", "0", "1"),
        (r"We have \[ \ln x^2 + C = \ln y. \] Hence \[ x^2 e^C = ? \]", "y", r"\ln y"),
    ],
)
def test_it_is_upheld_and_its_slip_is_found(audit, draft, right, wrong):
    assert audit(draft.replace("?", right))[-1].holds
    assert len(findings(audit(draft.replace("?", wrong)))) == 1


@pytest.mark.parametrize(
    "draft",
    [
        r"Let $f(x) = \sum_k a_k x^k$. So \[ \frac{1}{40!} = f(3) \cdot 0 \]",
        r"Let $F = l \dot x$. We have \[ M \ddot x = F(t) - kx. \] So \[ \ddot x + \frac kM x = F(t) \]",
        r"Let $a \le r$. We have \[ u = \begin{cases} B - r^2 & r \le a \\ C/r & r > a \end{cases} \]"
        r" So \[ u = \begin{cases} r^2 & r \le a \\ C/r & r > a \end{cases} \]",
    ],
)
def test_it_is_not_upheld(audit, draft):
    assert not audit(draft)[-1].holds


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("x^2 + 14x + 3 = (x + 7)^2 - 11", "x^2 + 14x + 3 = (x + 7)^2 - 46"),
        (
            r"\frac{5}{x + 3} - \frac{7}{x - 4} = \frac{-2x - 18}{(x + 3)(x - 4)}",
            r"\frac{5}{x + 3} - \frac{7}{x - 4} = \frac{-2x - 41}{(x + 3)(x - 4)}",
        ),
        ("(x + 1)^4 = x^4 + 4x^3 + x^2 + 4x + 1", "(x + 1)^{4} = x^{4} + 4 x^{3} + 6 x^{2} + 4 x + 1"),
        ("(1.25 + 2.5) \\cdot 6 = 11.25", "(1.25 + 2.5) \\cdot 6 = 22.5"),
    ],
)
def test_a_number_is_mended_however_far_off_it_is(audit, wrong, right):
    (found,) = audit(rf"So \[ {wrong} \]")
    assert (found.verdict, found.suggestions) == ("refuted", [right])


@pytest.mark.parametrize(
    "link",
    [
        r"\frac{1}{t} \sum_{k=1}^{A(t)} W_k = \frac{A(t)}{t} \frac{1}{A(t)} \sum_{k=«1|2»}^{A(t)} W_k",
        r"\sum_{i=1}^{N(t)} R_i = \sum_{i=1}^{N(t) + 1} R_i «-|+» R_{N(t) + 1}",
        r"\int_A (af + g) \, d\mu = a \int_A f \, d\mu «+|-» \int_A g \, d\mu",
        r"\sum_i p_i r_i = \sum_{i \in A} p_i r_i «+|-» \sum_{i \notin A} p_i r_i",
        r"\sum_{i \in S} p_i r_i = \sum_{i \in A} p_i r_i «+|-» \sum_{i \in A^c} p_i r_i",
        r"\sum_{\{i : y_i = k\}} (x_i - m) = \sum_{\{i : y_i = k\}} x_i «-|+» \sum_{\{i : y_i = k\}} m",
    ],
)
def test_a_sum_runs_to_a_count_or_over_a_set_that_is_described(audit, link):
    right, wrong = (re.sub(r"«(.*?)\|(.*?)»", kept, link) for kept in (r"\1", r"\2"))
    assert audit(rf"So \[ {right} \]")[-1].holds
    assert audit(rf"So \[ {wrong} \]")[-1].verdict == "refuted"


def test_a_function_that_cancels_under_a_limit_is_no_obstacle(audit):
    (link,) = audit(
        r"\[ \lim_{t \to \infty} \frac{A(n, t)}{t} = "
        r"\lim_{t \to \infty} \frac{A(n, t)}{Y(n, t)} \frac{Y(n, t)}{t} \]"
    )
    assert link.holds


def test_a_system_of_differential_equations_is_not_worked_out_from_its_first(audit):
    found = audit(r"Write it as a system \[ x' = y, \qquad y' = -x + x^3 \]")
    assert [link.verdict for link in found] == ["skipped", "skipped"]


def test_a_slip_in_a_particular_solution_is_refuted(audit):
    lead = r"We get \[ y = \frac{3}{x^2 + 5x + C} \] The first value gives $C = -4$. The solution is"
    assert audit(rf"{lead} \[ y = \frac{{3}}{{x^2 + 5x - 4}} \]")[-1].holds
    assert audit(rf"{lead} \[ y = \frac{{3}}{{x^2 + 5x - 3}} \]")[-1].verdict == "refuted"
