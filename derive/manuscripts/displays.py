"""Finds a manuscript's displayed formulas, with the comments that steer their checking."""

from __future__ import annotations

import bisect
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from derive.manuscripts.files import MOST_BYTES, markdown_cells, read_text
from derive.manuscripts.macros import DEFINERS, Macro, Macros, argument
from derive.reading.tokens import MOST_CHARACTERS
from derive.symbolic.errors import Error, LimitError, ParseError

MOST_DISPLAYS = 20_000
MOST_FILES = 1000
MOST_DEPTH = 30

_DISPLAYS = r"(?:equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|IEEEeqnarray|dmath)\*?"
_OPENER = rf"\$\$|\\\[|\\begin\s*\{{{_DISPLAYS}\}}"
_SHARED = rf"""
    | (?P<open>{_OPENER})
    | \\(?P<definer>{DEFINERS})(?![A-Za-z])
"""
_TEX = re.compile(
    rf"""%(?P<comment>[^\n]*)
    | \\begin\s*\{{(?P<hidden>verbatim\*?|Verbatim|lstlisting|minted|comment|filecontents\*?)\}}
    | \\(?:verb\*?|lstinline)(?P<fence>[^A-Za-z\s{{\[])[^\n]*?(?P=fence) | \\(?:url|href)\{{[^}}\n]*\}}
    | (?P<false>\\iffalse(?![A-Za-z])) | (?P<end>\\end\s*\{{document\}}|\\endinput(?![A-Za-z]))
    | \\(?P<include>input|include|subfile|usepackage)(?![A-Za-z])(?:\s*\[[^\]\n]*\])?
    | (?P<environment_definer>\\(?:re)?newenvironment(?![A-Za-z])\*?)
    {_SHARED}
    | (?P<inline>\$(?:[^$\\%\n]|\\.|%[^\n]*|\n(?![ \t]*\n)){{1,2000}}+\$) | (?P<command>\\begin\{{\w+\*?\}}|\\[A-Za-z]+)
    | \\.""",
    re.VERBOSE,
)
_MARKDOWN = re.compile(
    rf"""(?P<remark><!--)
    | ^[ \t>]*(?P<fence>`{{3,}}|~{{3,}})[ \t]*(?P<language>[^`\n]*)$ | (?P<ticks>`++)[^\n]{{1,2000}}?(?P=ticks)
    {_SHARED}
    | (?P<inline>\$[^$\n]{{1,2000}}+\$(?=\$[^$\s]|[^$]|\Z)) | \\.""",
    re.VERBOSE | re.MULTILINE,
)
_DISPLAY_PARTS = re.compile(r"%[^\n]*|\$\$|\\(?:begin|end)\s*\{[^{}]*\}|\\[A-Za-z]+|\\.|\n[ \t]*\n")
_DIRECTIVE = re.compile(r"[\s%]*rederive\s*:\s*(\w*)[\s:]*(.*?)\s*", re.DOTALL | re.IGNORECASE)


@dataclass(frozen=True)
class Place:
    file: str
    line: int
    cell: int | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.cell is None else f"{self.file}:cell {self.cell}:{self.line}"


@dataclass(frozen=True)
class Display:
    place: Place
    text: str
    """With the author's macros expanded."""
    lines: tuple[int, ...] = ()
    """How many lines below ``place`` each character of the text stands."""
    where: tuple[str, ...] | None = None
    assumed: tuple[tuple[Place, str], ...] = ()
    action: str = "check"
    """``check``, ``define``, ``skip``, or ``missing`` for an input that was not found."""
    problem: str | None = None
    markdown: bool = False

    def place_of(self, position: int) -> Place:
        return replace(self.place, line=self.place.line + (self.lines[position] if position < len(self.lines) else 0))

    def label_of(self, position: int) -> str | None:
        """The label of the row at this position; failing that, the display's next, or its last."""
        labels = list(re.finditer(r"\\(label|tag)\*?\s*\{([^{}]*)\}", self.text))
        labels = [found for found in labels if found[1] == "label"] or labels
        row = self.text.rfind("\\\\", 0, position)
        found = next((found for found in labels if found.start() > row), labels[-1] if labels else None)
        return found[2].strip() if found else None


