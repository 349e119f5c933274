"""A Markdown page has the macros of its book."""

import pytest

from derive.manuscripts.passages import Formula
from derive.manuscripts.projects import documents

PAGE = "# Page\n\n$$\\half{x} = y$$\n"
DEFINITION = r"\newcommand{\half}[1]{\frac{#1}{2}}"
MATHJAX = "sphinx:\n config:\n  mathjax3_config:\n   tex:\n    macros:\n     half: ['\\frac{#1}{2}', 1]\n"


def expanded(folder, files):
    for name, text in {"book/part/page.md": PAGE, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    (document,) = documents(folder / "book/part/page.md")
    (formula,) = (passage for passage in document if isinstance(passage, Formula))
    return r"\frac{x}{2}" in formula.text.replace(" ", "")


@pytest.mark.parametrize(
    "files",
    [
        {"book/_config.yml": MATHJAX},
        {"book/myst.yml": "project:\n  math:\n    '\\half': '\\frac{#1}{2}'\n"},
        {"book/_output.yml": "pdf:\n  includes:\n    in_header: preamble.tex\n", "book/preamble.tex": DEFINITION},
        {
            "book/_quarto.yml": "format:\n  html:\n    include-in-header: setup.html\n",
            "book/setup.html": r'<script>MathJax = {tex: {macros: {half: ["\\frac{#1}{2}", 1]}}};</script>',
        },
        {"book/part/page.md": "---\nmath:\n  '\\half': '\\frac{#1}{2}'\n---\n" + PAGE},
        {"book/part/page.md": "{{< include _macros.qmd >}}\n\n" + PAGE, "book/part/_macros.qmd": f"$${DEFINITION}$$"},
    ],
)
def test_macros_come_from_the_settings_the_front_matter_and_what_those_name(tmp_path, files):
    assert expanded(tmp_path, files)


@pytest.mark.parametrize(
    "files",
    [
        {"book/_output.yml": "in_header: ../secret.tex\n", "secret.tex": DEFINITION},
        {"book/_config.yml": "macros: [unclosed\n"},
        {"book/_config.yml": "a: &a [*a, *a]\nb: missing.tex\n"},
    ],
)
def test_settings_that_are_broken_or_lead_outside_give_no_macros_and_no_error(tmp_path, files):
    assert not expanded(tmp_path, files)
