"""The long random run: hostile points of random expressions, on both back ends, against Arb.

python -m tests.bench.lowering_random [--expressions 1000] [--points 1000] [--first 0] [--signs]
"""

import argparse
import random
import sys
import time

from tests.lowering import trees


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--expressions", type=int, default=1000)
    parser.add_argument("--points", type=int, default=1000, help="for each expression")
    parser.add_argument("--first", type=int, default=0, help="the first expression's seed")
    parser.add_argument("--rtol", type=float, default=1e-12)
    parser.add_argument("--signs", action="store_true", help="give the variables signs, and keep the points that fit")
    options = parser.parse_args()
    tried = wrongs = refusals = 0
    for seed in range(options.first, options.first + options.expressions):
        _, expr, cases = trees.sample(random.Random(seed), options.points)
        cases, where = (trees.with_signs(cases), trees.SIGNS) if options.signs else (cases, ())
        tried += len(cases)
        for backend in ("numba", "numpy"):
            start = time.process_time()
            wrong, refused = trees.faults(expr, cases, backend, options.rtol, where)
            wrongs, refusals = wrongs + len(wrong), refusals + len(refused)
            for word, found in (("WRONG", wrong), ("refused", refused)):
                if found:
                    print(f"{word} at {len(found)}: seed {seed}, {backend}, {expr}\n    {found[0]}", flush=True)
            if (seconds := time.process_time() - start) > 5:
                print(f"slow, {seconds:.0f} s: seed {seed}, {backend}, {expr}", flush=True)
        if (done := seed + 1 - options.first) % 100 == 0 or done == options.expressions:
            print(f"{tried:,} points of {done:,} expressions, on each back end: ", end="")
            print(f"{wrongs} values outside rtol, {refusals} refusals", flush=True)
    return int(wrongs > 0)


if __name__ == "__main__":
    sys.exit(main())
