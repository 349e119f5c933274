"""Lowered functions beside ``lambdify`` with SciPy, by family, on formulas that people evaluate.

python -m tests.bench.lowering [--without-avx512] [--untuned] [--only ID_OR_FAMILY ...]
"""

import argparse
import itertools
import math
import os
import subprocess
import sys
import time
import warnings
from statistics import geometric_mean

import numpy as np
import sympy as sp
from scipy import integrate, special

from tests.lowering.workloads import workloads
from verify.lowering.backends import native

LONG, SHORT = 100_000, 1000
POINTS = {"sums": 10_000, "integrals": 2000}
"""For the families that are slow for everyone."""
SERIES_TERMS = 40
"""Where the peer cuts a series off."""
_MISSING = {
    "expint": lambda n, x: special.exp1(x) if n == 1 else special.expn(n, x),
    "elliptic_k": special.ellipk,
    "elliptic_e": special.ellipe,
    "erfinv": special.erfinv,
    "hyper": lambda a, b, x: (special.hyp1f1 if len(a) == 1 else special.hyp2f1)(*a, *b, x),
    "betainc_regularized": lambda a, b, _, x: special.betainc(a, b, x),
}


def erlang_b(c, r):
    """The textbook's recursion, since the formula as written overflows."""
    load, blocked = c * r, np.ones_like(r) if np.ndim(r) else 1.0
    for k in range(1, int(np.max(c)) + 1):
        following = load * blocked / (k + load * blocked)
        blocked = np.where(k <= c, following, blocked) if np.ndim(c) else following
    return blocked


def peer(workload):
    """``lambdify``, which calls ``quad`` for an integral. It goes point by point where a limit varies."""
    if workload.id == "erlang-b-sum":
        return erlang_b
    expr = workload.parsed
    if workload.family == "sums":
        expr = expr.subs(sp.oo, SERIES_TERMS)
    f = sp.lambdify(workload.symbols, expr, [_MISSING, {"quad": integrate.quad}, "scipy", "numpy"], cse=False)
    if workload.family not in POINTS:
        return f
    limits = {s.name for part in expr.atoms(sp.Sum) for end in part.limits[0][1:] for s in end.free_symbols}
    if workload.family == "sums" and all(workload.ranges[name][0] == workload.ranges[name][1] for name in limits):
        fixed = [workload.ranges[name][0] if name in limits else None for name in workload.args]
        return lambda *values: f(*(v if c is None else c for v, c in zip(values, fixed, strict=True)))
    each = np.vectorize(f, otypes=[float])
    return lambda *values: each(*values) if np.ndim(values[0]) else f(*values)


def seconds(calls, budget):
    """For each call, the least processor time over turns in which they alternate."""
    best, deadline = [math.inf] * len(calls), time.process_time() + budget
    for turn in itertools.count():
        for place, call in enumerate(calls):
            start = time.process_time()
            call()
            best[place] = min(best[place], time.process_time() - start)
        if turn >= 2 and time.process_time() > deadline:
            return best


def warm_up(f, batches):
    """Long enough for ``backend="auto"`` to compile."""
    deadline = time.perf_counter() + 0.25
    while time.perf_counter() < deadline:
        for batch in batches:
            f(*batch)


def again_and_again(f, g, batches):
    """Seconds a batch, for ours once it has run for a while and for the peer's."""
    warm_up(f, batches)
    return [t / len(batches) for t in seconds([lambda h=h: [h(*b) for b in batches] for h in (f, g)], 0.1)]


