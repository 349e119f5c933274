"""Notation that means one thing in one field and another in the next. The drafts are model-written."""

import pytest

import verify

CURVE = r"Let $\vec r(t) = \langle t, t^3 \rangle$. Then "
ROOTED = r"Let $f(x) = \sqrt{x}$ and $g(x) = 1 - x^2$. Then "


@pytest.mark.parametrize(
    ("draft", "right", "wrong"),
    [
        (r"So \[ \sin'(x) = ?\cos(x) \]", "", "-"),
        (ROOTED + r"\[ [f(g(x))]' = \frac{?x}{\sqrt{1 - x^2}} \]", "-", ""),
        (r"Let $f(x) = \sin x$. Then \[ f^{(4)} = ?\sin x \]", "", "-"),
        (CURVE + r"\[ \vec r\,'(t) = \langle 1, ?t^2 \rangle \]", "3", "4"),
        (CURVE + r"\[ {\vec r}\,''(t) = \langle 0, ?t \rangle \]", "6", "5"),
        (CURVE + r"\[ \int_0^1 \vec r(t)\,dt = \langle 1/2, 1/? \rangle \]", "4", "3"),
        (r"So \[ \langle x + y, z \rangle = \langle x, z \rangle ? \langle y, z \rangle \]", "+", "-"),
        (r"So \[ d(AB) = dA\,B ? A\,dB \]", "+", "-"),
        (r"So \[ (I - A)(I + A + A^2) = I ? A^3 \]", "-", "+"),
        (r"So \[ (Ax + u)' P (Ax + u) = x'A'PAx + x'A'Pu + u'PAx ? u'Pu \]", "+", "-"),
        (r"Let $F(K, L) = K^a L^{1 - a}$. Then \[ F_K(K, L) = a (K/L)^{a ? 1} \]", "-", "+"),
        (r"So \[ \mathrm{Var}(I) = E(I^2) ? [E(I)]^2 \]", "-", "+"),
        (r"Here $Z$ is standard normal. So \[ E[e^{s Z}] = e^{s^2/?} \]", "2", "3"),
    ],
)
def test_it_is_upheld_and_one_edit_to_it_is_refuted(audit, draft, right, wrong):
    assert audit(draft.replace("?", right))[-1].holds
    assert audit(draft.replace("?", wrong))[-1].verdict == "refuted"


@pytest.mark.parametrize(
    ("draft", "note"),
    [
        (r"So \[ \sin 30 = \frac12 \]", "degrees"),
        (r"So \[ 100 \cdot \frac{1}{4} = 25\% \]", "unit"),
        (r"So \[ \cot^{-1}(-1) = \frac{3\pi}{4} \]", "(0, π)"),
        (r"So \[ \sec^{-1}(-2) = \frac{4\pi}{3} \]", "[π, 3π/2)"),
        (r"Let $f(x) = 2x$. Then \[ f^2(x) = 4x \]", "iterate"),
        (r"So \[ \frac{d}{dx} x^2 + 3x = 2x + 3 \]", "whole sum"),
        (r"The $I_j$ are indicators. So \[ E[I_j^2] = E[I_j] \]", "0 or 1"),
    ],
)
def test_a_convention_upholds_it_and_is_named(audit, draft, note):
    found = audit(draft)[-1]
    assert found.holds
    assert note in found.note


@pytest.mark.parametrize(
    "draft",
    [
        r"Let $\pi = 0.5$. Then \[ \pi + 2 \cdot (1 - \pi) = 1.5 \]",
        r"Let $u = x^2$. So \[ \int_0^2 2x \cos(x^2)\,dx = \int_{x=0}^{x=2} \cos u\,du \]",
        r"So \[ \int_a^0 -b\,dt = -bt \mid_a^0 \]",
        r"Let $\vec F(x, y) = \langle -y/2, x/2 \rangle$. Then \[ \nabla \times \vec F = 1 \]",
        r"So \[ \hat\imath \times \hat\jmath = \hat k \]",
        r"So \[ \int_0^1 \frac{dx}{x} = \lim_{t \to 0^+} \big[\ln x\big]_t^1 \]",
        r"So \[ E\Big[\sum_{i=1}^N X_i\Big] = E\Big[\sum_{n=0}^\infty 1_{N=n} \sum_{i=1}^n X_i\Big] \]",
    ],
)
def test_it_is_upheld(audit, draft):
    assert audit(draft)[-1].holds


