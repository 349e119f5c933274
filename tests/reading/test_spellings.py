"""What prints alike is read alike."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.manuscripts.sheets import Vocabulary, sheet
from derive.reading.choices import Choices
from derive.symbolic.trees import evaluated

ALIKE = {
    "f(x)": r"{f}(x) ¦ {{f}}\left({{x}}\right) ¦ \ensuremath{f}(x) ¦ f\lparen x\rparen",
    "f'(x)": r"{f}'(x) ¦ f^{'}(x) ¦ f{'}(x) ¦ f{}'(x) ¦ f\prime(x) ¦ f’(x) ¦ {f}^{\prime }\left( x\right)",
    "f'''(x)": r"f^{\prime\prime\prime}(x) ¦ f^{'''}(x) ¦ {f^{(3)}}(x) ¦ f^{\prime\,\prime\,\prime}(x)",
    "f_n(x)": r"{f_n}(x) ¦ {f}_{n}(x) ¦ f\!_n(x) ¦ f_{\scriptscriptstyle n}(x)",
    "f^{-1}(x)": r"{f^{ - 1}}\left( x \right) ¦ {{f}^{-1}}(x)",
    r"\mathbf{r}'(t)": r"{\bf r}'(t) ¦ {{\mathbf r}}\,'(t) ¦ \textbf{r}'(t) ¦ \mbox{\boldmath$r$}'(t)",
    r"\mathbf{x}^T\mathbf{y}": r"\mathbf{x^Ty} ¦ \mathbf{x}^{{\rm T}}\mathbf{y}",
    r"\int_0^1 x^2 dx": r"\int_0^1 x^2\,{\mathrm{d}x} ¦ {\int_0^1} x^2 {dx} ¦ \int_0^1 x^2 \mathop{dx}",
    r"\frac{d}{dx}x^2": r"{\frac{d}{dx}}x^2 ¦ \frac{{d{x^2}}}{{dx}} ¦ \mathchoice{\frac{d}{dx}}{d/dx}{d/dx}{d/dx}x^2",
    r"\frac{\partial^2f}{\partial x\partial y}": r"\frac{{{\partial ^2}f}}{{\partial x\partial y}}",
    r"\sin^2 x": r"{{\sin }^{2}}x",
    r"\lim_{x\to0}f(x)": r"\mathrm{lim}_{x{\to}0}f(x)",
    r"\mathrm{Var}(X)": r"\mathbb{V}\mathrm{ar}(X) ¦ {\bf Var}(X) ¦ \mathbf{Var}(X) ¦ {Var}(X)",
    "E[X|Y]": r"I\!\!E[X{\mid}Y] ¦ E\left[{X\left|Y\right.}\right] ¦ E[X\text{ | }Y]",
    "a+2b": r"a{\color{red}{}+2b} ¦ a\underbrace{{}+2b}_{c} ¦ a+2{\cdot}b ¦ a+\text{2}b",
    r"\binom nk": r"{}^nC_k ¦ {}_{n}\mathrm{C}_{k}",
    r"[x^2]_0^1": r"{x^2\Big|}_0^1 ¦ x^2\left.\vphantom{\int}\right|_0^1 ¦ x^2\Big|\limits_0^1\rule[-8pt]{0pt}{2pt}",
    r"\frac12x": r"\hbox{$1\over2$}x ¦ 0{,}5x ¦ \raisebox{1pt}{$\frac12x$}\medskip ¦ \pause\uncover<2->{\frac12x}"
    r" ¦ \frac{\textcolor[rgb]{1,0,0}{1}}{2}x\numberthis",
    "1000x": r"1{,}000x",
    r"\mathbb{1}_{X>1}": r"I_{\{X>1\}} ¦ \chi_{X>1} ¦ \textbf{1}\{X>1\}",
    r"\sin(x)\cdot y": r"\sin{x}y",
    r"\frac{a}{bc}": r"a/{bc}",
}


def read(text):
    return evaluated(sheet(f"$y = {text}", Vocabulary()).member(0, 1, Choices()))


@pytest.mark.parametrize(("plain", "spelt"), [(a, b) for a, others in ALIKE.items() for b in others.split(" ¦ ")])
def test_it_is_read_as_its_plain_spelling(plain, spelt):
    assert read(spelt) == read(plain)


PARTS = ["f", "(x)", "+", "g", "'", "(x)", "-", r"\int_0^1", "x^2", "dx", "+", r"\frac{d}{dx}", "x^3"]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 2), min_size=len(PARTS), max_size=len(PARTS)))
def test_braces_around_its_parts_change_nothing(depths):
    braced = ("{" * depth + part + "}" * depth for part, depth in zip(PARTS, depths, strict=True))
    assert read(" ".join(braced)) == read(" ".join(PARTS))