def displays(path: Path) -> list[Display]:
    reader = _Reader(path.parent)
    if path.suffix.lower() == ".ipynb":
        for cell, text in markdown_cells(path):
            reader.scan(text, Place(str(path), 1, cell), markdown=True)
    else:
        reader.file(path)
    return reader.found


@dataclass
class _Reader:
    folder: Path
    found: list[Display] = field(default_factory=list)
    macros: Macros = field(default_factory=Macros)
    open_files: list[str] = field(default_factory=list)
    assumed: tuple[tuple[Place, str], ...] = ()
    where: tuple[str, ...] | None = None
    action: str = "check"
    files: int = 0
    characters: int = 0

    def file(self, path: Path) -> None:
        text = read_text(path)
        self.files, self.characters = self.files + 1, self.characters + len(text)
        if self.files > MOST_FILES or self.characters > MOST_BYTES or len(self.open_files) >= MOST_DEPTH:
            limits = f"{MOST_FILES:,} files, {MOST_DEPTH} levels or {MOST_BYTES // 10**6} MB"
            raise LimitError(f"the manuscript's inputs come to more than {limits}. Audit its parts one by one.")
        self.open_files.append(os.path.realpath(path))
        outer = self.assumed
        self.scan(text, Place(str(path), 1), markdown=path.suffix.lower() in (".md", ".markdown", ".qmd", ".rmd"))
        self.assumed = outer
        self.open_files.pop()

    def scan(self, text: str, start: Place, markdown: bool) -> None:
        breaks = [found.start() for found in re.finditer("\n", text)]
        at = 0
        while found := (_MARKDOWN if markdown else _TEX).search(text, at):
            place = replace(start, line=1 + bisect.bisect_left(breaks, found.start()))
            part, at = found.groupdict(), found.end()
            if part.get("end"):
                return
            try:
                at = self.act(part, text, at, place, markdown)
            except ParseError:
                continue  # A definition that TeX itself would stumble over; its macro stays unknown.

    def act(self, part: dict[str, str | None], text: str, at: int, place: Place, markdown: bool) -> int:
        """Deals with one find, and tells where to go on."""

        def until(pattern: str) -> tuple[str, int]:
            end = re.compile(pattern, re.MULTILINE).search(text, at)
            return (text[at : end.start()], end.end()) if end else (text[at:], len(text))

        opener = part["open"] or self.meaning(part.get("command") or "")
        if part.get("comment"):
            self.directive(str(part["comment"]), place)
        elif part.get("remark"):
            remark, at = until("-->")
            self.directive(remark, place)
        elif part.get("language") is not None:
            code, at = until(rf"^[ \t>]*{part['fence']}+[ \t]*$")
            if str(part["language"]).strip() in ("math", "{math}"):
                self.display(code, place, markdown)
        elif part.get("hidden"):
            at = until(rf"\\end\s*\{{{re.escape(str(part['hidden']))}\}}")[1]
        elif part.get("false"):
            at = _end_of_false(text, at)
        elif part["definer"]:
            at = self.macros.define(part["definer"], text, at)
        elif part.get("environment_definer"):
            at = self.environment(text, at)
        elif part.get("include"):
            at = self.include(str(part["include"]), text, at, place)
        elif markdown and re.search(rf"\\{DEFINERS}\b", part["inline"] or ""):
            at -= len(str(part["inline"])) - 1
        elif re.fullmatch(_OPENER, opener):
            at = self.delimited(opener, text, at, place, markdown)
        return at

    def environment(self, text: str, at: int) -> int:
        """An author's own environment matters only if it opens a display."""
        name, at = argument(text, at)
        at = re.compile(r"(\s*\[[^\]]*\])*").match(text, at).end()  # type: ignore[union-attr]
        opening, at = argument(text, at)
        if opener := re.search(_OPENER, opening):
            self.macros.known[rf"\begin{{{name}}}"] = Macro(opener[0])
            self.macros.known[rf"\end{{{name}}}"] = Macro(_closer(opener[0]))
        return argument(text, at)[1]

    def meaning(self, command: str) -> str:
        """What a macro such as ``\\be`` stands for."""
        return self.macros.known[command].body.strip() if command in self.macros.known else command

    def delimited(self, opener: str, text: str, at: int, place: Place, markdown: bool) -> int:
        closer = _closer(opener)
        for found in _DISPLAY_PARTS.finditer(text, at, at + 2 * MOST_CHARACTERS):
            meaning = re.sub(r"\s", "", self.meaning(found[0]))
            if meaning == closer:
                body = text[at : found.start()]
                with_columns = "alignat" in opener or "IEEE" in opener
                self.display(f"{opener}{body}{closer}" if with_columns else body, place, markdown)
                return found.end()
            # One that is never closed must not swallow the next. TeX allows no blank line between dollar signs.
            if meaning == opener or (not meaning and opener == "$$" and not markdown):
                break
        problem = f"this display does not end within {MOST_CHARACTERS:,} characters. Close it with {closer}."
        self.add(Display(place, "", problem=problem))
        return at

    def display(self, text: str, place: Place, markdown: bool) -> None:
        def comment(found: re.Match[str]) -> str:
            if not found[1]:
                self.directive(found[0], place)
            return found[1] or ""

        text = re.sub(r"(\\.)|%[^\n]*", comment, text)
        if markdown and text.count("\n>") == text.count("\n"):
            text = text.replace("\n>", "\n")  # It stands in a quotation.
        try:
            # The dollar sign tells the reader that this is LaTeX, even with no command in it.
            expanded, lines = self.macros.expand(f"${text}")
        except Error as problem:
            self.add(Display(place, "", problem=str(problem)))
            return
        if expanded[1:].strip():
            self.add(Display(place, expanded, tuple(lines), markdown=markdown))

    def add(self, display: Display) -> None:
        if len(self.found) >= MOST_DISPLAYS:
            raise LimitError(f"the manuscript has more than {MOST_DISPLAYS:,} displays. Audit its parts one by one.")
        self.found.append(replace(display, where=self.where, assumed=self.assumed, action=self.action))
        self.where, self.action = None, "check"

    def directive(self, comment: str, place: Place) -> None:
        if not (found := _DIRECTIVE.fullmatch(comment[:5000])):
            return
        word, rest = found[1].lower(), found[2]
        if word == "where":
            self.where = (*(self.where or ()), *filter(None, [rest]))
        elif word == "assume":
            self.assumed += ((place, rest),)
        elif word in ("define", "skip"):
            self.action = word
        else:
            raise Error(f"{place}: 'rederive: {word[:30]}' is not known. Write where, assume, define or skip.")

    def include(self, command: str, text: str, at: int, place: Place) -> int:
        bare = re.compile(r"[ \t]+([^\s{}%]+)").match(text, at)
        names, at = (bare[1], bare.end()) if bare else argument(text, at)
        for name in names.split(",") if command == "usepackage" else [self.meaning(names.strip())]:
            name = name.strip().strip('"')
            spellings = [f"{name}.sty"] if command == "usepackage" else [f"{name}.tex", name]
            bases = (self.folder, Path(place.file).parent)
            paths = [base / spelling for base in bases for spelling in spellings]
            inside = [p for p in paths if Path(os.path.realpath(p)).is_relative_to(os.path.realpath(self.folder))]
            path = next((p for p in inside if os.path.isfile(p)), None)
            if path is None and command == "usepackage":
                continue
            if path is None and inside != paths:
                raise Error(f"{place}: {name[:200]} is outside the manuscript's folder. Copy it into {self.folder}.")
            if path is None:
                self.found.append(Display(place, "", action="missing", problem=f"the input {name[:200]} was not found"))
            elif os.path.realpath(path) in self.open_files:
                raise Error(f"{place}: {name} is input from within itself. Remove the cycle.")
            else:
                self.file(Path(os.path.normpath(path)))
        return at


def _closer(opener: str) -> str:
    return {"$$": "$$", "\\[": "\\]"}.get(opener) or re.sub(r"\\begin\s*", r"\\end", opener)


def _end_of_false(text: str, at: int) -> int:
    depth = 1
    for found in _conditionals(text, at):
        depth += {"if": 1, "fi": -1, "el": -(depth == 1)}[found[1][:2]]
        if depth == 0:
            return found.end()
    return len(text)


def _conditionals(text: str, at: int) -> Iterator[re.Match[str]]:
    pattern = re.compile(r"%[^\n]*|\\(if(?!f\b|thenelse)[A-Za-z]*|fi|else)(?![A-Za-z])|\\.")
    return (found for found in pattern.finditer(text, at) if found[1])
