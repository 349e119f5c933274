"""Links that follow from earlier equations, and those that only seem to. The drafts and labels are model-written."""

import pytest

RECURRENCE = "We have $w_{t+1} = r w_t + s$. Iterating,"
BALANCE = r"Balance gives $\alpha q_n = (n + 1) \beta q_{n+1}$. Hence"
SPRING = "The spring obeys $z'' - 5z' + 6z = 0$. Its general solution is"
NORMAL = r"Let $M$ be a matrix, and let $v$ and $w$ be vectors. Then \[ M^\top M v - M^\top w = 0 \] and so"
DENSITY = r"Let $f_X(x) = 3x^2, \quad 0 \le x \le 1$. Then"


def last(links):
    return [link for link in links if not link.inline and link.latex != r"h \to 0"][-1]


@pytest.mark.parametrize(
    ("lead", "link", "right", "wrong"),
    [
        (RECURRENCE, r"w_t = r^t w_0 + s \frac{1 ? r^t}{1 - r}", "-", "+"),
        (RECURRENCE, r"w_{t+2} = r^? w_t + r s + s", "2", "3"),
        (BALANCE, r"q_n = \frac{(\alpha/\beta)^n}{n!} q_?", "0", "1"),
        (SPRING, "z = C_1 e^{2t} + C_2 e^{?t}", "3", "4"),
        ("We need $3y^2 - 8y + 2 = 0$, so", r"y = \frac{8 \pm \sqrt{64 ? 24}}{6}", "-", "+"),
        (r"As $m \to \infty$,", r"\left(1 + \frac{c}{m}\right)^{2m} \to e^{?c}", "2", "3"),
        ("Then", r"\frac{3k^2 + k}{k^2 + 1} \xrightarrow{k \to \infty} ?", "3", "4"),
        ("Then", r"\frac{1 - \cos h}{h^2} \to \frac{1}{?} \quad \text{as } h \to 0", "2", "3"),
        (r"\[ \alpha q_0 = \beta q_1 \] Thus", r"q_1 = \frac? q_0", r"{\alpha}{\beta}", r"{\beta}{\alpha}"),
        (r"\[ E[V] = E[R] + u E[V]. \] Solving for $E[V]$ gives", r"E[V] = \frac{E[R]}{1 ? u}", "-", "+"),
        (r"\[ T = 1 + p T, \] so that", r"T = \frac{1}{1 ? p}", "-", "+"),
        ("Then", r"\sin x = x - \frac{x^3}{3!} ? \frac{x^5}{5!} - \frac{x^7}{7!} + \cdots", "+", "-"),
        (
            "Then",
            r"\frac{1}{w} \cdot \frac{t \sin w}{3} = \frac{1}{w} \frac{t \sin w}{3} = \frac{?}{3w} t \sin w",
            "1",
            "2",
        ),
        (r"Let $X \sim \text{Geom}(p)$. Then", r"\text{Var}(X) = \frac{1 ? p}{p^2}", "-", "+"),
        ("The variance is defined as", r"\text{var}[Y] = E[(Y - E[Y])?]", "^2", ""),
        (
            "Then",
            r"h(a + u + v, b + 1 - u + 1 - v) = h(a + v + u, b + 2 - u - v) = h(a + u + v, b + 2 - (u ? v))",
            "+",
            "-",
        ),
        ("The mean is", r"E[Y] = \int_{?\infty}^\infty y f_Y(y) dy", "-", ""),
        ("So", r"\frac{197}{219} = 0.?", "900", "800"),
        (r"\[ (a + b)^2 + 1 = 1 + a^2 + \]", r"2ab + b^2 = (b ? a)^2 + 1", "+", "-"),
        ("So", r"\cos(a \pm b) = \cos a \cos b \mp \sin a \sin ?", "b", "a"),
        ("So", r"100 \times 0.5 = 5?", "0", "1"),
        ("Then", r"(a + b)^2 = a^2 \textcolor{red}{\underbrace{+ c - c}_{0}} + ?ab + b^2", "2", "3"),
        ("They are independent. So", r"Var(X) = E(Var(X \mid M)) ? Var(E(X \mid M))", "+", "-"),
        ("Then", r"d(y^3 + y) = (?y^2 + 1) \, dy", "3", "4"),
        ("Let $u = 3x + 1$. Then", r"\int \frac{dx}{3x + 1} = \int \frac{du/?}{u}", "3", "4"),
        ("Then", r"g(t) \sqrt{t} + \sqrt{t} g(t) + g(t) = g(t) (? \sqrt{t} + 1)", "2", "3"),
        ("So", r"\frac{0.1125}{0.375} = 0.?", "3", "4"),
        ("So", r"\frac{1}{2^{3/2}} = 0.3535?", "5", "7"),
        ("So", r"7 + \sqrt{12,100} = 11?", "7", "8"),
        (r"Take $k = 0$ or take $k = n$. That is all. Now", r"(r + (1 - r))^n + n = ?^n + n", "1", "2"),
        (NORMAL, r"M^\top M v = ?M^\top w", "", "-"),
        (r"\[ \frac{dz}{dt} = t z \] Hence", r"\ln |z| = \frac{t^2}{?} + C", "2", "3"),
        (r"Let $g(x) = x^3 + 1$. Then", "g'(2) = 1?", "2", "3"),
        (r"Let $g(x) = 3x + 1$. Then", r"\lim_{x \to 2} g(x) = ?", "7", "8"),
        (
            r"\begin{example} Let $c_n = 3^n$. So $c_1 = 3$, $c_2 = 9$, $c_3 = 27$, $c_4 = 81$ and",
            "c_5 = 24?",
            "3",
            "4",
        ),
        ("So", r"\sum_{k=1}^n k^3 = 1^3 + 2^3 + 3^? + \dots + n^3", "3", "2"),
        ("So", r"\sum_{k=1}^n g(t_k) = g(t_1) + g(t_2) ? \dots + g(t_n)", "+", "-"),
        ("So", r"e^y = 1 + y + \frac{y^2}{2!} + \frac{y^?}{3!} + \cdots", "3", "4"),
        ("So", r"\int_0^9 \sqrt{3 - \sqrt{x}} dx = \int_0^? 2u \sqrt{3 - u} du", "3", "4"),
        ("So", r"|x - 5| = \begin{cases} x - ? & x \ge 5 \\ 5 - x & x < 5 \end{cases}", "5", "6"),
        ("So", r"\lg \frac{n^3}{2} = 3 \lg n ? 1", "-", "+"),
        (
            "So",
            r"\begin{pmatrix} 1 & 2 \\\\ 0 & 1 \end{pmatrix}^2 = \begin{pmatrix} 1 & ? \\\\ 0 & 1 \end{pmatrix}",
            "4",
            "5",
        ),
        ("So", r"\frac{(2.5 + h)^2 - 6.25}{h} = \frac{5h ? h^2}{h}", "+", "-"),
        ("So", r"4 + 7 + 9 = 2? \text{ m}", "0", "1"),
        ("So", r"\frac13 \int_0^3 t^2 dt = ? \text{ m/s}", "3", "4"),
        ("So", r"\begin{aligned} \frac23 \cdot \frac14 &= \frac{1}{?} \end{aligned}", "6", "7"),
    ],
)
def test_a_step_is_upheld_and_one_edit_to_it_is_refuted(audit, lead, link, right, wrong):
    found = [last(audit(f"{lead} \\[ {link.replace('?', x)} \\]")) for x in (right, wrong)]
    assert found[0].holds
    assert found[1].verdict == "refuted"


