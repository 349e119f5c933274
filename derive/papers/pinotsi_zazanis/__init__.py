"""Pinotsi and Zazanis, Synchronized Queues with Deterministic Arrivals."""

from __future__ import annotations

from derive.papers.pinotsi_zazanis import joint_law, measures, one_queue, printed
from derive.papers.pinotsi_zazanis.notation import NOTATION
from derive.records.deferred import Deferred
from derive.records.results import Paper


def paper() -> Paper:
    return Paper(
        id="pinotsi-zazanis",
        authors="Dimitra Pinotsi and Michael A. Zazanis",
        title="Synchronized Queues with Deterministic Arrivals",
        model=(
            "Jobs arrive at intervals a, and each leaves one part at each of m queues. Queue k serves its parts in "
            "order, in exponential times of rate mu_k, so its load is rho_k = 1/(a mu_k), which must be below 1. "
            "Just before an arrival the queues are independent and geometric, with ratios sigma_k. At a random time "
            "they are not, because they share the time since the last arrival."
        ),
        results=(
            one_queue.sigma,
            one_queue.one_minus_sigma,
            one_queue.lemma_1,
            joint_law.constant,
            joint_law.pgf,
            joint_law.pmf,
            joint_law.all_empty,
            measures.correlation,
            measures.workload_cdf,
        ),
        claims=Deferred(printed.claims),
        notation=NOTATION,
    )
