"""Two exponential servers that share regular and fork-join customers, as Markov chains."""

from __future__ import annotations

from typing import Any

from verify.models.chain import Chain, Estimate


def emptying(tasks: tuple[int, int], rates: tuple[Any, Any], digits: int | None = None) -> Chain:
    """Each server works off its own tasks. The chain stops when both have finished."""

    def rule(left: tuple[int, int]) -> dict[tuple[int, int], Any]:
        first, second = left
        return {(first - 1, second): rates[0] if first else 0, (first, second - 1): rates[1] if second else 0}

    return Chain(rule, tasks, digits=digits)


def service_delay(i: int, mu: Any) -> Estimate:
    return emptying((i, 1), (mu, mu), digits=35).moment()
