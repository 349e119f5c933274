"""Right lines that look like slips, and wrong ones that a misreading would uphold. The drafts are model-written."""

import pytest


@pytest.mark.parametrize(
    "draft",
    [
        r"\[ \int_0^\infty e^{-st} \, dt = \frac{1}{s} \text{, } s > 0 \]",
        r"\[ \int_0^1{\int_0^2{r^2 \, \mathrm{d}\theta} \, \mathrm{d}r} = \frac23 \]",
        r"\[ \frac{x \cos{(x) - 3x^2}}{x^2} = \frac{\cos(x) - 3x}{x} \]",
        r"\[ \mathcal{L}\{\cos 2t\}(s + 1) = \frac{s + 1}{(s + 1)^2 + 4} \]",
        r"\[ \begin{array}{rcl} -4x & = & 10 \\ [5pt] \frac{-4x}{-4} & = & \frac{10}{-4} \\"
        r" [10pt] x & = & -5/2 \end{array} \]",
        r"Let $s = \frac12 a t^2 + v_0 t + s_0$. Then \[ \frac{ds}{dt} = at + v_0 \]",
        r"Let $x = t - \sin t$ and $y = 1 - \cos t$. Then \[ \frac{dy}{dx} = \frac{\sin t}{1 - \cos t} \]",
        r"\[ \nabla \cdot \nabla T = \nabla^2 T \]",
        r"Let $p(x, y) = x^3 y$. Then \[ p_x = 3x^2 y \]",
        r"Let $Z \sim \text{Gamma}(\lambda = 4, r = 20)$. Then \[ E[Z] = 5 \]",
        r"\[ \begin{array}{ll} 3(x - a) = n \\ & \mid (b - c) \\ x - a = n/3 \end{array} \]",
        r"\[ \begin{array}{rl} & 1 + (x + 1)^2 \\ & \quad u = x + 1 \\ = & x^2 + 2x + 2 \end{array} \]",
        r"Let $f(x) = (x - 1)^3$. Then \[ f'(1) = 0 \]",
        r"\[ L = \sqrt{2L} \quad\Longrightarrow\quad L^2 = 2L \quad\iff\quad L = 0 \quad\text{or}\quad L = 2 \]",
        r"\[ \cos(n\pi)=1 \quad\text{if $n$ is even}\quad\text{and}\ \ \ \cos(n\pi) = -1 \quad\text{if $n$ is odd} \]",
        r"For $f(x) = x^n$ with $n$ even, \[ (-x)^n = (-1)^n x^n = 1 \cdot x^n \]",
        r"For $h < 0$ we have $|0 + h| = |h| = -h$, while for $h > 0$ it is $h$.",
        r"Let $r(t) = t^3$ and $s(t) = 1/t$. Then \[ (rs)(t) = t^3 \frac{1}{t} \]",
        r"\[ \sum_{r=0}^n \binom{n}{r} p^r z^r = \sum \binom{n}{r} (pz)^r = (1 + pz)^n \]",
        r"So \[ \theta = \tan^{-1}(3/4) = 36.87 \]",
        r"So \[ \arctan 1 = 45. \]",
        r"So \[ \cos 22.5 = 0.924 \]",
        r"So \[ \operatorname{sinc}(1) = 0 \]",
        r"\[ d(1 - \alpha) n + d \alpha n = dn \]",
        r"\[ (x \bmod m) = (x \bmod a \frac{m}{a}) \]",
    ],
)
def test_it_is_read_as_it_is_printed(audit, draft):
    found = audit(draft)
    assert any(link.holds for link in found)
    assert not any(link.suspect or link.verdict == "refuted" for link in found)


