"""The audit of Harrison and Bor: every formula meets a Markov chain built from the model's transition rules."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any

from verify.audits.harrison_bor import joint_stays, one_queue, raw_network, response_time, second_node
from verify.audits.harrison_bor.algorithms import algorithms
from verify.plan import Plan

__all__ = ["plan"]

TRANSFORMS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("prop14", "mm1-tandem", "queue-lst"), ("theta",)),
    **dict.fromkeys(("prop14-h0", "prop14-h1"), ("x", "theta")),
    **dict.fromkeys(("tandem-lst", "theorem1-lst"), ("theta_1", "theta_2")),
}


def _figures() -> list[Callable[[], Any]]:
    module = importlib.import_module(f"{__name__}.figures")
    return [getattr(module, name) for name in module.__all__]


def plan() -> Plan:
    topics = (one_queue, second_node, joint_stays, raw_network, response_time)
    return Plan([check for topic in topics for check in topic.checks()], algorithms(), _figures, TRANSFORMS)
