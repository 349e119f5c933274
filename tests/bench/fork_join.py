"""Towsley and Yu's bounds in heavy traffic, beside the paper's own iteration for R, and their cost at ten times B.

Run as ``python -m tests.bench.fork_join [--quick]``.
"""

import sys

import numpy as np

import derive
import verify
from tests.bench.timing import best_time
from verify.papers.towsley_yu.distributed import Meanings


def paper_iteration(A_0, A_1, A_2, load):
    """Until the rows of R, which add up to the load, are right to 1e-9."""
    inverse = np.linalg.inv(A_1)
    first, second, R = -A_0 @ inverse, -A_2 @ inverse, 0 * A_0
    while load - R.sum(axis=1).min() > 1e-9:
        R = first + R @ R @ second
    return R


def main(quick=False):
    load, cap = (0.5, 4) if quick else (0.99, 64)
    systems = {"dsp": (0, load, 1, 1, 0.5), "csp": (0, load, 1)}
    blocks = Meanings(lambda_=0, gamma=load, mu_1=1, mu_2=1, alpha_1=0.5, B=cap)
    matrices = blocks.A_0, blocks.A_1, blocks.A_2
    peer, _ = best_time(lambda: paper_iteration(*matrices, load), repeats=2)
    print(f"load {load}, B = {cap}. The paper's iteration for R alone takes {1e3 * peer:.1f} ms.")
    print("result         value      ms   iteration over ours   cost at ten times B (the method's bound is 1000)")
    for policy, rates in systems.items():
        for side in ("lower", "upper"):
            bound = verify.lower(derive.result(f"towsley-yu/{policy}-{side}"))
            cost, value = best_time(lambda f=bound, rates=rates: f(*rates, cap), repeats=5)
            larger, _ = best_time(lambda f=bound, rates=rates: f(*rates, 10 * cap), repeats=1)
            print(f"{policy}-{side} {value:10.4f} {1e3 * cost:7.1f} {peer / cost:21.1f} {larger / cost:21.0f}")


if __name__ == "__main__":
    main("--quick" in sys.argv)
