"""Which claim meets the model where. A statement's left side is the model's value, and its right side is read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any

from derive.papers.catalogue import paper
from verify.auditing.plan import Against
from verify.auditing.planning import against, table
from verify.checking.oracles import Oracle
from verify.papers.nelson_tantawi_towsley import points as at
from verify.papers.nelson_tantawi_towsley.paths import density_given_path, sum_over_paths
from verify.papers.nelson_tantawi_towsley.points import Point, on, timed
from verify.papers.nelson_tantawi_towsley.quantities import model_at, read

CHAIN = "the model's Markov chain"
FORMULA = "the outer bound, computed with the model's π"
RTOL = 1e-10


@cache
def _value(expr: Any, point: tuple[tuple[str, Any], ...], digits: int | None) -> Any:
    return read(expr, dict(point), digits)


def _reading(expr: Any, digits: int | None = None) -> Callable[..., Any]:
    return lambda **point: _value(expr, tuple(sorted(point.items())), digits)


def _oracle(expr: Any, points: Sequence[Point], digits: int | None = None) -> Oracle:
    name = FORMULA if expr.is_Add else CHAIN
    return Oracle(name, _reading(expr, digits), 1e-30 if digits else RTOL, points=points)


def _read(name: str, points: Sequence[Point]) -> Against:
    """A claim that is written in the paper's named quantities."""
    claim = _claims()[name]
    left, right = claim.statement.args
    if claim.correction is None:
        return Against(name, _oracle(left, points), _reading(right))
    mended_left, mended = claim.correction.statement.args
    other = None if mended_left == left else _oracle(mended_left, points)
    return Against(name, _oracle(left, points), _reading(right), _reading(mended), corrected_oracle=other)


def _closed(name: str, points: Sequence[Point], digits: int | None = 35) -> Against:
    """A claim whose right side is a closed form."""
    return Against(name, _oracle(_claims()[name].statement.lhs, points, digits))


def _derived(name: str, points: Sequence[Point], also_read: Sequence[Point]) -> list[Against]:
    """A result that is an algorithm meets the model, and then its own derived formula, so that both are tested."""
    (result,) = (r for r in paper("nelson-tantawi-towsley").results if r.name == name)
    source = "the derived formula, read with the model's quantities"
    formula = against(name, source, lambda **point: _reading(result.expr)(**point), also_read, rtol=RTOL)
    return [Against(name, _oracle(result.quantity, points)), formula]


@cache
def _claims() -> dict[str, Any]:
    return {claim.name: claim for claim in paper("nelson-tantawi-towsley").claims}


def checks() -> list[Against]:
    return [*_stages(), *_waiting(), *_service_path(), *_sojourns(), *_joint(), *_bounds()]


def _stages() -> list[Against]:
    erlangs = table("t k c mu", ("1", 1, 1, "1"), ("1", 2, 1, "1"), ("3/2", 5, 3, "2/3"), ("1/10", 17, 8, "2"))
    orders = table("t m n mu", ("1", 1, 1, "1"), ("1", 2, 2, "1"), ("3/2", 3, 7, "2/3"), ("1/10", 11, 12, "2"))
    both = table(
        "t k m n c mu",
        ("1", 0, 1, 1, 2, "1"),
        ("1", 1, 2, 2, 3, "1"),
        ("3/2", 3, 2, 4, 4, "1"),
        ("2/3", 4, 3, 5, 4, "3/2"),
        ("1/2", 9, 12, 16, 16, "1"),
        ("0", 0, 1, 3, 3, "1"),
    )
    return [
        *(_closed(name, points) for name, points in (("g", erlangs), ("h-order", orders), ("h", both))),
        _closed("erlang-mean", _without(erlangs, "t")),
        _closed("order-mean", _without(orders, "t")),
        _closed("delayed-mean", _without(both, "t")),
    ]


def _without(points: Sequence[Point], *names: str) -> list[Point]:
    return [{name: value for name, value in point.items() if name not in names} for point in points]


def _waiting() -> list[Against]:
    counts = [queue | {"k": k} for queue in at.QUEUES for k in (0, 1, queue["c"], queue["c"] + 7)]
    return [
        _read("balance", [point for point in counts if point["k"]]),
        Against("normalisation", _oracle(_claims()["normalisation"].statement.lhs, at.QUEUES)),
        _read("wait-given-k", table("t k c mu", ("1", 1, 1, "1"), ("1", 3, 2, "1"), ("3/2", 11, 4, "2/3"))),
        _read("wait", at.QUEUES),
        _read("number", at.QUEUES),
        # The formula for π(0) is a difference, which floats can't follow where the queue is almost never empty.
        *_derived("pi", counts, [point for point in counts if point["c"] <= 8]),
        *_derived("mean-number", at.QUEUES, at.QUEUES),
        *_derived("mean-wait", at.QUEUES, at.QUEUES),
    ]


