"""An author's macros: reading their definitions, and expanding them without losing track of places."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from derive.reading import vocabulary as v
from derive.reading.tokens import MOST_CHARACTERS
from derive.symbolic.errors import LimitError, ParseError

MOST_EXPANSIONS = 5000
MOST_DEPTH = 40
DEFINERS = r"(?:(?:new|renew|provide)command|[gex]?def|let|(?:New|Renew|Declare)DocumentCommand"
DEFINERS += r"|Declare(?:RobustCommand|MathOperator|PairedDelimiterX?))"
_DISPLAYS = r"(?:equation|align|x?alignat|flalign|gather|multline|eqnarray|displaymath|IEEEeqnarray|dmath|empheq)\*?"
OPENER = rf"\$\$|\\\[|\\begin\s*\{{{_DISPLAYS}\}}"

CLOSER = rf"\$\$|\\\]|\\end\s*\{{{_DISPLAYS}\}}"
_DISPLAYING = re.compile(rf"(?:\s|\\[a-z]+\b(?<!begin))*({OPENER})(?:\{{\d\}})?(.*#.*)(?:{CLOSER})\s*", re.DOTALL)
_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_BRACES = re.compile(r"\\.|%[^\n]*|[{}]", re.DOTALL)
_BRACED = re.compile(r"[ \t]*\{")
_BLANKS = re.compile(r"(?:\s|%[^\n]*)*")
_WANTS_ARGUMENT = re.compile(r"(?:[_^]|\\sqrt|\\[dt]?(?:frac|binom)(?:\s*(?:\{[^{}]*\}|\\[A-Za-z]+|\w))?)\s*$")


@dataclass(frozen=True)
class Macro:
    body: str
    count: int = 0
    default: str | None = None
    """The value of its first argument, if that is optional."""
    starred: bool = False
    final: bool = False
    """Whether its body is a command as it was when the macro was made, and so is not expanded again."""
    shorter: Macro | None = None
    """What it means if its last argument, which must be in braces, is left out."""
    displays: bool = False
    """Whether it sets its body as a display. The body is then without the display's delimiters."""


def _slope(d: str) -> Macro:
    """As the physics package has it, with or without the function."""
    operator = Macro(rf"\frac{{{d}^{{#1}}}}{{{d} #2^{{#1}}}}", 2, "")
    return Macro(rf"\frac{{{d}^{{#1}} #2}}{{{d} #3^{{#1}}}}", 3, "", starred=True, shorter=operator)


_CUSTOMARY = {rf"\{name * n}": Macro(rf"\mathbb{{{name}}}") for name in "RNZCQEP" for n in (1, 2)} | {
    r"\abs": Macro(r"\left| #1 \right|", 1, starred=True),
    r"\norm": Macro(r"\left\| #1 \right\|", 1, starred=True),
    **dict.fromkeys((r"\nn", r"\non", r"\nonum"), Macro(r"\nonumber")),
    r"\dv": _slope("d"),
    **dict.fromkeys((r"\od", r"\odv"), _slope("d")),
    r"\dif": Macro(r"\mathrm{d}"),
    r"\pdv": Macro(r"\frac{\partial^2 #2}{\partial #3 \partial #4}", 4, "", shorter=_slope(r"\partial")),
    r"\qty": Macro(r"#1 \,\mathrm{#2}", 2, shorter=Macro(r"\left\{ #1 \right\}", 1, shorter=Macro(""))),
    r"\pqty": Macro(r"\left( #1 \right)", 1),
    r"\bqty": Macro(r"\left[ #1 \right]", 1),
    r"\vqty": Macro(r"\left| #1 \right|", 1),
    r"\eval": Macro(r"\left. #1 \right|", 1, starred=True),
    r"\order": Macro(r"O\left( #1 \right)", 1),
    r"\qq": Macro(r"\quad \text{#1} \quad", 1),
    r"\vb": Macro(r"\mathbf{#1}", 1, starred=True),
    r"\va": Macro(r"\vec{#1}", 1, starred=True),
    r"\vu": Macro(r"\hat{\mathbf{#1}}", 1, starred=True),
    r"\grad": Macro(r"\nabla"),
    r"\curl": Macro(r"\nabla \times"),
    r"\laplacian": Macro(r"\nabla^2"),
    r"\vdot": Macro(r"\cdot"),
    r"\cross": Macro(r"\times"),
    r"\num": Macro("#1", 1),
    r"\splitfrac": Macro("#1 #2", 2),
    r"\splitdfrac": Macro("#1 #2", 2),
    r"\answer": Macro("{#2}", 2, ""),
    r"\unit": Macro(r"\,\mathrm{#1}", 1),
    r"\si": Macro(r"\,\mathrm{#1}", 1),
    r"\SI": Macro(r"#1 \,\mathrm{unit}", 2),
    r"\ee": Macro(r"\mathrm{e}"),
    r"\ds": Macro(""),
    r"\lt": Macro("<"),
    r"\gt": Macro(">"),
    r"\amp": Macro("&"),
}
"""What common packages and sites define, unless the author says otherwise."""
_INTERNALS = re.compile(
    r"@|\\(?:mathchoice|mathpalette|setbox|[hv]box|ooalign|if[a-z]*|futurelet|rule|raisebox)(?![A-Za-z])"
)


