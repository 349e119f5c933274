import contextlib

import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import derive
from derive.writing.latex import latex

SYMBOLS = sp.symbols("x y n N mu_1 rho lambda x_bar lambda_hat mu_prime T_FJ gamma")
DECLARED = [f"{symbol} real" for symbol in SYMBOLS]
k = sp.Symbol("k")

leaves = st.sampled_from([*SYMBOLS, sp.pi, sp.E]) | st.builds(sp.Rational, st.integers(-12, 12), st.integers(1, 4))
UNARY = [
    sp.exp,
    sp.log,
    sp.sqrt,
    sp.sin,
    sp.atan,
    sp.tanh,
    sp.floor,
    sp.ceiling,
    sp.Abs,
    sp.erf,
    sp.factorial,
    sp.gamma,
]
BINARY = [
    sp.Add,
    sp.Mul,
    sp.Pow,
    sp.binomial,
    lambda a, b: a - b,
    lambda a, b: a / b,
    lambda a, b: sp.Sum(a * k, (k, 0, b)),
    lambda a, b: sp.Product(a + k, (k, 1, b)),
    lambda a, b: sp.Integral(a + k, (k, 0, b)),
    lambda a, b: sp.Piecewise((a, SYMBOLS[0] > 0), (b, True)),
    lambda a, b: sp.Max(a + SYMBOLS[0], b + SYMBOLS[1]),
]


def applied(function, *arguments):
    try:
        assume(all(not a.is_Rational or abs(a.p) * a.q < 100 for a in arguments))
        value = function(*arguments)
    except (TypeError, ValueError):
        assume(False)
    assume(not value.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I, sp.re, sp.im, sp.arg, sp.conjugate))
    return value


expressions = st.recursive(
    leaves,
    lambda inner: (
        st.builds(applied, st.sampled_from(UNARY), inner) | st.builds(applied, st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=8,
)


def flat(expr):
    """SymPy spreads a number over a sum, or not, by the order in which a product was built."""
    return expr.replace(lambda part: part.is_Mul, sp.expand_mul)


@given(expressions)
@settings(max_examples=400)
def test_what_we_print_reads_back_equal(expr):
    back = derive.parse(latex(expr), DECLARED)
    assert back == expr or flat(back) == flat(expr), latex(expr)


PIECES = r"""x y n k d e i H f 0 1 2 9 .5 + - * / ^ _ = < ! ' , . & ( ) [ ] { } | \{ \} \\ \frac \binom \sqrt \sum \prod
\int \lim \log \sin \max \mu \infty \to \le \in \left \right \over \choose \cdot \bar \text \mathrm \lfloor \rfloor \,
\partial \begin{cases} \end{cases} _{k=0} ^{n} _0^1 dx ^+ ρ ² ≤ √ ∑ Sum Piecewise for if \quad \dots \mathbb{N} $ %
\frac{d}{dx} |_{x=0} \Gamma abs Eq Root Length Derivative Limit Integral True oo ** (k,0,n) \bmod \substack""".split()  # noqa: SIM905


@given(st.text(max_size=40) | st.lists(st.sampled_from([*PIECES, " "]), max_size=12).map("".join))
@settings(max_examples=1500)
def test_random_text_gives_a_result_or_our_error(text):
    with contextlib.suppress(derive.Error):
        assert isinstance(derive.parse(text), sp.Basic)
    with contextlib.suppress(derive.Error):
        assert isinstance(derive.Domain.of(text), derive.Domain)
