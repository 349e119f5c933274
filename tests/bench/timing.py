"""Timing a call."""

import time


def timed(call):
    """Its seconds, and its value."""
    start = time.perf_counter()
    value = call()
    return time.perf_counter() - start, value


def best_time(call, repeats):
    return min((timed(call) for _ in range(repeats)), key=lambda run: run[0])
