"""Links about random quantities whose laws the text gives. The drafts are model-written."""

import re

import pytest

RACE = r"Let $X \sim \text{Exp}(a)$ and $Y \sim \text{Exp}(b)$ be independent."


@pytest.mark.parametrize(
    ("lead", "link"),
    [
        (r"Let $U_1 \sim U(0, 1)$ and $U_2 \sim U(3, 4)$.", r"E[U_1] + E[U_2] = \frac12 + \frac{«7|9»}{2}"),
        (RACE, r"P(X < Y) = \frac{«a|b»}{a + b}"),
        (RACE, r"P(\min\{X, Y\} > t) = e^{-(a «+|-» b)t}"),
        (RACE, r"E[\max(X, Y)] = \frac1a + \frac1b «-|+» \frac{1}{a + b}"),
        (RACE, r"\operatorname{Var}(X - Y) = \frac{1}{a^2} «+|-» \frac{1}{b^2}"),
        (r"Let $X, Y \sim U(0, 1)$ be independent.", r"E[|X - Y|] = \frac{1}{«3|4»}"),
        (r"Let $X, Y, Z \sim U(0, 1)$ be independent.", r"P(X + Y < Z) = \frac{1}{«6|7»}"),
        (
            r"Let $X \sim \text{Poisson}(a)$ and $Y \sim \text{Po}(b)$ be independent.",
            r"P(X + Y = n) = e^{-a - b} \frac{(a «+|-» b)^n}{n!}",
        ),
        (
            r"Let $X_1, \dots, X_n \overset{iid}{\sim} N(\mu, \sigma^2)$.",
            r"E\left[\sum_{i=1}^n X_i^2\right] = n(\mu^2 «+|-» \sigma^2)",
        ),
        (r"Let $X_1, X_2, \ldots$ be i.i.d. exponential random variables with rate $r$.", r"E[X_i^2] = «2|3»/r^2"),
        (r"Let $X$ and $Y$ be independent standard normal.", r"E[(X + Y)^4] = «12|13»"),
        (r"Here $X$ is $\text{Bin}(n, p)$.", r"E[X(X - 1)] = n(n «-|+» 1)p^2"),
        (r"Let $N$ be a Poisson process with rate $r$.", r"P(N(t) = 1) = rt e^{«-|+»rt}"),
        (r"Let $X \sim \chi^2_k$.", r"E[X^2] = k(k «+|-» 2)"),
        (r"Let $X \sim \text{Log-Normal}(m, s^2)$.", r"E[X] = e^{m «+|-» s^2/2}"),
        (r"Let $X \sim \text{Laplace}(0, b)$.", r"E[X^2] = «2|3»b^2"),
        (r"Let $X$ be uniform on $\{1, \dots, n\}$.", r"E[X] = \frac{n «+|-» 1}{2}"),
        (r"Suppose $P(X = 1) = p$ and $P(X = -1) = 1 - p$.", r"E[X] = «2|3»p - 1"),
        (r"Suppose $P(X = 0) = P(X = 1) = 1/4$ and $P(X = 3) = 1/2$.", r"E[X] = \frac{«7|9»}{4}"),
        (r"Let $X \sim U(0, 1)$ and $Y = X^2$.", r"\operatorname{Cov}(X, Y) = \frac{1}{«12|13»}"),
        ("", r"\operatorname{Var}(X) = \int (x «-|+» E[X])^2 \, dF(x)"),
        ("", r"E[X^«2|3»] = \int x^2 f(x) \, dx"),
        (
            "The $X_i$ are iid and independent of $N$.",
            r"V\left[\sum_{i=1}^N X_i\right] = E[N] V[X] «+|-» V[N] (E[X])^2",
        ),
        (r"Let $x_i \in \{0, 1\}$.", r"(x_i - p)^2 = x_i - «2|3»p x_i + p^2"),
        ("Let $A$ and $B$ be disjoint.", r"P(A \cup B) = P(A) «+|-» P(B)"),
        ("Let $B_1, \\dots, B_n$ be a partition.", r"P(A) = \sum_{i=1}^n P(A \mid B_i) P(B_i)^{«1|2»}"),
        ("", r"\Phi(-1) = 0.«1587|2587»"),
    ],
)
def test_a_link_is_upheld_by_its_laws_and_its_slip_is_refuted(audit, lead, link):
    right, wrong = (re.sub(r"«(.*?)\|(.*?)»", kept, link) for kept in (r"\1", r"\2"))
    assert audit(rf"{lead} Then \[ {right} \]")[-1].holds
    assert audit(rf"{lead} Then \[ {wrong} \]")[-1].verdict == "refuted"


@pytest.mark.parametrize(
    ("lead", "link"),
    [
        (r"Let $X \sim \text{Exp}(a)$.", "E[XY] = E[X] E[Y]"),
        (r"Let $X_1 \sim \text{Exp}(1)$ and $X_2 \sim \text{Exp}(2)$.", "E[X_1] = 1/2"),
        ("", r"P(A \cup B) = P(A) + P(B)"),
        ("Let $A$ and $B$ be disjoint.", r"P(A \cup C) = P(A) + P(C)"),
        ("Here $A$ and $B$ are not disjoint.", r"P(A \cup B) = P(A) + P(B)"),
        ("Let $B_1, B_2, B_3$ be a partition.", "P(A) = P(A B_1) + P(A B_2)"),
        ("So far all were independent. Now $X$ and $Y$ are not independent.", "E[XY] = E[X] E[Y]"),
        (r"Let $X \sim P(\theta)$.", r"E[X] = \theta"),
        ("Let $B_1, B_2$ be disjoint.", "P(A) = P(A B_1) + P(A B_2)"),
        (r"Let $X, Y \sim N(0, 1)$.", "E[(X + Y)^2] = 2"),
        (r"Let $N$ be a Poisson process with rate $r$, with independent increments.", "E[N(s) N(t)] = r^2 s t"),
        (r"Suppose $P(X = 1) = 1/2$ and $P(X = 2) = 1/4$.", "E[X] = 1"),
        (r"Let $X \sim U\{2, 4, \dots, 2n\}$.", r"P(X = 2) = \frac{1}{2n - 1}"),
    ],
)
def test_a_law_that_the_text_does_not_give_upholds_nothing(audit, lead, link):
    assert not audit(rf"{lead} Then \[ {link} \]")[-1].holds
