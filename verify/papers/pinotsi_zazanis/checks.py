"""Which claim meets the model of synchronized queues, and where."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from verify.auditing.plan import Against
from verify.auditing.planning import against, table
from verify.papers.pinotsi_zazanis.oracles import synchronized_queues as model

LOADS = ("1/2", "7/10", "1/5")
PAIRS = ({"rho_1": "1/2", "rho_2": "1/2"}, {"rho_1": "1/2", "rho_2": "7/10"}, {"rho_1": "9/10", "rho_2": "1/5"})
QUEUES = (("1/2",), ("1/2", "7/10"), ("1/2", "7/10", "1/5"), ("1/5", "9/10", "1/2", "1/5"))
ARGUMENTS = (("1/2",), ("1/2", "1/4"), ("-3/4", "0", "9/10"), ("9/10", "1/2", "-1", "1"))
COUNTS = ((1,), (0, 0), (2, 0, 1), (0, 3, 0, 1))
BUSY = ((1,), (2, 1), (2, 3, 1), (1, 3, 2, 1))


def checks() -> list[Against]:
    return [*_one_queue(), *_many_queues(), *_two_queues()]


def _meet(names: str, function: Callable[..., Any], points: Any, oracle: str = "", **options: Any) -> list[Against]:
    oracle = oracle or "the arrival chain of each queue, averaged over the time between arrivals"
    return [against(name, oracle, function, points, **options) for name in names.split()]


def _pmf(rho: Any, n: Any) -> Any:
    return model.mean(rho, [model.equals(count) for count in n])


def _pgf(rho: Any, z: Any, a: Any = 1) -> Any:
    return model.mean(rho, [model.power(point) for point in z])


def _all_busy(*rho: Any) -> Any:
    return model.mean(rho, [model.busy] * len(rho))


def _workloads(a: Any, rho: Any, x: Any) -> Any:
    return model.mean(rho, [model.work_within(work / (a * load)) for load, work in zip(rho, x, strict=True)])


def _one_queue() -> list[Against]:
    loads = [{"rho": rho} for rho in (*LOADS, "9/10", "1/20")]
    chain = "the chain of what arrivals find"
    lemma = [("1/2", "1/2", "1"), ("-1", "1/5", "7/2"), ("0", "2/3", "1/10"), ("9/10", "1/100", "2")]
    return [
        *_meet("sigma", lambda rho: model.ratio(rho), loads, chain),
        *_meet("one-minus-sigma", lambda rho: model.found_by_arrival(rho)[0], loads, chain),
        *_meet(
            "lemma-1",
            lambda z, sigma, beta: model.left_after_services(z, sigma, beta),
            table("z sigma beta", *lemma),
            "summation over both laws",
        ),
        *_meet("marginal", lambda rho, n: _pmf([rho], [n]), [{"rho": rho, "n": n} for rho in LOADS for n in (1, 3)]),
        *_meet("marginal-empty", lambda rho: _pmf([rho], [0]), loads[:3]),
        *_meet("single-constant", lambda rho: _all_busy(rho), loads[:3]),
        *_meet(
            "marginal-pgf",
            lambda rho, z: _pgf([rho], [z]),
            [{"rho": rho, "z": z} for rho, z in zip(LOADS, ("1/2", "1/4", "9/10"), strict=True)],
        ),
    ]


def _many_queues() -> list[Against]:
    def each(**vectors: Any) -> list[dict[str, Any]]:
        return table(" ".join(vectors), *zip(*vectors.values(), strict=False))

    def found(rho: Any, n: Any, arrived: int = 0) -> float:
        return model.jointly_found_by_arrival(rho)[tuple(count - arrived for count in n)]

    light, joint = [("2/5", "1/3")] * 3, "the joint chain of what arrivals find"
    at_z, equal = each(rho=QUEUES, z=ARGUMENTS), [*LOADS, "1/2"]
    sizes = each(m=(1, 2, 5, 12, 40), rho=(*LOADS, "9/10", "1/2"))
    work = each(a=("1", "1", "3/2", "1/4"), rho=QUEUES, x=(("1",), ("1", "1/2"), ("0", "2", "1/3"), ("1/9",) * 4))
    return [
        *_meet("arrival-law", found, each(rho=light, n=((0, 0), (1, 0), (2, 1))), joint, rtol=1e-10),
        *_meet(
            "after-arrival",
            lambda rho, n: found(rho, n, 1),
            each(rho=light, n=((1, 1), (1, 2), (3, 2))),
            joint,
            rtol=1e-10,
        ),
        *_meet("theorem-1 pgf series", _pgf, at_z),
        *_meet("integral termwise", _pgf, [point | {"a": "3/2"} for point in at_z]),
        *_meet("constant", lambda rho: _all_busy(*rho), each(rho=QUEUES)),
        *_meet("pmf collected", _pmf, each(rho=QUEUES, n=COUNTS)),
        *_meet("all-busy", _pmf, each(rho=QUEUES, n=BUSY)),
        *_meet("empty", lambda rho: _pmf(rho, [0] * len(rho)), each(rho=QUEUES)),
        *_meet("symmetric-pgf", lambda rho, z: _pgf([rho] * len(z), z), each(rho=equal, z=ARGUMENTS)),
        *_meet(
            "symmetric-pmf",
            lambda rho, n: _pmf([rho] * len(n), n),
            each(rho=equal, n=((1,), (0, 1), (1, 0, 3), (0, 3, 0, 1, 0, 0, 2))),
        ),
        *_meet("all-empty", lambda m, rho: _pmf([rho] * m, [0] * m), sizes),
        *_meet("symmetric-constant", lambda r, rho: _all_busy(*[rho] * r), each(r=(1, 2, 5), rho=LOADS)),
        *_meet("workload-cdf", _workloads, work),
    ]


def _two_queues() -> list[Against]:
    def pairs(**more: Any) -> list[dict[str, Any]]:
        return [pair | more for pair in PAIRS]

    def pmf(rho_1: Any, rho_2: Any, n_1: int = 0, n_2: int = 0) -> Any:
        return _pmf([rho_1, rho_2], [n_1, n_2])

    def transform(a: Any, rho_1: Any, rho_2: Any, s_1: Any, s_2: Any) -> Any:
        services = [model.work_transform(s, 1 / (a * rho), 1) for s, rho in ((s_1, rho_1), (s_2, rho_2))]
        return _pgf([rho_1, rho_2], services)

    def given(s_1: Any, s_2: Any, mu_1: Any, mu_2: Any, n_1: int, n_2: int) -> Any:
        return model.work_transform(s_1, mu_1, n_1) * model.work_transform(s_2, mu_2, n_2)

    rates = {"s_1": "1/2", "s_2": "3", "mu_1": "2", "mu_2": "5/4"}
    return [
        *_meet("both-busy", pmf, pairs(n_1=3, n_2=1) + pairs(n_1=1, n_2=3)),
        *_meet("first-empty", pmf, pairs(n_2=3)),
        *_meet("second-empty", pmf, pairs(n_1=3)),
        *_meet("both-empty", pmf, PAIRS),
        *_meet("pair-constant", lambda rho_1, rho_2: _all_busy(rho_1, rho_2), PAIRS),
        *_meet("correlation", lambda rho_1, rho_2: model.correlation(rho_1, rho_2), PAIRS),
        *_meet("symmetric-correlation", lambda rho: model.correlation(rho, rho), [{"rho": rho} for rho in LOADS]),
        *_meet(
            "poisson-correlation",
            lambda rho: model.poisson_correlation(rho),
            [{"rho": rho} for rho in LOADS],
            "the chain of both queues under Poisson arrivals",
            rtol=1e-10,
        ),
        *_meet(
            "proposition-2",
            lambda a, rho_1, rho_2, x_1, x_2: _workloads(a, [rho_1, rho_2], [x_1, x_2]),
            pairs(a="3/2", x_1="1", x_2="1/2"),
        ),
        *_meet("work-transform", transform, pairs(a="3/2", s_1="1/2", s_2="3")),
        *_meet(
            "work-given-lengths",
            given,
            [rates | {"n_1": n_1, "n_2": n_2} for n_1, n_2 in ((1, 1), (2, 5))],
            "the chain of each queue's services",
        ),
    ]
