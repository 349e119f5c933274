"""A law that is given in words, as in "X is exponential with rate λ", as the formula X ~ Exp(λ)."""

from __future__ import annotations

import re
from dataclasses import replace

from derive.manuscripts.passages import Formula
from derive.manuscripts.prose import MATH

_LAWS = {
    r"exponential(?:ly)?": {"rate|parameter": "Exp({0})", "mean": "Exp(1/({0}))"},
    "poisson": {"mean|parameter": "Poisson({0})"},
    "poisson process": {"rate|intensity|parameter": "Poisson(({0}) t)"},
    r"bernoulli": {"parameter|success probability": "Bernoulli({0})"},
    r"geometric(?:ally)?": {"parameter|success probability": "Geom({0})"},
    r"binomial(?:ly)?": {f"parameters {MATH} and": "Bin({0}, {1})"},
    r"normal(?:ly)?|gaussian": {
        f"mean {MATH} and variance": "N({0}, {1})",
        f"mean {MATH} and standard deviation": "N({0}, ({1})^2)",
    },
    r"uniform(?:ly)?": {"(?:on|over)(?: the interval)?": "Unif{0}"},
}
_VERB = (
    rf"(?:,? and {MATH})? (?:is|are|be|has|have|follows?) (?:an? |the |two )?"
    r"(?:(?:i\.?i\.?d\.?|independent(?:ly)?|identically distributed),? (?:and )?)*"
)
_NOUN = r"(?:distributed |distributions? )?(?:random variables? |r\.?v\.?s? )?"
_WORDED = [
    (rf"(?:{law}) {_NOUN}(?:(?:each )?with )?(?:common )?(?:{parameters}) {MATH}(?! and {MATH},? resp)", formula)
    for law, ways in _LAWS.items()
    for parameters, formula in ways.items()
]
_OTHERS = [
    (r"standard (?:normal|gaussian)s?\b(?! (?:random )?vector)", "N(0, 1)"),
    (rf"{_NOUN}(?:as |from (?:an? |the )?)?{MATH}", "{0}"),
]
_PHRASES = [(re.compile(_VERB + words, re.IGNORECASE), formula) for words, formula in _WORDED + _OTHERS]
_ONE = r"[A-Z](?:_\w|_\{\w\})?"
_QUANTITIES = re.compile(rf"{_ONE}(?:\s*,\s*(?:{_ONE}|\\[lc]?dots|\.\.\.))*")
_PROCESS = re.compile(r"([A-Z])(?:\(t\))?(?:\s*[,:;]\s*t\s*(?:\\geq?|>)\s*0)?")
_NAMED = re.compile(r"(?:\\[a-z]+\s*\{?\s*[A-Z]|[A-Z][a-z]{2}|[NU]\s*(?:\\left)?[(\[])[^=<>]*[)\]]|\\chi[^=<>]*")
_INTERVAL = re.compile(r"(?:\\left)?[\[(]([^,]+,[^,]+?)(?:\\right)?[\])]|(\\\{.*\\\})")


def stated(quantity: Formula, words: str, later: list[Formula]) -> Formula | None:
    """``words`` are the rest of the quantity's sentence, and ``later`` the formulas in it."""
    fitting = ((found[0], formula) for phrase, formula in _PHRASES if (found := phrase.match(words)))
    phrase, formula = next(fitting, ("", ""))
    if not phrase or len(later) < phrase.count(MATH):
        return None
    texts = [other.text.strip("$ .,") for other in (quantity, *later)]
    count = 1 + bool(re.match(",? and", phrase))
    names = ", ".join(text.removeprefix("\\{").removesuffix("\\}").strip() for text in texts[:count])
    process = _PROCESS.fullmatch(names) if "process" in phrase else None
    if not (process if "process" in phrase else _QUANTITIES.fullmatch(names)):
        return None
    if (law := _spelt(formula, texts[count:])) is None:
        return None
    source = rf"{process[1] + '(t)' if process else names} \sim {law}"
    return replace(quantity, source=source, text=f"${source}", offsets=(0, *range(len(source))))


def _spelt(formula: str, texts: list[str]) -> str | None:
    """The law, with the formulas of the sentence for its parameters."""
    if formula == "{0}":
        return texts[0] if _NAMED.fullmatch(texts[0]) else None
    # Of λ > 0 and λ = 2, the parameter is the letter.
    given = [re.split(r"[=<>]|\\(?:[gl]eq?|in)(?![a-z])", text)[0].strip() for text in texts]
    if formula.startswith("Unif"):
        ends = _INTERVAL.fullmatch(given[0])
        return ends and r"\mathrm{Unif}" + (ends[2] or f"({ends[1]})")
    law, bracket, parameters = formula.format(*given).partition("(")
    return rf"\mathrm{{{law}}}{bracket}{parameters}"