@pytest.mark.parametrize(
    ("lead", "link", "right", "wrong"),
    [
        (r"Let $Z = (X - a)/b \sim N(0, 1)$. Then", r"P(Z \le -c) = P(Z ? c)", r"\ge", r"\le"),
        (r"Let $X \sim \text{Bin}(n, p)$. Then", r"\text{Var}(X) = n p q^?", "1", "2"),
        (r"Let $Y \sim \text{Po}(2 \cdot 3) = \text{Po}(6)$. Then", "E[Y] = ?", "6", "5"),
        ("We have", r"\int_{-\infty}^\infty 2 g(x) dx = 2 \int_{?\infty}^\infty g(x) dx", "-", "+"),
        ("So", r"\sum_{n=0}^\infty a_n (n) x^{n-1} = \sum_{n=?}^\infty a_n (n) x^{n-1}", "1", "2"),
        (r"Let $U \sim U(0, 1)$ and $X = a + (b - a) U$. So", r"Var(X) = (? - a)^2 / 12", "b", "a"),
        (DENSITY, r"E[X] = \frac{?}{4}", "3", "1"),
        (r"\[ a + b = 5, \quad a - b = 1 \] Hence", "a b = ?", "6", "4"),
        (r"\[ \frac{1}{(x - 1)(x + 3)} = \frac{A}{x - 1} + \frac{B}{x + 3} \] So", "1 = A(x + 3) ? B(x - 1)", "+", "-"),
        (r"\[ 1 = A(x + 3) + B(x - 1) \] Hence", r"A = \frac{1}{?}", "4", "3"),
        ("We have", r"f_{X,Y}(x, y) = f_{Y \mid X}(y \mid x) f_?", "X(x)", "Y(y)"),
        ("We have", r"\hat a \times (\hat a \times \vec b) = ? (\hat a \times \vec b) \times \hat a", "-", "+"),
        ("We have", r"{a + b \over 2}^2 = {(a + b)^2 \over ?}", "4", "2"),
        ("We have", r"c x_1 \cdot c x_2 \cdots c x_n = c^? \prod_{i=1}^n x_i", "n", "2"),
        ("We have", r"P(A \text{ or } B) = P(A) + P(B) ? P(A \text{ and } B)", "-", "+"),
        (NORMAL, r"v = (M^\top M)^{-1} M^? w", r"\top", "{-2}"),
        (r"\[ z'' - 5z' + 6z = 0. \] Try $z = e^{rt}$. We get", "r^2 e^{rt} - ?r e^{rt} + 6 e^{rt} = 0", "5", "4"),
        (r"\[ 600 = 200 e^{150 c} \] Hence", r"\ln ? = 150 c", "3", "4"),
        (r"\begin{align*} 3u^2 - 6u &= 0 \end{align*} Thus", "3u(u ? 2) = 0", "-", "+"),
        ("Let $Q$ be a matrix. Then", r"\frac{d}{dt} e^{2tQ} = ? Q e^{2tQ}", "2", "3"),
        ("So", r"-3 \bmod 8 = ?", "5", "-3"),
        (r"Let $u = \sqrt{x}$. Then", r"du = \frac{?}{2 \sqrt{x}} dx", "1", "2"),
        (r"Let $V_n = 10 C_n$. Then", r"Var(V_n) = Var(? C_n)", "10", "11"),
        ("Let $g(x) = |x|$. Then", r"g'(x) = \begin{cases} -? & x < 0 \\ 1 & x > 0 \end{cases}", "1", "2"),
    ],
)
def test_a_step_is_upheld_only_as_it_is_written(audit, lead, link, right, wrong):
    assert [last(audit(f"{lead} \\[ {link.replace('?', x)} \\]")).holds for x in (right, wrong)] == [True, False]


