"""Finds the mathematics in a plain sentence, such as ``x^k`` or ``rho_1 <= 1``, and typesets it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from derive.reading import vocabulary
from derive.writing import boxes
from derive.writing.spelling import sign_latex, symbol_latex, verbatim

_LONGEST_TEXT, _WIDEST_FORMULA = 2000, 20
_CALLS = {name: f"\\{name.lower()}" for name in ("sum", "exp", "log", "min", "max", "Min", "Max")} | {"Length": r"\dim"}
_CALLS |= {name: rf"\operatorname{{{name.lower()}}}" for name in ("Abs", "Sum", "abs", "sqrt", "re", "floor", "Mod")}
_GREEK = "|".join(sorted(vocabulary.GREEK, key=len, reverse=True))
_TOKEN = re.compile(
    rf"(?:{'|'.join(_CALLS)})(?=\() | log\b"
    r"| (?P<letter>[A-Za-zα-ω][\u0302-\u0304] | [^\x00-\x7f]) (?P<index>_\w+)?"
    rf"| (?P<name>(?:{_GREEK} | [A-Za-z]+(?=_) | [A-Za-z]) [0-9]? (?:_[A-Za-z0-9]+)*) (?![A-Za-z])"
    r"| (?P<subscript>_\{[-+,\w]+\} | (?<=[^EP ])\[[a-z]\])"  # a[k], but not E[x]
    r"| [0-9]+(?:\.[0-9]+)? | [<>!=]= | \*\* | [-+*/^=<>()\[\],;|!']",
    re.VERBOSE,
)
_REWRITES = (
    (r"\^ \( ([^()]*) \)", r"^{\1}"),
    (r"\^ ((?:- )?[^\s(]+)", r"^{\1}"),
    (r"\\operatorname\{sqrt\} \( ([^()]*) \)", r"\\sqrt{\1}"),
    (r"\\operatorname\{abs\} \( ([^()]*) \)", r"\\lvert \1 \\rvert"),
    (r"_\{(\w+)\} _\{", r"_{\1,"),
    (r" (?=[\^_()\[\],;!'/])(?<![-+=<>,] )|(?<=[(\[/]) ", ""),  # Blanks that an author would not type.
)
_OPERATOR = re.compile(r"[-+*/=<>≤≥≠−×→≈∈]+|!=")
_REFERENCE = re.compile(r"\([A-Z]?[0-9.]+[a-z]?\)")
_PUNCTUATION = re.compile(r"((?:-th|'s)[.,;:]* ?|[.:] |[,;] (?![^(\[]*[)\]])|[.,;:]+$)")


def prose(text: str) -> str:
    """As LaTeX."""
    return "".join(
        f"${formula}$" if formula else re.sub(r"[^ ]+", lambda word: verbatim(word[0]), words)
        for words, formula in pieces(text)
    )


def pieces(text: str) -> Iterator[tuple[str, str | None]]:
    """The text in pieces, each with its LaTeX if it is mathematics."""
    words = text.split(" ")
    marks = [len(text) <= _LONGEST_TEXT and _is_mathematics(words, place) for place in range(len(words))]
    for number, (is_mathematics, places) in enumerate(itertools.groupby(range(len(words)), key=marks.__getitem__)):
        run = " ".join(words[place] for place in places)
        if number:
            yield " ", None
        if not is_mathematics:
            yield run, None
            continue
        for place, clause in enumerate(_PUNCTUATION.split(run)):
            yield from [(clause, None)] if place % 2 else _clause(clause)


def _is_mathematics(words: list[str], place: int) -> bool:
    core = re.sub(r"(?:-th|'s)?[.,;:]*$", "", words[place])
    before, after = words[place - 1] if place else "", words[place + 1] if place + 1 < len(words) else ""
    if not core or _REFERENCE.fullmatch(core) or before in ("Appendix", "Table", "Section"):
        return False
    if words[place].lstrip("(") in ("a", "A", "I"):
        is_operand = _OPERATOR.fullmatch(before) or _OPERATOR.fullmatch(after)
        return bool(is_operand) or after in ("of", "is", "and", "integer", "") or (core == "A" and before.isalpha())
    return _spelt(core) is not None


def _clause(clause: str) -> Iterator[tuple[str, str | None]]:
    """A bracket without its partner belongs to the sentence, and so do mere numbers."""
    balance = clause.count("(") - clause.count(")")
    inner = clause.removeprefix("(") if balance > 0 else clause.removesuffix(")") if balance < 0 else clause
    if balance > 0 and inner != clause:
        yield "(", None
    yield inner, _formula(inner) if re.search(r"[^-0-9.,;:()/ ]", inner) else None
    if balance < 0 and inner != clause:
        yield ")", None


def _spelt(words: str) -> str | None:
    """Token by token, if all of them are mathematical."""
    parts = [_token(token) for token in _TOKEN.finditer(words)]
    return None if _TOKEN.sub("", words).strip() or None in parts else " ".join(filter(None, parts))


def _formula(words: str) -> str | None:
    """LaTeX for plain mathematics, or None if that is not what it is."""
    if (formula := _spelt(words)) is None:
        return None
    for pattern, replacement in _REWRITES:
        formula = re.sub(pattern, replacement, formula)
    try:
        return formula if boxes.size(boxes.boxes(formula))[0] < _WIDEST_FORMULA else None
    except boxes.Unknown:
        return None


def _token(token: re.Match[str]) -> str | None:
    text = token[0]
    if letter := token["letter"]:
        name, accent = vocabulary.letter(letter[0]), f"_{vocabulary.COMBINING[letter[1]]}" if letter[1:] else ""
        return symbol_latex(name + accent + (token["index"] or "")) if name else sign_latex(text)
    if token["name"]:
        return symbol_latex(text)
    if token["subscript"]:
        return f"_{{{text.strip('_{}[]')}}}"
    if text == "*":
        return _star(token.string[: token.start()], token.string[token.end() :])
    return "^" if text == "**" else _CALLS.get(text) or sign_latex(text) or text


def _star(before: str, after: str) -> str:
    """The star of T*(0); or a product, whose dot is needed only before a number or after a divisor."""
    if not after or re.match(r"[,)]|\(\w+\)", after):
        return "^*"
    return r"\cdot" if re.match(r" ?[-0-9]", after) or re.search(r"/(?:[^-+<>=(]|\([^()]*\))*$", before) else ""
