"""Steps that solve, combine or unfold earlier equations, and lookalikes that don't. The drafts are model-written."""

import pytest

LAG = "Write $L$ for the lag operator."
STOCK = r"The stock follows \[ w_{t+1} = g w_t + s. \]"


@pytest.mark.parametrize(
    ("lead", "link", "right", "wrong"),
    [
        (r"We have \[ b' = R(b + y - c), \] which we can write as", "c = b + y ? b'/R", "-", "+"),
        (r"\[ u^{-s} = \delta (1 + r) v^{-s} \] or", r"v = [\delta (1 ? r)]^{1/s} u", "+", "-"),
        (STOCK + " Its fixed point is", r"w^* = \frac{s}{1 ? g}", "-", "+"),
        (r"\[ k^* = B (k^*)^a + (1 - d) k^*, \] so", r"k^* = (B/d)^{1/(1 ? a)}", "-", "+"),
        (r"The loss is \[ C(q) = aq + b/q. \] Minimizing gives", r"q^* = \sqrt{b/a^?}", "1", "2"),
        (r"\[ V(w) = \max_c \{ u(c) + b V(w - c) \} \] At the optimum,", "u'(c) = b V'(w ? c)", "-", "+"),
        (r"With $u_t = -K x_t$ and $x_{t+1} = G x_t + H u_t$,", "x_{t+1} = (G ? H K) x_t", "-", "+"),
        (r"Let $J_n = \int_0^1 x^n e^{x} dx$. By parts,", "J_n = e ? n J_{n-1}", "-", "+"),
        ("$M_{t+1} = s + M_t$, $N_{t+1} = g N_t$, $m_t = M_t/N_t$. So", "m_{t+1} = m_t/g ? s/(g N_t)", "+", "-"),
        ("", "w_t = s + g w_{t-1} = s + g (s ? g w_{t-2})", "+", "-"),
        ("", "C(n) = 3C(n/3) + n = 3(3C(n/9) + n/?) + n", "3", "4"),
        (LAG + r" Then \[ z_t = a z_{t-1} + b z_{t-2} + u_t \] becomes", "(1 - a L ? b L^2) z_t = u_t", "-", "+"),
        (r"Let $\ln Y \sim N(m, s^2)$. Then", r"E[Y] = \exp(m ? s^2/2)", "+", "-"),
        (r"With $F(k, l) = k^a l^b$,", r"\frac{\partial F/\partial k}{\partial F/\partial l} = ? al/(bk)", "1", "2"),
        ("Let $x = t^3$ and $y = t^2 + t$.", r"\frac{dy/dt}{dx/dt} = \frac{2t ? 1}{3t^2}", "+", "-"),
        ("Let $y = x^4$. Then", r"dy = ?x^3 \, dx", "4", "3"),
        (r"Take $u = x$ and $dv = \cos x \, dx$, so that", r"v = ?\sin x", "", "-"),
        ("At $x = 2$, the tangent to $f(x) = x^3$ is", "y = f(2) + f'(2)(x - 2) = 8 + ?(x - 2)", "12", "13"),
        (r"\[ \frac{y - 2}{y + 2} = \pm e^{x + C} \] So", r"y - 2 = \pm e^{x ? C} (y + 2)", "+", "-"),
        ("", r"\int x \, d e^x = x e^x ? \int e^x \, dx", "-", "+"),
        ("", r"\int_0^1 x \ln x \, dx = \left[ \frac{x^2}{2} \ln x - \frac{x^2}{?} \right]_0^1", "4", "5"),
        ("", r"x^3 + \int \frac{dy}{y} = x^? + \ln y + C", "3", "2"),
        ("", r"\int x^2 {\normalfont \text{d}} x = x^3/? + C", "3", "4"),
        ("", r"\left( t^3 \right)'_{|t=2} = ?", "12", "11"),
        ("", r"(a + b)^2 = a^2 + ?ab + b^2 \,\, (*)", "2", "3"),
        ("", r"\alert<handout:0|2-3>{(a + b)^2} \uncover<3->{= a^2 ? 2ab}\uncover<4->{+ b^2}", "+", "-"),
        ("", r"\sum_{k=0}^{?} e^{-m} \frac{(m z)^k}{k!} = e^{m (z - 1)}", r"\infty", "n"),
        ("", r"\frac{a}{b} ? \frac{c}{d} = \frac{ac}{bd}", r"\cdot", "+"),
        ("", r"P(N ? n) = \sum_{k=n}^\infty P(N = k)", r"\ge", ">"),
        (r"Let $T \sim \mathrm{Exp}(c)$.", r"P(T ? t) = \int_0^t c e^{-c s} ds", r"\le", r"\ge"),
        ("", r"\ln(1 + x) = \sum_{n=1}^\infty ?", "(-1)^{n+1} x^n/n", "(-1)^{n} x^{n+1}/n"),
        ("", r"\binom{n}{k} = \frac{n}{k} \binom{n ? 1}{k - 1}", "-", "+"),
        ("", r"\int_0^\infty \int_x^\infty f(y) \, dy \, dx = \int_0^\infty y^? f(y) \, dy", "1", "2"),
        ("", r"E[\sum_{j=0}^\infty b^j Y_j] = E[Y_0] ? b E[\sum_{j=0}^\infty b^j Y_{j+1}]", "+", "-"),
        ("We may conclude that", "(a - b)^2 = a^2 ? 2ab + b^2", "-", "+"),
        ("It does not have a closed form, but", "(a - b)^2 = a^2 ? 2ab + b^2", "-", "+"),
    ],
)
def test_a_step_is_upheld_and_one_edit_to_it_is_refuted(last, lead, link, right, wrong):
    assert last(rf"{lead} \[ {link.replace('?', right)} \]").holds
    assert last(rf"{lead} \[ {link.replace('?', wrong)} \]").verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        (r"\[ q_n = r q_{n-1} = r^2 q_{n-2} = \cdots = r^{?} q_0 \]", "n", "n+1"),
        (r"Let \[ A(r) = r^2 + 16/r. \] Setting $A'(r) = 0$ gives \[ r = ? \]", "2", "3"),
        (r"\[ b_1 x_{i1} + \dots + b_p x_{ip} = \sum_{j=?}^p b_j x_{ij} \]", "1", "2"),
        (r"Let $c = \max(T(40), T(41))$. Then \[ 4c(n/2)^2 + n = c n^? + n \]", "2", "3"),
        (r"Maximize $f = xy$: \[ y = 2 m x, \quad x = 2 m y, \] so \[ y = ? m^2 y \]", "4", "2"),
        (r"Let $h(x) = c$. Then \[ 2(h(a) - h(b)) = ? \]", "0", "3(h(b) - h(d))"),
        (r"Let $W \sim N(0, 1)$. Then \[ E_t \exp(a + b W) = \exp(a + b^2/?) \]", "2", "3"),
    ],
)
def test_a_step_is_upheld_only_as_it_is_written(last, text, right, wrong):
    assert last(text.replace("?", right)).holds
    assert not last(text.replace("?", wrong)).holds


