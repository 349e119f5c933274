"""Manuscripts with no comments for us. The drafts and their labels are model-written."""

import pytest

from tests.cases import cases

QUADRATIC = r"-\mathbf{y}^\top \Sigma^{-1} \mathbf{y} / 2"


def lines(links, *kinds):
    return [link.line for link in links if ("suspect" if link.suspect else link.verdict) in kinds]


@pytest.mark.parametrize("case", cases("manuscripts.jsonl"), ids=lambda case: case["id"])
def test_a_drafts_slip_is_refuted_on_its_line_and_nothing_else_is(case, audit):
    links = audit(case["text"], case["suffix"])
    assert lines(links, "refuted", "suspect") == case["slip_lines"]
    assert set(case["must_check"]) <= set(lines(links, "proved", "verified"))


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        (r"\[1+1=3\]", "1+1=2"),
        (r"So $\frac{d}{dt} \cos 3t = 3 \sin 3t$.", None),
        (r"Then \[ \int t e^{2t} dt = \frac{t}{2} e^{2t} + \frac14 e^{2t} + C. \]", r"- \frac14"),
        (r"Let $X \sim \mathrm{Exp}(\mu)$. Then \[ \mathbb{E}[X^2] = \frac{3}{\mu^2}. \]", r"\frac{2}{\mu^2}"),
        (r"\[ (y - Xb)^\top (y - Xb) = y^\top y + 2 b^\top X^\top y + b^\top X^\top X b \]", "y - 2 b"),
        (r"\[ \binom{n}{k} = \frac{n!}{k! \, (n + k)!} \]", "(n - k)!"),
        (r"\[ (a + x)(b + x) - (a - x)(b + x) = ab + ax + bx + x^2 + ab - ax + bx + x^2 \]", "x^2 - ab"),
        (r"Let $X \sim \mathrm{Exp}(\mu)$. Then \[ F_X(t) = 1 + e^{-\mu t}. \]", "1 - e"),
        (r"Let $g(t) = a t^2 + b t + c$. Then \[ g''(t) = 3a. \]", "2a"),
        (r"Let $g(t) = t^3 - 4t$. Then \[ g'(t) = 3t^2 - 5. \]", "3t^2 - 4"),
        (r"\[ \sum_{j=1}^n (x_j + 1) = n + \sum_{i=1}^n x_j \]", r"\sum_{j=1}"),
        (r"\[ \sum_{n=0}^\infty n (1 - p) p^k = \frac{p}{1 - p} \]", "p^n"),
        (r"\[ \frac{d}{dy} (t^3 + t) = 3t^2 + 1 \]", "dt"),
        (r"\[ \sec t = 1 + \frac{t^2}{2} + \frac{7t^4}{24} + \cdots \]", "5t^4"),
        (r"\[ (1 - e^{-\mu h})^2 = \mu^2 h^2 + \mu^3 h^3 + o(h^3) \]", r"h^2 - \mu^3"),
        (r"\[ (t + 1)^4 = t + 4t^3 + 6t^2 + 4t + 1 \]", "t^{4}"),
        (r"So \[ \log_3 28 = 3. \]", "27"),
        (r"\newcommand{\half}{\frac12} \[ \half (a+b)^2 = \half a^2 - ab + \half b^2 \]", r"\half a^2 + ab"),
    ],
)
def test_a_slip_is_refuted_with_its_mend_in_the_authors_notation(audit, text, mend):
    (link,) = (link for link in audit(text) if link.verdict == "refuted")
    assert link.counterexample["lhs"] != link.counterexample["rhs"]
    assert link.suggestions and (mend or "") in link.suggestions[0]


