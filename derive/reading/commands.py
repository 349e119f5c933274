"""The tokens that each LaTeX command stands for."""

from __future__ import annotations

import re

from derive.reading import vocabulary as v
from derive.reading.lexer import Scanner

_GRIDS = ("array", "matrix", "smallmatrix")
_ROW = r"((?:(?!\\begin|\\end)(?:[^&\\]|\\[^\\]))*+)"
_COLUMN_OF_TWO = re.compile(rf"{_ROW}\\\\{_ROW}(?:\\\\\s*)?\\end\s*\{{\w+\}}")
_SIZE = re.compile(r"left|right|[bB]igg?[lrm]?|mleft|mright")
_LAYOUTS = re.compile(r"(equation|align|aligned|alignat|alignedat|flalign|gather|gathered|multline|split|eqnarray|math"
                      r"|displaymath|subequations|multlined|IEEEeqnarray|dmath)\*?")  # fmt: skip


def command(s: Scanner, name: str) -> None:
    spelt = f"\\{name}"
    if name in v.SPACES:
        s.spaced = True
    elif name in v.SILENT:
        pass
    elif name in v.SILENT_WITH_ARGUMENT:
        s.take(r"\*")
        s.raw_argument()
    elif name in ("\\", "cr"):
        s.take(r"\*?(\[\s*-?[0-9.]+\s*[a-z]{2}\s*\])?")
        s.emit("BREAK", "row")
    elif _SIZE.fullmatch(name):
        _delimiter(s, "l" if "left" in name or name.endswith("l") else "r" if "r" in name else "")
    elif spelt in v.SIGNS or spelt in v.OPENERS or spelt in v.CLOSERS or name == "vert":
        s.sign(spelt)
    elif name in v.GREEK:
        s.name(name)
    elif name in v.FRACTIONS:
        s.emit("FRAC", v.FRACTIONS[name])
        s.argument()
        s.argument()
    elif name == "sqrt":
        s.emit("ROOT")
        if s.sees(r"\s*\["):
            s.skip()
            s.nested(s.bracketed)
        s.argument()
    elif name in v.FUNCTIONS:
        s.emit("FUNCTION", name)
    elif name in ("begin", "end"):
        _environment(s, name)
    else:
        _rare_command(s, name)


def _rare_command(s: Scanner, name: str) -> None:
    if name in v.WORDS:
        s.take(r"\*")
        words(s, s.text[slice(*s.raw_argument())])
    elif name == "rm" and (word := s.take(r"\s*([A-Za-z]+)")):
        if s.tokens and s.tokens[-1].kind == "LBRACE" and word[1] == "d" and s.take(r"\s*\}"):
            s.open.pop()
            s.tokens.pop()
        words(s, word[1])
    elif name in ("mathbf", "mathbb", "mathbbm", "mathds") and s.take(r"\s*(\{\s*1\s*\}|1)"):
        s.emit("CONSTANT", "indicator")
    elif name == "mathbb" and (which := s.text[slice(*s.raw_argument())].strip()):
        s.emit(*(("SET", which) if which in ("N", "Z", "R", "C") else ("BAD", _unwritten(which))))
    elif name in v.ACCENTS:
        _accent(s, v.ACCENTS[name])
    elif name in v.WRAPPERS or (name == "textcolor" and s.raw_argument()):
        s.argument()
    elif name in ("underbrace", "overbrace"):
        s.argument()
        if s.take(r"\s*[_^]"):
            s.raw_argument()
    elif name in ("stackrel", "overset", "underset"):
        note = s.text[slice(*s.raw_argument())]
        meaning = v.RELATIONS.get(s.text[slice(*s.raw_argument())].strip(), "~")
        in_law = re.fullmatch(r"(\\\w+)?\W*(d|D|st|law)\W*", note)
        s.emit("REL", ":=" if re.search("def|Delta|triangle", note) else "~" if in_law else meaning)
    elif name == "genfrac":
        shape = [s.text[slice(*s.raw_argument())].strip() for _ in range(4)][:3]
        known: dict[tuple[str, ...], tuple[str, str]] = {
            ("(", ")", "0pt"): ("FRAC", "binom"),
            ("", "", ""): ("FRAC", "frac"),
        }
        s.emit(*known.get(tuple(shape), ("BAD", "this kind of fraction is not known here. Use \\frac or \\binom.")))
        s.argument()
        s.argument()
    elif name == "atop" and any(token.text == "(" for token in s.open[-2:]):
        s.emit("INFIX", "choose")
    elif name == "not" and s.take(r"\s*="):
        s.emit("REL", "!=")
    elif name in ("pm", "mp"):
        s.emit("BAD", f"\\{name} stands for two formulas, one with + and one with -. Check each on its own.")
    elif name in ("Pr", "E", "P", "Var"):
        s.emit("BAD", _unwritten(name))
    else:
        s.emit("BAD", f"\\{name} is not a command that is known here. Spell it out in standard LaTeX.")


