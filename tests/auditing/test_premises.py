"""Premises that reach a link indirectly: moments, curves with a parameter, starting values, and all the roots."""

import pytest

CURVE = r"A point moves by $x(t) = t^2 + 6t$ and $y(t) = t^3 - t$."
MOMENTS = r"Let $E[X] = 2$ and $\mathrm{Var}(X) = 3$. Then"
ARROW = r"\newcommand{\vv}[1]{{\overset{\boldsymbol{\rightharpoonup}}{\mathbf{#1}}}}"
PATHS = r"Let $F(x, y) = \frac{3xy}{x^2 + y^2}$. Along $y = 0$, \[ F(x, y) = F(x, 0) = 0. \]"
PARTS = r"\[ u = e^x \qquad dv = \# x \, dx \] \[ du = e^x dx \qquad v = ! x \]"


@pytest.mark.parametrize(
    ("draft", "right", "wrong"),
    [
        (CURVE + r" Then \[ \frac{dy}{dx} = \frac{3t^2 ? 1}{2t + 6} \]", "-", "+"),
        (r"Let $x(t) = t^2$ and $y(t) = t^3$. Then \[ \frac{d^2y}{dx^2} = \frac{?}{4t} \]", "3", "5"),
        (r"Let $x(\theta) = \cos\theta$ and $y(\theta) = \sin\theta$. So \[ \frac{dy}{dx} = ?\cot\theta \]", "-", ""),
        (r"Let $y = x^3$. Then \[ \frac{dx}{dy} = \frac{1}{?x^2} \]", "3", "4"),
        (r"Let $f(x) = x^2$ and $g(x) = x^3$. Then \[ \frac{df}{dg} = \frac{?}{3x} \]", "2", "5"),
        (r"Let $y(u) = u^3$ with $u(x) = x^2 + 1$. Then \[ \frac{dy}{dx} = ?x(x^2 + 1)^2 \]", "6", "7"),
        (ARROW + r" Let \[ \vv{p}(t) = \langle t, 5t \rangle \] So \[ \vv{p}'(t) = \langle 1, ? \rangle \]", "5", "6"),
        (MOMENTS + r" \[ E[X^2] = ? \]", "7", "8"),
        (MOMENTS + r" \[ \mathrm{Var}(2X + 1) = ? \]", "12", "13"),
        (r"Let $E[X] = 2$ and $E[X^2] = 7$. Then \[ \mathrm{Var}(X) = ? \]", "3", "4"),
        (r"Let $X$ have mean $m$ and variance $v$. Then \[ E[X^2] = v ? m^2 \]", "+", "-"),
        (r"Let $X$ have mean 2 and standard deviation 3. Then \[ E[(X - 1)^2] = ? \]", "10", "11"),
        (r"Let $Y = aX + b + \epsilon$, where $\epsilon$ has mean zero. Then \[ E[Y] = aE[X] ? b \]", "+", "-"),
        (r"Take $Z$ standard normal. Then \[ E[Z^4] = ? \]", "3", "4"),
        (r"For an exponential random variable $X$ with rate $c$, \[ E[X^2] = \frac{?}{c^2} \]", "2", "3"),
        (r"We get \[ y = \frac{x^2}{2} + C. \] The condition $y(2) = 3$ gives \[ C = ? \]", "1", "2"),
        (r"Let $Q(t) = Q_0 e^{-kt}$ with $Q(10) = Q_0/2$. So \[ k = \frac{\ln 2}{?} \]", "10", "20"),
        (r"Let $p_t = d_t + \beta p_{t+1}$. Solving forward, \[ p_t = \sum_{j=0}^\infty \beta^j d_{t?j} \]", "+", "-"),
        (r"We solve \[ x^2 - 23x + 42 = 0 \] so \[ (x - 2)(x ? 21) = 0 \]", "-", "+"),
        (r"We solve \begin{align*} 0 &= x^2 - 5x + 6 \\ 0 &= (x - 2)(x ? 3) \end{align*}", "-", "+"),
        (r"We solve \[ x^2 - 23x + 42 = 0 \] so \[ x = ? \]", "21", "22"),
        (r"Let $x = 2\sin\theta$. Then \[ \int \sqrt{4 - x^2} \, dx = 2\theta ? \sin 2\theta + C \]", "+", "-"),
        (r"Let $\tan\theta = x/3$. Then \[ \sec\theta = \frac{\sqrt{9 ? x^2}}{3} \]", "+", "-"),
        (r"Let $f(x) = x^3 + x$ and $g = f^{-1}$. Then \[ g'(2) = \frac{1}{?} \]", "4", "5"),
        (r"Let $P(B = k) = (1 - p)^{k - 1} p$. Then \[ E[B] = \frac{?}{p} \]", "1", "2"),
        (r"Let $S = U + R$, with $U$, $R$ independent. So \[ E[S^2] = E[U^2] + ?E[U]E[R] + E[R^2] \]", "2", "3"),
        (r"Let $y = x^3$. Then \[ \frac{d^2y}{{dx}^2} = ?x \]", "6", "7"),
        (r"\[ \frac{dy}{dx} = ky \] so \[ y(x) = C e^{k?} \]", "x", "k"),
        (r"Let $x^2 + y^2 + z^2 = 1$. Then \[ \frac{\partial z}{\partial x} = ?\frac{x}{z} \]", "-", ""),
        (PATHS + r" Along $y = x$, \[ F(x, y) = F(x, x) = \frac{?x(x)}{x^2 + (x)^2} \]", "3", "4"),
        (r"Then \[ \lim_{x \to c} g(x) = f'(c) \cdot 0 = ? \]", "0", "1"),
        (r"Let $a < b < c$. Then \[ \int_a^c f = \int_a^b f ? \int_b^c f \]", "+", "-"),
        ("True or false: it is so.\n\\section{Sums}\nWe have \\[ \\int_0^1 2t \\, dt = ? \\]", "1", "2"),
    ],
)
def test_it_is_upheld_and_one_edit_to_it_is_refuted(last, draft, right, wrong):
    assert [last(draft.replace("?", right)).holds, last(draft.replace("?", wrong)).verdict] == [True, "refuted"]


