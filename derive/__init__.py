"""The symbolic side of Rederive: the papers' results, and reading formulas."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from derive.errors import Error

if TYPE_CHECKING:
    from derive.catalogue import result, results
    from derive.derivation import Step
    from derive.domain import Domain
    from derive.functions import Length, Root, Vector
    from derive.latex.reading import parse
    from derive.records import Claim, Result

__all__ = ["Claim", "Domain", "Error", "Length", "Result", "Root", "Step", "Vector", "parse", "result", "results"]

# SymPy takes a third of a second to import, which `rederive --help` must not wait for.
_HOMES = {
    "catalogue": ("result", "results"),
    "derivation": ("Step",),
    "domain": ("Domain",),
    "functions": ("Length", "Root", "Vector"),
    "latex.reading": ("parse",),
    "records": ("Claim", "Result"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"derive.{module}"), name)
    raise AttributeError(f"module 'derive' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