@pytest.mark.parametrize(
    "text",
    [
        r"We solve \[ 2x^2 = x^2 + 2. \]",
        r"Suppose that $f(x + T) = f(x)$ and $f(-x) = f(x)$.",
        r"Then \[ 1 + 1 = 3, \] which is a contradiction.",
        r"Let $y = x^2 + 1$. Another example is \[ y = x^2 - 1. \]",
        r"\[ E[(A + B)^2] = E[A^2] + E[B^2] \]",
        r"\[ \cos(n \pi) x + \sin(a \pi) x^2 = (-1)^n x \]",
        r"\[ 3 \text{ km} = 3000 \text{ m} \]",
        r"\[ \exp\left(\int \frac{2}{t} dt\right) = t^2 \]",
        r"At $t = 0$ it starts. Later \[ t v' = v^2 + v - v. \]",
        r"\[ \int_0^1 e^{-x^2} dx \approx 0.7471 \]",
        r"\[ 0.333 \cdot 3 = 1 \]",
        r"The matrix is a projection: \[ Q^2 = Q. \]",
        r"Here \[ dx = 0.2. \]",
        r"So \[ \pi(10^3) = 168. \]",
        r"This gives $\cos^2 t = \cos t$, and \[ |1/w| = |w|. \]",
        r"Each gets \[ \frac{7000}{24 - 3} = 333. \]",
        r"So \[ |c^2 W| = (c^2)^n |W|. \]",
        r"Then \[ \mathbf{z}^T B B \mathbf{z} = \mathbf{z}^T B \mathbf{z}. \]",
        r"Let $Y \sim \mathrm{Bin}(n, p)$. By independence \[ Var(Y) = Var(Y_1) + \dots + Var(Y_n). \]",
        r"Let $X \sim U(a, b)$, where $k$ is an integer. Then \[ f_X(k) = \frac{1}{b - a + 1}. \]",
        r"Let $X \sim \mathrm{Geo}(p)$. Then \[ f_X(k) = p (1 - p)^k. \]",
        r"So \[ a \cdot r^2 / r = a * r^2. \]",
        r"\[ \pi = 3.14159265358979324 \]",
        r"\[ \int_{C_1} f \, ds + \int_{C_2} f \, ds = \int_C f \, ds \]",
        r"Both dice agree: \[ P(A = B) = \sum_{i=1}^6 P(A = i, B = i). \]",
        r"The pieces meet: \[ V_i(t_{i+1}) = V_{i+1}(t_{i+1}). \]",
        r"So \[ -\frac{a - b}{c - b} = \left| \frac{a - b}{c - b} \right|. \]",
        r"Growth is \[ w(t) = A e^{rt}. \] The next one describes decay: \[ \frac{dw}{dt} = -r w. \]",
        r"One model is \[ \frac{dw}{dt} = r w. \] Next, we have \[ \frac{dw}{dt} = -r w. \]",
        r"One model is \[ w' = r t w. \] Next, we have \[ w' = -r t w. \]",
        r"The path turns, and $(c|_{[2,3]})'(2) = (0,1)$.",
        r"Thus \begin{align*} ((t - a)/b)^2 &= 3 \ln 2 \\ (t - a)/b &= \pm\sqrt{3 \ln 2} \end{align*}",
        r"Take $s = 0$ first. That gives nothing. Hence \[ \cos(\sqrt{s} \, \frac{\pi}{4}) = 0. \]",
        r"The rod has $w(1,t) = 0$. It is clamped: \[ w(1,t) = w_x(1,t) = 0. \]",
        r"By parts, \[ \int w \, dz = wz - \int z \, dw. \]",
        r"We have \[ \frac{ds}{dt} = e^t. \] Thus \[ ds = e^0 \cdot dt. \]",
        r"To first order $\ln(1.4) \approx 0.4$.",
        r"\[ g(s) = E[e^{-s T^{(1)}/2}] = E[e^{-s T^{(2)}/2}] \]",
        r"There is one function $G$ with $G(1) = 3$ and $G'(t) = G(t)$.",
        r"Here $w_1 = 2$ and $v_1 = t$. So \[ \sum_{j=1}^2 w_j v_j = 2 \cdot t + 0 \cdot t^2 = 2t. \]",
        r"\[ \lim_{t \to 0} t \frac{A(t)}{B(t)} = \lim_{t \to 0} t \frac{t(2+t)}{2t^2} = 1 \]",
        r"The child has \[ g = B g^{[1]} + (1 - B) g^{[2]}. \]",
        r"\[ R(3^m) = R(3) + R(3) + \cdots + R(3) = m R(3) \]",
        r"Now $h = 4$, so \[ 10 = \frac{\pi}{3} \cdot 2 \cdot 4 \cdot \frac{dh}{dt}. \]",
        r"Pick one. \begin{choices} \choice $\lim_{t \to 0} \frac{\tan t}{t} = 2$ \end{choices}",
        r"True or false? Give a reason. \[ \int_0^2 t^2 dt = 4 \]",
        r"Let $S \sim \mathrm{Exp}(n c)$. Then \[ P(S > t) = \prod_{k=1}^n P(S_k > t) = \prod_{k=1}^n e^{-c t}. \]",
        r"Then \[ q(t + h) = (1 - c h + o(h)) q(t) + c h r(t) + o(h). \]",
        r"Then \[ \frac{q(t + h) - q(t)}{h} = c r(t) - c q(t) + \frac{o(h)}{h}. \]",
        r"So \[ \int_A ds = \int_B ds. \]",
        r"So \[ \log \Gamma(s) = s \log s - s + O(\log s). \]",
        r"In polar form $(-3, \pi/3) = (3, 4\pi/3)$.",
        r"Here $N(2) \sim \mathrm{Poiss}(6)$. Later \[ P(N(5) = 0) = e^{-15}. \]",
        r"Modulo 5 we get $2^2 \equiv 3^2$.",
        r"Its roots are \[ \frac{3 \pm \sqrt{9 - 8}}{2} = 2 \] and 1.",
        r"Below the axis, \[ \int_a^b g(t) dt = -\int_a^b |g(t)| dt. \]",
        r"So \[ P(N \ge 3) = 1 - P(N \le 2). \]",
        r"By symmetry \[ P(W \le -c) = P(W \ge c). \]",
        r"\[ \frac{q(1, 1)}{r(1)} = \frac{3}{4} \] and likewise \[ \frac{q(1, 2)}{r(1)} = \frac{3}{4} \]",
        r"\[ \int_1^2 2t \cos(t^2) dt = \int_{t=1}^{t=2} \cos u \, du = \sin 4 - \sin 1 \]",
        r"\[ \sum_{i=1}^n (x_i - \bar x) y_i = \sum_{i=1}^n (x_i - \bar x)(y_i - \bar y) \]",
    ],
)
def test_what_is_supposed_or_rests_on_more_is_not_accused(audit, text):
    assert lines(audit(text), "refuted") == []


