"""A manuscript's formula as statements and links, each of which can be read on its own and in several ways."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, takewhile
from typing import Literal

import sympy as sp

from derive.manuscripts.passages import Formula, Place, tidy
from derive.reading.building import builder
from derive.reading.choices import Choices, Option
from derive.reading.conditions import from_tokens
from derive.reading.formulas import modulus, value_of
from derive.reading.names import Scope, subscript_parts
from derive.reading.scanning import scan
from derive.reading.statements import WORDS, Statement, is_condition, statements
from derive.reading.syntax import bounded
from derive.reading.tokens import Token, at_top, end_of_group
from derive.reading.vectors import implied
from derive.symbolic.conditions import Conditions
from derive.symbolic.errors import Error, ParseError
from derive.symbolic.unknowns import Operation, Unknown, as_element

EQUALS = ("==", ":=", "=:")
ORDERS = ("<", "<=", ">", ">=", "!=")
Kind = Literal["equation", "condition", "bound", "law", "other"]
"""A bound is an inequality that is too long to be a condition, or that goes on as an equation."""
_UNIT = Option("unit", "the words at its end are read as a unit"), Option("factor")
_IN_UNITS = {"NUMBER": "1", "SUP": "^", "LBRACE": "{", "RBRACE": "}", "OP": "/", "SIGN": "-", "FRAC": "f"}
_UNIT_WORDS = r"w(\^\{-?1\})?(/?w(\^\{-?1\})?)*"
_UNITS = ("min", "sec")
"""Those that are spelt like functions."""
_SUMS = ("sum", "prod")
_SECOND = ("lambda", "rate", "scale", "beta", "sigma", "sd", "SD", "p")
"""The parameters that come second where a law has two, in whatever order a text names them."""
_NOTE = re.compile(r"\\(?:overset|underset|stackrel)\s*\{((?:[^{}]|\{[^{}]*\}){3,80})\}\s*\{?\s*=")
"""What is written over or under a sign, such as the u = x² of a substitution."""
_POWERS = {"sigma": 2, "sd": 2, "SD": 2, "scale": -1}
_SPELT = {"Z": "integer", "N": "integer", "C": "complex", "R": "real"}


@dataclass(frozen=True)
class Vocabulary:
    """How the text around a formula uses its letters."""

    functions: frozenset[str] = frozenset()
    matrices: frozenset[str] = frozenset()
    complexes: frozenset[str] = frozenset()
    defined: frozenset[str] = frozenset()
    declared: frozenset[str] = frozenset()
    """Of π and e, those that it has given another value."""


@dataclass(frozen=True)
class Said:
    """One statement, as later ones may use it."""

    text: str
    vocabulary: Vocabulary
    number: int
    kind: Kind
    names: frozenset[str]
    head: str | None
    """The letter that it may define."""
    written: str
    place: Place
    origin: Place
    """Tells its formula from others; the cell holds a count."""
    labels: tuple[str, ...] = ()
    is_aside: bool = False
    """Whether it stands beside another statement, as its condition or in a remark."""
    row: int = 0

    @property
    def sheet(self) -> Sheet:
        return sheet(self.text, self.vocabulary)


class Sheet:
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text = text
        self.scope = Scope(lenient=True, **vars(vocabulary))
        self.vocabulary = vocabulary
        self.tokens = scan(text)
        with bounded():
            self.statements = statements(self.tokens)
        for statement in self.statements:
            statement.tokens = _with_named_sets(_with_targets(statement.tokens), text)
        self.moduli = [modulus(statement, text) for statement in self.statements]
        self._builder = builder(text, self.tokens, self.scope, [], Choices())
        self._read: dict[object, list[tuple[Choices, sp.Expr | Error]]] = {}

    def value(self, tokens: list[Token], position: int, choices: Choices) -> sp.Expr:
        """One member, under these choices. Those that it meets are added to them."""
        known = self._read.setdefault((position, len(tokens), tokens[0].position if tokens else 0), [])
        for own, found in known:  # noqa: B007
            if all(own.answer(*asked) == choices.answer(*asked) for asked in own.met.items()):
                break
        else:
            own = Choices({**choices.picked, **choices.habits})
            try:
                found = value_of(replace(self._builder, choices=own, notes=[]), tokens, position)
            except Error as problem:
                found = problem.with_traceback(None)
            except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, NotImplementedError):
                found = ParseError.at(self.text, position, "this can't be made into an expression.")
            known.append((own, found))
        choices.met |= {asked: options for asked, options in own.met.items() if asked not in choices.met}
        choices.doubts += own.doubts
        choices.words += own.words
        if isinstance(found, Error):
            raise type(found)(*found.args)
        return found

    def member(self, number: int, index: int, choices: Choices) -> sp.Expr:
        members, signs = self.statements[number].members()
        tokens = members[index]
        if index == 1 and (inverse := _inverse_function(members[0], tokens)) is not None:
            return inverse
        if index and (end := _start_of_unit(tokens)) and choices.pick("unit", _UNIT).key == "unit":
            tokens = tokens[:end]
            choices.doubts.append(f"{WORDS} at its end may be a unit")
        return self.value(tokens, signs[min(index, len(signs) - 1)].position if signs else 0, choices)

    def subjects(self, number: int, choices: Choices) -> list[sp.Expr]:
        """What its first member lists. A list with dots, such as X_1, …, X_n, stands for every X_i."""
        parts = _split(self.statements[number].members()[0][0], "COMMA")
        written = [part for part in parts if [token.kind for token in part] not in ([], ["DOTS"])]
        if len(parts) == 1:
            return [self.member(number, 0, choices)]
        found = [as_element(self.value(part, part[0].position, choices)) for part in written]
        if len(written) == len(parts):
            return found
        names = {x.name if isinstance(x, Unknown) and len(x.slots) == len(x.args[1]) == 1 else "" for x in found}
        return [Unknown(name, [sp.Symbol("i")]) for name in names if name and len(names) == 1]

    def law(self, number: int, index: int, choices: Choices, names: frozenset[str] = frozenset()) -> Unknown | None:
        """A member as a name with its parameters, even where that is spelt Exp(a), Γ(a, b), χ²_k or U{1, …, n}.

        A parameter such as λ = 4 is its letter if that is among the ``names``, and otherwise its value.
        """
        tokens = self.statements[number].members()[0][index]
        tokens = tokens[end_of_group(tokens, 1) :] if tokens[1:] and tokens[0].kind == "SUB" else tokens
        name = list(takewhile(lambda token: token.kind in ("NAME", "FUNCTION", "PROSE"), tokens))
        spelt = re.sub(r"(?i)^i\.?i\.?d\.?|[-\s]", "", "".join(token.text for token in name))
        if not spelt or not (bracket := tokens[len(name) :]):
            return None
        if spelt == "chi" and [token.text for token in bracket[1:4]] == ["{", "2", "{"]:
            spelt, bracket = "ChiSquared", bracket[4:]
            if not bracket:
                square = self.value(tokens, name[0].position, choices)
                return Unknown(spelt, (), as_element(square.args[0]).slots)
        parts = _split(bracket[1:-1], "COMMA")
        if bracket[0].text == "\\{" and re.match("(?i)d?u", spelt):
            ends = [self.value(part, part[0].position, choices) for part in parts if part and part[0].kind != "DOTS"]
            dotted = len(parts) == len(ends) + 1 > 2 and parts[-2][0].kind == "DOTS"
            stepped = dotted and all(b - a == 1 for a, b in pairwise(ends[:-1]))
            return Unknown("DiscreteUniform", (), [ends[0], ends[-1]]) if stepped else None
        if bracket[0].kind == "OPEN" and any(token.kind == "REL" for _, token in at_top(bracket[1:-1])):
            parts.sort(key=lambda part: "".join(token.text for token in _split(part, "REL")[0]) in _SECOND)
            return Unknown(spelt, (), [self._parameter(part, choices, names) for part in parts])
        call = self.value([Token("NAME", "f", name[0].position), *bracket], bracket[0].position, choices)
        return Unknown(spelt, *call.args[1:]) if isinstance(call, Unknown) else None

    def _parameter(self, tokens: list[Token], choices: Choices, names: frozenset[str]) -> sp.Expr:
        """A standard deviation is given as a variance, and a scale as a rate."""
        label, *values = _split(tokens, "REL")
        own = label if not values or any(token.text in names for token in label if token.kind == "NAME") else values[0]
        value = self.value(own, tokens[0].position if tokens else 0, choices)
        order = _POWERS.get("".join(token.text for token in label)) if values else None
        return sp.Pow(value, order, evaluate=False) if order else value

    def conditions(self, number: int) -> Conditions:
        try:
            with bounded():
                return from_tokens(replace(self._builder, choices=Choices(), notes=[]), self.statements[number].tokens)
        except (Error, TypeError, ValueError, LookupError, AttributeError):
            return Conditions()

    def span(self, tokens: list[Token]) -> tuple[int, int]:
        """Where the tokens are in the text, with the commands that size or wrap their ends."""
        first, last = tokens[0].position, max(token.position for token in tokens)
        following = (t.position for t in self.tokens if t.position > last and t.kind not in ("RBRACE", "END"))
        start = re.search(
            r"(\\(left\.?|[bB]igg?l?|underbrace|overbrace|boxed)\s*)*$", self.text[max(0, first - 40) : first]
        )
        return first - len(start[0] if start else ""), next(following, len(self.text))

    def is_aside(self, number: int) -> bool:
        statement = self.statements[number]
        if statement.follows("FOR"):
            return number > 0
        if number and self.is_aside(number - 1) and statement.follows("COMMA", "AND") and statement.beside:
            # In "a = 1 if n is even, and a = 0 if n is odd" the second case is a claim, with its own condition.
            conditioned = any(later.follows("FOR") for later in self.statements[number + 1 : number + 2])
            return not (conditioned and statement.follows("BREAK") and _kind(statement) == "equation")
        main = next((s for s in reversed(self.statements[:number]) if not s.beside), None)
        limits = main is not None and statement.beside and is_condition(statement.tokens, main.tokens)
        return limits and not statement.follows("HENCE", "OR")

    def said(self, formula: Formula) -> list[Said]:
        origin, found = replace(formula.place, cell=hash((formula.place.cell, formula.source))), []
        for number, statement in enumerate(self.statements):
            start, end = self.span(statement.tokens)
            signs = statement.members()[1]
            labels = tuple(dict.fromkeys(filter(None, (formula.label_of(sign.position) for sign in signs))))
            place = formula.place_of(signs[0].position if signs else start)
            found.append(self._said(number, formula.written(start, end), place, origin, labels, self.is_aside(number)))
            words = (token.text for token in statement.remarks if token.kind == "PROSE")
            quoted = [inner for remark in words for inner in re.findall(r"\$([^$]+)\$", remark)]
            for inner in (*quoted, *(note for note in _NOTE.findall(self.text, start, end) if "=" in note)):
                try:
                    other = sheet(f"${inner}", self.vocabulary)
                except Error:
                    continue
                asides = (other._said(j, tidy(inner), place, origin, (), True) for j in range(len(other.statements)))
                found += [replace(said, row=statement.row) for said in asides]
        return found

    def _said(
        self, number: int, written: str, place: Place, origin: Place, labels: tuple[str, ...], aside: bool
    ) -> Said:
        statement = self.statements[number]
        named = [token for token in statement.tokens if token.kind in ("NAME", "DIFFERENTIAL")]
        low = {
            part for token in named if token.subscript for part in subscript_parts(self.text, token) if part.isalpha()
        }
        low.update(*(implied(self.text, token) for token in named))
        names = frozenset(token.text.replace("_prime", "") for token in named) | low
        # What follows the bar of X | Y ~ N(Y, 1) is no statement of its own.
        barred = any(t.kind == "MID" and not self.text.startswith((":", "\\colon"), t.position) for t in statement.lead)
        kind = "other" if barred else _kind(statement)
        head = named[0].text.replace("_prime", "") if named and named[0] is statement.tokens[0] else None
        return Said(
            self.text, self.vocabulary, number, kind, names, head, written, place, origin, labels, aside, statement.row
        )


def left_side(written: str) -> str:
    """An equation's text up to and with its first =, without spaces."""
    return "".join("".join(written.partition("=")[:2]).split())


