"""The plan for a ``Model``'s result: its closed form meets the numerical chain, or else that chain computes it."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from typing import Any

from derive.markov.model import ModelResult
from derive.markov.samples import samples
from derive.records.deferred import Deferred
from derive.records.domain import Domain
from derive.symbolic.errors import LimitError
from verify.auditing.plan import Against, Plan
from verify.chains.chain import Chain, Estimate
from verify.chains.truncation import MOST_STATES, Truncation
from verify.checking.oracles import Oracle, keywords
from verify.checking.sampling import Sampler
from verify.numerics.evaluate import Intractable
from verify.solvers.algorithm import Algorithm

_POINTS, _AFFORDABLE, _RTOL = 5, 3000, 1e-9


@cache
def plan_of_model(result: ModelResult) -> Plan:
    checks = Deferred(lambda: [Against(result.name, oracle_of(result, Domain()))])
    if result.is_closed:
        return Plan(checks)
    algorithm = Algorithm("the truncated chain", partial(_in_floats, result), partial(_precisely, result))
    return Plan(checks, {result.name: algorithm})


@cache
def oracle_of(result: ModelResult, where: Domain) -> Oracle:
    """The chain, at points at which few states do. Without a closed form, it tests the error estimate."""
    name = "the numerical chain" if result.is_closed else "the chain cut off further out"
    function = cache(partial(_tested, result))
    domain = result.domain & where
    drawn = [*Sampler(domain, *result.params).simple(2), *samples(domain, 80)]
    tried = list({tuple(p.values()): p for p in ({n: point[n] for n in result.names} for point in drawn)}.values())
    count = _POINTS if len(result.model.transitions.variables) < 3 else _POINTS - 2
    points = list(islice((point for point in tried if _is_affordable(function, point)), count))
    return Oracle(name, function, _RTOL, 1e-300, points=points or tried[:1])


def _is_affordable(function: Callable[..., Any], point: dict[str, Any]) -> bool:
    try:
        function(**keywords(point))
    except Intractable:
        return False
    return True


def _tested(result: ModelResult, **values: Any) -> Estimate:
    point = {name: values.get(name, values.get(f"{name}_")) for name in result.names}
    truncation = _truncation(result, point.values(), most=_AFFORDABLE * len(result.model.transitions.variables) // 2)
    try:
        reach, (value, error) = truncation.reach(_RTOL / 30)
    except LimitError as problem:
        raise Intractable(str(problem)) from None
    if error > _RTOL / 10 * abs(value):
        raise Intractable("the chain needs too many states")
    if not result.is_closed:
        truncation.most = MOST_STATES
        value, error = truncation.answer(truncation.chain(2 * reach, None))
    return Estimate(value, error)


def _truncation(result: ModelResult, values: Any, **options: Any) -> Truncation:
    exact = (value if isinstance(value, int) else Fraction(value) for value in values)
    point = dict(zip(result.names, exact, strict=True))
    return Truncation(Chain, result.model.transitions, point, result.question, **options)


def _in_floats(result: ModelResult, *values: Any) -> tuple[Any, Any]:
    return _truncation(result, values).reach(1e-13)[1]


def _precisely(result: ModelResult, context: Any, *values: Any) -> tuple[Any, Any]:
    return _truncation(result, values, digits=context.dps - 6).settled()[1]
