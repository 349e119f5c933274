"""Which earlier statements a link may rest on, and which it may not be blamed by. The drafts are model-written."""

import pytest

import verify


@pytest.mark.parametrize(
    ("lead", "link"),
    [
        (r"Suppose $g(x) \le -x$. Then", r"g(x) + x \ge 0"),
        ("Let $g(x) = -x^2 - 5$. Then", "g(x) + 1 > 0"),
        ("Let $a = -3b$. Then", "a + 2b > b"),
        ("Let $a_n = -1/n$. Then", r"\sum_{k=1}^n a_k \ge a_1"),
        (r"Let $y = \log x$. Then", r"y + x \ge x"),
        ("Let $y = -x$. Then", r"\sqrt{y^2} = y"),
        ("Let $f(x) < 0$. Then", "|f(x)| = f(x)"),
        ("Let $f(x) > -1$. Then", r"f(x) + x^2 \ge x^2"),
        ("Let $x + y < 0$. Then", "x + y + 1 > 1"),
        (r"Let $f(x) \in [-1, 0]$. Then", r"f(x) + x \ge x"),
        (r"Put $\Re z = x$ and $\Im z = y$. Then", "|z|^2 = x^2 + y^3"),
        ("So", r"(I(h(x) = 0) + r) - (I(g(x) = 0) + r) = 2 (I(h(x) = 0) - I(g(x) = 0))"),
        ("So", r"\int_0^1 \delta(t - 2) \, dt = 1"),
        ("So", r"P(8 \le X \le 13) = P\left( \frac{8 - 10}{4} \le \frac{X - 10}{4} \le \frac{13 - 11}{4} \right)"),
        ("So", r"P(-1 \le Z \le 1) = P(-2 \le Z \le 1)"),
        ("So", r"f(w) = \Re f(w) - 3 \Im f(w)"),
        (r"Let $g[k] = \begin{cases} 1 & k = 0 \\ 0 & \text{else} \end{cases}$. So", "a g[k] + b g[k] = (a - b) g[k]"),
        ("So", r"H(t) + 2 t = 3 H(t) + 2 t - 2"),
        ("So", r"k \frac{d L_k}{dx} + k L_k = k L_k + k \frac{d L_{k-2}}{dx}"),
        ("Here $A = 3$." + "\n" * 30 + "Now $x_n = A 2^n$. We find $A = 2$. So", r"x_n = 3 \cdot 2^n"),
        ("For $x > 1$ we have $F(x) = 1$. In all,", r"F(x) = \begin{cases} 7 & x \le 1 \\ 1 & x > 1 \end{cases}"),
        ("So", r"\frac{d}{dx} \max(x - 1, 0) = \begin{cases} \frac{1}{a - a} & x > 1 \\ 0 & x \le 1 \end{cases}"),
        (
            "So",
            r"\begin{pmatrix} .5 & 0 \\ .1 & .3 \end{pmatrix}^2 = \begin{pmatrix} .26 & 0 \\ .08 & .09 \end{pmatrix}",
        ),
        ("So", r"\left(\frac{dy}{dx}\right)_{i+1} = \left(\frac{dy}{dx}\right)_i"),
        (
            r"Let $q = E[X]$. A hit has $X = 1$, and",
            r"\binom{n}{k} (1 - q)^{n - k} = \frac{n!}{(n + k)! k!} (1 - q)^{n - k}",
        ),
        (
            r"Let $N = r$ and $M = -r \frac{dy}{dx}$. Then",
            r"0 = \frac{\partial u}{\partial x} N + \frac{\partial u}{\partial y} M",
        ),
    ],
)
def test_what_holds_only_at_the_values_that_we_draw_is_not_upheld(last, lead, link):
    assert not last(lead, link).holds


