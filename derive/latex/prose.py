"""Plain text for LaTeX: escaped, in ASCII alone, and with mathematics such as ``x^k`` or ``rho_1 <= 1`` typeset."""

from __future__ import annotations

import itertools
import re
import textwrap
import unicodedata
from collections.abc import Iterator

from derive.latex import boxes, vocabulary
from derive.latex.writing import escape, symbol_latex

_MATH = {"<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "==": "=", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "−": "-"}
_MATH |= {"∞": r"\infty", "→": r"\to", "×": r"\times", "·": r"\cdot", "±": r"\pm", "≈": r"\approx", "∈": r"\in"}
_MATH |= {"∑": r"\sum", "∫": r"\int", "∂": r"\partial", "′": "'"}
_CALLS = {name: f"\\{name}" for name in ("sum", "exp", "log", "min", "max")} | {
    "Length": r"\dim",
    "Min": r"\min",
    "Max": r"\max",
}
_CALLS |= {name: rf"\operatorname{{{name.lower()}}}" for name in ("Abs", "Sum", "abs", "sqrt", "re", "floor", "Mod")}
_TYPED = {"“": "``", "”": "''", "‘": "`", "’": "'", "–": "--", "—": "---", "…": r"\dots{}", "\xa0": "~", "§": r"\S{}"}
_TYPED |= {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "œ": r"\oe{}"}
_TYPED |= {"`": r"\textasciigrave{}", '"': r"\texttt{\char34}", "[": "{[}", "]": "{]}"}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_WIDEST_WORD, _MAY_BREAK = 18, r"\penalty99 "

_NAME = (
    rf"(?:{'|'.join(sorted(vocabulary.GREEK, key=len, reverse=True))}|[A-Za-z]+(?=_)|[A-Za-z])[0-9]?(?:_[A-Za-z0-9]+)*"
)
_PIECE = re.compile(
    rf"(?P<call>{'|'.join(_CALLS)})(?![A-Za-z])(?:(?=\()|(?<=log))|(?P<sign>[A-Za-zα-ω][\u0302-\u0304]|[^\x00-\x7f])(?P<index>_\w+)?"
    rf"|(?P<name>{_NAME})(?![A-Za-z])"
    r"|(?P<low>_\{[-+,\w]+\}|(?<=[^EP ])\[[a-z]\])|(?P<number>[0-9]+(?:\.[0-9]+)?)|[<>!=]=|\*\*|[-+*/^=<>()\[\],;|!']"
)
_SIGN = re.compile(r"[-+*/=<>≤≥≠−×→≈∈]+|!=")


def verbatim(text: str) -> str:
    """Any text, as it is. A character that LaTeX lacks appears as its code point, and a long word may be broken."""
    words = re.split(r"\s", unicodedata.normalize("NFC", text))
    line = " ".join(_word(word) for word in words if word)
    # TeX's buffer limits the length of a source line.
    return line if len(line) < 2000 else textwrap.fill(line, 120, break_long_words=False, break_on_hyphens=False)


def width(text: str) -> float:
    """Roughly, in ems."""
    return sum(5.5 if "U+" in _character(letter) else boxes.letter_width(letter) for letter in text)


def _word(word: str) -> str:
    letters = [_character(letter) for letter in word]
    if width(word) > _WIDEST_WORD:
        parts = re.findall(r"[^/]+/?|/", word)
        return _MAY_BREAK.join(map(_word, parts) if len(parts) > 1 else letters)
    return re.sub(r"([-',])(?=\1)", r"\1{}", "".join(letters))


def _character(character: str) -> str:
    if character in _TYPED:
        return _TYPED[character]
    if " " <= character <= "~":
        return escape(character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if character in vocabulary.SUPERSCRIPTS or character in vocabulary.SUBSCRIPTS:
        return rf"\ensuremath{{{{}}{_sign(character)}}}"
    return rf"\ensuremath{{{sign}}}" if (sign := _sign(character)) else f"{{[}}U+{ord(character):04X}{{]}}"


def _sign(character: str) -> str | None:
    if script := vocabulary.SUPERSCRIPTS.get(character) or vocabulary.SUBSCRIPTS.get(character):
        return ("^" if character in vocabulary.SUPERSCRIPTS else "_") + f"{{{script}}}"
    return (
        symbol_latex(name) if len(character) == 1 and (name := vocabulary.letter(character)) else _MATH.get(character)
    )


def _formula(words: str) -> str | None:
    """LaTeX for plain mathematics, or None if that is not what it is."""
    parts, end = [], 0
    for piece in _PIECE.finditer(words):
        if words[end : piece.start()].strip():
            return None
        end, text = piece.end(), piece[0]
        if sign := piece["sign"]:
            name, accent = vocabulary.letter(sign[0]), f"_{vocabulary.COMBINING[sign[1]]}" if sign[1:] else ""
            parts.append(symbol_latex(name + accent + (piece["index"] or "")) if name else _sign(text))
        elif text == "*":
            rest = words[end:]
            is_star = not rest or re.match(r"[,)]|\(\w+\)", rest)
            needs_dot = re.match(r" ?[-0-9]", rest) or re.search(r"/(?:[^-+<>=(]|\([^()]*\))*$", words[: piece.start()])
            parts.append("^*" if is_star else r"\cdot" if needs_dot else "")
        elif piece["low"]:
            parts.append(f"_{{{text.strip('_{}[]')}}}")
        else:
            parts.append(symbol_latex(text) if piece["name"] else _CALLS.get(text) or _MATH.get(text, text))
    if words[end:].strip() or None in parts:
        return None
    formula = " ".join(filter(None, parts)).replace("**", "^")
    formula = re.sub(r"\^ (?:\( ([^()]*) \)|((?:- )?\S+))", lambda found: f"^{{{found[1] or found[2]}}}", formula)
    formula = re.sub(r"\\operatorname\{sqrt\} \( ([^()]*) \)", r"\\sqrt{\1}", formula)
    formula = re.sub(r"\\operatorname\{abs\} \( ([^()]*) \)", r"\\lvert \1 \\rvert", formula)
    formula = re.sub(r"_\{(\w+)\} _\{", r"_{\1,", formula)
    formula = re.sub(r" (?=[\^_()\[\],;!'/])(?<![-+=<>,] )|(?<=[(\[/]) ", "", formula)
    try:
        return formula if boxes.size(boxes.boxes(formula))[0] < 20 else None
    except boxes.Unknown:
        return None


def _is_mathematics(words: list[str], place: int) -> bool:
    core = re.sub(r"(?:-th|'s)?[.,;:]*$", "", words[place])
    before, after = words[place - 1] if place else "", words[place + 1] if words[place + 1 :] else ""
    if re.fullmatch(r"\([A-Z]?[0-9.]+[a-z]?\)", core):
        return False
    if core == "A" and before[-1:].isalpha():
        return True
    if core.lstrip("(") in ("a", "A", "I") and core == words[place]:
        return bool(_SIGN.fullmatch(before) or _SIGN.fullmatch(after)) or after in ("of", "is", "and", "integer", "")
    return bool(core) and before not in ("Appendix", "Table", "Section") and _formula(core) is not None


def pieces(text: str) -> Iterator[tuple[str, str | None]]:
    """The text in pieces, each with its LaTeX if it is mathematics."""
    words = text.split(" ")
    runs = itertools.groupby(range(len(words)), key=lambda place: _is_mathematics(words, place))
    for number, (is_mathematics, places) in enumerate(runs):
        run = " ".join(words[place] for place in places)
        if number:
            yield " ", None
        for clause in (
            re.split(r"((?:-th|'s)[.,;:]* ?|[.:] |[,;] (?![^(\[]*[)\]])|[.,;:]+$)", run) if is_mathematics else ()
        ):
            yield from _clause(clause)
        if not is_mathematics:
            yield run, None


def _clause(clause: str) -> Iterator[tuple[str, str | None]]:
    """A bracket without its partner belongs to the sentence."""
    balance = clause.count("(") - clause.count(")")
    if balance > 0 and clause.startswith("("):
        yield "(", None
        yield from _clause(clause[1:])
    elif balance < 0 and clause.endswith(")"):
        yield from _clause(clause[:-1])
        yield ")", None
    elif clause:
        is_number = not re.search(r"[^-0-9.,;:()/ ]", clause) or re.match("-th|'s", clause)
        yield clause, None if is_number else _formula(clause)


def prose(text: str) -> str:
    """Text of ours, with its mathematics typeset."""
    return "".join(
        f"${formula}$" if formula else re.sub(r"[^ ]+", lambda word: verbatim(word[0]), words)
        for words, formula in pieces(text)
    )
