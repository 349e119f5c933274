"""Times Harrison and Bor's solvers on the networks of Table 2, against the chain that follows a task forwards.

Run as ``python -m tests.bench.harrison_bor [--quick]``. The targets are 2 s for four moments, 5 s for a 200-point
density, and 60 s for the audit.
"""

import sys

import numpy as np

import verify
from derive.papers.harrison_bor.tandem_claims import TEST_NETWORKS
from tests.bench.timing import timed
from verify.papers.harrison_bor.oracles.batch_queue import served
from verify.papers.harrison_bor.oracles.batch_tandem import BatchTandem
from verify.papers.harrison_bor.solvers.response_time import in_floats

CHAIN_ROWS = (1, 2, 5, 7)
"""The networks whose chains are smallest."""


def seconds(work):
    return timed(work)[0]


def solver_times(kind, network):
    """A solved chain is kept for the next call, so each timing gets the network in a unit of time of its own."""
    doubled = [[2 * rate for rate in rates] for rates in network]
    moments = seconds(lambda: [in_floats(kind, network, lambda s, p=p: s.moment(p)) for p in range(1, 5)])
    return moments, seconds(lambda: in_floats(kind, doubled, lambda s: s.pdf(np.linspace(0, 4, 200))))


def chain_moments(network):
    chain = BatchTandem(*network, tail=1e-11).passage()
    return [chain.moment(p, served) for p in range(5)]


def main(quick):
    print(f"{'network':>7} {'by':>9} {'4 moments':>11} {'density':>11} {'chain / solver':>15}")
    for number in (1,) if quick else TEST_NETWORKS:
        network = list(TEST_NETWORKS[number].values())
        for kind in ("theorem1", "tandem", "raw") if number in (5, 6) else ("theorem1", "tandem"):
            moments, density = solver_times(kind, network)
            compared = kind == "tandem" and number in CHAIN_ROWS
            ratio = f"{seconds(lambda network=network: chain_moments(network)) / moments:.0f}" if compared else ""
            print(f"{number:>7} {kind:>9} {moments:>9.3f} s {density:>9.3f} s {ratio:>15}")
    if not quick:
        print(f"audit: {seconds(lambda: verify.audit('harrison-bor')):.1f} s")


if __name__ == "__main__":
    main(quick="--quick" in sys.argv[1:])
