"""The numerical side of Rederive: checking, auditing, evaluating and lowering."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify.auditing import audit
    from verify.checking.api import assert_holds, check
    from verify.checking.verdict import Verdict
    from verify.lowering import Evaluator, lower
    from verify.models.chain import Chain
    from verify.report import Report
    from verify.values import evaluate

__all__ = ["Chain", "Evaluator", "Report", "Verdict", "assert_holds", "audit", "check", "evaluate", "lower"]

# Imported on first use, so that `rederive --help` waits for no numerical library.
_HOMES = {
    "Chain": "models.chain",
    "Evaluator": "lowering",
    "Report": "report",
    "Verdict": "checking.verdict",
    "assert_holds": "checking.api",
    "audit": "auditing",
    "check": "checking.api",
    "evaluate": "values",
    "lower": "lowering",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'verify' has no attribute {name!r}")
    return getattr(importlib.import_module(f"verify.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