@pytest.mark.parametrize(
    "draft",
    [
        r"For $x > 0$, \[ x^y = \exp(\ln(x^x)) = \exp(y \ln x) \]",
        r"So \[ \int_{-a}^a \frac{x}{|x|} dx = (-a) - a = 0 \]",
    ],
)
def test_the_wrong_member_of_a_chain_is_blamed_once(audit, draft):
    first, second = audit(draft)
    assert (first.verdict, second.holds) == ("refuted", True)


@pytest.mark.parametrize(
    "draft",
    [
        r"Let $x = r\cos\theta$ and $y = r\sin\theta$. So \[ \frac{\partial\theta}{\partial x} = -\sin(\theta)/r \]",
        r"Let $A(r) = \pi r^2$. The sphere has area \[ A = 4 \pi r^2. \]",
        r"The zeros satisfy \[ x^2 - 6x + 8 = 0. \] Differentiating gives \[ x = 3 \] for the minimum.",
        r"If we forget the inner function we get \[ \frac{d}{dx} \sin(2x) = \cos(2x). \]",
        r"Correct the following: \[ \frac{d}{dx} \sin(2x) = \cos(2x). \]",
        r"One says that $\int 2x \, dx = x^3$. Who is right?",
        r"Let $x(t) = t^2$. At $t = 1$ one line is \[ y - 1 = \frac23 (x - 1) \] and so \[ y + 2 = -\frac12 (x - 2) \]",
        r"The square is $[0, 1]^2 = [0, 1] \times [0, 1]$.",
        r"\[ y' = -ky \] has the solution \[ y(x) = Ce^{-kx}. \] Now another has \[ y(x) = C_1 e^{kx} + C_2 e^{-kx} \]",
        r"The square of $Z$ is exponential with rate $1$. Then \[ E[Z^2] = 1 \]",
        r"The square of $X$ has mean $1$ and variance $2$. Then \[ E[X^2] = 1 \]",
        r"Let $X$ have mean $0$ and variance $1$. Then \[ E[X^4] = 3 \]",
        r"Given $Y$, $X$ has mean $Y$ and variance $1$. Then \[ \mathrm{Var}(X) = 1 + \mathrm{Var}(Y) \]",
        PARTS.replace("#", "sin").replace("!", r"-\cos")
        + " Once more: "
        + PARTS.replace("#", "cos").replace("!", r"\sin"),
        "Tell if these statements are true or false. " + "It is one of many. " * 30 + "\n\n(b) $\\sqrt{(-2)^2} = -2$.",
    ],
)
def test_it_is_not_accused(audit, draft):
    found = audit(draft)
    assert found
    assert not any(link.suspect or link.verdict == "refuted" for link in found)


@pytest.mark.parametrize(
    "draft",
    [
        r"Let $z = F(x, y)$. Then \[ \frac{\partial}{\partial y} F(x, y) = x - x \]",
        r"One term has $k = j$, in \[ \sum_{k \in S} a(k) P(k, j) = \sum_{k \in S} a(j) P(k, k) \]",
        r"Let $A_k = \sum_{i=1}^k X_i$ and $X_i \sim \mathrm{Exp}(c)$. Then \[ E[A_k] = 1/c \]",
        r"Let $x(t) = t^2$ and $y(t) = 1 + 2t$. At $t = -1$ the tangent is \[ y + 1 = 7(x - 1) \]",
        r"Let $f(u, v) = uv$. So \[ \frac{df}{dz} = \frac{df}{da} \frac{da}{dz} - \frac{df}{db} \frac{db}{dz} \]",
        r"Suppose that $k = n$. Now for any other case, \[ \frac{(k + 1) - 1}{(n + 2) - 2} = \frac{k}{k} \]",
    ],
)
def test_a_special_case_does_not_uphold_it(last, draft):
    assert not last(draft).holds


def test_a_mend_keeps_the_inverse_of_a_matrix_in_its_place(last):
    found = last(r"For matrices $A$ and $B$, \[ (A^T B A)^{-1} A^T B = A^{-1} B^{-1} (A^T)^{-1} A^T B B \]")
    assert found.suggestions[0].startswith(r"(A^\top B A)^{-1} A^\top B = A^{-1} ")