@pytest.mark.parametrize(
    "draft",
    [
        r"\[ J_{(0,0)} = \begin{pmatrix} 1 & 0 \\ 0 & 2 \end{pmatrix} \]"
        r" and \[ J_{(1,0)} = \begin{pmatrix} 3 & 7 \\ 5 & 2 \end{pmatrix} \]",
        r"\[ y = Ce^{kt} \\ y(0) = Ce^{0} = C \\ y = y_0 e^{kt} \]",
        r"So \[ \frac{CMe^{kt}}{1 + Ce^{kt}} = \frac{M}{1 + Ce^{-kt}} \]",
        r"\[ y = \frac{x}{2}(C_1 - \cos x) - \frac{1}{2x}(\sin x + C_2) = C_1 x + \frac{C_2}{x} - \frac{x \cos x}{2}"
        r" - \frac{\sin x}{2x} \]",
        r"The line is \[ y - 40 = -7t \] Using it, \[ y = -7(3) + 40 = 19 \]",
        r"So \[ y = e^{-t} + e^{3t} \] Solve \[ \begin{cases} y'' + 2y' + 5y = 0 \\ y'(0) = 5 \end{cases} \]",
        r"So \[ 9Ae^{2x} = 27e^{2x} \] Here \[ L y = 2Ae^{-x} = 2e^{-x} \implies A = 1 \]",
        r"\[ \begin{array}{l} x - a = n \implies x = n + a \\ a - x = n \implies x = a - n \end{array} \]",
        r"\[ \begin{array}{l|l} 3 = A(0 - 1)^2 + B(0 - 1) + 5 & 7 = A(2 - 1)^2 + B(2 - 1) + 5 \end{array} \]",
        r"\[ \begin{array}{ll} 3(x - a) = n \\ & \text{:} \, 3 \\ x - a = n/3 \end{array} \]",
        r"So \[ \int_0^k (4 \cos^2 t - \sin t) \, dt = \int_k^{\pi/2} (4 \cos^2 t - \sin t) \, dt \]",
        r"Let $Y \sim U(0, 2)$. Given $X = 1$, \[ P(Y > 1) = \frac{3}{4} \]",
        r"For $2 \le i \le n$ put \[ X_{(n)} = \max_{1 \le i \le n} X_i \]",
        r"Let $f_\theta(x) = \log p_\theta(x)$. Then \[ f_\theta'(x) = \frac{d}{d\theta} \log p_\theta(x) \]",
        r"One is \[ X_t = 0.9X_{t-1} + W_t \] and one is \[ X_t = 0.6X_{t-1} + 0.3X_{t-2} + W_t \]",
        r"Along $F(x, y) = 0$, \[ \frac{dy}{dx} = -\frac{F_x}{F_y} \]",
        r"Set $p = y'$, so \[ y'' = \frac{dp}{dx} = p \frac{dp}{dy} \] One such is \[ y'' + (y')^2 = 0 \]",
        r"Let $f(t, y) = t - y$. Then \[ f'(t, y) = 1 - y' \]",
        r"So \[ D|_0(1) = 1 \]",
        r"Take \[ g_s(t)|_{s=0} = g_0(t), \\ g_s(t)|_{s=1} = g_1(t) \]",
        r"So \[ P_2(x + 1) - P_2(x) = 2 \int_x^{x+1} P_1(t) \, dt \]",
        r"So \[ \begin{bmatrix} 1 & 2 \\ 2 & 4 \end{bmatrix} = 1(4) - 2(2) \]",
        r"So \[ \begin{bmatrix} 6 & 2 \\ 3 & 1 \end{bmatrix} = \begin{bmatrix} 6 & 2 \\ 0 & 0 \end{bmatrix} \]",
        r"So \[ \begin{bmatrix} 4 \\ 2 \end{bmatrix} + 0 = ? \begin{bmatrix} 1 \\ 2 \end{bmatrix} \]",
        r"So \[ 3 - 3 = 0 \] Then the length is \[ = \sqrt{0.6^2 + 0.8^2} \]",
        r"So \[ P(|T| > |u|) = 2 P(T > |u|) \]",
        r"So \[ 1/3 = 33 \frac{1}{3}\% \]",
        r"So \[ \frac{2 \cdot 3^2}{7 + 10^2} = 17\% \]",
        r"So \[ \sqrt{1.3^2 + 1.5^2} \approx 2.0\% \]",
        r"\begin{itemize} \item $\frac{7 - y}{4} \geq 3y + 1$ \item $\frac{7 - y}{4} \leq 3y + 1$ \end{itemize}",
        r"\begin{itemize} \item $f(x) = \cos(\arcsin(x/2)) = \sqrt{4 - x^2}/2$"
        r" \item $f(x) = \sin(\arccos(x/5)) = \sqrt{25 - x^2}/5$ \end{itemize}",
        r"The area is $A = nT$. With twice as many sides, \[ A' = 2nT' \]",
        r"So \[ x = \frac{-10 \pm \sqrt{28}}{-3} = \frac{10 \pm 2 \sqrt{7}}{3} \]",
        r"From $|3t + 1| = \sqrt{5}/2$ we get $3t + 1 = \sqrt{5}/2$ or $3t + 1 = -\sqrt{5}/2$.",
        r"So $\cos(x) (2 \sin(x) - \sqrt{3}) = 0$, and we get $\cos(x) = 0$ or $\sin(x) = \frac{\sqrt{3}}{2}$.",
        r"The first is $x = 2 \arctan(-3) + 2\pi$, and the last is $x = 2 \arctan(-3) + 4\pi \approx 10.07$.",
        r"We get $3x = 0$ or $\sqrt[3]{2 - x} = 0$. The former gives $x = 0$, as $1 + 1 = 2$.",
        r"That fails, for otherwise we'd get \[ 2 = \sqrt{-(-4)} = i \sqrt{-4} = -2 \]",
        r"\begin{enumerate} \item $\log_2(x^3) = \log_2(x)$ \end{enumerate}",
        r"Let $f(x) = x^2 - 4x + 8$. On its right branch, \[ f^{-1}(x) = 2 + \sqrt{x - 4} \]",
        r"So \[ y = x^2 (\ln 3 - \ln 2) = \boldsymbol{x^2 \ln(1.5)} \]",
        r"\pdfstringdefDisableCommands{\def\infty{infinity}} So $y = \lim_{x \to \infty} e^x = \infty$.",
        r"\[ L = \lim_{x \to \infty} \frac{x^3 + 2x}{x^3 + 5} = \lim_{x \to \infty} \frac{1 + 2/x^2}{1 + 5/x^3}"
        r" \quad (\text{on dividing by } x^3) = 1 \]",
        r"So $T(\ln(1 + x); x) = x - x^2/2 + x^3/3$. With $u = -x$, $T(\ln(1 - u); u) = -u - u^2/2 - u^3/3$.",
        r"Put $S_k = \sum_{n=1}^k (-1)^{n+1}$. Then $S_{2m-1} = S_{2m-2} + a_{2m-1} = 0 + (-1)^{2m} = 1$.",
        r"Let $X, Y \sim N(0, 1)$ be perfectly correlated. Then \[ E[(X + Y)^2] = 4 \]",
        r"Let $N$ be a Poisson process with rate $r$, with independent increments. "
        r"Then \[ \operatorname{Var}(N(t + s) - N(s)) = rt \]",
        r"Say $P(X = 0) = 1/4$ and $P(X = 1) = 3/4$, or \[ P(X = 0) = 2/4 \]",
        r"Let $C \sim \text{Bernoulli}(p)$. Then \[ y = C^2 u + (1 - C)^2 v + 2C(1 - C)uv = C^2 u + (1 - C)^2 v \]",
        r"So $P(A)(P(A) - 1) = 0$. Therefore $P(A) = 0$ or $P(A) = 1$.",
        r"With $P(K=1) = 4/7$, $P(K=2) = 2/7$ and $P(K=3) = 1/7$, $E(K) = 1\frac{4}{7} + 2\frac{2}{7} + 3\frac{1}{7}$.",
        r"If $\arg w = 0.03$, then \[ \arg(-w) = 3.17 \] or in degrees \[ \arg(-w) = 182^\circ \]",
        r"\[ 2\frac{1}{2} = 5\frac{1}{2} \]",
        r"\begin{enumerate} \item Here $P(K=0) = 1/3$ and $P(K=1) = 2/3$. \item For a fair coin, "
        r"$E(K) = 0 \cdot \frac12 + 1 \cdot \frac12$. \end{enumerate}",
        r"So \[ 1 - \Phi(10000/2858) = 1 - \Phi(3.5) = 0.02\% \]",
        r"The table would suggest that $\lim_{x \to \infty} \cos(\pi x) = 1$.",
        r"\[ y_n = \frac{r_1^{n+1} - r_2^{n+1}}{\sqrt5} = \frac{r_1^{n+1} - (-1/r_1)^{n+1}}{\sqrt5} \]",
        r"Let $x < 0$. Then \[ f(x) = \sqrt[q]{x^p} = -\sqrt[q]{(-x)^p} \]",
        r"Let $T_2(x) = f(a) + f'(a)(x - a) + \frac12 f''(a)(x - a)^2$. We ask that $T_3''(a) = f''(a)$.",
        r"So \[ c^2 = \frac{B^2}{4A^2} \] This means that \[ A x^2 + A(-2c) x + 1 = A x^2 + B x + 1 \]",
        r"\[ \left[ e^{-ikt} f(t) \right]_{-\pi}^\pi + \int_{-\pi}^\pi f'(t) \, dt = \int_{-\pi}^\pi f'(t) \, dt \]",
        r"As $h = |\vec a| \sin\theta$, the area is \[ A = |\vec a| |\vec b| \sin\theta = |\vec a \times \vec b| \]",
        r"So \[ \operatorname{tr}(I_4) = 4 \]",
        r"So \[ \operatorname{tr}(A + 2I) = \operatorname{tr}(A) + 8 \]",
        r"In interval arithmetic, \[ [1, 2] - [3, 4] = [-3, -1] \]",
        r"In this inner product, \[ \|(1, 2)\|^2 = 2 \cdot 1 + 5 \cdot 4 \]",
        r"So \[ \bar{3} + \bar{4} = \bar{2} \]",
        r"So \[ 100 + 10\% = 110 \]",
        r"So \[ (3 \pm 0.3) + (2 \pm 0.4) = 5 \pm 0.5 \]",
        r"So \[ P(X > 3) = P(X \ge 4) = 1 - P(X \le 3) \]",
        r"So \[ 2n = \lfloor n \rfloor + \lceil n \rceil = n + n \]",
        r"Since $A$ is skew-symmetric, \[ x^T A^T x = -x^T A x \]",
        r"Since $\pi$ is stationary, \[ \pi P^2 = \pi P = \pi \]",
        r"The rate is $5/200 = 2.5$ percent.",
        r"So \[ \binom{49}{6} = 14 \] million.",
        r"So we need $n = 384.16/4 = 97$ people.",
        r"So \[ 52! = 8 \times 10^{67} \]",
        r"So \[ 1/\binom{49}{6} = 1/14000000 \] roughly.",
        r"So \[ \Phi(6) = 1 \] and \[ e^{-20} = 0 \]",
        r"So \[ \pi \cdot 7^2 = \frac{22}{7} \cdot 49 \]",
        r"For a positive time, \[ P(T > t) = e^{-0.8 t} \] So"
        r" \[ F(t) = 1 - P(T > t) = \begin{cases} 1 - e^{-0.8 t} & t \geq 0 \\ 0 & t < 0 \end{cases} \]",
        r"So \[ \pi(2) p(2, 1) = \pi(1) p(1, 2) \quad \Longrightarrow \quad 0.5 \pi(2) = 0.1 \pi(1) \]",
        r"Let $v = (a, b)$. From \[ OA^2 = a^2 + b^2 \] we find that \[ \|v\| = OA = \sqrt{a^2 + b^2} \]",
        r"So \[ \text{either } \quad a + c = k (b + d) \quad \text{or} \quad b + d = k (a + c) \]",
        r"\[ \left\{ \begin{array}{l} y(k) = 2y(k-1) - 3y(k-2), \\ y(0) = 1, \quad y(1) = 3 \end{array} \right. \]",
        r"So \[ P(X \ge 3) = f(3) + f(4) + f(5) \]",
        r"So \[ P(X \le 4) = P(X = 1) + P(X = 2) + P(X = 3) + P(X = 4) \]",
        r"So \[ h_1 = \tfrac12 h_0 + \tfrac12 h_2 = \tfrac12 + \tfrac12 h_2 \]",
    ],
)
def test_it_is_not_accused(audit, draft):
    found = audit(draft)
    assert found
    assert not any(link.suspect or link.verdict == "refuted" for link in found)