@pytest.mark.parametrize(
    "text",
    [
        r"Let $\cos(x) = 0$. \section{Next} Then \[ \cos x = \frac{e^{ix} - e^{-ix}}{2}. \]",
        r"They are independent. \[ Var(X + Y) = Var(X) + Var(Y) + 3 Cov(X, Y) \]",
        r"\[ \lim_{n \to \infty} a_n = 0 \]",
        r"\[ P(X > 40) = 0 \]",
        r"\[ \sum_{x \in B} P(X = x) = 1 \]",
        r"\[ \sum_{x \in A} f_X(x) = 1 \]",
        r"\[ E(X) = \int_A x f_X(x) \, dx \]",
        r"Let $X \sim \mathrm{Exp}(a)$. \[ f_X(-1) = a e^a \]",
        r"Let $X \sim \mathrm{Exp}(a)$. \[ \int_{-2}^{-1} f_X(z) \, dz = \int_{-2}^{-1} a e^{-a z} \, dz \]",
        r"\[ \int_{-2}^{-1} \mathrm{Exp}(z; a) \, dz = \int_{-2}^{-1} a e^{-a z} \, dz \]",
        r"\[ \int_{C_1} f \, ds = \int_{C_2} f \, ds \]",
        r"\[ \int_{-\infty}^\infty \max(0, 1 - (t - 90)^2) dt = \int_{-\infty}^\infty 0 \, dt \]",
        r"Let $g(b) = 0$. Then \[ g'(c) = 0. \]",
        r"For $x < 0$ we have \[ |x| = x. \]",
        r"The case $x = c$ is plain. Now \[ (x - c)(x + c) = (x - c)^2. \]",
        r"Take $h = 0$ and $k = 3$. That is dull. Next \[ y + k = y + 3 - 5 h. \]",
        r"Let $Y = 2X$. Then \[ f_Y(y) = f_X(y / 2). \]",
        r"\[ X (X^\top X)^{-1} X^\top y = y \]",
        r"Let $b = (X^\top X)^{-1} X^\top y$. Then \[ (y - Xb)^\top (y - Xb) = 0. \]",
        r"\[ w + w(0) = w \]",
        r"\[ G(\infty) - G(-\infty) = 1 - 1 \]",
        r"Let $X \sim \mathrm{Poiss}(a)$. \[ f_X(k) = a^k e^{-a} / k \]",
        r"Let $g(k) = P(N = k)$. Then \[ P(N \ge 3) = g(3) - g(4) + g(5). \]",
        r"Let $b = (X^\top X)^{-1} X^\top y$. Then \[ \frac1n (y - Xb)^\top (y - Xb) = 0. \]",
        r"\[ \int_C \mathbf{F} \times d\mathbf{r} = \int_C \mathbf{F} \cdot d\mathbf{r} \]",
        r"\[ 2 (\#A) = 2 \]",
        r"\[ m = O(n) \]",
        r"\[ T(n) = O(n^2) \]",
        r"\[ n \log n = O(n) \]",
        r"\[ O(h) - O(h) = O(h^2) \]",
        r"Let $T(n) = O(n)$. Then \[ T(2n) = 2 T(n). \]",
        r"Near $x = 0$ we have \[ x + x^3 \approx 2x. \]",
        r"\[ \overline{e^{it}} = e^{it} \]",
        r"\[ \operatorname{sgn}(a) = \operatorname{sgn}(b) \]",
        r"\[ \int_a^b (v w^2)' dt = 0 \]",
        r"\[ E[e^{\int f(x) dN}] = \exp(\int_S f(x) dx) \]",
        r"They are independent. \[ Var(X_1 + \dots + X_n) = n Var(X_1) \]",
    ],
)
def test_what_does_not_follow_is_not_upheld(audit, text):
    assert not audit(text)[-1].holds