@pytest.mark.parametrize(
    "text",
    [
        r"We solve $g(x) = 0$. Here $a_0 = 7$, so \[ g(a_0) = g(8) \]",
        r"Let $m_i < 1$. Then \[ \frac{m_i}{1 - m_i} = \frac{m_i}{1 + m_i} \]",
        r"We had $x^2 + y^2 = r^2$. So \[ \left[ -e^{-r^2} \right]_0^\infty = 0 \]",
        r"We had $x^2 - x - 1 = 0$. So \[ x^2 - x - 1 = (x^2 - x - 1)(x + 5) \cdot 3 \]",
        r"Write $v = v(t)$. Then \[ v = 701 t + 200 \]",
        r"Here $dx = s \, dy$. Then \[ x = s y + r s^2 - w \]",
        r"So \[ 170 (1.2) = 205 \]",
        r"Let $y = f(x)$. So \[ f(x + h) - f(x) = f(8) - f(7) \]",
        r"We stop at $t = b$. That is all. Now \[ \int_a^b f(t) dt = \int_a^b f(b) dt \]",
        r"\begin{align*} H_0&: m = 0 \\ H_1&: m > 0 \end{align*} That is all. Now \[ (a + m)^2 = a^2 + 2am + m^3 \]",
        r"So \[ p^2 - q^2 = p - q \]",
        r"So \[ 260 + 260 = 1000 \times 0.5 \]",
        r"Let $G_i(t) = P(N(t) = i)$. So \[ \frac{dG_0(t)}{dt} = \lim_{h \to 0} \frac{G_0(t + h) + G_0(t)}{h} \]",
        r"For $n \ge 4$, \[ 4 + 5 e^{-3 n^2} = 5 e^{-3 n^3} + 4 \]",
        r"Let $c = Cov(X, Y)$. Then \[ X + Y + c = X + Y + 2c \]",
        RECURRENCE + r" \[ w_t = r^t w_0 \]",
        r"Let $c = g(x_1, y_1)$. Then \[ c = g(x_0, y_0) \]",
        r"Let $g(x) = x^3 - 3x$. Then \[ g'(x) = 4 (x - 1)(x + 1), \] which is zero if $x = 1$.",
        r"So \[ \frac{d g(\hat m)}{dm} = 0 \]",
        r"Let $s_n = 2^n$. We had \[ s_2 = 5. \] So \[ s_4 = 17 \]",
    ],
)
def test_no_special_case_upholds_what_would_hold_there_with_any_number(audit, text):
    assert not last(audit(text)).holds