def test_braces_that_are_escaped_for_markdown_are_a_set(audit):
    found = audit(r"$$ |\\{ 1, 2, 2 \\}| = |\\{ 1, 2 \\}| $$", ".md")
    assert [link.verdict for link in found] == ["skipped"]


def test_a_fixed_point_is_solved_for(audit):
    lead = r"With $a_{n+1} = \sqrt{6 + a_n}$, \[ L = \lim_{n \to \infty} a_{n+1} = \sqrt{6 + L} \] Squaring gives"
    assert audit(rf"{lead} \[ L^2 = L + 6 \]")[-1].holds
    assert not audit(rf"{lead} \[ L^2 = 6 - L \]")[-1].holds


def test_a_link_that_fails_only_against_a_refuted_one_is_suspect(audit):
    _, first, _, second = audit(
        "So\n\\[ a = (x + 1)^2 - 1 = x^2 + 3x \\]\nand \\[ b = x^3 - a \\] Hence \\[ b + 2 x^2 = x^3 + x^2 - 4x \\]"
    )
    assert first.verdict == "refuted"
    assert (second.verdict, second.suspect) == ("undecided", True)
    assert "line 2, which is itself refuted" in second.reason


def test_what_its_author_calls_wrong_is_not_refuted(audit):
    found = audit(
        r"A wrong way is \[ \int_2^4 \sin u \, du = \left. -\cos(u) \right|_2^4 = \left. -\cos(x^2) \right|_2^4 \]"
    )
    assert [link.verdict for link in found] == ["verified", "undecided"]


