"""Worked exercises: their parts, their given values and their answers. The drafts are model-written."""

import pytest

OLD = r"Take $f(x) = x^2 - 4x$ first. The next one is"
PARTS = r"\begin{enumerate} \item Let $g(x) = x^3 + 2x$. \begin{enumerate} \item Draw it. \item Its slope is"


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        (r"\[ C = 50/v + v^2 \] \[ C'(v) = -50/v^2 ? 2v \]", "+", "-"),
        (r"\[ V = h (R^2 - h^2/4) \] \[ V'(h) = R^2 - \frac{?}{4} h^2 \]", "3", "5"),
        (r"\[ y = x^3 \] So \[ y'(2) = ? \]", "12", "13"),
        (r"\[ \frac{d}{dx}(x^2) - \frac{d}{dx}(c) = ?x \]", "2", "3"),
        (OLD + r" $f(x) = (x + 3)^2; (1, 16)$. \[ f'(x) = 2x + ? \]", "6", "5"),
        (OLD + r" $f(x) = (x + 3)^2, [0, 4]$. \[ f'(x) = 2x + ? \]", "6", "5"),
        (PARTS + r" \[ g'(x) = 3x^2 + ? \] \end{enumerate} \end{enumerate}", "2", "3"),
        (r"\[ 4w + 3 = 11 \To w = ? \]", "2", "3"),
        (r"Solving \[ 4w + 3 = 11 \] gives \[ w = ?. \]", "2", "3"),
        (r"\begin{align} 4w + 3 &= 11 \\ 4w &= ? \end{align}", "8", "9"),
        (r"\[ 10 + \frac{1}{10} - \frac{1}{2000} = 10.0? \, 5 \]", "99", "89"),
        (r"\[ \int_0^2 \frac{x^2 y^3}{3} + x y \bigg|_0^1 dx = \int_0^2 \frac{x^2}{?} + x \, dx \]", "3", "4"),
        (r"We need $5w - 10 = 0$, so $w = ?$.", "2", "3"),
        (r"Let $a = 2$ and $r = 6$. Then \[ S = \frac{a}{1 + r} = \frac{2}{?} \]", "7", "8"),
        (r"Let $h = 4$. \[ r = \sqrt{9^2 - (9 - h)^2} = \sqrt{?} \]", "56", "57"),
        (r"\[ A = 40 (1.035)^{2t} \] \[ A' = ? (1.035)^{2t} \ln 1.035 \]", "80", "81"),
        (r"\[ \frac{d}{dt} \sqrt{25 - A^2} = \frac{1}{2\sqrt{25 - A^2}} \frac{d}{dt}(25 ? A^2) \]", "-", "+"),
        (r"\[ w = \arctan(S/9) \] \[ \frac{dw}{dt} = \frac{9}{81 ? S^2} \frac{dS}{dt} \]", "+", "-"),
        (r"Let $f(x) = \sqrt x$. \begin{align} f'(x) &= \frac{1}{?\sqrt x} \\ f(9) &= 3 \end{align}", "2", "3"),
    ],
)
def test_an_answer_is_upheld_and_one_edit_to_it_is_refuted(audit, text, right, wrong):
    before, after = (audit(text.replace("?", value)) for value in (right, wrong))
    changed = [(old, new) for old, new in zip(before, after, strict=True) if old.latex != new.latex]
    assert [(old.holds, new.verdict) for old, new in changed] == [(True, "refuted")]


