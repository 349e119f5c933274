"""Cuts LaTeX, plain text and pasted Unicode into one kind of token.

TeX's one-token arguments get braces, brackets are paired, and a name takes its accents and subscript along. What
can't be read becomes a ``BAD`` token, so that the other lines of a display can still be.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from derive.errors import LimitError, ParseError
from derive.latex import vocabulary as v

MOST_CHARACTERS = 20_000
MOST_DEPTH = 40
MOST_NUMBER_LENGTH = 1000

_COMMAND = re.compile(r"\\([A-Za-z]+|.|$)", re.DOTALL)
_NUMBER = re.compile(r"(?:[0-9]+(?:(?:\{,\}|\\,)[0-9]{3}(?![0-9]))*(?:\.[0-9]+)?|\.[0-9]+)")
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*")
_SIZE = re.compile(r"left|right|[bB]igg?[lrm]?|mleft|mright")
_LAYOUTS = re.compile(r"(equation|align|aligned|alignat|alignedat|flalign|gather|gathered|multline|split|eqnarray|math"
                      r"|displaymath|subequations|multlined|IEEEeqnarray|dmath)\*?")  # fmt: skip
_ENDS_OPERAND = frozenset({"NAME", "NUMBER", "CONSTANT", "CLOSE", "RBRACE", "BANG", "PART", "END"})


@dataclass
class Token:
    kind: str
    text: str
    position: int
    spaced: bool = False
    """Whether an explicit space, such as ``\\,``, stands before it."""
    subscript: tuple[int, int] | None = None
    """Where a name's subscript is in the text."""

    @property
    def ends_operand(self) -> bool:
        return self.kind in _ENDS_OPERAND


def is_plain(text: str) -> bool:
    return not re.search(r"[\\{$]", text)


def scan(text: str, declared: Collection[str] = (), span: tuple[int, int] | None = None) -> list[Token]:
    if len(text) > MOST_CHARACTERS:
        raise LimitError(f"the formula has more than {MOST_CHARACTERS:,} characters. Split it up.")
    scanner = _Scanner(text, declared, *(span or (0, len(text))))
    while scanner.skip():
        scanner.next()
    if scanner.open:
        raise ParseError.at(text, scanner.open[-1].position, "this bracket is never closed.")
    return scanner.tokens