@pytest.mark.parametrize(
    ("lead", "link"),
    [
        (r"Suppose $g(x) \le -x$. Then", r"g(x) + x \le 0"),
        ("Let $g(x) = x^2 + 5$. Then", "g(x) + 1 > 0"),
        ("Let $a = -3b$. Then", "a + 2b < b"),
        (r"Let $y = \log x$ and $x > 1$. Then", r"y + x \ge x"),
    ],
)
def test_what_follows_from_a_sign_is_upheld(last, lead, link):
    assert last(lead, link).holds


@pytest.mark.parametrize(
    ("lead", "link", "right", "wrong"),
    [
        (
            r"We have \[ \frac{S}{v} = \frac{a + b}{v}, \quad \frac{R}{v} = \frac{c^2 + d}{v}. \] Hence",
            r"q = \frac{S/m}{R/k} = \frac{k (a ? b)}{m (c^2 + d)}",
            "+",
            "-",
        ),
        (
            r"The prior is $p(q) = \mathrm{Bet}(q; a, b)$, and $p(y | q) = q^y$. So",
            r"J = p(y | q) p(q) = \frac{q^{y + a - 1} (1 - q)^{b ? 1}}{B(a, b)}",
            "-",
            "+",
        ),
        ("So", r"\begin{pmatrix} 1 & \\ 2 & 1 \end{pmatrix}^2 = \begin{pmatrix} 1 & \\ ? & 1 \end{pmatrix}", "4", "5"),
        ("So", r"(A + B) \otimes C = A \otimes C ? B \otimes C", "+", "-"),
        ("So", r"|x| = \begin{cases} x \quad x \ge 0 \\ ?x \quad x < 0 \end{cases}", "-", "-2"),
        (r"Let $X \sim \mathrm{Pois}(\lambda = 8/2 = 4)$. Then", r"P(X = 1) = 4 e^{-?}", "4", "5"),
        (r"Let $X \sim \mathrm{Pois}(\lambda = 4)$. Then", r"P(X = 1) = \lambda e^{?\lambda}", "-", ""),
        (r"Let $X \sim N(\mu = 1, \sigma = 3)$. Then", r"E[X^2] = 1 + 3^?", "2", "3"),
        (
            r"We have \[ p_j(t + h) = (1 - \lambda h + o(h)) p_j(t) + (\lambda h + o(h)) p_{j-1}(t) + o(h). \] Thus",
            r"p_j(t + h) - p_j(t) = -\lambda h p_j(t) ? \lambda h p_{j-1}(t) + o(h)",
            "+",
            "-",
        ),
        (r"So \[ p(t + h) = (1 - c h) p(t) + h r(t) + o(h). \] Thus", "p'(t) = -c p(t) ? r(t)", "+", "-"),
        (
            r"So \[ \frac{p_j(t + h) - p_j(t)}{h} = -c p_j(t) + c p_{j-1}(t) + \frac{o(h)}{h}. \] Thus",
            r"\frac{d}{dt} p_j(t) = -c p_j(t) + c p_{j?1}(t)",
            "-",
            "+",
        ),
        (r"Put \[ q_i = \sum_{j \ne i} q_{ij}. \] Thus", r"\sum_j q_{ij} = q_i ? q_{ii}", "+", "-"),
        ("So", r"\int u \, dv = uv ? \int v \, du", "-", "+"),
        ("So", r"\int_0^\infty e^{-st} \delta(t - a) \, dt = e^{?as}", "-", ""),
        ("So", r"\sum_{i=1}^{n-6} p^7 = (n - ?) p^7", "6", "5"),
        ("So", r"T = 4 \cdot 3.5 = ?", "14", "12.2"),
        ("So", r"\lim_{s \to 1} \frac{s^3 - 1}{s - 1} = \lim \frac{?s^2}{1}", "3", "2"),
        ("So", r"\eval{\dv{x} \exp\qty{2x}}_{x=0} = ?", "2", "3"),
        ("So", r"\pdv{\qty(x^2 y)}{x}{y} = ?x", "2", "3"),
        ("So", r"\big{(} \frac12 \big{)}^2 = \int_0^1 x^26x \cdot \frac{1}{?} dx", "6", "7"),
        ("So", r"Var(X) = E(X^2) ? (EX)^2", "-", "+"),
        ("So", r"n \hat{\sigma^2} + \hat{\sigma}^2 = (n ? 1) \hat{\sigma^2}", "+", "-"),
        ("Let $V$ be a matrix. Then", r"y^T V^{-1} (y - X b) = y^T V^{-1} y ? y^T V^{-1} X b", "-", "+"),
        ("Let $x$ be a vector. Later,", r"s = \binom{n}{x} x = n \binom{n - 1}{x ? 1}", "-", "+"),
    ],
)
def test_a_step_is_upheld_and_one_edit_to_it_is_refuted(last, lead, link, right, wrong):
    assert last(lead, link.replace("?", right)).holds
    assert last(lead, link.replace("?", wrong)).verdict == "refuted"


