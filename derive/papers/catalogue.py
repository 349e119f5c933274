"""Finds the papers, which are the packages in ``derive.papers``, and their results."""

from __future__ import annotations

import copyreg
import difflib
import importlib
import pkgutil
from collections.abc import Iterable
from functools import cache

import derive.papers
from derive.records.results import Paper, Result
from derive.symbolic.errors import Error

_registered: dict[str, Paper] = {}


def paper_ids() -> list[str]:
    return sorted(found.name.replace("_", "-") for found in pkgutil.iter_modules(derive.papers.__path__) if found.ispkg)


def register(own: Paper) -> None:
    """Lets a user's paper be found by its id, in place of an earlier one with that id. No list shows it."""
    if own.id in paper_ids() or "/" in own.id or not own.id:
        raise Error(
            f"{own.id!r} can't be the id of your paper, as it is empty, has a slash or is taken. Choose another."
        )
    _registered[own.id] = own


def is_registered(id: str) -> bool:
    return id in _registered


def paper(id: str) -> Paper:
    return _registered[id] if id in _registered else _built_in(id)


@cache
def _built_in(id: str) -> Paper:
    if id not in paper_ids():
        raise Error(f"there is no paper {id!r}. The papers are {', '.join(paper_ids())}.")
    return importlib.import_module(f"derive.papers.{id.replace('-', '_')}").paper()


def results(paper_id: str | None = None) -> list[Result]:
    """Every result, or those of one paper."""
    return [r for id in (paper_ids() if paper_id is None else [paper_id]) for r in paper(id).results]


def result(id: str) -> Result:
    """The result with this id, such as ``"towsley-yu/h"``."""
    if not isinstance(id, str):
        raise Error(f"a result id is text such as 'towsley-yu/h', not {type(id).__name__}.")
    paper_id = id.partition("/")[0]
    for found in results(paper_id) if paper_id in paper_ids() or is_registered(paper_id) else ():
        if found.id == id:
            return found
    raise unknown("result", id, [r.id for r in results()])


def looks_like_id(text: str) -> bool:
    """Whether text is meant as a result id, perhaps misspelt, and not as a formula with a slash in it."""
    head = text.partition("/")[0]
    return bool(difflib.get_close_matches(head[:100], paper_ids(), cutoff=0.7))


def unknown(kind: str, id: str, known: Iterable[str]) -> Error:
    """The error for an id that is not among ``known``, with the nearest that are."""

    def likeness(other: str) -> float:
        tail = difflib.SequenceMatcher(None, id.rpartition("/")[2], other.rpartition("/")[2]).ratio()
        return difflib.SequenceMatcher(None, id[:200], other).ratio() + tail

    nearest = sorted(dict.fromkeys(known), key=likeness, reverse=True)[:3]
    return Error(f"there is no {kind} {id[:200]!r}. The nearest are {', '.join(nearest)}; `rederive list` shows all.")


# A result holds its derivation's code, so it goes to another process by its id.
copyreg.pickle(Result, lambda found: (result, (found.id,)))
