"""Seconds to derive each model's result, and to audit it: ``python -m tests.bench.models``."""

from functools import partial

import verify
from tests.bench.timing import timed
from tests.markov.asking import SOLVED, TEXTBOOK, asked, queue


def main():
    verify.check(queue("a", "n", ["a > 0"]).mean("n"))  # Starts the prover's process.
    print("| model | question | steps | verdict | derive, s | audit, s |\n|---|---|---|---|---|---|")
    for case in {(case["id"], case["method"]): case for case in SOLVED + TEXTBOOK}.values():
        deriving, result = timed(partial(asked, case))
        auditing, verdict = timed(partial(verify.check, result))
        cells = case["id"], case["method"], len(result.steps), verdict.verdict, f"{deriving:.1f}", f"{auditing:.1f}"
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
