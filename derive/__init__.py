"""The symbolic side of Rederive: the papers' results, and reading formulas."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from derive.symbolic.errors import Error

if TYPE_CHECKING:
    from derive.papers.catalogue import result, results
    from derive.records.domain import Domain
    from derive.records.parsing import parse
    from derive.records.results import Claim, Result
    from derive.records.steps import Step
    from derive.symbolic.functions import Length, Root, Vector

__all__ = ["Claim", "Domain", "Error", "Length", "Result", "Root", "Step", "Vector", "parse", "result", "results"]

# SymPy takes a third of a second to import, which `rederive --help` must not wait for.
_HOMES = {
    "papers.catalogue": ("result", "results"),
    "records.steps": ("Step",),
    "records.domain": ("Domain",),
    "symbolic.functions": ("Length", "Root", "Vector"),
    "records.parsing": ("parse",),
    "records.results": ("Claim", "Result"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"derive.{module}"), name)
    raise AttributeError(f"module 'derive' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
