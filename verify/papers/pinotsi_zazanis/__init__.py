"""Pinotsi and Zazanis against the model of synchronized queues."""

from __future__ import annotations

from verify.auditing.plan import Plan
from verify.auditing.planning import checks_in
from verify.papers.pinotsi_zazanis.solvers import synchronized, synchronized_traced
from verify.solvers.algorithm import Algorithm
from verify.solvers.precisions import Method, in_balls, in_floats


def plan() -> Plan:
    return Plan(
        checks=checks_in(__name__, "checks"),
        algorithms={
            "constant": _algorithm("(6) in terms of log σ", synchronized.constant, "rho"),
            "pgf": _integral(synchronized.pgf, "rho", "z"),
            "pmf": _integral(synchronized.pmf, "rho", "n"),
            "all-empty": _integral(synchronized.all_empty, "m", "rho"),
            "workload-cdf": _integral(synchronized.workload_cdf, "a", "rho", "x"),
        },
        continued={"lemma-1": ("z",)},
    )


def _algorithm(name: str, method: Method, *parameters: str) -> Algorithm:
    floats, precise = in_floats(method, 1e-12), in_balls(method, len(parameters))
    traced = getattr(synchronized_traced, method.__name__, None)
    return Algorithm(name, floats, precise, parameters, closed=True, rtol=1e-12, traced=traced)


def _integral(method: Method, *parameters: str) -> Algorithm:
    return _algorithm("Gauss-Legendre quadrature of the product in (11), with an error bound", method, *parameters)
