"""From what a user names, a file, a folder or an archive, to the documents in it."""

from __future__ import annotations

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from derive.manuscripts.archives import is_archive, unpack
from derive.manuscripts.books import macros_for
from derive.manuscripts.files import SOURCES, is_markdown, read_text
from derive.manuscripts.passages import Formula, Passage
from derive.manuscripts.scanning import MOST_FILES, Reader
from derive.manuscripts.sequels import continued
from derive.symbolic.errors import Error, LimitError

_CLASS = re.compile(r"^[^%\n]*?\\document(?:class|style)\s*(?:\[([^\]]*)\])?\s*\{([^}]*)\}", re.MULTILINE)
_ROOT = re.compile(r"^%\s*!\s*TeX\s+root\s*=\s*(.+?)\s*$", re.MULTILINE | re.IGNORECASE)
_UNREAD = ("node_modules", "__MACOSX", "_build", "_site", "site-packages")
_MOST_NEIGHBOURS = 300


def documents(path: Path) -> Iterator[list[Passage]]:
    """The passages of each document, which share a context."""
    return map(continued, _documents(path))


def _documents(path: Path) -> Iterator[list[Passage]]:
    if path.is_dir():
        yield from _in_folder(path, str(path))
    elif is_archive(path):
        with tempfile.TemporaryDirectory(prefix="rederive-") as folder:
            unpack(path, Path(folder))
            try:
                for document in _in_folder(Path(folder), str(path)):
                    yield [_moved(passage, folder, str(path)) for passage in document]
            except Error as problem:
                raise type(problem)(str(problem).replace(folder, str(path))) from None
    else:
        yield _chapter(path)


def _moved(passage: Passage, folder: str, name: str) -> Passage:
    """A file in an archive is named as if the archive were its folder."""
    if isinstance(passage, Formula):
        assumed = tuple(
            (replace(place, file=place.file.replace(folder, name, 1)), text) for place, text in passage.assumed
        )
        passage = replace(passage, assumed=assumed)
    return replace(passage, place=replace(passage.place, file=passage.place.file.replace(folder, name, 1)))


def _sources(folder: Path) -> list[Path]:
    found: list[Path] = []
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in _UNREAD)
        found += [
            Path(parent, name) for name in sorted(files) if Path(name).suffix.lower() in SOURCES and name[0] != "."
        ]
        if len(found) > MOST_FILES:
            raise LimitError(f"{folder} holds more than {MOST_FILES:,} sources. Name a folder or a file inside it.")
    return [path for path in found if Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))]


def _is_main(text: str) -> bool:
    found = _CLASS.search(text)
    return found is not None and found[2].strip() not in ("subfiles", "standalone")


def _in_folder(folder: Path, name: str) -> Iterator[list[Passage]]:
    """Each main file with its inputs, the largest first; then the Markdown files and notebooks."""
    sources = _sources(folder)
    if not sources:
        raise Error(f"{name} holds no LaTeX, Markdown or notebook source. Name the manuscript's own folder or file.")
    tex = [path for path in sources if not is_markdown(path)]
    mains = [path for path in tex if _is_main(read_text(path))]
    top = min((len(path.parts) for path in mains), default=0)
    readers = []
    for path in [path for path in mains if len(path.parts) == top] or tex:
        readers.append(reader := Reader(folder, path.parent))
        reader.file(path)
    seen: set[str] = set()
    for reader in sorted(readers, key=lambda r: -r.characters):
        if own := [passage for passage in reader.found if passage.place.file not in seen]:
            yield own
        seen |= {str(path) for path in reader.files}
    for path in filter(is_markdown, sources):
        reader = Reader(folder, path.parent, macros=macros_for(path, folder))
        reader.file(path)
        yield reader.found


def _chapter(path: Path) -> list[Passage]:
    """One file. If it has no preamble, its main file or its book gives it its macros."""
    reader = Reader(path.parent, path.parent)
    if is_markdown(path):
        reader.macros = macros_for(path)
    elif (main := _main_of(path, read_text(path))) is not None:
        folder = min(main.parent, path.parent, key=lambda p: len(p.resolve().parts))
        preamble = Reader(folder, main.parent, for_macros=True)
        before = re.split(rf"\\(?:input|include|subfile)\s*\{{[^{{}}]*{re.escape(path.stem)}", read_text(main))[0]
        head, begin, body = before.partition(r"\begin{document}")
        with contextlib.suppress(Error):
            preamble.file(main, head + begin + re.sub(r"\\(include|subfile)\b", "", body))
        reader = Reader(folder, main.parent, macros=preamble.macros)
    reader.file(path)
    return reader.found


def _main_of(path: Path, text: str) -> Path | None:
    if _is_main(text):
        return None
    declared = _CLASS.search(text)
    stated = _ROOT.search(text[:2000]) or (declared if declared and declared[2].strip() == "subfiles" else None)
    names = [stated[1], f"{stated[1]}.tex"] if stated and stated[1] else []
    for main in (Path(os.path.normpath(path.parent / name.strip())) for name in names):
        if main.suffix == ".tex" and os.path.isfile(main):
            return main
    names_it = re.compile(
        rf"^[^%\n]*\\(?:input|include|subfile|\w*import\*?\{{[^}}]*\}})\s*\{{?(?:[^{{}}\s]*/)?{re.escape(path.stem)}(?:\.tex)?[}}\s]",
        re.MULTILINE,
    )
    found: list[tuple[bool, Path]] = []
    for up in (".", "..", "../.."):
        folder = Path(os.path.normpath(path.parent / up))
        for other in sorted(folder.glob("*.tex"))[:_MOST_NEIGHBOURS]:
            with contextlib.suppress(Error):
                if _is_main(source := read_text(other)) and (
                    names_it.search(source) or _inputs_it(other, source, names_it)
                ):
                    found.append((not names_it.search(source), other))
        if found:
            return min(found)[1]
    return None


def _inputs_it(main: Path, source: str, names_it: re.Pattern[str]) -> bool:
    """Through a file between the two."""
    between = re.findall(r"\\(?:input|include)\s*\{([\w/.-]+?)(?:\.tex)?\}", source)[:_MOST_NEIGHBOURS]
    paths = [main.parent / f"{name}.tex" for name in between if ".." not in name and name[0] != "/"]
    return any(names_it.search(read_text(path)) for path in paths if os.path.isfile(path))