def closer_of(opener: str) -> str:
    return {"$$": "$$", "\\[": "\\]"}.get(opener) or re.sub(r"\\begin\s*", r"\\end", opener)


def argument(text: str, at: int) -> tuple[str, int]:
    """The TeX argument that starts here, without its braces, and where it ends."""
    at = _BLANKS.match(text, at).end()  # type: ignore[union-attr]
    if not text.startswith("{", at):
        end = found.end() if (found := _COMMAND.match(text, at)) else at + 1
        return text[at:end], end
    depth = 0
    for brace in _BRACES.finditer(text, at, at + MOST_CHARACTERS):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if depth == 0:
            return text[at + 1 : brace.start()], brace.end()
    raise ParseError.at(text, at, "this brace is never closed.")


def _optional(text: str, at: int) -> tuple[str | None, int]:
    found = re.compile(r"\s*\[([^\]]{0,1000})\]").match(text, at)
    return (found[1], found.end()) if found else (None, at)


@dataclass
class Macros:
    known: dict[str, Macro] = field(default_factory=lambda: dict(_CUSTOMARY))

    def define(self, definer: str, text: str, at: int) -> int:
        """Reads the definition that follows ``definer``, and tells where it ends."""
        name = argument(text, at + text.startswith("*", at))[0].strip()
        before = self.known.get(name)
        end = self._define(definer, text, at)
        if (macro := self.known.get(name)) and (display := _DISPLAYING.fullmatch(macro.body)):
            self.known[name] = replace(macro, body=display[2], displays=True)
        # A macro that only draws a known command better is left to mean that command.
        known = (
            name[1:] in (*v.ACCENTS, *v.FRACTIONS, *v.FUNCTIONS, *v.SILENT, "sqrt", "left", "right") or name in v.SIGNS
        )
        if (
            name in self.known
            and (before or known)
            and (_INTERNALS.search(self.known[name].body) or name in self.known[name].body.split("{"))
        ):
            self.known.pop(name) if before is None else self.known.update({name: before})
        return end

    def makes_a_display(self, command: str) -> bool:
        return command in self.known and self.known[command].displays

    def end_of_call(self, command: str, text: str, at: int) -> int:
        return _applied(self.known[command], text, at)[1]

    def _define(self, definer: str, text: str, at: int) -> int:
        name, at = argument(text, at + text.startswith("*", at))
        name, count, default = name.strip(), 0, None
        if definer == "let":
            other, at = argument(text, re.compile(r"\s*=?").match(text, at).end())  # type: ignore[union-attr]
            self.known[name] = self.known.get(other, Macro(other, final=True))
            return at
        if definer.endswith("def"):
            pattern = re.compile(r"[^{\n]{0,100}").match(text, at)
            assert pattern
            body, at = argument(text, pattern.end())
            if re.fullmatch(r"\s*(#[1-9])*\s*", pattern[0]):
                self.known[name] = Macro(_uncommented(body), pattern[0].count("#"))
            elif (end := re.fullmatch(r"#1(\\[A-Za-z]+)\s*", pattern[0])) and (display := _DISPLAYING.fullmatch(body)):
                self.known |= {name: Macro(display[1]), end[1]: Macro(closer_of(display[1]))}
            else:
                self.known[name] = Macro(r"\delimitedmacro")  # Left for the reader to refuse, where it is used.
            return at
        if definer.endswith("DocumentCommand"):
            shape, at = argument(text, at)
            body, at = argument(text, at)
            if simple := re.fullmatch(r"\s*(?:O\{([^{}]*)\})?[\sm]*", shape):
                count = shape.rpartition("}")[2].count("m") + (simple[1] is not None)
                self.known[name] = Macro(_uncommented(body), count, simple[1])
            return at
        stated, at = _optional(text, at)
        if stated and stated.strip().isdigit():
            count, (default, at) = min(int(stated[:3]), 9), _optional(text, at)
        body, at = argument(text, at)
        if definer.startswith("DeclarePaired"):
            closing, at = argument(text, at)
            inside, at = argument(text, at) if definer.endswith("X") else ("#1", at)
            inside = re.sub(r"#([1-8])", lambda found: f"#{int(found[1]) + 1}", inside.replace("\\delimsize", ""))
            self.known[name] = Macro(rf"\left{body} {inside} \right{closing}", 1 + (count or 1), "", starred=True)
        elif definer != "providecommand" or self.known.get(name) is _CUSTOMARY.get(name):
            body = rf"\operatorname{{{body}}}" if definer == "DeclareMathOperator" else body
            self.known[name] = Macro(_uncommented(body), count, default)
        return at

    def expand(self, text: str) -> tuple[str, list[int]]:
        """The text with its macros expanded, and where in the text each of its characters came from."""
        if len(text) > MOST_CHARACTERS:
            raise LimitError(f"the display has more than {MOST_CHARACTERS:,} characters. Split it up.")
        origins = list(range(len(text)))
        depths, at, count = [0] * len(text), 0, 0
        while found := _COMMAND.search(text, at):
            start, at = found.span()
            if re.fullmatch(DEFINERS, found[0][1:]):
                end, new, macro = self.define(found[0][1:], text, at), "", None
            elif macro := self.known.get(found[0]):
                new, end = _applied(macro, text, at)
                new = f"{{{new}}}" if _WANTS_ARGUMENT.search(text[max(0, start - 80) : start]) else f"{new} "
            else:
                continue
            count += 1
            if (
                count > MOST_EXPANSIONS
                or depths[start] >= MOST_DEPTH
                or len(text) + len(new) > MOST_CHARACTERS + end - start
            ):
                raise LimitError(
                    f"the macro {found[0]} expands without end, or past the limits. Define it without recursion."
                )
            old = text[start:end]
            text, at = text[:start] + new + text[end:], start + len(new) * bool(macro and macro.final)
            origins[start:end], depths[start:end] = (
                _origins(new, old, origins[start:end]),
                [depths[start] + 1] * len(new),
            )
        return text, origins