@pytest.mark.parametrize(
    "text",
    [
        r"One model is \[ w_{t+1} = r w_t + s. \] Next we have \[ w_{t+1} = r w_t - s. \]",
        r"The map \[ x^2 + n \to x^2 - n \] is one to one.",
        r"First \[ u(0, t) = 0. \] For the rod we have \[ u_t = u_{xx}, \\ u(0, t) = u(1, t) = 0. \]",
        r"Then \[ (a + b)^2 = a^2 + 2ab + b^2, \] and not \[ (a + b)^2 = a^2 - 2ab + b^2. \]",
        r"Below the axis, \[ \int_a^b g(x) dx = -\int_a^b |g(x)| dx. \]",
        r"So \[ (e^{0.001} - 1)/0.001 = 1.00050016670838. \]",
        r"The first line is \[ y = 3x + 2, \] and the other case gives \[ y - 3x = -2. \]",
        r"Let $X \sim B(2, 3)$. Then \[ E[X] = \frac{2}{5}. \]",
        r"Let $X \mid Z = 1 \sim N(10, 2)$, and $P(Z = 1) = 0.75$.",
        r"Let $X | Y \sim N(0, 4)$. Then \[ E[Y] = 1. \]",
        r"\[ \begin{array}{cc} \hline 1 & 1 - \frac{1}{7} = \frac{6}{7} \\ 2 & 1.5 \\ \hline \end{array} \]",
        r"At the far end \[ y(2) = 0 = A \sin(3 \cdot w \cdot 2). \]",
        r"\[ S = 2 (4 - 1) + 3 (6 - 4) + \] \[ 1 (27 - 24) + 2 (28 - 27) + 1 (31 - 28) = 20. \]",
        r"They are iid: \[ \frac{P(A_1)}{P(A_1) + P(A_2) + P(A_3)} = \frac{0.2 \cdot 0.5}{0.3 \cdot 0.5 + 0.05}. \]",
        r"\[ (a + b)^2 + 3 c = a^2 + 2ab + b^2 + c \] \[ + 2c \]",
        r"Let \[ x \to 0- \] and note that \[ a^2 + 2ab + b^2 = (a + b)^2 \]",
        r"Nearly, \[ \pi \approx \frac{\ln(640320^3 + 744)}{\sqrt{163}}. \]",
        r"Then $\text{var}[Z] = \text{sd}[Z] = 1$.",
        r"We may see $k = 0$ or more, so \[ P(k = 0) + P(k = 1) + \cdots + P(k = 9) = 0.0054. \]",
        r"\[ X \mid Z = 1 \sim N(10, 2), \quad P(Z = 1) = 0.75 \]",
        r"As the models are nested, \[ p(y | m, f) = p(y | m \wedge f) = p(y | m). \]",
        r"For $y' = g(x, y)$ and $y(x_0) = y_0$ let $k = g(x_0, y_0)$. Then $x_1 = x_0 + h$ and $y_1 = y_0 + h k$.",
        r"So \[ 1 - 0.168 - 0.336 = 0.497. \]",
        r"Here $C = y'''(0)$. So \[ y(x) = \frac{(x - 1)^3}{6} + D x + \frac{C}{6} x^3. \]",
        r"Draw the curves \begin{align*} 0 &= x^2 - 2y^2 \\ 1 &= x^2 - 2y^2 \\ 2 &= x^2 - 2y^2 \end{align*}",
        r"One costs $c_1(u) = u + 1$, and so \[ c_2(1 - u) = 1 + (1 - u). \]",
        r"B1 is free, so $M(A1) = B1$. B4 is free, so $M(A2) = B4$. B2 is free, so $M(A3) = B2$.",
        r"The equations are \begin{align*} u &= u/3 + v/6 \\ v &= 2u/3 + v/3 + 2w/3 \\ w &= v/2 + 2w/3 \end{align*}",
        r"So \[ \sum_{k=2}^{n-1} k \lg k \le \frac{n^2 \lg n}{2} - \frac{n^2}{4 \ln 2} - 1. \]",
        r"So \[ \lg^2 (\lg n) = o(\lg n). \]",
        r"We need \[ \lim_{x \to \infty} \left( \frac{2x^2 + 1}{x + 3} - (mx + b) \right) = 0. \]",
        r"So \[ \lim_{x \to 3^-} [x] = 2. \]",
        r"Let $g(x) = x^2$. There is a $c$ in $(0, 2)$ with $g'(c) = 2$.",
        r"So \[ \frac{g(h) - g(0)}{h} = \frac{1}{h^{2/3}}, \] and \[ \lim_{h \to 0} \frac{1}{h^{2/3}} = \infty. \]",
        r"So \[ \lim_{n \to \infty} \frac{a - b}{a - 1} (1 + b)^n = \infty. \]",
        r"Prove that $\lim_{x \to a} \frac{R_n^a(x)}{(x - a)^n} = 0$.",
        r"A student claims that $\sum_{k=1}^\infty k^{-2} = 1.5498$.",
    ],
)
def test_what_is_right_in_its_place_is_not_accused(audit, text):
    assert [link.latex for link in audit(text) if link.verdict == "refuted"] == []


