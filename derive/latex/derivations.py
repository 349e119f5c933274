"""The path by which generated notebooks import ``markdown``."""

from __future__ import annotations

from derive.records.results import Result
from derive.writing import derivations


def markdown(result: Result, skip: int = 0) -> str:
    """A derivation for Jupyter, without its first ``skip`` steps."""
    return derivations.markdown(result.rows, skip)