def measured(workload):
    """Our seconds and the peer's: for a point of a long array, for a short array, and for a scalar.

    Then the shares of points that our first tier hands on, and that the peer gets wrong.
    """
    count = POINTS.get(workload.family, LONG)
    f, g, columns = workload.lowered(threads=1), peer(workload), workload.columns(count)
    few = count if workload.family not in POINTS else 200  # The peers that go point by point get fewer.
    if workload.family == "sums" and workload.id != "binomial-tail-sum":
        few = count
    part = [c[:few] for c in columns]
    ours, theirs = f(*columns)[:few], np.asarray(g(*part))
    theirs = np.moveaxis(theirs, -1, 0)
    missed = 1 - np.mean(np.abs(theirs - ours) <= 1e-6 * np.abs(ours))
    warm_up(f, [columns])
    own, other = seconds([lambda: f(*columns), lambda: g(*part)], 0.2)
    short = None
    if workload.family not in POINTS:
        short = again_and_again(f, g, [[c[n : n + SHORT].copy() for c in columns] for n in range(0, 10 * SHORT, SHORT)])
    scalars = list(zip(*(c[: 20 if workload.family in POINTS else 200].tolist() for c in columns), strict=True))
    points = f.explain(*columns).points
    redone = (points["double_double"] + points["arb"]) / count
    return (own / count, other / few), short, again_and_again(f, g, scalars), redone, missed


def _mean(ratios):
    ratios = [r for r in ratios if r is not None]
    return f"{geometric_mean(ratios):.2f}" if ratios else ""


def report(chosen):
    print("| workload | family | ours, ns a point | peer, ns | long arrays | 1,000 points | a scalar |", end="")
    print(" past doubles | peer off by 1e-6 |\n" + "|---" * 9 + "|")
    families = {}
    for workload in chosen:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            *times, redone, missed = measured(workload)
        ratios = [pair and pair[1] / pair[0] for pair in times]
        families.setdefault(workload.family, {})[workload.id] = ratios
        cells = [workload.id, workload.family, *(f"{t * 1e9:,.1f}" for t in times[0]), *(_mean([r]) for r in ratios)]
        print(f"| {' | '.join(cells)} | {redone:.2%} | {missed:.0%} |", flush=True)
    print("\nSpeed as a multiple of the peer's, in geometric means.\n")
    print("| family | formulas | long arrays | the worst of them | 1,000 points | a scalar |\n" + "|---" * 6 + "|")
    families["all"] = {id: ratios for rows in families.values() for id, ratios in rows.items()}
    for family, rows in families.items():
        long, short, scalar = map(_mean, zip(*rows.values(), strict=True))
        worst = min(rows, key=lambda id: rows[id][0])
        print(f"| {family} | {len(rows)} | {long} | {rows[worst][0]:.2f} ({worst}) | {short} | {scalar} |")
    for place, size in enumerate(("long arrays", "1,000 points", "a scalar")):
        lost = [id for id, ratios in families["all"].items() if (ratios[place] or 1) < 1]
        print(f"\nThe peer wins on {size}: {', '.join(lost) or 'nowhere'}.")


def without_avx512():
    """The environment in which neither our compiler nor NumPy uses it."""
    target = native.host()
    features = ",".join(f"-{f[1:]}" if f[1:].startswith(("avx512", "avx10")) else f for f in target.features.split(","))
    umath = np._core._multiarray_umath
    wide = [name for name in umath.__cpu_dispatch__ if name.startswith("AVX512") or name == "X86_V4"]
    return {"NUMBA_CPU_NAME": target.cpu, "NUMBA_CPU_FEATURES": features, "NPY_DISABLE_CPU_FEATURES": " ".join(wide)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--without-avx512", action="store_true", help="for us and for NumPy")
    parser.add_argument("--untuned", action="store_true", help="the formulas that no tuning has seen")
    parser.add_argument("--only", nargs="+", metavar="ID_OR_FAMILY")
    options = parser.parse_args()
    if options.without_avx512:
        command = [sys.executable, "-m", __spec__.name, *(a for a in sys.argv[1:] if not a.startswith("--w"))]
        return subprocess.call(command, env=os.environ | without_avx512())
    listed = workloads("workloads_untuned.jsonl" if options.untuned else "workloads.jsonl")
    print(f"{native.host().cpu}, AVX-512 {'on' if '+avx512f' in native.host().features else 'off'}, one thread.\n")
    return report([w for w in listed if not options.only or {w.id, w.family} & set(options.only)])


if __name__ == "__main__":
    sys.exit(main())