def test_the_next_item_gives_no_values_to_a_display(audit):
    found = audit(
        r"\begin{enumerate} \item Here \[ c x^2 = 5 x^2 \] \item for the next curve take $c = 5$. \end{enumerate}"
    )
    assert not found[0].holds
    assert audit(r"Here \[ c x^2 = 5 x^2 \] where \begin{itemize} \item $c = 5$. \end{itemize}")[0].holds


@pytest.mark.parametrize(
    "draft",
    [
        r"Let $a_1 = 1$ and $L = \lim_{n \to \infty} a_n$. Then \[ (L - 2)^2 = 4 \]",
        r"Let $s(t) = 3t$ and $b = s(0)$. Then \[ (at_2 - b) - (at_1 + b) = (at_2 + b) - (at_1 + b) \]",
        r"Let $r(t) = t^3$ and $s(t) = 1/t$. Then \[ (rs)(t) = t^3 \]",
        r"\[ 1 + 4 a_1 + \frac{a_1 b_2}{1 + b_2} + \cdots = 1 + \frac{16 a_1 (1 + b_2)}{4 + 3 b_2} \]",
    ],
)
def test_it_is_not_upheld(audit, draft):
    assert not audit(draft)[-1].holds


def test_an_option_of_a_quiz_is_not_accused(audit):
    found = audit("Which hold?\n\n[x] $2 + 3 \\cdot 4 = 20$\n\n[ ] $2 \\cdot 3 + 4 = 10$\n", ".md")
    assert [(link.verdict, link.suspect) for link in found] == [("skipped", False), ("proved", False)]


