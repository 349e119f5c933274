"""The symbolic side of Rederive: models, derivations, the papers' results, and reading formulas."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from derive.symbolic.errors import Error

if TYPE_CHECKING:
    from derive.markov.model import Model
    from derive.papers.catalogue import result, results
    from derive.records.derivation import Derivation
    from derive.records.domain import Domain
    from derive.records.parsing import parse
    from derive.records.results import Claim, Correction, Paper, Result
    from derive.records.results import result as derivation
    from derive.records.steps import Step
    from derive.symbolic.functions import Length, Root, Vector

__all__ = [
    "Claim",
    "Correction",
    "Derivation",
    "Domain",
    "Error",
    "Length",
    "Model",
    "Paper",
    "Result",
    "Root",
    "Step",
    "Vector",
    "derivation",
    "parse",
    "result",
    "results",
]

# SymPy takes a third of a second to import, which `rederive --help` must not wait for.
_HOMES = {
    "papers.catalogue": ("result", "results"),
    "records.steps": ("Step",),
    "records.domain": ("Domain",),
    "symbolic.functions": ("Length", "Root", "Vector"),
    "records.parsing": ("parse",),
    "records.results": ("Claim", "Correction", "Paper", "Result", "derivation"),
    "records.derivation": ("Derivation",),
    "markov.model": ("Model",),
}
_CALLED = {"derivation": "result"}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"derive.{module}"), _CALLED.get(name, name))
    raise AttributeError(f"module 'derive' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
