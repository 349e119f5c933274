"""Towsley and Yu, on bounds for two servers that share regular and fork-join customers."""

from __future__ import annotations

from derive.papers.towsley_yu import distributed, gaps, printed_common, printed_distributed, service_delay, tables
from derive.papers.towsley_yu.common import OPTIMISTIC, PESSIMISTIC
from derive.papers.towsley_yu.notation import NOTATION
from derive.records.deferred import Deferred
from derive.records.results import Claim, Paper, Table


def paper() -> Paper:
    return Paper(
        id="towsley-yu",
        authors="D. Towsley and S.-P. Yu",
        title="Bounds for Two Server Fork-Join Queueing Systems",
        model=(
            "Two exponential servers take regular customers, who come at rate lambda and need either server, and "
            "fork-join customers, who come at rate gamma and need both. With distributed queues (DSP), a regular "
            "customer joins queue 1 with probability alpha_1. With a common queue (CSP), both servers have rate mu. "
            "Capping one server's tasks at B gives chains that can be solved, and that bound the sojourn times."
        ),
        results=(
            distributed.regular_cdf,
            distributed.regular_mean,
            distributed.lower,
            distributed.upper,
            distributed.cdf_lower,
            distributed.cdf_upper,
            distributed.longer_queue_lower,
            distributed.longer_queue_upper,
            service_delay.service_delay,
            OPTIMISTIC.mean,
            PESSIMISTIC.mean,
            OPTIMISTIC.regular_mean,
            PESSIMISTIC.regular_mean,
            PESSIMISTIC.cdf,
            OPTIMISTIC.cdf,
            PESSIMISTIC.regular_cdf,
            OPTIMISTIC.regular_cdf,
            *gaps.RESULTS,
        ),
        claims=Deferred(_claims),
        notation=NOTATION,
    )


def _claims() -> list[Claim | Table]:
    return [
        *printed_distributed.claims(),
        *tables.distributed(),
        *printed_common.optimistic(),
        *printed_common.pessimistic(),
        *tables.common(),
        *printed_common.summary(),
    ]
