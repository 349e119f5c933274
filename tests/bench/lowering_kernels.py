"""Hostile points for each special function, sum and integral that is compiled, against Arb.

Each tier is tried alone. A tight ``rtol`` shows whether its bounds are true, and not only whether they have room.

python -m tests.bench.lowering_kernels [--points 1000] [--seed 0] [--only TEXT ...]
"""

import argparse
import random
import sys

from tests.lowering import kernels

TRIALS = {
    "compiled": ("guarded", True, 1e-12),
    "at 2e-14": ("guarded", True, 2e-14),
    "NumPy": ("guarded", False, 1e-12),
    "double-double at 5e-16": ("double_double", True, 5e-16),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=1000, help="for each kernel")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="the kernels that hold such a text")
    options = parser.parse_args()
    chosen = [kernel for kernel in kernels.KERNELS if any(text in kernel.text for text in options.only)]
    print(f"The share of points that each tier answers.\n\n| kernel | {' | '.join(TRIALS)} |\n{'|---' * 5}|")
    tried, wrongs = 0, []
    for kernel in chosen:
        columns, exact = kernels.sample(kernel, random.Random(options.seed), options.points)
        found = {name: kernels.faults(kernel, columns, exact, *trial) for name, trial in TRIALS.items()}
        print(f"| {kernel.text} | {' | '.join(f'{share:.0%}' for _, share in found.values())} |", flush=True)
        tried += len(exact)
        wrongs += [f"WRONG: {kernel.text}, {name}: {fault}" for name, (wrong, _) in found.items() for fault in wrong]
    print("", *wrongs[:20], f"{tried:,} points of {len(chosen)} kernels: {len(wrongs)} values outside rtol", sep="\n")
    return int(bool(wrongs))


if __name__ == "__main__":
    sys.exit(main())
