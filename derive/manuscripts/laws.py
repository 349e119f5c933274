"""A law that is given in words, as in "X is exponential with rate λ", as the formula X ~ Exp(λ)."""

from __future__ import annotations

import re
from dataclasses import replace

from derive.manuscripts.passages import Formula
from derive.manuscripts.prose import MATH

_LAWS = {
    r"exponential(?:ly)?": {"rate|parameter": "Exp({0})", "mean": "Exp(1/({0}))"},
    "poisson": {"mean|parameter": "Poisson({0})"},
    r"bernoulli": {"parameter|success probability": "Bernoulli({0})"},
    r"geometric(?:ally)?": {"parameter|success probability": "Geom({0})"},
    r"binomial(?:ly)?": {f"parameters {MATH} and": "Bin({0}, {1})"},
    r"normal(?:ly)?|gaussian": {
        f"mean {MATH} and variance": "N({0}, {1})",
        f"mean {MATH} and standard deviation": "N({0}, ({1})^2)",
    },
    r"uniform(?:ly)?": {"(?:on|over)(?: the interval)?": "Unif{0}"},
}
_VERB = r" (?:is|be|has|have|follows) (?:an? |the )?(?:(?:i\.?i\.?d\.?|independent),? (?:and )?)?"
_PHRASES = [
    (
        re.compile(
            rf"{_VERB}(?:{law}) (?:distributed |distribution |random variable )?(?:with )?(?:{parameters}) {MATH}",
            re.IGNORECASE,
        ),
        formula,
    )
    for law, ways in _LAWS.items()
    for parameters, formula in ways.items()
] + [(re.compile(rf"{_VERB}standard (?:normal|gaussian)\b(?! (?:random )?vector)", re.IGNORECASE), "N(0, 1)")]
_QUANTITY = re.compile(r"[A-Z](?:_\w|_\{\w\})?")
_INTERVAL = re.compile(r"(?:\\left)?[\[(]([^,]+,[^,]+?)(?:\\right)?[\])]")


def stated(quantity: Formula, words: str, later: list[Formula]) -> Formula | None:
    """``words`` are the rest of the quantity's sentence, and ``later`` the formulas in it."""
    name = quantity.text.strip("$ ").removeprefix("\\{").removesuffix("\\}").strip()
    fitting = ((found[0], formula) for phrase, formula in _PHRASES if (found := phrase.match(words)))
    phrase, formula = next(fitting, ("", "")) if _QUANTITY.fullmatch(name) else ("", "")
    # Of λ > 0 and λ = 2, the parameter is the letter.
    given = [re.split(r"[=<>]|\\(?:[gl]eq?|in)(?![a-z])", other.text)[0].strip("$ .,") for other in later]
    if not phrase or len(given) < phrase.count(MATH):
        return None
    if formula.startswith("Unif"):
        if not (ends := _INTERVAL.fullmatch(given[0])):
            return None
        given = [f"({ends[1]})"]
    law, bracket, parameters = formula.format(*given).partition("(")
    source = rf"{name} \sim \mathrm{{{law}}}{bracket}{parameters}"
    return replace(quantity, source=source, text=f"${source}", offsets=(0, *range(len(source))))
