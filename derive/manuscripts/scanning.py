"""Reads a manuscript's files into passages, with the comments that steer their checking."""

from __future__ import annotations

import bisect
import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from derive.manuscripts import markdown
from derive.manuscripts.files import MOST_BYTES, is_markdown, markdown_cells, may_read, packages_below, read_text
from derive.manuscripts.macros import CLOSER, DEFINERS, OPENER, Macro, Macros, argument, closer_of
from derive.manuscripts.passages import Formula, Mark, Passage, Place, Prose
from derive.reading.tokens import MOST_CHARACTERS
from derive.symbolic.errors import Error, LimitError, ParseError

MOST_DISPLAYS = 20_000
MOST_FILES = 1000
MOST_DEPTH = 30

_CODE = r"verbatim\*?|Verbatim|lstlisting|minted|comment|filecontents\*?|(?:tikz|ps)picture\*?|asy|py\w+"
_PARTS = r"(?:example|exercise|problem|question|solution|hint|theorem|lemma|proof|definition|remark)"
_SHARED = rf"""
    | (?P<open>{OPENER})
    | \\(?P<definer>{DEFINERS})(?![A-Za-z@])
    | \\\((?P<round>(?:[^\\]|\\[^)]){{1,2000}}+)\\\)
"""
_TEX = re.compile(
    rf"""%(?P<comment>[^\n]*)\n?
    | \\begin\s*\{{(?P<hidden>{_CODE})\}}
    | \\(?:verb\*?|lstinline)(?P<fence>[^A-Za-z\s{{\[])[^\n]*?(?P=fence) | \\(?:url|href)\{{[^}}\n]*\}}
    | (?P<bookmarks>\\pdfstringdefDisableCommands)
    | (?P<false>\\iffalse(?![A-Za-z])) | (?P<end>\\end\s*\{{document\}}|\\endinput(?![A-Za-z]))
    | \\(?P<include>input|include|subfile|usepackage|RequirePackage|documentclass|LoadClass|(?:sub)?import)
      (?![A-Za-z@])\*?(?:\s*\[(?P<options>[^\]]*)\])?
    | (?P<environment_definer>\\(?:(?:re)?newenvironment|(?:New|Renew)(?:Environ|DocumentEnvironment))(?![A-Za-z])\*?)
    | \\(?P<section>part|chapter|(?:sub){{0,2}}section)(?![A-Za-z])\*?(?:\[[^\]\n]*\])?
    {_SHARED}
    | \$(?P<inline>(?:\\(?:text|mbox)\{{[^{{}}]*\}}|[^$\\%\n]|\\.|\\\n|%[^\n]*|\n(?![ \t]*\n)){{1,2000}}+)\$
    | (?P<command>\\(?:begin|end)\{{\w+\*?\}}|\\[A-Za-z]+)
    | \\.""",
    re.VERBOSE,
)
_MARKDOWN = re.compile(
    rf"""(?P<remark><!--) | \{{math\}}`(?P<role>[^`]{{1,2000}})` | \$`(?P<ticked>[^`]{{1,2000}})`\$
    | (?P<ticks>`++)[^\n]{{1,2000}}?(?P=ticks) | (?P<bare>\\begin\{{(?:aligned|split|gathered)\}})
    | \\\\\[(?P<escaped>(?:[^\n]|\n(?![ \t]*\n)){{1,5000}}?)\\\\\] | \\\\\((?P<escaped_round>[^\n]{{1,2000}}?)\\\\\)
    {_SHARED}
    | \$(?![0-9][^$]*\s\$)(?P<inline>(?:[^$`\\\n]|\\.|\n(?![ \t]*\n)){{1,2000}}+)\$(?=\$[^$\s]|[^$0-9]|\Z) | \\.""",
    re.VERBOSE,
)
_DISPLAY_PARTS = re.compile(r"%[^\n]*|\$\$|\\(?:begin|end)\s*\{[^{}]*\}|\\[A-Za-z]+|\\.|\n[ \t]*\n")
_ARGUMENT = re.compile(r"(?:\s|%[^\n]*+)*+\{")
_EMPHASIS = re.compile(r"\s*(?:\[(?:[^\[\]]|\[[^\]]*\])*\])?\s*\{[^{}]*\}")
_ESCAPES = re.compile(r"\\(?:text|math|operator)\w*\{[^{}]*\}|\\.|&(?:amp|lt|gt);")
_DIRECTIVE = re.compile(r"[\s%]*rederive\s*:\s*(\w*)[\s:]*(.*?)\s*", re.DOTALL | re.IGNORECASE)
_TRAILING_LABEL = re.compile(r"[ \t]*(?:\(([\w:.-]+)\)|\{#([\w:.-]+)\}|\n:eqlabel:`([^`\n]+)`)")


