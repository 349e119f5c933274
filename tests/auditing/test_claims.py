"""Claims that are no plain identities: of a law, of an inverse transform, of roots, and steps between inequalities."""

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from verify.checking.meanings import laws

NORMAL = r"Let $X \sim N(m, s^2)$."
APART = r"Let $X \sim \mathrm{#}(a)$ and $Y \sim \mathrm{#}(b)$ be independent."
SAMPLE = r"Let $X_1, \ldots, X_n \sim # $ be independent."
BACK = r"\mathcal{L}^{-1}"

SLIPS = [
    (NORMAL + r" Then \[ cX + d \sim N(cm + d, ? s^2) \]", "c^2", "c"),
    (NORMAL + r" Put $Z = (X - m)/s$. Then \[ Z \sim N(?, 1) \]", "0", "1"),
    (NORMAL + r" Then \[ \left(\frac{X - m}{s}\right)^2 \sim \chi^2_? \]", "1", "2"),
    (APART.replace("#", "Exp") + r" Then \[ \min(X, Y) \sim \mathrm{Exp}(a ? b) \]", "+", "-"),
    (APART.replace("#", "Pois") + r" Then \[ X + Y \sim \mathrm{Pois}(a ? b) \]", "+", ""),
    (SAMPLE.replace("#", "N(m, s^2)") + r" Then \[ \frac1n \sum_{i=1}^n X_i \sim N(m, s^2/n^?) \]", "1", "2"),
    (SAMPLE.replace("#", "Bern(p)") + r" Then \[ \sum_{i=1}^n X_i \sim \mathrm{Bin}(n, ?) \]", "p", "1 - p"),
    (r"\begin{align} Y &\sim N(0, (c s)^2/n) \\ &\sim N(0, c^? s^2/n) \end{align}", "2", "3"),
    (rf"\[ {BACK}\left\{{ \frac{{1}}{{s^2 + 9}} \right\}} = \frac{{1}}{{?}} \sin(3t) \]", "3", "9"),
    (rf"\[ {BACK}\left[ \frac{{1}}{{(s + a)^2}} \right](x) = x e^{{? a x}} \]", "-", "+"),
    (r"\[ x^2 - 7x + 10 = 0 \] so \[ x = 2, ? \]", "5", "6"),
    (r"\[ x^2 - 4x + 1 = 0 \] so \[ x = 2 \pm \sqrt{?} \]", "3", "2"),
    (r"Put \[ J = \int x e^x \, dx. \] By parts, we get \[ J = (x ? 1) e^x + C \]", "-", "+"),
    (r"\[ \frac{dy}{ds} = 3y \] so \[ y = ? y_0 e^{3s} \]", "", "2"),
    (r"\[ y' = 3y \] so \[ y = ? y_0 e^{3\theta} \]", "", "2"),
    (r"We define things so that \[ 2 + 2 = ? \]", "4", "5"),
    (r"\[ r^2 - a r - b = 0 \] The roots are \[ r_{1,2} = \frac{a \pm \sqrt{a^2 ? 4b}}{2} \]", "+", "-"),
    (r"\[ r^2 - a r - b = 0 \] The larger root is \[ r_1 = \frac{a + \sqrt{a^2 ? 4b}}{2} \]", "+", "-"),
    (r"\[ e^{-x} \int x e^x \, dx = x ? 1 + C e^{-x} \]", "-", "+"),
    (r"\[ (3x)^n (x + 1) = 3^n x^{n + 1} + 3? x^n \]", "^n", ""),
    (r"\[ (x + \triangle x)^2 - x^2 = ? x \triangle x + (\triangle x)^2 \]", "2", "3"),
    (r"\[ a_1 + a_2 \cdots + a_n = \sum_{j=?}^n a_j \]", "1", "2"),
    (r"\[ \ln(n + 1) + 2 \ln n + 5 = ? \ln n + O(1) \]", "3", "4"),
    (NORMAL + r" Then \[ E e^{tX} = \exp(tm + t^2 s^2 / ?) \]", "2", "3"),
    (r"\[ \lambda = \gamma + \lambda P \] so \[ \lambda = \gamma (I ? P)^{-1} \]", "-", "+"),
    (r"\[ V = R + A'VA \] With $F = B'VA$ and $A = D - F$, \[ V = R + (D ? F)'VA \]", "-", "+"),
    (r"Let $c < 0$. \[ c x < 1 \implies x ? 1/c \]", ">", "<"),
    (r"\[ y'' + y = 3 \sin 2x \] which gives \[ y_p = ? \sin 2x + 2 \cos x \]", "-", "+"),
    (r"\[ r^2 + 2r + 5 = 0 \] so \[ r = \frac{-? \pm \sqrt{4 - 20}}{2} \]", "2", "3"),
    (r"\[ \frac{dP}{dt} = -kP \] Solving, \[ P(t) = P_0 e^{?kt} \]", "-", "+"),
    (r"Take $f(x) = \cos x$." + "\n\nMore." * 12 + r" Take $f(x) = \sin x$. So, \[ f(0) + f'(0) x = ? \]", "x", "2x"),
    (r"\[ 4x + 1 > 9 \implies x > ? \]", "2", "3"),
    (r"\[ 5 - 2x < 9 \iff x ? -2 \]", ">", "<"),
    (r"\[ x + 6 < 2 \implies x < ? \]", "-4", "-8"),
    (r"\[ |x - 1| < 4 \implies -3 < x < ? \]", "5", "4"),
    (r"\[ n \ln 0.8 < \ln 0.05 \implies n ? \frac{\ln 0.05}{\ln 0.8} \]", ">", "<"),
    (r"We need \[ e^{-3t} \le 0.1, \] so \[ t ? \frac{\ln 10}{3} \]", r"\ge", r"\le"),
]


