"""Towsley and Yu against the Markov chains of their two systems."""

from __future__ import annotations

from verify.models import fork_join
from verify.plan import Against, Oracle, Plan


def plan() -> Plan:
    delay = Oracle(
        "the chain of the two servers",
        fork_join.service_delay,
        points=[{"i": 120, "mu": "1/3"}],
        count=12,
        where=["i <= 40"],
    )
    return Plan(checks=[Against("h", delay)])