@pytest.mark.parametrize(
    "link",
    [
        r"P(X = k \cap Y = 2) = P(X = k | Y = 2) P(Y = 2)",
        r"P(A \wedge B) = P(A | B) P(B)",
        r"\sum_{ij} a_i b_j = \sum_i a_i \sum_j b_j",
        r"\sum_{i=1}^n (x_i - m)^2 = \sum_{i=1}^n x_i^2 - 2 x_i m + m^2",
        r"\int_{c - h}^{c + h} \delta(x - c) \, dx = 1",
        r"E[2X]_{Q} = 2 E[X]_{Q}",
        r"(A \otimes B)(C \otimes D) = AC \otimes BD",
        r"\operatorname{vec}(A X B) = (B^T \otimes A) \operatorname{vec}(X)",
        r"\mathbf{a} \odot (\mathbf{b} + \mathbf{c}) = \mathbf{a} \odot \mathbf{b} + \mathbf{a} \odot \mathbf{c}",
        r"\begin{pmatrix} a & & \\ & \ddots & \\ & & b \end{pmatrix}^2"
        r" = \begin{pmatrix} a^2 & & \\ & \ddots & \\ & & b^2 \end{pmatrix}",
        r"\begin{pmatrix} 1 & 2 \\ 0 & 3 \end{pmatrix}^{-1} = \begin{pmatrix} 1 & -0.67 \\ 0 & 0.33 \end{pmatrix}",
        r"e^{j t} = \cos t + j \sin t",
        r"\sqrt{33.21} = \$5.76",
        r"\sum_{\substack{n = 1 \\ n = \text{odd}}}^\infty \frac{1}{2^n} = \frac23",
        r"|x y| = \left\{ \begin{array}{ll} x y & : x, y \ge 0 \\ |x| |y| & : \text{else} \end{array} \right.",
        r"(x^{*} + 1)^2 = x^{*2} + 2 x^* + 1",
        r"\mathbf{e}^{\prime \top} (A + B) \mathbf{f} = \mathbf{f}^\top (A + B)^\top \mathbf{e}'",
        r"Var_D \left[ 2 X \right] = 4 Var_D [X]",
        r"\sum_{n \in \mathbb{N}_0} q^{n + 1} = \sum_{n \in \mathbb{N}} q^n",
        r"(A + B1) 2 = 2 A + 2 B",
        r"P(8 \le X \le 13) = P(\frac{8 - 10}{4} \le \frac{X - 10}{4} \le \frac{13 - 10}{4})",
        r"E[X.X^2] - 0.E[X] = E[X^3]",
        r"(n + 1).(n - 1) = n^2 - 1",
        r"P(A \mbox{ \bf or } B) = P(A) + P(B) - P(A \mbox{ \bf and } B)",
        r"\lim_{k \in \mathbb{N}} \frac{k}{k + 1} = 1",
        r"\nabla_x g(x) \cdot x + g(x) = \nabla_x (x g(x))",
        r"1.5 c \pm \frac{0.174}{\sqrt{50}} c = 1.5 c \pm 0.025 c",
    ],
)
def test_a_customary_spelling_is_read(last, link):
    assert last("So", link).holds