@pytest.mark.parametrize(
    "text",
    [
        OLD + r" $f(x) = (x + 3)^2 \unknown{\int}^^$. \[ f'(x) = 2x + 6 \]",
        r"\[ V = a b \] \[ V'(h) = a + 2b \]",
        r"Bogus proof. \[ (a + b)^2 = a^2 + b^2 \]",
        OLD + r" $f(x) = (x + 3)^2 \cup [1, 2]$. \[ f'(x) = 2x + 6 \]",
        r"The trouble is with the step $\sqrt{(-2)(-2)} = \sqrt{-2} \sqrt{-2}$.",
        r"\[ u(i) * w(-i) = (u * -w)(i) \]",
        r"\[ \frac{\Pr[HH, HT]}{\Pr[HH, TH, HT]} = 2/3 \]",
        r"\[ \sum_i x_{1,i} (y_i - a - b x_{1,i} - c x_{2,i}) = 0 \]"
        r" \[ \sum_i x_{2,i} (y_i - a - b x_{1,i} - c x_{2,i}) = 0 \]",
        r"\[ f'(x) = \pm 6 x^{-3} \] So \[ f(x) = \pm 3/x^2 + C \]",
        r"Let $X \sim N(\mu, \sigma^2)$. Its median satisfies \[ P(X \le m) = P(X \ge m) \]",
        r"\[ \sin w = 1/2 \implies w = 30 \]",
        r"\begin{align} (w + 3)(w - 2) &= 0 \\ w + 3 &= 0 \\ w - 2 &= 0 \end{align}",
        r"\begin{align} |w - 1| &= 3 \\ w - 1 &= 3 \\ w - 1 &= -3 \end{align}",
        r"\[ m = \frac{1}{4} (1 + 2 + \] \[ 3 + 4) \]",
        r"We used $f(\mathbf{x}) = x_1^2 + 3 x_2^2$. We stretch it via \[ f(\mathbf{x}) = 0.1 x_1^2 + 3 x_2^2 \]",
        r"\begin{align} 2w &= 4 \\ 3w &= 9 \\ 5w &= 20 \end{align}",
        r"We need $3n = 10$, so $n = 4$ boxes will do.",
        r"\[ w^2 - 5w + 6 = 0 \implies w = 3 \]",
        r"The tangent is $y = 2x + 1$. At $x = 1/2$, \[ \frac{dy}{dx} = -\frac{(1/2)^2 + 2(1/2)}{(1/2)^2 - 3(1/2)} \]",
    ],
)
def test_a_lookalike_is_not_accused(audit, text):
    found = audit(text)
    assert found and not [link for link in found if link.verdict == "refuted" or link.suspect]


@pytest.mark.parametrize(
    "text",
    [
        r"So $h(t) = t$. \[ \lim_{h \to 0} \frac{h}{h((\sqrt{9 + h} + 3))} ="
        r" \lim_{h \to 0} \frac{-h}{h(\sqrt{9 + h} + 3)} \]",
        r"\[ \frac{dS}{dt} = \frac{d}{dt}(D \tan w) \] Later, \[ \frac{dS}{dt} = \frac{d}{dt}(7 \tan w) \]",
        r"Solve $f(x) = 0$. Now \[ \lim_{x \to 2} f(x) = \lim_{x \to 2} \frac{x^2 - 4}{x + 5} \]",
        r"\[ H_0(w) = 1 \]",
        r"Write $L$ for the lag operator. \[ x_t y_{t-1} + L x_t = x_{t-1} y_t + x_{t-1} \]",
        r"\[ \frac{\pi(w \mid y)}{p(w \mid y)} = 1 \]",
    ],
)
def test_sides_that_agree_only_by_our_doing_are_not_upheld(last, text):
    assert not last(text).holds


@pytest.mark.parametrize(
    "text",
    [
        r"\[ \sum_{u \in S} \Pr[\text{at }u] \cdot p(u, v) = \sum_{u \in S} \frac{d(u)}{e} \cdot \frac{1}{d(u)} \]",
        r"Let $f(x) = x^n$. \[ f'(x) = \lim_{x \to a} \frac{f(x) - f(a)}{x - a} \]",
        r"\[ x_i = \sum_{j \notin A} P(i,j) x_j = \sum_{j \notin A} P(i,j) (1 + \sum_{k \notin A} P(j,k) x_k) \]",
    ],
)
def test_the_search_for_a_mend_causes_no_fault(audit, text):
    assert all("fault" not in link.reason for link in audit(text))


def test_a_posterior_and_a_likelihood_may_have_different_letters(last):
    link = r"\[ p(y, w) \pi(z \mid w, y) = p(z, w, y)^? \]"
    assert "one joint law" in last(link.replace("?", "1")).note
    assert not last(link.replace("?", "2")).holds
