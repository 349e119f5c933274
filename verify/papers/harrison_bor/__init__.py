"""The audit of Harrison and Bor: every formula meets a Markov chain built from the model's transition rules."""

from __future__ import annotations

from verify.auditing.plan import Plan
from verify.auditing.planning import checks_in
from verify.papers.harrison_bor.algorithms import algorithms

__all__ = ["plan"]

TRANSFORMS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("prop14", "mm1-tandem", "queue-lst"), ("theta",)),
    **dict.fromkeys(("prop14-h0", "prop14-h1"), ("x", "theta")),
    **dict.fromkeys(("tandem-lst", "theorem1-lst"), ("theta_1", "theta_2")),
}


def plan() -> Plan:
    return Plan(
        checks_in(__name__, "one_queue", "second_node", "joint_stays", "raw_network", "response_time"),
        algorithms(),
        TRANSFORMS,
    )