def _split(tokens: list[Token], kind: str) -> list[list[Token]]:
    edges = [-1, *(j for j, token in at_top(tokens) if token.kind == kind), len(tokens)]
    return [tokens[i + 1 : j] for i, j in pairwise(edges)]


def _with_targets(tokens: list[Token]) -> list[Token]:
    """A limit with no subscript has that of the limit before it in its chain."""
    found: list[Token] = []
    low: list[Token] = []
    for j, token in enumerate(tokens):
        found.append(token)
        if token.kind == "BIG" and token.text == "lim":
            if [after.kind for after in tokens[j + 1 : j + 2]] == ["SUB"]:
                low = tokens[j + 1 : end_of_group(tokens, j + 2)]
            else:
                found += low
    return found


def _with_named_sets(tokens: list[Token], text: str) -> list[Token]:
    """A sum over i : y_i = k, in braces or not, runs over a set that has that condition for its name."""
    found = list(tokens)
    for j in reversed(range(len(tokens) - 3)):
        if [token.kind for token in tokens[j : j + 3]] != ["BIG", "SUB", "LBRACE"] or tokens[j].text not in _SUMS:
            continue
        end = end_of_group(found, j + 2) - 1
        inner = found[j + 3 : end]
        inner = inner[1:-1] if inner and inner[0].text == "\\{" and end_of_group(inner, 0) == len(inner) else inner
        if [token.kind for token in inner[:2]] == ["NAME", "MID"]:
            spelt = (token.text + text[slice(*token.subscript or (0, 0))] for token in inner[2:])
            name, at = "".join(spelt), inner[1].position
            found[j + 3 : end] = [inner[0], Token("REL", "in", at), Token("NAME", f"where {name}", at)]
    return found