@pytest.mark.parametrize(("text", "right", "wrong"), SLIPS)
def test_a_claim_is_upheld_and_one_edit_to_it_is_refuted(last, text, right, wrong):
    before, after = (last(text.replace("?", each)) for each in (right, wrong))
    assert (before.holds, after.verdict) == (True, "refuted")


@pytest.mark.parametrize(
    "text",
    [
        r"Let $X \sim \mathrm{Bin}(20, 0.5)$. Then \[ \frac{X - 10}{\sqrt 5} \sim N(0, 1) \]",
        r"Let $X \sim \mathrm{Exp}(a)$. Then \[ 2X \sim \mathrm{Gamma}(1, 2/a) \]",
        r"Let $Z \sim N(0, 1)$. Now let \[ Z \sim N(0, 2) \]",
        r"Let $Z \sim N(0, 1)$. As before, \[ Z \sim N(0, 1) \]",
        r"Let $X, Y \sim N(0, 1)$ be independent. Now they have correlation $1/2$. Then \[ X + Y \sim N(0, 3) \]",
        r"\[ x^2 - 4 = 0 \] so the window is \[ x = (-2, 3) \]",
        r"\[ 3x > 1 \implies x > 0.34 \]",
        r"\[ x^2 > 1 \implies x < -1 \]",
        r"\[ 0 < |x - 4| < 1 \implies 0 < x - 4 \] or $x < 4$.",
        r"For negative slopes, \[ a x < b \implies x > b/a \]",
        r"\[ 2a > 7 \implies a \ge 4 \]",
        r"\[ x \le 3 \implies x < 3 \]",
        r"\[ 2x > 6 \impliedby x > 4 \]",
        r"\[ x (1 - a) < b \implies x < \frac{b}{1 - a} \]",
        r"\[ \sin(2x) \overset{\sin(2x) = 2 \sin x}{=} 2 \sin x \]",
        rf"\[ {BACK}[1/(s^3 + s)] = \int_0^t {BACK}[1/(s^2 + 1)] du \]",
        r"By convention \[ \operatorname{sign}(0) = 1 \]",
    ],
)
def test_what_can_not_be_told_is_neither_upheld_nor_accused(last, text):
    found = last(text)
    assert not (found.holds or found.suspect or found.verdict == "refuted")