@pytest.mark.parametrize(
    "text",
    [
        r"a b - c = a b {\color{red} - a c + a c} - c",
        r"\lim_{b \to \infty} \left. -e^{-x} \right|_0^b = 1",
        r"(f g)'(x) = f'(x) g(x) + f(x) g'(x)",
        r"p(y \mid \theta) p(\theta) = p(\theta \mid y) p(y)",
        r"\int_0^\infty \mathrm{Gam}(x; a, b) \, dx = 1",
        r"E[E[X \mid Y]] = E[X]",
    ],
)
def test_an_identity_in_a_texts_own_notation_is_upheld(audit, text):
    assert audit(f"\\[ {text} \\]")[0].holds


@pytest.mark.parametrize(
    ("context", "link", "right", "wrong"),
    [
        ("", r"\sum_0^n r \binom{n}{r} = n 2^{n-?} ~~~~ n > 0", "1", "2"),
        ("", r"\mathop{\sum\sum}_{i<j} ? x_i x_j + \sum_i x_i^2 = (\sum_i x_i)^2", "2", "3"),
        ("", r"\frac{x^3}{3}\Big]_0^1 + t^2 \bigr\rvert_1^2 = \frac{?}{3}", "10", "13"),
        ("", r"\lim_{\Delta x \to 0} \frac{(x + \Delta x)^2 - x^2}{\Delta x} = ? x", "2", "3"),
        ("", r"\lim \frac{2n}{n + 1} = \answer{?}", "2", "1"),
        ("", r"1100_2 \cdot 2 = ? \,\mathrm{m}/\mathrm{s}^2", "24", "22"),
        ("", r"c \begin{pmatrix} a_1 \\ \vdots \\ a_n \end{pmatrix} = (c a_1, ? a_n)", "c", ""),
        ("", r"\sum_y P(Y = y) E[X \mid Y = y] + P(X \notin A) = E[X] + 1 ? P(X \in A)", "-", "+"),
        ("", r"\nabla \cdot (f \mathbf{F}) = \nabla f \cdot \mathbf{F} ? f \nabla \cdot \mathbf{F}", "+", "-"),
        (r"$\mathbf{F} = xy \hat\imath + z \hat\jmath + x \hat k$", r"\nabla \times \mathbf{F} = -(1, 1, ?)", "x", "y"),
        ("$f(x, y) = x^2 y$", r"\nabla f(1, 3) = \langle ?, 1 \rangle", "6", "3"),
        ("$g = x^2 + z^2$", r"\nabla^2 g = ?", "4", "2"),
        ("$v(a, b) = (a - b)^2$", r"\frac{\partial v}{\partial b} = 2 (?)", "b - a", "a - b"),
        ("$x^2 + y^3 = 9$", "2x + ? y^2 y' = 0", "3", "2"),
        ("", r"\sum_{i=1}^n (a[i] - a[i - 1]) = a[n] - a[?]", "0", "1"),
        ("", r"\lim_{b \to \infty} \int_1^b \frac{dx}{x^2} = \lim_{b \to \infty} (1 ? \frac{1}{b})", "- b^0", "+ b"),
        ("", r"\int_0^1 \int_0^x \int_0^y z \, dz \, dy \, dx = \int_0^1 \int_0^x y^2 / ? \, dy \, dx", "2", "3"),
        ("$u = 1 + x^2$", r"\int x^3 \sqrt{1 + x^2} \, dx = \int \frac{x^2 \sqrt{u}}{?} \, du", "2", "3"),
        ("$x y = 4$", r"y \frac{dx}{dt} = ? x \frac{dy}{dt}", "-", ""),
        (r"$x = \sin\theta$", r"\int \sqrt{1 - x^2} \, dx = \int \cos^? \theta \, d\theta", "2", "1"),
        (r"$X \sim \mathrm{Beta}(a, 1)$", "f_X(x) = a x^{?}", "a - 1", "a"),
        ("", r"3n^2 + n \log n = O(n^?)", "2", "1"),
        ("", r"g(t + h) - g(t - h) = 2h g'(t) + O(h^?)", "3", "4"),
        ("", r"\sin t = t + o(t^?)", "2", "3"),
        ("", r"\lim_{h \to 0} \frac{c h + ?(h)}{h} = c", "o", "O"),
        ("", r"\sum_{k=1}^\infty \frac{?}{k} = \infty", "1", "-1"),
        ("", r"\lim_{t \to 0} (\csc t - \cot t) / t = 1/?", "2", "3"),
        ("", r"c + c + \cdots + c = ? c", "n", "(n + 1)"),
        ("", r"b_n t^n + \cdots + b_1 t + b_0 = \sum_{k=?}^n b_k t^k", "0", "1"),
        ("", r"\int \frac{dt}{1 - t} = t + \frac{t^2}{2} + \frac{t^3}{?} + \cdots + C", "3", "6"),
        ("", r"\frac{dy}{dt} = \frac{dy}{du} \frac{?}", "du}{dt", "dt}{du"),
        ("", r"\frac{d}{dt} (u^2) = ? u \dot u", "2", "3"),
        ("", r"\int_a^b u v' dt = [u v]_a^b ? \int_a^b u' v \, dt", "-", "+"),
        ("", r"\left|\matrix{{\bf i} & {\bf j} & {\bf k} \cr a & 0 & 0 \cr b & c & 0}\right| = ? {\bf k}", "ac", "ab"),
        ("", r"\root 3 \of {0.1\bar6 \cdot 48} = ? \eqno(7)", "2", "3"),
        ("", r"\frac{2000}{3} \pi \approx ?", "2094", "2097"),
        ("$a < b$", r"P(a < X \le b) + E[X] = \int_a^b f(t) dt + \sum_x x^? f(x)", "1", "2"),
        ("the $X_i$ be iid", r"Var(X_1 + \dots + X_n) = n^? Var(X_1)", "1", "2"),
        (r"$H = X (X^\top X)^{-1} X^\top$", r"(I - H) (I - H) y = (I - ? H) y", "", "2"),
        ("$g(t) = t^2$ and $h(t) = 3t$", r"(g \circ h)'(t) = ? t", "18", "6"),
        ("", r"(g^{-1})'(y) = 1 / g'(?)", "g^{-1}(y)", "y"),
        ("$G(x, y) = x^3 y$", r"G^{(2,1)}(1, 5) = ?", "6", "30"),
        (r"$S_n \sim \mathrm{Exp}(c n)$", r"\sum_{j=1}^n E[S_j] = \sum_{j=1}^n 1 / (c ?)", "j", "n"),
        ("", r"\begin{aligned} 10 &= 1 + 2 \\ &\qquad{}+ 3 + ? \end{aligned}", "4", "5"),
        ("", r"\tanh^{-1} m = m + \frac{m^3}{?} + \cdots", "3", "4"),
        ("$Y = X + c$", "F_Y(y) = F_X(y ? c)", "-", "+"),
        ("", r"\int_{\mathcal X} x^2 f_X(x) \, dx = M_X?(0)", "''", "'"),
        ("", r"\mathcal{N}(\mathbf{y}; 0, \Sigma) = e^{?} / \sqrt{(2 \pi)^n |\Sigma|}", QUADRATIC, "-" + QUADRATIC),
    ],
)
def test_a_link_is_upheld_as_it_is_written_and_not_otherwise(audit, context, link, right, wrong):
    found = audit("".join(f"\\section{{A}} Let {context}. \\[ {link.replace('?', x)} \\]\n" for x in (right, wrong)))
    assert [link.holds for link in found if not link.inline] == [True, False]


