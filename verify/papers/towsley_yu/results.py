"""Each result against the chains: in floats at several systems, and to 30 digits at a lightly loaded one."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from verify.auditing.plan import Against
from verify.auditing.planning import Points, grid
from verify.checking.oracles import Oracle
from verify.papers.towsley_yu import systems
from verify.papers.towsley_yu.oracles import fork_join
from verify.papers.towsley_yu.systems import CSP, DSP, common, distributed

_LIGHT_DSP = [{"lambda": "1/25", "gamma": "1/30", "mu_1": "3/2", "mu_2": "2/3", "alpha_1": "1/3"}]
_LIGHT_CSP = [{"lambda": "1/25", "gamma": "1/50", "mu": "3/2"}]
_CAPS, _TIMES = (1, 2, 7), ("1/10", 3)


def _both(name: str, model: Callable[..., Any], is_dsp: bool, precise: dict[str, Any], **axes: Any) -> list[Against]:
    """``model`` gets the rates as a tuple, the digits, and the other parameters by keyword."""
    order = ("lambda_", "gamma", "mu_1", "mu_2", "alpha_1") if is_dsp else ("lambda_", "gamma", "mu")

    def value(digits: int | None, **point: Any) -> Any:
        return model(tuple(point.pop(rate) for rate in order), digits, **point)

    light: Points = [{**(_LIGHT_DSP if is_dsp else _LIGHT_CSP)[0], **precise}]
    return [
        Against(name, Oracle("the chain", partial(value, None), 1e-9, points=grid(DSP if is_dsp else CSP, **axes))),
        Against(name, Oracle("the chain in mpmath", partial(value, 35), points=light)),
    ]


def _distributed_mean(upper: bool, rates: Any, digits: int | None, B: int) -> Any:
    return systems.distributed_mean(distributed(rates, B, digits), upper)


def _common_mean(upper: bool, rates: Any, digits: int | None, B: int, fork_join: bool = True) -> Any:
    return systems.common_mean(common(rates, B, upper, digits), fork_join)


def _cap(mean: Callable[..., Any], least: int, rates: Any, _: int | None, gap: Any) -> int:
    """By trying each B in turn."""
    return next(B for B in itertools.count(least) if mean(True, rates, None, B) - mean(False, rates, None, B) <= gap)


def _bounds(side: str) -> Iterator[Against]:
    upper = side == "upper"

    def cdf(rates: Any, digits: int | None, B: int, t: Any) -> Any:
        return systems.distributed_cdf(distributed(rates, B, digits), upper, t)

    def longer(rates: Any, digits: int | None, B: int, k: int) -> Any:
        return systems.longer_queue(distributed(rates, B, digits), upper, k)

    def common_cdf(fork_join: bool, rates: Any, digits: int | None, B: int, t: Any) -> Any:
        return common(rates, B, not upper, digits).sojourn(fork_join).cdf(t).value

    yield from _both(f"dsp-{side}", partial(_distributed_mean, upper), True, {"B": 2}, B=_CAPS)
    yield from _both(f"dsp-cdf-{side}", cdf, True, {"B": 2, "t": "1/3"}, B=_CAPS, t=_TIMES)
    yield from _both(f"dsp-longer-queue-{side}", longer, True, {"B": 2, "k": 1}, B=_CAPS, k=(0, 2, 9))
    for prefix, joins in (("csp", True), ("csp-regular", False)):
        yield from _both(f"{prefix}-{side}", partial(_common_mean, upper, fork_join=joins), False, {"B": 3}, B=_CAPS)
        at = {"B": 3, "t": "1/3"}
        yield from _both(f"{prefix}-cdf-{side}", partial(common_cdf, joins), False, at, B=_CAPS, t=_TIMES)


def _gaps(prefix: str, mean: Callable[..., Any], least: int) -> Iterator[Against]:
    def within(upper: bool, rates: Any, digits: int | None, gap: Any) -> Any:
        return mean(upper, rates, digits, _cap(mean, least, rates, None, gap))

    models = {"cap": partial(_cap, mean, least), "lower-within": partial(within, False)}
    for name, model in (models | {"upper-within": partial(within, True)}).items():
        yield from _both(f"{prefix}-{name}", model, prefix == "dsp", {"gap": "1/100"}, gap=("1/2", "1/10"))


def checks() -> list[Against]:
    def regular(rates: Any, digits: int | None, t: Any = None) -> Any:
        task = distributed(rates, None, digits).task(rates[-1])
        return (task.moment() if t is None else task.cdf(t)).value

    far = [{"i": 120, "mu": "1/3"}]
    return [
        Against(
            "h",
            Oracle("the chain of the two servers", fork_join.service_delay, points=far, count=12, where=["i <= 40"]),
        ),
        *_both("dsp-regular-cdf", regular, True, {"t": "1/3"}, t=_TIMES),
        *_both("dsp-regular-mean", regular, True, {}),
        *_bounds("lower"),
        *_bounds("upper"),
        *_gaps("dsp", _distributed_mean, 1),
        *_gaps("csp", _common_mean, 2),
    ]
