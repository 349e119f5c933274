"""Harrison and Bor (2021): response times in a tandem pair of queues with batch processing."""

from __future__ import annotations

from derive.papers.harrison_bor import (
    batches_of_two,
    one_queue,
    pairs,
    raw_claims,
    response_time,
    single_tasks,
    tandem_claims,
)
from derive.papers.harrison_bor.notation import NOTATION, PAPER
from derive.records.results import Paper

__all__ = ["paper"]

MODEL = (
    "Two first-come, first-served queues stand in tandem. Batches of k tasks reach node 1 at Poisson rate a1[k] and "
    "node 2 at a2[k]. Node 1 ends a service of size k at the rate d1[k], and node 2 at d2[k]. Such a service takes k "
    "tasks; if fewer are present, all are discarded. Node 1's full batches join node 2. While a node is empty it also "
    "gets special batches, at rates chosen to make the two queue lengths independent and geometric; a raw network has "
    "none. The response time is that of a task, drawn from all that reach node 1 in normal batches, that is never "
    "discarded."
)


def paper() -> Paper:
    derived = (one_queue, response_time, pairs, batches_of_two, single_tasks)
    printed = (
        one_queue.claims,
        tandem_claims.claims,
        raw_claims.claims,
        tandem_claims.appendix_claims,
        batches_of_two.claims,
        single_tasks.claims,
    )
    return Paper(
        PAPER,
        "P. G. Harrison and J. Bor",
        "Response Time Distribution in a Tandem Pair of Queues with Batch Processing",
        MODEL,
        [result for topic in derived for result in topic.RESULTS],
        [claim for part in printed for claim in part()],
        NOTATION,
    )
