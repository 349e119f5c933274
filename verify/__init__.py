"""The numerical side of Rederive: checking, auditing, evaluating and lowering."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify.api.audit import audit
    from verify.api.check import assert_holds, check
    from verify.api.evaluate import evaluate
    from verify.api.lower import lower
    from verify.auditing.report import Report
    from verify.chains.chain import Chain
    from verify.checking.verdict import Verdict
    from verify.lowering.evaluator import Evaluator

__all__ = ["Chain", "Evaluator", "Report", "Verdict", "assert_holds", "audit", "check", "evaluate", "lower"]

# Imported on first use, so that `rederive --help` waits for no numerical library.
_HOMES = {
    "Chain": "chains.chain",
    "Evaluator": "lowering.evaluator",
    "Report": "auditing.report",
    "Verdict": "checking.verdict",
    "assert_holds": "api.check",
    "audit": "api.audit",
    "check": "api.check",
    "evaluate": "api.evaluate",
    "lower": "api.lower",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'verify' has no attribute {name!r}")
    importlib.import_module("verify.api")
    return getattr(importlib.import_module(f"verify.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