def _origins(new: str, old: str, origins: list[int]) -> list[int]:
    """A long argument, such as a whole equation in a box, keeps its own places."""
    found = [origins[0]] * len(new)
    end = 0
    while "=" in old[end:] and (start := old.find("{", end)) >= 0:
        inner, end = argument(old, start)
        if "=" in inner and (at := new.find(inner)) >= 0:
            found[at:] = [*origins[start + 1 : end - 1], *[origins[-1]] * (len(new) - at - len(inner))]
    return found


def _uncommented(text: str) -> str:
    return re.sub(r"(\\.)|%[^\n]*", lambda found: found[1] or "", text)


def _applied(macro: Macro, text: str, at: int) -> tuple[str, int]:
    values, start = [], at
    at += macro.starred and text.startswith("*", at)
    if macro.default is not None:
        given, at = _optional(text, at)
        values.append(macro.default if given is None else given)
    while len(values) < macro.count:
        if macro.shorter is not None and not _BRACED.match(text, at):
            return _applied(macro.shorter, text, start)
        value, at = argument(text, at)
        values.append(value)
    if macro.body.count("#") * max(map(len, values), default=0) > 50 * MOST_CHARACTERS:
        raise LimitError("a macro expands past the limits. Write the formula out.")
    return re.sub(r"#([1-9])", lambda found: f" {''.join(values[int(found[1]) - 1 :][:1])} ", macro.body), at
