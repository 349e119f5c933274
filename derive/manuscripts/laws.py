"""A law or a moment that is given in words, as in "X is exponential with rate λ", as the formula X ~ Exp(λ)."""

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
    rf"(?:,? and {MATH})?(?: (?:is|are|be|has|have|follows?) (?:an? |the |two )?| (?![^a-z]|as |from ))"
    r"(?:(?:a sequence of )?(?:i\.?i\.?d\.?|independent(?:ly)?|identically distributed),? (?:and )?)*"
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
_LEADING = re.compile(
    rf"\b((?:standard normal|{'|'.join(_LAWS)}) (?:distributed )?(?:random variables?|r\.?v\.?s?)) $", re.IGNORECASE
)
_PART = re.compile(
    rf"(?<!distribution)(?<!law)(?<!each)(?<!sequence)(?<!copies) of (?:{MATH},? (?:and )?)*$", re.IGNORECASE
)
"""As in "the square of X is ...", the words are not about the quantity itself."""
_MEAN, _NUMBER = "(?:mean|expectation|expected value)", rf"(?:{MATH}|zero\b|one\b|\d+(?:\.\d+)?\b)"
_MOMENTS = re.compile(
    rf"{_VERB}(?:(?:non-?negative|positive|continuous|real|random|variables?) )*(?:(?:each )?(?:with|having) )?"
    rf"(?:a |common |finite )*(?:{_MEAN} (?P<mean>{_NUMBER})|(?P<centred>zero)[- ]mean)"
    rf"(?: and (?:a |finite )*(?:(?P<kind>variance|standard deviation) (?P<spread>{_NUMBER})|(?P<unit>unit) variance))?"
    r"(?![ ,]*(?:given|condition|when|if|under|resp|and (?:the )?(?:co)?variance matrix)\b)(?=[ ,]|$)",
    re.IGNORECASE,
)
_ELEMENT = re.compile(
    r"(?:\\\{)?\s*([A-Z]|\\(?:var)?epsilon|\\xi|[euw](?=_))\s*(_\w|_\{\w\})?\s*(?:\\\}|(,[^=<>]*dots[^=<>]*))?"
)
_ONE = r"[A-Z](?:_\w|_\{\w\})?"
_QUANTITIES = re.compile(rf"{_ONE}(?:\s*,\s*(?:{_ONE}|\\[lc]?dots|\.\.\.))*")
_PROCESS = re.compile(r"([A-Z])(?:\(t\))?(?:\s*[,:;]\s*t\s*(?:\\geq?|>)\s*0)?")
_NAMED = re.compile(r"(?:\\[a-z]+\s*\{?\s*[A-Z]|[A-Z][a-z]{2}|[NU]\s*(?:\\left)?[(\[])[^=<>]*[)\]]|\\chi[^=<>]*")
_INTERVAL = re.compile(r"(?:\\left)?[\[(]([^,]+,[^,]+?)(?:\\right)?[\])]|(\\\{.*\\\})")


def stated(quantity: Formula, before: str, words: str, later: list[Formula]) -> Formula | None:
    """``before`` and ``words`` are the quantity's sentence on each side of it, and ``later`` the formulas after it."""
    if _PART.search(before):
        return None
    if leading := _LEADING.search(before):
        words = f" is {leading[1]}{words}"
    texts = [other.text.strip("$ .,") for other in (quantity, *later)]
    if (source := _law(words, texts) or _moments(words, texts)) is None:
        return None
    return replace(quantity, source=source, text=f"${source}", offsets=(0, *range(len(source))))


def _parameter(text: str) -> str:
    """Of λ > 0 and λ = 2, it is the letter."""
    return re.split(r"[=<>]|\\(?:[gl]eq?|in)(?![a-z])", text)[0].strip()


def _moments(words: str, texts: list[str]) -> str | None:
    found, element = _MOMENTS.match(words), _ELEMENT.fullmatch(texts[0])
    if not (found and element) or re.match(",? and", words) or len(texts) <= found[0].count(MATH):
        return None
    given = map(_parameter, texts[1:])
    mean, spread = (
        next(given) if said == MATH else {"zero": "0", "one": "1", "unit": "1"}.get(said.lower(), said)
        for said in (found["mean"] or found["centred"], found["spread"] or found["unit"] or "")
    )
    # "Mean E[X]" and "variance Var(X)" say nothing.
    if any(re.search(rf"(?<![A-Za-z_]){re.escape(element[1])}(?![a-z])", text) for text in (mean, spread)):
        return None
    name = element[1] + ("_i" if element[3] else element[2] or "")
    spread = f"({spread})^2" if (found["kind"] or "").lower() == "standard deviation" else spread
    return rf"\mathbb{{E}}[{name}] = {mean}" + rf", \quad \mathrm{{Var}}({name}) = {spread}" * bool(spread)


def _law(words: str, texts: list[str]) -> str | None:
    fitting = ((found[0], formula) for phrase, formula in _PHRASES if (found := phrase.match(words)))
    phrase, formula = next(fitting, ("", ""))
    if not phrase or len(texts) <= phrase.count(MATH):
        return None
    count = 1 + bool(re.match(",? and", phrase))
    names = ", ".join(text.removeprefix("\\{").removesuffix("\\}").strip() for text in texts[:count])
    process = _PROCESS.fullmatch(names) if "process" in phrase else None
    if not (process if "process" in phrase else _QUANTITIES.fullmatch(names)):
        return None
    if (law := _spelt(formula, texts[count:])) is None:
        return None
    return rf"{process[1] + '(t)' if process else names} \sim {law}"


def _spelt(formula: str, texts: list[str]) -> str | None:
    """The law, with the formulas of the sentence for its parameters."""
    if formula == "{0}":
        return texts[0] if _NAMED.fullmatch(texts[0]) else None
    given = [*map(_parameter, texts)]
    if formula.startswith("Unif"):
        ends = _INTERVAL.fullmatch(given[0])
        return ends and r"\mathrm{Unif}" + (ends[2] or f"({ends[1]})")
    law, bracket, parameters = formula.format(*given).partition("(")
    return rf"\mathrm{{{law}}}{bracket}{parameters}"