def _service_path() -> list[Against]:
    paths = table("j i r c", (1, 1, 1, 2), (2, 1, 3, 3), (4, 2, 5, 4), (5, 1, 9, 7), (6, 3, 3, 11), (9, 4, 14, 30))
    held = _oracle(_claims()["p"].statement.lhs, paths, 35)
    servers = table("n c", (1, 2), (2, 5), (6, 7))
    early = table("a r i b c", (1, 1, 1, 2, 2), (1, 2, 1, 3, 3), (2, 4, 2, 9, 5), (3, 3, 4, 8, 4), (4, 9, 2, 15, 12))
    late = table("a r i b c", (1, 2, 1, 2, 2), (3, 4, 1, 3, 4), (6, 7, 2, 7, 4), (5, 5, 3, 6, 7), (9, 14, 2, 15, 12))
    return [
        _closed("departures", paths),
        _closed("step-keeps", servers),
        _closed("step-gains", servers),
        Against("paths", held, sum_over_paths),
        _closed("p", [*paths, *table("j i r c", (60, 1, 59, 60), (17, 5, 40, 25))]),
        _read("hitting-time", at.SERVICES),
        _read("beta-inc", early),
        _read("beta-dec", late),
        _read("service-density", timed(at.SERVICES, "1")),
        _read("service-mean", at.SERVICES),
    ]


def _sojourns() -> list[Against]:
    given = table(
        "t k a b c mu",
        ("1", 0, 1, 2, 2, "1"),
        ("1", 2, 2, 3, 4, "3/2"),
        ("3/2", 3, 2, 3, 3, "1"),
        ("2", 6, 5, 6, 4, "3/2"),
        ("1", 1, 2, 2, 5, "1"),
    )
    few, many = timed(at.FEW_BATCHES, "1"), timed(at.BATCHES, "1/4", "2")
    ranges = _without([point for point in at.FEW_BATCHES + at.LATE[5:7] if point["b"] > 1], "a")
    from_servers = [point for point in _without(timed(at.SERVICES, "1"), "a") if point["b"] > 1]
    range_times = [point | {"t": t} for point in ranges for t in ("1/5", "2")]
    return [
        _read("given-k", given),
        _read("density-given-k", given),
        _read("mixture", timed(on(at.LIGHT, "a b", (2, 3), (6, 7)), "1")),
        _read("mean-small-batch", at.SMALL[:7]),
        _read("mean-large-batch", [point for point in at.BATCHES if point["b"] > point["c"]]),
        _read("range-given-servers", from_servers),
        _read("range", range_times[::2]),
        *_derived("sojourn-pdf", many, few),
        *_derived("sojourn-cdf", many, few),
        *_derived(
            "sojourn-moment",
            [point | {"p": p} for point in at.BATCHES for p in (1, 2, 4)],
            [point | {"p": 3} for point in at.FEW_BATCHES],
        ),
        *_derived("range-pdf", range_times, range_times[::2]),
        *_derived("range-mean", ranges, ranges),
    ]


def _joint() -> list[Against]:
    def starts(name: str, *rows: tuple[int, int, int]) -> list[Point]:
        return [{"t": at.TIMES[times], name: count, "c": c, "mu": "1"} for times, count, c in rows]

    given_k = starts("k", (1, 0, 2), (1, 2, 2), (2, 1, 1), (2, 1, 4), (3, 5, 3))
    paths = table(
        "t i j c mu",
        (("1", "2"), 1, 1, 2, "1"),
        (("1", "2", "3"), 1, 2, 2, "1"),
        (at.TIMES[3], 1, 3, 3, "1"),
        (at.TIMES[3], 2, 4, 6, "3/2"),
    )
    queues = [queue | {"t": times} for queue in (at.PAIRS, at.LIGHT) for times in at.TIMES]
    printed, corrected = (partial(density_given_path, whole_gap) for whole_gap in (False, True))

    def given_path(t: tuple[Fraction, ...], i: int, j: int, **point: Any) -> float:
        return model_at(point).f_N(t, i, j)

    return [
        _read("joint-given-k", given_k),
        _read("joint-mixture", queues[6:]),
        against("joint-given-path", CHAIN, given_path, paths, printed, corrected, rtol=RTOL),
        _read("joint-service", starts("i", (1, 1, 2), (2, 1, 2), (3, 2, 4), (3, 1, 6))),
        _closed("joint-no-queue", [{"t": times, "c": 5, "mu": "3/2"} for times in at.TIMES], None),
        _read("joint-density-given-k", given_k),
        *_derived("joint-pdf", queues, queues[2::4]),
    ]


def _bounds() -> list[Against]:
    services = timed(at.SERVICES, "1/2", "2")
    found = [
        _read("z-ordering", table("t a b mu", ("1", 2, 2, "1"), ("1/2", 3, 7, "3/2"), ("3", 11, 12, "1"))),
        _read("theorem-1-proof", table("k a b c mu", (1, 1, 1, 1, "1"), (1, 2, 2, 2, "1"), (2, 5, 7, 8, "3/2"))),
    ]
    for link in "123":
        found.append(_read(f"theorem-1-small-{link}", [point for point in services if point["b"] <= point["c"]]))
        found.append(_read(f"theorem-1-large-{link}", [point for point in services if point["b"] > point["c"]]))
    for case, points in (("small", at.SMALL), ("late", at.LATE), ("early", at.EARLY)):
        for link in ("loose-to-tight", "tight", "loose", "opposite"):
            found.append(_read(f"cdf-{case}-{link}", timed(points, "1", "1/3", "3")))
            found.append(_read(f"mean-{case}-{link}", points))
    return found