@pytest.mark.parametrize(
    "draft",
    [
        r"So \[ a \times b = -b \times a \]",
        r"The integer $m$ is odd. So \[ \operatorname{sgn}(m) = -1 \]",
        r"So \[ 100 \ \% \ 30 = 10 \]",
        r"So \[ p = P(X \le 1.6) + P(X \ge 9) = P(X \le 1) + P(X \ge 9) \]",
        r"So \[ \sum_{k=0}^l \binom{l}{k} \int \psi(y) y^k dy = 0 \]",
        r"So \begin{align} m &= \int (a + g(c)) f(c) dc \non \\ &= a \int f(c) dc + \int g(c) f(c) dc \end{align}",
        r"So \[ q = \mathbf{z}^T A A \mathbf{z} = \mathbf{z}^T A \mathbf{z} \]",
        r"So \[ du\,dv = -dv\,du \]",
        r"Here $r \cos(\theta) = a$ describes one line, so $r \sin(\theta) = a$ describes the other.",
        r"It is \choice{$y = 2x - 3$}\choice[correct]{$y = 2x + 3$}. Then \[ y^2 - x^2 = (2x + 3)^2 - x^2 \]",
        r"Let $X_i$ be 1 for an empty bin. So \[ E[X] = \sum_{i=1}^n E[X_i] = \sum_{i=1}^n (1 - 1/n)^n. \]"
        r"Let $X_i$ be 1 for one ball. So \[ E[X] = \sum_{i=1}^n E[X_i] = \sum_{i=1}^n (1 - 1/n)^{n - 1} \]",
        r"There is a $c$ such that $g'(c) = 0$, that is, \[ 0 = g'(c) = f'(c) - m \]",
        "Try $(1 + x^2) y'' + 2xy' + (k - x^2) y = 0$ for $x < 1$,\n$(1 + x^2) y'' - 2xy' + (k - x^2) y = 0$",
        r"So \[ \log^{(2)} 16 = 2 \]",
        r"So \[ 1.5e3 = 1500 \]",
        r"So \[ \frac{d}{dx} \sin(x + 1)^2 = 2(x + 1) \cos(x + 1)^2 \]",
        r"Working mod 7, \[ 4 + 5 = 2 \]",
        r"In $\mathbb{Z}_5$, \[ 2 \cdot 3 = 1 \]",
        r"Let \[ F(x) = 2 \int_0^x e^{-t^2} dt. \] Its slope is $F'(x) = 2 e^{-x^2}$. Consider the function"
        r"\[ F(x) = 2 \int_0^{\sqrt{x}} e^{-t^2} dt \]",
        r"In the second quadrant, \[ \cos\theta = -\sqrt{1 - \sin^2\theta} \]",
        r"Put $u = x^2$ first. For the next, we call the radicand by that name, and $du = 3x^2 dx$. So"
        r"\[ \int_0^1 2x^2 \sqrt{1 + x^3} dx = \int_{u(0)}^{u(1)} \frac23 \sqrt{u} du = \frac49 u^{3/2} \big|_1^2 \]",
    ],
)
def test_it_is_not_accused(audit, draft):
    assert not any(link.verdict == "refuted" or link.suspect for link in audit(draft))


@pytest.mark.parametrize(
    "link",
    [
        r"[f(x^2)]' = f'(x^2)",
        r"\sin'(x) = \sin(x)",
        r"E[I_i I_j] = E[I_i] E[I_j]",
        r"E[I_j^2] = E[I_j]",
        r"(I - A)(I - B) = (I - B)(I - A)",
        r"\det(-A) = \det(A)",
        r"\frac{25}{100} = 0.25\%",
        r"E[\min(X, 10)] = E[X]",
        r"\sum_{n=0}^{5} n P(N = n) = E[N]",
        r"P(|S - 10| \le 6) = P(4 \le S \le 17)",
        r"P(X^2 \le 49) = P(-7 \le X \le 8)",
        r"\int_0^1 \frac{dx}{x} = \lim_{t \to 0^+} \ln t",
        r"\frac{d^n}{dt^n} \sum_{m=0}^\infty t^m a^m / m! = \frac{d^n}{dt^n} \sum_{m=0}^\infty t^m a^n / m!",
        r"\frac{d[B]}{dt} = -k[A][B]",
        r"\oint_S \oint \vec{B} \cdot d\vec{s} = 0",
        r"a \text{, } b = ab",
        r"\mbox{--}3 + 5 = 8",
        "X_{(1)} + 1 = X_1 + 1",
        "E_{t-1}[X_t] + 1 = E_{t+1}[X_t] + 1",
        r"\int f \, d\mu = \int f \, d\nu",
        r"\int_A XY \, dP = X \int_A Y \, dP",
        r"\sup_n a_n = \limsup_n a_n",
        r"\sum_{k=1}^{N(t)} X_k \ge X_1 + X_2",
        r"\sum_{k=1}^K \sum_{i : y_i = k} x_i = K \sum_{i : y_i = k} x_i",
        r"\sum_{i \in A} x_i + \sum_{i \notin A} x_i = \sum_{i \in B} x_i",
        r"\frac{\partial}{\partial t} \int_V e \, dV + \oint_S F \, dA = 0",
    ],
)
def test_it_is_not_upheld(audit, link):
    assert not audit(rf"So \[ {link} \]")[-1].holds


def test_a_lone_formula_keeps_its_prime_and_its_branch():
    assert verify.check(r"\sin'(x) = \cos(x)").holds
    assert verify.check(r"\sin'(x) = \sin(x)").verdict == "refuted"
    assert verify.check(r"\cot^{-1}(-1) = \frac{3\pi}{4}").verdict != "refuted"


def test_a_mend_has_its_prime_before_the_argument(audit):
    (found,) = audit(r"So \[ (f(x) g(x))' = f'(x) g(x) + f'(x) g'(x) \]")
    assert "f(x) g'(x)" in found.suggestions[0]


def test_a_package_in_a_subfolder_gives_its_macros(audit, tmp_path):
    for folder, body in (("styles", "#1^2"), ("styles/old", "#1^3")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "mine.sty").write_text(rf"\newcommand{{\sq}}[1]{{{body}}}")
    assert audit(r"\usepackage{mine} So \[ \sq{3} + 1 = 10 \]")[-1].holds