@pytest.mark.parametrize(
    ("law", "means"),
    [
        (r"\mathrm{N}(m, 4)", ["m"]),
        (r"\mathrm{Exp}(4)", ["1/4", "4"]),
        (r"\mathrm{Gamma}(3, 4)", ["3/4", "12"]),
        (r"\mathrm{Beta}(3, 4)", ["3/7"]),
        (r"\mathrm{Unif}(3, 4)", ["7/2"]),
        (r"\mathrm{Bern}(1/4)", ["1/4"]),
        (r"\mathrm{Bin}(3, 1/4)", ["3/4"]),
        (r"\mathrm{Poisson}(4)", ["4"]),
        (r"\mathrm{Geom}(1/4)", ["4", "3"]),
        (r"\Gamma(3, 4)", ["3/4", "12"]),
        (r"\exp(4)", ["1/4"]),
        ("Exp(4)", ["1/4"]),
        ("Poisson(4)", ["4"]),
        ("B(3, 1/4)", ["3/4"]),
    ],
)
def test_each_named_law_has_its_mean_under_each_convention(audit, law, means):
    found = [last(audit(rf"Let $X \sim {law}$. Then \[ E[X] = {mean} \]")) for mean in (*means, "9")]
    assert [link.holds for link in found] == [True] * len(means) + [False]


def test_two_values_may_be_paired_either_way(audit):
    link = last(audit(r"So \[ r = -p \pm \sqrt{p^2 - w^2} = -p \pm \sqrt{-1} \sqrt{w^2 - p^2} \]"))
    assert not link.suspect and link.verdict != "refuted"


def test_a_solution_names_the_equation_that_it_solves(audit):
    link = last(audit(SPRING + r" \[ z = C_1 e^{2t} + C_2 e^{3t} \]"))
    assert "solves" in link.reason
    assert [use["latex"] for use in link.uses] == ["z'' - 5z' + 6z = 0"]


def test_answers_to_choose_from_excuse_nothing_after_them(audit):
    question = r"Which of these is right? \begin{choices} \choice one \choice two \end{choices} Now"
    assert last(audit(question + r" \[ 4x^3 - 2x = 4x (x^2 + 1/2) \]")).verdict == "refuted"


def test_a_starred_environment_is_no_star_beside_a_dot(audit):
    text = "So\n\n$$\n\\begin{align*}\n\\frac23 \\cdot \\frac14 &= \\frac17\n\\end{align*}\n$$\n"
    assert last(audit(text, ".md")).verdict == "refuted"


@pytest.mark.parametrize(
    "text",
    [
        r"\[ \int_c^0 u^2 du = \lim_{b \to 0} \int_c^b u^2 db \]",
        r"\[ y = \lim_{x \to 2} x^2 + \lim_{x \to 2} x = \lim_{x \to 2} (x^2 + x) = 2^2 + 2 = 7 \]",
        r"\[ \frac{d}{dx} \frac{1}{x + y} = \frac{\frac{d}{dx} (x + y)}{(y - x)^2} \]",
        r"\[ g'(x_1) = g'\_i(1) \]",
        r"\[ G(t, y, \dot y) = 0, \quad y' = 2 \dot y \]",
    ],
)
def test_odd_notation_causes_no_fault(audit, text):
    assert {"fault" in link.reason for link in audit(text)} == {False}
