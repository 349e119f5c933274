"""Lowering: from a formula to a function on arrays that is both fast and right. See docs/lowering.md."""

from verify.lowering.api import lower
from verify.lowering.evaluator import Evaluator
from verify.lowering.exporting import export

__all__ = ["Evaluator", "export", "lower"]
