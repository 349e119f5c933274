"""Cuts LaTeX, plain text and pasted Unicode into tokens.

TeX's one-token arguments get braces, brackets are paired, and a name takes its accents and subscript along. What
can't be read becomes a ``BAD`` token, so that the other lines of a display can still be.
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable, Collection
from fractions import Fraction

from derive.reading import spellings
from derive.reading import vocabulary as v
from derive.reading.tokens import BOOKDOWN_LABEL, MOST_DEPTH, MOST_NUMBER_LENGTH, Token, is_plain
from derive.symbolic.errors import LimitError, ParseError

_OPERATORS = {*v.CHANCE, *v.OPERATIONS} - {"EE", "PP", "sd"}
_NAMES = {*v.GREEK, *v.SIDES}
ONE_DIGIT = "TeX raises only the first digit here. Write ^{12} for all of it, or ^{1} \\cdot 2."
Handler = Callable[["Scanner", str], None]


class Scanner:
    def __init__(
        self, text: str, declared: Collection[str], start: int, end: int, command: Handler, words: Handler
    ) -> None:
        self.command, self.words = command, words
        self.text, self.declared, self.at, self.end = text, declared, start, end
        self.plain = is_plain(text)
        self.tokens: list[Token] = []
        self.open: list[Token] = []
        self.layouts: list[bool] = []
        """For each open array or the like, whether it is a remark beside a row, and so has no rows of the formula's."""
        self.start, self.spaced, self.depth, self.argument_at = start, False, 0, -1

    def emit(self, kind: str, text: str = "") -> Token:
        aligned = kind == "REL" and self.open and self.tokens[-1].kind == "BREAK" and self.tokens[-1].text != "quad"
        if aligned and all(token.kind == "OPEN" for token in self.open):
            self.abandon(0)  # One odd bracket must not swallow the rows after it.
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

    def sees(self, pattern: str | re.Pattern[str]) -> bool:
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
            command = self.take(spellings.COMMAND)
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

    def nested(self, action: Callable[[], object]) -> None:
        self.depth += 1
        self.require_shallow()
        action()
        self.depth -= 1

    def require_shallow(self) -> None:
        if max(self.depth, len(self.open)) > MOST_DEPTH:
            raise LimitError(f"the formula is nested more than {MOST_DEPTH} deep. Define a part of it separately.")

    def push(self, kind: str, text: str) -> None:
        self.open.append(self.emit(kind, text))
        self.require_shallow()

    def pop(self, kind: str, text: str) -> None:
        """Closes the innermost bracket of this kind. Those inside it that are still open are given up."""
        for depth in reversed(range(len(self.open))):
            opener = self.open[depth]
            # A half-open interval is the one pair whose ends differ.
            if opener.text == text or ({opener.text, text} == {"(", "["} and self.lists(opener)):
                self.abandon(depth + 1)
                self.open.pop().closer = text
                self.emit(kind, text)
                return
            if opener.kind != "OPEN" and kind == "CLOSE":
                break
        self.emit("BAD", "this bracket closes nothing.")

    def lists(self, opener: Token) -> bool:
        after = itertools.takewhile(lambda token: token is not opener, reversed(self.tokens))
        return any(token.kind == "COMMA" for token in after)

    def abandon(self, depth: int) -> None:
        """Gives up the brackets that are open beyond this depth. A bar that nothing closes is a conditioning bar."""
        while len(self.open) > depth:
            token = self.open.pop()
            token.kind = {"|": "MID", "||": "MID", ".": "NOTHING"}.get(token.text, "BAD")
            token.text = "this bracket is never closed." if token.kind == "BAD" else token.text

    def argument(self, exponent: bool = False) -> None:
        """One TeX argument, in braces whether or not the author wrote them."""
        if not self.skip():
            raise self.fail("an argument is missing here.")
        self.start = self.at
        if self.text[self.at] == "{":
            self.argument_at = self.at
            self.nested(self.bracketed)
            return
        self.push("LBRACE", "{")
        if exponent and self.sees(r"[-+−]"):
            self.next()
            self.skip()
        if self.sees(r"[0-9]") and not (self.plain and exponent):
            if exponent and self.sees(r"[0-9](\.?[0-9])"):
                self.emit("BAD", ONE_DIGIT)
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
        self.abandon(depth)

    def next(self) -> None:
        self.start = self.at
        character = self.text[self.at]
        if self.take(spellings.GAP):
            self.emit("BREAK", "quad")
        elif self.take(BOOKDOWN_LABEL) or (not self.plain and self.take(spellings.STARRED)):
            pass
        elif self.take(spellings.LOW_BAR):
            self.emit("AT")
            self.emit("SUB")
            self.push("LBRACE", "{")
        elif not self.plain and (word := self.take(spellings.BRACED_WORD)):
            self.name(word[1])
        elif chosen := self.take(spellings.CHOOSE):
            self.emit("FRAC", "binom")
            for part in (1, 2):
                self.at = chosen.start(part)
                self.argument()
            self.at = chosen.end()
        elif self.take(spellings.INDICATOR):
            self.emit("CONSTANT", "indicator")
        elif decimal := self.take(spellings.BRACED_POINT):
            self.emit("NUMBER", ".".join(decimal.groups()))
        elif self.take(spellings.VARIANCE):
            self.name("Var")
        elif self.take(r"I(?:\\!){2,}E|\{\\rm I\s*(?:\\kern\s*-[\d.]+em|(?:\\!)+)\s*E\}"):
            self.name("E_bb")
        elif self.take(r"\\Sigma(?=(?:\\limits)?_\{\s*[a-z]\s*=)"):
            self.emit("BIG", "sum")
        elif command := self.take(spellings.COMMAND):
            self.command(self, command[1])
        elif cycle := self.take(spellings.REPEATING):
            digits = cycle[3] or cycle[4]
            tail = Fraction(int(digits), 10 ** len(cycle[2]) * (10 ** len(digits) - 1))
            self.emit("NUMBER", str(Fraction(f"0{cycle[1]}0") + tail))
        elif number := (
            not self.plain and self.take(spellings.THOUSANDS if self.may_list() else spellings.GROUPED)
        ) or self.take(spellings.NUMBER):
            power = self.take(r"[eE][-+]?[0-9]+(?![0-9]*\.[0-9])") if self.plain else None
            if len(number[0]) > MOST_NUMBER_LENGTH or (power and len(power[0].lstrip("eE+-")) > 4):
                raise LimitError(f"a number has more than {MOST_NUMBER_LENGTH:,} digits. Use a symbol in its place.")
            self.emit("NUMBER", re.sub(r"[^0-9.]", "", number[0]) + (power[0] if power else ""))
        elif self.take(r"(?:(?:\{\s*\}\s*)?_\s*\{?\s*[0-9]\s*\}?|\{\s*_[0-9]\s*\}|[₀-₉])(?=(?:\\!|\s)*F\s*[_₀-₉])"):
            self.emit("PRESCRIPT")
        elif character.isascii() and character.isalpha():
            self.word()
        elif self.take(r"[_^]\s*(\+|\{\s*\+\s*\})(?![0-9])|⁺(?![⁰¹²³⁴-⁹])"):
            self.emit("PART", "+")
        elif self.take(spellings.RAISED_MINUS):
            self.emit("PART", "-")
        elif self.sees(r"[-+]\s*\}") and self.may_have_a_side() and self.tokens[-1].ends_operand:
            self.at += 1
            self.emit("PART", character)  # The side of a limit, as in x → 0+.
        elif character == "^" and (
            mark := next((m for m, raised in spellings.RAISED.items() if self.take(raised)), None)
        ):
            self.emit("MARK", mark)
        elif self.tokens[-1:] and self.tokens[-1].text == "==" and self.take(r"[_^]\s*\{\s*\([^(){}]{1,20}\)\s*\}"):
            pass  # The label of a step, which the text explains below.
        elif self.take(r"\^|\*\*|_"):
            self.emit("SUB" if character == "_" else "SUP")
            self.argument(exponent=character != "_" or self.plain)
        elif self.sees(r"!=(?!=)") and (self.plain or self.text[self.at - 1].isspace()):
            self.at += 2
            self.emit("REL", "!=")
        elif bangs := self.take(r"!!|!"):
            self.emit("BANG", bangs[0])
        elif sign := self.take(r"==|<=|>=|<>|:=|=:|->|\.\.\."):
            self.emit(*v.SIGNS[sign[0]])
        else:
            self.at += 1
            self.character(character)

    def may_have_a_side(self) -> bool:
        """Whether the last token is the target of a limit, or the end of an integral."""
        kinds = [token.kind for token in self.tokens[-4:]]
        return kinds == ["INT", "SUB", "LBRACE", "NUMBER"] or any(token.text == "->" for token in self.tokens[-9:])

    def may_list(self) -> bool:
        """Whether a comma here may part the items of a list, as it does not in a root or a fraction."""
        return any(token.kind != "LBRACE" for token in self.open) or (
            bool(self.open)
            and not re.search(
                r"(sqrt|frac|\})\s*$", self.text[max(0, self.open[-1].position - 9) : self.open[-1].position]
            )
        )

    def character(self, character: str) -> None:
        parts = unicodedata.normalize("NFD", character)
        if character in v.SUPERSCRIPTS:
            self.at -= 1
            self.superscript()
        elif character in v.SIGNS or character in v.OPENERS or character in v.CLOSERS or character in v.BARS:
            self.sign(character)
        elif (name := v.letter(parts[0])) and all(mark in v.COMBINING for mark in parts[1:]):
            self.name("_".join([name, *(v.COMBINING[mark] for mark in parts[1:])]))
        elif character == "{":
            self.push("LBRACE", "{")
            self.tokens[-1].free = self.start != self.argument_at
        elif character == "}":
            self.pop("RBRACE", "{")
        elif character == "&" and any(self.layouts) and not self.open:
            pass
        elif character == "&":
            self.emit(*(("AND", "and") if self.plain and self.open else ("BREAK", "&")))
        elif character == "~":
            self.spaced = True
        elif character == "." and self.is_a_product_dot():
            self.emit("OP", "*")
        elif character in ".?":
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

    def is_a_product_dot(self) -> bool:
        """Whether a full stop stands tight between factors, as in 0.E[X] or (n-1).(n-2), and in no abbreviation."""
        tight = not self.plain and self.at > 1 and re.match(r"[0-9A-Za-z)\]}]", self.text[self.at - 2])
        factor = self.sees(r"[A-Z](?![a-z.])|\(|\\(left\(|d?frac|sqrt|binom)")
        return bool(tight and factor and self.tokens and self.tokens[-1].ends_operand)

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
        if bar := v.BARS.get(sign):
            closes = bool(self.open) and self.open[-1].text == bar and self.tokens[-1].ends_operand
            if not closes and bar == "|" and self.sees(r"\s*(\\(no)?limits\s*)?[_^]"):
                if self.open and self.open[-1].text == "." and self.open[-1] is self.tokens[-1]:
                    self.abandon(len(self.open) - 1)  # It only sizes the bar.
                elif self.open and self.open[-1].text == ".":
                    self.pop("CLOSE", ".")
                self.emit("AT")
            elif side == "r" and not closes:
                self.emit("MID", bar)
            elif closes and side != "l":
                self.pop("CLOSE", bar)
            else:
                self.push("OPEN", bar)
        elif sign in v.OPENERS:
            self.push("OPEN", v.OPENERS[sign])
        elif v.CLOSERS.get(sign) in ("|", "[") and self.sees(r"\s*[_^]") and not self.is_within(v.CLOSERS[sign]):
            self.sign("|", "r")
        elif sign in v.CLOSERS:
            self.pop("CLOSE", v.CLOSERS[sign])
        else:
            self.emit(*v.SIGNS[sign])

    def is_within(self, bracket: str) -> bool:
        return bool(self.open) and self.open[-1].text in (bracket, "(" if bracket == "[" else bracket)

    def word(self) -> None:
        found = spellings.WORD.match(self.text, self.at, self.end)
        assert found
        word, letters = found[0], re.split(r"[^A-Za-z]", found[0])[0]
        called = re.compile(r"\s*(\(|\\left\()").match(self.text, found.end(), self.end)
        known = word in v.FUNCTIONS or word in v.FORMS
        if self.take(r"d\s*/\s*d(?=\s*\\?[A-Za-z])") if "d" not in self.declared else None:
            self.emit("DERIVATIVE")
        elif word not in self.declared and known and (called or (self.plain and len(word) > 2) or word == "ln"):
            self.at = found.end()
            self.emit("FUNCTION", word)
        elif self.take(spellings.ERROR):
            self.name(letters)
        elif len(letters) > 1 and letters in _OPERATORS and spellings.BRACKET.match(self.text, self.at + len(letters)):
            self.at += len(letters)
            self.name(letters)
        elif self.plain and word not in self.declared and (word in v.KEYWORDS or word in ("in", "is", "all")):
            self.at = found.end()
            self.words(self, word)
        elif self.plain and letters in v.FUNCTIONS and word.startswith(f"{letters}_") and word not in self.declared:
            self.at += len(letters)
            self.emit("FUNCTION", letters)
        elif self.plain and not self.splits(word):
            self.at += len(word.partition("_")[0])
            self.name(word.partition("_")[0])
        elif len(letters) > 1 and (letters in self.declared or (letters in _NAMES and len(letters) > 2)):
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
            if primes := self.take(spellings.PRIMES):
                token.text += "_prime" * (len(re.findall(spellings.PRIME, primes[0])) + primes[0].count("″"))
            elif self.take(r"\s*\^\s*(\*|\\ast|\\star|\{\s*(\*|\\ast|\\star)\s*\})"):
                token.text += "_star"
            elif not self.plain and (mark := self.take(spellings.MARK_AND_MORE)):
                token.text += "_prime" if "prime" in mark[1] else "_star"
                self.rest_of_script()
                return
            elif token.subscript is None and (low := self.take(f"[{''.join(v.SUBSCRIPTS)}]+")):
                token.subscript = low.span()
            elif token.subscript is None and not self.sees(spellings.LOW_BAR) and self.take(r"(?:\s|\\!)*_"):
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

    def rest_of_script(self) -> None:
        """What follows the prime or the star in x^{\\prime T} or x^{*2}."""
        if self.take(rf"(?:{spellings.UPRIGHT_T})\s*\}}"):
            self.emit("MARK", "T")
            return
        self.start = self.at
        self.emit("SUP")
        self.push("LBRACE", "{")

    def depth_is_script(self) -> bool:
        return len(self.tokens) > 2 and self.tokens[-2].kind == "LBRACE" and self.text[self.tokens[-2].position] != "{"

    def next_after_blanks(self) -> None:
        self.skip()
        self.nested(self.next)