class _Scanner:
    def __init__(self, text: str, declared: Collection[str], start: int, end: int) -> None:
        self.text, self.declared, self.at, self.end = text, declared, start, end
        self.plain = is_plain(text)
        self.tokens: list[Token] = []
        self.open: list[Token] = []
        self.start, self.spaced, self.depth = start, False, 0

    def emit(self, kind: str, text: str = "") -> Token:
        self.tokens.append(Token(kind, text, self.start, self.spaced))
        self.spaced = False
        return self.tokens[-1]

    def fail(self, problem: str) -> ParseError:
        return ParseError.at(self.text, self.start, problem)

    def take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        found = re.compile(pattern).match(self.text, self.at, self.end)
        if found:
            self.at = found.end()
        return found

    def sees(self, pattern: str) -> bool:
        return re.compile(pattern).match(self.text, self.at, self.end) is not None

    def skip(self) -> bool:
        """Passes over blanks and comments, and tells whether anything is left."""
        self.take(r"[\s\u200b\ufeff\u2061\u2062]*" if self.plain else r"(?:[\s$\u200b\ufeff]|(?<![0-9])%[^\n]*)*")
        return self.at < self.end

    def raw_argument(self) -> tuple[int, int]:
        """Where the next TeX argument is, without its braces."""
        if not self.skip():
            raise self.fail("an argument is missing here.")
        first = self.at
        if self.text[first] != "{":
            command = self.take(_COMMAND)
            if command is None:
                self.at += 1
            elif command[1] in v.WORDS or command[1] in v.ACCENTS:
                self.nested(self.raw_argument)
            return first, self.at
        depth = 0
        for found in re.compile(r"\\.|[{}]").finditer(self.text, first, self.end):
            depth += {"{": 1, "}": -1}.get(found[0], 0)
            if depth == 0:
                self.at = found.end()
                return first + 1, found.start()
        raise ParseError.at(self.text, first, "this brace is never closed.")

    def nested(self, action: object) -> None:
        self.depth += 1
        self.require_shallow()
        action()  # type: ignore[operator]
        self.depth -= 1

    def require_shallow(self) -> None:
        if max(self.depth, len(self.open)) > MOST_DEPTH:
            raise LimitError(f"the formula is nested more than {MOST_DEPTH} deep. Define a part of it separately.")

    def push(self, kind: str, text: str) -> None:
        self.open.append(self.emit(kind, text))
        self.require_shallow()

    def pop(self, kind: str, text: str) -> None:
        opener = self.open.pop() if self.open else None
        # A half-open interval, as in a condition, is the one pair whose ends differ.
        interval = opener and {opener.text, text} == {"(", "["} and any(t.text == "in" for t in self.tokens)
        if opener is None:
            raise self.fail("this bracket closes nothing.")
        if opener.text != text and not interval:
            raise ParseError.at(self.text, opener.position, "this bracket is not closed by one of its kind.")
        self.emit(kind, text)

    def argument(self, exponent: bool = False) -> None:
        """One TeX argument, in braces whether or not the author wrote them."""
        if not self.skip():
            raise self.fail("an argument is missing here.")
        self.start = self.at
        if self.text[self.at] == "{":
            self.nested(self.bracketed)
            return
        self.push("LBRACE", "{")
        if exponent and self.sees(r"[-+−]"):
            self.next()
            self.skip()
        if self.sees(r"[0-9]") and not (self.plain and exponent):
            if exponent and self.sees(r"[0-9](\.?[0-9])"):
                self.emit("BAD", "TeX raises only the first digit here. Write ^{12} for all of it, or ^{1} \\cdot 2.")
            self.emit("NUMBER", self.text[self.at])
            self.at += 1
        elif self.sees(r"[A-Za-z]") and not self.plain:
            self.emit("NAME", self.text[self.at])
            self.at += 1
        elif self.skip():
            self.nested(self.bracketed)
            if self.plain and self.tokens[-1].kind in ("FUNCTION", "NAME") and self.sees(r"\("):
                if self.tokens[-1].kind == "FUNCTION" or self.tokens[-1].text in ("gamma", "zeta"):
                    self.nested(self.bracketed)
            elif not self.plain and self.tokens[-1].subscript and self.tokens[-1].kind == "NAME":
                self.at, self.tokens[-1].subscript = self.text.rindex("_", 0, self.tokens[-1].subscript[0]), None
            if self.plain and exponent and self.take(r"\s*(\*\*|\^)"):
                self.emit("SUP")
                self.nested(lambda: self.argument(exponent=True))
        self.pop("RBRACE", "{")

    def bracketed(self) -> None:
        """One token, or if that opens a bracket, all up to its end."""
        depth = len(self.open)
        self.next()
        while len(self.open) > depth and self.skip():
            self.next()
        if len(self.open) > depth:
            raise ParseError.at(self.text, self.open[-1].position, "this bracket is never closed.")

    def next(self) -> None:
        self.start = self.at
        character = self.text[self.at]
        if command := self.take(_COMMAND):
            self.command(command[1])
        elif number := self.take(_NUMBER):
            power = self.take(r"[eE][-+]?[0-9]+(?![0-9]*\.[0-9])") if self.plain else None
            if len(number[0]) > MOST_NUMBER_LENGTH or (power and len(power[0].lstrip("eE+-")) > 4):
                raise LimitError(f"a number has more than {MOST_NUMBER_LENGTH:,} digits. Use a symbol in its place.")
            self.emit("NUMBER", re.sub(r"\{,\}|\\,", "", number[0]) + (power[0] if power else ""))
        elif character.isascii() and character.isalpha():
            self.word()
        elif self.take(r"\^\s*(\+|\{\s*\+\s*\})(?![0-9])|⁺(?![⁰¹²³⁴-⁹])"):
            self.emit("PART", "+")
        elif self.take(r"\^\s*\{\s*-\s*\}|\^-(?=\s*(\}|$))"):
            self.emit("PART", "-")
        elif self.take(r"\^|\*\*|_"):
            self.emit("SUB" if character == "_" else "SUP")
            self.argument(exponent=character != "_" or self.plain)
        elif self.sees(r"!=(?!=)") and (self.plain or self.text[self.at - 1].isspace()):
            self.at += 2
            self.emit("REL", "!=")
        elif bangs := self.take(r"!!|!"):
            self.emit("BANG", bangs[0])
        elif sign := self.take(r"==|<=|>=|<>|:=|->|\.\.\."):
            self.emit(*v.SIGNS[sign[0]])
        else:
            self.at += 1
            self.character(character)

    def character(self, character: str) -> None:
        parts = unicodedata.normalize("NFD", character)
        if character in v.SUPERSCRIPTS:
            self.at -= 1
            self.superscript()
        elif character in v.SIGNS or character in v.OPENERS or character in v.CLOSERS or character == "|":
            self.sign(character)
        elif (name := v.letter(parts[0])) and all(mark in v.COMBINING for mark in parts[1:]):
            self.name("_".join([name, *(v.COMBINING[mark] for mark in parts[1:])]))
        elif character == "{":
            self.push("LBRACE", "{")
        elif character == "}":
            self.pop("RBRACE", "{")
        elif character == "&":
            self.emit(*(("AND", "and") if self.plain and self.open else ("BREAK", "&")))
        elif character == "~":
            self.spaced = True
        elif character == ".":
            self.emit("COMMA", ".")
        elif character == "√":
            self.emit("ROOT")
            self.argument(exponent=self.plain)
        elif character in "½⅓⅔¼¾⅕⅙⅛":
            self.emit("FRAC", "frac")
            for digit in unicodedata.normalize("NFKC", character)[::2]:
                self.tokens += [
                    Token(k, t, self.start) for k, t in (("LBRACE", "{"), ("NUMBER", digit), ("RBRACE", "{"))
                ]
        else:
            self.emit("BAD", f"the character {character!r} has no meaning in a formula.")

    def superscript(self) -> None:
        self.emit("SUP")
        self.push("LBRACE", "{")
        raised = ""
        while self.at < self.end and self.text[self.at] in v.SUPERSCRIPTS:
            raised += v.SUPERSCRIPTS[self.text[self.at]]
            self.at += 1
        for part in re.findall(r"[0-9]{1,100}|.", raised):
            if part.isalnum():
                self.emit("NUMBER" if part.isdigit() else "NAME", part)
            else:
                self.sign(part)
        self.pop("RBRACE", "{")

    def sign(self, sign: str, side: str = "") -> None:
        if sign in ("|", "\\vert"):
            closes = bool(self.open) and self.open[-1].text == "|" and self.tokens[-1].ends_operand
            if side != "l" and not closes and self.sees(r"\s*[_^]"):
                if side == "r" and self.open and self.open[-1].text == ".":
                    self.pop("CLOSE", ".")
                self.emit("AT")
            elif side == "r" or (closes and side != "l"):
                self.pop("CLOSE", "|")
            elif side != "l" and self.open and not re.search(r"\||\\vert", self.text[self.at : self.end]):
                self.emit("BAD", "a conditioning bar can't be checked. Write the quantity out as a formula.")
            else:
                self.push("OPEN", "|")
        elif sign in v.OPENERS:
            self.push("OPEN", v.OPENERS[sign])
        elif sign in v.CLOSERS:
            self.pop("CLOSE", v.CLOSERS[sign])
        else:
            self.emit(*v.SIGNS[sign])

    def word(self) -> None:
        found = _WORD.match(self.text, self.at, self.end)
        assert found
        word, letters = found[0], re.split(r"[^A-Za-z]", found[0])[0]
        called = re.compile(r"\s*(\(|\\left\()").match(self.text, found.end(), self.end)
        known = word in v.FUNCTIONS or word in v.FORMS
        if self.take(r"d\s*/\s*d(?=\s*\\?[A-Za-z])") if "d" not in self.declared else None:
            self.emit("DERIVATIVE")
        elif word not in self.declared and known and (called or (self.plain and len(word) > 2) or word == "ln"):
            self.at = found.end()
            self.emit("FUNCTION", word)
        elif self.plain and word not in self.declared and (word in v.KEYWORDS or word in ("in", "is", "all")):
            self.at = found.end()
            self.words(word)
        elif self.plain and letters in v.FUNCTIONS and word.startswith(f"{letters}_") and word not in self.declared:
            self.at += len(letters)
            self.emit("FUNCTION", letters)
        elif self.plain and not self.splits(word):
            self.at += len(word.partition("_")[0])
            self.name(word.partition("_")[0])
        elif len(letters) > 1 and (letters in self.declared or (letters in v.GREEK and len(letters) > 2)):
            self.at += len(letters)
            self.name(letters)
        else:
            self.at += 1
            self.name(word[0])

    def splits(self, word: str) -> bool:
        """Whether a word of plain text, such as ``np``, is a product of its letters."""
        if word in self.declared or len(word) == 1 or not word.isalpha() or word in v.GREEK:
            return False
        alone = {*self.declared, *re.findall(r"(?<![A-Za-z_])[A-Za-z](?![A-Za-z0-9_])", self.text), "e"}
        if all(c in alone for c in word) or (word[0] == "d" and "∫" in self.text):
            return True
        if len(word) == 2 and "*" not in self.text:
            self.emit(
                "BAD", f"{word} may be one symbol or {word[0]}*{word[1]}. Write the *, or give {word} a condition."
            )
        return False

    def name(self, base: str) -> None:
        marks = self.take("[\u0300-\u0308]*")
        token = self.emit("NAME", "_".join([base, *(v.COMBINING.get(m, "dot") for m in (marks[0] if marks else ""))]))
        while True:
            if self.take(r"\s*(['′]|\^\s*\\prime|\^\s*\{\s*\\prime\s*\})"):
                token.text += "_prime"
            elif self.take(r"\s*(″|\^\s*\{\s*\\prime\s*\\prime\s*\})"):
                token.text += "_prime_prime"
            elif self.take(r"\s*\^\s*(\*|\\ast|\\star|\{\s*(\*|\\ast|\\star)\s*\})"):
                token.text += "_star"
            elif token.subscript is None and (low := self.take(f"[{''.join(v.SUBSCRIPTS)}]+")):
                token.subscript = low.span()
            elif token.subscript is None and self.take(r"\s*_"):
                word = self.take(r"[A-Za-z0-9]+(_[A-Za-z0-9]+)*") if self.plain else None
                token.subscript = word.span() if word else self.raw_argument()
            else:
                break
        # A subscript may follow the superscript, as in c^2_s.
        late = re.compile(r"\s*\^\s*(?:\{[^{}]*\}|\\[A-Za-z]+|[^\\{])\s*_").match(self.text, self.at, self.end)
        if late and token.subscript is None and not self.plain and not self.depth_is_script():
            self.next_after_blanks()
            self.take(r"\s*_")
            token.subscript = self.raw_argument()

    def depth_is_script(self) -> bool:
        return len(self.tokens) > 2 and self.tokens[-2].kind == "LBRACE" and self.text[self.tokens[-2].position] != "{"

    def next_after_blanks(self) -> None:
        self.skip()
        self.nested(self.next)

    def command(self, name: str) -> None:
        spelt = f"\\{name}"
        if name in v.SPACES:
            self.spaced = True
        elif name in v.SILENT:
            pass
        elif name in v.SILENT_WITH_ARGUMENT:
            self.take(r"\*")
            self.raw_argument()
        elif name in ("\\", "cr"):
            self.take(r"\*?(\[\s*-?[0-9.]+\s*[a-z]{2}\s*\])?")
            self.emit("BREAK", "row")
        elif _SIZE.fullmatch(name):
            self.delimiter("l" if "left" in name or name.endswith("l") else "r" if "r" in name else "")
        elif spelt in v.SIGNS or spelt in v.OPENERS or spelt in v.CLOSERS or name == "vert":
            self.sign(spelt)
        elif name in v.GREEK:
            self.name(name)
        elif name in v.FRACTIONS:
            self.emit("FRAC", v.FRACTIONS[name])
            self.argument()
            self.argument()
        elif name == "sqrt":
            self.emit("ROOT")
            if self.sees(r"\s*\["):
                self.skip()
                self.nested(self.bracketed)
            self.argument()
        elif name in v.FUNCTIONS:
            self.emit("FUNCTION", name)
        elif name in ("begin", "end"):
            self.environment(name)
        else:
            self.rare_command(name)

    def rare_command(self, name: str) -> None:
        if name in v.WORDS:
            self.take(r"\*")
            self.words(self.text[slice(*self.raw_argument())])
        elif name == "rm" and (word := self.take(r"\s*([A-Za-z]+)")):
            if self.tokens and self.tokens[-1].kind == "LBRACE" and word[1] == "d" and self.take(r"\s*\}"):
                self.open.pop()
                self.tokens.pop()
            self.words(word[1])
        elif name in ("mathbf", "mathbb", "mathbbm", "mathds") and self.take(r"\s*(\{\s*1\s*\}|1)"):
            self.emit("CONSTANT", "indicator")
        elif name == "mathbb" and (which := self.text[slice(*self.raw_argument())].strip()):
            self.emit(*(("SET", which) if which in ("N", "Z", "R", "C") else ("BAD", _unwritten(which))))
        elif name in v.ACCENTS:
            self.accent(v.ACCENTS[name])
        elif name in v.WRAPPERS:
            self.argument()
        elif name in ("underbrace", "overbrace"):
            self.argument()
            if self.take(r"\s*[_^]"):
                self.raw_argument()
        elif name in ("stackrel", "overset", "underset"):
            note = self.text[slice(*self.raw_argument())]
            meaning = v.RELATIONS.get(self.text[slice(*self.raw_argument())].strip(), "~")
            in_law = re.fullmatch(r"(\\\w+)?\W*(d|D|st|law)\W*", note)
            self.emit("REL", ":=" if re.search("def|Delta|triangle", note) else "~" if in_law else meaning)
        elif name == "not" and self.take(r"\s*="):
            self.emit("REL", "!=")
        elif name in ("pm", "mp"):
            self.emit("BAD", f"\\{name} stands for two formulas, one with + and one with -. Check each on its own.")
        elif name in ("Pr", "E", "P", "Var"):
            self.emit("BAD", _unwritten(name))
        else:
            self.emit("BAD", f"\\{name} is not a command that is known here. Spell it out in standard LaTeX.")

    def delimiter(self, side: str) -> None:
        self.skip()
        found = self.take(r"\\[A-Za-z]+|\\.|.")
        sign = found[0] if found else ""
        if sign == "." and side == "l":
            self.push("OPEN", ".")
        elif sign == ".":
            self.pop("CLOSE", self.open[-1].text if self.open and self.open[-1].text == "\\{" else ".")
        elif sign in ("|", "\\vert", "/") or sign in v.OPENERS or sign in v.CLOSERS:
            self.sign(sign, side)
        else:
            raise self.fail("a bracket must follow here.")

    def accent(self, accent: str) -> None:
        span = self.raw_argument()
        inner = _Scanner(self.text, self.declared, *span)
        inner.depth = self.depth + 1
        inner.require_shallow()
        while inner.skip():
            inner.next()
        names = [t for t in inner.tokens if t.kind not in ("LBRACE", "RBRACE")]
        if len(names) != 1 or names[0].kind != "NAME":
            self.emit("BAD", "an accent or a font must be on one symbol. Give this quantity a name of its own.")
            return
        count = len(self.tokens)
        self.name(f"{names[0].text}_{accent}")
        self.tokens[count].subscript = self.tokens[count].subscript or names[0].subscript

    def words(self, text: str) -> None:
        words = [w for w in re.sub(r"\\[ ,;!]|[~,.:]", " ", text).split() if w not in v.FILLERS]
        if words == ["d"]:
            self.emit("D", "d")
        elif words in (["e"], ["i"]):
            self.emit("CONSTANT", words[0])
        elif words == ["in"]:
            self.emit("REL", "in")
        elif len(words) == 1 and (words[0] in v.FUNCTIONS or words[0] in v.FORMS) and words[0] not in self.declared:
            self.emit("FUNCTION", words[0])
        elif all(word in v.KEYWORDS for word in words):
            for word in words:
                self.emit(*v.KEYWORDS[word])
        elif "$" in text and all(w in v.KEYWORDS or w in v.FILLERS for w in re.sub(r"\$.*?\$|[,.]", " ", text).split()):
            self.mixed(text)
        elif len(words) == 1 and words[0].isascii() and words[0].isalnum() and text == words[0] and text[0].isalpha():
            self.name(words[0])
        else:
            self.emit("PROSE", text)

    def mixed(self, text: str) -> None:
        """Words with mathematics among them, as in ``\\text{if $n$ is even}``."""
        offset, after, end = self.text.rindex(text, 0, self.at), self.at, self.end
        for part in re.finditer(r"\$([^$]*)\$|[^$]+", text):
            if part[1] is None:
                self.words(part[0])
                continue
            self.at, self.end = offset + part.start(1), offset + part.end(1)
            while self.skip():
                self.nested(self.next)
        self.at, self.end = after, end

    def environment(self, edge: str) -> None:
        name = self.text[slice(*self.raw_argument())].strip()
        if edge == "begin" and name.rstrip("*") in ("array", "alignat", "alignedat", "IEEEeqnarray"):
            self.raw_argument()
        as_cases = name == "array" and any(t.text in ("\\{", "cases") for t in self.open[-1:])
        if name.rstrip("*") in ("cases", "dcases") or as_cases:
            (self.push if edge == "begin" else self.pop)(edge.upper(), "cases")
        elif not _LAYOUTS.fullmatch(name) and name != "array":
            self.emit("BAD", f"the environment {name[:30]} can't be checked. Write out the entries as formulas.")


def _unwritten(name: str) -> str:
    return f"{name[:20]} is an operator or a random quantity, which has no value here. Write it out as a formula."
