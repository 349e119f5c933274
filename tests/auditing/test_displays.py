"""A display is found, and its links are placed, however it is set. The drafts are model-written."""

import pytest

BODY = "(a + b)^2 &= (a + b)(a + b) \\\\\n&= a^2 ? 2ab + b^2"


@pytest.mark.parametrize(
    ("preamble", "opening", "closing"),
    [
        (r"\newcommand{\al}[1]{\begin{align*}#1\end{align*}}", r"\al{", "}"),
        (r"\newcommand{\al}[2]{\small\begin{align}\label{#1}#2\end{align}}", r"\al{one}{", "}"),
        (r"\def\bal#1\eal{\begin{align}#1\end{align}}", r"\bal ", r"\eal"),
        (r"\def\bal{\begin{equation}\begin{aligned}}\def\eal{\end{aligned}\end{equation}}", r"\bal ", r"\eal"),
        (r"\def\bal#1{\begin{align}\label{#1}}\def\eal{\end{align}\normalsize}", r"\bal{one}", r"\eal"),
        (r"\NewEnviron{al}{\begin{align}\BODY\end{align}}", r"\begin{al}", r"\end{al}"),
        (r"\NewDocumentEnvironment{al}{}{\begin{align}}{\end{align}}", r"\begin{al}", r"\end{al}"),
        (r"\newenvironment{al}[1][]{\begin{align}}{\end{align}}", r"\begin{al}[Squares]", r"\end{al}"),
        ("", r"\begin{empheq}[box=\fbox]{align}", r"\end{empheq}"),
        ("", r"\begin{xalignat}{2}", r"\end{xalignat}"),
        ("", r"$$\eqalignno{", "}$$"),
    ],
)
def test_its_slip_is_refuted_on_its_own_line(audit, preamble, opening, closing):
    found = [audit(f"{preamble}\nSo {opening}\n{BODY.replace('?', sign)}\n{closing}") for sign in "+-"]
    assert [link.holds for link in found[0]] == [True, True]
    assert [(link.line, link.verdict == "refuted") for link in found[1]] == [(3, False), (4, True)]


@pytest.mark.parametrize(
    "page",
    [
        "So\n\\\\[\n(a + b)^2 = a^2 - 2ab + b^2 \\\\]",
        "So\n\n\\\\( (a + b)^2 = a^2 - 2ab + b^2 \\\\)",
        "So\n\n$$(a\\_1 + b)^2 &amp;= a\\_1^2 - 2a\\_1b + b^2$$",
        "So\n\\begin{aligned}\n(a + b)^2 &= a^2 - 2ab + b^2\n\\end{aligned}",
        "```{=latex}\n\\begin{equation}\n(a + b)^2 = a^2 - 2ab + b^2\n\\end{equation}\n```",
        "```{math}\n---\nlabel: one\n---\n(a + b)^2 = a^2 - 2ab + b^2\n```",
    ],
)
def test_markdown_of_any_site_is_read(audit, page):
    assert [(link.verdict, link.line) for link in audit(page, ".md")] == [
        ("refuted", 1 + page.split("(a")[0].count("\n"))
    ]


@pytest.mark.parametrize(
    "sign",
    [
        r"\underbrace{=}_{\text{expand}}",
        r"\textcolor{red}{=}",
        r"\mathop{=}\limits^{(1)}",
        r"\xlongequal{\text{expand}}",
        r"\buildrel (1) \over =",
    ],
)
def test_a_sign_with_a_note_is_a_link(audit, sign):
    (link,) = audit(rf"So \[ (a + b)^2 {sign} a^2 - 2ab + b^2 \qquad \dots (1) \]")
    assert link.verdict == "refuted"


@pytest.mark.parametrize(
    "draft",
    [
        r"\newcommand{\v}[1]{\mathtt{#1}} So \[ \sum_{\v{i}=1}^{\v{n}} \v{i} = \frac{\v{n}(\v{n} ? 1)}{2} \]",
        r"So \[ \sum_{\mathrm{i}=1}^{\mathrm{n}} \mathrm{i} = \frac{\mathrm{n}(\mathrm{n} ? 1)}{2} \]",
        r"We have \[ P_n(t) = \frac{(at)^n}{n!} e^{-at}, \] so \[ \sum_{n=0}^\infty n^2 P_n(t) = (at)^2 ? at \]",
        r"So \[ \int_{0^-}^\infty e^{-st} \mu e^{-\mu t}\,dt = \frac{\mu}{\mu ? s} \]",
    ],
)
def test_its_names_are_the_authors(audit, draft):
    assert [audit(draft.replace("?", "+"))[-1].holds, audit(draft.replace("?", "-"))[-1].verdict] == [True, "refuted"]
