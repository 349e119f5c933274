"""Times the audits from cold, the sample claims beside SymPy's ``simplify``, and long manuscripts.

python -m tests.bench.checking [audits] [claims] [analysis] [notation] [manuscripts]
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import sympy as sp

import derive
import verify
from derive.papers import catalogue
from tests.bench.timing import timed
from tests.cases import cases
from verify.runtime import worker

DISPLAYS = [
    r"\sum_{k=0}^\infty (k + #) \rho^k = \frac{\rho}{(1-\rho)^2} + \frac{#}{1-\rho}",
    r"\int_0^\infty (t + #) e^{-\mu t} \, dt = \frac{1}{\mu^2} + \frac{#}{\mu}",
    r"\frac{#}{1-\rho} - # = \frac{# \rho}{1-\rho}",
    r"\sum_{k=0}^{n} \binom{n}{k} \rho^k #^{n-k} = (# + \rho)^n",
    r"\frac{1}{# + \rho} \le \frac{1}{#}",
    r"\frac{d}{d\mu} \frac{\mu}{\mu + #} = \frac{#}{(\mu + #)^2}",
    r"W_{#} = \frac{\rho}{\mu(1-\rho)}",
    r"\sum_{k=1}^{n} (k + #) = \frac{n(n+1)}{2} + # n",
    r"1 - e^{-# \mu} \le # \mu",
    r"\sum_{k=0}^{n} # \rho^k = # \frac{1 - \rho^n}{1-\rho}",
]
"""Each becomes a new display for every number put for #. One is a definition, and the last is a slip."""


def command(*arguments):
    """Seconds for one run of the command, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"REDERIVE_CACHE": cache}
        line = [sys.executable, "-m", "verify", *arguments]
        return timed(lambda: subprocess.run(line, env=environment, stdout=subprocess.DEVNULL, check=True))[0]


def audits():
    bare = timed(lambda: subprocess.run([sys.executable, "-c", "import sympy"], check=True))[0]
    print(f"--help: {(took := command('--help')):.2f} s, {took / bare:.2f} of importing SymPy")
    four = [paper for paper in catalogue.paper_ids() if paper != "harrison-bor"]
    for name, targets in {
        "all papers": [],
        "all but Harrison and Bor": four,
        "Harrison and Bor": ["harrison-bor"],
    }.items():
        print(f"audit of {name}: {command('audit', *targets):.0f} s")


def simplified(case):
    """Whether SymPy's ``simplify`` upholds an equation that we read for it."""
    relation = derive.parse(case["latex"], case["where"])
    return isinstance(relation, sp.Eq) and sp.simplify((relation.lhs - relation.rhs).doit()) == 0


def peer(case):
    try:
        return worker.call(simplified, case, seconds=10)
    except Exception:
        return False


def claims():
    from tests.bench.checking import peer

    every = cases("claims.jsonl")
    runs = [timed(lambda case=case: verify.check(case["latex"], where=case["where"])) for case in every]
    print(Counter((case["truth"], verdict.verdict) for case, (_, verdict) in zip(every, runs, strict=True)))
    peers = [timed(lambda case=case: peer(case)) for case in every if case["truth"] == "true"]
    ours, theirs = (statistics.median(took for took, _ in found) for found in (runs, peers))
    print(f"median {ours:.2f} s a claim, at most {max(took for took, _ in runs):.1f} s")
    print(f"that is {ours / theirs:.1f} times simplify, which upholds {sum(ok for _, ok in peers)} true claims")


def judged(name):
    every = cases(name)
    runs = [timed(lambda case=case: verify.check(case["latex"], where=case["where"])) for case in every]
    print(name, Counter((case["truth"], verdict.verdict) for case, (_, verdict) in zip(every, runs, strict=True)))
    times = [took for took, _ in runs]
    print(f"median {statistics.median(times):.2f} s a claim, at most {max(times):.1f} s")


def analysis():
    """Claims on integrals, series, limits and strict inequalities that defeat plain sampling."""
    judged("analysis.jsonl")


def notation():
    """Claims with several readings, with unknowns, or in the notation of one field."""
    judged("notation.jsonl")
    judged("readings.jsonl")


def manuscripts():
    first = None
    for count in (200, 2000):
        lines = [f"\\[ {DISPLAYS[j % 10].replace('#', str(2 + j // 10))} \\]" for j in range(count)]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "paper.tex"
            path.write_text("\n".join(["% rederive: assume 0 < rho < 1, mu > 0, n integer, n >= 0", *lines]))
            took, report = timed(lambda path=path: verify.audit(path))
        first = first or took
        print(f"{count} displays: {took:.0f} s, {took / first:.1f} times the first; {report.counts()}")


if __name__ == "__main__":
    for part in (audits, claims, analysis, notation, manuscripts):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
