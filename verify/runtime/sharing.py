"""Shares tasks among threads, each of which mostly waits for a worker process."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TypeVar

T = TypeVar("T")


def shared(tasks: Sequence[Callable[[], T]], jobs: int, progress: Callable[[int, int], None] | None) -> list[T]:
    """The tasks' results, in order.

    Neighbouring claims share derivations and oracles, which a process caches. So each thread has a run of its own, and
    when that is done takes from the far end of the longest.
    """
    runs = [deque(range(j * len(tasks) // jobs, (j + 1) * len(tasks) // jobs)) for j in range(jobs)]
    lock, owners = threading.Lock(), dict[int, deque[int]]()

    def next_task() -> tuple[int, T]:
        with lock:
            own = owners.setdefault(threading.get_ident(), runs[len(owners) % jobs])
            number = own.popleft() if own else max(runs, key=len).pop()
        return number, tasks[number]()

    results: dict[int, T] = {}
    pool = ThreadPoolExecutor(jobs)
    try:
        futures = [pool.submit(next_task) for _ in tasks if jobs > 1]
        for number, result in (f.result() for f in as_completed(futures)) if futures else (next_task() for _ in tasks):
            results[number] = result
            if progress:
                progress(len(results), len(tasks))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return [results[number] for number in range(len(tasks))]