def _inverse_function(left: Sequence[Token], right: Sequence[Token]) -> sp.Expr | None:
    """The right side of g = f^{-1}, as a formula in x."""
    names = [token.text for token in (*left, *right) if token.kind not in ("LBRACE", "RBRACE", "SUP")]
    if names[2:] != ["-", "1"] or right[1].kind != "SUP" or not set(names[:2]) <= set("fghFG"):
        return None
    inner = sp.Symbol("ξ0")
    return Operation("inverse", Unknown(names[1], (), [inner]), inner, sp.Symbol("x"))


def _start_of_unit(tokens: list[Token]) -> int | None:
    """Where the words begin that end a member, as in 6 cm^2 or 12 m/s."""
    wordy = (t.guessed or t.kind == "PROSE" or t.text in _UNITS for t in tokens)
    spelt = "".join("w" if word else _IN_UNITS.get(t.kind, "x") for t, word in zip(tokens, wordy, strict=True))
    found = re.search(rf"(?<=[1x}}])({_UNIT_WORDS}|f(\{{{_UNIT_WORDS}\}}){{2}})$", spelt[-40:])
    start = len(spelt) - len(found[0]) if found else None
    return start if start and tokens[start - 1].ends_operand else None


def _kind(statement: Statement) -> Kind:
    signs = [sign.text for sign in statement.members()[1]]
    listed = any(token.kind in ("COMMA", "PROPERTY") for _, token in at_top(statement.tokens))
    if statement.follows("OR"):
        return "other"
    if signs[:1] == ["sim"]:
        return "law"
    if "in" in signs or listed or (signs and all(sign in ORDERS for sign in signs)):
        return "condition" if len(statement.tokens) <= 30 else "other" if listed or "in" in signs else "bound"
    first = signs[0] if signs else None
    if first in ORDERS:
        return "bound"
    return "equation" if first in (*EQUALS, "about") else "other"