@dataclass
class Reader:
    folder: Path
    """Outside it, only TeX sources of the same Git repository are read."""
    base: Path
    """Where TeX would run."""
    found: list[Passage] = field(default_factory=list)
    macros: Macros = field(default_factory=Macros)
    open_files: list[str] = field(default_factory=list)
    assumed: tuple[tuple[Place, str], ...] = ()
    where: tuple[str, ...] | None = None
    action: str = "check"
    files: list[Path] = field(default_factory=list)
    characters: int = 0
    displays: int = 0
    for_macros: bool = False
    """Whether only its macros are wanted, so that a file that can't be read is passed over."""

    def file(self, path: Path, text: str | None = None) -> None:
        cells = (
            markdown_cells(path)
            if path.suffix.lower() == ".ipynb"
            else [(0, read_text(path) if text is None else text)]
        )
        self.files.append(path)
        self.characters += sum(len(source) for _, source in cells)
        if len(self.files) > MOST_FILES or self.characters > MOST_BYTES or len(self.open_files) >= MOST_DEPTH:
            limits = f"{MOST_FILES:,} files, {MOST_DEPTH} levels or {MOST_BYTES // 10**6} MB"
            raise LimitError(f"the manuscript's inputs come to more than {limits}. Audit its parts one by one.")
        self.open_files.append(os.path.realpath(path))
        outer, count = self.assumed, len(self.found)
        for cell, source in cells:
            if is_markdown(path):
                self.blocks(source, Place(str(path), 1, cell or None))
            else:
                self.scan(source, Place(str(path), 1), False)
        if path.suffix in (".sty", ".cls"):
            del self.found[count:]
        self.assumed = outer
        self.open_files.pop()

    def blocks(self, text: str, start: Place) -> None:
        for block in markdown.blocks(text):
            place = replace(start, line=1 + block.line)
            if block.kind == "text":
                self.scan(block.text, place, True)
            elif block.kind == "math":
                self.formula(block.text, place, True, label=block.label)
            else:
                self.found.append(Mark(place, block.kind, block.text))

    def scan(self, text: str, start: Place, is_markdown: bool) -> None:
        breaks = [found.start() for found in re.finditer("\n", text)]

        def place(position: int) -> Place:
            return replace(start, line=start.line + bisect.bisect_left(breaks, position))

        at = said = 0
        ends: list[tuple[int, str]] = []
        while found := (_MARKDOWN if is_markdown else _TEX).search(text, at):
            part, at = found.groupdict(), found.end()
            while ends and ends[-1][0] <= found.start():
                end, name = ends.pop()
                self.found += [Prose(place(said), text[said:end]), Mark(place(end), "close", name)]
                said = max(said, end)
            opener = part["open"] or self.meaning(part.get("command") or "")
            acts = re.match(rf"{OPENER}|\\(begin|end|item)\b", opener) or self.macros.makes_a_display(opener)
            if not acts and len(ends) < MOST_DEPTH and (last := _end_of_part(found[0], text, at)):
                ends.append((last, found[0][1:]))
                opener, acts = rf"\begin{{{found[0][1:]}}}", True
            if found.lastgroup in (None, "ticks", "command") and not acts:
                continue
            if said < found.start():
                self.found.append(Prose(place(said), text[said : found.start()], is_markdown))
            if part.get("end"):
                return
            # A definition that TeX itself would stumble over is passed by, and its macro stays unknown.
            with contextlib.suppress(ParseError):
                at = self.act(part, opener, text, at, place(found.start()), is_markdown)
            said = at
        self.found.append(Prose(place(said), text[said:], is_markdown))
        self.found += [Mark(place(len(text)), "close", name) for _, name in reversed(ends)]

    def act(self, part: dict[str, str | None], opener: str, text: str, at: int, place: Place, is_markdown: bool) -> int:
        """Deals with one find, and tells where to go on."""

        def until(pattern: str) -> tuple[str, int]:
            end = re.compile(pattern, re.MULTILINE).search(text, at)
            return (text[at : end.start()], end.end()) if end else (text[at:], len(text))

        if part.get("comment"):
            self.directive(str(part["comment"]), place)
        elif part.get("remark"):
            remark, at = until("-->")
            self.directive(remark, place)
        elif part.get("hidden"):
            at = until(rf"\\end\s*\{{{re.escape(str(part['hidden']))}\}}")[1]
        elif part.get("bookmarks"):
            at = argument(text, at)[1]
        elif part.get("false"):
            at = _end_of_false(text, at)
        elif part["definer"]:
            at = self.macros.define(part["definer"], text, at)
        elif part.get("environment_definer"):
            at = self.environment(str(part["environment_definer"]), text, at)
        elif part.get("include"):
            at = self.include(str(part["include"]), text, at, place)
        elif part.get("section"):
            title, at = argument(text, at)
            self.found.append(Mark(place, "section", title))
        elif inline := next(filter(None, map(part.get, ("inline", "round", "role", "ticked", "escaped_round"))), None):
            self.formula(inline, place, is_markdown, inline=True)
        elif escaped := part.get("escaped"):
            self.formula(escaped, place, is_markdown)
        elif bare := part.get("bare"):
            at = self.delimited(bare, text, at, place, is_markdown)
        elif self.macros.makes_a_display(command := part.get("command") or ""):
            start, at = at - len(command), self.macros.end_of_call(command, text, at)
            self.formula(text[start:at], place, is_markdown)
        elif re.fullmatch(OPENER, opener):
            at = self.macros.end_of_call(command, text, at) if command in self.macros.known else at
            at = self.delimited(opener, text, at, place, is_markdown)
        elif edge := re.fullmatch(r"\\(begin|end)\s*\{(\w+)\*?\}", opener):
            if edge[0] == r"\begin{document}" and len(self.open_files) == 1:
                self.found[:] = [found for found in self.found if isinstance(found, Formula) and not found.inline]
            self.found.append(Mark(place, "open" if edge[1] == "begin" else "close", edge[2]))
        elif opener.startswith(r"\item"):
            self.found.append(Mark(place, "item"))
        return at

    def environment(self, definer: str, text: str, at: int) -> int:
        """An author's own environment matters only if it opens a display."""
        name, at = argument(text, at)
        shape = re.compile(r"(?:\s*\[(\d)\])?(?:\s*\[([^\]]*)\])?").match(text, at)
        assert shape
        at = shape.end()
        at = argument(text, at)[1] if "Document" in definer else at
        opening, at = argument(text, at)
        if opener := re.search(OPENER, opening):
            self.macros.known[rf"\begin{{{name}}}"] = Macro(opener[0], int(shape[1] or 0), shape[2])
            self.macros.known[rf"\end{{{name}}}"] = Macro(closer_of(opener[0]))
        return at if definer.endswith("Environ") else argument(text, at)[1]

    def meaning(self, command: str) -> str:
        """What a macro such as ``\\be`` stands for. If it starts or ends a display, nothing else in it matters."""
        if (known := self.macros.known.get(command)) is None:
            return command
        edges = re.findall(rf"(?<!\\)(?:{OPENER}|{CLOSER})", known.body)
        return edges[0] if len(edges) == 1 else command if known.count else known.body.strip()

    def delimited(self, opener: str, text: str, at: int, place: Place, is_markdown: bool) -> int:
        closer = closer_of(opener)
        for found in _DISPLAY_PARTS.finditer(text, at, at + 2 * MOST_CHARACTERS):
            meaning = re.sub(r"\s", "", self.meaning(found[0]))
            if meaning == closer:
                body = text[at : found.start()]
                if "empheq" in opener:
                    body = _EMPHASIS.sub(lambda options: re.sub(".", " ", options[0]), body, count=1)
                with_columns = "alignat" in opener or "IEEE" in opener
                label = _TRAILING_LABEL.match(text, found.end()) if is_markdown else None
                name = next(filter(None, label.groups())) if label else None
                self.formula(f"{opener}{body}{closer}" if with_columns else body, place, is_markdown, label=name)
                return label.end() if label else found.end()
            # One that is never closed must not swallow the next. TeX allows no blank line between dollar signs.
            if meaning == opener or (not meaning and opener == "$$" and not is_markdown):
                break
        problem = f"this display does not end within {MOST_CHARACTERS:,} characters. Close it with {closer}."
        self.add(Formula(place, problem=problem))
        return at

    def formula(
        self, source: str, place: Place, is_markdown: bool, inline: bool = False, label: str | None = None
    ) -> None:
        def comment(found: re.Match[str]) -> str:
            if not found[1]:
                self.directive(found[0], place)
            return found[1] or " " * len(found[0])

        if is_markdown and source.count("\n>") == source.count("\n"):
            source = source.replace("\n>", "\n ")  # It stands in a quotation.
        unescaped = _ESCAPES.sub(_unescaped, source) if is_markdown else source
        if is_markdown and unescaped.count(r"\\{") == unescaped.count(r"\\}"):
            unescaped = re.sub(r"\\(\\[{}])", r" \1", unescaped)
        found = Formula(place, source, inline=inline, label=label, markdown=is_markdown)
        try:
            # The dollar sign tells the reader that this is LaTeX, even with no command in it.
            text, offsets = self.macros.expand("$" + re.sub(r"(\\.)|%[^\n]*", comment, unescaped))
        except Error as problem:
            self.add(replace(found, problem=str(problem)))
            return
        if text[1:].strip():
            self.add(replace(found, text=text, offsets=tuple(max(0, offset - 1) for offset in offsets)))

    def add(self, formula: Formula) -> None:
        self.found.append(replace(formula, assumed=self.assumed))
        if formula.inline:
            return
        self.displays += 1
        if self.displays > MOST_DISPLAYS:
            raise LimitError(f"the manuscript has more than {MOST_DISPLAYS:,} displays. Audit its parts one by one.")
        self.found[-1] = replace(formula, where=self.where, assumed=self.assumed, action=self.action)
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

    @cached_property
    def packages(self) -> dict[str, Path]:
        return packages_below(self.folder)

    def include(self, command: str, text: str, at: int, place: Place) -> int:
        bare = re.compile(r"[ \t]+([^\s{}%]+)").match(text, at)
        names, at = (bare[1], bare.end()) if bare else argument(text, at)
        if command.endswith("import"):
            name, at = argument(text, at)
            names = os.path.join(names, name)
        suffix = {"usepackage": ".sty", "RequirePackage": ".sty", "documentclass": ".cls", "LoadClass": ".cls"}.get(
            command
        )
        for name in names.split(",") if suffix else [self.meaning(names.strip())]:
            name = name.strip().strip('"')
            spellings = [name + suffix] if suffix else [f"{name}.tex", name]
            paths = [base / spelling for base in (self.base, Path(place.file).parent) for spelling in spellings]
            paths += [self.packages[spellings[0]]] if suffix and spellings[0] in self.packages else []
            inside = [p for p in paths if may_read(p, self.folder)]
            path = next((p for p in inside if os.path.isfile(p)), None)
            loaded = path is not None and os.path.realpath(path) in map(os.path.realpath, self.files)
            if (suffix and (path is None or loaded)) or (path is None and re.search(r"[\\#]", name)):
                continue
            outside = any(map(os.path.isfile, paths)) or not {paths[0], paths[len(spellings)]} <= {*inside}
            if path is None and (self.for_macros or place.file.endswith((".sty", ".cls"))):
                continue
            if path is None and outside:
                raise Error(f"{place}: {name[:200]} is outside the manuscript's folder. Copy it into {self.folder}.")
            if path is None:
                self.found.append(Formula(place, action="missing", problem=name[:200]))
            elif os.path.realpath(path) in self.open_files:
                raise Error(f"{place}: {name} is input from within itself. Remove the cycle.")
            else:
                self.file(Path(os.path.normpath(path)))
        return at


def _end_of_part(command: str, text: str, at: int) -> int | None:
    """Where the arguments end of a command such as \\solution, which does the work of an environment."""
    end = None
    with contextlib.suppress(ParseError):
        while re.fullmatch(rf"\\{_PARTS}", command) and _ARGUMENT.match(text, end or at):
            end = argument(text, end or at)[1]
    return end


def _unescaped(found: re.Match[str]) -> str:
    """What an author wrote to keep Markdown or HTML from a sign, as that sign and in as many characters."""
    return {"\\_": "_", "&amp;": "&", "&lt;": "<", "&gt;": ">"}.get(found[0], found[0]).ljust(len(found[0]))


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