@pytest.mark.parametrize(
    "text",
    [
        r"Put \[ y = u_1 y_1 \] Then \[ y' = u_1' y_1 + u_1 y_1' \]",
        r"With $w = \overset{\sim}{x} - x$, \[ \tilde x = x + w \]",
        r"\[ P = Q + A' P A \] so \[ x' P x = x' Q x + x' A' P A x \]",
        r"\[ \pi = \pi P \] so \[ \pi (I - P) = 0 \]",
        r"\[ r^2 - 3r + 2 = 0 \] so \[ r_1 = 1, \quad r_2 = 2 \]",
        r"\[ \frac{1}{n + 1} < 10^{-3} \] which gives \[ n \ge 1000 \]",
        r"\[ (I - \beta A)^{-1} = I + \beta A + \beta^2 A^2 + \cdots \]",
    ],
)
def test_it_is_upheld(last, text):
    assert last(text).holds


@pytest.mark.parametrize(
    ("lead", "link"),
    [
        (r"Say $X = x$, and put $F(x) = P(X \le x)$.", r"\lim_{x \to -\infty} F(x) = 1"),
        (r"Before, we had $g(x) = u^7$. On to the chain rule.", r"\frac{d}{dx} g(x^2) = 3x g'(x^2)"),
        (r"It may be that $P(t) = 0$. That is dull.", r"0 = P(t) (2 (100 - P(t)) - 51)"),
        (r"Take $f(x) = \cos x$." + "\n\nMore." * 12 + r" Take $f(x) = \sin x$. Its value is", "f(0) = 1"),
        (r"Let $K \sim \mathrm{Bin}(n, p)$.", r"P(4 \le K \le 7) = P(K \le 8) - P(K \le 3)"),
        (r"With $w = x - \overset{\sim}{x}$,", r"\overset{\sim}{x} = x + w"),
    ],
)
def test_what_holds_only_in_an_old_case_or_for_our_draws_is_not_upheld(last, lead, link):
    assert not last(lead, link).holds


def test_a_law_is_mended_in_the_authors_notation_and_says_what_was_compared(last):
    found = last(NORMAL + r" Then \[ 3X \sim \mathcal{N}(3m, 8 s^2) \]")
    assert found.suggestions == [r"3X \sim \mathcal{N}(3m, 9 s^2)"]
    assert "first four moments" in found.note


@pytest.mark.parametrize("other", [False, True])
@pytest.mark.parametrize(
    "name", ["normal", "gamma", "beta", "uniform", "lognormal", "laplace", "poisson", "geometric", "binomial", "dunif"]
)
@settings(max_examples=3, derandomize=True, deadline=None)
@given(whole=st.integers(2, 4), tenths=st.integers(3, 7))
def test_the_moments_of_a_law_are_those_of_its_density(name, other, whole, tenths):
    share, x = sp.Rational(tenths, 10), sp.Symbol("x", real=True)
    whole = sp.Integer(whole)
    parameters = {"poisson": [whole], "geometric": [share], "uniform": [share, whole], "dunif": [whole, whole + tenths]}
    law = laws.law(name, parameters.get(name, [whole, whole if name == "beta" else share]), x, other)
    density = sp.lambdify(x, law.density, "mpmath")
    for n in (1, 4):
        if law.discrete:
            total = mpmath.fsum(j**n * density(mpmath.mpf(j)) for j in range(law.low, min(law.high, 300) + 1))
        else:
            cuts = [cut for cut in (0.5, whole, 30, 300, 3000, 30000) if law.low < cut < law.high]
            total = mpmath.quad(lambda at, n=n: at**n * density(at), [float(end) for end in (law.low, *cuts, law.high)])
        assert float(total) == pytest.approx(float(law.moment(n)), rel=1e-6)