def test_one_wrong_member_gives_one_finding(audit):
    gauss = r"\int_{?\infty}^\infty e^{-y^2} \, dy"
    lead = rf"Let \[ I = {gauss.replace('?', '-')} \] Then"
    found = audit(rf"{lead} \[ I^2 = {gauss.replace('?', '-')} {gauss.replace('?', '')} = \pi \]")
    assert [link.verdict for link in found].count("refuted") == 1


@pytest.mark.parametrize(
    ("draft", "why"),
    [
        (r"\[ f''(x) = \frac{d^2 f}{dx^3} = 6x \]", "orders above and below"),
        (r"\[ \lim_{x \to x} f(x) = 2 \]", "target"),
        (r"\[ S = \sum_{j=k+1}^\infty \frac{9}{10^j} = \frac{9}{10^j} \cdot \frac{1}{1 - 1/10} \]", "j is the index"),
        (r"\[ k = \frac{\log(1/2)}{\log(364/365)} \approx 263 \]", "all its terms are defined"),
    ],
)
def test_it_is_suspect_once(audit, draft, why):
    assert [why in link.reason for link in audit(draft) if link.suspect] == [True]


@pytest.mark.parametrize(
    ("draft", "right", "wrong"),
    [
        (r"So \[ P(3 \le X \le 5) = f(3) + f(?) + f(5) \]", "4", "5"),
        (r"So \[ P(3 \le X \le 6) = P(X = 3) + P(X = 4) + P(X = 5) + P(X = ?) \]", "6", "7"),
        (r"So \[ 2 p(1, 2) = p(1, 2) + p(?) \]", "1, 2", "2, 1"),
        (
            r"Let $\mathbf x$ be a vector and $\ell(\mathbf x; p) = k \ln p + (n - k) \ln(1 - p)$. Then"
            r" \[ \frac{d}{dp} \ell(\mathbf x; p) = \frac kp - \frac{n - ?}{1 - p} \]",
            "k",
            "p",
        ),
    ],
)
def test_no_accident_of_our_random_meanings_upholds_it(audit, draft, right, wrong):
    assert [audit(draft.replace("?", each))[-1].holds for each in (right, wrong)] == [True, False]
