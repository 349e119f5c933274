"""Takes the sources, and nothing else, out of the archives that Overleaf and arXiv give."""

from __future__ import annotations

import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from derive.manuscripts.files import MOST_BYTES, SOURCES
from derive.symbolic.errors import Error, LimitError

MOST_MEMBERS = 10_000
MOST_UNPACKED = 500_000_000
SUFFIXES = (".zip", ".tar", ".gz", ".tgz", ".xz", ".bz2")
_WANTED = (*SOURCES, ".sty", ".cls", ".def", ".inc", ".yml", "")


def is_archive(path: Path) -> bool:
    """By its first bytes, since arXiv's downloads have no suffix."""
    try:
        with path.open("rb") as file:
            start = file.read(262) if path.is_file() else b""
    except OSError:
        return False
    return (
        start.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b", b"\xfd7zXZ", b"BZh9")) or start[257:] == b"ustar"
    )


def _members(path: Path) -> Iterator[tuple[str, int, IO[bytes] | None]]:
    """Each with its size, and its content if it is an ordinary file that may be a source."""
    if zipfile.is_zipfile(path) and not tarfile.is_tarfile(path):
        with zipfile.ZipFile(path) as packed:
            for entry in packed.infolist():
                wanted = not entry.is_dir() and _is_wanted(entry.filename)
                yield entry.filename, 0, packed.open(entry) if wanted else None
    elif tarfile.is_tarfile(path):
        with tarfile.open(path) as archive:
            for member in archive:
                yield (
                    member.name,
                    member.size,
                    archive.extractfile(member) if member.isfile() and _is_wanted(member.name) else None,
                )
    else:
        with gzip.open(path) as only:
            yield "main.tex", 0, only  # type: ignore[misc]


def _is_wanted(name: str) -> bool:
    parts = PurePosixPath(name.replace("\\", "/"))
    inside = not parts.is_absolute() and ".." not in parts.parts and ":" not in name and bool(parts.name)
    return inside and parts.suffix.lower() in _WANTED and ".git" not in parts.parts


def unpack(path: Path, folder: Path) -> None:
    """Links, devices, and names that lead out of the folder are passed over."""
    passed = kept = 0
    try:
        for count, (name, size, content) in enumerate(_members(path), start=1):
            data = b"" if content is None or passed + size > MOST_UNPACKED else content.read(MOST_BYTES + 1 - kept)
            passed, kept = passed + size, kept + len(data)
            if count > MOST_MEMBERS or passed > MOST_UNPACKED or kept > MOST_BYTES:
                limits = f"{MOST_MEMBERS:,} files, {MOST_UNPACKED // 10**6} MB, or {MOST_BYTES // 10**6} MB of sources"
                raise LimitError(f"{path} holds more than {limits}. Unpack it, and name the main file.")
            if content is not None:
                target = folder / name.replace("\\", "/")
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(data)
    except (OSError, EOFError, RuntimeError, tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError):
        raise Error(
            f"{path} is damaged or encrypted, and can't be unpacked. Download it again, or unpack it yourself."
        ) from None