@pytest.mark.parametrize(
    "text",
    [
        r"Let $X \sim U(-1, 1)$. Then \[ c = E[X^3] - E[X] E[X^2] = 0 - 0.E[X^2] = 0 \]",
        r"Let $P(y) = \mathrm{Normal}(m_y, s)$ and \[ P(x + y) = \mathrm{Normal}(m_x + m_y, s). \]"
        r" So \[ P(x - y) = \mathrm{Normal}(m_x - m_y, s) \]",
        r"They are iid. So \[ E[M_n 1_{S_n > 0}] = E[M_{n-1} 1_{S_n > 0}] + \frac{1}{n} E[S_n^+] \]",
        r"So \[ v = \frac{N_1}{N} - (\frac{N_1}{N})^2 + 0^2 \frac{N_0}{N} = \frac{N_1}{N} \frac{N_0}{N} \]",
        r"Let $X \sim N(330, 50)$. We seek $b$: \[ P(X \ge b) = 0.05 \]",
        r"So \[ v = 0.025 \times 0.999 + 0.24 \times 0.001 = 0.025 \]",
        r"So \[ \lim_{z \uparrow c} D(z) = 1, \quad \lim_{z \downarrow c} D(z) = 0 \]",
        r"So \[ y = r y + a = \frac{a}{1 - r} \] and also \[ y = r y + a + b = \frac{1}{1 - r} (a + b) \]",
        r"The roots are $r = 2, 3$. Also $r = 1, 3$. It is done. Its equation is $r^2 - r - 1 = 0$.",
        r"First \[ RHS = \sum_{i=0}^1 \binom{N}{i} = N + 1. \] Next \[ RHS = \sum_{i=0}^2 \binom{N}{i} \]",
        r"So \[ (x^2 - 1) \frac{d L_1(x)}{dx} = (x^2 - 1) \]",
        r"So \[ s = (1 - p)^3 = 1 - 3 p + 3 p^2 (1 - \theta p) \ge 1 - 3 p \]",
        r"Let $q = 1 - p$. Later on, \[ v = 4 p q^2 + 4 p^2 q = 4 p q (p + q) = 4 p q \]",
        r"So \[ \delta(t - m T) = \frac{1}{T} \delta(\frac{t}{T} - m) \]",
        r"So \[ u^{n+1} = u^n + \frac{\partial u^n}{\partial t} \Delta t"
        r" + \frac{(\Delta t)^2}{2} \frac{\partial^2 u^n}{\partial t^2} + \ldots \]",
        r"So \[ f_i(x) = \begin{cases} b & x = c \\ f_{i-1}(x) & x \ne c \end{cases} \]",
        r"They are iid. So \[ E(X_{i+1}) = \frac{5}{4} E(X_i) \]",
        r"So \[ (P - P_1)^2 = P^2 - P_1 P - P P_1 + P_1^2 = P - P_1 - P_1 + P_1 = P - P_1 \]",
        r"So \[ P(2 < X \le 5) = 0.1, \quad P(2 \le X \le 5) = 0.2 - 0 \]",
        r"So \[ I = \int_0^x t^3 \ln(1 + 2t) dt = \int_0^x (2t^4 - 2t^5 + \frac{8}{3} t^6 - \ldots) dt \]",
        r"So \[ c = \lim_{n \to \infty} \Phi(\sqrt{n} 0^+) = 1 \]",
        r"Let $F(x) = p F_1(x) + (1 - p) F_2(x)$. Then \[ \lim_{x \to \infty} F(x)"
        r" = p \lim_{x \to \infty} F_1(x) + (1 - p) \lim_{x \to \infty} F_2(x) = p + 1 - p \]",
        "a. For $X \\sim U(0, 1)$ it is plain.\n\nb. Here the mean is $m$, and we have \\[ E(X) = 1 \\]",
        r"\begin{enumerate} \item \[ P(A) = 1 - P(A^c) = 1 - \frac{\binom{8}{3}}{12!} \]"
        r" \item \[ P(A) = 1 - P(A^c) = 1 - \frac{\binom{9}{3}}{12!} \] \end{enumerate}",
    ],
)
def test_another_case_is_not_accused(audit, text):
    assert not [found.latex for found in audit(text) if found.verdict == "refuted" or found.suspect]


