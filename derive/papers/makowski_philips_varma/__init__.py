"""Makowski, Philips and Varma, on forking a job over K servers against routing it whole to one."""

from __future__ import annotations

from importlib import import_module

from derive.papers.makowski_philips_varma import heavy_traffic
from derive.papers.makowski_philips_varma.notation import NOTATION
from derive.records.deferred import Deferred
from derive.records.results import Claim, Paper


def paper() -> Paper:
    return Paper(
        id="makowski-philips-varma",
        authors="A. M. Makowski, T. K. Philips and S. Varma",
        title="Comparison of Scheduling Strategies in Multi-Processor Systems",
        model=(
            "Jobs of K independent tasks come to K like servers, each with its own queue. Under fork-join every server "
            "gets one task, and the job ends with its last. Under Bernoulli routing one server, picked at random, gets "
            "them all. A task has mean m and variance var_B, and an interarrival time has variance var_A. In heavy "
            "traffic its mean is m + gamma/sqrt(r), and response times are divided by sqrt(r) as r grows."
        ),
        results=(
            heavy_traffic.task_tail,
            heavy_traffic.routed_variance,
            heavy_traffic.bernoulli_tail,
            heavy_traffic.bernoulli_mean,
            heavy_traffic.fork_join_lower,
            heavy_traffic.fork_join_upper,
            heavy_traffic.lower_ratio,
            heavy_traffic.upper_ratio,
            heavy_traffic.crossover,
        ),
        claims=Deferred(_claims),
        notation=NOTATION,
    )


def _claims() -> list[Claim]:
    parts = ("orderings", "heavy_traffic", "appendices")
    return [claim for part in parts for claim in import_module(f"{__name__}.printed_{part}").claims()]