@pytest.mark.parametrize(
    "text",
    [
        r"Demand is $q = a - bp$. The supply curve is \[ p = \frac{a + q}{b} \]",
        r"A buyer has $C + K = S + P$. For a seller, \[ C = S - P - K \]",
        r"\[ ab = (-1)^{pq} ba \]",
        r"\[ u \smile v = -v \smile u \]",
        r"\[ ps (e_1 \wedge e_2) + qr (e_2 \wedge e_1) = (ps - qr)(e_1 \wedge e_2) \]",
        r"\[ F_{n+1}^2 - F_{n+2} F_n = (-1)^{n+1} \]",
        r"\[ u(b^{1/r} c_1) = b^{(1 - r)/r} u(c_1) \]",
        r"We have \[ f(n) = \omega(\lg n). \] So \[ f(n) = \omega(\lg n^3). \]",
        r"Let $n > 0$. Note that \[ 3(\ln n - 2) \ge 2.5 \ln n + \ln(n)/4 \] once $n \ge 2^{40} + 1 > 10^{12}$.",
        r"\[ Y(k) = A (\cos f + j \sin f) \] For the mirror image, \[ Y(N - k) = A (\cos f - j \sin f) \]",
        r"\[ x = \pi/6 + k \] The other root has \begin{align} 2x &= -\pi/3 + 2k \\ x &= -\pi/6 + k \end{align}",
        r"\solution{So \[ z = a + 3b. \]} \solution{Here \[ 2z + 1 = 2a - 6b + 1 \] as well.}",
        r"Let $y = \sqrt{5 + 4\cos s}$, where $s = \pi/3$. Then \[ \frac{dy}{dt}_{|t=2} = -\frac{\sin s}{\sqrt 7} \]",
        r"\[ \lim_{h \to 0} [y]_{x = 1 - h}^{x = 1 + h} = 3 \]",
        LAG + r" Then \[ (1 - L)(c + x_t) = x_t - x_{t-1} \]",
    ],
)
def test_a_lookalike_is_not_accused(audit, text):
    found = audit(text)
    assert found and not [link for link in found if link.verdict == "refuted" or link.suspect]


def test_an_order_in_a_parameter_is_not_upheld(last):
    assert not last(r"\[ n \cdot n^r \ln^s n = O(n^{r-1} \ln^s n) \]").holds


def test_a_step_towards_a_contradiction_must_still_be_right(last):
    step = r"Then \[ 0 < (a + b)^2 - c^2 = (a + b - c)(a - b + c), \] which is a contradiction."
    assert last(step).verdict == "refuted"
    assert last(r"Then \[ 1 + 1 = 3, \] which is a contradiction.").verdict == "skipped"


def test_a_value_that_a_later_row_puts_in_upholds_no_earlier_one(audit):
    rows = r"g(t) &= t(1 + t) - (2t - 1)^2 \\ &= t + t^2 + (1 - 4t + 4t^2) \\ \text{Put $t = 1/2$:} \quad g(1/2) &= 3/4"
    assert [link.verdict for link in audit(rf"\begin{{align}} {rows} \end{{align}}")][1] == "refuted"


def test_a_remark_beside_a_row_may_have_rows_of_its_own(audit):
    remark = r"\text{use } \begin{array}{rcl} c &=& x \\ s &=& x + 1 \end{array}"
    found = audit(rf"\[ \begin{{array}}{{rcll}} y &=& s c^2 && {remark} \\ &=& x^3 + x^2 \end{{array}} \]")
    assert [link.holds for link in found if "x^3" in link.latex] == [True]


def test_the_rows_of_a_system_in_columns_stay_apart(audit):
    found = audit(r"\[ \begin{array}{llll} & 3A & +B & = 1 \\ & -A & +B & = 0 \end{array} \] So \[ B = 1/4 \]")
    assert [link.holds for link in found] == [False, False, True]


@pytest.mark.parametrize(
    "text",
    [
        r"Let $Y \sim N(M, 1)$. Then \[ E[(Y + U)(Y - M) \mid D] = E[Y + M \mid D] \]",
        r"Profit is $\pi = (a - q) q$. The first-order condition is \[ a - 2q = 0 \]",
    ],
)
def test_it_causes_no_fault(last, text):
    assert "fault" not in last(text).reason
