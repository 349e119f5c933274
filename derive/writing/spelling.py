"""How LaTeX spells a symbol's name, and any text, in ASCII alone."""

from __future__ import annotations

import re
import textwrap
import unicodedata

from derive.reading import vocabulary
from derive.writing import boxes

_ESCAPES = {c: f"\\{c}" for c in "&%$#_{}"}
_ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
_ACCENTS = {"bar": "bar", "hat": "hat", "tilde": "tilde", "bf": "boldsymbol", "cal": "mathcal", "frak": "mathfrak"}
_ACCENTS |= {"dot": "dot", "ddot": "ddot", "vec": "vec", "check": "check", "breve": "breve", "underline": "underline"}
_SIGNS = {"<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "==": "=", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "−": "-"}
_SIGNS |= {"∞": r"\infty", "→": r"\to", "×": r"\times", "·": r"\cdot", "±": r"\pm", "≈": r"\approx", "∈": r"\in"}
_SIGNS |= {"∑": r"\sum", "∫": r"\int", "∂": r"\partial", "′": "'"}
_TYPED = {"“": "``", "”": "''", "‘": "`", "’": "'", "–": "--", "—": "---", "…": r"\dots{}", "\xa0": "~", "§": r"\S{}"}
_TYPED |= {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "œ": r"\oe{}"}
_TYPED |= {"`": r"\textasciigrave{}", '"': r"\texttt{\char34}", "[": "{[}", "]": "{]}"}
_MARKS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": "."}
_MARKS |= {"\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"}
_WIDEST_WORD, _MAY_BREAK = 18, r"\penalty99 "


def _escape(text: str) -> str:
    """Text that LaTeX prints as it is."""
    return "".join(_ESCAPES.get(c, c) for c in text)


def symbol_latex(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*_?", name):
        return rf"\text{{{_escape(name)}}}"
    base, *parts = name.rstrip("_").split("_")
    if numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", base):
        base, parts = numbered[1], [numbered[2], *parts]
    text, marks, low = _name(base), "", []
    for part in parts:
        if part in _ACCENTS:
            text = rf"\{_ACCENTS[part]}{{{text}}}"
        elif part in ("prime", "star"):
            marks += r"\prime" if part == "prime" else "*"
        else:
            low.append(_name(part) if part in vocabulary.GREEK or (part.isalpha() and len(part) > 2) else part)
    text += f"_{{{','.join(low)}}}" if low else ""
    return f"{{{text}^{{{marks}}}}}" if marks else text


def _name(word: str) -> str:
    if word in vocabulary.GREEK or word == "infty":
        return f"\\{word}"
    return word if len(word) == 1 else rf"\mathrm{{{word}}}"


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
        return _escape(character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _MARKS:
        return rf"\{_MARKS[parts[1]]}{{{parts[0]}}}"
    if character in vocabulary.SUPERSCRIPTS or character in vocabulary.SUBSCRIPTS:
        return rf"\ensuremath{{{{}}{sign_latex(character)}}}"
    return rf"\ensuremath{{{sign}}}" if (sign := sign_latex(character)) else f"{{[}}U+{ord(character):04X}{{]}}"


def sign_latex(sign: str) -> str | None:
    """A Greek letter, a raised or lowered character, or a sign such as ≤ or ``<=``."""
    if script := vocabulary.SUPERSCRIPTS.get(sign) or vocabulary.SUBSCRIPTS.get(sign):
        return ("^" if sign in vocabulary.SUPERSCRIPTS else "_") + f"{{{script}}}"
    name = vocabulary.letter(sign) if len(sign) == 1 else None
    return symbol_latex(name) if name else _SIGNS.get(sign)
