"""The sojourn cdf of a large batch, beside its Markov chain, and how the cost grows at ten times each size.

Run as ``python -m tests.bench.batch_arrivals [--quick]``.
"""

import sys

import numpy as np

import derive
import verify
from tests.bench.timing import best_time
from verify.papers.nelson_tantawi_towsley.oracles.batch_arrivals import Servers, number_in_system

LOAD = 0.8


def queue(c, b):
    return c, LOAD * c / b, 1.0, (0.0,) * (b - 1) + (1.0,)


def main(quick=False):
    c, b, count, horizon = (3, 4, 10, 5) if quick else (60, 80, 1000, 40)
    cdf = verify.lower(derive.result("nelson-tantawi-towsley/sojourn-cdf"))

    def ours(c=c, b=b, count=count, horizon=horizon):
        return cdf(np.linspace(0, horizon, count), b, b, *queue(c, b))

    def chain():
        return Servers(c).until(number_in_system(*queue(c, b)), b, 0).cdf(np.linspace(0, horizon, count)).value

    base, values = best_time(ours, repeats=3)
    peer, exact = best_time(chain, repeats=1)
    print(f"sojourn cdf at {count} times, c = {c}, b = {b}, load {LOAD}")
    print(f"  lowered       {base:8.3f} s   worst relative difference {np.max(abs(values[1:] / exact[1:] - 1)):.1e}")
    print(f"  Markov chain  {peer:8.3f} s   {peer / base:.0f} times as long")
    print("ten times the       cost, over the first   the method's bound")
    for what, bound, sizes in [
        ("number of times", 10, {"count": 10 * count}),
        ("last time", 10, {"horizon": 10 * horizon}),
        ("batch", 10, {"b": 10 * b}),
        ("servers and batch", 1000, {"c": 10 * c, "b": 10 * b}),
    ]:
        cost, _ = best_time(lambda sizes=sizes: ours(**sizes), repeats=1)
        print(f"  {what:18}{cost / base:10.1f}{bound:22}")


if __name__ == "__main__":
    main("--quick" in sys.argv)