@lru_cache(maxsize=2048)
def sheet(text: str, vocabulary: Vocabulary) -> Sheet:
    return Sheet(text, vocabulary)


def spoken(text: str, kinds: set[str]) -> Iterator[tuple[str, frozenset[str]]]:
    """The letters that a formula introduces, each with what it is: by the words around, or by the set that it is in."""
    try:
        parts = sheet(text, Vocabulary()).statements
    except Error:
        return
    for statement in parts:
        (first, *others), signs = statement.members()
        subjects = [t for _, t in at_top(first) if t.kind == "NAME"]
        plain = all(t.kind in ("NAME", "COMMA", "DOTS") for t in first) and len(subjects) <= 1 + sum(
            t.kind == "COMMA" for t in first
        )
        own = set(kinds)
        if signs and signs[0].text == "sim" and any(t.kind == "OPEN" for t in others[0]):
            own.add("random")
        if signs and signs[0].text == "in" and others[0][:1] and others[0][0].kind == "SET":
            raised = (
                [t.text for t in others[0][2:] if t.kind in ("NAME", "NUMBER", "OP")]
                if others[0][1:2] and others[0][1].kind == "SUP"
                else []
            )
            own.add(
                "matrix"
                if "times" in raised
                else "vector"
                if raised and raised != ["*"]
                else _SPELT.get(others[0][0].text, "real")
            )
        spelt = "".join(token.text for token in others[0]) if signs else ""
        if re.match(r"\\\{0,1\\\{$|Ber(n|noulli)?\(", spelt) and signs[0].text in ("in", "sim"):
            own.add("binary")
        if "partition" in own and subjects and subjects[-1].subscript and first[-1] is subjects[-1]:
            own.add(f"up to {''.join(subscript_parts(text, subjects[-1]))}")
        if len(parts) > 1 and parts[1].follows("MID") and not signs:
            own = {"function"}
        for token in subjects if plain and own else ():
            yield token.text, frozenset(own - ({"matrix", "vector"} if token.subscript else set()))