def test_what_has_a_definite_value_needs_no_mend_to_be_refuted(audit):
    wrong = [r"17 \cdot 23 + 5^3 = 812", r"\int_0^1 x e^x dx = \frac{e}{3} + 2", r"\frac{d}{dx} x^2 \sin x = e^x / 7"]
    assert lines(audit("\n".join(f"\\[ {link} \\]" for link in wrong)), "refuted") == [1, 2, 3]


def test_a_long_integer_must_be_right_to_its_last_digit(audit):
    links = audit("\\[ 2^{64} = 18446744073709551616 \\]\n\\[ 2^{64} = 18446744073709551617 \\]")
    assert [link.verdict for link in links] == ["proved", "refuted"]
    assert links[1].counterexample["rhs"] == "18446744073709551617"


def test_one_slip_gives_one_finding(audit):
    rows = [r"(a + 1)^2 - 1 &= a^2 + 3a", "&= a (a + 3)", "&= a (a + 2) + a"]
    links = audit("\\begin{align}\n" + "\\\\\n".join(rows) + "\n\\end{align}")
    assert (lines(links, "refuted", "suspect"), lines(links, "proved")) == ([2], [3, 4])


def test_a_verdict_names_what_it_uses_and_an_exercise_ends_its_own(audit):
    text = "Let $r = 2s$.\n\\begin{exercise}\nLet $r = 3s$.\n\\[ r + s = 4s \\]\n\\end{exercise}\n\\[ r + s = 3s \\]"
    first, second = audit(text)
    assert [(use["latex"], use["line"]) for link in (first, second) for use in link.uses] == [
        ("r = 3s", 3),
        ("r = 2s", 1),
    ]


