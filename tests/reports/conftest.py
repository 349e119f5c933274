import pytest

import verify
from tests.cases import ROOT
from verify import Report, Verdict

HOSTILE = [
    "<script>document.title = 'taken'</script><img src=x onerror=alert(1)>",
    r"\input{/nowhere} ^^5cinput 100% a_b #1 & $x$ ~ {{ 7*7 }} << 7*7 >> }{ ]",
    '"\'\'\'); `x` """ \\',
    "Ωμέγα 待ち行列 🙂 naïve ǭ x² \x1b[31m \x00 \udcff",
    "W" * 600,
    "🙂" * 5000,
]


@pytest.fixture(scope="session")
def manuscript():
    return verify.audit(ROOT / "docs" / "examples" / "manuscript.tex", jobs=1)


@pytest.fixture(scope="session")
def hostile():
    """A report with each hostile text in every place that a user's text can reach."""

    def verdict(text):
        return Verdict(
            "refuted",
            f"{text}\n{text}",
            **dict.fromkeys(("id", "label", "latex", "note", "file"), text),
            where=[text],
            counterexample={"at": {text: text}, "lhs": text, "rhs": text},
            repairs=[{"latex": rf"\text{{{text}}}", "where": [f"{text} > 0"], "note": text, "verdict": "verified"}],
            curve={"name": text, "at": 1.0, "whole": False, "rows": [(1.0, 1.0, 2.0), (2.0, 1.0, 3.0)]},
        )

    return Report(tuple(map(verdict, HOSTILE)), tuple(HOSTILE))


@pytest.fixture(scope="session")
def outsized():
    """A report on formulas that are too long, too wide or too deep for a page."""
    terms = " + ".join(f"{n} x^{{{n}}}" for n in range(1, 60))
    formulas = [
        " + ".join([terms] * 20),
        rf"y = \frac{{{terms}}}{{1 + \sqrt{{{terms}}}}} e^{{{terms}}}",
        rf"y = 2^{{{terms}}}",
        rf"y = 2^{{{terms[:148].rpartition(' + ')[0]}}}",
        rf"y = \begin{{cases}} {terms} & \text{{if }} {terms} > 0 \\ 0 & \text{{otherwise}} \end{{cases}}",
        "y = " + "1234567890" * 300,
        "y = " + "W m " * 300,
        rf"y = \mathrm{{{'W' * 500}}}",
        "y = " + r"\frac{1}{1 + " * 300 + "x" + "}" * 300,
        "y = " + r"\left(1 + " * 35 + r"\frac{1}{x}" + r"\right)^{2}" * 35,
    ]
    failure = {"at": {"x": "1/" + "7" * 900}, "lhs": "9" * 900, "rhs": "-1e-900"}
    return Report(tuple(Verdict("refuted", latex=formula, counterexample=failure) for formula in formulas))
