"""Searches the small edits of a refuted claim for those that make it hold."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import sympy as sp

from derive.records.domain import Domain
from derive.symbolic.errors import Error
from derive.symbolic.trees import evaluated
from derive.writing.latex import latex
from verify.checking import edits
from verify.checking.comparing import compare
from verify.checking.counterexamples import Effort
from verify.checking.deciding import sample, without_equations
from verify.checking.narrowing import narrowings
from verify.checking.sampling import Sampler
from verify.numerics.balls import time_limit
from verify.numerics.evaluate import NoValue, Point, settle
from verify.numerics.points import exact_value

_MOST = 3
_FRESH = Effort(points=120, work=2.5e5, proof_seconds=0, seed=1)


def repairs(relation: sp.Rel, domain: Domain, at: dict[str, str], seconds: float) -> list[dict[str, Any]]:
    """Up to three, simplest first. Each has passed the full check, on points that the search did not see."""
    found: list[dict[str, Any]] = []
    # A fault in the search must not cost the refutation.
    with contextlib.suppress(Exception), time_limit(1.5 * seconds) as is_over:
        mended = _mended(relation, domain, at, time.process_time() + seconds)
        found.extend(itertools.takewhile(lambda _: not is_over(), mended))
    return found


def _mended(relation: sp.Rel, domain: Domain, at: dict[str, str], deadline: float) -> Iterator[dict[str, Any]]:
    bare, bare_domain = without_equations(relation, domain)
    sampler = Sampler(bare_domain, bare, seed=2)
    typical: list[Point] = list(itertools.islice(sampler.drawn(("plain",)), 4))
    probes: list[Point] = [*typical, *sampler.simple(6), {n: _typed(n, text, domain) for n, text in at.items()}]

    @cache
    def rough(side: sp.Expr) -> Any:
        try:
            return settle(side, probes[0], 20, zero_below=-50, work=1e5).number()
        except NoValue:
            return None

    found: list[dict[str, Any]] = []
    seen = {evaluated(relation)}
    enough = float("inf")
    for edit in _candidates(relation, bare, bare_domain, typical, probes[-1]):
        if time.process_time() > deadline or len(found) == _MOST or edit.cost > enough:
            break
        if any(r["narrows"] for r in found) and (edit.where or relation.rhs == 0 or relation.rel_op != "=="):
            continue
        narrowed = domain & Domain.of(edit.where)
        try:
            tested = without_equations(edit.relation, narrowed)[0]
            if not edit.where and (not _passes(tested, probes, rough) or _is_stale(edit.relation, seen)):
                continue
            verdict = sample(edit.relation, narrowed, _FRESH)
        except (Error, TypeError, ValueError):
            continue
        if verdict.holds and not (edit.where and (verdict.points or 0) < 4):
            entry = {
                "latex": latex(edits.tidied(edit.relation), written=True),
                "where": narrowed.texts(),
                "note": edit.note,
            }
            found.append(entry | {"verdict": verdict.verdict, "narrows": list(edit.where)})
            yield found[-1]
            enough = min(enough, edit.cost + (1.5 if relation.rel_op == "==" else 0.5))


def _typed(name: str, text: str, domain: Domain) -> Any:
    if "j" in text:
        return complex(text)
    value = exact_value(name, text)
    return int(value) if name in domain.integers and not isinstance(value, tuple) else value


def _candidates(
    relation: sp.Rel, bare: sp.Rel, domain: Domain, typical: list[Point], failing: Point
) -> list[edits.Edit]:
    found = [*edits.single(relation), *narrowings(bare, domain, relation, failing)]
    if relation.rel_op == "==":
        found += [*edits.swaps(relation), *edits.fitted(relation, bare, typical)]
    plainest = edits.clumsiness(relation)
    return sorted((edit for edit in found if edits.clumsiness(edit.relation) <= plainest), key=lambda edit: edit.cost)


def _passes(relation: sp.Rel, probes: list[Point], rough: Callable[[sp.Expr], Any]) -> bool:
    """A quick screen. Most edits already fail at one point and a few digits."""
    lhs, rhs = map(rough, relation.args)
    if lhs is None or rhs is None or (relation.rel_op == "==" and abs(lhs - rhs) > 1e-5 * abs(lhs) + 1e-12):
        return False
    statuses = (compare(relation, point, bits=120, work=6e4).status for point in probes)
    return all(status not in ("fails", "tie") for status in statuses)


def _is_stale(relation: sp.Rel, seen: set[sp.Basic]) -> bool:
    """Whether it says nothing, or nothing new."""
    plain = evaluated(relation)
    stale = plain in seen or relation.lhs == relation.rhs
    seen.add(plain)
    return stale