def test_each_row_has_its_own_line_and_label_and_an_odd_bracket_costs_only_its_links(audit):
    rows = [
        r"x + x &= 2x \label{a}",
        r"&= (2x \label{b}",
        r"&= x \cdot 2",
        r"y y &= y^2 && \text{as $y > 0$} \label{d}",
    ]
    links = audit("\\begin{align}\n" + "\\\\\n".join(rows) + "\n\\end{align}")
    assert [(link.line, link.label, link.holds) for link in links] == [
        (2, "a", True),
        (3, "b", False),
        (4, None, True),
        (5, "d", True),
    ]


def test_a_display_that_starts_with_a_sign_goes_on_from_the_one_before(audit):
    links = audit("$$(a + b)^2 = (b + a)^2.$$\n\n$$= a^2 + 2ab + b^2$$\n\n$$= a (a + 2b) - b^2$$", ".md")
    assert [(link.line, link.verdict) for link in links] == [(1, "proved"), (3, "proved"), (5, "refuted")]


def test_the_counterexample_to_an_expansion_names_its_small_variable(audit):
    (link,) = audit(r"\[ e^{2h} = 1 + 3h + O(h^2) \]")
    assert link.verdict == "refuted" and 0 < float(link.counterexample["at"]["h"]) < 1e-3


def test_bookdown_labels_name_a_link_and_are_cited(audit):
    label, cited = r"\begin{equation} w = 3v. (\#eq:w) \end{equation}", r"By \@ref(eq:w), $$w + v = 4v$$"
    first, second = audit(f"{label}\n\n# Later\n\n{cited}", ".Rmd")
    assert (first.label, first.latex, second.holds) == ("eq:w", "w = 3v", True)


def test_terms_that_dots_leave_out_of_a_list_of_data_are_not_held_against_it(audit):
    assert lines(audit(r"So \[ \frac{1}{9} (4 + 4 + \cdots + 7) = \frac{50}{9}. \]"), "refuted", "suspect") == []


def test_a_slip_that_an_old_value_happens_to_uphold_is_suspect(audit):
    text = r"We start at $s = 1$, so \[ \frac{d}{ds} (s^2 + 4)^3 = 6s (s^3 + 4)^2. \]"
    assert lines(audit(text), "suspect") == [1]


def test_a_derivative_of_any_order_is_read(audit):
    (link,) = audit(r"Solve \[ c_n \frac{d^n w}{dt^n} + \cdots + c_1 \frac{dw}{dt} + c_0 w = 0. \]")
    assert link.verdict == "skipped"


def test_no_display_vanishes(audit):
    assert [link.line for link in audit("\\[ \\oplus \\]\n\\[ ) \\]\n\\[ A \\subset B \\]\n\\[ x > 0 \\]")] == [
        1,
        2,
        3,
        4,
    ]


@pytest.mark.parametrize("text", ["", "\n\n", "```{note}\n```\n"])
def test_empty_markdown_has_no_links(audit, text):
    assert audit(text, ".md") == []
