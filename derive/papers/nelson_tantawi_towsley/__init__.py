"""Nelson, Tantawi and Towsley, on the order statistics of a batch's sojourn times in the M^X/M/c queue."""

from __future__ import annotations

from derive.papers.nelson_tantawi_towsley import (
    bounds,
    printed_service,
    printed_waiting,
    service_path,
    sojourn,
    stages,
    waiting,
)
from derive.records.deferred import Deferred
from derive.records.results import Paper


def paper() -> Paper:
    return Paper(
        id="nelson-tantawi-towsley",
        authors="R. Nelson, A. N. Tantawi and D. Towsley",
        title="The Order Statistics of the Sojourn Times of Customers that Form a Single Batch in the M^X/M/c Queue",
        model=(
            "Batches arrive in a Poisson stream of rate lambda, and beta lists the probabilities of 1, 2, ... "
            "customers in one. They share one queue, in order of arrival, for c exponential servers of rate mu. "
            "We follow one batch of b customers: T(a,b) is the time until a of them have left, and the range R(b) is "
            "the time from its first departure to its last."
        ),
        results=(
            stages.erlang,
            stages.order_statistic,
            stages.delayed_order_statistic,
            waiting.stationary,
            waiting.mean_number,
            waiting.mean_wait,
            service_path.held_servers,
            sojourn.sojourn_pdf,
            sojourn.sojourn_cdf,
            sojourn.sojourn_moment,
            sojourn.joint_pdf,
            sojourn.range_pdf,
            sojourn.range_mean,
        ),
        claims=Deferred(lambda: [*printed_waiting.claims(), *printed_service.claims(), *bounds.claims()]),
        notation={
            "Length(t)": "b",
            "KroneckerDelta": r"\delta_{#1#2}",
            "RisingFactorial": "(#1)_{#2}",
            "residue": "A(#1, #3)",
            "closed": "S(#1; #2, #3)",
            "paths": "V(#1; #2, #3)",
            "weight": "w_{#3}",
            "partial": "I_{#2}(#1; #3)",
        },
    )
