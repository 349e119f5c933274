"""The steps of a worked example, each from the one before. The drafts are model-written."""

import pytest


@pytest.mark.parametrize(
    ("draft", "right", "wrong"),
    [
        (r"So \[ \ln(x^9 \sqrt{x - 4}) = 9 \ln x ? \frac12 \ln(x - 4) \]", "+", "-"),
        (r"So \[ \int \frac{dx}{\sqrt{x^2 - 16}} = \ln|x ? \sqrt{x^2 - 16}| + C \]", "+", "-"),
        (r"Let $x = 2\sin\theta$. Then \[ \int \sqrt{4 - x^2}\,dx = \int ?\cos^2\theta\,d\theta \]", "4", "2"),
        (r"We need \[ 1 = A(x + 2) + B(x - 1) \] for all $x$. Setting $x = 1$ gives \[ A = \frac{1}{?} \]", "3", "4"),
        (r"We have \[ 9 = r^2 h. \] Differentiating, \[ 0 = ?r h \frac{dr}{dt} + r^2 \frac{dh}{dt} \]", "2", "3"),
        (r"Let $\vec u = (1, 2, 3)$ and $\vec v = (0, 1, -1)$. Then \[ \vec u \cdot \vec v = ?1 \]", "-", ""),
        (r"So \[ \int_{-\pi}^{\pi} \frac{g(a)}{2}\,da = \frac12 \int_{?\pi}^{\pi} g(a)\,da \]", "-", ""),
        (r"So \[ P\{X > x\} = 1 ? P\{X \le x\} \]", "-", "+"),
        (r"We have \[ k_{t+1} = s y_t + b k_t. \] Hence \[ k_t - b k_{t-1} = ?s y_{t-1} \]", "", "-"),
        (r"So \[ \frac{|x|^{n + 1}}{(n + 1)!} \cdot \frac{n!}{|x|^n} = \frac{|x|}{n ?} \]", "+ 1", ""),
        (r"So \[ \int_0^3 \int_0^{6 - 2x} \int_0^{2 - y/3 - 2x/3} 3x\,dz\,dy\,dx = \frac{?}{2} \]", "27", "29"),
        (r"So \[ \int_0^\infty \int_x^\infty y e^{-x} e^{-2y}\,dy\,dx = \frac{?}{36} \]", "5", "7"),
        (r"So \[ e^x = 1 + x + \frac{x^2}{2} + \frac{x^3}{6} + \cdots + \frac{x^n}{(n ?)!} + \cdots \]", "", "+ 1"),
        (r"So \[ \int_0^3 2x\,dx = ?\ \frac{\text{m}}{\text{min}} \]", "9", "8"),
        (
            r"We have \[ x\frac{dx}{dt} + y\frac{dy}{dt} = 0. \] When $x = 3$, $y = 4$ and $\frac{dx}{dt} = 2$, this"
            r" gives \[ \frac{dy}{dt} = -\frac{?}{2} \]",
            "3",
            "5",
        ),
        (
            r"We have \[ Y_t = C_t + G_t, \quad C_t = a Y_{t-1}, \quad G_t = b(Y_{t-1} - Y_{t-2}). \] Hence"
            r"\[ Y_t = (a + b) Y_{t-1} ? b Y_{t-2} \]",
            "-",
            "+",
        ),
        (r"Let $f(x) = (x - 3)(x - 4)(x - 5)(x - 6)$. So \[ f(x) = (x^2 - 7x + 12)(x - 5)(x - ?) \]", "6", "7"),
        (r"\[ \int x \cos x \, dx = \int x \, d\sin(x) = x \sin x ? \int \sin x \, dx \]", "-", "+"),
        (r"\[ \int 2 \tan^2\theta \, d\theta = ? \int \tan^2\theta \, d\theta \]", "2", "3"),
        (r"\[ \sum_{k=1}^n (a_k^+ + a_k^-) = \sum_{k=1}^n ? |a_k| \]", "", "2"),
        (r"\[ \sum_{i=1}^2 a_i b_i = a_1 b_1 + ?_2 b_2 \]", "a", "b"),
        (r"\[ x^n ? a^n = (x - a)(x^{n-1} + x^{n-2} a + \ldots + x a^{n-2} + a^{n-1}) \]", "-", "+"),
        (r"\[ \sin(n + 1)x - \sin(n - 1)x = ? \cos nx \sin x \]", "2", "3"),
        (r"\[ \frac{d}{dx} \operatorname{sech}^{-1} x = ?\frac{1}{x \sqrt{1 - x^2}} \]", "-", ""),
        (r"\[ \frac{a}{ab + a} = \boxed{\frac{1}{b ? 1}.} \]", "+", "-"),
        (r"\[ |x| + 1 = \begin{cases} x + 1, ~~~ x > 0 \\ 1 ? x \text{ otherwise} \end{cases} \]", "-", "+"),
        (r"\[ \mid 100 - 100.1 \mid = 0.? \]", "1", "3"),
        (r"\[ \sqrt{2} \cdot 62.4 = 8?.25 \text{ lb} \]", "8", "9"),
        (
            r"\[ \begin{aligned} & (a + b)^2 \\ &{}\hspace{25mm}{} + (a - b)^2 \\ &= 2a^2 ? 2b^2 \end{aligned} \]",
            "+",
            "-",
        ),
        (r"So \[ Var(T) = \frac{1}{\lambda^2}, \quad SD(T) = \frac{?}{\lambda} \]", "1", "2"),
        (r"\[ MSE(a, b) = E[(Y - aX - b)^2] \] so \[ \frac{d}{db} MSE(a, b) = ?2 E(Y - aX) + 2b \]", "-", ""),
    ],
)
def test_it_is_upheld_and_one_edit_to_it_is_refuted(audit, draft, right, wrong):
    verdicts = [audit(draft.replace("?", mark))[-1] for mark in (right, wrong)]
    assert [verdicts[0].holds, verdicts[1].verdict] == [True, "refuted"]


