"""Our own LaTeX as one line of Unicode, so that a terminal shows a formula in its paper's notation."""

from __future__ import annotations

import re
import unicodedata
from collections import deque

from derive.reading import vocabulary

_TOKEN = re.compile(r"\\(?:text|mathrm|mathit|operatorname)\{[^{}\\]*\}|\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_SPACED = {"=": "=", "<": "<", ">": ">", r"\leq": "≤", r"\le": "≤", r"\geq": "≥", r"\ge": "≥", r"\neq": "≠"}
_SPACED |= {r"\in": "∈", r"\subseteq": "⊆", r"\supseteq": "⊇", r"\to": "→", r"\mid": "|", r"\bmod": "mod"}
_SIGNS = {"sum": "Σ", "prod": "Π", "int": "∫", "infty": "∞", "cdot": "·", "times": "×", "ldots": "…", "cdots": "⋯"}
_SIGNS |= {"emptyset": "∅", "lvert": "|", "rvert": "|", "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉"}
_SIGNS |= {"ell": "ℓ", "prime": "′", "varphi": "φ", "lambda": "λ", "{": "{", "}": "}", "qquad": "   ", "quad": "  "}
_SIGNS |= {",": " ", " ": " ", "\\": "; ", "begin{cases}": "{", "end{cases}": "}", "left": "", "right": ""}
_ACCENTS = {"bar": "\u0304", "hat": "\u0302", "tilde": "\u0303", "underline": "\u0332", "dot": "\u0307"}
_FONTS = {"mathbb": {"Z": "ℤ", "C": "ℂ"}, "mathcal": {"A": "𝒜", "L": "ℒ"}, "mathbf": {}, "vec": {}, "boldsymbol": {}}
_RAISED = dict(zip("0123456789+−abcdefghijklmnoprstuvwxyz*′", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ*′", strict=True))
_LOWERED = dict(zip("0123456789+−=aehijklmnoprstuvx,", "₀₁₂₃₄₅₆₇₈₉₊₋₌ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ,", strict=True))
_OPERATORS = ("Σ", "Π", "∫", "lim")


def unicode(formula: str) -> str:
    return _row(deque(_TOKEN.findall(formula))).replace(" ,", ",")


def _row(tokens: deque[str]) -> str:
    """Up to the brace that closes the present group."""
    parts: list[str] = []
    open_ended = False  # Whether the last part would seem to take in a factor after it, as a/b and e^(x) do.
    while tokens and (token := tokens.popleft()) != "}":
        before = "".join(parts).rstrip()
        if token in "^_":
            text = _argument(tokens)
            small, tight = _RAISED if token == "^" else _LOWERED, text.replace(" ", "")
            is_small = all(c in small for c in tight)
            parts.append("".join(map(small.__getitem__, tight)) if is_small else token + _bracketed(text, tight=True))
            open_ended = open_ended or not is_small
        elif token in ("+", "-") and before and before[-1] not in "([{=<>≤≥≠,;":
            parts.append(" + " if token == "+" else " − ")
            open_ended = False
        elif token in _SPACED or token in ",;&":
            parts.append(f" {_SPACED[token]} " if token in _SPACED else {"&": " "}.get(token, f"{token} "))
            open_ended = False
        elif text := _atom(token, tokens):
            is_fraction, is_word = token == r"\frac", text in _OPERATORS
            follows = parts and not parts[-1].endswith((" ", "(", "[", "{", "−"))
            apart = follows and (open_ended or is_fraction or is_word) and text[0] not in ")]}!| "
            parts.append(" " * bool(apart) + text)
            open_ended = is_fraction or is_word
    return "".join(parts).strip()


def _argument(tokens: deque[str]) -> str:
    return _atom(tokens.popleft(), tokens) if tokens else ""


def _atom(token: str, tokens: deque[str]) -> str:
    name = token[1:]
    if token == "{":
        return _row(tokens)
    if not token.startswith("\\"):
        return token.replace("-", "−")
    if name in ("left", "right") and tokens and tokens[0] == ".":
        tokens.popleft()
    if name == "frac":
        above, below = _argument(tokens), _argument(tokens)
        return f"{_bracketed(above, loose=True)}/{_bracketed(below)}"
    if name == "binom":
        return f"C({_argument(tokens)}, {_argument(tokens)})"
    if name == "sqrt":
        return f"√{_bracketed(_argument(tokens))}"
    if name in _ACCENTS or name in _FONTS:
        text = _argument(tokens)
        return text + _ACCENTS[name] if name in _ACCENTS else _FONTS[name].get(text, text)
    if name in _SIGNS:
        return _SIGNS[name]
    if name in vocabulary.GREEK:
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {name.removeprefix('var').upper().replace('LAMBDA', 'LAMDA')}")
    return name.partition("{")[2].removesuffix("}") or name


def _bracketed(text: str, loose: bool = False, tight: bool = False) -> str:
    """Unless it is one symbol or one bracket; with ``loose``, unless it is a product."""
    outer = text
    while (inner := re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "\0", outer)) != outer:
        outer = inner
    letters = [c for c in outer if unicodedata.category(c) in ("Ll", "Lu", "Nd", "Cc") and c not in "ᵃᵇᶜ"]
    is_plain = not re.search("[ /]", outer) and (loose or len(letters) <= 1 or outer.isdigit() or outer == "∞")
    return text if is_plain and not (tight and outer[:1] == "−") else f"({text.replace(' = ', '=') if tight else text})"