@pytest.mark.parametrize(
    "text",
    [
        r"So \[ q = \|(P_F - P_R) Y\|^2 = Y^T (P_F - P_R) Y \]",
        r"Let $a = -t^2 + L t$. Then \[ \frac{\der a}{\der t} = -2t + L \]",
        r"So \[ m = \int_{[0,s]} 1_{[0,t]}(u) \, du = \int_{[0,1]} 1_{[0,s]}(u) 1_{[0,t]}(u) \, du \]",
    ],
)
def test_an_edit_that_may_fit_by_chance_refutes_nothing(audit, text):
    assert not [found.latex for found in audit(text) if found.verdict == "refuted"]


def test_a_premise_is_not_blamed_for_its_conclusion(audit):
    premise, *_ = audit(r"\[ u^2 + 3 v = w + t^3 \implies w = u^2 - 3 v - t^3 \]")
    assert premise.verdict == "skipped"


def test_a_plain_slip_is_refuted_though_it_holds_at_a_value_in_its_sentence(audit):
    found = audit(r"At $x = 0$ it vanishes, and \[ g = x^3 + x^2 - 2x = x(x^3 + x - 2) = x(x + 2)(x - 1) \]")
    assert [link.verdict == "refuted" for link in found] == [False, True, False]


def test_a_package_that_inputs_what_can_not_be_read_keeps_its_macros(tmp_path, audit):
    (tmp_path / "own.sty").write_text(r"\input{../../far/shapes.tikzstyles} \newcommand{\twice}[1]{2 #1}")
    (link,) = audit(r"\documentclass{article} \usepackage{own} \begin{document} \[ \twice{x} = x + x \] \end{document}")
    assert link.holds


def test_a_wrong_fraction_is_mended_to_the_right_one(audit):
    _, found, _ = audit(r"\[ v = \frac{13}{45} - \frac{8}{15} \cdot \frac{8}{15} = \frac{1}{255} = 0.0044 \]")
    assert found.suggestions[0].endswith(r"= \frac{1}{225}")


def test_a_bookdown_chapter_has_the_macros_of_those_before_it(tmp_path):
    (tmp_path / "_bookdown.yml").write_text("rmd_files: [a.Rmd, b.Rmd, c.Rmd]")
    (tmp_path / "a.Rmd").write_text(r"\newcommand{\twice}[1]{2 #1}")
    (tmp_path / "b.Rmd").write_text(r"$$\twice{x} = x + x$$")
    (tmp_path / "c.Rmd").write_text(r"\renewcommand{\twice}[1]{3 #1}")
    (link,) = verify.audit(tmp_path / "b.Rmd")
    assert link.holds


@pytest.mark.parametrize(
    ("lead", "link"),
    [
        ("Suppose $g$ is an even function. Then", r"\int_{-a}^0 g(x) \, dx = \int_0^a g(t) \, dt"),
        ("Since $f(-x) = -f(x)$,", r"\int_{-a}^0 f(x) \, dx = -\int_0^a f(t) \, dt"),
        ("If $a$ is odd and $b$ is even, then", r"\gcd(a, b) = \gcd(a, b/2)"),
        ("For odd $n$,", r"\frac{1 - (-1)^n}{n^2} = \frac{2}{n^2}"),
    ],
)
def test_what_the_text_calls_even_or_odd_is_so(last, lead, link):
    found = last(lead, link)
    assert found.holds
    assert "even or odd" in found.note
    assert not last("So", link).holds