@pytest.mark.parametrize(("count", "holds"), [(2, True), (3, False)])
def test_a_recurrence_is_put_into_itself(audit, count, holds):
    assert audit(rf"We have \[ T(n) = 2T(n/2) + n. \] So \[ T(n) = 4T(n/4) + {count}n \]")[-1].holds == holds


@pytest.mark.parametrize(
    "draft",
    [
        r"Let $z = F(x, y)$, with $F(x, y) = xy - x^2 - y^2/2$. Then \[ \frac{\partial}{\partial x} F(x, y) = -y \]",
        r"Let $f(x) = \ln x$, with $f'(x) = 1/x$ and $x = 1$. Then \[ f''(x) = -1/x^3 \]",
        r"Let $v = \begin{pmatrix} 2 \\ 4 \end{pmatrix}$. So \[ v = \begin{pmatrix} 2 \\ 5 \end{pmatrix} \]",
        r"One case is $k = n$. There $\binom{n}{n} = 1$. In all, \[ \binom{n}{k} = \frac{n!}{n! (n - k)!} \]",
        r"So \[ \sum_{x \ge c} x P(X = x) = \sum_{x \ge c} c P(X = x) \]",
        r"So \[ E[\mathbf{X}_i (Y_i - \mathbf{X}_i' b)] = E[\mathbf{X}_i Y_i] + E[\mathbf{X}_i \mathbf{X}_i'] b \]",
        r"Let $F(a) = P(X \le a)$. Then \[ [F(a)^n]' = n F(n)^{n - 1} [F(a)]' \]",
        r"Given that $Y = y$, \[ P(X = x \mid Y = y) = \frac{P(X = x, Y = y)}{P(Y = z)} \]",
        r"We have \[ \frac{dy}{dx} = F(x, y) \] and \[ f(x) = c + \int_0^x F(t, f(t))\,dt. \] So"
        r"\[ f(x) = c - \int_0^x F(t, f(t))\,dt \]",
    ],
)
def test_a_side_remark_does_not_make_a_wrong_link_hold(audit, draft):
    assert not audit(draft)[-1].holds


def test_a_premise_is_not_upheld_by_its_conclusion(audit):
    premise, conclusion = audit(r"So \[ 3a + b = 7 \implies b = 7 - 3a \]")
    assert (premise.verdict, conclusion.holds) == ("skipped", True)


def test_a_strict_inequality_between_equals_is_mended_to_an_equation(audit):
    found = audit(r"For $r > 0$ and $x > 0$, \[ r^3 x^3 (1 + r) < (1 + r)(r x)^3 \]")[-1]
    assert found.verdict == "refuted"
    assert " = " in found.suggestions[0]


def test_the_mend_is_not_put_at_another_place_where_it_fits_by_chance(audit):
    (found,) = audit(r"So \[ 2 (1 + \frac{M}{2m})^2 - 1 = 1 + \frac{2M}{m} + \frac{M^2}{2m} \]")
    assert found.suggestions[0].endswith(r"\frac{M^2}{2m^{2}}")
