"""Files that Rederive writes: the cache, and outputs that are never left half written."""

from __future__ import annotations

import os
import shutil
import sys
import uuid
from pathlib import Path

from derive.symbolic.errors import Error


def cache_dir() -> Path:
    """``REDERIVE_CACHE``, or the platform's cache folder. It may not exist, or be writable; callers do without it."""
    if chosen := os.environ.get("REDERIVE_CACHE"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or os.path.expanduser("~")) / "rederive" / "cache"
    default = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(default)) / "rederive"


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuses an output path at once, rather than after the work."""
    target = Path(path)
    if target.is_dir():
        raise Error(f"can't write {target}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise Error(f"can't write {target}: there is no folder {target.parent}. Create it, or choose another.")


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Writes UTF-8 text so that the file is either whole or as it was."""
    require_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_text(text, encoding="utf-8")  # A device or a pipe can't be replaced.
            return
        draft.write_text(text, encoding="utf-8", errors="replace", newline="\n")
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as problem:
        raise Error(f"can't write {path}: {problem.strerror}. Choose another place.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
