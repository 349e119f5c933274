"""Lowered queueing formulas beside their peers: speed, worst error, threads, scalar calls, compiling and memory.

python -m tests.bench.lowering_queueing [--points 1000000] [--workloads NAME ...] [--parts table cancelling ...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc

import numpy as np

import verify
from tests.bench.lowering_workloads import PEERS, WORKLOADS, geometric_mean, hypoexponential, takes, with_mpmath
from tests.bench.timing import timed

SAMPLE = 300
"""Points at which errors are measured, and mpmath is timed."""


def seconds(call, budget=0.4):
    """The best of several runs, after one that warms up."""
    call()
    times, deadline = [], time.perf_counter() + budget
    while len(times) < 2 or (time.perf_counter() < deadline and len(times) < 50):
        times.append(timed(call)[0])
    return min(times)


def ours(workload, columns, backend, threads=1):
    f, arguments = workload.lowered(backend, threads), workload.arguments(columns)
    return lambda: f(**arguments)


def table(options):
    names = ["ours", "ours, NumPy", *PEERS, "mpmath"]
    print("Nanoseconds a point on one thread, with the worst relative error in brackets.\n")
    print("| workload | " + " | ".join(names) + " | lambdify / ours | best peer / ours | past doubles |")
    print("|---" * (len(names) + 4) + "|")
    ratios = []
    for name in options.workloads:
        workload = WORKLOADS[name]()
        count = max(SAMPLE, int(options.points * workload.share))
        columns = workload.columns(count)
        calls = {"ours": ours(workload, columns, "numba"), "ours, NumPy": ours(workload, columns, "numpy")}
        calls |= {p: build(workload, columns.values()) for p, build in PEERS.items() if takes(p, workload)}
        values = {who: call() for who, call in calls.items()}
        # Errors are largest where the evaluators disagree most, so those points are in the sample.
        gaps = sum(np.abs(value / values["ours"] - 1) for value in values.values())
        places = np.concatenate([np.argsort(gaps)[-SAMPLE // 6 :], np.arange(SAMPLE - SAMPLE // 6)])
        sample = [column[places] for column in columns.values()]
        exact = with_mpmath(workload, sample, digits=60)()
        times = {who: seconds(call) / count for who, call in calls.items()}
        values = {who: value[places] for who, value in values.items()}
        slow = with_mpmath(workload, sample)
        times["mpmath"], values["mpmath"] = seconds(slow, 0) / SAMPLE, slow()
        cells = [
            f"{times[n] * 1e9:,.1f} ({np.abs(values[n] / exact - 1).max():.0e})" if n in times else "" for n in names
        ]
        best = min(times[peer] for peer in PEERS if peer in times)
        ratios.append(
            (times["lambdify"] / times["ours"], best / times["ours"], times["lambdify"] / times["ours, NumPy"])
        )
        tiers = workload.lowered("numba").explain(**workload.arguments(columns)).points
        redone = (tiers.get("double_double", 0) + tiers["arb"]) / count
        print(
            f"| {name} | {' | '.join(cells)} | {ratios[-1][0]:.1f} | {ratios[-1][1]:.2f} | {redone:.2%} |", flush=True
        )
    over_lambdify, over_best, by_numpy = zip(*ratios, strict=True)
    print(f"\nOver lambdify: {geometric_mean(over_lambdify):.1f} times as a geometric mean, ", end="")
    print(f"{min(over_lambdify):.1f} at least.")
    print(f"Over the fastest unguarded peer of each row: {geometric_mean(over_best):.2f} times.")
    print(f"The NumPy back end over lambdify: {geometric_mean(by_numpy):.2f} times.")


def cancelling(options):
    workload = hypoexponential(t=(1e-6, 1e-4))
    columns = workload.columns(options.points)
    tiers = workload.lowered("numba").explain(**columns).points
    own = seconds(ours(workload, columns, "numba")) / options.points
    peer = seconds(with_mpmath(workload, [c[:SAMPLE] for c in columns.values()], digits=32)) / SAMPLE
    print(
        f"Where every point cancels, {tiers}: {own * 1e9:.0f} ns a point, {peer / own:.0f} times mpmath at 32 digits."
    )


def threads(options):
    workload = WORKLOADS["sigma"]()
    columns = workload.columns(4 * options.points)
    one, two = (ours(workload, columns, "numba", count) for count in (1, 2))
    gains = sorted(seconds(one) / seconds(two) for _ in range(9))
    print(
        f"Two threads on sigma: {gains[4]:.2f} times one, as the median of 9 turns ({gains[0]:.2f} to {gains[-1]:.2f})."
    )


def scalar(options):
    times = {}
    for name in options.workloads:
        workload = WORKLOADS[name]()
        arguments = workload.arguments({key: column[0].item() for key, column in workload.columns(1).items()})
        f = workload.lowered("auto")
        times[name] = seconds(lambda f=f, arguments=arguments: [f(**arguments) for _ in range(100)], 0.1) / 100
    print("A scalar call, in µs: " + ", ".join(f"{name} {t * 1e6:.1f}" for name, t in times.items()) + ".")


_FIRST_CALL = """
import sys, time
from tests.bench.lowering_workloads import WORKLOADS
for name in sys.argv[1:]:
    workload = WORKLOADS[name]()
    f, arguments = workload.lowered("numba"), workload.arguments(workload.columns(20000))
    start = time.perf_counter()
    f(**arguments)
    print(time.perf_counter() - start)
"""


def compiling(options):
    with tempfile.TemporaryDirectory() as folder:
        for state in ("an empty", "a warm"):
            command, env = (
                [sys.executable, "-c", _FIRST_CALL, *options.workloads],
                os.environ | {"REDERIVE_CACHE": folder},
            )
            times = map(float, subprocess.run(command, env=env, check=True, capture_output=True).stdout.split())
            listed = ", ".join(f"{name} {t:.2f}" for name, t in zip(options.workloads, times, strict=True))
            print(f"The first call with {state} cache, in seconds: {listed}.")


def scaling(options):
    """A million points fit in a large cache, so it is the two greater sizes that show whether time is linear."""
    for name, workload in (
        ("hypoexponential", hypoexponential()),
        ("every point cancels", hypoexponential((1e-6, 1e-4))),
    ):
        each = {}
        for count in (options.points, 5 * options.points, 10 * options.points):
            call = ours(workload, workload.columns(count), "numba")
            each[count] = seconds(call) / count
        tracemalloc.start()
        extra = -call().nbytes + tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        listed = ", ".join(f"{t * 1e9:.1f} at {count:,}" for count, t in each.items())
        print(f"Nanoseconds a point, {name}: {listed}; then {extra / 1e6:.1f} MB beyond inputs and output.")


def many_queues(_):
    f, loads = verify.lower("pinotsi-zazanis/pmf"), np.linspace(0.05, 0.6, 1000)
    print(f"The pmf of 1,000 unequal queues: {seconds(lambda: f(loads, np.arange(1000) % 50 == 0)):.3f} s.")


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (table, cancelling, threads, scalar, compiling, scaling, many_queues)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=10**6)
    parser.add_argument("--workloads", nargs="+", choices=list(WORKLOADS), default=list(WORKLOADS), metavar="NAME")
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=list(PARTS))
    options = parser.parse_args()
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    main()