def _delimiter(s: Scanner, side: str) -> None:
    s.skip()
    found = s.take(r"\\[A-Za-z]+|\\.|.")
    sign = found[0] if found else ""
    if sign == "." and side == "l":
        s.push("OPEN", ".")
    elif sign == ".":
        s.pop("CLOSE", s.open[-1].text if s.open and s.open[-1].text == "\\{" else ".")
    elif sign in ("|", "\\vert", "/") or sign in v.OPENERS or sign in v.CLOSERS:
        s.sign(sign, side)
    else:
        raise s.fail("a bracket must follow here.")


def _accent(s: Scanner, accent: str) -> None:
    span = s.raw_argument()
    inner = Scanner(s.text, s.declared, *span, command, words)
    inner.depth = s.depth + 1
    inner.require_shallow()
    while inner.skip():
        inner.next()
    names = [t for t in inner.tokens if t.kind not in ("LBRACE", "RBRACE")]
    if len(names) != 1 or names[0].kind != "NAME":
        s.emit("BAD", "an accent or a font must be on one symbol. Give this quantity a name of its own.")
        return
    count = len(s.tokens)
    s.name(f"{names[0].text}_{accent}")
    s.tokens[count].subscript = s.tokens[count].subscript or names[0].subscript


def words(s: Scanner, text: str) -> None:
    said = [w for w in re.sub(r"\\[ ,;!]|[~,.:]", " ", text).split() if w not in v.FILLERS]
    if said == ["d"]:
        s.emit("D", "d")
    elif said in (["e"], ["i"]):
        s.emit("CONSTANT", said[0])
    elif said == ["in"]:
        s.emit("REL", "in")
    elif len(said) == 1 and (said[0] in v.FUNCTIONS or said[0] in v.FORMS) and said[0] not in s.declared:
        s.emit("FUNCTION", said[0])
    elif all(word in v.KEYWORDS for word in said):
        for word in said:
            s.emit(*v.KEYWORDS[word])
    elif "$" in text and all(w in v.KEYWORDS or w in v.FILLERS for w in re.sub(r"\$.*?\$|[,.]", " ", text).split()):
        _mixed(s, text)
    elif len(said) == 1 and said[0].isascii() and said[0].isalnum() and text == said[0] and text[0].isalpha():
        stands_apart = s.tokens[-1:] and s.tokens[-1].text == "quad" and not s.sees(r"\s*[=_^(<>]")
        if stands_apart:
            s.emit("PROSE", text)
        else:
            s.name(said[0])
    else:
        s.emit("PROSE", text)


def _mixed(s: Scanner, text: str) -> None:
    """Words with mathematics among them, as in ``\\text{if $n$ is even}``."""
    offset = s.text.rindex(text, 0, s.at)
    for part in re.finditer(r"\$([^$]*)\$|[^$]+", text):
        if part[1] is None:
            words(s, part[0])
            continue
        _within(s, offset + part.start(1), offset + part.end(1))


def _within(s: Scanner, start: int, stop: int) -> None:
    """Scans a part of the text that has been passed over."""
    after, end = s.at, s.end
    s.at, s.end = start, stop
    while s.skip():
        s.nested(s.next)
    s.at, s.end = after, end


def _environment(s: Scanner, edge: str) -> None:
    name = s.text[slice(*s.raw_argument())].strip()
    if edge == "begin" and name.rstrip("*") in ("array", "alignat", "alignedat", "IEEEeqnarray"):
        s.raw_argument()
    as_cases = name == "array" and any(t.text in ("\\{", "cases") for t in s.open[-1:])
    in_parentheses = name == "pmatrix" or (name in _GRIDS and any(token.text == "(" for token in s.open[-2:]))
    if name.rstrip("*") in ("cases", "dcases") or as_cases:
        (s.push if edge == "begin" else s.pop)(edge.upper(), "cases")
    elif edge == "begin" and in_parentheses and (column := s.take(_COLUMN_OF_TWO)):
        s.emit("FRAC", "binom")
        for row in (1, 2):
            s.push("LBRACE", "{")
            _within(s, *column.span(row))
            s.pop("RBRACE", "{")
    elif not _LAYOUTS.fullmatch(name) and (name != "array" or any(token.kind == "OPEN" for token in s.open)):
        s.emit("BAD", f"the environment {name[:30]} can't be checked. Write out the entries as formulas.")


def _unwritten(name: str) -> str:
    return f"{name[:20]} is an operator or a random quantity, which has no value here. Write it out as a formula."
